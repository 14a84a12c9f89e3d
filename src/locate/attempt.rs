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
}
