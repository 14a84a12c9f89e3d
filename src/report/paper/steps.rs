//! Items 5 and 6: what ℓ, the number of buses per step, costs in measurements and in delay.

use gridloc::paper::{ELLS, Estimate, LEVELS, Needed};

use super::Section;
use super::judge::{Claim, list};
use super::plot::{banded, chart};
use crate::report::{Axis, Cell, Table};

/// A cost at each of [`ELLS`] and each of [`LEVELS`].
type Costs = [[Estimate; LEVELS.len()]; ELLS.len()];

fn show(section: &mut Section, costs: &Costs, axis: Axis, caption: &str) {
    let name = section.name;
    let mut table = Table::new(["ell", "accuracy", name, "ci95_low", "ci95_high"]);
    for (&ell, costs) in ELLS.iter().zip(costs) {
        for (level, cost) in LEVELS.into_iter().zip(costs) {
            let numbers = [level, cost.value, cost.low, cost.high].map(|number| Cell::Number(number, 1));
            table.row([ell.into()].into_iter().chain(numbers));
        }
    }
    let ells = || ELLS.iter().map(|&ell| ell as f64);
    let series = LEVELS.iter().enumerate().map(|(place, level)| {
        banded(format!("{:.0}% accuracy", 100.0 * level), ells().zip(costs.map(|costs| costs[place])))
    });
    section
        .figure(name, chart(Axis::linear("Buses per step, ℓ").ticks(ells()), axis, series), caption)
        .data(name, &table);
}

fn whole(costs: impl IntoIterator<Item = Estimate>) -> String {
    list(costs, |cost| format!("{:.0}", cost.value))
}

pub fn measurements(needed: &[Needed], section: &mut Section) {
    let costs: Costs = std::array::from_fn(|place| needed[place].buses);
    let [smallest, second, .., largest] = costs;
    let pairs = [(smallest, second), (second, largest)];
    let rises =
        pairs.into_iter().flat_map(|(from, to)| from.into_iter().zip(to).map(|(from, to)| (to - from).above(0.0)));
    let extras = costs.map(|[low, middle, high]| (middle - low, high - middle));
    show(
        section,
        &costs,
        Axis::linear("Buses read").range(0.0, 90.0),
        "The buses that adaptive selection needs on case118, interpolated between budgets five apart.",
    );
    section
        .claim(Claim::judged(
            "A larger ℓ needs more buses",
            "The more buses are read in a step, the more are needed in all for the same accuracy.",
            format!(
                "For 80% it takes {} buses at ℓ = {}. At each accuracy we checked for a rise from ℓ = 1 to 2, and from 2 to 10.",
                whole(costs.map(|costs| costs[2])),
                list(ELLS, |ell| ell.to_string()),
            ),
            rises,
        ))
        .claim(Claim::judged(
            "Later gains cost more",
            "Going from 70% to 80% accuracy takes more extra measurements than going from 60% to 70%.",
            format!(
                "At the same values of ℓ, reaching 70% takes {} more buses, and reaching 80% another {}.",
                whole(extras.map(|extra| extra.0)),
                whole(extras.map(|extra| extra.1)),
            ),
            extras.map(|(first, second)| (second - first).above(0.0)),
        ))
        .sweeps(needed.iter().map(|at| &at.run));
}

pub fn delay(needed: &[Needed], section: &mut Section) {
    let delays: Costs =
        std::array::from_fn(|place| needed[place].buses.map(|cost| cost.map(|buses| buses / ELLS[place] as f64)));
    let falls =
        delays.windows(2).flat_map(|pair| pair[0].into_iter().zip(pair[1]).map(|(from, to)| (from - to).above(0.0)));
    let [smallest, .., largest] = delays.map(|[low, _, high]| high - low);
    show(
        section,
        &delays,
        Axis::log("Delay (steps)"),
        "The steps that those measurements take: the buses needed, over ℓ.",
    );
    section
        .claim(Claim::judged(
            "A smaller ℓ takes longer",
            "Delay grows as ℓ shrinks, and higher accuracy adds more delay at a small ℓ than at a large one.",
            format!(
                "For 80% it takes {} steps at ℓ = {}. Going from 60% to 80% adds {smallest:.1} steps at ℓ = 1 and {largest:.1} at ℓ = 10.",
                whole(delays.map(|delays| delays[2])),
                list(ELLS, |ell| ell.to_string()),
            ),
            falls.chain([(smallest - largest).above(0.0)]),
        ))
        .sweeps(needed.iter().map(|at| &at.run));
}
