//! `gridloc::scale`.

use gridloc::scale::{Design, Fit, Identity, Point, Sample, Scaling, Varied};
use gridloc::{Result, ResultRow, Select};
use serde_json::json;

use super::small_sweep;

#[test]
fn a_design_is_measured_and_summed_up() -> Result<()> {
    let mut sweep = small_sweep(&[Select::Static]);
    sweep.settings.events = Some(4);
    let design: Design = Design::new(&["case118".into(), "case14".into()], &sweep)?;
    let _: Identity = design.identity();
    assert!(design.config.cases == ["case118", "case14"] && design.gpu.is_none());
    let samples: Vec<Vec<Sample>> =
        design.setups.iter().map(|setup| setup.measure().map(|sample| vec![sample])).collect::<Result<_>>()?;
    let scaling: Scaling = Scaling::new(&design, &samples);
    assert_eq!((scaling.schema, scaling.repeats), (1, 1));

    let curve = scaling.fits.iter().find(|curve| curve.varied == Varied::Grid).unwrap();
    let points: Vec<&Point> = curve.points(&scaling.results);
    let places: Vec<(f64, f64)> = points.iter().map(|point| (point.x(), point.timed_trials())).collect();
    assert_eq!(places, [(14.0, 1.0), (118.0, 1.0)]);
    let row: &ResultRow = points[0].last_row();
    assert_eq!((row, row.budget), (&samples[points[0].setup][0].rows[1], 8));
    Ok(())
}

#[test]
fn a_power_law_is_fitted() {
    let fit: Option<Fit> = Fit::through([(1.0_f64, 3.0_f64), (2.0, 12.0)]);
    let Fit { exponent, factor } = fit.unwrap();
    assert!((exponent - 2.0).abs() < 1e-9 && (factor - 3.0).abs() < 1e-9);
    assert!((Fit { exponent, factor }.at(4.0_f64) - 48.0).abs() < 1e-9);
    assert_eq!(Fit::through([(1.0, 3.0)]), None);
}

/// The enum is exhaustive, so a program may match on it without a wildcard.
#[test]
fn the_axes_keep_their_names() {
    const ALL: &[Varied] = Varied::ALL;
    let name = |varied: &Varied| match varied {
        Varied::Grid => "grid",
        Varied::Events => "events",
        Varied::Batch => "batch",
        Varied::Threads => "threads",
        Varied::Backend => "backend",
    };
    assert_eq!(ALL.len(), 5);
    assert_eq!(json!(ALL), json!(Vec::from_iter(ALL.iter().map(name))));
}
