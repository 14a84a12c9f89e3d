//! Lists of buses, as `--pmus` takes them.

use super::Fault;
use super::text::{decode, quoted};
use crate::error::Result;

/// A bus of a list, not yet checked against a grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ListedBus {
    pub number: u64,
    /// Where it stands in the file.
    pub line: usize,
}

/// Reads bus numbers parted by line ends, spaces, commas or semicolons, under an optional header `bus`.
/// `#` and `%` start a comment.
pub fn parse_buses(source: &str, bytes: &[u8]) -> Result<Vec<ListedBus>> {
    read(bytes).map_err(|fault| fault.in_file(source))
}

fn read(bytes: &[u8]) -> Result<Vec<ListedBus>, Fault> {
    let mut buses = Vec::new();
    for (text, line) in decode(bytes)?.lines().zip(1..) {
        // A spreadsheet's `#REF!` or `#N/A` stands where a bus should, and is no comment.
        let is_error = text.contains("#N/A") || text.trim_end().ends_with(['!', '?']) && !text.trim().contains(' ');
        let content = if is_error { text } else { text.split(['#', '%']).next().unwrap_or_default() };
        let cells = content.split(|c: char| c.is_whitespace() || ",;".contains(c)).map(|cell| cell.trim_matches('"'));
        for cell in cells.filter(|cell| !cell.is_empty()) {
            // `1.000` may be a thousand.
            let is_whole = |number: &f64| {
                number.fract() == 0.0 && (0.0..2f64.powi(53)).contains(number) && !cell.ends_with(".000")
            };
            match cell.parse().ok().filter(is_whole) {
                Some(number) => buses.push(ListedBus { number: number as u64, line }),
                None if buses.is_empty() && cell.eq_ignore_ascii_case("bus") => {}
                None => {
                    return Err(Fault::at(line, format!("{} is not a bus number; list nothing else", quoted(cell))));
                }
            }
        }
    }
    if buses.is_empty() { Err(Fault::whole_file("the file lists no bus")) } else { Ok(buses) }
}

#[cfg(test)]
mod tests {
    use super::parse_buses;

    #[test]
    fn buses_are_read_as_programs_write_them_and_nothing_else_is() {
        let buses = parse_buses("pmus.txt", b"Bus\n2, 4.0 # the coast!\n1.400000e+01\n").unwrap();
        assert_eq!(Vec::from_iter(buses.iter().map(|bus| (bus.number, bus.line))), [(2, 2), (4, 2), (14, 3)]);
        for cell in ["#REF!", "#N/A", "2.5", "-3", "1.000", "inf"] {
            let message = parse_buses("pmus.txt", format!("2\n{cell}\n").as_bytes()).unwrap_err().to_string();
            assert!(message.starts_with(&format!("pmus.txt:2: `{cell}` is not a bus number")), "{message}");
        }
    }
}
