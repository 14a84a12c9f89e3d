//! Item 8: the sequential test behind Theorems 1 and 2.

use gridloc::paper::{BETAS, BinaryRow, Estimate, Order};

use super::Section;
use super::judge::{Claim, list};
use super::plot::{banded, chart};
use crate::report::{Axis, Cell, Series, Table};

fn stop(row: &BinaryRow) -> Estimate {
    Estimate::new(row.mean_stop, [row.mean_stop - row.stop_margin, row.mean_stop + row.stop_margin])
}

fn error(row: &BinaryRow) -> Estimate {
    Estimate::new(row.error_rate, row.error_ci95)
}

fn table(rows: &[BinaryRow]) -> Table {
    let names = "order,beta,runs,mean_stop,stop_margin,unfinished,error_rate,error_ci95_low,error_ci95_high";
    let mut table = Table::new(names.split(','));
    for row in rows {
        let numbers =
            [row.mean_stop, row.stop_margin, row.unfinished, row.error_rate, row.error_ci95[0], row.error_ci95[1]];
        let leading = [row.order.name().into(), Cell::Number(row.beta, 3), row.runs.into()];
        table.row(leading.into_iter().chain(numbers.map(|number| Cell::Number(number, 4))));
    }
    table
}

pub fn fill(rows: &[BinaryRow], command: String, section: &mut Section) {
    let runs = rows[0].runs;
    let curves = |estimate: fn(&BinaryRow) -> Estimate| {
        let curve =
            move |rows: &[BinaryRow]| banded(rows[0].order.name(), rows.iter().map(|row| (row.beta, estimate(row))));
        rows.chunks(BETAS.len()).map(curve)
    };
    let beta_axis = || Axis::log("Error probability allowed, β").ticks(BETAS.iter().copied());
    let bound = Series::reference("β", BETAS.iter().map(|&beta| (beta, beta)));
    let smallest = BETAS[BETAS.len() - 1];
    let last: Vec<&BinaryRow> = rows.iter().filter(|row| row.beta == smallest).collect();
    let rivals = last.iter().filter(|row| row.order != Order::LookAhead);
    section
        .paragraph(format!(
            "The theorems concern a simpler problem than locating a line: are the readings a Markov field, or independent? \
             The field lies on case118's maximum spanning tree. Each order meets the same {runs} draws, half from each \
             hypothesis, and stops when the exact log-likelihood ratio reaches ±ln β."
        ))
        .figure(
            "binary-stop",
            chart(beta_axis(), Axis::linear("Mean buses read"), curves(stop)),
            "The mean stopping time. A run that reaches no threshold counts as reading all 118 buses.",
        )
        .figure(
            "binary-error",
            chart(beta_axis(), Axis::log("Error rate"), curves(error).chain([bound])),
            "The error rate among the runs that reach a threshold.",
        )
        .claim(Claim::judged(
            "The binary test errs at most β",
            "Stopping at these thresholds keeps the probability of error at or below β.",
            format!(
                "Over all orders and values of β, the error rate is at most {:.2} times β. We count it against the claim \
                 only where its whole interval lies above β. At β = {smallest}, the share of runs that reach no threshold is {}.",
                rows.iter().map(|row| row.error_rate / row.beta).fold(0.0, f64::max),
                list(&last, |row| format!("{:.3} for {}", row.unfinished, row.order.name())),
            ),
            rows.iter().map(|row| Some(row.error_ci95[0] <= row.beta)),
        ))
        .claim(Claim::judged(
            "Looking ahead stops sooner",
            "Looking ahead to a bus's neighbours stops sooner than the Chernoff rule, which does not. As β goes to 0, \
             no rule is quicker (Theorem 2).",
            format!(
                "A finite grid cannot test a limit, so the verdict is only on these three orders at β = {smallest}. The mean number of buses read is {}.",
                list(&last, |row| format!("{:.1} for {}", stop(row), row.order.name())),
            ),
            rivals.map(|rival| (stop(rival) - stop(last[0])).above(0.0)),
        ))
        .data("binary", &table(rows))
        .command(command);
}
