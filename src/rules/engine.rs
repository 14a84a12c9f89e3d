//! Threads, memory and the choice of backend: what a run's speed depends on, and its results do not.

use std::sync::{Arc, Mutex};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Means;
use crate::compute::{self, Backend, Kernels, Opening, Resources};
use crate::error::{Error, Result, at_least_one};
use crate::lock::lock;

/// More threads than any machine has cores would only exhaust memory.
const MOST_THREADS: usize = 4096;

pub struct Engine {
    pub resources: Resources,
    pub pool: ThreadPool,
    /// The bytes that each thread's jobs may hold on the device.
    pub room: usize,
    device: Mutex<Option<Arc<dyn Kernels>>>,
    warnings: Mutex<Vec<String>>,
}

impl Engine {
    pub fn new(resources: Resources) -> Result<Self> {
        at_least_one(&[("--threads", resources.threads), ("--batch", resources.batch)])?;
        let threads = resources.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        if threads > MOST_THREADS {
            return Err(Error::Invalid(format!("--threads must be at most {MOST_THREADS}, not {threads}")));
        }
        if resources.backend == Backend::Cpu && resources != resources.without_adapter() {
            let flag = if resources.adapter.is_some() { "--adapter chooses" } else { "--gpu-precision is for" };
            return Err(Error::Invalid(format!("{flag} a GPU, which --backend cpu does not use")));
        }
        let pool = ThreadPoolBuilder::new().num_threads(threads).build();
        let pool =
            pool.map_err(|error| Error::Invalid(format!("--threads: cannot start {threads} threads: {error}")))?;
        Ok(Self { resources, pool, room: 0, device: Mutex::default(), warnings: Mutex::default() })
    }

    pub fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }

    pub fn warn(&self, warning: String) {
        let mut warnings = lock(&self.warnings);
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        lock(&self.warnings).clone()
    }

    /// Opens the adapter that the resources call for, if any.
    pub fn open(&self) -> Result<Option<Arc<dyn Kernels>>> {
        let backend = self.resources.backend;
        let opening = Opening { hardware_only: backend == Backend::Auto, ..self.resources.opening() };
        let open = || compute::open(opening, |warning| self.warn(warning));
        match backend {
            Backend::Gpu => open().map(Some),
            Backend::Auto if !opening.places().is_ok_and(|places| places.is_empty()) => {
                Ok(open().inspect_err(|error| self.warn(format!("{error}; using the CPU"))).ok())
            }
            Backend::Auto | Backend::Cpu => Ok(None),
        }
    }

    /// The backend in use, unless it is the plain CPU.
    pub fn device(&self) -> Option<Arc<dyn Kernels>> {
        lock(&self.device).clone()
    }

    pub fn use_device(&self, device: Option<Arc<dyn Kernels>>) {
        *lock(&self.device) = device;
    }

    /// Under `auto`, gives up a device that has failed. Any other error is handed back.
    pub fn survive(&self, error: Error) -> Result<()> {
        match error {
            Error::Device(cause) if self.resources.backend == Backend::Auto => {
                if lock(&self.device).take().is_some() {
                    self.warn(format!("{cause}; going on with the CPU"));
                }
                Ok(())
            }
            error => Err(error),
        }
    }

    /// Runs `work`, `on_device` if there is one. Under `auto` it runs again on the CPU if that fails.
    pub fn attempt<T>(&self, on_device: bool, mut work: impl FnMut(Means<'_>) -> Result<T>) -> Result<T> {
        let Some(device) = self.device().filter(|_| on_device) else { return work(Means::CPU) };
        work(Means { kernels: &*device, room: self.room, deadline: None })
            .or_else(|error| self.survive(error).and_then(|()| work(Means::CPU)))
    }
}
