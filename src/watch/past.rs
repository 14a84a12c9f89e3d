//! Whether a test's steps are unusual.
//!
//! Each step is scored over its deviation. The largest score, or the sum of all squares, must be beyond what noise gives
//! at the allowed rate, and also well beyond what the test has lately seen. Swings and wandering loads fail the second.

use std::collections::VecDeque;

use super::noise::Mean;

/// A score must be so many times the largest of late, which fades with this time constant in seconds.
const MARGIN: f64 = 3.0;
const FADING: f64 = 3.0;
/// Where the steps are usually larger than noise explains, the margin grows with them, up to this factor.
const MOST_RESTLESS: f64 = 2.5;
/// At least this share of the scores is taken to move together.
const LEAST_SHARED: f64 = 0.05;
/// A test needs so many runs to know what is usual, and after n of them its margin is `1 + WARINESS / n` times wider.
const FEWEST_RUNS: f64 = 3.0;
const WARINESS: f64 = 10.0;

/// The step of a PMU or of a pair, with its variance from noise: as learnt, and with room for doubt.
#[derive(Clone, Copy)]
pub struct Term {
    pub size: f64,
    pub noise: f64,
    pub assured: f64,
}

/// Squared scores: the largest, the sum of all, and their number.
#[derive(Clone, Copy, Default)]
pub struct Scores {
    most: f64,
    pub sum: f64,
    count: f64,
}

/// What one test has seen.
#[derive(Default)]
pub struct Past {
    /// The mean square of each PMU's step, which holds the grid's own restlessness too.
    usual: Vec<Mean>,
    /// The mean square of the sum's excess over its number of terms.
    excess: Mean,
    /// The runs whose windows an event may already have entered, with their last frames.
    waiting: VecDeque<(usize, Scores)>,
    /// The faded peaks of the others.
    peak: Scores,
    runs: f64,
    /// The mean over the PMUs of the usual square over that of noise alone.
    restlessness: f64,
}

/// `−ln p` of a standard normal value as large as `z`, for large z.
fn tail(z: f64) -> f64 {
    let z = z.max(1.0);
    0.5 * z * z + (std::f64::consts::TAU.sqrt() * z).ln()
}

impl Scores {
    fn excess(&self) -> f64 {
        (self.sum - self.count).max(0.0)
    }

    /// `−ln p` of the largest and of the sum under noise. The sum is χ², in Wilson and Hilferty's approximation.
    fn surprises(&self) -> [f64; 2] {
        let spread = 2.0 / (9.0 * self.count);
        let together = ((self.sum / self.count).cbrt() - 1.0 + spread) / spread.sqrt();
        [tail(self.most.sqrt()) - (2.0 * self.count).ln(), tail(together)]
    }
}

impl Past {
    /// Forgets how restless the grid has lately been, and keeps what is usual.
    pub fn restart(&mut self) {
        *self = Self { usual: std::mem::take(&mut self.usual), excess: self.excess, ..Self::default() };
    }

    pub fn can_judge(&self, scores: &Scores) -> bool {
        scores.count >= 2.0 && self.runs >= FEWEST_RUNS
    }

    pub fn scores(&self, terms: &[Option<Term>]) -> Scores {
        let known = terms.iter().zip(&self.usual).filter_map(|(term, usual)| Some(((*term)?, usual)));
        let squares = known.map(|(term, usual)| term.size.powi(2) / term.assured.max(usual.value));
        squares.fold(Scores::default(), |all, square| Scores {
            most: all.most.max(square),
            sum: all.sum + square,
            count: all.count + 1.0,
        })
    }

    /// Takes in a run that ended before the frame `end` with no alarm.
    pub fn learn(&mut self, terms: &[Option<Term>], scores: Scores, end: usize) {
        self.waiting.extend((scores.count >= 2.0).then_some((end, scores)));
        self.restlessness = 0.0;
        for (term, usual) in terms.iter().zip(&mut self.usual).filter_map(|(term, usual)| Some(((*term)?, usual))) {
            usual.learn(term.size.powi(2), term.assured.max(usual.value));
            self.restlessness += usual.value / term.noise / scores.count;
        }
    }

    pub fn is_exceeded_by(&self, scores: &Scores, threshold: f64) -> bool {
        let (margin, [alone, together]) =
            (MARGIN * self.restlessness.clamp(1.0, MOST_RESTLESS) * (1.0 + WARINESS / self.runs), scores.surprises());
        // Wandering loads move many PMUs alike. At worst that adds λ χ²₁ to the sum, and 1.75 λ² to its mean square excess.
        let shared = ((self.excess.value - scores.count).max(0.0) / 1.75).sqrt().max(LEAST_SHARED * scores.count);
        (alone > threshold && scores.most > margin * self.peak.most)
            || (together > threshold && scores.excess() > (margin * self.peak.sum).max(2.0 * threshold * shared))
    }

    /// Begins a run of so many `terms`, `seconds` after the last. It takes in those that ended before the frame `onset`.
    pub fn admit(&mut self, terms: usize, onset: usize, seconds: f64) {
        if self.usual.len() != terms {
            self.usual = vec![Mean::default(); terms];
        }
        let fading = (-seconds / FADING).exp();
        let ended = self.waiting.partition_point(|&(end, _)| end <= onset);
        for (_, scores) in self.waiting.drain(..ended) {
            (self.peak.most, self.peak.sum) =
                (scores.most.max(fading * self.peak.most), scores.excess().max(fading * self.peak.sum));
            self.runs += 1.0;
            self.excess.learn(scores.excess().powi(2), self.excess.value.max(2.0 * scores.count));
        }
    }
}
