//! Data flows one way through the source: docs/architecture.md gives the order.

use std::path::{Path, PathBuf};

const ROOMS: [&str; 11] =
    ["input", "grid", "sparse", "flow", "compute", "rules", "locate", "watch", "simulate", "study", "store"];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

fn mentions(room: &str, words: &str) -> Vec<PathBuf> {
    let mut files = sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(room));
    assert!(!files.is_empty(), "{room}");
    files.retain(|file| std::fs::read_to_string(file).unwrap().contains(words));
    files
}

/// So `rules` and `locate` cannot reach the simulator, which knows the truth.
#[test]
fn a_room_uses_only_those_before_it() {
    assert!(!mentions("study", "crate::simulate").is_empty());
    for (place, room) in ROOMS.iter().enumerate() {
        for later in &ROOMS[place + 1..] {
            assert_eq!(mentions(room, &format!("crate::{later}")), [] as [PathBuf; 0], "{room} uses {later}");
        }
    }
}

#[test]
fn the_binary_uses_only_the_public_library() {
    assert_eq!([mentions("cli", "bench::"), mentions("report", "bench::")].concat(), [] as [PathBuf; 0]);
}
