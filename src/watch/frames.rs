//! The angles before and after an event, from the frames around it.
//!
//! Every frame solves the network's equations, and so does a mean of frames, with the generators' swings as its only
//! error. That holds only if all PMUs are averaged over the same frames, so lost values are filled in first.

use std::ops::Range;

use super::history::History;
use super::noise::Noises;
use crate::grid::BusNumber;

/// A fault is taken to be cleared within so many seconds.
const LONGEST_FAULT: f64 = 0.3;
/// A later jump of this share of the largest ends a fault, if it is also so many times the noise.
const CLEARING: f64 = 0.3;
const CLEARING_NOISE: f64 = 3.0;

/// The first frame after the last jump: a fault's clearing, or the end of a step that a PMU's filter has spread.
pub fn settled_from(history: &History, noises: &Noises, onset: usize) -> usize {
    // θ(k+1) − 2 θ(k) + θ(k−1) is large on both sides of a jump. Its variance is six times that of an angle.
    let bend = |frame: usize| {
        let squares = history.channels.iter().enumerate().filter_map(|(place, channel)| {
            let angles = history.angles(channel, &(frame - 1..frame + 2));
            Some((angles[2] - 2.0 * angles[1] + angles[0]).powi(2) / (6.0 * noises.of(place)?))
                .filter(|square| !square.is_nan())
        });
        let (sum, count) = squares.fold((0.0, 0.0), |(sum, count), square| (sum + square, count + 1.0));
        (frame, (sum / f64::max(count, 1.0)).sqrt())
    };
    let frames = (onset..history.frames().end - 1).take(history.count(LONGEST_FAULT, 1));
    let bends: Vec<(usize, f64)> = frames.map(bend).collect();
    let least = bends.iter().fold(CLEARING_NOISE, |least, &(_, bend)| least.max(CLEARING * bend));
    bends.iter().rev().find(|&&(_, bend)| bend > least).map_or(onset, |&(frame, _)| frame)
}

/// One PMU in one look, in degrees.
pub struct Seen {
    pub bus: BusNumber,
    pub before: f64,
    /// NaN if it went dark.
    pub after: f64,
    /// The deviation of the change.
    pub error: f64,
}

/// The angles of some frames with the lost ones filled in, and the doubt in each. `None` if most are lost.
fn filled(history: &History, frames: &Range<usize>, angles: &[f64]) -> Option<Vec<(f64, f64)>> {
    let time = |place: usize| history.time(frames.start + place);
    let known: Vec<usize> = (0..angles.len()).filter(|&place| !angles[place].is_nan()).collect();
    // Lagrange's polynomial through the nearest values. The doubt is what a third one changes.
    let fill = |place: usize| {
        let mut nearest = known.clone();
        nearest.sort_by_key(|other| other.abs_diff(place));
        let through = |count: usize| {
            let points = &nearest[..count.min(nearest.len())];
            let share = |i: usize| -> f64 {
                points.iter().filter(|&&j| j != i).map(|&j| (time(place) - time(j)) / (time(i) - time(j))).product()
            };
            points.iter().map(|&i| share(i) * angles[i]).sum::<f64>()
        };
        let order = if nearest[0].abs_diff(place) > 1 { 1 } else { 2 };
        (through(order), (through(order + 1) - through(order)).abs())
    };
    let value = |place: usize| if angles[place].is_nan() { fill(place) } else { (angles[place], 0.0) };
    (2 * known.len() >= angles.len()).then(|| (0..angles.len()).map(value).collect())
}

/// What each PMU saw between the frames `before` and `after`.
pub fn seen(history: &History, noises: &Noises, before: &Range<usize>, after: &Range<usize>) -> Vec<Seen> {
    let gain = 1.0 / before.len() as f64 + 1.0 / after.len() as f64;
    let pmus = history.channels.iter().enumerate().filter_map(|(place, channel)| {
        let mean = |frames: &Range<usize>| {
            let (values, count) = (filled(history, frames, history.angles(channel, frames))?, frames.len() as f64);
            Some(values.iter().fold((0.0, 0.0), |sum, (angle, doubt)| (sum.0 + angle / count, sum.1 + doubt / count)))
        };
        let ((before, first_doubt), (after, second_doubt)) = (mean(before)?, mean(after).unwrap_or((f64::NAN, 0.0)));
        // Rounding averages out only where noise dithers it.
        let noise = noises.of(place)?;
        let rounding = if noise < 1.5 * noises.rounding { 2.0 * noises.rounding } else { 0.0 };
        let error = (gain * noise + rounding).sqrt().hypot(2.0 * (first_doubt + second_doubt));
        Some(Seen { bus: channel.bus, before, after, error })
    });
    pmus.collect()
}
