//! How likely each candidate is beforehand, and how large a transfer it should cause.

use super::component::Component;
use super::coupling::{CandidateBranch, Gaussian, IndexSet, Transfer};
use crate::grid::{LineChange, Lists};
use crate::rules::{Assumptions, Count, Detect, Listed};

/// The relative uncertainty of a prediction from the model's own equations.
pub const EXACT_GAIN: f64 = 0.05;
/// That of a linear prediction under the AC model, until it is refined.
const LINEAR_GAIN: f64 = 0.15;
/// The reactance factors that together stand for a change of unknown size, and how loosely each
/// holds. They leave out changes under 10%, which would duplicate "no event".
pub const FACTORS: [f64; 9] = [0.1, 0.25, 0.45, 0.68, 0.85, 1.18, 1.4, 2.0, 4.0];
pub const FACTOR_GAIN: f64 = 0.25;
/// The prior cost of each further line when their number is not known. It keeps "the true line and an idle
/// neighbour" from splitting the posterior.
const FURTHER_LINE: f64 = 1e-3;
/// An outage whose transfer is this many standard deviations can be ruled out by measuring, so as a further line
/// it is spared that cost. Otherwise a rule would stop at the first line that fits, without looking for a second.
const PLAIN_TO_SEE: f64 = 3.0;

/// Which hypothesis a component belongs to.
#[derive(Clone, Copy, Debug)]
pub struct Owner {
    pub branch: u32,
    pub change: LineChange,
}

impl Owner {
    /// All reactance changes of one line make one hypothesis.
    pub fn is_outage(&self) -> bool {
        self.change == LineChange::Outage
    }
}

pub struct Priors {
    pub count: Count,
    pub detect: Detect,
    /// The single-line candidates; those of one branch stand together, the outage first.
    pub components: Vec<Component>,
    pub owners: Vec<Owner>,
    /// The user's candidates of several lines, with their log-priors. `None` means all sets are searched.
    pub listed: Option<Vec<(IndexSet, f64)>>,
    /// What a further outage that is plain to see gets back, so that each number of lines weighs about the same.
    pub log_rebate: f64,
    pub log_none: f64,
    /// The log of the prior weight of all events of one size.
    pub log_events: f64,
    pub transfers: usize,
    /// The relative uncertainty of a prediction made of transfers.
    pub gain: f64,
    /// The mean square of the outages' transfers: the scale of a transfer about which nothing is known.
    pub broad_variance: f64,
}

impl Priors {
    pub fn new(
        assumptions: &Assumptions,
        branches: &[CandidateBranch],
        adjoining: &Lists<u32>,
        tabulated: bool,
    ) -> Self {
        let (grid, candidates) = (&assumptions.dc.grid, &assumptions.candidates);
        let (count, detect) = (candidates.count, candidates.detect);
        let mut weights = vec![if candidates.listed.is_none() && count.allows(1) { 1.0 } else { 0.0 }; branches.len()];
        let mut sets = Vec::new();
        for Listed { event, weight } in candidates.listed.iter().flatten() {
            let set: IndexSet =
                event.lines().map(|line| candidates.lines.partition_point(|&other| other < line) as u32).collect();
            match set[..] {
                [branch] => weights[branch as usize] += weight,
                _ => sets.push((set, weight.ln())),
            }
        }
        let outages =
            || branches.iter().filter(|branch| !grid.is_bridge(branch.line)).map(|branch| branch.transfer(1.0).mean);
        let mut priors = Self {
            count,
            detect,
            components: Vec::new(),
            owners: Vec::new(),
            log_rebate: 0.0,
            log_none: 0.0,
            log_events: 0.0,
            transfers: if tabulated && count.most() == 1 && detect == Detect::Outage { 0 } else { branches.len() },
            gain: if assumptions.ac.is_some() { LINEAR_GAIN } else { EXACT_GAIN },
            broad_variance: outages().chain(branches.iter().map(|branch| branch.flow)).map(|s| s * s).sum::<f64>()
                / branches.len() as f64
                + 1.0,
            listed: candidates.listed.as_ref().map(|_| sets),
        };
        for ((index, branch), weight) in (0..).zip(branches).zip(weights).filter(|&(_, weight)| weight > 0.0) {
            priors.add_components(index, branch, weight, !grid.is_bridge(branch.line), tabulated);
        }

        let (total, typical, sizes) = match &candidates.listed {
            Some(listed) => {
                let total: f64 = listed.iter().map(|listed| listed.weight).sum();
                (total, total / listed.len() as f64, 1)
            }
            None => {
                let growth = (adjoining.items.len() as f64 / branches.len() as f64 / 2.0).max(1.0);
                match count {
                    Count::Exactly(size) => (branches.len() as f64 * growth.powi(size as i32 - 1), 1.0, 1),
                    Count::UpTo(most) => {
                        priors.log_rebate = -(growth * FURTHER_LINE).ln();
                        (branches.len() as f64, 1.0, most)
                    }
                }
            }
        };
        priors.log_events = total.ln();
        // The floor keeps one hypothesis alive when every other is impossible.
        priors.log_none = candidates
            .prior_none
            .map_or(typical, |none| sizes as f64 * total * none / (1.0 - none))
            .max(f64::MIN_POSITIVE)
            .ln();
        priors
    }

    fn add_components(&mut self, index: u32, branch: &CandidateBranch, weight: f64, can_trip: bool, tabulated: bool) {
        let kinds = if can_trip && self.detect == Detect::Any { 2.0 } else { 1.0 };
        let component = |change: LineChange, gain: f64, part: f64| {
            let Transfer { mean, variance } = branch.transfer(change.lost_share());
            Component {
                signature: index,
                mean,
                variance: variance + (gain * mean).powi(2),
                log_prior: (weight * part / kinds).ln(),
            }
        };
        if can_trip {
            let mut outage = component(LineChange::Outage, if tabulated { EXACT_GAIN } else { self.gain }, 1.0);
            if tabulated {
                // Where there is almost no active flow, the solution is mostly reactive and does not scale with it.
                let variance = (outage.variance / outage.mean.powi(2)).min(1.0);
                outage = Component { signature: self.transfers as u32 + index, mean: 1.0, variance, ..outage };
            }
            self.components.push(outage);
            self.owners.push(Owner { branch: index, change: LineChange::Outage });
        }
        for change in FACTORS.map(LineChange::Reactance).into_iter().filter(|_| self.detect == Detect::Any) {
            self.components.push(component(change, FACTOR_GAIN, 1.0 / FACTORS.len() as f64));
            self.owners.push(Owner { branch: index, change });
        }
    }

    /// Whether some candidates have several lines.
    pub fn has_sets(&self) -> bool {
        self.count.most() > 1 || self.listed.as_ref().is_some_and(|sets| !sets.is_empty())
    }

    /// What the outage of a set with these transfers adds to [`Self::log_set`].
    pub fn rebate(&self, transfers: &Gaussian) -> f64 {
        let noise = |j: usize| 1.0 + transfers.covariance[(j, j)] - (self.gain * transfers.mean[j]).powi(2);
        let plain = (0..transfers.mean.len()).filter(|&j| transfers.mean[j].powi(2) > PLAIN_TO_SEE.powi(2) * noise(j));
        plain.count().saturating_sub(1) as f64 * self.log_rebate
    }

    /// The log-prior of one local set of `size` lines; minus infinity if it is no candidate.
    pub fn log_set(&self, size: usize) -> f64 {
        match self.count {
            count if !count.allows(size) => f64::NEG_INFINITY,
            Count::Exactly(_) => 0.0,
            Count::UpTo(_) => (size as f64 - 1.0) * FURTHER_LINE.ln(),
        }
    }
}
