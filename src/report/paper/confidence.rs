//! Item 11: the confidence that `bayes` states, against how often it is right.

use gridloc::Result;
use gridloc::internals::wilson;

use super::bayes::{BETA, capped};
use super::judge::Estimate;
use super::lab::{IEEE, Run};
use super::plot::chart;
use super::{Lab, Section};
use crate::report::{Axis, Cell, Series, Table};

/// The upper ends of the bins of confidence. The last bin holds the verdicts.
const EDGES: [f64; 6] = [0.2, 0.4, 0.6, 0.8, 1.0 - BETA, f64::INFINITY];

/// Each bin that has answers: their number, their mean confidence, and their accuracy.
fn bins(run: &Run) -> Vec<(u64, f64, Estimate)> {
    let mut sums = [(0u64, 0.0, 0u64); EDGES.len()];
    for &(confidence, right) in &run.confidences {
        let sum = &mut sums[EDGES.partition_point(|&edge| edge <= confidence)];
        *sum = (sum.0 + 1, sum.1 + confidence, sum.2 + u64::from(right));
    }
    let bin = |(answers, confidence, right): (u64, f64, u64)| {
        (answers, confidence / answers as f64, Estimate::new(right as f64 / answers as f64, wilson(right, answers)))
    };
    sums.into_iter().filter(|sum| sum.0 > 0).map(bin).collect()
}

pub fn fill(lab: &mut Lab, section: &mut Section) -> Result<()> {
    let mut errors = Table::new(["truth", "model", "accuracy", "confidently wrong"]);
    let mut points = Table::new(["truth", "model", "answers", "confidence", "accuracy", "ci95_low", "ci95_high"]);
    let mut series = vec![Series::reference("accuracy equals confidence", [(0.0, 0.0), (1.0, 1.0)])];
    let (mut runs, mut findings) = (Vec::new(), Vec::new());
    for (truth, model) in [("dc", "dc"), ("ac", "ac"), ("ac", "dc")] {
        let run = capped(lab, IEEE, truth, model)?;
        let (names, row, bins) = ([truth, model].map(str::to_uppercase), run.row("bayes", None), bins(&run));
        let label = format!("{} truth, {} model", names[0], names[1]);
        let shares = [row.accuracy, row.wrong].map(|share| Cell::Number(share, 3));
        errors.row(names.clone().map(Cell::from).into_iter().chain(shares));
        for &(answers, confidence, accuracy) in &bins {
            let numbers =
                [confidence, accuracy.value, accuracy.low, accuracy.high].map(|number| Cell::Number(number, 3));
            points.row(names.clone().map(Cell::from).into_iter().chain([answers.into()]).chain(numbers));
        }
        let wrong = Estimate::new(row.wrong, wilson((row.wrong * row.trials as f64).round() as u64, row.trials));
        let standing = match wrong.above(BETA) {
            Some(true) => "more than β allows",
            Some(false) => "within β",
            None => "too near β to call",
        };
        findings.push(format!("With {label}, it is {wrong:.3}: {standing}."));
        let line = Series::new(label, bins.iter().map(|bin| (bin.1, bin.2.value)));
        series.push(line.bars(bins.iter().map(|bin| (bin.2.low, bin.2.high))));
        runs.push(run);
    }
    let [stated, observed] =
        ["Stated confidence", "Observed accuracy"].map(|label| Axis::linear(label).range(0.0, 1.0));
    section
        .figure(
            "confidence",
            chart(stated, observed, series),
            "Answers of bayes on case118, grouped by the confidence that they state. Points below the diagonal are \
             overconfident. Each trial gives one answer, at one of the caps of item 9; an unexplained one states no confidence.",
        )
        .table("confidence-errors", errors)
        .paragraph(format!(
            "At β = {BETA} and with at most 30 buses, what share of trials ends in a verdict that is wrong? {}",
            findings.join(" ")
        ))
        .data("confidence", &points)
        .sweeps(&runs)
        .command(lab.only("confidence"));
    Ok(())
}
