//! The small part of MATLAB in which case files are written.
//!
//! Case files are programs: many convert their units in a few statements after the
//! tables, and people edit them by adding more. A reader that only looked for the tables
//! would misread these in silence, so every statement is evaluated as MATLAB would, or leaves
//! what it sets unknown (`doubt`, `perhaps`), or is refused by name. Nothing here can run without bound,
//! call user code or touch the system.
//!
//! One statement at a time goes from text (`scanner`, `expression`, `literal`, `statement`,
//! `blocks`) to a tree (`syntax`), and from there (`machine`, `assign`, `evaluate`) into
//! `variables`.

mod assign;
mod blocks;
mod budget;
mod call;
mod concatenate;
mod constants;
mod doubt;
mod evaluate;
mod expression;
mod functions;
mod index;
mod known;
mod literal;
mod machine;
mod matrix;
mod operators;
mod perhaps;
mod run;
mod scanner;
mod skim;
mod statement;
mod syntax;
mod table;
mod variables;

pub(super) use call::NOT_RUN;
pub(super) use matrix::Matrix;
pub(super) use run::{Finished, run};
pub(super) use variables::Value;

/// The result of evaluating. The caller adds the line to the cause.
type Evaluated<T> = Result<T, String>;

/// The way out for any file that needs more of MATLAB than there is here.
const RESAVE: &str = "in MATLAB or Octave, `savecase('plain.m', loadcase('FILE'))` writes \
                      the case as plain tables";
