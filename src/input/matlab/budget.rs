//! The account of the time and memory that a case file uses.

use std::cell::Cell;
use std::rc::Rc;

use super::Evaluated;
use crate::input::{Fault, limits};

/// A handle on the one account of a run. Each matrix keeps one, to give its room back.
#[derive(Clone, Debug)]
pub struct Budget(Rc<Account>);

#[derive(Debug)]
struct Account {
    work_limit: u64,
    work: Cell<u64>,
    held: Cell<usize>,
    line: Cell<usize>,
}

pub fn too_large() -> String {
    let limit = limits::MATRIX_NUMBERS;
    format!("a matrix or range is larger than the limit of {limit} numbers")
}

/// The room that a matrix takes. An empty one still has rows or columns to walk.
fn footprint((rows, columns): (usize, usize)) -> usize {
    rows.max(1).saturating_mul(columns.max(1))
}

impl Budget {
    pub fn for_file(bytes: usize) -> Self {
        Self(Rc::new(Account {
            work_limit: limits::BASE_WORK + limits::WORK_PER_BYTE * bytes as u64,
            work: Cell::new(0),
            held: Cell::new(0),
            line: Cell::new(1),
        }))
    }

    /// The line being evaluated: the one that new rows and errors belong to.
    pub fn line(&self) -> usize {
        self.0.line.get()
    }

    pub fn move_to(&self, line: usize) {
        self.0.line.set(line);
    }

    /// The cause of `doubt`, to fail with again at its own line.
    pub fn recall(&self, doubt: &Fault) -> String {
        self.move_to(doubt.line.unwrap_or(self.line()));
        doubt.cause.clone()
    }

    /// Charges for computing or copying `numbers`.
    pub fn spend(&self, numbers: usize) -> Evaluated<()> {
        let Account { work, work_limit, .. } = &*self.0;
        work.set(work.get().saturating_add(numbers as u64));
        if work.get() > *work_limit {
            return Err(format!("the file takes more work to evaluate than its limit of {work_limit} operations"));
        }
        Ok(())
    }

    /// Takes the room for a matrix of `shape`, before it is allocated.
    pub fn hold(&self, shape: (usize, usize)) -> Evaluated<()> {
        if footprint(shape) > limits::MATRIX_NUMBERS {
            return Err(too_large());
        }
        let held = self.0.held.get() + footprint(shape);
        if held > limits::HELD_NUMBERS {
            let limit = limits::HELD_NUMBERS;
            return Err(format!("the matrices together are larger than the limit of {limit} numbers"));
        }
        self.0.held.set(held);
        Ok(())
    }

    /// Exchanges the room of one shape for that of another, or else keeps it.
    pub fn reshape(&self, old: (usize, usize), new: (usize, usize)) -> Evaluated<()> {
        let before = self.0.held.get();
        self.release(old);
        self.hold(new).inspect_err(|_| self.0.held.set(before))
    }

    pub fn release(&self, shape: (usize, usize)) {
        let held = &self.0.held;
        held.set(held.get().saturating_sub(footprint(shape)));
    }
}
