//! Records that are not modelled. They are still checked, so that none is another section's in the wrong place.

use super::fields::Line;
use super::layout::Layouts;
use super::notes::{Note, Notes};
use super::record::Lines;
use super::sections::Section;
use crate::input::Fault;

/// Reads past the record that `first` begins, with a note if it would matter.
pub fn pass(
    section: Section,
    first: &Line<'_>,
    lines: &mut Lines<'_>,
    layouts: &Layouts,
    notes: &mut Notes,
) -> Result<(), Fault> {
    let (note, mode) = match section {
        Section::TwoTerminalDc | Section::VscDc => {
            let (layout, default) =
                if section == Section::VscDc { (&layouts.vsc_dc, 1) } else { (&layouts.two_terminal_dc, 0) };
            let mode = first.read(layout)?.code("MDC", default, [0, 2])?;
            for _converter in 0..2 {
                lines.continuing(first)?.read(&layouts.converter)?.positive("IBUS", 0.0)?;
            }
            (Note::DcLine, mode.into())
        }
        Section::MultiTerminalDc => {
            let record = first.read(&layouts.multi_terminal_dc)?;
            let count = |name| record.positive(name, 0.0);
            skip(count("NCONV")? + count("NDCBS")? + count("NDCLN")?, first, lines)?;
            (Note::DcLine, record.real("MDC", 0.0)?)
        }
        Section::Facts => (Note::Facts, first.read(&layouts.facts)?.real("MODE", 1.0)?),
        Section::InductionMachine => {
            (Note::InductionMachine, first.read(&layouts.induction_machine)?.real("STAT", 1.0)?)
        }
        Section::Gne => (Note::Gne, pass_gne(first, lines)?),
        Section::LineGroup => (Note::LineGroup, first.read(&layouts.multi_section).map(|_| 1.0)?),
        Section::Area => return first.read(&layouts.area).map(drop),
        Section::Zone => return first.read(&layouts.zone).map(drop),
        Section::Transfer => return first.read(&layouts.transfer).map(drop),
        _ => return first.read(&layouts.owner).map(drop),
    };
    if mode != 0.0 {
        notes.add(note, first.number);
    }
    Ok(())
}

fn skip(count: f64, first: &Line<'_>, lines: &mut Lines<'_>) -> Result<(), Fault> {
    (0..count as usize).try_for_each(|_| lines.continuing(first).map(drop))
}

/// `NAME, MODEL, NTERM, buses, NREAL, NINTG, NCHAR`, a line with the status, and the values ten to a line.
/// Gives the status.
fn pass_gne(first: &Line<'_>, lines: &mut Lines<'_>) -> Result<f64, Fault> {
    let is_named = first.fields.get(1).is_some_and(|model| model.number().is_none());
    // The three counts after the buses may be left out.
    let fits = |terminals: &f64| (0.0..=3.0).contains(&(first.fields.len() as f64 - 3.0 - terminals));
    let terminals = first.number_at(2).filter(|terminals| is_named && *terminals >= 1.0 && fits(terminals));
    let cause = "this is no GNE device record; check the `0` that ends each section";
    let counts = 3 + terminals.ok_or_else(|| Fault::at(first.number, cause))? as usize;
    let status = lines.continuing(first)?.number_at(0).unwrap_or(1.0);
    let value_lines =
        (counts..counts + 3).filter_map(|place| first.number_at(place)).map(|count| (count / 10.0).ceil());
    skip(value_lines.sum(), first, lines).map(|()| status)
}
