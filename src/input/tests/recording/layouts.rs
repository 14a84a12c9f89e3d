//! One recording in the layouts of eight tools.

use super::{Recording, read, read_with};
use crate::input::tests::{angles, assert_refused};

struct Sample {
    name: &'static str,
    text: &'static str,
    map: Option<&'static str>,
    frames: usize,
}

macro_rules! layout {
    ($name:literal) => {
        include_str!(concat!("../../../../tests/data/layouts/", $name, ".csv"))
    };
}

const SAMPLES: [Sample; 8] = [
    Sample { name: "plain", text: layout!("plain"), map: None, frames: 121 },
    Sample { name: "spreadsheet", text: layout!("spreadsheet"), map: None, frames: 121 },
    Sample { name: "powerworld", text: layout!("powerworld"), map: None, frames: 122 },
    Sample { name: "psse", text: layout!("psse"), map: None, frames: 122 },
    Sample { name: "quoted", text: layout!("quoted"), map: None, frames: 121 },
    Sample { name: "jsis", text: layout!("jsis"), map: Some(layout!("jsis_channels")), frames: 121 },
    Sample { name: "historian", text: layout!("historian"), map: Some(layout!("historian_channels")), frames: 114 },
    Sample { name: "long", text: layout!("long"), map: Some(layout!("long_channels")), frames: 121 },
];

impl Sample {
    fn read(&self) -> Recording {
        read_with(self.text, self.map, None).unwrap_or_else(|error| panic!("{}: {error}", self.name))
    }
}

#[test]
fn all_layouts_give_the_same_frames() {
    let plain = SAMPLES[0].read().frames;
    for sample in &SAMPLES {
        let (name, recording) = (sample.name, sample.read());
        assert_eq!(recording.warnings, [""; 0], "{name}");
        assert_eq!((recording.frames.len(), recording.resolution_deg), (sample.frames, 1e-4), "{name}");
        let values: usize = recording.frames.iter().map(|frame| frame.angles.len()).sum();
        assert!(values >= 8 * sample.frames - 18, "{name}");
        // The simulators start bus 14 at zero, and give the state after the switching at the time before it too.
        let is_simulated = sample.frames > plain.len();
        let zero = if is_simulated { plain[0].angles[0].1 } else { 0.0 };
        for (at, frame) in recording.frames.iter().enumerate() {
            let is_repeat = at > 0 && recording.frames[at - 1].seconds == frame.seconds;
            assert_eq!(is_repeat, is_simulated && at == 75, "{name}");
            let tick = (frame.seconds * 30.0).round() as usize;
            assert!((frame.seconds - plain[tick].seconds).abs() < 5e-4, "{name}:{}", frame.line);
            for (bus, angle) in &frame.angles {
                let (_, expected) = plain[tick + usize::from(is_repeat)].angles.iter().find(|it| it.0 == *bus).unwrap();
                let error = (angle + zero - expected + 180.0).rem_euclid(360.0) - 180.0;
                assert!(error.abs() < 2e-4, "{name}:{}: bus {bus}", frame.line);
            }
        }
    }
}

#[test]
fn a_file_cut_after_a_row_gives_the_same_frames_up_to_there() {
    for sample in &SAMPLES {
        let whole = sample.read().frames;
        for (end, _) in sample.text.match_indices('\n').skip(4).step_by(7) {
            let cut = read_with(&sample.text[..=end], sample.map, None).unwrap().frames;
            let (last, before) = cut.split_last().unwrap();
            assert_eq!(before, &whole[..before.len()], "{}", sample.name);
            let full = &whole[before.len()];
            assert!(last == full || (sample.name == "long" && full.angles.starts_with(&last.angles)));
        }
    }
}

#[test]
fn a_file_cut_within_a_row_is_never_misread_without_a_word() {
    for sample in &SAMPLES {
        let whole = sample.read().frames;
        for end in 2000..2500 {
            let cut = read_with(&sample.text[..end], sample.map, None).unwrap();
            let (last, full) = (&cut.frames[cut.frames.len() - 1], &whole[cut.frames.len() - 1]);
            assert_eq!(last.seconds, full.seconds);
            if !full.angles.starts_with(&last.angles) {
                assert!(["powerworld", "psse"].contains(&sample.name), "only trimmed zeros can hide a cut");
                cut.assert_warns("may be cut short");
            }
        }
    }
}

#[test]
fn each_reader_names_the_command_for_the_other_kind_of_file() {
    for sample in &SAMPLES {
        assert_refused(angles(sample.text), "`gridloc watch`");
    }
    assert_refused(angles("time,bus,angle_deg\n0,1,5\n"), "`gridloc watch`");
    assert_refused(angles("time,bus,pre,post\n0,1,5,6\n"), "the unit of column `pre`");
    for text in ["bus,pre_deg,post_deg\n1,0,1\n", "Title\nBus;Δθ\n1;0,5\n", "time,bus,pre_deg,post_deg\n0,1,0,1\n"] {
        assert_refused(read(text), "`gridloc locate`");
    }
}
