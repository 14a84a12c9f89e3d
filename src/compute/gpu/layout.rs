//! The structs and constants that Rust and WGSL share. The shaders explain each field.

use bytemuck::{Pod, Zeroable};

/// The candidates of one workgroup of a scoring shader.
pub const LANES: usize = 64;
/// The rows of `W` in one step of `correlate.wgsl`, and the columns in one of its tiles.
pub const ROWS: usize = 32;
pub const DEPTH: usize = 16;
pub const NO_PARENT: u32 = u32::MAX;
pub const ENDLESS: f32 = 1e38;
pub const LARGE: f32 = 1e30;

pub const ABSENT: f32 = -3.0;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Params {
    pub jobs: u32,
    pub width: u32,
    pub slab_start: u32,
    pub slab_width: u32,
    pub first: u32,
    pub step_start: u32,
    pub step_end: u32,
    pub keeps: u32,
    pub marks: u32,
    pub lows: u32,
    pub carried: u32,
    pub zero: u32,
}

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Job {
    pub start: u32,
    pub size: u32,
    pub first_search: u32,
    pub searches: u32,
    pub flag: u32,
    pub slot: u32,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Search {
    pub keep: u32,
    pub band: f32,
    pub least: f32,
    pub probe: u32,
    pub size: u32,
    pub scale: f32,
}

impl Search {
    /// Asks for the candidates within `band` of the `keep` best.
    pub fn best(keep: usize, band: f64) -> Self {
        let keep = u32::try_from(keep).unwrap_or(u32::MAX);
        Self { keep, band: band as f32, least: -ENDLESS, probe: 0, size: 0, scale: 1.0 }
    }
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Summary {
    pub bound: f32,
    pub top: f32,
    pub probe_low: f32,
    pub probe_high: f32,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Column {
    pub slot: u32,
    pub parent: u32,
    pub length: f32,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Spoke {
    pub bus: u32,
    pub share: f32,
    pub information: f32,
}

/// The 32-bit words in a `T`.
pub const fn words<T>() -> usize {
    size_of::<T>() / size_of::<u32>()
}

pub fn append<T: Pod>(data: &mut Vec<u32>, value: T) {
    data.extend_from_slice(bytemuck::cast_slice(&[value]));
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;

    use naga::{Expression, Literal, TypeInner};

    use super::*;
    use crate::compute::BLIND;
    use crate::compute::gpu::Shader;
    use crate::compute::gpu::shader::tests::parse;

    fn assert_layout(shader: Shader, name: &str, size: usize, fields: &[(&str, usize)]) {
        let module = parse(shader);
        let found = module.types.iter().find(|entry| entry.1.name.as_deref() == Some(name));
        let Some(TypeInner::Struct { members, span }) = found.map(|entry| &entry.1.inner) else {
            panic!("{shader:?} has no struct {name}");
        };
        let members: Vec<_> = members.iter().map(|one| (one.name.as_deref().unwrap(), one.offset as usize)).collect();
        assert_eq!((*span as usize, &members[..]), (size, fields), "{name}");
    }

    #[test]
    fn structs_have_the_same_sizes_and_offsets() {
        macro_rules! same {
            ($shader:ident, $name:ident: $($field:ident),+) => {
                let fields = [$((stringify!($field), offset_of!($name, $field))),+];
                assert_layout(Shader::$shader, stringify!($name), size_of::<$name>(), &fields);
            };
        }
        same!(Shortlist, Params: jobs, width, slab_start, slab_width, first, step_start, step_end, keeps, marks, lows, carried, zero);
        same!(Shortlist, Job: start, size, first_search, searches, flag, slot);
        same!(Shortlist, Search: keep, band, least, probe, size, scale);
        same!(Correlate, Column: slot, parent, length);
        same!(Metrics, Spoke: bus, share, information);
    }

    #[test]
    fn constants_have_the_same_values() {
        for (shader, name, value) in [
            (Shader::Correlate, "ROWS", Literal::U32(ROWS as u32)),
            (Shader::Correlate, "DEPTH", Literal::U32(DEPTH as u32)),
            (Shader::Correlate, "NO_PARENT", Literal::U32(NO_PARENT)),
            (Shader::Correlate, "BLIND_LENGTH", Literal::F32(BLIND.sqrt() as f32)),
            (Shader::Shortlist, "SUMMARY", Literal::U32(words::<Summary>() as u32)),
            (Shader::Metrics, "ULP", Literal::F32(f32::EPSILON)),
            (Shader::Metrics, "ENDLESS", Literal::F32(ENDLESS)),
            (Shader::Metrics, "LARGE", Literal::F32(LARGE)),
            (Shader::Metrics, "ABSENT", Literal::F32(ABSENT)),
        ] {
            let module = parse(shader);
            let constant = module.constants.iter().find(|entry| entry.1.name.as_deref() == Some(name)).unwrap().1;
            assert_eq!(module.global_expressions[constant.init], Expression::Literal(value), "{name}");
        }
    }
}
