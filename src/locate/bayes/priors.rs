//! How likely each candidate is beforehand, and how large a transfer it should cause.

use smallvec::SmallVec;

use super::library::{Atom, Library};
use crate::compute::{Component, Components, TableId};
use crate::flow::{Few, Row, Small};
use crate::grid::Lists;
use crate::locate::{Assumptions, Count, Detect};

/// A sorted set of atoms.
pub type Atoms = SmallVec<[u32; 4]>;

/// The relative uncertainty of a prediction from the model's own equations.
pub const EXACT_GAIN: f64 = 0.05;
/// That of a linear prediction under the AC model, until it is refined.
const LINEAR_GAIN: f64 = 0.15;
/// The reactance factors that together stand for a change of unknown size, and how loosely each
/// holds. They leave out changes under 10%, which would duplicate "no event".
const FACTORS: [f64; 9] = [0.1, 0.25, 0.45, 0.68, 0.85, 1.18, 1.4, 2.0, 4.0];
const FACTOR_GAIN: f64 = 0.25;
/// The prior cost of each further line when their number is not known. It keeps "the true line and an idle
/// neighbour" from splitting the posterior.
const FURTHER_LINE: f64 = 1e-3;
/// An outage whose transfer is this many standard deviations can be ruled out by measuring, so as a further line
/// it is spared that cost. Otherwise a rule would stop at the first line that fits, without looking for a second.
const PLAIN_TO_SEE: f64 = 3.0;

impl Atom {
    /// The mean and variance of the transfer when the line alone loses `share` of its susceptance.
    pub fn transfer(&self, share: f64) -> (f64, f64) {
        let detour = 1.0 - share * self.susceptance * self.driving;
        let amplification = share / detour.abs().max(1e-9).copysign(detour);
        (amplification * self.flow, amplification.powi(2) * self.flow_variance)
    }
}

/// Which hypothesis a component belongs to.
#[derive(Clone, Copy, Debug)]
pub struct Owner {
    pub atom: u32,
    /// The share of the susceptance that is lost: 1 for an outage.
    pub share: f64,
}

pub struct Priors {
    pub count: Count,
    pub detect: Detect,
    /// The single-line candidates; those of one atom stand together, the outage first.
    pub components: Components,
    pub owners: Vec<Owner>,
    /// The user's candidates of several lines, with their log-priors. `None` means all sets are searched.
    pub listed: Option<Vec<(Atoms, f64)>>,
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
    pub fn new(assumptions: &Assumptions, atoms: &[Atom], adjoining: &Lists<u32>, tabulated: bool) -> Self {
        let (grid, candidates) = (&assumptions.dc.grid, &assumptions.candidates);
        let (count, detect) = (candidates.count, candidates.detect);
        let mut weights = vec![if candidates.listed.is_none() && count.allows(1) { 1.0 } else { 0.0 }; atoms.len()];
        let mut sets = Vec::new();
        for (event, weight) in candidates.listed.iter().flatten() {
            let set: Atoms =
                event.lines().map(|line| candidates.lines.partition_point(|&other| other < line) as u32).collect();
            match set[..] {
                [atom] => weights[atom as usize] += weight,
                _ => sets.push((set, weight.ln())),
            }
        }
        let outages = || atoms.iter().filter(|atom| !grid.is_bridge(atom.line)).map(|atom| atom.transfer(1.0).0);
        let mut priors = Self {
            count,
            detect,
            components: Components { id: TableId::fresh(), list: Vec::new() },
            owners: Vec::new(),
            log_rebate: 0.0,
            log_none: 0.0,
            log_events: 0.0,
            transfers: if tabulated && count.most() == 1 && detect == Detect::Outage { 0 } else { atoms.len() },
            gain: if assumptions.ac.is_some() { LINEAR_GAIN } else { EXACT_GAIN },
            broad_variance: outages().chain(atoms.iter().map(|atom| atom.flow)).map(|s| s * s).sum::<f64>()
                / atoms.len() as f64
                + 1.0,
            listed: candidates.listed.as_ref().map(|_| sets),
        };
        for ((index, atom), weight) in (0..).zip(atoms).zip(weights).filter(|entry| entry.1 > 0.0) {
            priors.add_components(index, atom, weight, !grid.is_bridge(atom.line), tabulated);
        }

        let (total, typical, sizes) = match &candidates.listed {
            Some(listed) => {
                let total: f64 = listed.iter().map(|entry| entry.1).sum();
                (total, total / listed.len() as f64, 1)
            }
            None => {
                let growth = (adjoining.items.len() as f64 / atoms.len() as f64 / 2.0).max(1.0);
                match count {
                    Count::Exactly(size) => (atoms.len() as f64 * growth.powi(size as i32 - 1), 1.0, 1),
                    Count::UpTo(most) => {
                        priors.log_rebate = -(growth * FURTHER_LINE).ln();
                        (atoms.len() as f64, 1.0, most)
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

    fn add_components(&mut self, index: u32, atom: &Atom, weight: f64, can_trip: bool, tabulated: bool) {
        let kinds = if can_trip && self.detect == Detect::Any { 2.0 } else { 1.0 };
        let component = |share: f64, gain: f64, part: f64| {
            let (mean, variance) = atom.transfer(share);
            Component {
                signature: index,
                mean,
                variance: variance + (gain * mean).powi(2),
                log_prior: (weight * part / kinds).ln(),
            }
        };
        if can_trip {
            let mut outage = component(1.0, if tabulated { EXACT_GAIN } else { self.gain }, 1.0);
            if tabulated {
                // Where there is almost no active flow, the solution is mostly reactive and does not scale with it.
                let variance = (outage.variance / outage.mean.powi(2)).min(1.0);
                outage = Component { signature: self.transfers as u32 + index, mean: 1.0, variance, ..outage };
            }
            self.components.list.push(outage);
            self.owners.push(Owner { atom: index, share: 1.0 });
        }
        for share in FACTORS.iter().filter(|_| self.detect == Detect::Any).map(|factor| 1.0 - 1.0 / factor) {
            self.components.list.push(component(share, FACTOR_GAIN, 1.0 / FACTORS.len() as f64));
            self.owners.push(Owner { atom: index, share });
        }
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

/// A Gaussian over the transfers of a set's lines.
#[derive(Clone, Debug)]
pub struct Gaussian {
    pub mean: Few,
    pub covariance: Small,
}

/// How the lines of a set load each other.
pub struct Coupling<'a> {
    pub atoms: SmallVec<[&'a Atom; 4]>,
    /// `b_i m_iᵀ B m_j`: the flow on line i per unit of transfer across line j.
    loading: Small,
}

/// The rows of `B` at an atom's two ends.
pub type EndRows = (u32, Vec<Row>);

impl Library {
    pub fn end_rows(&self, set: &[u32]) -> Vec<EndRows> {
        set.iter().map(|&atom| (atom, self.dc.rows(&self.atoms[atom as usize].ends))).collect()
    }

    /// `rows` must cover all of `set` but at most one atom.
    pub fn coupling(&self, set: &[u32], rows: &[EndRows]) -> Coupling<'_> {
        let atoms: SmallVec<[&Atom; 4]> = set.iter().map(|&atom| &self.atoms[atom as usize]).collect();
        let seen_from = |i: usize, j: usize| {
            let (_, ends) = rows.iter().find(|rows| rows.0 == set[i])?;
            Some(atoms[j].across(&ends[0]) - atoms[j].across(&ends[1]))
        };
        let mutual = |i: usize, j: usize| {
            if i == j { atoms[i].driving } else { seen_from(i, j).or_else(|| seen_from(j, i)).unwrap_or(0.0) }
        };
        Coupling { loading: Small::from_fn(set.len(), |i, j| atoms[i].susceptance * mutual(i, j)), atoms }
    }
}

impl Coupling<'_> {
    /// The transfers when each line loses its share, uncertain by `gain` and by the noise on the flows.
    pub fn transfers(&self, shares: &[f64], gain: f64) -> Option<Gaussian> {
        let size = shares.len();
        let inverse = Small::identity_plus(size, |i, j| -shares[i] * self.loading[(i, j)]).inverse()?;
        let carried: Few = self.atoms.iter().zip(shares).map(|(atom, share)| share * atom.flow).collect();
        let mean = inverse.times(&carried);
        let by_noise = |i, j| {
            (0..size)
                .map(|k| inverse[(i, k)] * inverse[(j, k)] * shares[k].powi(2) * self.atoms[k].flow_variance)
                .sum::<f64>()
        };
        let covariance =
            Small::from_fn(size, |i, j| by_noise(i, j) + if i == j { (gain * mean[i]).powi(2) } else { 0.0 });
        Some(Gaussian { mean, covariance })
    }

    /// The shares that would cause these transfers, kept to factors between 1/50 and 1000.
    pub fn shares(&self, transfers: &[f64]) -> Few {
        let loaded = self.loading.times(transfers);
        let share = |(j, atom): (usize, &&Atom)| transfers[j] / (atom.flow + loaded[j]);
        self.atoms
            .iter()
            .enumerate()
            .map(share)
            .map(|share| if share.is_nan() { 0.0 } else { share.clamp(-49.0, 0.999) })
            .collect()
    }

    /// The transfers when every reactance changes by an unknown amount, of either sign.
    pub fn unknown_changes(&self) -> Gaussian {
        let spread = |atom: &Atom| atom.transfer(0.75).0.powi(2) + atom.transfer(0.75).1;
        let covariance = Small::from_fn(self.atoms.len(), |i, j| if i == j { spread(self.atoms[i]) } else { 0.0 });
        Gaussian { mean: self.atoms.iter().map(|_| 0.0).collect(), covariance }
    }
}
