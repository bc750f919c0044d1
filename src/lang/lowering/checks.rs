//! Evaluates design rules.

use super::builder::Builder;
use super::plan::{Check, Reading};
use super::targets;
use crate::diagnostic::Diagnostic;
use crate::lang::eval::{Evaluator, Instance};
use crate::lang::program::{CheckDefinition, Program};
use crate::lang::value::Value;
use crate::manifest::Units;

/// A check that measures in a loop shows only its first measurements.
const MAX_READINGS: usize = 12;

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
    if targets::tolerance(&mut evaluator, program.tolerance, units).is_err() {
        return Vec::new();
    }
    builder.measuring.take_readings();
    let mut checks = Vec::new();
    for rule in &program.checks {
        let mut evaluator = Evaluator::new(program, instance, builder, errors);
        let holds = holds(&mut evaluator, rule);
        if evaluator.has_halted() {
            break;
        }
        let mut check = Check {
            name: rule.name.clone(),
            origin: rule.origin.clone(),
            holds,
            needs_facets: false,
            readings: builder.measuring.take_readings(),
        };
        // A hexagonal nut may be written as a cylinder of six segments, and checked as that.
        let mut subjects = check.readings.iter().flat_map(|it| &it.subjects);
        if !holds
            && builder.measuring.measurer.is_some()
            && subjects.any(|&node| builder.graph.lineage(node).has_fixed_counts)
        {
            check.needs_facets = holds_of_facets(program, rule, builder);
            check.holds = check.needs_facets;
        }
        checks.push(check);
    }
    checks
}

/// It has an instance of its own, since one remembers what its terms gave.
fn holds_of_facets(program: &Program, rule: &CheckDefinition, builder: &mut Builder) -> bool {
    let (mut instance, mut errors) = (Instance::new(program, None, builder), Vec::new());
    builder.measuring.checks_facets = true;
    let mut evaluator = Evaluator::new(program, &mut instance, builder, &mut errors);
    let holds = holds(&mut evaluator, rule);
    builder.measuring.checks_facets = false;
    builder.measuring.take_readings();
    holds
}

fn holds(evaluator: &mut Evaluator, rule: &CheckDefinition) -> bool {
    match evaluator.check(rule.condition) {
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
        let message = format!("the check `{}` is false{}", self.name, self.measured());
        Diagnostic::error(message).at(self.origin.clone())
    }

    /// If it holds only of facets.
    pub fn warning(&self) -> Option<Diagnostic> {
        self.needs_facets.then(|| {
            let message = format!(
                "the check `{}` holds of the facets that `segments` or `$fn` fixed, but not of the true shape{}",
                self.name,
                self.measured()
            );
            let hint = "STEP and DXF have the true shape; where flat sides are meant, extrude a polygon";
            Diagnostic::warning(message).at(self.origin.clone()).hint(hint)
        })
    }

    /// A line for each reading.
    fn measured(&self) -> String {
        let lines = self.readings.iter().filter_map(|reading| {
            let (call, shown) = (Reading::text_at(&reading.call), reading.shown.as_ref()?);
            let verb = if shown.starts_with("no value") {
                "has"
            } else {
                "is"
            };
            Some(format!("\n  `{call}` {verb} {shown}"))
        });
        lines.take(MAX_READINGS).collect()
    }
}
