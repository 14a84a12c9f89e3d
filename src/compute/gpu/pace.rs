//! How much work goes into one submission. Systems reset a GPU that stays busy with one for two seconds.
//!
//! Kernels differ tenfold in their time per counted operation, and devices a thousandfold, so the size follows from
//! measured times, kernel by kernel. The host sees only bounds on those times. It lets a submission grow by the
//! upper bound and shrink by the lower.

use std::time::{Duration, Instant};

/// Operations per second that the weakest hardware manages.
const FIRST_RATE: f64 = 5e8;
/// A short submission is mostly latency, so its speed is trusted only for so many times its size.
const GROWTH: f64 = 8.0;
/// A wait that is longer than this shows that the device was still at work.
const REAL_WAIT: Duration = Duration::from_millis(2);

/// When some work was sent, when the host began to wait for it, and when the host saw it finished.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    pub sent: Instant,
    pub awaited: Instant,
    pub finished: Instant,
}

#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// The time to aim for.
    target: f64,
    operations: f64,
}

impl Timing {
    /// The time since the device was free for this work, given when earlier work was seen to be finished.
    pub fn busy(&self, idle_since: Instant) -> Duration {
        self.finished - idle_since.clamp(self.sent, self.finished)
    }
}

impl Pace {
    pub fn new(target: Duration) -> Self {
        Self { target: target.as_secs_f64(), operations: FIRST_RATE * target.as_secs_f64() }
    }

    /// The operations that one submission may hold.
    pub fn allowance(&self) -> usize {
        (self.operations as usize).max(1)
    }

    pub fn observe(&mut self, operations: usize, timing: Timing, idle_since: Instant) {
        let in_time = |elapsed: Duration| operations as f64 * self.target / elapsed.as_secs_f64().max(1e-9);
        let (at_least, at_most) = (timing.busy(idle_since), timing.finished - timing.sent);
        self.operations = match timing.finished - timing.awaited > REAL_WAIT && at_least.as_secs_f64() > self.target {
            true => self.operations.min(in_time(at_least)),
            false => self.operations.max(in_time(at_most).min(GROWTH * operations as f64)),
        };
    }
}
