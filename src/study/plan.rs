//! Which events a sweep simulates, and the random numbers of each trial.

use std::collections::BTreeMap;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Anomaly, Settings};
use crate::error::{Error, Result};
use crate::grid::{Event, Grid, Line, LineSet};
use crate::input::{EventList, read_file};

/// Events simulated by default where there are too many to take all, or no events at all.
const DEFAULT_SAMPLE: usize = 1000;

/// Keeps the uses of one seed apart.
#[derive(Clone, Copy)]
pub enum Stream {
    Sample = 1,
    Lines = 2,
    Noise = 3,
    Rule = 4,
    Calibration = 5,
}

/// A seed that depends on nothing but its arguments: SplitMix64's finalizer, chained.
pub fn derive(seed: u64, stream: Stream, keys: impl IntoIterator<Item = u64>) -> u64 {
    [seed, stream as u64].into_iter().chain(keys).fold(0, |state: u64, key| {
        let z = (state ^ key).wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    })
}

pub fn generator(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// The events of an event file with their weights, and how many were left out for splitting the grid.
pub fn read_events(
    grid: &Grid,
    path: &Path,
    factor: f64,
    warnings: &mut Vec<String>,
) -> Result<(Vec<(Event, f64)>, usize)> {
    let (source, bytes) = read_file(path)?;
    let (mut events, mut first_lines, mut split) = (Vec::new(), BTreeMap::<LineSet, usize>::new(), Vec::new());
    for entry in EventList::parse(&source, &bytes)?.entries {
        let at_line = |cause: String| Error::input(&source, Some(entry.line), cause);
        let lines: Result<Vec<Line>> = entry.lines.iter().map(|name| grid.find_line(name)).collect();
        let event = Event::of(lines.map_err(|error| at_line(error.to_string()))?, factor);
        Event::of(event.lines(), 2.0).check(grid).map_err(|error| at_line(error.to_string()))?;
        if let Some(first) = first_lines.insert(event.lines().collect(), entry.line) {
            return Err(at_line(format!("this event is already on line {first}; list it once, with weight=W")));
        }
        match event.splits(grid) {
            true => split.push(entry.line.to_string()),
            false => events.push((event, entry.weight)),
        }
    }
    if events.is_empty() {
        return Err(Error::input(&source, None, "no candidate event: every event in this file splits the grid"));
    }
    if !split.is_empty() {
        warnings.push(format!(
            "{source}: left out {} event(s) that split the grid, on line(s) {}",
            split.len(),
            split.join(", ")
        ));
    }
    Ok((events, split.len()))
}

enum Source {
    Fixed(Vec<Event>),
    /// Drawn as they are needed, so that millions take no memory.
    Local {
        eligible: Vec<Line>,
        size: usize,
        factor: f64,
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
        listed: Option<&[(Event, f64)]>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let (factor, seed) = (settings.anomaly.factor(), settings.seed);
        let eligible = grid.eligible(factor);
        let source = match listed {
            _ if settings.anomaly == Anomaly::None => Source::Nothing,
            Some(listed) => {
                Source::Fixed(sample(listed.iter().map(|entry| entry.0.clone()).collect(), settings, warnings))
            }
            None if settings.lines == 1 => Source::Fixed(sample(
                eligible.iter().map(|&line| Event::of([line], factor)).collect(),
                settings,
                warnings,
            )),
            None => Source::Local { eligible, size: settings.lines, factor },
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
            Source::Local { eligible, size, factor } => (
                grid.local_event(eligible, *size, *factor, &mut generator(derive(self.seed, Stream::Lines, [place])))?,
                place,
            ),
            Source::Nothing => (Event::default(), place),
        };
        let keys = || event.lines().map(|line| grid.branch(line).row as u64).chain([number, draw]);
        let [noise_seed, rule_seed] = [Stream::Noise, Stream::Rule].map(|stream| derive(self.seed, stream, keys()));
        Ok(Planned { index, event, noise_seed, rule_seed })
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
