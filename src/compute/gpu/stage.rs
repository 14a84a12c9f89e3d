//! The runs of shaders that make up one trip, cut to what a dispatch and a submission may hold.

use std::ops::Range;

use wgpu::Buffer;

use super::Shader;
use super::layout::LANES;

/// A run of a shader over all jobs.
#[derive(Clone)]
pub struct Stage {
    pub shader: Shader,
    pub candidates: Range<usize>,
    pub steps: Range<usize>,
    pub table: Option<Buffer>,
    pub kept: Option<Buffer>,
}

impl Stage {
    /// A stage with one workgroup for each job or search.
    pub fn single(shader: Shader, kept: Option<Buffer>) -> Self {
        Self { shader, candidates: 0..1, steps: 0..1, table: None, kept }
    }

    fn groups(&self) -> usize {
        self.candidates.len().div_ceil(LANES)
    }
}

/// Some of a stage's candidates.
pub struct Dispatch<'a> {
    pub stage: &'a Stage,
    pub first: usize,
    pub groups: usize,
}

/// The dispatches of each submission. The stages' workgroups are taken to share the `operations` evenly.
pub fn submissions(
    stages: &[Stage],
    operations: usize,
    allowance: usize,
    most_groups: usize,
) -> Vec<Vec<Dispatch<'_>>> {
    let all: usize = stages.iter().map(Stage::groups).sum();
    let at_once = ((all as f64 * allowance as f64 / operations.max(1) as f64) as usize).max(1);
    let (mut submissions, mut room) = (Vec::<Vec<Dispatch<'_>>>::new(), 0);
    for stage in stages {
        let mut done = 0;
        while done < stage.groups() {
            if room == 0 {
                submissions.push(Vec::new());
                room = at_once;
            }
            let (groups, last) = ((stage.groups() - done).min(room).min(most_groups), submissions.len() - 1);
            submissions[last].push(Dispatch { stage, first: stage.candidates.start + LANES * done, groups });
            (done, room) = (done + groups, room - groups);
        }
    }
    submissions
}
