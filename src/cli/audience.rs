//! Whoever waits for a study: a terminal, or the Python code that called it.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use gridloc::{Error, Header, Result, TrialRecord};
use indicatif::ProgressBar;

use super::{output, progress};

pub trait Audience: Sync {
    /// It may be given the same warning again, and shows each once.
    fn warn(&self, warnings: &[String]);

    /// Hears how far the work has got, and says whether to go on.
    fn advance(&self, done: u64, total: u64) -> ControlFlow<()>;

    /// The same, for work that ends by an error.
    fn proceed(&self, done: u64, total: u64) -> Result<()> {
        self.advance(done, total).continue_value().ok_or(Error::Cancelled)
    }

    /// Work of unknown length begins.
    fn doing(&self, _what: &str) {}

    fn note(&self, _message: &str) {}

    /// The final files are in `folder`.
    fn wrote(&self, folder: &Path) {
        self.note(&format!("wrote report.html, with its data and LaTeX, in {}", folder.display()));
    }

    /// A sweep begins whose trials are stored nowhere.
    fn begin_trials(&self, _header: &Header) {}

    /// Some more of those are done.
    fn see_trials(&self, _records: &[TrialRecord]) {}
}

/// Standard error. Its bar clears itself when this is dropped.
pub struct Terminal {
    unit: &'static str,
    shown: Mutex<Shown>,
}

struct Shown {
    /// A spinner, unless it has a length.
    bar: ProgressBar,
    warnings: Vec<String>,
}

impl Terminal {
    pub fn counting(unit: &'static str) -> Self {
        Self { unit, shown: Mutex::new(Shown { bar: ProgressBar::hidden(), warnings: Vec::new() }) }
    }

    fn shown(&self) -> MutexGuard<'_, Shown> {
        self.shown.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Audience for Terminal {
    fn warn(&self, warnings: &[String]) {
        let shown = &mut *self.shown();
        for warning in warnings {
            if !shown.warnings.contains(warning) {
                shown.bar.suspend(|| output::warn([warning]));
                shown.warnings.push(warning.clone());
            }
        }
    }

    fn advance(&self, done: u64, total: u64) -> ControlFlow<()> {
        let bar = &mut self.shown().bar;
        if bar.length() != Some(total) {
            bar.finish_and_clear();
            *bar = progress::bar(total, self.unit).with_position(done);
            bar.reset_eta();
        }
        bar.set_position(done);
        ControlFlow::Continue(())
    }

    fn doing(&self, what: &str) {
        let bar = &mut self.shown().bar;
        bar.finish_and_clear();
        *bar = progress::spinner(what);
    }

    fn note(&self, message: &str) {
        self.shown().bar.suspend(|| output::note(message));
    }
}
