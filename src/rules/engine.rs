//! Threads, memory and the choice of backend: what a run's speed depends on, and its results do not.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Problem;
use crate::compute::{self, Backend, Kernels, Resources, cpu::Cpu};
use crate::error::{Error, Result, at_least_one};

/// More threads than any machine has cores would only exhaust memory.
const MOST_THREADS: usize = 4096;

pub struct Engine {
    pub resources: Resources,
    pub pool: ThreadPool,
    warnings: Mutex<Vec<String>>,
}

impl Engine {
    pub fn new(resources: Resources) -> Result<Self> {
        at_least_one(&[("--threads", resources.threads), ("--batch", resources.batch)])?;
        let threads = resources.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        if threads > MOST_THREADS {
            return Err(Error::Invalid(format!("--threads must be at most {MOST_THREADS}, not {threads}")));
        }
        let pool = ThreadPoolBuilder::new().num_threads(threads).build();
        let pool =
            pool.map_err(|error| Error::Invalid(format!("--threads: cannot start {threads} threads: {error}")))?;
        Ok(Self { resources, pool, warnings: Mutex::default() })
    }

    pub fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }

    pub fn warn(&self, warning: String) {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The device that the backend setting calls for, if any. `auto` opens only a hardware one.
    pub fn device(&self) -> Result<Option<Arc<dyn Kernels>>> {
        match self.resources.backend {
            Backend::Gpu => compute::open(true).map(Some),
            Backend::Auto if compute::adapters().first().is_some_and(|adapter| !adapter.software) => {
                Ok(compute::open(true).inspect_err(|error| self.warn(format!("{error}; using the CPU"))).ok())
            }
            Backend::Auto | Backend::Cpu => Ok(None),
        }
    }

    /// Hands `device` to the problem: under `auto`, only if `sample` runs faster on it than on the CPU.
    pub fn adopt(&self, problem: &Problem, device: Arc<dyn Kernels>, sample: impl Fn() -> Result<()>) -> Result<()> {
        if self.resources.backend == Backend::Gpu {
            problem.use_kernels(device);
            return Ok(());
        }
        // The first run of each fills caches and compiles shaders, and is not timed.
        let time = || sample().map(|()| Instant::now()).and_then(|started| sample().map(|()| started.elapsed()));
        let on_cpu = time()?;
        problem.use_kernels(device);
        if time()? >= on_cpu {
            problem.use_kernels(Arc::new(Cpu));
        }
        Ok(())
    }

    /// Runs `work`, and under `auto` runs it again on the CPU if the device fails.
    pub fn attempt<T>(&self, problem: &Problem, mut work: impl FnMut() -> Result<T>) -> Result<T> {
        match work() {
            Err(Error::Device(cause)) if self.resources.backend == Backend::Auto => {
                self.warn(format!("{cause}; going on with the CPU"));
                problem.use_kernels(Arc::new(Cpu));
                work()
            }
            done => done,
        }
    }
}
