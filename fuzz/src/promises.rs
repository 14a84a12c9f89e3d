//! What a case promises, whichever reader made it.

use std::collections::HashSet;

use crate::input::Case;

/// Any bytes give an error, or a case that keeps the promises of its type.
pub fn check_case(bytes: &[u8]) {
    let Ok(case) = Case::parse("fuzz", bytes) else {
        return;
    };
    let are_finite = |values: &[f64]| values.iter().all(|value| value.is_finite());
    assert!(case.base_mva > 0.0 && case.base_mva.is_finite());
    let mut numbers = HashSet::new();
    for bus in &case.buses {
        assert!(numbers.insert(bus.number));
        assert!(are_finite(&[bus.pd, bus.qd, bus.gs, bus.bs, bus.vm, bus.va_deg]));
        assert!((1..=bytes.len().max(case.buses.len())).contains(&bus.line));
    }
    for generator in &case.generators {
        assert!(generator.bus < numbers.len() && are_finite(&[generator.pg, generator.qg, generator.vg]));
    }
    for branch in &case.branches {
        assert!(branch.from != branch.to && branch.from.max(branch.to) < numbers.len());
        assert!(are_finite(&[branch.r, branch.x, branch.charging, branch.tap, branch.shift_deg]));
        assert!((1..=case.branch_rows).contains(&branch.row));
    }
    assert!(case.branches.is_sorted_by(|a, b| a.row < b.row));
}
