//! Causes, and the sources through which they move the readings.

use smallvec::SmallVec;

use crate::flow::Few;
use crate::grid::{Bus, Grid, Line, LineSet};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Cause {
    Nothing,
    Outage(LineSet),
    /// Each of the lines loses an unknown share of its susceptance, which may be all.
    Reactance(LineSet),
    /// A radial line trips.
    Radial(Line),
    /// A line closes that the case has open, or wrongly has in service.
    Closing(Line),
    Step(Bus),
    /// A line that is not radial trips, and a bus's injection steps.
    OutageAndStep(Line, Bus),
}

/// What makes two causes the same answer: parallel circuits do, and so do an outage and a change of one line.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Answer {
    Nothing,
    Corridors(LineSet),
    Closing([Bus; 2]),
    Step(Bus),
    CorridorAndStep(LineSet, Bus),
}

impl Cause {
    pub fn outage(line: Line) -> Self {
        Self::Outage(LineSet::from_slice(&[line]))
    }

    /// The lines that go out or change.
    pub fn lines(&self) -> &[Line] {
        match self {
            Self::Outage(lines) | Self::Reactance(lines) => lines,
            Self::Radial(line) | Self::OutageAndStep(line, _) => std::slice::from_ref(line),
            Self::Nothing | Self::Closing(_) | Self::Step(_) => &[],
        }
    }

    /// Those, or the line that closes.
    pub fn switched(&self) -> &[Line] {
        if let Self::Closing(line) = self { std::slice::from_ref(line) } else { self.lines() }
    }

    /// The bus whose injection steps.
    pub fn stepping(&self) -> Option<Bus> {
        if let Self::Step(bus) | Self::OutageAndStep(_, bus) = *self { Some(bus) } else { None }
    }

    pub fn without_step(&self) -> Self {
        match *self {
            Self::Step(_) => Self::Nothing,
            Self::OutageAndStep(line, _) => Self::outage(line),
            _ => self.clone(),
        }
    }

    /// Whether it is in more than one place.
    pub fn is_compound(&self) -> bool {
        self.lines().len() + usize::from(self.stepping().is_some()) > 1
    }

    pub fn answer(&self, grid: &Grid) -> Answer {
        match *self {
            Self::Nothing => Answer::Nothing,
            Self::Closing(line) => {
                let [from, to] = grid.ends(line);
                Answer::Closing([from.min(to), from.max(to)])
            }
            Self::Step(bus) => Answer::Step(bus),
            Self::OutageAndStep(line, bus) => Answer::CorridorAndStep(grid.corridors([line]), bus),
            _ => Answer::Corridors(grid.corridors(self.lines().iter().copied())),
        }
    }
}

/// A way to move the readings, by one unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Injection(Bus),
    /// An injection at the line's first bus, taken out at its second.
    Transfer(Line),
    /// An injection that all generators share.
    Pickup,
    /// An error of one PMU.
    Jump(Bus),
}

pub type Sources = SmallVec<[Source; 4]>;

/// A PMU that is taken to have jumped, and by how much.
#[derive(Clone, Copy, Debug)]
pub struct Suspect {
    pub bus: Bus,
    pub jump: f64,
}

pub type Suspects = SmallVec<[Suspect; 1]>;

#[derive(Clone, Debug)]
pub struct Explanation {
    pub cause: Cause,
    /// By rising bus.
    pub suspects: Suspects,
    /// One for each source of the cause, of which the pickup is the last.
    pub amounts: Few,
    /// The variance that is left in the first amount, relative to its square.
    pub amount_variance: f64,
    /// The log-posterior, up to a constant.
    pub log_weight: f64,
}

impl Explanation {
    pub fn is(&self, other: &Self) -> bool {
        self.cause == other.cause
            && self.suspects.iter().map(|one| one.bus).eq(other.suspects.iter().map(|one| one.bus))
    }

    /// The amount of its injection, if it has one.
    pub fn step(&self) -> f64 {
        self.amounts[usize::from(matches!(self.cause, Cause::OutageAndStep(..)))]
    }

    pub fn pickup(&self) -> f64 {
        self.amounts[self.amounts.len() - 1]
    }

    /// The same without its weakest part, without its two weakest, and so on; and each of those without suspects.
    pub fn simpler(&self) -> Vec<Self> {
        let (mut all, mut last) = (Vec::new(), self.clone());
        loop {
            all.extend((!last.suspects.is_empty()).then(|| Self { suspects: Suspects::new(), ..last.clone() }));
            if let (&Cause::OutageAndStep(line, bus), &[transfer, step, pickup]) = (&last.cause, &last.amounts[..]) {
                let parts = [(Cause::outage(line), [transfer, 0.0]), (Cause::Step(bus), [step, pickup])];
                for (cause, amounts) in parts {
                    let part = Self { cause, amounts: Few::from_slice(&amounts), ..last.clone() };
                    all.extend([part.clone()].into_iter().chain(part.simpler()));
                }
            }
            let (Cause::Outage(lines) | Cause::Reactance(lines)) = &mut last.cause else { return all };
            let weakest = (0..lines.len()).min_by(|&a, &b| last.amounts[a].abs().total_cmp(&last.amounts[b].abs()));
            let Some(weakest) = weakest.filter(|_| lines.len() > 1) else { return all };
            lines.remove(weakest);
            last.amounts.remove(weakest);
            all.push(last.clone());
        }
    }

    /// The heaviest first; of equals, the simplest and lowest rows.
    pub fn sort(explanations: &mut [Self]) {
        explanations.sort_by_cached_key(Self::rank);
    }

    pub fn rank(&self) -> (i64, Cause) {
        // Weights are compared to 1e-4, so that identical circuits tie despite rounding.
        ((-self.log_weight * 1e4).round() as i64, self.cause.clone())
    }
}
