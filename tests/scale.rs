//! `gridloc scale`, as a user runs it. Nothing here depends on how long a run takes.
#![cfg(feature = "cli")]

use std::fs;
use std::path::Path;
use std::process::Output;

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::Value;

const SMALL: &str = "scale case14 case118 --backend cpu --threads 2 --budgets 10 --events 64 --json";

fn gridloc(line: &str, out: Option<&Path>) -> Output {
    let mut command = cargo_bin_cmd!("gridloc");
    command.args(line.split(' ')).args(out.into_iter().flat_map(|out| [Path::new("--out"), out]));
    command.output().unwrap()
}

fn json(output: &Output) -> Value {
    assert!(output.status.success(), "{}", stderr(output));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into()
}

fn along<'a>(list: &'a Value, varied: &str) -> Vec<&'a Value> {
    list.as_array().unwrap().iter().filter(|entry| entry["varied"] == varied).collect()
}

fn column(scaling: &Value, varied: &str, field: &str) -> Vec<f64> {
    along(&scaling["results"], varied).iter().map(|point| point[field].as_f64().unwrap()).collect()
}

#[test]
fn varies_one_thing_at_a_time_and_scores_as_sweep_does() {
    let scaling = json(&gridloc(&format!("{SMALL} --repeats 1"), None));
    assert_eq!(column(&scaling, "grid", "buses"), [14.0, 118.0]);
    assert_eq!(column(&scaling, "events", "trials"), [1.0, 4.0, 16.0, 64.0, 256.0]);
    assert_eq!(column(&scaling, "batch", "batch"), [1.0, 4.0, 16.0, 64.0]);
    assert_eq!(column(&scaling, "threads", "threads"), [1.0, 2.0]);
    assert_eq!(scaling["notes"][0], "No GPU was measured: --backend is cpu.");

    let sweep = json(&gridloc("sweep case118 --backend cpu --select adaptive --budgets 10 --events 64 --json", None));
    for point in ["batch", "threads"].into_iter().flat_map(|varied| along(&scaling["results"], varied)) {
        assert_eq!(point["rows"], sweep["results"]);
    }

    let times = column(&scaling, "grid", "seconds_per_trial");
    let exponent = along(&scaling["fits"], "grid")[0]["seconds"]["exponent"].as_f64().unwrap();
    assert!((exponent - (times[1] / times[0]).ln() / (118.0f64 / 14.0).ln()).abs() < 1e-9);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "only Linux tells the peak memory")]
fn a_small_grid_does_not_inherit_the_peak_memory_of_a_large_one() {
    let line = "scale case2383wp case14 --select bayes --backend cpu --threads 1 --events 4 --repeats 1 --json";
    let peaks = column(&json(&gridloc(line, None)), "grid", "peak_bytes");
    assert!(peaks[0] > 2.0 * peaks[1], "{peaks:?}");
}

#[test]
fn a_folder_resumes_from_its_runs_and_refuses_other_settings() {
    let scratch = tempfile::tempdir().unwrap();
    let run = |flags: &str| gridloc(&format!("{SMALL} {flags}"), Some(scratch.path()));
    let read = |name: &str| fs::read_to_string(scratch.path().join(name)).unwrap();
    let first = json(&run("--repeats 1"));
    let (points, samples) = (first["results"].as_array().unwrap().len(), read("trials.csv"));
    assert_eq!(serde_json::from_str::<Value>(&read("results.json")).unwrap(), first);
    assert_eq!(read("results.csv").lines().count(), 1 + points);
    let exponent = along(&first["fits"], "events")[0]["seconds"]["exponent"].as_f64().unwrap();
    for name in ["events-time.svg", "report.html"] {
        assert!(read(name).contains(&format!("exponent {exponent:.2}").replace("-0.00", "0.00")), "{name}");
    }
    assert_eq!(json(&run("--repeats 1")), first);

    // A write cut short loses only its own run.
    let journal = read("journal.log");
    fs::write(scratch.path().join("journal.log"), &journal[..journal.len() - 20]).unwrap();
    let more = run("--repeats 2");
    assert_eq!(json(&more)["repeats"], 2);
    let all = read("trials.csv");
    assert_eq!(all.lines().count(), 1 + 2 * points);
    assert_eq!(samples.lines().filter(|line| !all.contains(line)).count(), 1);

    let other = run("--seed 1");
    assert_eq!(other.status.code(), Some(1));
    assert!(stderr(&other).contains("seed"), "{}", stderr(&other));
    assert_eq!(read("trials.csv"), all);
}

#[test]
fn bad_input_is_refused_before_the_folder_is_made() {
    let scratch = tempfile::tempdir().unwrap();
    let out = scratch.path().join("out");
    for (flags, cause) in [
        ("case14 --repeats 0", "--repeats"),
        ("case14 --threads 0", "--threads"),
        ("case14 --batch 0", "--batch"),
        ("case14 --events 0", "--events"),
        ("case14 --noise -1", "--noise"),
        ("case14 missing.m", "missing.m"),
    ] {
        let output = gridloc(&format!("scale {flags} --backend cpu"), Some(&out));
        assert_eq!(output.status.code(), Some(1), "{flags}");
        assert!(stderr(&output).contains(cause) && output.stdout.is_empty(), "{}", stderr(&output));
        assert!(!out.exists());
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn gpu_work_is_shown_in_parts_and_a_software_adapter_is_labelled() {
    let scratch = tempfile::tempdir().unwrap();
    let line = "scale case118 --threads 1 --budgets 30 --events 8 --repeats 1";
    let text = String::from_utf8(gridloc(line, Some(scratch.path())).stdout).unwrap();
    let scaling = json(&gridloc(&format!("{line} --json"), Some(scratch.path())));
    let [cpu, gpu] = along(&scaling["results"], "backend")[..] else { panic!("{}", scaling["notes"]) };
    assert_eq!(cpu["rows"], gpu["rows"]);
    assert!(cpu["gpu"].is_null());
    // The folders of 0.2.0 name no precision, and must still match.
    assert!(!fs::read_to_string(scratch.path().join("manifest.json")).unwrap().contains("precision"));
    for part in ["upload_bytes", "readback_bytes", "operations"] {
        assert!(gpu["gpu"]["kernels"][0][part].as_u64().unwrap() > 0, "{part}");
    }
    for shown in [text, fs::read_to_string(scratch.path().join("report.html")).unwrap()] {
        assert!(shown.contains("read-back"));
        assert_eq!(shown.contains("adaptive, software adapter"), gpu["backend"]["software"] == true);
    }
}

#[test]
fn an_exponent_is_fitted_only_over_equal_work_and_says_which() {
    let scratch = tempfile::tempdir().unwrap();
    let fit = |flags: &str, out: &str| {
        let line = format!("scale {flags} --backend cpu --threads 1 --events 2 --repeats 1 --json");
        let scaling = json(&gridloc(&line, Some(&scratch.path().join(out))));
        let figure = fs::read_to_string(scratch.path().join(out).join("figure-grid-time.tex")).unwrap();
        (along(&scaling["fits"], "grid")[0].clone(), figure.replace(r"\\", " "))
    };
    let (capped, _) = fit("case118 case14 --budgets 50", "capped");
    assert!(capped["seconds"].is_null() && capped["peak_bytes"].is_null());

    let (shares, figure) = fit("case118 case14 --share 50%", "shares");
    assert!(shares["seconds"]["exponent"].is_number() && shares["seconds_ci95"].is_null());
    assert!(figure.contains(r"(no interval from two points) with 50\% of the buses"));

    let (large, figure) = fit("case118 case2383wp synthetic-polish-2 case14", "large");
    assert_eq!(large["fitted"], serde_json::json!([118.0, 2383.0, 4766.0]));
    let [low, high] = [0, 1].map(|end| large["seconds_ci95"][end].as_f64().unwrap());
    assert!((low..=high).contains(&large["seconds"]["exponent"].as_f64().unwrap()));
    assert!(figure.contains(r"100 buses at $\ell$=10") && figure.contains("synthetic grids: 4766"), "{figure}");
}
