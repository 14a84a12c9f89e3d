//! PSS/E RAW files, from whole ones as seeds.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| gridloc_fuzz::promises::check_case(bytes));
