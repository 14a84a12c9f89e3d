//! A variable or a field: its class, size and name, and then its contents.

use std::ops::RangeInclusive;

use super::elements::{Element, Elements, MATRIX, damaged};
use crate::input::{Fault, limits};

const STRUCT: u8 = 2;
const SPARSE: u8 = 5;
/// `double`, `single` and the integers.
const NUMERIC: RangeInclusive<u8> = 6..=15;
/// The flag of an array with an imaginary part.
const COMPLEX: u32 = 0x800;

#[derive(Default)]
pub struct Array<'a> {
    pub name: &'a [u8],
    class: u8,
    is_complex: bool,
    /// Rows and columns, if it has two dimensions.
    shape: Option<(usize, usize)>,
    contents: Option<Elements<'a>>,
}

/// A real matrix, row after row.
pub struct Numbers {
    pub columns: usize,
    pub cells: Vec<f64>,
}

impl<'a> Array<'a> {
    pub fn read(element: &Element<'a>) -> Result<Self, Fault> {
        let mut parts = element.content;
        if element.kind != MATRIX {
            return Err(damaged("an element that should be an array is not"));
        }
        // An empty field may be written as no bytes at all.
        if parts.bytes.is_empty() {
            return Ok(Self { class: *NUMERIC.start(), shape: Some((0, 0)), ..Self::default() });
        }
        let flags = parts.take()?.numbers(2)?[0] as u32;
        let class = flags as u8;
        // Objects and function handles are laid out otherwise, and hold no case.
        if class > *NUMERIC.end() {
            return Ok(Self::default());
        }
        let shape = match parts.take()?.numbers(2).as_deref() {
            Ok(&[rows, columns]) if rows >= 0.0 && columns >= 0.0 => Some((rows as usize, columns as usize)),
            _ => None,
        };
        let name = parts.take()?.content.bytes;
        Ok(Self { name, class, is_complex: flags & COMPLEX != 0, shape, contents: Some(parts) })
    }

    /// Gives `visit` each field, if this is a single struct.
    pub fn fields(&self, mut visit: impl FnMut(&[u8], Element<'a>) -> Result<(), Fault>) -> Result<(), Fault> {
        let (STRUCT, Some((1, 1)), Some(mut parts)) = (self.class, self.shape, self.contents) else {
            return Ok(());
        };
        let name_length = parts.take()?.numbers(1)?[0] as usize;
        for padded in parts.take()?.content.bytes.chunks(name_length.max(1)) {
            visit(padded.split(|&byte| byte == 0).next().unwrap_or_default(), parts.take()?)?;
        }
        Ok(())
    }

    /// The matrix, or else what the array is instead. `held` counts the numbers of all matrices so far.
    pub fn numbers(&self, held: &mut usize) -> Result<Result<Numbers, &'static str>, Fault> {
        let (rows, columns) = match self.shape {
            _ if self.class == SPARSE => return Ok(Err("sparse; convert it with `full`")),
            Some(shape) if NUMERIC.contains(&self.class) => shape,
            _ => return Ok(Err("not a matrix of numbers")),
        };
        let count = rows.saturating_mul(columns);
        let Some(mut parts) = self.contents.filter(|_| count > 0) else {
            return Ok(Ok(Numbers { columns: 0, cells: Vec::new() }));
        };
        *held = held.saturating_add(count);
        if count > limits::MATRIX_NUMBERS || *held > limits::HELD_NUMBERS {
            let (one, all) = (limits::MATRIX_NUMBERS, limits::HELD_NUMBERS);
            return Err(Fault::whole_file(format!(
                "the tables are larger than the limit of {one} numbers each, or {all} in all"
            )));
        }
        let by_columns = parts.take()?.numbers(count)?;
        if self.is_complex && parts.take()?.numbers(count)?.iter().any(|&imaginary| imaginary != 0.0) {
            return Ok(Err("complex; convert it with `real`"));
        }
        let cells = (0..rows).flat_map(|row| by_columns.iter().skip(row).step_by(rows)).copied().collect();
        Ok(Ok(Numbers { columns, cells }))
    }
}
