//! Finding the case among the variables that a file leaves behind.

use super::rows::Table;
use crate::input::Fault;
use crate::input::matlab::{Finished, Matrix, Value};

/// The parts of a case, in the order in which a version 1 file returns them.
const PARTS: [&str; 4] = ["baseMVA", "bus", "gen", "branch"];

/// Tables of DC lines and their status columns: MATPOWER's, then PowerModelsACDC's.
const DC_TABLES: [(&str, usize); 3] = [("dcline", 2), ("branchdc", 8), ("dcbranch", 8)];

pub struct Output<'f, 'a> {
    finished: &'f Finished<'a>,
    /// The struct that holds the case. Version 1 has none.
    owner: Option<&'f str>,
}

impl<'f, 'a> Output<'f, 'a> {
    pub fn find(finished: &'f Finished<'a>) -> Result<Self, Fault> {
        let owner = match finished.outputs[..] {
            [] => struct_of_script(finished)?,
            [_, _, _, _, ..] => None,
            [first, ..] => Some(first),
        };
        let output = Self { finished, owner };
        output.check_version()?;
        Ok(output)
    }

    fn name(&self, part: &str) -> String {
        let position = PARTS.iter().position(|known| *known == part);
        let returned = position.and_then(|at| self.finished.outputs.get(at));
        match self.owner {
            Some(owner) => format!("{owner}.{part}"),
            None => returned.map_or(part, |name| name).to_owned(),
        }
    }

    fn get(&self, part: &str) -> Option<&'f Value<'a>> {
        self.finished.variables.get(&self.name(part))
    }

    /// Versions 1 and 2 agree on every column that is read here.
    fn check_version(&self) -> Result<(), Fault> {
        match self.owner.and(self.get("version")) {
            None | Some(Value::Text("1" | "2")) => Ok(()),
            Some(Value::Numbers(number)) if matches!(number.scalar(), Some(1.0 | 2.0)) => Ok(()),
            Some(other) => Err(Fault::whole_file(format!(
                "`{}` is {}, but only versions '1' and '2' of the case format are known",
                self.name("version"),
                other.kind()
            ))),
        }
    }

    fn matrix(&self, part: &str) -> Result<&'f Matrix, Fault> {
        let name = self.name(part);
        match self.get(part) {
            Some(Value::Numbers(matrix)) => Ok(matrix),
            Some(other) => Err(Fault::whole_file(format!("`{name}` must hold numbers, but is {}", other.kind()))),
            None => Err(Fault::whole_file(format!(
                "the end of file comes without `{name}` being set; a MATPOWER case needs \
                 baseMVA, bus, gen and branch"
            ))),
        }
    }

    pub fn base_mva(&self) -> Result<f64, Fault> {
        let matrix = self.matrix("baseMVA")?;
        let base = (matrix.scalar()).filter(|base| base.is_finite() && *base > 0.0);
        base.ok_or_else(|| Fault {
            line: (matrix.rows() > 0).then(|| matrix.line(0)),
            cause: format!("`{}` must be one positive number", self.name("baseMVA")),
        })
    }

    /// A table that is empty or has at least `columns`.
    ///
    /// The format's unused columns are demanded too: when one is missing, there is no
    /// telling which.
    pub fn table(&self, part: &str, columns: usize) -> Result<Table<'f>, Fault> {
        let table = self.matrix(part)?;
        if table.rows() > 0 && table.columns() < columns {
            let cause = format!("`{}` has {} columns, but needs at least {columns}", self.name(part), table.columns());
            return Err(Fault::at(table.line(0), cause));
        }
        Ok((0..table.rows()).map(|row| (table.line(row), table.row(row))).collect())
    }

    pub fn warnings(&self, source: &str) -> Vec<String> {
        let warning = |&(part, status): &(&str, usize)| {
            let name = self.name(part);
            let Value::Numbers(table) = self.get(part)? else {
                return Some(format!("{source}: the DC lines of `{name}` are ignored"));
            };
            let is_live = |&row: &usize| table.row(row).get(status) != Some(&0.0);
            let mut live = (0..table.rows()).filter(is_live);
            let line = table.line(live.next()?);
            let (lines, their) = match live.count() {
                0 => ("1 DC line in service is".to_owned(), "its"),
                more => (format!("{} DC lines in service are", more + 1), "their"),
            };
            Some(format!(
                "{source}:{line}: {lines} ignored (`{name}`); to model {their} flow, add it to \
                 the loads at both ends"
            ))
        };
        DC_TABLES.iter().filter_map(warning).collect()
    }
}

/// A script returns nothing, so its case is the one struct with a bus table, or else
/// loose variables as in version 1.
fn struct_of_script<'f>(finished: &'f Finished<'_>) -> Result<Option<&'f str>, Fault> {
    let names = finished.variables.names();
    let mut owners = names.filter_map(|name| name.strip_suffix(".bus")).filter(|owner| !owner.contains('.'));
    match (owners.next(), owners.next()) {
        (Some(first), Some(second)) => Err(Fault::whole_file(format!(
            "both `{first}` and `{second}` hold a case; start the file with \
             `function {first} = mycase` to choose one"
        ))),
        (None, _) if finished.variables.get("bus").is_none() => Ok(Some("mpc")),
        (owner, _) => Ok(owner),
    }
}
