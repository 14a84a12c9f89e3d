//! The order of the sections, each of which ends with a line that holds `0`.

use super::fields::Line;
use super::record::Lines;
use crate::input::Fault;

#[derive(Clone, Copy, PartialEq)]
pub enum Section {
    SystemWide,
    Bus,
    Load,
    FixedShunt,
    Generator,
    Branch,
    SwitchingDevice,
    Transformer,
    Area,
    TwoTerminalDc,
    VscDc,
    Correction,
    MultiTerminalDc,
    LineGroup,
    Zone,
    Transfer,
    Owner,
    Facts,
    SwitchedShunt,
    Gne,
    InductionMachine,
    Substation,
}

/// The order since version 34, with the words by which comments name each section.
const ORDER: [(Section, &str); 22] = [
    (Section::SystemWide, "system-wide"),
    (Section::Bus, "bus"),
    (Section::Load, "load"),
    (Section::FixedShunt, "fixed shunt"),
    (Section::Generator, "generator"),
    (Section::Branch, "branch"),
    (Section::SwitchingDevice, "system switching device"),
    (Section::Transformer, "transformer"),
    (Section::Area, "area"),
    (Section::TwoTerminalDc, "two-terminal DC"),
    (Section::VscDc, "VSC DC line"),
    (Section::Correction, "impedance correction"),
    (Section::MultiTerminalDc, "multi-terminal DC"),
    (Section::LineGroup, "multi-section line"),
    (Section::Zone, "zone"),
    (Section::Transfer, "inter-area transfer"),
    (Section::Owner, "owner"),
    (Section::Facts, "FACTS device"),
    (Section::SwitchedShunt, "switched shunt"),
    (Section::Gne, "GNE device"),
    (Section::InductionMachine, "induction machine"),
    (Section::Substation, "substation"),
];

impl Section {
    fn name(self) -> &'static str {
        ORDER[self as usize].1
    }

    /// The section that a comment such as `END OF BUS DATA, BEGIN LOAD DATA` says is next.
    fn announced_by(comment: &str) -> Option<Self> {
        let comment = comment.to_ascii_lowercase();
        let name = comment.split_once("begin ")?.1.split_once(" data")?.0.trim();
        ORDER.iter().find(|(_, known)| known.eq_ignore_ascii_case(name)).map(|&(section, _)| section)
    }
}

pub struct Sections {
    version: u32,
    /// The open section, and those after it.
    remaining: Vec<Section>,
    has_records: bool,
    /// What the comment before the open section calls it.
    announced: Option<Section>,
    /// The last line, if the file stops between two sections with some that are read still to come.
    pub early_end: Option<usize>,
}

impl Sections {
    pub fn new(version: u32) -> Self {
        let exists = |section: &Section| match section {
            Section::FixedShunt | Section::SwitchedShunt | Section::Gne | Section::InductionMachine => version >= 31,
            Section::SwitchingDevice | Section::Substation => version >= 34,
            _ => true,
        };
        let mut remaining = Vec::new();
        for section in ORDER.iter().map(|&(section, _)| section).filter(exists) {
            remaining.push(section);
            if section == Section::VscDc && version < 31 {
                remaining.push(Section::SwitchedShunt);
            }
        }
        Self { version, remaining, has_records: false, announced: None, early_end: None }
    }

    /// The first line of the next record, and its section.
    pub fn next_record<'a>(&mut self, lines: &mut Lines<'a>) -> Result<Option<(Section, Line<'a>)>, Fault> {
        loop {
            let Some(line) = lines.data()? else {
                return self.end_of_file(lines.number).map(|()| None);
            };
            if line.starts_with("Q") && line.fields.len() == 1 {
                return Ok(None);
            }
            if !ends_section(&line) {
                return self.section_of(&line).map(|section| Some((section, line)));
            }
            self.close();
            self.announced = Section::announced_by(line.comment);
            // Other programs write version 34 without this section.
            if self.remaining.first() == Some(&Section::SwitchingDevice) && self.announced == Some(Section::Transformer)
            {
                self.close();
            }
        }
    }

    fn close(&mut self) {
        self.remaining.drain(..self.remaining.len().min(1));
        self.has_records = false;
    }

    fn section_of(&mut self, line: &Line<'_>) -> Result<Section, Fault> {
        // System-wide records begin with a word. A file that has none may leave out the whole section.
        if self.remaining.first() == Some(&Section::SystemWide) && (self.version < 34 || line.number_at(0).is_some()) {
            self.close();
        }
        let version = self.version;
        let Some(&section) = self.remaining.first() else {
            return Err(Fault::at(
                line.number,
                format!("this line stands after the last section of version {version}"),
            ));
        };
        if let Some(announced) = self.announced.filter(|&announced| announced != section) {
            let (announced, expected) = (announced.name(), section.name());
            let cause = format!(
                "the comment above begins {announced} data, but version {version} has {expected} data here; check the \
                 version in the first line, and that each section, even an empty one, ends with one line of `0`"
            );
            return Err(Fault::at(line.number, cause));
        }
        self.has_records = true;
        Ok(section)
    }

    fn end_of_file(&mut self, line: usize) -> Result<(), Fault> {
        let awaits = |section| self.remaining.contains(&section);
        if self.has_records || awaits(Section::Transformer) {
            let name = self.remaining.first().map_or("last", |section| section.name());
            let cause = format!(
                "unexpected end of file in the {name} data, with no line of `0` or `Q`; is the file truncated?"
            );
            return Err(Fault::at(line, cause));
        }
        self.early_end = (awaits(Section::SwitchedShunt) || awaits(Section::Correction)).then_some(line);
        Ok(())
    }
}

/// Whether the line is `0`, with at most a remark after it.
fn ends_section(line: &Line<'_>) -> bool {
    line.starts_with("0")
        && line.fields.iter().all(|field| !field.is_quoted && field.number().is_none_or(|it| it == 0.0))
}
