//! The values of expressions.

use std::rc::Rc;

use super::budget::Budget;
use super::index::{self, Selection, Subscript};
use super::matrix::Matrix;
use super::syntax::{Expression, Operator, Reference, Step};
use super::variables::{Value, Variables};
use super::{Evaluated, operators};
use crate::input::Fault;

/// Work for one operand, whose allocations cost more than its arithmetic.
pub const OPERAND_WORK: usize = 16;

/// Work for an evaluation that fails, and words its cause.
pub const FAILURE_WORK: usize = 32 * OPERAND_WORK;

/// What an expression can see.
#[derive(Clone, Copy)]
pub struct Scope<'s, 'a> {
    pub variables: &'s Variables<'a>,
    pub budget: &'s Budget,
    /// What `end` stands for, inside a subscript.
    pub end: Option<usize>,
}

impl<'a> Scope<'_, 'a> {
    pub fn value(self, expression: &Expression<'a>) -> Evaluated<Value<'a>> {
        self.budget.spend(OPERAND_WORK)?;
        let scalar = |value| Ok(Matrix::from_row(self.budget, &[value])?.into());
        match expression {
            Expression::Number(value) => scalar(*value),
            Expression::Text(text) => Ok(Value::Text(text)),
            Expression::End => scalar(self.end.ok_or("`end` stands outside a subscript")? as f64),
            Expression::All => Err("`:` stands outside a subscript".to_owned()),
            Expression::Reference(reference) => self.reference(reference),
            Expression::Signed(sign, operand) => Ok(operators::signed(*sign, &*self.numbers(operand)?)?.into()),
            Expression::Chain(first, steps) => {
                (steps.iter()).try_fold(self.value(first)?, |left, step| self.step(left, step))
            }
            Expression::Matrix(literal) => self.rows(literal, 0),
            Expression::Cells => Ok(Value::Labels),
        }
    }

    /// The value, or the reason why there is none. It fails only once the budget is used up.
    pub fn value_or_unknown(self, expression: &Expression<'a>) -> Evaluated<Value<'a>> {
        let line = self.budget.line();
        self.value(expression).or_else(|cause| {
            let doubt = Rc::new(Fault::at(self.budget.line(), cause));
            self.budget.move_to(line);
            self.budget.spend(FAILURE_WORK).map(|()| Value::Unknown(doubt))
        })
    }

    pub fn numbers(self, expression: &Expression<'a>) -> Evaluated<Rc<Matrix>> {
        self.value(expression)?.into_numbers()
    }

    fn step(self, left: Value<'a>, step: &Step<'a>) -> Evaluated<Value<'a>> {
        if let (Value::Text(_) | Value::Labels, Step::Transpose) = (&left, step) {
            return Ok(Value::Labels);
        }
        let left = left.into_numbers()?;
        let result = match step {
            Step::Transpose => left.transposed(),
            Step::Binary(operator, right) => {
                let settled = match (operator, left.scalar()) {
                    (Operator::OrElse, Some(left)) => left != 0.0,
                    (Operator::AndThen, Some(left)) => left == 0.0,
                    _ => false,
                };
                let right = if settled { Rc::clone(&left) } else { self.numbers(right)? };
                operators::binary(*operator, &left, &right)
            }
            Step::Range { stride, stop } => {
                let single = |of: &Matrix| of.scalar().ok_or("a range needs single numbers");
                let stride = match stride {
                    Some(stride) => single(&*self.numbers(stride)?)?,
                    None => 1.0,
                };
                let stop = single(&*self.numbers(stop)?)?;
                operators::range(self.budget, single(&left)?, stride, stop)
            }
        };
        Ok(result?.into())
    }

    /// Fails, with the cause, if `name` is a variable that could not be evaluated.
    pub fn refuse_unknown(self, name: &str) -> Evaluated<()> {
        self.variables.doubt(name).map_or(Ok(()), |doubt| Err(self.budget.recall(doubt)))
    }

    pub fn reference(self, reference: &Reference<'a>) -> Evaluated<Value<'a>> {
        let name = reference.name;
        self.refuse_unknown(name)?;
        let Some(value) = self.variables.copy(name, self.budget)? else {
            return self.call(reference);
        };
        match (value, &reference.arguments) {
            (value, None) => Ok(value),
            (Value::Numbers(matrix), Some(arguments)) if !reference.braces => {
                let selection = self.selection(&matrix, arguments)?;
                let part = index::read(&matrix, &selection);
                Ok(part.map_err(|cause| format!("`{name}`: {cause}"))?.into())
            }
            (Value::Text(_) | Value::Labels, Some(_)) => Ok(Value::Labels),
            (other, Some(_)) => Err(format!("`{name}` is {}, which cannot be indexed like this", other.kind())),
        }
    }

    pub fn selection(self, matrix: &Matrix, arguments: &[Expression<'a>]) -> Evaluated<Selection> {
        let (rows, columns) = matrix.shape();
        let subscript = |argument: &Expression<'a>, extent| match argument {
            Expression::All => Ok(Subscript::ALL),
            _ => Subscript::new(&*self.ending_at(extent).numbers(argument)?),
        };
        match arguments {
            [only] => {
                matrix.refuse_unknown_width()?;
                Ok(Selection::Elements(subscript(only, rows * columns)?))
            }
            [down, across] => {
                let across = match (matrix.refuse_unknown_width(), across) {
                    (Ok(()), _) | (_, Expression::All) => subscript(across, columns)?,
                    (Err(cause), _) => Subscript::new(&*Self { end: None, ..self }.numbers(across).or(Err(cause))?)?,
                };
                Ok(Selection::Block(subscript(down, rows)?, across))
            }
            _ => Err("a matrix takes one subscript or two".to_owned()),
        }
    }

    fn ending_at(self, end: usize) -> Self {
        Self { end: Some(end), ..self }
    }
}
