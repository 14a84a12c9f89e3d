//! Grids, their buses and lines, and events.

use std::path::Path;

use gridloc::{Bus, BusNumber, Error, Event, Grid, Line, LineLabel, Result};

use super::case14;

/// Stored folders know their grid by this.
const CASE14_FINGERPRINT: &str = "37dd49d1472aa3e32f51ef0c63ca45a279fd1235bfd7ef31d4000cb0c107cc34";

#[test]
fn grids_load_by_name_by_path_and_from_bytes() -> Result<()> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("cases/case14.m");
    let bytes: Vec<u8> = std::fs::read(&path).unwrap();
    let grids: [Grid; 3] = [Grid::load("case14")?, Grid::load(&path)?, Grid::parse("mine", &bytes)?];
    for (grid, name) in grids.iter().zip(["case14", path.to_str().unwrap(), "mine"]) {
        let found: (&str, &str, usize) = (grid.source(), grid.fingerprint(), grid.bus_count());
        assert_eq!(found, (name, CASE14_FINGERPRINT, 14));
        let warnings: &[String] = grid.warnings();
        assert_eq!(warnings.len(), grids[0].warnings().len());
    }
    assert_eq!(Grid::load(String::from("case118"))?.bus_count(), 118);
    assert_eq!(Grid::load("case2383wp")?.bus_count(), 2383);
    Ok(())
}

#[test]
fn buses_and_lines_come_in_file_order_and_outlive_the_grid() {
    fn owned<T>(items: impl ExactSizeIterator<Item = T> + 'static) -> Vec<T> {
        items.collect()
    }
    let grid = case14();
    let (buses, lines): (Vec<Bus>, Vec<Line>) = (owned(grid.buses()), owned(grid.lines()));
    assert!(buses.is_sorted() && lines.is_sorted());
    assert!(buses.iter().copied().map(Bus::index).eq(0..14_usize));
    assert!(lines.iter().copied().map(Line::index).eq(0..20_usize));
    assert!(buses.iter().map(|&bus| grid.number(bus)).eq((1..=14_u64).map(BusNumber)));
    assert!(lines.iter().map(|&line| grid.label(line).row).eq(1..=20));
}

#[test]
fn buses_go_by_their_numbers() -> Result<()> {
    let grid = case14();
    let bus: Bus = grid.bus(BusNumber(14))?;
    let neighbours: &[Bus] = grid.neighbours(bus);
    let numbers: Vec<u64> = neighbours.iter().map(|&bus| grid.number(bus).0).collect();
    assert_eq!(numbers, [9, 13]);
    let references: Vec<Bus> = grid.buses().filter(|&bus| grid.is_reference(bus)).collect();
    assert_eq!(references, [grid.bus(BusNumber(1))?]);
    assert!(matches!(grid.bus(BusNumber(15)), Err(Error::Invalid(_))));
    Ok(())
}

#[test]
fn lines_go_by_their_buses_or_their_row() -> Result<()> {
    let grid = case14();
    let line: Line = grid.line("9-14")?;
    assert_eq!([grid.line("14-9")?, grid.line("#17")?], [line; 2]);
    let ends: [Bus; 2] = grid.ends(line);
    assert_eq!(ends.map(Bus::index), [8, 13]);
    let label: LineLabel = grid.label(line);
    let fields: (usize, BusNumber, BusNumber) = (label.row, label.from, label.to);
    assert_eq!(fields, (17, BusNumber(9), BusNumber(14)));
    assert_eq!(label.to_string(), "9-14 (#17)");
    for name in ["1-14", "#21", "line"] {
        assert!(matches!(grid.line(name), Err(Error::Invalid(_))), "{name}");
    }
    Ok(())
}

#[test]
fn an_event_is_a_set_of_changes() -> Result<()> {
    let grid = case14();
    let (early, late) = (grid.line("#3")?, grid.line("#17")?);
    let event: Event = Event::default().with_outage(late).with_scale(early, 2.0_f64);
    assert_eq!(event.lines().collect::<Vec<Line>>(), [early, late]);
    assert_eq!(event, Event::default().with_scale(early, 2.0).with_outage(late));
    assert_ne!(event, Event::default().with_outage(early).with_outage(late));
    assert_eq!(Event::default().lines().count(), 0);
    Ok(())
}
