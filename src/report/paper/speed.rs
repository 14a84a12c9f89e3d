//! Item 4: the paper's timing table, and Theorem 1.

use gridloc::paper::{Paper, Speed};

use super::Section;
use super::judge::{Claim, list};
use crate::report::{Cell, Table, timing};

/// Exhaustive time over adaptive time in the paper's table, at 30, 50, 70 and 90 measurements.
const PUBLISHED: [f64; 4] = [23.2, 17.9, 14.2, 11.2];
/// Metrics this close differ only by rounding.
const ROUNDING: f64 = 1e-12;

pub fn fill(Speed { timing: results, subsets, .. }: Speed, paper: &Paper, section: &mut Section) {
    let repeats = results.config.repeats;
    let mut ratios = Table::new(["buses read", "the paper's ratio", "our ratio", "selecting only"]);
    for (row, published) in results.results.iter().zip(PUBLISHED) {
        let times = [published, row.ratio, row.select_ratio].map(|ratio| Cell::Number(ratio, 1));
        ratios.row([row.budget.into()].into_iter().chain(times));
    }
    section
        .paragraph(format!("case118: {}", timing::conditions(&results)))
        .figure("timing", timing::chart(&results).to_svg(), timing::CAPTION)
        .table("timing-ratios", ratios)
        .folded("Each side's times and accuracy", timing::table(&results))
        .data("timing", &timing::rows_table(&results))
        .claim(Claim::judged(
            "The speed-up",
            "An exhaustive search for the best buses takes 11 to 23 times as long as adaptive selection.",
            format!(
                "Our ratios are {}. The paper does not say what its search covered. Ours scores every bus under every \
                 event, which is an interpretation, so these ratios neither confirm nor refute the paper's.",
                list(&results.results, |row| format!("{:.1}", row.ratio))
            ),
            [],
        ))
        .command(paper.command(&format!("timing case118 --repeats {repeats}")));

    if let Some(search) = subsets {
        section
            .claim(Claim::judged(
                "Theorem 1",
                "Searching the subsets of a bus's neighbours gives the same metric as searching the subsets of all buses.",
                format!("This was tried on case14. {}", timing::subset_finding(&search)),
                [Some(search.largest_difference < ROUNDING)],
            ))
            .command(paper.command(&format!("timing case14 --budgets 10 --repeats {repeats}")));
    }
}
