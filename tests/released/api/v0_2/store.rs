//! Results folders, of sweeps and of any other kind.

use std::fs::read_to_string;
use std::ops::ControlFlow;
use std::path::Path;

use gridloc::store::{Folder, Journal, MissedLine, Shards, StoredSweep, SweepFolder, write_atomically};
use gridloc::{Error, Result, Select, Shard, Study, TrialRecord};
use tempfile::tempdir;

use super::{case14, small_sweep};

/// 19 trials, four at a time.
fn study() -> Result<Study> {
    let mut sweep = small_sweep(&[Select::Static]);
    sweep.resources.batch = Some(4);
    sweep.prepare(&case14())
}

fn store(path: &Path, shard: Shard) -> Result<StoredSweep> {
    let study = study()?;
    let mut folder: SweepFolder = SweepFolder::open(path, study.header(), shard)?;
    folder.run(&study, |_: &[TrialRecord]| ControlFlow::Continue(()))?;
    folder.finish(|sweep: &StoredSweep| vec![("results.csv", sweep.done.to_string())])
}

#[test]
fn a_sweep_is_stored_and_read_again() -> Result<()> {
    let scratch = tempdir().unwrap();
    let path = scratch.path();
    let (stored, read): (StoredSweep, StoredSweep) = (store(path, Shard::WHOLE)?, StoredSweep::read(path)?);
    assert_eq!(stored.results.results, small_sweep(&[Select::Static]).run(&case14())?.results);
    assert_eq!((&read.results, &read.header, read.folder.as_path()), (&stored.results, study()?.header(), path));
    assert_eq!((read.shard, read.done, read.planned(), read.is_finished()), (Shard::WHOLE, 19, 19_u64, true));
    let settings: Vec<(String, String)> = read.settings();
    assert!(settings.contains(&("budgets".into(), "4,8".into())), "{settings:?}");

    assert_eq!(read_to_string(path.join("results.csv")).unwrap(), "19");
    assert!(path.join("trials.csv").is_file() && path.join("results.json").is_file());
    assert_eq!(Folder::kind(path)?.as_deref(), Some("sweep"));
    Ok(())
}

#[test]
fn misses_are_counted_at_the_largest_budget() -> Result<()> {
    let StoredSweep { misses, results, .. } = store(tempdir().unwrap().path(), Shard::WHOLE)?;
    assert!(misses.rules.iter().map(|cell| cell.budget).eq([8]));
    let lines: Vec<&MissedLine> = misses.ranked();
    assert!(!lines.is_empty() && lines.iter().all(|line| line.trials == 1 && line.missed == [1]));
    assert_eq!(lines.len() as f64, (19.0 * results.results[1].wrong).round());
    Ok(())
}

#[test]
fn a_cancelled_sweep_resumes() -> Result<()> {
    let (scratch, study) = (tempdir().unwrap(), study()?);
    let open = || SweepFolder::open(scratch.path(), study.header(), Shard::WHOLE);
    assert!(matches!(open()?.run(&study, |_| ControlFlow::Break(())), Err(Error::Cancelled)));
    let (done, needs_trials): (u64, bool) = open().map(|folder| (folder.done(), folder.needs_trials()))?;
    assert!((1..19).contains(&done) && needs_trials && !StoredSweep::read(scratch.path())?.is_finished());

    assert_eq!(store(scratch.path(), Shard::WHOLE)?.done, 19);
    assert!(!open()?.needs_trials());
    let other = small_sweep(&[Select::Random]).header(&case14())?;
    assert!(matches!(SweepFolder::open(scratch.path(), &other, Shard::WHOLE), Err(Error::Store(_))));
    Ok(())
}

#[test]
fn shards_merge_into_the_whole() -> Result<()> {
    let scratch = tempdir().unwrap();
    let [first, second, merged, whole] = ["0", "1", "merged", "whole"].map(|name| scratch.path().join(name));
    store(&first, "0/2".parse().unwrap())?;
    store(&second, "1/2".parse().unwrap())?;
    let parts = [second, first];
    assert!(matches!(Shards::check(&parts[..1]), Err(Error::Store(_))));
    let folder: SweepFolder = Shards::check(&parts)?.merge(&merged)?;
    assert_eq!(folder.finish(|_| Vec::new())?.results.results, store(&whole, Shard::WHOLE)?.results.results);
    Ok(())
}

#[test]
fn a_folder_keeps_the_records_of_any_run() -> Result<()> {
    let scratch = tempdir().unwrap();
    let path = scratch.path().join("mine");
    let open = |seed: u64| Folder::open(&path, "mine", &seed, &["notes.txt", "sum.json"]);
    assert_eq!(Folder::kind(&path)?, None);
    {
        let folder: Folder = open(7)?;
        let (mut journal, records): (Journal, Vec<u32>) = folder.resume()?;
        assert_eq!((folder.path(), records), (path.as_path(), vec![]));
        journal.append(&5_u32)?;
        journal.sync()?;
        folder.write("notes.txt", "text")?;
        folder.write_json("sum.json", &5_u32)?;
        assert!(matches!(open(7), Err(Error::Store(_))), "it has a writer");
    }
    assert!(matches!(open(8), Err(Error::Store(_))), "it has another identity");
    assert_eq!(open(7)?.resume::<u32>()?.1, [5]);
    let read = |name: &str| read_to_string(path.join(name)).unwrap();
    assert_eq!([read("notes.txt").trim(), read("sum.json").trim()], ["text", "5"]);

    write_atomically(&path.join("notes.txt"), "more")?;
    assert_eq!(read("notes.txt"), "more");
    Ok(())
}
