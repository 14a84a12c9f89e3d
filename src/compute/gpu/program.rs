//! The runs of shaders that make up the pursuits of some trials, level by level and atom by atom.

use std::ops::Range;

use super::Shader;
use super::dispatch::Run;
use super::layout::LANES;
use super::layout::pursuit::{OF_ATOM, Params, REFINING, WORKERS};
use super::system::Outline;
use crate::compute::Goal;

/// The floating-point operations of a product of two blocks, and of a block with a pair.
const BLOCK_PRODUCT: usize = 16;
const PAIR_PRODUCT: usize = 8;
/// Roughly those for one node or atom in a pass over all of them.
const PASS: usize = 12;

pub struct Program<'a> {
    outline: &'a Outline,
    params: Params,
    runs: Vec<Run<Params>>,
}

impl<'a> Program<'a> {
    /// `is_shared` says for each round whether all trials read the same buses. None has more than `readings`.
    pub fn runs(
        outline: &'a Outline,
        params: Params,
        goal: &Goal,
        is_shared: &[bool],
        readings: u32,
    ) -> Vec<Run<Params>> {
        let mut program = Self { outline, params, runs: Vec::new() };
        program.run(Shader::Place, 0, 0..readings, 0);
        for (round, &is_shared) in (0..).zip(is_shared) {
            program.params = Params { round, factors: if is_shared { 1 } else { params.trials }, ..params };
            program.factor();
            for step in 0..params.most_atoms + u32::from(goal.wants_residual) {
                program.params.step = step;
                program.refit(goal.refines());
                program.pick();
            }
        }
        program.runs
    }

    /// `operations` are those of one trial, or of one factor.
    fn run(&mut self, shader: Shader, action: u32, tasks: Range<u32>, operations: usize) {
        let count =
            if matches!(shader, Shader::Factor | Shader::Invert) { self.params.factors } else { self.params.trials };
        self.runs.push(Run {
            shader,
            params: Params { start: tasks.start, end: tasks.end, action, ..self.params },
            workgroups: (tasks.len() * count as usize).div_ceil(LANES),
            operations: operations * count as usize,
        });
    }

    fn factor(&mut self) {
        for level in &self.outline.levels {
            self.run(Shader::Factor, 0, level.blocks.clone(), 2 * BLOCK_PRODUCT * level.terms);
        }
        for level in self.outline.levels.iter().rev() {
            let entries = level.blocks.len() - level.nodes.len();
            self.run(Shader::Invert, 0, level.blocks.clone(), BLOCK_PRODUCT * level.partners);
            self.run(Shader::Invert, 1, level.blocks.clone(), BLOCK_PRODUCT * (entries + level.nodes.len()));
        }
    }

    fn solve(&mut self, action: u32) {
        for level in &self.outline.levels {
            self.run(Shader::Forward, action, level.nodes.clone(), PAIR_PRODUCT * level.blocks.len());
        }
        for level in self.outline.levels.iter().rev() {
            self.run(Shader::Backward, action, level.nodes.clone(), PAIR_PRODUCT * level.blocks.len());
        }
    }

    /// Solves for the readings, or for the last atom, and works out the residual.
    fn refit(&mut self, refines: bool) {
        let (is_atom, pass) = (self.params.step > 0, PASS * self.params.nodes as usize);
        let action = if is_atom { OF_ATOM } else { 0 };
        self.solve(action);
        if refines {
            self.solve(action | REFINING);
        }
        if is_atom {
            self.run(Shader::Refit, 0, 0..WORKERS, pass);
        }
        self.run(Shader::Refit, 1, 0..WORKERS, pass);
    }

    fn pick(&mut self) {
        if self.params.step < self.params.most_atoms {
            (0..2).for_each(|action| self.run(Shader::Screen, action, 0..WORKERS, PASS * self.params.atoms as usize));
            self.run(Shader::Settle, 0, 0..WORKERS, PAIR_PRODUCT * self.outline.longest_path);
        }
        self.run(Shader::Pick, 0, 0..1, 0);
    }
}
