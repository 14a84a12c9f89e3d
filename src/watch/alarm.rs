//! An alarm: when the locator looks at it, and which of its answers counts.

use std::ops::Range;

use super::frames::settled_from;
use super::history::History;
use super::noise::Noises;
use crate::grid::Event;
use crate::locate::{Answer, Cause, CauseKind};
use crate::rules::Verdict;

/// A comparison of the mean angles before an event with those after it.
struct Look {
    /// The seconds before the event that count.
    before: f64,
    /// The seconds after it at which the look is taken, and the share of them that is left out at the start.
    after: f64,
    left_out: f64,
    /// The typical level of the swing that is left in the means.
    swing: f64,
}

const LOOKS: [Look; 4] = [
    Look { before: 0.3, after: 0.2, left_out: 0.0, swing: 0.1 },
    Look { before: 0.5, after: 0.5, left_out: 0.25, swing: 0.06 },
    Look { before: 1.0, after: 0.95, left_out: 0.25, swing: 0.01 },
    Look { before: 2.0, after: 2.0, left_out: 0.25, swing: 0.005 },
];
/// A fault throws the rotors far out, so after one the looks begin with this.
const AFTER_A_FAULT: usize = 2;

/// The frames of a look.
pub struct Sides {
    pub before: Range<usize>,
    pub after: Range<usize>,
    pub swing: f64,
}

pub struct Alarm {
    /// The calm before the event began at this frame.
    calm_from: usize,
    pub onset: usize,
    /// The first frame after a fault; without one, the onset.
    pub cleared: usize,
    next_look: usize,
    answers: Vec<(Answer, Event)>,
}

fn is_event(answer: &Answer) -> bool {
    answer.cause.kind != CauseKind::None
}

fn is_same(one: &Cause, other: &Cause) -> bool {
    (one.kind, &one.lines, one.bus) == (other.kind, &other.lines, other.bus)
}

impl Alarm {
    pub fn new(calm_from: usize, onset: usize) -> Self {
        Self { calm_from, onset, cleared: onset, next_look: 0, answers: Vec::new() }
    }

    /// Until the first look, further jumps belong to the same event.
    pub fn follow(&mut self, history: &History, noises: &Noises) {
        if self.next_look == 0 {
            self.cleared = settled_from(history, noises, self.onset);
            if self.cleared > self.onset + 1 && self.is_due(history) {
                self.next_look = AFTER_A_FAULT;
            }
        }
    }

    pub fn is_due(&self, history: &History) -> bool {
        history.frames().end >= self.cleared + history.count(LOOKS[self.next_look].after, 3 + self.next_look)
    }

    /// Begins the next look, on the frames before `end`.
    pub fn look(&mut self, history: &History, end: usize) -> Option<Sides> {
        let look = LOOKS.get(self.next_look).filter(|_| end > self.cleared)?;
        self.next_look += 1;
        let start = self.onset.saturating_sub(history.count(look.before, 4)).max(self.calm_from);
        let left_out = (look.left_out * (end - self.cleared) as f64) as usize;
        let before = start.max(history.frames().start)..self.onset;
        Some(Sides { before, after: self.cleared + left_out..end, swing: look.swing })
    }

    pub fn add(&mut self, answer: Answer, event: Event) {
        self.answers.push((answer, event));
    }

    /// Swings can pass for a step at a bus, further lines, a bad PMU or a live island, so those need two looks that agree.
    fn is_confirmed(&self, answer: &Answer) -> bool {
        let cause = &answer.cause;
        let agreeing = self.answers.iter().filter(|(look, _)| is_same(&look.cause, cause)).count();
        let is_plain = cause.lines.len() == 1 && answer.suspect_pmus.is_empty();
        let is_alive = |bus| answer.measured.contains(bus);
        cause.settled && (is_plain && !cause.cut_off.iter().any(is_alive) || agreeing > 1)
    }

    /// "No event" ends it only if no look has seen one.
    pub fn is_over(&self) -> bool {
        let is_quiet = !self.answers.iter().any(|(answer, _)| is_event(answer));
        let is_final = |(last, _): &(Answer, Event)| self.is_confirmed(last) && (is_event(last) || is_quiet);
        self.next_look == LOOKS.len() || self.answers.last().is_some_and(is_final)
    }

    /// The mean probability that the looks give to a cause.
    fn credit(&self, cause: &Cause) -> f64 {
        let all = self.answers.iter().flat_map(|(look, _)| look.other_causes.iter().chain([&look.cause]));
        let probabilities = all.filter(|other| is_same(other, cause)).filter_map(|same| same.probability);
        probabilities.sum::<f64>() / self.answers.len() as f64
    }

    /// A confirmed event, or else the one with most credit. "No event" comes last, since a look may have been too short
    /// or too long to see one.
    pub fn answer(self) -> Option<(Answer, Event)> {
        let standing = |(answer, _): &(Answer, Event)| {
            (is_event(answer), self.is_confirmed(answer), self.credit(&answer.cause), answer.cause.probability)
        };
        let best =
            self.answers.iter().reduce(|best, next| if standing(next) >= standing(best) { next } else { best })?;
        let (mut answer, event) = best.clone();
        if answer.cause.settled && !self.is_confirmed(&answer) {
            let credit = Some(self.credit(&answer.cause));
            (answer.verdict, answer.cause.settled, answer.cause.probability) = (Verdict::Undecided, false, credit);
            answer.confidence = answer.confidence.zip(credit).map(|(own, credit)| own.min(credit));
        }
        Some((answer, event))
    }
}
