//! Finding the frame in which the angles jumped.
//!
//! A switching makes bus angles jump within a frame, and the swings that follow are smooth. Each test fits a curve
//! with a step to the latest frames, and scores each PMU by its step over that step's deviation. It alarms when the
//! largest score, or the sum of all squares, is beyond what noise gives at the allowed rate, and also well beyond
//! what the test has lately seen. The second condition is what swings and wandering loads do not meet.

use std::collections::VecDeque;
use std::ops::Range;

use super::history::History;
use super::noise::{Mean, Noises};
use super::step::{Shape, Step, StepFit};
use crate::vector::median;

/// A test's reach before and after the step, and the time between its runs: in seconds, and at the least in frames.
struct Window {
    before: (f64, usize),
    after: (f64, usize),
    every: f64,
    shape: Shape,
}

/// The first answers at once, the second sees through swings, and the others see weak events.
/// Plain means are the keenest, but only on a steady grid.
const WINDOWS: [Window; 6] = [
    Window { before: (0.2, 6), after: (0.0, 1), every: 0.0, shape: Shape::Parabola },
    Window { before: (0.13, 4), after: (0.1, 3), every: 0.0, shape: Shape::Parabola },
    Window { before: (0.4, 12), after: (0.23, 7), every: 0.0, shape: Shape::Parabola },
    Window { before: (1.0, 24), after: (0.6, 12), every: 0.1, shape: Shape::Parabola },
    Window { before: (0.3, 8), after: (0.2, 6), every: 0.0, shape: Shape::Level },
    Window { before: (1.2, 24), after: (0.7, 12), every: 0.1, shape: Shape::Level },
];
/// The test whose misfit shows the PMUs' noise.
const TEACHER: usize = 2;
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

/// Squared scores: the largest, the sum of all, and their number.
#[derive(Clone, Copy, Default)]
struct Scores {
    most: f64,
    sum: f64,
    count: f64,
}

/// What one test has seen.
#[derive(Default)]
struct Past {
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

pub struct Detector {
    false_alarms_per_hour: f64,
    pub noises: Noises,
    pasts: [Past; WINDOWS.len()],
    /// No window reaches back before this frame, where the last event ended.
    calm_from: usize,
    /// Whether any frame could have raised an alarm.
    pub has_tested: bool,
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
    fn is_exceeded_by(&self, scores: &Scores, threshold: f64) -> bool {
        let (margin, [alone, together]) =
            (MARGIN * self.restlessness.clamp(1.0, MOST_RESTLESS) * (1.0 + WARINESS / self.runs), scores.surprises());
        // Wandering loads move many PMUs alike. At worst that adds λ χ²₁ to the sum, and 1.75 λ² to its mean square excess.
        let shared = ((self.excess.value - scores.count).max(0.0) / 1.75).sqrt().max(LEAST_SHARED * scores.count);
        (alone > threshold && scores.most > margin * self.peak.most)
            || (together > threshold && scores.excess() > (margin * self.peak.sum).max(2.0 * threshold * shared))
    }

    /// Takes in the runs that ended before the frame `onset`.
    fn admit(&mut self, onset: usize, fading: f64) {
        let ended = self.waiting.partition_point(|&(end, _)| end <= onset);
        for (_, scores) in self.waiting.drain(..ended) {
            (self.peak.most, self.peak.sum) =
                (scores.most.max(fading * self.peak.most), scores.excess().max(fading * self.peak.sum));
            self.runs += 1.0;
            self.excess.learn(scores.excess().powi(2), self.excess.value.max(2.0 * scores.count));
        }
    }
}

/// Each PMU's step in a window, less the median of its island.
fn steps(history: &History, window: &Range<usize>, onset: usize, shape: Shape) -> Vec<Option<Step>> {
    let fit = StepFit::new(history, window.clone(), onset, shape);
    let mut steps: Vec<Option<Step>> =
        history.channels.iter().map(|channel| fit.as_ref()?.of(history, channel)).collect();
    let mut islands = vec![Vec::new(); history.channels.iter().map(|one| one.island + 1).max().unwrap_or(0)];
    history.channels.iter().zip(&steps).for_each(|(one, step)| islands[one.island].extend(step.map(|step| step.size)));
    // A lone PMU has nothing to be compared with.
    let centres: Vec<Option<f64>> = islands.into_iter().map(|sizes| (sizes.len() > 1).then(|| median(sizes))).collect();
    for (channel, step) in history.channels.iter().zip(&mut steps) {
        *step = step.zip(centres[channel.island]).map(|(step, centre)| Step { size: step.size - centre, ..step });
    }
    steps
}

impl Detector {
    pub fn new(false_alarms_per_hour: f64) -> Self {
        Self {
            false_alarms_per_hour,
            noises: Noises::default(),
            pasts: Default::default(),
            calm_from: 0,
            has_tested: false,
        }
    }

    pub fn calm_from(&self) -> usize {
        self.calm_from
    }

    /// Forgets how restless the grid was before this frame, in which it jumped.
    pub fn restart(&mut self, frame: usize) {
        if std::mem::replace(&mut self.calm_from, frame) != frame {
            self.pasts.iter_mut().for_each(|past| {
                *past = Past { usual: std::mem::take(&mut past.usual), excess: past.excess, ..Past::default() }
            });
        }
    }

    /// Tests the latest frame, and returns the first frame of an event.
    pub fn scan(&mut self, history: &History) -> Option<usize> {
        // Each test may alarm in two ways.
        let chances = 2.0 * WINDOWS.len() as f64 * 3600.0 / history.period();
        let threshold = (chances / self.false_alarms_per_hour).ln();
        let onset = (0..WINDOWS.len()).find_map(|test| self.run(history, test, threshold))?;
        self.restart(onset);
        Some(onset)
    }

    /// The variance of each PMU's step; `None` while its noise is not known.
    fn variances(&self, test: usize, steps: &[Option<Step>]) -> impl Iterator<Item = Option<(f64, f64)>> {
        let usual = &self.pasts[test].usual;
        steps.iter().zip(usual).enumerate().map(|(channel, (step, usual))| {
            let (step, noise) = step.zip(self.noises.assured(channel))?;
            Some((step.size.powi(2), (step.gain * noise).max(usual.value)))
        })
    }

    fn scores(&self, test: usize, steps: &[Option<Step>]) -> Scores {
        let squares = self.variances(test, steps).flatten().map(|(square, variance)| square / variance);
        squares.fold(Scores::default(), |all, square| Scores {
            most: all.most.max(square),
            sum: all.sum + square,
            count: all.count + 1.0,
        })
    }

    fn run(&mut self, history: &History, test: usize, threshold: f64) -> Option<usize> {
        let (Window { before, after, every, shape }, Range { start, end }) = (&WINDOWS[test], history.frames());
        let [before, after, every] =
            [*before, *after, (*every, 1)].map(|(seconds, least)| history.count(seconds, least));
        if end < start.max(self.calm_from) + before + after || end % every != 0 {
            return None;
        }
        let (window, past) = (end - before - after..end, &mut self.pasts[test]);
        past.usual.resize(history.channels.len(), Mean::default());
        past.admit(end - after, (-(every as f64) * history.period() / FADING).exp());
        let found = steps(history, &window, end - after, *shape);
        let (scores, past) = (self.scores(test, &found), &self.pasts[test]);
        if scores.count >= 2.0 && past.runs >= FEWEST_RUNS {
            self.has_tested = true;
            if past.is_exceeded_by(&scores, threshold) {
                // The step shows before the window is centred on it.
                let strength = |onset: usize| (onset, self.scores(test, &steps(history, &window, onset, *shape)).sum);
                let onsets = (end - after - (every - 1).max(after / 2)..end).map(strength);
                return onsets.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(onset, _)| onset);
            }
        }
        let variances: Vec<_> = self.variances(test, &found).collect();
        let past = &mut self.pasts[test];
        past.waiting.extend((scores.count >= 2.0).then_some((end, scores)));
        for (usual, (square, variance)) in
            past.usual.iter_mut().zip(variances).filter_map(|(usual, one)| Some((usual, one?)))
        {
            usual.learn(square, variance);
        }
        let ratios = past.usual.iter().zip(&found).enumerate().filter_map(|(channel, (usual, step))| {
            Some(usual.value / (step.as_ref()?.gain * self.noises.of(channel)?))
        });
        past.restlessness = ratios.sum::<f64>() / scores.count.max(1.0);
        if test == TEACHER {
            let fit = StepFit::new(history, window, end - after, *shape)?;
            self.noises.learn(history.channels.iter().map(|channel| fit.misfit(history, channel)));
        }
        None
    }
}
