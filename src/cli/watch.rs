//! `gridloc watch`.

use std::path::{Path, PathBuf};

use gridloc::store::write_atomically;
use gridloc::{AngleUnit, ChannelMap, Detect, FrameReader, Grid, RecordedFrame, Sighting, Watch, Watcher};
use serde_json::json;

use super::flags::{CASE_HELP, choice};
use super::output::{self, Failure, Outcome};
use crate::report::views::{Timeline, sighting_text, timelines_page};

const EXAMPLES: &str = "\
Examples:
  gridloc simulate case118 --outage 23-25 --recording 20 > recording.csv
  gridloc watch case118 recording.csv
  gridloc watch my_grid.m export.csv --channels tags.csv --out found
  tail -n +1 -f live.csv | gridloc watch my_grid.m - --json

A RECORDING has a frame in each row: time_s,bus1_deg,bus2_deg,...
The exports of PowerWorld, PSS/E and openHistorian, JSIS files, and tables with a row for each terminal
and time are read as they are. An event in the first 25 frames may be missed.";

/// Find, time and name the events in PMU recordings
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[arg(help = CASE_HELP)]
    case: PathBuf,
    /// Each starts from the case as it is; - follows standard input
    #[arg(required = true, value_name = "RECORDING")]
    recordings: Vec<PathBuf>,
    /// A table with the columns channel and bus, for names that hold no bus number
    #[arg(long, value_name = "FILE")]
    channels: Option<PathBuf>,
    /// The unit of angles whose header names none
    #[arg(long, value_name = "UNIT", value_parser = ["deg", "rad"])]
    unit: Option<String>,
    /// How many false alarms an hour are allowed
    #[arg(long, value_name = "N", default_value_t = Watch::default().false_alarms, allow_hyphen_values = true)]
    false_alarms: f64,
    /// The error probability that an answer is allowed; each of its looks at an event gets a tenth [default: 0.05]
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    beta: Option<f64>,
    /// What to look for; any adds reactance changes of unknown size
    #[arg(long, value_name = "KIND", default_value = "outage", value_parser = choice::<Detect, 2>(["outage", "any"]))]
    detect: Detect,
    /// Print one JSON object per event, a line each
    #[arg(long)]
    json: bool,
    /// Also write report.html: the angles over time, and each event with its evidence
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Args {
    pub fn options(&self) -> Watch {
        let mut options = Watch::default();
        (options.false_alarms, options.locate.detect) = (self.false_alarms, self.detect);
        (options.locate.beta, options.locate.resources.threads) = (self.beta.unwrap_or(options.locate.beta), Some(1));
        options
    }

    pub fn unit(&self) -> Option<AngleUnit> {
        self.unit.as_deref().map(|unit| if unit == "rad" { AngleUnit::Radians } else { AngleUnit::Degrees })
    }

    pub fn run(self) -> Outcome {
        let grid = Grid::load(&self.case)?;
        output::warn(grid.warnings());
        let page = self.out.as_deref().map(output::page_path).transpose()?;
        let channels = self.channels.as_deref().map(ChannelMap::load).transpose()?;
        let (mut timelines, mut errors) = (Vec::new(), Vec::new());
        for path in &self.recordings {
            let mut timeline = Timeline::new(&path.to_string_lossy());
            let followed = self.follow(&grid, path, channels.as_ref(), page.is_some().then_some(&mut timeline));
            timelines.push(timeline);
            match followed {
                Err(Failure::Message(error)) => {
                    if self.json {
                        output::json(&json!({"file": path.to_string_lossy(), "error": error}), true)?;
                    }
                    if self.recordings.len() > 1 {
                        output::error(&error);
                    }
                    errors.push(error);
                }
                followed => followed?,
            }
        }
        if let Some(page) = page {
            write_atomically(&page, &timelines_page(&grid, &timelines, &errors))?;
            output::note(&format!("wrote {}", page.display()));
        }
        match (errors.len(), self.recordings.len()) {
            (0, _) => Ok(()),
            (_, 1) => Err(Failure::Message(errors.remove(0))),
            (failed, all) => Err(Failure::Message(format!("{failed} of {all} recordings could not be used"))),
        }
    }

    /// Prints each event as it comes. A bad row ends the recording, but not before an open event has its answer.
    fn follow(
        &self,
        grid: &Grid,
        path: &Path,
        channels: Option<&ChannelMap>,
        mut timeline: Option<&mut Timeline>,
    ) -> Outcome {
        let mut reader = FrameReader::open(path, channels, self.unit())?;
        let mut watcher = Watcher::new(grid, reader.source(), self.options())?;
        let (mut frame, mut events, mut failure, mut more) = (RecordedFrame::default(), 0, None, true);
        while more {
            let sighting = match reader.read(&mut frame).and_then(|read| read.then(|| watcher.push(&frame)).transpose())
            {
                Ok(Some(sighting)) => sighting,
                ended => {
                    more = false;
                    let last = watcher.finish();
                    failure = ended.err();
                    last.or_else(|error| failure.take().map_or(Err(error), Err))?
                }
            };
            output::warn(reader.take_warnings().iter().chain(&watcher.take_warnings()));
            sighting.iter().try_for_each(|sighting| self.print(sighting))?;
            events += usize::from(sighting.is_some());
            if let Some(timeline) = &mut timeline {
                timeline.add(more.then_some(&frame), sighting);
            }
        }
        if events == 0 && failure.is_none() && !self.json {
            output::print(&output::harmless(&format!("{}: no event in {:.1} s\n", reader.source(), frame.seconds)))?;
        }
        failure.map_or(Ok(()), |error| Err(error.into()))
    }

    fn print(&self, sighting: &Sighting) -> Outcome {
        output::warn(&sighting.answer.warnings);
        if self.json {
            output::json(sighting, true)
        } else {
            output::print(&output::harmless(&sighting_text(sighting)))
        }
    }
}
