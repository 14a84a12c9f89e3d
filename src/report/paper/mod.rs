//! The findings of the paper's experiments as a page, with a verdict on each claim. Each fills a [`Section`].

pub mod accuracy;
pub mod bayes;
pub mod binary;
pub mod confidence;
mod judge;
mod plot;
mod section;
pub mod speed;
pub mod steps;
pub mod walk;

use gridloc::Results;
use gridloc::paper::Paper;
pub use section::Section;

use super::views::sweep::backend_name;
use super::{Page, Table, counted};

/// The sections from this number on are not from the paper.
const FIRST_BEYOND: usize = 9;

fn number(section: &Section) -> usize {
    section.title.split('.').next().and_then(|number| number.parse().ok()).unwrap_or(0)
}

/// What the run was, for the head of the page.
fn facts(paper: &Paper) -> Vec<(&'static str, String)> {
    let size = if paper.quick { "quick: a tenth of the trials, so some verdicts stay open" } else { "full" };
    let mut facts = vec![("Run", format!("gridloc {}, seed {}, {size}", env!("CARGO_PKG_VERSION"), paper.seed))];
    if let Some(Results { machine, backend, .. }) = paper.runs().first().map(|run| &run.results) {
        facts.push((
            "Machine",
            format!("{}, {} ({})", machine.processor, counted(machine.threads, "thread"), backend_name(backend)),
        ));
    }
    facts.extend(paper.warnings.iter().map(|warning| ("Warning", warning.clone())));
    facts
}

/// The verdict on each of the paper's claims, if `sections` test any.
pub fn verdicts(sections: &[Section]) -> Option<Table> {
    let mut table = Table::new(["item", "claim", "verdict"]);
    for section in sections {
        for claim in section.claims() {
            table.row([section.name, claim.topic, claim.verdict.label()].map(Into::into));
        }
    }
    sections.iter().flat_map(Section::claims).next().map(|_| table)
}

pub fn page(paper: &Paper, sections: &[Section]) -> String {
    let mut page = Page::new("Quickest localization of anomalies in power grids: a reproduction");
    page.paragraph(
        "This report repeats the experiments of Heydari and Tajer's “Quickest Localization of Anomalies in Power Grids: \
         A Stochastic Graphical Framework”. Every number and verdict comes from this run. Where the paper leaves a \
         choice open, gridloc's docs/method.md says which we made.",
    )
    .paragraph(
        "Accuracy is the share of trials that name exactly the right pairs of buses. Bands and bars are 95% intervals. \
         A comparison counts for or against a claim only if it exceeds its sampling error. Unless an item says \
         otherwise, it uses the DC equations, single-line outages, and injection noise of 1% of the mean injection.",
    )
    .facts(facts(paper));
    if sections.len() > 1 {
        page.contents().part("The paper's claims at a glance");
        page.facts(sections.iter().flat_map(|section| {
            let number = number(section);
            section.claims().map(move |claim| (claim.verdict.label(), format!("{} (item {number})", claim.topic)))
        }));
    }
    let is_beyond = |section: &Section| number(section) >= FIRST_BEYOND;
    for part in sections.chunk_by(|a, b| is_beyond(a) == is_beyond(b)) {
        page.part(if is_beyond(&part[0]) {
            "Part II. Beyond the paper: the bayes rule"
        } else {
            "Part I. The paper's experiments"
        });
        if is_beyond(&part[0]) {
            page.paragraph(
                "Nothing in this part is from the paper. gridloc's bayes rule keeps a probability for every event, \
                 reads the bus that best separates the likely ones, and stops when one holds 1 − β of the probability. \
                 Rules that are compared meet the same events and the same noise.",
            );
        }
        part.iter().for_each(|section| section.write(&mut page));
    }
    page.to_html()
}
