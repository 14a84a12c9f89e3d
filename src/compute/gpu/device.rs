//! An open device: its pipelines, its buffers, and its failures as errors.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock};
use std::time::{Duration, Instant};

use wgpu::{Buffer, BufferBindingType, BufferUsages, ErrorFilter, Features, PollType};

use super::pace::Pace;
use super::pool::{Lease, Pool};
use super::{Shader, adapter};
use crate::compute::{Adapter, GpuPrecision, Opening};
use crate::error::{Error, Result};
use crate::lock::lock;

/// The bindings of `shaders/common.wgsl`, which all shaders share.
const BINDINGS: [BufferBindingType; 8] = {
    let (read, write) =
        (BufferBindingType::Storage { read_only: true }, BufferBindingType::Storage { read_only: false });
    [BufferBindingType::Uniform, read, read, write, write, write, write, write]
};
/// No binding may be smaller than one element of its array.
const SMALLEST_BUFFER: usize = 16;
/// The time that a submission to hardware should take. A software adapter has no watchdog.
const SUBMISSION: Duration = Duration::from_millis(250);
/// Hardware that takes longer over one trip is given up.
pub const PATIENCE: Duration = Duration::from_secs(600);
/// How long a failed call waits for the device to say why.
const LAST_WAIT: Duration = Duration::from_secs(2);

/// What work is split to fit. The adapter's own limits hold where they are lower.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Bytes in one buffer.
    pub binding: usize,
    /// Workgroups along one side of a dispatch.
    pub workgroups: usize,
    /// Loop iterations of one invocation.
    pub iterations: usize,
    /// The time that one submission should take. By default a quarter of a second, and any on a software adapter.
    pub submission: Option<Duration>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { binding: u32::MAX as usize, workgroups: usize::MAX, iterations: 30_000, submission: None }
    }
}

/// In the order of their times.
#[derive(Clone, Copy, Debug)]
pub enum Kernel {
    Correlate,
    Metrics,
}

impl Kernel {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

pub struct Device {
    pub adapter: Adapter,
    /// Never `Auto`.
    pub precision: GpuPrecision,
    pub limits: Limits,
    pub handle: wgpu::Device,
    /// A submission has the queue to itself. wgpu first notes which parts of the bound buffers were never
    /// written and must be zeroed, and later puts all waiting uploads ahead of that zeroing. Another
    /// thread's upload between the two would be wiped out.
    queue: RwLock<wgpu::Queue>,
    /// Nanoseconds per tick of the device's timestamps.
    pub tick: f64,
    /// One for all submissions, which run in turn; and only if timestamps were asked for.
    pub stamps: Option<wgpu::QuerySet>,
    /// For each kernel, unless submissions may take any time.
    pub paces: Option<Mutex<[Pace; 2]>>,
    /// When a submission was last seen to be finished.
    pub idle_since: Mutex<Instant>,
    pool: Pool,
    exhausted: AtomicBool,
    pub layout: wgpu::BindGroupLayout,
    /// In the order of [`Shader::ALL`].
    pub pipelines: Vec<wgpu::ComputePipeline>,
    /// The first failure. Tables may be half written after it, so it is final.
    failure: Arc<OnceLock<String>>,
}

impl Device {
    pub fn open(
        place: usize,
        opening: Opening,
        limits: Limits,
        source: impl Fn(Shader, GpuPrecision) -> String,
    ) -> Result<Self> {
        let found = adapter::RANKED.get(place).ok_or_else(|| Error::Device(format!("there is no adapter {place}")))?;
        let mut adapter = adapter::describe(found);
        adapter.timestamps &= opening.timestamps;
        let precision = match (opening.precision, adapter.f64) {
            (GpuPrecision::Pairs, _) | (GpuPrecision::Auto, false) => GpuPrecision::Pairs,
            (_, true) => GpuPrecision::F64,
            (_, false) => {
                return Err(Error::Device(format!("the GPU {} has no f64; use --gpu-precision pairs", adapter.name)));
            }
        };
        let mut required_features = Features::empty();
        required_features.set(Features::TIMESTAMP_QUERY, adapter.timestamps);
        required_features.set(Features::SHADER_F64, precision == GpuPrecision::F64);
        let descriptor =
            wgpu::DeviceDescriptor { required_features, required_limits: found.limits(), ..Default::default() };
        let (handle, queue) = pollster::block_on(found.request_device(&descriptor))
            .map_err(|error| Error::Device(format!("cannot open the GPU {}: {error}", adapter.name)))?;
        let offered = handle.limits();
        let limits = Limits {
            binding: limits.binding.min(offered.max_storage_buffer_binding_size.min(offered.max_buffer_size) as usize),
            workgroups: limits.workgroups.clamp(1, offered.max_compute_workgroups_per_dimension as usize),
            ..limits
        };

        let failure = Arc::new(OnceLock::new());
        let (lost, uncaptured) = (Arc::clone(&failure), Arc::clone(&failure));
        handle.set_device_lost_callback(move |_, detail| drop(lost.set(format!("the device was lost {detail}"))));
        handle.on_uncaptured_error(Arc::new(move |error| drop(uncaptured.set(explain(&error)))));

        let entries: Vec<_> = (0..)
            .zip(BINDINGS)
            .map(|(binding, ty)| wgpu::BindGroupLayoutEntry {
                binding,
                visibility: wgpu::ShaderStages::COMPUTE,
                ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: binding == 0, min_binding_size: None },
                count: None,
            })
            .collect();
        let layout =
            handle.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let (tick, queue) = (queue.get_timestamp_period().into(), RwLock::new(queue));
        let queries = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
        let target = limits.submission.or((!adapter.software).then_some(SUBMISSION));
        let mut device = Self {
            stamps: adapter.timestamps.then(|| handle.create_query_set(&queries)),
            paces: target.map(|target| Mutex::new([Pace::new(target); 2])),
            idle_since: Mutex::new(Instant::now()),
            pool: Pool::default(),
            exhausted: AtomicBool::new(false),
            pipelines: Vec::new(),
            adapter,
            precision,
            limits,
            handle,
            queue,
            tick,
            layout,
            failure,
        };
        device.pipelines =
            device.guarded(|| Ok(Shader::ALL.map(|one| device.compile(one, source(one, precision))).into()))?;
        Ok(device)
    }

    fn compile(&self, shader: Shader, source: String) -> wgpu::ComputePipeline {
        let label = format!("{shader:?}.wgsl").to_lowercase();
        let (label, source) = (Some(&*label), wgpu::ShaderSource::Wgsl(source.into()));
        let layout =
            wgpu::PipelineLayoutDescriptor { label, bind_group_layouts: &[Some(&self.layout)], immediate_size: 0 };
        self.handle.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&self.handle.create_pipeline_layout(&layout)),
            module: &self.handle.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
            entry_point: Some("main"),
            // Every shader writes its workgroup memory before it reads it.
            compilation_options: wgpu::PipelineCompilationOptions {
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            cache: None,
        })
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::Device(format!("the GPU {} failed: {cause}", self.adapter.name))
    }

    pub fn patience(&self) -> Option<Duration> {
        (!self.adapter.software).then_some(PATIENCE)
    }

    /// The operations of `kernel` that one submission may hold.
    pub fn allowance(&self, kernel: Kernel) -> usize {
        self.paces.as_ref().map_or(usize::MAX, |paces| lock(paces)[kernel as usize].allowance())
    }

    /// Fails if the device has.
    pub fn check(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |cause| Err(self.error(cause.trim())))
    }

    /// Runs `work`. What wgpu reports meanwhile comes before the errors that follow from it.
    pub fn guarded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.check()?;
        let scopes = [ErrorFilter::Internal, ErrorFilter::Validation, ErrorFilter::OutOfMemory]
            .map(|filter| self.handle.push_error_scope(filter));
        // wgpu panics on some driver errors, such as a loss in the middle of a wait.
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            // A lost device shows first as invalid buffers; only a poll names the cause.
            work().inspect_err(|_| {
                drop(self.handle.poll(PollType::Wait { submission_index: None, timeout: Some(LAST_WAIT) }))
            })
        }));
        for error in scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())) {
            self.failure.get_or_init(|| explain(&error));
        }
        let outcome = outcome.unwrap_or_else(|panic| {
            let cause = panic.downcast_ref::<String>().map_or("an internal error", String::as_str);
            Err(self.error(self.failure.get_or_init(|| cause.into())))
        });
        // Buffers may have gone back to the pool while mapped.
        self.check().and(outcome).inspect_err(|_| self.pool.clear())
    }

    /// Makes every later allocation one that no device can grant.
    pub fn exhaust(&self) {
        self.exhausted.store(true, Ordering::Relaxed);
        self.pool.clear();
    }

    /// A buffer from the pool. A new one has room to spare, for the next batch may be a little larger.
    pub fn lease(&self, bytes: usize, usage: BufferUsages) -> Lease {
        let roomy = ((bytes + bytes / 8).min(self.limits.binding) / SMALLEST_BUFFER * SMALLEST_BUFFER).max(bytes);
        self.pool.lease(bytes.max(SMALLEST_BUFFER), usage, || self.buffer(roomy, usage))
    }

    /// Fails unless a shader can bind so many bytes.
    pub fn bindable(&self, bytes: usize) -> Result<usize> {
        let limit = self.limits.binding;
        let refusal = || self.error(format!("one piece of work needs {bytes} bytes, and a buffer holds {limit}"));
        (bytes <= limit).then_some(bytes).ok_or_else(refusal)
    }

    /// A buffer of zeros.
    fn buffer(&self, bytes: usize, usage: BufferUsages) -> Buffer {
        let size = bytes.max(SMALLEST_BUFFER) as u64;
        let size = if self.exhausted.load(Ordering::Relaxed) { 1 << 60 } else { size };
        self.handle.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    /// A buffer for shaders to read.
    pub fn upload(&self, words: &[u32]) -> Result<Buffer> {
        let buffer = self.buffer(self.bindable(size_of_val(words))?, BufferUsages::STORAGE | BufferUsages::COPY_DST);
        self.write(&buffer, words);
        Ok(buffer)
    }

    /// Writes `words` for all later submissions to see.
    pub fn write(&self, buffer: &Buffer, words: &[u32]) {
        let queue = self.queue.read().unwrap_or_else(PoisonError::into_inner);
        queue.write_buffer(buffer, 0, bytemuck::cast_slice(words));
    }

    pub fn enqueue(&self, commands: wgpu::CommandBuffer) -> Result<wgpu::SubmissionIndex> {
        let queue = self.queue.write().unwrap_or_else(PoisonError::into_inner);
        queue.submit([commands]).ok_or_else(|| self.error("it refused the work"))
    }
}

/// On one line.
fn explain(error: &wgpu::Error) -> String {
    match error {
        wgpu::Error::OutOfMemory { .. } => "it ran out of memory; try a smaller --memory or --batch".into(),
        _ => error.to_string().split_whitespace().collect::<Vec<_>>().join(" "),
    }
}
