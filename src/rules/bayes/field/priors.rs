//! How likely each cause is beforehand, and how large its amounts should be. A single outage weighs 1.

use smallvec::SmallVec;

use super::super::coupling::CandidateBranch;
use super::super::priors::{FACTOR_GAIN, FACTORS};
use super::cause::{Cause, Suspect};
use super::scene::Scene;
use crate::flow::Noise;
use crate::grid::{Bus, Line, LineChange, Radial};
use crate::rules::Detect;

/// The relative uncertainty of a transfer, given the flow that PMUs suggest.
pub const GAIN: f64 = 0.07;
/// What a swing adds to that, by its level.
const GAIN_BY_SWING: f64 = 2.0;
/// With this probability a flow is not what the case and the PMUs suggest at all.
const SURPRISE: f64 = 0.02;
const LOST_GENERATOR: f64 = 1.0;
const LOST_LOAD: f64 = 0.3;
/// The relative uncertainty of a generator's output or of a load.
const DISPATCH: f64 = 0.15;
/// Any other step at a bus: its weight at each of these deviations, in mean injections.
const OTHER_STEP: f64 = 0.03;
const STEP_SIZES: [f64; 3] = [0.3, 1.5, 8.0];
/// The closing of a line that the case has in service. That of an open one weighs as an outage.
const WRONG_STATUS: f64 = 0.05;
/// The weight of no event, as a share of that of all events.
const NOTHING: f64 = 0.25;
/// A flow or a step is faint below this many times the usual noise of a bus.
const FAINT: f64 = 5.0;
/// The probability that a given PMU jumps; by how many degrees; and the same for a gross error.
const JUMP: [(f64, f64); 2] = [(1e-3, 3.0), (1e-4, 60.0)];
/// The probability that a given PMU goes dark in the moment of an event, and the weight of its doing so alone.
const DROPOUT: f64 = 3e-3;
const DROPOUT_ALONE: f64 = 0.3;
/// The probability that PMUs go on reading beyond a radial line that has tripped.
const ISLAND_LIVES: f64 = 0.01;

/// One part of the prior of a cause's first amount.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    pub log_weight: f64,
    pub mean: f64,
    pub variance: f64,
}

pub type Sizes = SmallVec<[Size; 6]>;

pub struct Priors<'a> {
    pub scene: &'a Scene,
    /// Of each line as a single event.
    weights: Vec<f64>,
    /// Of all events of lines.
    pub total: f64,
    /// What the dark PMUs cost any cause that does not explain them.
    pub log_dark: f64,
}

impl<'a> Priors<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        let candidates = &scene.candidates;
        let single = f64::from(candidates.listed.is_none() && candidates.count.allows(1));
        let (mut weights, mut total) = (vec![single; scene.branches.len()], scene.grid().branches.len() as f64);
        if let Some(listed) = &candidates.listed {
            total = listed.iter().map(|listed| listed.weight).sum();
            for one in listed.iter().filter(|listed| listed.event.changes().len() == 1) {
                one.event.lines().for_each(|line| weights[line.index()] += one.weight);
            }
        }
        Self { scene, weights, total, log_dark: log_dropouts(scene.dark.len(), scene.read.len()) }
    }

    pub fn is_faint(&self, power: f64) -> bool {
        power.abs() < FAINT * Noise::default().injection * self.scene.model.mean_injection
    }

    /// Whether the line may be an event by itself.
    pub fn is_candidate(&self, line: Line) -> bool {
        self.weights[line.index()] > 0.0
    }

    /// Every cause of one line or one bus that may be a candidate.
    pub fn singles(&self) -> impl Iterator<Item = Cause> + '_ {
        let (grid, Scene { candidates, .. }) = (self.scene.grid(), self.scene);
        let of_line = move |line: Line| {
            let (set, closed, radial) = (|| [line].into_iter().collect(), !grid.is_open(line), grid.is_bridge(line));
            [
                closed.then(|| if radial { Cause::Radial(line) } else { Cause::Outage(set()) }),
                (closed && candidates.detect == Detect::Any).then(|| Cause::Reactance(set())),
                (!radial && candidates.listed.is_none()).then_some(Cause::Closing(line)),
            ]
        };
        let lines = grid.lines().chain(grid.open_lines()).filter(|&line| self.is_candidate(line));
        lines.flat_map(of_line).flatten().chain(grid.buses().map(Cause::Step))
    }

    pub fn log_nothing(&self) -> f64 {
        let events = self.total + self.scene.model.spread.len() as f64 * LOST_LOAD;
        let odds = self.scene.candidates.prior_none.map_or(NOTHING, |none| none / (1.0 - none));
        let dropout =
            if self.scene.dark.is_empty() { 1.0 } else { (DROPOUT_ALONE / (DROPOUT * NOTHING * events)).max(1.0) };
        (odds * events * dropout).max(f64::MIN_POSITIVE).ln() + self.log_dark
    }

    /// The prior of a cause of one line or one bus.
    pub fn sizes(&self, cause: &Cause) -> Sizes {
        let (scene, mut sizes) = (self.scene, Sizes::new());
        let mut add = |weight: f64, mean: f64, variance: f64| {
            sizes.push(Size { log_weight: weight.ln() + self.log_dark, mean, variance })
        };
        let mut transfer = |weight: f64, mean: f64, variance: f64, gain: f64| {
            add(weight * (1.0 - SURPRISE), mean, variance + (gain * mean).powi(2));
            add(weight * SURPRISE, mean, 9.0 * variance + (0.5 * mean).powi(2));
        };
        let (branch, gain) =
            (|line: Line| &scene.branches[line.index()], GAIN.hypot(GAIN_BY_SWING * scene.swing.unwrap_or(0.0)));
        let kinds = if scene.candidates.detect == Detect::Any { 2.0 } else { 1.0 };
        match *cause {
            Cause::Nothing | Cause::OutageAndStep(..) => {}
            Cause::Outage(ref lines) => {
                let lost = branch(lines[0]).transfer(1.0);
                transfer(self.weights[lines[0].index()] / kinds, lost.mean, lost.variance, gain);
            }
            Cause::Reactance(ref lines) => {
                for changed in
                    FACTORS.map(|factor| branch(lines[0]).transfer(LineChange::Reactance(factor).lost_share()))
                {
                    let weight = self.weights[lines[0].index()] / kinds / FACTORS.len() as f64;
                    add(weight, changed.mean, changed.variance + (FACTOR_GAIN * changed.mean).powi(2));
                }
            }
            Cause::Closing(line) if scene.grid().is_open(line) => {
                let closed = branch(line).transfer(LineChange::Closing.lost_share());
                transfer(1.0, closed.mean, closed.variance, gain);
            }
            // It undoes the outage of the line in the grid as it is afterwards.
            Cause::Closing(line) => {
                let lost = CandidateBranch { flow: scene.flows_after[line.index()], ..*branch(line) }.transfer(1.0);
                transfer(WRONG_STATUS, -lost.mean, lost.variance, gain);
            }
            Cause::Radial(line) => {
                let (radials, place) =
                    (&scene.model.radials, scene.model.radials.list.partition_point(|radial| radial.line < line));
                let radial = &radials.list[place];
                let explained = self.dark_beyond(radial);
                let dark =
                    (log_dropouts(scene.dark.len() - explained, scene.read.len()) - self.log_dark).min(500.0).exp();
                let weight =
                    self.weights[line.index()] * dark * if self.reads_beyond(radial) { ISLAND_LIVES } else { 1.0 };
                // The pickup has the generators beyond the line take part, and the injection makes up for them.
                let gross = radial.outwards(scene.grid()) / (1.0 - scene.model.shares_beyond[place]).max(0.1);
                transfer(weight, gross * branch(line).flow, gross * gross * branch(line).flow_variance, DISPATCH);
            }
            Cause::Step(bus) => {
                let (node, units) = (&scene.grid().nodes[bus.index()], scene.grid().generators.get(bus.index()));
                let outputs = units.iter().map(|unit| unit.output).chain((units.len() > 1).then(|| node.generation()));
                let each = LOST_GENERATOR / outputs.clone().count() as f64;
                for (weight, step) in outputs.map(|output| (each, -output)).chain([(LOST_LOAD, node.load)]) {
                    if !self.is_faint(step) {
                        add(weight, step, (DISPATCH * step).powi(2));
                    }
                }
                // Where nothing is connected, nothing can step; but a case leaves things out.
                let weight = if units.is_empty() && node.load == 0.0 { OTHER_STEP / 10.0 } else { OTHER_STEP };
                STEP_SIZES.iter().for_each(|size| add(weight, 0.0, (size * scene.model.mean_injection).powi(2)));
            }
        }
        sizes
    }

    pub fn dark_beyond(&self, radial: &Radial) -> usize {
        self.scene.dark.iter().filter(|bus| self.scene.model.radials.cuts_off(radial, bus.index())).count()
    }

    pub fn reads_beyond(&self, radial: &Radial) -> bool {
        self.scene.model.radials.cut_off(radial).iter().any(|bus| !self.scene.changes[bus.index()].is_nan())
    }

    /// The share of a step at `bus` that all generators make up, the reference taking the rest: weight, mean, deviation.
    pub fn pickups(&self, bus: Bus) -> &'static [(f64, f64, f64)] {
        match self.scene.grid().nodes[bus.index()].island == self.scene.model.main_island {
            true if self.scene.grid().is_reference(bus) => &[(1.0, 1.0, 0.1)],
            true => &[(0.7, 1.0, 0.1), (0.15, 0.0, 0.05), (0.15, 0.5, 0.5)],
            false => &[(1.0, 0.0, 0.0)],
        }
    }
}

/// The log-prior of a PMU's jumping by about so much, and the variance of the jump.
pub fn of_jump(suspect: &Suspect) -> Size {
    let (probability, degrees) = JUMP[usize::from(suspect.jump.abs().to_degrees() > 3.0 * JUMP[0].1)];
    Size { log_weight: probability.ln(), mean: 0.0, variance: degrees.to_radians().powi(2) }
}

/// Once `j` PMUs are dark, a further one is with probability `j / read`: the file may be one with many gaps.
fn log_dropouts(dark: usize, read: usize) -> f64 {
    (0..dark)
        .map(|j| (j as f64 / (read + dark) as f64).clamp(DROPOUT, 1.0).min(if j == 0 { DROPOUT } else { 0.3 }).ln())
        .sum()
}
