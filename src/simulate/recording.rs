//! A quasi-steady recording: power flows before and after an event, with no dynamics between them.

use std::sync::Arc;

use rand::RngExt;
use rand_distr::StandardNormal;

use super::Simulation;
use crate::error::{Error, Result};
use crate::flow::{Dc, Noise, draw};
use crate::grid::Grid;
use crate::input::{RecordedFrame, wrapped};
use crate::random::{Stream, derive, generator};

const FRAMES_PER_SECOND: f64 = 30.0;
/// The correlation time of the injections' noise, and of the frequency, in seconds.
const LOAD_MEMORY: f64 = 5.0;
const FREQUENCY_MEMORY: f64 = 60.0;
/// The deviation of the frequency from its nominal value, in Hz.
const FREQUENCY_ERROR: f64 = 0.02;

impl Simulation {
    /// A recording of so many `seconds` at 30 frames a second, with the event from the time `at` on.
    ///
    /// The injections wander by `noise.injection`, through the DC equations. Each angle errs by `noise.pmu_deg`, and
    /// all turn with a frequency that wanders too. There are no swings.
    ///
    /// # Errors
    /// [`Error::Invalid`] if `at` is not within the recording, and as for [`run`](Self::run).
    pub fn record(&self, grid: &Grid, seconds: f64, at: f64) -> Result<impl Iterator<Item = RecordedFrame> + use<>> {
        if !(seconds > 0.0 && seconds.is_finite() && (0.0..=seconds).contains(&at)) {
            return Err(Error::Invalid(format!(
                "a recording needs a length above 0 and its event within it, not {seconds} s and {at} s"
            )));
        }
        self.noise.check()?;
        let steady = Self { noise: Noise::new(0.0, 0.0), ..self.clone() }.run(grid)?;
        let places = steady.iter().map(|pmu| Ok(grid.bus(pmu.bus)?.index())).collect::<Result<Vec<usize>>>()?;
        let (dc, noise, (mean, shape)) = (Dc::new(Arc::new(grid.clone()))?, self.noise, self.noise.shape(grid));
        let mut rng = generator(derive(self.seed, Stream::Noise, [1]));
        let (mut wander, mut hertz, mut turn) = (vec![0.0; grid.bus_count()], 0.0, rng.random_range(-180.0..180.0));
        let frame = move |frame: u64| {
            // x ← ρ x + √(1 − ρ²) w keeps the variance of w.
            let kept = |memory: f64| if frame == 0 { 0.0 } else { (-1.0 / (FRAMES_PER_SECOND * memory)).exp() };
            let renewed = |old: f64, new: f64, kept: f64| kept * old + (1.0 - kept * kept).sqrt() * new;
            let fresh = dc.response(draw(shape.iter().map(|weight| noise.injection * mean * weight), &mut rng));
            let loads_kept = kept(LOAD_MEMORY);
            wander.iter_mut().zip(fresh).for_each(|(old, new)| *old = renewed(*old, new.to_degrees(), loads_kept));
            hertz = renewed(hertz, FREQUENCY_ERROR * rng.sample::<f64, _>(StandardNormal), kept(FREQUENCY_MEMORY));
            turn = (turn + 360.0 * hertz / FRAMES_PER_SECOND) % 360.0;

            let time = frame as f64 / FRAMES_PER_SECOND;
            let angles = steady.iter().zip(&places).map(|(pmu, &bus)| {
                let error = noise.pmu_deg * rng.sample::<f64, _>(StandardNormal);
                let angle = if time < at { pmu.pre_deg } else { pmu.post_deg } + wander[bus] + turn + error;
                (pmu.bus.0, wrapped(angle.to_radians()).to_degrees())
            });
            RecordedFrame {
                seconds: time,
                stamp: format!("{time:.4}"),
                angles: angles.collect(),
                ..RecordedFrame::default()
            }
        };
        Ok((0..=(seconds * FRAMES_PER_SECOND) as u64).map(frame))
    }
}
