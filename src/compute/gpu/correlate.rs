//! The OMP kernel, for `correlate.wgsl` and `recorrelate.wgsl`.

use std::ops::Range;

use super::dispatch::Stage;
use super::layout::{Column, DEPTH, Job, NO_PARENT, ROWS, append, word, words};
use super::rows::Rows;
use super::search::{Cost, Search};
use super::tables::Slab;
use super::{Gpu, Kernel, Shader};
use crate::compute::{CorrelationJob, Dictionary, Projection, Shortlist, TableId, nearest_earlier};
use crate::error::Result;
use crate::vector::dot;

/// Room for the rounding of an f64 score, which may put it above `‖r‖²`, and for a tie.
const SLACK: f64 = 1e-6;
/// A floor that only the atoms which score zero stay below.
const ABOVE_ZERO: f32 = 1e-30;
/// The loop iterations of an invocation in one tile of `correlate.wgsl`, and after each step.
const TILE_ITERATIONS: usize = 28;
const STEP_ITERATIONS: usize = 48;

/// A job that a far atom could win.
struct Contest<'a> {
    job: &'a CorrelationJob<'a>,
    /// Its place among all jobs.
    index: usize,
    /// `‖r‖²` over the boundary, which no far atom's score exceeds.
    energy: f64,
}

struct Correlation<'a> {
    dictionary: &'a Dictionary,
    /// The rows to whiten, unless the device holds the whitened atoms.
    rows: Option<&'a Rows>,
}

pub fn run(gpu: &Gpu, dictionary: &Dictionary, jobs: &[CorrelationJob<'_>]) -> Result<Vec<Shortlist>> {
    let mut groups: Vec<(Option<TableId>, Vec<Contest<'_>>)> = Vec::new();
    for (index, job) in jobs.iter().enumerate() {
        let contest = Contest { job, index, energy: dot(job.residual, job.residual) };
        if contest.energy * (1.0 + SLACK) > job.floor && !dictionary.ends.is_empty() {
            match groups.iter_mut().find(|group| group.0 == job.projection.shared) {
                Some(group) => group.1.push(contest),
                None => groups.push((job.projection.shared, vec![contest])),
            }
        }
    }
    let mut shortlists = vec![Shortlist::new(); jobs.len()];
    for (shared, contests) in groups {
        let found = match shared {
            Some(id) => with_shared_projection(gpu, dictionary, id, &contests)?,
            None => with_own_projections(gpu, dictionary, &contests)?,
        };
        contests.iter().zip(found).for_each(|(contest, list)| shortlists[contest.index] = list);
    }
    Ok(shortlists)
}

fn with_own_projections(gpu: &Gpu, dictionary: &Dictionary, contests: &[Contest<'_>]) -> Result<Vec<Shortlist>> {
    let mut shortlists = Vec::with_capacity(contests.len());
    while shortlists.len() < contests.len() {
        let rest = &contests[shortlists.len()..];
        let (rows, count) = Rows::holding(gpu, dictionary, rest.iter().map(|contest| contest.job.projection))?;
        shortlists.extend(whiten(gpu, dictionary, &rows, &[], &rest[..count])?);
    }
    Ok(shortlists)
}

/// The first job to use a projection leaves its whitened atoms on the device for all later ones.
fn with_shared_projection(
    gpu: &Gpu,
    dictionary: &Dictionary,
    id: TableId,
    contests: &[Contest<'_>],
) -> Result<Vec<Shortlist>> {
    let (mut shortlists, kept) = match gpu.atoms.get(id) {
        Some(kept) => (Vec::new(), kept),
        None => {
            let projection = contests[0].job.projection;
            let (rows, _) = Rows::holding(gpu, dictionary, [projection].into_iter())?;
            let atom_bytes = (projection.boundary.len() + 2) * size_of::<f32>();
            let slab = |slab: &Slab| {
                Ok(Slab { buffer: gpu.device.storage(atom_bytes * slab.atoms.len())?, atoms: slab.atoms.clone() })
            };
            let kept: Vec<Slab> = rows.slabs.iter().map(slab).collect::<Result<_>>()?;
            let first = whiten(gpu, dictionary, &rows, &kept, &contests[..1])?;
            gpu.atoms.insert(id, kept.clone(), atom_bytes * dictionary.ends.len());
            (first, kept)
        }
    };
    let stages: Vec<Stage> = kept.iter().map(|slab| stage(Shader::Recorrelate, slab, 0..1)).collect();
    shortlists.extend(gpu.search(&Correlation { dictionary, rows: None }, &stages, &contests[shortlists.len()..])?);
    Ok(shortlists)
}

fn stage(shader: Shader, slab: &Slab, steps: Range<usize>) -> Stage {
    Stage { shader, candidates: slab.atoms.clone(), steps, table: Some(slab.buffer.clone()), kept: None }
}

fn whiten(
    gpu: &Gpu,
    dictionary: &Dictionary,
    rows: &Rows,
    kept: &[Slab],
    contests: &[Contest<'_>],
) -> Result<Vec<Shortlist>> {
    let largest = contests.iter().map(|contest| contest.job.residual.len()).max().unwrap_or(0);
    let mut stages = Vec::new();
    for steps in step_ranges(largest, gpu.device.limits.iterations) {
        stages.extend(rows.slabs.iter().enumerate().map(|(place, slab)| Stage {
            kept: kept.get(place).map(|slab| slab.buffer.clone()),
            ..stage(Shader::Correlate, slab, steps.clone())
        }));
    }
    gpu.search(&Correlation { dictionary, rows: Some(rows) }, &stages, contests)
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

impl Search<Contest<'_>> for Correlation<'_> {
    const KERNEL: Kernel = Kernel::Correlate;

    fn width(&self) -> usize {
        self.dictionary.ends.len()
    }

    fn cost(&self, contest: &Contest<'_>) -> Cost {
        let (size, atoms) = (contest.job.residual.len(), self.width());
        match self.rows {
            None => Cost { words: size, operations: 2 * size * atoms },
            Some(_) => Cost {
                words: size * (1 + words::<Column>()) + atoms.div_ceil(32) + size * (size + 1) / 2,
                operations: size * (size + 5) * atoms,
            },
        }
    }

    fn pack(&self, &Contest { job, energy, .. }: &Contest<'_>, data: &mut Vec<u32>) -> Job {
        let length = energy.sqrt();
        data.extend(job.residual.iter().map(|entry| word(entry / length)));
        if let Some(rows) = self.rows {
            pack_projection(job.projection, rows, data);
        }
        // The shader's own allowance for rounding the cut is wider than a tie.
        Job {
            size: job.residual.len() as u32,
            least: ((job.floor / energy) as f32).max(ABOVE_ZERO),
            ..Job::best(1, 0.0)
        }
    }

    fn exact(&self, contest: &Contest<'_>, atom: usize) -> Option<f64> {
        (!contest.job.projection.near[atom]).then(|| contest.job.exact(self.dictionary, atom))
    }

    fn unit(&self, contest: &Contest<'_>) -> f64 {
        contest.energy
    }
}

/// Packs `W` for rows less their parents': a column takes on those of all its descendants.
fn pack_projection(projection: &Projection, rows: &Rows, data: &mut Vec<u32>) {
    let (size, parents) = (projection.boundary.len(), nearest_earlier(&projection.boundary, &projection.rows));
    let (mut triangle, mut norms) = (Vec::with_capacity(projection.whitener.len()), vec![0.0; size]);
    let mut row = Vec::with_capacity(size);
    for i in 0..size {
        row.clear();
        row.extend_from_slice(projection.whitener_row(i));
        for (child, parent) in parents[..=i].iter().enumerate().rev() {
            if let Some(parent) = *parent {
                row[parent] += row[child];
            }
        }
        norms.iter_mut().zip(&row).for_each(|(norm, entry)| *norm += entry * entry);
        triangle.extend(row.iter().map(|&entry| word(entry)));
    }
    let slot =
        |place: Option<usize>| place.and_then(|place| rows.slot(projection.boundary[place])).unwrap_or(NO_PARENT);
    for (place, (&parent, norm)) in parents.iter().zip(norms).enumerate() {
        append(data, Column { slot: slot(Some(place)), parent: slot(parent), length: norm.sqrt() as f32 });
    }
    data.extend(
        projection.near.chunks(32).map(|near| near.iter().rev().fold(0, |bits, &one| bits << 1 | u32::from(one))),
    );
    data.extend(triangle);
}
