//! The results of `gridloc scale` as text, figures, CSV, LaTeX and a page.

mod csv;
mod figures;
mod tables;

use gridloc::BackendInfo;
use gridloc::scale::{Curve, Fit, Sample, Scaling, Varied};

use super::views::rules::model_name;
use super::views::sweep::backend_name;
use super::{Figure, Page, counted, printable, short_name};

const MIB: f64 = 1048576.0;
const STAGES: &str = "Stages are in µs per trial, summed over threads. A trial's time covers all its budgets; accuracy and buses read are at the largest.";
const GPU_PARTS: &str = "Upload is packing and queueing; settling scores the shortlists in f64. The CPU's part is everything but the kernels: no faster GPU would save it.";
const GPU_TABLE: &str = "table-gpu.tex";
/// The two tables of each axis, with their words in a file's name.
const PARTS: [(&str, tables::Part); 2] = [("time", tables::per_trial), ("run", tables::per_run)];

fn heading(scaling: &Scaling, varied: Varied) -> String {
    let first = scaling.results.iter().find(|point| point.varied == varied);
    let case = printable(short_name(first.map_or("", |point| &point.case)));
    match varied {
        Varied::Grid => "Grid size".into(),
        Varied::Events => format!("Event count, on {case}"),
        Varied::Batch => format!("Batch size, on {case}"),
        Varied::Threads => format!("Threads, on {case}"),
        Varied::Backend => format!("Backend, on {case}"),
    }
}

/// Short enough for a column or a legend. The decider is named if there are several.
fn rule(scaling: &Scaling, (select, decide): (&str, &str), backend: &BackendInfo) -> String {
    let backend = match backend.adapter {
        Some(_) if backend.software => "software adapter",
        Some(_) => "GPU",
        None => "CPU",
    };
    match scaling.config.settings.deciders {
        Some(_) => format!("{select}+{decide}, {backend}"),
        None => format!("{select}, {backend}"),
    }
}

/// What the fitted points of a curve have in common.
fn work(curve: &Curve) -> String {
    curve.ell.map_or_else(|| curve.work.to_string(), |ell| format!("{} at ℓ={ell}", curve.work))
}

/// `0.52 (0.41 to 0.63)`.
fn exponent(fit: Fit, interval: Option<[f64; 2]>) -> String {
    let interval =
        interval.map_or("no interval from two points".into(), |[low, high]| format!("{low:.2} to {high:.2}"));
    format!("{:.2} ({interval})", fit.exponent).replace("-0.00", "0.00")
}

fn facts(scaling: &Scaling) -> Vec<(&'static str, String)> {
    let machine = &scaling.machine;
    let computer =
        format!("{}, {} cores, {}, {}", machine.processor, machine.cores, machine.vector_instructions, machine.system);
    let adapter = scaling.results.iter().find(|point| point.gpu.is_some()).map(|point| backend_name(&point.backend));
    let times = format!(
        "the median of {}, each in a new process, with the fastest and slowest",
        counted(scaling.repeats, "run")
    );
    let adapter = adapter.unwrap_or_else(|| "none measured".into());
    let parts = scaling.results.iter().flat_map(|point| [&point.select, &point.decide]);
    let model = model_name(&scaling.config.settings, parts).map(|model| ("bayes", model.into()));
    [("Machine", computer), ("Adapter", adapter), ("Times", times)].into_iter().chain(model).collect()
}

fn measured(scaling: &Scaling) -> impl Iterator<Item = Varied> + '_ {
    Varied::ALL.iter().copied().filter(|&varied| scaling.results.iter().any(|point| point.varied == varied))
}

pub fn text(scaling: &Scaling) -> String {
    let mut text: String = facts(scaling).iter().map(|(name, fact)| format!("{name}: {fact}\n")).collect();
    for varied in measured(scaling) {
        let table = tables::points(scaling, varied, &[tables::per_trial, tables::per_run]);
        text += &format!("\n{}\n{}", heading(scaling, varied), table.to_text());
        text.extend(tables::exponents(scaling, varied).map(|line| line + "\n"));
    }
    if let Some(table) = tables::gpu_parts(scaling) {
        text += &format!("\nGPU work per trial\n{}", table.to_text());
        text.extend(tables::cpu_shares(scaling).map(|line| line + "\n"));
    }
    text + &format!("\n{STAGES}\n") + &scaling.notes.iter().map(|note| format!("{note}\n")).collect::<String>()
}

/// Scripts know the SVGs of `scale` as `grid-time.svg`, without the `figure-` of the other commands.
fn as_released(name: String) -> String {
    if name.ends_with(".svg") { name.replacen("figure-", "", 1) } else { name }
}

fn table_name(varied: Varied, part: &str) -> String {
    format!("table-{}-{part}.tex", figures::axis_name(varied))
}

/// Every file that [`files`] may give, and `results.json`.
pub fn file_names() -> Vec<String> {
    let documents = ["results.json", "results.csv", "trials.csv", "report.html"].map(String::from);
    let tables = Varied::ALL.iter().flat_map(|&varied| PARTS.map(|(part, _)| table_name(varied, part)));
    let figures = figures::names().flat_map(|name| Figure::file_names(&name).map(as_released));
    documents.into_iter().chain(tables).chain([GPU_TABLE.into()]).chain(figures).collect()
}

/// The name and text of each file of a results folder. `command` is what made it.
pub fn files(scaling: &Scaling, samples: &[Vec<Sample>], command: &str) -> Vec<(String, String)> {
    let mut files = vec![
        ("results.csv".into(), csv::points(scaling).to_csv()),
        ("trials.csv".into(), csv::samples(scaling, samples).to_csv()),
    ];
    let mut page = Page::new("How gridloc scales");
    page.command(command).facts([("Version", scaling.config.version.clone())].into_iter().chain(facts(scaling)));
    for note in [STAGES].into_iter().chain(scaling.notes.iter().chain(&scaling.warnings).map(String::as_str)) {
        page.paragraph(note);
    }
    page.contents();
    for varied in measured(scaling) {
        page.section(&heading(scaling, varied));
        let exponents: Vec<String> = tables::exponents(scaling, varied).collect();
        for (name, part) in PARTS {
            let table = tables::points(scaling, varied, &[part]);
            page.table(&table);
            files.push((table_name(varied, name), table.to_latex(&exponents)));
        }
        for line in &exponents {
            page.paragraph(line);
        }
        for figure in figures::along(scaling, varied) {
            files.extend(figure.show(&mut page).map(|(name, text)| (as_released(name), text)));
        }
    }
    if let Some(table) = tables::gpu_parts(scaling) {
        page.section("GPU work per trial").paragraph(GPU_PARTS).table(&table);
        files.push((GPU_TABLE.into(), table.to_latex(&[GPU_PARTS.into()])));
        for line in tables::cpu_shares(scaling) {
            page.paragraph(&line);
        }
    }
    files.push(("report.html".into(), page.to_html()));
    files
}
