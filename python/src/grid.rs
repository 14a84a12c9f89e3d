//! A grid, and the names of its buses and lines.

use std::path::PathBuf;
use std::sync::Arc;

use gridloc::{Event, GridInfo, Impedance, Line, LineName};
use pyo3::prelude::*;

use crate::caller::attend;
use crate::errors::{OrRaise, invalid, json};

type Table = Vec<Vec<f64>>;

#[pyclass(frozen, module = "gridloc._native")]
pub struct Grid(pub Arc<gridloc::Grid>);

impl Grid {
    fn labels(&self, lines: impl Iterator<Item = Line>) -> PyResult<String> {
        json(&Vec::from_iter(lines.map(|line| self.0.label(line))))
    }
}

#[pymethods]
impl Grid {
    #[staticmethod]
    fn load(monitor: Bound<'_, PyAny>, case: PathBuf) -> PyResult<Self> {
        attend(monitor, move |_| Ok(Self(Arc::new(gridloc::Grid::load(case).or_raise()?))))
    }

    #[staticmethod]
    fn parse(monitor: Bound<'_, PyAny>, source: String, bytes: Vec<u8>) -> PyResult<Self> {
        attend(monitor, move |_| Ok(Self(Arc::new(gridloc::Grid::parse(&source, &bytes).or_raise()?))))
    }

    #[staticmethod]
    fn from_tables(source: &str, base_mva: f64, bus: Table, generator: Table, branch: Table) -> PyResult<Self> {
        Ok(Self(Arc::new(gridloc::Grid::from_tables(source, base_mva, &bus, &generator, &branch).or_raise()?)))
    }

    fn source(&self) -> &str {
        self.0.source()
    }

    fn fingerprint(&self) -> &str {
        self.0.fingerprint()
    }

    /// Each branch's row, then its resistance, reactance and charging per unit, its tap, and its shift in degrees.
    fn impedances(&self) -> Vec<(usize, [f64; 5])> {
        let of = |line| {
            let Impedance { resistance, reactance, charging, tap, shift, .. } = self.0.impedance(line);
            (self.0.label(line).row, [resistance, reactance, charging, tap, shift.to_degrees()])
        };
        self.0.lines().chain(self.0.open_lines()).map(of).collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    /// The JSON of `gridloc info`.
    fn info(&self, monitor: Bound<'_, PyAny>, ac: bool) -> PyResult<String> {
        let grid = Arc::clone(&self.0);
        attend(monitor, move |_| json(&GridInfo::of(&grid, ac).or_raise()?))
    }

    fn buses(&self) -> Vec<u64> {
        self.0.buses().map(|bus| self.0.number(bus).0).collect()
    }

    /// The lines in service, as JSON.
    fn lines(&self) -> PyResult<String> {
        self.labels(self.0.lines())
    }

    /// The lines that could be closed, as JSON.
    fn open_lines(&self) -> PyResult<String> {
        self.labels(self.0.open_lines())
    }

    /// The lines whose outage leaves the grid whole, as JSON.
    fn outages(&self) -> PyResult<String> {
        self.labels(self.0.lines().filter(|&line| !Event::default().with_outage(line).splits(&self.0)))
    }

    /// The row of the line with this name, among those that are open or those in service.
    fn row(&self, name: &str, is_open: bool) -> PyResult<usize> {
        let name: LineName = name.parse().map_err(invalid)?;
        let line = if is_open { self.0.find_open_line(&name) } else { self.0.find_line(&name) };
        Ok(self.0.label(line.or_raise()?).row)
    }
}
