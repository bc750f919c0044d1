//! Calls of built-ins and of templates. All arguments are evaluated even if one fails, to find more
//! errors.

use smallvec::{SmallVec, smallvec};

use super::{CallFrame, Evaluated, Evaluator, Reported, Slot};
use crate::diagnostic::Diagnostic;
use crate::lang::builtins::{Builtin, Call, Fallback, Kind};
use crate::lang::limits::{MAX_CALL_DEPTH, STEPS_PER_ITEM};
use crate::lang::program::{Argument, TemplateId, TermId};
use crate::lang::value::Value;

/// A template, and the bits of its arguments.
pub type CallKey = (TemplateId, SmallVec<[u64; 4]>);

/// Beyond this, results are not worth their memory.
const MAX_REMEMBERED_CALLS: usize = 1 << 18;

impl Evaluator<'_, '_, '_> {
    pub(super) fn call_builtin(
        &mut self,
        builtin: &Builtin,
        arguments: &[Argument],
        term: TermId,
    ) -> Evaluated {
        let base = self.stack.len();
        let result = self
            .push_arguments(builtin, arguments, term)
            .and_then(|()| {
                let place = &self.program.terms[term].place;
                self.builder.measuring.is_in_check =
                    self.is_checking && self.waiting.is_empty() && self.calls.is_empty();
                let outcome = (builtin.run)(Call {
                    arguments: &self.stack[base..],
                    place,
                    builder: self.builder,
                });
                if let (Some(tracer), Ok(Value::Shape(node))) = (&mut self.builder.tracer, &outcome)
                {
                    tracer.note_call(builtin, &self.stack[base..], *node);
                }
                self.accept(outcome, term)
            });
        self.stack.truncate(base);
        let value = result?;
        if matches!(value, Value::Absent) {
            // A measure with no answer. Its reading, or an error of its shape, says why.
            return Err(Reported);
        }
        self.spend(value.weight() * STEPS_PER_ITEM, term)?;
        Ok(value)
    }

    /// Leaves a value on the stack for each parameter.
    fn push_arguments(
        &mut self,
        builtin: &Builtin,
        arguments: &[Argument],
        term: TermId,
    ) -> Evaluated<()> {
        let (base, parameters) = (self.stack.len(), builtin.parameters);
        self.stack.extend(
            parameters
                .iter()
                .map(|parameter| parameter.fallback.value()),
        );
        let mut status = Ok(());
        for argument in arguments {
            match self.argument(builtin, argument) {
                Ok(value) if matches!(parameters[argument.parameter].fallback, Fallback::Many) => {
                    self.stack.push(value)
                }
                Ok(value) => self.stack[base + argument.parameter] = value,
                Err(reported) => status = Err(reported),
            }
        }
        status?;
        if let Some(many) = parameters
            .iter()
            .position(|parameter| matches!(parameter.fallback, Fallback::Many))
        {
            let list = Value::list(self.stack.drain(base + parameters.len()..));
            self.stack[base + many] = self.accept(list, term)?;
        }
        Ok(())
    }

    fn argument(&mut self, builtin: &Builtin, argument: &Argument) -> Evaluated {
        let parameter = &builtin.parameters[argument.parameter];
        let value = self.evaluate(argument.term)?;
        if !matches!(parameter.kind, Kind::Sized) {
            self.spend(value.weight(), argument.term)?;
        }
        if let Some(culprit) = parameter.kind.reject(&value) {
            let name = if argument.is_diameter {
                "diameter"
            } else {
                parameter.name
            };
            return Err(self.report(
                builtin.refusal(name, parameter.kind, &value, culprit),
                argument.term,
            ));
        }
        Ok(if argument.is_diameter {
            Value::Number(value.number() / 2.0)
        } else {
            value
        })
    }

    pub(super) fn call_template(
        &mut self,
        id: TemplateId,
        arguments: &[Argument],
        term: TermId,
    ) -> Evaluated {
        let template = &self.program.templates[id];
        if self.calls.len() >= MAX_CALL_DEPTH.get() {
            let message = format!(
                "calls of `{}` are nested deeper than {MAX_CALL_DEPTH}",
                template.name
            );
            let hint =
                "a recursion needs a case that ends it, as in `box(1) if depth == 0 else ...`";
            return Err(self.halt(Diagnostic::error(message).hint(hint), term));
        }
        let base = self.slots.len();
        self.slots
            .resize(base + template.locals.len(), Slot::Pending);
        let mut status = Ok(());
        for argument in arguments {
            match self.evaluate(argument.term) {
                Ok(value) => self.slots[base + argument.parameter] = Slot::Done(Ok(value)),
                Err(reported) => status = Err(reported),
            }
        }
        let key = call_key(id, &self.slots[base..]);
        let known = status.map(|()| {
            key.as_ref()
                .and_then(|key| self.instance.calls.get(key).cloned())
        });
        if let Some(result) = known.transpose() {
            self.slots.truncate(base);
            let (value, trace) = result?;
            self.builder.measuring.reuse(trace);
            return Ok(value);
        }
        self.calls.push(term);
        let start = self.builder.measuring.begin();
        let result = self.in_frame(
            CallFrame {
                base,
                locals: &template.locals,
                ..self.frame
            },
            template.body,
        );
        self.calls.pop();
        if let (Some(key), Ok(value)) = (key, &result)
            && self.instance.calls.len() < MAX_REMEMBERED_CALLS
        {
            let trace = self.builder.measuring.end(start);
            self.instance.calls.insert(key, (value.clone(), trace));
        }
        result
    }
}

/// None if an argument is text or a long list. All but numbers are spelt as NaNs, which no value
/// is.
fn call_key(id: TemplateId, slots: &[Slot]) -> Option<CallKey> {
    const NAN: u64 = 0x7ff8 << 48;
    const MAX_KEY_LIST_WEIGHT: usize = 16;
    fn spell(value: &Value, bits: &mut SmallVec<[u64; 4]>) -> Option<()> {
        match value {
            Value::Number(number) => bits.push(number.to_bits()),
            Value::Bool(truth) => bits.push(NAN | 1 << 32 | u64::from(*truth)),
            Value::Shape(node) => bits.push(NAN | 2 << 32 | node.index() as u64),
            Value::List(list) if value.weight() <= MAX_KEY_LIST_WEIGHT => {
                bits.push(NAN | 3 << 32 | list.items.len() as u64);
                list.items.iter().try_for_each(|item| spell(item, bits))?;
            }
            _ => return None,
        }
        Some(())
    }
    let mut bits = smallvec![];
    for slot in slots {
        match slot {
            Slot::Done(Ok(value)) => spell(value, &mut bits)?,
            _ => bits.push(NAN),
        }
    }
    Some((id, bits))
}
