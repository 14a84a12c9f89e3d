//! The buses that each grid reads. An exponent of the grid's size means something only where those are alike.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::grid::{Bus, Grid};
use crate::study::Settings;

/// The budget by default: the paper's rule finds most outages of IEEE 118 with it.
const USUAL_BUDGET: usize = 100;
/// An exponent through fewer sizes has no interval.
const FEWEST_SIZES: usize = 3;

/// What is the same on every grid of a fit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Work {
    /// The budgets. One pass serves them all, and decides at each.
    Budgets(Vec<usize>),
    /// The budget's share of the buses.
    Share(f64),
}

/// The buses of `grid` that have a PMU and are no reference, in the placement that has the most.
fn readable(grid: &Grid, settings: &Settings) -> Result<usize> {
    let count = |equipped: &Option<Vec<bool>>| {
        let has_pmu = |bus: Bus| equipped.as_ref().is_none_or(|has| has[bus.index()]);
        grid.buses().filter(|&bus| has_pmu(bus) && !grid.is_reference(bus)).count()
    };
    Ok(settings.equipped(grid)?.iter().map(count).max().unwrap_or(0))
}

impl Work {
    /// The usual budget, or a smaller one if too few of the grids have so many buses to read.
    pub(super) fn usual(grids: &[Grid], settings: &Settings) -> Result<Self> {
        let counts: Vec<usize> = grids.iter().map(|grid| readable(grid, settings)).collect::<Result<_>>()?;
        let large_enough = counts.iter().filter(|&&count| count >= USUAL_BUDGET).count();
        let smallest = counts.into_iter().fold(USUAL_BUDGET, usize::min);
        Ok(Self::Budgets(vec![if large_enough >= FEWEST_SIZES { USUAL_BUDGET } else { smallest }]))
    }

    pub(super) fn budgets(&self, grid: &Grid, settings: &Settings) -> Result<Vec<usize>> {
        let wanted = match self {
            Self::Budgets(budgets) => budgets.clone(),
            Self::Share(share) => vec![(share * grid.bus_count() as f64).round() as usize],
        };
        let most = readable(grid, settings)?;
        Ok(wanted.into_iter().map(|budget| budget.min(most).max(1)).collect())
    }
}

/// As in `a budget of 100 buses`.
impl fmt::Display for Work {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Budgets(budgets) => {
                let list = Vec::from_iter(budgets.iter().map(ToString::to_string)).join(", ");
                write!(f, "{} of {list} buses", if budgets.len() == 1 { "a budget" } else { "budgets" })
            }
            Self::Share(1.0) => f.write_str("every bus"),
            // Rounded, since 0.07 times 100 is not 7.
            Self::Share(share) => write!(f, "{}% of the buses", (share * 1e8).round() / 1e6),
        }
    }
}
