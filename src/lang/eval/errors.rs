//! Reports errors of evaluation, each once and with the calls that led to it.

use super::Evaluator;
use crate::diagnostic::{Diagnostic, Place};
use crate::lang::limits::{MAX_NODES, MAX_OPERANDS, MAX_STEPS};
use crate::lang::program::{Action, Term, TermId};
use crate::lang::source::stdlib;
use crate::lang::value::{Outcome, Value};

/// Evaluation goes on past an error to find others, but a loop or a recursion meets one error many
/// times.
const MAX_FAILURES: usize = 1_000;
/// A longer trace loses its middle.
const MAX_TRACE_LENGTH: usize = 6;

/// Proof that the user will be told why there is no value.
#[derive(Clone, Copy)]
pub struct Reported;

pub type Evaluated<T = Value> = Result<T, Reported>;

impl Evaluator<'_, '_, '_> {
    /// Whether a limit was reached, after which nothing more is evaluated.
    pub fn has_halted(&self) -> bool {
        self.halted
    }

    pub fn report(&mut self, error: Diagnostic, term: TermId) -> Reported {
        self.report_at(error, &self.program.terms[term].place)
    }

    #[inline]
    pub(super) fn accept<T>(&mut self, outcome: Outcome<T>, term: TermId) -> Evaluated<T> {
        outcome.map_err(|error| self.report(*error, term))
    }

    /// An error that has a place of its own, in a loaded file, keeps it.
    #[cold]
    pub(super) fn report_at(&mut self, mut error: Diagnostic, place: &Place) -> Reported {
        error = if error.place.is_some() {
            error.via("loaded", place.clone())
        } else {
            error.at(place.clone())
        };
        let mut calls = &self.calls[self.frame.trace_base..];
        // The user can fix only their own call, and its further errors most likely have the same
        // cause.
        let is_own = |&call: &TermId| !stdlib::holds(&self.program.terms[call].place);
        let entry = stdlib::holds(place)
            .then(|| calls.iter().rposition(is_own))
            .flatten();
        if let Some(entry) = entry
            && let Term {
                action: Action::Template(id, _),
                place: call,
                ..
            } = &self.program.terms[calls[entry]]
        {
            let within = format!("found within `{}`", self.program.templates[*id].name);
            error = error.at(call.clone()).via(within, place.clone());
            calls = &calls[..entry];
        }
        let is_known = |known: &Diagnostic| {
            known.place == error.place && (entry.is_some() || known.message == error.message)
        };
        if self.halted || self.errors.iter().any(is_known) {
            return self.fail();
        }
        let mut calls = calls.to_vec();
        calls.dedup();
        if calls.len() > MAX_TRACE_LENGTH {
            calls.drain(MAX_TRACE_LENGTH / 2..calls.len() - MAX_TRACE_LENGTH / 2);
        }
        for call in calls
            .into_iter()
            .rev()
            .map(|call| &self.program.terms[call])
        {
            if let Action::Template(id, _) = call.action {
                error = error.via(
                    format!("in the call of `{}`", self.program.templates[id].name),
                    call.place.clone(),
                );
            }
        }
        if let Some(goal) = self.instance.variant {
            error = error.via(
                format!("with the params of the target `{}`", goal.name),
                goal.origin.clone(),
            );
        }
        self.errors.push(error);
        self.fail()
    }

    /// Counts an error that has been reported.
    pub(super) fn fail(&mut self) -> Reported {
        self.failures += 1;
        self.halted |= self.failures >= MAX_FAILURES;
        Reported
    }

    pub(super) fn halt(&mut self, error: Diagnostic, term: TermId) -> Reported {
        self.report(error, term);
        self.halted = true;
        Reported
    }

    #[cold]
    pub(super) fn report_step_limit(&mut self, term: TermId) -> Reported {
        if self.halted {
            return Reported;
        }
        let message = if self.builder.is_full() {
            format!(
                "the model has over {} operands, or more operations than {MAX_NODES}",
                MAX_OPERANDS.get()
            )
        } else {
            format!("evaluation takes more steps than {MAX_STEPS}")
        };
        self.halt(
            Diagnostic::error(message)
                .hint("check the sizes of the ranges, and the depth of any recursion"),
            term,
        )
    }
}
