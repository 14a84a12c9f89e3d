//! A grid's size and health.

use std::sync::Arc;

use serde::Serialize;

use super::{Ac, Dc, Noise};
use crate::error::Result;
use crate::grid::{BusNumber, Grid};

/// What `gridloc info` prints.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct GridInfo {
    /// [`Grid::source`].
    pub case: String,
    /// [`Grid::fingerprint`].
    pub case_hash: String,
    /// Live buses.
    pub buses: usize,
    /// Rows of the branch table.
    pub branches: usize,
    /// Parts that no branch joins.
    pub islands: usize,
    /// Lines whose outage would split an island.
    pub bridges: usize,
    /// Single outages that leave the grid whole.
    pub events: usize,
    /// Buses of type 4.
    pub isolated_buses: usize,
    /// Those between live buses, with status 1.
    pub branches_in_service: usize,
    /// Pairs of buses with a branch in service.
    pub corridors: usize,
    /// Branches that have one.
    pub negative_reactances: usize,
    /// Branches with a phase shift.
    pub phase_shifters: usize,
    /// One for each island.
    pub reference_buses: Vec<BusNumber>,
    /// `--noise` is a share of this.
    pub mean_injection_mw: f64,
    /// The load of islands without a generator in service.
    pub unsupplied_mw: f64,
    /// Whether the base case has an AC solution, if that was asked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ac_converges: Option<bool>,
    /// [`Grid::warnings`].
    pub warnings: Vec<String>,
}

impl GridInfo {
    /// Fails if the DC equations have no solution.
    pub fn of(grid: &Grid, try_ac: bool) -> Result<Self> {
        let dc = Dc::new(Arc::new(grid.clone()))?;
        let bridges = grid.lines().filter(|&line| grid.is_bridge(line)).count();
        Ok(Self {
            case: grid.source().into(),
            case_hash: grid.fingerprint().into(),
            buses: grid.bus_count(),
            branches: grid.branch_rows,
            islands: grid.references.len(),
            bridges,
            events: grid.branches.len() - bridges,
            isolated_buses: grid.numbers.len() - grid.bus_count(),
            branches_in_service: grid.branches.len(),
            corridors: grid.corridors(grid.lines()).len(),
            negative_reactances: grid.branches.iter().filter(|branch| branch.reactance < 0.0).count(),
            phase_shifters: grid.branches.iter().filter(|branch| branch.shift != 0.0).count(),
            reference_buses: grid.references.iter().map(|&bus| grid.nodes[bus].number).collect(),
            mean_injection_mw: Noise::default().shape(grid).0 * grid.base_mva,
            unsupplied_mw: grid.unsupplied().map_or(0.0, |(megawatts, _)| megawatts),
            ac_converges: try_ac.then(|| Ac::new(&dc).is_ok()),
            warnings: grid.warnings().to_vec(),
        })
    }
}
