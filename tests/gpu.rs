//! The GPU backend against the CPU's. These tests need an adapter, and fail without one:
//! `cargo test --test gpu -- --ignored`.

#![cfg(all(feature = "gpu", feature = "cli"))]

use std::ops::ControlFlow;
use std::sync::{Arc, Barrier};
use std::time::Duration;

use gridloc::bench::gpu::{Gpu, Limits, Shader};
use gridloc::bench::{Kernels, Opening, prepare_on};
use gridloc::store::SweepFolder;
use gridloc::{
    Backend, Decider, Decision, Error, GpuPrecision, Grid, KernelTimes, Omp, Problem, Result, Results, Rule, Select,
    Shard, Study, Sweep, Trial, TrialRecord,
};
use serde_json::{Value, json};

fn open(limits: Limits) -> Arc<Gpu> {
    open_in(GpuPrecision::Auto, limits)
}

fn open_in(precision: GpuPrecision, limits: Limits) -> Arc<Gpu> {
    let opening = Opening { timestamps: true, precision, ..Opening::default() };
    Arc::new(Gpu::open(0, opening, limits, Shader::source).expect("a graphics adapter"))
}

/// The adapter in its best precision, and in pairs of f32.
fn both_precisions() -> [Arc<Gpu>; 2] {
    [GpuPrecision::Auto, GpuPrecision::Pairs].map(|precision| open_in(precision, Limits::default()))
}

/// A device on which one piece of one shader is replaced.
fn edited(target: Shader, old: &str, new: &str) -> Result<Arc<Gpu>> {
    assert!(target.source(GpuPrecision::Pairs).contains(old), "{target:?} does not hold `{old}`");
    let source =
        |shader: Shader, precision| shader.source(precision).replace(old, if shader == target { new } else { old });
    Gpu::open(0, Opening::default(), Limits::default(), source).map(Arc::new)
}

fn study(case: &str, settings: &Value, backend: Backend, gpu: Option<&Arc<Gpu>>) -> Result<Study> {
    let threads = settings["threads"].as_u64().map_or(2, |threads| threads as usize);
    let mut sweep = Sweep::default();
    sweep.settings = serde_json::from_value(with(&serde_json::to_value(&sweep.settings).unwrap(), settings)).unwrap();
    (sweep.resources.backend, sweep.resources.threads) = (backend, Some(threads));
    sweep.resources.batch = settings["batch"].as_u64().map(|batch| batch as usize);
    prepare_on(&Grid::load(case)?, &sweep, gpu.map(|gpu| Arc::clone(gpu) as Arc<dyn Kernels>))
}

fn with(settings: &Value, changes: &Value) -> Value {
    let mut settings = settings.clone();
    settings.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    settings
}

fn records(study: &Study) -> Result<Vec<TrialRecord>> {
    let mut records = Vec::new();
    study.run(Shard::WHOLE, |batch| {
        records.extend_from_slice(batch);
        ControlFlow::Continue(())
    })?;
    Ok(records)
}

fn results(study: &Study) -> Results {
    study.run(Shard::WHOLE, |_| ControlFlow::Continue(())).unwrap()
}

fn on_cpu(case: &str, settings: &Value) -> Vec<TrialRecord> {
    records(&study(case, settings, Backend::Cpu, None).unwrap()).unwrap()
}

fn on_gpu(case: &str, settings: &Value, gpu: &Arc<Gpu>) -> Result<Vec<TrialRecord>> {
    records(&study(case, settings, Backend::Gpu, Some(gpu))?)
}

fn total(gpu: &Gpu, part: impl Fn(&KernelTimes) -> u64) -> u64 {
    gpu.times().iter().map(part).sum()
}

/// Both backends name the same lines, after the same number of readings, with the same confidence.
/// Returns the share of the outcomes that the device left to the host.
fn assert_agree(case: &str, settings: &Value, gpu: &Arc<Gpu>) -> f64 {
    let (before, mut found) = (total(gpu, |times| times.jobs), Vec::new());
    let keep = |batch: &[TrialRecord]| {
        found.extend_from_slice(batch);
        ControlFlow::Continue(())
    };
    let backend = study(case, settings, Backend::Gpu, Some(gpu)).unwrap().run(Shard::WHOLE, keep).unwrap().backend;
    let (expected, on_host) = (on_cpu(case, settings), backend.work.unwrap().host_pursuits);
    let pairs = || expected.iter().zip(&found).flat_map(|(a, b)| a.outcomes.iter().zip(&b.outcomes));
    let (same, all) = (pairs().filter(|(a, b)| a.named == b.named).count(), pairs().count());
    println!("{case} {settings}: the same lines in {same} of {all} outcomes");
    let had_work = total(gpu, |times| times.jobs) > before || on_host == all as u64;
    assert!(all > 0 && had_work, "the device had no work in {settings}");
    assert!(expected == found, "the backends differ in {settings}");
    on_host as f64 / all as f64
}

fn assert_fails<T>(outcome: Result<T>, words: &str) {
    match outcome.map(drop) {
        Err(Error::Device(cause)) => assert!(cause.contains(words), "`{cause}` lacks `{words}`"),
        other => panic!("expected a device error with `{words}`, not {other:?}"),
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn omp_agrees_on_case118_in_both_precisions() {
    let gpus = both_precisions();
    let base = json!({"select": ["static", "random", "full", "adaptive", "metric"], "budgets": [1, 10, 30, 70]});
    for changes in [
        json!({"noise": 0.0, "events": 80, "threads": 1}),
        json!({"noise": 0.01, "events": 80, "threads": 8}),
        json!({"pmu_noise": 0.01, "events": 40}),
        json!({"lines": 3, "events": 60, "noise": 0.0}),
        json!({"lines": 2, "max_lines": 3, "events": 60}),
        json!({"truth": "ac", "events": 40}),
        json!({"decide": "oomp", "lines": 2, "events": 20, "pmus": "60%"}),
        json!({"decide": "oomp", "lines": 3, "events": 40, "threads": 1}),
        json!({"gamma": 8.0, "events": 20, "batch": 7}),
        json!({"select": ["exhaustive"], "budgets": [30], "events": 40, "noise": 0.0}),
        json!({"select": ["exhaustive"], "budgets": [30], "events": 40}),
    ] {
        for gpu in &gpus {
            // With one bus read, a quarter of the outcomes, all lines tie.
            assert!(assert_agree("case118", &with(&base, &changes), gpu) < 0.4, "{changes}");
        }
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn bayes_runs_on_the_cpu_and_the_results_say_so() {
    let (gpu, settings) = (
        open(Limits::default()),
        json!({"select": ["bayes", "metric"], "decide": "bayes", "budgets": [12], "events": 20}),
    );
    assert_agree("case118", &settings, &gpu);
    let backend = results(&study("case118", &settings, Backend::Gpu, Some(&gpu)).unwrap()).backend;
    assert_eq!((backend.kind, backend.cpu_rules), (Backend::Gpu, vec!["bayes+bayes".into()]));
}

#[test]
#[ignore = "needs a graphics adapter"]
fn numbers_beyond_f32_stay_on_the_host() {
    let line = |reactance: f64| {
        format!(
            "1 2 0 {reactance:e} 0 0 0 0 0 0 1; 2 3 0 {:e} 0 0 0 0 0 0 1; 3 4 0 {:e} 0 0 0 0 0 0 1; 4 1 0 {:e} 0 0 0 0 0 0 1",
            2.0 * reactance,
            3.0 * reactance,
            5.0 * reactance
        )
    };
    let buses = [(1, 3), (2, 1), (3, 1), (4, 1)]
        .map(|(bus, kind)| format!("{bus} {kind} {bus}0 0 0 0 1 1 0 0 1 1.1 0.9"))
        .join("; ");
    let (folder, gpu) = (tempfile::tempdir().unwrap(), open(Limits::default()));
    let path = folder.path().join("ring.m");
    let case = format!(
        "mpc.baseMVA = 100;\nmpc.bus = [{buses}];\nmpc.gen = [1 100 0 0 0 1 100 1 0 0];\nmpc.branch = [{}];\n",
        line(1e25)
    );
    std::fs::write(&path, case).unwrap();
    let settings = json!({"select": ["static", "random"], "budgets": [1, 2], "trials": 5});
    assert_eq!(assert_agree(path.to_str().unwrap(), &settings, &gpu), 1.0);
}

#[test]
#[ignore = "needs a graphics adapter"]
fn backends_agree_on_the_polish_grid() {
    let gpus = both_precisions();
    let base = json!({"select": ["static", "adaptive"], "budgets": [10, 300], "events": 100});
    for changes in [
        json!({"noise": 0.0}),
        json!({"noise": 0.01}),
        json!({"select": ["random", "metric"], "events": 4}),
        json!({"select": ["random"], "events": 4, "lines": 2, "truth": "ac"}),
        json!({"select": ["static"], "budgets": [1100], "pmu_noise": 0.01, "events": 2}),
    ] {
        for gpu in &gpus {
            assert!(assert_agree("case2383wp", &with(&base, &changes), gpu) < 0.5, "{changes}");
        }
    }
}

/// OMP, with all workers held back until the last is ready.
struct Together(Barrier);

impl Decider for Together {
    fn name(&self) -> &str {
        "omp"
    }

    fn decide(&self, problem: &Problem, trial: &mut Trial<'_>) -> Result<Decision> {
        self.0.wait();
        Omp::default().decide(problem, trial)
    }
}

/// Each worker uploads the table and its own readings while others submit work.
#[test]
#[ignore = "needs a graphics adapter"]
fn workers_that_start_at_the_same_instant_keep_each_others_uploads() {
    const WORKERS: usize = 16;
    let grid = Grid::load("case2383wp").unwrap();
    let run = |backend: Backend, seed: u64| {
        let mut sweep = Sweep::default();
        let (settings, resources) = (&mut sweep.settings, &mut sweep.resources);
        (settings.select, settings.budgets) = (Some(Vec::new()), Some(vec![40]));
        (settings.events, settings.seed) = (Some(WORKERS), seed);
        (resources.backend, resources.threads, resources.batch) = (backend, Some(WORKERS), Some(1));
        resources.memory = 0;
        sweep.rules.push(Rule::new(Select::Random, Together(Barrier::new(WORKERS))));
        records(&sweep.prepare(&grid).unwrap()).unwrap()
    };
    for seed in 0..3 {
        assert!(run(Backend::Gpu, seed) == run(Backend::Cpu, seed), "seed {seed}");
    }
}

/// A small sweep that uses every shader.
fn sample() -> Value {
    json!({"select": ["static", "random", "exhaustive"], "budgets": [15, 70], "ell": 15, "events": 12, "lines": 2, "pmu_noise": 0.001})
}

#[test]
#[ignore = "needs a graphics adapter"]
fn a_change_to_any_shader_is_caught() {
    for (shader, old, new) in [
        (Shader::Place, "task + 1u);", "task + 2u);"),
        (Shader::Factor, "term += 3u", "term += 6u"),
        (Shader::Invert, "below > task", "below < task"),
        (Shader::Forward, "sum = apply(factor_at(diagonal), sum);", ""),
        (Shader::Backward, "diagonal_of(task) + 1u", "diagonal_of(task) + 2u"),
        (Shader::Refit, "total(ALONG)", "-total(ALONG)"),
        (Shader::Screen, "abs(rough(correlation(0u, atom)))", "abs(rough(correlation(0u, atom))) / f32(1u + atom)"),
        (
            Shader::Settle,
            "score = multiply(weight, along)",
            "score = multiply(exactly(f32(atom)), multiply(weight, along))",
        ),
        (Shader::Pick, "picked = contender(0u)", "picked = contender(0u) / 2u"),
        (Shader::Record, "bitcast<f32>(data[at + 1u])", "0.0"),
        (Shader::Metrics, "sum / size", "sum"),
        (Shader::Shortlist, "high >= cut", "high < cut"),
    ] {
        println!("{shader:?}");
        // The host checks the first trial of each batch, and few trials have a tie to settle.
        let settings = with(&sample(), &json!({"batch": if shader == Shader::Settle { 1 } else { 6 }}));
        assert_fails(on_gpu("case118", &settings, &edited(shader, old, new).unwrap()), "contradicts");
    }
    assert_fails(edited(Shader::Metrics, "fn main", "fun main"), "metrics.wgsl");
}

#[test]
#[ignore = "needs a graphics adapter"]
fn tiny_limits_split_the_work_and_change_nothing() {
    let usual = Limits::default();
    let work = |limits: Limits| {
        let gpu = open(limits);
        assert_agree("case118", &sample(), &gpu);
        gpu.times().iter().map(|times| times.dispatches).collect::<Vec<_>>()
    };
    let whole = work(usual);
    // The kernels are correlate and metrics.
    for (limits, split) in [
        (Limits { binding: 64 << 10, ..usual }, [true, false]),
        (Limits { workgroups: 1, ..usual }, [true, true]),
        (Limits { iterations: 50, ..usual }, [false, true]),
        (Limits { submission: Some(Duration::from_nanos(1)), ..usual }, [true, true]),
    ] {
        let more: Vec<bool> = work(limits).iter().zip(&whole).map(|(parts, whole)| parts > whole).collect();
        assert_eq!(more, split, "{limits:?}");
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn work_that_cannot_be_split_is_refused() {
    assert_fails(on_gpu("case118", &sample(), &open(Limits { binding: 1000, ..Limits::default() })), "holds 1000");
}

/// Lavapipe ends long loops early, and other drivers do not. Neither may give a wrong answer.
#[test]
#[ignore = "needs a graphics adapter"]
fn a_loop_cut_short_is_noticed() {
    let once = "best = max(best, metric(state, star_under(event, bus)));";
    let repeated = format!("for (var again = params.zero; again < 400u; again++) {{ {once} }}");
    let gpu = edited(Shader::Metrics, once, &repeated).unwrap();
    let settings = json!({"select": ["exhaustive"], "budgets": [10], "events": 1});
    match on_gpu("case118", &settings, &gpu) {
        Ok(found) => {
            println!("this driver ran the long loop to its end");
            assert_eq!(found, on_cpu("case118", &settings));
        }
        failed => assert_fails(failed, "loop short"),
    }
    // What a cut looks like, on any driver.
    assert_fails(
        on_gpu("case118", &settings, &edited(Shader::Metrics, "turn < 2u", "turn < 1u").unwrap()),
        "loop short",
    );
}

#[test]
#[ignore = "needs a graphics adapter"]
fn a_device_that_fails_mid_run_is_survived_by_auto_and_resumed_after_gpu() {
    let settings = with(&sample(), &json!({"threads": 1, "batch": 4}));
    let expected = results(&study("case118", &settings, Backend::Cpu, None).unwrap()).results;
    for (fault, words) in [(Gpu::destroy as fn(&Gpu), "lost"), (Gpu::exhaust, "Buffer size")] {
        let failing = |backend: Backend| {
            let gpu = open(Limits::default());
            let study = study("case118", &settings, backend, Some(&gpu)).unwrap();
            (study, move |_: &[TrialRecord]| {
                fault(&gpu);
                ControlFlow::Continue(())
            })
        };
        let (auto, after_each_batch) = failing(Backend::Auto);
        let survived = auto.run(Shard::WHOLE, after_each_batch).unwrap();
        assert!(
            survived.warnings.iter().any(|one| one.contains(words) && one.contains("CPU")),
            "{:?}",
            survived.warnings
        );
        assert!(survived.results == expected && survived.backend.work.unwrap().dispatches > 0);

        let ((asked, after_each_batch), path) = (failing(Backend::Gpu), tempfile::tempdir().unwrap());
        let folder = || SweepFolder::open(path.path(), asked.header(), Shard::WHOLE).unwrap();
        assert_fails(folder().run(&asked, after_each_batch), words);
        let (mut folder, again) = (folder(), study("case118", &settings, Backend::Gpu, None).unwrap());
        assert_eq!(folder.done(), 4);
        folder.run(&again, |_| ControlFlow::Continue(())).unwrap();
        let resumed = folder.finish(|_| Vec::new()).unwrap().results;
        assert!(resumed.results == expected && resumed.backend.work.unwrap().largest_dispatch == 4);
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn thousands_of_trials_share_a_dispatch_and_only_new_readings_go_up() {
    let work = |settings: Value| {
        let study = study("case2383wp", &with(&json!({"threads": 1}), &settings), Backend::Gpu, None).unwrap();
        results(&study).backend.work.unwrap()
    };
    assert_eq!(work(json!({"select": ["static"], "budgets": [10]})).largest_dispatch, 2252);
    // Sixteen bytes for each reading, once for all budgets.
    let random = |budgets: &[usize]| work(json!({"select": ["random"], "budgets": budgets, "events": 40})).bytes_up;
    assert_eq!(random(&[10, 300]) - random(&[10, 100]), 40 * 200 * 16);
    let steps =
        |budget: usize| work(json!({"select": ["metric"], "decide": "bayes", "budgets": [budget], "events": 20}));
    let (short, long) = (steps(20), steps(120));
    // Ten more steps, each with a shader to record, one to score and one to shortlist.
    assert_eq!(long.dispatches - short.dispatches, 30);
    assert!((long.bytes_up - short.bytes_up) / (10 * 20) < 250 && long.host_seconds > 0.0, "{short:?} {long:?}");
}

#[test]
#[ignore = "needs a graphics adapter"]
fn an_adapter_is_chosen_by_number_or_name_and_checked() {
    let run = |line: &str, variable: &str| {
        let mut command = assert_cmd::cargo::cargo_bin_cmd!("gridloc");
        let output = command.args(line.split(' ')).env("WGPU_ADAPTER_NAME", variable).output().unwrap();
        (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    let (name, sweep) = (gridloc::adapters().remove(0).name, "sweep case14 --select static,bayes --backend gpu");
    for (flags, variable) in
        [(" --adapter 0", "nonesuch"), (&format!(" --adapter {}", name[..3].to_uppercase()), ""), ("", &name)]
    {
        let (status, text) = run(&format!("{sweep}{flags}"), variable);
        assert!(status == Some(0) && text.contains(&name) && text.contains("On the CPU"), "{text}");
    }
    for (flags, variable) in [(" --adapter 99", ""), ("", "nonesuch")] {
        let (status, text) = run(&format!("{sweep}{flags}"), variable);
        assert!(
            status == Some(1) && text.contains("there is no adapter") && text.contains(&format!("0: {name}")),
            "{text}"
        );
    }
    let (status, text) = run("devices --check --seconds 0", "");
    assert_eq!((status, text.matches(" same ").count()), (Some(0), gridloc::Check::SWEEPS), "{text}");
}
