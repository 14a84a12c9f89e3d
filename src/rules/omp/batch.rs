//! The pursuits of a batch of trials, each at one or more numbers of readings.
//!
//! Where there is an interior to gain from, or all trials read the same buses, each number has its own whitening.
//! Otherwise one whitening in the order of reading serves them all. Trials that need the backend go to it in
//! parts that fit the memory, and the next part is factored while a device works on the last.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use super::groups::{Group, are_same};
use super::pursuit::Pursuit;
use super::stopping::Stopping;
use super::whitening::Whitening;
use crate::compute::{Bounds, CorrelationJob, Sizes};
use crate::error::Result;
use crate::grid::Bus;
use crate::rules::{Decision, Means, Notes, Problem, Trial};

/// A part may always hold this many bytes: a few trials with an interior, or one without, which is then still in cache.
const LEAST_ROOM: usize = 1 << 20;

/// What a trial keeps between its decisions, for one group of candidates.
#[derive(Default)]
struct Memory {
    bounds: Bounds,
    whitening: Option<Arc<Whitening>>,
}

impl Memory {
    fn of(notes: &mut Notes, group: usize) -> &mut Self {
        let all = notes.get::<Vec<Self>>();
        all.resize_with(all.len().max(group + 1), Self::default);
        &mut all[group]
    }
}

type Slot = Cell<Option<Decision>>;

/// A trial whose pursuits need the backend, by rising size, each with the place for its decision.
struct Waiting<'a, 't> {
    trial: &'a mut Trial<'t>,
    pursuits: Vec<(Pursuit, &'a Slot)>,
}

impl Waiting<'_, '_> {
    /// The pursuits that one job serves: all for their first atom, and then one at a time.
    fn served(&self) -> usize {
        self.pursuits.iter().take_while(|(pursuit, _)| pursuit.atoms() == 0).count().max(1)
    }

    fn job(&mut self, group: usize) -> CorrelationJob<'_> {
        let served = &self.pursuits[..self.served()];
        let sizes = served.iter().map(|(pursuit, _)| pursuit.boundary().len()).collect();
        served[served.len() - 1].0.job(sizes, &mut Memory::of(self.trial.notes, group).bounds)
    }

    /// Its whitening, twice since the next part's is made meanwhile; the same in f32; and a number for each search and line.
    fn bytes(&self, lines: usize) -> usize {
        let whitening = &self.pursuits[0].0.whitening;
        let own = if whitening.projection.shared.is_some() { 0 } else { 3 * whitening.bytes() };
        own + self.pursuits.len() * size_of::<f32>() * (lines + 2 * whitening.projection.rows.len())
    }
}

pub struct Batch<'a> {
    pub problem: &'a Problem,
    pub group: &'a Group,
    /// The group's number.
    pub place: usize,
    pub stopping: Stopping,
    pub recursive: bool,
}

impl Batch<'_> {
    /// A decision on all the readings of each trial.
    pub fn decide(&self, trials: &mut [Trial<'_>]) -> Result<Vec<Decision>> {
        let slots: Vec<Slot> = trials.iter().map(|_| Slot::default()).collect();
        let sizes: Vec<usize> = trials.iter().map(|trial| trial.readings.buses().len()).collect();
        self.pursue(trials, &sizes, &slots, |trial| trial..trial + 1, false)?;
        Ok(slots.into_iter().map_while(Cell::into_inner).collect())
    }

    /// Trial after trial, a decision on each of its prefixes. All trials have equally many.
    pub fn decide_prefixes(&self, trials: &mut [Trial<'_>], sizes: &[Sizes]) -> Result<Vec<Decision>> {
        let count = sizes.first().map_or(0, Sizes::len);
        let together: Vec<usize> = trials.iter().zip(sizes).map(|(trial, sizes)| self.together(trial, sizes)).collect();
        let sizes: Vec<usize> = sizes.iter().flatten().copied().collect();
        let slots: Vec<Slot> = sizes.iter().map(|_| Slot::default()).collect();
        self.pursue(trials, &sizes, &slots, |trial| trial * count..trial * count + together[trial], true)?;
        for prefix in 0..count {
            let own =
                |trial: usize| trial * count + prefix..trial * count + prefix + usize::from(prefix >= together[trial]);
            self.pursue(trials, &sizes, &slots, own, false)?;
        }
        Ok(slots.into_iter().map_while(Cell::into_inner).collect())
    }

    /// How many of the first `sizes` share one whitening in the order of reading.
    fn together(&self, Trial { readings, .. }: &Trial<'_>, sizes: &[usize]) -> usize {
        let suits = |size: usize| {
            size > readings.common
                && !Whitening::gains_from_interior(&self.group.dictionary.sensitivity, &readings.buses()[..size])
        };
        // With every bus read there may be nothing but interior, which says little of the sizes before.
        let tried = 1 + usize::from(sizes.last() == Some(&self.problem.readable().len()));
        (0..sizes.len()).rev().take(tried).find(|&last| suits(sizes[last])).map_or(0, |last| last + 1)
    }

    /// Fills the `slots` that are `wanted` of each trial. Those of one trial are one unless they are `in_order`.
    fn pursue(
        &self,
        trials: &mut [Trial<'_>],
        sizes: &[usize],
        slots: &[Slot],
        wanted: impl Fn(usize) -> Range<usize>,
        in_order: bool,
    ) -> Result<()> {
        let Some(means) = trials.first().map(|trial| trial.means) else { return Ok(()) };
        let mut queue = trials.iter_mut().enumerate().map(|(index, trial)| (trial, wanted(index)));
        let (mut last, mut spare): (Option<(&[Bus], Arc<Whitening>)>, _) = (None, Vec::new());
        let mut next_part = || {
            let (mut part, mut bytes) = (Vec::new(), 0);
            while let Some((trial, wanted)) = (bytes < means.room.max(LEAST_ROOM)).then(|| queue.next()).flatten() {
                let Some(&size) = sizes[wanted.clone()].last() else { continue };
                let (buses, changes) = (&trial.readings.buses()[..size], &trial.readings.changes()[..size]);
                let whitening = match last.take() {
                    Some((earlier, whitening)) if are_same(earlier, buses) => whitening,
                    _ if in_order => {
                        Arc::new(Whitening::in_order(&self.group.dictionary, buses, self.problem.assumptions.memory)?)
                    }
                    _ => self.whitening(trial, buses)?,
                };
                let (mut white, mut pursuits) = (whitening.apply(changes, &mut spare), Vec::new());
                for place in wanted.clone() {
                    let residual = if place + 1 < wanted.end {
                        white[..sizes[place]].to_vec()
                    } else {
                        std::mem::take(&mut white)
                    };
                    let mut pursuit =
                        Pursuit::new(Arc::clone(&whitening), residual, self.recursive, std::mem::take(&mut spare));
                    match self.go_alone(&mut pursuit, trial, &slots[place]) {
                        true => spare = pursuit.spare(),
                        false => pursuits.push((pursuit, &slots[place])),
                    }
                }
                last = (!in_order).then_some((buses, whitening));
                if !pursuits.is_empty() {
                    part.push(Waiting { trial, pursuits });
                    bytes += part[part.len() - 1].bytes(self.group.dictionary.lines.len());
                }
            }
            Ok(part)
        };
        let mut part = next_part()?;
        while !part.is_empty() {
            let mut next: Option<Result<Vec<Waiting<'_, '_>>>> = None;
            self.finish(part, means, &mut || next = next.take().or_else(|| Some(next_part())))?;
            part = next.unwrap_or_else(&mut next_part)?;
        }
        Ok(())
    }

    fn whitening(&self, trial: &mut Trial<'_>, buses: &[Bus]) -> Result<Arc<Whitening>> {
        let is_common = buses.len() <= trial.readings.common;
        if self.problem.sensitivity.is_small() {
            return self.group.whitening(self.problem, buses, is_common, None);
        }
        // A large grid's rows can be missing from the cache, and so are worth holding on to.
        let kept = &mut Memory::of(trial.notes, self.place).whitening;
        let whitening = self.group.whitening(self.problem, buses, is_common, kept.as_deref())?;
        Ok(Arc::clone(kept.insert(whitening)))
    }

    /// Takes atoms until the pursuit needs the backend, or until it is over, which it returns.
    fn go_alone(&self, pursuit: &mut Pursuit, trial: &mut Trial<'_>, slot: &Slot) -> bool {
        let dictionary = &self.group.dictionary;
        while self.stopping.goes_on(trial.readings, pursuit) {
            pursuit.score_near();
            let far = match (pursuit.sees_far(), pursuit.is_recursing()) {
                (false, _) => Vec::new(),
                (true, true) => pursuit.recursive_far(dictionary, &mut Memory::of(trial.notes, self.place).bounds),
                (true, false) => return false,
            };
            pursuit.advance(dictionary, &far, self.stopping.least_score(trial.readings));
        }
        slot.set(Some(pursuit.decision(dictionary, self.stopping.verdict(pursuit), self.problem.sigma)));
        true
    }

    fn finish(&self, mut part: Vec<Waiting<'_, '_>>, means: Means<'_>, meanwhile: &mut dyn FnMut()) -> Result<()> {
        let dictionary = &self.group.dictionary;
        while !part.is_empty() {
            let mut jobs: Vec<CorrelationJob<'_>> = part.iter_mut().map(|waiting| waiting.job(self.place)).collect();
            let mut shortlists = means.kernels.correlate(dictionary, &mut jobs, meanwhile)?.into_iter();
            drop(jobs);
            part.retain_mut(|waiting| {
                let (mut served, Waiting { trial, pursuits }) = (0..waiting.served(), waiting);
                pursuits.retain_mut(|(pursuit, slot)| {
                    let Some(far) = served.next().map(|_| shortlists.next().unwrap_or_default()) else { return true };
                    pursuit.advance(dictionary, &far, self.stopping.least_score(trial.readings));
                    !self.go_alone(pursuit, trial, slot)
                });
                !pursuits.is_empty()
            });
        }
        Ok(())
    }
}
