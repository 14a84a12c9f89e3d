//! Data flows one way through the source: docs/architecture.md gives the order.

use std::collections::BTreeMap;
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

/// `a::{b, c::{d as e}}` as `a::b` and `a::c::d`.
fn spelled_out(tree: &str) -> Vec<String> {
    let Some((start, group)) = tree.split_once('{') else {
        return tree.split_whitespace().take(1).map(String::from).collect();
    };
    let mut depth = 0;
    let items = group[..group.rfind('}').unwrap()].split(|c| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        c == ',' && depth == 0
    });
    items.flat_map(spelled_out).map(|item| format!("{}{item}", start.trim())).collect()
}

/// A file's `use` lines, without those of its tests.
struct Imports {
    own: Vec<String>,
    re_exported: Vec<String>,
}

/// By each file's module, as in `["study", "plan"]`.
type Modules = BTreeMap<Vec<String>, Imports>;

fn modules() -> Modules {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let module = |file: &PathBuf| {
        let path = file.strip_prefix(&root).unwrap().with_extension("");
        let parts = path.iter().map(|part| part.to_str().unwrap().to_owned());
        let text = std::fs::read_to_string(file).unwrap();
        let after = |start: &str| {
            let statements = text.split(start).skip(1).map(|rest| rest.split(';').next().unwrap());
            Vec::from_iter(statements.flat_map(spelled_out))
        };
        let re_exported = ["\npub use ", "\npub(crate) use ", "\npub(super) use "].map(after).concat();
        (parts.filter(|part| part != "mod" && part != "lib").collect(), Imports { own: after("\nuse "), re_exported })
    };
    sources(&root).iter().map(module).collect()
}

/// The module that defines what `path` names in `module`, through any re-exports. None for another crate's.
fn home(modules: &Modules, module: &[String], path: &str) -> Option<Vec<String>> {
    let mut here = module.to_vec();
    for (place, part) in path.split("::").enumerate() {
        let child = [&here[..], &[part.into()]].concat();
        match part {
            "crate" => here.clear(),
            "super" => drop(here.pop()),
            "self" => {}
            _ if modules.contains_key(&child) => here = child,
            _ if place == 0 => return None,
            name => {
                let Imports { own, re_exported } = &modules[&here];
                let brought = own.iter().chain(re_exported).find(|path| path.ends_with(&format!("::{name}")));
                return brought.map_or(Some(here.clone()), |path| home(modules, &here, path));
            }
        }
    }
    Some(here)
}

/// Each circle of files that use each other, and the files between two such circles.
fn circles(modules: &Modules) -> Vec<String> {
    let used = |(module, imports): (&Vec<String>, &Imports)| {
        let homes = imports.own.iter().filter_map(|path| home(modules, module, path));
        (module.clone(), Vec::from_iter(homes.filter(|home| home != module)))
    };
    let mut left: BTreeMap<_, _> = modules.iter().map(used).collect();
    // A file that uses none of those left, or that none of them uses, is in no circle.
    loop {
        let before = left.clone();
        left.retain(|module, used| {
            used.iter().any(|other| before.contains_key(other)) && before.values().any(|used| used.contains(module))
        });
        if left.len() == before.len() {
            return left.keys().map(|module| module.join("::")).collect();
        }
    }
}

/// A `mod.rs` may re-export a file that uses it, since that is how a type's methods are spread over several.
#[test]
fn no_files_use_each_other_in_a_circle() {
    let mut modules = modules();
    assert_eq!(circles(&modules), [] as [&str; 0]);
    let plan = ["study", "plan"].map(String::from);
    modules.get_mut(&plan[..]).unwrap().own.extend(spelled_out("crate::{Error, study::{Tally as Counts}}"));
    assert!(["study::plan", "study::tally"].iter().all(|file| circles(&modules).contains(&file.to_string())));
}

#[test]
fn the_binary_uses_only_the_public_library() {
    assert_eq!([mentions("cli", "bench::"), mentions("report", "bench::")].concat(), [] as [PathBuf; 0]);
}
