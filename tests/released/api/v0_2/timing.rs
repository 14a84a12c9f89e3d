//! `gridloc::timing`.

use gridloc::timing::{Round, Timing, TimingConfig, TimingResults};
use gridloc::{Error, Result, Select};

use super::{case14, small_sweep};

#[test]
fn only_the_missing_rounds_are_timed() -> Result<()> {
    let timing: Timing = Timing::new(case14(), small_sweep(&[]), 0_usize, 1_usize)?;
    let (budgets, identity): (&[usize], TimingConfig) = (timing.budgets(), timing.identity());
    assert_eq!((budgets, identity.warmup, identity.repeats), (&[4, 8][..], 0, 1));
    assert_eq!(timing.config.sweep.settings.select, Some(vec![Select::Adaptive, Select::Exhaustive]));

    let first: TimingResults = timing.run(Vec::new(), |_| Ok(()))?;
    let mut timed = Vec::new();
    let again = timing.run(first.samples[..1].to_vec(), |round: &Round| {
        timed.push(round.budget);
        Ok(())
    })?;
    assert_eq!(timed, [8]);
    assert_eq!(again.results[0].adaptive_seconds, first.samples[0].adaptive.seconds);
    assert_eq!((again.schema, again.results[1].trials, again.subset_search.is_some()), (1, 19, true));
    Ok(())
}

#[test]
fn no_repeats_are_invalid() {
    assert!(matches!(Timing::new(case14(), small_sweep(&[]), 0, 0), Err(Error::Invalid(_))));
}
