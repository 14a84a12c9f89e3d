//! Items 9 and 10: `bayes` beside the paper's rule, on the same trials.

use gridloc::Result;
use serde_json::{Value, json};

use super::judge::Estimate;
use super::lab::{IEEE, POLISH, Run};
use super::plot::{accuracy_axis, chart, curve, slot};
use super::{Lab, Section};
use crate::report::{Axis, Cell, Table};

pub const BETA: f64 = 0.05;

/// A sweep of the events and draws that this part uses on `case`.
fn sweep(lab: &mut Lab, case: &str, mut flags: Value) -> Result<Run> {
    let (flag, size) = if case == POLISH { ("events", 1000) } else { ("trials", 10) };
    flags[flag] = lab.size(size).into();
    lab.sweep(case, &flags)
}

/// `bayes` stopping at [`BETA`], under a rising cap.
pub fn capped(lab: &mut Lab, case: &str, truth: &str, model: &str) -> Result<Run> {
    let caps = if case == POLISH { [3, 6, 10, 15, 20, 30, 60, 200] } else { [2, 3, 4, 5, 6, 8, 12, 30] };
    sweep(lab, case, json!({"select": ["bayes"], "truth": truth, "model": model, "beta": BETA, "budgets": caps}))
}

pub fn comparison(lab: &mut Lab, section: &mut Section) -> Result<()> {
    let mut table = Table::new(["case", "physics", "rule", "mean buses", "accuracy", "95% interval"]);
    let mut runs = Vec::new();
    let mut cases = vec![(IEEE, "IEEE 118-bus grid")];
    if lab.quick {
        section.paragraph("A quick run leaves out the Polish grid here, since bayes first solves all its outages.");
    } else {
        cases.insert(0, (POLISH, "Polish grid, 2383 buses"));
    }
    for (case, grid) in cases {
        for physics in ["ac", "dc"] {
            let published = sweep(lab, case, json!({"select": ["static", "adaptive"], "truth": physics}))?;
            let (ours, name) = (capped(lab, case, physics, physics)?, physics.to_uppercase());
            let rules = [
                (&ours, "bayes", "bayes (gridloc)"),
                (&published, "adaptive", "adaptive (the paper's rule)"),
                (&published, "static", "static (the paper's baseline)"),
            ];
            let curves = rules.map(|(run, select, label)| curve(label, run.rows(select)).slot(slot(select)));
            let axis = Axis::linear(format!("Mean buses read ({grid}, {name} physics)")).range(0.0, 1.0);
            // 70 is the paper's choice for case118; for the Polish grid it names none.
            let [best, rival] = [ours.row("bayes", None), published.row("adaptive", (case == IEEE).then_some(70))];
            let caption = format!(
                "{case} under the {name} equations, {} trials. bayes stops at β = {BETA}, and each of its points is another \
                 cap on the buses. It reaches {:.3} from {:.1} buses; the paper's rule reaches {:.3} from {}. {}",
                best.trials,
                best.accuracy,
                best.mean_measurements,
                rival.accuracy,
                rival.budget,
                ours.unsolved().unwrap_or_default(),
            );
            section.figure(
                &format!("bayes-{case}-{physics}"),
                chart(axis, accuracy_axis(), curves),
                caption.trim_end(),
            );
            for row in [best, rival] {
                let numbers = [Cell::Number(row.mean_measurements, 1), Cell::Number(row.accuracy, 3)];
                let interval = format!("{:.3}-{:.3}", row.ci95[0], row.ci95[1]).into();
                table.row([case, &name, &row.select].map(Cell::from).into_iter().chain(numbers).chain([interval]));
            }
            runs.extend([ours, published]);
        }
    }
    section.data("bayes", &table).folded("These results as a table", table).sweeps(&runs);
    Ok(())
}

pub fn gains(lab: &mut Lab, section: &mut Section) -> Result<()> {
    const BUDGET: usize = 10;
    let [omp, bayes] = ["omp", "bayes"].map(|decide| {
        let (budgets, trials) = ([5, BUDGET, 15, 20, 30], lab.size(4));
        let flags = json!({"select": ["adaptive", "bayes"], "decide": decide, "truth": "ac", "budgets": budgets, "trials": trials});
        lab.sweep(IEEE, &flags)
    });
    let (omp, bayes) = (omp?, bayes?);
    let rules = [
        (&omp, "adaptive", "select adaptive, decide omp", slot("adaptive")),
        (&bayes, "adaptive", "select adaptive, decide bayes", 3),
        (&omp, "bayes", "select bayes, decide omp", 4),
        (&bayes, "bayes", "select bayes, decide bayes", slot("bayes")),
    ];
    let [published, decision, selection, both]: [Estimate; 4] =
        rules.map(|(run, select, ..)| run.accuracy(select, BUDGET));
    let curves = rules.map(|(run, select, label, slot)| curve(label, run.rows(select)).slot(slot));
    section
        .figure(
            "gains",
            chart(Axis::linear("Buses read"), accuracy_axis(), curves),
            "Either selector with either decider, on case118 under the AC equations. No rule stops early.",
        )
        .paragraph(format!(
            "From {BUDGET} buses the paper's pair has an accuracy of {:.2}. Changing only the decider adds {}, \
             changing only the selector adds {}, and changing both adds {}.",
            published.value,
            decision - published,
            selection - published,
            both - published,
        ))
        .sweeps([&omp, &bayes]);
    Ok(())
}
