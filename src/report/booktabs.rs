//! A table as LaTeX, in the style of the booktabs package.

use gridloc::store::LATEX_MARK;

use super::latex::escape;
use super::table::{Cell, Table};
use super::text::{width, wrap};

/// LaTeX cannot break a `tabular`, and so many rows fit a page with their notes.
const MOST_ROWS: usize = 40;
/// The notes under a table may be so many digits wide, or as wide as the table.
const NOTE_WIDTH: usize = 60;
/// Sets box 0, and shrinks it first if it is too wide and graphicx is loaded, as it is with pgfplots.
const FITTED: &str = concat!(
    r"\ifdefined\resizebox\ifdim\wd0>\linewidth\setbox0=\hbox{\resizebox{\linewidth}{!}{\box0}}\fi\fi",
    r"\leavevmode\box0"
);

fn cell(cell: &Cell) -> String {
    match cell {
        Cell::Text(text) => escape(text),
        Cell::Range(..) => cell.shown().replace('-', "--"),
        _ => cell.shown().replace('-', "$-$"),
    }
}

fn row(cells: &[Cell]) -> String {
    Vec::from_iter(cells.iter().map(cell)).join(" & ") + " \\\\\n"
}

impl Table {
    /// One or more `tabular`s for `\input`, with `notes` under the last.
    pub fn to_latex(&self, notes: &[String]) -> String {
        self.without_blank_columns().in_parts(notes)
    }

    /// Room is short on a page, so a column of nothing but dashes is left out.
    fn without_blank_columns(&self) -> Self {
        let is_blank =
            |column: usize| self.rows.len() > 1 && self.rows[1..].iter().all(|row| row[column].shown() == "-");
        let kept = Vec::from_iter((0..self.numeric.len()).filter(|&column| !is_blank(column)));
        Self {
            rows: self.rows.iter().map(|row| kept.iter().map(|&column| row[column].clone()).collect()).collect(),
            numeric: kept.iter().map(|&column| self.numeric[column]).collect(),
        }
    }

    fn in_parts(&self, notes: &[String]) -> String {
        let body = &self.rows[1..];
        let (earlier, last) = body.split_at(body.len().saturating_sub(1) / MOST_ROWS * MOST_ROWS);
        let earlier = earlier.chunks(MOST_ROWS).map(|rows| self.tabular(rows, "") + "\\par\\medskip\\noindent\n");
        let last = self.tabular(last, &self.note_rows(notes));
        format!(
            "{LATEX_MARK} It needs the package booktabs, and shrinks to fit the line with graphicx.\n{}{last}",
            String::from_iter(earlier)
        )
    }

    fn note_rows(&self, notes: &[String]) -> String {
        let digits = self.to_text().lines().map(|line| line.chars().count()).fold(NOTE_WIDTH, usize::max);
        let lines = wrap(&notes.join(" "), 1.0, digits as f64 * width("0", 1.0), usize::MAX);
        let columns = self.numeric.len();
        let row = |line: &String| {
            format!("\\multicolumn{{{columns}}}{{@{{}}l@{{}}}}{{\\footnotesize {}}} \\\\\n", escape(line))
        };
        lines.iter().filter(|line| !line.is_empty()).map(row).collect()
    }

    fn tabular(&self, rows: &[Vec<Cell>], notes: &str) -> String {
        let columns: String = self.numeric.iter().map(|&numeric| if numeric { 'r' } else { 'l' }).collect();
        let (headers, body) = (row(&self.rows[0]), String::from_iter(rows.iter().map(|cells| row(cells))));
        format!(
            "{{\\setbox0=\\hbox{{%\n\\begin{{tabular}}{{@{{}}{columns}@{{}}}}\n\
             \\toprule\n{headers}\\midrule\n{body}\\bottomrule\n{notes}\\end{{tabular}}}}%\n{FITTED}}}%\n"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn latex_is_escaped_and_has_true_dashes() {
        let mut table = Table::new(["a&b", "gain", "range"]);
        let latex =
            table.row(["[x]%".into(), Cell::Number(-0.5, 1), Cell::Range([1.0, 2.0], 0)]).to_latex(&["$".into()]);
        for line in [r"a\&b & gain & range \\", r"{[}x{]}\% & $-$0.5 & 1--2 \\", r"{\footnotesize {\char36}} \\"] {
            assert!(latex.contains(line), "{latex}");
        }
    }

    #[test]
    fn a_long_table_comes_in_parts_and_loses_no_row() {
        for (rows, parts) in [(0, 1), (40, 1), (41, 2), (120, 3)] {
            let mut table = Table::new(["n"]);
            (0..rows).for_each(|_| _ = table.row(["cell".into()]));
            let latex = table.to_latex(&["note".into()]);
            assert_eq!([r"\toprule", "cell", "size note"].map(|word| latex.matches(word).count()), [parts, rows, 1]);
        }
    }
}
