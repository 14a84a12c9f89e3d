//! Reading a noisy clock.

use std::time::Duration;

/// Quick work is repeated for this long, so that the clock's grain does not show.
pub const SHORTEST_SAMPLE: Duration = Duration::from_millis(40);

/// The median and the range of at least one value.
pub fn spread(values: impl Iterator<Item = f64>) -> (f64, [f64; 2]) {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let last = values.len() - 1;
    (values[last / 2].midpoint(values[last.div_ceil(2)]), [values[0], values[last]])
}
