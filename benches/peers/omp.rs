//! Our side of the OMP comparison: `omp CASE EVENTS omp|oomp [SIGNALS]`.
//!
//! Runs `sweep --select full --lines 3` on one thread, and times only its calls of
//! `Omp::decide_batch`, from raw angle changes to named lines. Prints JSON, and writes the angle
//! changes to the file SIGNALS as little-endian f64, one event after another, for the peers.

use std::error::Error;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use gridloc::{
    Backend, BusNumber, ChangeLabel, Decider, Decision, Grid, Omp, Problem, Rule, Select, Shard, Sweep, Trial,
};

const ATOMS: usize = 3;
/// Passes are repeated until they add up to this, so that the clock's grain does not matter.
const LEAST_TIME: Duration = Duration::from_millis(100);

#[derive(Default)]
struct Log {
    spent: Duration,
    keeps_signals: bool,
    buses: Vec<BusNumber>,
    signals: Vec<u8>,
}

struct Timed(Omp, Arc<Mutex<Log>>);

impl Decider for Timed {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn prepare(&self, problem: &Problem) -> gridloc::Result<()> {
        self.0.prepare(problem)
    }

    fn decide(&self, problem: &Problem, trial: &mut Trial<'_>) -> gridloc::Result<Decision> {
        Ok(self.decide_batch(problem, std::slice::from_mut(trial))?.remove(0))
    }

    fn decide_batch(&self, problem: &Problem, trials: &mut [Trial<'_>]) -> gridloc::Result<Vec<Decision>> {
        let started = Instant::now();
        let decisions = self.0.decide_batch(problem, trials);
        let (spent, mut log) = (started.elapsed(), self.1.lock().unwrap());
        log.spent += spent;
        if log.keeps_signals {
            log.buses = trials[0].readings.buses().iter().map(|&bus| problem.grid().number(bus)).collect();
            log.signals.extend(trials.iter().flat_map(|trial| trial.readings.changes()).flat_map(|x| x.to_le_bytes()));
        }
        decisions
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut args = std::env::args().skip(1).filter(|arg| arg != "--bench");
    let case = args.next().unwrap_or_else(|| "case118".into());
    let events: usize = args.next().map_or(Ok(100), |count| count.parse())?;
    let omp = if args.next().as_deref() == Some("oomp") { Omp::default().order_recursive() } else { Omp::default() };
    let signals = args.next();

    let log = Arc::new(Mutex::new(Log { keeps_signals: signals.is_some(), ..Log::default() }));
    let mut sweep = Sweep::default();
    (sweep.settings.select, sweep.settings.lines, sweep.settings.events) = (Some(Vec::new()), ATOMS, Some(events));
    (sweep.resources.backend, sweep.resources.threads) = (Backend::Cpu, Some(1));
    sweep.rules.push(Rule::new(Select::Full, Timed(omp, Arc::clone(&log))));
    let study = sweep.prepare(&Grid::load(case)?)?;

    // The first pass also builds the shared dictionary, and is not timed.
    let rows = |lines: &[ChangeLabel]| lines.iter().filter_map(|line| Some(line.line()?.row)).collect::<Vec<_>>();
    let (mut truth, mut named) = (Vec::new(), Vec::new());
    study.run(Shard::WHOLE, |records| {
        truth.extend(records.iter().map(|record| rows(&record.truth)));
        named.extend(records.iter().map(|record| rows(&record.outcomes[0].named)));
        ControlFlow::Continue(())
    })?;
    let first = std::mem::take(&mut *log.lock().unwrap());
    if let Some(path) = signals {
        std::fs::write(path, first.signals)?;
    }

    let (spent, mut passes) = (|| log.lock().unwrap().spent, 0);
    while spent() < LEAST_TIME {
        study.run(Shard::WHOLE, |_| ControlFlow::Continue(()))?;
        passes += 1;
    }
    let seconds = spent().as_secs_f64() / (passes * events) as f64;
    let answer =
        serde_json::json!({"seconds_per_signal": seconds, "buses": first.buses, "truth": truth, "named": named});
    println!("{answer}");
    Ok(())
}
