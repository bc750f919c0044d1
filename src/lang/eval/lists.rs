//! Lists, comprehensions and indexing.

use std::ops::Range;

use super::{Evaluated, Evaluator, Slot};
use crate::diagnostic::Diagnostic;
use crate::lang::limits::STEPS_PER_ITEM;
use crate::lang::program::{Clause, TermId};
use crate::lang::value::Value;

impl Evaluator<'_, '_, '_> {
    pub(super) fn list(&mut self, items: &[TermId], term: TermId) -> Evaluated {
        let base = self.stack.len();
        let mut status = Ok(());
        for &item in items {
            status = self.push_item(item).and(status);
        }
        let list = self.pop_list(base, status, term)?;
        if let Some(tracer) = &mut self.builder.tracer {
            tracer.note_list(term, &list);
        }
        Ok(list)
    }

    pub(super) fn comprehension(
        &mut self,
        item: TermId,
        clauses: &[Clause],
        term: TermId,
    ) -> Evaluated {
        let base = self.stack.len();
        let status = self.push_items(item, clauses);
        self.pop_list(base, status, term)
    }

    fn push_item(&mut self, item: TermId) -> Evaluated<()> {
        let value = self.evaluate(item)?;
        self.stack.push(value);
        self.spend(STEPS_PER_ITEM, item)
    }

    fn pop_list(&mut self, base: usize, status: Evaluated<()>, term: TermId) -> Evaluated {
        let items = self.stack.drain(base..);
        status?;
        let list = Value::list(items);
        self.accept(list, term)
    }

    fn push_items(&mut self, item: TermId, clauses: &[Clause]) -> Evaluated<()> {
        let (slots, source, rest) = match clauses {
            [] => return self.push_item(item),
            [Clause::If(condition), rest @ ..] => {
                return if self.holds(*condition)? {
                    self.with_depth_guard(*condition, |evaluator| evaluator.push_items(item, rest))
                } else {
                    Ok(())
                };
            }
            [Clause::For(slots, source), rest @ ..] => (slots, *source, rest),
        };
        let list = self.evaluate(source)?;
        let Some(values) = list.as_list() else {
            let error = Diagnostic::error(format!("`for` needs a list, not {list}"));
            return Err(self.report(error.hint("`range(n)` counts from 0 to n - 1"), source));
        };
        self.with_depth_guard(source, |evaluator| {
            values.iter().try_for_each(|value| {
                evaluator.assign(slots.clone(), value, source)?;
                evaluator.push_items(item, rest)
            })
        })
    }

    /// One name takes all of `value`, and several take it apart.
    fn assign(&mut self, slots: Range<usize>, value: &Value, source: TermId) -> Evaluated<()> {
        let parts = if slots.len() == 1 {
            Some(std::slice::from_ref(value))
        } else {
            value.as_list()
        };
        let Some(parts) = parts.filter(|parts| parts.len() == slots.len()) else {
            let error = Diagnostic::error(format!(
                "cannot take {value} apart into {} names",
                slots.len()
            ));
            return Err(self.report(error, source));
        };
        for (slot, part) in slots.zip(parts) {
            self.slots[self.frame.base + slot] = Slot::Done(Ok(part.clone()));
        }
        self.spend(parts.len(), source)
    }

    pub(super) fn index(&mut self, list_term: TermId, index_term: TermId) -> Evaluated {
        let (list, index) = (self.evaluate(list_term), self.evaluate(index_term));
        let (list, index) = (list?, index?);
        let Some(items) = list.as_list() else {
            let error =
                Diagnostic::error(format!("only a list can be indexed, not {}", list.noun()));
            return Err(self.report(error, list_term));
        };
        let count = items.len() as f64;
        let error = match index.as_number().filter(|number| number.fract() == 0.0) {
            Some(at) if (-count..count).contains(&at) => {
                return Ok(items[if at < 0.0 { at + count } else { at } as usize].clone());
            }
            Some(_) => Diagnostic::error(format!(
                "the index {index} is out of range for a list of {count}"
            ))
            .hint("indices start at 0, and -1 is the last"),
            None => Diagnostic::error(format!("an index must be a whole number, not {index}"))
                .hint("`a // b` divides and rounds down"),
        };
        Err(self.report(error, index_term))
    }
}
