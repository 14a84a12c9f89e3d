//! What is left unknown by a statement that cannot be evaluated, or that may not run at all.
//!
//! Whatever such a statement would set keeps the cause instead of a value, and so does all that
//! is computed from it. The file is refused only if a cause reaches the case.

use std::rc::Rc;

use crate::input::Fault;

/// Why a value is not known.
pub type Doubt = Rc<Fault>;

/// A `break`, `continue` or `return` under a condition that is not known.
#[derive(Clone)]
pub struct Escape {
    pub doubt: Doubt,
    /// Otherwise it leaves only the innermost loop.
    pub leaves_file: bool,
}
