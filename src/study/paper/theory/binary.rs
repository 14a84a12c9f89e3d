//! The sequential test of Theorem 2: a Markov field (H₀) against independent readings (H₁).
//!
//! It stops when `|Λ| ≥ |ln β|`. Under equal priors the hypothesis that it then rejects has a
//! posterior of at most `β / (1 + β)`, in whatever order the buses were read.

use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::Field;
use crate::compute::{Known, Resources, Spoke, Status};
use crate::error::Result;
use crate::grid::Grid;
use crate::random::{Stream, derive, generator};
use crate::rules::{Engine, information};
use crate::study::wilson;

/// How the next bus is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// By `M⁰` or `M¹`, whichever hypothesis leads.
    LookAhead,
    /// The same without the term for the buses still to come.
    Chernoff,
    /// At random.
    Random,
}

impl Order {
    const ALL: [Self; 3] = [Self::LookAhead, Self::Chernoff, Self::Random];

    /// As reports give it.
    pub fn name(self) -> &'static str {
        match self {
            Self::LookAhead => "look-ahead",
            Self::Chernoff => "Chernoff",
            Self::Random => "random",
        }
    }
}

/// How one order did at one β, over both hypotheses.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BinaryRow {
    /// How buses were chosen.
    pub order: Order,
    /// The error probability allowed.
    pub beta: f64,
    /// Draws, half from each hypothesis.
    pub runs: u64,
    /// Buses read per run; one that reaches no threshold reads them all.
    pub mean_stop: f64,
    /// Half the width of that mean's 95% interval.
    pub stop_margin: f64,
    /// The share of runs that reached no threshold.
    pub unfinished: f64,
    /// The share of the other runs that took the wrong hypothesis.
    pub error_rate: f64,
    /// Its Wilson interval.
    pub error_ci95: [f64; 2],
}

/// The buses that a run read, and whether it was right, if it reached a threshold.
type Stop = (usize, Option<bool>);

/// The test on one grid.
pub struct BinaryTest {
    /// The law under H₀.
    pub field: Field,
    /// Each bus's spokes under H₀ and under H₁.
    stars: [Vec<Vec<Spoke>>; 2],
}

impl BinaryTest {
    /// On its maximum spanning tree.
    pub fn new(grid: &Grid) -> Self {
        let field = Field::new(grid);
        let stars =
            [false, true].map(|independent| field.edges().iter().map(|edges| star(edges, independent)).collect());
        Self { field, stars }
    }

    /// Runs each order on the same `runs` draws, which come from H₀ and H₁ in turn.
    pub fn run(&self, betas: &[f64], runs: u64, seed: u64, resources: Resources) -> Result<Vec<BinaryRow>> {
        let (pool, mut rows) = (Engine::new(resources)?.pool, Vec::new());
        for order in Order::ALL {
            let stops: Vec<Vec<Stop>> =
                pool.install(|| (0..runs).into_par_iter().map(|run| self.stops(order, betas, seed, run)).collect());
            let row = |(place, &beta): (usize, &f64)| summarize(order, beta, stops.iter().map(|stops| stops[place]));
            rows.extend(betas.iter().enumerate().map(row));
        }
        Ok(rows)
    }

    /// One run serves every β, since the threshold does not affect the choice of buses.
    fn stops(&self, order: Order, betas: &[f64], seed: u64, run: u64) -> Vec<Stop> {
        let (count, independent) = (self.field.edges().len(), run % 2 == 1);
        let mut rng = generator(derive(seed, Stream::Noise, [run]));
        let mut values: Vec<f64> = (0..count).map(|_| rng.sample(StandardNormal)).collect();
        if !independent {
            self.field.correlate(&mut values);
        }
        // A bus that counts as absent adds nothing to the term that looks ahead.
        let unread = if order == Order::LookAhead { Status::Open } else { Status::Absent };
        let (mut status, mut surprise, mut readings) = (vec![unread; count], vec![0.0; count], vec![None; count]);
        let (mut open, mut log_ratio) = ((0..count).collect::<Vec<_>>(), 0.0);
        let mut stops: Vec<Stop> = vec![(count, None); betas.len()];
        while !open.is_empty() && stops.iter().any(|stop| stop.1.is_none()) {
            let place = if order == Order::Random {
                rng.random_range(0..open.len() as u32) as usize
            } else {
                let job = Known { status: &status, surprise: &surprise };
                let metrics = open.iter().map(|&bus| job.metric(&self.stars[usize::from(log_ratio > 0.0)][bus]));
                metrics
                    .enumerate()
                    .reduce(|best, next| if next.1 > best.1 { next } else { best })
                    .map_or(0, |best| best.0)
            };
            let bus = open.remove(place);
            log_ratio += self.field.log_ratio(&readings, bus, values[bus]);
            (status[bus], surprise[bus], readings[bus]) =
                (Status::Measured, values[bus].powi(2) - 1.0, Some(values[bus]));
            for (stop, beta) in stops.iter_mut().zip(betas) {
                if stop.1.is_none() && log_ratio.abs() >= -beta.ln() {
                    *stop = (count - open.len(), Some((log_ratio > 0.0) == independent));
                }
            }
        }
        stops
    }
}

/// `M¹` has the form of `M⁰`, with `r² / (1 − r²)` for `r²` and `ln(1 − r²) + 2r² / (1 − r²)` for `I`.
fn star(edges: &[(usize, f64)], independent: bool) -> Vec<Spoke> {
    let spoke = |&(bus, correlation): &(usize, f64)| {
        let (bus, share) = (bus as u32, correlation * correlation);
        let odds = share / (1.0 - share);
        match independent {
            false => Spoke { bus, share, information: information(share) },
            true => Spoke { bus, share: odds, information: 2.0 * odds - information(share) },
        }
    };
    let mut spokes: Vec<Spoke> = edges.iter().map(spoke).collect();
    spokes.sort_by(|a, b| b.information.total_cmp(&a.information));
    spokes
}

fn summarize(order: Order, beta: f64, stops: impl Iterator<Item = Stop> + Clone) -> BinaryRow {
    let count = |verdict: Option<bool>| stops.clone().filter(|stop| stop.1 == verdict).count() as u64;
    let (unfinished, wrong, right) = (count(None), count(Some(false)), count(Some(true)));
    let runs = unfinished + wrong + right;
    let mean = |of: &dyn Fn(f64) -> f64| stops.clone().map(|stop| of(stop.0 as f64)).sum::<f64>() / runs as f64;
    let mean_stop = mean(&|time| time);
    BinaryRow {
        order,
        beta,
        runs,
        mean_stop,
        stop_margin: 1.96 * (mean(&|time| (time - mean_stop).powi(2)) / runs as f64).sqrt(),
        unfinished: unfinished as f64 / runs as f64,
        error_rate: wrong as f64 / (wrong + right) as f64,
        error_ci95: wilson(wrong, wrong + right),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With one neighbour read, each metric is the divergence between the two laws of the next reading.
    #[test]
    fn the_metrics_are_the_two_divergences() {
        let (correlation, reading) = (0.6f64, 1.7f64);
        let (field, independent) = ((correlation * reading, 1.0 - correlation.powi(2)), (0.0, 1.0));
        let divergence =
            |p: (f64, f64), q: (f64, f64)| 0.5 * ((q.1 / p.1).ln() + (p.1 + (p.0 - q.0).powi(2)) / q.1 - 1.0);
        let job = Known { status: &[Status::Measured], surprise: &[reading.powi(2) - 1.0] };
        assert!((job.metric(&star(&[(0, correlation)], false)) - divergence(field, independent)).abs() < 1e-12);
        assert!((job.metric(&star(&[(0, correlation)], true)) - divergence(independent, field)).abs() < 1e-12);
    }
}
