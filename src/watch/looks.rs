//! The angles before and after an event, from the frames around it.
//!
//! Every frame solves the network's equations, and so does any weighted sum of frames, with the generators' swings as
//! its only error. The first look extends a straight line from each side to the event, before the rotors have moved.
//! Later looks take means, which average out noise and swings.

use std::ops::Range;

use super::noise::Noises;
use super::history::History;
use super::step::{Shape, StepFit};
use crate::grid::BusNumber;
use crate::rules::k;

#[derive(Clone, Copy, Debug)]
pub struct Look {
    /// Seconds before the event, and after it.
    pub before: f64,
    pub after: f64,
    pub shape: Shape,
}

pub const LOOKS: usize = 4;
pub fn look(i: usize) -> Look {
  let shape = |x: f64| [Shape::Level, Shape::Slope, Shape::Parabola, Shape::Kink][x as usize];
  [
    Look { before: k("B0",0.3), after: k("A0",0.2), shape: shape(k("S0",3.0)) },
    Look { before: k("B1",0.5), after: k("A1",0.5), shape: shape(k("S1",0.0)) },
    Look { before: k("B2",1.0), after: k("A2",0.95), shape: shape(k("S2",0.0)) },
    Look { before: k("B3",2.0), after: k("A3",2.0), shape: shape(k("S3",0.0)) },
  ][i]
}

/// A fault is taken to be cleared within so many seconds.
pub const LONGEST_FAULT: f64 = 0.3;
/// A later jump of this share of the largest ends a fault, if it is also so many times the noise.
const CLEARING: f64 = 0.3;
const CLEARING_NOISE: f64 = 3.0;

/// The first frame after the last jump: a fault's clearing, or the end of a step that a PMU's filter has spread.
pub fn settled_from(history: &History, noises: &Noises, onset: usize) -> usize {
    // θ(k+1) − 2 θ(k) + θ(k−1) is large on both sides of a jump. Its variance is six times that of an angle.
    let bend = |frame: usize| {
        let squares = history.channels.iter().enumerate().filter_map(|(place, channel)| {
            let angles = history.angles(channel, &(frame - 1..frame + 2));
            Some((angles[2] - 2.0 * angles[1] + angles[0]).powi(2) / (6.0 * noises.of(place)?)).filter(|square| !square.is_nan())
        });
        let (sum, count) = squares.fold((0.0, 0.0), |(sum, count), square| (sum + square, count + 1.0));
        (frame, (sum / f64::max(count, 1.0)).sqrt())
    };
    let frames = (onset..history.frames().end - 1).take(history.count(LONGEST_FAULT, 1));
    let bends: Vec<(usize, f64)> = frames.map(bend).collect();
    let least = bends.iter().fold(CLEARING_NOISE, |least, &(_, bend)| least.max(k("CLEAR", CLEARING) * bend));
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
pub fn seen(history: &History, noises: &Noises, before: Range<usize>, after: Range<usize>, shape: Shape) -> Vec<Seen> {
    let fit = |shape| StepFit::new(history, before.clone(), after.clone(), shape);
    let Some(weights) = fit(shape).or_else(|| fit(Shape::Level)).map(|fit| fit.weights()) else { return Vec::new() };
    let gain: f64 = weights.iter().map(|weight| weight * weight).sum();
    let sum = |values: &[(f64, f64)], weights: &[f64]| {
        values.iter().zip(weights).fold((0.0, 0.0), |sum, ((angle, doubt), weight)| (sum.0 + weight * angle, sum.1 + weight.abs() * doubt))
    };
    let pmus = history.channels.iter().enumerate().filter_map(|(place, channel)| {
        let side = |frames: &Range<usize>| filled(history, frames, history.angles(channel, frames));
        let (earlier, first_doubt) = sum(&side(&before)?, &weights);
        let (later, second_doubt) = side(&after).map_or((f64::NAN, 0.0), |values| sum(&values, &weights[after.start - before.start..]));
        let error = (gain * noises.of(place)? + (k("DOUBT", 2.0) * (first_doubt + second_doubt)).powi(2)).sqrt();
        // The weights before the event add up to −1, and those after it to 1.
        Some(Seen { bus: channel.bus, before: -earlier, after: later, error })
    });
    pmus.collect()
}
