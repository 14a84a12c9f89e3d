//! Finding, timing and naming the events in a recording, one frame at a time. docs/watch.md has the method.

mod alarm;
mod detect;
mod frames;
mod history;

mod noise;
mod past;
mod step;

use serde::Serialize;

use alarm::Alarm;
use detect::Detector;
use history::History;

use crate::error::{Error, Result};
use crate::grid::Grid;
use crate::input::RecordedFrame;
use crate::locate::{Angles, Answer, CauseKind, Locate, Locator};
use crate::rules::{Recorded, Verdict};

/// An undecided event is reported unless "no event" keeps this probability.
const DOUBT: f64 = 0.3;
/// The probability that an alarm is no event.
const PRIOR_NONE: f64 = 0.09;
/// Each look is allowed this share of β: there are four, and swings fit the model only roughly.
const SHARE_OF_BETA: f64 = 0.1;

/// A longer time without a usable frame gets a warning.
const GAP_SECONDS: f64 = 1.0;
/// So does a longer time before the first frame that could raise an alarm.
const LEARNING_SECONDS: f64 = 3.0;
/// No more are kept until they are taken.
const MOST_WARNINGS: usize = 100;

/// How to watch.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Watch {
    /// How many false alarms an hour the detector may raise on a quiet grid (0.01).
    pub false_alarms: f64,
    /// How each event is named. An answer is settled at a tenth of its `beta`.
    pub locate: Locate,
}

impl Default for Watch {
    fn default() -> Self {
        Self { false_alarms: 0.01, locate: Locate::default() }
    }
}

/// An event in a recording. This type is the JSON of `watch`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sighting {
    /// The first frame that shows the event, in seconds from the first of all.
    pub time: f64,
    /// The same as the recording writes it.
    pub timestamp: String,
    /// The last frame that the answer used, in seconds from the first.
    pub reported: f64,
    /// What happened.
    #[serde(flatten)]
    pub answer: Answer,
}

/// Follows one recording. It uses past frames only, and its memory does not grow.
///
/// ```
/// use gridloc::{Event, Grid, Noise, Physics, Simulation, Watch, Watcher};
/// let grid = Grid::load("case14")?;
/// let mut simulation = Simulation::default();
/// simulation.event = Event::default().with_outage(grid.line("9-14")?);
/// (simulation.truth, simulation.noise) = (Physics::Ac, Noise::new(0.003, 0.01));
///
/// let (mut watcher, mut events) = (Watcher::new(&grid, "simulation", Watch::default())?, Vec::new());
/// for frame in simulation.record(&grid, 6.0, 4.0)? {
///     events.extend(watcher.push(&frame)?);
/// }
/// events.extend(watcher.finish()?);
/// assert_eq!((events.len(), events[0].time, events[0].answer.lines[0].row), (1, 4.0, 17));
/// # Ok::<(), gridloc::Error>(())
/// ```
pub struct Watcher {
    source: String,
    options: Locate,
    grid: Grid,
    locator: Locator,
    history: History,
    detector: Detector,
    alarm: Option<Alarm>,
    /// The time of the first frame.
    start: Option<f64>,
    /// Whether the frames that now arrive have been reported as unusable.
    is_blind: bool,
    warnings: Vec<String>,
}

impl Watcher {
    /// `source` names the recording in answers and messages.
    ///
    /// # Errors
    /// [`Error::Invalid`] for an option that is out of range, and as for [`Locator::new`].
    pub fn new(grid: &Grid, source: &str, options: Watch) -> Result<Self> {
        let Watch { false_alarms, mut locate } = options;
        if locate.beta < 1.0 && locate.beta > 0.0 {
            locate.beta *= SHARE_OF_BETA;
        }
        locate.prior_none.get_or_insert(PRIOR_NONE);
        if !(false_alarms > 0.0 && false_alarms <= 3600.0) {
            return Err(Error::Invalid(format!(
                "--false-alarms is per hour: it must be above 0 and at most 3600, not {false_alarms}"
            )));
        }
        Ok(Self {
            source: source.into(),
            locator: Locator::new(grid, locate.clone())?,
            options: locate,
            grid: grid.clone(),
            history: History::default(),
            detector: Detector::new(false_alarms),
            alarm: None,
            start: None,
            is_blind: false,
            warnings: Vec::new(),
        })
    }

    /// The grid as the settled events have left it.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// Takes the next frame, and returns an event that is now settled or whose time is up.
    ///
    /// # Errors
    /// [`Error::Input`] if time runs backwards or the grid lacks a bus. The frame is then not used.
    pub fn push(&mut self, frame: &RecordedFrame) -> Result<Option<Sighting>> {
        let (latest, taken) = (self.history.now(), self.history.push(&self.grid, &self.source, frame)?);
        self.start.get_or_insert(frame.seconds);
        self.note_gap(latest, frame.seconds, taken);
        if !taken {
            return Ok(None);
        }
        self.detector.noises.rounding = frame.resolution_deg.powi(2) / 12.0;
        let end = self.history.frames().end;
        self.history.forget(self.alarm.as_ref().map_or(end, |alarm| alarm.onset));
        if let Some(alarm) = &mut self.alarm {
            alarm.follow(&self.history, &self.detector.noises);
            self.detector.restart(alarm.cleared);
        }
        let (calm_from, was_learning) = (self.detector.calm_from(), !self.detector.has_tested);
        let onset = self.detector.scan(&self.history);
        let seconds = frame.seconds - self.start.unwrap_or(frame.seconds);
        if was_learning && self.detector.has_tested && seconds > LEARNING_SECONDS {
            self.warn(format!(
                "it took the first {seconds:.0} s to learn the PMUs' noise, so an event in that time is missed"
            ));
        }
        if let Some(onset) = onset {
            let earlier = self.look(onset).and_then(|()| self.report());
            self.alarm = Some(Alarm::new(calm_from, onset));
            return earlier;
        }
        if self.alarm.as_ref().is_some_and(|alarm| alarm.is_due(&self.history)) {
            self.look(end)?;
        }
        if self.alarm.as_ref().is_some_and(Alarm::is_over) { self.report() } else { Ok(None) }
    }

    /// Ends the recording, and returns an event that was still open.
    ///
    /// # Errors
    /// [`Error::Input`] if the recording had too few frames or PMUs for any event to be seen.
    pub fn finish(&mut self) -> Result<Option<Sighting>> {
        if !self.detector.has_tested {
            let cause = "no event could have been seen: that takes two PMUs of one island, and about 25 frames to learn their noise";
            return Err(Error::input(&self.source, None, cause));
        }
        self.look(self.history.frames().end)?;
        self.report()
    }

    /// What was odd since the last call, such as a PMU that jumped while the grid did not.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    fn warn(&mut self, warning: String) {
        let warning = format!("{}: {warning}", self.source);
        if self.warnings.len() < MOST_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Says when usable frames have ceased, and when they are back. `latest` is the time of the last one before `now`.
    fn note_gap(&mut self, latest: Option<f64>, now: f64, taken: bool) {
        let start = self.start.unwrap_or(now);
        let gap = latest.filter(|latest| now - latest > GAP_SECONDS && now - latest > 5.0 * self.history.period());
        match gap.map(|latest| (latest - start, now - start)) {
            Some((from, to)) if taken => self.warn(format!(
                "there is no usable frame from {from:.2} s to {to:.2} s; \
                 a change in that time is missed, or dated at its end"
            )),
            Some((from, _)) if !self.is_blind => {
                self.warn(format!("the PMUs are silent or frozen from {from:.2} s on"))
            }
            _ => {}
        }
        self.is_blind = gap.is_some() && !taken;
    }

    /// Takes the open alarm's next look, at the frames before `end`.
    fn look(&mut self, end: usize) -> Result<()> {
        let Some(alarm) = &mut self.alarm else { return Ok(()) };
        let Some(sides) = alarm.look(&self.history, end) else { return Ok(()) };
        let seen = frames::seen(&self.history, &self.detector.noises, &sides.before, &sides.after);
        let mut errors_deg = vec![0.0; self.grid.bus_count()];
        for pmu in &seen {
            errors_deg[self.grid.bus(pmu.bus)?.index()] = pmu.error;
        }
        let angles = Angles::from_pairs(&self.source, seen.iter().map(|pmu| (pmu.bus, pmu.before, pmu.after)));
        match self.locator.locate_recorded(&angles, Some(Recorded { errors_deg, swing: sides.swing })) {
            Ok((answer, event)) => alarm.add(answer, event),
            Err(Error::Input { .. }) => {
                let stamp = self.history.stamp(sides.before.end);
                self.warn(format!("the angles jumped at {stamp}, but too few PMUs have values on both sides of that"));
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Closes the open alarm, and follows the grid.
    fn report(&mut self) -> Result<Option<Sighting>> {
        let Some(alarm) = self.alarm.take() else { return Ok(None) };
        let (onset, Some((answer, event))) = (alarm.onset, alarm.answer()) else { return Ok(None) };
        let (history, start) = (&self.history, self.start.unwrap_or(0.0));
        let timestamp = history.stamp(onset).to_owned();
        let nothing =
            [&answer.cause].into_iter().chain(&answer.other_causes).find(|cause| cause.kind == CauseKind::None);
        let fits = answer.cause.settled || answer.verdict != Verdict::Unexplained;
        if fits && nothing.is_some_and(|nothing| nothing.probability.is_none_or(|probability| probability > DOUBT)) {
            for bus in &answer.suspect_pmus {
                self.warn(format!("the PMU at bus {bus} jumped at {timestamp}, and the grid did not"));
            }
            return Ok(None);
        }
        if answer.cause.settled {
            self.grid = self.grid.after(&event);
            self.locator = Locator::new(&self.grid, self.options.clone())?;
        }
        let (time, reported) = (history.time(onset) - start, history.time(history.frames().end - 1) - start);
        Ok(Some(Sighting { time, timestamp, reported, answer }))
    }
}
