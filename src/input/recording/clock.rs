//! From the times that a recording writes to seconds since its first frame.

use super::RecordedFrame;
use super::calendar::Calendar;
use super::labels::TimeColumns;
use super::row::Row;
use super::stamp::{Civil, DAY, SECOND, Stamp};
use super::warnings::{Oddity, Warnings};
use crate::input::text::quoted;
use crate::input::{Fault, limits};

/// A simulator in single precision may write `0.999999` after `1`, for the same moment.
const ROUNDING: i128 = SECOND / 10_000;

/// The longest gap across midnight that is taken for the same recording going on.
const MOMENT: i128 = 600 * SECOND;

/// How the first row spells its time, which the others must keep to.
#[derive(PartialEq)]
enum Spelling {
    /// With the nanoseconds in a count of 1.
    Count(i128),
    Civil {
        has_date: bool,
        zone: String,
    },
}

#[derive(Default)]
pub struct Clock {
    columns: TimeColumns,
    calendar: Calendar,
    spelling: Option<Spelling>,
    /// The text of the row in hand, and of the one before.
    stamp: String,
    last_stamp: String,
    /// The time of the first row, in nanoseconds from the spelling's own zero.
    origin: Option<i128>,
    /// From there to the last row.
    elapsed: i128,
    /// What the clock showed at the last row, and the periods that it has completed.
    last_reading: i128,
    periods: i128,
    /// The time of the last frame, and how many frames have had it.
    frame_time: i128,
    frames_at_time: usize,
}

impl Clock {
    pub fn new(columns: TimeColumns, month_first: bool) -> Self {
        Self { columns, calendar: Calendar::new(month_first), ..Self::default() }
    }

    /// Whether the input stops within the time of `row`.
    pub fn is_cut(&self, row: &Row) -> bool {
        let cells = || self.columns.date.into_iter().chain([self.columns.time]);
        let length: usize = cells().map(|position| row.cell(position).len() + 1).sum();
        cells().any(|position| row.stops_in(position)) && length <= self.last_stamp.len()
    }

    /// Moves on to the time of `row`, and tells whether that is later than the last frame's.
    pub fn advance(&mut self, row: &Row, warnings: &mut Warnings) -> Result<bool, Fault> {
        let mut stamp = std::mem::take(&mut self.stamp);
        stamp.clear();
        if let Some(date) = self.columns.date {
            stamp.extend([row.cell(date), " "]);
        }
        stamp.push_str(row.cell(self.columns.time));
        if stamp != self.last_stamp {
            self.elapsed = self.elapsed_at(&stamp, row, warnings)?;
        }
        self.stamp = std::mem::replace(&mut self.last_stamp, stamp);
        Ok(self.elapsed > self.frame_time)
    }

    /// Begins `frame` at the time of the last row.
    pub fn begin(&mut self, frame: &mut RecordedFrame, row: &Row, warnings: &mut Warnings) -> Result<(), Fault> {
        self.frames_at_time = if self.elapsed == self.frame_time { self.frames_at_time + 1 } else { 1 };
        self.frame_time = self.elapsed;
        let shared = |frames| {
            let stamp = quoted(&self.last_stamp);
            format!("{frames} frames have the time {stamp}; if the times have lost digits, save them in full")
        };
        if self.frames_at_time > limits::FRAMES_AT_ONE_TIME {
            return Err(row.fault(shared(format!("more than {}", limits::FRAMES_AT_ONE_TIME))));
        } else if self.frames_at_time > 2 {
            warnings.add(Oddity::CoarseTimes, row.line, || shared("three".to_owned()));
        }
        frame.seconds = self.elapsed as f64 / SECOND as f64;
        frame.stamp.clone_from(&self.last_stamp);
        frame.line = row.line;
        frame.angles.clear();
        Ok(())
    }

    fn elapsed_at(&mut self, text: &str, row: &Row, warnings: &mut Warnings) -> Result<i128, Fault> {
        let Some(stamp) = Stamp::parse(text) else {
            let wanted = "write seconds, or a date and time like `2024-03-09 23:59:58.033`";
            return Err(row.fault(format!("{} is not a time; {wanted}", quoted(text))));
        };
        let spelling = self.spelling.get_or_insert_with(|| match &stamp {
            Stamp::Count(count) => Spelling::Count(self.columns.unit.unwrap_or(epoch_unit(count / SECOND))),
            Stamp::Civil(civil) => Spelling::Civil { has_date: !civil.date.is_empty(), zone: civil.zone.to_owned() },
        });
        let time = match (&stamp, &*spelling) {
            (Stamp::Count(count), Spelling::Count(unit)) => count / SECOND * unit + count % SECOND * unit / SECOND,
            (Stamp::Civil(civil), Spelling::Civil { has_date, zone })
                if civil.date.is_empty() != *has_date && civil.zone == zone =>
            {
                self.civil_time(civil, row, warnings)?
            }
            _ => {
                let (now, before) = (quoted(text), quoted(&self.last_stamp));
                return Err(row.fault(format!("the time {now} has another form or zone than {before} before it")));
            }
        };
        let elapsed = time - *self.origin.get_or_insert(time);
        if elapsed < self.elapsed - ROUNDING {
            let (now, before) = (quoted(text), quoted(&self.last_stamp));
            return Err(row.fault(format!(
                "time runs backwards, from {before} to {now}; sort the rows by time, or split the file here"
            )));
        }
        if self.elapsed == 0
            && elapsed > 0
            && self.columns.unit.is_none()
            && self.spelling == Some(Spelling::Count(SECOND))
        {
            check_first_step(time, elapsed, row, warnings)?;
        }
        Ok(elapsed.max(self.elapsed))
    }

    fn civil_time(&mut self, civil: &Civil, row: &Row, warnings: &mut Warnings) -> Result<i128, Fault> {
        let has_wrapped = self.origin.is_some() && civil.nanos + civil.period - self.last_reading <= MOMENT;
        self.last_reading = civil.nanos;
        if civil.date.is_empty() {
            self.periods += i128::from(has_wrapped);
            return Ok(self.periods * civil.period + civil.nanos);
        }
        Ok(self.calendar.days(civil.date, has_wrapped, row.line, warnings)? * DAY + civil.nanos)
    }
}

/// The nanoseconds in the one unit that makes `count` a date of our time, or else in a second.
fn epoch_unit(count: i128) -> i128 {
    const DOTNET_TICKS: std::ops::Range<i128> = 630_000_000_000_000_000..660_000_000_000_000_000;
    match count.max(1).ilog10() {
        _ if DOTNET_TICKS.contains(&count) => 100,
        17.. => 1,
        14.. => 1_000,
        11.. => 1_000_000,
        _ => SECOND,
    }
}

/// Times with no unit are seconds, unless their step is unlike any PMU's.
fn check_first_step(time: i128, step: i128, row: &Row, warnings: &mut Warnings) -> Result<(), Fault> {
    const SPREADSHEET_DAYS: std::ops::Range<i128> = 20_000..80_000;
    if step < ROUNDING && SPREADSHEET_DAYS.contains(&(time / SECOND)) {
        return Err(row.fault("the times seem to be a spreadsheet's days; save them as `yyyy-mm-dd hh:mm:ss.000`"));
    }
    if step >= SECOND {
        let what = || {
            let seconds = step as f64 / SECOND as f64;
            format!(
                "the times have no unit and are read as seconds, which puts the first frames {seconds} s apart; \
                 for milliseconds, name the column `time_ms`"
            )
        };
        warnings.add(Oddity::AssumedSeconds, row.line, what);
    }
    Ok(())
}
