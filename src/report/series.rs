//! One line of a chart: its data, and how they are drawn.

use plotters::style::{Color, RGBColor};

use super::canvas::{Canvas, Pen, Point};
use super::legend::KEY;
use super::look::Look;

const REFERENCE: Pen = Pen { dashes: &[5.0, 4.0], ..Pen::solid(RGBColor(0x70, 0x70, 0x70), 1.1) };

/// Points joined in the order given. One that the axes cannot show, such as NaN, leaves a gap.
#[derive(Clone, Debug, Default)]
pub struct Series {
    pub(super) label: String,
    pub(super) points: Vec<Point>,
    pub(super) intervals: Vec<(f64, f64)>,
    pub(super) slot: Option<usize>,
    pub(super) reference: bool,
    pub(super) bars: bool,
    pub(super) stroke: Stroke,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Stroke {
    #[default]
    LineAndMarkers,
    Markers,
    Line,
}

impl Series {
    /// Markers alone.
    pub fn scatter(label: impl Into<String>, points: impl IntoIterator<Item = Point>) -> Self {
        Self { stroke: Stroke::Markers, ..Self::new(label, points) }
    }

    /// A line alone, for a dense signal.
    pub fn line(label: impl Into<String>, points: impl IntoIterator<Item = Point>) -> Self {
        Self { stroke: Stroke::Line, ..Self::new(label, points) }
    }

    /// A line with markers through `(x, y)` points. An empty label keeps it out of the legend.
    pub fn new(label: impl Into<String>, points: impl IntoIterator<Item = Point>) -> Self {
        Self { label: label.into(), points: points.into_iter().collect(), ..Self::default() }
    }

    /// A grey dashed line without markers, such as y = x or a fitted slope.
    pub fn reference(label: impl Into<String>, points: impl IntoIterator<Item = Point>) -> Self {
        Self { reference: true, ..Self::new(label, points) }
    }

    /// Shades a band through the `(low, high)` interval of each point.
    pub fn band(mut self, intervals: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.intervals = intervals.into_iter().collect();
        self
    }

    /// Draws the `(low, high)` interval of each point as an error bar.
    pub fn bars(mut self, intervals: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.bars = true;
        self.band(intervals)
    }

    /// Fixes the look, so that it is the same in every chart. Slots 0 to 6 differ in colour, and
    /// 0 to 15 in marker. If an earlier series holds the slot, this one takes a free one.
    pub fn slot(mut self, slot: usize) -> Self {
        self.slot = Some(slot);
        self
    }

    /// Draws the band or bars of an unbroken run of points.
    pub(super) fn draw_intervals(&self, canvas: &mut Canvas, look: Look, run: &[Placed]) {
        for run in run.split(|point| point.interval.is_none()) {
            let ends: Vec<_> = run.iter().filter_map(|point| point.interval).collect();
            // A band around one point would have no width.
            if self.bars || ends.len() == 1 {
                let pen = Pen::solid(look.colour(), 1.0);
                for [low, high] in ends {
                    canvas.line(&[low, high], pen);
                    for (x, y) in [low, high] {
                        canvas.line(&[(x - 3.0, y), (x + 3.0, y)], pen);
                    }
                }
            } else if !ends.is_empty() {
                let back = ends.iter().rev().map(|end| end[1]);
                let outline: Vec<_> = ends.iter().map(|end| end[0]).chain(back).collect();
                canvas.fill(&outline, look.colour().mix(0.18));
            }
        }
    }

    /// Draws the line and markers of an unbroken run of points.
    pub(super) fn draw_line(&self, canvas: &mut Canvas, look: Look, run: &[Placed]) {
        let path: Vec<_> = run.iter().map(|point| point.at).collect();
        // On a dense curve, a marker at every point would hide the line.
        let marked = path.iter().step_by(if self.stroke == Stroke::Markers { 1 } else { path.len() / 30 + 1 });
        self.stroke(canvas, look, &path, marked.copied());
    }

    pub(super) fn draw_key(&self, canvas: &mut Canvas, look: Look, (x, y): Point) {
        let path = [(x - KEY / 2.0, y), (x + KEY / 2.0, y)];
        self.stroke(canvas, look, &path, [(x, y)].into_iter());
    }

    fn stroke(&self, canvas: &mut Canvas, look: Look, path: &[Point], marked: impl Iterator<Item = Point>) {
        if self.reference {
            canvas.line(path, REFERENCE);
        } else {
            if self.stroke != Stroke::Markers {
                canvas.line(path, look.pen());
            }
            marked.filter(|_| self.stroke != Stroke::Line).for_each(|at| look.mark(canvas, at));
        }
    }
}

/// A point and the ends of its interval, on the canvas.
pub(super) struct Placed {
    pub at: Point,
    pub interval: Option<[Point; 2]>,
}
