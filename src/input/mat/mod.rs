//! MATLAB's MAT-files, versions 5 to 7: a header of 128 bytes, and an element for each variable.
//!
//! Only the matrices that are asked for are decoded, so a saved workspace may hold anything else.

mod array;
mod elements;

use std::collections::BTreeMap;

use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};

use super::file::check_size;
use super::{Fault, limits};
use array::Array;
pub(super) use array::Numbers;
use elements::{COMPRESSED, Element, Elements, damaged};

const HEADER_BYTES: usize = 128;

/// Matrices by name. In place of one that is no real matrix stands what it is.
pub(super) type Matrices = BTreeMap<&'static str, Result<Numbers, &'static str>>;

/// The matrices that stand loose in a file, and those of each struct that has any.
#[derive(Default)]
pub(super) struct Workspace {
    pub loose: Matrices,
    pub structs: Vec<(String, Matrices)>,
    held_numbers: usize,
}

/// The variables of `file`, if its header ends with the version 0x0100 and `MI` in one byte order or the other.
fn variables(file: &[u8]) -> Option<Elements<'_>> {
    let (header, bytes) = file.split_at_checked(HEADER_BYTES)?;
    let is_big_endian = header.ends_with(b"\x01\0MI");
    (is_big_endian || header.ends_with(b"\0\x01IM")).then_some(Elements { bytes, is_big_endian })
}

pub(super) fn is_mat(file: &[u8]) -> bool {
    variables(file).is_some()
}

/// The variables and fields that have one of the `wanted` names.
pub(super) fn read(file: &[u8], wanted: &[&'static str]) -> Result<Workspace, Fault> {
    check_size(file.len())?;
    let mut variables = variables(file).ok_or_else(|| damaged("its header is not whole"))?;
    let (mut workspace, mut room) = (Workspace::default(), limits::FILE_BYTES);
    for _ in 0..=limits::VARIABLES {
        if variables.bytes.is_empty() {
            return Ok(workspace);
        }
        let element = variables.take()?;
        if element.kind == COMPRESSED {
            let bytes = inflate(element.content.bytes, room)?;
            room -= bytes.len();
            workspace.add(&Elements { bytes: &bytes, ..variables }.take()?, wanted)?;
        } else {
            workspace.add(&element, wanted)?;
        }
    }
    Err(Fault::whole_file(format!("there are more variables than the limit of {}", limits::VARIABLES)))
}

fn inflate(compressed: &[u8], room: usize) -> Result<Vec<u8>, Fault> {
    decompress_to_vec_zlib_with_limit(compressed, room).map_err(|error| match error.status {
        TINFLStatus::HasMoreOutput => Fault::whole_file(format!(
            "the file inflates to more than the limit of {} MiB; save the case by itself",
            limits::FILE_BYTES >> 20
        )),
        _ => damaged("a compressed variable does not inflate"),
    })
}

impl Workspace {
    fn add(&mut self, variable: &Element<'_>, wanted: &[&'static str]) -> Result<(), Fault> {
        let known = |name: &[u8]| wanted.iter().copied().find(|known| known.as_bytes() == name);
        let variable = Array::read(variable)?;
        if let Some(name) = known(variable.name) {
            self.loose.insert(name, variable.numbers(&mut self.held_numbers)?);
        }
        let mut fields = Matrices::new();
        variable.fields(|name, field| {
            if let Some(name) = known(name) {
                fields.insert(name, Array::read(&field)?.numbers(&mut self.held_numbers)?);
            }
            Ok(())
        })?;
        if !fields.is_empty() {
            let name = &variable.name[..variable.name.len().min(limits::NAME_LENGTH)];
            self.structs.push((name.escape_ascii().to_string(), fields));
        }
        Ok(())
    }
}
