//! The shaders, compiled into the library.

use crate::compute::GpuPrecision;

/// A file of `shaders/` that has an entry point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Shader {
    Record,
    Metrics,
    Shortlist,
    Place,
    Factor,
    Invert,
    Forward,
    Backward,
    Refit,
    Screen,
    Settle,
    Pick,
}

macro_rules! wgsl {
    ($($file:literal),+) => {
        concat!($(include_str!(concat!("../../../shaders/", $file, ".wgsl"))),+)
    };
}

impl Shader {
    /// In the order of their pipelines.
    pub const ALL: [Self; 12] = {
        use Shader::*;
        [Record, Metrics, Shortlist, Place, Factor, Invert, Forward, Backward, Refit, Screen, Settle, Pick]
    };

    /// Its WGSL, after the files that it builds on.
    pub fn source(self, precision: GpuPrecision) -> String {
        let numbers = if precision == GpuPrecision::Pairs { wgsl!("pursuit/pairs") } else { wgsl!("pursuit/f64") };
        let metrics = |own: &str| [wgsl!("common", "metrics/states"), own].concat();
        let pursuit =
            |own: &str| [numbers, wgsl!("common", "pursuit/blocks", "pursuit/system", "pursuit/scores"), own].concat();
        match self {
            Self::Record => metrics(wgsl!("metrics/record")),
            Self::Metrics => metrics(wgsl!("metrics/metrics")),
            Self::Shortlist => metrics(wgsl!("metrics/shortlist")),
            Self::Place => pursuit(wgsl!("pursuit/place")),
            Self::Factor => pursuit(wgsl!("pursuit/factor")),
            Self::Invert => pursuit(wgsl!("pursuit/invert")),
            Self::Forward => pursuit(wgsl!("pursuit/forward")),
            Self::Backward => pursuit(wgsl!("pursuit/backward")),
            Self::Refit => pursuit(wgsl!("pursuit/refit")),
            Self::Screen => pursuit(wgsl!("pursuit/screen")),
            Self::Settle => pursuit(wgsl!("pursuit/settle")),
            Self::Pick => pursuit(wgsl!("pursuit/pick")),
        }
    }
}
