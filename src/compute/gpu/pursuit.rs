//! The OMP kernel, for `shaders/pursuit`. A trial sends its readings once, and gets back its atoms at every size.

use std::ops::RangeInclusive;

use wgpu::BufferUsages;

use super::dispatch::{Trip, WORD};
use super::layout::marked;
use super::layout::pursuit::{ATOMS, BAD_PIVOT, MOST_ATOMS, Params, STATUS, SUMS, TAKEN, TOO_CLOSE, WORKERS, number};
use super::program::Program;
use super::system::{self, Outline};
use super::{Gpu, Kernel};
use crate::compute::pursuit::{ZERO, are_same};
use crate::compute::{Dictionary, Found, Goal, PursuitJob, cpu};
use crate::error::Result;
use crate::flow::Augmented;
use crate::lock::lock;

/// The bytes of a number, in either precision.
const REAL: usize = 8;
/// More contenders than this are rare, and come of reading two or three buses.
const MOST_CONTENDERS: usize = 128;
/// A trip may always hold this many bytes, however small `--memory` is.
const LEAST_ROOM: usize = 16 << 20;
/// WGSL leaves overflow undefined, and numbers travel as f32. Within these sizes no product leaves its range.
const WEIGHTS: RangeInclusive<f64> = 1e-12..=1e30;
const SUSCEPTANCES: RangeInclusive<f64> = 1e-6..=1e8;
const DEVIATIONS: RangeInclusive<f64> = 1e-3..=1e3;
/// Past this, as with reactances of 1e-6, pairs of f32 have too few digits to screen with.
const ROUNDING_FOR_PAIRS: f64 = 1e-5;
const LARGEST_READING: f64 = 1e3;
/// The device has no excuse for a bad pivot where the CPU's defect is below this.
const CLEAN_DEFECT: f64 = 1e-12;
/// The most by which a sound device's residual norms differ from the CPU's, as a share of the first.
const NORM_TOLERANCE: f64 = 1e-3;

struct Pursuits<'a> {
    gpu: &'a Gpu,
    dictionary: &'a Dictionary,
    system: &'a Augmented,
    goal: &'a Goal,
    /// All but those that depend on the trials of a trip.
    params: Params,
}

pub fn run(
    gpu: &Gpu,
    dictionary: &Dictionary,
    goal: &Goal,
    jobs: &[PursuitJob<'_>],
    room: usize,
) -> Result<Vec<Found>> {
    let is_modest =
        |job: &PursuitJob<'_>| job.changes.iter().fold(true, |all, change| all & (change.abs() < LARGEST_READING));
    let suits = |system: &&Augmented| {
        is_in_range(system) && (1..=MOST_ATOMS as usize).contains(&goal.most_atoms) && jobs.iter().all(is_modest)
    };
    let (Some(system), Some(first)) = (dictionary.system.as_ref().filter(suits), jobs.first()) else {
        return gpu.on_host(dictionary, goal, jobs);
    };
    let table = gpu.table(Kernel::Correlate, &dictionary.shared, || system::pack(dictionary, system))?;
    let reads_as_first = |job: &PursuitJob<'_>, round: usize| {
        job.sizes[round] <= job.common && are_same(&job.buses[..job.sizes[round]], &first.buses[..first.sizes[round]])
    };
    let is_shared =
        Vec::from_iter((0..first.sizes.len()).map(|round| jobs.iter().all(|job| reads_as_first(job, round))));
    let readings = system.anchors.len() + jobs.iter().map(|job| job.buses.len()).max().unwrap_or(0);
    let params = gpu.params(&table.outline, goal, is_shared.len(), readings);
    let pursuits = Pursuits { gpu, dictionary, system, goal, params };

    let bytes = |trials: usize| pursuits.bytes(trials, if is_shared.contains(&false) { trials } else { 1 });
    let fits = |trials: usize| {
        bytes(trials).iter().all(|&one| one <= gpu.device.limits.binding)
            && bytes(trials).iter().sum::<usize>() <= room.max(LEAST_ROOM)
    };
    let trips = (1..jobs.len()).find(|&trips| fits(jobs.len().div_ceil(trips))).unwrap_or(jobs.len());
    let at_once = jobs.len().div_ceil(trips);
    // The queue runs trips in turn, so they all work in the same memory.
    let lease = |&bytes: &usize| Ok(gpu.device.lease(gpu.device.bindable(bytes)?, BufferUsages::STORAGE));
    let memory = bytes(at_once)[..4].iter().map(lease).collect::<Result<Vec<_>>>()?;
    let pack = |jobs: &&[PursuitJob<'_>]| {
        let (trials, lists) = (jobs.len(), pursuits.answer_words(jobs.len()));
        let params = Params { trials: trials as u32, lists: lists as u32, ..params };
        Trip {
            kernel: Kernel::Correlate,
            trials,
            data: pursuits.data(jobs),
            table: table.buffer.clone(),
            memory: memory.iter().map(|lease| wgpu::Buffer::clone(lease)).collect(),
            reply_words: bytes(trials)[4] / WORD,
            words_back: lists,
            runs: Program::runs(&table.outline, params, goal, &is_shared, readings as u32),
        }
    };
    let mut found = Vec::with_capacity(jobs.len() * is_shared.len());
    gpu.travel(jobs.chunks(at_once), pack, |jobs, reply| pursuits.land(jobs, reply).map(|some| found.extend(some)))?;
    Ok(found)
}

fn is_in_range(Augmented { matrix, weight, rounding, deviations, .. }: &Augmented) -> bool {
    let is_within = |value: f64, range: &RangeInclusive<f64>| value == 0.0 || range.contains(&value.abs());
    WEIGHTS.contains(weight)
        && *rounding < ROUNDING_FOR_PAIRS
        && deviations.iter().all(|&deviation| is_within(deviation, &DEVIATIONS))
        && matrix.diagonal.iter().all(|block| is_within(block[0][1], &SUSCEPTANCES))
}

impl Gpu {
    fn on_host(&self, dictionary: &Dictionary, goal: &Goal, jobs: &[PursuitJob<'_>]) -> Result<Vec<Found>> {
        lock(&self.work).host_pursuits += jobs.iter().map(|job| job.sizes.len() as u64).sum::<u64>();
        cpu::pursue(dictionary, goal, jobs)
    }

    fn params(&self, outline: &Outline, goal: &Goal, rounds: usize, readings: usize) -> Params {
        // A worker's contenders must fit its loops. Each takes a turn for each block on its path, and three for each node.
        let turns = outline.longest_path + 3 * outline.levels.len() + 4 * WORKERS as usize;
        let each = if self.device.adapter.software { self.device.limits.iterations / turns } else { MOST_CONTENDERS };
        let most_atoms = goal.most_atoms as u32;
        Params {
            rounds: rounds as u32,
            trial_words: (rounds + 4 * readings) as u32,
            answer_words: ATOMS + 3 * most_atoms + 2 + outline.params.atoms.div_ceil(32),
            capacity: (each * WORKERS as usize).min(MOST_CONTENDERS) as u32,
            most_atoms,
            recursive: goal.recursive.into(),
            enough: goal.enough.map_or(-1.0, |enough| enough.min(1e18) as f32),
            least_score: goal.least_score.map_or(-1.0, |least| least as f32),
            ..outline.params
        }
    }
}

impl Pursuits<'_> {
    /// The words of the reply that come back.
    fn answer_words(&self, trials: usize) -> usize {
        1 + trials * (self.params.rounds * self.params.answer_words) as usize
    }

    /// The bytes of `factor`, `inverse`, `forwarded` and `solutions` in `system.wgsl`, and of the reply and the data.
    fn bytes(&self, trials: usize, factors: usize) -> [usize; 6] {
        let Params { nodes, blocks, levels, capacity, most_atoms, trial_words, .. } = self.params;
        let (factor, vector) = (4 * REAL * blocks as usize * factors, 2 * REAL * nodes as usize * trials);
        let scratch = SUMS * WORKERS + 2 * most_atoms + 3 * capacity + 2 * WORKERS * levels;
        let refits = self.goal.refines() || self.goal.wants_residual;
        [
            factor,
            factor + REAL * scratch as usize * trials,
            if refits { 2 * vector } else { vector },
            if refits { (most_atoms as usize + 2) * vector } else { vector },
            WORD * (self.answer_words(trials) + (nodes + capacity + 1) as usize * trials),
            WORD * trial_words as usize * trials,
        ]
    }

    /// The anchors go first, as readings of zero.
    fn data(&self, jobs: &[PursuitJob<'_>]) -> Vec<u32> {
        let (Augmented { anchors, angles, .. }, stride) = (self.system, self.params.trial_words as usize);
        let mut data = vec![0; stride * jobs.len()];
        for (job, words) in jobs.iter().zip(data.chunks_mut(stride)) {
            let (sizes, readings) = words.split_at_mut(job.sizes.len());
            sizes.iter_mut().zip(job.sizes).for_each(|(word, size)| *word = (anchors.len() + size) as u32);
            let read = job.buses.iter().zip(job.changes).map(|(bus, &change)| (angles[bus.index()], change));
            for (words, (node, change)) in
                readings.chunks_mut(4).zip(anchors.iter().map(|&node| (node, 0.0)).chain(read))
            {
                words[0] = node;
                words[1..].copy_from_slice(&number(change));
            }
        }
        data
    }

    /// Reads the answers of one trip, and gives the host those that the device left open.
    fn land(&self, jobs: &[PursuitJob<'_>], reply: &[u32]) -> Result<Vec<Found>> {
        let answers: Vec<&[u32]> = reply[1..].chunks(self.params.answer_words as usize).collect();
        let single = |place: usize| {
            let (job, round) = (jobs[place / self.params.rounds as usize], place % self.params.rounds as usize);
            PursuitJob { sizes: &job.sizes[round..=round], ..job }
        };
        let is_open = |&place: &usize| [TOO_CLOSE, BAD_PIVOT].contains(&answers[place][STATUS as usize]);
        let read = |answer: &&[u32]| self.found(answer).ok_or_else(|| self.gpu.contradiction(Kernel::Correlate));
        let mut found = answers.iter().map(read).collect::<Result<Vec<Found>>>()?;
        self.audit(&jobs[0], &answers, &found)?;
        let open: Vec<usize> = (0..answers.len()).filter(is_open).collect();
        let left = Vec::from_iter(open.iter().map(|&place| single(place)));
        let settled = self.gpu.on_host(self.dictionary, self.goal, &left)?;
        open.iter().zip(settled).for_each(|(&place, one)| found[place] = one);
        Ok(found)
    }

    /// Pursues a trip's first trial on the CPU too, to catch a faulty driver.
    fn audit(&self, job: &PursuitJob<'_>, answers: &[&[u32]], found: &[Found]) -> Result<()> {
        let is_clean = |defect: f64| defect < CLEAN_DEFECT;
        for (round, expected) in cpu::pursue(self.dictionary, self.goal, &[*job])?.iter().enumerate() {
            let (Found { atoms, energies, .. }, first) = (&found[round], expected.energies[0].max(ZERO).sqrt());
            let is_close = |(a, b): (&f64, &f64)| (a.sqrt() - b.sqrt()).abs() <= NORM_TOLERANCE * first;
            let has_same_norms = energies.iter().zip(&expected.energies).all(is_close);
            let agrees = match answers[round][STATUS as usize] {
                BAD_PIVOT => !is_clean(cpu::defect(self.dictionary, job.first(job.sizes[round]).buses)),
                TOO_CLOSE => has_same_norms && expected.atoms.starts_with(atoms),
                _ => has_same_norms && expected.atoms == *atoms,
            };
            if !agrees {
                return Err(self.gpu.contradiction(Kernel::Correlate));
            }
        }
        Ok(())
    }

    /// `None` if the answer names what is no atom.
    fn found(&self, answer: &[u32]) -> Option<Found> {
        let (most, taken) = (self.goal.most_atoms, answer[TAKEN as usize] as usize);
        let (atoms, rest) = answer[ATOMS as usize..].split_at(most);
        let (energies, ties) = rest.split_at(2 * (most + 1));
        let energy = |parts: &[u32]| parts.iter().map(|&part| f64::from(f32::from_bits(part))).sum();
        let known = if taken == most && !self.goal.wants_residual { taken } else { taken + 1 };
        let (atoms, energies) = (atoms.get(..taken)?.into(), energies.chunks(2).take(known).map(energy).collect());
        let found = Found { atoms, tied: marked(ties).collect(), energies };
        found.atoms.iter().chain(&found.tied).all(|&atom| atom < self.params.atoms).then_some(found)
    }
}
