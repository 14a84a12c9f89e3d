//! Parsing blocks: `if`, loops, `switch`, `try` and functions.

use super::expression::Parser;
use super::syntax::{Branch, Clause, Expression, Located, Statement};
use crate::input::{Fault, limits};

impl<'a> Parser<'a> {
    /// The block that `keyword` opens, up to its `end`. The keyword has been read.
    pub fn block(&mut self, keyword: &'a str) -> Result<Statement<'a>, Fault> {
        let opened = self.scanner.line;
        if self.open_blocks == limits::NESTING {
            let limit = limits::NESTING;
            return Err(self.scanner.fault(format!("`{keyword}` is nested deeper than the limit of {limit}")));
        }
        self.open_blocks += 1;
        let statement = match keyword {
            "if" => self.branches(opened)?,
            "for" | "parfor" => {
                let (variable, values) = self.loop_range()?;
                Statement::For { variable, values, body: self.whole_body(keyword, opened)? }
            }
            "while" => Statement::While { condition: self.expression()?, body: self.whole_body(keyword, opened)? },
            _ => self.unfollowed(keyword, opened)?,
        };
        self.open_blocks -= 1;
        Ok(statement)
    }

    /// Statements, and what ends them: a keyword, or else the end of the text.
    pub fn body(&mut self) -> Result<(Vec<Located<'a>>, Option<Clause<'a>>), Fault> {
        let mut body = Vec::new();
        loop {
            match self.clause()? {
                Some(Clause::Statement(statement)) => body.push(statement),
                other => return Ok((body, other)),
            }
        }
    }

    /// Statements up to `end` or one of `dividers`, which is returned.
    fn part(&mut self, keyword: &str, opened: usize, dividers: &[&str]) -> Result<(Vec<Located<'a>>, &'a str), Fault> {
        match self.body()? {
            (body, Some(Clause::Keyword(found))) if found == "end" || dividers.contains(&found) => Ok((body, found)),
            (_, Some(Clause::Keyword(found))) => {
                Err(self.scanner.fault(format!("`{found}` does not belong to the `{keyword}` at line {opened}")))
            }
            _ => Err(Fault::at(opened, format!("this `{keyword}` is never closed by `end`"))),
        }
    }

    fn whole_body(&mut self, keyword: &str, opened: usize) -> Result<Vec<Located<'a>>, Fault> {
        Ok(self.part(keyword, opened, &[])?.0)
    }

    fn branches(&mut self, opened: usize) -> Result<Statement<'a>, Fault> {
        let (mut branches, mut keyword) = (Vec::new(), "if");
        while keyword != "end" {
            let line = self.scanner.line;
            let (condition, dividers) = match keyword {
                "else" => (None, &[][..]),
                _ => (Some(self.expression()?), &["elseif", "else"][..]),
            };
            let (body, next) = self.part("if", opened, dividers)?;
            branches.push(Branch { line, condition, body });
            keyword = next;
        }
        Ok(Statement::If(branches))
    }

    /// `k = values`, perhaps in parentheses.
    fn loop_range(&mut self) -> Result<(&'a str, Expression<'a>), Fault> {
        let bracketed = self.scanner.eat("(");
        self.scanner.skip_blanks()?;
        let variable = self.scanner.name()?.ok_or_else(|| self.scanner.expected("the variable of the loop"))?;
        self.expect("=")?;
        let values = self.expression()?;
        if bracketed {
            self.expect(")")?;
        }
        Ok((variable, values))
    }

    /// `switch` or `try`, with the statements of all its parts in one list.
    fn unfollowed(&mut self, keyword: &'a str, opened: usize) -> Result<Statement<'a>, Fault> {
        let dividers: &[&str] = if keyword == "switch" { &["case", "otherwise"] } else { &["catch"] };
        let (mut body, mut divider) = (Vec::new(), keyword);
        while divider != "end" {
            match divider {
                "switch" | "case" => drop(self.expression()?),
                "catch" => body.extend(self.caught_error()?),
                _ => {}
            }
            let (statements, next) = self.part(keyword, opened, dividers)?;
            body.extend(statements);
            divider = next;
        }
        Ok(Statement::Unfollowed { keyword, body })
    }

    /// A lone name after `catch` is the variable that takes the error.
    fn caught_error(&mut self) -> Result<Option<Located<'a>>, Fault> {
        let before = self.scanner;
        let name = self.scanner.name()?.filter(|name| !name.starts_with("end"));
        self.scanner.skip_blanks()?;
        match name {
            Some(name) if self.at_end() => {
                let fault = self.scanner.fault(format!("`{name}` holds an error that `catch` caught"));
                Ok(Some(Located { line: before.line, statement: Statement::Unreadable { targets: vec![name], fault } }))
            }
            _ => {
                self.scanner = before;
                Ok(None)
            }
        }
    }
}
