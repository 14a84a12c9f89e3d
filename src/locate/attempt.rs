//! One pass of a rule over one set of angles.

use std::sync::Arc;

use crate::rules::{Decision, Problem, Verdict, Walk};

pub struct Attempt {
    pub problem: Arc<Problem>,
    pub walk: Walk,
    pub decision: Decision,
}

impl Attempt {
    pub fn fails_to_fit(&self) -> bool {
        self.decision.verdict == Verdict::Unexplained && !self.decision.is_settled()
    }

    /// Marks the best guess as one that does not fit.
    pub fn reject(&mut self) {
        let decision = &mut self.decision;
        (decision.verdict, decision.alternatives, decision.equivalent) = (Verdict::Unexplained, Vec::new(), Vec::new());
        if let Some(diagnosis) = &mut decision.diagnosis {
            (diagnosis.settled, diagnosis.runners_up) = (false, Vec::new());
        }
    }
}
