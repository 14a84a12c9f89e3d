//! How values are written as text and in JSON.

use gridloc::{Anomaly, CauseKind, Conditions, Decide, DeviceKind, FieldErrors, LineName, Pmus, SCHEMA, Shard};
use serde_json::{from_value, json};

use super::numbers;
use crate::api::spellings::assert_spelled;

#[test]
fn choices_keep_their_names_and_defaults() {
    assert_spelled(&[(Decide::Oomp, "oomp")]);
    assert_spelled(&[(Conditions::Ideal, "ideal"), (Conditions::Field, "field")]);
    assert_spelled(&[(Anomaly::Radial, "radial"), (Anomaly::Generator, "generator"), (Anomaly::Load, "load")]);
    assert_eq!((Conditions::default(), SCHEMA), (Conditions::Ideal, 1_u32));
}

#[test]
fn causes_and_devices_keep_their_names() {
    let causes = [CauseKind::Outage, CauseKind::Reactance, CauseKind::Closing, CauseKind::Injection, CauseKind::None];
    assert_eq!(json!(causes), json!(["outage", "reactance", "closing", "injection", "none"]));
    assert_eq!(json!([DeviceKind::Generator, DeviceKind::Load]), json!(["generator", "load"]));
}

#[test]
fn pmus_are_a_share_a_file_or_a_list() {
    let forms = [
        (Pmus::Percent(30.0_f64), "30%"),
        (Pmus::File("pmus.txt".into()), "pmus.txt"),
        (Pmus::Buses(numbers(&[4, 9, 14])), "buses:4,9,14"),
    ];
    assert_spelled(&forms);
    for (pmus, text) in forms {
        assert_eq!(text.parse::<Pmus>().as_ref(), Ok(&pmus));
        assert_eq!(String::from(pmus), text);
    }
    assert!("buses:some".parse::<Pmus>().is_err());
}

#[test]
fn line_names_print_and_parse() {
    let names = [
        (LineName::Buses(9_u64, 14_u64), "9-14"),
        (LineName::Row(17_usize), "#17"),
        (LineName::Circuit(101_u64, 103_u64, String::from("2")), "101-103:2"),
    ];
    for (name, text) in names {
        assert_eq!(name.to_string(), text);
        assert_eq!(text.parse(), Ok(name));
    }
    assert!("line".parse::<LineName>().is_err());
}

#[test]
fn shards_print_and_parse() {
    let shard: Shard = "1/3".parse().unwrap();
    assert_spelled(&[(Shard::WHOLE, "0/1"), (shard, "1/3")]);
    assert_eq!((shard.to_string(), shard.trials(19_u64)), ("1/3".into(), 6_u64));
    assert!("3/3".parse::<Shard>().is_err());
}

#[test]
fn field_errors_have_the_names_of_their_flags() {
    let flags = json!({"case_error": 0.05, "load_error": 0.1, "shared_slack": true, "reactive_limits": true});
    assert_eq!(from_value::<FieldErrors>(flags).unwrap(), FieldErrors::FIELD);
    assert_eq!(from_value::<FieldErrors>(json!({"bad_pmus": 2})).unwrap().bad_pmus, 2);
    assert_eq!(from_value::<FieldErrors>(json!({})).unwrap(), FieldErrors::default());
}
