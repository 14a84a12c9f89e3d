//! Help, the version, completions and the exit status.

use crate::desk::Desk;

const COMMANDS: [&str; 11] =
    ["info", "simulate", "locate", "sweep", "timing", "scale", "paper", "merge", "report", "devices", "completions"];

#[test]
fn every_command_has_help() {
    let desk = Desk::new();
    for help in ["--help", "-h", "help"].map(|flag| desk.run(flag)) {
        assert!(COMMANDS.iter().all(|command| help.contains(command)), "{help}");
    }
    for command in COMMANDS {
        for line in [format!("{command} --help"), format!("{command} -h"), format!("help {command}")] {
            assert!(desk.run(&line).contains(command), "{line}");
        }
    }
}

#[test]
fn the_version_is_the_crates() {
    for flag in ["--version", "-V"] {
        assert!(Desk::new().run(flag).contains(env!("CARGO_PKG_VERSION")));
    }
}

#[test]
fn every_shell_has_completions() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = Desk::new().run(&format!("completions {shell}"));
        assert!(COMMANDS.iter().all(|command| script.contains(command)), "{shell}");
    }
}

#[test]
fn wrong_usage_ends_with_status_2() {
    let desk = Desk::new();
    for command in COMMANDS {
        assert_eq!(desk.pipe("", &format!("{command} --no-such-flag"), 2), "");
    }
    for line in ["no-such-command", "info", "sweep case14 --trials many", "completions no-such-shell"] {
        assert_eq!(desk.pipe("", line, 2), "");
    }
}

#[test]
fn bad_input_ends_with_status_1_and_no_result() {
    let desk = Desk::new();
    for line in [
        "info missing.m --json",
        "simulate case14 --outage 1-14",
        "locate case14 missing.csv",
        "sweep case14 --trials 0 --json",
        "timing case14 --repeats 0",
        "scale case14 --repeats 0",
        "paper --out paper --only accuracy --threads 0",
        "merge missing --out merged",
        "report missing",
    ] {
        assert_eq!(desk.pipe("", line, 1), "");
    }
}

#[test]
fn every_backend_is_a_valid_choice() {
    // A missing case is found out after the flags are parsed, and before an adapter is opened.
    for command in ["locate missing.m angles.csv", "sweep missing.m", "timing missing.m", "scale missing.m"] {
        for backend in ["auto", "cpu", "gpu"] {
            assert_eq!(Desk::new().pipe("", &format!("{command} --backend {backend}"), 1), "");
        }
    }
}
