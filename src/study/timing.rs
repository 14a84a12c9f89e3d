//! Exhaustive against adaptive selection, timed.
