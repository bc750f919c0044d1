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
use super::lowering::measuring::TraceId;
use super::lowering::targets;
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
    /// By the same ids.
    global_traces: Vec<Option<TraceId>>,
    invariants: Vec<Option<Traced>>,
    /// Makes recursion that meets the same arguments again, as fractals do, take linear time.
    calls: FxHashMap<CallKey, Traced>,
    steps: usize,
    /// That to which shapes are built to be measured.
    tolerance: f64,
}

/// A value, and the measures that it was computed from.
type Traced = (Value, Option<TraceId>);

impl<'p> Instance<'p> {
    /// It measures at the project's tolerance, which itself may measure, at the default one. If
    /// that has errors, whatever needs it meets them again.
    pub fn new(
        program: &'p Program,
        variant: Option<&'p TargetDefinition>,
        builder: &mut Builder,
    ) -> Self {
        let (units, mut errors) = (builder.units, Vec::new());
        let mut instance = Self::blank(program, variant, units.default_tolerance());
        let mut evaluator = Evaluator::new(program, &mut instance, builder, &mut errors);
        let tolerance = targets::tolerance(&mut evaluator, program.tolerance, units);
        builder.measuring.take_readings();
        match tolerance {
            Ok(tolerance) => Self {
                tolerance,
                ..instance
            },
            Err(Reported) => Self::blank(program, variant, units.default_tolerance()),
        }
    }

    fn blank(program: &Program, variant: Option<&'p TargetDefinition>, tolerance: f64) -> Self {
        Self {
            tolerance,
            global_traces: vec![None; program.definitions.len()],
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
    is_checking: bool,
}

impl<'e, 'p, 'w> Evaluator<'e, 'p, 'w> {
    pub fn new(
        program: &'p Program,
        instance: &'e mut Instance<'p>,
        builder: &'e mut Builder<'w>,
        errors: &'e mut Vec<Diagnostic>,
    ) -> Self {
        builder.measuring.tolerance = instance.tolerance;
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
            is_checking: false,
        }
    }

    /// Evaluates the condition of a check.
    pub fn check(&mut self, condition: Body) -> Evaluated {
        self.is_checking = true;
        self.body(condition)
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
        if let Some(Some((value, trace))) = invariant.map(|index| &self.instance.invariants[index])
        {
            self.builder.measuring.reuse(*trace);
            return Ok(value.clone());
        }
        let start = self.builder.measuring.begin();
        let result = self.with_depth_guard(term, |evaluator| evaluator.perform(term));
        if let Some(index) = invariant {
            let trace = self.builder.measuring.end(start);
            self.instance.invariants[index] = result.clone().ok().map(|value| (value, trace));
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
            self.builder
                .measuring
                .reuse(self.instance.global_traces[id]);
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
        let start = self.builder.measuring.begin();
        let result = self.body(body);
        self.waiting.pop();
        self.instance.global_traces[id] = match (definition.role, &result) {
            (Role::Shape, Ok(Value::Shape(node))) => {
                self.builder.graph.set_name(*node, &definition.name);
                self.builder.measuring.end_shape(start, *node)
            }
            _ => self.builder.measuring.end(start),
        };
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
            // With no error, it only lacks the answer to a measure.
            Slot::Done(Err(Reported)) if !self.errors.is_empty() => Some(Err(self.fail())),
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
