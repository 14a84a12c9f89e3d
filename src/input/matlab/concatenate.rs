//! Joining matrices. As in MATLAB, an empty one fits anywhere and adds nothing.

use std::rc::Rc;

use super::Evaluated;
use super::budget::Budget;
use super::matrix::Matrix;

/// `[a, b, ...]`.
pub fn side_by_side(budget: &Budget, pieces: &[Rc<Matrix>]) -> Evaluated<Rc<Matrix>> {
    let pieces: Vec<_> = pieces.iter().filter(|piece| !piece.is_empty()).collect();
    let first = match pieces[..] {
        [] => return Ok(Rc::new(Matrix::zeros(budget, (0, 0))?)),
        [only] => return Ok(Rc::clone(only)),
        [first, ..] => first,
    };
    if let Some(odd) = pieces.iter().find(|piece| piece.rows() != first.rows()) {
        return Err(format!("a {} and a {} matrix cannot stand side by side", first.size(), odd.size()));
    }
    let widths = pieces.iter().map(|piece| piece.columns());
    let mut joined = Matrix::zeros(budget, (first.rows(), widths.fold(0, usize::saturating_add)))?;
    let mut start = 0;
    for piece in &pieces {
        for row in 0..piece.rows() {
            joined.row_mut(row)[start..][..piece.columns()].copy_from_slice(piece.row(row));
        }
        (0..piece.columns()).for_each(|column| joined.set_doubt(start + column, piece.doubt(column)));
        start += piece.columns();
    }
    // A single row put together from pieces is written here, wherever they came from.
    if first.rows() > 1 {
        joined = joined.with_lines_of(first);
    }
    let logical = pieces.iter().all(|piece| piece.logical);
    Ok(Rc::new(joined.marked(logical)))
}

/// `table = [table; row]`, in time that does not depend on the size of `table`.
pub fn push_row(table: &mut Matrix, row: &[f64], line: usize, logical: bool) -> Evaluated<()> {
    if table.is_empty() {
        *table = Matrix::zeros(table.budget(), (0, row.len()))?.marked(logical);
    }
    let last = table.rows();
    if row.len() != table.columns() {
        // With one row on each side there is no telling which is wrong.
        let others = match last {
            1 => format!("the first row, at line {}, has", table.line(0)),
            _ => "the rows before it have".to_owned(),
        };
        return Err(format!("this row has {} columns, but {others} {}", row.len(), table.columns()));
    }
    table.grow(last + 1, row.len())?;
    table.row_mut(last).copy_from_slice(row);
    table.set_line(last, line);
    table.logical &= logical;
    Ok(())
}

/// `table = [table; rows]`.
pub fn append(table: &mut Matrix, rows: &Matrix) -> Evaluated<()> {
    if rows.is_empty() {
        return Ok(());
    }
    (0..rows.rows()).try_for_each(|row| push_row(table, rows.row(row), rows.line(row), rows.logical))?;
    for column in (0..rows.columns()).filter(|&column| rows.doubt(column).is_some()) {
        table.set_doubt(column, rows.doubt(column));
    }
    Ok(())
}
