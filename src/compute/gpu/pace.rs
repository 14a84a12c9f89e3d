//! How much work goes into one submission. Systems reset a GPU that stays busy with one for two seconds.
//!
//! Shaders differ tenfold in their time per counted operation, and devices a thousandfold, so the size follows from
//! measured times, shader by shader.

use std::time::Duration;

/// Operations per second that the weakest hardware manages.
const FIRST_RATE: f64 = 5e8;
/// A short submission is mostly latency, so its speed is trusted only for so many times its size.
const GROWTH: f64 = 8.0;

#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// The time to aim for.
    target: f64,
    operations: f64,
}

impl Pace {
    pub fn new(target: Duration) -> Self {
        Self { target: target.as_secs_f64(), operations: FIRST_RATE * target.as_secs_f64() }
    }

    /// The operations that one submission may hold.
    pub fn allowance(&self) -> usize {
        (self.operations as usize).max(1)
    }

    /// Notes that the device took at most `elapsed` over these operations; and if it was `awaited`, no less.
    pub fn observe(&mut self, operations: usize, elapsed: Duration, awaited: bool) {
        let in_time = operations as f64 * self.target / elapsed.as_secs_f64().max(1e-9);
        self.operations = match awaited && elapsed.as_secs_f64() > self.target {
            true => in_time,
            false => self.operations.max(in_time.min(GROWTH * operations as f64)),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn submissions_settle_at_the_target_on_slow_and_fast_devices() {
        let target = Duration::from_millis(250);
        for rate in [3e8, 1e10, 2e13] {
            let (mut pace, mut seconds) = (Pace::new(target), 0.0);
            for _ in 0..12 {
                seconds = 1e-3 + pace.allowance() as f64 / rate;
                assert!(seconds < 0.5, "{seconds} s at {rate}");
                pace.observe(pace.allowance(), Duration::from_secs_f64(seconds), true);
            }
            assert!((seconds - 0.25).abs() < 0.01, "{seconds} s at {rate}");
            // The host was busy elsewhere, which says nothing against the device.
            let before = pace.allowance();
            pace.observe(before, Duration::from_secs(5), false);
            assert_eq!(pace.allowance(), before);
        }
    }
}
