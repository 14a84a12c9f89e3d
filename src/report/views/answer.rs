//! What `locate` found, in words.

use gridloc::{Answer, LineLabel, Verdict};

use super::sweep::{line_list, physics_name};

/// Longer lists are cut short; the JSON has them whole.
const LISTED_BUSES: usize = 20;
const LISTED_LINES: usize = 8;

/// Never rounds up to certainty.
fn percent(probability: f64) -> String {
    if probability > 0.999 { "over 99.9%".into() } else { format!("{:.1}%", 100.0 * probability) }
}

fn shortened<T: ToString>(items: &[T], most: usize) -> String {
    let listed: Vec<String> = items.iter().take(most).map(ToString::to_string).collect();
    listed.join(", ") + &if items.len() > most { format!(" and {} more", items.len() - most) } else { String::new() }
}

fn event(lines: &[LineLabel]) -> String {
    if lines.is_empty() { "no event".into() } else { line_list(lines, " + ") }
}

/// The verdict as a sentence.
pub fn headline(answer: &Answer) -> String {
    let lines = line_list(&answer.lines, " and ");
    let change = |(line, factor): (&LineLabel, &f64)| match factor.is_finite() {
        true => format!("the reactance of line {line} changed, by a factor of about {factor:.2}"),
        false => format!("line {line} is out"),
    };
    let changes: Vec<String> = answer.lines.iter().zip(&answer.factors).map(change).collect();
    let (noun, verb) = if answer.lines.len() == 1 { ("line", "is") } else { ("lines", "are") };
    match answer.verdict {
        Verdict::Event if answer.confidence.is_none() => format!("{noun} {lines} {verb} out or changed"),
        Verdict::Event if changes.is_empty() => format!("{noun} {lines} {verb} out"),
        Verdict::Event => changes.join("; "),
        Verdict::None => "no line event".into(),
        Verdict::Unexplained => "unexplained: the angles moved, but no candidate event fits them".into(),
        _ => format!("undecided; the best guess is {}", event(&answer.lines)),
    }
}

/// What stands under the headline.
pub fn details(answer: &Answer) -> Vec<(&'static str, String)> {
    let mut facts = Vec::new();
    if answer.verdict == Verdict::Unexplained {
        facts.push(("Closest", format!("{}, which does not fit", event(&answer.lines))));
        facts.push((
            "Could be",
            "a lost generator or load, a reactance change (--detect any), more noise, a faulty PMU, swapped columns, or another case file".into(),
        ));
    } else if let Some(confidence) = answer.confidence {
        facts.push(("Confidence", format!("{} under the {} model", percent(confidence), physics_name(answer.model))));
    }
    if !answer.equivalent.is_empty() {
        let why = if answer.verdict == Verdict::None {
            "too lightly loaded for an outage to show"
        } else {
            "the same to these buses"
        };
        facts.push(("Equivalent", format!("{}: {why}", shortened(&answer.equivalent, LISTED_LINES))));
    }
    if !answer.alternatives.is_empty() {
        let others = answer
            .alternatives
            .iter()
            .map(|other| format!("{} at {}", event(&other.lines), percent(other.probability)));
        facts.push(("Also fits", others.collect::<Vec<_>>().join(", ")));
    } else if answer.verdict == Verdict::Event && answer.confidence.is_some() {
        facts.push(("Also fits", "no other corridor above 0.1%".into()));
    }
    facts.push(("Buses read", format!("{}: {}", answer.measured.len(), shortened(&answer.measured, LISTED_BUSES))));
    facts
}

pub fn answer_text(answer: &Answer) -> String {
    let head = format!("{}: {}\n", answer.file, headline(answer));
    details(answer).iter().fold(head, |text, (name, value)| text + &format!("  {name:<12}{value}\n"))
}
