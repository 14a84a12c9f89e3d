//! Whitening by the [augmented system](crate::flow::Augmented), with a trial in each lane.

use std::sync::Arc;

use smallvec::SmallVec;

use super::contenders::{Bracket, Picks, picked};
use super::pursuit::Whitened;
use crate::compute::Dictionary;
use crate::compute::dictionary::Atom;
use crate::compute::pursuit::{CANCELLATION, Prefix, band};
use crate::flow::Augmented;
use crate::grid::Bus;
use crate::simd::vectorized;
use crate::sparse::{Columns, Ldl, Real, Symmetric};

/// The relative error of a refined solution: enough for ties, and to tell a residual from zero.
const REFINED: f64 = 2e-10;

/// `[μ, x]` at each node.
type Solution<V> = Vec<[V; 2]>;

/// The factor of one set of buses, for all the trials that read it.
pub struct SharedFactor {
    pub columns: Arc<Columns<f64, 2>>,
    norms: Vec<Bracket<f64>>,
    reached: Vec<u32>,
}

impl SharedFactor {
    pub fn bytes(&self) -> usize {
        let Symmetric { diagonal, lower } = &self.columns.blocks;
        2 * size_of_val(&diagonal[..]) + size_of_val(&lower[..]) + size_of_val(&self.norms[..])
    }
}

/// The memory of one thread, for any system on one pattern.
pub struct Workspace<V> {
    factors: Ldl<V, 2>,
    inverse: Symmetric<V, 2>,
    /// `P`.
    corners: Symmetric<V, 1>,
    norms: Vec<Bracket<V>>,
    /// The shared factor that `factors` and `norms` hold, if they do.
    holds: Option<Arc<SharedFactor>>,
    /// The reach of the buses read. The next three are zero elsewhere.
    reached: Vec<u32>,
    /// `W`, and `r` at each node.
    weights: Vec<V>,
    readings: Vec<V>,
    /// `D⁻¹ L⁻¹ [0, W r]`.
    forwarded: Solution<V>,
    /// Both are zeros between uses.
    side: Solution<V>,
    scaled: Solution<V>,
    solution: Solution<V>,
    zero: V,
}

impl<V: Real> Workspace<V> {
    pub fn new(system: &Augmented, zero: V) -> Self {
        let (pattern, zeros) = (&system.pattern, vec![[zero; 2]; system.pattern.nodes()]);
        Self {
            factors: Ldl::new(pattern, zero),
            inverse: Symmetric::filled(pattern, zero),
            corners: Symmetric::filled(pattern, zero),
            norms: Vec::new(),
            holds: None,
            reached: Vec::new(),
            weights: vec![zero; pattern.nodes()],
            readings: vec![zero; pattern.nodes()],
            forwarded: zeros.clone(),
            side: zeros.clone(),
            scaled: zeros.clone(),
            solution: zeros,
            zero,
        }
    }
}

pub struct Sparse<'a, V> {
    pub dictionary: &'a Dictionary,
    pub system: &'a Augmented,
    pub memory: &'a mut Workspace<V>,
}

impl<V: Real> Sparse<'_, V> {
    /// Factors each trial in its lane, and returns their defects. `base` is the factor with nothing read.
    pub fn read_apart(&mut self, trials: &[Prefix<'_>], base: &Arc<Columns<f64, 2>>) -> V {
        self.read(trials, self.system.reach(trials.iter().flat_map(|trial| trial.buses)));
        self.memory.factors.share(base);
        self.factor()
    }

    /// The factor for trials that read `buses`, and its defect.
    pub fn factor_to_share(&mut self, buses: &[Bus]) -> (SharedFactor, f64) {
        self.read(&[Prefix { buses, changes: &vec![0.0; buses.len()] }], self.system.pattern.order().to_vec());
        let defect = self.factor().lanes()[0];
        let first = |norm: &Bracket<V>| Bracket { low: norm.low.lanes()[0], high: norm.high.lanes()[0] };
        let (norms, columns) = (self.memory.norms.iter().map(first).collect(), self.memory.factors.first_lane());
        (SharedFactor { columns: Arc::new(columns), norms, reached: self.system.reach(buses) }, defect)
    }

    /// Takes trials that all read the buses of `shared`.
    pub fn read_shared(&mut self, trials: &[Prefix<'_>], shared: &Arc<SharedFactor>) {
        self.read(trials, shared.reached.clone());
        let Workspace { factors, norms, holds, zero, .. } = &mut *self.memory;
        if holds.replace(Arc::clone(shared)).is_none_or(|held| !Arc::ptr_eq(&held, shared)) {
            factors.share(&shared.columns);
            vectorized!(*zero, || {
                for (norm, shared) in norms.iter_mut().zip(&shared.norms) {
                    *norm = Bracket { low: zero.splat(shared.low), high: zero.splat(shared.high) };
                }
            });
        }
    }

    fn read(&mut self, trials: &[Prefix<'_>], reach: Vec<u32>) {
        self.memory
            .norms
            .resize(self.dictionary.atoms.len(), Bracket { low: self.memory.zero, high: self.memory.zero });
        let (Workspace { reached, weights, readings, forwarded, zero, .. }, system) = (&mut *self.memory, self.system);
        vectorized!(*zero, || {
            for node in std::mem::replace(reached, reach).into_iter().map(|node| node as usize) {
                (weights[node], readings[node], forwarded[node]) = (*zero, *zero, [*zero; 2]);
            }
        });
        system.anchors.iter().for_each(|&node| weights[node as usize] = zero.splat(system.weight));
        for (lane, trial) in trials.iter().enumerate() {
            for (bus, &change) in trial.buses.iter().zip(trial.changes) {
                let node = system.angles[bus.index()] as usize;
                weights[node].lanes_mut()[lane] = system.weight;
                readings[node].lanes_mut()[lane] = change;
            }
        }
    }

    /// Factors the columns reached, brackets all norms, and returns the defects.
    fn factor(&mut self) -> V {
        let Workspace { factors, inverse, corners, norms, holds, reached, weights, zero, .. } = &mut *self.memory;
        let (Augmented { pattern, matrix, deviations, .. }, zero) = (self.system, *zero);
        *holds = None;
        factors.factor(
            pattern,
            matrix,
            reached,
            #[inline(always)]
            |node, pivot| pivot[1][1] = pivot[1][1] - weights[node],
        );
        factors.select_inverse(pattern, reached, inverse);
        factors.select_corners(pattern, inverse, corners);
        vectorized!(zero, || {
            let mut trace = zero;
            for node in reached.iter().map(|&node| node as usize) {
                trace = trace.plus_product(weights[node], inverse.diagonal[node][1][1]);
            }
            for (&[[own]], deviation) in corners.diagonal.iter().zip(deviations) {
                trace = trace.plus_product(zero.splat(deviation * deviation), own);
            }
            let band = zero.splat(band(self.system));
            for (bracket, &Atom { from, to, entry }) in norms.iter_mut().zip(&self.dictionary.atoms) {
                let ends = corners.diagonal[from as usize][0][0] + corners.diagonal[to as usize][0][0];
                let norm = ends.less_product(zero.splat(2.0), corners.lower[entry as usize][0][0]);
                let error = (band * norm.size()).plus_product(zero.splat(CANCELLATION), ends.size());
                *bracket = Bracket { low: norm - error, high: norm + error };
            }
            trace.size()
        })
    }

    /// Puts `[m, 0]` of the picked atoms in the side, and returns its reach.
    fn inject(&mut self, picks: &Picks) -> Vec<u32> {
        let mut nodes = SmallVec::<[usize; 16]>::new();
        for (lane, atom) in picked(picks) {
            let Atom { from, to, .. } = self.dictionary.atoms[atom];
            for (node, sign) in [(from as usize, 1.0), (to as usize, -1.0)] {
                if node != self.system.ground() {
                    self.memory.side[node][0].lanes_mut()[lane] = sign;
                    nodes.push(node);
                }
            }
        }
        self.system.pattern.reach(nodes)
    }

    /// Solves for the side, whose reach is `nodes`, and clears it. Returns the solution as a whitened vector,
    /// `refined` by iteration or not.
    fn whiten(&mut self, nodes: &[u32], is_readings: bool, refined: bool) -> Vec<V> {
        let Workspace { factors, reached, weights, readings, forwarded, side, solution, zero, .. } = &mut *self.memory;
        let (Augmented { pattern, matrix, deviations, weight, is_exact, .. }, zero) = (self.system, *zero);
        // Each step of refinement multiplies the error by the rounding. A grid that needs several always gets them.
        let needed = (REFINED.ln() / self.system.rounding.ln()) as usize;
        let refinements = if refined || needed > 1 { needed } else { 0 };
        let given = if refinements > 0 { side.clone() } else { Vec::new() };
        // Where nothing below a node is read, its x is not needed, and its μ follows from the μ above it.
        let solved = if is_readings && refinements == 0 { nodes } else { pattern.order() };
        let mut vector = zero.each(if *is_exact { 1 } else { 2 } * solution.len(), |_| zero);
        vectorized!(zero, || {
            for &node in solved {
                solution[node as usize] = [zero; 2];
            }
            factors.forward(pattern, nodes, side, solution);
            for node in nodes.iter().map(|&node| node as usize) {
                side[node] = [zero; 2];
                if is_readings {
                    forwarded[node] = solution[node];
                }
            }
            factors.backward(pattern, solved, solution);
            for _ in 0..refinements {
                let mut left = given.clone();
                for ((left, &[_, x]), &weight) in left.iter_mut().zip(&*solution).zip(&*weights) {
                    left[1] = left[1].plus_product(weight, x);
                }
                matrix.take_product(pattern, solution, &mut left);
                for (pair, correction) in solution.iter_mut().zip(factors.solve(pattern, left)) {
                    *pair = [pair[0] + correction[0], pair[1] + correction[1]];
                }
            }
            let (injections, errors) = vector.split_at_mut(solution.len());
            factors.spread_firsts(pattern, solved, solution, injections);
            for (mu, &deviation) in injections.iter_mut().zip(deviations) {
                *mu = *mu * zero.splat(deviation);
            }
            let scale = zero.splat(weight.sqrt().recip());
            for node in if *is_exact { &[] } else { &reached[..] }.iter().map(|&node| node as usize) {
                let reading = if is_readings { readings[node] } else { zero };
                errors[node] = scale * weights[node] * (solution[node][1] + reading);
            }
        });
        vector
    }
}

impl<V: Real> Whitened<V> for Sparse<'_, V> {
    fn norms(&self) -> &[Bracket<V>] {
        &self.memory.norms
    }

    fn band(&self) -> f64 {
        band(self.system)
    }

    fn readings(&mut self, refined: bool) -> Vec<V> {
        let Workspace { reached, weights, readings, side, zero, .. } = &mut *self.memory;
        vectorized!(*zero, || {
            for node in reached.iter().map(|&node| node as usize) {
                side[node][1] = weights[node] * readings[node];
            }
        });
        self.whiten(&self.memory.reached.clone(), true, refined)
    }

    fn atom(&mut self, picks: &Picks, refined: bool) -> Vec<V> {
        let path = self.inject(picks);
        self.whiten(&path, false, refined)
    }

    /// `z = L⁻¹ [m, 0]` is zero off the path from the line to the root, and holds the difference of its ends before
    /// anything is squared. Both products come from the one `z`, so its rounding nearly cancels in the score.
    fn settle(&mut self, picks: &Picks) -> [V; 2] {
        let (path, pattern) = (self.inject(picks), &self.system.pattern);
        let Workspace { factors, forwarded, side, scaled, zero, .. } = &mut *self.memory;
        factors.forward(pattern, &path, side, scaled);
        vectorized!(*zero, || {
            let (mut correlation, mut norm) = (*zero, *zero);
            for node in path.iter().map(|&node| node as usize) {
                for part in 0..2 {
                    correlation = correlation.plus_product(side[node][part], forwarded[node][part]);
                    norm = norm.plus_product(side[node][part], scaled[node][part]);
                }
                (side[node], scaled[node]) = ([*zero; 2], [*zero; 2]);
            }
            [correlation, norm]
        })
    }

    fn correlations(&self, vector: &[V]) -> Vec<V> {
        let (scales, zero) = (&self.system.scales, self.memory.zero);
        zero.each(
            self.dictionary.atoms.len(),
            #[inline(always)]
            |atom| {
                let (from, to) = (self.dictionary.atoms[atom].from as usize, self.dictionary.atoms[atom].to as usize);
                vector[from] * zero.splat(scales[from]) - vector[to] * zero.splat(scales[to])
            },
        )
    }
}
