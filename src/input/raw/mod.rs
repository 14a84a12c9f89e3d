//! PSS/E RAW files, versions 29 to 35.
//!
//! A file is a header and then sections of records in a fixed order. Fields are known only by their
//! place, so every record is checked against the layout of its version: a lost comma or a lost
//! end of a section then shows as an error, and not as other numbers.
//!
//! Text goes to records (`fields`, `layout`, `record`, `sections`), and records to the tables of a
//! MATPOWER case (`network`, `plants`, `transformer`).

mod correction;
mod fields;
mod header;
mod layout;
mod network;
mod notes;
mod omitted;
mod plants;
mod record;
mod sections;
mod transformer;
mod windings;

use super::{Case, Fault};
use correction::Corrections;
pub(super) use header::is_raw;
use layout::Layouts;
use network::Network;
use notes::Note;
use plants::Plants;
use record::Lines;
use sections::{Section, Sections};
use transformer::Transformer;

pub(super) fn read(source: &str, text: &str) -> Result<Case, Fault> {
    let mut lines = Lines::new(text);
    let header = header::read(&mut lines)?;
    let layouts = Layouts::of(header.version);
    let mut sections = Sections::new(header.version);
    let mut network = Network::new(header.base_mva);
    let (mut plants, mut transformers, mut corrections) = (Plants::default(), Vec::new(), Corrections::default());
    if header.version_is_inferred {
        network.notes.add(Note::NoVersion, header.line);
    }
    while let Some((section, line)) = sections.next_record(&mut lines)? {
        match section {
            Section::SystemWide => {}
            Section::Bus => network.add_bus(&line.read(&layouts.bus)?)?,
            Section::Load => network.add_load(&line.read(&layouts.load)?)?,
            Section::FixedShunt => network.add_fixed_shunt(&line.read(&layouts.fixed_shunt)?)?,
            Section::Generator => plants.add(&line.read(&layouts.generator)?, &mut network)?,
            Section::Branch => network.add_line(&line.read(&layouts.branch)?)?,
            Section::SwitchingDevice => network.add_line(&line.read(&layouts.switching_device)?)?,
            Section::Transformer => {
                transformers.push(Transformer::read(&line, &mut lines, &layouts, &mut network)?);
            }
            Section::SwitchedShunt => network.add_switched_shunt(&line.read(&layouts.switched_shunt)?)?,
            Section::Correction => corrections.read(&line, &mut lines, header.version)?,
            Section::Substation => {
                network.notes.add(Note::Substation, line.number);
                break;
            }
            _ => omitted::pass(section, &line, &mut lines, &layouts, &mut network.notes)?,
        }
    }
    if let Some(line) = sections.early_end {
        network.notes.add(Note::EarlyEnd, line);
    }
    let generators = plants.finish(&mut network);
    windings::connect(transformers, &corrections, &mut network)?;
    network.into_case(source, generators)
}
