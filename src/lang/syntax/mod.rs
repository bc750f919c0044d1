//! Expressions as written. Runs of operators and of suffixes are flat, so only brackets make a tree
//! deep.

mod lexer;
mod parser;

pub use lexer::is_name;
pub use parser::parse;

use crate::diagnostic::Anchor;

#[derive(Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub anchor: Anchor,
}

#[derive(Debug, PartialEq)]
pub enum ExprKind {
    Number(f64),
    Bool(bool),
    Text(String),
    Name(String),
    List(Vec<Expr>),
    Comprehension(Box<Expr>, Vec<Clause>),
    Unary(Unary, Box<Expr>),
    /// Operators of one precedence, from the left.
    Run(Box<Expr>, Vec<Operation<Expr>>),
    /// The condition, the value if it holds, and the value if not.
    Conditional(Box<[Expr; 3]>),
    Suffixed(Box<Expr>, Vec<Suffix>),
}

/// An operator and the operand on its right.
#[derive(Debug, PartialEq)]
pub struct Operation<T> {
    pub operator: Binary,
    pub anchor: Anchor,
    pub operand: T,
}

#[derive(Debug, PartialEq)]
pub enum Clause {
    /// Several names take each item apart.
    For(Vec<Name>, Expr),
    If(Expr),
}

#[derive(Debug, PartialEq)]
pub enum Suffix {
    Member(Name),
    /// The anchor is that of the closing parenthesis.
    Call(Vec<Argument>, Anchor),
    Index(Expr),
}

#[derive(Debug, PartialEq)]
pub struct Argument {
    pub name: Option<Name>,
    pub value: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: String,
    pub anchor: Anchor,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unary {
    Minus,
    Plus,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,
    NotIn,
    Intersect,
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Remainder,
    Power,
}

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Precedence {
    Or,
    And,
    Not,
    Comparison,
    Intersection,
    Sum,
    Product,
    Sign,
    Power,
}

impl Binary {
    /// In the order of the variants.
    const TABLE: [(Self, &str, Precedence); 18] = [
        (Self::Or, "or", Precedence::Or),
        (Self::And, "and", Precedence::And),
        (Self::Equal, "==", Precedence::Comparison),
        (Self::NotEqual, "!=", Precedence::Comparison),
        (Self::Less, "<", Precedence::Comparison),
        (Self::LessOrEqual, "<=", Precedence::Comparison),
        (Self::Greater, ">", Precedence::Comparison),
        (Self::GreaterOrEqual, ">=", Precedence::Comparison),
        (Self::In, "in", Precedence::Comparison),
        (Self::NotIn, "not in", Precedence::Comparison),
        (Self::Intersect, "&", Precedence::Intersection),
        (Self::Add, "+", Precedence::Sum),
        (Self::Subtract, "-", Precedence::Sum),
        (Self::Multiply, "*", Precedence::Product),
        (Self::Divide, "/", Precedence::Product),
        (Self::FloorDivide, "//", Precedence::Product),
        (Self::Remainder, "%", Precedence::Product),
        (Self::Power, "**", Precedence::Power),
    ];

    fn from_symbol(symbol: &str) -> Option<Self> {
        Self::TABLE
            .iter()
            .find(|row| row.1 == symbol)
            .map(|row| row.0)
    }

    pub fn symbol(self) -> &'static str {
        Self::TABLE[self as usize].1
    }

    pub fn precedence(self) -> Precedence {
        Self::TABLE[self as usize].2
    }
}

/// An error in the text of an expression.
#[derive(Debug)]
pub struct SyntaxError {
    pub message: String,
    pub hint: Option<&'static str>,
    pub anchor: Anchor,
}
