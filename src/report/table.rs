//! A table of typed cells, rendered for a terminal, a spreadsheet or a page.

use super::text::{escape, printable};

/// One value of a [`Table`]. Strings, counts and `Option`s convert with `into()`.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// Any text; it never acts as markup or as a formula.
    Text(String),
    /// A count.
    Integer(u64),
    /// A value and the decimals to show. CSV keeps every digit, and NaN counts as no value.
    Number(f64, usize),
    /// Two values that are not negative, as in `0.43-0.46`, and the decimals to show.
    Range([f64; 2], usize),
    /// Two values of either sign, as in `-0.02 to 0.05`.
    SignedRange([f64; 2], usize),
    /// No value.
    Empty,
}

impl Cell {
    pub(super) fn shown(&self) -> String {
        match *self {
            Self::Text(ref text) => printable(text),
            Self::Integer(value) => value.to_string(),
            Self::Number(value, decimals) if !value.is_nan() => {
                let digits = format!("{:.*}", decimals.min(17), value.abs());
                let negative = value < 0.0 && digits.contains(|c| c != '0' && c != '.');
                format!("{}{digits}", if negative { "-" } else { "" })
            }
            Self::Range(ends, decimals) => ends.map(|end| Self::Number(end, decimals).shown()).join("-"),
            Self::SignedRange(ends, decimals) => ends.map(|end| Self::Number(end, decimals).shown()).join(" to "),
            Self::Number(..) | Self::Empty => String::new(),
        }
    }

    fn csv_field(&self) -> String {
        match self {
            Self::Text(text) => csv_text(text),
            // `Debug` round-trips, and takes an exponent where `Display` would pad with zeros.
            Self::Number(value, _) if !value.is_nan() => format!("{value:?}"),
            _ => self.shown(),
        }
    }
}

fn csv_text(text: &str) -> String {
    let mut text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        text.insert(0, '\'');
    }
    // Spreadsheets in many locales split at semicolons, where a formula could begin.
    if text.contains([',', ';', '"']) {
        text = format!("\"{}\"", text.replace('"', "\"\""));
    }
    text
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<u64> for Cell {
    fn from(count: u64) -> Self {
        Self::Integer(count)
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Integer(count as u64)
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

/// Headers and rows. A column that holds a number is aligned to the right.
#[derive(Clone, Debug)]
pub struct Table {
    /// The headers are row 0, and every row has their length.
    pub(super) rows: Vec<Vec<Cell>>,
    pub(super) numeric: Vec<bool>,
}

impl Table {
    /// A table with these columns and no rows.
    pub fn new(headers: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let headers: Vec<_> = headers.into_iter().map(|h| Cell::Text(h.into())).collect();
        Self { numeric: vec![false; headers.len()], rows: vec![headers] }
    }

    /// Appends a row, padded with empty cells or cut to the number of columns.
    pub fn row(&mut self, cells: impl IntoIterator<Item = Cell>) -> &mut Self {
        let mut row: Vec<_> = cells.into_iter().collect();
        row.resize(self.numeric.len(), Cell::Empty);
        for (numeric, cell) in self.numeric.iter_mut().zip(&row) {
            *numeric |= matches!(cell, Cell::Integer(_) | Cell::Number(..) | Cell::SignedRange(..));
        }
        self.rows.push(row);
        self
    }

    /// Tables with the same columns under each other, each row after its table's leading cells. Nothing, of none.
    pub fn stacked(
        leading_headers: impl IntoIterator<Item = String>,
        parts: impl IntoIterator<Item = (Vec<Cell>, Self)>,
    ) -> Option<Self> {
        let mut parts = parts.into_iter().peekable();
        let mut whole = Self::new(leading_headers.into_iter().chain(parts.peek()?.1.rows[0].iter().map(Cell::shown)));
        for (leading, part) in parts {
            for row in part.rows.into_iter().skip(1) {
                whole.row(leading.iter().cloned().chain(row));
            }
        }
        Some(whole)
    }

    /// Aligned columns for a terminal, each line ended by a newline.
    pub fn to_text(&self) -> String {
        let mut widths = vec![0; self.numeric.len()];
        for row in &self.rows {
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = cell.shown().chars().count().max(*width);
            }
        }
        let mut text = String::new();
        for row in &self.rows {
            let mut line = String::new();
            for ((cell, width), &numeric) in row.iter().zip(&widths).zip(&self.numeric) {
                let shown = cell.shown();
                let padding = " ".repeat(width - shown.chars().count());
                line += &if numeric { format!("{padding}{shown}  ") } else { format!("{shown}{padding}  ") };
            }
            text += line.trim_end();
            text.push('\n');
        }
        text
    }

    /// CSV with numbers in full. Text that would run as a formula gains a leading apostrophe.
    pub fn to_csv(&self) -> String {
        let record = |row: &Vec<Cell>| {
            let fields: Vec<_> = row.iter().map(Cell::csv_field).collect();
            match fields.join(",").as_str() {
                // Readers skip a blank line.
                "" => "\"\"\n".to_owned(),
                line => format!("{line}\n"),
            }
        };
        self.rows.iter().map(record).collect()
    }

    /// A `<table>` in a box that a page's style sheet lets scroll sideways.
    pub(super) fn to_html(&self) -> String {
        let mut html = String::from("<div class=\"scroll\"><table>\n");
        for (index, row) in self.rows.iter().enumerate() {
            let (tag, open, close) = match index {
                0 => ("th", "<thead><tr>", "</tr></thead>\n"),
                _ => ("td", "<tr>", "</tr>\n"),
            };
            html += open;
            for (cell, &numeric) in row.iter().zip(&self.numeric) {
                let class = if numeric { " class=\"number\"" } else { "" };
                html += &format!("<{tag}{class}>{}</{tag}>", escape(&cell.shown()));
            }
            html += close;
        }
        html + "</table></div>\n"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> Table {
        let mut table = Table::new(["rule", "budget", "gain"]);
        table
            .row(["=1+1".into(), 70_usize.into(), Cell::Number(0.1 + 0.2, 2)])
            .row(["<b>,\"\x1b".into(), Cell::Empty, Cell::Number(-1e-20, 2)])
            .row([" @x".into()]);
        table
    }

    #[test]
    fn text_is_aligned_and_harmless() {
        let lines = ["rule    budget  gain\n", "=1+1        70  0.30\n", "<b>,\"�          0.00\n", " @x\n"];
        assert_eq!(sample().to_text(), lines.concat());
    }

    #[test]
    fn csv_keeps_every_digit_and_runs_no_formula() {
        let csv = sample().to_csv();
        let mut reader = csv::Reader::from_reader(csv.as_bytes());
        let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
        assert_eq!(rows[0], vec!["'=1+1", "70", "0.30000000000000004"]);
        assert_eq!(rows[1], vec!["<b>,\"�", "", "-1e-20"]);
        assert_eq!(rows[2], vec!["' @x", "", ""]);
    }

    #[test]
    fn html_is_escaped() {
        assert!(sample().to_html().contains("<td>&lt;b&gt;,&quot;�</td>"));
    }
}
