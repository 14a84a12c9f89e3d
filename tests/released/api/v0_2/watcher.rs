//! Finding the events in a stream of frames.

use gridloc::{
    CauseKind, Error, Event, Grid, Noise, Physics, RecordedFrame, Result, Sighting, Simulation, Watch, Watcher,
};

use super::{case14, outage_of_9_14, rows};

/// Six seconds, with the event at four.
fn recording(event: Event) -> Result<Vec<RecordedFrame>> {
    let mut simulation = Simulation::default();
    (simulation.event, simulation.truth, simulation.noise) = (event, Physics::Ac, Noise::new(0.003, 0.01));
    Ok(simulation.record(&case14(), 6.0, 4.0)?.collect())
}

fn watcher() -> Result<Watcher> {
    Watcher::new(&case14(), "mine", Watch::default())
}

fn follow(watcher: &mut Watcher, frames: &[RecordedFrame]) -> Result<Vec<Sighting>> {
    let mut sightings: Vec<Option<Sighting>> = frames.iter().map(|frame| watcher.push(frame)).collect::<Result<_>>()?;
    sightings.push(watcher.finish()?);
    Ok(sightings.into_iter().flatten().collect())
}

#[test]
fn options_keep_their_defaults_and_are_checked() {
    let mut options = Watch::default();
    assert_eq!((options.false_alarms, options.locate.beta), (0.01, 0.05));
    options.false_alarms = -1.0;
    assert!(matches!(Watcher::new(&case14(), "mine", options), Err(Error::Invalid(_))));
}

#[test]
fn an_outage_is_timed_named_and_applied_to_the_grid() -> Result<()> {
    let (frames, mut watcher) = (recording(outage_of_9_14())?, watcher()?);
    let sightings = follow(&mut watcher, &frames)?;
    let [Sighting { time, timestamp, reported, answer, .. }] = &sightings[..] else { panic!("{sightings:?}") };
    assert_eq!((*time, timestamp, answer.file.as_str()), (4.0, &frames[120].stamp, "mine"));
    assert!((4.0..6.0).contains(reported));
    let cause = &answer.cause;
    assert_eq!((cause.kind, rows(&cause.lines), cause.settled), (CauseKind::Outage, vec![17], true));

    let grid: &Grid = watcher.grid();
    assert!(grid.lines().len() == 19 && grid.line("9-14").is_err());
    Ok(())
}

#[test]
fn a_quiet_recording_has_no_event() -> Result<()> {
    assert_eq!(follow(&mut watcher()?, &recording(Event::default())?)?, []);
    Ok(())
}

#[test]
fn a_pmu_that_jumps_is_warned_of_once() -> Result<()> {
    let (mut frames, mut watcher) = (recording(Event::default())?, watcher()?);
    frames[60..].iter_mut().for_each(|frame| frame.angles[4].1 += 4.0);
    assert_eq!(follow(&mut watcher, &frames)?, []);
    let warnings: Vec<String> = watcher.take_warnings();
    assert!(!warnings.is_empty() && watcher.take_warnings().is_empty());
    Ok(())
}

#[test]
fn frames_that_cannot_be_used_are_bad_input() -> Result<()> {
    let (frames, mut watcher) = (recording(Event::default())?, watcher()?);
    watcher.push(&frames[1])?;
    assert!(matches!(watcher.push(&frames[0]), Err(Error::Input { .. })), "time runs backwards");
    let mut stranger = RecordedFrame::default();
    (stranger.seconds, stranger.angles) = (1.0, vec![(99, 0.0)]);
    assert!(matches!(watcher.push(&stranger), Err(Error::Input { .. })), "the grid has no such bus");
    assert!(matches!(watcher.finish(), Err(Error::Input { .. })), "one frame can show no event");
    Ok(())
}
