//! The sparse system behind OMP's scores.
//!
//! The change of state `x` obeys `J x = u`, with `J` the Laplacian or the AC Jacobian. The stray injections `u` have
//! the diagonal covariance `Σ`, and PMUs read angles with the weights `W`: one over their variance, and zero where
//! nothing is read. The readings have the dense covariance `C = T Σ Tᵀ + W⁻¹`, with `T` their rows of `J⁻¹`. But
//!
//! ```text
//! | Σ    J | | μ |   | u   |
//! | Jᵀ  −W | | x | = | W r |
//! ```
//!
//! is sparse, and for the readings `y = T u + r` it gives `μ = Tᵀ C⁻¹ y` and `x + r = W⁻¹ C⁻¹ y`. So with `K` for this
//! matrix, and `m` for a line's column of the incidence matrix:
//! - the line's correlation with the readings is `mᵀ μ`;
//! - its squared norm is `mᵀ P m`, where `P` is the upper left block of `K⁻¹`;
//! - the vector `[Σ^½ μ, W^½ (x + r)]` is as good as the whitened readings: any two have their product.
//!
//! A node holds one `[μ, x]`. It is the angle of a bus, or under the AC model a magnitude that is free. Where readings
//! are relative to a PMU, each island has one more node, for the angle of its reference.

use super::ac::derivatives;
use super::{Ac, Sensitivity};
use crate::grid::Bus;
use crate::sparse::{Ldl, Pattern, Symmetric};

/// An exact reading weighs this much more than anything else on its diagonal, so that rounding alone tells it apart.
const EXACT: f64 = 1e16;
/// A PMU that weighs this much more is taken for exact, since `x + r` would be mostly rounding.
const NEARLY_EXACT: f64 = 1e12;
/// Negative reactances can cancel in a pivot. A node with a larger multiplier than this is eliminated last instead.
const LARGEST_MULTIPLIER: f64 = 1e2;
/// One delay can spoil another pivot. What is left after this many rounds falls to the dense path.
const DELAYS: usize = 8;

#[derive(Debug)]
pub struct Augmented {
    /// Its last node is the *ground*, which stands for all references and stays zero.
    pub pattern: Pattern,
    /// `K` with no bus read.
    pub matrix: Symmetric<f64, 2>,
    /// For each bus, the node that an injection enters and the node that a reading weighs on.
    pub equations: Vec<u32>,
    pub angles: Vec<u32>,
    /// The nodes that always read zero.
    pub anchors: Vec<u32>,
    /// The weight of a reading.
    pub weight: f64,
    pub is_exact: bool,
    /// About the largest relative error that rounding leaves in a score. Elimination squares the stiffest branch.
    pub rounding: f64,
    /// `Σ^½` at each node, and its inverse where it has one.
    pub deviations: Vec<f64>,
    pub scales: Vec<f64>,
}

impl Augmented {
    /// `spread` is `Σ^½` at each bus.
    pub fn new(sensitivity: &Sensitivity, ac: Option<&Ac>, spread: &[f64]) -> Self {
        let (grid, frame, free) = (&sensitivity.grid, &sensitivity.frame, &sensitivity.system.indices);
        // Until they are renumbered, the nodes are the angles, the magnitudes and then the offsets.
        let states = 2 * grid.bus_count();
        let (mut unknowns, mut offsets) = (Vec::from_iter(0..states), Vec::new());
        for (&reference, node) in grid.references.iter().zip(states..).filter(|_| frame.measured) {
            unknowns[reference] = node;
            offsets.push(node as u32);
        }
        let mut is_node = vec![false; states + offsets.len()];
        free.iter().chain(&offsets).for_each(|&node| is_node[node as usize] = true);
        let mut jacobian = derivatives(grid, ac);
        jacobian.iter_mut().for_each(|(_, unknown, _)| *unknown = unknowns[*unknown]);
        jacobian.retain(|&(equation, unknown, _)| is_node[equation] && is_node[unknown]);

        let stiffest = jacobian.iter().fold(0.0, |most: f64, (.., value)| most.max(value.abs()));
        let scale = (stiffest / spread.iter().copied().fold(f64::INFINITY, f64::min)).powi(2);
        let is_exact = sensitivity.pmu_variance * NEARLY_EXACT * scale < 1.0;
        let rounding = f64::EPSILON * scale;
        let weight = if is_exact { EXACT * scale } else { 1.0 / sensitivity.pmu_variance };

        let (mut order, mut delays) = (free.clone(), 0);
        loop {
            // An offset's pivot is regular only once its whole island has been eliminated.
            let edges = jacobian.iter().map(|&(equation, unknown, _)| [equation, unknown]);
            let (pattern, nodes) = Pattern::new(is_node.len(), &[&order[..], &offsets].concat(), edges).renumbered();
            let mut deviations = vec![0.0; pattern.nodes()];
            nodes.iter().zip(spread).for_each(|(&node, &deviation)| deviations[node as usize] = deviation);
            // An offset has no equation, and its μ stands alone.
            nodes[states..].iter().for_each(|&node| deviations[node as usize] = 1.0);
            let mut matrix = Symmetric::filled(&pattern, 0.0);
            matrix.diagonal.iter_mut().zip(&deviations).for_each(|(block, deviation)| block[0][0] = deviation.powi(2));
            for &(equation, unknown, value) in &jacobian {
                matrix.add(&pattern, [nodes[equation] as usize, nodes[unknown] as usize], [0, 1], value);
            }
            let is_bad = bad_pivots(&pattern, &matrix);
            if delays == DELAYS || !is_bad.contains(&true) {
                let equations = nodes[..grid.bus_count()].to_vec();
                let angles: Vec<u32> = unknowns[..grid.bus_count()].iter().map(|&unknown| nodes[unknown]).collect();
                let anchors = frame.anchors.iter().filter(|_| frame.measured).map(|&bus| angles[bus]).collect();
                let scales =
                    deviations.iter().map(|&deviation| if deviation > 0.0 { 1.0 / deviation } else { 0.0 }).collect();
                return Self {
                    pattern,
                    matrix,
                    equations,
                    angles,
                    anchors,
                    weight,
                    is_exact,
                    rounding,
                    deviations,
                    scales,
                };
            }
            order.sort_by_key(|&node| is_bad[nodes[node as usize] as usize]);
            delays += 1;
        }
    }

    pub fn ground(&self) -> usize {
        self.pattern.nodes() - 1
    }

    /// The nodes whose columns change when these buses are read.
    pub fn reach<'a>(&self, buses: impl IntoIterator<Item = &'a Bus>) -> Vec<u32> {
        let read = buses.into_iter().map(|bus| self.angles[bus.index()]);
        self.pattern.reach(read.chain(self.anchors.iter().copied()).map(|node| node as usize))
    }
}

/// For each node, whether its pivot is the first to go bad on its path. The pivots of `K` are regular for any readings
/// if those of `J` are, and with nothing read the corners of `L` hold the multipliers of `J`.
fn bad_pivots(pattern: &Pattern, matrix: &Symmetric<f64, 2>) -> Vec<bool> {
    let lower = Ldl::of(pattern, matrix.clone()).0.first_lane().blocks.lower;
    let is_modest = |entry: usize| lower[entry][0][0].abs().max(lower[entry][1][1].abs()) < LARGEST_MULTIPLIER;
    let is_first = |node: usize| pattern.links(node).iter().all(|link| is_modest(link.entry as usize));
    (0..pattern.nodes()).map(|node| !pattern.column(node).all(is_modest) && is_first(node)).collect()
}
