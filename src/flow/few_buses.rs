//! Solves from a few buses to a few others. They follow only those buses' paths in the elimination tree.

use crate::sparse::{Ldl, Pattern};

/// One bus's part of a vector.
pub type Quad = [f64; 4];

pub struct FewBuses<'a> {
    pattern: &'a Pattern,
    factors: &'a Ldl<f64, 4>,
    /// The reach of the buses at which solutions are wanted.
    wanted: Vec<u32>,
    /// Between solves, all of these are zeros.
    side: Vec<Quad>,
    solution: Vec<Quad>,
}

impl<'a> FewBuses<'a> {
    pub(super) fn new(pattern: &'a Pattern, factors: &'a Ldl<f64, 4>, buses: impl Iterator<Item = usize>) -> Self {
        let zeros = vec![[0.0; 4]; pattern.nodes()];
        Self { pattern, factors, wanted: pattern.reach(buses), side: zeros.clone(), solution: zeros }
    }

    /// `fill` adds to a right-hand side, at `sources` only. `read` is shown the solution, which holds at the wanted buses.
    pub fn solve<T>(
        &mut self,
        sources: impl Iterator<Item = usize>,
        fill: impl FnOnce(&mut [Quad]),
        read: impl FnOnce(&[Quad]) -> T,
    ) -> T {
        let reached = self.pattern.reach(sources);
        fill(&mut self.side);
        self.factors.forward(self.pattern, &reached, &mut self.side, &mut self.solution);
        self.factors.backward(self.pattern, &self.wanted, &mut self.solution);
        let answer = read(&self.solution);
        for &bus in reached.iter().chain(&self.wanted) {
            (self.side[bus as usize], self.solution[bus as usize]) = Default::default();
        }
        answer
    }
}
