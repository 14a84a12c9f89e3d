//! One time as people and tools spell it.

use jiff::civil::Time;

use crate::input::angles::cells::Marks;

/// Times are whole nanoseconds: an `f64` of seconds since 1970 would blur their last digits.
pub const SECOND: i128 = 1_000_000_000;
pub const DAY: i128 = 86_400 * SECOND;

pub enum Stamp<'t> {
    /// A number, in billionths of its unit.
    Count(i128),
    Civil(Civil<'t>),
}

/// A reading of a clock, perhaps with a date.
pub struct Civil<'t> {
    /// Left as text, because only other rows may tell the order of its parts. It may be empty.
    pub date: &'t str,
    /// Since midnight, less the offset from UTC.
    pub nanos: i128,
    /// After how long the clock starts again.
    pub period: i128,
    /// `UTC` for any known offset; else the zone's name, or nothing.
    pub zone: &'t str,
}

impl<'t> Stamp<'t> {
    pub fn parse(text: &'t str) -> Option<Self> {
        (compact(text).map(Self::Civil).or_else(|| count(text).map(Self::Count)))
            .or_else(|| civil(text).map(Self::Civil))
    }

    pub fn is_time_of_day(&self) -> bool {
        matches!(self, Self::Civil(civil) if civil.date.is_empty())
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The digits after a decimal mark, in billionths.
fn billionths(digits: &str) -> Option<i32> {
    let padded = digits.bytes().chain([b'0'; 9]).take(9);
    is_digits(digits).then(|| padded.fold(0, |sum, digit| 10 * sum + i32::from(digit - b'0')))
}

fn count(text: &str) -> Option<i128> {
    const LARGEST: f64 = 9e18;
    let exact = |text: &str| {
        let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
        let (whole_part, fraction) = (i128::from(whole.parse::<i64>().ok()?), i128::from(billionths(fraction)?));
        Some(whole_part * SECOND + if whole.starts_with('-') { -fraction } else { fraction })
    };
    if text.contains([':', '/']) {
        return None;
    }
    exact(text).or_else(|| {
        let mut marks = Marks::default();
        marks.note(text);
        let text = marks.respell(text.trim_end_matches('s').trim_end()).ok()?;
        let rounded = || text.parse().ok().filter(|it: &f64| it.abs() < LARGEST).map(|it| (it * 1e9).round() as i128);
        exact(&text).or_else(rounded)
    })
}

/// `20240309T235958.033Z`, and the same with no `T` or no mark. As an epoch it would be centuries away.
fn compact(text: &str) -> Option<Civil<'_>> {
    let (date, rest) = text.split_at_checked(8).filter(|(date, _)| date.starts_with("20") && is_digits(date))?;
    let (clock, zone) = split_zone(rest.strip_prefix(['T', '_', ' ']).unwrap_or(rest));
    let (clock, fraction) = clock.split_at_checked(6).filter(|(clock, _)| is_digits(clock))?;
    let fraction = fraction.strip_prefix(['.', ',']).or([0, 3].contains(&fraction.len()).then_some(fraction))?;
    on_date(date, [&clock[..2], &clock[2..4], &clock[4..], fraction], zone)
}

fn civil(text: &str) -> Option<Civil<'_>> {
    let Some(colon) = text.find(':') else {
        // Some tools leave out a time of exactly midnight.
        let is_date = text.split(['-', '/', '.']).count() == 3 && text.starts_with(|it: char| it.is_ascii_digit());
        return is_date.then_some(Civil { date: text, nanos: 0, period: DAY, zone: "" });
    };
    let start = text[..colon].trim_end_matches(|it: char| it.is_ascii_digit()).len();
    let date = text[..start].trim_end_matches([' ', 'T', 't', '_', ',', '-']);
    if date.is_empty() && start > 0 {
        return None;
    }
    let (clock, zone) = split_zone(&text[start..]);
    let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, ""));
    let mut fields = clock.split(':');
    match [(); 5].map(|()| fields.next()) {
        // A spreadsheet shows a time with a fraction as `59:58.0`.
        [Some(minute), Some(second), None, ..] if date.is_empty() && (!fraction.is_empty() || zone.is_empty()) => {
            Some(Civil { period: 3600 * SECOND, ..on_date(date, ["0", minute, second, fraction], zone)? })
        }
        [Some(hour), Some(minute), None, ..] if fraction.is_empty() => on_date(date, [hour, minute, "0", ""], zone),
        [Some(hour), Some(minute), Some(second), None, _] => on_date(date, [hour, minute, second, fraction], zone),
        [Some(hour), Some(minute), Some(second), Some(millis), None] if millis.len() == 3 && fraction.is_empty() => {
            on_date(date, [hour, minute, second, millis], zone)
        }
        _ => None,
    }
}

/// The reading of the clock, and what follows it.
fn split_zone(text: &str) -> (&str, &str) {
    let end = text.find(|it: char| !it.is_ascii_digit() && !":.,".contains(it)).unwrap_or(text.len());
    (&text[..end], text[end..].trim())
}

fn on_date<'t>(date: &'t str, [hour, minute, second, fraction]: [&str; 4], after: &'t str) -> Option<Civil<'t>> {
    let (mut hour, mut zone): (i8, _) = (hour.parse().ok()?, after);
    for (half, hours) in [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)] {
        if let Some(rest) = without(half, after) {
            hour = (0..=12).contains(&hour).then(|| hour % 12 + hours)?;
            zone = rest;
        }
    }
    let time = Time::new(hour, minute.parse().ok()?, second.parse().ok()?, billionths(fraction)?).ok()?;
    let nanos = time.duration_since(Time::midnight()).as_nanos();
    match offset(zone) {
        Some(offset) => Some(Civil { date, nanos: nanos - offset, period: DAY, zone: "UTC" }),
        None => zone.bytes().all(|byte| byte.is_ascii_alphabetic()).then_some(Civil { date, nanos, period: DAY, zone }),
    }
}

fn without<'t>(word: &str, text: &'t str) -> Option<&'t str> {
    let (start, rest) = text.split_at_checked(word.len())?;
    start.eq_ignore_ascii_case(word).then_some(rest.trim_start())
}

/// `Z`, `UTC`, `+01:00`, `-0500` or `GMT+1`.
fn offset(zone: &str) -> Option<i128> {
    let rest = ["z", "utc", "gmt"].iter().find_map(|word| without(word, zone));
    if rest == Some("") {
        return Some(0);
    }
    let (sign, digits) = rest.unwrap_or(zone).split_at_checked(1)?;
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "0"),
    };
    let time = Time::new(hours.parse().ok()?, minutes.parse().ok()?, 0, 0).ok()?;
    let nanos = time.duration_since(Time::midnight()).as_nanos();
    match sign {
        "+" => Some(nanos),
        "-" => Some(-nanos),
        _ => None,
    }
}
