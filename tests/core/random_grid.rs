//! Seeded random grids, with parallel circuits, taps, phase shifters and some negative reactances.

use std::fmt::Write;

use gridloc::Grid;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[derive(Clone, Copy, Debug)]
pub struct Branch {
    pub from: usize,
    pub to: usize,
    pub reactance: f64,
    pub tap: f64,
    pub shift_deg: f64,
}

/// One island, with a load in MW at each bus.
#[derive(Clone, Debug)]
pub struct Network {
    pub loads: Vec<f64>,
    pub reference: usize,
    pub branches: Vec<Branch>,
}

/// A random tree with at least two more branches.
pub fn network() -> impl Strategy<Value = Network> {
    let branch = (0..1000usize, 0..1000usize, -2.0..0.0f64, 0..12u8);
    (5..30usize).prop_flat_map(move |buses| {
        let parts = (
            prop::collection::vec(-80.0..80.0, buses),
            0..buses,
            prop::collection::vec(branch.clone(), buses + 1..2 * buses),
        );
        parts.prop_map(move |(loads, reference, draws)| {
            let branch = |(index, (a, b, exponent, oddity)): (usize, (usize, usize, f64, u8))| {
                let in_tree = index + 1 < buses;
                let from = if in_tree { index + 1 } else { a % buses };
                Branch {
                    from,
                    to: if in_tree { b % from } else { (from + 1 + b % (buses - 1)) % buses },
                    reactance: 10f64.powf(exponent) * if oddity == 0 { -1.0 } else { 1.0 },
                    tap: if oddity == 1 { 0.95 } else { 1.0 },
                    shift_deg: if oddity == 2 { 3.0 } else { 0.0 },
                }
            };
            Network { loads, reference, branches: draws.into_iter().enumerate().map(branch).collect() }
        })
    })
}

impl Network {
    /// Bus i gets the number `numbers[i]`, and the bus table is sorted by number.
    pub fn numbered(&self, numbers: &[u64]) -> Grid {
        let mut order: Vec<usize> = (0..self.loads.len()).collect();
        order.sort_by_key(|&bus| numbers[bus]);
        let mut text = String::from("mpc.baseMVA = 100;\nmpc.bus = [\n");
        for bus in order {
            let kind = if bus == self.reference { 3 } else { 1 };
            writeln!(text, "{} {kind} {} 0 0 0 1 1 0 1 1 1.1 0.9", numbers[bus], self.loads[bus]).unwrap();
        }
        writeln!(text, "];\nmpc.gen = [{} 0 0 9 -9 1 100 1 9 0];\nmpc.branch = [", numbers[self.reference]).unwrap();
        for Branch { from, to, reactance, tap, shift_deg } in &self.branches {
            writeln!(text, "{} {} 0 {reactance} 0 0 0 0 {tap} {shift_deg} 1", numbers[*from], numbers[*to]).unwrap();
        }
        Grid::parse("random.m", (text + "];\n").as_bytes()).unwrap()
    }

    pub fn grid(&self) -> Grid {
        self.numbered(&(1..=self.loads.len() as u64).collect::<Vec<_>>())
    }

    /// By flooding from the first bus.
    pub fn is_connected_without(&self, lost: &[usize]) -> bool {
        let mut reached = vec![false; self.loads.len()];
        reached[0] = true;
        for _ in 0..reached.len() {
            for (_, branch) in self.branches.iter().enumerate().filter(|entry| !lost.contains(&entry.0)) {
                let either = reached[branch.from] || reached[branch.to];
                (reached[branch.from], reached[branch.to]) = (either, either);
            }
        }
        reached.iter().all(|&reached| reached)
    }
}
