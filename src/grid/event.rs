//! Events: sets of branches with new reactances.

use rand::{Rng, RngExt};
use smallvec::SmallVec;

use super::{Grid, Line, LineSet};
use crate::error::{Error, Result};

/// How often a local set is redrawn before the grid is taken to have none.
const REDRAWS: usize = 10_000;

/// What happens to some lines. The default is that nothing does.
///
/// ```
/// use gridloc::{Event, Grid};
/// let grid = Grid::load("case14")?;
/// let event = Event::default().with_outage(grid.line("9-14")?).with_scale(grid.line("#3")?, 2.0);
/// assert_eq!(event.lines().count(), 2);
/// # Ok::<(), gridloc::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Event {
    /// Each line with the factor on its reactance, infinite for an outage; sorted by line.
    pub(crate) changes: SmallVec<[(Line, f64); 3]>,
}

impl Event {
    /// Also takes `line` out.
    #[must_use]
    pub fn with_outage(self, line: Line) -> Self {
        self.with_scale(line, f64::INFINITY)
    }

    /// Also multiplies the reactance of `line` by `factor`.
    #[must_use]
    pub fn with_scale(mut self, line: Line, factor: f64) -> Self {
        let place = self.changes.partition_point(|change| change.0 < line);
        self.changes.insert(place, (line, factor));
        self
    }

    /// The lines that change, in the file's order.
    pub fn lines(&self) -> impl Iterator<Item = Line> + '_ {
        self.changes.iter().map(|change| change.0)
    }

    pub(crate) fn of(lines: impl IntoIterator<Item = Line>, factor: f64) -> Self {
        lines.into_iter().fold(Self::default(), |event, line| event.with_scale(line, factor))
    }

    pub(crate) fn splits(&self, grid: &Grid) -> bool {
        grid.splits(self.changes.iter().filter(|change| change.1.is_infinite()).map(|change| change.0))
    }

    /// The lines as users name them.
    pub(crate) fn describe(&self, grid: &Grid) -> String {
        let labels: Vec<String> = self.lines().map(|line| grid.label(line).to_string()).collect();
        if labels.is_empty() { "the injections".to_owned() } else { labels.join(" + ") }
    }

    /// Refuses an event that no power flow can follow.
    pub(crate) fn check(&self, grid: &Grid) -> Result<()> {
        let refuse = |cause: String| Err(Error::Invalid(cause));
        if let Some(pair) = self.changes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return refuse(format!("line {} is named twice", grid.label(pair[0].0)));
        }
        if let Some((line, factor)) = self.changes.iter().find(|change| change.1.is_nan() || change.1 <= 0.0) {
            return refuse(format!("line {}: the reactance factor must be above 0, not {factor}", grid.label(*line)));
        }
        if self.splits(grid) {
            return refuse(format!("the outage of {} splits the grid into islands", self.describe(grid)));
        }
        Ok(())
    }
}

impl Grid {
    /// The lines whose reactance can be multiplied by `factor` without splitting the grid.
    pub(crate) fn eligible(&self, factor: f64) -> Vec<Line> {
        self.lines().filter(|&line| factor.is_finite() || !self.is_bridge(line)).collect()
    }

    /// The other lines that share a bus with `set`, sorted.
    pub(crate) fn adjoining(&self, set: &[Line]) -> Vec<Line> {
        let ends = set.iter().flat_map(|&line| self.ends(line));
        let mut lines: Vec<Line> = ends.flat_map(|bus| self.incident.get(bus.index())).copied().collect();
        lines.retain(|line| !set.contains(line));
        lines.sort_unstable();
        lines.dedup();
        lines
    }

    /// Grows a connected set of `size` lines from one of `eligible`, and redraws it if it splits the grid.
    pub(crate) fn local_event(&self, eligible: &[Line], size: usize, factor: f64, rng: &mut impl Rng) -> Result<Event> {
        let mut pick =
            |lines: &[Line]| (!lines.is_empty()).then(|| lines[rng.random_range(0..lines.len() as u32) as usize]);
        for _ in 0..REDRAWS {
            let mut set = LineSet::from_iter(pick(eligible));
            while set.len() < size.min(eligible.len()) && !(factor.is_infinite() && self.splits(set.iter().copied())) {
                let mut next = self.adjoining(&set);
                next.retain(|line| eligible.binary_search(line).is_ok());
                let Some(line) = pick(&next) else { break };
                set.push(line);
            }
            let event = Event::of(set, factor);
            if event.changes.len() == size && !event.splits(self) {
                return Ok(event);
            }
        }
        Err(Error::Invalid(format!(
            "found no {size} adjoining lines in {} that can change without splitting it, in {REDRAWS} draws; ask for fewer lines",
            self.source
        )))
    }
}
