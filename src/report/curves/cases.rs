//! The cases and values of some curves, as people read them.

use gridloc::curves::{CurvesResults, Point};

use crate::report::short_name;
use crate::report::views::rules::steps_differ;

/// The name of a point's case: without its folder, unless that tells two cases apart.
pub fn case_name<'a>(curves: &CurvesResults, point: &'a Point) -> &'a str {
    let is_namesake = |other: &Point| other.case != point.case && short_name(&other.case) == short_name(&point.case);
    if curves.points.iter().any(is_namesake) { &point.case } else { short_name(&point.case) }
}

/// The points of each case.
pub fn by_case(curves: &CurvesResults) -> impl Iterator<Item = &[Point]> {
    // Each case runs through the same values.
    let again = curves.points.iter().skip(1).position(|point| point.values == curves.points[0].values);
    curves.points.chunks(again.map_or(curves.points.len().max(1), |place| place + 1))
}

/// Whether the rules' ℓ is not the same on all grids, as by default it is not on small and large ones.
pub fn steps_differ_by_case(curves: &CurvesResults) -> bool {
    steps_differ(&Vec::from_iter(by_case(curves).map(|points| &points[0].sweep)))
}

/// To three digits, unless it is a whole number.
pub fn rounded(value: f64) -> f64 {
    if value.fract() == 0.0 { value } else { format!("{value:.2e}").parse().unwrap_or(value) }
}

/// The value of `flag` at a point. One of very many digits, such as a logarithmic spacing gives, is rounded.
pub fn shown_value(point: &Point, flag: &str) -> String {
    const LONGEST: usize = 10;
    let (spelled, number) = (point.spelled(flag), point.values.get(flag).filter(|value| value.is_f64()));
    let long = number.and_then(|number| number.as_f64()).filter(|_| spelled.len() > LONGEST);
    long.map_or(spelled, |number| rounded(number).to_string())
}
