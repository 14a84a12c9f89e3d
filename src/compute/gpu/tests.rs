//! What can be checked without an adapter: that the shaders translate and match the Rust side, and the pacing.

use std::mem::offset_of;
use std::time::{Duration, Instant};

use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use naga::{Expression, Literal, TypeInner};

use super::Shader;
use super::layout::{LANES, metrics, pursuit, words};
use super::pace::{Pace, Timing};
use crate::compute::GpuPrecision::{self, F64, Pairs};
use crate::compute::pursuit as rules;

fn parse(shader: Shader, precision: GpuPrecision) -> naga::Module {
    let source = shader.source(precision);
    naga::front::wgsl::parse_str(&source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)))
}

/// f64 is for Vulkan alone. Pairs need no optional feature.
#[test]
fn every_shader_translates_to_msl_hlsl_and_spirv() {
    for (shader, precision) in Shader::ALL.into_iter().flat_map(|shader| [(shader, F64), (shader, Pairs)]) {
        let module = parse(shader, precision);
        let capabilities = if precision == F64 { Capabilities::FLOAT64 } else { Capabilities::empty() };
        let checked = Validator::new(ValidationFlags::all(), capabilities).validate(&module);
        let info = checked.unwrap_or_else(|error| panic!("{}", error.emit_to_string(&shader.source(precision))));
        assert_eq!(module.entry_points[0].workgroup_size, [LANES as u32, 1, 1]);
        assert_eq!(spv::write_vec(&module, &info, &Default::default(), None).unwrap()[0], 0x0723_0203);
        if precision == Pairs {
            let options = msl::Options { lang_version: (2, 1), ..Default::default() };
            let (metal, translation) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
            assert!(translation.entry_point_names[0].is_ok() && metal.contains("kernel void"), "{shader:?}");

            let (mut direct, options, pipeline) = (String::new(), hlsl::Options::default(), Default::default());
            let reflection = hlsl::Writer::new(&mut direct, &options, &pipeline).write(&module, &info, None).unwrap();
            assert!(reflection.entry_point_names[0].is_ok() && direct.contains("[numthreads(64, 1, 1)]"), "{shader:?}");
        }
    }
}

fn assert_layout(shader: Shader, name: &str, size: usize, fields: &[(&str, usize)]) {
    let module = parse(shader, F64);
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
        ($shader:ident, $kernel:ident::$name:ident: $($field:ident),+) => {
            let fields = [$((stringify!($field), offset_of!($kernel::$name, $field))),+];
            assert_layout(Shader::$shader, stringify!($name), size_of::<$kernel::$name>(), &fields);
        };
    }
    same!(Metrics, metrics::Params: first, zero, buses, event_start, event_end, marks, lows, band);
    same!(Metrics, metrics::Job: start, size, is_new, slot, keep, probe);
    same!(Metrics, metrics::Spoke: bus, share, information);
    same!(Pick, pursuit::Params: first, zero, start, end, action, trials, factors, round, step, nodes, blocks, levels,
        atoms, block_table, atom_table, rounds, trial_words, answer_words, lists, capacity, is_exact, band, most_atoms,
        recursive, enough, least_score);
}

#[test]
fn constants_have_the_same_values() {
    macro_rules! same {
        ($shader:ident, $kind:ident, $module:ident: $($name:ident),+) => {
            [$((Shader::$shader, stringify!($name), Literal::$kind($module::$name as _))),+].to_vec()
        };
    }
    let constants = [
        same!(Metrics, F32, metrics: ENDLESS, LARGE, ABSENT),
        same!(Pick, U32, pursuit: WORKERS, MOST_ATOMS, OF_ATOM, REFINING, SUMS, STATUS, TAKEN, ATOMS, TOO_CLOSE, BAD_PIVOT),
        same!(Pick, F32, rules: BLIND, TIE, CLEAR_TIE, ZERO, DEPENDENT, INSIDE, TRANSFER_TIE, LARGEST_DEFECT, CANCELLATION),
        vec![(Shader::Metrics, "SUMMARY", Literal::U32(words::<metrics::Summary>() as u32))],
        vec![(Shader::Metrics, "ULP", Literal::F32(f32::EPSILON))],
    ];
    for (shader, name, value) in constants.concat() {
        let module = parse(shader, F64);
        let constant = module.constants.iter().find(|entry| entry.1.name.as_deref() == Some(name)).unwrap().1;
        assert_eq!(module.global_expressions[constant.init], Expression::Literal(value), "{name}");
    }
}

const TARGET: f64 = 0.25;

/// The seconds that each submission keeps a device of this `rate` busy, on a stand-in clock. The host sends
/// `together` of them, works for `away` seconds, and then collects them.
fn submissions(rate: f64, together: usize, away: f64) -> Vec<f64> {
    let (start, mut pace) = (Instant::now(), Pace::new(Duration::from_secs_f64(TARGET)));
    let at = |seconds: f64| start + Duration::from_secs_f64(seconds);
    let (mut now, mut idle_since, mut lengths) = (0.0, 0.0, Vec::new());
    for _ in 0..20 {
        let (sent, operations) = (now, pace.allowance());
        let length = 1e-3 + operations as f64 / rate;
        now += away;
        for place in 1..=together {
            let finished = (sent + place as f64 * length).max(now + 1e-5);
            pace.observe(
                operations,
                Timing { sent: at(sent), awaited: at(now), finished: at(finished) },
                at(idle_since),
            );
            (now, idle_since) = (finished, finished);
        }
        lengths.push(length);
    }
    lengths
}

#[test]
fn submissions_settle_at_the_target_on_slow_and_fast_devices() {
    for rate in [3e8, 1e10, 2e13] {
        let lengths = submissions(rate, 1, 0.0);
        assert!(lengths.iter().all(|&length| length < 2.0 * TARGET), "{lengths:?} at {rate}");
        assert!((lengths[19] - TARGET).abs() < 0.01, "{lengths:?} at {rate}");
    }
}

/// The second of two is collected at once, and seems to have taken no time.
#[test]
fn work_that_was_already_finished_lets_no_submission_outgrow_the_target() {
    for (rate, away) in [(5e8, 0.6), (1e10, 0.1), (1e10, 0.6), (2e13, 0.05)] {
        let lengths = submissions(rate, 2, away);
        assert!(lengths.iter().all(|&length| length < 1.1 * TARGET), "{lengths:?} at {rate}");
        assert!(lengths[19] >= lengths[0], "a busy host says nothing against the device: {lengths:?}");
    }
}
