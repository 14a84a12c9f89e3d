//! The paper's experiments, and then `bayes` beside them. Each item runs its sweeps in a [`Lab`] and fills a [`Section`].

mod accuracy;
mod bayes;
mod binary;
mod confidence;
mod judge;
mod lab;
mod plot;
mod section;
mod speed;
mod steps;
mod walk;

use gridloc::Result;

pub use lab::Lab;
use section::Section;

use super::{Page, Table};

const PAPER: &str = "Part I. The paper's experiments";
const BEYOND: &str = "Part II. Beyond the paper: the bayes rule";

#[derive(Clone, Copy)]
pub struct Item {
    /// What `--only` calls it.
    pub name: &'static str,
    part: &'static str,
    title: &'static str,
    fill: fn(&mut Lab, &mut Section) -> Result<()>,
}

pub const ITEMS: [Item; 11] = [
    Item { name: "walk", part: PAPER, title: "1. The walk on case14", fill: walk::fill },
    Item { name: "accuracy", part: PAPER, title: "2. Accuracy against measurements", fill: accuracy::measurements },
    Item { name: "lines", part: PAPER, title: "3. Several lines out", fill: accuracy::lines },
    Item { name: "timing", part: PAPER, title: "4. Running time", fill: speed::fill },
    Item { name: "measurements", part: PAPER, title: "5. Measurements against ℓ", fill: steps::measurements },
    Item { name: "delay", part: PAPER, title: "6. Delay against ℓ", fill: steps::delay },
    Item { name: "polish", part: PAPER, title: "7. The Polish grid", fill: accuracy::polish },
    Item { name: "binary", part: PAPER, title: "8. The binary test", fill: binary::fill },
    Item { name: "bayes", part: BEYOND, title: "9. Accuracy against buses read", fill: bayes::comparison },
    Item { name: "gains", part: BEYOND, title: "10. What selection and decision each gain", fill: bayes::gains },
    Item { name: "confidence", part: BEYOND, title: "11. Can its confidence be trusted?", fill: confidence::fill },
];

impl Item {
    pub fn run(&self, lab: &mut Lab) -> Result<Section> {
        let mut section = Section::new(*self);
        (self.fill)(lab, &mut section)?;
        Ok(section)
    }
}

/// The verdict on each of the paper's claims, if `sections` test any.
pub fn verdicts(sections: &[Section]) -> Option<Table> {
    let mut table = Table::new(["item", "claim", "verdict"]);
    for section in sections {
        for claim in section.claims() {
            table.row([section.item.name, claim.topic, claim.verdict.label()].map(Into::into));
        }
    }
    sections.iter().flat_map(Section::claims).next().map(|_| table)
}

pub fn page(lab: &Lab, sections: &[Section]) -> String {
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
    .facts(lab.facts());
    if sections.len() > 1 {
        page.contents().part("The paper's claims at a glance");
        page.facts(sections.iter().flat_map(|section| {
            let number = section.item.title.split('.').next().unwrap_or_default();
            section.claims().map(move |claim| (claim.verdict.label(), format!("{} (item {number})", claim.topic)))
        }));
    }
    for part in sections.chunk_by(|a, b| a.item.part == b.item.part) {
        page.part(part[0].item.part);
        if part[0].item.part == BEYOND {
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
