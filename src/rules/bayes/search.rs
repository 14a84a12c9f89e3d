//! Finding the sets of lines that deserve a place in the posterior.
//!
//! Local sets grow line by line in a beam. A set that is still growing is ranked by its
//! *promise*, the likelihood with free transfers, because a missing line changes what the physics
//! predicts for the others. When nothing local fits, sets grow from the residual, anywhere.

use std::collections::HashSet;

use super::component::REACH;
use super::coupling::{CandidateBranch, Coupling, EndRows, IndexSet};
use super::evidence::Evidence;
use super::goodness::fits;
use super::hypothesis::{Hypothesis, Kind, large_changes_only, log_sum, promise, rank, singles};
use super::model::Model;
use super::priors::Owner;
use super::refine::refine;
use crate::compute::{Shortlist, highest};
use crate::flow::{Few, Small};
use crate::rules::Detect;

/// The sets that each level grows from.
const BEAM: usize = 48;
/// The same when readings are weighed in bulk: they are many, and each set costs solves.
const BULK_BEAM: usize = 12;
/// Up to this many lines, every adjoining pair is weighed.
const ALL_PAIRS: usize = 4000;
/// How many leaders must rest on AC solutions, and how many are solved at most in one round.
const LEADERS: usize = 6;
const MOST_SOLVED: usize = 32;
/// The parents, and the children of each, when sets grow from the residual.
const FAR_PARENTS: usize = 3;
const FAR_CHILDREN: usize = 6;

/// A set that may grow.
struct Parent {
    set: IndexSet,
    promise: f64,
}

pub struct Search<'a> {
    model: &'a Model,
    evidence: &'a Evidence,
    pool: Vec<Hypothesis>,
    seen: HashSet<IndexSet>,
    /// For each size from 1, the most promising first.
    beams: Vec<Vec<Parent>>,
    /// A rough log-weight for the sets that fell off the beam.
    unsearched: f64,
}

impl<'a> Search<'a> {
    pub fn new(model: &'a Model, evidence: &'a Evidence, pool: Vec<Hypothesis>) -> Self {
        Self { model, evidence, pool, seen: HashSet::new(), beams: Vec::new(), unsearched: f64::NEG_INFINITY }
    }

    /// The hypotheses, and the log-weight that the sets left out may have.
    pub fn finish(mut self) -> (Vec<Hypothesis>, f64) {
        let (model, priors) = (self.model, &self.model.priors);
        for (set, log_prior) in priors.listed.iter().flatten() {
            self.add(set, &model.end_rows(&set[1..]), *log_prior);
        }
        let grows = priors.listed.is_none() && priors.count.most() > 1;
        if grows {
            self.grow_locally();
        }
        self.refine_leaders(LEADERS);
        if (grows || model.solutions.is_some()) && !self.best_fits() {
            // A linear prediction can miss an AC event by more than the shortlist's reach, so the lines
            // that fit best at any gain get a hearing too.
            self.add_singles(&self.promising_lines(3 * LEADERS).iter().map(|line| line.0).collect::<Vec<_>>());
            (1..priors.count.most()).filter(|_| grows).for_each(|size| self.grow_anywhere(size));
            self.refine_leaders(3 * LEADERS);
        }
        while model.solutions.is_some() && self.try_fewer_lines() {}
        (self.pool, self.unsearched)
    }

    /// Further lines can win by soaking up the error of linear predictions. So the best set's
    /// subsets are solved too. Returns whether one of them took the lead.
    fn try_fewer_lines(&mut self) -> bool {
        let (model, evidence) = (self.model, self.evidence);
        let Some(best) = self.best().filter(|best| !best.approximate).map(|best| best.branches.clone()) else {
            return false;
        };
        if best.len() < 2 || !model.priors.count.allows(best.len() - 1) {
            return false;
        }
        for left_out in &best {
            let set: IndexSet = best.iter().copied().filter(|branch| branch != left_out).collect();
            if let [branch] = set[..] {
                self.add_singles(&[branch]);
            } else if model.priors.listed.is_none() && self.seen.insert(set.clone()) {
                self.add(&set, &model.end_rows(&set[1..]), model.priors.log_set(set.len()));
            }
            self.pool.iter_mut().filter(|other| other.branches == set).for_each(|other| refine(model, evidence, other));
        }
        self.best().is_some_and(|leader| leader.branches.len() < best.len())
    }

    fn best(&self) -> Option<&Hypothesis> {
        self.pool.iter().max_by(|a, b| a.log_weight().total_cmp(&b.log_weight()))
    }

    fn best_fits(&self) -> bool {
        self.best().is_none_or(|best| best.approximate || fits(self.model, self.evidence, best))
    }

    /// Adds the set's hypotheses, if it is a candidate, and returns its promise.
    fn add(&mut self, set: &[u32], rows: &[EndRows], log_prior: f64) -> f64 {
        let (model, priors) = (self.model, &self.model.priors);
        let gram = self.evidence.gram(model, set);
        if log_prior > f64::NEG_INFINITY {
            let before = self.pool.len();
            self.pool.extend(self.variants(set, rows, &gram));
            let share = ((self.pool.len() - before) as f64).ln();
            self.pool[before..].iter_mut().for_each(|hypothesis| hypothesis.log_prior += log_prior - share);
        }
        if set.len() >= priors.count.most() {
            return f64::NEG_INFINITY;
        }
        let variance = |j: usize| priors.broad_variance + (3.0 * model.branches[set[j] as usize].flow).powi(2);
        promise(variance, &self.evidence.correlations_of(set), &gram)
    }

    /// The outage of the set, unless it splits the grid, and its change by unknown amounts, if looked for.
    fn variants(&self, set: &[u32], rows: &[EndRows], gram: &Small) -> impl Iterator<Item = Hypothesis> + use<> {
        let (model, coupling) = (self.model, Coupling::new(&self.model.branches, set, rows));
        let outage = || {
            let prior = coupling.transfers(&Few::from_elem(1.0, set.len()), model.priors.gain)?;
            let hypothesis = Hypothesis::of_set(model, self.evidence, set, &prior, gram)?;
            Some(Hypothesis { log_prior: model.priors.rebate(&prior), ..hypothesis })
        };
        let change = || {
            let prior = coupling.unknown_changes();
            let mut hypothesis = Hypothesis::of_set(model, self.evidence, set, &prior, gram)?;
            hypothesis.log_likelihood += large_changes_only(&coupling, &prior, gram, &hypothesis.gains);
            hypothesis.kind = Kind::Reactance { prior: Box::new(prior), shares: coupling.shares(&hypothesis.gains) };
            Some(hypothesis)
        };
        let splits = model.grid().splits(coupling.branches.iter().map(|branch| branch.line));
        [(!splits).then(outage), (model.priors.detect == Detect::Any).then(change)].into_iter().flatten().flatten()
    }

    /// Adds `parent` with each of `branches`, and returns the new sets with their promise.
    fn extend(&mut self, parent: &[u32], branches: impl Iterator<Item = u32>, surcharge: f64) -> Vec<Parent> {
        let (rows, log_prior) = (self.model.end_rows(parent), self.model.priors.log_set(parent.len() + 1) + surcharge);
        let mut children = Vec::new();
        for branch in branches {
            let Err(place) = parent.binary_search(&branch) else { continue };
            let mut set = IndexSet::from_slice(parent);
            set.insert(place, branch);
            if self.seen.insert(set.clone()) {
                let promise = self.add(&set, &rows, log_prior);
                children.push(Parent { set, promise });
            }
        }
        children
    }

    /// Each line's promise `½ (v c² / (1 + v n) − ln(1 + v n))` under a broad variance v, the best `count` first.
    fn promising_lines(&self, count: usize) -> Shortlist {
        let (products, variance) = (self.evidence.products(), self.model.priors.broad_variance);
        let promise = |branch: usize| {
            let (c, n) = (products.correlations[branch], products.norms[branch]);
            (branch as u32, 0.5 * (variance * c * c / (1.0 + variance * n) - (variance * n).ln_1p()))
        };
        highest(count, (0..self.model.transfers).map(promise))
    }

    fn grow_locally(&mut self) {
        let (model, most) = (self.model, self.model.priors.count.most());
        let width = if self.evidence.is_bulk() { BULK_BEAM } else { BEAM };
        let all_pairs = !self.evidence.is_bulk() && model.branches.len() <= ALL_PAIRS;
        let single = |(branch, promise): (u32, f64)| Parent { set: IndexSet::from_slice(&[branch]), promise };
        let mut level: Vec<Parent> = self.promising_lines(usize::MAX).into_iter().map(single).collect();
        for size in 1..most {
            let kept = level.len().min(if size == 1 && all_pairs { usize::MAX } else { width });
            let log_prior = |size: usize| model.priors.log_set(size) + (size - 1) as f64 * model.priors.log_rebate;
            let next_prior = (size + 1..=most).map(log_prior).fold(f64::NEG_INFINITY, f64::max);
            self.unsearched =
                level[kept..].iter().fold(self.unsearched, |sum, set| log_sum(sum, set.promise + next_prior));
            level.truncate(kept);
            let mut next = Vec::new();
            for Parent { set: parent, .. } in &level {
                let adjoining = parent.iter().flat_map(|&branch| model.adjoining.get(branch as usize)).copied();
                next.extend(self.extend(parent, adjoining, 0.0));
            }
            next.sort_by(|a, b| b.promise.total_cmp(&a.promise));
            self.beams.push(std::mem::replace(&mut level, next));
        }
    }

    /// Adds the hypotheses of these lines that fell off the shortlist.
    fn add_singles(&mut self, branches: &[u32]) {
        let (priors, products) = (&self.model.priors, self.evidence.products());
        let is_new = |owner: &Owner| {
            !self
                .pool
                .iter()
                .any(|other| other.branches[..] == [owner.branch] && other.is_outage() == owner.is_outage())
        };
        let wanted = (0..).zip(&priors.owners).filter(|(_, owner)| branches.contains(&owner.branch) && is_new(owner));
        let shortlist: Shortlist =
            wanted.map(|(index, _)| (index, products.exact(&priors.components[index as usize]))).collect();
        self.pool.extend(singles(self.model, self.evidence, &shortlist));
    }

    /// Grows the most promising sets of `size` by the lines that best explain what they leave.
    fn grow_anywhere(&mut self, size: usize) {
        let (model, evidence) = (self.model, self.evidence);
        let nearby = model.adjoining.items.len().max(1) as f64 / model.branches.len().pow(2) as f64;
        let parents: Vec<IndexSet> =
            self.beams[size - 1].iter().take(FAR_PARENTS).map(|parent| parent.set.clone()).collect();
        for parent in parents {
            let variants = self.variants(&parent, &model.end_rows(&parent), &evidence.gram(model, &parent));
            let Some(mut best) = variants.max_by(|a, b| a.log_likelihood.total_cmp(&b.log_likelihood)) else {
                continue;
            };
            refine(model, evidence, &mut best);
            let (adjoint, norms) =
                (evidence.residual(model, &best.prediction(model)).adjoint, evidence.products().norms);
            let score = |(index, branch): (u32, &CandidateBranch)| {
                (index, branch.across(&adjoint).powi(2) / (norms[index as usize] + 1e-12))
            };
            let lines = highest(FAR_CHILDREN + size, (0..).zip(&model.branches).map(score));
            let first_new = self.pool.len();
            let children = self.extend(&parent, lines.iter().map(|entry| entry.0), nearby.ln());
            // Their linear scores suffer from the parent's own AC error, so the best are solved at once.
            rank(&mut self.pool[first_new..]);
            self.pool[first_new..].iter_mut().take(LEADERS / 2).for_each(|child| refine(model, evidence, child));
            if let Some(beam) = self.beams.get_mut(size) {
                beam.extend(children);
                beam.sort_by(|a, b| b.promise.total_cmp(&a.promise));
            }
        }
    }

    /// Solves the AC equations for the leaders, and for whichever take their place.
    fn refine_leaders(&mut self, leaders: usize) {
        if !self.pool.iter().any(|hypothesis| hypothesis.approximate) {
            return;
        }
        rank(&mut self.pool);
        let top = self.pool[0].log_weight();
        let mass = |pool: &[Hypothesis]| {
            pool.iter().take_while(|h| h.log_weight() > top - REACH).map(|h| (h.log_weight() - top).exp()).sum::<f64>()
        };
        // While the posterior is this spread out no verdict is near, and linear predictions serve.
        if 2.0 * mass(&self.pool[..leaders.min(self.pool.len())]) < mass(&self.pool) {
            return;
        }
        for _ in 0..MOST_SOLVED {
            let Some(next) = self.pool.iter_mut().take(leaders).find(|hypothesis| hypothesis.approximate) else {
                return;
            };
            refine(self.model, self.evidence, next);
            let unsettled = self.pool.len().min(leaders + MOST_SOLVED);
            rank(&mut self.pool[..unsettled]);
        }
    }
}
