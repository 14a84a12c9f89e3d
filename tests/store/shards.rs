//! Shards add up to the whole, and only the right ones are merged.

use super::*;

fn with_three_shards(sweep: &str) -> Desk {
    let desk = Desk::new();
    for index in 0..3 {
        desk.run(&format!("{sweep} --shard {index}/3 --out s{index} --threads {}", index + 1));
    }
    desk
}

#[test]
fn three_shards_merge_in_any_order_to_the_whole() {
    for sweep in [SMALL, "sweep case14 --lines 2 --events 40 --truth ac --beta 0.1 --budgets 4,9 --backend cpu"] {
        let desk = with_three_shards(sweep);
        let whole = desk.json(&format!("{sweep} --out whole"));
        for order in ["s0 s1 s2", "s0 s2 s1", "s1 s0 s2", "s1 s2 s0", "s2 s0 s1", "s2 s1 s0"] {
            let out = order.replace(' ', "");
            let merged = desk.json(&format!("merge {order} --out {out}"));
            desk.assert_same_run("whole", &out);
            assert_eq!(merged["config"], whole["config"]);
            assert!(merged.as_object().unwrap().keys().eq(whole.as_object().unwrap().keys()));
            assert_eq!(merged, desk.json(&format!("{sweep} --out {out}")), "a merged folder is a finished sweep");
            assert_eq!(merged, desk.json(&format!("merge {order} --out {out}")));
        }
        let unstored = desk.json(&format!("{sweep} --shard 1/3"));
        assert_eq!(unstored["shard"], "1/3");
        assert_same_results(&unstored, &desk.json("report s1")["runs"][0]);
    }
}

#[test]
fn there_may_be_more_shards_than_trials() {
    let (desk, sweep) = (Desk::new(), "sweep case14 --select full --events 2 --backend cpu");
    for index in 0..4 {
        let text = desk.run(&format!("{sweep} --shard {index}/4 --out {index}")).0;
        assert!(text.contains(&format!("{} of the sweep's 2 trials", u8::from(index < 2))), "{text}");
    }
    assert_same_results(&desk.json(sweep), &desk.json("merge 3 2 1 0 --out merged"));
    assert_eq!(desk.json(&format!("{sweep} --shard 3/4"))["results"][0]["trials"], 0);
}

#[test]
fn merge_names_every_shard_at_fault() {
    let desk = with_three_shards(SMALL);
    desk.run(&format!("{SMALL} --shard 0/3 --seed 9 --out reseeded"));
    desk.run(&format!("{SMALL} --shard 1/2 --out half"));
    let length = desk.read("s1/journal.log").len();
    desk.interrupt("s1", "copy", length);
    desk.interrupt("s1", "short", length - 1);
    desk.interrupt("s2", "empty", 0);
    let refuses = |folders: &str, phrases: &[&str]| desk.refuses(&format!("merge {folders} --out merged"), phrases);
    refuses("s0 s2", &["missing: shard 1/3"]);
    refuses("s0 s1 copy", &["shard 1/3 is repeated: s1 and copy", "missing: shard 2/3"]);
    refuses("s0 short empty", &["short: shard 1/3 is unfinished (18 of 19 trials)", "empty: shard 2/3 is unfinished"]);
    refuses("reseeded s1 s2", &["reseeded is a shard of another sweep", "seed: 9 in reseeded, 0 in s"]);
    refuses("s0 half s2", &["half is shard 1/2", "missing: shard 1/3"]);
    refuses("s0 s1 s2 nowhere", &["nowhere: no such folder"]);
    desk.refuses("merge s0 s1 s2 --out s1", &["shard: 1/3 in the folder, 0/1 now"]);
}

#[test]
fn a_malformed_shard_is_wrong_usage() {
    for shard in ["3/3", "0/0", "1", "a/b", "1/2/3"] {
        let error = texts(Desk::new().command(&format!("{SMALL} --shard {shard}")).output().unwrap(), 2).1;
        assert!(error.contains("--shard"), "{error}");
    }
}
