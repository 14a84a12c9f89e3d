//! What the field model knows of a grid, whichever buses have PMUs.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::super::coupling::{CandidateBranch, EndRows};
use super::cause::{Cause, Source, Sources};
use crate::error::Result;
use crate::flow::{
    Ac, Allowance, Controls, Dc, Disturbance, Estimator, Frame, Quad, Row, Sensitivity, Spread, at_reactive_limits,
};
use crate::grid::{Bus, Event, Grid, Line, LineChange, Radial, Radials};
use crate::lock::lock;
use crate::rules::{Assumptions, Problem};

/// Sizes and factors are rounded to this step of their logarithm, so that AC solutions can be kept.
const SIZE_STEP: f64 = 0.05;
/// A step within this share of a bus's load is the loss of it, and takes its reactive power along.
const WHOLE_LOAD: f64 = 0.3;

pub struct Model {
    pub estimator: Estimator,
    pub radials: Radials,
    /// Every line, open ones too, with the case's flow.
    pub branches: Vec<CandidateBranch>,
    /// The generators' shares in [`Source::Pickup`]. It is modelled in the largest island alone.
    pub pickup: Vec<(Bus, f64)>,
    pub main_island: usize,
    /// For each radial line, the part of those shares that lies beyond it.
    pub shares_beyond: Vec<f64>,
    pub mean_injection: f64,
    /// Each bus's injection noise at a level of 1.
    pub spread: Vec<f64>,
    /// The DC model's, which says how the lines of a set load each other.
    sensitivity: Sensitivity,
    solutions: Mutex<HashMap<Solved, Option<Row>>>,
    /// The same grid with its generators kept to their reactive limits, if that makes it another.
    pub at_limits: Option<Arc<Self>>,
}

/// What an AC solution is for. A reactance factor or a step goes by its rounded logarithm.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Solved {
    Lines(Vec<(Line, Option<i32>)>),
    Closing(Line),
    /// A line may go `out` with it. If that is radial, `bus` is its near end, and all that lies beyond it goes.
    Step {
        bus: Bus,
        size: i32,
        negative: bool,
        shared: bool,
        out: Option<Line>,
    },
}

pub fn rounded(size: f64) -> i32 {
    (size.ln() / SIZE_STEP).round() as i32
}

pub fn unrounded(size: i32) -> f64 {
    (f64::from(size) * SIZE_STEP).exp()
}

/// The mean of the active power that enters a line and that leaves it.
pub fn through([from, to]: &crate::flow::EndPowers) -> f64 {
    (from[0] - to[0]) / 2.0
}

impl Model {
    pub fn of(problem: &Problem) -> Result<Arc<Self>> {
        let assumptions = &problem.assumptions;
        let suits = |model: &Self| model.estimator.ac.is_some() == assumptions.ac.is_some();
        assumptions.grid_tables.get(suits, || {
            let Assumptions { dc, ac, .. } = assumptions;
            let at_limits = ac.as_ref().and_then(|_| at_reactive_limits(dc)).map(|grid| {
                let dc = Arc::new(Dc::new(Arc::new(grid))?);
                Self::new(&dc, Some(&Arc::new(Ac::new(&dc)?)), assumptions).map(Arc::new)
            });
            Ok(Self { at_limits: at_limits.transpose()?, ..Self::new(dc, ac.as_ref(), assumptions)? })
        })
    }

    fn new(dc: &Arc<Dc>, ac: Option<&Arc<Ac>>, Assumptions { noise, memory, .. }: &Assumptions) -> Result<Self> {
        let (grid, estimator) = (&*dc.grid, Estimator::new(dc, ac)?);
        let driving = dc.driving_reactances();
        let branch = |line: Line| CandidateBranch {
            line,
            ends: grid.ends(line).map(Bus::index),
            susceptance: grid.branch(line).susceptance(),
            flow: through(&estimator.powers[line.index()]),
            flow_variance: 0.0,
            driving: driving[line.index()],
        };
        let mut sizes = vec![0; grid.references.len()];
        grid.nodes.iter().for_each(|node| sizes[node.island] += 1);
        let main_island = (0..sizes.len()).rev().max_by_key(|&island| sizes[island]).unwrap_or(0);
        let mut shares = grid.slack_shares(|_| true);
        grid.nodes
            .iter()
            .zip(&mut shares)
            .filter(|(node, _)| node.island != main_island)
            .for_each(|(_, share)| *share = 0.0);
        let radials = Radials::of(grid);
        let beyond = |radial: &Radial| radials.cut_off(radial).iter().map(|bus| shares[bus.index()]).sum();
        let (mean_injection, shape) = noise.shape(grid);
        Ok(Self {
            branches: grid.lines().chain(grid.open_lines()).map(branch).collect(),
            shares_beyond: radials.list.iter().map(beyond).collect(),
            pickup: grid.buses().zip(shares).filter(|&(_, share)| share > 0.0).collect(),
            spread: shape.iter().map(|weight| weight * mean_injection).collect(),
            sensitivity: Sensitivity::new(
                dc,
                None,
                Frame::of_references(grid),
                Spread::Independent(shape),
                0.0,
                Allowance::new(*memory),
            ),
            solutions: Mutex::default(),
            at_limits: None,
            estimator,
            radials,
            main_island,
            mean_injection,
        })
    }

    pub fn grid(&self) -> &Grid {
        self.estimator.grid()
    }

    pub fn end_rows(&self, lines: &[Line]) -> Vec<EndRows> {
        let rows = |line: &Line| self.sensitivity.rows(&self.branches[line.index()].ends);
        lines.iter().map(|line| EndRows { branch: line.index() as u32, rows: rows(line) }).collect()
    }

    /// What a unit injection at `bus`, and a unit pickup, add to the transfer that stands for the outage of `line`.
    pub fn transfer_by_step(&self, line: Line, bus: Bus) -> [f64; 2] {
        let branch = &self.branches[line.index()];
        let rows = self.sensitivity.rows(&branch.ends);
        let flow = |bus: Bus| branch.susceptance * (rows[0][bus.index()] - rows[1][bus.index()]);
        let flows = [flow(bus), self.pickup.iter().map(|&(bus, share)| share * flow(bus)).sum()];
        flows.map(|flow| CandidateBranch { flow, ..*branch }.transfer(1.0).mean)
    }

    /// The sources of a cause. Any PMUs that still read beyond a radial line move as by a transfer across it.
    pub fn sources(&self, cause: &Cause) -> Sources {
        let mut sources = Sources::new();
        match *cause {
            Cause::Nothing => {}
            Cause::Outage(ref lines) | Cause::Reactance(ref lines) => {
                sources.extend(lines.iter().copied().map(Source::Transfer))
            }
            Cause::Closing(line) => sources.push(Source::Transfer(line)),
            Cause::Radial(line) => {
                sources.extend(self.radials.get(line).map(|radial| Source::Injection(radial.near)));
                sources.push(Source::Transfer(line));
            }
            Cause::Step(bus) => sources.push(Source::Injection(bus)),
            Cause::OutageAndStep(line, bus) => sources.extend([Source::Transfer(line), Source::Injection(bus)]),
        }
        sources.push(Source::Pickup);
        sources
    }

    /// The right-hand side of some amounts of sources, for PMUs of these weights.
    pub fn side(&self, weights: &[f64], terms: impl IntoIterator<Item = (Source, f64)>) -> Vec<Quad> {
        let mut side = vec![[0.0; 4]; self.spread.len()];
        self.add_to_side(&mut side, weights, terms);
        side
    }

    pub fn add_to_side(&self, side: &mut [Quad], weights: &[f64], terms: impl IntoIterator<Item = (Source, f64)>) {
        for (source, amount) in terms {
            let mut inject = |bus: Bus, power: f64| self.estimator.inject(side, bus.index(), power);
            match source {
                Source::Injection(bus) => inject(bus, amount),
                Source::Transfer(line) => self
                    .grid()
                    .ends(line)
                    .into_iter()
                    .zip([amount, -amount])
                    .for_each(|(bus, power)| inject(bus, power)),
                Source::Pickup => self.pickup.iter().for_each(|&(bus, share)| inject(bus, amount * share)),
                Source::Jump(bus) => side[bus.index()][2] += amount * weights[bus.index()],
            }
        }
    }

    /// The change of the angles and then the magnitudes, unless the model is DC or has no solution.
    pub fn solution(&self, solved: Solved) -> Option<Row> {
        let (ac, kept) = (self.estimator.ac.as_ref()?, || lock(&self.solutions));
        if let Some(solution) = kept().get(&solved) {
            return solution.clone();
        }
        let after = |event: &Event, injection| ac.state_changes(&Disturbance { event, injection }, None);
        let solution = match solved {
            Solved::Lines(ref lines) => {
                let event = lines.iter().fold(Event::default(), |event, &(line, factor)| {
                    event.with_scale(line, factor.map_or(f64::INFINITY, unrounded))
                });
                after(&event, Vec::new())
            }
            Solved::Closing(line) => after(&Event::of([line], LineChange::Closing), Vec::new()),
            Solved::Step { bus, size, negative, shared, out } => {
                let step = if negative { -unrounded(size) } else { unrounded(size) };
                let terms = [(Source::Injection(bus), step), (Source::Pickup, if shared { -step } else { 0.0 })];
                let mut injection: Vec<f64> = self.side(&[], terms).iter().map(|quad| quad[0]).collect();
                match out.and_then(|line| self.radials.get(line)) {
                    Some(radial) if self.radials.spares_reference(self.grid(), radial) => {
                        self.without(ac, radial, injection)
                    }
                    radial => {
                        let (node, buses) = (&self.grid().nodes[bus.index()], injection.len());
                        if radial.is_none() && (step - node.load).abs() < WHOLE_LOAD * node.load {
                            injection.resize(2 * buses, 0.0);
                            injection[buses + bus.index()] = node.reactive_load * step / node.load;
                        }
                        after(&Event::of(out.filter(|_| radial.is_none()), LineChange::Outage), injection)
                    }
                }
            }
        };
        let solution = solution.map(Arc::new);
        if self.sensitivity.allowance.take(2 * size_of_val(&self.spread[..])) {
            kept().insert(solved, solution.clone());
        }
        solution
    }

    /// The change of the state when the buses beyond `radial` are lost, and the others see the steps of `injection`
    /// in active power. The lost buses turn with the near end.
    fn without(&self, ac: &Ac, radial: &Radial, mut injection: Vec<f64>) -> Option<Vec<f64>> {
        let (grid, near, beyond) = (self.grid(), radial.near.index(), self.radials.cut_off(radial));
        let drawn = self.estimator.powers[radial.line.index()][usize::from(radial.outwards(grid) < 0.0)][0];
        injection[near] += beyond.iter().map(|bus| injection[bus.index()]).sum::<f64>() - drawn;
        let connected = Vec::from_iter((0..grid.bus_count()).map(|bus| !self.radials.cuts_off(radial, bus)));
        let controls = Controls { shares: grid.slack_shares(|_| false), reactive_limits: false, connected };
        let disturbance = Disturbance { event: &Event::of([radial.line], LineChange::RadialOutage), injection };
        let mut change = ac.state_changes(&disturbance, Some(controls))?;
        beyond.iter().for_each(|bus| change[bus.index()] = change[near]);
        Some(change)
    }
}
