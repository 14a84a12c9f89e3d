//! Grids that differ from their case, every kind of cause, and the slips that users make.

use gridloc::{
    Angles, Anomaly, Answer, BusChange, BusNumber, Cause, CauseKind, Change, DeviceKind, Estimate, Event, FieldErrors,
    Grid, LineChange, Locate, Locator, Noise, Physics, Pmus, Select, Settings, Simulation, Verdict,
};
use serde::Deserialize;

use crate::support::{data, edited_case14, grid, json, rows, run, run_in, simulate, sweep};

#[derive(Deserialize)]
struct Oracle {
    flows: Vec<Flow>,
    events: Vec<Snapshot>,
}

#[derive(Deserialize)]
struct Flow {
    case: String,
    row: usize,
    bus: Vec<u64>,
    deg: Vec<Option<f64>>,
}

#[derive(Deserialize)]
struct Snapshot {
    kind: String,
    bad_pmus: usize,
    r#where: Vec<u64>,
    mw: f64,
    csv: String,
}

fn locate(grid: &Grid, angles: &Angles) -> Answer {
    Locator::new(grid, Locate::default()).unwrap().locate(angles).unwrap()
}

fn buses(cause: &Cause) -> Vec<u64> {
    cause.lines.iter().flat_map(|line| [line.from, line.to]).chain(cause.bus).map(|bus| bus.0).collect()
}

/// The kind of a settled cause, and its buses.
fn settled(answer: &Answer) -> Option<(CauseKind, Vec<u64>)> {
    answer.cause.settled.then(|| (answer.cause.kind, buses(&answer.cause)))
}

fn mistake(name: &str) -> Answer {
    locate(&grid("case118"), &Angles::load(data(&format!("mistakes/{name}.csv"))).unwrap())
}

#[test]
fn reactive_limits_and_a_shared_slack_agree_with_another_solver() {
    for Flow { case, row, bus, deg } in json::<Oracle>("oracle/field.json").flows {
        let (grid, mut simulation) = (grid(&case), Simulation::default());
        simulation.truth = Physics::Ac;
        (simulation.errors.shared_slack, simulation.errors.reactive_limits) = (true, true);
        if let Ok(line) = grid.line(&format!("#{row}")) {
            let is_radial = Event::default().with_outage(line).splits(&grid);
            let change = if is_radial { LineChange::RadialOutage } else { LineChange::Outage };
            simulation.event = Event::default().with(Change::Line(line, change));
        }
        let angles = simulation.run(&grid).unwrap();
        for (bus, expected) in bus.into_iter().zip(deg) {
            let found = angles[grid.bus(BusNumber(bus)).unwrap().index()].post_deg;
            let agrees = expected.map_or(found.is_nan(), |expected| (found - expected).abs() < 1e-6);
            assert!(agrees, "{case} #{row}, bus {bus}: {found}, not {expected:?}");
        }
    }
}

#[test]
fn snapshots_from_another_solver_are_named_with_no_options() {
    let mut locator = Locator::new(&grid("case118"), Locate::default()).unwrap();
    for Snapshot { kind, bad_pmus, r#where, mw, csv } in json::<Oracle>("oracle/field.json").events {
        let answer = locator.locate(&Angles::parse("field.csv", csv.as_bytes()).unwrap()).unwrap();
        if kind == "none" && answer.verdict == Verdict::Undecided {
            // Some outages move no angle by more than the PMUs' error.
            assert!(answer.cause.kind == CauseKind::None && answer.cause.probability > Some(0.5), "{answer:?}");
            continue;
        }
        if matches!(r#where[..], [from, to, stepping] if stepping == from || stepping == to) {
            // A step at one end that makes up for the line's flow leaves no more than a step at the other end would.
            let mut listed = [&answer.cause].into_iter().chain(&answer.other_causes);
            assert!(listed.any(|cause| buses(cause) == r#where), "{answer:?}");
            continue;
        }
        let (expected, verdict, device) = match kind.as_str() {
            "line" | "radial" => (CauseKind::Outage, Verdict::Event, None),
            "line+generator" => (CauseKind::Outage, Verdict::Event, Some(DeviceKind::Generator)),
            "line+load" => (CauseKind::Outage, Verdict::Event, Some(DeviceKind::Load)),
            "generator" => (CauseKind::Injection, Verdict::Unexplained, Some(DeviceKind::Generator)),
            "load" => (CauseKind::Injection, Verdict::Unexplained, Some(DeviceKind::Load)),
            _ => (CauseKind::None, Verdict::None, None),
        };
        assert_eq!((settled(&answer), answer.verdict), (Some((expected, r#where)), verdict), "{kind}");
        assert_eq!((answer.suspect_pmus.len(), answer.cause.device.map(|one| one.kind)), (bad_pmus, device));
        let step = answer.cause.mw.filter(|_| expected == CauseKind::Injection);
        assert!(step.is_none_or(|found| (found.abs() / mw - 1.0).abs() < 0.15), "{mw}: {:?}", answer.cause);
        assert_eq!(answer.cause.cut_off.is_empty(), kind != "radial");
        assert!(answer.warnings.is_empty() && (0.005..0.02).contains(&answer.noise.pmu_deg), "{answer:?}");
    }
}

#[test]
fn levels_that_are_given_stay_fixed() {
    let csv = json::<Oracle>("oracle/field.json").events.remove(0).csv;
    let noise = |adjust: fn(&mut Locate)| {
        let mut options = Locate::default();
        adjust(&mut options);
        let mut locator = Locator::new(&grid("case118"), options).unwrap();
        locator.locate(&Angles::parse("field.csv", csv.as_bytes()).unwrap()).unwrap().noise
    };
    let given = noise(|options| (options.noise, options.case_error) = (Noise::new(0.03, 0.05), Some(0.2)));
    assert_eq!((given.injection, (given.pmu_deg * 1e4).round(), given.case_error), (0.03, 500.0, 0.2));
    let forced =
        noise(|o| (o.noise, o.estimate) = (Noise::new(0.03, 0.05), Some(Estimate { injection: false, pmu: true })));
    assert!(forced.injection == 0.03 && forced.pmu_deg < 0.02, "{forced:?}");
    assert!(noise(|options| options.estimate = Some(Estimate { injection: false, pmu: false })).pmu_deg < 1e-3);
}

#[test]
fn a_line_that_the_case_has_open_closes() {
    let (grid, mut simulation) = (edited_case14("mpc.branch(17, 11) = 0;").unwrap(), Simulation::default());
    simulation.event = Event::default().with(Change::Line(grid.open_lines().next().unwrap(), LineChange::Closing));
    (simulation.truth, simulation.noise) = (Physics::Ac, Noise::new(0.01, 0.01));
    let answer = locate(&grid, &Angles::from(&simulation.run(&grid).unwrap()[..]));
    assert_eq!((settled(&answer), answer.verdict), (Some((CauseKind::Closing, vec![9, 14])), Verdict::Unexplained));
}

#[test]
fn bad_pmus_and_swapped_columns_are_seen_through() {
    let dead = mistake("dead_pmu_zero");
    assert_eq!((settled(&dead), dead.suspect_pmus), (Some((CauseKind::Outage, vec![4, 5])), vec![BusNumber(27)]));
    assert_eq!(settled(&mistake("line_closed")), Some((CauseKind::Closing, vec![19, 20])));
    let clock = mistake("one_pmu_clock_step");
    assert!(clock.verdict != Verdict::Event && clock.suspect_pmus == [BusNumber(84)], "{clock:?}");
}

#[test]
fn angles_before_that_are_not_the_cases_get_a_warning() {
    assert!(mistake("radians_under_deg_header").warnings[0].contains("1/57 of the case's"));
    assert!(mistake("bus_index_from_zero").warnings[0].contains("1 added to each bus"));
    let (small, large) = (grid("case118"), grid("case2383wp"));
    let other = simulate(&large, &Event::default(), Physics::Ac);
    assert!(locate(&small, &Angles::from(&other[..118])).warnings[0].contains("is this the right grid"));
}

#[test]
fn fixed_offsets_of_some_pmus_change_nothing() {
    let grid = grid("case118");
    let angles = simulate(&grid, &Event::default().with_outage(grid.line("23-25").unwrap()), Physics::Ac);
    let shifted = angles.iter().map(|row| {
        let offset = [0.0, 0.0, 30.0, 0.0, -120.0][row.bus.0 as usize % 5];
        (row.bus, row.pre_deg + offset, row.post_deg + offset)
    });
    let answer = locate(&grid, &Angles::from_pairs("offsets", shifted));
    assert_eq!(settled(&answer), Some((CauseKind::Outage, vec![23, 25])));
    assert!(answer.warnings.is_empty() && answer.suspect_pmus.is_empty(), "{answer:?}");
}

#[test]
fn slips_at_the_command_line_get_the_right_words() {
    let said = |arguments: &str| {
        let run = run_in(&data("mistakes"), arguments, "");
        run.out + &run.err
    };
    for (arguments, words) in [
        ("locate case14 delta_symbol_header.csv", "line 9-14 (#17) is out"),
        ("locate case14 pandapower_index.csv", "pandapower and PYPOWER count from 0"),
        ("locate case14 ../layouts/plain.csv", "gridloc watch"),
        ("info dead_end_load.m --ac", "25 MW of load has no supply"),
    ] {
        assert!(said(arguments).contains(words), "{arguments}: {}", said(arguments));
    }
    assert!(!said("info slack_pg_zero.m").contains("warning"));
    let empty: serde_json::Value = serde_json::from_str(&run("locate case14 - --json").out).unwrap();
    assert!(empty["file"] == "-" && empty["error"].is_string());
}

#[test]
fn the_page_shows_the_evidence() {
    let folder = tempfile::tempdir().unwrap();
    let table = std::fs::read_to_string(data("mistakes/dead_pmu_zero.csv")).unwrap();
    assert_eq!(run_in(folder.path(), "locate case118 - --out page", &table).status, 0);
    let page = std::fs::read_to_string(folder.path().join("page/report.html")).unwrap();
    assert!(["Predicted change", "the PMU at bus 27 jumped", "suspect"].iter().all(|words| page.contains(words)));
}

#[test]
fn a_sweep_under_field_conditions_names_each_kind_and_reads_only_its_pmus() {
    let field = |anomaly: Anomaly, pmus: Option<Pmus>| {
        let sweep = sweep(&[Select::Full], &[], |settings| {
            *settings = Settings::field();
            (settings.select, settings.decide) = (Some(vec![Select::Full]), Some(gridloc::Decide::Bayes));
            (settings.anomaly, settings.events, settings.pmus) = (anomaly, Some(24), pmus);
        });
        rows("case118", &sweep).remove(0)
    };
    for anomaly in ["outage", "radial", "generator", "load"] {
        let row = field(anomaly.parse().unwrap(), None);
        assert!(row.accuracy > 0.8 && row.wrong < 0.1, "{anomaly}: {row:?}");
    }
    let sparse = field(Anomaly::Outage, Some("30%".parse().unwrap()));
    assert!((33.0..=36.0).contains(&sparse.mean_measurements), "{sparse:?}");
    assert_ne!(Settings::field().errors, FieldErrors::default());
}

#[test]
fn exact_angles_blame_neither_the_next_line_in_series_nor_the_feeder_of_a_lost_load() {
    let grid = grid("case2383wp");
    let mut locator = Locator::new(&grid, Locate::default()).unwrap();
    let mut answer = |event: Event| locator.locate(&Angles::from(&simulate(&grid, &event, Physics::Ac)[..])).unwrap();
    for line in ["#1085", "#1800", "#2372"].map(|name| grid.line(name).unwrap()) {
        let Answer { cause, suspect_pmus, .. } = answer(Event::default().with_outage(line));
        assert_eq!((cause.lines, cause.settled, suspect_pmus), (vec![grid.label(line)], true, vec![]));
    }
    let load = Change::Bus(grid.bus(BusNumber(1399)).unwrap(), BusChange::LoadLoss);
    assert_eq!(settled(&answer(Event::default().with(load))), Some((CauseKind::Injection, vec![1399])));
}

#[test]
fn a_changed_reactance_does_not_pass_for_an_outage() {
    let grid = grid("case118");
    for name in ["23-25", "#51"] {
        let (line, mut simulation) = (grid.line(name).unwrap(), Simulation::default());
        (simulation.event, simulation.truth) = (Event::default().with_scale(line, 1.5), Physics::Ac);
        simulation.noise = Noise::new(0.01, 0.0);
        let answer = locate(&grid, &Angles::from(&simulation.run(&grid).unwrap()[..]));
        assert_eq!((answer.verdict, settled(&answer)), (Verdict::Unexplained, None), "{name}");
        let advice = format!("--detect any, the angles fit the reactance of line {} changing", grid.label(line));
        assert!(answer.warnings[0].contains(&advice) && answer.warnings[0].contains("about 1."), "{answer:?}");
    }
}

fn locate_simulated(case: &str, flags: &str) -> Answer {
    let angles = run(&format!("simulate {case} {flags}")).out;
    locate(&grid(case), &Angles::parse("simulated", angles.as_bytes()).unwrap())
}

#[test]
fn an_answer_that_is_stretched_over_two_events_gets_a_warning() {
    let answer = locate_simulated("case118", "--inject 10=-100 --inject 89=-60 --truth ac --noise 1%");
    assert!(answer.warnings.iter().any(|warning| warning.contains("several things happened")), "{answer:?}");
}

#[test]
fn an_outage_and_a_lost_generator_are_both_named() {
    let angles = run("simulate case118 --outage 23-25 --inject 10=-450 --conditions field").out;
    let said = run_in(&data("mistakes"), "locate case118 -", &angles).out;
    assert!(said.contains("line 23-25 (#31) is out, and the injection at bus 10 fell by 4"), "{said}");
    assert!(said.contains("as when generator 5 (450.0 MW in the case) is lost"), "{said}");
}

#[test]
fn a_step_with_a_changed_reactance_does_not_pass_for_one_with_an_outage() {
    let answer = locate_simulated("case118", "--scale 23-25=1.5 --inject 10=-100 --truth ac --noise 1%");
    assert_eq!((answer.verdict, settled(&answer)), (Verdict::Unexplained, None), "{answer:?}");
}

#[test]
fn a_line_is_settled_even_when_a_step_with_it_is_not() {
    let answer = locate_simulated("case118", "--outage 23-25 --inject 23=-30 --conditions field");
    let of_line = [&answer.cause].into_iter().chain(&answer.other_causes).filter(|cause| cause.lines == answer.lines);
    let probabilities = Vec::from_iter(of_line.map(|cause| cause.probability.unwrap()));
    assert!(probabilities.len() > 1 && answer.verdict == Verdict::Event && !answer.cause.settled, "{answer:?}");
    assert!((answer.confidence.unwrap() - probabilities.iter().sum::<f64>()).abs() < 0.01, "{answer:?}");
    assert!(answer.alternatives.iter().all(|other| other.lines != answer.lines));
}

#[test]
fn a_generator_that_reaches_its_limit_adds_no_far_line() {
    let answer = locate_simulated("case2383wp", "--outage 1076-821 --conditions field --seed 8");
    assert_eq!(settled(&answer), Some((CauseKind::Outage, vec![1076, 821])));
}
