//! The shaders, compiled into the library.

/// A file of `shaders/` that has an entry point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Shader {
    Correlate,
    Recorrelate,
    Metrics,
    Likelihoods,
    Separations,
    Shortlist,
}

impl Shader {
    /// In the order of their pipelines.
    pub const ALL: [Self; 6] =
        [Self::Correlate, Self::Recorrelate, Self::Metrics, Self::Likelihoods, Self::Separations, Self::Shortlist];

    /// Its WGSL, after the files that it builds on.
    pub fn source(self) -> String {
        let cosine = include_str!("../../../shaders/cosine.wgsl");
        let files: &[&str] = match self {
            Self::Correlate => &[cosine, include_str!("../../../shaders/correlate.wgsl")],
            Self::Recorrelate => &[cosine, include_str!("../../../shaders/recorrelate.wgsl")],
            Self::Metrics => &[include_str!("../../../shaders/metrics.wgsl")],
            Self::Likelihoods => &[include_str!("../../../shaders/likelihoods.wgsl")],
            Self::Separations => &[include_str!("../../../shaders/separations.wgsl")],
            Self::Shortlist => &[include_str!("../../../shaders/shortlist.wgsl")],
        };
        include_str!("../../../shaders/common.wgsl").to_owned() + &files.concat()
    }

    /// The jobs that one workgroup serves.
    pub(super) fn jobs_per_group(self) -> usize {
        if self == Self::Recorrelate { 16 } else { 1 }
    }
}
