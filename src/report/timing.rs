//! The timing table.
