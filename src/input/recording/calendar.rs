//! Counting days from dates whose order of day and month may be unknown.
//!
//! Only elapsed time matters, so `03/09/24` need not be understood until the date changes.

use jiff::civil::Date;

use super::stamp::DAY;
use super::warnings::{Oddity, Warnings};
use crate::input::Fault;
use crate::input::text::quoted;

#[derive(Clone, Copy, PartialEq)]
enum Order {
    Year,
    Month,
    Day,
}

impl Order {
    const ALL: [Self; 3] = [Self::Year, Self::Month, Self::Day];

    /// The date that `text` is with this part first.
    fn read(self, text: &str) -> Option<Date> {
        let formats: &[&str] = match self {
            Self::Year => &["%y %m %d", "%Y %m %d", "%Y %b %d", "%Y%m%d"],
            Self::Month => &["%m %d %y", "%m %d %Y", "%b %d %y", "%b %d %Y", "%B %d %Y"],
            Self::Day => &["%d %m %y", "%d %m %Y", "%d %b %y", "%d %b %Y", "%d %B %Y"],
        };
        let is_weekday = |part: &str| {
            let start = part.get(..3).unwrap_or_default();
            ["mon", "tue", "wed", "thu", "fri", "sat", "sun"].iter().any(|day| day.eq_ignore_ascii_case(start))
        };
        let parts = text.split(['-', '/', '.', ',', ' ']).filter(|part| !part.is_empty() && !is_weekday(part));
        let parts: Vec<&str> = parts.collect();
        let is_whole = parts.len() == 3 || matches!(parts[..], [only] if only.len() == 8);
        let parts = parts.join(" ");
        let mut dates = formats.iter().filter_map(|format| Date::strptime(format, &parts).ok());
        dates.find(|date| is_whole && date.year() >= 1000)
    }
}

/// An order that fits all dates so far, and what it makes of the last.
#[derive(Clone, Copy)]
struct Reading {
    order: Order,
    date: Date,
    /// Since the date before.
    days: i128,
}

#[derive(Default)]
pub struct Calendar {
    /// Whether the layout is known to put the month first.
    month_first: bool,
    last: String,
    readings: Vec<Reading>,
    /// From the first date to the last.
    days: i128,
}

impl Calendar {
    pub fn new(month_first: bool) -> Self {
        Self { month_first, ..Self::default() }
    }

    /// The days from the first date to `text`. The clock has `just_passed_midnight` if it shows a
    /// moment after the last row's, on the next day.
    pub fn days(
        &mut self,
        text: &str,
        just_passed_midnight: bool,
        line: usize,
        warnings: &mut Warnings,
    ) -> Result<i128, Fault> {
        if text == self.last {
            return Ok(self.days);
        }
        let mut readings = self.readings_of(text);
        if readings.iter().any(|reading| reading.days >= 0) {
            readings.retain(|reading| reading.days >= 0);
        }
        let Some(first) = readings.first() else {
            return Err(Fault::at(
                line,
                format!("{} is not a date, or not in the order of those before", quoted(text)),
            ));
        };
        if first.days >= 0 && readings.iter().any(|other| other.days != first.days) {
            let is_known = |reading: &Reading| self.month_first && reading.order == Order::Month;
            let dates = format!("{} after {}", quoted(text), quoted(&self.last));
            if just_passed_midnight && readings.iter().any(|reading| reading.days == 1) {
                readings.retain(|reading| reading.days == 1);
                if !readings.iter().any(is_known) {
                    let what =
                        || format!("the date {dates} is read as the next day, as the clock has just passed midnight");
                    warnings.add(Oddity::DateOrder, line, what);
                }
            } else {
                readings.retain(is_known);
            }
            if readings.is_empty() {
                let cause = format!(
                    "the date {dates} is ambiguous: the time between them depends on whether the day or the \
                     month comes first; write dates as `2024-03-09`"
                );
                return Err(Fault::at(line, cause));
            }
        }
        self.days += readings[0].days;
        self.readings = readings;
        text.clone_into(&mut self.last);
        Ok(self.days)
    }

    fn readings_of(&self, text: &str) -> Vec<Reading> {
        if self.readings.is_empty() {
            let first = |order: Order| Some(Reading { order, date: order.read(text)?, days: 0 });
            let mut readings: Vec<Reading> = Order::ALL.into_iter().filter_map(first).collect();
            // Those who part a date with points put the day first.
            if text.contains('.') && readings.iter().any(|reading| reading.order == Order::Day) {
                readings.retain(|reading| reading.order == Order::Day);
            }
            return readings;
        }
        let next = |last: &Reading| {
            let date = last.order.read(text)?;
            Some(Reading { order: last.order, date, days: date.duration_since(last.date).as_nanos() / DAY })
        };
        self.readings.iter().filter_map(next).collect()
    }
}
