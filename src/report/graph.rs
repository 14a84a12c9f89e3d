//! A drawing of a few dozen buses and the lines between them.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::FRAC_PI_2;

use plotters::style::text_anchor::HPos;
use plotters::style::{RGBColor, WHITE};

use super::canvas::{self, Canvas, FONT, INK, Pen, Point, Svg, WIDTH};
use super::legend::{self, KEY};
use super::look::Look;
use super::{layout, text};

const NOTE_FONT: f64 = 12.0;
const MARGIN: f64 = 10.0;
/// How much wider a ring is than its bus. The gap sets it off from an orange fill.
const RING: f64 = 11.0;

/// Samples of viridis, whose lightness keeps the order of steps in greyscale.
const STEPS: [RGBColor; 8] = [
    RGBColor(0x44, 0x01, 0x54),
    RGBColor(0x46, 0x32, 0x7e),
    RGBColor(0x36, 0x5c, 0x8d),
    RGBColor(0x27, 0x7f, 0x8e),
    RGBColor(0x1f, 0xa1, 0x87),
    RGBColor(0x4a, 0xc1, 0x6d),
    RGBColor(0xa0, 0xda, 0x39),
    RGBColor(0xfd, 0xe7, 0x25),
];

/// From blue through grey to orange, which most colour-blind readers tell apart.
const MOVES: [(RGBColor, &str); 5] = [
    (RGBColor(0x21, 0x66, 0xac), "fell most"),
    (RGBColor(0xa6, 0xce, 0xe3), "fell"),
    (RGBColor(0xe8, 0xe8, 0xe8), "hardly moved"),
    (RGBColor(0xfd, 0xc0, 0x86), "rose"),
    (RGBColor(0xb3, 0x58, 0x06), "rose most"),
];

/// What became of a bus, shown by its fill.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Node {
    /// Read at this step, counted from 1. Steps from the eighth on share a fill.
    Step(usize),
    /// Its angle moved: from −2, the most that any fell, to 2. See [`Node::moved`].
    Moved(i8),
    /// Its PMU is not believed.
    Suspect,
    /// Its PMU went dark.
    Dark,
    /// Not read.
    Unread,
    /// The reference bus.
    Reference,
}

impl Node {
    /// For a change of this share of the largest.
    pub fn moved(share: f64) -> Self {
        Self::Moved(share.signum() as i8 * (i8::from(share.abs() > 0.1) + i8::from(share.abs() > 0.5)))
    }

    fn label(self) -> String {
        match self {
            Self::Step(step) if step == STEPS.len() => format!("step {step} or later"),
            Self::Step(step) => format!("step {step}"),
            Self::Moved(level) => MOVES[(level + 2) as usize].1.to_owned(),
            Self::Suspect => "suspect PMU".to_owned(),
            Self::Dark => "PMU went dark".to_owned(),
            Self::Unread => "not read".to_owned(),
            Self::Reference => "reference".to_owned(),
        }
    }

    /// The fill, and the colour of text on it. Few steps spread over the whole palette.
    fn colours(self, last_step: usize) -> (RGBColor, RGBColor) {
        match self {
            Self::Step(step) => {
                let shade = (step - 1) * (STEPS.len() - 1) / (last_step.max(2) - 1);
                (STEPS[shade], if shade < 4 { WHITE } else { INK })
            }
            Self::Moved(level) => (MOVES[(level + 2) as usize].0, if level.abs() == 2 { WHITE } else { INK }),
            Self::Suspect => (Look(3).colour(), INK),
            Self::Dark => (INK, WHITE),
            Self::Unread => (WHITE, INK),
            Self::Reference => (RGBColor(0xcc, 0xcc, 0xcc), INK),
        }
    }
}

/// The part a line plays, shown by its stroke.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edge {
    /// No part.
    Plain,
    /// The measurements cannot tell it from the event.
    Equivalent,
    /// The line of the event.
    Event,
}

impl Edge {
    fn pen(self) -> Pen {
        match self {
            Self::Plain => Pen::solid(RGBColor(0x88, 0x88, 0x88), 1.3),
            Self::Equivalent => Pen { dashes: &[5.0, 3.0], ..Pen::solid(Look(4).colour(), 3.5) },
            Self::Event => Pen::solid(Look(1).colour(), 5.0),
        }
    }
}

/// Buses and lines, laid out automatically and the same way every time.
///
/// It suits up to about 60 buses: the layout's cost grows with the cube of their number.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: BTreeMap<u64, (Node, String)>,
    edges: BTreeMap<(u64, u64), Edge>,
    stepping: Option<u64>,
}

impl Graph {
    /// Adds or replaces a bus. `note` is a word or two to set under its number, or empty.
    pub fn node(&mut self, bus: u64, class: Node, note: &str) -> &mut Self {
        let class = match class {
            Node::Step(step) => Node::Step(step.clamp(1, STEPS.len())),
            other => other,
        };
        let note = text::wrap(note, NOTE_FONT, 90.0, 1).concat();
        self.nodes.insert(bus, (class, note));
        self
    }

    /// Adds a line, which is drawn only if both its buses are added too.
    ///
    /// Parallel circuits are drawn as one, in the strongest of their classes.
    pub fn edge(&mut self, from: u64, to: u64, class: Edge) -> &mut Self {
        let ends = (from.min(to), from.max(to));
        let held = self.edges.entry(ends).or_insert(class);
        *held = class.max(*held);
        self
    }

    /// Rings the bus whose injection stepped, in the stroke of the event.
    pub fn stepping(&mut self, bus: u64) -> &mut Self {
        self.stepping = Some(bus);
        self
    }

    /// Draws the graph, above a legend of the classes in use.
    pub fn to_svg(&self) -> Svg {
        let title = format!("{} buses and the lines between them", self.nodes.len());
        canvas::draw(&title, |canvas| self.paint(canvas))
    }

    /// The lines to draw, by the indices of their buses, with the highlighted ones last.
    fn lines(&self) -> Vec<((usize, usize), Edge)> {
        let index: BTreeMap<_, _> = self.nodes.keys().zip(0..).collect();
        let distinct = self.edges.iter().filter(|((from, to), _)| from != to);
        let mut lines: Vec<_> =
            distinct.filter_map(|((from, to), &class)| Some(((*index.get(from)?, *index.get(to)?), class))).collect();
        lines.sort_by_key(|line| line.1);
        lines
    }

    fn paint(&self, canvas: &mut Canvas) -> Point {
        let size = |(bus, (_, note)): (&u64, &(Node, String))| {
            let text = text::width(&bus.to_string(), FONT).max(text::width(note, NOTE_FONT));
            let height = if note.is_empty() { 24.0 } else { 37.0 };
            ((text + 10.0).max(26.0), height)
        };
        let sizes: Vec<_> = self.nodes.iter().map(size).collect();
        let (ends, strokes): (Vec<_>, Vec<_>) = self.lines().into_iter().unzip();
        let mut at = layout::place(&sizes, &ends);
        let (width, height) = frame(&mut at, &sizes);

        let classes: BTreeSet<_> = self.nodes.values().map(|node| node.0).collect();
        let used = |&step: &usize| classes.contains(&Node::Step(step));
        let last_step = (1..=STEPS.len()).rfind(used).unwrap_or(1);
        for (&(a, b), stroke) in ends.iter().zip(&strokes) {
            canvas.line(&[at[a], at[b]], stroke.pen());
        }
        for (index, (bus, (class, note))) in self.nodes.iter().enumerate() {
            let ((x, mut y), (fill, ink)) = (at[index], class.colours(last_step));
            if self.stepping == Some(*bus) {
                rounded_box(canvas, (x, y), (sizes[index].0 + RING, sizes[index].1 + RING), WHITE, Edge::Event.pen());
            }
            rounded_box(canvas, (x, y), sizes[index], fill, Pen::solid(INK, 1.0));
            if !note.is_empty() {
                canvas.text(note, (x, y + 7.5), HPos::Center, NOTE_FONT, ink);
                y -= 7.0;
            }
            canvas.text(&bus.to_string(), (x, y), HPos::Center, FONT, ink);
        }

        let fills: Vec<_> = classes.iter().map(|c| c.colours(last_step).0).collect();
        let mut marked = vec![(Edge::Event, "event"), (Edge::Equivalent, "equivalent")];
        marked.retain(|entry| strokes.contains(&entry.0) || (entry.0 == Edge::Event && self.stepping.is_some()));
        let names: Vec<_> = classes.iter().map(|class| class.label()).collect();
        let mut labels: Vec<_> = names.iter().map(String::as_str).collect();
        labels.extend(marked.iter().map(|entry| entry.1));
        let key = |canvas: &mut Canvas, index: usize, (x, y): Point| match fills.get(index) {
            Some(&fill) => rounded_box(canvas, (x, y), (KEY - 4.0, 14.0), fill, Pen::solid(INK, 1.0)),
            None => {
                let pen = marked[index - fills.len()].0.pen();
                canvas.line(&[(x - KEY / 2.0, y), (x + KEY / 2.0, y)], pen);
            }
        };
        (width, legend::draw(canvas, &labels, height, width, key))
    }
}

/// Moves the boxes to the middle of a drawing at least [`WIDTH`] wide, and returns its size.
fn frame(at: &mut [Point], sizes: &[Point]) -> Point {
    let ends = |pick: fn(&Point) -> f64| {
        let spans = at.iter().map(pick).zip(sizes.iter().map(pick));
        let spans = spans.map(|(centre, size)| (centre - size / 2.0, centre + size / 2.0));
        let ends = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        ends.unwrap_or_default()
    };
    let ((left, right), (top, bottom)) = (ends(|p| p.0), ends(|p| p.1));
    let width = (right - left + 2.0 * MARGIN).max(WIDTH);
    for (x, y) in at {
        *x += (width - left - right) / 2.0;
        *y += MARGIN - top;
    }
    (width, bottom - top + 3.0 * MARGIN)
}

fn rounded_box(canvas: &mut Canvas, (x, y): Point, (width, height): Point, fill: RGBColor, pen: Pen) {
    const RADIUS: f64 = 7.0;
    let mut outline = Vec::new();
    for (quarter, (right, down)) in (0..).zip([(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)]) {
        let x = x + right * (width / 2.0 - RADIUS);
        let y = y + down * (height / 2.0 - RADIUS);
        outline.extend((0..=5).map(|step| {
            let (sin, cos) = (FRAC_PI_2 * f64::from(5 * quarter + step) / 5.0).sin_cos();
            (x + RADIUS * cos, y + RADIUS * sin)
        }));
    }
    canvas.shape(&outline, fill, pen);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parallel_circuits_merge_and_stray_lines_are_left_out() {
        let mut graph = Graph::default();
        graph.node(9, Node::moved(1.0), "").node(14, Node::Unread, "");
        graph.edge(14, 9, Edge::Event).edge(9, 14, Edge::Plain);
        graph.edge(9, 9, Edge::Plain).edge(9, 99, Edge::Equivalent);
        assert_eq!(graph.lines(), [((0, 1), Edge::Event)]);
        let svg = graph.to_svg().to_string();
        assert!(svg.contains("event") && !svg.contains("equivalent"));
    }

    #[test]
    fn a_bus_that_stepped_is_ringed_as_the_event() {
        let RGBColor(red, green, blue) = Look(1).colour();
        let stroke = format!("#{red:02x}{green:02x}{blue:02x}");
        let strokes = |graph: &Graph| graph.to_svg().to_string().to_lowercase().matches(&stroke).count();
        let mut graph = Graph::default();
        graph.node(9, Node::moved(1.0), "").node(14, Node::Unread, "").edge(9, 14, Edge::Plain);
        assert_eq!(strokes(&graph), 0);
        assert_eq!(strokes(graph.stepping(9)), 2, "the bus and the legend's key");
    }

    #[test]
    fn odd_graphs_draw_and_notes_stay_text() {
        let mut graph = Graph::default();
        assert_eq!(graph.to_svg().width, WIDTH);
        for (bus, step) in [(1, 0), (u64::MAX, usize::MAX)] {
            let svg = graph.node(bus, Node::Step(step), "<script>").to_svg();
            assert!(svg.to_string().contains("&lt;script&gt;"));
        }
    }
}
