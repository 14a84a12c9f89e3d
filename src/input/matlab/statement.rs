//! Parsing statements.

use super::RESAVE;
use super::expression::Parser;
use super::syntax::{Expression, Operator, Statement, Step};
use crate::input::Fault;

const REFUSED_KEYWORDS: [&str; 12] = [
    "for",
    "parfor",
    "while",
    "do",
    "switch",
    "try",
    "unwind_protect",
    "global",
    "persistent",
    "classdef",
    "break",
    "continue",
];

/// Octave's `x += 1` and its kin.
const UPDATES: [(&str, Operator); 4] = [
    ("+=", Operator::Add),
    ("-=", Operator::Subtract),
    ("*=", Operator::MatrixMultiply),
    ("/=", Operator::MatrixDivide),
];

impl<'a> Parser<'a> {
    /// The next statement and the line on which it starts, unless the text has ended.
    pub fn statement(&mut self) -> Result<Option<(Statement<'a>, usize)>, Fault> {
        self.operands = 0;
        self.scanner.skip_blanks()?;
        while ["\n", ";", ","].iter().any(|end| self.scanner.eat(end)) {
            self.scanner.skip_blanks()?;
        }
        let line = self.scanner.line;
        let statement = match self.scanner.name()? {
            Some(name) => self.named(name)?,
            None if self.scanner.peek(0) == 0 => return Ok(None),
            None if self.scanner.eat("[") => self.unpack()?,
            None if self.scanner.peek(0).is_ascii_digit() => {
                let cause = "these numbers stand outside any table; is there a `]` too early?";
                return Err(self.scanner.fault(cause));
            }
            None => return Err(self.scanner.expected("a MATLAB assignment")),
        };
        self.scanner.skip_blanks()?;
        // A block's first statement may share the line of its keyword.
        let opens_block = matches!(statement, Statement::If(_) | Statement::ElseIf(_) | Statement::Else);
        if !opens_block && !self.at_end() {
            return Err(self.scanner.expected("the end of the statement"));
        }
        Ok(Some((statement, line)))
    }

    fn at_end(&self) -> bool {
        b"\0\n;,".contains(&self.scanner.peek(0))
    }

    fn named(&mut self, name: &'a str) -> Result<Statement<'a>, Fault> {
        self.scanner.skip_blanks()?;
        // Commands are not reserved words: `format = 5` makes a variable.
        let command = !self.scanner.sees("=") && !self.scanner.sees("(");
        Ok(match name {
            "function" => self.function()?,
            "if" => Statement::If(self.expression()?),
            "elseif" => Statement::ElseIf(self.expression()?),
            "else" => Statement::Else,
            "end" | "endif" | "endfunction" => Statement::End,
            "return" => Statement::Return,
            "define_constants" => {
                self.scanner.eat("()");
                Statement::DefineConstants
            }
            "clear" | "clearvars" if command => {
                let mut names = self.words()?;
                names.retain(|name| !matches!(*name, "all" | "variables"));
                Statement::Clear(names)
            }
            "clc" | "close" | "format" if command => {
                self.words()?;
                Statement::Display
            }
            _ if REFUSED_KEYWORDS.contains(&name) => return Err(self.refuse(name)),
            _ => self.assignment(name)?,
        })
    }

    fn refuse(&self, name: &str) -> Fault {
        let cause = format!("`{name}` is not supported in a case file; {RESAVE}");
        self.scanner.fault(cause)
    }

    fn words(&mut self) -> Result<Vec<&'a str>, Fault> {
        let mut words = Vec::new();
        while let Some(word) = self.scanner.name()? {
            self.count_operand()?;
            words.push(word);
            self.scanner.skip_blanks()?;
        }
        Ok(words)
    }

    fn assignment(&mut self, name: &'a str) -> Result<Statement<'a>, Fault> {
        let target = self.reference(name)?;
        self.scanner.skip_blanks()?;
        if !self.scanner.sees("==") && self.scanner.eat("=") {
            return Ok(Statement::Assign(target, self.expression()?));
        }
        if let Some(&(_, operator)) = UPDATES.iter().find(|(sign, _)| self.scanner.eat(sign)) {
            let old = Box::new(Expression::Reference(Box::new(target.clone())));
            let step = Step::Binary(operator, self.expression()?);
            return Ok(Statement::Assign(target, Expression::Chain(old, vec![step])));
        }
        if self.at_end() {
            return Ok(Statement::Bare(Expression::Reference(Box::new(target))));
        }
        Err(self
            .scanner
            .expected(&format!("`=` after `{name}` (commands are not supported, and a comment starts with `%`)")))
    }

    /// The names up to `]`. The opening bracket has been read.
    fn outputs(&mut self) -> Result<Vec<&'a str>, Fault> {
        let mut names = Vec::new();
        loop {
            self.count_operand()?;
            self.scanner.skip_blanks()?;
            if let Some(name) = self.scanner.name()? {
                names.push(name);
            } else if self.scanner.eat("~") {
                names.push("~");
            } else if self.scanner.eat("]") {
                return Ok(names);
            } else if !self.scanner.eat(",") {
                return Err(self.scanner.expected("the names to assign to"));
            }
        }
    }

    fn unpack(&mut self) -> Result<Statement<'a>, Fault> {
        let names = self.outputs()?;
        self.expect("=")?;
        match self.expression()? {
            Expression::Reference(call) => Ok(Statement::Unpack(names, *call)),
            _ => Err(self.scanner.fault("only a function gives several values")),
        }
    }

    fn function(&mut self) -> Result<Statement<'a>, Fault> {
        let mut outputs = if self.scanner.eat("[") { self.outputs()? } else { Vec::from_iter(self.scanner.name()?) };
        self.scanner.skip_blanks()?;
        if self.scanner.eat("=") {
            self.scanner.skip_blanks()?;
        } else {
            outputs.clear();
        }
        self.scanner.skip_function_name();
        // Parameters get no value, so that any use of one is refused by its name.
        if self.scanner.eat("(") {
            self.arguments(")")?;
        }
        Ok(Statement::Function(outputs))
    }
}
