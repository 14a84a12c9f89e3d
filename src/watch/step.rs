//! A polynomial with a step, fitted by least squares to the frames before and after a moment.
//!
//! `θ(t) = S·[t after] + a + b t + c t²`, or its first two terms alone.

use std::ops::Range;

use nalgebra::{Matrix4, Vector4};

use super::history::{Channel, History};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// The difference of two means.
    Level,
    Parabola,
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub size: f64,
    /// The variance of `size`, for angles of variance 1.
    pub gain: f64,
}

pub struct StepFit {
    frames: Range<usize>,
    /// The terms at each frame.
    rows: Vec<Vector4<f64>>,
    terms: usize,
    /// What each frame counts for in the step, when none is lost.
    weights: Vec<f64>,
    normal: Matrix4<f64>,
    inverse: Matrix4<f64>,
}

/// `None` unless the frames fix all terms.
fn inverted(normal: Matrix4<f64>) -> Option<Matrix4<f64>> {
    let factor = normal.cholesky()?;
    (factor.l_dirty().diagonal().min().powi(2) > 1e-9).then(|| factor.inverse())
}

impl StepFit {
    /// The step is between the frame `onset` and the one before it.
    pub fn new(history: &History, frames: Range<usize>, onset: usize, shape: Shape) -> Option<Self> {
        let (origin, span) = (history.time(onset), history.time(frames.end - 1) - history.time(frames.start));
        let row = |frame: usize| {
            let (t, step) = ((history.time(frame) - origin) / span, f64::from(frame >= onset));
            match shape {
                Shape::Level => Vector4::new(step, 1.0, 0.0, 0.0),
                Shape::Parabola => Vector4::new(step, 1.0, t, t * t),
            }
        };
        let terms = match shape {
            Shape::Level => 2,
            Shape::Parabola => 4,
        };
        let rows = Vec::from_iter(frames.clone().map(row));
        let mut normal: Matrix4<f64> = rows.iter().map(|row| row * row.transpose()).sum();
        (terms..4).for_each(|unused| normal[(unused, unused)] = 1.0);
        let inverse = inverted(normal)?;
        let weights = rows.iter().map(|row| row.dot(&inverse.column(0))).collect();
        Some(Self { frames, rows, terms, weights, normal, inverse })
    }

    /// The step in the values that one PMU has.
    pub fn of(&self, history: &History, channel: &Channel) -> Option<Step> {
        let angles = history.angles(channel, &self.frames);
        let size = crate::vector::dot(&self.weights, angles);
        if size.is_nan() {
            self.fit(angles).map(|(step, _)| step)
        } else {
            Some(Step { size, gain: self.inverse[(0, 0)] })
        }
    }

    /// The mean square of what the fit leaves of them.
    pub fn misfit(&self, history: &History, channel: &Channel) -> Option<f64> {
        self.fit(history.angles(channel, &self.frames)).map(|(_, misfit)| misfit)
    }

    fn fit(&self, angles: &[f64]) -> Option<(Step, f64)> {
        let origin = angles.iter().find(|angle| !angle.is_nan())?;
        let (mut sums, mut squares, mut count, mut normal) = (Vector4::zeros(), 0.0, 0.0, None);
        for (row, angle) in self.rows.iter().zip(angles) {
            if angle.is_nan() {
                *normal.get_or_insert(self.normal) -= row * row.transpose();
            } else {
                let value = angle - origin;
                sums += row * value;
                (squares, count) = (squares + value * value, count + 1.0);
            }
        }
        let inverse = normal.map_or(Some(self.inverse), inverted)?;
        let (fitted, degrees) = (inverse * sums, (count - self.terms as f64).max(1.0));
        Some((Step { size: fitted[0], gain: inverse[(0, 0)] }, (squares - fitted.dot(&sums)).max(0.0) / degrees))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Grid;
    use crate::input::RecordedFrame;

    #[test]
    fn a_step_on_a_parabola_is_exact_through_wraps_gaps_and_lost_values() {
        let (grid, mut history) = (Grid::load("case14").unwrap(), History::default());
        for (frame, seconds) in [0.0, 0.1, 0.2, 0.5, 0.6, 0.7, 0.8, 1.0, 1.1].into_iter().enumerate() {
            let (turn, moved) = (150.0 * frame as f64, 3.0 * seconds * seconds - seconds + 2.0 * f64::from(frame >= 5));
            let mut angles = vec![
                (1, turn),
                (2, turn + 9.0),
                (3, turn - 9.0),
                (4, turn + 1.0),
                (5, turn + moved),
                (6, turn + moved),
            ];
            angles.truncate(if frame == 2 || frame == 5 { 5 } else { 6 });
            angles.iter_mut().for_each(|(_, angle)| *angle %= 360.0);
            history.push(&grid, "frames", &RecordedFrame { seconds, angles, ..RecordedFrame::default() }).unwrap();
        }
        let fit = StepFit::new(&history, 0..9, 5, Shape::Parabola).unwrap();
        let [whole, holed] = [4, 5].map(|channel| fit.of(&history, &history.channels[channel]).unwrap());
        assert!((whole.size - 2.0).abs() < 1e-9 && (holed.size - 2.0).abs() < 1e-9 && holed.gain > whole.gain);
        assert!(fit.misfit(&history, &history.channels[5]).unwrap() < 1e-9);
    }
}
