//! Parsing the cells between `[]` or `{}`, which is nearly all of a case file.

use super::budget::too_large;
use super::expression::Parser;
use super::syntax::{Expression, Literal, LiteralRow};
use crate::input::{Fault, limits};

impl<'a> Parser<'a> {
    /// The rows up to `close`. The opening bracket has been read.
    pub fn literal(&mut self, close: &str) -> Result<Literal<'a>, Fault> {
        let opened = self.scanner.line;
        let mut literal = Literal::default();
        // The line of the row being read, once it has a cell.
        let mut row_line = None;
        let mut after_comma = false;
        loop {
            let scanner = &mut self.scanner;
            scanner.skip_blanks()?;
            match scanner.peek(0) {
                b';' | b'\n' | b']' | b'}' => {
                    if let Some(line) = row_line.take() {
                        let end = literal.numbers.len();
                        literal.rows.push(LiteralRow { end, line });
                    }
                    if scanner.eat(close) {
                        return Ok(literal);
                    }
                    if !scanner.eat(";") && !scanner.eat("\n") {
                        return Err(scanner.expected(&format!("`{close}`")));
                    }
                }
                b',' if after_comma || row_line.is_none() => {
                    return Err(scanner.fault("a column has no value before its comma"));
                }
                b',' => after_comma = scanner.eat(","),
                0 => {
                    return Err(scanner.fault(format!(
                        "unexpected end of file: the bracket at line {opened} is never closed \
                         by `{close}`; is the file truncated?"
                    )));
                }
                b'=' => {
                    return Err(scanner.fault(format!(
                        "the bracket at line {opened} is not closed by `{close}` before this \
                         assignment"
                    )));
                }
                _ => {
                    row_line.get_or_insert(scanner.line);
                    after_comma = false;
                    self.cell(&mut literal, close == "}")?;
                }
            }
        }
    }

    fn cell(&mut self, literal: &mut Literal<'a>, in_braces: bool) -> Result<(), Fault> {
        let position = literal.numbers.len();
        if position == limits::MATRIX_NUMBERS {
            return Err(self.scanner.fault(too_large()));
        }
        if let Some(value) = self.scanner.plain_cell() {
            literal.numbers.push(value);
            return Ok(());
        }
        let operands = self.operands;
        let mut value = 0.0;
        match self.expression()? {
            // These leave no tree behind, so they do not count against its limit.
            Expression::Text(_) if in_braces => self.operands = operands,
            Expression::Number(number) => (value, self.operands) = (number, operands),
            cell => literal.computed.push((position, cell)),
        }
        literal.numbers.push(value);
        if self.scanner.follows_blank() || b",;\n]}=\0".contains(&self.scanner.peek(0)) {
            Ok(())
        } else {
            Err(self.scanner.expected("a space or comma between columns"))
        }
    }
}
