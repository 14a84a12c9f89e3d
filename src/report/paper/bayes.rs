//! Items 9 and 10: `bayes` beside the paper's rule, on the same trials.

use gridloc::Select::{Adaptive, Bayes, Static};
use gridloc::paper::{BETA, Comparison, ENOUGH, Estimate, Run};

use super::Section;
use super::plot::{accuracy_axis, chart, curve, slot};
use crate::report::views::sweep::{left_out, physics_name};
use crate::report::{Axis, Cell, Table};

pub fn comparison(comparisons: &[Comparison], quick: bool, section: &mut Section) {
    let mut table = Table::new(["case", "physics", "rule", "mean buses", "accuracy", "95% interval"]);
    if quick {
        section.paragraph("A quick run leaves out the Polish grid here, since bayes first solves all its outages.");
    }
    for Comparison { ours, published, .. } in comparisons {
        let (case, name) = (&*ours.results.config.case, physics_name(ours.results.config.settings.truth));
        let (grid, budget) =
            if case == "case118" { ("IEEE 118-bus grid", Some(ENOUGH)) } else { ("Polish grid, 2383 buses", None) };
        let rules = [
            (ours, Bayes, "bayes (gridloc)"),
            (published, Adaptive, "adaptive (the paper's rule)"),
            (published, Static, "static (the paper's baseline)"),
        ];
        let curves = rules.map(|(run, select, label)| curve(label, run.rows(select)).slot(slot(select)));
        let axis = Axis::linear(format!("Mean buses read ({grid}, {name} physics)")).range(0.0, 1.0);
        // 70 is the paper's choice for case118; for the Polish grid it names none.
        let [best, rival] = [ours.row(Bayes, None), published.row(Adaptive, budget)];
        let caption = format!(
            "{case} under the {name} equations, {} trials. bayes stops at β = {BETA}, and each of its points is another \
                 cap on the buses. It reaches {:.3} from {:.1} buses; the paper's rule reaches {:.3} from {}. {}",
            best.trials,
            best.accuracy,
            best.mean_measurements,
            rival.accuracy,
            rival.budget,
            left_out(&ours.results).pop().filter(|_| ours.results.events.failed_trials > 0).unwrap_or_default(),
        );
        section.figure(
            &format!("bayes-{case}-{}", name.to_lowercase()),
            chart(axis, accuracy_axis(), curves),
            caption.trim_end(),
        );
        for row in [best, rival] {
            let numbers = [Cell::Number(row.mean_measurements, 1), Cell::Number(row.accuracy, 3)];
            let interval = format!("{:.3}-{:.3}", row.ci95[0], row.ci95[1]).into();
            table.row([case, name, &row.select].map(Cell::from).into_iter().chain(numbers).chain([interval]));
        }
    }
    section
        .data("bayes", &table)
        .folded("These results as a table", table)
        .sweeps(comparisons.iter().flat_map(|both| [&both.ours, &both.published]));
}

pub fn gains([omp, bayes]: [Run; 2], section: &mut Section) {
    const BUDGET: usize = 10;
    let rules = [
        (&omp, Adaptive, "select adaptive, decide omp", slot(Adaptive)),
        (&bayes, Adaptive, "select adaptive, decide bayes", 3),
        (&omp, Bayes, "select bayes, decide omp", 4),
        (&bayes, Bayes, "select bayes, decide bayes", slot(Bayes)),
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
}
