//! Carrying out the statements of a file, in order.

use super::budget::Budget;
use super::concatenate::append;
use super::evaluate::{OPERAND_WORK, Scope};
use super::expression::Parser;
use super::matrix::Matrix;
use super::syntax::{Expression, Literal, Reference, Statement};
use super::variables::{Value, Variables};
use super::{Evaluated, RESAVE, constants, index, operators};
use crate::input::{Fault, limits};

/// What a file leaves behind.
pub struct Finished<'a> {
    /// The names that its function returns. A script has none.
    pub outputs: Vec<&'a str>,
    pub variables: Variables<'a>,
}

/// Evaluates a function file or a script.
pub fn run(text: &str) -> Result<Finished<'_>, Fault> {
    let mut parser = Parser::new(text);
    let mut machine = Machine {
        variables: Variables::default(),
        budget: Budget::for_file(text.len()),
        outputs: None,
        blocks: Vec::new(),
        stage: Stage::Start,
    };
    while let Some((statement, line)) = parser.statement()? {
        machine.budget.move_to(line);
        let outcome = machine.follow(statement);
        outcome.map_err(|cause| Fault::at(machine.budget.line(), cause))?;
        if machine.stage == Stage::Returned {
            machine.blocks.clear();
            break;
        }
    }
    if let Some(block) = machine.blocks.last() {
        return Err(Fault::at(block.line, "this `if` is never closed by `end`"));
    }
    Ok(Finished { outputs: machine.outputs.unwrap_or_default(), variables: machine.variables })
}

#[derive(PartialEq)]
enum Stage {
    /// Nothing has been assigned yet, so the `function` line may still come.
    Start,
    Body,
    /// Past the `end` of the function.
    Closed,
    Returned,
}

/// An open `if`.
struct Block {
    line: usize,
    running: bool,
    /// Whether no later branch may run.
    decided: bool,
}

struct Machine<'a> {
    variables: Variables<'a>,
    budget: Budget,
    outputs: Option<Vec<&'a str>>,
    blocks: Vec<Block>,
    stage: Stage,
}

impl<'a> Machine<'a> {
    fn scope(&self) -> Scope<'_, 'a> {
        Scope { variables: &self.variables, budget: &self.budget, end: None }
    }

    fn follow(&mut self, statement: Statement<'a>) -> Evaluated<()> {
        let running = self.blocks.last().is_none_or(|block| block.running);
        match statement {
            Statement::Function(outputs) if self.stage == Stage::Start => {
                self.outputs = Some(outputs);
            }
            // It could stand in for any function that the main one calls.
            Statement::Function(_) => {
                return Err(format!("a `function` after the start of the file is not supported; {RESAVE}"));
            }
            _ if self.stage == Stage::Closed => {
                return Err("this statement stands after the `end` of the function".to_owned());
            }
            Statement::If(_) if self.blocks.len() == limits::NESTING => {
                let limit = limits::NESTING;
                return Err(format!("`if` is nested deeper than the limit of {limit}"));
            }
            Statement::If(condition) => {
                self.blocks.push(Block { line: self.budget.line(), running: false, decided: !running });
                self.branch(Some(&condition))?;
            }
            Statement::ElseIf(condition) => self.branch(Some(&condition))?,
            Statement::Else => self.branch(None)?,
            Statement::End if self.blocks.pop().is_some() => {}
            Statement::End if self.outputs.is_some() => self.stage = Stage::Closed,
            Statement::End => return Err("this `end` closes nothing".to_owned()),
            _ if !running => {}
            Statement::Return => self.stage = Stage::Returned,
            Statement::Assign(target, value) => self.assign(&target, &value)?,
            Statement::Unpack(names, call) => self.unpack(&names, call)?,
            Statement::Bare(expression) => drop(self.scope().value(&expression)?),
            Statement::DefineConstants => self.define(constants::all())?,
            Statement::Clear(names) if names.is_empty() => self.variables = Variables::default(),
            Statement::Clear(names) => names.iter().for_each(|name| self.variables.remove(name)),
            Statement::Display => {}
        }
        let begun = self.outputs.is_some() || self.variables.names().next().is_some();
        if self.stage == Stage::Start && begun {
            self.stage = Stage::Body;
        }
        Ok(())
    }

    /// Enters the next branch of the innermost `if`.
    fn branch(&mut self, condition: Option<&Expression<'a>>) -> Evaluated<()> {
        let mut block = self.blocks.pop().ok_or("this `else` has no `if`")?;
        block.running = match condition {
            _ if block.decided => false,
            Some(condition) => operators::is_true(&*self.scope().numbers(condition)?)?,
            None => true,
        };
        block.decided |= block.running;
        self.blocks.push(block);
        Ok(())
    }

    fn define<'n>(&mut self, values: impl Iterator<Item = (&'n str, f64)>) -> Evaluated<()> {
        for (name, value) in values {
            self.budget.spend(4 * OPERAND_WORK)?;
            let value = Matrix::from_row(&self.budget, &[value])?;
            self.variables.set(name, value.into())?;
        }
        Ok(())
    }

    fn unpack(&mut self, names: &[&'a str], call: Reference<'a>) -> Evaluated<()> {
        let function = call.name;
        let is_call = self.variables.get(function).is_none();
        let has_arguments = call.arguments.as_ref().is_some_and(|list| !list.is_empty());
        let values = match constants::outputs(function) {
            Some(values) if is_call && !has_arguments => values,
            _ => {
                let call = Expression::Reference(Box::new(call));
                let value = self.scope().value(&call)?;
                match (names, function) {
                    ([name], _) => return self.variables.set(name, value),
                    (_, "size") if is_call => value.into_numbers()?.numbers().to_vec(),
                    _ => return Err(format!("several outputs of `{function}` are not supported")),
                }
            }
        };
        if names.len() > values.len() {
            return Err(format!("`{function}` gives only {} values", values.len()));
        }
        self.define(names.iter().copied().zip(values))
    }

    fn assign(&mut self, target: &Reference<'a>, value: &Expression<'a>) -> Evaluated<()> {
        let name = target.name;
        if let Some(arguments) = &target.arguments {
            return self.assign_part(target, arguments, value);
        }
        // Copying the table for each `t = [t; row]` would take quadratic time.
        if let Expression::Matrix(literal) = value
            && extends(literal, name)
            && matches!(self.variables.get(name), Some(Value::Numbers(table)) if !table.is_empty())
        {
            let rows = self.scope().rows(literal, 1)?.into_numbers()?;
            self.budget.move_to(literal.rows[1].line);
            return append(self.variables.matrix_mut(name)?, &rows);
        }
        let value = self.scope().value(value)?;
        self.variables.set(name, value)
    }

    fn assign_part(
        &mut self,
        target: &Reference<'a>,
        arguments: &[Expression<'a>],
        value: &Expression<'a>,
    ) -> Evaluated<()> {
        let name = target.name;
        let deletes = matches!(value, Expression::Matrix(literal) if literal.rows.is_empty());
        let value = self.scope().value(value)?;
        let is_label = target.braces || matches!(value, Value::Text(_) | Value::Labels);
        let shape = match self.variables.get(name) {
            Some(Value::Numbers(matrix)) if !is_label => matrix.shape(),
            None if !is_label && !deletes => {
                let empty = Matrix::zeros(&self.budget, (0, 0))?;
                self.variables.set(name, empty.into())?;
                (0, 0)
            }
            None if deletes => return Err(format!("`{name}` is changed before it is defined")),
            Some(Value::Numbers(matrix)) if !matrix.is_empty() => {
                return Err(format!("`{name}` holds numbers, not text or cells"));
            }
            Some(Value::Struct(_)) => return Err("struct arrays are not supported".to_owned()),
            _ => {
                self.scope().label_subscripts(arguments)?;
                return self.variables.set(name, Value::Labels);
            }
        };
        let selection = self.scope().selection(shape, arguments)?;
        let source = value.into_numbers()?;
        let matrix = self.variables.matrix_mut(name)?;
        let outcome =
            if deletes { index::delete(matrix, &selection) } else { index::write(matrix, &selection, &source) };
        outcome.map_err(|cause| format!("`{name}`: {cause}"))
    }
}

/// Whether `literal` is `[name; ...]`.
fn extends(literal: &Literal<'_>, name: &str) -> bool {
    match (&literal.rows[..], literal.computed.first()) {
        ([first, _, ..], Some((0, Expression::Reference(table)))) => {
            first.end == 1 && table.name == name && table.arguments.is_none()
        }
        _ => false,
    }
}
