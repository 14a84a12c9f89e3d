//! A chart as a pgfplots picture, with the axes, colours and dashes of its SVG.

use gridloc::store::LATEX_MARK;
use plotters::style::RGBColor;

use super::axis::{Axis, Scale};
use super::canvas::Point;
use super::chart::Chart;
use super::latex::escape;
use super::look::Look;
use super::series::{Series, Stroke};
use super::text;

/// The share of an axis's length that is left free at each end, so that no marker sits on the frame.
const MARGIN: f64 = 0.03;
/// The nearest of pgfplots' own to each marker of a [`Look`].
const MARKS: [&str; 8] = ["*", "square*", "triangle*", "diamond*", "pentagon*", "star", "x", "+"];
/// How many tick labels fit side by side in one column of a journal.
const MOST_LABELS: usize = 8;
/// In ems: the text that fits under the axis in such a column. Two thirds of it fit beside the axis.
const LINE: f64 = 22.0;

impl Chart {
    /// A `tikzpicture` as wide as the line, for `\input`.
    pub fn to_pgfplots(&self) -> String {
        let (x, y) = self.scales();
        let is_short = |series: &Series| text::width(&series.label, 1.0) < LINE / 3.0;
        let columns = if self.series.iter().all(is_short) { 2 } else { 1 };
        let (x_label, y_label) = (lines(&self.x.label, LINE), lines(&self.y.label, LINE * 2.0 / 3.0));
        let legend_shift = 1.9 + 1.2 * x_label.len() as f64;
        let mut tex = format!(
            "{LATEX_MARK} It needs the package pgfplots.\n\\begin{{tikzpicture}}\n\\begin{{axis}}[\n  \
             width=0.94\\linewidth, height=0.66\\linewidth, font=\\small, grid=major, grid style={{black!10}},\n  \
             enlargelimits={MARGIN}, scaled ticks=false,\n{}{}  \
             legend columns={columns}, legend cell align=left,\n  \
             legend style={{at={{(0.5,0)}}, yshift=-{legend_shift:.1}em, anchor=north, cells={{align=left}}, draw=none, font=\\footnotesize, column sep=0.5em}},\n]\n",
            axis_options("x", &x_label, &self.x, &x),
            axis_options("y", &y_label, &self.y, &y),
        );
        for (series, look) in self.series.iter().zip(self.looks()) {
            for run in self.runs(series) {
                let points = &series.points[run.clone()];
                let intervals = series.intervals.get(run).unwrap_or_default();
                tex += &interval_plots(points, intervals, series.bars, look, y.ends);
                tex += &format!("\\addplot[forget plot, {}] coordinates {{{}}};\n", style(series, look), list(points));
            }
            if !series.label.is_empty() {
                let (style, label) = (style(series, look), lines(&series.label, LINE).join(r"\\"));
                tex += &format!("\\addlegendimage{{{style}}}\n\\addlegendentry{{{label}}}\n");
            }
        }
        tex + "\\end{axis}\n\\end{tikzpicture}%\n"
    }
}

/// A label, escaped and broken into lines of so many ems.
fn lines(label: &str, ems: f64) -> Vec<String> {
    text::wrap(label, 1.0, ems, usize::MAX).iter().map(|line| escape(line)).collect()
}

fn axis_options(name: &str, label: &[String], axis: &Axis, scale: &Scale) -> String {
    let mut taken = f64::NEG_INFINITY;
    let (mut ticks, mut labels) = (Vec::new(), Vec::new());
    for (value, label) in &scale.ticks {
        let has_room = name == "y" || scale.share(*value) - taken >= 0.8 / MOST_LABELS as f64;
        taken = if has_room { scale.share(*value) } else { taken };
        ticks.push(number(*value));
        labels.push(format!("{{{}}}", if has_room { escape(label) } else { String::new() }));
    }
    let (mode, (low, high)) = (if axis.log { "log" } else { "normal" }, scale.ends);
    format!(
        "  {name}label={{{}}}, {name}label near ticks, {name}label style={{align=center}},\n  \
         {name}mode={mode}, {name}min={}, {name}max={},\n  \
         {name}tick={{{}}}, {name}ticklabels={{{}}},\n",
        label.join(r"\\"),
        number(low),
        number(high),
        ticks.join(","),
        labels.join(","),
    )
}

/// To six digits, which is all that TeX works with.
fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    format!("{rounded:?}").trim_end_matches(".0").into()
}

fn list(points: &[Point]) -> String {
    Vec::from_iter(points.iter().map(|&(x, y)| format!("({},{})", number(x), number(y)))).join(" ")
}

fn colour(look: Look) -> String {
    let RGBColor(red, green, blue) = look.colour();
    format!("color={{rgb,255:red,{red};green,{green};blue,{blue}}}")
}

fn style(series: &Series, look: Look) -> String {
    if series.reference {
        return "gray, dashed, no markers".into();
    }
    let dashes =
        look.pen().dashes.chunks(2).map(|dash| format!("on {:.1}pt off {:.1}pt", 0.7 * dash[0], 0.7 * dash[1]));
    let pattern = Vec::from_iter(dashes).join(" ");
    let line = match series.stroke {
        Stroke::Markers => "only marks".into(),
        _ if pattern.is_empty() => "thick".into(),
        _ => format!("thick, dash pattern={pattern}"),
    };
    let mark = if series.stroke == Stroke::Line { "none" } else { MARKS[look.0 % MARKS.len()] };
    let fill = if look.is_open() { ", fill=white" } else { "" };
    format!("{}, {line}, mark={mark}, mark options={{solid{fill}}}", colour(look))
}

/// The band or the bars of an unbroken run of points, cut at the ends of the axis.
fn interval_plots(points: &[Point], intervals: &[Point], bars: bool, look: Look, (least, most): Point) -> String {
    let known = points.iter().zip(intervals).filter(|(_, (low, high))| low <= high);
    let ends = Vec::from_iter(known.map(|(&(x, _), &(low, high))| [low, high].map(|y| (x, y.clamp(least, most)))));
    let plot = |options: &str, points: &[Point], close: &str| {
        format!("\\addplot[forget plot, {}, {options}] coordinates {{{}}}{close};\n", colour(look), list(points))
    };
    if bars || ends.len() < 2 {
        return ends.iter().map(|ends| plot("mark=-", ends, "")).collect();
    }
    let outline = Vec::from_iter(ends.iter().map(|ends| ends[0]).chain(ends.iter().rev().map(|ends| ends[1])));
    plot("draw=none, fill, fill opacity=0.18", &outline, " -- cycle")
}
