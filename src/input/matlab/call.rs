//! The value of a name that is no variable.

use super::evaluate::Scope;
use super::functions::Function;
use super::matrix::Matrix;
use super::syntax::{Expression, Reference};
use super::variables::{Value, Variables};
use super::{Evaluated, RESAVE, constants, known};
use crate::input::limits;

/// How the cause ends where a value comes from a solver, a plot or the like.
pub const NOT_RUN: &str = "is not run, so what it returns is not known";

impl<'a> Scope<'_, 'a> {
    pub fn call(self, reference: &Reference<'a>) -> Evaluated<Value<'a>> {
        let name = reference.name;
        let arguments = reference.arguments.as_deref().unwrap_or_default();
        match (name, arguments) {
            _ if reference.braces => {}
            ("struct", _) => return self.new_struct(arguments),
            ("exist", [Expression::Text(variable), Expression::Text("var")]) if is_name(variable) => {
                return self.is_defined(variable, false);
            }
            ("isfield", [Expression::Reference(owner), Expression::Text(field)])
                if owner.arguments.is_none() && is_name(field) =>
            {
                self.reference(owner)?;
                return self.is_defined(&format!("{}.{field}", owner.name), true);
            }
            // The number of rows is known, whatever columns are not.
            ("size", [table, Expression::Number(1.0)]) => {
                if let Value::Numbers(table) = self.value(table)? {
                    return Ok(Matrix::from_row(self.budget, &[table.rows() as f64])?.into());
                }
                return Err("`size` is supported only of numbers".to_owned());
            }
            _ => {
                if let Some(function) = Function::named(name) {
                    let values = arguments.iter().map(|argument| self.numbers(argument));
                    let values = values.collect::<Evaluated<Vec<_>>>()?;
                    return Ok(function.call(name, self.budget, &values)?.into());
                }
            }
        }
        self.budget.move_to(reference.line);
        Err(unknown(name))
    }

    fn is_defined(self, name: &str, logical: bool) -> Evaluated<Value<'a>> {
        self.refuse_unknown(name)?;
        let answer = f64::from(self.variables.get(name).is_some());
        Ok(Matrix::from_row(self.budget, &[answer])?.marked(logical).into())
    }

    /// `struct('name', value, ...)`.
    fn new_struct(self, arguments: &[Expression<'a>]) -> Evaluated<Value<'a>> {
        let mut fields = Variables::default();
        fields.set("s", Value::Struct(Vec::new()))?;
        for pair in arguments.chunks(2) {
            match pair {
                [Expression::Text(name), value] if is_name(name) => {
                    fields.set(&format!("s.{name}"), self.value_or_unknown(value)?)?;
                }
                _ => return Err("`struct` takes pairs of a quoted name and a value".to_owned()),
            }
        }
        Ok(fields.copy("s", self.budget)?.unwrap_or(Value::Labels))
    }
}

fn is_name(name: &str) -> bool {
    name.len() <= limits::NAME_LENGTH && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

fn unknown(name: &str) -> String {
    if constants::all().any(|(constant, _)| constant == name) {
        format!("`{name}` is not defined; put `define_constants;` before its first use")
    } else if known::changes_nothing(name) {
        format!("`{name}` {NOT_RUN}")
    } else if name.contains('.') {
        format!("`{name}` is used before it is defined")
    } else {
        format!("`{name}` is not a variable, nor a function that is supported; {RESAVE}")
    }
}
