//! Reading, writing and deleting parts of a matrix.

use super::Evaluated;
use super::budget::too_large;
use super::doubt::Doubt;
use super::matrix::Matrix;
use crate::input::limits;

/// The positions that one subscript selects, counted from 0.
pub struct Subscript {
    /// `None` for `:`.
    listed: Option<Vec<usize>>,
    /// The shape that the positions were given in.
    shape: (usize, usize),
}

impl Subscript {
    pub const ALL: Self = Self { listed: None, shape: (0, 0) };

    pub fn new(index: &Matrix) -> Evaluated<Self> {
        let count = index.numbers().len();
        index.budget().spend(count)?;
        let (listed, shape);
        if index.logical {
            listed = Vec::from_iter((0..count).filter(|&at| index.nth(at) != 0.0));
            shape = vector(index.rows() == 1, listed.len());
        } else {
            let positions = (0..count).map(|at| position(index.nth(at)));
            listed = positions.collect::<Evaluated<_>>()?;
            shape = index.shape();
        }
        Ok(Self { listed: Some(listed), shape })
    }

    fn count(&self, extent: usize) -> usize {
        self.listed.as_ref().map_or(extent, Vec::len)
    }

    fn nth(&self, at: usize) -> usize {
        self.listed.as_ref().map_or(at, |listed| listed[at])
    }

    /// The extent that holds every position.
    fn reach(&self, extent: usize) -> usize {
        let reach = |listed: &Vec<usize>| listed.iter().max().map_or(0, |last| last + 1);
        self.listed.as_ref().map_or(extent, reach)
    }

    fn check(&self, extent: usize, unit: &str) -> Evaluated<()> {
        match self.reach(extent) {
            reach if reach > extent => Err(format!("there is no {unit} {reach}: the matrix has {extent} {unit}s")),
            _ => Ok(()),
        }
    }

    fn distinct(&self, extent: usize) -> Vec<usize> {
        let mut positions = Vec::from_iter((0..self.count(extent)).map(|at| self.nth(at)));
        positions.sort_unstable();
        positions.dedup();
        positions
    }
}

fn position(index: f64) -> Evaluated<usize> {
    if index < 1.0 || index.fract() != 0.0 {
        Err(format!("the index {index} is not a whole number from 1 up"))
    } else if index > limits::MATRIX_NUMBERS as f64 {
        Err(too_large())
    } else {
        Ok(index as usize - 1)
    }
}

pub fn vector(is_row: bool, length: usize) -> (usize, usize) {
    if is_row { (1, length) } else { (length, 1) }
}

/// The subscripts of a reference.
pub enum Selection {
    /// `a(k)`, counting down the columns.
    Elements(Subscript),
    /// `a(rows, columns)`.
    Block(Subscript, Subscript),
}

pub fn read(matrix: &Matrix, selection: &Selection) -> Evaluated<Matrix> {
    let (height, width) = matrix.shape();
    let part = match selection {
        Selection::Block(rows, columns) => {
            if columns.listed.is_none() {
                matrix.refuse_unknown_width()?;
            }
            rows.check(height, "row")?;
            columns.check(width, "column")?;
            let shape = (rows.count(height), columns.count(width));
            let mut part =
                Matrix::from_fn(matrix.budget(), shape, |row, column| matrix.row(rows.nth(row))[columns.nth(column)])?;
            for row in 0..shape.0 {
                part.set_line(row, matrix.line(rows.nth(row)));
            }
            (0..shape.1).for_each(|column| part.set_doubt(column, matrix.doubt(columns.nth(column))));
            part
        }
        Selection::Elements(elements) => {
            matrix.refuse_unknown()?;
            elements.check(height * width, "element")?;
            let count = elements.count(height * width);
            let listed_in_line = elements.shape.0 == 1 || elements.shape.1 == 1;
            let shape = match elements.listed {
                None => (count, 1),
                // Part of a vector lies the way the vector does.
                Some(_) if listed_in_line && (height == 1) != (width == 1) => vector(height == 1, count),
                Some(_) => elements.shape,
            };
            Matrix::from_fn(matrix.budget(), shape, |row, column| matrix.nth(elements.nth(column * shape.0 + row)))?
        }
    };
    Ok(part.marked(matrix.logical))
}

/// `matrix(selection) = source`. The matrix grows to hold the selection.
pub fn write(matrix: &mut Matrix, selection: &Selection, source: &Matrix) -> Evaluated<()> {
    if matrix.shape() == (0, 0) {
        matrix.logical = source.logical;
    }
    match selection {
        Selection::Block(rows, columns) => write_block(matrix, rows, columns, source)?,
        Selection::Elements(elements) => write_elements(matrix, elements, source)?,
    }
    // MATLAB and Octave disagree on what the result would be.
    let is_flag = |value: &f64| *value == 0.0 || *value == 1.0;
    if matrix.logical && !source.numbers().iter().all(is_flag) {
        return Err("only 0 and 1 can be assigned to part of a logical mask".to_owned());
    }
    Ok(())
}

fn write_block(matrix: &mut Matrix, rows: &Subscript, columns: &Subscript, source: &Matrix) -> Evaluated<()> {
    let length = source.numbers().len();
    let in_line = source.rows() == 1 || source.columns() == 1;
    // In a matrix with no shape yet, `:` takes its extent from the source.
    let (height, width) = match matrix.shape() {
        (0, 0) if in_line && rows.count(0) == 1 => (1, length),
        (0, 0) if in_line && columns.count(0) == 1 => (length, 1),
        (0, 0) => source.shape(),
        shape => shape,
    };
    let shape = (rows.count(height), columns.count(width));
    let fits_turned = in_line && (shape == (1, length) || shape == (length, 1));
    if length != 1 && source.shape() != shape && !fits_turned {
        return Err(format!(
            "{} values do not fit the {}x{} rows and columns that they are assigned to",
            source.size(),
            shape.0,
            shape.1
        ));
    }
    let budget = matrix.budget().clone();
    budget.spend(shape.0.saturating_mul(shape.1.max(1)))?;
    let old_height = matrix.rows();
    matrix.grow(rows.reach(height), columns.reach(width))?;
    for at in 0..shape.0 {
        let row = rows.nth(at);
        let cells = matrix.row_mut(row);
        for column in 0..shape.1 {
            cells[columns.nth(column)] = source.numbers()[(at * shape.1 + column).min(length - 1)];
        }
        // A row that is new, or written out afresh, stands where its values do.
        if source.shape() == shape && (row >= old_height || columns.listed.is_none()) {
            let written_here = source.line(at) >= budget.line();
            if written_here {
                matrix.set_line(row, source.line(at));
            }
        }
    }
    if rows.listed.is_none() {
        (0..shape.1).for_each(|column| matrix.set_doubt(columns.nth(column), None));
    }
    Ok(())
}

/// `matrix(selection) = ` something unknown. It fails if that could change the shape.
pub fn forget(matrix: &mut Matrix, selection: &Selection, doubt: &Doubt) -> Evaluated<()> {
    let (height, width) = matrix.shape();
    match selection {
        Selection::Block(rows, columns) if !matrix.is_empty() => {
            rows.check(height, "row")?;
            // The assignment may not happen, so columns that it would add are unknown without being there.
            matrix.budget().spend(columns.reach(width))?;
            (0..columns.count(width)).for_each(|column| matrix.set_doubt(columns.nth(column), Some(doubt)));
            Ok(())
        }
        _ => Err("the columns that are assigned to are not known".to_owned()),
    }
}

fn write_elements(matrix: &mut Matrix, elements: &Subscript, source: &Matrix) -> Evaluated<()> {
    let extent = matrix.numbers().len();
    let (count, length) = (elements.count(extent), source.numbers().len());
    if length != 1 && length != count {
        return Err(format!("{length} values do not fit the {count} elements that they are assigned to"));
    }
    matrix.budget().spend(count)?;
    match (elements.reach(extent), matrix.shape()) {
        (reach, _) if reach <= extent => {}
        (reach, (0, 0) | (1, _)) => matrix.grow(1, reach)?,
        (reach, (_, 1)) => matrix.grow(reach, 1)?,
        _ => elements.check(extent, "element")?,
    }
    let height = matrix.rows();
    for at in 0..count {
        let element = elements.nth(at);
        matrix.row_mut(element % height)[element / height] = source.nth(at.min(length - 1));
    }
    Ok(())
}

/// `matrix(selection) = []`.
pub fn delete(matrix: &mut Matrix, selection: &Selection) -> Evaluated<()> {
    let (height, width) = matrix.shape();
    let all = &Subscript::ALL;
    let (rows, columns) = match selection {
        Selection::Block(rows, columns) => (rows, columns),
        Selection::Elements(elements) if height == 1 => (all, elements),
        Selection::Elements(elements) if width == 1 => (elements, all),
        Selection::Elements(_) => {
            let cause = "deleting single elements would flatten the table; a row is deleted \
                         with `(ROW, :) = []`";
            return Err(cause.to_owned());
        }
    };
    rows.check(height, "row")?;
    columns.check(width, "column")?;
    matrix.budget().spend(rows.count(height) + width)?;
    let (doomed_rows, doomed_columns) = (rows.distinct(height), columns.distinct(width));
    let by_columns = rows.listed.is_none() && columns.listed.is_some();
    if !by_columns && doomed_columns.len() == width {
        matrix.remove_rows(&doomed_rows)
    } else if doomed_rows.len() == height {
        matrix.refuse_unknown()?;
        let mut turned = matrix.transposed()?;
        turned.remove_rows(&doomed_columns)?;
        *matrix = turned.transposed()?.with_lines_of(matrix);
        Ok(())
    } else {
        Err("only whole rows or columns can be deleted".to_owned())
    }
}
