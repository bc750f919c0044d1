//! Compiles expressions.

use std::rc::Rc;

use super::binding::WrittenArgument;
use super::names::{Member, Resolved};
use super::{Compiler, INVALID};
use crate::diagnostic::{Anchor, Diagnostic};
use crate::lang::help::hints;
use crate::lang::limits::with_stack;
use crate::lang::program::{Action, Clause, TermId};
use crate::lang::syntax::{
    self, Argument, Binary, Expr, ExprKind, Name, Operation, Suffix, SyntaxError,
};
use crate::lang::value::{Text, Value};

impl Compiler<'_> {
    pub(super) fn parse(&mut self, text: &str, anchor: Anchor) -> Option<Expr> {
        let report = |SyntaxError {
                          message,
                          hint,
                          anchor,
                      }| {
            self.report(
                Diagnostic {
                    hint: hint.map(str::to_owned),
                    ..Diagnostic::error(message)
                },
                anchor,
            )
        };
        syntax::parse(text, anchor).map_err(report).ok()
    }

    pub(super) fn source_text(&mut self, text: &str, anchor: Anchor) -> TermId {
        self.parse(text, anchor)
            .map_or(INVALID, |expr| self.expression(&expr))
    }

    pub(super) fn text_constant(&mut self, text: &str, anchor: Anchor) -> TermId {
        let text = Text {
            text: text.to_owned(),
            folder: Rc::clone(&self.source().folder),
        };
        self.term(Action::Constant(Value::Text(Rc::new(text))), anchor)
    }

    pub(super) fn expression(&mut self, expr: &Expr) -> TermId {
        with_stack(|| {
            let action = match &expr.kind {
                ExprKind::Number(number) => Action::Constant(Value::Number(*number)),
                ExprKind::Bool(truth) => Action::Constant(Value::Bool(*truth)),
                ExprKind::Text(text) => return self.text_constant(text, expr.anchor),
                ExprKind::Name(_) => return self.suffixed(expr, &[]),
                ExprKind::Suffixed(base, suffixes) => return self.suffixed(base, suffixes),
                ExprKind::List(items) => {
                    Action::List(items.iter().map(|item| self.expression(item)).collect())
                }
                ExprKind::Comprehension(item, clauses) => self.comprehension(item, clauses),
                ExprKind::Unary(operator, operand) => {
                    Action::Unary(*operator, self.expression(operand))
                }
                ExprKind::Conditional(parts) => {
                    Action::Conditional(parts.each_ref().map(|part| self.expression(part)))
                }
                ExprKind::Run(first, links) => {
                    let first = self.expression(first);
                    let links = links.iter().map(
                        |&Operation {
                             operator,
                             anchor,
                             ref operand,
                         }| Operation {
                            operator,
                            anchor,
                            operand: self.operand(operator, operand),
                        },
                    );
                    Action::Run(first, links.collect())
                }
            };
            self.term(action, expr.anchor)
        })
    }

    /// An unknown word after `//` may be meant as a comment.
    fn operand(&mut self, operator: Binary, operand: &Expr) -> TermId {
        let known_errors = self.errors.len();
        let term = self.expression(operand);
        if let (Binary::FloorDivide, ExprKind::Name(_), Some(error)) =
            (operator, &operand.kind, self.errors.get_mut(known_errors))
        {
            error.hint = error
                .hint
                .take()
                .map(|hint| format!("{hint}\n{}", hints::COMMENT));
        }
        term
    }

    fn comprehension(&mut self, item: &Expr, clauses: &[syntax::Clause]) -> Action {
        let outer = self.frame.locals.len();
        let clauses = clauses.iter().map(|clause| match clause {
            syntax::Clause::If(condition) => Clause::If(self.expression(condition)),
            syntax::Clause::For(names, list) => {
                let list = self.expression(list);
                names.iter().for_each(|name| self.frame.add(&name.text));
                Clause::For(self.frame.slots - names.len()..self.frame.slots, list)
            }
        });
        let clauses = clauses.collect();
        let item = self.expression(item);
        self.frame.locals.truncate(outer);
        Action::Comprehension(item, clauses)
    }

    fn suffixed(&mut self, base: &Expr, suffixes: &[Suffix]) -> TermId {
        let mut anchor = base.anchor;
        let (mut current, mut rest) = match (&base.kind, suffixes) {
            (ExprKind::Name(text), [Suffix::Call(arguments, close), rest @ ..]) => {
                let callee = self.callee(
                    self.module,
                    &Name {
                        text: text.clone(),
                        anchor,
                    },
                );
                anchor.end = close.end;
                let given = self.given(None, arguments);
                (Resolved::Term(self.call(callee, given, anchor)), rest)
            }
            (ExprKind::Name(text), _) => (self.resolve(text, anchor), suffixes),
            _ => (Resolved::Term(self.expression(base)), suffixes),
        };
        while !rest.is_empty() {
            (current, rest) = self.apply_suffix(current, rest, &mut anchor);
        }
        self.value_of(current, anchor)
    }

    /// Takes the first suffix, or the first two if they call a member. `anchor` grows to cover
    /// them.
    fn apply_suffix<'s>(
        &mut self,
        subject: Resolved,
        suffixes: &'s [Suffix],
        anchor: &mut Anchor,
    ) -> (Resolved, &'s [Suffix]) {
        if let [
            Suffix::Member(name),
            Suffix::Call(arguments, close),
            rest @ ..,
        ] = suffixes
        {
            let (module, receiver, start) = match subject {
                Resolved::Module(module) => (module, None, anchor.start),
                Resolved::Term(term) => (
                    Some(self.module),
                    Some(WrittenArgument {
                        name: None,
                        term,
                        anchor: *anchor,
                    }),
                    name.anchor.start,
                ),
            };
            // If the subject has an error, it may have been meant for a used file, with any members.
            let module = module.filter(|_| !matches!(subject, Resolved::Term(INVALID)));
            let callee = module.and_then(|module| self.callee(module, name));
            let given = self.given(receiver, arguments);
            anchor.end = close.end;
            return (
                Resolved::Term(self.call(callee, given, Anchor { start, ..*close })),
                rest,
            );
        }
        let term = match (subject, &suffixes[0]) {
            (Resolved::Module(module), Suffix::Member(name)) => {
                anchor.end = name.anchor.end;
                return (self.resolve_member(module, name), &suffixes[1..]);
            }
            (_, Suffix::Index(index)) => {
                let action = Action::Index(self.value_of(subject, *anchor), self.expression(index));
                anchor.end = index.anchor.end + 1;
                self.term(action, *anchor)
            }
            (Resolved::Term(INVALID), _) => INVALID,
            (_, Suffix::Member(Name { text, anchor })) => {
                let hint = match self.scopes[self.module].values.get(text.as_str()) {
                    Some(Member::Module(_)) => {
                        format!("a used template is called as `{text}.name(shape, ...)`")
                    }
                    _ => format!(
                        "a call needs parentheses, as in `.{text}(...)`; coordinates are `p[0]` to `p[2]`"
                    ),
                };
                self.report(
                    Diagnostic::error(format!("a value has no member `{text}`")).hint(hint),
                    *anchor,
                )
            }
            (_, Suffix::Call(..)) => {
                let error = Diagnostic::error("only a template or a built-in can be called");
                self.report(
                    error.hint("is an operator missing before the `(`?"),
                    *anchor,
                )
            }
        };
        (Resolved::Term(term), &suffixes[1..])
    }

    fn given(
        &mut self,
        receiver: Option<WrittenArgument>,
        arguments: &[Argument],
    ) -> Vec<WrittenArgument> {
        let arguments = arguments
            .iter()
            .map(|Argument { name, value }| WrittenArgument {
                name: name.clone(),
                term: self.expression(value),
                anchor: value.anchor,
            });
        receiver.into_iter().chain(arguments).collect()
    }
}
