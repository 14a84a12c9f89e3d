//! The joint prior of all a cause's amounts, as a mixture of Gaussians.

use super::super::coupling::{Coupling, EndRows, Gaussian, IndexSet};
use super::cause::{Cause, Explanation};
use super::priors::{GAIN, Priors, Size};
use crate::flow::{Few, Small};
use crate::grid::{Bus, Line};
use crate::rules::Count;
use crate::vector::dot;

/// The cost of a further line that adjoins the others. One that is too faint to show costs its square.
const FURTHER_LINE: f64 = 0.01;
/// The same in a recording, where the lines must trip in one frame.
const FURTHER_LINE_IN_SWINGS: f64 = 0.002;
/// The cost of a step at an end of a line that trips.
const FURTHER_STEP: f64 = 0.002;
/// The relative uncertainty of how the parts of a compound cause load each other.
const COMPOUND_GAIN: f64 = 2.0 * GAIN;
/// So many deviations from the expected transfer are too many for a plain outage.
const STRAINED: f64 = 3.0;

/// One part of the prior of all a cause's amounts.
pub struct Amounts {
    pub log_weight: f64,
    pub gaussian: Gaussian,
}

impl<'a> Priors<'a> {
    /// The prior of the amounts of [`Model::sources`](super::model::Model::sources), for a step of about this `size`.
    /// The pickup's own noise is not in it.
    pub fn amounts(&self, cause: &Cause, size: f64, rows: &[EndRows]) -> Vec<Amounts> {
        let diagonal = |log_weight: f64, mean: &[f64], variances: &[f64]| Amounts {
            log_weight,
            gaussian: Gaussian::independent(mean, |i| variances[i]),
        };
        let stepping = |bus: Bus, island_variance: Option<f64>| {
            let parts = self
                .sizes(cause)
                .into_iter()
                .flat_map(|one| self.pickups(bus).iter().map(move |&pickup| (one, pickup)));
            let part = |(Size { log_weight, mean, variance }, (weight, share, deviation)): (Size, (f64, f64, f64))| {
                let pickup = share * share * variance + (deviation * size).powi(2);
                let mut part = match island_variance {
                    Some(island) => {
                        diagonal(log_weight + weight.ln(), &[mean, 0.0, -share * mean], &[variance, island, pickup])
                    }
                    None => diagonal(log_weight + weight.ln(), &[mean, -share * mean], &[variance, pickup]),
                };
                let last = part.gaussian.mean.len() - 1;
                (part.gaussian.covariance[(0, last)], part.gaussian.covariance[(last, 0)]) =
                    (-share * variance, -share * variance);
                part
            };
            parts.map(part).collect()
        };
        match *cause {
            Cause::Nothing => vec![diagonal(self.log_nothing(), &[0.0], &[0.0])],
            Cause::Step(bus) => stepping(bus, None),
            Cause::Radial(line) => self.scene.model.radials.get(line).map_or_else(Vec::new, |radial| {
                // What lives on beyond the line may turn by any angle.
                let turning =
                    if self.reads_beyond(radial) { self.scene.branches[line.index()].susceptance } else { 0.0 };
                stepping(radial.near, Some((0.3 * turning).powi(2)))
            }),
            Cause::OutageAndStep(line, bus) => self.of_outage_and_step(line, bus, size),
            _ if cause.lines().len() > 1 => self.of_set(cause, rows).into_iter().collect(),
            _ => self
                .sizes(cause)
                .iter()
                .map(|one| diagonal(one.log_weight, &[one.mean, 0.0], &[one.variance, 0.0]))
                .collect(),
        }
    }

    /// Whether the transfer of a single line that trips or closes is far from what its flow suggests.
    pub fn is_strained(&self, explanation: &Explanation) -> bool {
        let added = match explanation.cause {
            Cause::OutageAndStep(line, bus) => {
                dot(&self.scene.model.transfer_by_step(line, bus), &explanation.amounts[1..])
            }
            Cause::Outage(_) | Cause::Closing(_) if !explanation.cause.is_compound() => 0.0,
            _ => return false,
        };
        self.sizes(&explanation.cause.without_step()).first().is_some_and(|usual| {
            (explanation.amounts[0] - added - usual.mean).abs()
                > STRAINED * usual.variance.sqrt().hypot(COMPOUND_GAIN * added)
        })
    }

    /// `rows` must cover all of `lines` but one.
    pub fn coupling(&self, lines: &[Line], rows: &[EndRows]) -> Coupling<'a> {
        Coupling::new(&self.scene.branches, &lines.iter().map(|line| line.index() as u32).collect::<IndexSet>(), rows)
    }

    fn of_set(&self, cause: &Cause, rows: &[EndRows]) -> Option<Amounts> {
        let (lines, candidates, grid) = (cause.lines(), &self.scene.candidates, self.scene.grid());
        let (coupling, is_outage) = (self.coupling(lines, rows), matches!(cause, Cause::Outage(_)));
        let transfers = match is_outage {
            true if grid.splits(lines.iter().copied()) => return None,
            true => coupling.transfers(&Few::from_elem(1.0, lines.len()), COMPOUND_GAIN)?,
            false => coupling.unknown_changes(),
        };
        let further = if self.scene.swing.is_some() { FURTHER_LINE_IN_SWINGS } else { FURTHER_LINE };
        let touches = |line: &Line, other: &Line| {
            line != other && grid.ends(*line).iter().any(|bus| grid.ends(*other).contains(bus))
        };
        let apart =
            lines.iter().filter(|line| !lines.iter().any(|other| touches(line, other))).count().min(lines.len() - 1);
        // A line is faint if it carried little, or would carry little without the others.
        let is_faint = |(line, transfer): &(&Line, &f64)| {
            let branch = &self.scene.branches[line.index()];
            !is_outage
                || self.is_faint(branch.flow)
                || self.is_faint(*transfer * (1.0 - branch.susceptance * branch.driving))
        };
        let faint = lines.iter().zip(&transfers.mean).filter(is_faint).count();
        let weight = match (&candidates.listed, candidates.count) {
            (Some(listed), _) => listed.iter().find(|listed| listed.event.lines().eq(lines.iter().copied()))?.weight,
            (None, count) if !count.allows(lines.len()) => return None,
            (None, Count::Exactly(_)) => 1.0,
            (None, Count::UpTo(_)) => further.powi((lines.len() - 1 + faint.min(lines.len() - 1)) as i32),
        };
        let far = if candidates.listed.is_some() { 1.0 } else { self.far().powi(apart as i32) };
        let size = lines.len();
        let covariance =
            Small::from_fn(size + 1, |i, j| if i.max(j) < size { transfers.covariance[(i, j)] } else { 0.0 });
        let gaussian = Gaussian { mean: transfers.mean.iter().copied().chain([0.0]).collect(), covariance };
        Some(Amounts { log_weight: (weight * far).ln() + self.log_dark, gaussian })
    }

    /// A line has about five neighbours, and all the others share as much weight as they have.
    fn far(&self) -> f64 {
        (5.0 / self.total).min(1.0)
    }

    /// The step S and the pickup P load the line, so its transfer is `s + k_S S + k_P P`, with `s` that of its outage alone.
    fn of_outage_and_step(&self, line: Line, bus: Bus, size: f64) -> Vec<Amounts> {
        let (model, step) = (&self.scene.model, Cause::Step(bus));
        let (alone, loading) = (self.sizes(&Cause::outage(line)), model.transfer_by_step(line, bus));
        let cost = FURTHER_STEP * if self.scene.grid().ends(line).contains(&bus) { 1.0 } else { self.far() };
        let joined = |alone: &Size, Amounts { log_weight, gaussian: step }: &Amounts| {
            let (added, with_step) = (dot(&loading, &step.mean), step.covariance.times(&loading));
            let covariance = Small::symmetric(3, |i, j| match (i, j) {
                (0, 0) => alone.variance + dot(&loading, &with_step) + (COMPOUND_GAIN * added).powi(2),
                (0, _) => with_step[j - 1],
                _ => step.covariance[(i - 1, j - 1)],
            });
            Amounts {
                log_weight: alone.log_weight + log_weight + cost.ln() - self.log_dark,
                gaussian: Gaussian {
                    mean: Few::from_slice(&[alone.mean + added, step.mean[0], step.mean[1]]),
                    covariance,
                },
            }
        };
        let steps = self.amounts(&step, size, &[]);
        alone.iter().flat_map(|alone| steps.iter().map(|step| joined(alone, step))).collect()
    }
}
