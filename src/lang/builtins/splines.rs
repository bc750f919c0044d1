//! The functions of the built-ins that make curved wires.

use std::sync::Arc;

use super::Call;
use super::solids::tessellation;
use crate::diagnostic::Diagnostic;
use crate::geometry::{ControlPoint, Knots, Spline, SplineError};
use crate::graph::Op;
use crate::lang::value::{Outcome, Value, refuse};
use crate::math::{Bounds, Vec3, resolution_of};
use crate::shapes::{Freeform, HelicalArc, Primitive};

pub fn freeform(call: Call, shape: Freeform) -> Outcome {
    call.shape(Op::Primitive(Primitive::Freeform(Arc::new(shape))), &[])
}

pub fn arc(call: Call) -> Outcome {
    let [radius, start, end, segments] = call.arguments();
    let difference = end.number() - start.number();
    let sweep = if difference < 0.0 {
        difference + 360.0
    } else {
        difference
    };
    if !(1e-7..=360.0 + 1e-9).contains(&sweep) {
        return refuse(
            format!(
                "an arc from {start} to {end} degrees must turn by more than 0 and at most 360"
            ),
            "it runs counter-clockwise from `start` to `end`",
        );
    }
    let start = start.number() % 360.0;
    let turns = [start / 360.0, (start + sweep) / 360.0];
    freeform(
        call,
        Freeform::HelicalArc(HelicalArc {
            radius: radius.number(),
            pitch: 0.0,
            turns,
            tessellation: tessellation(segments),
        }),
    )
}

pub fn helix(call: Call) -> Outcome {
    let [radius, pitch, turns, segments] = call.arguments();
    let (radius, pitch, turns) = (radius.number(), pitch.number(), [0.0, turns.number()]);
    if pitch.abs() <= resolution_of(&Bounds::at(Vec3::splat(radius))) {
        return refuse(
            "the `pitch` of a helix must not be zero",
            "`arc` makes a flat curve",
        );
    }
    freeform(
        call,
        Freeform::HelicalArc(HelicalArc {
            radius,
            pitch,
            turns,
            tessellation: tessellation(segments),
        }),
    )
}

pub fn bezier(call: Call) -> Outcome {
    let [points, weights] = call.arguments();
    let controls = controls(points, weights, "the curve")?;
    let knots = Knots::clamped(controls.len().saturating_sub(1), controls.len());
    wire(call, knots.and_then(|knots| Spline::new(knots, controls)))
}

pub fn bspline(call: Call) -> Outcome {
    let [points, degree, knots, weights, closed] = call.arguments();
    let controls = controls(points, weights, "the curve")?;
    let knots = knots_for(
        controls.len(),
        degree.number(),
        knots,
        closed.is_true(),
        "the curve",
    )?;
    let controls = controls.into_iter().cycle().take(knots.count()).collect();
    wire(call, Spline::new(knots, controls))
}

pub fn interpolate(call: Call) -> Outcome {
    let [points, closed] = call.arguments();
    let closing = points.items().first().filter(|_| closed.is_true());
    let mut points: Vec<Vec3> = points
        .items()
        .iter()
        .chain(closing)
        .map(Value::point)
        .collect();
    let resolution = resolution_of(&Bounds::of(points.iter().copied()));
    points.dedup_by(|next, last| next.distance(*last) <= resolution);
    let needed = 2 + usize::from(closed.is_true());
    let count = points.len() - usize::from(closing.is_some());
    if count < needed {
        return refuse(
            format!("the curve has fewer than {needed} distinct points"),
            "give more `points`",
        );
    }
    // Centripetal parameters: uneven spacing makes no loop or cusp.
    let mut parameters = vec![0.0];
    for (index, pair) in points.windows(2).enumerate() {
        parameters.push(parameters[index] + pair[0].distance(pair[1]).sqrt());
    }
    wire(call, Spline::interpolate(&points[..count], &parameters))
}

fn wire(call: Call, spline: Result<Spline, SplineError>) -> Outcome {
    let spline = spline.map_err(|error| malformed("the curve", &error))?;
    let bounds = Bounds::of(spline.controls().iter().map(|control| control.point));
    if bounds.size().max_element() <= resolution_of(&bounds) {
        return refuse(
            "the curve has fewer than 2 distinct points",
            "`point` makes a single point",
        );
    }
    freeform(call, Freeform::Spline(Arc::new(spline)))
}

pub fn malformed(subject: &str, error: &SplineError) -> Diagnostic {
    let diagnostic = Diagnostic::error(format!("{subject} {error}"));
    match error {
        SplineError::DegreeTooHigh { .. } => {
            diagnostic.hint("lower `degree`, or add control points")
        }
        SplineError::KnotCount { .. }
        | SplineError::DecreasingKnots { .. }
        | SplineError::RepeatedKnot { .. } => diagnostic
            .hint("without `knots`, they are clamped and uniform; knots are counted from 0"),
        _ => diagnostic,
    }
}

/// `weights` may be absent.
pub fn controls(points: &Value, weights: &Value, subject: &str) -> Outcome<Vec<ControlPoint>> {
    let mut controls: Vec<ControlPoint> = points
        .items()
        .iter()
        .map(|point| point.point().into())
        .collect();
    let Some(weights) = weights.as_list() else {
        return Ok(controls);
    };
    if weights.len() != controls.len() {
        return refuse(
            format!(
                "{subject} has {} control points, but {} weights",
                controls.len(),
                weights.len()
            ),
            "give one weight for each point",
        );
    }
    for (index, (control, weight)) in controls.iter_mut().zip(weights).enumerate() {
        control.weight = weight.number();
        if control.weight <= 0.0 {
            return refuse(
                format!("weight {index} of {subject} is {weight}, but weights must be positive"),
                "weights are counted from 0, and are 1 by default",
            );
        }
    }
    Ok(controls)
}

/// `given` may be absent or empty.
pub fn knots_for(
    count: usize,
    degree: f64,
    given: &Value,
    closed: bool,
    subject: &str,
) -> Outcome<Knots> {
    if degree < 1.0 {
        return refuse(
            format!("{subject} has degree {degree}, but the least is 1"),
            "degree 1 gives straight lines",
        );
    }
    let knots = match (given.as_list().unwrap_or_default(), closed) {
        ([], false) => Knots::clamped(degree as usize, count),
        ([], true) => Knots::periodic(degree as usize, count),
        (given, false) => Knots::new(
            degree as usize,
            count,
            given.iter().map(Value::number).collect(),
        ),
        (_, true) => {
            return refuse(
                format!("{subject} is closed, so its knots are uniform and cannot be given"),
                "to close a spline with `knots` of its own, end it on its first control point",
            );
        }
    };
    Ok(knots.map_err(|error| malformed(subject, &error))?)
}
