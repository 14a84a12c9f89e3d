//! The GPU backend against the CPU's. These tests need an adapter, and fail without one:
//! `cargo test --test gpu -- --ignored`.

#![cfg(all(feature = "gpu", feature = "cli"))]

use std::ops::ControlFlow;
use std::sync::{Arc, Barrier};

use gridloc::bench::gpu::{Gpu, Limits, Shader};
use gridloc::bench::{Kernels, prepare_on};
use gridloc::{
    Backend, Decider, Decision, Error, Grid, KernelTimes, Omp, Problem, Result, Rule, Select, Shard, Study, Sweep,
    Trial, TrialRecord,
};
use serde_json::{Value, json};

fn open(limits: Limits) -> Arc<Gpu> {
    Arc::new(Gpu::open_with(limits, Shader::source).expect("a graphics adapter"))
}

/// A device on which one piece of one shader is replaced.
fn edited(target: Shader, old: &str, new: &str) -> Result<Arc<Gpu>> {
    assert!(target.source().contains(old), "{target:?} does not hold `{old}`");
    let source = |shader: Shader| if shader == target { shader.source().replace(old, new) } else { shader.source() };
    Gpu::open_with(Limits::default(), source).map(Arc::new)
}

fn study(case: &str, settings: &Value, backend: Backend, gpu: Option<&Arc<Gpu>>) -> Result<Study> {
    let threads = settings["threads"].as_u64().map_or(2, |threads| threads as usize);
    let mut sweep = Sweep::default();
    sweep.settings = serde_json::from_value(with(&serde_json::to_value(&sweep.settings).unwrap(), settings)).unwrap();
    (sweep.resources.backend, sweep.resources.threads) = (backend, Some(threads));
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
fn assert_agree(case: &str, settings: &Value, gpu: &Arc<Gpu>) {
    let before = total(gpu, |times| times.jobs);
    let (expected, found) = (on_cpu(case, settings), on_gpu(case, settings, gpu).unwrap());
    let pairs = || expected.iter().zip(&found).flat_map(|(a, b)| a.outcomes.iter().zip(&b.outcomes));
    let (same, all) = (pairs().filter(|(a, b)| a.named == b.named).count(), pairs().count());
    println!("{case} {settings}: the same lines in {same} of {all} outcomes");
    assert!(all > 0 && total(gpu, |times| times.jobs) > before, "the device had no work in {settings}");
    assert!(expected == found, "the backends differ in {settings}");
}

fn assert_fails<T>(outcome: Result<T>, words: &str) {
    match outcome.map(drop) {
        Err(Error::Device(cause)) => assert!(cause.contains(words), "`{cause}` lacks `{words}`"),
        other => panic!("expected a device error with `{words}`, not {other:?}"),
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn omp_agrees_on_case118() {
    let gpu = open(Limits::default());
    let base = json!({"select": ["static", "random", "full", "adaptive", "metric"], "budgets": [1, 10, 30, 70]});
    for changes in [
        json!({"noise": 0.0}),
        json!({"noise": 0.01}),
        json!({"pmu_noise": 0.01}),
        json!({"lines": 3, "events": 60, "noise": 0.0}),
        json!({"lines": 2, "max_lines": 3, "events": 60}),
        json!({"truth": "ac", "events": 60}),
        json!({"select": ["exhaustive"], "budgets": [30], "events": 40, "noise": 0.0}),
        json!({"select": ["exhaustive"], "budgets": [30], "events": 40}),
    ] {
        assert_agree("case118", &with(&base, &changes), &gpu);
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn bayes_agrees_on_case118() {
    let gpu = open(Limits::default());
    let base = json!({"select": ["bayes"], "budgets": [30], "beta": 0.05});
    for changes in [
        json!({"noise": 0.0}),
        json!({"truth": "ac"}),
        json!({"truth": "ac", "pmu_noise": 0.01, "ell": 3}),
        json!({"anomaly": "scale:2", "events": 40}),
        json!({"lines": 2, "events": 20}),
        json!({"select": ["adaptive", "full"], "decide": "bayes"}),
    ] {
        assert_agree("case118", &with(&base, &changes), &gpu);
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn backends_agree_on_the_polish_grid() {
    let gpu = open(Limits::default());
    let base = json!({"select": ["static", "adaptive"], "budgets": [10, 300], "events": 100});
    for changes in [
        json!({"noise": 0.0}),
        json!({"noise": 0.01}),
        json!({"select": ["random", "metric"], "events": 4}),
        json!({"select": ["bayes"], "budgets": [20], "beta": 0.05, "events": 10}),
        // A boundary long enough to take two dispatches under the usual limits.
        json!({"select": ["static"], "budgets": [1100], "pmu_noise": 0.01, "events": 2}),
    ] {
        assert_agree("case2383wp", &with(&base, &changes), &gpu);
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

/// Each worker uploads its own rows to the shared table while others submit work that binds it.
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
    for seed in 0..8 {
        assert!(run(Backend::Gpu, seed) == run(Backend::Cpu, seed), "seed {seed}");
    }
}

/// Small sweeps that between them use every shader.
fn samples() -> [Value; 2] {
    [
        json!({
            "select": ["static", "random", "exhaustive"],
            "budgets": [15, 70], "ell": 15, "events": 12, "pmu_noise": 0.001,
        }),
        json!({"select": ["bayes"], "budgets": [4], "events": 12}),
    ]
}

#[test]
#[ignore = "needs a graphics adapter"]
fn a_change_to_any_shader_is_caught() {
    let [omp, bayes] = samples();
    for (shader, old, new, settings) in [
        (Shader::Correlate, "own[0] - parent[0]", "own[0] + parent[0]", &omp),
        (Shader::Recorrelate, "sums += part", "sums = part", &omp),
        (Shader::Metrics, "sum / size", "sum", &omp),
        (Shader::Likelihoods, "- penalty", "+ penalty", &bayes),
        (Shader::Separations, "means.x - means.y", "means.x + means.y", &bayes),
        (Shader::Shortlist, "high >= cut", "high < cut", &omp),
    ] {
        println!("{shader:?}");
        assert_fails(on_gpu("case118", settings, &edited(shader, old, new).unwrap()), "contradicts");
    }
    assert_fails(edited(Shader::Metrics, "fn main", "fun main"), "metrics.wgsl");
}

#[test]
#[ignore = "needs a graphics adapter"]
fn tiny_limits_split_the_work_and_change_nothing() {
    let usual = Limits::default();
    let work = |limits: Limits| {
        let gpu = open(limits);
        samples().iter().for_each(|settings| assert_agree("case118", settings, &gpu));
        gpu.times().iter().map(|times| times.dispatches).collect::<Vec<_>>()
    };
    let whole = work(usual);
    // The kernels are correlate, metrics, likelihoods and separations.
    for (limits, split) in [
        (Limits { binding: 32 << 10, ..usual }, [true, false, false, true]),
        (Limits { workgroups: 1, ..usual }, [true; 4]),
        (Limits { iterations: 50, ..usual }, [true, true, false, true]),
        (Limits { operations: 1, ..usual }, [true; 4]),
        (Limits { resident: 1, ..usual }, [true, false, false, false]),
    ] {
        let more: Vec<bool> = work(limits).iter().zip(&whole).map(|(parts, whole)| parts > whole).collect();
        assert_eq!(more, split, "{limits:?}");
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn work_that_cannot_be_split_is_refused() {
    assert_fails(on_gpu("case118", &samples()[0], &open(Limits { binding: 1000, ..Limits::default() })), "holds 1000");
}

/// Lavapipe ends long loops early, and other drivers do not. Neither may give a wrong answer.
#[test]
#[ignore = "needs a graphics adapter"]
fn a_loop_cut_short_is_noticed() {
    let once = "best = max(best, metric(job, star_under(event, bus)));";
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
fn a_lost_device_is_an_error_or_under_auto_a_warning() {
    let (gpu, [settings, _]) = (open(Limits::default()), samples());
    let asked = study("case118", &settings, Backend::Gpu, Some(&gpu)).unwrap();
    records(&asked).unwrap();
    gpu.destroy();
    assert_fails(records(&asked), "lost");

    let gpu = open(Limits::default());
    gpu.destroy();
    let auto = study("case118", &settings, Backend::Auto, Some(&gpu)).unwrap();
    let warnings = auto.warnings();
    assert!(warnings.iter().any(|warning| warning.contains("lost") && warning.contains("CPU")), "{warnings:?}");
    assert_eq!(records(&auto).unwrap(), on_cpu("case118", &settings));
    assert_eq!(auto.backend().kind, Backend::Cpu);
}

/// Prints the measured table of docs/gpu.md. It asserts the bookkeeping, and no speed.
#[test]
#[ignore = "needs a graphics adapter"]
fn each_kernel_accounts_for_its_work() {
    let gpu = open(Limits::default());
    println!("{:?}", gpu.info());
    let base = json!({"threads": 1, "budgets": [300], "events": 100});
    for (changes, kernels) in [
        (json!({"select": ["adaptive"]}), &["correlate"][..]),
        (json!({"select": ["static"]}), &["correlate"]),
        (json!({"select": ["metric"], "events": 5}), &["metrics"]),
        (json!({"select": ["exhaustive"], "budgets": [20], "events": 2}), &["metrics"]),
        (json!({"select": ["bayes"], "budgets": [20], "events": 8}), &["likelihoods", "separations"]),
    ] {
        let settings = with(&base, &changes);
        let on_device = study("case2383wp", &settings, Backend::Gpu, Some(&gpu)).unwrap();
        let on_host = study("case2383wp", &settings, Backend::Cpu, None).unwrap();
        // The first runs fill caches and upload tables.
        assert!(records(&on_device).unwrap() == records(&on_host).unwrap());
        let (before, trials) = (gpu.times(), settings["events"].as_f64().unwrap());
        let [with_gpu, with_cpu] =
            [on_device, on_host].map(|one| one.run(Shard::WHOLE, |_| ControlFlow::Continue(())).unwrap().seconds.run);
        let micros = |seconds: f64| (1e6 * seconds / trials).round();
        println!("{changes}: per trial, {} µs with the device and {} µs without", micros(with_gpu), micros(with_cpu));
        for (now, then) in gpu.times().iter().zip(&before).filter(|pair| pair.0.jobs > pair.1.jobs) {
            let counts = |one: &KernelTimes| [one.jobs, one.upload_bytes, one.readback_bytes, one.operations];
            let seconds =
                |one: &KernelTimes| [one.upload_seconds, one.kernel_seconds, one.readback_seconds, one.settle_seconds];
            let counts = [0, 1, 2, 3].map(|part| (counts(now)[part] - counts(then)[part]) as f64 / trials);
            let seconds = [0, 1, 2, 3].map(|part| seconds(now)[part] - seconds(then)[part]);
            println!("  {}: jobs, bytes up, bytes back, operations {counts:.1?}", now.kernel);
            println!("    µs to pack, run, read back, settle {:?}", seconds.map(micros));
            assert!(counts.iter().all(|&count| count > 0.0) && seconds.iter().all(|&part| part >= 0.0), "{now:?}");
        }
        for kernel in kernels {
            assert!(gpu.times().iter().zip(&before).any(|(now, then)| now.kernel == *kernel && now.jobs > then.jobs));
        }
    }
}
