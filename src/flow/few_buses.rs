//! Solves from a few buses to a few others. They follow only those buses' paths in the elimination tree.

use super::blocks::{BlockFactors, Pattern, Quad};

pub struct FewBuses<'a> {
    pattern: &'a Pattern,
    factors: &'a BlockFactors,
    /// The reach of the buses at which solutions are wanted.
    wanted: Vec<u32>,
    /// Between solves, all of these are zeros.
    side: Vec<Quad>,
    solution: Vec<Quad>,
    marks: Vec<bool>,
}

impl<'a> FewBuses<'a> {
    pub(super) fn new(
        pattern: &'a Pattern,
        factors: &'a BlockFactors,
        all: usize,
        buses: impl Iterator<Item = usize>,
    ) -> Self {
        let (mut marks, zeros) = (vec![false; all], vec![[0.0; 4]; all]);
        Self { pattern, factors, wanted: pattern.reach(buses, &mut marks), side: zeros.clone(), solution: zeros, marks }
    }

    /// `fill` adds to a right-hand side, at `sources` only. `read` is shown the solution, which holds at the wanted buses.
    pub fn solve<T>(
        &mut self,
        sources: impl Iterator<Item = usize>,
        fill: impl FnOnce(&mut [Quad]),
        read: impl FnOnce(&[Quad]) -> T,
    ) -> T {
        let reached = self.pattern.reach(sources, &mut self.marks);
        fill(&mut self.side);
        self.factors.forward_over(self.pattern, &reached, &mut self.side, &mut self.solution);
        self.factors.backward_over(self.pattern, &self.wanted, &mut self.solution);
        let answer = read(&self.solution);
        for &bus in reached.iter().chain(&self.wanted) {
            (self.side[bus as usize], self.solution[bus as usize]) = Default::default();
        }
        answer
    }
}
