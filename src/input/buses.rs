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
        let content = text.split(['#', '%']).next().unwrap_or_default();
        let cells = content.split(|c: char| c.is_whitespace() || ",;".contains(c)).map(|cell| cell.trim_matches('"'));
        for cell in cells.filter(|cell| !cell.is_empty()) {
            match cell.strip_suffix(".0").unwrap_or(cell).parse() {
                Ok(number) => buses.push(ListedBus { number, line }),
                Err(_) if buses.is_empty() && cell.eq_ignore_ascii_case("bus") => {}
                Err(_) => {
                    return Err(Fault::at(line, format!("{} is not a bus number; list nothing else", quoted(cell))));
                }
            }
        }
    }
    if buses.is_empty() { Err(Fault::whole_file("the file lists no bus")) } else { Ok(buses) }
}
