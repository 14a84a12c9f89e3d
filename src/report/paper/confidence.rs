//! Item 11: the confidence that `bayes` states, against how often it is right.

use gridloc::Select::Bayes;
use gridloc::paper::{BETA, Bin, Calibration, Estimate};
use gridloc::wilson;

use super::Section;
use super::plot::chart;
use crate::report::views::sweep::physics_name;
use crate::report::{Axis, Cell, Series, Table};

pub fn fill(calibrations: &[Calibration], command: String, section: &mut Section) {
    let mut errors = Table::new(["truth", "model", "accuracy", "confidently wrong"]);
    let mut points = Table::new(["truth", "model", "answers", "confidence", "accuracy", "ci95_low", "ci95_high"]);
    let mut series = vec![Series::reference("accuracy equals confidence", [(0.0, 0.0), (1.0, 1.0)])];
    let mut findings = Vec::new();
    for Calibration { run, bins, .. } in calibrations {
        let (settings, row) = (&run.results.config.settings, run.row(Bayes, None));
        let names = [settings.truth, settings.model.unwrap_or(settings.truth)].map(physics_name);
        let label = format!("{} truth, {} model", names[0], names[1]);
        let shares = [row.accuracy, row.wrong].map(|share| Cell::Number(share, 3));
        errors.row(names.map(Cell::from).into_iter().chain(shares));
        for &Bin { answers, confidence, accuracy, .. } in bins {
            let numbers =
                [confidence, accuracy.value, accuracy.low, accuracy.high].map(|number| Cell::Number(number, 3));
            points.row(names.map(Cell::from).into_iter().chain([answers.into()]).chain(numbers));
        }
        let wrong = Estimate::new(row.wrong, wilson((row.wrong * row.trials as f64).round() as u64, row.trials));
        let standing = match wrong.above(BETA) {
            Some(true) => "more than β allows",
            Some(false) => "within β",
            None => "too near β to call",
        };
        findings.push(format!("With {label}, it is {wrong:.3}: {standing}."));
        let line = Series::new(label, bins.iter().map(|bin| (bin.confidence, bin.accuracy.value)));
        series.push(line.bars(bins.iter().map(|bin| (bin.accuracy.low, bin.accuracy.high))));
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
        .sweeps(calibrations.iter().map(|calibration| &calibration.run))
        .command(command);
}
