//! MATPOWER's `.m` files.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| gridloc_fuzz::promises::check_case(bytes));
