//! The page of `locate --out`: each answer, with a drawing of the grid around it.

use gridloc::{Answer, Bus, Grid, LineLabel};

use super::answer::{details, headline};
use crate::report::{Edge, Graph, Node, Page, Svg};

/// As many buses as stay legible on a phone.
const BUSES: usize = 24;

/// The buses nearest to the named lines, in order of distance.
fn nearby(grid: &Grid, answer: &Answer) -> Vec<Bus> {
    let ends = answer.lines.iter().chain(answer.equivalent.iter().take(3)).flat_map(|line| [line.from, line.to]);
    let mut queue: Vec<Bus> = ends.filter_map(|number| grid.bus(number).ok()).collect();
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

fn drawing(grid: &Grid, answer: &Answer) -> Svg {
    let mut graph = Graph::default();
    for bus in nearby(grid, answer) {
        let class = match answer.measured.contains(&grid.number(bus)) {
            true => Node::Read,
            false if grid.is_reference(bus) => Node::Reference,
            false => Node::Unread,
        };
        graph.node(grid.number(bus).0, class, "");
    }
    for label in grid.lines().map(|line| grid.label(line)) {
        let among = |lines: &[LineLabel]| lines.contains(&label);
        let class = match (among(&answer.lines), among(&answer.equivalent)) {
            (true, _) => Edge::Event,
            (false, true) => Edge::Equivalent,
            (false, false) => Edge::Plain,
        };
        graph.edge(label.from.0, label.to.0, class);
    }
    graph.to_svg()
}

pub fn answers_page(grid: &Grid, answers: &[Answer], errors: &[String]) -> String {
    let mut page = Page::new(&format!("Events located on {}", grid.source()));
    if answers.len() > 1 {
        page.contents();
    }
    for answer in answers {
        let warnings = answer.warnings.iter().map(|warning| ("Warning", warning.clone()));
        page.section(&answer.file)
            .facts([("Answer", headline(answer))].into_iter().chain(details(answer)).chain(warnings));
        if !answer.lines.is_empty() {
            let subject = if answer.verdict.is_settled() { "event" } else { "best guess" };
            page.figure(
                &drawing(grid, answer),
                &format!("The grid around the {subject}. The layout shows connections, not geography."),
            );
        }
    }
    if !errors.is_empty() {
        page.section("Files that could not be used").facts(errors.iter().map(|error| ("Error", error)));
    }
    page.to_html()
}
