//! Items 5 and 6: what ℓ, the number of buses per step, costs in measurements and in delay.

use gridloc::{Result, ResultRow};
use serde_json::json;

use super::judge::{Claim, Estimate, list};
use super::lab::{IEEE, Run};
use super::plot::{banded, chart};
use super::{Lab, Section};
use crate::report::{Axis, Cell, Table};

const ELLS: [usize; 6] = [1, 2, 3, 5, 7, 10];
const LEVELS: [f64; 3] = [0.6, 0.7, 0.8];

/// A cost at each of [`ELLS`] and each of [`LEVELS`].
type Costs = [[Estimate; LEVELS.len()]; ELLS.len()];

/// The budget at which `accuracy` first reaches `level`, interpolated between two rows; NaN if it never does.
fn crossing(rows: &[ResultRow], level: f64, accuracy: fn(&ResultRow) -> f64) -> f64 {
    let points: Vec<(f64, f64)> =
        [(0.0, 0.0)].into_iter().chain(rows.iter().map(|row| (row.budget as f64, accuracy(row)))).collect();
    let pair = points.windows(2).find(|pair| pair[1].1 >= level);
    pair.map_or(f64::NAN, |pair| pair[0].0 + (pair[1].0 - pair[0].0) * (level - pair[0].1) / (pair[1].1 - pair[0].1))
}

fn needed(lab: &mut Lab) -> Result<(Vec<Run>, Costs)> {
    let budgets: Vec<usize> = (15..=100).step_by(5).collect();
    let flags = ELLS.map(|ell| json!({"select": ["adaptive"], "ell": ell, "budgets": budgets, "trials": lab.size(30)}));
    let runs: Vec<Run> = flags.iter().map(|flags| lab.sweep(IEEE, flags)).collect::<Result<_>>()?;
    let costs = std::array::from_fn(|place| {
        LEVELS.map(|level| {
            let at = |accuracy| crossing(&runs[place].results.results, level, accuracy);
            Estimate::new(at(|row| row.accuracy), [at(|row| row.ci95[1]), at(|row| row.ci95[0])])
        })
    });
    Ok((runs, costs))
}

fn show(section: &mut Section, costs: &Costs, axis: Axis, caption: &str) {
    let name = section.item.name;
    let mut table = Table::new(["ell", "accuracy", name, "ci95_low", "ci95_high"]);
    for (ell, costs) in ELLS.into_iter().zip(costs) {
        for (level, cost) in LEVELS.into_iter().zip(costs) {
            let numbers = [level, cost.value, cost.low, cost.high].map(|number| Cell::Number(number, 1));
            table.row([ell.into()].into_iter().chain(numbers));
        }
    }
    let ells = ELLS.map(|ell| ell as f64);
    let series = LEVELS.iter().enumerate().map(|(place, level)| {
        banded(format!("{:.0}% accuracy", 100.0 * level), ells.into_iter().zip(costs.map(|costs| costs[place])))
    });
    section
        .figure(name, chart(Axis::linear("Buses per step, ℓ").ticks(ells), axis, series), caption)
        .data(name, &table);
}

fn whole(costs: impl IntoIterator<Item = Estimate>) -> String {
    list(costs, |cost| format!("{:.0}", cost.value))
}

pub fn measurements(lab: &mut Lab, section: &mut Section) -> Result<()> {
    let (runs, costs) = needed(lab)?;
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
        .sweeps(&runs);
    Ok(())
}

pub fn delay(lab: &mut Lab, section: &mut Section) -> Result<()> {
    let (runs, costs) = needed(lab)?;
    let delays: Costs =
        std::array::from_fn(|place| costs[place].map(|cost| cost.map(|buses| buses / ELLS[place] as f64)));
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
        .sweeps(&runs);
    Ok(())
}
