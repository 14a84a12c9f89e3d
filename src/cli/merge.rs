//! `gridloc merge`.

use std::path::{Path, PathBuf};

use gridloc::curves::CurvesResults;
use gridloc::store::{CurvesShards, Shards};
use gridloc::{Result, Results};

use super::audience::{Audience, Terminal};
use super::curves::{self, AtPoint};
use super::output::Outcome;
use super::sweep::{self, Swept};

const EXAMPLES: &str = "\
Examples:
  gridloc sweep case118 --trials 10 --shard 0/2 --out parts/0
  gridloc sweep case118 --trials 10 --shard 1/2 --out parts/1
  gridloc merge parts/* --out whole";

/// Join the shards of a sweep, or of curves, into one stored run
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder of every shard, in any order
    #[arg(value_name = "DIR", required = true)]
    shards: Vec<PathBuf>,
    /// Where to store the whole run
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Print JSON, as sweep or curves does
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let (merged, _) = merge(&self.shards, &self.out, &Terminal::counting("trials"))?;
        match merged {
            Merged::Sweep(results) => sweep::show(&results, self.json),
            Merged::Curves(results) => curves::show(&results, self.json),
        }
    }
}

pub enum Merged {
    Sweep(Box<Results>),
    Curves(CurvesResults),
}

/// With the sweep, or with that of each point.
pub fn merge(shards: &[PathBuf], out: &Path, audience: &dyn Audience) -> Result<(Merged, Vec<Swept>)> {
    audience.doing("merging");
    let Some(shards) = CurvesShards::check(shards)? else {
        let swept = sweep::conclude(Shards::check(shards)?.merge(out)?, audience)?;
        return Ok((Merged::Sweep(Box::new(swept.results().clone())), vec![swept]));
    };
    let mut points = Vec::new();
    let folder = shards.merge(out, |point| {
        points.push(sweep::conclude(point, &AtPoint { audience, before: 0, total: 0 })?);
        Ok(())
    })?;
    let results = curves::conclude(shards.vary(), &points, Some((folder, out)), audience)?;
    Ok((Merged::Curves(results), points))
}
