//! The paper's theorems and tables, and the `timing` and `paper` commands.
#![cfg(feature = "cli")]

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use gridloc::bench::{BinaryTest, Field, Search};
use gridloc::paper::Order;
use gridloc::{Grid, Resources, Select, Sweep};
use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

/// A random tree with some further branches, parallel ones among them.
fn random_grid(rng: &mut Xoshiro256PlusPlus) -> Grid {
    let count = rng.random_range(2..=11u32);
    let bus = |bus: u32| format!("{bus} {} 10 0 0 0 1 1 0 1 1 1.1 0.9;", if bus == 1 { 3 } else { 1 });
    let extra: Vec<u32> = (0..rng.random_range(0..2 * count)).map(|_| rng.random_range(2..=count)).collect();
    let branch = |to: u32| {
        let (from, reactance) = (rng.random_range(1..to), 10f64.powf(rng.random_range(-2.5..0.0)));
        format!("{from} {to} 0 {reactance} 0 0 0 0 0 0 1 -360 360;")
    };
    let case = format!(
        "mpc.baseMVA = 100;\nmpc.bus = [{}];\nmpc.gen = [1 0 0 0 0 1 100 1 100 0];\nmpc.branch = [{}];\n",
        (1..=count).map(bus).collect::<String>(),
        (2..=count).chain(extra).map(branch).collect::<String>(),
    );
    Grid::parse("random", case.as_bytes()).unwrap()
}

fn gridloc(folder: &Path, words: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_gridloc")).current_dir(folder).args(words.split(' ')).output().unwrap()
}

fn stdout(folder: &Path, words: &str) -> String {
    let output = gridloc(folder, words);
    assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn json_of(folder: &Path, words: &str) -> Value {
    serde_json::from_str(&stdout(folder, &format!("{words} --json"))).unwrap()
}

fn refusal(folder: &Path, words: &str) -> String {
    let output = gridloc(folder, words);
    assert_eq!(output.status.code(), Some(1), "{words}");
    String::from_utf8(output.stderr).unwrap()
}

fn csv_rows(path: &Path) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

#[test]
fn the_shortcut_equals_the_search_over_all_subsets() {
    let (mut rng, mut compared) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    for _ in 0..300 {
        let grid = random_grid(&mut rng);
        let (mut search, share) = (Search::new(&grid).unwrap(), rng.random_range(0.0..0.7));
        for bus in grid.buses().skip(1) {
            if rng.random_bool(share) {
                search.measure(bus, rng.random_range(-4.0..4.0));
            }
        }
        for (literal, shortcut) in search.literal().into_iter().zip(search.shortcut()) {
            assert!((literal - shortcut).abs() < 1e-12, "{literal} against {shortcut}");
            compared += 1;
        }
    }
    assert!(compared > 500);
}

/// The covariance that `Field::correlate` gives to white noise.
fn covariance(field: &Field) -> DMatrix<f64> {
    let mut factor = DMatrix::identity(field.edges().len(), field.edges().len());
    factor.column_iter_mut().for_each(|mut column| field.correlate(column.as_mut_slice()));
    &factor * factor.transpose()
}

#[test]
fn the_likelihood_ratio_equals_that_of_the_dense_covariance() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    for _ in 0..100 {
        let field = Field::new(&random_grid(&mut rng));
        let (covariance, count) = (covariance(&field), field.edges().len());
        assert_eq!(field.edges().iter().flatten().count(), 2 * (count - 1));
        for (bus, edges) in field.edges().iter().enumerate() {
            assert!((covariance[(bus, bus)] - 1.0).abs() < 1e-12);
            assert!(edges.iter().all(|&(other, correlation)| (covariance[(bus, other)] - correlation).abs() < 1e-12));
        }
        let (mut open, mut read, mut readings) = ((0..count).collect::<Vec<_>>(), Vec::new(), vec![None; count]);
        let mut running = 0.0;
        while !open.is_empty() {
            let (bus, value) =
                (open.remove(rng.random_range(0..open.len() as u32) as usize), rng.sample(StandardNormal));
            running += field.log_ratio(&readings, bus, value);
            readings[bus] = Some(value);
            read.push(bus);
            let values = DVector::from_iterator(read.len(), read.iter().filter_map(|&bus| readings[bus]));
            let block = covariance.select_rows(&read).select_columns(&read).cholesky().unwrap();
            let dense = 0.5 * (block.determinant().ln() + values.dot(&block.solve(&values)) - values.norm_squared());
            assert!((running - dense).abs() < 1e-7 * (1.0 + dense.abs()), "{running} against {dense}");
        }
    }
}

#[test]
fn the_field_leaves_out_the_weakest_edge_of_a_cycle() {
    let case = "mpc.baseMVA = 100; mpc.gen = [1 0 0 0 0 1 100 1 100 0];
        mpc.bus = [1 3 0 0 0 0 1 1 0 1 1 1 1; 2 1 5 0 0 0 1 1 0 1 1 1 1; 3 1 5 0 0 0 1 1 0 1 1 1 1];
        mpc.branch = [1 2 0 1 0 0 0 0 0 0 1 0 0; 2 3 0 0.5 0 0 0 0 0 0 1 0 0; 1 3 0 0.25 0 0 0 0 0 0 1 0 0];";
    let covariance = covariance(&Field::new(&Grid::parse("triangle", case.as_bytes()).unwrap()));
    // The buses' susceptances sum to 5, 3 and 6.
    let (first, second) = (4.0 / 30f64.sqrt(), 2.0 / 18f64.sqrt());
    for (pair, expected) in [((0, 2), first), ((1, 2), second), ((0, 1), first * second)] {
        assert!((covariance[pair] - expected).abs() < 1e-12);
    }
}

#[test]
fn the_binary_test_errs_at_most_beta_and_gains_from_choosing() {
    let test = BinaryTest::new(&Grid::load("case118").unwrap());
    let rows = test.run(&[0.2, 0.05, 0.01], 3000, 0, Resources::default()).unwrap();
    for row in &rows {
        assert!(row.error_ci95[0] <= row.beta && row.error_rate > row.beta / 10.0 && row.unfinished < 0.1, "{row:?}");
    }
    let stop = |order: Order| rows.iter().rfind(|row| row.order == order).unwrap().mean_stop;
    assert!(stop(Order::LookAhead) < stop(Order::Chernoff) && stop(Order::Chernoff) < stop(Order::Random));
}

#[test]
fn several_lines_score_as_in_an_independent_numpy_implementation() {
    let expected = [[0.66, 0.86, 0.99], [0.45, 0.80, 0.88], [0.29, 0.62, 0.69], [0.17, 0.45, 0.52]];
    let (grid, mut sweep) = (Grid::load("case118").unwrap(), Sweep::default());
    sweep.settings.select = Some(vec![Select::Static, Select::Adaptive, Select::Full]);
    sweep.settings.budgets = Some(vec![70]);
    for (expected, lines) in expected.into_iter().zip(1..) {
        sweep.settings.lines = lines;
        (sweep.settings.events, sweep.settings.trials) = if lines == 1 { (None, 10) } else { (Some(3000), 1) };
        for (row, expected) in sweep.run(&grid).unwrap().results.iter().zip(expected) {
            assert!((row.accuracy - expected).abs() <= 0.05, "{lines} line(s): {row:?}");
        }
    }
}

#[test]
fn timing_scores_the_trials_of_sweep_and_keeps_selection_apart() {
    let (here, flags) = (Path::new("."), "case14 --budgets 4,8 --ell 2 --truth ac --trials 3 --seed 5");
    let timing = json_of(here, &format!("timing {flags} --repeats 2"));
    let sweep = json_of(here, &format!("sweep {flags} --select adaptive,exhaustive"));
    assert_eq!(sweep["results"].as_array().unwrap().len(), 4);
    for (place, swept) in sweep["results"].as_array().unwrap().iter().enumerate() {
        let (row, side) = (&timing["results"][place % 2], swept["select"].as_str().unwrap());
        let number = |name: &str| row[name].as_f64().unwrap();
        assert_eq!((&row["budget"], &row[format!("{side}_accuracy")]), (&swept["budget"], &swept["accuracy"]));
        let (select, total) = (number(&format!("{side}_select_seconds")), number(&format!("{side}_seconds")));
        assert!(0.0 < select && select < total);
        assert_eq!(number("ratio"), number("exhaustive_seconds") / number("adaptive_seconds"));
    }
    assert_eq!(timing["subset_search"]["subsets"], 13 << 12);
    assert!(timing["subset_search"]["largest_difference"].as_f64().unwrap() < 1e-12);
    assert!(refusal(here, "timing case14 --repeats 0").contains("--repeats"));
}

#[test]
#[cfg_attr(windows, ignore = "file names cannot hold < or >")]
fn a_timing_folder_resumes_and_shows_its_case_name_as_text() {
    let scratch = tempfile::tempdir().unwrap();
    let (here, out) = (scratch.path(), scratch.path().join("out"));
    fs::copy("cases/case14.m", here.join("<script>.m")).unwrap();
    let command = "timing <script>.m --budgets 4,8 --repeats 2 --warmup 0 --out out";
    let first = json_of(here, command);
    let page = fs::read_to_string(out.join("report.html")).unwrap();
    assert!(page.contains("&lt;script&gt;.m") && !page.contains("<script"));

    let journal = fs::read(out.join("journal.log")).unwrap();
    fs::write(out.join("journal.log"), &journal[..journal.len() - 20]).unwrap();
    let resumed = json_of(here, command);
    assert_eq!(resumed["samples"].as_array().unwrap()[..3], first["samples"].as_array().unwrap()[..3]);
    assert_ne!(resumed["samples"][3], first["samples"][3]);
    assert_eq!([csv_rows(&out.join("results.csv")).len(), csv_rows(&out.join("trials.csv")).len()], [2, 8]);

    assert!(refusal(here, &format!("{command} --seed 1")).contains("seed"));
    assert!(refusal(here, "paper --out out --only walk").contains("holds a timing run"));
    assert_eq!(serde_json::from_slice::<Value>(&fs::read(out.join("results.json")).unwrap()).unwrap(), resumed);
}

#[test]
fn the_walk_on_case14_follows_the_tie_rule() {
    let scratch = tempfile::tempdir().unwrap();
    let here = scratch.path();
    stdout(here, "paper --out . --only walk");
    let rows = csv_rows(&here.join("walk.csv"));
    let buses = |step: &str| rows.iter().filter(|row| row["step"] == step).map(|row| &row["bus"]).collect::<Vec<_>>();
    assert_eq!([buses("1"), buses("2"), buses("3"), buses("4")], [["2", "4"], ["3", "5"], ["7", "9"], ["10", "14"]]);

    fs::write(here.join("angles.csv"), stdout(here, "simulate case14 --outage 9-14")).unwrap();
    let replay = "locate case14 angles.csv --select adaptive --decide omp --model dc --lines 1 --ell 2 --budget 8";
    assert_eq!(json_of(here, replay)["measured"], json!([4, 2, 5, 3, 7, 9, 10, 14]));
}

#[test]
fn the_report_is_whole_and_its_commands_give_its_numbers() {
    let scratch = tempfile::tempdir().unwrap();
    let here = scratch.path();
    stdout(here, "paper --out . --quick --seed 3");
    let page = fs::read_to_string(here.join("report.html")).unwrap();
    assert_eq!(page.matches("<h3").count(), 11);
    assert!(["NaN", "no data", "<script", "src=", "href=\"http"].iter().all(|text| !page.contains(text)));
    let verdicts = csv_rows(&here.join("verdicts.csv"));
    let verdict = |claim: &str| &verdicts.iter().find(|row| row["claim"] == claim).unwrap()["verdict"];
    assert_eq!([verdict("The speed-up"), verdict("A large lead without noise")], ["No verdict", "Borne out"]);

    let names = fs::read_dir(here).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let (mut figures, mut sweeps) = (0, BTreeMap::<String, Value>::new());
    for name in names {
        if name.ends_with(".svg") {
            assert!(page.contains(fs::read_to_string(here.join(&name)).unwrap().trim_end()), "{name}");
            figures += 1;
        }
        let rows = if name.ends_with("-sweeps.csv") { csv_rows(&here.join(&name)) } else { Vec::new() };
        // The Polish sweeps are made in the same way, and would double the time of this test.
        for row in rows.iter().filter(|row| row["case"] == "case118") {
            let words = row["command"].strip_prefix("gridloc ").unwrap();
            let results =
                sweeps.entry(words.into()).or_insert_with(|| json_of(here, words))["results"].as_array().unwrap();
            let number = |name: &str| row[name].parse::<f64>().ok();
            let is_row =
                |again: &&Value| again["select"] == row["select"] && again["budget"].as_f64() == number("budget");
            let again = results.iter().find(is_row).unwrap();
            for name in ["trials", "accuracy", "mean_measurements", "wrong"] {
                assert_eq!(again[name].as_f64(), number(name), "{name} of {words}");
            }
        }
    }
    assert_eq!(figures, page.matches("<figure>").count());
    assert!(sweeps.len() > 15);
}
