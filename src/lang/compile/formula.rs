//! Compiles the formula of `implicit` to a list in postfix order.
//!
//! An item is a word, or a list that holds one value. Such a value is any part of the formula
//! without x, y or z, and is an ordinary expression in the scope of the call.

use super::Compiler;
use super::names::Member;
use crate::diagnostic::Anchor;
use crate::lang::builtins::CONSTANTS;
use crate::lang::formula::{Item, is_coordinate, postfix};
use crate::lang::limits::with_stack;
use crate::lang::program::{Action, TermId};
use crate::lang::syntax::{Expr, ExprKind, Suffix};
use crate::lang::value::Value;

impl Compiler<'_> {
    /// `term` is the argument, compiled as any other.
    pub(super) fn formula(&mut self, term: TermId) -> TermId {
        let mut anchor = self.program.terms[term].place.anchor();
        let text = match &self.program.terms[term].action {
            Action::Constant(Value::Text(text)) => text.text.clone(),
            Action::Invalid => return term,
            _ => return self.deferred(term, anchor),
        };
        let opening_quote = u32::from((anchor.end - anchor.start) as usize > text.len());
        anchor.start += opening_quote;
        let Some(expr) = self.parse(&text, anchor) else {
            return super::INVALID;
        };
        // The mapping form takes `formula: name` as text.
        if matches!(&expr.kind, ExprKind::Name(name) if !is_coordinate(name)) {
            let named = self.expression(&expr);
            return self.deferred(named, anchor);
        }
        let unsuited = |what: &str| format!("{what} cannot depend on x, y or z");
        let items = postfix(&expr, |part| !varies_in_space(part), unsuited)
            .into_iter()
            .map(|item| match item {
                Item::Word(word, anchor) => self.text_constant(word, anchor),
                Item::Operand(operand) => {
                    let value = self.expression(operand);
                    self.term(Action::List(vec![value]), operand.anchor)
                }
                Item::Error(error, anchor) => self.report(*error, anchor),
            });
        let items = items.collect();
        self.term(Action::List(items), anchor)
    }

    /// The text is not known yet, so it is given every name in scope.
    fn deferred(&mut self, text: TermId, anchor: Anchor) -> TermId {
        let locals = self
            .frame
            .locals
            .iter()
            .filter(|(_, slot)| Some(*slot) != self.frame.defining);
        let globals = self.scopes[self.module].values.iter();
        let globals = globals.filter(|(_, member)| matches!(member, Member::Definition(_)));
        let mut names: Vec<String> = locals.map(|(name, _)| name.clone()).collect();
        names.extend(globals.map(|(name, _)| (*name).to_owned()));
        let constants = CONSTANTS.iter().map(|constant| constant.name);
        names.extend(
            constants
                .filter(|name| !self.scopes[self.module].values.contains_key(name))
                .map(String::from),
        );
        names.sort_unstable();
        names.dedup();
        // Few of the names will be used, so they count towards no cycle. Evaluation finds a real
        // one.
        let references = self.references.len();
        let with_term = |name: String| {
            let resolved = self.resolve(&name, anchor);
            (name, self.value_of(resolved, anchor))
        };
        let scope = names.into_iter().map(with_term).collect();
        self.references.truncate(references);
        self.term(Action::Formula(text, scope), anchor)
    }
}

fn varies_in_space(expr: &Expr) -> bool {
    with_stack(|| match &expr.kind {
        ExprKind::Number(_) | ExprKind::Bool(_) | ExprKind::Text(_) => false,
        ExprKind::Name(name) => is_coordinate(name),
        ExprKind::List(items) => items.iter().any(varies_in_space),
        ExprKind::Comprehension(item, clauses) => {
            use crate::lang::syntax::Clause::{For, If};
            varies_in_space(item)
                || clauses
                    .iter()
                    .any(|(For(_, part) | If(part))| varies_in_space(part))
        }
        ExprKind::Unary(_, operand) => varies_in_space(operand),
        ExprKind::Run(first, links) => {
            varies_in_space(first) || links.iter().any(|link| varies_in_space(&link.operand))
        }
        ExprKind::Conditional(parts) => parts.iter().any(varies_in_space),
        ExprKind::Suffixed(base, suffixes) => {
            let varies = |suffix: &Suffix| match suffix {
                Suffix::Member(_) => false,
                Suffix::Call(arguments, _) => arguments
                    .iter()
                    .any(|argument| varies_in_space(&argument.value)),
                Suffix::Index(index) => varies_in_space(index),
            };
            varies_in_space(base) || suffixes.iter().any(varies)
        }
    })
}
