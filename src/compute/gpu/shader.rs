//! The shaders, compiled into the library.

/// A file of `shaders/` that has an entry point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Shader {
    Correlate,
    Recorrelate,
    Record,
    Metrics,
    Shortlist,
}

impl Shader {
    /// In the order of their pipelines.
    pub const ALL: [Self; 5] = [Self::Correlate, Self::Recorrelate, Self::Record, Self::Metrics, Self::Shortlist];

    /// Its WGSL, after the files that it builds on.
    pub fn source(self) -> String {
        let cosine = include_str!("../../../shaders/cosine.wgsl");
        let states = include_str!("../../../shaders/states.wgsl");
        let files: &[&str] = match self {
            Self::Correlate => &[cosine, include_str!("../../../shaders/correlate.wgsl")],
            Self::Recorrelate => &[cosine, include_str!("../../../shaders/recorrelate.wgsl")],
            Self::Record => &[states, include_str!("../../../shaders/record.wgsl")],
            Self::Metrics => &[states, include_str!("../../../shaders/metrics.wgsl")],
            Self::Shortlist => &[include_str!("../../../shaders/shortlist.wgsl")],
        };
        include_str!("../../../shaders/common.wgsl").to_owned() + &files.concat()
    }

    /// The jobs that one workgroup serves.
    pub(super) fn jobs_per_group(self) -> usize {
        if self == Self::Recorrelate { 16 } else { 1 }
    }
}

#[cfg(test)]
pub mod tests {
    use naga::back::{hlsl, msl, spv};
    use naga::valid::{Capabilities, ValidationFlags, Validator};

    use super::*;

    /// The shader as naga reads it.
    pub fn parse(shader: Shader) -> naga::Module {
        let source = shader.source();
        naga::front::wgsl::parse_str(&source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)))
    }

    #[test]
    fn every_shader_translates_to_msl_hlsl_and_spirv_without_optional_features() {
        for shader in Shader::ALL {
            let module = parse(shader);
            let checked = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module);
            let info = checked.unwrap_or_else(|error| panic!("{}", error.emit_to_string(&shader.source())));
            assert_eq!(module.entry_points[0].workgroup_size, [super::super::layout::LANES as u32, 1, 1]);

            let options = msl::Options { lang_version: (2, 1), ..Default::default() };
            let (metal, translation) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
            assert!(translation.entry_point_names[0].is_ok() && metal.contains("kernel void"), "{shader:?}");

            let (mut direct, options, pipeline) = (String::new(), hlsl::Options::default(), Default::default());
            let reflection = hlsl::Writer::new(&mut direct, &options, &pipeline).write(&module, &info, None).unwrap();
            assert!(reflection.entry_point_names[0].is_ok() && direct.contains("[numthreads(64, 1, 1)]"), "{shader:?}");

            assert_eq!(spv::write_vec(&module, &info, &Default::default(), None).unwrap()[0], 0x0723_0203);
        }
    }
}
