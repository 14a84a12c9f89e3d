//! The last seconds of a recording: each PMU's angle, unwrapped, and free of the turning that all share.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use crate::error::{Error, Result};
use crate::grid::{BusNumber, Grid};
use crate::input::RecordedFrame;
use crate::vector::median;

/// At least so many seconds and so many frames are kept.
const KEPT_SECONDS: f64 = 6.0;
const KEPT_FRAMES: usize = 64;
/// A frame that follows another more closely is passed over, which bounds the memory.
const LEAST_SPACING: f64 = 0.008;
/// A PMU is frozen if it repeats a value after so many changes that were on average so many of its last digits.
/// Coarse digits repeat anyway, and so does a simulation without noise once it has come to rest.
const LIVELY_CHANGES: f64 = 8.0;
const LIVELY_DIGITS: f64 = 4.0;
const FINEST_DIGIT: f64 = 1e-6;

pub struct Channel {
    pub bus: BusNumber,
    pub island: usize,
    /// In degrees, for each frame that is kept. NaN where the value was lost or frozen.
    pub angles: Vec<f64>,
    /// The latest of those that is a number, and the latest value as it was written.
    latest: f64,
    written: f64,
    /// How often that has changed, and by how much of late.
    changes: f64,
    usual_change: f64,
}

/// Frames are numbered from the start of the recording.
#[derive(Default)]
pub struct History {
    pub channels: Vec<Channel>,
    /// The channels that are next to each other in the grid.
    pub pairs: Vec<[usize; 2]>,
    /// `None` for an isolated bus.
    places: HashMap<u64, Option<usize>>,
    first: usize,
    times: Vec<f64>,
    stamps: Vec<String>,
}

fn wrapped(degrees: f64) -> f64 {
    if degrees.abs() < 180.0 { degrees } else { degrees - 360.0 * (degrees / 360.0).round() }
}

impl History {
    /// The frames that are kept.
    pub fn frames(&self) -> Range<usize> {
        self.first..self.first + self.times.len()
    }

    pub fn time(&self, frame: usize) -> f64 {
        self.times[frame - self.first]
    }

    pub fn stamp(&self, frame: usize) -> &str {
        &self.stamps[frame - self.first]
    }

    pub fn angles<'a>(&self, channel: &'a Channel, frames: &Range<usize>) -> &'a [f64] {
        &channel.angles[frames.start - self.first..frames.end - self.first]
    }

    /// The time of the latest frame.
    pub fn now(&self) -> Option<f64> {
        self.times.last().copied()
    }

    /// The usual time between frames.
    pub fn period(&self) -> f64 {
        median(self.times.windows(2).rev().take(15).map(|pair| pair[1] - pair[0]))
    }

    /// The number of frames in so many seconds, and at least `least`.
    pub fn count(&self, seconds: f64, least: usize) -> usize {
        ((seconds / self.period()).round() as usize).max(least)
    }

    /// Returns whether the frame was taken, for which it needs two values. After an error nothing has changed but the list of channels.
    pub fn push(&mut self, grid: &Grid, source: &str, frame: &RecordedFrame) -> Result<bool> {
        let refuse = |cause: String| Error::input(source, (frame.line > 0).then_some(frame.line), cause);
        let last = self.now().unwrap_or(f64::NEG_INFINITY);
        if !frame.seconds.is_finite() || frame.seconds < last {
            return Err(refuse(format!("a frame at {} s cannot follow one at {last} s", frame.seconds)));
        }
        let (mut values, known) = (vec![f64::NAN; self.channels.len()], self.channels.len());
        for &(number, angle) in &frame.angles {
            let Some(place) = self.place(grid, number).map_err(&refuse)? else { continue };
            values.resize(self.channels.len(), f64::NAN);
            if angle.is_infinite() || !std::mem::replace(&mut values[place], angle).is_nan() {
                return Err(refuse(format!("bus {number} has an infinite angle, or two in one frame")));
            }
        }
        if self.channels.len() > known {
            let buses = self.channels.iter().map(|channel| grid.bus(channel.bus)).collect::<Result<Vec<_>>>()?;
            self.pairs =
                BTreeSet::from_iter(grid.touching(&buses).map(|[a, b]| [a.min(b), a.max(b)])).into_iter().collect();
        }
        if frame.seconds - last < LEAST_SPACING {
            return Ok(false);
        }
        self.drop_frozen(&mut values, frame.resolution_deg.max(FINEST_DIGIT));
        if values.iter().filter(|value| !value.is_nan()).count() < 2 {
            return Ok(false);
        }
        self.append(&values, grid.references.len());
        self.times.push(frame.seconds);
        self.stamps.push(frame.stamp.clone());

        Ok(true)
    }

    fn place(&mut self, grid: &Grid, number: u64) -> Result<Option<usize>, String> {
        if let Some(&place) = self.places.get(&number) {
            return Ok(place);
        }
        let unknown =
            || format!("a channel is for bus {number}, which is not in {}; is this the right case?", grid.source());
        let place = grid.numbers.get(&BusNumber(number)).ok_or_else(unknown)?.map(|bus| {
            self.channels.push(Channel {
                bus: BusNumber(number),
                island: grid.nodes[bus.index()].island,
                angles: vec![f64::NAN; self.times.len()],
                latest: f64::NAN,
                written: f64::NAN,
                changes: 0.0,
                usual_change: 0.0,
            });
            self.channels.len() - 1
        });
        self.places.insert(number, place);
        Ok(place)
    }

    fn drop_frozen(&mut self, values: &mut [f64], digit: f64) {
        for (channel, value) in self.channels.iter_mut().zip(values) {
            let change = (*value - channel.written).abs();
            if !value.is_nan() {
                channel.written = *value;
            }
            if change > 0.0 {
                channel.changes += 1.0;
                channel.usual_change += (change - channel.usual_change) / channel.changes.min(LIVELY_CHANGES);
            } else if change == 0.0 && channel.changes >= LIVELY_CHANGES && channel.usual_change > LIVELY_DIGITS * digit
            {
                *value = f64::NAN;
            }
        }
    }

    /// Each island turns by the median of what its PMUs have turned.
    fn append(&mut self, values: &[f64], islands: usize) {
        let mut turns = vec![Vec::new(); islands];
        for (channel, value) in self.channels.iter().zip(values) {
            turns[channel.island].extend(Some(value - channel.latest).filter(|turn| !turn.is_nan()));
        }
        // The first median lies among the majority, even if that straddles ±180°.
        let around = |centre: f64, turns: &[f64]| centre + median(turns.iter().map(|turn| wrapped(turn - centre)));
        let turns: Vec<f64> =
            turns.iter().map(|turns| if turns.is_empty() { 0.0 } else { around(around(0.0, turns), turns) }).collect();
        for (channel, value) in self.channels.iter_mut().zip(values) {
            let near = if channel.latest.is_nan() { 0.0 } else { channel.latest };
            let angle = near + wrapped(value - turns[channel.island] - near);
            channel.angles.push(angle);
            if !angle.is_nan() {
                channel.latest = angle;
            }
        }
    }

    /// Drops old frames, but none from the frame `needed` on.
    pub fn forget(&mut self, needed: usize) {
        let now = self.now().unwrap_or(0.0);
        let old = self
            .times
            .partition_point(|&time| time < now - KEPT_SECONDS)
            .min((needed - self.first).saturating_sub(KEPT_FRAMES));
        if 2 * old >= self.times.len() {
            self.first += old;
            self.times.drain(..old);
            self.stamps.drain(..old);
            self.channels.iter_mut().for_each(|channel| drop(channel.angles.drain(..old)));
        }
    }
}
