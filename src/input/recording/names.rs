//! What the name of a channel says of its quantity, its unit and its bus.

use super::warnings::{Oddity, Warnings};
use crate::input::angles::cells::Marks;
use crate::input::text::quoted;
use crate::input::words::{DEGREES, RADIANS, words};
use crate::input::{AngleUnit, Fault};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Quantity {
    /// The angle of a voltage, or an angle with nothing to say that it is another.
    Angle,
    /// A magnitude, a frequency, or the angle of a rotor or a current.
    Other,
    #[default]
    Unknown,
}

#[derive(Clone, Copy, Default)]
pub struct Meaning {
    pub quantity: Quantity,
    pub bus: Option<u64>,
    pub unit: Option<AngleUnit>,
    /// Whether the name has the form of a tool that writes degrees without saying so.
    pub implies_degrees: bool,
    /// Whether the name tells no place, as `VoltageAng`.
    pub is_general: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Word {
    Bus,
    Voltage,
    Angle,
    /// `V angle` is PowerWorld's.
    VAngle,
    Unit(AngleUnit),
    Filler,
}

const ANGLE: &[&str] = &["angle", "angles", "ang", "angl", "theta", "θ", "δ", "vpa", "vang"];

const WORDS: [(Word, &[&str]); 8] = [
    (Word::Bus, &["bus", "node"]),
    (Word::Voltage, &["v", "volt", "voltage"]),
    (Word::Angle, ANGLE),
    (Word::Angle, &["va", "phase", "delta"]),
    (Word::VAngle, &["vangle"]),
    (Word::Unit(AngleUnit::Degrees), DEGREES),
    (Word::Unit(AngleUnit::Radians), RADIANS),
    (Word::Filler, &["in", "of", "at", "no"]),
];

/// Words that make an angle something other than a bus's.
const OTHER_ANGLE: &[&str] = &["rotor", "current", "cur", "curr", "iang", "ipa"];
const CURRENT: &[&str] = &["i", "ia", "ib", "ic"];
const NO_ANGLE: &[&str] =
    &["mag", "magnitude", "vm", "vpm", "ipm", "pu", "freq", "frequency", "hz", "dfdt", "rocof", "stat", "status"];

pub fn is_bare_number(name: &str) -> bool {
    name.starts_with(|it: char| it.is_ascii_digit()) && bus(name).is_some()
}

fn bus(number: &str) -> Option<u64> {
    Marks::default().bus(number.trim()).ok()
}

/// The unit that a word, or a cell in a row of units, names.
pub fn angle_unit(word: &str) -> Option<AngleUnit> {
    match words(word, &WORDS)?[..] {
        [Word::Unit(unit)] => Some(unit),
        _ => None,
    }
}

/// The tag in openHistorian's `[400] TAG`.
pub fn point_tag(name: &str) -> Option<&str> {
    let (id, tag) = name.strip_prefix('[')?.split_once(']')?;
    is_bare_number(id).then_some(tag.trim())
}

impl Meaning {
    pub fn of(name: &str) -> Self {
        if is_bare_number(name) {
            return Self::in_degrees(bus(name), true);
        }
        (Self::of_psse(name).or_else(|| Self::of_contest(name)).or_else(|| Self::of_words(name)))
            .unwrap_or_else(|| Self::of_tag(name))
    }

    fn in_degrees(bus: Option<u64>, is_bus_angle: bool) -> Self {
        let quantity = if is_bus_angle { Quantity::Angle } else { Quantity::Other };
        Self { quantity, bus, implies_degrees: true, ..Self::default() }
    }

    /// `ANGL 101 [NAME 230.00]` is a bus. With a machine's ID after the bracket, it is a rotor.
    fn of_psse(name: &str) -> Option<Self> {
        let (kind, rest) = name.split_at_checked(4)?;
        let (number, rest) = rest.split_once('[').unwrap_or((rest, ""));
        let machine = rest.rsplit_once(']').map_or("", |(_, machine)| machine.trim());
        let bus = bus(number).filter(|_| is_bare_number(number.trim()))?;
        if kind.eq_ignore_ascii_case("angl") {
            let unit = angle_unit(machine).or_else(|| angle_unit(rest));
            return Some(Self { unit, ..Self::in_degrees(Some(bus), machine.is_empty() || unit.is_some()) });
        }
        ["volt", "powr", "vars", "etrm", "pmec", "spd ", "efd "]
            .iter()
            .any(|other| kind.eq_ignore_ascii_case(other))
            .then(|| Self::in_degrees(None, false))
    }

    /// `101|NAME 230.` is a bus. With a second end or a machine's ID, it is a branch or a generator.
    fn of_contest(name: &str) -> Option<Self> {
        let (number, rest) = name.split_once('|')?;
        is_bare_number(number).then(|| Self::in_degrees(bus(number), !rest.contains('|')))
    }

    /// `bus14_deg`, `Bus 14 V angle` and `VoltageAng`. A number is a bus only beside the word:
    /// `V1_ANG` is a positive sequence.
    fn of_words(name: &str) -> Option<Self> {
        let words = words(&name.replace(|it: char| it.is_ascii_digit(), ""), &WORDS)?;
        let numbers: Vec<&str> = name.split(|it: char| !it.is_ascii_digit()).filter(|it| !it.is_empty()).collect();
        let unit = words.iter().find_map(|word| if let Word::Unit(unit) = word { Some(*unit) } else { None });
        let has = |word| words.contains(&word);
        let bus = if has(Word::Bus) && numbers.len() == 1 { bus(numbers[0]) } else { None };
        let quantity = match unit.is_some() || has(Word::Angle) || has(Word::VAngle) {
            true => Quantity::Angle,
            false if has(Word::Voltage) => Quantity::Other,
            false => Quantity::Unknown,
        };
        let implies_degrees = bus.is_some() && has(Word::VAngle);
        Some(Self { quantity, bus, unit, implies_degrees, is_general: numbers.is_empty() })
    }

    /// Any other name. Its first words are likely a station's, so the last that tells holds.
    fn of_tag(name: &str) -> Self {
        let parts = parts(name);
        let last = |among: &[&str]| parts.iter().rposition(|part| among.contains(&part.as_str()));
        let unit_at = parts.iter().rposition(|part| angle_unit(part).is_some()).filter(|at| at + 1 == parts.len());
        let angle_at = last(ANGLE).max(unit_at);
        let other_angle_at = last(OTHER_ANGLE).max(last(CURRENT).filter(|_| angle_at.is_some()));
        let quantity = if last(NO_ANGLE) > angle_at || other_angle_at > last(&["v", "va", "vpa", "vang", "voltage"]) {
            Quantity::Other
        } else if angle_at.is_some() {
            Quantity::Angle
        } else {
            Quantity::Unknown
        };
        let unit = unit_at.and_then(|at| angle_unit(&parts[at]));
        Self { quantity, unit, implies_degrees: point_tag(name).is_some(), ..Self::default() }
    }

    /// The unit to read the column `name` in: the header's, the one `given`, or its tool's.
    pub fn unit(
        &self,
        name: &str,
        given: Option<AngleUnit>,
        line: usize,
        warnings: &mut Warnings,
    ) -> Result<AngleUnit, Fault> {
        if self.unit.zip(given).is_some_and(|(stated, given)| stated != given) {
            let what = || format!("column {} states its unit, which is used in place of `--unit`", quoted(name));
            warnings.add(Oddity::OtherUnit, line, what);
        }
        self.unit.or(given).or(self.implies_degrees.then_some(AngleUnit::Degrees)).ok_or_else(|| {
            let name = quoted(name);
            Fault::at(line, format!("the unit of column {name} cannot be told; give `--unit deg` or `--unit rad`"))
        })
    }
}

/// The words of a name in lower case, parted at digits, punctuation and humps.
fn parts(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower = false;
    for letter in name.chars() {
        if (after_lower && letter.is_uppercase()) || letter == '°' {
            spaced.push(' ');
        }
        spaced.push(if letter.is_alphabetic() || letter == '°' { letter } else { ' ' });
        after_lower = letter.is_lowercase();
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}
