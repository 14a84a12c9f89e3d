//! The state that the wide and the long layout share.

use super::clock::Clock;
use super::rows::Rows;
use super::values::Values;
use super::warnings::Warnings;

/// What both layouts read their frames from.
pub struct Table {
    pub rows: Rows,
    pub clock: Clock,
    pub values: Values,
    pub warnings: Warnings,
}
