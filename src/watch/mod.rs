//! Finding, timing and naming the events in a recording, one frame at a time. docs/watch.md has the method.

mod detect;
mod history;
mod looks;
mod noise;
mod step;

use serde::Serialize;

use detect::Detector;
use history::History;
use looks::{LOOKS, look, seen, settled_from};

use crate::error::{Error, Result};
use crate::grid::{Event, Grid};
use crate::input::RecordedFrame;
use crate::locate::{Angles, Answer, CauseKind, Locate, Locator};
use crate::rules::{Verdict, k};

/// An undecided event is reported unless "no event" keeps this probability.
const DOUBT: f64 = 0.05;

/// How to watch.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Watch {
    /// How many false alarms an hour the detector may raise on a quiet grid (0.01).
    pub false_alarms: f64,
    /// How each event is named.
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

/// An alarm that has no answer yet.
struct Alarm {
    /// The frames of the calm before it end at its onset.
    calm_from: usize,
    onset: usize,
    /// The first frame after a fault.
    cleared: usize,
    looks: usize,
    best: Option<(Answer, Event)>,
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
    warnings: Vec<String>,
}

impl Watcher {
    /// `source` names the recording in answers and messages.
    ///
    /// # Errors
    /// [`Error::Invalid`] for an option that is out of range, and as for [`Locator::new`].
    pub fn new(grid: &Grid, source: &str, options: Watch) -> Result<Self> {
        let Watch { false_alarms, locate } = options;
        if !(false_alarms > 0.0 && false_alarms <= 3600.0) {
            return Err(Error::Invalid(format!("--false-alarms is per hour: it must be above 0 and at most 3600, not {false_alarms}")));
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
        if !self.history.push(&self.grid, &self.source, frame)? {
            return Ok(None);
        }
        self.start.get_or_insert(frame.seconds);
        self.detector.noises.rounding = frame.resolution_deg.powi(2) / 12.0;
        if let Some(alarm) = self.alarm.as_mut().filter(|alarm| alarm.looks == 0) {
            alarm.cleared = settled_from(&self.history, &self.detector.noises, alarm.onset);
            self.detector.restart(alarm.cleared);
        }
        let calm_from = self.detector.calm_from();
        if let Some(onset) = self.detector.scan(&self.history) {
            let earlier = self.conclude(onset);
            self.alarm = Some(Alarm { calm_from, onset, cleared: onset, looks: 0, best: None });
            return earlier;
        }
        let end = self.history.frames().end;
        if let Some(alarm) = self.alarm.as_mut().filter(|alarm| alarm.looks == 0 && alarm.cleared > alarm.onset + 1 && end >= alarm.cleared + self.history.count(look(0).after, 3)) {
 alarm.looks = k("FAULTLOOK", 0.0) as usize; }
 let is_due = |alarm: &Alarm| end >= alarm.cleared + self.history.count(look(alarm.looks).after, 3 + alarm.looks);
        match self.alarm.as_ref().is_some_and(is_due) && self.look(end)? {
            true => self.report(),
            false => Ok(None),
        }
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
        self.conclude(self.history.frames().end)
    }

    /// What was odd since the last call: a PMU that jumped while the grid did not.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    /// Gives the open alarm a last look at the frames before `end`.
    fn conclude(&mut self, end: usize) -> Result<Option<Sighting>> {
        if self.alarm.as_ref().is_some_and(|alarm| end > alarm.cleared) {
            self.look(end)?;
        }
        self.report()
    }

    /// Takes the open alarm's next look, and returns whether that was its last.
    fn look(&mut self, end: usize) -> Result<bool> {
        let (Some(alarm), history) = (&mut self.alarm, &self.history) else { return Ok(false) };
        let look = look(alarm.looks);
        let earliest = alarm.onset.saturating_sub(history.count(look.before, 4)).max(alarm.calm_from).max(history.frames().start);
        let seen = seen(history, &self.detector.noises, earliest..alarm.onset, alarm.cleared..end, look.shape);
        let mut errors = vec![0.0; self.grid.bus_count()];
        for pmu in &seen {
            errors[self.grid.bus(pmu.bus)?.index()] = pmu.error;
        }
        let angles = Angles::from_pairs(&self.source, seen.iter().map(|pmu| (pmu.bus, pmu.before, pmu.after)));
        alarm.looks += 1;
        let (answer, event) = match self.locator.locate_recorded(&angles, Some(errors)) {
            // Too few PMUs are left.
            Err(Error::Input { .. }) => return Ok(alarm.looks == LOOKS),
            located => located?,
        };
        if k("WT", 0.0) > 0.0 {
            eprintln!("look {} onset {:.2} cleared {} {:?} {:?} {:?} {:?} {:.3} {:?} {:?}", alarm.looks, history.time(alarm.onset), alarm.cleared - alarm.onset, answer.verdict, answer.cause.kind, answer.cause.lines.iter().map(|l| l.to_string()).collect::<Vec<_>>(), answer.cause.bus, answer.cause.probability.unwrap_or(0.0), answer.suspect_pmus, answer.noise);
        }
        let is_event = |answer: &Answer| answer.cause.kind != CauseKind::None;
        let standing = |answer: &Answer| (is_event(answer), answer.cause.probability);
        let is_last = alarm.looks == LOOKS || (answer.cause.settled && (is_event(&answer) || alarm.looks > k("NONE", 1.0) as usize && alarm.best.as_ref().is_none_or(|best| !is_event(&best.0))));
        if alarm.best.as_ref().is_none_or(|(best, _)| standing(&answer) >= standing(best)) {
            alarm.best = Some((answer, event));
        }
        Ok(is_last)
    }

    /// Closes the open alarm, and follows the grid.
    fn report(&mut self) -> Result<Option<Sighting>> {
        let Some(Alarm { onset, best: Some((answer, event)), .. }) = self.alarm.take() else { return Ok(None) };
        let (history, start) = (&self.history, self.start.unwrap_or(0.0));
        let timestamp = history.stamp(onset).to_owned();
        let nothing = [&answer.cause].into_iter().chain(&answer.other_causes).find(|cause| cause.kind == CauseKind::None);
        let fits = answer.cause.settled || answer.verdict != Verdict::Unexplained;
        if fits && nothing.is_some_and(|nothing| nothing.probability.is_none_or(|probability| probability > k("DOUBTN", DOUBT))) {
            let jumped = |bus| format!("{}: the PMU at bus {bus} jumped at {timestamp}, and the grid did not", self.source);
            self.warnings.extend(answer.suspect_pmus.iter().map(jumped));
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
