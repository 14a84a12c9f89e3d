//! The page of `locate --out`: each answer with its evidence.

use std::collections::HashMap;

use gridloc::{Answer, Bus, BusNumber, Evidence, Grid, LineLabel};

use super::answer::{details, headline, percent, short};
use crate::report::{Axis, Cell, Chart, Edge, Graph, Node, Page, Series, Svg, Table};

/// As many buses as stay legible on a phone.
const BUSES: usize = 24;
/// Of a larger grid's PMUs, only so many of those that moved most are plotted.
const PLOTTED: usize = 300;

/// The buses nearest to the cause, in order of distance.
fn nearby(grid: &Grid, answer: &Answer) -> Vec<Bus> {
    let lines =
        answer.cause.lines.iter().chain(answer.equivalent.iter().take(3).filter(|_| !answer.cause.lines.is_empty()));
    let mut centres: Vec<BusNumber> = lines.flat_map(|line| [line.from, line.to]).chain(answer.cause.bus).collect();
    if centres.is_empty() {
        centres.extend(answer.suspect_pmus.first());
    }
    let mut queue: Vec<Bus> = centres.into_iter().filter_map(|number| grid.bus(number).ok()).collect();
    let mut buses = Vec::new();
    while !queue.is_empty() {
        for bus in std::mem::take(&mut queue) {
            if buses.len() < BUSES && !buses.contains(&bus) {
                buses.push(bus);
                queue.extend(grid.neighbours(bus));
            }
        }
    }
    buses
}

fn drawing(grid: &Grid, answer: &Answer, buses: &[Bus]) -> Svg {
    let changes: HashMap<BusNumber, f64> = answer.evidence.iter().map(|one| (one.bus, one.measured_deg)).collect();
    let numbers = || buses.iter().map(|&bus| grid.number(bus));
    let believed =
        numbers().filter(|number| !answer.suspect_pmus.contains(number)).filter_map(|number| changes.get(&number));
    let largest = believed.fold(3.0 * answer.noise.pmu_deg, |largest, change| change.abs().max(largest));
    let mut graph = Graph::default();
    for number in numbers() {
        let class = match changes.get(&number) {
            Some(_) if answer.suspect_pmus.contains(&number) => Node::Suspect,
            Some(change) => Node::moved(change / largest),
            None if answer.dark_pmus.contains(&number) => Node::Dark,
            None => Node::Unread,
        };
        let digits = if largest < 0.1 { 3 } else { 2 };
        let note = changes.get(&number).map(|change| format!("{change:+.digits$}°").replace('-', "−"));
        graph.node(number.0, class, &note.unwrap_or_default());
    }
    for label in grid.lines().map(|line| grid.label(line)).chain(answer.cause.lines.iter().copied()) {
        let among = |lines: &[LineLabel]| lines.contains(&label);
        let class = match (among(&answer.cause.lines), among(&answer.equivalent)) {
            (true, _) => Edge::Event,
            (false, true) => Edge::Equivalent,
            (false, false) => Edge::Plain,
        };
        graph.edge(label.from.0, label.to.0, class);
    }
    if let Some(bus) = answer.cause.bus {
        graph.stepping(bus.0);
    }
    graph.to_svg()
}

fn agreement(answer: &Answer) -> Option<Svg> {
    let mut pmus: Vec<&Evidence> = answer.evidence.iter().collect();
    pmus.sort_by(|a, b| b.measured_deg.abs().total_cmp(&a.measured_deg.abs()));
    pmus.truncate(PLOTTED);
    let points = |suspect: bool| -> Vec<(f64, f64)> {
        let some = pmus.iter().filter(|one| answer.suspect_pmus.contains(&one.bus) == suspect);
        some.filter_map(|one| Some((one.predicted_deg?, one.measured_deg))).collect()
    };
    let (believed, suspect) = (points(false), points(true));
    let predicted = || believed.iter().map(|&(predicted, _)| predicted);
    let (least, most) = (predicted().reduce(f64::min)?, predicted().reduce(f64::max)?);
    let mut chart = Chart::new(Axis::linear("Predicted change (°)"), Axis::linear("Measured change (°)"));
    chart
        .series(Series::reference("equal", [(least, least), (most, most)]))
        .series(Series::scatter("PMUs", believed).slot(0));
    if !suspect.is_empty() {
        chart.series(Series::scatter("suspect", suspect).slot(1));
    }
    Some(chart.to_svg())
}

/// Writes one answer's facts, figures and runners-up.
pub fn show(page: &mut Page, grid: &Grid, answer: &Answer) {
    let warnings = answer.warnings.iter().map(|warning| ("Warning", warning.clone()));
    page.facts([("Answer", headline(answer))].into_iter().chain(details(answer)).chain(warnings));
    let (buses, subject) = (nearby(grid, answer), if answer.cause.settled { "cause" } else { "best guess" });
    if !buses.is_empty() {
        let caption = format!(
            "The grid around the {subject}, with each bus's change from the median of the PMUs read. The layout shows connections, not geography."
        );
        page.figure(&drawing(grid, answer, &buses), &caption);
    }
    if let Some(figure) = agreement(answer).filter(|_| !answer.cause.lines.is_empty() || answer.cause.bus.is_some()) {
        let which = if answer.evidence.len() > PLOTTED {
            format!("the {PLOTTED} PMUs that moved most")
        } else {
            "each PMU".into()
        };
        page.figure(&figure, &format!("What {which} measured, against what the {subject} predicts. Noise and errors of the case scatter them about the line."));
    }
    if !answer.other_causes.is_empty() {
        let mut table = Table::new(["cause", "probability"]);
        for cause in [&answer.cause].into_iter().chain(&answer.other_causes) {
            table.row([short(cause).into(), Cell::from(cause.probability.map(percent))]);
        }
        page.table(&table);
    }
}

pub fn answers_page(grid: &Grid, answers: &[Answer], errors: &[String]) -> String {
    let mut page = Page::new(&format!("Events located on {}", grid.source()));
    if answers.len() > 1 {
        page.contents();
    }
    answers.iter().for_each(|answer| show(page.section(&answer.file), grid, answer));
    if !errors.is_empty() {
        page.section("Files that could not be used").facts(errors.iter().map(|error| ("Error", error)));
    }
    page.to_html()
}
