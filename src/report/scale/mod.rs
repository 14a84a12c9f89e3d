//! The results of `gridloc scale` as text, figures, CSV and a page.

mod csv;
mod figures;
mod tables;

use gridloc::BackendInfo;
use gridloc::scale::{Fit, Sample, Scaling, Varied};

use super::views::sweep::backend_name;
use super::{Page, counted};

const MIB: f64 = 1048576.0;
const STAGES: &str =
    "Stages are in µs per trial, summed over threads. Accuracy and buses read are at the largest budget.";
const GPU_PARTS: &str = "Upload is packing and queueing; settling scores the shortlists in f64. The CPU's part is everything but the kernels: no faster GPU would save it.";

fn heading(scaling: &Scaling, varied: Varied) -> String {
    let case = scaling.config.cases.last().map_or("", String::as_str);
    match varied {
        Varied::Grid => "Grid size".into(),
        Varied::Events => format!("Event count, on {}", short_name(case)),
        Varied::Batch => format!("Batch size, on {}", short_name(case)),
        Varied::Threads => format!("Threads, on {}", short_name(case)),
        Varied::Backend => format!("Backend, on {}", short_name(case)),
    }
}

/// A case without its folder.
fn short_name(case: &str) -> String {
    super::text::printable(case.rsplit(std::path::is_separator).next().unwrap_or(case))
}

/// Short enough for a column or a legend.
fn rule(select: &str, backend: &BackendInfo) -> String {
    let backend = match backend.adapter {
        Some(_) if backend.software => "software adapter",
        Some(_) => "GPU",
        None => "CPU",
    };
    format!("{select}, {backend}")
}

fn exponent(fit: Fit) -> String {
    format!("{:.2}", fit.exponent).replace("-0.00", "0.00")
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
    vec![("Machine", computer), ("Adapter", adapter.unwrap_or_else(|| "none measured".into())), ("Times", times)]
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

/// Every file that [`files`] may give, and `results.json`.
pub fn file_names() -> Vec<String> {
    let documents = ["results.json", "results.csv", "trials.csv", "report.html"].map(String::from);
    documents.into_iter().chain(figures::names()).collect()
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
        for part in [tables::per_trial, tables::per_run] {
            page.table(&tables::points(scaling, varied, &[part]));
        }
        for figure in figures::along(scaling, varied) {
            page.figure(&figure.svg, &figure.caption);
            files.push((figure.name, figure.svg.to_string()));
        }
    }
    if let Some(table) = tables::gpu_parts(scaling) {
        page.section("GPU work per trial").paragraph(GPU_PARTS).table(&table);
        for line in tables::cpu_shares(scaling) {
            page.paragraph(&line);
        }
    }
    files.push(("report.html".into(), page.to_html()));
    files
}
