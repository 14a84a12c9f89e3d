//! Long work on a thread of its own, while the Python thread that asked for it waits without the GIL.
//!
//! Only that Python thread runs Python code: it takes Ctrl-C, shows progress, and calls the user's rules. When it
//! leaves with an exception, the work fails at its next word with it, and its threads end by themselves.

use std::ops::ControlFlow;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use gridloc::Error;
use pyo3::prelude::*;

use crate::errors::failure;

/// The longest wait between two looks for Ctrl-C, and the shortest between two reports of progress.
const PATIENCE: Duration = Duration::from_millis(50);
/// That of a main thread, which the command's work has.
const STACK_BYTES: usize = 8 << 20;

enum Message {
    Errand(Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>),
    Finished,
}

/// The waiting Python thread, as the work sees it.
#[derive(Clone)]
pub struct Caller {
    inbox: Sender<Message>,
    /// A `gridloc._monitor.Monitor`.
    monitor: Arc<Py<PyAny>>,
    /// When progress was last reported.
    reported: Arc<Mutex<Option<Instant>>>,
}

impl Caller {
    /// Has the Python thread run `errand`. The answer never comes if it raises, or if that thread has left.
    pub fn post<T: Send + 'static>(
        &self,
        errand: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> Answer<T> {
        let (sender, receiver) = mpsc::channel();
        let errand = move |py: Python<'_>| errand(py).map(|answer| drop(sender.send(answer)));
        drop(self.inbox.send(Message::Errand(Box::new(errand))));
        Answer(receiver)
    }

    /// Reports progress without waiting, and says whether to go on.
    pub fn advance(&self, done: u64, total: Option<u64>) -> ControlFlow<()> {
        let mut reported = self.reported.lock().unwrap_or_else(PoisonError::into_inner);
        if total != Some(done) && reported.is_some_and(|time| time.elapsed() < PATIENCE) {
            return ControlFlow::Continue(());
        }
        *reported = Some(Instant::now());
        let monitor = Arc::clone(&self.monitor);
        let errand = move |py: Python<'_>| monitor.call_method1(py, "advance", (done, total)).map(drop);
        match self.inbox.send(Message::Errand(Box::new(errand))) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        }
    }

    /// The same, for a loop that ends by an error.
    pub fn advanced(&self, done: usize, total: Option<usize>) -> gridloc::Result<()> {
        self.advance(done as u64, total.map(|total| total as u64)).continue_value().ok_or(Error::Cancelled)
    }

    /// Issues warnings without waiting.
    pub fn warn(&self, warnings: Vec<String>) {
        if !warnings.is_empty() {
            let monitor = Arc::clone(&self.monitor);
            self.post(move |py| monitor.call_method1(py, "warn", (warnings,)).map(drop));
        }
    }
}

/// What an errand will return.
pub struct Answer<T>(Receiver<T>);

impl<T> Answer<T> {
    pub fn wait(self) -> gridloc::Result<T> {
        self.0.recv().map_err(|_| Error::Cancelled)
    }
}

/// Tells the Python thread that the work is over, even if it panicked.
struct Farewell(Caller);

impl Drop for Farewell {
    fn drop(&mut self) {
        drop(self.0.inbox.send(Message::Finished));
    }
}

/// Runs `work`, and its errands, until it ends or Python raises.
pub fn attend<T: Send + 'static>(
    monitor: Bound<'_, PyAny>,
    work: impl FnOnce(&Caller) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let (py, (inbox, mut messages)) = (monitor.py(), mpsc::channel());
    let farewell = Farewell(Caller { inbox, monitor: Arc::new(monitor.clone().unbind()), reported: Arc::default() });
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let farewell = farewell;
        work(&farewell.0)
    });
    let worker = worker.map_err(|error| failure(format!("cannot start a thread: {error}")))?;
    loop {
        let messages = &mut messages;
        let message = py.detach(move || messages.recv_timeout(PATIENCE));
        py.check_signals()?;
        match message {
            Ok(Message::Errand(errand)) => errand(py)?,
            Err(RecvTimeoutError::Timeout) => drop(monitor.call_method0("tick")?),
            Ok(Message::Finished) | Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    py.detach(|| worker.join()).map_err(|_| failure("gridloc has a bug; standard error says where".into()))?
}
