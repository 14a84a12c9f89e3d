//! How a simulated grid and its PMUs differ from the case file.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::flow::Physics;
use crate::grid::{BusNumber, Grid};
use crate::input::{parse_buses, read_file};
use crate::random::{Stream, derive, generator};

/// Draws are cut at three deviations, so a larger one could turn a value negative.
const LARGEST_ERROR: f64 = 0.33;
/// What a list of [`Pmus`] starts with.
const LIST: &str = "buses:";

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// The errors of a real grid, beyond its [`Noise`](crate::Noise). Each field is the flag of the same name, and the
/// default has none. They are drawn anew for each trial, and no rule sees the draws.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FieldErrors {
    /// The deviation of each branch's impedance from the case, as a share.
    #[serde(skip_serializing_if = "is_default")]
    pub case_error: f64,
    /// The deviation of each load, and of each bus's generation, from the case, as a share.
    #[serde(skip_serializing_if = "is_default")]
    pub load_error: f64,
    /// Whether all running generators share an imbalance by their Pmax, in place of the reference alone.
    #[serde(skip_serializing_if = "is_default")]
    pub shared_slack: bool,
    /// Whether generators give up their voltage at their reactive limits. It needs the AC equations.
    #[serde(skip_serializing_if = "is_default")]
    pub reactive_limits: bool,
    /// How many PMUs jump by 1 to 5 degrees.
    #[serde(skip_serializing_if = "is_default")]
    pub bad_pmus: usize,
}

impl FieldErrors {
    /// Those of `--conditions field`.
    pub const FIELD: Self =
        Self { case_error: 0.05, load_error: 0.1, shared_slack: true, reactive_limits: true, bad_pmus: 0 };

    pub(crate) fn check(&self, truth: Physics, pmus: usize) -> Result<()> {
        let refuse = |cause: String| Err(Error::Invalid(cause));
        for (flag, value) in [("--case-error", self.case_error), ("--load-error", self.load_error)] {
            if !(0.0..=LARGEST_ERROR).contains(&value) {
                return refuse(format!(
                    "{flag} is a share, such as 0.05: it must be between 0 and {LARGEST_ERROR}, not {value}"
                ));
            }
        }
        if self.reactive_limits && truth != Physics::Ac {
            return refuse("reactive limits need --truth ac; --reactive-limits=false leaves them out".into());
        }
        if self.bad_pmus > pmus {
            return refuse(format!("--bad-pmus {} is more than the {pmus} PMUs beside the reference's", self.bad_pmus));
        }
        Ok(())
    }
}

/// Which buses have a PMU. It parses from `N%`, a list such as `buses:4,9,14`, or a path.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
#[non_exhaustive]
pub enum Pmus {
    /// So many in a hundred, drawn from the seed.
    Percent(f64),
    /// Those that a file lists.
    File(PathBuf),
    /// These.
    Buses(Vec<BusNumber>),
    /// A share that the caller has drawn, since only it knows which buses can have a PMU. As text, `30%:4,9;2,14`.
    Drawn {
        /// So many in a hundred.
        percent: f64,
        /// One for each placement.
        sets: Vec<Vec<BusNumber>>,
    },
}

impl Pmus {
    /// Their share of the buses, in percent, if they are drawn at random.
    pub fn percent(&self) -> Option<f64> {
        if let Self::Percent(percent) | Self::Drawn { percent, .. } = self { Some(*percent) } else { None }
    }

    /// For each of `count` placements, whether each bus has one. The first does not depend on `count`.
    pub(crate) fn placements(&self, grid: &Grid, seed: u64, count: usize) -> Result<Vec<Vec<bool>>> {
        let seed_of = |number: u64| if number == 0 { seed } else { derive(seed, Stream::Pmus, [number]) };
        match self {
            Self::Percent(_) => (0..count as u64).map(|number| self.equipped(grid, seed_of(number))).collect(),
            Self::Drawn { sets, .. } if sets.len() == count => {
                sets.iter().map(|set| Self::Buses(set.clone()).equipped(grid, seed)).collect()
            }
            _ if count > 1 => Err(Self::no_placements()),
            _ => Ok(vec![self.equipped(grid, seed)?]),
        }
    }

    pub(crate) fn no_placements() -> Error {
        Error::Invalid("--placements draws several sets of PMUs, so it needs a share, as in --pmus 10%".into())
    }

    /// Whether each bus has one.
    pub(crate) fn equipped(&self, grid: &Grid, seed: u64) -> Result<Vec<bool>> {
        let (count, mut equipped) = (grid.bus_count(), vec![false; grid.bus_count()]);
        match self {
            Self::Drawn { sets, .. } => match &sets[..] {
                [set] => return Self::Buses(set.clone()).equipped(grid, seed),
                _ => return Err(Error::Invalid(format!("these sets of --pmus need --placements {}", sets.len()))),
            },
            Self::Percent(percent) if !(*percent > 0.0 && *percent <= 100.0) => {
                return Err(Error::Invalid(format!("--pmus must be above 0% and at most 100%, not {self}")));
            }
            Self::Percent(percent) => {
                let (mut rng, mut left) = (generator(derive(seed, Stream::Pmus, [])), Vec::from_iter(0..count));
                for _ in 0..(percent / 100.0 * count as f64).round() as usize {
                    equipped[left.swap_remove(rng.random_range(0..left.len() as u32) as usize)] = true;
                }
            }
            Self::Buses(numbers) => {
                for &number in numbers {
                    equipped[grid.bus(number).map_err(|error| Error::Invalid(format!("--pmus: {error}")))?.index()] =
                        true;
                }
            }
            Self::File(path)
                if !path.exists() && path.to_string_lossy().split(',').all(|bus| bus.parse::<u64>().is_ok()) =>
            {
                return Err(Error::Invalid(format!(
                    "--pmus {self}: there is no such file; for these buses, write buses:{self}"
                )));
            }
            Self::File(path) => {
                let (source, bytes) = read_file(path)?;
                for listed in parse_buses(&source, &bytes)? {
                    let bus = grid.bus(BusNumber(listed.number));
                    equipped
                        [bus.map_err(|error| Error::input(&source, Some(listed.line), error.to_string()))?.index()] =
                        true;
                }
            }
        }
        match grid.buses().any(|bus| equipped[bus.index()] && !grid.is_reference(bus)) {
            true => Ok(equipped),
            false => Err(Error::Invalid(format!("--pmus {self} leaves no PMU beside the reference's"))),
        }
    }
}

impl fmt::Display for Pmus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Percent(percent) | Self::Drawn { percent, .. } => write!(f, "{percent}%"),
            Self::File(path) => path.display().fmt(f),
            Self::Buses(numbers) => write!(f, "{} listed", numbers.len()),
        }
    }
}

impl FromStr for Pmus {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let set = |list: &str| {
            let numbers: Result<_, _> = list.split(',').map(|number| number.trim().parse().map(BusNumber)).collect();
            numbers.map_err(|_| format!("expected bus numbers, as in {LIST}4,9,14"))
        };
        if let Some(list) = text.strip_prefix(LIST) {
            return set(list).map(Self::Buses);
        }
        if let Some((Ok(percent), lists)) = text.split_once("%:").map(|(percent, lists)| (percent.parse(), lists)) {
            return Ok(Self::Drawn { percent, sets: lists.split(';').map(set).collect::<Result<_, _>>()? });
        }
        match text.strip_suffix('%').map(|number| number.trim().parse()) {
            Some(percent) => percent.map(Self::Percent).map_err(|_| "expected a number before the %, as in 30%".into()),
            None if text.parse::<f64>().is_ok() => Err("expected a share with its %, as in 30%, or a file".into()),
            None => Ok(Self::File(text.into())),
        }
    }
}

impl From<Pmus> for String {
    fn from(pmus: Pmus) -> Self {
        let spelled = |set: &Vec<BusNumber>| Vec::from_iter(set.iter().map(ToString::to_string)).join(",");
        match &pmus {
            Pmus::Buses(set) => LIST.to_owned() + &spelled(set),
            Pmus::Drawn { sets, .. } => format!("{pmus}:") + &Vec::from_iter(sets.iter().map(spelled)).join(";"),
            _ => pmus.to_string(),
        }
    }
}

impl TryFrom<String> for Pmus {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}
