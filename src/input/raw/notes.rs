//! What is left out or approximated: one warning for each kind, at its first line.

use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Note {
    NoVersion,
    EarlyEnd,
    Repeated,
    DcLine,
    Facts,
    Gne,
    InductionMachine,
    Substation,
    LineGroup,
    VoltageDependentLoad,
    GeneratorAtLoadBus,
    RemoteRegulation,
    ReactiveLimit,
    BranchShunt,
    TapControl,
    ShuntControl,
    ZeroRatio,
    MissingCorrection,
    StarPoint,
}

impl Note {
    fn text(self) -> &'static str {
        match self {
            Self::NoVersion => "the RAW version is not stated; it is read as 30, which its bus records fit",
            Self::EarlyEnd => "the file ends without `Q` before its last sections; they are taken as empty",
            Self::Repeated => "a record has the buses and the identifier of an earlier one; both are kept",
            Self::DcLine => "a DC line in service is ignored; to model its flow, add it to the loads at its ends",
            Self::Facts => "a FACTS device in service is ignored",
            Self::Gne => "a GNE device in service is ignored",
            Self::InductionMachine => "an induction machine in service is ignored; to model it, add it to the loads",
            Self::Substation => "the nodes and switches of substations are ignored; each bus is taken as one node",
            Self::LineGroup => "the sections of a multi-section line are taken as lines of their own",
            Self::VoltageDependentLoad => {
                "a load of constant current or admittance is taken as constant power, at the file's voltage"
            }
            Self::GeneratorAtLoadBus => "a generator at a load bus (type 1) is left out, as in PSS/E",
            Self::RemoteRegulation => "a plant that regulates another bus holds its own at the file's voltage instead",
            Self::ReactiveLimit => "a plant that the file has at a reactive limit stays at it, and holds no voltage",
            Self::BranchShunt => {
                "a line shunt or magnetizing admittance is put at its bus, and does not switch with its branch"
            }
            Self::TapControl => "a transformer under automatic control keeps the file's ratio and angle",
            Self::ShuntControl => "a switched shunt under automatic control keeps the file's susceptance",
            Self::ZeroRatio => "a winding's ratio of 0 is taken as 1, as in MATPOWER",
            Self::MissingCorrection => "a transformer's impedance correction table is not in the file; none is applied",
            Self::StarPoint => {
                "a three-winding transformer becomes three branches to its star point, a new bus that is numbered from \
                 the next power of ten"
            }
        }
    }
}

struct Occurrences {
    first_line: usize,
    more: usize,
}

#[derive(Default)]
pub struct Notes(BTreeMap<Note, Occurrences>);

impl Notes {
    pub fn add(&mut self, note: Note, line: usize) {
        self.0.entry(note).and_modify(|seen| seen.more += 1).or_insert(Occurrences { first_line: line, more: 0 });
    }

    pub fn warnings(&self, source: &str) -> Vec<String> {
        let warning = |(note, seen): (&Note, &Occurrences)| {
            let others = if seen.more == 0 { String::new() } else { format!(" (and {} more)", seen.more) };
            format!("{source}:{}: {}{others}", seen.first_line, note.text())
        };
        self.0.iter().map(warning).collect()
    }
}
