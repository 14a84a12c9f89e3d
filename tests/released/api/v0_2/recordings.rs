//! Reading recordings and channel maps.

use std::f64::consts::PI;

use gridloc::{AngleUnit, ChannelMap, Error, FrameReader, RecordedFrame, Result};

use crate::samples::data;

fn reader(text: &'static str, channels: Option<&ChannelMap>, unit: Option<AngleUnit>) -> Result<FrameReader> {
    FrameReader::new("mine", Box::new(text.as_bytes()), channels, unit)
}

fn frames(reader: &mut FrameReader) -> Result<Vec<RecordedFrame>> {
    let (mut frame, mut frames) = (RecordedFrame::default(), Vec::new());
    while reader.read(&mut frame)? {
        frames.push(frame.clone());
    }
    Ok(frames)
}

#[test]
fn a_frame_has_its_time_and_the_angles_that_were_not_lost() -> Result<()> {
    let mut reader = reader("time_s,bus4_deg,bus9_deg\n10.00,1.25,2.75\n10.50,361.25,NaN\n", None, None)?;
    let frames = frames(&mut reader)?;
    assert_eq!((reader.source(), frames.len()), ("mine", 2));
    assert_eq!(frames[0].angles, [(4, 1.25), (9, 2.75)]);
    let last = &frames[1];
    assert_eq!((last.seconds, last.stamp.as_str(), last.line), (0.5, "10.50", 3));
    assert_eq!(last.angles, [(4, 361.25)]);
    assert!((last.resolution_deg - 0.01).abs() < 1e-12);
    Ok(())
}

#[test]
fn a_map_gives_channels_their_buses_and_a_unit_their_scale() -> Result<()> {
    const TEXT: &str = "time_s,north,south,spare\n0,1.5,0.5,0.1\n";
    let map: ChannelMap = ChannelMap::parse("map", b"channel,bus\nnorth,4\nsouth,9\n")?;
    for (unit, degrees) in [(AngleUnit::Degrees, 1.5), (AngleUnit::Radians, 270.0 / PI)] {
        let mut reader = reader(TEXT, Some(&map), Some(unit))?;
        let (bus, angle) = frames(&mut reader)?[0].angles[0];
        assert!(bus == 4 && (angle - degrees).abs() < 1e-9);
        let channels: [Option<&str>; 2] = [reader.channel_of(9_u64), reader.channel_of(5)];
        assert_eq!(channels, [Some("south"), None]);
        let warnings: Vec<String> = reader.take_warnings();
        assert!(!warnings.is_empty(), "a channel that the map omits is left out with a warning");
        assert!(reader.take_warnings().is_empty());
    }
    assert!(matches!(reader(TEXT, None, Some(AngleUnit::Degrees)), Err(Error::Input { .. })));
    assert!(matches!(ChannelMap::parse("map", b"channel,bus\nnorth,many\n"), Err(Error::Input { .. })));
    Ok(())
}

#[test]
fn files_are_opened_by_their_paths() -> Result<()> {
    let map: ChannelMap = ChannelMap::load(&data("layouts/jsis_channels.csv"))?;
    let mut reader: FrameReader = FrameReader::open(&data("layouts/jsis.csv"), Some(&map), None)?;
    assert_eq!(frames(&mut reader)?.iter().map(|frame| frame.angles.len()).max(), Some(8));
    assert!(matches!(FrameReader::open(&data("missing.csv"), None, None), Err(Error::Io { .. })));
    Ok(())
}

#[test]
fn a_bad_row_is_an_error_and_the_end() -> Result<()> {
    let mut reader = reader("time_s,bus4_deg,bus9_deg\n1,1,2\n2,1,2\n0,1,2\n3,1,2\n", None, None)?;
    assert!(matches!(frames(&mut reader), Err(Error::Input { line: Some(4), .. })));
    assert!(frames(&mut reader)?.is_empty());
    Ok(())
}
