//! The binary, as scripts and people use it.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{BINARY, run, run_in};

fn document(arguments: &str) -> Value {
    serde_json::from_str(&run(arguments).out).unwrap()
}

#[test]
fn json_has_the_promised_fields() {
    let info = document("info case118 --json");
    assert_eq!(
        ["buses", "branches", "islands", "bridges", "events"].map(|field| info[field].as_u64().unwrap()),
        [118, 186, 1, 9, 177]
    );

    let sweep = document("sweep case14 --json --backend cpu");
    assert_eq!(
        (&sweep["schema"], &sweep["backend"]),
        (&json!(1), &json!({"kind": "cpu", "adapter": null, "software": false}))
    );
    for field in [
        "config/version",
        "config/case_hash",
        "config/seed",
        "machine/processor",
        "machine/threads",
        "seconds/setup",
        "seconds/run",
    ] {
        assert!(sweep.pointer(&format!("/{field}")).is_some(), "{field}");
    }
    let rows = sweep["results"].as_array().unwrap();
    for field in
        ["budget", "trials", "accuracy", "exact_accuracy", "mean_measurements", "mean_steps", "wrong", "undecided"]
    {
        assert!(rows.iter().all(|row| row[field].is_number() && row["ci95"][1].is_number()), "{field}");
    }
    let mut rules: Vec<String> =
        rows.iter().map(|row| format!("{} {}", row["select"], row["decide"]).replace('"', "")).collect();
    rules.dedup();
    assert_eq!(rules, ["static omp", "random omp", "adaptive omp", "full omp", "bayes bayes"]);
    assert!(document("devices --json")["adapters"].is_array());
}

#[test]
fn a_flag_out_of_range_gets_its_cause_and_no_output() {
    let cases = [
        ("sweep case14 --ell 0", 1, "--ell"),
        ("sweep case14 --noise -1", 1, "--noise"),
        ("sweep case14 --noise NaN", 1, "--noise"),
        ("sweep case14 --pmu-noise inf", 1, "--pmu-noise"),
        ("sweep case14 --beta 1", 1, "--beta"),
        ("sweep case14 --gamma -2", 1, "--gamma"),
        ("sweep case14 --budgets 3,0", 1, "--budgets"),
        ("sweep case14 --lines 15", 1, "fewer lines"),
        ("sweep case14 --lines 2 --max-lines 1", 1, "--max-lines"),
        ("sweep case14 --anomaly scale:0", 1, "positive factor"),
        ("sweep case14 --prior-none 1", 1, "--prior-none"),
        ("sweep case14 --threads 0", 1, "--threads"),
        ("sweep nowhere.m", 1, "nowhere.m"),
        ("sweep case14 --select best", 2, "adaptive"),
        ("simulate case14 --outage 9-41", 1, "bus 41"),
        ("simulate case14 --outage 7-8", 1, "splits the grid"),
        ("simulate case14 --outage 9-14 --scale #17=2", 1, "twice"),
        ("simulate case14 --scale 9-14=-1", 1, "above 0"),
        ("simulate case14 --inject 1=5", 1, "reference"),
        ("simulate case118 --outage 42-49", 1, "#66, #67"),
        ("locate case14 - --budget 3", 1, "--select"),
        ("locate case14 - --lines 10", 1, "fewer lines"),
        ("locate case14 - --decide omp --beta 0.1", 1, "--gamma"),
    ];
    for (arguments, status, cause) in cases {
        let run = run(arguments);
        assert_eq!((run.status, &*run.out), (status, ""), "{arguments}: {}", run.err);
        assert!(run.err.contains(cause), "{arguments}: {}", run.err);
    }
}

#[test]
fn a_radial_grid_has_no_outage_but_can_degrade() {
    let folder = tempfile::tempdir().unwrap();
    let radial = format!(
        "{}mpc.branch([2 5 6 7 9 15 18 19 20], :) = []; mpc.branch(end + 1, :) = mpc.branch(1, :); mpc.branch(end, 1:2) = [4 9]; mpc.branch(end + 1, :) = mpc.branch(1, :); mpc.branch(end, 1:2) = [4 5];",
        include_str!("../../cases/case14.m")
    );
    std::fs::write(folder.path().join("radial.m"), radial).unwrap();
    let refused = run_in(folder.path(), "sweep radial.m", "");
    assert!(refused.status == 1 && refused.err.contains("no candidate event"), "{}", refused.err);
    let swept = run_in(folder.path(), "sweep radial.m --anomaly scale:3 --budgets 99 --backend cpu", "");
    assert!(
        swept.status == 0
            && swept.out.contains("13 single-line reactance changes")
            && swept.err.contains("capped at 13"),
        "{}",
        swept.err
    );
}

#[test]
fn simulate_feeds_locate_and_a_bad_file_spares_the_others() {
    let (folder, angles) = (tempfile::tempdir().unwrap(), run("simulate case14 --outage 14-9 --truth ac").out);
    assert!(angles.starts_with("bus,pre_deg,post_deg\n1,0.000000000000,0.000000000000\n2,-4.982589"));
    let plain = run_in(folder.path(), "locate case14 -", &angles);
    assert!(plain.out.starts_with("<stdin>: line 9-14 (#17) is out\n  Confidence"), "{}", plain.out);

    std::fs::write(folder.path().join("a&b.csv"), &angles).unwrap();
    let mixed = run_in(folder.path(), "locate case14 - a&b.csv --json --out page", "bus,angle\n1,2\n");
    let answers: Vec<Value> = mixed.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(mixed.status == 1 && mixed.err.contains("<stdin>") && answers[0]["error"].is_string());
    assert_eq!(
        (&answers[1]["verdict"], &answers[1]["lines"]),
        (&json!("event"), &json!([{"row": 17, "from": 9, "to": 14}]))
    );
    assert!(answers[1]["confidence"].as_f64().unwrap() > 0.95 && answers[1]["equivalent"] == json!([]));
    let page = std::fs::read_to_string(folder.path().join("page/report.html")).unwrap();
    assert!(page.contains("a&amp;b.csv") && page.contains("<svg"));
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let mut command = std::process::Command::new(BINARY);
    let mut child =
        command.args(["simulate", "case2383wp"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn every_command_has_an_example_and_completions_know_it() {
    let completions = run("completions bash").out;
    for command in
        ["info", "simulate", "locate", "sweep", "timing", "scale", "paper", "merge", "report", "devices", "completions"]
    {
        assert!(run(&format!("{command} --help")).out.contains(&format!("  gridloc {command}")), "{command}");
        assert!(completions.contains(command));
    }
}

#[test]
fn common_slips_get_a_hint() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("event.csv"), run("simulate case14 --outage 9-14 --truth ac").out).unwrap();
    for (arguments, status, hint) in [
        ("locate event.csv case14", 1, "the case comes first"),
        ("simulate case14 --pmus 4,9,14", 1, "write buses:4,9,14"),
        ("locate case14 event.csv --beta 0.95", 0, "not a confidence"),
    ] {
        let run = run_in(folder.path(), arguments, "");
        assert!(run.status == status && run.err.contains(hint), "{arguments}: {}", run.err);
    }
}
