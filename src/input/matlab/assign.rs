//! Assignments, to whole variables and to their parts.

use super::concatenate::append;
use super::evaluate::OPERAND_WORK;
use super::machine::Machine;
use super::matrix::Matrix;
use super::syntax::{Expression, Literal, Reference};
use super::variables::Value;
use super::{Evaluated, constants, index};

impl<'a> Machine<'a> {
    pub fn define<'n>(&mut self, values: impl Iterator<Item = (&'n str, f64)>) -> Evaluated<()> {
        for (name, value) in values {
            self.budget.spend(4 * OPERAND_WORK)?;
            let value = Matrix::from_row(&self.budget, &[value])?;
            self.variables.set(name, value.into())?;
        }
        Ok(())
    }

    pub fn unpack(&mut self, names: &[&'a str], call: &Reference<'a>) -> Evaluated<()> {
        let function = call.name;
        let is_call = self.variables.get(function).is_none();
        let has_arguments = call.arguments.as_ref().is_some_and(|list| !list.is_empty());
        let values = match constants::outputs(function) {
            Some(values) if is_call && !has_arguments => values,
            _ => {
                let value = self.scope().reference(call)?;
                match (names, function) {
                    ([name], _) => return self.variables.set(name, value),
                    (_, "size") if is_call => value.into_numbers()?.numbers().to_vec(),
                    _ => return Err(format!("several outputs of `{function}` are not supported")),
                }
            }
        };
        if names.len() > values.len() {
            return Err(format!("`{function}` gives only {} values", values.len()));
        }
        self.define(names.iter().copied().zip(values))
    }

    pub fn assign(&mut self, target: &Reference<'a>, value: &Expression<'a>) -> Evaluated<()> {
        let name = target.name;
        if let Some(arguments) = &target.arguments {
            return self.assign_part(target, arguments, value);
        }
        // Copying the table for each `t = [t; row]` would take quadratic time.
        if let Expression::Matrix(literal) = value
            && extends(literal, name)
            && matches!(self.variables.get(name), Some(Value::Numbers(table)) if !table.is_empty())
        {
            let rows = self.scope().rows(literal, 1)?.into_numbers()?;
            self.budget.move_to(literal.rows[1].line);
            return append(self.variables.matrix_mut(name)?, &rows);
        }
        let value = self.scope().value(value)?;
        self.variables.set(name, value)
    }

    fn assign_part(
        &mut self,
        target: &Reference<'a>,
        arguments: &[Expression<'a>],
        value: &Expression<'a>,
    ) -> Evaluated<()> {
        let name = target.name;
        let deletes = value.deletes();
        self.scope().refuse_unknown(name)?;
        let value = self.scope().value(value)?;
        let is_label = target.braces || matches!(value, Value::Text(_) | Value::Labels);
        let selection = match self.variables.get(name) {
            Some(Value::Numbers(matrix)) if !is_label => self.scope().selection(matrix, arguments)?,
            None if !is_label && !deletes => {
                let empty = Matrix::zeros(&self.budget, (0, 0))?;
                let selection = self.scope().selection(&empty, arguments)?;
                self.variables.set(name, empty.into())?;
                selection
            }
            None if deletes => return Err(format!("`{name}` is changed before it is defined")),
            Some(Value::Numbers(matrix)) if !matrix.is_empty() => {
                return Err(format!("`{name}` holds numbers, not text or cells"));
            }
            Some(Value::Struct(_)) => return Err("struct arrays are not supported".to_owned()),
            _ => return self.variables.set(name, Value::Labels),
        };
        let source = value.into_numbers()?;
        let matrix = self.variables.matrix_mut(name)?;
        let outcome =
            if deletes { index::delete(matrix, &selection) } else { index::write(matrix, &selection, &source) };
        outcome.map_err(|cause| format!("`{name}`: {cause}"))
    }
}

/// Whether `literal` is `[name; ...]`.
fn extends(literal: &Literal<'_>, name: &str) -> bool {
    match (&literal.rows[..], literal.computed.first()) {
        ([first, _, ..], Some((0, Expression::Reference(table)))) => {
            first.end == 1 && table.name == name && table.arguments.is_none()
        }
        _ => false,
    }
}
