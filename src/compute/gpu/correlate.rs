//! The OMP kernel, for `correlate.wgsl` and `recorrelate.wgsl`.

use std::ops::Range;

use smallvec::SmallVec;

use super::layout::{Column, DEPTH, Job, NO_PARENT, ROWS, Search, append, words};
use super::parcel::Load;
use super::rows::Rows;
use super::search::Scoring;
use super::stage::Stage;
use super::tables::Slab;
use super::{Gpu, Kernel, Shader};
use crate::compute::{CorrelationJob, Dictionary, PANEL, Prefix, Shortlist, TableId, Triangle, Whitener, cpu};
use crate::error::Result;

/// Room for the rounding of an f64 score, which may put it above `‖r‖²`, and for a tie.
const SLACK: f64 = 1e-6;
/// A floor that only the atoms which score zero stay below.
const ABOVE_ZERO: f32 = 1e-30;
/// WGSL leaves overflow undefined, so no job is sent whose atoms could be longer than this, nor any of their factors.
const LONGEST_ATOM: f64 = 1e15;
/// The loop iterations of an invocation in one tile of `correlate.wgsl`, and after each step.
const TILE_ITERATIONS: usize = 28;
const STEP_ITERATIONS: usize = 72;

/// A job that a far atom could win.
struct Contest<'a> {
    job: &'a CorrelationJob<'a>,
    /// The place of its first shortlist among all.
    first: usize,
    prefixes: SmallVec<[Prefix; 8]>,
}

struct Correlation<'a> {
    dictionary: &'a Dictionary,
    /// The rows to whiten, unless the device holds the whitened atoms.
    rows: Option<&'a Rows>,
    whitener: Whitener,
    /// The shortlists of the jobs that were out of f32's range.
    refused: Vec<usize>,
}

struct Call<'a> {
    gpu: &'a Gpu,
    dictionary: &'a Dictionary,
    shortlists: Vec<Shortlist>,
}

pub fn run(
    gpu: &Gpu,
    dictionary: &Dictionary,
    jobs: &[CorrelationJob<'_>],
    meanwhile: &mut dyn FnMut(),
) -> Result<Vec<Shortlist>> {
    let (mut groups, mut shortlists) = (Vec::<(Option<TableId>, Vec<Contest<'_>>)>::new(), Vec::new());
    for job in jobs {
        let Some(prefixes) = job.prefixes() else {
            shortlists.extend(cpu::plainly(dictionary, job));
            continue;
        };
        // No far atom's score exceeds `‖r‖²` over the boundary.
        if prefixes.last().is_some_and(|whole| whole.energy * (1.0 + SLACK) > job.floor) {
            let contest = Contest { job, first: shortlists.len(), prefixes };
            match groups.iter_mut().find(|group| group.0 == job.projection.shared) {
                Some(group) => group.1.push(contest),
                None => groups.push((job.projection.shared, vec![contest])),
            }
        }
        shortlists.resize(shortlists.len() + job.sizes.len(), Shortlist::new());
    }
    let mut call = Call { gpu, dictionary, shortlists };
    for (shared, contests) in groups {
        match shared {
            Some(id) => call.with_shared_projection(id, &contests, meanwhile)?,
            None => call.with_own_projections(&contests, meanwhile)?,
        }
    }
    Ok(call.shortlists)
}

impl Call<'_> {
    fn with_own_projections(&mut self, mut contests: &[Contest<'_>], meanwhile: &mut dyn FnMut()) -> Result<()> {
        while !contests.is_empty() {
            let (rows, count) =
                Rows::holding(self.gpu, self.dictionary, contests.iter().map(|contest| contest.job.projection))?;
            self.whiten(&rows, &[], &contests[..count], meanwhile)?;
            contests = &contests[count..];
        }
        Ok(())
    }

    /// The first job to use a projection leaves its whitened atoms on the device for all.
    fn with_shared_projection(
        &mut self,
        id: TableId,
        contests: &[Contest<'_>],
        meanwhile: &mut dyn FnMut(),
    ) -> Result<()> {
        let Self { gpu, dictionary, .. } = *self;
        let kept = match gpu.atoms.get(id) {
            Some(kept) => kept,
            None => {
                let projection = contests[0].job.projection;
                let (rows, _) = Rows::holding(gpu, dictionary, [projection].into_iter())?;
                let atom_bytes = (projection.boundary.len() + 2) * size_of::<f32>();
                let slab = |slab: &Slab| {
                    Ok(Slab { buffer: gpu.device.storage(atom_bytes * slab.atoms.len())?, atoms: slab.atoms.clone() })
                };
                let kept: Vec<Slab> = rows.slabs.iter().map(slab).collect::<Result<_>>()?;
                if !self.whiten(&rows, &kept, &contests[..1], &mut || {})? {
                    return self.with_own_projections(contests, meanwhile);
                }
                gpu.atoms.insert(id, kept.clone(), atom_bytes * dictionary.ends.len());
                kept
            }
        };
        let stages: Vec<Stage> = kept.iter().map(|slab| stage(Shader::Recorrelate, slab, 0..1)).collect();
        self.search(None, &stages, contests, meanwhile).map(drop)
    }

    fn whiten(
        &mut self,
        rows: &Rows,
        kept: &[Slab],
        contests: &[Contest<'_>],
        meanwhile: &mut dyn FnMut(),
    ) -> Result<bool> {
        let largest = contests.iter().map(|contest| contest.job.residual.len()).max().unwrap_or(0);
        let mut stages = Vec::new();
        for steps in step_ranges(largest, self.gpu.device.limits.iterations) {
            stages.extend(rows.slabs.iter().enumerate().map(|(place, slab)| Stage {
                kept: kept.get(place).map(|slab| slab.buffer.clone()),
                ..stage(Shader::Correlate, slab, steps.clone())
            }));
        }
        self.search(Some(rows), &stages, contests, meanwhile)
    }

    /// Returns whether all jobs were within f32's range.
    fn search(
        &mut self,
        rows: Option<&Rows>,
        stages: &[Stage],
        contests: &[Contest<'_>],
        meanwhile: &mut dyn FnMut(),
    ) -> Result<bool> {
        let mut scoring =
            Correlation { dictionary: self.dictionary, rows, whitener: Whitener::default(), refused: Vec::new() };
        let found = self.gpu.search(&mut scoring, stages, contests, meanwhile)?;
        let places = contests.iter().flat_map(|contest| (contest.first..).take(contest.prefixes.len()));
        places.zip(found).for_each(|(place, list)| self.shortlists[place] = list);
        Ok(scoring.refused.is_empty())
    }
}

fn stage(shader: Shader, slab: &Slab, steps: Range<usize>) -> Stage {
    Stage { shader, candidates: slab.atoms.clone(), steps, table: Some(slab.buffer.clone()), kept: None }
}

/// The steps down a triangle of `size` rows, in runs of at most `iterations` loop iterations.
fn step_ranges(size: usize, iterations: usize) -> Vec<Range<usize>> {
    let (mut ranges, mut spent) = (Vec::<Range<usize>>::new(), 0);
    for step in 0..size.div_ceil(ROWS) {
        let cost = (step + 1) * ROWS / DEPTH * TILE_ITERATIONS + STEP_ITERATIONS;
        match ranges.last_mut() {
            Some(range) if spent + cost <= iterations => (range.end, spent) = (step + 1, spent + cost),
            _ => {
                ranges.push(step..step + 1);
                spent = cost;
            }
        }
    }
    ranges
}

impl Scoring<Contest<'_>> for Correlation<'_> {
    const KERNEL: Kernel = Kernel::Correlate;

    fn width(&self) -> usize {
        self.dictionary.ends.len()
    }

    fn load(&self, Contest { job, prefixes, .. }: &Contest<'_>) -> Load {
        let (size, atoms, searches) = (job.residual.len(), self.width(), prefixes.len());
        let whitening =
            size * words::<Column>() + job.projection.near.len().div_ceil(32) + PANEL * Triangle::length(size);
        match self.rows {
            None => Load { jobs: 1, searches, words: size, operations: 2 * size * atoms },
            Some(_) => Load { jobs: 1, searches, words: size + whitening, operations: size * (size + 5) * atoms },
        }
    }

    fn pack(
        &mut self,
        Contest { job, first, prefixes }: &Contest<'_>,
        data: &mut Vec<u32>,
        searches: &mut Vec<Search>,
    ) -> Job {
        data.extend(job.unit_residual().map(f32::to_bits));
        // The shader's own allowance for rounding the cut is wider than a tie.
        searches.extend(prefixes.iter().map(|&Prefix { size, energy, scale }| Search {
            least: ((job.floor / energy) as f32).max(ABOVE_ZERO),
            size: size as u32,
            scale,
            ..Search::best(1, 0.0)
        }));
        if self.rows.is_some_and(|rows| !self.pack_projection(job, rows, data)) {
            self.refused.push(*first);
            return Job::default();
        }
        Job { size: job.residual.len() as u32, flag: u32::from(!job.projection.near.is_empty()), ..Job::default() }
    }

    fn is_candidate(&self, contest: &Contest<'_>, atom: usize) -> bool {
        !contest.job.projection.is_near(atom)
    }

    fn settle(&self, contest: &Contest<'_>, search: usize, atoms: Vec<u32>) -> Shortlist {
        cpu::settle(self.dictionary, contest.job, contest.prefixes[search].size, atoms)
    }

    fn unit(&self, contest: &Contest<'_>, search: usize) -> f64 {
        contest.prefixes[search].energy
    }

    fn on_host(&self, contest: &Contest<'_>) -> Option<Vec<Shortlist>> {
        self.refused.contains(&contest.first).then(|| cpu::plainly(self.dictionary, contest.job))
    }
}

impl Correlation<'_> {
    /// Returns whether f32 can hold the atoms: `‖a‖ ≤ Σ_k ‖W_k‖ (|d_k| + |d_parent|)`.
    fn pack_projection(&mut self, job: &CorrelationJob<'_>, rows: &Rows, data: &mut Vec<u32>) -> bool {
        let (projection, mut longest) = (job.projection, 0.0);
        self.whitener.load(job);
        for (place, &length) in self.whitener.lengths.iter().enumerate() {
            let [own, parent] = [Some(place as u32), projection.parents[place]]
                .map(|place| place.and_then(|place| rows.slot(projection.boundary[place as usize])));
            let largest: f64 = own.iter().chain(&parent).map(|slot| f64::from(slot.largest)).sum();
            longest += f64::from(length) * largest + f64::from(length) + largest;
            let [slot, parent] = [own, parent].map(|slot| slot.map_or(NO_PARENT, |slot| slot.place));
            append(data, Column { slot, parent, length });
        }
        data.extend(
            projection.near.chunks(32).map(|near| near.iter().rev().fold(0, |bits, &one| bits << 1 | u32::from(one))),
        );
        data.extend_from_slice(bytemuck::cast_slice(&self.whitener.panels));
        longest <= LONGEST_ATOM
    }
}
