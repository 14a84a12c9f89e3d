//! Every public item outside the hidden `bench`, as another crate uses it. The type annotations are part of the test.

mod errors;
mod grid;
mod locator;
mod own_rules;
mod simulation;
mod spellings;
mod sweep;
#[macro_use]
mod traits;
mod v0_2;

use gridloc::{Backend, Grid, LineLabel, Select, Sweep};

fn case14() -> Grid {
    Grid::load("case14").unwrap()
}

fn rows(labels: &[LineLabel]) -> Vec<usize> {
    labels.iter().map(|label| label.row).collect()
}

/// Every single outage, put to `select` at budgets of 4 and 8, two buses a step.
fn small_sweep(select: &[Select]) -> Sweep {
    let mut sweep = Sweep::default();
    sweep.settings.select = Some(select.to_vec());
    sweep.settings.budgets = Some(vec![4, 8]);
    sweep.settings.ell = Some(2);
    sweep.resources.backend = Backend::Cpu;
    sweep.resources.threads = Some(1);
    sweep
}
