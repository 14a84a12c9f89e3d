//! Any bytes give an error, or a case that keeps the promises of its type.
#![no_main]

use std::collections::HashSet;

use gridloc_fuzz::input::Case;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(case) = Case::parse("fuzz.m", bytes) else {
        return;
    };
    assert!(case.base_mva > 0.0 && case.base_mva.is_finite());
    let mut numbers = HashSet::new();
    for bus in &case.buses {
        assert!(numbers.insert(bus.number));
        assert!(bus.pd.is_finite() && bus.va_deg.is_finite());
        assert!((1..=bytes.len()).contains(&bus.line));
    }
    for generator in &case.generators {
        assert!(generator.bus < numbers.len() && generator.pg.is_finite());
    }
    for branch in &case.branches {
        assert!(branch.from != branch.to && branch.from.max(branch.to) < numbers.len());
        assert!(branch.x.is_finite() && branch.tap.is_finite());
    }
});
