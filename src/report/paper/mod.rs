//! The report that reproduces the paper.
