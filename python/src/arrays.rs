//! Numbers as the bytes of a NumPy array, in the machine's own order.

use pyo3::prelude::*;

use crate::errors::invalid;

/// The bytes of a `float64` array.
pub fn floats(values: impl IntoIterator<Item = f64>) -> Vec<u8> {
    values.into_iter().flat_map(f64::to_ne_bytes).collect()
}

/// The bytes of a `uint64` array, or of an `int64` one if the values are small.
pub fn integers(values: impl IntoIterator<Item = u64>) -> Vec<u8> {
    values.into_iter().flat_map(u64::to_ne_bytes).collect()
}

/// An empty buffer with room for a `float64` matrix, or an error where an allocation would abort.
pub fn reserved(rows: usize, columns: usize) -> PyResult<Vec<u8>> {
    let mut bytes = Vec::new();
    match bytes.try_reserve_exact(rows.saturating_mul(columns).saturating_mul(size_of::<f64>())) {
        Ok(()) => Ok(bytes),
        Err(_) => Err(invalid(format!("{rows} rows of {columns} angles do not fit in memory"))),
    }
}
