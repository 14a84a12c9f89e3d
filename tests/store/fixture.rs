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

const SAMPLED: &str = "sweep case14 --select static,adaptive --budgets 4 --ell 2 --events 8 --trials 10 --backend cpu";

#[test]
fn an_old_sample_of_events_opens_with_the_corrected_intervals() {
    let desk = with_fixture();
    let (fresh, then, before) = (desk.json(SAMPLED), frozen(&desk, "sampled"), snapshot(&desk.path("sampled")));
    let width = |document: &Value| {
        let ends = &document["results"][0]["ci95"];
        ends[1].as_f64().unwrap() - ends[0].as_f64().unwrap()
    };
    assert!(width(&fresh) > 1.5 * width(&then));
    assert_eq!(fresh["results"][0]["accuracy"], then["results"][0]["accuracy"]);

    let again = desk.json(&format!("{SAMPLED} --out sampled"));
    assert!(again["warnings"][0].as_str().unwrap().contains("to renew them, delete"));
    assert!(before == snapshot(&desk.path("sampled")));
    for opened in [again, desk.json("report sampled")["runs"][0].take(), desk.json("merge sampled --out merged")] {
        assert_same_results(&opened, &fresh);
    }

    fs::remove_file(desk.path("sampled/results.json")).unwrap();
    assert_eq!(desk.json(&format!("{SAMPLED} --out sampled"))["warnings"], serde_json::json!([]));
    assert_same_results(&frozen(&desk, "sampled"), &fresh);
}

#[test]
fn an_old_sample_whose_case_is_gone_errs_on_the_wide_side_and_says_so() {
    let desk = with_fixture();
    desk.edit_header("sampled", |header| header["config"]["case"] = "gone.m".into());
    let (fresh, run) = (desk.json(SAMPLED), desk.json("report sampled")["runs"][0].take());
    assert!(run["warnings"][0].as_str().unwrap().contains("wide side"));
    assert!(run["results"][0]["ci95"][0].as_f64() < fresh["results"][0]["ci95"][0].as_f64());
    assert_same_results(&desk.json(&format!("{SAMPLED} --out sampled")), &fresh);
}
