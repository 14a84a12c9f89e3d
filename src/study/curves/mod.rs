//! A sweep for each of several grids, and for each value of one or more flags.
//!
//! ```
//! use gridloc::curves::Curves;
//! let mut sweep = gridloc::Sweep::default();
//! sweep.settings.budgets = Some(vec![8]);
//! let vary = vec!["noise=0.01,0.3".parse().unwrap()];
//! let points = Curves::new(vec![gridloc::Grid::load("case14")?], &sweep, vary)?.run()?.points;
//! assert_eq!(points[1].values["noise"], 0.3);
//! assert!(points[1].sweep.results[0].accuracy < points[0].sweep.results[0].accuracy);
//! # Ok::<(), gridloc::Error>(())
//! ```

mod vary;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

pub use vary::{Vary, parse_share};

use super::{BayesModel, Conditions, Header, Results, Settings, Sweep};
use crate::SCHEMA;
use crate::error::{Error, Result};
use crate::grid::Grid;

/// Every point is checked and held before the first one runs, so a slip in the lists must not fill the memory.
const MOST_POINTS: usize = 10_000;

/// The value of each varied flag, as a sweep's `config` names and spells it.
pub type Values = Map<String, Value>;

/// The sweeps behind some curves.
#[non_exhaustive]
pub struct Curves {
    /// What changes from point to point.
    pub vary: Vec<Vary>,
    /// The grids outermost, and the last of `vary` innermost.
    pub points: Vec<Planned>,
    /// One for each setting that a varied flag replaced.
    pub warnings: Vec<String>,
}

/// The sweep of one point.
#[non_exhaustive]
pub struct Planned {
    /// Its grid.
    pub grid: Arc<Grid>,
    /// With the point's values in its settings.
    pub sweep: Sweep,
}

/// A sweep's document, and where on the curves it lies.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// As it was named.
    pub case: String,
    /// Those of the varied flags.
    pub values: Values,
    /// What `sweep` gives with them.
    #[serde(flatten)]
    pub sweep: Results,
}

/// The JSON of `gridloc curves`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CurvesResults {
    /// The version of this format.
    pub schema: u32,
    /// The flags that were varied, as `values` names them.
    pub vary: Vec<String>,
    /// The cases outermost, and the last of `vary` innermost.
    pub points: Vec<Point>,
}

/// Every combination of the values, with the last flag innermost.
fn combinations(vary: &[Vary]) -> Vec<Values> {
    vary.iter().fold(vec![Values::new()], |earlier, vary| {
        let extended = |values: &Values, value: &Value| {
            values.clone().into_iter().chain([(vary.flag.clone(), value.clone())]).collect()
        };
        earlier.iter().flat_map(|values| vary.values.iter().map(|value| extended(values, value))).collect()
    })
}

impl Curves {
    /// A varied flag takes the place of that setting of `sweep`. If `auto` would give `bayes` its field model at
    /// some points and its ideal one at others, all get the field model, so that a curve is of one estimator.
    ///
    /// # Errors
    /// [`Error::Invalid`] without a grid or a flag to vary, or with a flag that is varied twice.
    pub fn new(grids: Vec<Grid>, sweep: &Sweep, vary: Vec<Vary>) -> Result<Self> {
        check(grids.len(), sweep, &vary)?;
        let mut sweeps = Vec::new();
        for values in combinations(&vary) {
            let mut point = sweep.clone();
            for (flag, value) in &values {
                point.settings = vary::with(&point.settings, flag, value)?;
            }
            sweeps.push(point);
        }
        if sweeps.iter().any(|point| point.settings.bayes_model() == BayesModel::Field) {
            sweeps.iter_mut().for_each(|point| point.settings.bayes = BayesModel::Field);
        }
        let on = |grid: Arc<Grid>| sweeps.iter().map(move |sweep| Planned { grid: grid.clone(), sweep: sweep.clone() });
        Ok(Self {
            points: grids.into_iter().map(Arc::new).flat_map(on).collect(),
            warnings: replaced(&sweep.settings, &vary),
            vary,
        })
    }

    /// The header of each point. This checks them all, so that none is refused after hours of the others.
    ///
    /// # Errors
    /// As for [`Sweep::header`].
    pub fn headers(&self) -> Result<Vec<Header>> {
        let header = |(point, values): (&Planned, &Values)| match point.sweep.header(&point.grid) {
            Err(Error::Invalid(cause)) => {
                Err(Error::Invalid(format!("{} with {}: {cause}", point.grid.source(), describe(values))))
            }
            other => other,
        };
        self.points.iter().zip(combinations(&self.vary).iter().cycle()).map(header).collect()
    }

    /// Runs every point.
    ///
    /// # Errors
    /// As for [`Sweep::run`].
    pub fn run(&self) -> Result<CurvesResults> {
        self.headers()?;
        let sweeps = self.points.iter().map(|point| point.sweep.run(&point.grid));
        Ok(CurvesResults::new(&self.vary, sweeps.collect::<Result<_>>()?))
    }
}

fn replaced(given: &Settings, vary: &[Vary]) -> Vec<String> {
    let usual = if given.conditions == Conditions::Field { Settings::field() } else { Settings::default() };
    let [given, usual] = [given, &usual].map(|settings| serde_json::to_value(settings).unwrap_or_default());
    let flags = vary.iter().map(|vary| &vary.flag).filter(|&flag| given[flag] != usual[flag]);
    flags
        .map(|flag| {
            format!("--{} is varied, so the value that was given beside it is not used", flag.replace('_', "-"))
        })
        .collect()
}

fn check(grids: usize, sweep: &Sweep, vary: &[Vary]) -> Result<()> {
    let refuse = |cause: String| Err(Error::Invalid(cause));
    if grids == 0 || vary.is_empty() {
        return refuse("curves need a case, and a flag to vary".into());
    }
    for (place, Vary { flag, .. }) in vary.iter().enumerate() {
        if vary[..place].iter().any(|earlier| earlier.flag == *flag) {
            return refuse(format!("--vary has {flag} twice; give all its values in one list"));
        }
    }
    let points = vary.iter().fold(grids, |points, vary| points.saturating_mul(vary.values.len()));
    if points > MOST_POINTS {
        return refuse(format!("--vary makes {points} points of all combinations, and the most is {MOST_POINTS}"));
    }
    match sweep.settings.pipe() {
        Some(pipe) => refuse(format!("{}: each point reads this anew, so it must be a file", pipe.display())),
        None => Ok(()),
    }
}

/// As in `noise=0.01, pmus=30%`.
pub fn describe(values: &Values) -> String {
    Vec::from_iter(values.iter().map(|(flag, value)| format!("{flag}={}", vary::spelled(value)))).join(", ")
}

impl Point {
    /// The value of `flag` as it is typed, or nothing if that was not varied.
    pub fn spelled(&self, flag: &str) -> String {
        self.values.get(flag).map(vary::spelled).unwrap_or_default()
    }

    /// The same as a number: 30 for `30%` of the buses, and 2 for `scale:2`.
    pub fn number(&self, flag: &str) -> Option<f64> {
        self.spelled(flag).trim_start_matches("scale:").trim_end_matches('%').parse().ok()
    }
}

impl CurvesResults {
    /// From the results of the [`Curves::points`], in their order.
    pub fn new(vary: &[Vary], sweeps: Vec<Results>) -> Self {
        let point = |(sweep, values): (Results, Values)| Point { case: sweep.config.case.clone(), values, sweep };
        Self {
            schema: SCHEMA,
            vary: vary.iter().map(|vary| vary.flag.clone()).collect(),
            points: sweeps.into_iter().zip(combinations(vary).into_iter().cycle()).map(point).collect(),
        }
    }

    /// The name of each varied flag's column, in a table that has the `taken` ones already: `noise`, but `vary_ell`.
    pub fn columns(&self, taken: &[&str]) -> Vec<String> {
        let column = |flag: &String| if taken.contains(&flag.as_str()) { format!("vary_{flag}") } else { flag.clone() };
        self.vary.iter().map(column).collect()
    }
}
