//! Evaluates the wanted targets, each with its own params.

use super::builder::Builder;
use super::plan::{Reading, Target};
use super::{params, view};
use crate::diagnostic::{Diagnostic, suggest_or_list};
use crate::lang::eval::{Evaluated, Evaluator, Instance};
use crate::lang::program::{Body, Program, TargetDefinition};
use crate::lang::value::Value;
use crate::manifest::Units;

/// The targets, and the names of those that have errors or lack an answer, with their readings.
pub fn lower<'p>(
    program: &'p Program,
    shared: &mut Instance<'p>,
    units: Units,
    wanted: &[String],
    builder: &mut Builder,
    errors: &mut Vec<Diagnostic>,
) -> (Vec<Target>, Vec<(String, Vec<Reading>)>) {
    let names = program.targets.iter().map(|goal| goal.name.as_str());
    for unknown in wanted
        .iter()
        .filter(|name| !names.clone().any(|known| known == *name))
    {
        let hint = suggest_or_list(unknown, names.clone(), "the targets");
        errors.push(Diagnostic::error(format!("no target is named `{unknown}`")).hint(hint));
    }
    let (mut targets, mut undecided) = (Vec::new(), Vec::new());
    for goal in program
        .targets
        .iter()
        .filter(|goal| wanted.is_empty() || wanted.contains(&goal.name))
    {
        let mut variant =
            (!goal.overrides.is_empty()).then(|| Instance::new(program, Some(goal), builder));
        let instance = variant.as_mut().unwrap_or(shared);
        let start = builder.measuring.begin();
        let mut evaluator = Evaluator::new(program, instance, builder, errors);
        let (target, has_halted) = (target(&mut evaluator, goal, units), evaluator.has_halted());
        if let Ok(target) = target {
            builder.measuring.end_shape(start, target.root);
            targets.push(Target {
                params: params::of(goal, program, instance, &builder.graph),
                readings: builder.measuring.take_readings(),
                ..target
            });
        } else {
            undecided.push((goal.name.clone(), builder.measuring.take_readings()));
        }
        if has_halted {
            break;
        }
    }
    (targets, undecided)
}

fn target(evaluator: &mut Evaluator, goal: &TargetDefinition, units: Units) -> Evaluated<Target> {
    let tolerance = tolerance(evaluator, goal.tolerance, units);
    let max_edge = length(
        evaluator,
        goal.max_edge,
        "max_edge",
        "the longest edge that a `gmsh` mesh may have",
    );
    let view = view::evaluate(evaluator, &goal.view);
    let root = match evaluator.body(goal.shape)? {
        Value::Shape(root) => root,
        other => {
            let error = Diagnostic::error(format!(
                "the target `{}` must be a shape, not {}",
                goal.name,
                other.noun()
            ));
            let hint = match other {
                Value::List(_) => "`union(list)` makes one shape of many",
                _ => "a shape is made by a call such as `box(10)`",
            };
            return Err(evaluator.report(error.hint(hint), goal.shape.term));
        }
    };
    let TargetDefinition {
        name,
        outputs,
        origin,
        ..
    } = goal;
    let (view, view_shown) = view?;
    Ok(Target {
        name: name.clone(),
        root,
        tolerance: tolerance?,
        max_edge: max_edge?,
        view,
        view_shown,
        outputs: outputs.clone(),
        params: Default::default(),
        readings: Vec::new(),
        origin: origin.clone(),
    })
}

pub fn tolerance(evaluator: &mut Evaluator, body: Option<Body>, units: Units) -> Evaluated<f64> {
    let given = length(
        evaluator,
        body,
        "tolerance",
        "how far facets may lie from the true surface",
    )?;
    Ok(given.unwrap_or(units.default_tolerance()))
}

/// The value of an optional key that is a length.
fn length(
    evaluator: &mut Evaluator,
    body: Option<Body>,
    key: &str,
    meaning: &str,
) -> Evaluated<Option<f64>> {
    let Some(body) = body else { return Ok(None) };
    match evaluator.body(body)? {
        Value::Number(length) if length > 0.0 => Ok(Some(length)),
        other => {
            let error =
                Diagnostic::error(format!("`{key}` must be a positive number, not {other}"));
            Err(evaluator.report(error.hint(format!("it is {meaning}")), body.term))
        }
    }
}
