//! Which events a sweep simulates, and the random numbers of each trial.

use rand::RngExt;

use super::{Anomaly, Settings};
use crate::error::{Error, Result};
use crate::grid::{BusChange, Change, Event, Grid, Line, LineChange, Radials};
use crate::random::{Stream, derive, generator};
use crate::rules::Listed;

/// Events simulated by default where there are too many to take all, or no events at all.
const DEFAULT_SAMPLE: usize = 1000;

enum Source {
    Fixed(Vec<Event>),
    /// Drawn as they are needed, so that millions take no memory.
    Local {
        eligible: Vec<Line>,
        size: usize,
        change: LineChange,
    },
    Nothing,
}

/// Trial `index` is draw `index / events` of event `index % events`.
pub struct Plan {
    source: Source,
    pub events: u64,
    pub total: u64,
    seed: u64,
}

/// One trial, ready to simulate.
pub struct Planned {
    pub index: u64,
    pub event: Event,
    pub noise_seed: u64,
    pub rule_seed: u64,
}

impl Plan {
    pub fn new(
        grid: &Grid,
        settings: &Settings,
        listed: Option<&[Listed]>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let (change, seed) = (settings.anomaly.change(), settings.seed);
        let eligible = grid.eligible(change);
        let source = match listed {
            _ if settings.anomaly == Anomaly::None => Source::Nothing,
            _ if settings.anomaly.needs_field_model() => {
                Source::Fixed(sample(others(grid, settings.anomaly)?, settings, warnings))
            }
            Some(listed) => {
                Source::Fixed(sample(listed.iter().map(|listed| listed.event.clone()).collect(), settings, warnings))
            }
            None if settings.lines == 1 => Source::Fixed(sample(
                eligible.iter().map(|&line| Event::of([line], change)).collect(),
                settings,
                warnings,
            )),
            None => Source::Local { eligible, size: settings.lines, change },
        };
        let events = match &source {
            Source::Fixed(events) => events.len(),
            Source::Nothing if settings.trials > 1 => settings.events.unwrap_or(1),
            Source::Local { .. } | Source::Nothing => settings.events.unwrap_or(DEFAULT_SAMPLE),
        } as u64;
        let total = events.checked_mul(settings.trials as u64).filter(|&total| total < 1 << 53);
        let total =
            total.ok_or_else(|| Error::Invalid("--events times --trials is more trials than can be counted".into()))?;
        if events == 0 {
            return Err(Error::Invalid(format!(
                "{} has no candidate event: every outage would split the grid",
                grid.source()
            )));
        }
        let plan = Self { source, events, total, seed };
        plan.trial(grid, 0)?;
        Ok(plan)
    }

    pub fn trial(&self, grid: &Grid, index: u64) -> Result<Planned> {
        let (place, draw) = (index % self.events, index / self.events);
        let (event, number) = match &self.source {
            // Known by its rows alone, so that it meets the same noise in any sample.
            Source::Fixed(events) => (events[place as usize].clone(), 0),
            Source::Local { eligible, size, change } => (
                grid.local_event(eligible, *size, *change, &mut generator(derive(self.seed, Stream::Lines, [place])))?,
                place,
            ),
            Source::Nothing => (Event::default(), place),
        };
        let buses = || event.bus_changes().map(|(bus, _)| grid.number(bus).0);
        let keys = || event.lines().map(|line| grid.branch(line).row as u64).chain(buses()).chain([number, draw]);
        let [noise_seed, rule_seed] = [Stream::Noise, Stream::Rule].map(|stream| derive(self.seed, stream, keys()));
        Ok(Planned { index, event, noise_seed, rule_seed })
    }
}

/// Every radial outage that spares the reference, or the loss of the generation or the load of every other bus.
fn others(grid: &Grid, anomaly: Anomaly) -> Result<Vec<Event>> {
    let changes: Vec<Change> = if anomaly == Anomaly::Radial {
        let radials = Radials::of(grid);
        let sparing = radials.list.iter().filter(|radial| radials.spares_reference(grid, radial));
        sparing.map(|radial| Change::Line(radial.line, LineChange::RadialOutage)).collect()
    } else {
        let (change, sign) =
            if anomaly == Anomaly::Load { (BusChange::LoadLoss, 1.0) } else { (BusChange::GeneratorLoss, -1.0) };
        let buses = grid.buses().filter(|&bus| !grid.is_reference(bus) && sign * change.step(grid, bus)[0] > 1e-9);
        buses.map(|bus| Change::Bus(bus, change)).collect()
    };
    match changes.is_empty() {
        true => Err(Error::Invalid(format!("{} has no event for --anomaly {anomaly}", grid.source()))),
        false => Ok(changes.into_iter().map(|change| Event::default().with(change)).collect()),
    }
}

/// A seeded sample of `--events`, in the order given.
fn sample(mut events: Vec<Event>, settings: &Settings, warnings: &mut Vec<String>) -> Vec<Event> {
    let (mut wanted, mut left) = (settings.events.unwrap_or(events.len()), events.len());
    if wanted > left {
        warnings.push(format!(
            "--events {wanted} is more than the {left} there are; simulating each once (--trials repeats them)"
        ));
    }
    let mut rng = generator(derive(settings.seed, Stream::Sample, []));
    events.retain(|_| {
        let keep = (rng.random_range(0..left as u64) as usize) < wanted;
        (wanted, left) = (wanted - usize::from(keep), left - 1);
        keep
    });
    events
}
