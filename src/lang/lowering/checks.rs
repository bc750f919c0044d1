//! Evaluates design rules. What they ask about shapes is answered by a [`Measurer`].

use super::builder::Builder;
use super::plan::Check;
use super::targets;
use crate::brep::Measures;
use crate::diagnostic::{Diagnostic, Place};
use crate::graph::{Graph, NodeId};
use crate::lang::eval::{Evaluator, Instance};
use crate::lang::program::{CheckDefinition, Program};
use crate::lang::value::Value;
use crate::manifest::Units;
use crate::math::Vec3;

/// A check that measures in a loop shows only its first measurements.
const MAX_READINGS: usize = 12;

/// The language's only access to geometry. It gives `None` for a shape that it cannot build, and
/// reports that itself.
pub trait Measurer {
    fn measures(&mut self, graph: &Graph, node: NodeId, tolerance: f64) -> Option<Measures>;
    fn contains(
        &mut self,
        graph: &Graph,
        node: NodeId,
        tolerance: f64,
        point: Vec3,
    ) -> Option<bool>;
}

/// What the running check has asked. With no measurer, a check is followed only up to its first
/// question.
#[derive(Default)]
pub struct CheckState<'a> {
    pub measurer: Option<&'a mut dyn Measurer>,
    tolerance: f64,
    subjects: Vec<NodeId>,
    readings: Vec<(Place, String)>,
}

impl CheckState<'_> {
    pub fn measures(&mut self, graph: &Graph, node: NodeId) -> Option<Measures> {
        self.subjects.push(node);
        self.measurer
            .as_mut()?
            .measures(graph, node, self.tolerance)
    }

    pub fn contains(&mut self, graph: &Graph, node: NodeId, point: Vec3) -> Option<bool> {
        self.subjects.push(node);
        self.measurer
            .as_mut()?
            .contains(graph, node, self.tolerance, point)
    }

    /// `reading` goes on from the text of the call at `place`.
    pub fn note(&mut self, place: &Place, reading: String) {
        if self.readings.len() < MAX_READINGS {
            self.readings.push((place.clone(), reading));
        }
    }
}

pub fn run<'p>(
    program: &'p Program,
    instance: &mut Instance<'p>,
    units: Units,
    builder: &mut Builder,
    errors: &mut Vec<Diagnostic>,
) -> Vec<Check> {
    if program.checks.is_empty() {
        return Vec::new();
    }
    let mut evaluator = Evaluator::new(program, instance, builder, errors);
    let Ok(tolerance) = targets::tolerance(&mut evaluator, program.tolerance, units) else {
        return Vec::new();
    };
    builder.check_state.tolerance = tolerance;
    let mut checks = Vec::new();
    for rule in &program.checks {
        let mut evaluator = Evaluator::new(program, instance, builder, errors);
        let holds = holds(&mut evaluator, rule);
        if evaluator.has_halted() {
            break;
        }
        checks.push(Check {
            name: rule.name.clone(),
            origin: rule.origin.clone(),
            holds,
            tolerance,
            subjects: std::mem::take(&mut builder.check_state.subjects),
            readings: std::mem::take(&mut builder.check_state.readings),
        });
    }
    checks
}

fn holds(evaluator: &mut Evaluator, rule: &CheckDefinition) -> bool {
    match evaluator.body(rule.condition) {
        Ok(Value::Bool(truth)) => truth,
        Ok(other) => {
            let message = format!(
                "the check `{}` must be true or false, not {}",
                rule.name,
                other.noun()
            );
            let hint = "write a comparison, as in `volume(bracket) < 12000`";
            evaluator.report(Diagnostic::error(message).hint(hint), rule.condition.term);
            false
        }
        Err(_) => false,
    }
}

impl Check {
    /// Says that the check is false, and what it measured.
    pub fn failure(&self) -> Diagnostic {
        let mut message = format!("the check `{}` is false", self.name);
        for (place, reading) in &self.readings {
            let call = place.file().text()[place.span()]
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" ");
            message += &format!("\n  `{}` {reading}", call.replace(char::is_control, ""));
        }
        Diagnostic::error(message).at(self.origin.clone())
    }
}
