//! Stored runs through the command line: resuming, sharding, merging and reporting.
#![cfg(feature = "cli")]

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

#[path = "store/curves.rs"]
mod curves;
#[path = "store/fixture.rs"]
mod fixture;
#[path = "store/latex.rs"]
mod latex;
#[path = "store/own_rules.rs"]
mod own_rules;
#[path = "store/refusals.rs"]
mod refusals;
#[path = "store/resuming.rs"]
mod resuming;
#[path = "store/shards.rs"]
mod shards;

/// 57 trials in 4 cells, noisy enough that some are wrong.
const SMALL: &str = "sweep case14 --select static,adaptive --budgets 4,8 --ell 2 --noise 0.2 --trials 3 --backend cpu";

/// A temporary working directory in which to run gridloc.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_gridloc"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// Standard output and standard error of a command that must succeed.
    fn run(&self, line: &str) -> (String, String) {
        texts(self.command(line).output().unwrap(), 0)
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json")).0).unwrap()
    }

    /// Checks that a command fails with all of `phrases`, prints no result, and changes no file.
    #[track_caller]
    fn refuses(&self, line: &str, phrases: &[&str]) -> String {
        let before = snapshot(self.0.path());
        let (out, error) = texts(self.command(line).output().unwrap(), 1);
        assert!(phrases.iter().all(|phrase| error.contains(phrase)), "{phrases:?} are not all in: {error}");
        assert_eq!(out, "");
        assert!(before == snapshot(self.0.path()), "`{line}` changed files");
        error
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    /// Makes `to` the folder that `from` was when its journal had `bytes` bytes.
    fn interrupt(&self, from: &str, to: &str, bytes: usize) {
        self.write(&format!("{to}/manifest.json"), &self.read(&format!("{from}/manifest.json")));
        fs::write(self.path(to).join("journal.log"), &self.read(&format!("{from}/journal.log")).as_bytes()[..bytes])
            .unwrap();
    }

    /// Changes the first record of a journal, and its checksum.
    fn edit_header(&self, folder: &str, edit: impl FnOnce(&mut Value)) {
        let name = format!("{folder}/journal.log");
        let journal = self.read(&name);
        let (first, rest) = journal.split_once('\n').unwrap();
        let mut record: Value = serde_json::from_str(first.split_once(' ').unwrap().1).unwrap();
        edit(&mut record["header"]);
        self.write(&name, &format!("{:08x} {record}\n{rest}", crc32fast::hash(record.to_string().as_bytes())));
    }

    #[track_caller]
    fn assert_same_run(&self, one: &str, other: &str) {
        for name in ["trials.csv", "results.csv"] {
            assert!(self.read(&format!("{one}/{name}")) == self.read(&format!("{other}/{name}")), "{other}/{name}");
        }
        let document = |folder| serde_json::from_str(&self.read(&format!("{folder}/results.json"))).unwrap();
        assert_same_results(&document(one), &document(other));
    }

    /// The rows of a CSV file, by column name.
    fn table(&self, name: &str) -> Vec<BTreeMap<String, String>> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }
}

#[track_caller]
fn texts(output: Output, status: i32) -> (String, String) {
    let [out, error] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{error}");
    (out, error)
}

#[track_caller]
fn assert_same_results(one: &Value, other: &Value) {
    assert!(one["results"][0]["trials"].as_u64().unwrap() > 0);
    assert_eq!(one["results"], other["results"]);
    assert_eq!(one["events"], other["events"]);
    assert_eq!(one["comparisons"], other["comparisons"]);
}

/// Everything under `folder`, with the contents of the files.
fn snapshot(folder: &Path) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
    let mut files = BTreeMap::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            files.extend(snapshot(&path));
        }
        files.insert(path.clone(), fs::read(path).ok());
    }
    files
}

#[test]
fn a_stored_run_equals_a_plain_one_and_prints_again_unchanged() {
    let desk = Desk::new();
    let stored = desk.json(&format!("{SMALL} --out run"));
    assert_same_results(&desk.json(SMALL), &stored);
    assert_eq!(stored, serde_json::from_str::<Value>(&desk.read("run/results.json")).unwrap());
    let before = snapshot(&desk.path("run"));
    assert_eq!(stored, desk.json(&format!("{SMALL} --out run --threads 1")));
    assert!(before == snapshot(&desk.path("run")));

    fs::remove_file(desk.path("run/trials.csv")).unwrap();
    desk.run(&format!("{SMALL} --out run"));
    assert!(before == snapshot(&desk.path("run")), "a lost file is made again from the journal");
}

#[test]
fn the_csv_files_add_up_to_the_results() {
    let desk = Desk::new();
    let results = desk.json(&format!("{SMALL} --out run"));
    let (trials, rows) = (desk.table("run/trials.csv"), desk.table("run/results.csv"));
    assert_eq!((trials.len(), rows.len()), (57 * 4, 4));
    assert_eq!(trials[0]["true_lines"], "1-2 (#1)");
    for (row, expected) in rows.iter().zip(results["results"].as_array().unwrap()) {
        let own = trials.iter().filter(|trial| ["select", "budget"].iter().all(|&key| trial[key] == row[key]));
        let right = own.inspect(|trial| assert_eq!(trial["exact"] == "1", trial["true_lines"] == trial["named_lines"]));
        assert_eq!(right.filter(|trial| trial["correct"] == "1").count() as f64 / 57.0, expected["accuracy"]);
        for (name, text) in row.iter().filter(|(name, _)| expected[name].is_number()) {
            assert_eq!(text.parse().ok(), expected[name].as_f64(), "{name}");
        }
    }
}

#[test]
fn report_sets_runs_side_by_side_and_counts_missed_lines() {
    let desk = Desk::new();
    let first = desk.json(&format!("{SMALL} --out first"));
    desk.run(&format!("{SMALL} --seed 5 --out second"));
    let report = desk.json("report first second --out both");
    assert_same_results(&first, &report["runs"][0]);

    let mut misses = BTreeMap::<String, u64>::new();
    for trial in desk.table("first/trials.csv").iter().filter(|trial| trial["budget"] == "8" && trial["correct"] == "0")
    {
        *misses.entry(trial["true_lines"].clone()).or_default() += 1;
    }
    let listed = report["runs"][0]["missed_lines"].as_array().unwrap().iter().map(|entry| {
        let (line, counts) = (&entry["line"], entry["missed"].as_array().unwrap());
        (format!("{}-{} (#{})", line["from"], line["to"], line["row"]), counts.iter().filter_map(Value::as_u64).sum())
    });
    let listed: Vec<(String, u64)> = listed.collect();
    assert!(listed.is_sorted_by(|a, b| a.1 >= b.1));
    assert_eq!(misses, listed.iter().cloned().collect());

    let text = desk.run("report first second").0;
    assert!(text.contains(&listed[0].0));
    assert!(text.lines().any(|line| line.split_whitespace().eq(["seed", "0", "5"])), "{text}");
    assert_eq!(desk.read("both/report.html").matches("<svg").count(), 4, "one for each rule and each run");
    desk.run("report second --out both");
    assert_eq!(desk.read("both/report.html"), desk.read("second/report.html"));
}
