//! The fields of each kind of record, by version and under the names of the PSS/E manual.

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Real,
    /// Marked `#` below.
    Whole,
    /// Marked `'`: an identifier or a name, which may be a whole number without quotes.
    Text,
    /// Marked `"`: a name that stands where another version has a number.
    Name,
}

pub struct Layout {
    /// What a record is, for messages.
    pub what: &'static str,
    pub version: u32,
    /// The fields up to the last one that is read.
    pub fields: Vec<(&'static str, Kind)>,
    pub most_fields: usize,
}

pub struct Layouts {
    pub bus: Layout,
    pub load: Layout,
    pub fixed_shunt: Layout,
    pub generator: Layout,
    pub branch: Layout,
    pub switching_device: Layout,
    pub transformer: Layout,
    pub impedances: Layout,
    pub winding: Layout,
    pub switched_shunt: Layout,
    pub area: Layout,
    pub two_terminal_dc: Layout,
    pub vsc_dc: Layout,
    pub converter: Layout,
    pub multi_terminal_dc: Layout,
    pub multi_section: Layout,
    pub zone: Layout,
    pub transfer: Layout,
    pub owner: Layout,
    pub facts: Layout,
    pub induction_machine: Layout,
}

/// Four owners, each with its share.
const OWNERS: &str = "O1 F1 O2 F2 O3 F3 O4 F4";

impl Layouts {
    pub fn of(version: u32) -> Self {
        let layout = |what, parts: &[&'static str], unread: usize| {
            let fields = Vec::from_iter(parts.iter().flat_map(|part| part.split_whitespace()).map(field));
            Layout { what, version, most_fields: fields.len() + unread, fields }
        };
        let since = |first: u32, names| if version >= first { names } else { "" };
        let ratings = match version {
            ..34 => "RATEA RATEB RATEC",
            _ => "RATE1 RATE2 RATE3 RATE4 RATE5 RATE6 RATE7 RATE8 RATE9 RATE10 RATE11 RATE12",
        };
        let bus = match version {
            ..31 => layout("bus", &["#I 'NAME BASKV #IDE GL BL #AREA #ZONE VM VA"], 1),
            _ => layout("bus", &["#I 'NAME BASKV #IDE #AREA #ZONE #OWNER VM VA"], 4),
        };
        let load = "#I 'ID #STAT #AREA #ZONE PL QL IP IQ YP YQ #OWNER #SCALE #INTRPT DGENP DGENQ #DGENF";
        let generator = [
            "#I 'ID PG QG QT QB VS #IREG",
            since(35, "#NREG"),
            "MBASE ZR ZX RT XT GTAP #STAT RMPCT PT PB",
            since(35, "#BASLOD"),
            OWNERS,
            "#WMOD WPF",
        ];
        let branch = ["#I #J 'CKT R X B", since(34, "\"NAME"), ratings, "GI BI GJ BJ #STAT"];
        let transformer = ["#I #J #K 'CKT #CW #CZ #CM MAG1 MAG2 #NMETR 'NAME #STAT", OWNERS, "'VECGRP #ZCOD"];
        let winding = ["WINDV NOMV ANG", ratings, "#COD #CONT", since(35, "#NODE"), "RMA RMI VMA VMI #NTP #TAB"];
        let switched_shunt = [
            "#I",
            since(35, "'ID"),
            "#MODSW",
            since(32, "#ADJM #STAT"),
            "VSWHI VSWLO #SWREG",
            since(35, "#NREG"),
            since(30, "RMPCT"),
            "'RMIDNT BINIT",
        ];
        Self {
            bus,
            load: layout("load", &[load], 1),
            fixed_shunt: layout("fixed shunt", &["#I 'ID #STAT GL BL"], 0),
            generator: layout("generator", &generator, 1),
            branch: layout("branch", &branch, 10),
            switching_device: layout("switching device", &["#I #J 'CKT X", ratings, "#STAT"], 4),
            transformer: layout("transformer", &transformer, 0),
            impedances: layout(
                "transformer's impedance",
                &["R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1 VMSTAR ANSTAR"],
                0,
            ),
            winding: layout("transformer winding", &winding, 4),
            switched_shunt: layout("switched shunt", &switched_shunt, 24),
            area: layout("area", &["#I #ISW PDES PTOL"], 1),
            two_terminal_dc: layout("two-terminal DC line", &["'NAME #MDC RDC SETVL VSCHD VCMOD RCOMP DELTI"], 4),
            vsc_dc: layout("VSC DC line", &["'NAME #MDC RDC"], 8),
            converter: layout("DC converter", &["#IBUS"], 18),
            multi_terminal_dc: layout("multi-terminal DC line", &["'NAME #NCONV #NDCBS #NDCLN #MDC"], 3),
            multi_section: layout("multi-section line", &["#I #J 'ID"], 10),
            zone: layout("zone", &["#I"], 1),
            transfer: layout("inter-area transfer", &["#ARFROM #ARTO 'TRID PTRAN"], 0),
            owner: layout("owner", &["#I"], 1),
            facts: layout("FACTS device", &["'NAME #I #J #MODE PDES QDES VSET SHMX TRMX"], 13),
            induction_machine: layout("induction machine", &["#I 'ID #STAT"], 31),
        }
    }
}

fn field(marked: &'static str) -> (&'static str, Kind) {
    match marked.split_at(1) {
        ("#", name) => (name, Kind::Whole),
        ("'", name) => (name, Kind::Text),
        ("\"", name) => (name, Kind::Name),
        _ => (marked, Kind::Real),
    }
}
