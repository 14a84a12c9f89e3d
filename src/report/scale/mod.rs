//! Tables and figures of scaling runs.
