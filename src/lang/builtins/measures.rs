//! Built-ins that ask about a built shape. One with no answer gives [`Value::Absent`], which ends
//! its check.

use super::{Builtin, BuiltinGroup, Call, Kind, Parameter, required};
use crate::brep::Measures;
use crate::lang::value::{Outcome, Value};

const SHAPE: Parameter = required("shape", Kind::Shape);
const EMPTY: &str = "the shape is empty";

pub static GROUP: BuiltinGroup = BuiltinGroup {
    title: "Measures",
    doc: "These may be written only under `checks`. They measure the tessellated shape, at the project's tolerance. \
          A check that asks for a measure that its shape does not have is false.",
    builtins: &[
        Builtin {
            name: "volume",
            parameters: &[SHAPE],
            doc: "The volume of all regions.",
            run: |call| measure(call, |of| Ok(Value::finite(of.volume))),
        },
        Builtin {
            name: "area",
            parameters: &[SHAPE],
            doc: "The area of all faces, each counted once.",
            run: |call| measure(call, |of| Ok(Value::finite(of.area))),
        },
        Builtin {
            name: "bounds",
            parameters: &[SHAPE],
            doc: "The lower and the upper corner, as two points. An empty shape has none.",
            run: |call| measure(call, |of| of.bounds.map(corners).ok_or(EMPTY)),
        },
        Builtin {
            name: "centroid",
            parameters: &[SHAPE],
            doc: "The centre of the parts of the highest dimension. An empty shape has none.",
            run: |call| {
                measure(call, |of| {
                    of.centroid.map(|point| Value::vector(&point)).ok_or(EMPTY)
                })
            },
        },
        Builtin {
            name: "regions",
            parameters: &[SHAPE],
            doc: "The number of connected volumes.",
            run: |call| measure(call, |of| Ok(count(of.regions))),
        },
        Builtin {
            name: "faces",
            parameters: &[SHAPE],
            doc: "The number of whole faces.",
            run: |call| measure(call, |of| Ok(count(of.faces))),
        },
        Builtin {
            name: "genus",
            parameters: &[SHAPE],
            doc: "The number of handles, summed over all shells. A shape that is not manifold has none.",
            run: |call| {
                measure(call, |of| {
                    of.genus.map(count).ok_or("the shape is not manifold")
                })
            },
        },
        Builtin {
            name: "is_manifold",
            parameters: &[SHAPE],
            doc: "Whether the shape is only solids bounded by 2-manifolds.",
            run: |call| measure(call, |of| Ok(Ok(Value::Bool(of.manifold)))),
        },
        Builtin {
            name: "contains",
            parameters: &[SHAPE, required("point", Kind::Point)],
            doc: "Whether the point is in or on the shape.",
            run: contains,
        },
    ],
};

fn count(count: usize) -> Outcome {
    Value::finite(count as f64)
}

fn corners([lower, upper]: [[f64; 3]; 2]) -> Outcome {
    Value::list([Value::vector(&lower)?, Value::vector(&upper)?])
}

/// `pick` gives the value, or why the shape has none.
fn measure(call: Call, pick: fn(&Measures) -> Result<Outcome, &'static str>) -> Outcome {
    let [shape] = call.arguments();
    let (graph, check_state) = (&call.builder.graph, &mut call.builder.check_state);
    let Some(measures) = check_state.measures(graph, shape.node()) else {
        return Ok(Value::Absent);
    };
    let (value, reading) = match pick(&measures) {
        Ok(value) => value.map(|value| (value.clone(), format!("is {value}")))?,
        Err(reason) => (Value::Absent, format!("has no value, as {reason}")),
    };
    check_state.note(call.place, reading);
    Ok(value)
}

fn contains(call: Call) -> Outcome {
    let [shape, point] = call.arguments();
    let (graph, check_state) = (&call.builder.graph, &mut call.builder.check_state);
    let Some(truth) = check_state.contains(graph, shape.node(), point.point()) else {
        return Ok(Value::Absent);
    };
    check_state.note(call.place, format!("is {truth} for {point}"));
    Ok(Value::Bool(truth))
}
