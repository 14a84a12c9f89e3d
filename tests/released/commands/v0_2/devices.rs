//! `gridloc devices --check`, and `--adapter`.

use crate::desk::Desk;

#[test]
fn an_adapter_that_is_not_there_is_bad_input() {
    let desk = Desk::new();
    desk.write("event.csv", &desk.run("simulate case14"));
    for command in [
        "devices --check --threads 1 --seconds 0",
        "locate case14 event.csv",
        "sweep case14",
        "timing case14",
        "scale case14",
        "paper --out paper",
    ] {
        assert_eq!(desk.pipe("", &format!("{command} --adapter 999"), 1), "");
    }
}

#[cfg(feature = "gpu")]
mod with_an_adapter {
    use serde_json::json;

    use crate::desk::Desk;
    use crate::shape::Kind::{Bool, Count, Number, Text, Texts};
    use crate::shape::{assert_holds, assert_kinds, at};

    #[test]
    #[ignore = "needs a graphics adapter"]
    fn a_check_has_a_row_for_each_sweep() {
        let check = Desk::new().json("devices --check --adapter 0 --threads 1 --seconds 0");
        let expected = json!({
            "schema": 1, "version": env!("CARGO_PKG_VERSION"), "passed": true,
            "check": {"machine": {"threads": 1}, "backend": {"kind": "gpu", "adapter": check["adapter"]["name"]}},
        });
        assert_holds(&check, &expected);
        assert_kinds(&check, &[(Text, "adapter.name"), (Bool, "adapter.software"), (Texts, "check.warnings")]);
        let rows = at(&check, "check.results[]");
        assert_eq!(rows.len(), gridloc::Check::SWEEPS);
        for row in rows {
            assert_holds(row, &json!({"differing": 0, "failure": null}));
            assert_kinds(
                row,
                &[
                    (Text, "case select"),
                    (Count, "budget trials"),
                    (Number, "cpu_seconds adapter_seconds host_seconds"),
                ],
            );
        }
    }

    #[test]
    #[ignore = "needs a graphics adapter"]
    fn a_sweep_says_what_the_adapter_did() {
        let sweep =
            Desk::new().json("sweep case14 --select metric,bayes --budgets 4 --ell 2 --backend gpu --adapter 0");
        assert_holds(&sweep["backend"], &json!({"kind": "gpu", "cpu_rules": ["bayes+bayes"]}));
        assert_kinds(&sweep["backend"], &[(Count, "dispatches largest_dispatch bytes_up"), (Number, "host_seconds")]);
    }
}
