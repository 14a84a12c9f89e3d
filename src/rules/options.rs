//! The options that a sweep and `locate` share, checked and turned into assumptions.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::{Assumptions, Bayes, Candidates, Count, Detect, Listed};
use crate::error::{Error, Result, at_least_one};
use crate::flow::{Dc, Frame, Noise};
use crate::grid::{Event, Grid, Line, LineChange, LineSet};
use crate::input::{EventList, read_file};

/// Each field that is a flag has its name.
pub struct Options<'a> {
    pub noise: Noise,
    pub beta: Option<f64>,
    pub ell: Option<usize>,
    /// The number of lines, where the user has settled it.
    pub count: Option<Count>,
    /// The number otherwise, unless there is an event file.
    pub usual_count: Count,
    pub detect: Detect,
    pub event_file: Option<&'a Path>,
    /// What happens to the lines of an event.
    pub change: LineChange,
    pub prior_none: Option<f64>,
    pub memory: usize,
    /// Whether radial lines and buses are candidates too, so that a grid without loops will do.
    pub any_cause: bool,
}

impl Options<'_> {
    /// What the rules may assume, under the DC model and with a PMU at every bus.
    pub fn assumptions(&self, grid: &Grid, warnings: &mut Vec<String>) -> Result<Assumptions> {
        self.noise.check()?;
        Bayes::check_beta(self.beta)?;
        warnings.extend(self.beta.filter(|&beta| beta > 0.5).map(|beta| {
            format!("--beta {beta} is the chance of an error, not a confidence; for 95% confidence, give 0.05")
        }));
        at_least_one(&[("--ell (buses per step)", self.ell)])?;
        let (candidates, frame) = (self.candidates(grid, warnings)?, Frame::of_references(grid));
        let dc = Arc::new(Dc::new(Arc::new(grid.clone()))?);
        Ok(Assumptions {
            dc,
            ac: None,
            noise: self.noise,
            candidates,
            frame,
            equipped: None,
            memory: self.memory,
            field: None,
            grid_tables: Arc::default(),
        })
    }

    fn candidates(&self, grid: &Grid, warnings: &mut Vec<String>) -> Result<Candidates> {
        let refuse = |cause: String| Err(Error::Invalid(cause));
        let file = self.event_file.map(|path| read_events(grid, path, self.change, warnings)).transpose()?;
        let (listed, splitting) = file.unzip();
        let largest = listed.iter().flatten().map(|listed| listed.event.changes().len()).max();
        let count = self.count.or(largest.map(Count::UpTo)).unwrap_or(self.usual_count);
        if !(1..=Count::LIMIT).contains(&count.most()) {
            let flag = if matches!(count, Count::UpTo(_)) { "--max-lines" } else { "--lines" };
            return refuse(format!("{flag} must be between 1 and {}, not {}", Count::LIMIT, count.most()));
        }
        if let Some(prior) = self.prior_none.filter(|prior| !(0.0..1.0).contains(prior)) {
            return refuse(format!("--prior-none is a probability: it must be at least 0 and below 1, not {prior}"));
        }
        let lines = match (&listed, self.detect) {
            (Some(events), _) => lines_of(events),
            (None, Detect::Outage) => grid.eligible(LineChange::Outage),
            (None, Detect::Any) => grid.lines().collect(),
        };
        if lines.is_empty() && (!self.any_cause || grid.branches.is_empty()) {
            let why = match grid.branches.len() {
                0 => "no branch is in service",
                _ => {
                    "every line is a bridge, whose outage would split the grid; \
                     try --anomaly radial with --select bayes, or reactance changes (--anomaly scale:F, --detect any)"
                }
            };
            return refuse(format!("{} has no candidate event: {why}", grid.source()));
        }
        let splitting = splitting.unwrap_or_else(|| grid.branches.len() - grid.eligible(self.change).len());
        Ok(Candidates { lines, listed, splitting, count, detect: self.detect, prior_none: self.prior_none })
    }
}

impl Candidates {
    /// Drops the listed events that have another number of lines than is allowed.
    pub fn keep_allowed(&mut self) -> Result<()> {
        let Some(listed) = &mut self.listed else { return Ok(()) };
        listed.retain(|listed| self.count.allows(listed.event.changes().len()));
        self.lines = lines_of(listed);
        let cause = "no event of --event-file has as many lines as --lines or --max-lines allows";
        if listed.is_empty() { Err(Error::Invalid(cause.into())) } else { Ok(()) }
    }
}

fn lines_of(events: &[Listed]) -> Vec<Line> {
    let lines: std::collections::BTreeSet<Line> = events.iter().flat_map(|listed| listed.event.lines()).collect();
    lines.into_iter().collect()
}

/// The events of an event file, and how many were left out for splitting the grid.
fn read_events(
    grid: &Grid,
    path: &Path,
    change: LineChange,
    warnings: &mut Vec<String>,
) -> Result<(Vec<Listed>, usize)> {
    let (source, bytes) = read_file(path)?;
    let (mut events, mut first_lines, mut split) = (Vec::new(), BTreeMap::<LineSet, usize>::new(), Vec::new());
    for entry in EventList::parse(&source, &bytes)?.entries {
        let at_line = |cause: String| Error::input(&source, Some(entry.line), cause);
        let lines: Result<Vec<Line>> = entry.lines.iter().map(|name| grid.find_line(name)).collect();
        let event = Event::of(lines.map_err(|error| at_line(error.to_string()))?, change);
        Event::of(event.lines(), LineChange::Reactance(2.0)).check(grid).map_err(|error| at_line(error.to_string()))?;
        if let Some(first) = first_lines.insert(event.lines().collect(), entry.line) {
            return Err(at_line(format!("this event is already on line {first}; list it once, with weight=W")));
        }
        match event.splits(grid) {
            true => split.push(entry.line.to_string()),
            false => events.push(Listed { event, weight: entry.weight }),
        }
    }
    if events.is_empty() {
        return Err(Error::input(&source, None, "no candidate event: every event in this file splits the grid"));
    }
    if !split.is_empty() {
        warnings.push(match &split[..] {
            [line] => format!("{source}:{line}: left out this event, which splits the grid"),
            lines => {
                format!("{source}: left out {} events that split the grid, on lines {}", lines.len(), lines.join(", "))
            }
        });
    }
    Ok((events, split.len()))
}
