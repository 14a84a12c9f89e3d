//! Dealing pursuits into lanes. Those that read the same buses share a factor, and one with a bad pivot goes alone.

use std::sync::{Arc, Mutex};

use super::dense::DenseAtoms;
use super::injections::Injections;
use super::pursuit;
use super::sparse::{SharedFactor, Sparse, Workspace};
use crate::compute::pursuit::{LARGEST_DEFECT, Prefix, are_same};
use crate::compute::{Dictionary, Found, Goal, PursuitJob};
use crate::error::Result;
use crate::grid::Bus;
use crate::lock::lock;
use crate::sparse::{Columns, InLanes, Real, in_lanes};

/// What the trials that read one set of buses share.
#[derive(Clone)]
enum Shared {
    Sparse(Arc<SharedFactor>),
    Dense(Arc<DenseAtoms>),
}

#[derive(Default)]
struct SharedSets(Mutex<Vec<(Vec<Bus>, Shared)>>);

struct Batch<'a> {
    dictionary: &'a Dictionary,
    goal: &'a Goal,
    jobs: &'a [PursuitJob<'a>],
}

pub fn pursue(dictionary: &Dictionary, goal: &Goal, jobs: &[PursuitJob<'_>]) -> Result<Vec<Found>> {
    in_lanes(Batch { dictionary, goal, jobs })
}

/// The defect of the sparse factor for these buses; infinite if there is none.
#[cfg(any(test, feature = "gpu"))]
pub fn defect(dictionary: &Dictionary, buses: &[Bus]) -> f64 {
    dictionary.system.as_ref().map_or(f64::INFINITY, |system| {
        let memory = &mut Workspace::new(system, 0.0);
        Sparse { dictionary, system, memory }.factor_to_share(buses).1
    })
}

impl InLanes for Batch<'_> {
    type Output = Result<Vec<Found>>;

    fn run<V: Real>(self, zero: V) -> Self::Output {
        let dictionary = self.dictionary;
        let Some(system) = &dictionary.system else { return self.deal(None, zero) };
        dictionary.spares.lend(
            || Workspace::new(system, zero),
            |memory| self.deal(Some(Sparse { dictionary, system, memory }), zero),
        )
    }
}

impl Batch<'_> {
    fn deal<V: Real>(&self, mut sparse: Option<Sparse<'_, V>>, zero: V) -> Result<Vec<Found>> {
        let is_common =
            |job: &PursuitJob<'_>, size: usize| size <= job.common || Injections::suit(self.dictionary, size);
        let all =
            self.jobs.iter().flat_map(|job| job.sizes.iter().map(|&size| (job.first(size), is_common(job, size))));
        let (all, is_common): (Vec<Prefix<'_>>, Vec<bool>) = all.unzip();
        // A trial's own budgets stay together, for they reach the same columns.
        let (mut common, own): (Vec<usize>, Vec<usize>) = (0..all.len()).partition(|&place| is_common[place]);
        common.sort_by_key(|&place| all[place].buses.len());
        let (mut found, mut ordered) = (vec![Found::default(); all.len()], Vec::with_capacity(all.len()));
        let trials = |places: &[usize]| Vec::from_iter(places.iter().map(|&place| all[place]));
        let reads_all = |place: usize| Injections::suit(self.dictionary, all[place].buses.len());
        for places in common.chunk_by(|&a, &b| reads_all(a) || are_same(all[a].buses, all[b].buses)) {
            ordered.extend(self.together(&trials(places), sparse.as_mut(), zero)?);
        }
        for places in own.chunks(V::LANES) {
            ordered.extend(self.apart(&trials(places), sparse.as_mut(), zero)?);
        }
        common.into_iter().chain(own).zip(ordered).for_each(|(place, one)| found[place] = one);
        Ok(found)
    }

    /// Trials that all read the same buses.
    fn together<V: Real>(
        &self,
        trials: &[Prefix<'_>],
        mut sparse: Option<&mut Sparse<'_, V>>,
        zero: V,
    ) -> Result<Vec<Found>> {
        let mut found = Vec::with_capacity(trials.len());
        if Injections::suit(self.dictionary, trials[0].buses.len()) {
            let injections = self.dictionary.shared.get(|_| true, || Ok(Injections::new(self.dictionary)))?;
            let mut lanes = injections.in_lanes(zero);
            for some in trials.chunks(V::LANES) {
                lanes.read(some);
                found.extend(pursuit::pursue(&mut lanes, self.goal, some.len(), zero));
            }
            return Ok(found);
        }
        match self.shared(trials[0].buses, sparse.as_deref_mut())? {
            Shared::Dense(atoms) => found.extend(trials.iter().flat_map(|trial| self.densely(&atoms, trial))),
            Shared::Sparse(factor) => sparse.into_iter().for_each(|sparse| {
                for some in trials.chunks(V::LANES) {
                    sparse.read_shared(some, &factor);
                    found.extend(pursuit::pursue(sparse, self.goal, some.len(), zero));
                }
            }),
        }
        Ok(found)
    }

    /// Up to a trial for each lane, each with its own factor.
    fn apart<V: Real>(&self, trials: &[Prefix<'_>], sparse: Option<&mut Sparse<'_, V>>, zero: V) -> Result<Vec<Found>> {
        let (mut found, mut is_sound) = (vec![Found::default(); trials.len()], vec![false; trials.len()]);
        if let Some(sparse) = sparse {
            let unread = || Ok(sparse.factor_to_share(&[]).0.columns);
            let base = self.dictionary.shared.get::<Arc<Columns<f64, 2>>>(|_| true, unread)?;
            is_sound = sparse.read_apart(trials, &base).lanes().iter().map(|&defect| defect < LARGEST_DEFECT).collect();
            found = pursuit::pursue(sparse, self.goal, trials.len(), zero);
        }
        for lane in (0..trials.len()).filter(|&lane| !is_sound[lane]) {
            found[lane] = self.densely(&DenseAtoms::new(self.dictionary, trials[lane].buses)?, &trials[lane]).remove(0);
        }
        Ok(found)
    }

    fn densely(&self, atoms: &DenseAtoms, trial: &Prefix<'_>) -> Vec<Found> {
        pursuit::pursue(&mut atoms.with(trial.changes), self.goal, 1, 0.0)
    }

    fn shared<V: Real>(&self, buses: &[Bus], sparse: Option<&mut Sparse<'_, V>>) -> Result<Shared> {
        let sets = self.dictionary.shared.get(|_| true, || Ok(SharedSets::default()))?;
        // Held while building, so that other threads wait for the result instead of repeating the work.
        let mut sets = lock(&sets.0);
        if let Some((_, shared)) = sets.iter().find(|(known, _)| are_same(known, buses)) {
            return Ok(shared.clone());
        }
        let (bytes, shared) = match sparse.map(|sparse| sparse.factor_to_share(buses)) {
            Some((factor, defect)) if defect < LARGEST_DEFECT => (factor.bytes(), Shared::Sparse(Arc::new(factor))),
            _ => {
                let atoms = DenseAtoms::new(self.dictionary, buses)?;
                (DenseAtoms::bytes(self.dictionary, buses.len()), Shared::Dense(Arc::new(atoms)))
            }
        };
        if sets.is_empty() || self.dictionary.sensitivity.allowance.take(bytes) {
            sets.push((buses.to_vec(), shared.clone()));
        }
        Ok(shared)
    }
}
