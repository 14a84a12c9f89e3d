//! The rows and cells of recordings as people save them.

use super::read;
use crate::input::tests::assert_refused;

#[test]
fn every_form_gives_the_same_frames() {
    for text in [
        "time_s,bus2_deg,bus14_deg\n0,1.5,-2.25\n0.5,,1e1\n",
        "sep=;\nDate;2024-03-09\nTime series, 2 PMUs\nRun 7\n\n\
         Time;Bus 2 (°);Bus 14 (°)\n0;1,5;-2,25°\n;;\n0,5;.;10\n",
        "t,bus2_deg,bus14_deg,\n\"0\",\"1,5\", \"-2,25\",\n\"0,5\",#VALUE!,10,,\n",
        "# time bus2_deg bus14_deg\n0.0e+00   1.5e+00\t-2.25e+00\n# 1 2 3\n 5e-01 nan 1e+01\n",
        ",bus2_deg,note,time,bus14_deg\n0,1.5,\"a, \"\"b\"\"\",0,\u{2212}2.25\n1,Bad,,0.5,+10\n",
        "time|Bus 2|Bus 14\nms|deg|deg\n0|1.5|-2.25\ntime|Bus 2|Bus 14\nms|deg|deg\n500|NA|10\n",
    ] {
        let recording = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(recording.seconds(), [0.0, 0.5], "{text}");
        assert_eq!(recording.angles(), [&[(2, 1.5), (14, -2.25)][..], &[(14, 10.0)]], "{text}");
        assert_eq!(recording.warnings, [""; 0], "{text}");
    }
}

#[test]
fn oddities_give_one_warning_each() {
    for (rows, frames, words) in [
        ("Exported today\nTotal,1,2\n", 1, "remark"),
        ("1,1.25\n2,1.25\n", 3, "fewer cells"),
        ("1,1.25", 1, "cut short"),
        ("1,1.25,2.2", 1, "cut short"),
        ("1,1.25,-", 1, "cut short"),
        ("1,1.25,N", 1, "cut short"),
        ("1,1.25,\"2.25", 1, "cut short"),
    ] {
        let recording = read(&format!("time_s,bus1_deg,bus2_deg\n0,1.25,2.25\n{rows}")).unwrap();
        assert_eq!(recording.frames.len(), frames, "{rows}");
        recording.assert_warns(words);
    }
    read("bus1_deg,time\n1.5,0.100\n1.5,0.1").unwrap().assert_warns("cut short");
}

#[test]
fn what_cannot_be_read_is_named() {
    let wide = format!("time,bus1_deg\n0,1{}\n", ",".repeat(20_000));
    let endless = format!("time,bus1_deg\n0,{}", "1".repeat(2 << 20));
    for (text, words) in [
        ("", "empty"),
        ("PK\x03\x04", "save the sheet as CSV"),
        ("0,1,2\n0.1,1,2\n", "no header row"),
        ("time,bus1_deg\n", "no row"),
        ("time,bus1_mag\n0,1\n", "no column holds"),
        ("time,bus1_deg\n0,1,5\n", "decimal commas"),
        ("time bus1_deg bus2_deg\n0 1\n", "write NaN"),
        ("time,bus1_deg\n0,inf\n", "r.csv:2: `inf` in column `bus1_deg`"),
        ("time,bus1_deg\n0,1.5\n1,1e30\n", "limit"),
        ("time;bus1_deg\n0;1.5\n1;1,250\n", "thousands"),
        ("time,bus1_deg\n0,\"1\n1,2\n", "r.csv:2: a quote"),
        ("time,\"Bus 1\n(deg)\"\n0,1\n", "r.csv:1: a quote"),
        ("time,bus1_deg\n0,1\n1,\0\0,2\n", "r.csv:3: a NUL byte"),
        ("time,bus1_deg\n0,1\ntime,bus2_deg\n1,1\n", "r.csv:3: another header"),
        (&wide, "limit of 16384 columns"),
        (&endless, "limit of 1 MiB"),
    ] {
        assert_refused(read(text), words);
    }
}
