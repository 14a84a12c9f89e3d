//! The tree of one statement.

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
    Cells(Box<Literal<'a>>),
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
    /// The `function` line, with the names of its outputs.
    Function(Vec<&'a str>),
    Assign(Reference<'a>, Expression<'a>),
    /// `[a, b] = f(...)`. A `~` stays as a name that nothing can read.
    Unpack(Vec<&'a str>, Reference<'a>),
    /// An expression by itself, which MATLAB would print.
    Bare(Expression<'a>),
    DefineConstants,
    /// `clear`, with the variables it names; none means all.
    Clear(Vec<&'a str>),
    /// A command that acts only on MATLAB's windows.
    Display,
    If(Expression<'a>),
    ElseIf(Expression<'a>),
    Else,
    End,
    Return,
}
