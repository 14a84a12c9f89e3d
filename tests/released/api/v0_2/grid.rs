//! Grids from tables and other formats, open lines, circuits, and typed changes.

use gridloc::{
    BusChange, BusNumber, Change, ChangeLabel, Error, Event, Grid, GridInfo, Line, LineChange, LineLabel, LineName,
    Result,
};

use super::{case14, open_case14, outage_of_9_14};
use crate::samples::data;

#[test]
fn the_bundled_cases_are_listed() {
    const BUNDLED: &[&str] = Grid::BUNDLED;
    assert!(["case14", "case118", "case2383wp"].iter().all(|case| BUNDLED.contains(case)));
}

#[test]
fn a_grid_is_made_from_tables() -> Result<()> {
    let bus = |number: f64, kind: f64, load: f64| [number, kind, load, 0., 0., 0., 1., 1., 0., 230., 1., 1.1, 0.9];
    let buses = [bus(1., 3., 0.), bus(5., 1., 50.)];
    let generator = vec![1., 50., 0., 99., -99., 1., 100., 1., 99., 0.];
    let branch: &[f64] = &[1., 5., 0., 0.1, 0., 0., 0., 0., 0., 0., 1.];
    let grid: Grid = Grid::from_tables("pair", 200.0_f64, &buses, &[&generator], &[branch, branch])?;
    let found: (&str, f64, usize) = (grid.source(), grid.base_mva(), grid.lines().len());
    assert_eq!(found, ("pair", 200.0, 2));

    let without_bus_5 = Grid::from_tables("pair", 200.0, &buses[..1], &[generator], &[branch]);
    assert!(matches!(without_bus_5, Err(Error::Input { line: Some(1), .. })));
    Ok(())
}

#[test]
fn mat_and_raw_files_are_read() -> Result<()> {
    for name in ["mat/octave_v7.mat", "mat/scipy.mat"] {
        assert_eq!(Grid::load(data(name))?.fingerprint(), case14().fingerprint(), "{name}");
    }
    for version in [30, 33, 34, 35] {
        let grid = Grid::load(data(&format!("raw/valley{version}.raw")))?;
        assert_eq!((grid.bus_count(), grid.lines().len()), (9, 11), "{version}");
    }
    Ok(())
}

#[test]
fn parallel_lines_go_by_their_circuits() -> Result<()> {
    let grid = Grid::load("case118")?;
    let line: Line = grid.find_line(&LineName::Circuit(42, 49, "2".into()))?;
    assert_eq!([grid.line("42-49:2")?, grid.line("#67")?], [line; 2]);
    let circuit: String = grid.circuit(line);
    assert_eq!(circuit, "2");
    assert!(matches!(grid.find_line(&LineName::Buses(42, 49)), Err(Error::Invalid(_))));
    Ok(())
}

#[test]
fn open_lines_follow_those_in_service() -> Result<()> {
    fn owned(lines: impl ExactSizeIterator<Item = Line> + 'static) -> Vec<Line> {
        lines.collect()
    }
    let (grid, name) = (open_case14(), LineName::Buses(9, 14));
    let line: Line = grid.find_open_line(&name)?;
    assert_eq!(owned(grid.open_lines()), [line]);
    assert_eq!((grid.lines().len(), line.index(), grid.label(line).row), (19, 19, 17));
    assert!(matches!(grid.find_line(&name), Err(Error::Invalid(_))));
    assert!(matches!(case14().find_open_line(&name), Err(Error::Invalid(_))));
    Ok(())
}

#[test]
fn an_event_lists_its_changes_with_the_lines_first() -> Result<()> {
    let grid = case14();
    let (early, late, bus) = (grid.line("#3")?, grid.line("#17")?, grid.bus(BusNumber(2))?);
    let step = Change::Bus(bus, BusChange::Step(-5.0_f64));
    let event: Event = Event::default().with(step).with_outage(late).with_scale(early, 2.0);
    let changes: &[Change] = event.changes();
    let lines = [Change::Line(early, LineChange::Reactance(2.0_f64)), Change::Line(late, LineChange::Outage)];
    assert_eq!(changes, [lines[0], lines[1], step]);

    assert!(Event::default().with_outage(grid.line("7-8")?).splits(&grid));
    assert!(!outage_of_9_14().splits(&grid));
    Ok(())
}

#[test]
fn a_change_is_labelled_as_the_case_names_it() -> Result<()> {
    let grid = open_case14();
    let (closed, open) = (grid.line("2-3")?, grid.find_open_line(&LineName::Row(17))?);
    let labels: [ChangeLabel; 3] = [
        Change::Line(closed, LineChange::Outage).label(&grid),
        Change::Line(open, LineChange::Closing).label(&grid),
        Change::Bus(grid.bus(BusNumber(3))?, BusChange::LoadLoss).label(&grid),
    ];
    let expected =
        [ChangeLabel::Line(grid.label(closed)), ChangeLabel::Closing(grid.label(open)), ChangeLabel::Bus(BusNumber(3))];
    assert_eq!(labels, expected);
    let lines: [Option<LineLabel>; 3] = labels.map(ChangeLabel::line);
    assert_eq!(lines, [Some(grid.label(closed)), None, None]);
    assert_eq!(labels[0].to_string(), "2-3 (#3)");
    Ok(())
}

#[test]
fn a_grid_is_described() -> Result<()> {
    let info: GridInfo = GridInfo::of(&open_case14(), true)?;
    assert_eq!((info.buses, info.branches, info.branches_in_service), (14, 20, 19));
    assert_eq!((info.bridges, info.events, info.unsupplied_mw), (2, 17, 0.0));
    assert_eq!((info.ac_converges, GridInfo::of(&case14(), false)?.ac_converges), (Some(true), None));
    Ok(())
}
