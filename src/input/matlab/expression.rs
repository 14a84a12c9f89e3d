//! Parsing expressions, with MATLAB's precedence and its rules for spaces in brackets.

use super::RESAVE;
use super::known::runs_text;
use super::scanner::{Scanner, is_blank};
use super::syntax::{Expression, Operator, Reference, Sign, Step};
use crate::input::{Fault, limits};

const RANGE: u8 = 6;
/// A sign binds less tightly than a power, so that `-2^2` is -4.
const POWER: u8 = 9;
const OPERAND: u8 = 10;

/// Symbols and their precedence. A symbol comes before any that it begins with.
const OPERATORS: [(&str, Operator, u8); 19] = [
    ("||", Operator::OrElse, 1),
    ("&&", Operator::AndThen, 2),
    ("|", Operator::Or, 3),
    ("&", Operator::And, 4),
    ("==", Operator::Equal, 5),
    ("~=", Operator::Unequal, 5),
    ("!=", Operator::Unequal, 5),
    ("<=", Operator::AtMost, 5),
    (">=", Operator::AtLeast, 5),
    ("<", Operator::Less, 5),
    (">", Operator::Greater, 5),
    ("+", Operator::Add, 7),
    ("-", Operator::Subtract, 7),
    ("*", Operator::MatrixMultiply, 8),
    ("/", Operator::MatrixDivide, 8),
    (".*", Operator::Multiply, 8),
    ("./", Operator::Divide, 8),
    ("^", Operator::MatrixPower, POWER),
    (".^", Operator::Power, POWER),
];

pub struct Parser<'a> {
    pub scanner: Scanner<'a>,
    /// Operands so far in this statement.
    pub operands: usize,
    pub open_blocks: usize,
    depth: usize,
    /// Whether the innermost bracket is `[` or `{`, where a space can part two cells.
    in_literal: bool,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { scanner: Scanner::new(text), operands: 0, open_blocks: 0, depth: 0, in_literal: false }
    }

    pub fn expression(&mut self) -> Result<Expression<'a>, Fault> {
        self.chain(0)
    }

    /// An operand, and all the operators after it of at least `precedence`.
    fn chain(&mut self, precedence: u8) -> Result<Expression<'a>, Fault> {
        let first = self.operand(precedence)?;
        let mut steps = Vec::new();
        while let Some(step) = self.step(precedence)? {
            steps.push(step);
        }
        Ok(if steps.is_empty() {
            first
        } else {
            steps.shrink_to_fit();
            Expression::Chain(Box::new(first), steps)
        })
    }

    fn step(&mut self, precedence: u8) -> Result<Option<Step<'a>>, Fault> {
        let scanner = &mut self.scanner;
        scanner.skip_blanks()?;
        // `[a -b]` and `[a 'b']` have two cells; `[a - b]` and `[a']` have one.
        let new_cell = match scanner.peek(0) {
            b'+' | b'-' => !is_blank(scanner.peek(1)) && !scanner.sees("-...") && !scanner.sees("+..."),
            next => next == b'\'',
        };
        if new_cell && self.in_literal && scanner.follows_blank() {
            return Ok(None);
        }
        if precedence <= POWER && (scanner.eat("'") || scanner.eat(".'")) {
            self.count_operand()?;
            return Ok(Some(Step::Transpose));
        }
        if precedence <= RANGE && scanner.eat(":") {
            let mut stop = self.chain(RANGE + 1)?;
            let mut stride = None;
            if self.scanner.eat(":") {
                stride = Some(std::mem::replace(&mut stop, self.chain(RANGE + 1)?));
            }
            return Ok(Some(Step::Range { stride, stop }));
        }
        match OPERATORS.iter().find(|(symbol, ..)| scanner.sees(symbol)) {
            Some(&(symbol, operator, level)) if level >= precedence => {
                scanner.eat(symbol);
                Ok(Some(Step::Binary(operator, self.chain(level + 1)?)))
            }
            _ => Ok(None),
        }
    }

    pub fn count_operand(&mut self) -> Result<(), Fault> {
        self.operands += 1;
        if self.operands > limits::OPERANDS {
            let limit = limits::OPERANDS;
            let cause = format!("the statement has more operands than the limit of {limit}");
            return Err(self.scanner.fault(cause));
        }
        Ok(())
    }

    fn nested<T>(&mut self, in_literal: bool, parse: impl FnOnce(&mut Self) -> Result<T, Fault>) -> Result<T, Fault> {
        if self.depth == limits::NESTING {
            let limit = limits::NESTING;
            let cause = format!("the expression is nested deeper than the limit of {limit}");
            return Err(self.scanner.fault(cause));
        }
        let outer = std::mem::replace(&mut self.in_literal, in_literal);
        self.depth += 1;
        let inner = parse(self);
        self.depth -= 1;
        self.in_literal = outer;
        inner
    }

    fn operand(&mut self, precedence: u8) -> Result<Expression<'a>, Fault> {
        self.count_operand()?;
        let scanner = &mut self.scanner;
        scanner.skip_blanks()?;
        let signs = [("-", Sign::Minus), ("+", Sign::Plus), ("~", Sign::Not), ("!", Sign::Not)];
        if let Some((_, sign)) = signs.into_iter().find(|(symbol, _)| scanner.eat(symbol)) {
            // In an exponent the sign takes one operand only: `2^-1^2` is `(2^-1)^2`.
            let reach = precedence.clamp(POWER, OPERAND);
            let operand = self.nested(self.in_literal, |parser| parser.chain(reach))?;
            return Ok(Expression::Signed(sign, Box::new(operand)));
        }
        if let Some(value) = scanner.number() {
            return Ok(Expression::Number(value));
        }
        if scanner.eat("(") {
            let inner = self.nested(false, Self::expression)?;
            self.expect(")")?;
            return Ok(inner);
        }
        if scanner.eat("[") {
            let literal = self.nested(true, |parser| parser.literal("]"))?;
            return Ok(Expression::Matrix(Box::new(literal)));
        }
        if scanner.eat("{") {
            return self.nested(true, |parser| parser.literal("}")).map(|_| Expression::Cells);
        }
        match (scanner.name()?, scanner.peek(0)) {
            (Some("end"), _) => Ok(Expression::End),
            (Some(name), _) => Ok(Expression::Reference(Box::new(self.reference(name)?))),
            (None, b'\'' | b'"') => Ok(Expression::Text(scanner.string()?)),
            (None, b'@') => Err(scanner.fault(format!("function handles (`@`) are not supported; {RESAVE}"))),
            (None, _) => Err(scanner.expected("a real number or a name")),
        }
    }

    pub fn expect(&mut self, symbol: &str) -> Result<(), Fault> {
        self.scanner.skip_blanks()?;
        if self.scanner.eat(symbol) { Ok(()) } else { Err(self.scanner.expected(&format!("`{symbol}`"))) }
    }

    /// The rest of a reference whose name has been read.
    pub fn reference(&mut self, name: &'a str) -> Result<Reference<'a>, Fault> {
        let line = self.scanner.line;
        if !self.in_literal {
            self.scanner.skip_blanks()?;
        }
        let braces = self.scanner.eat("{");
        let mut arguments = None;
        if braces || self.scanner.eat("(") {
            let close = if braces { "}" } else { ")" };
            arguments = Some(self.nested(false, |parser| parser.arguments(close))?);
        }
        let is_text_runner = |argument: &Expression<'_>| matches!(argument, Expression::Text(text) if runs_text(text));
        if runs_text(name) || arguments.iter().flatten().any(is_text_runner) {
            return Err(Fault::at(line, format!("`{name}` may change any variable, and is not supported; {RESAVE}")));
        }
        let next = self.scanner.peek(1);
        if self.scanner.sees(".") && (next == b'(' || next.is_ascii_alphabetic()) {
            return Err(self
                .scanner
                .fault(format!("struct arrays and computed field names, as in `{name}`, are not supported")));
        }
        Ok(Reference { name, arguments, braces, line })
    }

    /// The arguments up to `close`. The opening bracket has been read.
    pub fn arguments(&mut self, close: &str) -> Result<Vec<Expression<'a>>, Fault> {
        let mut arguments = Vec::new();
        self.scanner.skip_blanks()?;
        while !self.scanner.eat(close) {
            if !arguments.is_empty() && !self.scanner.eat(",") {
                return Err(self.scanner.expected(&format!("`,` or `{close}`")));
            }
            self.scanner.skip_blanks()?;
            arguments.push(if self.scanner.eat(":") {
                self.count_operand()?;
                Expression::All
            } else {
                self.expression()?
            });
            self.scanner.skip_blanks()?;
        }
        Ok(arguments)
    }
}
