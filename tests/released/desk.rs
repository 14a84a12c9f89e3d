//! A temporary folder in which to run the binary, and checks on the files that it leaves.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use assert_cmd::Command;
use serde_json::Value;
use tempfile::TempDir;

/// The machine flags that every command which computes takes.
pub const MACHINE: &str = "--backend cpu --threads 1 --memory 64MiB --batch 4";

pub struct Desk(TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The standard output of a command that is fed `input` and must end with `status`.
    #[track_caller]
    pub fn pipe(&self, input: &str, line: &str, status: i32) -> String {
        let mut command = Command::new(env!("CARGO_BIN_EXE_gridloc"));
        command.args(line.split_whitespace()).current_dir(self.0.path()).write_stdin(input);
        let output = command.output().unwrap();
        let error = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "gridloc {line}\n{error}");
        assert!(status == 0 || !error.is_empty(), "`gridloc {line}` failed in silence");
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        self.pipe("", line, 0)
    }

    /// Adds `--json`, under which standard output is one document and nothing else.
    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json"))).unwrap()
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    #[track_caller]
    pub fn read_json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    #[track_caller]
    pub fn assert_files(&self, folder: &str, names: &str) {
        for name in names.split_whitespace() {
            assert!(!self.read(&format!("{folder}/{name}")).is_empty(), "{folder}/{name} is empty");
        }
    }

    /// The rows of a CSV file whose first columns must be `columns`.
    #[track_caller]
    pub fn table(&self, name: &str, columns: &str) -> Vec<BTreeMap<String, String>> {
        let text = self.read(name);
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let (header, columns): (_, Vec<&str>) = (reader.headers().unwrap(), columns.split_whitespace().collect());
        assert_eq!(header.iter().take(columns.len()).collect::<Vec<_>>(), columns, "the columns of {name}");
        reader.deserialize().map(Result::unwrap).collect()
    }
}
