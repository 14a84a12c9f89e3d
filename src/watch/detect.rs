//! Finding the frame in which the angles jumped.
//!
//! A switching makes bus angles jump within a frame, and the swings that follow are smooth. Each test fits a curve
//! with a step to the latest frames, and holds the steps against its own past.

use std::ops::Range;

use super::history::History;
use super::noise::Noises;
use super::past::{Past, Term};
use super::step::{Shape, Step, StepFit};
use crate::vector::median;

/// A test's reach before and after the step, and the time between its runs: in seconds, and at the least in frames.
struct Window {
    before: (f64, usize),
    after: (f64, usize),
    every: f64,
    shape: Shape,
    /// Whether it scores the differences between neighbouring PMUs, from which most swings cancel.
    pairs: bool,
}

/// The first answers at once, the second sees through swings, and the others see weak events.
/// Plain means are the keenest, but only on a steady grid.
const WINDOWS: [Window; 7] = [
    Window { before: (0.2, 6), after: (0.0, 1), every: 0.0, shape: Shape::Parabola, pairs: false },
    Window { before: (0.13, 4), after: (0.1, 3), every: 0.0, shape: Shape::Parabola, pairs: false },
    Window { before: (0.4, 12), after: (0.23, 7), every: 0.0, shape: Shape::Parabola, pairs: false },
    Window { before: (1.0, 24), after: (0.6, 12), every: 0.2, shape: Shape::Parabola, pairs: false },
    Window { before: (0.3, 8), after: (0.2, 6), every: 0.07, shape: Shape::Level, pairs: false },
    Window { before: (1.2, 24), after: (0.7, 12), every: 0.1, shape: Shape::Level, pairs: false },
    Window { before: (0.7, 12), after: (0.5, 8), every: 0.1, shape: Shape::Level, pairs: true },
];
/// The test whose misfit shows the PMUs' noise: in each of the first frames, and later in every fourth.
const TEACHER: usize = 2;
const EAGER_FRAMES: usize = 300;
/// A step between means is dated at the first frame that gives this share of its best score.
const EARLY_ONSET: f64 = 0.88;

pub struct Detector {
    false_alarms_per_hour: f64,
    pub noises: Noises,
    pasts: [Past; WINDOWS.len()],
    /// No window reaches back before this frame, where the last event ended.
    calm_from: usize,
    /// Whether any frame could have raised an alarm.
    pub has_tested: bool,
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
            self.pasts.iter_mut().for_each(Past::restart);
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

    /// What a test scores, for a step at the frame `onset`. `None` while a PMU's noise is not known.
    fn terms(&self, history: &History, test: usize, window: &Range<usize>, onset: usize) -> Vec<Option<Term>> {
        let term = |(channel, step): (usize, Option<Step>)| {
            let (Step { size, gain }, noise, assured) =
                (step?, self.noises.of(channel)?, self.noises.assured(channel)?);
            Some(Term { size, noise: gain * noise, assured: gain * assured })
        };
        let each: Vec<Option<Term>> =
            steps(history, window, onset, WINDOWS[test].shape).into_iter().enumerate().map(term).collect();
        let between = |&[a, b]: &[usize; 2]| {
            let (a, b) = each[a].zip(each[b])?;
            Some(Term { size: a.size - b.size, noise: a.noise + b.noise, assured: a.assured + b.assured })
        };
        if WINDOWS[test].pairs { history.pairs.iter().map(between).collect() } else { each }
    }

    fn run(&mut self, history: &History, test: usize, threshold: f64) -> Option<usize> {
        let (Window { before, after, every, shape, .. }, Range { start, end }) = (&WINDOWS[test], history.frames());
        let [before, after, every] =
            [*before, *after, (*every, 1)].map(|(seconds, least)| history.count(seconds, least));
        if end < start.max(self.calm_from) + before + after || end % every != 0 {
            return None;
        }
        let window = end - before - after..end;
        let (terms, past) = (self.terms(history, test, &window, end - after), &mut self.pasts[test]);

        past.admit(terms.len(), end - after, every as f64 * history.period());
        let (scores, past) = (past.scores(&terms), &self.pasts[test]);
        if past.can_judge(&scores) {
            self.has_tested = true;
            if past.is_exceeded_by(&scores, threshold) {
                // The step shows before the window is centred on it.
                let strength = |onset: usize| (onset, past.scores(&self.terms(history, test, &window, onset)).sum);
                let onsets: Vec<(usize, f64)> = (end - after - (every - 1).max(after / 2)..end).map(strength).collect();
                // Means are most apart in the middle of a swing, which is after its start.
                let share = if *shape == Shape::Level { EARLY_ONSET } else { 1.0 };
                let enough = share * onsets.iter().fold(0.0, |most, onset| onset.1.max(most));
                return onsets.iter().find(|onset| onset.1 >= enough).map(|onset| onset.0);
            }
        }
        self.pasts[test].learn(&terms, scores, end);
        if test == TEACHER && (end < EAGER_FRAMES || end.is_multiple_of(4)) {
            let fit = StepFit::new(history, window, end - after, *shape)?;
            self.noises.learn(history.channels.iter().map(|channel| fit.misfit(history, channel)));
        }
        None
    }
}
