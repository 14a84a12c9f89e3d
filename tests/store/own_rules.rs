//! A user's own rule in a results folder.

use std::ops::ControlFlow;

use gridloc::store::{Shards, StoredSweep, SweepFolder};
use gridloc::{Backend, Grid, Omp, Result, Rule, Select, Shard, Sweep};

use super::*;

fn sweep_with(rule: Rule) -> Sweep {
    let mut sweep = Sweep::default();
    (sweep.settings.select, sweep.settings.budgets) = (Some(vec![Select::Adaptive]), Some(vec![4, 8]));
    (sweep.settings.ell, sweep.settings.trials, sweep.resources.backend) = (Some(4), 3, Backend::Cpu);
    sweep.rules.push(rule);
    sweep
}

fn mine() -> Rule {
    Rule::new(Select::Adaptive, Omp::default())
}

fn store(path: &Path, rule: Rule, shard: Shard) -> Result<StoredSweep> {
    let study = sweep_with(rule).prepare(&Grid::load("case14")?)?;
    let mut folder = SweepFolder::open(path, study.header(), shard)?;
    folder.run(&study, |_| ControlFlow::Continue(()))?;
    folder.finish(|_| vec![("results.csv", String::new()), ("report.html", String::new())])
}

#[test]
fn it_has_its_own_step_and_misses_and_merges_like_any_other() -> Result<()> {
    let (desk, rule) = (Desk::new(), || mine().with_ell(1).with_version("2b"));
    let whole = store(&desk.path("whole"), rule(), Shard::WHOLE)?;
    let steps = Vec::from_iter(whole.results.results.iter().map(|row| (row.ell, row.mean_steps)));
    assert_eq!(steps, [(4, 1.0), (4, 2.0), (1, 4.0), (1, 8.0)]);
    assert!(whole.misses.rules.iter().map(|cell| (cell.ell, cell.budget)).eq([(4, 8), (1, 8)]));
    assert!(whole.results.comparisons.iter().map(|pair| (pair.row, pair.against_row)).eq([(2, 0), (3, 1)]));
    assert!(desk.read("whole/manifest.json").contains("\"version\": \"2b\""));
    let own_rows = desk.table("whole/trials.csv").into_iter().filter(|row| row["ell"] == "1" && row["version"] == "2b");
    assert_eq!(own_rows.count(), 2 * 57);

    let parts =
        ["0/2", "1/2"].map(|shard| store(&desk.path(&shard[..1]), rule(), shard.parse().unwrap()).unwrap().folder);
    let merged = Shards::check(&parts)?.merge(&desk.path("merged"))?.finish(|_| Vec::new())?.results;
    assert_eq!((merged.results, merged.comparisons), (whole.results.results, whole.results.comparisons));
    assert!(desk.run("report merged").0.contains("The rules differ in ℓ"));
    Ok(())
}

#[test]
fn another_version_step_or_name_is_another_run() -> Result<()> {
    let desk = Desk::new();
    store(&desk.path("run"), mine().with_version("1"), Shard::WHOLE)?;
    let renamed = Rule::new(Select::Static, Omp::default()).with_version("1");
    for other in [mine().with_version("2"), mine(), mine().with_version("1").with_ell(2), renamed] {
        let error = store(&desk.path("run"), other, Shard::WHOLE).err().unwrap().to_string();
        assert!(error.contains("your own rules differ"), "{error}");
    }
    store(&desk.path("0"), mine().with_version("1"), "0/2".parse().unwrap())?;
    store(&desk.path("1"), mine().with_version("2"), "1/2".parse().unwrap())?;
    desk.refuses("merge 0 1 --out merged", &["version 1", "version 2"]);
    Ok(())
}

/// 0.2.0 knew such a rule only by its cells.
#[test]
fn a_folder_that_does_not_list_it_still_resumes() -> Result<()> {
    let desk = Desk::new();
    let whole = store(&desk.path("whole"), mine(), Shard::WHOLE)?;
    desk.interrupt("whole", "old", desk.read("whole/journal.log").len() - 500);
    let mut manifest: Value = serde_json::from_str(&desk.read("old/manifest.json")).unwrap();
    manifest["identity"].as_object_mut().unwrap().remove("rules").unwrap();
    desk.write("old/manifest.json", &manifest.to_string());
    desk.edit_header("old", |header| {
        header.as_object_mut().unwrap().remove("population").unwrap();
        header["config"].as_object_mut().unwrap().remove("rules").unwrap();
    });
    assert!(store(&desk.path("old"), Rule::new(Select::Static, Omp::default()), Shard::WHOLE).is_err());
    assert_eq!(store(&desk.path("old"), mine(), Shard::WHOLE)?.results.results, whole.results.results);
    Ok(())
}
