//! A matrix whose rows remember their lines, and whose size is charged to a budget.

use super::Evaluated;
use super::budget::Budget;
use super::doubt::Doubt;

/// Stored by rows, unlike MATLAB's, so that appending a row does not move the others.
#[derive(Debug)]
pub struct Matrix {
    columns: usize,
    numbers: Vec<f64>,
    /// For each row, where it was written.
    lines: Vec<usize>,
    /// Whether, as a subscript, it is a mask and not a list of positions.
    pub logical: bool,
    /// By column: why some of its cells are not known. Past the last column: why the width is not.
    doubts: Vec<Option<Doubt>>,
    budget: Budget,
}

impl Drop for Matrix {
    fn drop(&mut self) {
        self.budget.release(self.shape());
    }
}

impl Matrix {
    pub(super) fn zeros(budget: &Budget, (rows, columns): (usize, usize)) -> Evaluated<Self> {
        budget.hold((rows, columns))?;
        let matrix = Self {
            columns,
            numbers: vec![0.0; rows * columns],
            lines: vec![budget.line(); rows],
            logical: false,
            doubts: Vec::new(),
            budget: budget.clone(),
        };
        budget.spend(rows * columns + rows.max(columns))?;
        Ok(matrix)
    }

    pub(super) fn from_fn(
        budget: &Budget,
        shape: (usize, usize),
        mut value: impl FnMut(usize, usize) -> f64,
    ) -> Evaluated<Self> {
        let mut matrix = Self::zeros(budget, shape)?;
        for (row, cells) in matrix.numbers.chunks_mut(shape.1.max(1)).enumerate() {
            for (column, cell) in cells.iter_mut().enumerate() {
                *cell = value(row, column);
            }
        }
        Ok(matrix)
    }

    pub(super) fn from_row(budget: &Budget, row: &[f64]) -> Evaluated<Self> {
        Self::from_fn(budget, (1, row.len()), |_, column| row[column])
    }

    pub(super) fn budget(&self) -> &Budget {
        &self.budget
    }

    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows(), self.columns)
    }

    /// The shape, for messages.
    pub fn size(&self) -> String {
        format!("{}x{}", self.rows(), self.columns)
    }

    /// Row after row.
    pub fn numbers(&self) -> &[f64] {
        &self.numbers
    }

    pub fn is_empty(&self) -> bool {
        self.numbers.is_empty()
    }

    pub fn scalar(&self) -> Option<f64> {
        (self.numbers.len() == 1).then(|| self.numbers[0])
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.numbers[row * self.columns..][..self.columns]
    }

    pub(super) fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.numbers[row * self.columns..][..self.columns]
    }

    pub fn line(&self, row: usize) -> usize {
        self.lines[row]
    }

    pub(super) fn set_line(&mut self, row: usize, line: usize) {
        self.lines[row] = line;
    }

    pub fn doubt(&self, column: usize) -> Option<&Doubt> {
        self.doubts.get(column)?.as_ref()
    }

    pub(super) fn set_doubt(&mut self, column: usize, doubt: Option<&Doubt>) {
        if doubt.is_some() && column >= self.doubts.len() {
            self.doubts.resize(column + 1, None);
        }
        if let Some(slot) = self.doubts.get_mut(column) {
            *slot = doubt.cloned();
        }
    }

    pub(super) fn refuse_unknown_width(&self) -> Evaluated<()> {
        if self.doubts.len() > self.columns { self.refuse_unknown() } else { Ok(()) }
    }

    /// Fails, with the cause, unless every column is known.
    pub(super) fn refuse_unknown(&self) -> Evaluated<()> {
        self.budget.spend(self.doubts.len())?;
        self.doubts.iter().flatten().next().map_or(Ok(()), |doubt| Err(self.budget.recall(doubt)))
    }

    /// The element at `position` in MATLAB's order, which runs down the columns.
    pub(super) fn nth(&self, position: usize) -> f64 {
        if self.rows() == 1 || self.columns == 1 {
            return self.numbers[position];
        }
        self.row(position % self.rows())[position / self.rows()]
    }

    pub(super) fn marked(mut self, logical: bool) -> Self {
        self.logical = logical;
        self
    }

    /// Takes the lines of `source`, if it has as many rows.
    pub(super) fn with_lines_of(mut self, source: &Self) -> Self {
        if self.rows() == source.rows() {
            self.lines.copy_from_slice(&source.lines);
        }
        self
    }

    pub(super) fn map(&self, value: impl Fn(f64) -> f64) -> Evaluated<Self> {
        let cell = |row, column| value(self.row(row)[column]);
        Ok(Self::from_fn(&self.budget, self.shape(), cell)?.with_lines_of(self))
    }

    pub(super) fn duplicate(&self) -> Evaluated<Self> {
        let mut copy = self.map(|value| value)?.marked(self.logical);
        copy.doubts.clone_from(&self.doubts);
        Ok(copy)
    }

    pub(super) fn transposed(&self) -> Evaluated<Self> {
        let shape = (self.columns, self.rows());
        let cell = |row, column| self.row(column)[row];
        Ok(Self::from_fn(&self.budget, shape, cell)?.marked(self.logical))
    }

    /// Pads with zeros up to at least `rows` by `columns`.
    pub(super) fn grow(&mut self, rows: usize, columns: usize) -> Evaluated<()> {
        let rows = rows.max(self.rows());
        if columns > self.columns {
            let mut wider = Self::zeros(&self.budget, (self.rows(), columns))?;
            for row in 0..self.rows() {
                wider.row_mut(row)[..self.columns].copy_from_slice(self.row(row));
            }
            wider.doubts = std::mem::take(&mut self.doubts);
            *self = wider.with_lines_of(self).marked(self.logical);
        }
        self.budget.reshape(self.shape(), (rows, self.columns))?;
        self.budget.spend((rows - self.rows()) * self.columns.max(1))?;
        self.numbers.resize(rows * self.columns, 0.0);
        self.lines.resize(rows, self.budget.line());
        Ok(())
    }

    /// Removes the rows at the distinct, rising positions `doomed`.
    pub(super) fn remove_rows(&mut self, doomed: &[usize]) -> Evaluated<()> {
        let (rows, width) = self.shape();
        let mut kept = doomed.first().copied().unwrap_or(rows);
        // Moving a block is several times faster than computing it.
        self.budget.spend((rows - kept) * (width + 1) / 8)?;
        for (at, &row) in doomed.iter().enumerate() {
            let (start, end) = (row + 1, doomed.get(at + 1).copied().unwrap_or(rows));
            self.lines.copy_within(start..end, kept);
            self.numbers.copy_within(start * width..end * width, kept * width);
            kept += end - start;
        }
        self.budget.release(self.shape());
        self.lines.truncate(kept);
        self.numbers.truncate(kept * width);
        // The budget counts only what is in use, so little else may stay allocated.
        if self.lines.capacity() > 4 * kept {
            self.lines.shrink_to_fit();
            self.numbers.shrink_to_fit();
        }
        self.budget.hold(self.shape())
    }
}
