//! Tests of the reader of recordings, and what they share.

mod channels;
mod layouts;
mod properties;
mod rows;
mod streams;
mod times;

use std::io::{Cursor, Read};

use crate::error::Result;
use crate::input::{AngleUnit, ChannelMap, FrameReader, RecordedFrame};

#[derive(Debug)]
struct Recording {
    frames: Vec<RecordedFrame>,
    warnings: Vec<String>,
    resolution_deg: f64,
}

impl Recording {
    fn seconds(&self) -> Vec<f64> {
        self.frames.iter().map(|frame| frame.seconds).collect()
    }

    fn angles(&self) -> Vec<&[(u64, f64)]> {
        self.frames.iter().map(|frame| &frame.angles[..]).collect()
    }

    #[track_caller]
    fn assert_warns(&self, words: &str) {
        assert!(matches!(&self.warnings[..], [only] if only.contains(words)), "{words}: {:?}", self.warnings);
    }
}

fn reader(input: impl Read + Send + 'static, map: Option<&str>, unit: Option<AngleUnit>) -> Result<FrameReader> {
    let map = map.map(|text| ChannelMap::parse("map.csv", text.as_bytes())).transpose()?;
    FrameReader::new("r.csv", Box::new(input), map.as_ref(), unit)
}

fn drained(mut reader: FrameReader) -> Result<Recording> {
    let (mut frames, mut frame) = (Vec::new(), RecordedFrame::default());
    while reader.read(&mut frame)? {
        frames.push(frame.clone());
    }
    let resolution_deg = frames.last().map_or(0.0, |last: &RecordedFrame| last.resolution_deg);
    Ok(Recording { frames, warnings: reader.take_warnings(), resolution_deg })
}

fn read_with(text: &str, map: Option<&str>, unit: Option<AngleUnit>) -> Result<Recording> {
    drained(reader(Cursor::new(text.to_owned()), map, unit)?)
}

fn read(text: &str) -> Result<Recording> {
    read_with(text, None, None)
}

/// Delivers its bytes a few at a time, as a pipe may.
struct Trickle {
    bytes: Cursor<Vec<u8>>,
    step: usize,
}

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.bytes.read(&mut buffer[..self.step])
    }
}
