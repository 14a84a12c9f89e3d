//! `.mat` files. The header is made whole, so that every input reaches the reader.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut file = bytes.to_vec();
    if let Some(mark) = file.get_mut(124..128) {
        mark.copy_from_slice(if mark[3] == b'I' { b"\x01\0MI" } else { b"\0\x01IM" });
    }
    gridloc_fuzz::promises::check_case(&file);
});
