//! `gridloc merge`, and the shards that it joins.

use super::{SWEEP, SWEEP_FILES, assert_is_sweep};
use crate::desk::Desk;

#[test]
fn shards_merge_into_the_whole_run() {
    let desk = Desk::new();
    let whole = desk.json(&format!("{SWEEP} --out whole"));
    for (part, trials) in [(0, 10), (1, 9)] {
        let shard = desk.json(&format!("{SWEEP} --shard {part}/2 --out parts/{part}"));
        assert_eq!(shard["shard"], format!("{part}/2"));
        assert_eq!(shard["results"][0]["trials"], trials);
    }
    assert_eq!(desk.pipe("", "merge parts/0 --out merged", 1), "");

    let merged = desk.json("merge parts/1 parts/0 --out merged");
    assert_is_sweep(&merged);
    for part in ["config", "events", "results"] {
        assert_eq!(merged[part], whole[part]);
    }
    desk.assert_files("merged", SWEEP_FILES);
    for table in ["results.csv", "trials.csv"] {
        assert_eq!(desk.read(&format!("merged/{table}")), desk.read(&format!("whole/{table}")));
    }
}
