//! Going through a file: its main function or script, and the local functions after it.

use super::expression::Parser;
use super::functions::Function;
use super::machine::{Flow, Machine};
use super::syntax::Clause;
use super::variables::Variables;
use super::{RESAVE, constants, known};
use crate::input::Fault;

/// What a file leaves behind.
pub struct Finished<'a> {
    /// The names that its function returns. A script has none.
    pub outputs: Vec<&'a str>,
    pub variables: Variables<'a>,
}

/// Evaluates a function file or a script.
pub fn run(text: &str) -> Result<Finished<'_>, Fault> {
    let (mut parser, mut machine) = (Parser::new(text), Machine::for_file(text.len()));
    let mut outputs = None;
    let (mut closed, mut returned) = (false, false);
    let mut next = parser.clause()?;
    while let Some(clause) = next {
        match clause {
            Clause::Function { outputs: names, .. } if outputs.is_none() && machine.variables.is_empty() => {
                outputs = Some(names);
                // A case is loaded without arguments.
                machine.define([("nargin", 0.0)].into_iter()).map_err(|cause| parser.scanner.fault(cause))?;
            }
            Clause::Function { name, .. } => {
                next = pass_local_function(&mut parser, name, outputs.is_some() && !closed)?;
                continue;
            }
            _ if returned => closed |= matches!(clause, Clause::Keyword("end")),
            _ if closed => return Err(parser.scanner.fault("this statement stands after the `end` of the function")),
            Clause::Keyword("end") if outputs.is_some() => closed = true,
            Clause::Keyword(keyword) => return Err(parser.scanner.fault(format!("this `{keyword}` closes nothing"))),
            Clause::Statement(statement) => match machine.follow(&statement)? {
                Flow::Next => {}
                Flow::Return => returned = true,
                Flow::Break | Flow::Continue => {
                    return Err(Fault::at(statement.line, "`break` or `continue` stands outside a loop"));
                }
            },
        }
        next = match parser.clause() {
            // People keep notes after a `return`.
            Err(_) if returned => None,
            other => other?,
        };
    }
    Ok(Finished { outputs: outputs.unwrap_or_default(), variables: machine.variables })
}

/// Reads past a local function, whose calls are like those of any unknown one, and gives what follows it.
fn pass_local_function<'a>(
    parser: &mut Parser<'a>,
    name: &str,
    main_is_open: bool,
) -> Result<Option<Clause<'a>>, Fault> {
    let line = parser.scanner.line;
    let refusal =
        |what: &str| Err(Fault::at(line, format!("this `function` {what}, which is not supported; {RESAVE}")));
    let is_built_in = Function::named(name).is_some()
        || constants::outputs(name).is_some()
        || known::changes_nothing(name)
        || matches!(name, "struct" | "exist" | "isfield" | "define_constants" | "clear" | "error");
    if is_built_in {
        return refusal(&format!("replaces the usual `{name}`"));
    }
    parser.open_blocks += 1;
    let (_, after) = parser.body()?;
    parser.open_blocks -= 1;
    match after {
        Some(Clause::Keyword("end")) if main_is_open => refusal("is nested, and shares the variables of the case"),
        Some(Clause::Keyword("end")) => parser.clause(),
        other => Ok(other),
    }
}
