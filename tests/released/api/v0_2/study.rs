//! Sweeps under field conditions, and following one trial by trial.

use std::ops::ControlFlow;

use gridloc::{
    Anomaly, Backend, BackendInfo, BusNumber, ChangeLabel, Conditions, Error, FieldErrors, Header, Noise, Physics,
    Pmus, Result, Results, Select, Settings, Shard, Study, Sweep, TrialRecord, Verdict, wilson,
};

use super::{case14, numbers, small_sweep};

fn followed(sweep: &Sweep, shard: Shard) -> Result<(Results, Vec<TrialRecord>)> {
    let mut records = Vec::new();
    let results = sweep.prepare(&case14())?.run(shard, |batch: &[TrialRecord]| {
        records.extend_from_slice(batch);
        ControlFlow::Continue(())
    })?;
    Ok((results, records))
}

#[test]
fn the_field_has_its_own_settings() {
    let (ideal, field): (Settings, Settings) = (Settings::default(), Settings::field());
    assert_eq!((ideal.conditions, ideal.errors, ideal.pmus), (Conditions::Ideal, FieldErrors::default(), None));
    assert_eq!((field.conditions, field.errors, field.pmus), (Conditions::Field, FieldErrors::FIELD, None));
    assert_eq!((field.truth, field.noise), (Physics::Ac, Noise::new(0.01, 0.01)));
}

#[test]
fn a_header_says_what_will_run() -> Result<()> {
    let mut sweep = small_sweep(&[Select::Static]);
    sweep.settings.trials = 2;
    let (header, study): (Header, Study) = (sweep.header(&case14())?, sweep.prepare(&case14())?);
    assert_eq!(study.header(), &header);
    assert_eq!((header.events, header.splitting, header.total()), (19, 1, 38_u64));
    assert_eq!((&header.config.field_hash, &header.config.pmu_hash), (&None, &None));
    let cell = &header.cells[1];
    assert_eq!((cell.select.as_str(), cell.decide.as_str(), cell.budget, cell.ell), ("static", "omp", 8, 2));

    let BackendInfo { kind, cpu_rules, work, .. } = study.backend();
    assert_eq!((kind, cpu_rules.len(), work), (Backend::Cpu, 0, None));
    sweep.settings.budgets = Some(vec![100]);
    let warnings: Vec<String> = sweep.prepare(&case14())?.warnings();
    assert!(!warnings.is_empty(), "a budget above the number of buses is capped with a warning");
    Ok(())
}

#[test]
fn the_records_add_up_to_the_results() -> Result<()> {
    let (grid, sweep) = (case14(), small_sweep(&[Select::Static]));
    let (results, records) = followed(&sweep, Shard::WHOLE)?;
    assert_eq!((&results.results, results.shard), (&sweep.run(&grid)?.results, None));
    assert!(records.iter().map(|record| record.index).eq(0..19));
    let right = records.iter().filter(|record| record.outcomes[0].correct).count() as u64;
    let interval: [f64; 2] = wilson(right, 19_u64);
    assert_eq!((right, interval), (7, results.results[0].ci95));

    let (first, outcome) = (&records[0], &records[0].outcomes[1]);
    assert_eq!(first.truth, [ChangeLabel::Line(grid.label(grid.line("1-2")?))]);
    assert!((first.flows_mw[0] - 147.8386).abs() < 1e-3);
    assert_eq!((outcome.verdict, outcome.settled, outcome.exact), (Verdict::Event, true, true));
    assert_eq!((&outcome.named, outcome.measurements, outcome.steps, outcome.confidence), (&first.truth, 8, 4, None));
    Ok(())
}

#[test]
fn a_shard_has_every_nth_trial() -> Result<()> {
    let (sweep, shard) = (small_sweep(&[Select::Static]), "1/3".parse().unwrap());
    let ((results, part), (_, whole)) = (followed(&sweep, shard)?, followed(&sweep, Shard::WHOLE)?);
    assert_eq!(results.shard, Some(shard));
    assert!(part.iter().eq(whole.iter().skip(1).step_by(3)));
    Ok(())
}

#[test]
fn an_observer_may_cancel() -> Result<()> {
    let study = small_sweep(&[Select::Static]).prepare(&case14())?;
    assert!(matches!(study.run(Shard::WHOLE, |_| ControlFlow::Break(())), Err(Error::Cancelled)));
    Ok(())
}

#[test]
fn each_anomaly_has_its_events() -> Result<()> {
    let grid = case14();
    let truths = |anomaly: Anomaly| -> Result<Vec<ChangeLabel>> {
        let mut sweep = small_sweep(&[Select::Static]);
        sweep.settings.anomaly = anomaly;
        Ok(followed(&sweep, Shard::WHOLE)?.1.into_iter().flat_map(|record| record.truth).collect())
    };
    assert_eq!(truths(Anomaly::Radial)?, [ChangeLabel::Line(grid.label(grid.line("7-8")?))]);
    assert_eq!(truths(Anomaly::Generator)?, [ChangeLabel::Bus(BusNumber(2))]);
    let loads = [2, 3, 4, 5, 6, 9, 10, 11, 12, 13, 14];
    assert_eq!(truths(Anomaly::Load)?, loads.map(BusNumber).map(ChangeLabel::Bus));
    Ok(())
}

#[test]
fn only_buses_with_a_pmu_are_read() -> Result<()> {
    let mut sweep = small_sweep(&[Select::Full]);
    sweep.settings.pmus = Some(Pmus::Buses(numbers(&[2, 4, 6, 9, 14])));
    let results = sweep.run(&case14())?;
    assert!(results.results[0].mean_measurements == 5.0 && results.config.pmu_hash.is_some());
    Ok(())
}

#[test]
fn the_calibration_is_part_of_the_set_up() -> Result<()> {
    let mut sweep = small_sweep(&[Select::Static]);
    sweep.settings.beta = Some(0.1);
    let seconds = sweep.run(&case14())?.seconds;
    assert!(0.0 < seconds.calibration && seconds.calibration <= seconds.setup && seconds.race == 0.0);
    Ok(())
}
