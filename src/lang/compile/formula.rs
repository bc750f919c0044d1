//! Compiles the formula of `implicit` to a list in postfix order.
//!
//! An item is a word that [`formula_word`] knows, or a list that holds one value. Such a value is any part of
//! the formula without x, y or z, and is an ordinary expression in the scope of the call.

use super::Compiler;
use crate::diagnostic::{Anchor, Diagnostic};
use crate::lang::builtins::formula_word;
use crate::lang::limits::with_stack;
use crate::lang::program::{Action, TermId};
use crate::lang::syntax::{Expr, Form, Suffix, Unary};
use crate::lang::value::Value;

impl Compiler<'_> {
    /// `term` is the argument, compiled as any other.
    pub(super) fn formula(&mut self, term: TermId) -> TermId {
        let mut anchor = self.program.terms[term].place.anchor();
        let text = match &self.program.terms[term].action {
            Action::Constant(Value::Text(text)) => text.text.clone(),
            Action::Invalid => return term,
            _ => {
                let fault = Diagnostic::error("a formula must be text that is written in the call");
                return self
                    .report(fault.hint("write it in quotes, as in `implicit(\"z - x * y\", ...)`"), anchor);
            }
        };
        let opening_quote = u32::from((anchor.end - anchor.start) as usize > text.len());
        anchor.start += opening_quote;
        let Some(expr) = self.parse(&text, anchor) else { return super::INVALID };
        let mut items = Vec::new();
        self.postfix(&expr, &mut items);
        self.term(Action::List(items), anchor)
    }

    fn postfix(&mut self, expr: &Expr, items: &mut Vec<TermId>) {
        if !varies_in_space(expr) {
            let value = self.expression(expr);
            return items.push(self.term(Action::List(vec![value]), expr.anchor));
        }
        with_stack(|| match &expr.form {
            Form::Name(name) => self.word(name, 0, expr.anchor, items),
            Form::Unary(Unary::Plus, operand) => self.postfix(operand, items),
            Form::Unary(operator, operand) => {
                self.postfix(operand, items);
                self.word(if *operator == Unary::Not { "not" } else { "negate" }, 1, expr.anchor, items);
            }
            Form::Run(first, links) => {
                self.postfix(first, items);
                let mut previous = None;
                for link in links {
                    // `a < b < c` is `a < b and b < c`.
                    previous.into_iter().for_each(|operand| self.postfix(operand, items));
                    self.postfix(&link.operand, items);
                    self.word(link.operator.symbol(), 2, link.anchor, items);
                    if previous.is_some() {
                        self.word("and", 2, link.anchor, items);
                    }
                    previous = link.operator.symbol().starts_with(['<', '>']).then_some(&link.operand);
                }
            }
            Form::Conditional(parts) => {
                parts.iter().for_each(|part| self.postfix(part, items));
                self.word("if", 3, expr.anchor, items);
            }
            Form::Suffixed(base, suffixes) => match (&base.form, &suffixes[..]) {
                (Form::Name(name), [Suffix::Call(arguments, _)])
                    if arguments.iter().all(|one| one.name.is_none()) =>
                {
                    self.function(name, arguments.iter().map(|one| &one.value).collect(), base.anchor, items)
                }
                _ => items.push(self.unsuited("this", expr.anchor)),
            },
            _ => items.push(self.unsuited("a list", expr.anchor)),
        })
    }

    fn function(&mut self, name: &str, mut operands: Vec<&Expr>, anchor: Anchor, items: &mut Vec<TermId>) {
        let folds = matches!(name, "min" | "max" | "sum" | "norm");
        if let (true, [Expr { form: Form::List(list), .. }]) = (folds, &operands[..]) {
            operands = list.iter().collect();
        }
        for (index, operand) in operands.iter().enumerate() {
            self.postfix(operand, items);
            if name == "norm" {
                self.word("square", 1, anchor, items);
            }
            if folds && index > 0 {
                self.word(if matches!(name, "min" | "max") { name } else { "+" }, 2, anchor, items);
            }
        }
        if name == "norm" {
            self.word("sqrt", 1, anchor, items);
        } else if !folds {
            self.word(name, operands.len(), anchor, items);
        }
    }

    fn word(&mut self, word: &str, operand_count: usize, anchor: Anchor, items: &mut Vec<TermId>) {
        items.push(match formula_word(word) {
            Some(count) if count == operand_count => self.text_constant(word, anchor),
            Some(count) => {
                let message =
                    format!("in a formula, `{word}` takes {count} argument(s), not {operand_count}");
                self.report(Diagnostic::error(message), anchor)
            }
            None => self.unsuited(&format!("`{word}`"), anchor),
        });
    }

    fn unsuited(&mut self, what: &str, anchor: Anchor) -> TermId {
        let fault = Diagnostic::error(format!("{what} cannot depend on x, y or z"));
        self.report(fault.hint("docs/implicit.md lists what a formula may do with them"), anchor)
    }
}

fn varies_in_space(expr: &Expr) -> bool {
    with_stack(|| match &expr.form {
        Form::Number(_) | Form::Bool(_) | Form::Text(_) => false,
        Form::Name(name) => matches!(name.as_str(), "x" | "y" | "z"),
        Form::List(items) => items.iter().any(varies_in_space),
        Form::Comprehension(item, clauses) => {
            use crate::lang::syntax::Clause::{For, If};
            varies_in_space(item) || clauses.iter().any(|(For(_, part) | If(part))| varies_in_space(part))
        }
        Form::Unary(_, operand) => varies_in_space(operand),
        Form::Run(first, links) => {
            varies_in_space(first) || links.iter().any(|link| varies_in_space(&link.operand))
        }
        Form::Conditional(parts) => parts.iter().any(varies_in_space),
        Form::Suffixed(base, suffixes) => {
            let varies = |suffix: &Suffix| match suffix {
                Suffix::Member(_) => false,
                Suffix::Call(arguments, _) => {
                    arguments.iter().any(|argument| varies_in_space(&argument.value))
                }
                Suffix::Index(index) => varies_in_space(index),
            };
            varies_in_space(base) || suffixes.iter().any(varies)
        }
    })
}
