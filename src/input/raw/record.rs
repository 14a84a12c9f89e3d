//! Lines that hold data, and their fields by name.

use super::fields::{Field, Line};
use super::layout::{Kind, Layout};
use crate::input::Fault;
use crate::input::text::quoted;

#[derive(Clone)]
pub struct Lines<'a> {
    rest: std::str::Lines<'a>,
    /// The number of the last line that was taken.
    pub number: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text.lines(), number: 0 }
    }

    /// The next line, whatever it holds.
    pub fn verbatim(&mut self) -> Option<&'a str> {
        let line = self.rest.next()?;
        self.number += 1;
        Some(line)
    }

    /// The next line that is neither empty nor a comment.
    pub fn data(&mut self) -> Result<Option<Line<'a>>, Fault> {
        while let Some(text) = self.verbatim() {
            let text = text.trim_ascii_start();
            if !text.is_empty() && !text.starts_with("@!") {
                let line = Line::split(text, self.number)?;
                if !line.fields.is_empty() {
                    return Ok(Some(line));
                }
            }
        }
        Ok(None)
    }

    /// A further line of the record that `first` begins.
    pub fn continuing(&mut self, first: &Line<'_>) -> Result<Line<'a>, Fault> {
        let cause =
            || format!("unexpected end of file within the record of line {}; is the file truncated?", first.number);
        self.data()?.ok_or_else(|| Fault::at(self.number, cause()))
    }
}

/// A line whose fields are all of the kinds that its layout gives them.
pub struct Record<'r, 'a> {
    line: &'r Line<'a>,
    layout: &'r Layout,
    /// By place, for the fields that hold a number.
    numbers: Vec<Option<f64>>,
}

impl<'a> Line<'a> {
    pub fn read<'r>(&'r self, layout: &'r Layout) -> Result<Record<'r, 'a>, Fault> {
        let misfit = |cause: String| {
            let Layout { what, version, .. } = layout;
            let advice = "check the separators, the version in the first line, and the `0` that ends each section";
            Fault::at(self.number, format!("this is no {what} record of version {version}: {cause}; {advice}"))
        };
        let uses_commas = self.fields.iter().any(|field| field.has_comma);
        let mut numbers = Vec::with_capacity(self.fields.len());
        for (place, (field, &(name, kind))) in self.fields.iter().zip(&layout.fields).enumerate() {
            let lacks_comma = uses_commas && !field.has_comma && place + 1 < self.fields.len();
            numbers.push(
                check(field, kind, lacks_comma).map_err(|flaw| {
                    misfit(format!("{name} (field {}) is {}, {flaw}", place + 1, quoted(field.text)))
                })?,
            );
        }
        if self.fields.len() > layout.most_fields {
            return Err(misfit(format!("it has {} fields, but {} at most", self.fields.len(), layout.most_fields)));
        }
        Ok(Record { line: self, layout, numbers })
    }
}

/// The number in a field that should have one, or what is wrong with the field.
fn check(field: &Field<'_>, kind: Kind, lacks_comma: bool) -> Result<Option<f64>, &'static str> {
    match kind {
        Kind::Text | Kind::Name if field.is_quoted => Ok(None),
        _ if field.is_quoted => Err("which is quoted text and not a number"),
        _ if field.text.is_empty() => Ok(None),
        Kind::Text | Kind::Name if lacks_comma => Err("which is followed by a blank, so it needs quotes"),
        Kind::Text if !field.text.contains('.') => Ok(None),
        Kind::Text | Kind::Name => field.number().map_or(Ok(None), |_| Err("which is a number and not a name")),
        Kind::Real | Kind::Whole => match (field.number(), field.text.as_bytes()) {
            (None, _) => Err("which is not a number"),
            (Some(number), _) if kind == Kind::Whole && number.fract() != 0.0 => Err("which is not a whole number"),
            (_, [b'0', b'0'..=b'9', ..]) if kind == Kind::Real && !field.text.contains('.') => {
                Err("which looks like the digits after a decimal comma")
            }
            (number, _) => Ok(number),
        },
    }
}

impl<'a> Record<'_, 'a> {
    pub fn line(&self) -> usize {
        self.line.number
    }

    pub fn fault(&self, cause: &str) -> Fault {
        Fault::at(self.line(), format!("this {} {cause}", self.layout.what))
    }

    fn place(&self, name: &str) -> Option<usize> {
        self.layout.fields.iter().position(|&(known, _)| known == name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.place(name).is_some()
    }

    /// A number that may be infinite, unless the record or its version leaves it out.
    pub fn given(&self, name: &str) -> Option<f64> {
        *self.numbers.get(self.place(name)?)?
    }

    pub fn real(&self, name: &str, default: f64) -> Result<f64, Fault> {
        match self.given(name).unwrap_or(default) {
            value if value.is_finite() => Ok(value),
            value => Err(self.fault(&format!("has {value} for {name}, which must be a finite number"))),
        }
    }

    /// A number for which PSS/E has no default.
    pub fn required(&self, name: &str) -> Result<f64, Fault> {
        self.real(name, self.given(name).ok_or_else(|| self.fault(&format!("has no {name}, which has no default")))?)
    }

    pub fn positive(&self, name: &str, default: f64) -> Result<f64, Fault> {
        match self.real(name, default)? {
            value if value > 0.0 => Ok(value),
            value => Err(self.fault(&format!("has {value} for {name}, which must be positive"))),
        }
    }

    /// One of a few whole numbers.
    pub fn code(&self, name: &str, default: u8, [least, most]: [u8; 2]) -> Result<u8, Fault> {
        match self.given(name).unwrap_or(default.into()) {
            code if (least.into()..=most.into()).contains(&code) => Ok(code as u8),
            code => Err(self.fault(&format!(
                "has {code} for {name}, which in version {} must be from {least} to {most}",
                self.layout.version
            ))),
        }
    }

    pub fn in_service(&self) -> Result<bool, Fault> {
        Ok(self.code("STAT", 1, [0, 1])? == 1)
    }

    /// An identifier, which is `1` if it is left out.
    pub fn identifier(&self, name: &str) -> &'a str {
        let field = self.place(name).and_then(|place| self.line.fields.get(place));
        field.map(|field| field.text.trim()).filter(|text| !text.is_empty()).unwrap_or("1")
    }
}
