//! Bounds on what a file may ask for. `docs/formats.md` states each of them.
//!
//! For scale, the largest public case has 82,000 buses in 23 MB, and 2.2 million
//! numbers in its largest table.

/// Bytes in a file, unless it is a recording.
pub const FILE_BYTES: usize = 256 << 20;

/// Depth of brackets, signs and `if` blocks. It bounds the recursion of the reader.
pub const NESTING: usize = 64;

/// Operands in a statement, apart from the plain numbers and names of a table.
pub const OPERANDS: usize = 2_000_000;

/// Numbers in a matrix or range.
pub const MATRIX_NUMBERS: usize = 20_000_000;

/// Numbers in all the matrices that exist at one time.
pub const HELD_NUMBERS: usize = 60_000_000;

/// Variables and struct fields that exist at one time.
pub const VARIABLES: usize = 100_000;

/// Characters in the name of a variable, with its fields.
pub const NAME_LENGTH: usize = 255;

/// Numbers that a case may compute or copy, however short its file.
pub const BASE_WORK: u64 = 100_000_000;

/// Further work for each byte, which keeps the time linear in the size of the file.
pub const WORK_PER_BYTE: u64 = 50;

/// Lines of text in which the header of a table must stand.
pub const HEADER_LINES: usize = 200;

/// Cells in a row of a table: the width of a spreadsheet.
pub const COLUMNS: usize = 16_384;

/// Bytes in a row of a table.
pub const ROW_BYTES: usize = 1 << 20;

/// Rows of an angle table, and lines named in an event list.
pub const ROWS: usize = 2_000_000;

/// Terminals of a recording with one row for each, and channels in a map.
pub const CHANNELS: usize = COLUMNS;

/// Frames in a row with one time. A switching makes two or three; more mean that the times have lost digits.
pub const FRAMES_AT_ONE_TIME: usize = 8;

/// The largest bus number. Above it, distinct integers share one `f64`.
pub const BUS_NUMBER: f64 = 9_007_199_254_740_991.0;

/// Magnitude of an angle. Beyond it, wrapping would leave too few digits.
pub const ANGLE: f64 = 1e9;
