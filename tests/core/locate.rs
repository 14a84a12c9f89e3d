//! Locating from a user's angles.

use gridloc::{
    Angles, Answer, BusNumber, Decide, Detect, Event, Grid, LineLabel, Locate, Locator, Noise, Physics, Select,
    Simulation, Verdict,
};

use crate::support::{CASES, Oracle, edited_case14, grid, json, simulate};

fn locator(grid: &Grid, adjust: impl FnOnce(&mut Locate)) -> Locator {
    let mut options = Locate::default();
    adjust(&mut options);
    Locator::new(grid, options).unwrap()
}

fn corridors(lines: impl IntoIterator<Item = LineLabel>) -> Vec<(BusNumber, BusNumber)> {
    let mut corridors: Vec<_> =
        lines.into_iter().map(|line| (line.from.min(line.to), line.from.max(line.to))).collect();
    corridors.sort();
    corridors
}

fn outage(grid: &Grid, line: &str) -> Event {
    Event::default().with_outage(grid.line(line).unwrap())
}

/// AC angles with 1% injection noise, and whatever else `adjust` sets.
fn snapshot(grid: &Grid, adjust: impl FnOnce(&mut Simulation)) -> Angles {
    let mut simulation = Simulation::default();
    (simulation.truth, simulation.noise) = (Physics::Ac, Noise::default());
    adjust(&mut simulation);
    Angles::from(&simulation.run(grid).unwrap()[..])
}

fn rows(answer: &Answer) -> Vec<usize> {
    answer.lines.iter().map(|line| line.row).collect()
}

#[test]
fn matpowers_ac_events_are_named_however_the_angles_are_referenced() {
    for case in CASES {
        let (grid, oracle) = (grid(case), json::<Oracle>(&format!("oracle/{case}.json")));
        let reference = grid.buses().position(|bus| grid.is_reference(bus));
        let mut locators =
            [Detect::Outage, Detect::Any].map(|detect| locator(&grid, |options| options.detect = detect));
        for (offset, dropped) in [(0.0, None), (17.5, None), (190.0, None), (190.0, reference)] {
            for event in &oracle.events {
                let wrapped = |angle: f64| (angle + offset + 180.0).rem_euclid(360.0) - 180.0;
                let kept = (0..oracle.bus.len()).filter(|&bus| Some(bus) != dropped);
                let table: String = kept
                    .map(|bus| format!("{},{},{}\n", oracle.bus[bus], oracle.ac_deg[bus], wrapped(event.ac_deg[bus])))
                    .collect();
                let angles = Angles::parse("angles.csv", format!("bus,pre_deg,post_deg\n{table}").as_bytes()).unwrap();
                let answer = locators[usize::from(event.reactance_factor != 0.0)].locate(&angles).unwrap();
                let truth = corridors(event.on(&grid).lines().map(|line| grid.label(line)));
                let found = (answer.verdict, corridors(answer.lines.clone()), answer.model);
                assert_eq!(found, (Verdict::Event, truth, Physics::Ac), "{case} {:?} {offset} {dropped:?}", event.rows);
                let factors: Vec<f64> = answer.factors.iter().map(|factor| (10.0 * factor).round() / 10.0).collect();
                assert_eq!(factors, Vec::from_iter(Some(event.reactance_factor).filter(|&factor| factor != 0.0)));
            }
        }
    }
}

#[test]
fn every_selector_and_decider_replays_over_the_buses_that_have_a_pmu() {
    let grid = grid("case118");
    let rows_with_pmu =
        simulate(&grid, &outage(&grid, "23-25"), Physics::Ac).into_iter().filter(|row| row.bus.0 % 3 != 0);
    let angles = Angles::from(&rows_with_pmu.collect::<Vec<_>>()[..]);
    for (&select, decide) in Select::ALL.iter().flat_map(|select| [(select, Decide::Omp), (select, Decide::Bayes)]) {
        let answer =
            locator(&grid, |o| (o.select, o.decide, o.max_lines) = (select, decide, Some(1))).locate(&angles).unwrap();
        assert_eq!((answer.verdict, rows(&answer)), (Verdict::Event, vec![31]), "{select:?} {decide:?}");
        assert!(answer.measured.iter().all(|bus| bus.0 % 3 != 0));
        assert!(answer.measured.len() < 12 || (select, decide) != (Select::Bayes, Decide::Bayes));
    }
}

#[test]
fn lines_that_the_buses_cannot_tell_apart_are_listed() {
    let parallel = grid("case118");
    let answer =
        locator(&parallel, |_| {}).locate(&snapshot(&parallel, |s| s.event = outage(&parallel, "#67"))).unwrap();
    assert_eq!((answer.verdict, rows(&answer), answer.equivalent[0].row), (Verdict::Event, vec![66], 67));

    // Bus 11 draws nothing and has no PMU, so its two lines are one to every other bus.
    let series = edited_case14("mpc.bus(11, 3:4) = 0;").unwrap();
    let mut angles = simulate(&series, &outage(&series, "10-11"), Physics::Ac);
    angles.remove(10);
    let answer = locator(&series, |_| {}).locate(&Angles::from(&angles[..])).unwrap();
    assert_eq!(answer.verdict, Verdict::Undecided);
    assert_eq!(
        corridors([answer.lines, answer.equivalent].concat()),
        [(6, 11), (10, 11)].map(|(a, b)| (BusNumber(a), BusNumber(b)))
    );
}

#[test]
fn a_quiet_grid_is_no_event_and_a_lost_load_is_unexplained() {
    for case in ["case14", "case118"] {
        let grid = grid(case);
        let mut locator = locator(&grid, |_| {});
        assert_eq!(locator.locate(&snapshot(&grid, |_| {})).unwrap().verdict, Verdict::None, "{case}");
        let step = 20.0 * 0.01 * gridloc::GridInfo::of(&grid, false).unwrap().mean_injection_mw;
        let buses: Vec<_> = grid.buses().filter(|&bus| !grid.is_reference(bus)).step_by(3).collect();
        let mut answer = |bus: gridloc::Bus| {
            locator
                .locate(&snapshot(&grid, |s| (s.injections, s.seed) = (vec![(bus, step)], bus.index() as u64)))
                .unwrap()
        };
        // Next to the reference, a step that the reference takes back is much like its own loss.
        for bus in buses {
            let Answer { cause, verdict, .. } = answer(bus);
            assert_eq!((cause.bus, verdict == Verdict::Unexplained), (Some(grid.number(bus)), cause.settled), "{case}");
            assert!(
                cause.settled || grid.neighbours(bus).iter().any(|&other| grid.is_reference(other)),
                "{case}: {cause:?}"
            );
        }
    }
}

#[test]
fn data_noisier_than_the_given_levels_get_values_that_then_work() {
    let grid = grid("case118");
    for noise in [Noise::new(0.05, 0.0), Noise::new(0.01, 0.05)] {
        let angles = snapshot(&grid, |s| (s.event, s.noise) = (outage(&grid, "23-25"), noise));
        assert_eq!(rows(&locator(&grid, |_| {}).locate(&angles).unwrap()), [31]);
        let answer = locator(&grid, |options| options.noise = Noise::new(0.005, 0.001)).locate(&angles).unwrap();
        assert_eq!(answer.verdict, Verdict::Unexplained);
        let advice: Vec<f64> =
            answer.warnings[0].split_once("try").unwrap().1.split(' ').filter_map(|word| word.parse().ok()).collect();
        assert!(advice[0] < 3.5 * noise.injection && advice[1] < 0.03 + noise.pmu_deg, "{advice:?}");
        let again = locator(&grid, |options| options.noise = Noise::new(advice[0], advice[1])).locate(&angles).unwrap();
        assert_eq!((again.verdict, rows(&again)), (Verdict::Event, vec![31]));
    }
}

#[test]
fn the_dc_model_stands_in_only_with_a_warning() {
    let whole = grid("case14");
    let linear = Angles::from(&simulate(&whole, &outage(&whole, "#1"), Physics::Dc)[..]);
    let answer = locator(&whole, |_| {}).locate(&linear).unwrap();
    assert_eq!((answer.verdict, answer.model, rows(&answer)), (Verdict::Event, Physics::Dc, vec![1]));
    assert!(answer.warnings[0].contains("uses the DC model"));
    let changes = simulate(&whole, &outage(&whole, "#1"), Physics::Dc)
        .into_iter()
        .map(|row| (row.bus, row.post_deg - row.pre_deg));
    let answer = locator(&whole, |_| {}).locate(&Angles::from_degrees("changes", changes.clone())).unwrap();
    assert_eq!((answer.verdict, answer.model, rows(&answer)), (Verdict::Event, Physics::Ac, vec![1]));
    let mut exacting =
        locator(&whole, |options| (options.noise, options.case_error) = (Noise::new(0.001, 0.0), Some(0.0)));
    let answer = exacting.locate(&Angles::from_degrees("changes", changes)).unwrap();
    assert!(
        answer.verdict == Verdict::Unexplained && answer.warnings.last().unwrap().contains("use --model dc"),
        "{answer:?}"
    );

    // The reactive load ruins the AC base case and leaves the DC model as it was.
    let broken = edited_case14("mpc.bus(14, 4) = 900;").unwrap();
    let answer = locator(&broken, |_| {}).locate(&snapshot(&whole, |s| s.event = outage(&whole, "#3"))).unwrap();
    assert_eq!((answer.verdict, answer.model, rows(&answer)), (Verdict::Event, Physics::Dc, vec![3]));
    assert!(answer.warnings[0].contains("does not converge; using the DC model, with wider uncertainty"));
}

#[test]
fn coarsely_rounded_angles_are_allowed_for() {
    let grid = grid("case118");
    let angles = simulate(&grid, &outage(&grid, "23-25"), Physics::Ac);
    let table: String =
        angles.iter().map(|row| format!("{},{:.1},{:.1}\n", row.bus, row.pre_deg, row.post_deg)).collect();
    let angles = Angles::parse("rounded.csv", format!("bus,pre_deg,post_deg\n{table}").as_bytes()).unwrap();
    let answer = locator(&grid, |_| {}).locate(&angles).unwrap();
    assert_eq!((answer.verdict, rows(&answer)), (Verdict::Event, vec![31]));
}

#[test]
fn an_unknown_bus_or_a_lone_one_is_refused() {
    let mut locator = locator(&grid("case14"), |_| {});
    for (table, cause) in [
        ("bus,delta_deg\n2,0.1\n41,0.2\n", "a.csv:3: bus 41 is not in case14"),
        ("bus,delta_deg\n2,0.1\n", "at least two buses"),
    ] {
        let message = locator.locate(&Angles::parse("a.csv", table.as_bytes()).unwrap()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_reactance_change_gets_no_invented_company() {
    let grid = grid("case118");
    let mut locator = locator(&grid, |options| options.detect = Detect::Any);
    for (row, factor) in [(8, 0.5), (10, 0.3), (51, 0.1), (96, 0.1), (141, 4.0)] {
        let event = Event::default().with_scale(grid.line(&format!("#{row}")).unwrap(), factor);
        let answer = locator.locate(&snapshot(&grid, |s| s.event = event)).unwrap();
        assert_eq!((answer.verdict, rows(&answer)), (Verdict::Event, vec![row]), "{factor}");
        assert!((answer.factors[0] / factor - 1.0).abs() < 0.25, "{:?}", answer.factors);
    }
    let mixed = outage(&grid, "23-25").with_scale(grid.line("#51").unwrap(), 1.5);
    let answer = locator.locate(&snapshot(&grid, |s| s.event = mixed)).unwrap();
    assert_eq!((rows(&answer), answer.factors[0]), (vec![31, 51], f64::INFINITY));
}

#[test]
fn an_answer_that_has_a_rival_says_so() {
    let step = |grid: &Grid, bus, megawatts| {
        snapshot(grid, |s| s.injections = vec![(grid.bus(BusNumber(bus)).unwrap(), megawatts)])
    };
    let large = grid("case118");
    let answer = locator(&large, |options| options.decide = Decide::Omp).locate(&step(&large, 46, -50.0)).unwrap();
    assert!(answer.warnings[0].contains("doubt this answer"), "{answer:?}");
    // Without 46-47 and 47-69, bus 46 would lose about as much.
    let answer = locator(&large, |_| {}).locate(&step(&large, 46, -50.0)).unwrap();
    assert_eq!((answer.cause.bus, answer.other_causes[0].lines.len()), (Some(BusNumber(46)), 2));
    let small = grid("case14");
    let answer = locator(&small, |options| options.detect = Detect::Any).locate(&step(&small, 2, -20.0)).unwrap();
    assert!(answer.verdict == Verdict::Undecided && answer.other_causes[0].bus == Some(BusNumber(2)), "{answer:?}");
}

#[test]
fn the_number_of_lines_limits_the_listed_events() {
    let (grid, folder) = (grid("case14"), tempfile::tempdir().unwrap());
    let path = folder.path().join("events.txt");
    std::fs::write(&path, "9-14\n9-14 2-4\n").unwrap();
    let angles = snapshot(&grid, |s| s.event = outage(&grid, "9-14").with_outage(grid.line("2-4").unwrap()));
    let named = |max_lines| {
        rows(
            &locator(&grid, |o| (o.event_file, o.max_lines) = (Some(path.clone()), max_lines)).locate(&angles).unwrap(),
        )
    };
    assert_eq!(named(None), [4, 17]);
    assert!(named(Some(1)).len() <= 1);
}
