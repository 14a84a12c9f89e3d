//! `gridloc paper`.

use crate::desk::{Desk, MACHINE};

/// Each item, with the files that it writes beside its report.
const ITEMS: [(&str, &str); 11] = [
    ("walk", "walk.svg walk.csv"),
    ("accuracy", "accuracy.svg accuracy-sweeps.csv"),
    ("lines", "lines.svg lines-sweeps.csv"),
    ("timing", "timing.svg timing.csv timing-ratios.csv"),
    ("measurements", "measurements.svg measurements.csv measurements-sweeps.csv"),
    ("delay", "delay.svg delay.csv delay-sweeps.csv"),
    ("polish", "polish-no-noise.svg polish-noise.svg polish-sweeps.csv"),
    ("binary", "binary-stop.svg binary-error.svg binary.csv"),
    ("bayes", "bayes-case118-dc.svg bayes-case118-ac.svg bayes.csv bayes-sweeps.csv"),
    ("gains", "gains.svg gains-sweeps.csv"),
    ("confidence", "confidence.svg confidence.csv confidence-errors.csv confidence-sweeps.csv"),
];

/// The first columns of a table, parted by commas, since some have spaces.
fn columns(table: &str) -> &'static str {
    match table {
        "walk" => "bus,neighbours,step,change_deg",
        "timing" => {
            "budget,trials,backend,adaptive_seconds,adaptive_low,adaptive_high,adaptive_select_seconds,\
             adaptive_accuracy,exhaustive_seconds,exhaustive_low,exhaustive_high,exhaustive_select_seconds,\
             exhaustive_accuracy,ratio,ratio_low,ratio_high,select_ratio"
        }
        "timing-ratios" => "buses read,the paper's ratio,our ratio,selecting only",
        "measurements" => "ell,accuracy,measurements,ci95_low,ci95_high",
        "delay" => "ell,accuracy,delay,ci95_low,ci95_high",
        "binary" => "order,beta,runs,mean_stop,stop_margin,unfinished,error_rate,error_ci95_low,error_ci95_high",
        "bayes" => "case,physics,rule,mean buses,accuracy,95% interval",
        "confidence" => "truth,model,answers,confidence,accuracy,ci95_low,ci95_high",
        "confidence-errors" => "truth,model,accuracy,confidently wrong",
        _ if table.starts_with("verdicts") => "item,claim,verdict",
        _ if table.ends_with("-sweeps") => {
            "case,select,decide,ell,budget,trials,accuracy,ci95_low,ci95_high,mean_measurements,mean_steps,wrong,\
             undecided,command"
        }
        _ => panic!("no columns are listed for {table}"),
    }
}

#[track_caller]
fn assert_written(desk: &Desk, files: &str) {
    desk.assert_files("paper", files);
    for table in files.split_whitespace().filter_map(|name| name.strip_suffix(".csv")) {
        let text = desk.read(&format!("paper/{table}.csv"));
        let header = format!("{},", text.lines().next().unwrap());
        assert!(header.starts_with(&format!("{},", columns(table))), "{table}.csv has {header}");
    }
}

#[test]
fn an_item_runs_alone() {
    for (item, files) in &ITEMS[..2] {
        let desk = Desk::new();
        desk.run(&format!("paper --out paper --only {item} --quick --seed 3 {MACHINE}"));
        assert_written(&desk, &format!("report-{item}.html verdicts-{item}.csv {files}"));
    }
}

#[test]
fn every_item_is_a_valid_choice() {
    // A folder that cannot be made is found out after the flags are parsed, and before any work.
    let desk = Desk::new();
    desk.write("file", "");
    for (item, _) in ITEMS {
        assert_eq!(desk.pipe("", &format!("paper --out file/paper --only {item}"), 1), "");
    }
    assert_eq!(desk.pipe("", "paper --out file/paper --only no-such-item", 2), "");
}

#[test]
fn a_whole_run_writes_the_files_of_every_item() {
    let desk = Desk::new();
    desk.run("paper --out paper --quick --backend cpu");
    assert_written(&desk, "report.html verdicts.csv");
    for (_, files) in ITEMS {
        assert_written(&desk, files);
    }
}
