//! Built-ins that say which edges, faces or regions.

use std::sync::Arc;

use super::{Builtin, BuiltinGroup, Call, Kind, Parameter, optional, required};
use crate::features::Selector;
use crate::lang::selector::{Zones, of_pair};
use crate::lang::value::{Outcome, Value};

const DIRECTION: Parameter = required("direction", Kind::Direction);
const AMONG: Parameter = optional("among", Kind::Selector);

pub static GROUP: BuiltinGroup = BuiltinGroup {
    title: "Selectors",
    doc: "A selector says which edges, faces or regions. `+`, `-` and `&` combine selectors as sets. Where edges are \
          wanted, `facing` and `tagged` pick the edges of their faces. One that picks nothing is an error.",
    builtins: &[
        Builtin {
            name: "along",
            parameters: &[DIRECTION],
            doc: "Straight edges parallel to the direction, either way, and faces that contain it throughout.",
            run: |call| alone(Selector::Along(direction_of(&call.arguments[0]))),
        },
        Builtin {
            name: "facing",
            parameters: &[DIRECTION],
            doc: "Flat faces with that outward normal.",
            run: |call| alone(Selector::Facing(direction_of(&call.arguments[0]))),
        },
        Builtin {
            name: "farthest",
            parameters: &[DIRECTION, AMONG],
            doc: "Those whose centroid lies farthest that way, with all ties. `among` narrows the field first.",
            run: |call| {
                ranked(&call, |way, among| {
                    Selector::Farthest(direction_of(way), among)
                })
            },
        },
        Builtin {
            name: "nearest",
            parameters: &[required("point", Kind::Point), AMONG],
            doc: "Those at the least distance from the point, with all ties.",
            run: |call| {
                ranked(&call, |point, among| {
                    Selector::Nearest(point.point(), among)
                })
            },
        },
        Builtin {
            name: "within",
            parameters: &[required("shape", Kind::Shape)],
            doc: "Those wholly inside or on the shape.",
            run: |call| {
                let mut zones = Zones::default();
                zones.nodes.push(call.arguments[0].node());
                zones.into_value(Selector::Within(0))
            },
        },
        Builtin {
            name: "tagged",
            parameters: &[required("name", Kind::Text)],
            doc: "Faces and wires with that tag, and regions with that material.",
            run: |call| {
                alone(Selector::Tagged(
                    call.arguments[0].text().text.as_str().into(),
                ))
            },
        },
        Builtin {
            name: "between",
            parameters: &[required("a", Kind::Selector), required("b", Kind::Selector)],
            doc: "Edges with a face of `a` on one side and a face of `b` on the other.",
            run: |call| {
                of_pair(call.arguments().each_ref(), Selector::Between).expect("both are selectors")
            },
        },
        Builtin {
            name: "convex",
            parameters: &[],
            doc: "Edges, or a profile's corners, where the material's angle is under 180°.",
            run: |_| alone(Selector::Convex),
        },
        Builtin {
            name: "concave",
            parameters: &[],
            doc: "Those where it is over 180°.",
            run: |_| alone(Selector::Concave),
        },
        Builtin {
            name: "circular",
            parameters: &[optional("radius", Kind::Positive)],
            doc: "Edges that are circles or arcs, and cylindrical faces, of that radius or any.",
            run: |call| alone(Selector::Circular(call.arguments[0].as_number())),
        },
    ],
};

fn alone(selector: Selector) -> Outcome {
    Zones::default().into_value(selector)
}

/// Scaling first keeps a very short or long vector in range.
pub fn direction_of(value: &Value) -> crate::math::Vec3 {
    (value.point() / value.point().abs().max_element()).normalize() + 0.0
}

fn ranked(call: &Call, make: fn(&Value, Option<Arc<Selector>>) -> Selector) -> Outcome {
    let ([measure, among], mut zones) = (call.arguments(), Zones::default());
    let among = zones.add(among).map(Arc::new);
    zones.into_value(make(measure, among))
}
