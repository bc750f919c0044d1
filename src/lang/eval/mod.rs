//! Evaluates terms. Names are evaluated when they are first needed, and once.

mod arithmetic;
mod calls;
mod errors;
mod formula;
mod lists;
mod operators;

use rustc_hash::FxHashMap;

pub use arithmetic::apply as arithmetic;
pub use errors::{Evaluated, Reported};

use super::limits::{MAX_EVALUATION_DEPTH, MAX_STEPS, with_stack};
use super::lowering::builder::Builder;
use super::program::{
    Action, Body, DefinitionId, Local, Program, Role, TargetDefinition, TermId, cycle_error,
};
use super::value::Value;
use crate::diagnostic::Diagnostic;
use calls::CallKey;

/// The values of a program's names under one set of params.
pub struct Instance<'p> {
    /// The target whose params these are, if not the project's own.
    variant: Option<&'p TargetDefinition>,
    globals: Vec<Slot>,
    invariants: Vec<Option<Value>>,
    /// Makes recursion that meets the same arguments again, as fractals do, take linear time.
    calls: FxHashMap<CallKey, Value>,
    steps: usize,
}

impl<'p> Instance<'p> {
    pub fn new(program: &Program, variant: Option<&'p TargetDefinition>) -> Self {
        Self {
            variant,
            globals: vec![Slot::Pending; program.definitions.len()],
            invariants: vec![None; program.invariant_count],
            calls: FxHashMap::default(),
            steps: 0,
        }
    }

    /// None unless it has been evaluated.
    pub fn value_of(&self, id: DefinitionId) -> Option<&Value> {
        if let Slot::Done(Ok(value)) = &self.globals[id] {
            Some(value)
        } else {
            None
        }
    }
}

#[derive(Clone)]
enum Slot {
    Pending,
    /// Its name is at this index of the evaluator's `waiting`.
    Running(usize),
    Done(Evaluated),
}

#[derive(Clone, Copy, Default)]
struct CallFrame<'p> {
    /// Where its slots start.
    base: usize,
    locals: &'p [Local],
    /// Where its trace starts among the evaluator's `calls`. A global's value owes nothing to its
    /// first user.
    trace_base: usize,
}

pub struct Evaluator<'e, 'p, 'w> {
    program: &'p Program,
    instance: &'e mut Instance<'p>,
    builder: &'e mut Builder<'w>,
    errors: &'e mut Vec<Diagnostic>,
    frame: CallFrame<'p>,
    slots: Vec<Slot>,
    /// Arguments and items, until their call or list is complete.
    stack: Vec<Value>,
    /// The calls of templates under way.
    calls: Vec<TermId>,
    /// The names under evaluation.
    waiting: Vec<&'p str>,
    depth: usize,
    /// Errors met, with repeats.
    failures: usize,
    halted: bool,
}

impl<'e, 'p, 'w> Evaluator<'e, 'p, 'w> {
    pub fn new(
        program: &'p Program,
        instance: &'e mut Instance<'p>,
        builder: &'e mut Builder<'w>,
        errors: &'e mut Vec<Diagnostic>,
    ) -> Self {
        Self {
            program,
            instance,
            builder,
            errors,
            frame: CallFrame::default(),
            slots: Vec::new(),
            stack: Vec::new(),
            calls: Vec::new(),
            waiting: Vec::new(),
            depth: 0,
            failures: 0,
            halted: false,
        }
    }

    /// Evaluates a body that has no arguments.
    pub fn body(&mut self, body: Body) -> Evaluated {
        self.in_frame(
            CallFrame {
                base: self.slots.len(),
                locals: &[],
                trace_base: self.calls.len(),
            },
            body,
        )
    }

    /// The slots from the frame's base on may already hold arguments.
    fn in_frame(&mut self, frame: CallFrame<'p>, body: Body) -> Evaluated {
        self.slots.resize(frame.base + body.slots, Slot::Pending);
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = self
            .spend(body.slots, body.term)
            .and_then(|()| self.evaluate(body.term));
        self.frame = outer;
        self.slots.truncate(frame.base);
        result
    }

    #[inline]
    fn evaluate(&mut self, term: TermId) -> Evaluated {
        self.instance.steps += 1;
        match &self.program.terms[term].action {
            Action::Constant(value) => return Ok(value.clone()),
            Action::Local(slot) => {
                if let Slot::Done(Ok(value)) = &self.slots[self.frame.base + slot] {
                    return Ok(value.clone());
                }
            }
            _ => {}
        }
        self.descend(term)
    }

    fn descend(&mut self, term: TermId) -> Evaluated {
        self.spend(0, term)?;
        let invariant = self.program.terms[term].invariant;
        if let Some(Some(value)) = invariant.map(|index| &self.instance.invariants[index]) {
            return Ok(value.clone());
        }
        let result = self.with_depth_guard(term, |evaluator| evaluator.perform(term));
        if let Some(index) = invariant {
            self.instance.invariants[index] = result.clone().ok();
        }
        result
    }

    /// Every recursion of the evaluator passes through here.
    #[inline]
    fn with_depth_guard<T>(
        &mut self,
        term: TermId,
        level: impl FnOnce(&mut Self) -> Evaluated<T>,
    ) -> Evaluated<T> {
        if self.depth >= MAX_EVALUATION_DEPTH.get() {
            let error = Diagnostic::error(format!(
                "names and calls depend on each other deeper than {MAX_EVALUATION_DEPTH}"
            ));
            return Err(self.halt(
                error.hint("combine many shapes in one `union([...])`, not in a chain"),
                term,
            ));
        }
        self.depth += 1;
        let result = with_stack(|| level(self));
        self.depth -= 1;
        result
    }

    fn perform(&mut self, term: TermId) -> Evaluated {
        match &self.program.terms[term].action {
            Action::Invalid => Err(self.fail()),
            Action::Constant(value) => Ok(value.clone()),
            Action::Local(slot) => self.local(*slot, term),
            Action::Global(id) => self.global(*id, term),
            Action::List(items) => self.list(items, term),
            Action::Comprehension(item, clauses) => self.comprehension(*item, clauses, term),
            Action::Unary(operator, operand) => self.unary(*operator, *operand, term),
            Action::Run(first, links) => self.run(*first, links, term),
            Action::Conditional([condition, then, otherwise]) => {
                let branch = if self.holds(*condition)? {
                    then
                } else {
                    otherwise
                };
                self.evaluate(*branch)
            }
            Action::Index(list, index) => self.index(*list, *index),
            Action::Formula(text, scope) => self.formula(*text, scope),
            Action::Builtin(builtin, arguments) => self.call_builtin(builtin, arguments, term),
            Action::Template(id, arguments) => self.call_template(*id, arguments, term),
        }
    }

    fn local(&mut self, slot: usize, term: TermId) -> Evaluated {
        let index = self.frame.base + slot;
        if let Some(result) = self.settled(self.slots[index].clone(), term) {
            return result;
        }
        let local = &self.frame.locals[slot];
        self.slots[index] = Slot::Running(self.waiting.len());
        self.waiting.push(&local.name);
        let result = self.evaluate(local.term);
        self.waiting.pop();
        self.slots[index] = Slot::Done(result.clone());
        result
    }

    fn global(&mut self, id: DefinitionId, term: TermId) -> Evaluated {
        if let Some(result) = self.settled(self.instance.globals[id].clone(), term) {
            return result;
        }
        let definition = &self.program.definitions[id];
        let body = self
            .instance
            .variant
            .and_then(|goal| goal.replacement_of(id))
            .unwrap_or(definition.body);
        self.instance.globals[id] = Slot::Running(self.waiting.len());
        self.waiting.push(&definition.name);
        let result = self.body(body);
        self.waiting.pop();
        if let (Role::Shape, Ok(Value::Shape(node))) = (definition.role, &result) {
            self.builder.graph.set_name(*node, &definition.name);
        }
        self.instance.globals[id] = Slot::Done(result.clone());
        result
    }

    /// None if the slot is yet to be evaluated.
    fn settled(&mut self, slot: Slot, term: TermId) -> Option<Evaluated> {
        match slot {
            Slot::Pending => None,
            Slot::Running(first) => {
                Some(Err(self.report(cycle_error(&self.waiting[first..]), term)))
            }
            Slot::Done(Err(Reported)) => Some(Err(self.fail())),
            Slot::Done(result) => Some(result),
        }
    }

    #[inline]
    fn spend(&mut self, steps: usize, term: TermId) -> Evaluated<()> {
        self.instance.steps += steps;
        if self.halted || self.instance.steps > MAX_STEPS.get() || self.builder.is_full() {
            return Err(self.report_step_limit(term));
        }
        Ok(())
    }
}
