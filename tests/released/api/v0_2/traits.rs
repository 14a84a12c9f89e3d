//! The traits that each type implements. The compiler checks these; nothing runs.

use std::fmt::{Debug, Display};
use std::ops::{AddAssign, Sub};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;

use gridloc::store::{Folder, Journal, MissedLine, Misses, Shards, StoredSweep, SweepFolder};
use gridloc::{
    Adapter, AngleUnit, BusChange, Cause, CauseKind, Cell, Change, ChangeLabel, ChannelMap, Check, CheckRow,
    Conditions, Device, DeviceKind, DeviceWork, Diagnosis, Estimate, Evidence, FieldErrors, FrameReader, GridInfo,
    Header, KernelTimes, LineChange, LineName, Needs, NoiseLevels, Pmus, RecordedFrame, Scored, Shard, Sighting,
    Simulator, StageSeconds, Study, TrialRecord, Watch, Watcher, paper, scale, timing,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

are_data!(Adapter, AngleUnit, BusChange, Cause, CauseKind, Cell, Change, ChangeLabel, ChannelMap, Check, CheckRow);
are_data!(Conditions, Device, DeviceKind, DeviceWork, Diagnosis, Estimate, Evidence, FieldErrors, GridInfo, Header);
are_data!(KernelTimes, LineChange, LineName, MissedLine, Needs, NoiseLevels, Pmus, RecordedFrame, Scored, Shard);
are_data!(Sighting, StageSeconds, TrialRecord, Watch);
are_data!(paper::BinaryRow, paper::Estimate, paper::Order, paper::Paper, paper::Run);
are_data!(scale::Config, scale::Curve, scale::Fit, scale::GpuWork, scale::Point, scale::Sample, scale::Scaling);
are_data!(scale::Setup, scale::Varied);
are_data!(timing::Round, timing::Sample, timing::SubsetTiming, timing::TimingConfig, timing::TimingResults);
are_data!(timing::TimingRow);

implement!([Copy + Eq] AngleUnit, CauseKind, ChangeLabel, Conditions, DeviceKind, Estimate, Needs, Shard);
implement!([Copy + Eq] paper::Order, scale::Varied);
implement!([Copy + PartialEq] BusChange, Change, Device, DeviceWork, Evidence, FieldErrors, LineChange, NoiseLevels);
implement!([Copy + PartialEq] StageSeconds, scale::Fit);
implement!([Copy + Sub<Output = paper::Estimate>] paper::Estimate);
implement!([PartialEq] Cause, Cell, Diagnosis, Header, LineName, Pmus, RecordedFrame, Scored, Sighting, TrialRecord);
implement!([PartialEq] paper::BinaryRow, scale::Setup);
implement!([Copy + AddAssign] DeviceWork, StageSeconds);

implement!([Default] Conditions, DeviceWork, FieldErrors, KernelTimes, Needs, NoiseLevels, RecordedFrame);
implement!([Default] StageSeconds, Watch, paper::Paper);

implement!([Serialize] Adapter, Cause, CauseKind, Check, CheckRow, Device, DeviceKind, GridInfo, MissedLine);
implement!([Serialize] NoiseLevels, Sighting);
implement!([Serialize] scale::Curve, scale::Fit, scale::GpuWork, scale::Point, scale::Scaling, scale::Varied);
implement!([Serialize] timing::SubsetTiming, timing::TimingResults, timing::TimingRow);
implement!([Serialize + DeserializeOwned] Cell, Conditions, DeviceWork, FieldErrors, Header, KernelTimes, Pmus);
implement!([Serialize + DeserializeOwned] Shard, StageSeconds);
implement!([Serialize + DeserializeOwned] scale::Config, scale::Identity, scale::Sample, scale::Setup);
implement!([Serialize + DeserializeOwned] timing::Round, timing::Sample, timing::TimingConfig);

implement!([Display] ChangeLabel, LineName, Pmus, Shard, paper::Estimate);
implement!([FromStr<Err = String> + TryFrom<String, Error = String> + Into<String>] Pmus, Shard);
implement!([FromStr<Err = String>] LineName);

implement!([Send + Sync + 'static] Simulator, Study, Watcher);
implement!([Send + Sync + 'static] Folder, Journal, Misses, Shards, StoredSweep, SweepFolder);
implement!([Send + Sync + 'static] paper::Bin, paper::Calibration, paper::Comparison, paper::Needed, paper::Speed);
implement!([Send + Sync + 'static] paper::Walk, scale::Design, scale::Identity, timing::Timing);
implement!([Send + 'static] FrameReader);
