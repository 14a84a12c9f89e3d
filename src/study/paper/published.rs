//! The experiments that the paper prints.

use super::theory::{BinaryRow, BinaryTest, Search};
use super::{Estimate, Flags, IEEE, POLISH, Paper, Run};
use crate::error::Result;
use crate::flow::Physics;
use crate::grid::{Event, Grid, Line};
use crate::locate::{Angles, Answer, BusAngles, Locate, Locator};
use crate::rules::Decide;
use crate::rules::Select::{Adaptive, Full, Metric, Random, Static};
use crate::simulate::Simulation;
use crate::study::timing::{SubsetTiming, Timing, TimingResults, time_subsets};
use crate::study::{ResultRow, Sweep};

/// The budget from which the paper finds accuracy near that of all buses.
pub const ENOUGH: usize = 70;
/// The numbers of buses per step that [`Paper::steps`] tries.
pub const ELLS: &[usize] = &[1, 2, 3, 5, 7, 10];
/// The accuracies that it asks for.
pub const LEVELS: [f64; 3] = [0.6, 0.7, 0.8];
/// The error probabilities of the binary test. Smaller ones would leave too few errors to count.
pub const BETAS: &[f64] = &[0.2, 0.1, 0.03, 0.01, 0.003, 0.001];

/// The worked example of Algorithm 1.
#[non_exhaustive]
pub struct Walk {
    /// case14.
    pub grid: Grid,
    /// The line that is out.
    pub line: Line,
    /// Buses per step.
    pub ell: usize,
    /// Without noise.
    pub angles: Vec<BusAngles>,
    /// After the first step at which one line fits best.
    pub answer: Answer,
}

/// The timing table, and Theorem 1.
#[non_exhaustive]
pub struct Speed {
    /// On case118.
    pub timing: TimingResults,
    /// On case14.
    pub subsets: Option<SubsetTiming>,
}

/// What `adaptive` needs at one ℓ.
#[non_exhaustive]
pub struct Needed {
    /// The sweep.
    pub run: Run,
    /// The buses that reach each of [`LEVELS`].
    pub buses: [Estimate; LEVELS.len()],
}

impl Paper {
    /// The outage of 9-14 on case14, two buses at a time.
    pub fn walk(&self) -> Result<Walk> {
        let (grid, ell) = (Grid::load("case14")?, 2);
        let line = grid.line("9-14")?;
        let angles = Simulation { event: Event::default().with_outage(line), ..Simulation::default() }.run(&grid)?;
        let after = |budget: usize| {
            let (model, ell, budget, lines) = (Some(Physics::Dc), Some(ell), Some(budget), Some(1));
            let options =
                Locate { select: Adaptive, decide: Decide::Omp, model, ell, budget, lines, ..Locate::default() };
            Locator::new(&grid, options)?.locate(&Angles::from(&angles[..]))
        };
        let mut answer = after(ell)?;
        while !answer.equivalent.is_empty() && answer.measured.len() + ell < grid.bus_count() {
            answer = after(answer.measured.len() + ell)?;
        }
        Ok(Walk { grid, line, ell, angles, answer })
    }

    /// `static`, `random`, `adaptive` and `metric` on case118.
    pub fn accuracy(&mut self) -> Result<Run> {
        self.sweep(IEEE, Flags { trials: Some(self.size(40)), ..Flags::of(&[Static, Random, Adaptive, Metric]) })
    }

    /// `static`, `adaptive` and `full` on case118, with one to four lines out.
    pub fn lines(&mut self) -> Result<Vec<Run>> {
        let run = |lines: usize| {
            // Single outages are few enough to take all, so it is their noise that is drawn again.
            let (trials, events) = ((lines == 1).then(|| self.size(40)), (lines > 1).then(|| self.size(7000)));
            let (budgets, lines) = (Some(vec![ENOUGH]), Some(lines));
            self.sweep(IEEE, Flags { budgets, lines, trials, events, ..Flags::of(&[Static, Adaptive, Full]) })
        };
        (1..=4).map(run).collect()
    }

    /// `exhaustive` against `adaptive`, and the search over all subsets against its shortcut.
    pub fn speed(&mut self) -> Result<Speed> {
        let (repeats, mut sweep) = (self.size(5), Sweep { resources: self.resources, ..Sweep::default() });
        sweep.settings.seed = self.seed;
        let timing = Timing::new(Grid::load(IEEE)?, sweep, 1, repeats)?.run(Vec::new(), |_| Ok(()))?;
        self.warn(&timing.warnings);
        Ok(Speed { timing, subsets: Search::new(&Grid::load("case14")?).map(|search| time_subsets(&search, repeats)) })
    }

    /// `adaptive` on case118 at each of [`ELLS`].
    pub fn steps(&mut self) -> Result<Vec<Needed>> {
        let needed = |&ell: &usize| {
            let (budgets, trials) = (Some((15..=100).step_by(5).collect()), Some(self.size(30)));
            let run = self.sweep(IEEE, Flags { ell: Some(ell), budgets, trials, ..Flags::of(&[Adaptive]) })?;
            let buses = LEVELS.map(|level| {
                let at = |accuracy| crossing(&run.results.results, level, accuracy);
                Estimate::new(at(|row| row.accuracy), [at(|row| row.ci95[1]), at(|row| row.ci95[0])])
            });
            Ok(Needed { run, buses })
        };
        ELLS.iter().map(needed).collect()
    }

    /// `static` and `adaptive` on the Polish grid without and with noise, and then the same on case118.
    pub fn polish(&mut self) -> Result<[Run; 4]> {
        let (events, trials) = (Some(self.size(2252)), Some(self.size(10)));
        let mut run = |case: &str, noise: f64| {
            let flags = Flags { noise: Some(noise), ..Flags::of(&[Static, Adaptive]) };
            self.sweep(case, if case == POLISH { Flags { events, ..flags } } else { Flags { trials, ..flags } })
        };
        Ok([run(POLISH, 0.0)?, run(POLISH, 0.01)?, run(IEEE, 0.0)?, run(IEEE, 0.01)?])
    }

    /// The sequential test of Theorem 2 on case118: for each order, a row for each of [`BETAS`].
    pub fn binary(&self) -> Result<Vec<BinaryRow>> {
        BinaryTest::new(&Grid::load(IEEE)?).run(BETAS, self.size(40_000) as u64, self.seed, self.resources)
    }
}

/// The budget at which `accuracy` first reaches `level`, interpolated between two rows; NaN if it never does.
fn crossing(rows: &[ResultRow], level: f64, accuracy: fn(&ResultRow) -> f64) -> f64 {
    let points: Vec<(f64, f64)> =
        [(0.0, 0.0)].into_iter().chain(rows.iter().map(|row| (row.budget as f64, accuracy(row)))).collect();
    let pair = points.windows(2).find(|pair| pair[1].1 >= level);
    pair.map_or(f64::NAN, |pair| pair[0].0 + (pair[1].0 - pair[0].0) * (level - pair[0].1) / (pair[1].1 - pair[0].1))
}
