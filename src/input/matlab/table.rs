//! The value of a table between `[]`.

use std::rc::Rc;

use super::Evaluated;
use super::concatenate::{append, push_row, side_by_side};
use super::doubt::Doubt;
use super::evaluate::Scope;
use super::matrix::Matrix;
use super::syntax::{Expression, Literal};
use super::variables::Value;

impl<'a> Scope<'_, 'a> {
    /// The rows of `literal` from `first` on, stacked.
    ///
    /// A cell that cannot be evaluated leaves only its column unknown, if rows that are wholly known
    /// show that it is one number wide.
    pub fn rows(self, literal: &Literal<'a>, first: usize) -> Evaluated<Value<'a>> {
        let statement_line = self.budget.line();
        let mut table = Matrix::zeros(self.budget, (0, 0))?;
        let mut start = first.checked_sub(1).map_or(0, |row| literal.rows[row].end);
        let mut computed = &literal.computed[..];
        computed = &computed[computed.partition_point(|(at, _)| *at < start)..];
        let (mut labels, mut width_is_known) = (false, false);
        for row in &literal.rows[first..] {
            self.budget.move_to(row.line);
            let inside = computed.iter().take_while(|(at, _)| *at < row.end).count();
            let (cells, later) = computed.split_at(inside);
            let numbers = &literal.numbers[..row.end];
            if cells.is_empty() {
                push_row(&mut table, &numbers[start..], row.line, false)?;
                width_is_known = true;
            } else if let Some(block) = self.row(numbers, start, cells)? {
                append(&mut table, &block)?;
                width_is_known |= !block.is_empty() && block.refuse_unknown().is_ok();
            } else {
                labels = true;
            }
            if labels && !table.is_empty() {
                return Err("this table mixes numbers with text".to_owned());
            }
            (start, computed) = (row.end, later);
        }
        if !width_is_known {
            table.refuse_unknown()?;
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
        let is_one_row = numbers.len() - start > cells.len();
        let plain = |run: &[f64]| Matrix::from_row(self.budget, run).map(Rc::new);
        for (at, cell) in cells {
            if start < *at {
                pieces.push(plain(&numbers[start..*at])?);
            }
            match self.value_or_unknown(cell)? {
                Value::Unknown(doubt) if is_one_row => pieces.push(self.unknown_cell(&doubt)?),
                Value::Unknown(doubt) => return Err(self.budget.recall(&doubt)),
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

    /// One number that is not known.
    fn unknown_cell(self, doubt: &Doubt) -> Evaluated<Rc<Matrix>> {
        let mut cell = Matrix::from_row(self.budget, &[f64::NAN])?;
        cell.set_doubt(0, Some(doubt));
        Ok(Rc::new(cell))
    }
}
