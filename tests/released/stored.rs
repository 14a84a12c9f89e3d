//! The `timing` and `scale` folders that 0.1.0 wrote must always open. Never make them again to get these to pass.

mod field;

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::desk::Desk;
use crate::shape::{assert_holds, at};

/// The commands that made the folders.
const TIMING: &str =
    "timing case14 --budgets 4,8 --ell 2 --repeats 2 --warmup 0 --backend cpu --threads 1 --out timing";
const SCALE: &str = "scale case14 --budgets 4 --ell 2 --events 4 --repeats 2 --backend cpu --threads 1 --out scale";

fn original(folder: &str, name: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/stored-v1").join(folder).join(name);
    fs::read_to_string(path).unwrap().replace("\r\n", "\n")
}

fn original_results(folder: &str) -> Value {
    serde_json::from_str(&original(folder, "results.json")).unwrap()
}

fn copy(folder: &str) -> Desk {
    let desk = Desk::new();
    for name in ["manifest.json", "journal.log", "results.json", "results.csv", "trials.csv"] {
        desk.write(&format!("{folder}/{name}"), &original(folder, name));
    }
    desk
}

/// A scale folder opens only on its own machine, so the copy's manifest is given this one's description.
/// Only the values of the fields that 0.1.0 had are replaced: a field added since must not lock the folder.
fn copy_of_scale() -> Desk {
    let desk = copy("scale");
    let here = &desk.json("sweep case14 --select static --budgets 2 --backend cpu --threads 1")["machine"];
    let mut manifest = desk.read_json("scale/manifest.json");
    for field in ["processor", "vector_instructions", "cores", "system"] {
        *manifest.pointer_mut(&format!("/identity/machine/{field}")).unwrap() = here[field].clone();
    }
    desk.write("scale/manifest.json", &manifest.to_string());
    desk
}

/// Leaves the folder as a run killed halfway would, in the middle of a record. Returns the whole records.
fn interrupt(desk: &Desk, folder: &str) -> String {
    let journal = original(folder, "journal.log");
    let kept: String = journal.split_inclusive('\n').take(journal.lines().count() / 2).collect();
    desk.write(&format!("{folder}/journal.log"), &journal[..kept.len() + 40]);
    for name in ["results.json", "results.csv", "trials.csv"] {
        fs::remove_file(desk.path(folder).join(name)).unwrap();
    }
    kept
}

/// Repeats `command`, which must measure nothing and give `parts` of the results, and both tables, as they were.
#[track_caller]
fn assert_opens_whole(desk: &Desk, folder: &str, command: &str, parts: &[&str]) {
    let (now, mut then) = (desk.json(command), original_results(folder));
    assert_eq!(desk.read(&format!("{folder}/journal.log")), original(folder, "journal.log"));
    then["config"].as_object_mut().unwrap().remove("version");
    for part in parts {
        assert_holds(&now[part], at(&then, part)[0]);
    }
    for name in ["results.csv", "trials.csv"] {
        desk.write("original.csv", &original(folder, name));
        let mut rows = desk.table("original.csv", "");
        // `timing` words this column for people.
        rows.iter_mut().for_each(|row| drop(row.remove("backend")));
        assert_holds(&json!(desk.table(&format!("{folder}/{name}"), "")), &json!(rows));
    }
    desk.assert_files(folder, "report.html");
}

/// Interrupts and repeats `command`, which must add the missing records to those kept. Returns its results.
#[track_caller]
fn resumed(desk: &Desk, folder: &str, command: &str) -> Value {
    let kept = interrupt(desk, folder);
    let results = desk.json(command);
    let journal = desk.read(&format!("{folder}/journal.log"));
    assert!(journal.starts_with(&kept));
    assert_eq!(journal.lines().count(), original(folder, "journal.log").lines().count());
    desk.assert_files(folder, "results.json results.csv trials.csv report.html");
    results
}

#[test]
fn a_timing_folder_opens_whole() {
    // `subset_search` is not stored, and is timed on every run.
    assert_opens_whole(
        &copy("timing"),
        "timing",
        TIMING,
        &["config", "backend", "failed_trials", "results", "samples"],
    );
}

#[test]
fn half_a_timing_folder_resumes() {
    let (now, then) = (resumed(&copy("timing"), "timing", TIMING), original_results("timing"));
    assert_holds(&now["results"][0], &then["results"][0]);
    for score in
        ["results[].budget", "results[].trials", "results[].adaptive_accuracy", "results[].exhaustive_accuracy"]
    {
        assert_eq!(at(&now, score), at(&then, score), "{score}");
    }
}

#[test]
fn a_scale_folder_opens_whole() {
    assert_opens_whole(&copy_of_scale(), "scale", SCALE, &["config", "repeats", "results", "fits"]);
}

#[test]
fn half_a_scale_folder_resumes() {
    let (now, then) = (resumed(&copy_of_scale(), "scale", SCALE), original_results("scale"));
    for part in ["results[].varied", "results[].trials", "results[].rows"] {
        assert_holds(&json!(at(&now, part)), &json!(at(&then, part)));
    }
}
