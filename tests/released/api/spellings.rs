//! How values are written as text and in JSON.

use std::fmt::Debug;

use gridloc::{Anomaly, Backend, BusNumber, Decide, Detect, Noise, NoiseModel, Physics, Select, Selector, Verdict};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{from_value, json};

#[track_caller]
pub fn assert_spelled<T: Serialize + DeserializeOwned + PartialEq + Debug>(pairs: &[(T, &str)]) {
    for (value, name) in pairs {
        assert_eq!(json!(value), json!(name));
        assert_eq!(&from_value::<T>(json!(name)).unwrap(), value);
    }
}

#[test]
fn choices_keep_their_names_and_defaults() {
    assert_spelled(&[(Backend::Auto, "auto"), (Backend::Cpu, "cpu"), (Backend::Gpu, "gpu")]);
    assert_spelled(&[(Decide::Omp, "omp"), (Decide::Bayes, "bayes")]);
    assert_spelled(&[(Detect::Outage, "outage"), (Detect::Any, "any")]);
    assert_spelled(&[(NoiseModel::Uniform, "uniform"), (NoiseModel::Proportional, "proportional")]);
    assert_spelled(&[(Physics::Dc, "dc"), (Physics::Ac, "ac")]);
    assert_eq!(
        (Backend::default(), Detect::default(), NoiseModel::default(), Physics::default(), Anomaly::default()),
        (Backend::Auto, Detect::Outage, NoiseModel::Uniform, Physics::Dc, Anomaly::Outage)
    );
}

#[test]
fn selectors_keep_their_names() {
    const ALL: &[Select] = Select::ALL;
    let selectors = [
        (Select::Static, "static"),
        (Select::Random, "random"),
        (Select::Full, "full"),
        (Select::Adaptive, "adaptive"),
        (Select::Metric, "metric"),
        (Select::Exhaustive, "exhaustive"),
        (Select::Bayes, "bayes"),
    ];
    assert_spelled(&selectors);
    for (select, name) in selectors {
        assert!(ALL.contains(&select));
        assert_eq!((select.name(), select.reads_all()), (name, select == Select::Full));
    }
}

#[test]
fn verdicts_keep_their_names() {
    for (verdict, name, settled) in [
        (Verdict::Event, "event", true),
        (Verdict::None, "none", true),
        (Verdict::Undecided, "undecided", false),
        (Verdict::Unexplained, "unexplained", false),
    ] {
        assert_spelled(&[(verdict, name)]);
        let found: (&'static str, bool) = (verdict.name(), verdict.is_settled());
        assert_eq!(found, (name, settled));
    }
}

#[test]
fn anomalies_print_and_parse() {
    let anomalies = [(Anomaly::Outage, "outage"), (Anomaly::Scale(1.5_f64), "scale:1.5"), (Anomaly::None, "none")];
    assert_spelled(&anomalies);
    for (anomaly, text) in anomalies {
        assert_eq!([anomaly.to_string(), String::from(anomaly)], [text; 2]);
        assert_eq!([text.parse(), Anomaly::try_from(text.to_owned())], [Ok(anomaly), Ok(anomaly)]);
    }
    assert!("scale:much".parse::<Anomaly>().is_err());
}

#[test]
fn a_bus_number_is_a_bare_number() {
    assert_eq!((json!(BusNumber(14)), BusNumber(14).to_string()), (json!(14), "14".to_owned()));
    assert_eq!(from_value::<BusNumber>(json!(14)).unwrap(), BusNumber(14));
}

#[test]
fn noise_has_the_names_of_its_flags() {
    let noise: Noise = from_value(json!({"noise": 0.02, "noise_model": "uniform", "pmu_noise": 0.5})).unwrap();
    assert_eq!(noise, Noise::new(0.02, 0.5));
    assert_eq!([&json!(noise)["noise"], &json!(noise)["pmu_noise"]], [0.02, 0.5]);
}
