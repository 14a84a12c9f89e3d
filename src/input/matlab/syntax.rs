//! The tree of one statement.

use crate::input::Fault;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    OrElse,
    AndThen,
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    MatrixMultiply,
    MatrixDivide,
    MatrixPower,
}

#[derive(Clone, Copy, Debug)]
pub enum Sign {
    Plus,
    Minus,
    Not,
}

#[derive(Clone, Debug)]
pub enum Expression<'a> {
    Number(f64),
    /// What stands between the quotes.
    Text(&'a str),
    /// `end` in a subscript.
    End,
    /// `:` as a whole subscript.
    All,
    Reference(Box<Reference<'a>>),
    Signed(Sign, Box<Expression<'a>>),
    /// Steps applied from left to right. A flat list keeps long sums off the stack.
    Chain(Box<Expression<'a>>, Vec<Step<'a>>),
    Matrix(Box<Literal<'a>>),
    /// A cell array. What it holds never reaches the tables.
    Cells,
}

impl Expression<'_> {
    /// Whether it is `[]`, which deletes the part that it is assigned to.
    pub fn deletes(&self) -> bool {
        matches!(self, Self::Matrix(literal) if literal.rows.is_empty())
    }

    pub fn is_label(&self) -> bool {
        matches!(self, Self::Text(_) | Self::Cells)
    }
}

#[derive(Clone, Debug)]
pub enum Step<'a> {
    Binary(Operator, Expression<'a>),
    Transpose,
    /// `:stop` or `:stride:stop`.
    Range {
        stride: Option<Expression<'a>>,
        stop: Expression<'a>,
    },
}

/// A variable, a part of one, or a call: MATLAB's syntax does not tell them apart.
#[derive(Clone, Debug)]
pub struct Reference<'a> {
    /// With its fields, as in `mpc.bus`.
    pub name: &'a str,
    pub arguments: Option<Vec<Expression<'a>>>,
    /// Whether the arguments stand in `{}`.
    pub braces: bool,
    pub line: usize,
}

/// What stands between `[]` or `{}`.
///
/// Nearly every cell of a case is a plain number, so those are kept flat, in eight bytes.
#[derive(Clone, Debug, Default)]
pub struct Literal<'a> {
    /// Row after row, with a placeholder for each computed cell.
    pub numbers: Vec<f64>,
    /// The other cells, each with its position in `numbers`.
    pub computed: Vec<(usize, Expression<'a>)>,
    pub rows: Vec<LiteralRow>,
}

#[derive(Clone, Copy, Debug)]
pub struct LiteralRow {
    /// One past the row's last position in [`Literal::numbers`].
    pub end: usize,
    pub line: usize,
}

#[derive(Debug)]
pub enum Statement<'a> {
    Assign(Reference<'a>, Expression<'a>),
    /// `[a, b] = f(...)`. A `~` stays as a name that nothing can read.
    Unpack(Vec<&'a str>, Reference<'a>),
    /// An assignment that cannot be parsed.
    Unreadable {
        targets: Vec<&'a str>,
        fault: Fault,
    },
    /// A call, a command or an expression by itself, by its first name.
    Call {
        name: &'a str,
        unparsed: Option<Fault>,
    },
    /// What may set any variable, and so must not be reached.
    Refused(Fault),
    DefineConstants,
    /// `clear`, with the variables it names; none means all.
    Clear(Vec<&'a str>),
    If(Vec<Branch<'a>>),
    For {
        variable: &'a str,
        values: Expression<'a>,
        body: Vec<Located<'a>>,
    },
    While {
        condition: Expression<'a>,
        body: Vec<Located<'a>>,
    },
    /// `switch` or `try`, of which it is not worked out which statements run.
    Unfollowed {
        keyword: &'a str,
        body: Vec<Located<'a>>,
    },
    Break,
    Continue,
    Return,
}

/// A statement, and the line on which it starts.
#[derive(Debug)]
pub struct Located<'a> {
    pub line: usize,
    pub statement: Statement<'a>,
}

/// A part of an `if`. That of `else` has no condition.
#[derive(Debug)]
pub struct Branch<'a> {
    pub line: usize,
    pub condition: Option<Expression<'a>>,
    pub body: Vec<Located<'a>>,
}

/// What a file is a sequence of.
pub enum Clause<'a> {
    Statement(Located<'a>),
    /// A word that divides or ends a block. Octave's `endif` and its kin are all `end`.
    Keyword(&'a str),
    Function {
        name: &'a str,
        outputs: Vec<&'a str>,
    },
}
