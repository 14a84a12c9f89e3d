//! Any bytes give an error, or frames that keep the promises of their type.
#![no_main]

use std::collections::HashSet;
use std::io::Cursor;

use gridloc_fuzz::input::{AngleUnit, ChannelMap, FrameReader, RecordedFrame};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // What follows a form feed is the channel map.
    let mut parts = bytes.splitn(2, |byte| *byte == b'\x0C');
    let recording = parts.next().unwrap_or_default().to_vec();
    let map = parts.next().and_then(|map| ChannelMap::parse("map.csv", map).ok());
    let unit = [None, Some(AngleUnit::Degrees), Some(AngleUnit::Radians)][bytes.len() % 3];
    let Ok(mut reader) = FrameReader::new("fuzz.csv", Box::new(Cursor::new(recording)), map.as_ref(), unit) else {
        return;
    };
    let (mut frame, mut last) = (RecordedFrame::default(), RecordedFrame::default());
    while let Ok(true) = reader.read(&mut frame) {
        assert!(frame.seconds.is_finite() && frame.seconds >= last.seconds && frame.line > last.line);
        assert!(last.line > 0 || frame.seconds == 0.0);
        let mut buses = HashSet::new();
        for &(bus, angle) in &frame.angles {
            assert!(buses.insert(bus) && angle.is_finite() && reader.channel_of(bus).is_some());
        }
        last.clone_from(&frame);
    }
    assert!(last.resolution_deg >= 0.0 && last.resolution_deg.is_finite());
});
