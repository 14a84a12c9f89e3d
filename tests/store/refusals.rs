//! A folder that is not this run's is refused with the reason, and left as it is.

use super::*;

#[test]
fn other_settings_are_named() {
    let desk = Desk::new();
    desk.run(&format!("{SMALL} --out run"));
    let error = desk.refuses(
        &format!("{SMALL} --seed 3 --pmu-noise 0.5 --out run"),
        &["seed: 0 in the folder, 3 now", "pmu_noise: 0.0 in the folder, 0.5 now"],
    );
    assert_eq!(error.lines().count(), 3, "{error}");
    desk.refuses(&format!("{SMALL} --out run").replace("case14", "case118"), &["the grids differ"]);
    desk.refuses(&format!("{SMALL} --out run --shard 1/2"), &["shard: 0/1 in the folder, 1/2 now"]);

    let bayes = "sweep case14 --select bayes --truth ac --budgets 4 --backend cpu --out bayes";
    desk.run(bayes);
    desk.refuses(&format!("{bayes} --memory 1K"), &["ac_table: true in the folder, false now", "--memory"]);
}

#[test]
fn foreign_folders_and_files_are_left_alone() {
    let desk = Desk::new();
    let into = |folder: &str| format!("{SMALL} --out {folder}");
    desk.write("mine/results.csv", "precious");
    desk.refuses(&into("mine"), &["mine: ", "results.csv would be overwritten"]);
    desk.refuses(&into("mine/results.csv"), &["not a folder"]);
    desk.refuses("report mine", &["mine: no run is stored here"]);
    desk.refuses("report nowhere", &["nowhere: no such folder"]);
    desk.write("app/manifest.json", r#"{"name": "an app"}"#);
    desk.refuses(&into("app"), &["manifest.json", "not written by gridloc"]);
    desk.write("future/manifest.json", r#"{"schema": 4000}"#);
    desk.refuses(&into("future"), &["a newer gridloc", "schema 4000"]);
    desk.write("times/manifest.json", r#"{"schema": 1, "kind": "timing", "identity": {}}"#);
    desk.refuses(&into("times"), &["holds a timing run"]);
    desk.refuses("report times", &["holds a timing run", "gridloc timing"]);

    desk.write("shared/notes.txt", "kept");
    desk.run(&into("shared"));
    assert_eq!(desk.read("shared/notes.txt"), "kept");
    desk.refuses("report shared --out shared", &["holds a sweep run"]);
}

#[test]
fn a_second_writer_is_refused_while_readers_are_not() {
    let desk = Desk::new();
    desk.run(&format!("{SMALL} --out whole"));
    desk.interrupt("whole", "busy", desk.read("whole/journal.log").len() / 2);
    let lock = fs::File::create(desk.path("busy/.lock")).unwrap();
    lock.lock().unwrap();
    desk.refuses(&format!("{SMALL} --out busy"), &["another gridloc is writing"]);
    assert!(desk.run("report busy").0.contains("Unfinished: only the first"));
    assert_eq!(desk.json("report busy")["runs"][0]["finished"], false);
    lock.unlock().unwrap();
    desk.run(&format!("{SMALL} --out busy"));
}

#[test]
fn damage_in_the_middle_names_its_line() {
    let desk = Desk::new();
    let sweep = format!("{SMALL} --out run");
    desk.run(&sweep);
    let journal = desk.read("run/journal.log");
    let lines: Vec<&str> = journal.split_inclusive('\n').collect();
    let place = lines.len() - 1 - lines.iter().rev().position(|line| line.contains("\"trial\":[40,")).unwrap();
    let (before, after) = (lines[..place].concat(), lines[place + 1..].concat());
    let at = |place: usize| format!("journal.log:{}: ", place + 1);

    desk.write("run/journal.log", &format!("{before}{}{after}", lines[place].replace("[40,", "[41,")));
    for command in [&sweep, "report run", "merge run --out merged"] {
        desk.refuses(command, &[&at(place), "checksum"]);
    }
    desk.write("run/journal.log", &format!("{before}{}{after}", lines[place].repeat(2)));
    desk.refuses(&sweep, &[&at(place + 1), "trial 40 is out of order"]);

    let trials = desk.read("run/trials.csv");
    desk.write("run/journal.log", &before);
    assert!(desk.run(&sweep).1.contains("40 of 57 trials"), "the repair that the message advises");
    assert_eq!(trials, desk.read("run/trials.csv"));

    desk.run(&format!("{SMALL} --seed 1 --out other"));
    desk.write("run/journal.log", &desk.read("other/journal.log"));
    desk.refuses(&sweep, &["belongs to another run"]);
}
