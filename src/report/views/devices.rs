//! Graphics adapters, and how one did against the CPU.

use gridloc::{Adapter, Check, GpuPrecision, Selector};

use crate::report::{Table, counted};

pub fn adapters_text(adapters: &[Adapter], auto: Option<&Adapter>) -> String {
    let mut table = Table::new(["number", "adapter", "API", "kind", "f64", "driver"]);
    for (number, adapter) in adapters.iter().enumerate() {
        let kind = if adapter.software { "software" } else { "hardware" };
        let has_f64 = if adapter.f64 { "yes" } else { "no" };
        table.row([&number.to_string(), &*adapter.name, &adapter.api, kind, has_f64, &adapter.driver].map(Into::into));
    }
    match (auto, adapters.first()) {
        (Some(gpu), _) => format!(
            "{}\nauto races {} against the CPU for a second, and gives each rule to the faster.\n",
            table.to_text(),
            gpu.name
        ),
        (None, Some(emulated)) => format!(
            "{}\nauto takes the CPU: there is no hardware adapter.\n--backend gpu runs the shaders on {}, which says nothing of a GPU's speed.\n",
            table.to_text(),
            emulated.name
        ),
        (None, None) => "No graphics adapter was found, so auto takes the CPU and --backend gpu fails.\n".into(),
    }
}

pub fn check_text(check: &Check, adapter: Option<&Adapter>) -> String {
    let mut table =
        Table::new(["case", "select", "budget", "trials", "results", "CPU ms", "adapter ms", "host ms", "speed-up"]);
    let mut failures = String::new();
    for row in &check.results {
        let results = match (&row.failure, row.differing) {
            (Some(_), _) => "failed".into(),
            (None, 0) => "same".into(),
            (None, differing) => format!("{differing} differ"),
        };
        let shown = |number: f64| if number.is_nan() { "-".into() } else { format!("{number:.3}") };
        let [cpu, adapter, host] =
            [row.cpu_seconds, row.adapter_seconds, row.host_seconds].map(|seconds| shown(1e3 * seconds));
        let (select, speed_up) = (row.select.name().into(), shown(row.cpu_seconds / row.adapter_seconds));
        table.row(
            [
                row.case.clone(),
                select,
                row.budget.to_string(),
                row.trials.to_string(),
                results,
                cpu,
                adapter,
                host,
                speed_up,
            ]
            .map(Into::into),
        );
        failures
            .extend(row.failure.iter().map(|failure| format!("{} on {}: {failure}\n", row.select.name(), row.case)));
    }
    let (machine, driver) = (&check.machine, adapter.map(|adapter| format!("; {}, {}", adapter.api, adapter.driver)));
    format!(
        "gridloc {}\nAdapter  {}{}\nOMP in   {}\nCPU      {}, {}, {}, {}\n\n{}\n{failures}Times are per trial. Host is the processor time that the adapter leaves to the CPU.\n",
        env!("CARGO_PKG_VERSION"),
        super::sweep::backend_name(&check.backend),
        driver.unwrap_or_default(),
        if check.backend.precision == Some(GpuPrecision::Pairs) { "pairs of f32" } else { "f64" },
        machine.processor,
        machine.vector_instructions,
        counted(machine.threads, "thread"),
        machine.system,
        table.to_text(),
    )
}
