//! The values of expressions.

use std::rc::Rc;

use super::budget::Budget;
use super::concatenate::{append, push_row, side_by_side};
use super::functions::Function;
use super::index::{self, Selection, Subscript};
use super::matrix::Matrix;
use super::syntax::{Expression, Literal, Operator, Reference, Step};
use super::variables::{Value, Variables};
use super::{Evaluated, RESAVE, constants, operators};

/// Work for one operand, whose allocations cost more than its arithmetic.
pub const OPERAND_WORK: usize = 16;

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
            Expression::Cells(literal) => {
                for (_, cell) in &literal.computed {
                    self.value(cell)?;
                }
                Ok(Value::Labels)
            }
        }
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

    /// The rows of `literal` from `first` on, stacked.
    pub fn rows(self, literal: &Literal<'a>, first: usize) -> Evaluated<Value<'a>> {
        let statement_line = self.budget.line();
        let mut table = Matrix::zeros(self.budget, (0, 0))?;
        let mut start = first.checked_sub(1).map_or(0, |row| literal.rows[row].end);
        let mut computed = &literal.computed[..];
        computed = &computed[computed.partition_point(|(at, _)| *at < start)..];
        let mut labels = false;
        for row in &literal.rows[first..] {
            self.budget.move_to(row.line);
            let inside = computed.iter().take_while(|(at, _)| *at < row.end).count();
            let (cells, later) = computed.split_at(inside);
            let numbers = &literal.numbers[..row.end];
            if cells.is_empty() {
                push_row(&mut table, &numbers[start..], row.line, false)?;
            } else if let Some(block) = self.row(numbers, start, cells)? {
                append(&mut table, &block)?;
            } else {
                labels = true;
            }
            if labels && !table.is_empty() {
                return Err("this table mixes numbers with text".to_owned());
            }
            (start, computed) = (row.end, later);
        }
        self.budget.move_to(statement_line);
        Ok(if labels { Value::Labels } else { table.into() })
    }

    /// The row `numbers[start..]` with its computed `cells`, or `None` if it is all text.
    fn row(
        self,
        numbers: &[f64],
        mut start: usize,
        cells: &[(usize, Expression<'a>)],
    ) -> Evaluated<Option<Rc<Matrix>>> {
        let mut pieces = Vec::new();
        let mut label = None;
        let plain = |run: &[f64]| Matrix::from_row(self.budget, run).map(Rc::new);
        for (at, cell) in cells {
            if start < *at {
                pieces.push(plain(&numbers[start..*at])?);
            }
            match self.value(cell)? {
                text @ (Value::Text(_) | Value::Labels) => label = Some(text),
                other => pieces.push(other.into_numbers()?),
            }
            start = at + 1;
        }
        if start < numbers.len() {
            pieces.push(plain(&numbers[start..])?);
        }
        let block = side_by_side(self.budget, &pieces)?;
        match label {
            None => Ok(Some(block)),
            Some(_) if block.is_empty() => Ok(None),
            Some(text) => Err(format!("this row mixes numbers with {}", text.kind())),
        }
    }

    fn reference(self, reference: &Reference<'a>) -> Evaluated<Value<'a>> {
        let name = reference.name;
        let Some(value) = self.variables.copy(name, self.budget)? else {
            return self.call(reference);
        };
        match (value, &reference.arguments) {
            (value, None) => Ok(value),
            (Value::Numbers(matrix), Some(arguments)) if !reference.braces => {
                let selection = self.selection(matrix.shape(), arguments)?;
                let part = index::read(&matrix, &selection);
                Ok(part.map_err(|cause| format!("`{name}`: {cause}"))?.into())
            }
            (Value::Text(_) | Value::Labels, Some(arguments)) => {
                self.label_subscripts(arguments)?;
                Ok(Value::Labels)
            }
            (other, Some(_)) => Err(format!("`{name}` is {}, which cannot be indexed like this", other.kind())),
        }
    }

    pub fn selection(self, (rows, columns): (usize, usize), arguments: &[Expression<'a>]) -> Evaluated<Selection> {
        let subscript = |argument: &Expression<'a>, extent| match argument {
            Expression::All => Ok(Subscript::ALL),
            _ => Subscript::new(&*self.ending_at(extent).numbers(argument)?),
        };
        match arguments {
            [only] => Ok(Selection::Elements(subscript(only, rows * columns)?)),
            [down, across] => Ok(Selection::Block(subscript(down, rows)?, subscript(across, columns)?)),
            _ => Err("a matrix takes one subscript or two".to_owned()),
        }
    }

    /// Which labels are meant does not matter, but an unknown call must still be refused.
    pub fn label_subscripts(self, arguments: &[Expression<'a>]) -> Evaluated<()> {
        let mut listed = arguments.iter().filter(|at| !matches!(at, Expression::All));
        listed.try_for_each(|argument| self.ending_at(1).value(argument).map(drop))
    }

    fn ending_at(self, end: usize) -> Self {
        Self { end: Some(end), ..self }
    }

    fn call(self, reference: &Reference<'a>) -> Evaluated<Value<'a>> {
        let name = reference.name;
        let arguments = reference.arguments.as_deref().unwrap_or_default();
        match Function::named(name).filter(|_| !reference.braces) {
            Some(function) => {
                let values = arguments.iter().map(|argument| self.numbers(argument));
                let values = values.collect::<Evaluated<Vec<_>>>()?;
                Ok(function.call(name, self.budget, &values)?.into())
            }
            None if name == "struct" => self.new_struct(arguments),
            None => {
                self.budget.move_to(reference.line);
                Err(unknown(name))
            }
        }
    }

    /// `struct('name', value, ...)`.
    fn new_struct(self, arguments: &[Expression<'a>]) -> Evaluated<Value<'a>> {
        let is_name = |name: &str| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let mut fields = Variables::default();
        fields.set("s", Value::Struct(Vec::new()))?;
        for pair in arguments.chunks(2) {
            match pair {
                [Expression::Text(name), value] if is_name(name) => {
                    fields.set(&format!("s.{name}"), self.value(value)?)?;
                }
                _ => return Err("`struct` takes pairs of a quoted name and a value".to_owned()),
            }
        }
        Ok(fields.copy("s", self.budget)?.unwrap_or(Value::Labels))
    }
}

fn unknown(name: &str) -> String {
    if constants::all().any(|(constant, _)| constant == name) {
        format!("`{name}` is not defined; put `define_constants;` before its first use")
    } else if name.contains('.') {
        format!("`{name}` is used before it is defined")
    } else {
        format!("`{name}` is not a variable, nor a function that is supported; {RESAVE}")
    }
}
