//! Recordings that arrive piece by piece.

use std::io::{self, Cursor, Read};

use super::{Trickle, drained, reader};
use crate::input::RecordedFrame;
use crate::input::tests::{assert_refused, encodings};

/// Stands where a pipe would make its reader wait.
struct NothingYet;

impl Read for NothingYet {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("nothing yet"))
    }
}

#[test]
fn a_frame_needs_nothing_past_its_own_line() {
    for (text, map) in [
        ("t,1\n0,1\n", None),
        ("time,bus1_deg\r0,1.5\r", None),
        ("Time,A\nType,VPA\nSecond,DEG\nTime,A\n0,1.5\n", Some("channel,bus\nA,1")),
        ("time,TermID,VoltageAng\n0,A,1.5\n0,B,2.5\n", Some("channel,bus\nA,1\nB,2")),
        ("time,bus,angle_deg\n0,1,1.5\n0.1,1,2.5\n", None),
    ] {
        for bytes in encodings(text) {
            let pipe = Trickle { bytes: Cursor::new(bytes), step: 1 }.chain(NothingYet);
            let (mut reader, mut frame) = (reader(pipe, map, None).unwrap(), RecordedFrame::default());
            assert!(reader.read(&mut frame).unwrap(), "{text}");
            assert_refused(reader.read(&mut frame), "r.csv: nothing yet");
        }
    }
}

#[test]
fn any_encoding_and_line_end_keeps_frames_and_lines() {
    for end in ["\n", "\r\n", "\r", "\r\r\n"] {
        let text = "Zürich\n\ntime;Bus 2 (°)\n\n\n0;-1,25\n\n0,5;0,5\n\x1A".replace('\n', end);
        for (bytes, step) in encodings(&text).into_iter().flat_map(|bytes| [(bytes.clone(), 1), (bytes, 999)]) {
            let recording = drained(reader(Trickle { bytes: Cursor::new(bytes), step }, None, None).unwrap()).unwrap();
            assert_eq!(recording.angles(), [[(2, -1.25)], [(2, 0.5)]]);
            assert_eq!((recording.frames[0].line, recording.frames[1].line), (6, 8));
        }
    }
}

#[test]
fn the_frame_before_a_bad_time_is_handed_on() {
    let mut reader = reader(Cursor::new("t,bus,angle_deg\n1,1,1.5\n0,1,1.5\n2,1,1.5\n"), None, None).unwrap();
    let mut frame = RecordedFrame::default();
    assert!(reader.read(&mut frame).unwrap());
    assert_refused(reader.read(&mut frame), "backwards");
    assert!(!reader.read(&mut frame).unwrap());
}
