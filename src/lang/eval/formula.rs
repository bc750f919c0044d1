//! A formula that is a value, and so is only read when its call is evaluated.

use std::rc::Rc;

use super::{Evaluated, Evaluator};
use crate::diagnostic::{Anchor, Diagnostic, suggest};
use crate::lang::formula::{Item, is_coordinate, postfix};
use crate::lang::limits::STEPS_PER_ITEM;
use crate::lang::program::TermId;
use crate::lang::syntax::{Expr, ExprKind, Suffix, parse};
use crate::lang::value::{Text, Value};

impl Evaluator<'_, '_, '_> {
    /// Gives the list that the compiler makes of a formula that is written in the call.
    pub(super) fn formula(&mut self, source: TermId, scope: &[(String, TermId)]) -> Evaluated {
        let text = match self.evaluate(source)? {
            Value::Text(text) => text,
            other => {
                let error = Diagnostic::error(format!("a formula must be text, not {other}"));
                return Err(self.report(
                    error.hint("write it in quotes, as in `\"z - x * y\"`"),
                    source,
                ));
            }
        };
        self.spend(text.text.len() * STEPS_PER_ITEM, source)?;
        let expr = parse(&text.text, Anchor::default()).map_err(|error| {
            let diagnostic =
                Diagnostic::error(format!("in the formula `{}`: {}", text.text, error.message));
            self.report(
                Diagnostic {
                    hint: error.hint.map(str::to_owned),
                    ..diagnostic
                },
                source,
            )
        })?;
        let unsuited =
            |what: &str| format!("{what} cannot be in a formula that is passed as a value");
        let mut items = Vec::new();
        for item in postfix(&expr, is_plain, unsuited) {
            items.push(match item {
                Item::Word(word, _) => Value::Text(Rc::new(Text {
                    text: word.to_owned(),
                    folder: Rc::clone(&text.folder),
                })),
                Item::Operand(operand) => {
                    let value = self.plain(operand, scope, source)?;
                    self.accept(Value::list([value]), source)?
                }
                Item::Error(error, _) => return Err(self.report(*error, source)),
            });
        }
        self.accept(Value::list(items), source)
    }

    fn plain(&mut self, expr: &Expr, scope: &[(String, TermId)], source: TermId) -> Evaluated {
        match &expr.kind {
            ExprKind::Number(number) => Ok(Value::Number(*number)),
            ExprKind::Bool(truth) => Ok(Value::Bool(*truth)),
            ExprKind::Name(name) => match scope.iter().find(|(known, _)| known == name) {
                Some(&(_, term)) => self.evaluate(term),
                None => {
                    let hint = suggest(name, scope.iter().map(|(known, _)| known.as_str()));
                    let message =
                        format!("the formula names `{name}`, which is not known at this call");
                    Err(self.report(
                        Diagnostic {
                            hint,
                            ..Diagnostic::error(message)
                        },
                        source,
                    ))
                }
            },
            ExprKind::Suffixed(base, suffixes) => {
                let list = self.plain(base, scope, source)?;
                suffixes
                    .iter()
                    .filter_map(whole_index)
                    .try_fold(list, |list, index| {
                        list.as_list()
                            .and_then(|items| items.get(index))
                            .cloned()
                            .ok_or_else(|| {
                                let message = format!(
                                    "the formula takes item {index} of {list}, which has none"
                                );
                                self.report(Diagnostic::error(message), source)
                            })
                    })
            }
            _ => unreachable!("`is_plain` admits nothing else"),
        }
    }
}

/// A number, a name, or an item such as `centre[0]`.
fn is_plain(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Number(_) | ExprKind::Bool(_) => true,
        ExprKind::Name(name) => !is_coordinate(name),
        ExprKind::Suffixed(base, suffixes) => {
            is_plain(base) && suffixes.iter().all(|suffix| whole_index(suffix).is_some())
        }
        _ => false,
    }
}

fn whole_index(suffix: &Suffix) -> Option<usize> {
    let Suffix::Index(Expr {
        kind: ExprKind::Number(number),
        ..
    }) = suffix
    else {
        return None;
    };
    (number.fract() == 0.0).then_some(*number as usize)
}
