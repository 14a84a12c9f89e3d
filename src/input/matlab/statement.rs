//! Parsing statements.

use super::RESAVE;
use super::expression::Parser;
use super::scanner::Scanner;
use super::skim::{Effect, skim};
use super::syntax::{Clause, Expression, Located, Operator, Statement, Step};
use crate::input::Fault;

const REFUSED_KEYWORDS: [&str; 6] = ["do", "unwind_protect", "global", "persistent", "classdef", "arguments"];

/// Octave's `x += 1` and its kin.
const UPDATES: [(&str, Operator); 4] = [
    ("+=", Operator::Add),
    ("-=", Operator::Subtract),
    ("*=", Operator::MatrixMultiply),
    ("/=", Operator::MatrixDivide),
];

impl<'a> Parser<'a> {
    /// The next statement or keyword, unless the text has ended.
    pub fn clause(&mut self) -> Result<Option<Clause<'a>>, Fault> {
        // A block is held whole, so the limit is on all its operands.
        if self.open_blocks == 0 {
            self.operands = 0;
        }
        self.count_operand()?;
        self.scanner.skip_blanks()?;
        while ["\n", ";", ","].iter().any(|end| self.scanner.eat(end)) {
            self.scanner.skip_blanks()?;
        }
        let start = self.scanner;
        let name = self.scanner.name()?;
        self.scanner.skip_blanks()?;
        let statement = match name {
            Some("function") => return self.function().map(Some),
            Some("end" | "endif" | "endfor" | "endwhile" | "endswitch" | "end_try_catch" | "endfunction") => {
                return Ok(Some(Clause::Keyword("end")));
            }
            Some(keyword @ ("else" | "elseif" | "case" | "otherwise" | "catch")) => {
                return Ok(Some(Clause::Keyword(keyword)));
            }
            Some(keyword @ ("if" | "for" | "parfor" | "while" | "switch" | "try")) => self.block(keyword)?,
            Some(name) if REFUSED_KEYWORDS.contains(&name) && !self.scanner.sees("=") => {
                return Err(self.scanner.fault(format!("`{name}` is not supported in a case file; {RESAVE}")));
            }
            Some(name) => {
                // In `name word`, the words are the text arguments of a command.
                let is_command = !b"({.=".contains(&self.scanner.peek(0));
                let parsed = self.named(name, start).and_then(|statement| self.ended(statement));
                parsed.or_else(|fault| self.pass_over(start, vec![name], is_command, fault))?
            }
            None if self.scanner.peek(0) == 0 => return Ok(None),
            None if self.scanner.eat("[") => {
                let names = self.outputs()?;
                self.expect("=")?;
                let parsed = self.unpack(names.clone()).and_then(|statement| self.ended(statement));
                parsed.or_else(|fault| self.pass_over(start, names, false, fault))?
            }
            None if self.scanner.peek(0).is_ascii_digit() => {
                let cause = "these numbers stand outside any table; is there a `]` too early?";
                return Err(self.scanner.fault(cause));
            }
            None => return Err(self.scanner.expected("a MATLAB assignment")),
        };
        Ok(Some(Clause::Statement(Located { line: start.line, statement })))
    }

    pub fn at_end(&self) -> bool {
        b"\0\n;,".contains(&self.scanner.peek(0))
    }

    fn ended(&mut self, statement: Statement<'a>) -> Result<Statement<'a>, Fault> {
        self.scanner.skip_blanks()?;
        if self.at_end() { Ok(statement) } else { Err(self.scanner.expected("the end of the statement")) }
    }

    /// Stands in for the statement at `start`, which begins with `names` and cannot be parsed.
    fn pass_over(
        &mut self,
        start: Scanner<'a>,
        names: Vec<&'a str>,
        is_command: bool,
        fault: Fault,
    ) -> Result<Statement<'a>, Fault> {
        let failure = std::mem::replace(&mut self.scanner, start);
        // An end before the fault means that the two readings disagree on what is quoted.
        match (skim(&mut self.scanner).filter(|_| !self.scanner.is_behind(&failure)), &names[..]) {
            (None, _) => Err(fault),
            (Some(Effect::Assignment), _) if !is_command => Ok(Statement::Unreadable { targets: names, fault }),
            (Some(Effect::Call), &[name]) => Ok(Statement::Call { name, unparsed: Some(fault) }),
            _ => Ok(Statement::Refused(fault)),
        }
    }

    fn named(&mut self, name: &'a str, start: Scanner<'a>) -> Result<Statement<'a>, Fault> {
        // Commands are not reserved words: `clear = 5` makes a variable.
        let command = !self.scanner.sees("=") && !self.scanner.sees("(");
        Ok(match name {
            "return" => Statement::Return,
            "break" => Statement::Break,
            "continue" => Statement::Continue,
            "define_constants" => {
                self.scanner.eat("()");
                Statement::DefineConstants
            }
            "clear" | "clearvars" if command => {
                let mut names = self.words()?;
                names.retain(|name| !matches!(*name, "all" | "variables"));
                Statement::Clear(names)
            }
            _ => self.assignment(name, start)?,
        })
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

    fn assignment(&mut self, name: &'a str, start: Scanner<'a>) -> Result<Statement<'a>, Fault> {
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
        let fault = self.scanner.expected(&format!("`=` after `{name}` (a comment starts with `%`)"));
        self.scanner = start;
        if self.expression().is_ok() && self.at_end() {
            Ok(Statement::Call { name, unparsed: None })
        } else {
            Err(fault)
        }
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

    fn unpack(&mut self, names: Vec<&'a str>) -> Result<Statement<'a>, Fault> {
        match self.expression()? {
            Expression::Reference(call) => Ok(Statement::Unpack(names, *call)),
            _ => Err(self.scanner.fault("only a function gives several values")),
        }
    }

    fn function(&mut self) -> Result<Clause<'a>, Fault> {
        let start = self.scanner;
        let mut outputs = if self.scanner.eat("[") { self.outputs()? } else { Vec::from_iter(self.scanner.name()?) };
        self.scanner.skip_blanks()?;
        if self.scanner.eat("=") {
            self.scanner.skip_blanks()?;
        } else {
            (outputs, self.scanner) = (Vec::new(), start);
        }
        let name = self.scanner.function_name();
        // Parameters get no value, so that any use of one is refused by its name.
        if self.scanner.eat("(") {
            self.arguments(")")?;
        }
        Ok(Clause::Function { name, outputs })
    }
}
