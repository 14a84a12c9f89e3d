//! Line charts: the frame, the axes, and series set within them.

use std::ops::Range;

use plotters::style::RGBColor;
use plotters::style::text_anchor::HPos;

use super::axis::{Axis, Scale};
use super::canvas::{self, Canvas, FONT, INK, LEADING, Pen, Point, Svg, WIDTH};
use super::look::Look;
use super::series::{Placed, Series};
use super::{legend, text};

const TOP: f64 = 8.0;
const BOTTOM: f64 = 268.0;
/// Keeps a marker at the end of a range clear of the frame.
const INSET: f64 = 8.0;
const TICK: f64 = 4.0;
const GRID: Pen = Pen::solid(RGBColor(0xe4, 0xe4, 0xe4), 0.7);
const FRAME: Pen = Pen::solid(INK, 0.9);

/// A line chart with its legend underneath. It has no heading: that is the caption's job.
#[derive(Clone, Debug)]
pub struct Chart {
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) series: Vec<Series>,
}

impl Chart {
    /// A chart with no series.
    pub fn new(x: Axis, y: Axis) -> Self {
        let series = Vec::new();
        Self { x, y, series }
    }

    /// Adds a series, on top of those before it.
    pub fn series(&mut self, series: Series) -> &mut Self {
        self.series.push(series);
        self
    }

    /// Draws the chart.
    pub fn to_svg(&self) -> Svg {
        let title = format!("{} against {}", self.y.label, self.x.label);
        canvas::draw(&title, |canvas| (WIDTH, self.paint(canvas)))
    }

    /// Returns the height used.
    fn paint(&self, canvas: &mut Canvas) -> f64 {
        let plot = Plot::new(self);
        let below = plot.draw_axes(canvas);
        let mut styled: Vec<_> = self.series.iter().zip(self.looks()).collect();
        let runs: Vec<_> =
            styled.iter().flat_map(|&(series, look)| plot.runs(series).map(move |run| (series, look, run))).collect();
        for (series, look, run) in &runs {
            series.draw_intervals(canvas, *look, run);
        }
        for (series, look, run) in &runs {
            series.draw_line(canvas, *look, run);
        }
        if runs.is_empty() {
            let middle = ((plot.left + plot.right) / 2.0, (TOP + BOTTOM) / 2.0);
            canvas.text("no data", middle, HPos::Center, FONT, INK);
        }
        styled.retain(|(series, _)| !series.label.is_empty());
        let labels: Vec<_> = styled.iter().map(|entry| entry.0.label.as_str()).collect();
        legend::draw(canvas, &labels, below, WIDTH, |canvas, index, at| {
            styled[index].0.draw_key(canvas, styled[index].1, at);
        })
    }

    pub(super) fn looks(&self) -> Vec<Look> {
        let asked: Vec<_> = self.series.iter().map(|series| series.slot).collect();
        let mut free = (0..).filter(|&slot| !asked.contains(&Some(slot)));
        let look = |(index, series): (usize, &Series)| match series.slot {
            _ if series.reference => Look(0),
            Some(slot) if !asked[..index].contains(&series.slot) => Look(slot),
            _ => Look(free.next().unwrap_or(0)),
        };
        self.series.iter().enumerate().map(look).collect()
    }

    fn shows(&self, (x, y): Point) -> bool {
        self.x.shows(x) && self.y.shows(y)
    }

    /// Both axes, fitted to the data.
    pub(super) fn scales(&self) -> (Scale, Scale) {
        let points = self.series.iter().flat_map(|series| &series.points);
        let (xs, ys): (Vec<_>, Vec<_>) = points.copied().filter(|&p| self.shows(p)).unzip();
        let intervals = self.series.iter().flat_map(|series| &series.intervals);
        let bounds: Vec<_> = intervals.flat_map(|&(low, high)| [low, high]).collect();
        (self.x.fit(&xs, &[]), self.y.fit(&ys, &bounds))
    }

    /// The places of the unbroken stretches of a series.
    pub(super) fn runs(&self, series: &Series) -> impl Iterator<Item = Range<usize>> {
        let runs = series.points.split(|&point| !self.shows(point)).scan(0, |start, run| {
            let places = *start..*start + run.len();
            *start = places.end + 1;
            Some(places)
        });
        runs.filter(|run| !run.is_empty())
    }
}

/// The framed area of a chart, with margins fitted to its labels.
struct Plot<'a> {
    chart: &'a Chart,
    x: Scale,
    y: Scale,
    y_label: Vec<String>,
    left: f64,
    right: f64,
}

impl<'a> Plot<'a> {
    fn new(chart: &'a Chart) -> Self {
        let (x, y) = chart.scales();
        let width = |tick: &(f64, String)| text::width(&tick.1, FONT);
        let y_label = text::wrap(&chart.y.label, FONT, BOTTOM - TOP, 3);
        let y_ticks = y.ticks.iter().map(width).fold(0.0, f64::max);
        let left = y_label.len() as f64 * LEADING + y_ticks + TICK + 12.0;
        let overhang = |tick: Option<_>| tick.map_or(0.0, width) / 2.0 + 2.0 - INSET;
        Self {
            left: left.max(overhang(x.ticks.first())),
            right: WIDTH - overhang(x.ticks.last()).max(8.0),
            chart,
            x,
            y,
            y_label,
        }
    }

    fn across(&self, x: f64) -> f64 {
        self.left + INSET + self.x.share(x) * (self.right - self.left - 2.0 * INSET)
    }

    fn down(&self, y: f64) -> f64 {
        (BOTTOM - INSET - self.y.share(y) * (BOTTOM - TOP - 2.0 * INSET)).clamp(TOP, BOTTOM)
    }

    /// The unbroken stretches of a series, on the canvas.
    fn runs(&self, series: &Series) -> impl Iterator<Item = Vec<Placed>> {
        let placed = |index: usize| {
            let (x, y) = series.points[index];
            let place = |y| (self.across(x), self.down(y));
            let interval = series.intervals.get(index).filter(|ends| ends.0 <= ends.1);
            Placed { at: place(y), interval: interval.map(|&(low, high)| [place(low), place(high)]) }
        };
        self.chart.runs(series).map(move |run| run.map(placed).collect())
    }

    /// Draws the grid, frame and labels, and returns where the free space below them starts.
    fn draw_axes(&self, canvas: &mut Canvas) -> f64 {
        let (left, right) = (self.left, self.right);
        let mut taken = f64::NEG_INFINITY;
        for (value, label) in &self.x.ticks {
            let (x, half) = (self.across(*value), text::width(label, FONT) / 2.0);
            canvas.line(&[(x, TOP), (x, BOTTOM)], GRID);
            canvas.line(&[(x, BOTTOM), (x, BOTTOM + TICK)], FRAME);
            if x - half >= taken {
                canvas.text(label, (x, BOTTOM + 14.0), HPos::Center, FONT, INK);
                taken = x + half + 4.0;
            }
        }
        let mut taken = f64::INFINITY;
        for (value, label) in &self.y.ticks {
            let y = self.down(*value);
            canvas.line(&[(left, y), (right, y)], GRID);
            canvas.line(&[(left - TICK, y), (left, y)], FRAME);
            if y <= taken {
                canvas.text(label, (left - TICK - 3.0, y), HPos::Right, FONT, INK);
                taken = y - LEADING;
            }
        }
        canvas.line(&[(left, TOP), (left, BOTTOM), (right, BOTTOM)], FRAME);

        for (index, line) in self.y_label.iter().enumerate() {
            let x = 10.0 + index as f64 * LEADING;
            canvas.upward_text(line, (x, (TOP + BOTTOM) / 2.0));
        }
        let mut y = BOTTOM + 33.0;
        for line in text::wrap(&self.chart.x.label, FONT, right - left, 3) {
            canvas.text(&line, ((left + right) / 2.0, y), HPos::Center, FONT, INK);
            y += LEADING;
        }
        y
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chart() -> Chart {
        Chart::new(Axis::linear("<x>"), Axis::linear("<y>\0"))
    }

    #[test]
    fn degenerate_data_stay_inside_the_frame() {
        let (inf, max, next) = (f64::INFINITY, f64::MAX, 1.0 + f64::EPSILON);
        let values = [f64::NAN, inf, -inf, max, 1e99, -1.0, 0.0, 5e-324, 1e-99, 1.0, next];
        let axes = [Axis::linear(""), Axis::linear("").integer(), Axis::log("")];
        for (a, b) in values.iter().flat_map(|&a| values.map(|b| (a, b))) {
            for axis in &axes {
                let mut chart = Chart::new(axis.clone(), axis.clone().range(b, a).ticks([a]));
                chart.series(Series::new("", [(a, 1.0), (b, b)]).band([(a, b), (b, a)]));
                let plot = Plot::new(&chart);
                for point in plot.runs(&chart.series[0]).flatten() {
                    for (x, y) in point.interval.into_iter().flatten().chain([point.at]) {
                        assert!((plot.left..=plot.right).contains(&x), "{a} {b}");
                        assert!((TOP..=BOTTOM).contains(&y), "{a} {b}");
                    }
                }
                chart.to_svg();
                assert!(["NaN", "inf"].iter().all(|word| !chart.to_pgfplots().contains(word)), "{a} {b}");
            }
        }
        assert!(chart().to_svg().to_string().contains("no data"));
    }

    #[test]
    fn a_missing_value_breaks_the_line() {
        let mut chart = chart();
        chart.series(Series::new("", [(1.0, 1.0), (2.0, f64::NAN), (3.0, 1.0)]));
        assert_eq!(Plot::new(&chart).runs(&chart.series[0]).count(), 2);
    }

    #[test]
    fn slots_are_kept_and_never_shared() {
        let (mut chart, plain) = (chart(), || Series::new("", []));
        chart.series(plain()).series(plain().slot(0));
        chart.series(plain().slot(0)).series(plain().slot(2));
        assert_eq!(chart.looks(), [1, 0, 3, 2].map(Look));
    }

    #[test]
    fn labels_stay_text() {
        let svg = chart().series(Series::new("<script>", [])).to_svg();
        for raw in ["<script", "<x>", "<y>", "\0"] {
            assert!(!svg.to_string().contains(raw), "{raw}");
        }
    }
}
