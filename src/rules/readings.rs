//! What a rule sees of one trial. The true event and the unread buses are not in here.

use std::any::Any;
use std::time::Instant;

use super::Problem;
use crate::compute::{Kernels, Status};
use crate::grid::Bus;

/// The buses read so far in one trial, and their angle changes.
#[derive(Clone, Debug)]
pub struct Readings {
    buses: Vec<Bus>,
    changes: Vec<f64>,
    before: Vec<f64>,
    pub(crate) anchors_before: Vec<f64>,
    pub(crate) dark: Vec<Bus>,
    /// How many buses were asked for, dark ones too.
    pub(crate) asked: usize,
    seed: u64,
    told: Option<usize>,
    pub(crate) status: Vec<Status>,
    /// How many leading buses are the same in every trial.
    pub(crate) common: usize,
}

impl Readings {
    pub(crate) fn new(problem: &Problem, seed: u64, told: Option<usize>, common: usize) -> Self {
        let mut status = vec![Status::Absent; problem.grid().bus_count()];
        problem.readable().iter().for_each(|bus| status[bus.index()] = Status::Open);
        let (buses, changes, before, anchors_before, dark) = Default::default();
        Self { buses, changes, before, anchors_before, dark, asked: 0, seed, told, status, common }
    }

    pub(crate) fn extend(&mut self, buses: &[Bus], changes: &[f64], before: &[f64]) {
        self.asked += buses.len();
        let first = self.buses.len();
        self.buses.extend_from_slice(buses);
        self.changes.extend(buses.iter().map(|bus| changes[bus.index()]));
        buses.iter().for_each(|bus| self.status[bus.index()] = Status::Measured);
        if self.changes[first..].iter().fold(false, |any, change| any | change.is_nan()) {
            for &bus in buses.iter().filter(|bus| changes[bus.index()].is_nan()) {
                self.status[bus.index()] = Status::Absent;
                self.dark.push(bus);
            }
            self.buses.retain(|bus| !changes[bus.index()].is_nan());
            self.changes.retain(|change| !change.is_nan());
        }
        if !before.is_empty() {
            self.before.extend(self.buses[first..].iter().map(|bus| before[bus.index()]));
        }
    }

    /// The buses read, in order.
    pub fn buses(&self) -> &[Bus] {
        &self.buses
    }

    /// Their angle changes, in radians.
    pub fn changes(&self) -> &[f64] {
        &self.changes
    }

    /// Their angles before the event, in radians and with any offset; NaN where one is not known. It is empty if
    /// there are none, as in a sweep under the paper's conditions.
    pub fn before(&self) -> &[f64] {
        &self.before
    }

    /// The buses whose PMUs gave an angle before the event and none after. They are not among [`buses`](Self::buses).
    pub fn dark(&self) -> &[Bus] {
        &self.dark
    }

    /// Whether `bus` can still be asked for: it has a PMU, is no reference, and has not been read.
    pub fn is_open(&self, bus: Bus) -> bool {
        self.status.get(bus.index()) == Some(&Status::Open)
    }

    /// A seed of this trial's own, for rules that draw random numbers.
    ///
    /// It is a hash of the run's seed, the event's branch rows and the draw, so that a trial is the same in any
    /// sample of events. A rule that knows the run's seed could hash every candidate and so find the event:
    /// an honest one only seeds a generator with it.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The number of lines in the event, when the study tells the localizer.
    pub fn known_lines(&self) -> Option<usize> {
        self.told
    }

    pub(crate) fn is_common(&self) -> bool {
        self.buses.len() <= self.common
    }
}

/// What the rules of one trial remember between steps: one value of each type.
#[derive(Default)]
pub struct Notes(Vec<Box<dyn Any + Send>>);

impl Notes {
    /// The trial's value of type `T`, which starts as the default.
    pub fn get<T: Any + Send + Default>(&mut self) -> &mut T {
        let place = self.0.iter().position(|note| note.is::<T>()).unwrap_or_else(|| {
            self.0.push(Box::new(T::default()));
            self.0.len() - 1
        });
        self.0[place].downcast_mut().expect("the note at this place has type T")
    }
}

/// One trial, as handed to a [`Selector`](super::Selector) or [`Decider`](super::Decider).
#[non_exhaustive]
pub struct Trial<'a> {
    /// What has been read.
    pub readings: &'a Readings,
    /// Room for the rule's own state.
    pub notes: &'a mut Notes,
    pub(crate) means: Means<'a>,
}

/// What a batch of trials runs on.
#[derive(Clone, Copy)]
pub struct Means<'a> {
    pub kernels: &'a dyn Kernels,
    /// The bytes that jobs may hold on a device.
    pub room: usize,
    /// When to give up, with [`Error::Cancelled`](crate::Error::Cancelled).
    pub deadline: Option<Instant>,
}

impl Means<'_> {
    pub const CPU: Means<'static> = Means { kernels: &crate::compute::cpu::Cpu, room: 0, deadline: None };
}
