//! The levels of the errors: their prior, and the lattice on which they are summed over.
//!
//! A *node* gives each level as a whole number of doublings from its typical value. Scaling all four by `s` scales
//! the covariance by `s²`, which needs no new factorization. So unless the user has fixed a level, each node stands
//! for its whole ray, and the lattice has three dimensions.

use std::f64::consts::{LN_2, TAU};

use crate::rules::FieldNoise;

/// Standard deviations.
#[derive(Clone, Copy, Debug)]
pub struct Levels {
    /// Of injections, as a share of the mean injection.
    pub injection: f64,
    /// Of the median PMU, in radians.
    pub pmu: f64,
    /// Of impedances, as a share.
    pub case_error: f64,
    /// Of generators and loads that do not hold their set points, as a share of the event.
    pub swing: f64,
}

pub type Node = [i8; 4];

/// A prior that is normal in the logarithm, with one width below the typical value and another above.
#[derive(Clone, Copy, Debug)]
struct Axis {
    typical: f64,
    range: [f64; 2],
    widths: [f64; 2],
    fixed: bool,
}

impl Axis {
    fn or_fixed(self, given: Option<f64>) -> Self {
        given.map_or(self, |typical| Self { typical, fixed: true, ..self })
    }

    /// One over the variance, at this logarithm of a level over the typical one.
    fn precision(&self, log: f64) -> f64 {
        self.widths[usize::from(log > 0.0)].powi(-2)
    }
}

#[derive(Clone, Debug)]
pub struct LevelPrior([Axis; 4]);

/// The best point of a node's ray.
pub struct Scale {
    pub factor: f64,
    /// The log of the prior there, and of the width of the peak.
    pub log_weight: f64,
}

impl LevelPrior {
    /// `recorded` is the median PMU's error in degrees, if a recording has shown it.
    pub fn new(given: &FieldNoise, recorded: Option<f64>) -> Self {
        // Without these floors one exact number would identify a line, which is an artefact of the model.
        let (least_injection, least_pmu) = (1e-3, given.rounding_deg.max(1e-4));
        let axis = |typical: f64, range, widths| Axis { typical, range, widths, fixed: false };
        let injection = axis(if recorded.is_some() { 0.0015 } else { 0.01 }, [least_injection, 0.3], [1.2, 0.7]);
        let pmu = match recorded {
            Some(pmu) => axis(pmu.max(least_pmu), [0.7 * pmu, 1.0], [0.3, 0.7]),
            None => axis(least_pmu.max(0.01), [0.7 * least_pmu, least_pmu.max(0.5)], [2.5, 0.9]),
        };
        let pmu = pmu.or_fixed(given.pmu_deg.map(|pmu| pmu.hypot(given.rounding_deg).max(least_pmu)));
        let swing = if let Some(recorded) = &given.recorded {
            axis(recorded.swing, [1e-4, 2.0], [1.5, 1.0])
        } else {
            axis(0.003, [1e-5, 1.0], [2.0, 2.0])
        };
        Self([
            injection.or_fixed(given.injection.map(|injection| injection.max(least_injection))),
            Axis { typical: pmu.typical.to_radians(), range: pmu.range.map(f64::to_radians), ..pmu },
            axis(0.06, [1e-3, 0.5], [1.5, 0.7]).or_fixed(given.case_error),
            swing.or_fixed(given.case_error.filter(|&error| error == 0.0)),
        ])
    }

    fn has_rays(&self) -> bool {
        self.0.iter().all(|axis| !axis.fixed)
    }

    pub fn at(&self, node: Node, scale: f64) -> Levels {
        let [injection, pmu, case_error, swing] =
            [0, 1, 2, 3].map(|i| scale * self.0[i].typical * 2f64.powi(node[i].into()));
        Levels { injection, pmu, case_error, swing }
    }

    /// The nodes `stride` doublings away. Unless `all`, only along the levels that grow with the event.
    pub fn neighbours(&self, node: Node, stride: i8, all: bool) -> impl Iterator<Item = Node> + '_ {
        let first = if all { usize::from(self.has_rays()) } else { 2 };
        let step = move |i: usize, sign: i8| {
            let mut next = node;
            // The readings say less about the swing, so its steps are longer.
            next[i] += sign * stride * if i == 3 { 2 } else { 1 };
            next
        };
        (first..4)
            .filter(|&i| !self.0[i].fixed)
            .flat_map(move |i| [step(i, 1), step(i, -1)])
            .filter(|&next| self.log_range(next).is_some())
    }

    /// The `ln s` for which all of a node's levels are in range, if there are any.
    fn log_range(&self, node: Node) -> Option<[f64; 2]> {
        let mut range = if self.has_rays() { [f64::NEG_INFINITY, f64::INFINITY] } else { [0.0; 2] };
        for (axis, doublings) in self.0.iter().zip(node).filter(|(axis, _)| !axis.fixed) {
            let [least, most] = axis.range.map(|end| (end / axis.typical).ln() - LN_2 * f64::from(doublings));
            range = [range[0].max(least), range[1].min(most)];
        }
        (range[0] <= range[1]).then_some(range)
    }

    /// Maximises `−d u − E e^(−2u) / 2 + ln prior` over `u = ln s` by Newton's method, for a residual of energy E with d
    /// degrees of freedom, and takes Laplace's approximation of the sum over the ray.
    pub fn scale(&self, node: Node, energy: f64, degrees: f64) -> Scale {
        let [least, most] = self.log_range(node).unwrap_or_default();
        let free = || self.0.iter().zip(node).filter(|(axis, _)| !axis.fixed);
        let logs = |u: f64| free().map(move |(axis, doublings)| (axis, u + LN_2 * f64::from(doublings)));
        let (mut u, mut curvature) = ((0.5 * ((energy + 2.0) / (degrees + 2.0)).ln()).clamp(least, most), TAU);
        for _ in 0..if self.has_rays() { 5 } else { 0 } {
            let misfit = energy * (-2.0 * u).exp();
            let slope = misfit - degrees - logs(u).map(|(axis, log)| axis.precision(log) * log).sum::<f64>();
            curvature = 2.0 * misfit + logs(u).map(|(axis, log)| axis.precision(log)).sum::<f64>();
            u = (u + (slope / curvature).clamp(-1.0, 1.0)).clamp(least, most);
        }
        let log_prior = -0.5 * logs(u).map(|(axis, log)| axis.precision(log) * log * log).sum::<f64>();
        Scale { factor: u.exp(), log_weight: log_prior - 0.5 * (curvature.max(degrees) / TAU).ln() }
    }
}
