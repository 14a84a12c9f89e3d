//! What a recording is read into.

/// The angles at one time.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RecordedFrame {
    /// From the first frame. It never falls, and may repeat at a switching.
    pub seconds: f64,
    /// The time as the file writes it.
    pub stamp: String,
    /// Bus numbers, each at most once, with their angles in degrees. Lost values are left out,
    /// and nothing is wrapped or unwrapped.
    pub angles: Vec<(u64, f64)>,
    /// The worth in degrees of the last digit of a typical angle so far; 0 if they are not rounded.
    pub resolution_deg: f64,
    /// Where the frame starts in the file; 0 if there is none.
    pub line: usize,
}
