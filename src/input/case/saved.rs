//! Finding the case among the variables of a `.mat` file. A row's number stands for its line.

use super::parts::{DC_TABLES, PARTS, check, dc_warning};
use super::rows::Table;
use crate::input::mat::{self, Matrices, Numbers};
use crate::input::{Case, Fault};

pub fn read(source: &str, bytes: &[u8]) -> Result<Case, Fault> {
    let wanted = Vec::from_iter(PARTS.into_iter().chain(DC_TABLES.map(|(name, _)| name)));
    let workspace = mat::read(bytes, &wanted)?;
    let structs =
        workspace.structs.iter().map(|(name, fields)| Holder { prefix: format!("{name}."), matrices: fields });
    let holder = choose(structs.chain([Holder { prefix: String::new(), matrices: &workspace.loose }]).collect())?;
    let base_mva = match holder.matrix("baseMVA")?.cells[..] {
        [base] if base.is_finite() && base > 0.0 => base,
        _ => return Err(Fault::whole_file(format!("`{}baseMVA` must be one positive number", holder.prefix))),
    };
    let mut case = check(source, base_mva, |part| holder.table(part))?;
    for (part, status) in DC_TABLES.into_iter().filter(|(part, _)| holder.matrices.contains_key(part)) {
        case.warnings.extend(dc_warning(source, &format!("{}{part}", holder.prefix), holder.table(part).ok(), status));
    }
    Ok(case)
}

/// A struct, or the variables outside any.
struct Holder<'w> {
    prefix: String,
    matrices: &'w Matrices,
}

/// The one holder of all four parts or, for its error, the one that comes nearest.
fn choose(holders: Vec<Holder<'_>>) -> Result<Holder<'_>, Fault> {
    let parts = |holder: &Holder<'_>| PARTS.iter().filter(|part| holder.matrices.contains_key(*part)).count();
    let mut whole = holders.iter().filter(|holder| parts(holder) == PARTS.len());
    if let (Some(first), Some(second)) = (whole.next(), whole.next()) {
        return Err(Fault::whole_file(format!(
            "both `{}bus` and `{}bus` belong to a case; save one by itself, as in `save('grid.mat', '{}')`",
            first.prefix,
            second.prefix,
            first.prefix.trim_end_matches('.')
        )));
    }
    let cause =
        "this .mat file holds no MATPOWER case: one struct with baseMVA, bus, gen and branch, or four such variables";
    holders.into_iter().filter(|holder| parts(holder) > 0).max_by_key(parts).ok_or_else(|| Fault::whole_file(cause))
}

impl<'w> Holder<'w> {
    fn matrix(&self, part: &str) -> Result<&'w Numbers, Fault> {
        let what = match self.matrices.get(part) {
            Some(Ok(numbers)) => return Ok(numbers),
            Some(Err(what)) => what,
            None => "missing; a MATPOWER case needs baseMVA, bus, gen and branch",
        };
        Err(Fault::whole_file(format!("`{}{part}` is {what}", self.prefix)))
    }

    fn table(&self, part: &str) -> Result<Table<'w>, Fault> {
        let Numbers { columns, cells } = self.matrix(part)?;
        Ok((1..).zip(cells.chunks((*columns).max(1))).collect())
    }
}
