//! Built-ins that make sheets in the plane z = 0.

use std::sync::Arc;

use super::solids::{RADIUS, SEGMENTS, faceting};
use super::{Builtin, Call, Kind, Section, flag, optional, required};
use crate::diagnostic::Diagnostic;
use crate::graph::{NodeId, Op};
use crate::kernel::Operator;
use crate::lang::value::{Outcome, Value, refuse};
use crate::math::Vec2;
use crate::shapes::{Polygon, Primitive};

pub static SECTION: Section = Section {
    title: "Profiles",
    doc: "A profile is a sheet in the plane z = 0: it has area, but no volume.",
    builtins: &[
        Builtin {
            name: "rectangle",
            parameters: &[required("size", Kind::FlatSize), flag("center")],
            doc: "A rectangle with a corner at the origin, or with its centre there.",
            run: rectangle,
        },
        Builtin {
            name: "circle",
            parameters: &[RADIUS, SEGMENTS],
            doc: "A disc about the origin, faceted like a cylinder of the same radius.",
            run: circle,
        },
        Builtin {
            name: "polygon",
            parameters: &[required("points", Kind::FlatPoints), optional("holes", Kind::Outlines)],
            doc: "What lies inside `points` and in none of the `holes`. Each outline may wind either way, and \
                  must not cross or touch itself.",
            run: polygon,
        },
    ],
};

fn rectangle(call: Call) -> Outcome {
    let [size, center] = call.arguments();
    let extent = size.per_axis().truncate();
    let (min, max) = if center.is_true() { (-extent / 2.0, extent / 2.0) } else { (Vec2::ZERO, extent) };
    match Polygon::new(&[min, Vec2::new(max.x, min.y), max, Vec2::new(min.x, max.y)]) {
        Ok(polygon) => call.shape(Op::Primitive(Primitive::Polygon(Arc::new(polygon))), &[]),
        Err(_) => refuse(
            format!("a rectangle of size {size} is thinner than the resolution"),
            "`polyline` makes a wire",
        ),
    }
}

fn circle(call: Call) -> Outcome {
    let [radius, segments] = call.arguments();
    call.shape(
        Op::Primitive(Primitive::Circle { radius: radius.number(), faceting: faceting(segments) }),
        &[],
    )
}

fn polygon(mut call: Call) -> Outcome {
    let [points, holes] = call.arguments();
    let mut operands = vec![outline(&mut call, points, "the polygon")?];
    for (index, hole) in holes.as_list().unwrap_or_default().iter().enumerate() {
        operands.push(outline(&mut call, hole, &format!("hole {index} of the polygon"))?);
    }
    Ok(Value::Shape(call.builder.combine(Operator::Difference, &operands, call.place)))
}

fn outline(call: &mut Call, points: &Value, name: &str) -> Outcome<NodeId> {
    let points: Vec<Vec2> = points.items().iter().map(|point| point.point().truncate()).collect();
    let polygon = Polygon::new(&points).map_err(|error| {
        Diagnostic::error(format!("{name} {error}"))
            .hint("list the corners in order round the outline; points are counted from 0")
    })?;
    Ok(call.builder.add(Op::Primitive(Primitive::Polygon(Arc::new(polygon))), &[], call.place))
}
