//! The type of each public field. The compiler checks these; nothing runs.

use std::path::PathBuf;

use gridloc::store::{MissedLine, Misses, StoredSweep};
use gridloc::{
    Adapter, Answer, BackendInfo, Bus, BusAngles, BusNumber, Cause, CauseKind, Cell, ChangeLabel, Check, CheckRow,
    Conditions, Config, Decision, Device, DeviceKind, DeviceWork, Diagnosis, Estimate, Event, Evidence, FailedEvent,
    FieldErrors, Grid, GridInfo, Header, KernelTimes, Line, LineLabel, Locate, Machine, Needs, NoiseLevels, Pmus,
    RecordedFrame, Resources, ResultRow, Results, Scored, Seconds, Select, Settings, Shard, Sighting, Simulation,
    StageSeconds, TrialRecord, Verdict, Watch, paper, scale, timing,
};

macro_rules! fields {
    ($($owner:ty { $($field:ident: $type:ty),+ $(,)? })+) => {
        $(const _: fn($owner) = |owner| {
            $(let _: $type = owner.$field;)+
        };)+
    };
}

// Those that the types of 0.1.0 gained.
fields! {
    Answer {
        cause: Cause, other_causes: Vec<Cause>, suspect_pmus: Vec<BusNumber>, dark_pmus: Vec<BusNumber>,
        noise: NoiseLevels, evidence: Vec<Evidence>,
    }
    BackendInfo { cpu_rules: Vec<String>, work: Option<DeviceWork> }
    Config { field_hash: Option<String>, pmu_hash: Option<String> }
    Decision { diagnosis: Option<Box<Diagnosis>> }
    FailedEvent { bus: Option<BusNumber> }
    Locate { estimate: Option<Estimate>, case_error: Option<f64> }
    Resources { adapter: Option<usize> }
    Results { shard: Option<Shard> }
    Seconds { race: f64, calibration: f64 }
    Settings { conditions: Conditions, errors: FieldErrors, pmus: Option<Pmus> }
    Simulation { errors: FieldErrors, pmus: Option<Pmus> }
}

// Grids, simulations and answers.
fields! {
    GridInfo {
        case: String, case_hash: String, buses: usize, branches: usize, islands: usize, bridges: usize, events: usize,
        isolated_buses: usize, branches_in_service: usize, corridors: usize, negative_reactances: usize,
        phase_shifters: usize, reference_buses: Vec<BusNumber>, mean_injection_mw: f64, unsupplied_mw: f64,
        ac_converges: Option<bool>, warnings: Vec<String>,
    }
    FieldErrors { case_error: f64, load_error: f64, shared_slack: bool, reactive_limits: bool, bad_pmus: usize }
    Cause {
        kind: CauseKind, lines: Vec<LineLabel>, bus: Option<BusNumber>, mw: Option<f64>, probability: Option<f64>,
        settled: bool, device: Option<Device>, cut_off: Vec<BusNumber>,
    }
    Device { kind: DeviceKind, row: Option<usize>, mw: f64 }
    Evidence { bus: BusNumber, measured_deg: f64, predicted_deg: Option<f64> }
    NoiseLevels { injection: f64, pmu_deg: f64, case_error: f64 }
    Diagnosis {
        event: Event, probability: f64, settled: bool, runners_up: Vec<(Event, f64)>, suspects: Vec<Bus>,
        noise: NoiseLevels,
    }
    Needs { batch: Option<usize>, trial_bytes: usize, posterior: bool, cpu_only: bool }
}

// Recordings.
fields! {
    RecordedFrame { seconds: f64, stamp: String, angles: Vec<(u64, f64)>, resolution_deg: f64, line: usize }
    Watch { false_alarms: f64, locate: Locate }
    Sighting { time: f64, timestamp: String, reported: f64, answer: Answer }
}

// Studies and their folders.
fields! {
    Header { config: Config, cells: Vec<Cell>, events: u64, splitting: u64 }
    Cell { select: String, decide: String, budget: usize, ell: usize, beta: Option<f64>, gamma: Option<f64> }
    TrialRecord { index: u64, truth: Vec<ChangeLabel>, flows_mw: Vec<f64>, outcomes: Vec<Scored> }
    Scored {
        verdict: Verdict, settled: bool, named: Vec<ChangeLabel>, correct: bool, exact: bool, measurements: usize,
        steps: usize, confidence: Option<f64>,
    }
    StoredSweep { folder: PathBuf, header: Header, shard: Shard, done: u64, results: Results, misses: Misses }
    Misses { rules: Vec<Cell> }
    MissedLine { line: LineLabel, flow_mw: f64, trials: u64, missed: Vec<u64> }
}

// Adapters.
fields! {
    Adapter { name: String, api: String, driver: String, software: bool, timestamps: bool }
    DeviceWork { host_seconds: f64, dispatches: u64, largest_dispatch: u64, bytes_up: u64 }
    KernelTimes {
        kernel: String, jobs: u64, dispatches: u64, upload_bytes: u64, readback_bytes: u64, operations: u64,
        upload_seconds: f64, kernel_seconds: f64, readback_seconds: f64, settle_seconds: f64, timestamps: bool,
    }
    Check { machine: Machine, backend: BackendInfo, results: Vec<CheckRow>, warnings: Vec<String> }
    CheckRow {
        case: String, select: Select, budget: usize, trials: usize, differing: usize, cpu_seconds: f64,
        adapter_seconds: f64, host_seconds: f64, failure: Option<String>,
    }
}

fields! {
    timing::Timing { config: timing::TimingConfig, warnings: Vec<String> }
    timing::TimingConfig { sweep: Config, warmup: usize, repeats: usize }
    timing::Sample { seconds: f64, select_seconds: f64, trials: u64, accuracy: f64 }
    timing::Round {
        budget: usize, backend: BackendInfo, threads: usize, adaptive: timing::Sample, exhaustive: timing::Sample,
    }
    timing::TimingRow {
        budget: usize, trials: u64, adaptive_seconds: f64, exhaustive_seconds: f64, ratio: f64,
        adaptive_select_seconds: f64, exhaustive_select_seconds: f64, select_ratio: f64, adaptive_range: [f64; 2],
        exhaustive_range: [f64; 2], ratio_range: [f64; 2], adaptive_accuracy: f64, exhaustive_accuracy: f64,
    }
    timing::SubsetTiming {
        subsets: u64, literal_seconds: f64, shortcut_seconds: f64, ratio: f64, largest_difference: f64,
    }
    timing::TimingResults {
        schema: u32, config: timing::TimingConfig, machine: Machine, backend: BackendInfo, failed_trials: u64,
        results: Vec<timing::TimingRow>, subset_search: Option<timing::SubsetTiming>, samples: Vec<timing::Round>,
        warnings: Vec<String>,
    }
}

fields! {
    StageSeconds { simulate: f64, select: f64, decide: f64 }
    scale::Config {
        version: String, cases: Vec<String>, case_hash: Vec<String>, event_hash: Option<String>, settings: Settings,
        resources: Resources,
    }
    scale::Design {
        config: scale::Config, machine: Machine, gpu: Option<BackendInfo>, setups: Vec<scale::Setup>,
        notes: Vec<String>, warnings: Vec<String>,
    }
    scale::Setup { case: PathBuf, case_hash: String, settings: Settings, resources: Resources }
    scale::Sample {
        buses: usize, backend: BackendInfo, threads: usize, batch: usize, trials: u64, load_seconds: f64,
        setup_seconds: f64, run_seconds: f64, stages: StageSeconds, peak_bytes: Option<u64>,
        kernels: Vec<KernelTimes>, backend_seconds: f64, rows: Vec<ResultRow>, warnings: Vec<String>,
    }
    scale::Point {
        varied: scale::Varied, case: String, buses: usize, select: String, backend: BackendInfo, threads: usize,
        batch: usize, trials: u64, load_seconds: f64, setup_seconds: f64, seconds_per_trial: f64,
        seconds_per_trial_range: [f64; 2], stage_seconds_per_trial: StageSeconds, peak_bytes: Option<u64>,
        gpu: Option<scale::GpuWork>, rows: Vec<ResultRow>, setup: usize,
    }
    scale::GpuWork { kernels: Vec<KernelTimes>, cpu_seconds_per_trial: f64, cpu_share: f64 }
    scale::Curve {
        varied: scale::Varied, select: String, backend: BackendInfo, seconds: Option<scale::Fit>,
        setup_seconds: Option<scale::Fit>, peak_bytes: Option<scale::Fit>,
    }
    scale::Scaling {
        schema: u32, config: scale::Config, machine: Machine, repeats: usize, results: Vec<scale::Point>,
        fits: Vec<scale::Curve>, notes: Vec<String>, warnings: Vec<String>,
    }
}

fields! {
    paper::Paper { quick: bool, seed: u64, resources: Resources, warnings: Vec<String> }
    paper::Run { command: String, results: Results }
    paper::Walk { grid: Grid, line: Line, ell: usize, angles: Vec<BusAngles>, answer: Answer }
    paper::Speed { timing: timing::TimingResults, subsets: Option<timing::SubsetTiming> }
    paper::Needed { run: paper::Run, buses: [paper::Estimate; 3] }
    paper::BinaryRow {
        order: paper::Order, beta: f64, runs: u64, mean_stop: f64, stop_margin: f64, unfinished: f64,
        error_rate: f64, error_ci95: [f64; 2],
    }
    paper::Comparison { ours: paper::Run, published: paper::Run }
    paper::Bin { answers: u64, confidence: f64, accuracy: paper::Estimate }
    paper::Calibration { run: paper::Run, bins: Vec<paper::Bin> }
}
