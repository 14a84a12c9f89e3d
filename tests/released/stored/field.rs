//! The sweeps under field conditions that 0.2.0 wrote. Stored trials must come back exactly. Those that are run again
//! may differ in whatever `bayes` says.

use serde_json::{Value, json};

use super::{copy, interrupt, original, original_results};
use crate::desk::Desk;
use crate::shape::assert_holds;

/// Each folder, with the command that made it.
const FOLDERS: [(&str, &str); 2] = [
    (
        "field",
        "sweep case14 --conditions field --select adaptive,bayes --budgets 4,8 --ell 2 --beta 0.1 --backend cpu \
         --threads 1 --out field",
    ),
    (
        "field-loads",
        "sweep case14 --conditions field --anomaly load --pmus buses:2,3,4,5,6,9,10,13,14 --bad-pmus 1 \
         --select static --decide bayes --budgets 4,9 --backend cpu --threads 1 --out field-loads",
    ),
];

/// The rows of one of the stored tables.
fn original_table(folder: &str, name: &str) -> Value {
    let desk = Desk::new();
    desk.write(name, &original(folder, name));
    json!(desk.table(name, ""))
}

/// Every field of `then` must be in `now`, to the last bit.
#[track_caller]
fn assert_keeps(now: &Value, then: &Value) {
    match then {
        Value::Object(fields) => fields.iter().for_each(|(name, then)| assert_keeps(now.get(name).expect(name), then)),
        Value::Array(items) => {
            assert_eq!(now.as_array().map(Vec::len), Some(items.len()));
            items.iter().enumerate().for_each(|(place, then)| assert_keeps(&now[place], then));
        }
        _ => assert_eq!(now, then),
    }
}

/// The files in `out` must hold all that was stored in `folder`.
#[track_caller]
fn assert_is_whole(desk: &Desk, out: &str, folder: &str) {
    let (now, then) = (desk.read_json(&format!("{out}/results.json")), original_results(folder));
    for part in ["schema", "config", "machine", "backend", "events", "results"] {
        assert_keeps(&now[part], &then[part]);
    }
    assert_holds(&now["seconds"], &then["seconds"]);
    let [warnings, stored_warnings] = [&now, &then].map(|results| results["warnings"].as_array().unwrap());
    assert!(stored_warnings.iter().all(|warning| warnings.contains(warning)));
    for name in ["results.csv", "trials.csv"] {
        assert_keeps(&json!(desk.table(&format!("{out}/{name}"), "")), &original_table(folder, name));
    }
    desk.assert_files(out, "report.html");
}

#[test]
fn a_field_sweep_opens_whole() {
    for (folder, command) in FOLDERS {
        // The copy has no report, so every final file is made again from the journal.
        let desk = copy(folder);
        let printed = desk.json(command);
        assert_eq!(desk.read(&format!("{folder}/journal.log")), original(folder, "journal.log"));
        assert_eq!(printed, desk.read_json(&format!("{folder}/results.json")));
        assert_is_whole(&desk, folder, folder);
    }
}

#[test]
fn a_field_sweep_is_reported_and_merged() {
    for (folder, _) in FOLDERS {
        let desk = copy(folder);
        let run = desk.json(&format!("report {folder}"))["runs"][0].take();
        assert_keeps(&run, &json!({"finished": true, "results": original_results(folder)["results"]}));
        desk.run(&format!("merge {folder} --out merged"));
        assert_is_whole(&desk, "merged", folder);
    }
}

#[test]
fn half_a_field_sweep_resumes() {
    for (folder, command) in FOLDERS {
        let desk = copy(folder);
        let kept = interrupt(&desk, folder);
        let results = desk.json(command);
        assert!(desk.read(&format!("{folder}/journal.log")).starts_with(&kept));
        assert_keeps(&results["events"], &original_results(folder)["events"]);

        let stored_trials = kept.matches("{\"trial\":").count();
        let (now, then) = (desk.table(&format!("{folder}/trials.csv"), ""), original_table(folder, "trials.csv"));
        let then = then.as_array().unwrap();
        assert!(now.len() == then.len() && stored_trials > 0);
        for (now, then) in now.iter().zip(then) {
            let is_stored = now["trial"].parse::<usize>().unwrap() < stored_trials;
            let expected = if is_stored { then.clone() } else { repeatable_part(then) };
            assert_keeps(&json!(now), &expected);
        }
    }
}

/// The columns of a row of `trials.csv` that any release must compute alike.
fn repeatable_part(row: &Value) -> Value {
    let trial = ["trial", "event", "draw", "select", "decide", "budget", "true_lines"];
    let outcome = ["named_lines", "verdict", "correct", "exact", "measurements", "steps"];
    let columns = trial.iter().chain(outcome.iter().filter(|_| row["decide"] == "omp"));
    columns.map(|&column| (column, row[column].clone())).collect()
}
