//! The events in a recording, from a file or from text that Python writes as it is needed.

use std::collections::{HashMap, HashSet, VecDeque};
use std::ffi::OsString;
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Arc;

use gridloc::store::write_atomically;
use gridloc::{ChannelMap, FrameReader, RecordedFrame, Sighting, Watcher};
use pyo3::prelude::*;

use crate::caller::{Caller, attend};
use crate::cli::output::page_path;
use crate::cli::watch::Args;
use crate::errors::{OrRaise, json};
use crate::flags::Flags;
use crate::grid::Grid;
use crate::report::views::{Timeline, sighting_text, timelines_page};

#[derive(FromPyObject)]
pub enum Source {
    File(PathBuf),
    /// A function that gives the next piece of a table's text, and then an empty one.
    Table(Py<PyAny>),
}

struct Pieces {
    caller: Caller,
    next: Arc<Py<PyAny>>,
    unread: VecDeque<u8>,
}

impl Read for Pieces {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            let next = Arc::clone(&self.next);
            let piece = self.caller.post(move |py| next.call0(py)?.extract::<String>(py)).wait();
            self.unread = piece.map_err(io::Error::other)?.into_bytes().into();
        }
        self.unread.read(buffer)
    }
}

/// Keeps one channel of the buses that switches join, and always the same one, since two may differ by an offset.
struct Fusion {
    /// The grid's bus for each that is joined to it.
    fused: HashMap<u64, u64>,
    /// For each bus of the grid, the first of its buses that had an angle.
    chosen: HashMap<u64, u64>,
    dropped: HashSet<u64>,
}

impl Fusion {
    fn apply(&mut self, frame: &mut RecordedFrame, warnings: &mut Vec<String>) {
        frame.angles.retain_mut(|(bus, _)| {
            let node = self.fused.get(bus).copied().unwrap_or(*bus);
            let chosen = *self.chosen.entry(node).or_insert(*bus);
            if chosen != *bus && self.dropped.insert(*bus) && self.dropped.len() == 1 {
                warnings.push(format!(
                    "closed switches join buses {chosen} and {bus}; of such buses, only the first with an angle is used"
                ));
            }
            std::mem::replace(bus, node) == chosen
        });
    }
}

/// Calls `found` with each event, as JSON and in words. A bad row raises, but only after the events before it.
#[pyfunction]
pub fn watch(
    monitor: Bound<'_, PyAny>,
    grid: &Grid,
    flags: Vec<OsString>,
    source: Source,
    channels: Option<String>,
    fused: HashMap<u64, u64>,
    found: Py<PyAny>,
) -> PyResult<()> {
    let (flags, grid, found) = (Flags::<Args>::parse(flags)?, Arc::clone(&grid.0), Arc::new(found));
    let page = flags.get::<PathBuf>("out").map(|folder| page_path(&folder)).transpose().or_raise()?;
    attend(monitor, move |caller| {
        let mut reader = open(caller, &flags, source, channels).or_raise()?;
        let mut watcher = Watcher::new(&grid, reader.source(), flags.args.options()).or_raise()?;
        let mut timeline = page.is_some().then(|| Timeline::new(reader.source()));
        let mut tell = |frame: Option<&RecordedFrame>, sighting: Option<Sighting>| {
            if let Some(sighting) = &sighting {
                let (found, forms) = (Arc::clone(&found), (json(sighting)?, sighting_text(sighting)));
                caller.post(move |py| found.call1(py, forms).map(drop));
                caller.warn(sighting.answer.warnings.clone());
            }
            if let Some(timeline) = &mut timeline {
                timeline.add(frame, sighting);
            }
            PyResult::Ok(())
        };
        let mut fusion = Fusion { fused, chosen: HashMap::new(), dropped: HashSet::new() };
        let (mut frame, mut frames) = (RecordedFrame::default(), 0);
        let ending = loop {
            match reader.read(&mut frame) {
                Ok(true) => frames += 1,
                ended => break ended.map(drop),
            }
            let mut warnings = reader.take_warnings();
            if !fusion.fused.is_empty() {
                fusion.apply(&mut frame, &mut warnings);
            }
            let pushed = watcher.push(&frame);
            caller.warn([warnings, watcher.take_warnings()].concat());
            match pushed {
                Ok(sighting) => tell(Some(&frame), sighting)?,
                Err(error) => break Err(error),
            }
            caller.advanced(frames, None).or_raise()?;
        };
        let last = watcher.finish();
        caller.warn([reader.take_warnings(), watcher.take_warnings()].concat());
        let told = last.or_raise().and_then(|sighting| tell(None, sighting));
        ending.or_raise().and(told)?;
        caller.advanced(frames, Some(frames)).or_raise()?;
        page.map_or(Ok(()), |page| write_atomically(&page, &timelines_page(&grid, timeline.as_slice(), &[])).or_raise())
    })
}

/// `channels` is the text of a channel map, in place of the flag's file.
fn open(
    caller: &Caller,
    flags: &Flags<Args>,
    source: Source,
    channels: Option<String>,
) -> gridloc::Result<FrameReader> {
    let map = match channels {
        Some(text) => Some(ChannelMap::parse("channels", text.as_bytes())?),
        None => flags.get::<PathBuf>("channels").map(|path| ChannelMap::load(&path)).transpose()?,
    };
    match source {
        Source::File(path) => FrameReader::open(&path, map.as_ref(), flags.args.unit()),
        Source::Table(next) => {
            let pieces = Pieces { caller: caller.clone(), next: Arc::new(next), unread: VecDeque::new() };
            FrameReader::new("recording", Box::new(pieces), map.as_ref(), flags.args.unit())
        }
    }
}
