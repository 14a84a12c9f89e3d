//! One pass of a rule over one set of angles.

use std::sync::Arc;

use crate::rules::{Decision, Problem, Walk};

pub struct Attempt {
    pub problem: Arc<Problem>,
    pub walk: Walk,
    pub decision: Decision,
}
