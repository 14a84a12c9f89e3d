//! Which columns and terminals are bus angles, of which bus, and in which unit.

use std::io::Cursor;

use super::{read, read_with, reader};
use crate::input::tests::assert_refused;
use crate::input::{AngleUnit, ChannelMap, RecordedFrame};

const MAP: Option<&str> = Some("channel,bus\nA:V1_ANG,14\nB:V1_ANG,14\n500,14\n501,2\n502,2\n");

fn long(rows: &str) -> String {
    format!("Timestamp,TermID,VoltageAng,CurrentAng,Status\n{rows}")
}

#[test]
fn only_voltage_angles_are_read() {
    for (header, map) in [
        ("time,bus14_vm,bus14_deg", None),
        ("time,Bus 14 rotor angle (deg),Voltage angle at bus 14 [°]", None),
        ("time,bus14_current_deg,δ bus 14 (deg)", None),
        ("Time,Bus 14 V pu,Bus 14 V angle", None),
        ("Time,Gen 14 #1 Rotor Angle,Bus 14 V angle", None),
        ("Time(s),ANGL 14[G 7 22.0]G1,ANGL    14 [S 9 230.00]", None),
        ("TSTimePointResult\nTime,Notes,14", None),
        ("time,Bus 14,Bus 14\ns,kV,deg", Some("channel,bus\nBus 14,14")),
        ("Time,A:I,a:v1 ang\nType,IPA,VPA\nSecond,DEG,DEG\nTime,A,A", MAP),
        ("Timestamp,[1] A:I1_ANG,[2] A:V1_ANG", MAP),
    ] {
        let recording = read_with(&format!("{header}\n0,7.5,1.5\n"), map, None);
        assert_eq!(recording.unwrap_or_else(|error| panic!("{header}: {error}")).angles(), [[(14, 1.5)]], "{header}");
    }
    let recording = read_with("time,A_MAG,A_deg\n0,7.5,1.5\n", Some("channel,bus\nA_MAG,14\nA_deg,14"), None).unwrap();
    assert_eq!(recording.angles(), [[(14, 1.5)]]);
    recording.assert_warns("`A_MAG` is not the angle of a bus voltage");
}

#[test]
fn the_unit_is_the_headers_or_else_the_flags_or_else_the_tools() {
    let angle = |name: &str, unit| read_with(&format!("time,{name}\n0,1.5\n"), None, unit);
    let radians = Some(AngleUnit::Radians);
    for (name, unit) in [("bus1_rad", None), ("Bus 1", radians), ("1", radians)] {
        assert_eq!(angle(name, unit).unwrap().angles(), [[(1, 1.5_f64.to_degrees())]]);
    }
    assert_eq!(angle("bus1_rad", None).unwrap().resolution_deg, 0.1_f64.to_degrees());
    angle("bus1_deg", radians).unwrap().assert_warns("in place of `--unit`");
    angle("1", None).unwrap().assert_warns("in degrees");
    read(",1,2\n0,1.5,2.5\n").unwrap().assert_warns("in degrees");
    read("time,bus1_rad\n0,155.9\n").unwrap().assert_warns("over two turns");
    assert_refused(angle("Bus 1 angle", None), "r.csv:1: the unit of column `Bus 1 angle`");
    assert_refused(read_with("time,A:V1_ANG\n0,1\n", MAP, None), "`--unit deg`");
    assert_refused(read("time,bus,angle\n0,1,1\n"), "`--unit deg`");
}

#[test]
fn a_channel_with_no_bus_is_named() {
    assert_refused(read("time,bus1_deg,V1_ANG\n0,1,2\n"), "r.csv:1: no bus is known for channel `V1_ANG`");
    assert_refused(read("time,north,south\n0,1,2\n"), "`--channels FILE`");
    assert_refused(read(&long("0,500,1,1,0\n")), "column `TermID`");
    assert_refused(read_with("time,C_deg\n0,1\n", MAP, None), "map.csv gives no bus for channel `C_deg`");
    assert_refused(read_with(&long("0,7,1,1,0\n"), MAP, None), "r.csv:2: map.csv gives no bus for channel `7`");
    for text in ["time,500,7\n0,1.5,2\n", &long("0,500,1.5,1,0\n0,7,2,1,0\n")] {
        let recording = read_with(text, MAP, Some(AngleUnit::Degrees)).unwrap();
        assert_eq!(recording.angles(), [[(14, 1.5)]]);
        recording.assert_warns("no bus for channel `7`");
    }
}

#[test]
fn a_second_channel_at_a_bus_never_stands_in_for_the_first() {
    let rows = long("0,501,1.5,0,0\n0,502,31.5,0,0\n.1,501,0,0,32768\n.1,502,31.6,0,0\n");
    for text in ["time,501,502\n0,1.5,31.5\n0.1,NaN,31.6\n", &rows] {
        let recording = read_with(text, MAP, Some(AngleUnit::Degrees)).unwrap();
        assert_eq!(recording.angles(), [&[(2, 1.5)][..], &[]]);
        recording.assert_warns("`501` and `502` are both at bus 2");
        let mut reader = reader(Cursor::new(text.to_owned()), MAP, None).unwrap();
        reader.read(&mut RecordedFrame::default()).unwrap();
        assert_eq!((reader.channel_of(2), reader.channel_of(3)), (Some("501"), None));
    }
}

#[test]
fn only_the_top_bits_of_a_status_spoil_an_angle() {
    let is_kept = |status: &str| {
        read_with(&long(&format!("0,500,1.5,1,{status}\n")), MAP, None).map(|it| !it.frames[0].angles.is_empty())
    };
    for status in ["0", "0.0", "2048", "0x0800", "", "Good"] {
        assert!(is_kept(status).unwrap(), "{status}");
    }
    for status in ["32768", "16384", "8192", "4096", "-32768", "0x8000", "\"32,768\"", "8192.0", "Bad"] {
        assert!(!is_kept(status).unwrap(), "{status}");
    }
    assert_refused(is_kept("70000"), "`70000` is not a status word");
}

#[test]
fn zero_is_lost_at_a_terminal_but_not_at_a_simulated_bus() {
    let recording = read_with(&long("0,500,0,1,0\n0,501,1.5,1,0\n"), MAP, None).unwrap();
    assert_eq!(recording.angles(), [[(2, 1.5)]]);
    recording.assert_warns("exactly 0");
    let switching = read("t,bus,angle_deg\n0,1,0\n0,2,1.5\n0,1,0\n0,2,2.5\n").unwrap();
    assert_eq!(switching.angles(), [[(1, 0.0), (2, 1.5)], [(1, 0.0), (2, 2.5)]]);
}

#[test]
fn maps_are_read_as_people_save_them() {
    for map in ["PMUs\n\nBus No.;Channel name;Note\n14,0;500;x\n;;\n", "tag\tbus\n# 500\t3\n'500.0\tBus 14\n500\t14"] {
        assert_eq!(read_with("time,500\n0,1.5\n", Some(map), None).unwrap().angles(), [[(14, 1.5)]], "{map}");
    }
    for (map, words) in [
        ("500,14\n", "`channel,bus`"),
        ("channel,bus\nA,\n", "no channel a bus"),
        ("channel,bus\nA,1\na,2\n", "m.csv:3: channel `a` has another bus at line 2"),
        ("channel,bus\nA,1.5\n", "`1.5` is not a bus number"),
        ("channel,bus\nA,1,2\n", "3 columns"),
    ] {
        assert_refused(ChannelMap::parse("m.csv", map.as_bytes()), words);
    }
}
