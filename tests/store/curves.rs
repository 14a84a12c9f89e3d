//! `gridloc curves`.

use serde_json::json;

use super::*;

const FLAGS: &str = "--select static,bayes --budgets 4,8 --events 12 --trials 3 --placements 3 --backend cpu";

fn curves() -> String {
    format!("curves case14 case118 --vary noise=1%,0.2 --vary pmus=60%,90% {FLAGS}")
}

fn points(document: &Value) -> &[Value] {
    document["points"].as_array().unwrap()
}

#[track_caller]
fn assert_same_points(one: &Value, other: &Value) {
    assert_eq!(points(one).len(), points(other).len());
    for (one, other) in points(one).iter().zip(points(other)) {
        assert_same_results(one, other);
        for field in ["case", "values", "config"] {
            assert_eq!(one[field], other[field]);
        }
    }
}

#[test]
fn each_point_is_the_sweep_with_its_flags() {
    let (desk, mut expected) = (Desk::new(), Vec::new());
    for case in ["case14", "case118"] {
        for (noise, pmus) in [(0.01, "60%"), (0.01, "90%"), (0.2, "60%"), (0.2, "90%")] {
            let mut sweep = desk.json(&format!("sweep {case} --noise {noise} --pmus {pmus} {FLAGS}"));
            (sweep["case"], sweep["values"]) = (case.into(), json!({"noise": noise, "pmus": pmus}));
            expected.push(sweep);
        }
    }
    assert_same_points(&desk.json(&curves()), &json!({"points": expected}));
}

#[test]
fn one_model_of_bayes_runs_along_a_curve() {
    let (desk, flags) = (Desk::new(), "case14 --select bayes --budgets 4 --noise 0.1 --backend cpu");
    let models = |vary: &str| {
        let document = desk.json(&format!("curves {flags} --vary {vary}"));
        (Vec::from_iter(points(&document).iter().map(|point| point["config"]["bayes"].clone())), document)
    };
    let (along_errors, document) = models("case-error=0,1e-6");
    assert_eq!(along_errors, ["field", "field"]);
    assert_eq!(models("seed=1,2").0, ["ideal", "ideal"]);
    assert_eq!(models("case-error=0,1e-6 --bayes ideal").0, ["ideal", "ideal"]);
    assert_same_results(&points(&document)[0], &desk.json(&format!("sweep {flags} --bayes field")));
    assert_ne!(points(&document)[0]["results"], desk.json(&format!("sweep {flags}"))["results"]);
    assert!(desk.run(&format!("sweep {flags} --case-error 1e-6")).0.contains("bayes ran its field model"));
}

#[test]
fn curves_are_stored_resumed_and_merged() {
    let (desk, curves) = (Desk::new(), curves());
    let whole = desk.json(&format!("{curves} --out whole"));
    assert_eq!(whole, serde_json::from_str::<Value>(&desk.read("whole/results.json")).unwrap());
    let before = snapshot(&desk.path("whole"));
    assert_eq!(desk.json(&format!("{curves} --out whole")), whole);
    assert!(before == snapshot(&desk.path("whole")));

    let trials = desk.table("whole/trials.csv");
    let of_last = trials.iter().filter(|row| row["point"] == "7" && row["select"] == "bayes" && row["budget"] == "8");
    let right = of_last.inspect(|row| assert_eq!([&row["case"], &row["pmus"]], ["case118", "90%"]));
    assert_eq!(
        right.filter(|row| row["correct"] == "1").count() as f64 / 36.0,
        points(&whole)[7]["results"][3]["accuracy"]
    );

    desk.write("resumed/manifest.json", &desk.read("whole/manifest.json"));
    desk.interrupt("whole/points/0", "resumed/points/0", desk.read("whole/points/0/journal.log").len());
    desk.interrupt("whole/points/1", "resumed/points/1", desk.read("whole/points/1/journal.log").len() - 700);
    assert_same_points(&desk.json(&format!("{curves} --out resumed")), &whole);

    (0..3).for_each(|shard| drop(desk.run(&format!("{curves} --shard {shard}/3 --out part{shard}"))));
    desk.refuses("merge part0 part2 --out merged", &["missing: shard 1/3"]);
    assert_same_points(&desk.json("merge part2 part0 part1 --out merged"), &whole);
    for folder in ["resumed", "merged"] {
        for name in ["trials.csv", "results.csv", "table-results.tex", "figure-accuracy-case118.tex"] {
            assert!(desk.read(&format!("{folder}/{name}")) == desk.read(&format!("whole/{name}")), "{folder}/{name}");
        }
    }
    desk.refuses(&format!("{} --out whole", curves.replace("0.2", "0.3")), &["noise=0.01,0.2", "noise=0.01,0.3"]);
    desk.refuses(&format!("{} --out whole", curves.replace("case118", "case14")), &["the grids differ"]);
    desk.refuses("merge part0 whole/points/0 --out mixed", &["a sweep run, not curves"]);
}

#[test]
fn another_rule_to_compare_with_renews_the_files_and_runs_no_trial() {
    let (desk, flags) = (Desk::new(), "case14 --select static,adaptive --budgets 4 --backend cpu");
    for (line, out, journal) in [("sweep", "one", "one"), ("curves --vary ell=1,2", "two", "two/points/1")] {
        let line = format!("{line} {flags} --out {out}");
        let (first, trials) =
            (desk.json(&format!("{line} --against adaptive")), desk.read(&format!("{journal}/journal.log")));
        let table = desk.read(&format!("{out}/table-comparisons.tex"));
        let second = desk.json(&line);
        assert!(first != second && table != desk.read(&format!("{out}/table-comparisons.tex")));
        assert_eq!(second, serde_json::from_str::<Value>(&desk.read(&format!("{out}/results.json"))).unwrap());
        assert_eq!(desk.read(&format!("{journal}/journal.log")), trials);
    }
    assert_eq!(desk.json("report one --against static+omp")["runs"][0]["comparisons"][0]["select"], "adaptive");
}

#[test]
fn files_of_someone_elses_are_kept_and_outdated_ones_of_ours_are_not() {
    let desk = Desk::new();
    desk.write("paper/figure-accuracy-2.tex", "mine");
    desk.write("thesis/table-results.tex", "mine");
    desk.refuses("curves case14 --vary ell=1,2 --out paper", &["figure-accuracy-2.tex"]);
    desk.refuses("sweep case14 --out thesis", &["table-results.tex"]);

    let sweep = "sweep case14 --select static,adaptive,full --budgets 4 --backend cpu --out run";
    desk.run(sweep);
    assert!(desk.path("run/table-comparisons.tex").exists());
    assert!(desk.run(&format!("{sweep} --against full")).1.contains("no rule is compared with full"));
    assert!(!desk.path("run/table-comparisons.tex").exists());
    desk.write("run/table-results.tex", "mine");
    assert!(texts(desk.command(sweep).output().unwrap(), 1).1.contains("did not write this file"));
    assert_eq!(desk.read("run/table-results.tex"), "mine");
}

#[test]
fn a_bad_point_is_refused_before_any_runs() {
    let desk = Desk::new();
    desk.refuses("curves case14 --vary case-error=0,0.9 --out run", &["case14 with case_error=0.9", "--case-error"]);
    desk.refuses("curves case14 --vary ell=1 --vary ell=2 --out run", &["ell twice"]);
    desk.refuses("curves case14 --vary ell=1 --against mine --out run", &["--against mine", "static+omp"]);
    for (vary, cause) in
        [("threads=1,2", "pmu-noise"), ("pmus=10", "10%"), ("ell=1.5", "whole"), ("noise", "FLAG=LIST")]
    {
        let (_, error) = texts(desk.command(&format!("curves case14 --vary {vary}")).output().unwrap(), 2);
        assert!(error.contains(cause), "{error}");
    }
}
