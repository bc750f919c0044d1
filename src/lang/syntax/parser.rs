//! From tokens to a tree, with Python's precedence.

use super::lexer::{MULTIPLY, Token, tokens};
use super::{
    Argument, Binary, Clause, Expr, ExprKind, Name, Operation, Precedence, Suffix, SyntaxError,
    Unary,
};
use crate::diagnostic::Anchor;
use crate::lang::help::hints;
use crate::lang::limits::{MAX_SYNTAX_DEPTH, with_stack};

type Parsed<T = Expr> = Result<T, SyntaxError>;

/// `whole` is the anchor of `text`.
pub fn parse(text: &str, whole: Anchor) -> Parsed {
    let mut parser = Parser {
        tokens: tokens(text, whole)?,
        next: 0,
        depth: 0,
    };
    let expr = parser.expression()?;
    match parser.peek() {
        Token::End => Ok(expr),
        Token::Name(_) if matches!(expr.kind, ExprKind::Name(_)) => Err(SyntaxError {
            hint: Some("if this is meant as text, write `{string: ...}`"),
            ..parser.expected("an operator")
        }),
        _ => Err(parser.expected("an operator or the end")),
    }
}

struct Parser<'a> {
    tokens: Vec<(Token<'a>, Anchor)>,
    next: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn expression(&mut self) -> Parsed {
        let start = self.here();
        let value = self.operators(Precedence::Or)?;
        if !self.eat("if") {
            return Ok(value);
        }
        let condition = self.operators(Precedence::Or)?;
        self.expect("else", "`else`")?;
        let otherwise = self.nested(Self::expression)?;
        Ok(self.finish(
            start,
            ExprKind::Conditional(Box::new([condition, value, otherwise])),
        ))
    }

    /// An expression whose operators bind at least as tightly as `loosest`.
    fn operators(&mut self, loosest: Precedence) -> Parsed {
        let start = self.here();
        let mut left = self.nested(|parser| parser.prefixed(loosest))?;
        while let Some(level) = self
            .operator()
            .map(Binary::precedence)
            .filter(|&level| level >= loosest)
        {
            let mut links = Vec::new();
            while let Some(operator) = self
                .operator()
                .filter(|operator| operator.precedence() == level)
            {
                let anchor = self.here();
                self.next += if operator == Binary::NotIn { 2 } else { 1 };
                let operand = self.nested(|parser| parser.operators(right_of(level)))?;
                links.push(Operation {
                    operator,
                    anchor,
                    operand,
                });
            }
            left = self.finish(start, ExprKind::Run(Box::new(left), links));
        }
        Ok(left)
    }

    fn operator(&self) -> Option<Binary> {
        match self.peek() {
            Token::Symbol("not") => {
                (self.tokens[self.next + 1].0 == Token::Symbol("in")).then_some(Binary::NotIn)
            }
            Token::Symbol(")" | "]" | ",") => None,
            Token::Symbol(symbol) => Binary::from_symbol(symbol),
            _ => None,
        }
    }

    fn prefixed(&mut self, loosest: Precedence) -> Parsed {
        let start = self.here();
        let (operator, level) = match self.peek() {
            Token::Symbol("-") => (Unary::Minus, Precedence::Sign),
            Token::Symbol("+") => (Unary::Plus, Precedence::Sign),
            Token::Symbol("not") if loosest <= Precedence::Not => (Unary::Not, Precedence::Not),
            _ => return self.suffixed(),
        };
        self.next += 1;
        let operand = self.operators(level)?;
        Ok(self.finish(start, ExprKind::Unary(operator, Box::new(operand))))
    }

    fn suffixed(&mut self) -> Parsed {
        let start = self.here();
        let base = self.atom()?;
        let mut suffixes = Vec::new();
        loop {
            suffixes.push(if self.eat(".") {
                Suffix::Member(self.name()?)
            } else if self.eat("(") {
                Suffix::Call(self.arguments()?, self.previous())
            } else if self.eat("[") {
                let index = self.expression()?;
                self.expect("]", "`]`")?;
                Suffix::Index(index)
            } else if suffixes.is_empty() {
                return Ok(base);
            } else {
                return Ok(self.finish(start, ExprKind::Suffixed(Box::new(base), suffixes)));
            });
        }
    }

    fn atom(&mut self) -> Parsed {
        let start = self.here();
        let kind = match self.peek() {
            Token::Number(number) => ExprKind::Number(*number),
            Token::Text(text) => ExprKind::Text(text.clone()),
            Token::Name(name) => ExprKind::Name((*name).to_owned()),
            Token::Symbol(word @ ("true" | "false")) => ExprKind::Bool(*word == "true"),
            Token::Symbol("(") => return self.parenthesised(),
            Token::Symbol("[") => return self.list(),
            _ => return Err(self.expected("a value")),
        };
        self.next += 1;
        Ok(self.finish(start, kind))
    }

    fn parenthesised(&mut self) -> Parsed {
        self.next += 1;
        let inner = self.expression()?;
        if self.peek() == &Token::Symbol(",") {
            return Err(SyntaxError {
                hint: Some("a list is written `[a, b]`"),
                ..self.expected("`)`")
            });
        }
        self.expect(")", "`)`")?;
        Ok(inner)
    }

    fn list(&mut self) -> Parsed {
        let start = self.here();
        self.next += 1;
        let mut items = Vec::new();
        while !self.eat("]") {
            let item = self.expression()?;
            if items.is_empty() && self.peek() == &Token::Symbol("for") {
                let clauses = self.clauses()?;
                return Ok(self.finish(start, ExprKind::Comprehension(Box::new(item), clauses)));
            }
            items.push(item);
            if self.peek() != &Token::Symbol("]") {
                self.expect(",", "`,` or `]`")?;
            }
        }
        Ok(self.finish(start, ExprKind::List(items)))
    }

    fn clauses(&mut self) -> Parsed<Vec<Clause>> {
        let mut clauses = Vec::new();
        while !self.eat("]") {
            if self.eat("if") {
                clauses.push(Clause::If(self.operators(Precedence::Or)?));
                continue;
            }
            self.expect("for", "`for`, `if` or `]`")?;
            let mut names = vec![self.name()?];
            while self.eat(",") {
                names.push(self.name()?);
            }
            self.expect("in", "`in`")?;
            clauses.push(Clause::For(names, self.operators(Precedence::Or)?));
        }
        Ok(clauses)
    }

    fn arguments(&mut self) -> Parsed<Vec<Argument>> {
        let mut arguments = Vec::new();
        while !self.eat(")") {
            let mut name = None;
            if matches!(
                self.tokens[self.next..],
                [(Token::Name(_), _), (Token::Symbol("="), _), ..]
            ) {
                name = Some(self.name()?);
                self.next += 1;
            }
            arguments.push(Argument {
                name,
                value: self.expression()?,
            });
            if self.peek() != &Token::Symbol(")") {
                self.expect(",", "`,` or `)`")?;
            }
        }
        Ok(arguments)
    }

    fn name(&mut self) -> Parsed<Name> {
        let Token::Name(text) = *self.peek() else {
            return Err(self.expected("a name"));
        };
        self.next += 1;
        Ok(Name {
            text: text.to_owned(),
            anchor: self.previous(),
        })
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        if self.depth >= MAX_SYNTAX_DEPTH.get() {
            return Err(SyntaxError {
                message: format!("the expression is nested deeper than {MAX_SYNTAX_DEPTH}"),
                hint: Some("give the inner parts names of their own"),
                anchor: self.here(),
            });
        }
        self.depth += 1;
        let parsed = with_stack(|| parse(self));
        self.depth -= 1;
        parsed
    }

    fn peek(&self) -> &Token<'a> {
        &self.tokens[self.next].0
    }

    fn here(&self) -> Anchor {
        self.tokens[self.next].1
    }

    fn previous(&self) -> Anchor {
        self.tokens[self.next - 1].1
    }

    fn finish(&self, start: Anchor, kind: ExprKind) -> Expr {
        Expr {
            kind,
            anchor: Anchor {
                end: self.previous().end,
                ..start
            },
        }
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.peek() == &Token::Symbol(symbol);
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, symbol: &str, what: &str) -> Parsed<()> {
        if self.eat(symbol) {
            Ok(())
        } else {
            Err(self.expected(what))
        }
    }

    fn expected(&self, what: &str) -> SyntaxError {
        let found = match self.peek() {
            Token::Number(number) => format!("found the number {number}"),
            Token::Text(_) => "found text".to_owned(),
            Token::Name(word) | Token::Symbol(word) => format!("found `{word}`"),
            Token::End => "the expression ends here".to_owned(),
        };
        let mut earlier = self.tokens[..self.next].iter().map(|(token, _)| token);
        let previous = earlier.next_back();
        let hint = match self.peek() {
            Token::Symbol("for") => Some(hints::LOOP),
            Token::Symbol("&") if previous == Some(&Token::Symbol("&")) => {
                Some("a logical and is written `a and b`")
            }
            Token::Symbol("*") if previous == Some(&Token::Symbol("/")) => Some(hints::COMMENT),
            Token::Name(_) if earlier.any(|token| *token == Token::Symbol("//")) => {
                Some(hints::COMMENT)
            }
            Token::Name(_) if previous == Some(&Token::Symbol(")")) => Some(hints::JUXTAPOSED),
            Token::Symbol(",") => {
                Some("a decimal number has a point, not a comma, as in `2.5`; a list has brackets")
            }
            Token::Name(_) if matches!(previous, Some(Token::Number(_))) => Some(MULTIPLY),
            Token::Symbol("=") => Some("a comparison is written `a == b`"),
            Token::Symbol(")" | "]") => Some("check that the brackets match"),
            Token::End => Some(
                "check that the brackets match, and that no ` #` starts a YAML comment within them",
            ),
            _ => None,
        };
        SyntaxError {
            message: format!("expected {what}, but {found}"),
            hint,
            anchor: self.here(),
        }
    }
}

/// The loosest operators that an operand may hold on the right of one at `level`.
fn right_of(level: Precedence) -> Precedence {
    match level {
        Precedence::Or => Precedence::And,
        Precedence::And | Precedence::Not => Precedence::Not,
        Precedence::Comparison => Precedence::Intersection,
        Precedence::Intersection => Precedence::Sum,
        Precedence::Sum => Precedence::Product,
        // `**` groups from the right, and its exponent may have a sign.
        Precedence::Product | Precedence::Sign | Precedence::Power => Precedence::Sign,
    }
}
