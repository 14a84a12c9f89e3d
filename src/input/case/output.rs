//! Finding the case among the variables that a file leaves behind.

use super::parts::{DC_TABLES, PARTS, dc_warning};
use super::rows::{BRANCH, BUS, GEN, Table};
use crate::input::Fault;
use crate::input::matlab::{Finished, Matrix, NOT_RUN, Value};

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
            None | Some(Value::Text("1" | "2") | Value::Unknown(_)) => Ok(()),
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
        if let Some(doubt) = self.finished.variables.doubt(&name) {
            return Err(Fault::clone(doubt));
        }
        match self.get(part) {
            Some(Value::Numbers(matrix)) => Ok(matrix),
            Some(other) => Err(Fault::whole_file(format!("`{name}` must hold numbers, but is {}", other.kind()))),
            // What could not be evaluated may have been the case.
            None => Err(self.passed_over().next().map(|(_, doubt)| doubt.clone()).unwrap_or_else(|| {
                Fault::whole_file(format!(
                    "the end of file comes without `{name}` being set; a MATPOWER case needs baseMVA, bus, gen and branch"
                ))
            })),
        }
    }

    pub fn base_mva(&self) -> Result<f64, Fault> {
        let matrix = self.matrix("baseMVA")?;
        if let Some(doubt) = matrix.doubt(0) {
            return Err(Fault::clone(doubt));
        }
        let base = (matrix.scalar()).filter(|base| base.is_finite() && *base > 0.0);
        base.ok_or_else(|| Fault {
            line: (matrix.rows() > 0).then(|| matrix.line(0)),
            cause: format!("`{}` must be one positive number", self.name("baseMVA")),
        })
    }

    /// A table of which every column that is read is known.
    pub fn table(&self, part: &str) -> Result<Table<'f>, Fault> {
        let table = self.matrix(part)?;
        let formats = [BUS, GEN, BRANCH].into_iter().filter(|format| format.name == part);
        if let Some(doubt) = formats.flat_map(|format| format.read).find_map(|column| table.doubt(column - 1)) {
            return Err(Fault::clone(doubt));
        }
        Ok((0..table.rows()).map(|row| (table.line(row), table.row(row))).collect())
    }

    /// What is not known and might be a slip: fields of the case, and any variable of a script.
    fn passed_over(&self) -> impl Iterator<Item = (&'f str, &'f Fault)> {
        let Finished { variables, outputs } = self.finished;
        let is_watched = |name: &&str| outputs.is_empty() || name.split('.').next() == self.owner;
        let unknown = variables.names().filter(is_watched).filter_map(|name| Some((name, &**variables.doubt(name)?)));
        unknown.filter(|(_, doubt)| !doubt.cause.ends_with(NOT_RUN))
    }

    pub fn warnings(&self, source: &str) -> Vec<String> {
        let present = DC_TABLES.into_iter().filter(|(part, _)| self.get(part).is_some());
        let dc_lines =
            present.filter_map(|(part, status)| dc_warning(source, &self.name(part), self.table(part).ok(), status));
        let mut passed_over = self.passed_over();
        let first = passed_over.next().map(|(name, doubt)| {
            let others = match passed_over.count() {
                0 => String::new(),
                more => format!(" (and {more} more)"),
            };
            let line = doubt.line.unwrap_or(1);
            format!(
                "{source}:{line}: `{name}` cannot be evaluated and is passed over, as the tables do not need it{others}"
            )
        });
        dc_lines.chain(first).collect()
    }
}

/// A script returns nothing, so its case is the one struct with a bus table, or else
/// loose variables as in version 1.
fn struct_of_script<'f>(finished: &'f Finished<'_>) -> Result<Option<&'f str>, Fault> {
    if finished.variables.doubt("mpc").is_some() {
        return Ok(Some("mpc"));
    }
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
