//! The key under a figure.

use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, FONT, INK, LEADING, Point};
use super::text;

/// The width of the sample beside each label.
pub(super) const KEY: f64 = 32.0;
const INDENT: f64 = KEY + 6.0;
const GAP: f64 = 12.0;
const MARGIN: f64 = 8.0;

/// Sets `labels` below `top` in as many columns as fit `width`, and returns the figure's height.
///
/// `key` draws the sample of the entry with a given index, centred on a point.
pub(super) fn draw(
    canvas: &mut Canvas,
    labels: &[&str],
    top: f64,
    width: f64,
    key: impl Fn(&mut Canvas, usize, Point),
) -> f64 {
    let room = width - 2.0 * MARGIN;
    let wrap = |label: &&str| text::wrap(label, FONT, room - INDENT, 3);
    let entries: Vec<_> = labels.iter().map(wrap).collect();
    let span = |widths: &[f64]| widths.iter().sum::<f64>() - GAP;
    let widths = (1..=entries.len().max(1))
        .map(|rows| column_widths(&entries, entries.len().div_ceil(rows).max(1)))
        .find(|widths| widths.len() == 1 || span(widths) <= room)
        .unwrap_or_else(|| vec![room]);

    let mut y = top + LEADING / 2.0;
    for (row, entries) in entries.chunks(widths.len()).enumerate() {
        let mut x = (width - span(&widths)) / 2.0;
        for (column, lines) in entries.iter().enumerate() {
            key(canvas, row * widths.len() + column, (x + KEY / 2.0, y));
            for (index, line) in lines.iter().enumerate() {
                let at = (x + INDENT, y + index as f64 * LEADING);
                canvas.text(line, at, HPos::Left, FONT, INK);
            }
            x += widths[column];
        }
        y += entries.iter().map(Vec::len).max().unwrap_or(1) as f64 * LEADING + 3.0;
    }
    y - LEADING / 2.0 + 4.0
}

fn column_widths(entries: &[Vec<String>], columns: usize) -> Vec<f64> {
    let widest = |column| {
        let lines = entries.iter().skip(column).step_by(columns).flatten();
        lines.map(|line| text::width(line, FONT)).fold(0.0, f64::max)
    };
    (0..columns).map(|c| INDENT + widest(c) + GAP).collect()
}
