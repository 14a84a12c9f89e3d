//! Theorem 1's search over all subsets, timed against its shortcut.

use std::hint::black_box;
use std::time::Instant;

use serde::Serialize;

use super::clock::{SHORTEST_SAMPLE, spread};
use crate::study::paper::theory::Search;

/// Theorem 1 at the first choice of a bus, on one CPU thread.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SubsetTiming {
    /// The sets that the literal search visits.
    pub subsets: u64,
    /// Searching all subsets of all buses.
    pub literal_seconds: f64,
    /// Searching the prefixes of each bus's neighbours.
    pub shortcut_seconds: f64,
    /// The first over the second.
    pub ratio: f64,
    /// Between the two values of any bus's metric.
    pub largest_difference: f64,
}

/// Times both forms of `search`, after one untimed call of each.
pub(crate) fn time_subsets(search: &Search, repeats: usize) -> SubsetTiming {
    let differences = search.literal().into_iter().zip(search.shortcut()).map(|pair| (pair.0 - pair.1).abs());
    let largest_difference = differences.fold(0.0, f64::max);
    let time = |form: fn(&Search) -> Vec<f64>| {
        let (started, mut calls) = (Instant::now(), 0u32);
        // In doubling bursts, since reading the clock costs about as much as the shortcut.
        while started.elapsed() < SHORTEST_SAMPLE {
            (0..=calls).for_each(|_| drop(black_box(form(black_box(search)))));
            calls = 2 * calls + 1;
        }
        started.elapsed().as_secs_f64() / f64::from(calls)
    };
    let [literal_seconds, shortcut_seconds] =
        [Search::literal, Search::shortcut].map(|form| spread((0..repeats).map(|_| time(form))).0);
    let (subsets, ratio) = (search.subsets(), literal_seconds / shortcut_seconds);
    SubsetTiming { subsets, literal_seconds, shortcut_seconds, ratio, largest_difference }
}
