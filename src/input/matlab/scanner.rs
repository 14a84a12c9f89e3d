//! A cursor over MATLAB text: blanks, comments, numbers, names and strings.
//!
//! There is no token stream, because what a space or a quote means depends on the
//! brackets around it. The cursor never stops within a character.

use crate::input::text::quoted;
use crate::input::{Fault, limits};

#[derive(Clone, Copy)]
pub struct Scanner<'a> {
    text: &'a str,
    at: usize,
    pub line: usize,
}

pub fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\x0B' | b'\x0C')
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0, line: 1 }
    }

    /// The byte `ahead` of the cursor, or 0 past the end: decoded text holds no NUL.
    pub fn peek(&self, ahead: usize) -> u8 {
        *self.text.as_bytes().get(self.at + ahead).unwrap_or(&0)
    }

    pub fn sees(&self, symbol: &str) -> bool {
        self.text.as_bytes()[self.at..].starts_with(symbol.as_bytes())
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        let seen = self.sees(symbol);
        if seen {
            self.at += symbol.len();
            self.line += usize::from(symbol == "\n");
        }
        seen
    }

    /// Whether a blank or a continuation lies just behind the cursor.
    pub fn follows_blank(&self) -> bool {
        let behind = self.text.as_bytes()[..self.at].last();
        behind.is_some_and(|&byte| is_blank(byte) || byte == b'\n')
    }

    fn rest_of_line(&self) -> &'a str {
        let rest = &self.text[self.at..];
        rest.split_once('\n').map_or(rest, |(line, _)| line)
    }

    fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) -> usize {
        let start = self.at;
        while wanted(self.peek(0)) {
            self.at += 1;
        }
        self.at - start
    }

    /// Skips blanks, comments and continuations, but not the end of the line.
    pub fn skip_blanks(&mut self) -> Result<(), Fault> {
        let mut continued = false;
        loop {
            self.skip_while(is_blank);
            match self.peek(0) {
                b'.' if self.sees("...") => {
                    self.at += self.rest_of_line().len();
                    continued = true;
                }
                b'%' | b'#' => self.skip_comment()?,
                _ => return Ok(()),
            }
            // A continuation reaches over lines that hold only a comment.
            if !(continued && self.eat("\n")) {
                return Ok(());
            }
        }
    }

    /// Skips to the end of a comment's last line. Block comments nest, and their marks
    /// count only when alone on a line.
    fn skip_comment(&mut self) -> Result<(), Fault> {
        let before = self.text[..self.at].trim_end_matches([' ', '\t']);
        let starts_line = before.is_empty() || before.ends_with('\n');
        let opened = self.line;
        let mut depth = 0_usize;
        loop {
            let line = self.rest_of_line();
            self.at += line.len();
            match line.trim() {
                "%{" | "#{" if starts_line => depth += 1,
                "%}" | "#}" => depth = depth.saturating_sub(1),
                _ => {}
            }
            if depth == 0 {
                return Ok(());
            }
            if !self.eat("\n") {
                let cause = "this block comment is never closed by a `%}` on a line of its own";
                return Err(Fault::at(opened, cause));
            }
        }
    }

    /// A number with an optional sign, if one starts here.
    pub fn number(&mut self) -> Option<f64> {
        let mut end = *self;
        end.at += usize::from(matches!(end.peek(0), b'-' | b'+'));
        let mut digits = end.skip_while(|byte| byte.is_ascii_digit());
        // In `1./x` and `1...` the point belongs to what follows.
        let operator = matches!(end.peek(1), b'*' | b'/' | b'^' | b'\\' | b'\'');
        if end.peek(0) == b'.' && !operator && (!end.sees("...") || end.sees("....")) {
            end.at += 1;
            digits += end.skip_while(|byte| byte.is_ascii_digit());
        }
        if digits == 0 {
            return None;
        }
        let exponent = end.peek(0).to_ascii_lowercase();
        if matches!(exponent, b'e' | b'd') {
            end.at += 1 + usize::from(matches!(end.peek(1), b'-' | b'+'));
            end.skip_while(|byte| byte.is_ascii_digit());
        }
        if is_word(end.peek(0)) {
            return None;
        }
        let text = &self.text[self.at..end.at];
        let value = match exponent {
            b'd' => text.replace(['d', 'D'], "e").parse().ok()?,
            _ => text.parse().ok()?,
        };
        *self = end;
        Some(value)
    }

    /// A number that is a whole cell of a table, if one starts here.
    ///
    /// This is the fast path. It leaves anything doubtful to the expression parser.
    pub fn plain_cell(&mut self) -> Option<f64> {
        let mut end = *self;
        let value = end.number()?;
        let spaced = end.skip_while(is_blank) > 0;
        let whole = match end.peek(0) {
            b',' | b';' | b'\n' | b']' | b'}' | b'%' | b'#' => true,
            b'0'..=b'9' => spaced,
            b'-' | b'+' | b'.' => spaced && end.peek(1).is_ascii_digit(),
            _ => false,
        };
        whole.then(|| {
            *self = end;
            value
        })
    }

    /// A name with its fields, such as `mpc.bus`, if one starts here.
    pub fn name(&mut self) -> Result<Option<&'a str>, Fault> {
        if !self.peek(0).is_ascii_alphabetic() {
            return Ok(None);
        }
        let start = self.at;
        self.skip_while(is_word);
        while self.peek(0) == b'.' && self.peek(1).is_ascii_alphabetic() {
            self.at += 1;
            self.skip_while(is_word);
        }
        if self.at - start > limits::NAME_LENGTH {
            let limit = limits::NAME_LENGTH;
            return Err(self.fault(format!("a name is longer than the limit of {limit} characters")));
        }
        Ok(Some(&self.text[start..self.at]))
    }

    /// The string whose opening quote is at the cursor. A doubled quote stays doubled.
    pub fn string(&mut self) -> Result<&'a str, Fault> {
        let quote = self.peek(0);
        let start = self.at + 1;
        loop {
            self.at += 1;
            self.skip_while(|byte| byte != quote && byte != b'\n' && byte != 0);
            if self.peek(0) != quote {
                return Err(self.fault("this quoted text is not closed on its line"));
            }
            self.at += 1;
            if self.peek(0) != quote {
                return Ok(&self.text[start..self.at - 1]);
            }
        }
    }

    /// The name of a function, which people copy from any file name at all.
    pub fn function_name(&mut self) -> &'a str {
        let length = self.skip_while(|byte| !b"\0\n%#(,;=".contains(&byte));
        self.text[self.at - length..self.at].trim()
    }

    pub fn is_behind(&self, other: &Self) -> bool {
        self.at < other.at
    }

    /// The text from where `earlier` stands to the cursor.
    pub fn since(&self, earlier: &Self) -> &'a str {
        &self.text[earlier.at..self.at]
    }

    pub fn skip_character(&mut self) {
        self.line += usize::from(self.peek(0) == b'\n');
        self.at += self.text[self.at..].chars().next().map_or(0, char::len_utf8);
    }

    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::at(self.line, cause)
    }

    /// Says what stands at the cursor in place of `wanted`.
    pub fn expected(&self, wanted: &str) -> Fault {
        let found = match self.peek(0) {
            0 => "an unexpected end of file".to_owned(),
            b'\n' => "the end of the line".to_owned(),
            // A line may be as long as the file, and hold a fault in each statement.
            _ => quoted(&String::from_iter(self.text[self.at..].chars().take_while(|&next| next != '\n').take(64))),
        };
        self.fault(format!("expected {wanted}, but found {found}"))
    }
}
