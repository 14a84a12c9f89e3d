//! Lines, shapes and text on plotters' SVG backend.

use std::fmt;

use plotters::prelude::{Color, DrawingBackend, IntoFont, RGBColor, SVGBackend};
use plotters::style::FontTransform;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::text::{escape, printable};

/// A position or a size in drawing units, with y pointing down.
pub(super) type Point = (f64, f64);

/// The width of a figure. With [`FONT`], it keeps text at 10 px when shown 360 px wide.
pub(super) const WIDTH: f64 = 480.0;
pub(super) const FONT: f64 = 13.5;
/// The distance between lines of text.
pub(super) const LEADING: f64 = 16.5;
pub(super) const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);

/// plotters takes whole coordinates only, so each drawing unit is this many of them.
const SUBUNITS: f64 = 10.0;
/// plotters divides every font size by this.
const FONT_SHRINK: f64 = 1.24;
const FAMILY: &str = "Helvetica, Arial, sans-serif";

/// A finished figure. `to_string()` gives a complete SVG file.
#[derive(Clone, Debug, PartialEq)]
pub struct Svg {
    markup: String,
    /// In drawing units.
    pub(super) width: f64,
}

impl fmt::Display for Svg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.markup)
    }
}

/// Runs `paint`, which returns the size it used, and frames the result under the name `title`.
pub(super) fn draw(title: &str, paint: impl FnOnce(&mut Canvas) -> Point) -> Svg {
    let mut drawn = String::new();
    let (width, height) = paint(&mut Canvas(SVGBackend::with_string(&mut drawn, (1, 1))));
    // plotters wants the size before the drawing, so its opening tag gives way to ours.
    let body = drawn.split_once('>').map_or("</svg>", |(_, body)| body);
    let (right, bottom) = whole((width, height));
    let markup = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" width=\"{width:.0}pt\" \
         height=\"{height:.0}pt\" viewBox=\"0 0 {right} {bottom}\" stroke-linejoin=\"round\">\n\
         <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#FFFFFF\"/>{body}",
        escape(title)
    );
    Svg { markup, width }
}

fn whole((x, y): Point) -> (i32, i32) {
    ((x * SUBUNITS).round() as i32, (y * SUBUNITS).round() as i32)
}

pub(super) fn distance(a: Point, b: Point) -> f64 {
    ((a.0 - b.0).powi(2) + (a.1 - b.1).powi(2)).sqrt()
}

/// How a line is drawn.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub colour: RGBColor,
    pub width: f64,
    /// Lengths drawn and skipped in turn; none for a solid line.
    pub dashes: &'static [f64],
}

impl Pen {
    pub const fn solid(colour: RGBColor, width: f64) -> Self {
        Self { colour, width, dashes: &[] }
    }
}

/// The backend fails only when it writes a file, so its results are dropped here.
pub(super) struct Canvas<'a>(SVGBackend<'a>);

impl Canvas<'_> {
    pub fn line(&mut self, points: &[Point], pen: Pen) {
        let style = pen.colour.stroke_width((pen.width * SUBUNITS) as u32);
        for piece in dash(points, pen.dashes) {
            let _ = self.0.draw_path(piece.into_iter().map(whole), &style);
        }
    }

    pub fn fill(&mut self, corners: &[Point], colour: impl Color) {
        let corners = corners.iter().copied().map(whole);
        let _ = self.0.fill_polygon(corners, &colour.filled());
    }

    /// A filled polygon with an outline.
    pub fn shape(&mut self, corners: &[Point], colour: RGBColor, pen: Pen) {
        self.fill(corners, colour);
        // Passing the first corner again gives it a join like the others.
        let ring = corners.iter().cycle().take(corners.len() + 2);
        self.line(&ring.copied().collect::<Vec<_>>(), pen);
    }

    /// One line of text, centred vertically on `at`.
    pub fn text(&mut self, text: &str, at: Point, align: HPos, size: f64, colour: RGBColor) {
        let font = (FAMILY, size * SUBUNITS * FONT_SHRINK).into_font();
        let style = font.color(&colour).pos(Pos::new(align, VPos::Top));
        let top = (at.0, at.1 - 0.41 * size);
        let _ = self.0.draw_text(&printable(text), &style, whole(top));
    }

    /// One line of text that reads upwards, centred on `at`.
    pub fn upward_text(&mut self, text: &str, at: Point) {
        let font = (FAMILY, FONT * SUBUNITS * FONT_SHRINK).into_font();
        let style = font.transform(FontTransform::Rotate270).color(&INK);
        let style = style.pos(Pos::new(HPos::Center, VPos::Center));
        let _ = self.0.draw_text(&printable(text), &style, whole(at));
    }
}

/// Cuts a path into its drawn pieces, since the backend has no dash patterns.
fn dash(points: &[Point], dashes: &[f64]) -> Vec<Vec<Point>> {
    let (Some(&(mut at)), Some(&(mut left))) = (points.first(), dashes.first()) else {
        return vec![points.to_vec()];
    };
    let mut pieces = Vec::new();
    let mut piece = vec![at];
    for &end in &points[1..] {
        while distance(at, end) > left {
            let share = left / distance(at, end);
            at = (at.0 + share * (end.0 - at.0), at.1 + share * (end.1 - at.1));
            piece.push(at);
            pieces.push(std::mem::replace(&mut piece, vec![at]));
            left = dashes[pieces.len() % dashes.len()];
        }
        left -= distance(at, end);
        at = end;
        piece.push(at);
    }
    pieces.push(piece);
    pieces.into_iter().step_by(2).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dashes_carry_on_round_a_corner() {
        let pieces = dash(&[(0.0, 0.0), (2.0, 0.0), (2.0, 4.0)], &[3.0, 1.0]);
        assert_eq!(pieces[0], [(0.0, 0.0), (2.0, 0.0), (2.0, 1.0)]);
        assert_eq!(pieces[1..], [[(2.0, 2.0), (2.0, 4.0)]]);
    }

    #[test]
    fn a_figure_is_one_closed_element() {
        let svg = draw("<t>", |_| (48.0, 30.0)).to_string();
        assert_eq!(svg.matches("<svg").count(), 1);
        assert!(svg.contains("viewBox=\"0 0 480 300\"") && svg.contains("&lt;t&gt;"));
        assert!(svg.trim_end().ends_with("</svg>"));
    }
}
