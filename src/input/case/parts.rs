//! The parts of a MATPOWER case, checked and put together wherever they come from.

use super::rows::{BRANCH, BUS, Buses, Format, GEN, Table};
use crate::input::{Case, Fault};

/// The parts of a case, in the order in which a version 1 file returns them.
pub const PARTS: [&str; 4] = ["baseMVA", "bus", "gen", "branch"];

/// Tables of DC lines and their status columns: MATPOWER's, then PowerModelsACDC's.
pub const DC_TABLES: [(&str, usize); 3] = [("dcline", 2), ("branchdc", 8), ("dcbranch", 8)];

/// `table` gives the rows of a table by its name.
pub fn check<'t>(source: &str, base_mva: f64, table: impl Fn(&str) -> Result<Table<'t>, Fault>) -> Result<Case, Fault> {
    let mut warnings = Vec::new();
    let mut wide_enough = |Format { name, least_columns, usual_columns, .. }: Format| {
        let rows = table(name)?;
        match rows.iter().map(|&(line, cells)| (line, cells.len())).min_by_key(|&(_, columns)| columns) {
            Some((line, columns)) if columns < least_columns => {
                let cause = format!("a row of `{name}` needs at least {least_columns} columns, but has {columns}");
                return Err(Fault::at(line, cause));
            }
            Some((line, columns)) if columns < usual_columns => warnings.push(format!(
                "{source}:{line}: `{name}` has {columns} columns and not {usual_columns}; as in MATPOWER, the missing \
                 ones are taken to be the last"
            )),
            _ => {}
        }
        Ok(rows)
    };
    let buses = Buses::read(wide_enough(BUS)?)?;
    let generators = buses.generators(wide_enough(GEN)?)?;
    let branch_table = wide_enough(BRANCH)?;
    let (branch_rows, branches) = (branch_table.len(), buses.branches(branch_table)?);
    if let Some(line) = buses.first_without_start.get() {
        warnings.push(format!(
            "{source}:{line}: values that the power flow fills in are NaN or Inf, here and perhaps below; taking 1 \
             for a voltage magnitude, and 0 for an angle or a generator's output"
        ));
    }
    Ok(Case { source: source.to_owned(), base_mva, buses: buses.rows, generators, branches, branch_rows, warnings })
}

/// The warning for the DC lines in `table`, if it has any in service or cannot be read.
pub fn dc_warning(source: &str, name: &str, table: Option<Table<'_>>, status: usize) -> Option<String> {
    let Some(table) = table else {
        return Some(format!("{source}: the DC lines of `{name}` are ignored"));
    };
    let mut live = table.into_iter().filter(|(_, cells)| cells.get(status) != Some(&0.0));
    let (line, _) = live.next()?;
    let (lines, their) = match live.count() {
        0 => ("1 DC line in service is".to_owned(), "its"),
        more => (format!("{} DC lines in service are", more + 1), "their"),
    };
    Some(format!(
        "{source}:{line}: {lines} ignored (`{name}`); to model {their} flow, add it to the loads at both ends"
    ))
}
