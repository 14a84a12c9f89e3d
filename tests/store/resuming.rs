//! However a run is stopped, the same command finishes it.

use std::process::Stdio;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

#[test]
fn a_journal_cut_anywhere_loses_only_its_last_record() {
    let desk = Desk::new();
    desk.run(&format!("{SMALL} --out whole"));
    let journal = desk.read("whole/journal.log");
    let (first_line, mut rng) = (journal.find('\n').unwrap(), Xoshiro256PlusPlus::seed_from_u64(1));
    let anywhere = (0..20).map(|_| rng.random_range(0..journal.len()));
    for cut in [0, 5, first_line, first_line + 1, journal.len() - 1].into_iter().chain(anywhere) {
        let folder = format!("cut-{cut}");
        desk.interrupt("whole", &folder, cut);
        let whole = |line: &&[u8]| line.ends_with(b"\n") && line[9..].starts_with(b"{\"trial\"");
        let kept = journal.as_bytes()[..cut].split_inclusive(|&byte| byte == b'\n').filter(whole).count();
        let notes = desk.run(&format!("{SMALL} --out {folder} --threads 3 --batch 5 --memory 64MiB")).1;
        assert_eq!(notes.contains(&format!(": {kept} of 57 trials are stored")), kept > 0, "{notes}");
        desk.assert_same_run("whole", &folder);
    }
}

#[test]
fn a_run_killed_again_and_again_ends_with_the_same_results() {
    let (desk, mut rng) = (Desk::new(), Xoshiro256PlusPlus::seed_from_u64(2));
    let sweep = "sweep case118 --select random,adaptive --budgets 20,40 --trials 20 --backend cpu --threads 2";
    desk.run(&format!("{sweep} --out whole"));
    let size = |folder: &str| fs::metadata(desk.path(folder).join("journal.log")).map_or(0, |file| file.len());
    let mut interruptions = 0;
    while !desk.path("killed/results.json").exists() {
        let target = size("killed") + rng.random_range(1..size("whole") / 4);
        let mut child =
            desk.command(&format!("{sweep} --out killed")).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        while size("killed") < target && child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_micros(200));
        }
        child.kill().unwrap();
        interruptions += usize::from(!child.wait().unwrap().success());
        assert!(interruptions < 200, "the run makes no headway");
    }
    assert!(interruptions > 0);
    desk.assert_same_run("whole", "killed");
}

#[cfg(unix)]
#[test]
fn a_run_that_cannot_write_says_so_and_resumes() {
    let desk = Desk::new();
    desk.run(&format!("{SMALL} --out whole"));
    // In blocks of 512 bytes: too few for the journal, then enough for it but not for trials.csv.
    for (blocks, file) in [(6, "journal.log"), (24, "trials.csv")] {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {SMALL} --out full");
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_gridloc")])
            .env("POSIXLY_CORRECT", "1")
            .current_dir(desk.path(""));
        let error = texts(shell.output().unwrap(), 1).1;
        assert!(error.contains(&format!("full/{file}: ")), "{error}");
        assert_eq!(snapshot(&desk.path("full")).len(), 3, "only the manifest, the lock and the journal");
    }
    desk.run(&format!("{SMALL} --out full"));
    desk.assert_same_run("whole", "full");
}

#[test]
fn files_may_move_and_calibration_repeats() {
    let desk = Desk::new();
    for folder in ["here", "there"] {
        desk.write(&format!("{folder}/grid.m"), include_str!("../../cases/case14.m"));
        desk.write(&format!("{folder}/events.txt"), "9-14\n2-3 weight=2\n6-13\n");
    }
    let sweep = |folder: &str, out: &str| {
        let files = format!("{folder}/grid.m --event-file {folder}/events.txt");
        format!("sweep {files} --select adaptive --beta 0.1 --trials 30 --backend cpu --out {out}")
    };
    assert!(desk.json(&sweep("here", "whole"))["results"][0]["gamma"].is_number());
    desk.interrupt("whole", "moved", desk.read("whole/journal.log").len() * 3 / 4);
    assert!(desk.run(&sweep("there", "moved")).1.contains("stored already"));
    desk.assert_same_run("whole", "moved");

    desk.write("there/events.txt", "9-14\n2-3\n6-13\n");
    desk.refuses(&sweep("there", "moved"), &["the event files differ"]);
}

#[test]
fn another_version_may_resume_unless_it_sets_up_other_rules() {
    let desk = Desk::new();
    desk.run(&format!("{SMALL} --out whole"));
    let rewrite = |folder: &str, old: &str, new: &str| {
        desk.interrupt("whole", folder, 0);
        let sealed = |line: &str| {
            let json = line[9..].replace(old, new);
            format!("{:08x} {json}\n", crc32fast::hash(json.as_bytes()))
        };
        let journal: String = desk.read("whole/journal.log").lines().take(30).map(sealed).collect();
        desk.write(&format!("{folder}/journal.log"), &journal);
    };
    rewrite("older", concat!("\"", env!("CARGO_PKG_VERSION"), "\""), "\"0.0.1\"");
    assert!(desk.run(&format!("{SMALL} --out older")).1.contains("several versions of gridloc: 0.0.1, "));
    desk.assert_same_run("whole", "older");

    rewrite("other", "\"budget\":4,", "\"budget\":5,");
    desk.write("other/.lock", "");
    desk.refuses(&format!("{SMALL} --out other"), &["other rules", "static+omp@5"]);
}

/// Another version's `bayes` selector reads other buses, and so calibrates to another γ.
#[test]
fn a_run_goes_on_with_the_gamma_that_it_stored() {
    let (desk, sweep) = (Desk::new(), "sweep case14 --select bayes --decide omp --ell 3 --budgets 9 --backend cpu");
    let found = desk.json(&format!("{sweep} --beta 0.2 --out whole"))["results"][0].clone();
    desk.interrupt("whole", "older", 0);
    let sealed = |line: &str| {
        let json = line[9..].replace(&format!("\"gamma\":{}", found["gamma"]), "\"gamma\":77.0");
        format!("{:08x} {json}\n", crc32fast::hash(json.as_bytes()))
    };
    desk.write("older/journal.log", &desk.read("whole/journal.log").lines().take(2).map(sealed).collect::<String>());

    let resumed = desk.json(&format!("{sweep} --beta 0.2 --out older"))["results"][0].clone();
    let given = desk.json(&format!("{sweep} --gamma 77"))["results"][0].clone();
    for field in ["gamma", "mean_measurements"] {
        assert!(resumed[field] == given[field] && resumed[field] != found[field], "{field}: {resumed}, {given}");
    }
}
