//! What `watch` found: each event in words, and the page with the angles over time.

use std::collections::BTreeMap;

use gridloc::{Grid, RecordedFrame, Sighting};

use super::answer::{details, headline, listed};
use super::evidence::show;
use crate::report::{Axis, Chart, Page, Series, Svg, Table};

/// The overview has between half as many frames and so many, evenly spread.
const OVERVIEW_FRAMES: usize = 600;
/// An event's figure reaches so many seconds back, and so many frames at the most.
const CLOSE_UP: (f64, usize) = (3.5, 900);
const PLOTTED: usize = 5;
/// Later events are on the page as a number only, so that memory stays bounded.
const SHOWN_EVENTS: usize = 100;

type Traces = Vec<(u64, Vec<(f64, f64)>)>;

/// What the page needs of one recording.
#[derive(Default)]
pub struct Timeline {
    source: String,
    frames: usize,
    /// The overview holds one frame in 2^halvings.
    halvings: u32,
    overview: Vec<RecordedFrame>,
    latest: std::collections::VecDeque<RecordedFrame>,
    events: Vec<(Sighting, Traces)>,
    unshown: usize,
}

fn wrapped(degrees: f64) -> f64 {
    (degrees + 180.0).rem_euclid(360.0) - 180.0
}

/// For each of `buses`, or for all, the change since its first value, less the median change of all.
fn traces<'a>(frames: impl Iterator<Item = &'a RecordedFrame>, buses: &[u64]) -> Traces {
    let (mut first, mut traces) = (BTreeMap::new(), BTreeMap::<u64, Vec<(f64, f64)>>::new());
    for frame in frames {
        let mut turns: Vec<f64> =
            frame.angles.iter().filter_map(|(bus, angle)| Some(angle - first.get(bus)?)).collect();
        let near = turns.first().copied().unwrap_or(0.0);
        turns.sort_by(|a, b| wrapped(a - near).total_cmp(&wrapped(b - near)));
        let turn = turns.get(turns.len() / 2).copied().unwrap_or(0.0);
        for &(bus, angle) in &frame.angles {
            let change = wrapped(angle - turn - *first.entry(bus).or_insert(angle - turn));
            if buses.is_empty() || buses.contains(&bus) {
                traces.entry(bus).or_default().push((frame.seconds, change));
            }
        }
    }
    let mut traces: Traces = traces.into_iter().collect();
    let reach = |points: &[(f64, f64)]| points.iter().fold(0.0, |most, point| point.1.abs().max(most));
    traces.sort_by(|a, b| reach(&b.1).total_cmp(&reach(&a.1)));
    traces.truncate(PLOTTED);
    traces
}

impl Timeline {
    pub fn new(source: &str) -> Self {
        Self { source: source.into(), ..Self::default() }
    }

    pub fn add(&mut self, frame: Option<&RecordedFrame>, sighting: Option<Sighting>) {
        if let Some(frame) = frame {
            if self.frames.trailing_zeros() >= self.halvings {
                self.overview.push(frame.clone());
            }
            if self.overview.len() > OVERVIEW_FRAMES {
                self.overview = std::mem::take(&mut self.overview).into_iter().step_by(2).collect();
                self.halvings += 1;
            }
            self.frames += 1;
            self.latest.push_back(frame.clone());
            while self.latest.len() > CLOSE_UP.1 || self.latest[0].seconds < frame.seconds - CLOSE_UP.0 {
                self.latest.pop_front();
            }
        }
        match sighting {
            Some(_) if self.events.len() == SHOWN_EVENTS => self.unshown += 1,
            Some(sighting) => {
                let close_up = traces(self.latest.iter().filter(|frame| frame.seconds > sighting.time - 1.0), &[]);
                self.events.push((sighting, close_up));
            }
            None => {}
        }
    }

    fn show(&self, page: &mut Page, grid: &Grid) {
        let (times, events) = (Vec::from_iter(self.events.iter().map(|event| event.0.time)), self.events.iter());
        // The PMU that moved most in each event, then the second, and so on.
        let mut buses = Vec::new();
        for (bus, _) in (0..PLOTTED).flat_map(|rank| events.clone().filter_map(move |event| event.1.get(rank))) {
            if buses.len() < PLOTTED && !buses.contains(bus) {
                buses.push(*bus);
            }
        }
        page.part(&self.source).figure(
            &figure(&traces(self.overview.iter(), &buses), &times),
            "The PMUs that moved most, against the median of all and from their first values.",
        );
        if self.events.is_empty() {
            page.paragraph("No event was found.");
            return;
        }
        let mut table = Table::new(["time", "what happened", "known after (s)"]);
        for (sighting, _) in events.clone() {
            table.row([
                when(sighting).into(),
                headline(&sighting.answer).into(),
                format!("{:.2}", sighting.reported - sighting.time).into(),
            ]);
        }
        page.table(&table).paragraph("Predictions are for the steady state. An early answer is given while the generators still swing, so its points may lie well off the line.");
        if self.unshown > 0 {
            page.paragraph(&format!("{} later events are not shown.", self.unshown));
        }
        for (sighting, close_up) in events {
            show(page.section(&format!("At {}", when(sighting))), grid, &sighting.answer);
            page.figure(
                &figure(close_up, &[sighting.time]),
                "The PMUs that moved most, up to the last frame that the answer used.",
            );
        }
    }
}

fn figure(traces: &Traces, events: &[f64]) -> Svg {
    let mut chart = Chart::new(Axis::linear("Time (s)"), Axis::linear("Change of angle (°)"));
    let changes = || traces.iter().flat_map(|trace| &trace.1).map(|point| point.1);
    let (least, most) = (changes().fold(0.0, f64::min), changes().fold(0.0, f64::max));
    // One path for all marks, broken between them.
    let marks = events.iter().flat_map(|&time| [(time, least), (time, most), (f64::NAN, f64::NAN)]);
    if !events.is_empty() {
        chart.series(Series::reference("event", marks));
    }
    for (slot, (bus, points)) in traces.iter().enumerate() {
        chart.series(Series::line(format!("bus {bus}"), points.iter().copied()).slot(slot));
    }
    chart.to_svg()
}

/// The time as the file writes it, with a unit if that is a bare number.
fn when(Sighting { timestamp, time, .. }: &Sighting) -> String {
    match timestamp.replace(',', ".").parse::<f64>() {
        Ok(number) if (number - time).abs() < 0.1 => format!("{number} s"),
        _ => format!("{timestamp} ({time:.2} s in)"),
    }
}

pub fn sighting_text(sighting: &Sighting) -> String {
    let mut facts = details(&sighting.answer);
    facts.insert(0, ("Known after", format!("{:.2} s", sighting.reported - sighting.time)));
    listed(format!("{}: at {}, {}", sighting.answer.file, when(sighting), headline(&sighting.answer)), &facts)
}

pub fn timelines_page(grid: &Grid, timelines: &[Timeline], errors: &[String]) -> String {
    let mut page = Page::new(&format!("Events watched on {}", grid.source()));
    if timelines.len() > 1 {
        page.contents();
    }
    timelines.iter().filter(|timeline| timeline.frames > 0).for_each(|timeline| timeline.show(&mut page, grid));
    if !errors.is_empty() {
        page.part("Recordings that could not be read to their end").facts(errors.iter().map(|error| ("Error", error)));
    }
    page.to_html()
}
