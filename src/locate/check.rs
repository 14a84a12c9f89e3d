//! Whether the angles before the event look like the case's at all.
//!
//! Each PMU is compared with the PMUs next to it, since a wrong loading moves far buses much more than near ones.
//! Medians make a few wrong PMUs harmless, and whole multiples of 30° do not count.

use std::f64::consts::FRAC_PI_6;

use crate::grid::{Bus, BusNumber, Grid};
use crate::input::{AngleRow, wrapped};
use crate::vector::median;

/// Fewer pairs say nothing.
const FEWEST_PAIRS: usize = 6;
/// Differences this far off, relative to the case's own, do not fit it.
const MISFIT: f64 = 0.8;
/// Another reading of the file is suggested if it leaves less than this share of a misfit of at least `DOUBT`.
const BETTER: f64 = 0.4;
const DOUBT: f64 = 0.3;

/// The angle differences of neighbouring PMUs, as measured and as the case has them.
struct Pairs {
    measured: Vec<f64>,
    expected: Vec<f64>,
}

impl Pairs {
    /// `shift` is added to the file's bus numbers.
    fn new(grid: &Grid, base: &[f64], rows: &[AngleRow], shift: i64) -> Self {
        let placed = |row: &AngleRow| grid.bus(BusNumber(row.bus.checked_add_signed(shift)?)).ok().zip(row.before);
        let (buses, angles): (Vec<Bus>, Vec<f64>) = rows.iter().filter_map(placed).unzip();
        let difference = |[a, b]: [usize; 2]| (angles[a] - angles[b], base[buses[a].index()] - base[buses[b].index()]);
        let (measured, expected) = grid.touching(&buses).map(difference).unzip();
        Self { measured, expected }
    }

    /// With the measured angles multiplied by `factor`.
    fn misfit(&self, factor: f64) -> f64 {
        let gap = |(measured, expected): (&f64, &f64)| {
            let gap = wrapped(factor * measured - expected);
            (gap - FRAC_PI_6 * (gap / FRAC_PI_6).round()).abs()
        };
        let misfit = median(self.measured.iter().zip(&self.expected).map(gap))
            / median(self.expected.iter().map(|angle| angle.abs()));
        if self.measured.len() < FEWEST_PAIRS { f64::NAN } else { misfit }
    }
}

/// A warning if they do not. `base` has the case's angles.
pub fn angles_before(grid: &Grid, base: &[f64], rows: &[AngleRow]) -> Option<String> {
    let pairs = Pairs::new(grid, base, rows, 0);
    let misfit = Some(pairs.misfit(1.0)).filter(|&misfit| misfit > DOUBT)?;
    let size = median(pairs.measured.iter().map(|angle| wrapped(*angle).abs()))
        / median(pairs.expected.iter().map(|angle| angle.abs()));
    let is_better = |other: f64| other < BETTER * misfit.min(1.0);
    let shifted = |shift| is_better(Pairs::new(grid, base, rows, shift).misfit(1.0));
    let finding = if (0.5..2.0).contains(&size.to_degrees()) {
        "are about 1/57 of the case's, so they seem to be radians under a header that says degrees; convert them, or end the columns' names with `_rad`"
    } else if is_better(pairs.misfit(1f64.to_radians())) {
        "are about 57 times the case's, so they seem to be degrees under a header that says radians; convert them, or end the columns' names with `_deg`"
    } else if shifted(1) {
        "fit the case with 1 added to each bus, so the buses seem to be counted from 0, as in pandapower and PYPOWER"
    } else if shifted(-1) {
        "fit the case with 1 taken from each bus, so the file seems to count from 1 and the case from 0"
    } else if misfit > MISFIT {
        "do not fit the case; is this the right grid, with its own bus numbers and about this loading?"
    } else {
        return None;
    };
    Some(format!("the angles before the event {finding}"))
}
