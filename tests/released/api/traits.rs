//! The traits that each type implements. The compiler checks these; nothing runs.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;

use gridloc::{
    Alternative, Angles, Anomaly, Answer, Backend, BackendInfo, Bayes, Bus, BusAngles, BusNumber, Config, Covariance,
    Decide, Decider, Decision, Detect, Error, Event, EventCounts, FailedEvent, Grid, Line, LineLabel, Locate, Locator,
    Machine, Noise, NoiseModel, Notes, Omp, Physics, Problem, Readings, Resources, ResultRow, Results, Rule, RunnerUp,
    Seconds, Select, Selector, Settings, Simulation, Sweep, Trial, Verdict,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

macro_rules! implement {
    ([$($bounds:tt)+] $($type:ty),+) => {
        const _: () = {
            const fn check<T: ?Sized + $($bounds)+>() {}
            $(check::<$type>();)+
        };
    };
}

/// Plain data, which may cross threads and `catch_unwind`.
macro_rules! are_data {
    ($($type:ty),+) => {
        implement!([Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static] $($type),+);
    };
}

are_data!(Alternative, Angles, Anomaly, Answer, Backend, BackendInfo, Bayes, Bus, BusAngles, BusNumber, Config);
are_data!(Covariance, Decide, Decision, Detect, Event, EventCounts, FailedEvent, Grid, Line, LineLabel, Locate);
are_data!(Machine, Noise, NoiseModel, Omp, Physics, Readings, Resources, ResultRow, Results, RunnerUp, Seconds);
are_data!(Select, Settings, Simulation, Verdict);

implement!([Copy + Eq + Hash + Ord] Bus, BusNumber, Line);
implement!([Copy + Eq] Backend, Decide, Detect, LineLabel, NoiseModel, Physics, Select, Verdict);
implement!([Copy + PartialEq] Anomaly, BusAngles, Noise, Resources, Seconds);
implement!([Copy] Bayes);
implement!([PartialEq] Alternative, Answer, BackendInfo, Config, Covariance, Decision, Event, EventCounts);
implement!([PartialEq] FailedEvent, Machine, ResultRow, Results, RunnerUp, Settings);

implement!([Default] Anomaly, Backend, Bayes, Detect, Event, Locate, Noise, NoiseModel, Notes, Omp, Physics);
implement!([Default] Resources, Seconds, Settings, Simulation, Sweep);

implement!([Serialize] Answer, BusAngles, RunnerUp);
implement!([Serialize + DeserializeOwned] Anomaly, Backend, BackendInfo, BusNumber, Config, Decide, Detect);
implement!([Serialize + DeserializeOwned] EventCounts, FailedEvent, LineLabel, Machine, Noise, NoiseModel, Physics);
implement!([Serialize + DeserializeOwned] Resources, ResultRow, Results, Seconds, Select, Settings, Verdict);

implement!([Display] Anomaly, BusNumber, LineLabel);
implement!([FromStr<Err = String> + TryFrom<String, Error = String> + Into<String>] Anomaly);
implement!([for<'a> From<&'a [BusAngles]>] Angles);
implement!([std::error::Error + Send + Sync + 'static] Error);

implement!([Clone + Send + Sync + 'static] Rule, Sweep);
implement!([Send + Sync + 'static] Locator, Problem, dyn Selector, dyn Decider);
implement!([Send] Notes, Trial<'static>);
implement!([Selector] Select);
implement!([Decider] Bayes, Omp);
