//! Built-ins that draw a wire step by step.

use super::{Builtin, BuiltinGroup, Call, Kind, Parameter, defaulted, degrees, optional, required};
use crate::diagnostic::Diagnostic;
use crate::features::messages;
use crate::graph::Op;
use crate::lang::value::{Outcome, Value, refuse};
use crate::math::Vec3;
use crate::shapes::{PathError, PathStep, Pen};

const PATH: Parameter = required("path", Kind::Shape);
const POINT: Parameter = required("point", Kind::Point);

pub static GROUP: BuiltinGroup = BuiltinGroup {
    title: "Paths",
    doc: "A path is a wire that knows its end and its heading. Left and right are as seen from above. \
          [Profiles](profiles.md#paths) has the details.",
    builtins: &[
        Builtin {
            name: "path",
            parameters: &[
                required("start", Kind::Point),
                defaulted("heading", Kind::Heading, 0.0),
            ],
            doc: "Starts a path. `heading` is an angle in the xy plane, or a direction.",
            run: path,
        },
        Builtin {
            name: "line_to",
            parameters: &[PATH, POINT],
            doc: "A straight line to the point.",
            run: |call| {
                let point = call.arguments[1].point();
                extend(call, "line_to", |pen| Ok(pen.line_to(point)))
            },
        },
        Builtin {
            name: "line_by",
            parameters: &[PATH, required("vector", Kind::Point)],
            doc: "A straight line that moves the end by the vector.",
            run: |call| {
                let vector = call.arguments[1].point();
                extend(call, "line_by", |pen| Ok(pen.line_to(pen.end + vector)))
            },
        },
        Builtin {
            name: "forward",
            parameters: &[PATH, required("length", Kind::NotNegative)],
            doc: "A straight line along the heading.",
            run: |call| {
                let length = call.arguments[1].number();
                extend(call, "forward", |pen| Ok(pen.forward(length)))
            },
        },
        Builtin {
            name: "turn",
            parameters: &[
                PATH,
                required("angle", Kind::Number),
                defaulted("radius", Kind::NotNegative, 0.0),
            ],
            doc: "A tangent arc, to the left if the angle is positive. With no radius, a corner.",
            run: turn,
        },
        Builtin {
            name: "arc_to",
            parameters: &[
                PATH,
                POINT,
                optional("through", Kind::Point),
                optional("radius", Kind::Number),
            ],
            doc: "An arc to the point: through a third point; or the shorter one of that radius, which turns \
                  left if it is positive; or with neither, tangent to the heading.",
            run: arc_to,
        },
        Builtin {
            name: "spline_to",
            parameters: &[
                PATH,
                required("points", Kind::Points),
                optional("end", Kind::Heading),
            ],
            doc: "A cubic spline that leaves along the heading, passes through the points, and arrives along \
                  `end`, which is an angle or a direction.",
            run: spline_to,
        },
        Builtin {
            name: "close",
            parameters: &[PATH],
            doc: "A straight line back to the start, unless the path is there already.",
            run: |call| extend(call, "close", |pen| Ok(pen.line_to(pen.start))),
        },
    ],
};

fn path(call: Call) -> Outcome {
    let [start, heading] = call.arguments();
    let pen = Pen::new(start.point(), direction_of(heading).unwrap_or(Vec3::X));
    call.shape(Op::Path(Box::new(pen.stay())), &[])
}

fn turn(call: Call) -> Outcome {
    let [_, angle, radius] = call.arguments();
    let (angle, radius) = (angle.number(), radius.number());
    if radius > 0.0 && angle.abs() > 360.0 {
        return refuse(
            format!("`angle` of `turn` must be between -360 and 360, not {angle}"),
            "an arc cannot run over itself; `helix` makes more than one turn",
        );
    }
    let angle = if radius > 0.0 { angle } else { angle % 360.0 };
    extend(call, "turn", |pen| Ok(pen.turn(angle.to_radians(), radius)))
}

fn arc_to(call: Call) -> Outcome {
    let [_, point, through, radius] = call.arguments();
    let point = point.point();
    match (through.as_triple(0.0), radius.as_number()) {
        (Some(_), Some(_)) => refuse(
            "`arc_to` takes `through` or `radius`, not both",
            "either one fixes the arc",
        ),
        (Some(middle), None) => extend(call, "arc_to", |pen| pen.arc_through(middle, point)),
        (None, Some(radius)) => extend(call, "arc_to", |pen| pen.arc_of_radius(point, radius)),
        (None, None) => extend(call, "arc_to", |pen| pen.arc_to(point)),
    }
}

fn spline_to(call: Call) -> Outcome {
    let [_, points, end] = call.arguments();
    let points: Vec<Vec3> = points.items().iter().map(Value::point).collect();
    extend(call, "spline_to", |pen| {
        pen.spline_to(&points, direction_of(end))
    })
}

/// `None` if the heading is absent.
fn direction_of(heading: &Value) -> Option<Vec3> {
    let of_angle = heading.as_number().map(degrees::sin_cos);
    let of_angle = of_angle.map(|(sin, cos)| Vec3::new(cos, sin, 0.0));
    of_angle.or_else(|| heading.as_triple(0.0))
}

/// Adds a step to the path that is the call's first argument. `name` is the built-in's.
fn extend(
    call: Call,
    name: &str,
    step: impl FnOnce(Pen) -> Result<PathStep, PathError>,
) -> Outcome {
    let (path, graph) = (call.arguments[0].node(), &call.builder.graph);
    let Op::Path(last) = graph.op(path) else {
        let given = graph.op(path).label();
        return refuse(
            format!("`{name}` continues a path, and this {given} is not one"),
            "start one with `path([x, y])`, and draw all its steps before you move, tag or fill it",
        );
    };
    let step = step(last.pen).and_then(|step| step.in_range().ok_or(PathError::OutOfRange));
    let step = step.map_err(|error| explained(error, name, last.pen.end))?;
    call.shape(Op::Path(Box::new(step)), &[path])
}

fn explained(error: PathError, name: &str, from: Vec3) -> Diagnostic {
    let from = messages::point(from);
    let (message, hint) = match error {
        PathError::NoChord => (
            format!("`{name}` leads nowhere: the path is at {from} already"),
            "give a point other than the path's end; `turn(360, radius)` draws a whole circle",
        ),
        PathError::Behind => (
            format!("no tangent arc from {from} reaches a point that is straight behind it"),
            "`turn` first, or give `through` or `radius`",
        ),
        PathError::Collinear => (
            format!("the three points of the arc from {from} lie in one line"),
            "`through` is a point of the arc between its ends",
        ),
        PathError::RadiusTooSmall(least) => (
            format!(
                "the arc from {from} needs a radius of at least {} to reach its point",
                messages::least(least)
            ),
            "that is half the distance between its ends",
        ),
        PathError::OutOfRange => (
            format!("the step from {from} is too large or too small to compute with"),
            "look for a size that is far from the others",
        ),
    };
    Diagnostic::error(message).hint(hint)
}
