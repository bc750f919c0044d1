//! Runs of operators: logic, comparisons, arithmetic, and Booleans on shapes.

use super::{Evaluated, Evaluator, Reported, arithmetic};
use crate::diagnostic::Diagnostic;
use crate::features::SetOperator;
use crate::graph::NodeId;
use crate::kernel::Operator;
use crate::lang::limits::STEPS_PER_ITEM;
use crate::lang::program::TermId;
use crate::lang::selector;
use crate::lang::syntax::{Binary, Operation, Precedence, Unary};
use crate::lang::value::Value;

/// A run's result so far. Like operators on shapes gather into one node: `a - b - c` has three
/// operands.
enum Partial {
    Value(Value),
    Boolean(Operator, Vec<NodeId>),
}

impl Evaluator<'_, '_, '_> {
    pub(super) fn holds(&mut self, term: TermId) -> Evaluated<bool> {
        let value = self.evaluate(term)?;
        self.truth(&value, term)
    }

    fn truth(&mut self, value: &Value, term: TermId) -> Evaluated<bool> {
        match value {
            Value::Bool(truth) => Ok(*truth),
            Value::Number(number) => Ok(*number != 0.0),
            Value::Text(_) | Value::List(_) => Ok(value.weight() > 0),
            Value::Shape(_) | Value::Selector(_) | Value::Absent => {
                let error = Diagnostic::error(format!("{value} is neither true nor false"));
                Err(self.report(
                    error.hint("shapes and selectors combine with `+`, `-` and `&`"),
                    term,
                ))
            }
        }
    }

    pub(super) fn unary(&mut self, operator: Unary, operand: TermId, term: TermId) -> Evaluated {
        let sign = match operator {
            Unary::Not => return Ok(Value::Bool(!self.holds(operand)?)),
            Unary::Minus => -1.0,
            Unary::Plus => 1.0,
        };
        let value = self.evaluate(operand)?;
        self.spend(value.weight() * STEPS_PER_ITEM, term)?;
        arithmetic::apply(Binary::Multiply, &value, &Value::Number(sign)).map_err(|_| {
            self.report(
                Diagnostic::error(format!("only numbers and vectors have a sign, not {value}")),
                term,
            )
        })
    }

    pub(super) fn run(
        &mut self,
        first: TermId,
        links: &[Operation<TermId>],
        term: TermId,
    ) -> Evaluated {
        match links[0].operator.precedence() {
            Precedence::Or | Precedence::And => self.logic(first, links),
            Precedence::Comparison => self.comparisons(first, links, term),
            _ => {
                let left = self.evaluate(first);
                if let (Ok(left @ Value::Number(_)), [link]) = (&left, links) {
                    // The commonest run by far needs none of what follows.
                    let right = self.evaluate(link.operand)?;
                    self.spend(right.weight() * STEPS_PER_ITEM, term)?;
                    let result = arithmetic::apply(link.operator, left, &right);
                    return result.map_err(|error| self.report_operator(*error, link, term));
                }
                let mut partial = left.map(Partial::Value);
                for link in links {
                    let right = self.evaluate(link.operand);
                    partial = partial.and_then(|left| self.operate(left, link, right?, term));
                }
                Ok(self.complete(partial?, term))
            }
        }
    }

    fn logic(&mut self, first: TermId, links: &[Operation<TermId>]) -> Evaluated {
        let mut current = first;
        for link in links {
            let value = self.evaluate(current)?;
            if self.truth(&value, current)? == (link.operator == Binary::Or) {
                return Ok(value);
            }
            current = link.operand;
        }
        self.evaluate(current)
    }

    fn comparisons(
        &mut self,
        first: TermId,
        links: &[Operation<TermId>],
        term: TermId,
    ) -> Evaluated {
        let mut left = self.evaluate(first)?;
        for link in links {
            let right = self.evaluate(link.operand)?;
            self.spend(right.weight(), term)?;
            match arithmetic::compare(link.operator, &left, &right) {
                Ok(true) => left = right,
                Ok(false) => return Ok(Value::Bool(false)),
                Err(error) => return Err(self.report_operator(*error, link, term)),
            }
        }
        Ok(Value::Bool(true))
    }

    fn operate(
        &mut self,
        left: Partial,
        link: &Operation<TermId>,
        right: Value,
        term: TermId,
    ) -> Evaluated<Partial> {
        self.spend(right.weight() * STEPS_PER_ITEM, term)?;
        let boolean = match link.operator {
            Binary::Add => Some(Operator::Union),
            Binary::Subtract => Some(Operator::Difference),
            Binary::Intersect => Some(Operator::Intersection),
            _ => None,
        };
        let boolean = boolean.filter(|_| right.find_other(Value::is_shape).is_none());
        let left = match left {
            Partial::Boolean(operator, mut operands) if Some(operator) == boolean => {
                right.flatten_into(&mut operands);
                return Ok(Partial::Boolean(operator, operands));
            }
            _ => self.complete(left, term),
        };
        self.spend(left.weight() * STEPS_PER_ITEM, term)?;
        // A list on the left of `-` or `&` could mean its union or its members one by one, so it is
        // refused.
        if let Some(operator) = boolean
            && (left.is_shape()
                || operator == Operator::Union && left.find_other(Value::is_shape).is_none())
        {
            let mut operands = Vec::new();
            left.flatten_into(&mut operands);
            right.flatten_into(&mut operands);
            if !operands.is_empty() {
                return Ok(Partial::Boolean(operator, operands));
            }
        }
        let on_sets = match link.operator {
            Binary::Add => Some(SetOperator::Union),
            Binary::Subtract => Some(SetOperator::Difference),
            Binary::Intersect => Some(SetOperator::Intersection),
            _ => None,
        };
        let selector = on_sets.and_then(|operator| selector::combined(operator, [&left, &right]));
        match selector.unwrap_or_else(|| arithmetic::apply(link.operator, &left, &right)) {
            Ok(value) => Ok(Partial::Value(value)),
            Err(error) => Err(self.report_operator(*error, link, term)),
        }
    }

    fn complete(&mut self, partial: Partial, term: TermId) -> Value {
        match partial {
            Partial::Value(value) => value,
            Partial::Boolean(operator, operands) => Value::Shape(self.builder.combine(
                operator,
                &operands,
                &self.program.terms[term].place,
            )),
        }
    }

    fn report_operator(
        &mut self,
        error: Diagnostic,
        link: &Operation<TermId>,
        run: TermId,
    ) -> Reported {
        self.report_at(error, &self.program.terms[run].place.moved_to(link.anchor))
    }
}
