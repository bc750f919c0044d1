//! Spells the formula of `implicit` in postfix order.

use super::builtins::formula_word;
use super::limits::with_stack;
use super::syntax::{Expr, ExprKind, Suffix, Unary};
use crate::diagnostic::{Anchor, Diagnostic};

pub enum Item<'e> {
    /// One that [`formula_word`] knows.
    Word(&'e str, Anchor),
    /// A part that stands for one number.
    Operand(&'e Expr),
    Error(Box<Diagnostic>, Anchor),
}

/// `is_operand` picks the parts that the caller evaluates by itself. `unsuited` is the error for
/// any other part that no word spells.
pub fn postfix(
    expr: &Expr,
    is_operand: fn(&Expr) -> bool,
    unsuited: fn(&str) -> String,
) -> Vec<Item<'_>> {
    let mut writer = PostfixWriter {
        is_operand,
        unsuited,
        items: Vec::new(),
    };
    writer.part(expr);
    writer.items
}

pub fn is_coordinate(name: &str) -> bool {
    matches!(name, "x" | "y" | "z")
}

struct PostfixWriter<'e> {
    is_operand: fn(&Expr) -> bool,
    unsuited: fn(&str) -> String,
    items: Vec<Item<'e>>,
}

impl<'e> PostfixWriter<'e> {
    fn part(&mut self, expr: &'e Expr) {
        if (self.is_operand)(expr) {
            return self.items.push(Item::Operand(expr));
        }
        with_stack(|| match &expr.kind {
            ExprKind::Name(name) => self.word(name, 0, expr.anchor),
            ExprKind::Unary(Unary::Plus, operand) => self.part(operand),
            ExprKind::Unary(operator, operand) => {
                self.part(operand);
                self.word(
                    if *operator == Unary::Not {
                        "not"
                    } else {
                        "negate"
                    },
                    1,
                    expr.anchor,
                );
            }
            ExprKind::Run(first, links) => {
                self.part(first);
                let mut previous = None;
                for link in links {
                    // `a < b < c` is `a < b and b < c`.
                    previous.into_iter().for_each(|operand| self.part(operand));
                    self.part(&link.operand);
                    self.word(link.operator.symbol(), 2, link.anchor);
                    if previous.is_some() {
                        self.word("and", 2, link.anchor);
                    }
                    previous = link
                        .operator
                        .symbol()
                        .starts_with(['<', '>'])
                        .then_some(&link.operand);
                }
            }
            ExprKind::Conditional(parts) => {
                parts.iter().for_each(|part| self.part(part));
                self.word("if", 3, expr.anchor);
            }
            ExprKind::Suffixed(base, suffixes) => match (&base.kind, &suffixes[..]) {
                (ExprKind::Name(name), [Suffix::Call(arguments, _)])
                    if arguments.iter().all(|one| one.name.is_none()) =>
                {
                    self.function(
                        name,
                        arguments.iter().map(|one| &one.value).collect(),
                        base.anchor,
                    )
                }
                _ => self.refuse("this kind of call or index", expr.anchor),
            },
            _ => self.refuse("a list", expr.anchor),
        })
    }

    fn function(&mut self, name: &'e str, mut operands: Vec<&'e Expr>, anchor: Anchor) {
        let folds = matches!(name, "min" | "max" | "sum" | "norm");
        if let (
            true,
            [
                Expr {
                    kind: ExprKind::List(list),
                    ..
                },
            ],
        ) = (folds, &operands[..])
        {
            operands = list.iter().collect();
        }
        if folds && operands.is_empty() {
            return self.refuse(&format!("`{name}` of nothing"), anchor);
        }
        for (index, operand) in operands.iter().enumerate() {
            self.part(operand);
            if name == "norm" {
                self.word("square", 1, anchor);
            }
            if folds && index > 0 {
                self.word(
                    if matches!(name, "min" | "max") {
                        name
                    } else {
                        "+"
                    },
                    2,
                    anchor,
                );
            }
        }
        if name == "norm" {
            self.word("sqrt", 1, anchor);
        } else if !folds {
            self.word(name, operands.len(), anchor);
        }
    }

    fn word(&mut self, word: &'e str, operand_count: usize, anchor: Anchor) {
        match formula_word(word) {
            Some(count) if count == operand_count => self.items.push(Item::Word(word, anchor)),
            Some(count) => {
                let message = format!(
                    "in a formula, `{word}` takes {count} argument(s), not {operand_count}"
                );
                self.items
                    .push(Item::Error(Diagnostic::error(message).into(), anchor));
            }
            None => self.refuse(&format!("`{word}`"), anchor),
        }
    }

    fn refuse(&mut self, what: &str, anchor: Anchor) {
        let error = Diagnostic::error((self.unsuited)(what));
        self.items.push(Item::Error(
            error
                .hint("docs/implicit.md lists what a formula may do")
                .into(),
            anchor,
        ));
    }
}
