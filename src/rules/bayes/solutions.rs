//! AC solutions of candidate events: all single outages ahead if they fit, the rest on demand.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::coupling::CandidateBranch;
use crate::flow::{Ac, Disturbance, Row, Sensitivity};
use crate::grid::{Event, LineChange, LineSet};
use crate::lock::lock;

/// Solutions held at a time while the table is filled.
const BLOCK: usize = 256;
/// Those that one thread solves together: enough that few lanes stand idle at the end.
const BATCH: usize = 32;

pub struct Solutions {
    ac: Arc<Ac>,
    sensitivity: Arc<Sensitivity>,
    unit: f64,
    /// Bus after bus, the angle change under each branch's outage.
    pub table: Option<Vec<f64>>,
    outages: Mutex<HashMap<LineSet, Option<Row>>>,
}

impl Solutions {
    pub fn new(
        ac: Arc<Ac>,
        sensitivity: Arc<Sensitivity>,
        unit: f64,
        branches: &[CandidateBranch],
        tabulated: bool,
    ) -> Self {
        let mut solutions = Self { ac, sensitivity, unit, table: None, outages: Mutex::default() };
        solutions.table = tabulated.then(|| solutions.tabulate(branches));
        solutions
    }

    fn tabulate(&self, branches: &[CandidateBranch]) -> Vec<f64> {
        let (grid, allowance) = (&self.sensitivity.grid, &self.sensitivity.allowance);
        let mut table = vec![0.0; branches.len() * grid.bus_count()];
        allowance.take(size_of_val(&table[..]).min(allowance.left()));
        for (first, block) in (0..).step_by(BLOCK).zip(branches.chunks(BLOCK)) {
            let columns: Vec<Vec<f64>> = block.par_chunks(BATCH).flat_map_iter(|batch| self.columns(batch)).collect();
            for (bus, row) in table.chunks_mut(branches.len()).enumerate() {
                row[first..].iter_mut().zip(&columns).for_each(|(entry, column)| *entry = column[bus]);
            }
        }
        table
    }

    /// The angle changes under each branch's outage; zeros for a bridge.
    fn columns(&self, branches: &[CandidateBranch]) -> Vec<Vec<f64>> {
        let grid = &self.sensitivity.grid;
        let lines = branches.iter().map(|branch| branch.line).filter(|&line| !grid.is_bridge(line));
        let events: Vec<Event> = lines.map(|line| Event::default().with_outage(line)).collect();
        let mut solved = self.solve_all(&events);
        let column = |branch: &CandidateBranch| match grid.is_bridge(branch.line) {
            true => vec![0.0; grid.bus_count()],
            false => solved.next().flatten().unwrap_or_else(|| self.linear(branch)),
        };
        branches.iter().map(column).collect()
    }

    /// The linear prediction, which keeps an outage with no AC solution among the candidates.
    fn linear(&self, branch: &CandidateBranch) -> Vec<f64> {
        let column = self.sensitivity.transfers([branch.line].into_iter());
        column[0].iter().map(|angle| angle * branch.transfer(1.0).mean).collect()
    }

    /// The angle changes under each event, or `None` if its power flow does not converge.
    fn solve_all(&self, events: &[Event]) -> impl Iterator<Item = Option<Vec<f64>>> {
        let disturbances = Vec::from_iter(events.iter().map(|event| Disturbance { event, injection: Vec::new() }));
        self.ac.changes(&disturbances).into_iter().map(|changes| {
            let mut changes = changes.ok()?;
            self.sensitivity.rebase(&mut changes);
            changes.iter_mut().for_each(|change| *change /= self.unit);
            Some(changes)
        })
    }

    fn solve(&self, event: &Event) -> Option<Vec<f64>> {
        self.solve_all(std::slice::from_ref(event)).next()?
    }

    /// Like `solve`, and remembers outages while memory lasts.
    pub fn get(&self, event: &Event) -> Option<Row> {
        if event.line_changes().any(|(_, change)| change != LineChange::Outage) {
            return self.solve(event).map(Arc::new);
        }
        let (key, kept) = (event.lines().collect(), || lock(&self.outages));
        if let Some(solution) = kept().get(&key) {
            return solution.clone();
        }
        let solution = self.solve(event).map(Arc::new);
        if self.sensitivity.allowance.take(self.sensitivity.grid.bus_count() * size_of::<f64>()) {
            kept().insert(key, solution.clone());
        }
        solution
    }
}
