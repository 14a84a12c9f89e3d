//! `gridloc merge`.

use std::path::PathBuf;

use gridloc::store::Shards;

use super::output::Outcome;
use super::{progress, sweep};

const EXAMPLES: &str = "\
Examples:
  gridloc sweep case118 --trials 10 --shard 0/2 --out parts/0
  gridloc sweep case118 --trials 10 --shard 1/2 --out parts/1
  gridloc merge parts/* --out whole";

/// Join the shards of a sweep into one stored run
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder of every shard, in any order
    #[arg(value_name = "DIR", required = true)]
    shards: Vec<PathBuf>,
    /// Where to store the whole run
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Print JSON, as sweep does
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let folder = progress::spinning("merging", || Shards::check(&self.shards)?.merge(&self.out))?;
        sweep::conclude(folder, &[], self.json)
    }
}
