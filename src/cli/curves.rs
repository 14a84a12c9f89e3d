//! `gridloc curves`.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use gridloc::curves::{Curves, CurvesResults, Vary};
use gridloc::store::CurvesFolder;
use gridloc::{Grid, Header, Result, TrialRecord};

use super::audience::{Audience, Terminal};
use super::flags::CASE_HELP;
use super::output::{self, Outcome};
use super::sweep::{Job, SweepFlags, Swept};
use crate::report::curves as view;

const EXAMPLES: &str = "\
Each point is the sweep with those flags. If some points need the field model of bayes, all get it.

Examples:
  gridloc curves case14 case118 --vary noise=0.3%,1%,3%,10% --select adaptive,bayes --budgets 10 --out noise
  gridloc curves case118 --vary case-error=0,0.02,0.05 --select bayes --beta 0.05 --budgets 30
  gridloc curves case118 --vary pmus=10%,20%,40% --placements 20 --select full --decide omp,bayes --trials 4
  gridloc curves case118 --vary noise=1%,5% --vary ell=1,5 --select adaptive --budgets 50 --json";

/// Sweep each case at each value of a flag: accuracy, buses and confident errors against it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[arg(value_name = "CASE", required = true, help = CASE_HELP)]
    cases: Vec<PathBuf>,
    /// A numeric flag and its values, as in noise=0.01,0.05 or pmus=10%,30%; several give every combination
    #[arg(long, value_name = "FLAG=LIST", required = true)]
    pub vary: Vec<Vary>,
    #[command(flatten)]
    pub flags: SweepFlags,
}

impl Args {
    pub fn run(self) -> Outcome {
        let grids = self.cases.iter().map(Grid::load).collect::<Result<_>>()?;
        let curves = Curves::new(grids, &self.flags.sweep()?, self.vary)?;
        let (results, _) = sweep_points(&curves, &self.flags, &Terminal::counting("trials"))?;
        show(&results, self.flags.json)
    }
}

pub fn show(results: &CurvesResults, json: bool) -> Outcome {
    if json { output::json(results, false) } else { output::print(&view::text(results)) }
}

/// The results, and the sweep of each point.
pub fn sweep_points(
    curves: &Curves,
    flags: &SweepFlags,
    audience: &dyn Audience,
) -> Result<(CurvesResults, Vec<Swept>)> {
    audience.warn(&curves.warnings);
    audience.doing("checking the points");
    let (headers, shard, out) = (curves.headers()?, flags.shard(), flags.out.as_deref());
    let folder = out.map(|out| CurvesFolder::open(out, &curves.vary, &headers, shard)).transpose()?;
    let begun =
        folder.iter().flat_map(|folder| (0..headers.len()).filter(|&place| folder.point(place).exists())).count();
    if begun > 0 {
        audience.note(&format!("{begun} of {} points have trials stored already", headers.len()));
    }
    let trials: Vec<u64> = headers.iter().map(|header| shard.trials(header.total())).collect();
    let total = trials.iter().fold(0, |total: u64, &more| total.saturating_add(more));
    let (mut points, mut at_point) = (Vec::new(), AtPoint { audience, before: 0, total });
    for (place, point) in curves.points.iter().enumerate() {
        let out = folder.as_ref().map(|folder| folder.point(place));
        points.push(Job { grid: &point.grid, sweep: &point.sweep, shard, out: out.as_deref() }.run(&at_point)?);
        at_point.before += trials[place];
    }
    Ok((conclude(&curves.vary, &points, folder.zip(out), audience)?, points))
}

/// Gathers the points, and writes the final files if there is a folder.
pub fn conclude(
    vary: &[Vary],
    points: &[Swept],
    folder: Option<(CurvesFolder, &Path)>,
    audience: &dyn Audience,
) -> Result<CurvesResults> {
    let results = CurvesResults::new(vary, points.iter().map(|point| point.results().clone()).collect());
    if let Some((folder, path)) = folder {
        audience.doing("writing trials.csv");
        if folder.finish(&results, || view::files(&results))? {
            audience.wrote(path);
        }
    }
    Ok(results)
}

/// The audience of all the curves, as one point's sweep sees it. It passes on no notes.
pub struct AtPoint<'a> {
    pub audience: &'a dyn Audience,
    /// The trials of the points before.
    pub before: u64,
    /// Those of all points.
    pub total: u64,
}

impl Audience for AtPoint<'_> {
    fn warn(&self, warnings: &[String]) {
        self.audience.warn(warnings);
    }

    fn advance(&self, done: u64, _: u64) -> ControlFlow<()> {
        self.audience.advance(self.before + done, self.total)
    }

    fn begin_trials(&self, header: &Header) {
        self.audience.begin_trials(header);
    }

    fn see_trials(&self, records: &[TrialRecord]) {
        self.audience.see_trials(records);
    }
}
