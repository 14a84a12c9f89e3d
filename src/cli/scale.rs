//! `gridloc scale`.

use super::output::{Failure, Outcome};

/// Not built yet
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(self) -> Outcome {
        Err(Failure::Message("not built yet".into()))
    }
}
