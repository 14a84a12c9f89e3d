//! The progress bar, which shows only on a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A bar over `total` units of work, with the time left. It clears itself when dropped.
pub fn bar(total: u64, unit: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} {msg}, {eta} left");
    let bar = ProgressBar::new(total).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.with_message(unit).with_finish(ProgressFinish::AndClear)
}

/// For work of unknown length. It clears itself when dropped.
pub fn spinner(doing: impl Into<String>) -> ProgressBar {
    let spinner = ProgressBar::new_spinner().with_message(doing.into()).with_finish(ProgressFinish::AndClear);
    spinner.enable_steady_tick(std::time::Duration::from_millis(120));
    spinner
}

/// Shows a spinner during `work`.
pub fn spinning<T>(doing: impl Into<String>, work: impl FnOnce() -> T) -> T {
    let _spinner = spinner(doing);
    work()
}
