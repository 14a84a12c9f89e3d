//! The cases of some curves.

use gridloc::curves::{CurvesResults, Point};

use crate::report::short_name;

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
