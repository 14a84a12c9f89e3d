//! The buses that each grid reads. An exponent of the grid's size means something only where those are alike.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::grid::Grid;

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

fn readable(grid: &Grid) -> usize {
    grid.bus_count() - grid.references.len()
}

impl Work {
    /// The usual budget, or a smaller one if too few of the grids have so many buses.
    pub(super) fn usual(grids: &[Grid]) -> Self {
        let large_enough = grids.iter().filter(|grid| readable(grid) >= USUAL_BUDGET).count();
        let smallest = grids.iter().map(readable).fold(USUAL_BUDGET, usize::min);
        Self::Budgets(vec![if large_enough >= FEWEST_SIZES { USUAL_BUDGET } else { smallest }])
    }

    pub(super) fn budgets(&self, grid: &Grid) -> Vec<usize> {
        let wanted = match self {
            Self::Budgets(budgets) => budgets.clone(),
            Self::Share(share) => vec![(share * grid.bus_count() as f64).round() as usize],
        };
        wanted.into_iter().map(|budget| budget.min(readable(grid)).max(1)).collect()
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
