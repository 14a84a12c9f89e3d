//! Orders that ignore the readings: `static`, `full` and `random`.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::compute::are_same;
use crate::grid::Bus;
use crate::random::generator;
use crate::rules::{Problem, Trial};

/// The next `count` open buses by falling degree.
pub fn by_degree(problem: &Problem, Trial { readings, .. }: &Trial<'_>, count: usize) -> Vec<Bus> {
    // Unless another rule has had a turn, the buses read are the first ones.
    let later = if are_same(readings.buses(), &problem.readable()[..readings.buses().len()]) {
        readings.buses().len()
    } else {
        0
    };
    let mut buses = Vec::with_capacity(count);
    buses.extend(problem.readable()[later..].iter().copied().filter(|&bus| readings.is_open(bus)).take(count));
    buses
}

/// A Fisher–Yates shuffle, dealt as far as it is needed.
#[derive(Default)]
struct Deck(Option<(Vec<Bus>, Xoshiro256PlusPlus)>);

pub fn random(problem: &Problem, trial: &mut Trial<'_>, count: usize) -> Vec<Bus> {
    let fresh = || (problem.readable().to_vec(), generator(trial.readings.seed()));
    let (left, rng) = trial.notes.get::<Deck>().0.get_or_insert_with(fresh);
    let deal = || (!left.is_empty()).then(|| left.swap_remove(rng.random_range(0..left.len() as u32) as usize));
    std::iter::from_fn(deal).filter(|&bus| trial.readings.is_open(bus)).take(count).collect()
}
