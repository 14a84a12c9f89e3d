//! Sweeps of the built-in rules, and their results.

use std::path::PathBuf;

use gridloc::{
    Anomaly, Backend, BackendInfo, Bayes, Config, Covariance, Decide, Detect, Error, Event, EventCounts, FailedEvent,
    LineLabel, Machine, Noise, Omp, Physics, Resources, Result, ResultRow, Results, Rule, Seconds, Select, Settings,
    Sweep,
};

use super::{case14, small_sweep};

#[test]
fn settings_keep_their_types_and_defaults() {
    let Sweep { settings, rules, resources, .. } = Sweep::default();
    let (settings, rules, resources): (Settings, Vec<Rule>, Resources) = (settings, rules, resources);
    assert_eq!((&settings, rules.len(), resources), (&Settings::default(), 0, Resources::default()));
    assert_eq!(
        serde_json::from_str::<Settings>(r#"{"noise":0.01,"noise_model":"uniform","pmu_noise":0}"#).unwrap(),
        settings
    );

    let rules: (Option<Vec<Select>>, Option<Decide>) = (settings.select, settings.decide);
    assert_eq!(rules, (None, None));
    let sizes: (Option<Vec<usize>>, [Option<usize>; 3]) =
        (settings.budgets, [settings.ell, settings.max_lines, settings.events]);
    assert_eq!(sizes, (None, [None; 3]));
    let levels: [Option<f64>; 3] = [settings.beta, settings.gamma, settings.prior_none];
    assert_eq!(levels, [None; 3]);
    let world: (Noise, Physics, Anomaly) = (settings.noise, settings.truth, settings.anomaly);
    assert_eq!(world, (Noise::default(), Physics::Dc, Anomaly::Outage));
    let assumed: (Option<Physics>, Option<Detect>, Option<PathBuf>) =
        (settings.model, settings.detect, settings.event_file);
    assert_eq!(assumed, (None, None, None));
    let counts: (usize, usize, u64) = (settings.lines, settings.trials, settings.seed);
    assert_eq!(counts, (1, 1, 0));
}

#[test]
fn results_say_what_ran_and_on_what() -> Result<()> {
    let (grid, mut sweep) = (case14(), small_sweep(&[Select::Static]));
    sweep.settings.budgets = Some(vec![100]);
    let results: Results = sweep.run(&grid)?;
    assert_eq!(serde_json::from_str::<Results>(&serde_json::to_string(&results).unwrap()).unwrap(), results);
    let (schema, warnings): (u32, Vec<String>) = (results.schema, results.warnings);
    assert!(schema == 1 && !warnings.is_empty(), "a budget above the number of buses is capped with a warning");

    let Config { version, case, case_hash, settings, event_hash, ac_table, .. } = results.config;
    let names: [String; 3] = [version, case, case_hash];
    assert_eq!(names, [env!("CARGO_PKG_VERSION"), "case14", grid.fingerprint()]);
    let (settings, event_hash, ac_table): (Settings, Option<String>, bool) = (settings, event_hash, ac_table);
    assert_eq!((event_hash, ac_table), (None, false));
    let filled_in = (settings.budgets, settings.model, settings.detect);
    assert_eq!(filled_in, (Some(vec![13]), Some(Physics::Dc), Some(Detect::Outage)));

    let Machine { processor, vector_instructions, cores, threads, system, .. } = results.machine;
    let (texts, cores, threads): ([String; 3], usize, usize) =
        ([processor, vector_instructions, system], cores, threads);
    assert!(texts.iter().all(|text| !text.is_empty()) && cores >= 1 && threads == 1);

    let BackendInfo { kind, adapter, software, .. } = results.backend;
    let backend: (Backend, Option<String>, bool) = (kind, adapter, software);
    assert_eq!(backend, (Backend::Cpu, None, false));

    let Seconds { setup, run, .. } = results.seconds;
    let seconds: [f64; 2] = [setup, run];
    assert!(seconds.iter().all(|&seconds| seconds > 0.0));
    assert_eq!([Seconds::default().setup, Seconds::default().run], [0.0; 2]);
    Ok(())
}

#[test]
fn each_rule_and_budget_has_a_row() -> Result<()> {
    let rows: Vec<ResultRow> = small_sweep(&[Select::Static, Select::Adaptive]).run(&case14())?.results;
    let cells: Vec<(&str, usize)> = rows.iter().map(|row| (row.select.as_str(), row.budget)).collect();
    assert_eq!(cells, [("static", 4), ("static", 8), ("adaptive", 4), ("adaptive", 8)]);

    let row = rows[0].clone();
    let rule: (String, String, usize, usize, u64) = (row.select, row.decide, row.budget, row.ell, row.trials);
    assert_eq!(rule, ("static".into(), "omp".into(), 4, 2, 19));
    let stops: [Option<f64>; 2] = [row.beta, row.gamma];
    assert_eq!(stops, [None; 2]);
    let costs: [f64; 2] = [row.mean_measurements, row.mean_steps];
    assert_eq!(costs, [4.0, 2.0]);
    let shares: [f64; 4] = [row.accuracy, row.exact_accuracy, row.wrong, row.undecided];
    assert_eq!(shares.map(|share| (share * 19.0).round()), [7.0, 7.0, 12.0, 0.0]);
    let [low, high]: [f64; 2] = row.ci95;
    assert!(0.0 < low && low < row.accuracy && row.accuracy < high && high < 1.0);
    Ok(())
}

#[test]
fn events_without_a_power_flow_are_counted_apart() -> Result<()> {
    let mut sweep = small_sweep(&[Select::Static]);
    (sweep.settings.lines, sweep.settings.events) = (3, Some(16));
    (sweep.settings.truth, sweep.settings.seed) = (Physics::Ac, 1);
    let results = sweep.run(&case14())?;
    let EventCounts { simulated, splitting, failed_trials, not_converged, .. } = results.events;
    let counts: [u64; 3] = [simulated, splitting, failed_trials + results.results[0].trials];
    assert_eq!(counts, [16, 1, 16]);
    let failed: Vec<FailedEvent> = not_converged;
    assert_eq!(failed.iter().map(|event| event.trials).sum::<u64>(), failed_trials);
    let (lines, trials): (&Vec<LineLabel>, u64) = (&failed[0].lines, failed[0].trials);
    assert!(lines.len() == 3 && trials >= 1);
    Ok(())
}

#[test]
fn built_in_parts_make_the_built_in_rules() -> Result<()> {
    let (omp, bayes): (Omp, Bayes) = (Omp::default().with_gamma(3.0_f64), Bayes::default().with_beta(0.1_f64));
    let scores = |row: &ResultRow| (row.decide.clone(), row.accuracy, row.mean_measurements);
    for (decide, gamma, beta, rule) in [
        (Decide::Omp, None, None, Rule::new(Select::Adaptive, Omp::default())),
        (Decide::Omp, Some(3.0), None, Rule::new(Select::Adaptive, omp)),
        (Decide::Bayes, None, None, Rule::new(Select::Adaptive, Bayes::default())),
        (Decide::Bayes, None, Some(0.1), Rule::new(Select::Adaptive, bayes)),
    ] {
        let mut sweep = small_sweep(&[Select::Adaptive]);
        (sweep.settings.decide, sweep.settings.gamma, sweep.settings.beta) = (Some(decide), gamma, beta);
        sweep.rules.push(rule);
        let rows = sweep.run(&case14())?.results;
        assert_eq!(scores(&rows[3]), scores(&rows[1]));
        assert_eq!((rows[1].gamma, rows[1].beta), (gamma, beta));
        assert_eq!(rows[1].mean_measurements < 8.0, gamma.or(beta).is_some());
    }
    Ok(())
}

#[test]
fn events_may_have_their_own_covariance() -> Result<()> {
    let grid = case14();
    let accuracy = |covariance: Covariance| -> Result<f64> {
        let events: Vec<(Event, Covariance)> = vec![(Event::default().with_outage(grid.line("9-14")?), covariance)];
        let mut sweep = small_sweep(&[]);
        sweep.rules.push(Rule::new(Select::Full, Omp::default().with_covariances(events)));
        Ok(sweep.run(&grid)?.results[0].accuracy)
    };
    let variances: Vec<f64> = vec![1e-5; 14];
    let matrix: Vec<f64> = (0..14 * 14).map(|entry| if entry % 15 == 0 { 1e-5 } else { 0.0 }).collect();
    let diagonal = accuracy(Covariance::Diagonal(variances))?;
    assert!(diagonal > 0.8);
    assert_eq!(accuracy(Covariance::Full(matrix))?, diagonal);
    assert!(matches!(accuracy(Covariance::Diagonal(vec![1.0; 3])), Err(Error::Invalid(_))));
    Ok(())
}
