//! Which events a sweep simulates, and the random numbers of each trial.

use rand::RngExt;
use serde::{Deserialize, Serialize};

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

/// The events that those of a sweep are a sample of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Population {
    /// Folders of 0.1.0 and 0.2.0 do not say.
    #[default]
    Unknown,
    Finite(u64),
    /// Sets of lines, of which there are too many to count.
    Countless,
    /// Nothing happens in any trial, so all are alike.
    NoEvent,
}

impl Population {
    pub fn count(self) -> Option<u64> {
        if let Self::Finite(count) = self { Some(count) } else { None }
    }
}

/// The placement of trial `index`. The trials take the placements in turn, and skip one whenever events and
/// placements come round together. So every event meets every placement once before it meets any twice.
pub fn placement(index: u64, events: u64, placements: usize) -> usize {
    let count = placements.max(1) as u64;
    let (mut divisor, mut rest) = (events, count);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    let round = (events / divisor).saturating_mul(count);
    ((index + index / round) % count) as usize
}

/// Trial `index` is draw `index / events` of event `index % events`.
pub struct Plan {
    source: Source,
    pub events: u64,
    pub total: u64,
    pub population: Population,
    placements: usize,
    seed: u64,
}

/// One trial, ready to simulate.
pub struct Planned {
    pub index: u64,
    pub event: Event,
    pub placement: usize,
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
        let mut sampled = |all: Vec<Event>| {
            let population = Population::Finite(all.len() as u64);
            (Source::Fixed(sample(all, settings, warnings)), population)
        };
        let (source, population) = match listed {
            _ if settings.anomaly == Anomaly::None => (Source::Nothing, Population::NoEvent),
            _ if settings.anomaly.needs_field_model() => sampled(others(grid, settings.anomaly)?),
            Some(listed) => sampled(listed.iter().map(|listed| listed.event.clone()).collect()),
            None if settings.lines == 1 => sampled(eligible.iter().map(|&line| Event::of([line], change)).collect()),
            None => (Source::Local { eligible, size: settings.lines, change }, Population::Countless),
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
        let plan = Self { source, events, total, population, placements: settings.placements, seed };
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
        let placement = placement(index, self.events, self.placements);
        Ok(Planned { index, event, placement, noise_seed, rule_seed })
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

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::placement;

    #[test]
    fn every_event_meets_every_placement_once_and_the_placements_take_turns() {
        for (events, count) in [(1, 5), (40, 20), (12, 18), (7, 1), (177, 10)] {
            let of = |index: u64| placement(index, events, count);
            let pairs = BTreeSet::from_iter((0..events * count as u64).map(|index| (index % events, of(index))));
            assert_eq!(pairs.len(), events as usize * count);
            assert!((0..count as u64).map(of).eq(0..count));
        }
    }
}
