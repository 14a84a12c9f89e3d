//! What is odd in a recording but does not stop the reading.

use super::row::Row;

#[derive(Clone, Copy, PartialEq)]
pub enum Oddity {
    AssumedDegrees,
    AssumedSeconds,
    CoarseTimes,
    CutLine,
    DateOrder,
    LargeRadians,
    NoBus,
    NoTime,
    NotBusAngle,
    OtherUnit,
    Remark,
    SharedBus,
    ShortRow,
    UnusedMap,
    Zero,
}

/// Each kind is told once, so an endless recording can fill neither the memory nor the terminal.
#[derive(Default)]
pub struct Warnings {
    told: Vec<Oddity>,
    waiting: Vec<(usize, String)>,
}

impl Warnings {
    pub fn add<T: Into<String>>(&mut self, oddity: Oddity, line: usize, what: impl FnOnce() -> T) {
        if !self.told.contains(&oddity) {
            self.told.push(oddity);
            self.waiting.push((line, what().into()));
        }
    }

    pub fn take(&mut self, source: &str) -> Vec<String> {
        self.waiting.drain(..).map(|(line, what)| format!("{source}:{line}: {what}")).collect()
    }
}

pub fn leave_out_cut(row: &Row, warnings: &mut Warnings) {
    warnings.add(Oddity::CutLine, row.line, || "the last line has no line end and seems cut short; it is left out");
}
