//! `gridloc devices`.

use crate::desk::Desk;
use crate::shape::Kind::{Bool, Text};
use crate::shape::assert_kinds;

#[test]
fn adapters_are_listed() {
    let desk = Desk::new();
    assert!(!desk.run("devices").is_empty());
    let devices = desk.json("devices");
    assert_eq!(devices["schema"], 1);
    let (adapters, auto) = (devices["adapters"].as_array().unwrap(), &devices["auto"]);
    for adapter in adapters {
        assert_kinds(adapter, &[(Text, "name api driver"), (Bool, "software timestamps")]);
    }
    assert!(auto == "cpu" || adapters.iter().any(|adapter| adapter["name"] == *auto && adapter["software"] == false));
}
