//! Item 1: the paper's worked example of Algorithm 1.

use gridloc::BusNumber;
use gridloc::paper::Walk;

use super::Section;
use super::judge::{Claim, list};
use crate::report::{Cell, Edge, Graph, Node, Table};

pub fn fill(Walk { grid, line, ell, angles, answer, .. }: Walk, section: &mut Section) {
    let change =
        |number: BusNumber| angles.iter().find(|at| at.bus == number).map_or(0.0, |at| at.post_deg - at.pre_deg);
    let step = |number: BusNumber| answer.measured.iter().position(|&read| read == number).map(|place| place / ell + 1);
    let (mut graph, mut table) = (Graph::default(), Table::new(["bus", "neighbours", "step", "change_deg"]));
    for bus in grid.buses() {
        let number = grid.number(bus);
        let unread = if grid.is_reference(bus) { Node::Reference } else { Node::Unread };
        let note = format!("{:+.2}°", change(number)).replace('-', "−");
        graph.node(number.0, step(number).map_or(unread, Node::Step), if grid.is_reference(bus) { "" } else { &note });
        table.row([
            number.0.into(),
            grid.neighbours(bus).len().into(),
            step(number).into(),
            Cell::Number(change(number), 3),
        ]);
    }
    for (other, label) in grid.lines().map(|other| (other, grid.label(other))) {
        graph.edge(label.from.0, label.to.0, if other == line { Edge::Event } else { Edge::Plain });
    }

    let degree = |number: BusNumber| grid.bus(number).map(|bus| grid.neighbours(bus).len());
    let (four, six, second) = (BusNumber(4), BusNumber(6), answer.measured[1]);
    let tied = grid.buses().filter(|&bus| degree(second).is_ok_and(|degree| grid.neighbours(bus).len() == degree));
    let finding = format!(
        "We start at buses {}. Buses {} tie for second place in degree, and our tie rule takes the first in the file. \
         Bus 4 moves by {:.2}° and bus 6 by {:.2}°. The walk reads {}, and after {} buses one line fits best: {}.",
        list(&answer.measured[..ell], ToString::to_string).replace(',', " and"),
        list(tied, |bus| grid.number(bus).to_string()),
        change(four).abs(),
        change(six).abs(),
        list(&answer.measured, ToString::to_string),
        answer.measured.len(),
        list(&answer.lines, ToString::to_string),
    );
    let checks = [
        answer.measured[0] == four && degree(six).ok() == degree(second).ok(),
        change(four).abs() > change(six).abs(),
        answer.lines == [grid.label(line)],
    ];
    section
        .figure(
            "walk",
            graph.to_svg(),
            "Algorithm 1 on case14 after the outage of 9-14, at ℓ = 2 and without noise. Under each bus is the change of its angle.",
        )
        .claim(Claim::judged(
            "The worked example",
            "Buses 4 and 6 have the most neighbours and are read first. Bus 4 moves more than bus 6, so its neighbours \
             come next, and the walk goes on to the outage.",
            finding,
            checks.map(Some),
        ))
        .data("walk", &table)
        .command("gridloc simulate case14 --outage 9-14 > walk-angles.csv")
        .command(format!(
            "gridloc locate case14 walk-angles.csv --select adaptive --decide omp --model dc --lines 1 --ell {ell} --budget {}",
            answer.measured.len()
        ));
}
