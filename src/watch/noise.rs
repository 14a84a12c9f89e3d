//! Each PMU's noise, as the quiet frames show it.

/// Over how many values a mean is taken, before it starts to forget.
const MEMORY: f64 = 900.0;
/// A square counts for at most so many variances, so that events and swings count little.
const CLIP: f64 = 12.0;
const NOISE_CLIP: f64 = 2.5;
/// After n windows a variance may still be `1 + DOUBT / (n + DOUBT / 2)` times larger than it seems.
const DOUBT: f64 = 20.0;
/// No PMU is taken to be better, in degrees.
const LEAST_NOISE: f64 = 2e-4;

/// A running mean of squares.
#[derive(Clone, Copy, Default)]
pub struct Mean {
    pub value: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, square: f64) {
        self.count += 1.0;
        self.value += (square - self.value) / self.count.min(MEMORY);
    }

    /// Adds a square that was expected to be about `variance`.
    pub fn learn(&mut self, square: f64, variance: f64) {
        self.add(square.min(CLIP * variance));
    }
}

/// Variances of one angle in one frame, in degrees squared, by channel.
#[derive(Default)]
pub struct Noises {
    /// What rounding alone gives.
    pub rounding: f64,
    means: Vec<Mean>,
}

impl Noises {
    /// `None` until the PMU has shown any.
    pub fn of(&self, channel: usize) -> Option<f64> {
        let mean = self.means.get(channel).filter(|mean| mean.count > 0.0)?;
        Some(mean.value.max(self.rounding).max(LEAST_NOISE * LEAST_NOISE))
    }

    /// The same with room for what a short past leaves open.
    pub fn assured(&self, channel: usize) -> Option<f64> {
        Some(self.of(channel)? * (1.0 + DOUBT / (self.means[channel].count + DOUBT / 2.0)))
    }

    /// Takes in the mean square that a smooth fit left of each PMU's latest frames.
    pub fn learn(&mut self, misfits: impl ExactSizeIterator<Item = Option<f64>>) {
        self.means.resize(misfits.len(), Mean::default());
        for (channel, misfit) in misfits.enumerate().filter_map(|(channel, misfit)| Some((channel, misfit?))) {
            let (known, mean) = (self.assured(channel), &mut self.means[channel]);
            match known.filter(|known| misfit > NOISE_CLIP * known && mean.count > DOUBT) {
                // That is a swing, unless the PMU has got worse for good.
                Some(known) => mean.value += known / MEMORY,
                None => mean.add(misfit),
            }
        }
    }
}
