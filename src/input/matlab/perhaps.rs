//! Statements that fail, or that may not run at all: what they would set is left in doubt.

use std::rc::Rc;

use super::doubt::{Doubt, Escape};
use super::evaluate::{FAILURE_WORK, OPERAND_WORK};
use super::machine::Machine;
use super::syntax::{Expression, Located, Reference, Statement};
use super::variables::Value;
use super::{Evaluated, constants, index};
use crate::input::Fault;

impl<'a> Machine<'a> {
    /// The doubt that a failed evaluation leaves, unless it failed for having used up the budget.
    pub fn doubt(&self, cause: String) -> Result<Doubt, Fault> {
        self.budget.spend(FAILURE_WORK).map_err(|cause| self.fault(cause))?;
        Ok(Rc::new(self.fault(cause)))
    }

    pub fn forget(&mut self, name: &str, doubt: &Doubt) -> Result<(), Fault> {
        let outcome = self.budget.spend(4 * OPERAND_WORK).and_then(|()| self.variables.forget(name, doubt));
        outcome.map_err(|cause| self.fault(cause))
    }

    /// Forgets all that `body` would set, if it runs once or not at all.
    pub fn perhaps_once(&mut self, body: &[Located<'a>], doubt: &Doubt) -> Result<(), Fault> {
        self.perhaps(body, doubt, false)
    }

    /// Forgets all that a loop would set, if it runs any number of times.
    pub fn perhaps_often(&mut self, variable: Option<&str>, body: &[Located<'a>], doubt: &Doubt) -> Result<(), Fault> {
        variable.map_or(Ok(()), |name| self.forget(name, doubt))?;
        self.perhaps(body, doubt, true)
    }

    fn perhaps(&mut self, body: &[Located<'a>], doubt: &Doubt, in_loop: bool) -> Result<(), Fault> {
        for Located { line, statement } in body {
            self.begin(*line)?;
            match statement {
                // In a loop, the subscripts of a later pass are not those of the first.
                Statement::Assign(target, value) if !in_loop && self.forget_columns(target, value, doubt).is_ok() => {}
                Statement::Assign(target, _) => self.forget(target.name, doubt)?,
                Statement::Clear(names) if names.is_empty() => return Err(Fault::clone(doubt)),
                Statement::Unpack(names, _)
                | Statement::Unreadable { targets: names, .. }
                | Statement::Clear(names) => {
                    names.iter().try_for_each(|name| self.forget(name, doubt))?;
                }
                Statement::DefineConstants => constants::all().try_for_each(|(name, _)| self.forget(name, doubt))?,
                // Where it is reached there is no case, so there is none to misread.
                Statement::Call { name: "error", .. } => {}
                Statement::Call { name, unparsed } => self.call(name, unparsed.as_ref())?,
                Statement::Refused(fault) => return Err(fault.clone()),
                Statement::If(branches) => {
                    branches.iter().try_for_each(|branch| self.perhaps(&branch.body, doubt, in_loop))?;
                }
                Statement::Unfollowed { body, .. } => self.perhaps(body, doubt, in_loop)?,
                Statement::For { variable, body, .. } => self.perhaps_often(Some(variable), body, doubt)?,
                Statement::While { body, .. } => self.perhaps_often(None, body, doubt)?,
                Statement::Break | Statement::Continue if in_loop || self.escape.is_some() => {}
                Statement::Break | Statement::Continue | Statement::Return => {
                    let leaves_file = matches!(statement, Statement::Return);
                    self.escape = Some(Escape { doubt: Rc::clone(doubt), leaves_file });
                }
            }
        }
        Ok(())
    }

    /// `table(rows, columns) = value` spares the other columns, if it cannot change the table's shape.
    fn forget_columns(&mut self, target: &Reference<'a>, value: &Expression<'a>, doubt: &Doubt) -> Evaluated<()> {
        match (self.variables.get(target.name), &target.arguments) {
            (Some(Value::Numbers(table)), Some(arguments))
                if !target.braces && !value.deletes() && !value.is_label() =>
            {
                let selection = self.scope().selection(table, arguments)?;
                index::forget(self.variables.matrix_mut(target.name)?, &selection, doubt)
            }
            _ => Err("more than cells of a table is assigned".to_owned()),
        }
    }
}
