//! Items 2, 3 and 7: the adaptive rule's accuracy at fixed budgets.

use gridloc::Select::{self, Adaptive, Full, Metric, Random, Static};
use gridloc::Selector;
use gridloc::paper::{ENOUGH, Estimate, Run};

use super::Section;
use super::judge::{Claim, list};
use super::plot::{accuracy_axis, banded, chart, curve, slot};
use crate::report::{Axis, Svg};

/// Our reading of "close" and of "a large margin", as differences in accuracy.
const CLOSE: f64 = 0.05;
const LARGE: f64 = 0.1;
const PAIR: [Select; 2] = [Static, Adaptive];
/// All of case118's buses but the reference.
const ALL: usize = 117;

fn figure(run: &Run, selectors: &[Select]) -> Svg {
    let curves = selectors.iter().map(|&select| curve(select.name(), run.rows(select)).slot(slot(select)));
    chart(Axis::linear("Buses read"), accuracy_axis(), curves)
}

/// The most by which `adaptive` leads `static` at any budget.
fn largest_lead(run: &Run) -> Estimate {
    let leads = run.rows(Adaptive).map(|row| run.lead(row.budget));
    leads.max_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or(Estimate::new(0.0, [0.0; 2]))
}

pub fn measurements(run: &Run, section: &mut Section) {
    let partial: Vec<usize> = run.rows(Static).map(|row| row.budget).filter(|&budget| budget < ALL).collect();
    let at = |budget: usize| run.accuracy(Adaptive, budget);
    let per_bus = |from: usize, to: usize| (at(to) - at(from)).map(|gain| gain / (to - from) as f64);
    let (early, late, shortfall) = (per_bus(partial[0], ENOUGH), per_bus(ENOUGH, ALL), at(ALL) - at(ENOUGH));
    section
        .figure("accuracy", figure(run, &[Static, Random, Adaptive, Metric]), "Accuracy on case118 at ℓ = 5, over all its single-line outages.")
        .claim(Claim::judged(
            "Adaptive beats static",
            "For any equal number of measurements, adaptive selection is more accurate than reading the buses of highest degree.",
            format!("It leads by {}.", list(&partial, |&budget| format!("{:.2} at {budget}", run.lead(budget).value))),
            partial.iter().map(|&budget| run.lead(budget).above(0.0)),
        ))
        .claim(Claim::judged(
            "70 buses are nearly enough",
            "Beyond 70 measurements each one adds less, and accuracy is already close to that of reading every bus.",
            format!(
                "A bus adds {:.4} before 70 and {:.4} after. With 70 buses accuracy is {:.2}, and with all it is {:.2}: \
                 a gap of {shortfall}. We take “close” to mean within {CLOSE}.",
                early.value,
                late.value,
                at(ENOUGH).value,
                at(ALL).value,
            ),
            [(early - late).above(0.0), shortfall.at_most(CLOSE)],
        ))
        .paragraph(format!(
            "The paper plots neither of the other two curves. At 70 buses, adaptive selection leads a random order by {}. \
             Choosing by the paper's metric alone, which Algorithm 1 replaces, leads adaptive selection by {}.",
            at(ENOUGH) - run.accuracy(Random, ENOUGH),
            run.accuracy(Metric, ENOUGH) - at(ENOUGH),
        ))
        .sweeps([run]);
}

pub fn lines(runs: &[Run], section: &mut Section) {
    let series = |(select, label): (Select, &str)| {
        let points =
            runs.iter().zip(1..).map(|(run, lines)| (f64::from(lines), Estimate::accuracy(run.row(select, None))));
        banded(label, points).slot(slot(select))
    };
    let rules = [(Static, "static, 70 buses"), (Adaptive, "adaptive, 70 buses"), (Full, "all buses")];
    let leads = runs.iter().map(|run| run.lead(ENOUGH));
    let shortfalls = runs.iter().map(|run| run.accuracy(Full, ALL) - run.accuracy(Adaptive, ENOUGH));
    section
        .figure(
            "lines",
            chart(Axis::linear("Lines out").integer(), accuracy_axis(), rules.map(series)),
            "Accuracy on case118 when adjoining lines trip together and their number is known.",
        )
        .claim(Claim::judged(
            "Adaptive leads for several lines",
            "At 70 measurements, adaptive selection is well ahead of static selection, for one line or several.",
            format!(
                "For 1 to 4 lines it leads by {}. We take “well ahead” to mean more than {LARGE}.",
                list(leads.clone(), |lead| format!("{:.2}", lead.value))
            ),
            leads.map(|lead| lead.above(LARGE)),
        ))
        .claim(Claim::judged(
            "70 buses do for several lines",
            "With those 70 measurements it comes close to reading every bus.",
            format!(
                "For 1 to 4 lines it falls short by {}. We take “close” to mean within {CLOSE}.",
                list(shortfalls.clone(), |gap| gap.to_string())
            ),
            shortfalls.map(|gap| gap.at_most(CLOSE)),
        ))
        .sweeps(runs);
}

pub fn polish([clean, noisy, small_clean, small_noisy]: [Run; 4], section: &mut Section) {
    let cap = clean.row(Adaptive, None).budget;
    let outcome = |run: &Run| {
        let [adaptive, fixed] = [Adaptive, Static].map(|select| run.accuracy(select, cap).value);
        format!("after {cap} buses adaptive has {adaptive:.2} and static {fixed:.2}: a lead of {}", run.lead(cap))
    };
    let leads = [[&clean, &small_clean], [&noisy, &small_noisy]].map(|pair| pair.map(largest_lead));
    section
        .figure("polish-no-noise", figure(&clean, &PAIR), "Accuracy on case2383wp at ℓ = 10 without noise, as in the paper.")
        .figure("polish-noise", figure(&noisy, &PAIR), "The same with the 1% noise of case118, which the paper does not try.")
        .claim(Claim::judged(
            "A large lead without noise",
            "On the Polish grid without noise, adaptive selection beats static selection by a large margin from a small part of the buses.",
            format!("Without noise, {}. We take “large” to mean more than {LARGE}.", outcome(&clean)),
            [clean.lead(cap).above(LARGE)],
        ))
        .claim(Claim::judged(
            "The lead grows with the grid",
            "The larger the grid, the more adaptive selection gains.",
            format!(
                "Without noise, the largest lead is {} on the Polish grid and {} on case118. With noise on both, it is {} and {}.",
                leads[0][0], leads[0][1], leads[1][0], leads[1][1]
            ),
            leads.map(|[large, small]| (large - small).above(0.0)),
        ))
        .paragraph(format!("With noise, {}.", outcome(&noisy)))
        .sweeps([&clean, &noisy, &small_clean, &small_noisy]);
}
