//! Folders of schema 1 must always open. Never make `tests/data/stored-v1` again to get these to pass.

use super::*;

/// The command that made `whole`, and with `--shard` the two shards.
const SWEEP: &str = "sweep case14 --select static,adaptive --budgets 4,8 --ell 2 --lines 3 --events 16 --truth ac \
                     --noise 0.05 --seed 1 --backend cpu";

fn with_fixture() -> Desk {
    let (desk, source) = (Desk::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/stored-v1"));
    for (path, bytes) in snapshot(&source).into_iter().filter_map(|(path, bytes)| Some((path, bytes?))) {
        let text = String::from_utf8(bytes).unwrap().replace("\r\n", "\n");
        desk.write(path.strip_prefix(&source).unwrap().to_str().unwrap(), &text);
    }
    desk
}

/// Later versions may add fields, so only those of `frozen` are compared.
#[track_caller]
fn assert_holds(now: &Value, frozen: &Value) {
    match frozen {
        Value::Object(fields) => fields.iter().for_each(|(name, value)| assert_holds(&now[name], value)),
        Value::Array(items) => {
            assert_eq!(now.as_array().map(Vec::len), Some(items.len()));
            items.iter().enumerate().for_each(|(place, item)| assert_holds(&now[place], item));
        }
        _ => assert_eq!(now, frozen),
    }
}

fn frozen(desk: &Desk, folder: &str) -> Value {
    serde_json::from_str(&desk.read(&format!("{folder}/results.json"))).unwrap()
}

#[track_caller]
fn assert_is_whole(desk: &Desk, folder: &str) {
    let (now, then) = (frozen(desk, folder), frozen(desk, "whole"));
    ["results", "events"].iter().for_each(|&part| assert_holds(&now[part], &then[part]));
    // Flows may differ in their last digits between processors.
    let trials = |folder: &str| {
        let mut rows = desk.table(&format!("{folder}/trials.csv"));
        rows.iter_mut().for_each(|row| drop(row.remove("min_flow_mw")));
        serde_json::to_value(rows).unwrap()
    };
    assert_holds(&trials(folder), &trials("whole"));
}

#[test]
fn version_1_is_reported() {
    let desk = with_fixture();
    let report = desk.json("report whole bayes shard-1 --out page");
    assert_holds(&report["runs"][0], &frozen(&desk, "whole"));
    assert_holds(&report["runs"][1], &frozen(&desk, "bayes"));
    assert_eq!(report["runs"][2]["shard"], "1/2");
}

#[test]
fn version_1_is_merged() {
    let desk = with_fixture();
    desk.run("merge shard-1 shard-0 --out merged");
    assert_is_whole(&desk, "merged");
    let failed = desk.table("merged/trials.csv").into_iter().filter(|row| row["verdict"] == "not_converged");
    let failed = failed.inspect(|row| assert!(row["correct"].is_empty() && row["true_lines"].contains('#'))).count();
    assert!(failed > 0);
    assert_eq!(frozen(&desk, "whole")["events"]["failed_trials"], failed / 4);

    desk.run("merge bayes --out copy");
    let tables =
        ["copy", "bayes"].map(|folder| serde_json::to_value(desk.table(&format!("{folder}/trials.csv"))).unwrap());
    assert_holds(&tables[0], &tables[1]);
}

#[test]
fn version_1_is_resumed() {
    let desk = with_fixture();
    desk.interrupt("whole", "resumed", desk.read("whole/journal.log").len() - 500);
    assert!(desk.run(&format!("{SWEEP} --out resumed")).1.contains("stored already"));
    assert_is_whole(&desk, "resumed");
}

#[test]
fn version_1_keeps_its_bayes_results_and_warns_when_it_is_resumed() {
    let command = "sweep case14 --select bayes --budgets 2,6 --beta 0.05 --noise 0.1 --events 8 --backend cpu --out";
    let desk = with_fixture();
    let finished = desk.json(&format!("{command} bayes"));
    assert_holds(&finished, &frozen(&with_fixture(), "bayes"));

    desk.interrupt("bayes", "resumed", desk.read("bayes/journal.log").len() - 200);
    assert!(desk.run(&format!("{command} resumed")).1.contains("bayes trials come from two versions of the rule"));
    let [now, then] = ["resumed", "bayes"].map(|folder| desk.table(&format!("{folder}/trials.csv")));
    assert_eq!((now.len(), &now[..8]), (then.len(), &then[..8]));
}
