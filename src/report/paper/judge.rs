//! From estimates with sampling error to verdicts.

use crate::report::Verdict;

pub struct Claim {
    /// A few words for the list of verdicts.
    pub topic: &'static str,
    /// What the paper says, in our words.
    pub statement: &'static str,
    pub finding: String,
    pub verdict: Verdict,
}

impl Claim {
    /// Each check is one thing that the claim implies: true, false, or too close to call.
    pub fn judged(
        topic: &'static str,
        statement: &'static str,
        mut finding: String,
        checks: impl IntoIterator<Item = Option<bool>>,
    ) -> Self {
        let checks: Vec<Option<bool>> = checks.into_iter().collect();
        let count = |outcome: Option<bool>| checks.iter().filter(|&&check| check == outcome).count();
        let (held, failed, unclear) = (count(Some(true)), count(Some(false)), count(None));
        let verdict = match (held, failed, unclear) {
            (0, 0, _) => Verdict::Withheld,
            (0, _, _) => Verdict::NotBorneOut,
            (_, 0, 0) => Verdict::BorneOut,
            _ => Verdict::Partly,
        };
        if verdict != Verdict::BorneOut && !checks.is_empty() {
            finding += &format!(" Checks: {held} for the claim, {failed} against it, {unclear} within sampling error.");
        }
        Self { topic, statement, finding, verdict }
    }
}

/// The items as text, between commas.
pub fn list<T>(items: impl IntoIterator<Item = T>, show: impl Fn(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verdicts_follow_the_checks() {
        let verdict = |checks: &[Option<bool>]| Claim::judged("", "", String::new(), checks.iter().copied()).verdict;
        assert_eq!(verdict(&[Some(true), Some(true)]), Verdict::BorneOut);
        assert_eq!([verdict(&[Some(true), None]), verdict(&[Some(true), Some(false)])], [Verdict::Partly; 2]);
        assert_eq!(verdict(&[Some(false), None]), Verdict::NotBorneOut);
        assert_eq!([verdict(&[None]), verdict(&[])], [Verdict::Withheld; 2]);
    }
}
