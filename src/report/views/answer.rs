//! What `locate` found, in words.

use gridloc::{Answer, BusNumber, Cause, CauseKind, Device, DeviceKind, LineLabel, Verdict};

use super::sweep::{line_list, physics_name};

/// Longer lists are cut short; the JSON has them whole.
const LISTED_BUSES: usize = 20;
const LISTED_LINES: usize = 8;

/// Never rounds up to certainty.
pub fn percent(probability: f64) -> String {
    if probability > 0.999 { "over 99.9%".into() } else { format!("{:.1}%", 100.0 * probability) }
}

fn shortened<T: ToString>(items: &[T], most: usize) -> String {
    let listed: Vec<String> = items.iter().take(most).map(ToString::to_string).collect();
    listed.join(", ") + &if items.len() > most { format!(" and {} more", items.len() - most) } else { String::new() }
}

/// `bus 4`, or `buses 4, 9 and 3 more`.
fn buses(numbers: &[BusNumber], most: usize) -> String {
    format!("{} {}", if numbers.len() == 1 { "bus" } else { "buses" }, shortened(numbers, most))
}

fn device(Device { kind, row, mw, .. }: Device) -> String {
    match (kind, row) {
        (DeviceKind::Load, _) => format!("its load ({mw:.1} MW in the case) is lost"),
        (_, Some(row)) => format!("generator {row} ({mw:.1} MW in the case) is lost"),
        _ => format!("its generators ({mw:.1} MW in the case) are lost"),
    }
}

/// A cause in a few words.
pub fn short(cause: &Cause) -> String {
    let lines = line_list(&cause.lines, " + ");
    match (cause.kind, cause.bus.zip(cause.mw)) {
        (CauseKind::Outage, Some((bus, mw))) => format!("{lines} with {mw:+.1} MW at bus {bus}"),
        (_, Some((bus, mw))) => format!("{mw:+.1} MW at bus {bus}"),
        (CauseKind::None, _) => "no event".into(),
        (CauseKind::Closing, _) => format!("{lines} closed"),
        (CauseKind::Reactance, _) => format!("{lines} changed"),
        _ => lines,
    }
}

fn sentence(answer: &Answer) -> String {
    let (cause, lines) = (&answer.cause, line_list(&answer.cause.lines, " and "));
    let change = |(line, factor): (&LineLabel, &f64)| match factor.is_finite() {
        true => format!("the reactance of line {line} changed, by a factor of about {factor:.2}"),
        false => format!("line {line} is out"),
    };
    let (noun, verb) = if cause.lines.len() == 1 { ("line", "is") } else { ("lines", "are") };
    match (cause.kind, cause.bus.zip(cause.mw)) {
        (_, Some((bus, mw))) => {
            let fitting = cause.device.map(|fitting| format!(", as when {}", device(fitting))).unwrap_or_default();
            let outage = if cause.lines.is_empty() { String::new() } else { format!("line {lines} is out, and ") };
            format!(
                "{outage}the injection at bus {bus} {} by {:.1} MW{fitting}",
                if mw < 0.0 { "fell" } else { "rose" },
                mw.abs()
            )
        }
        (CauseKind::None, _) if cause.probability.is_none() => "no line event".into(),
        (CauseKind::None, _) => "no line event, and no step at any bus".into(),
        (CauseKind::Closing, _) => format!("line {lines} closed"),
        (CauseKind::Reactance, _) => cause.lines.iter().zip(&answer.factors).map(change).collect::<Vec<_>>().join("; "),
        _ if cause.probability.is_none() => format!("{noun} {lines} {verb} out or changed"),
        _ if cause.cut_off.is_empty() => format!("{noun} {lines} {verb} out"),
        _ => format!("line {lines} is out, which cuts off {}", buses(&cause.cut_off, LISTED_LINES)),
    }
}

fn fits(answer: &Answer) -> bool {
    answer.cause.settled || answer.verdict != Verdict::Unexplained
}

/// The outage is certain, and a step with it is not.
fn is_line_alone_settled(answer: &Answer) -> bool {
    answer.verdict == Verdict::Event && !answer.cause.settled
}

fn with_probabilities<'a>(causes: impl IntoIterator<Item = &'a Cause>) -> String {
    let one = |cause: &Cause| format!("{} at {}", short(cause), percent(cause.probability.unwrap_or(0.0)));
    causes.into_iter().map(one).collect::<Vec<_>>().join(", ")
}

/// The answer as a sentence.
pub fn headline(answer: &Answer) -> String {
    match answer.cause.settled {
        true => sentence(answer),
        false if is_line_alone_settled(answer) => {
            format!("line {} is out; an injection may have stepped too", line_list(&answer.lines, " and "))
        }
        false if fits(answer) && answer.cause.kind != CauseKind::None => {
            format!("undecided; the best guess is that {}", sentence(answer))
        }
        false if fits(answer) => "undecided; the best guess is no event".into(),
        false => "unexplained: the angles moved, but no candidate event fits them".into(),
    }
}

/// What stands under the headline.
pub fn details(answer: &Answer) -> Vec<(&'static str, String)> {
    let mut facts = Vec::new();
    if !fits(answer) {
        facts.push(("Closest", format!("{}, which does not fit", short(&answer.cause))));
        facts.push(("Could be", "several events at once, a reactance change (--detect any), more noise than was assumed, or another case file".into()));
    } else if let Some(probability) = answer.cause.probability {
        let of_headline = answer.confidence.filter(|_| is_line_alone_settled(answer));
        let probability = percent(of_headline.unwrap_or(probability));
        facts.push(("Confidence", format!("{probability} under the {} model", physics_name(answer.model))));
    }
    if !answer.equivalent.is_empty() {
        let why = if answer.cause.kind == CauseKind::None {
            "too lightly loaded for an outage to show"
        } else {
            "the same to these buses"
        };
        facts.push(("Equivalent", format!("{}: {why}", shortened(&answer.equivalent, LISTED_LINES))));
    }
    if is_line_alone_settled(answer) {
        facts.push(("Fits", with_probabilities([&answer.cause].into_iter().chain(&answer.other_causes))));
    } else if !answer.other_causes.is_empty() {
        facts.push(("Also fits", with_probabilities(&answer.other_causes)));
    } else if answer.cause.settled && answer.cause.probability.is_some() {
        facts.push(("Also fits", "nothing else above 0.1%".into()));
    }
    if !answer.suspect_pmus.is_empty() {
        let (pmus, were) = if answer.suspect_pmus.len() == 1 { ("PMU", "was") } else { ("PMUs", "were") };
        let buses = buses(&answer.suspect_pmus, LISTED_BUSES);
        facts.push(("Suspect", format!("the {pmus} at {buses} jumped, and {were} not believed")));
    }
    if !answer.dark_pmus.is_empty() {
        facts.push(("Dark", format!("no angle after the event at {}", buses(&answer.dark_pmus, LISTED_BUSES))));
    }
    let (noise, short) = (answer.noise, |value: f64| format!("{value:.1e}").parse().unwrap_or(value));
    facts.push((
        "Noise",
        format!(
            "injections {}, PMUs {}°, case error {}",
            short(noise.injection),
            short(noise.pmu_deg),
            short(noise.case_error)
        ),
    ));
    facts.push(("Buses read", format!("{}: {}", answer.measured.len(), shortened(&answer.measured, LISTED_BUSES))));
    facts
}

pub fn answer_text(answer: &Answer) -> String {
    listed(format!("{}: {}", answer.file, headline(answer)), &details(answer))
}

/// A headline with facts under it.
pub fn listed(head: String, facts: &[(&str, String)]) -> String {
    facts.iter().fold(head + "\n", |text, (name, value)| text + &format!("  {name:<12}{value}\n"))
}
