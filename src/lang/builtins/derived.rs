//! Built-ins that work out a profile or a hull from other shapes.

use super::{Builtin, BuiltinGroup, Call, Kind, defaulted, many, optional, required};
use crate::graph::{NodeId, Op};
use crate::lang::value::{Outcome, Value, refuse};
use crate::shapes::Derivation;
use crate::shapes::profiles::CornerJoin;

pub static GROUP: BuiltinGroup = BuiltinGroup {
    title: "Offsets, sections and hulls",
    doc: "Each result takes the first material among its operands, and the tags that all their faces share.",
    builtins: &[
        Builtin {
            name: "offset",
            parameters: &[
                required("profile", Kind::Shape),
                required("distance", Kind::Number),
                optional("corners", Kind::Text),
            ],
            doc: "The profile or [solid](shells.md) grown by `distance`, or shrunk if that is negative. `corners` is \
                  \"round\" (the default), \"sharp\" or, for a profile, \"chamfer\". Round corners and moved arcs \
                  are true arcs.",
            run: offset,
        },
        Builtin {
            name: "section",
            parameters: &[
                required("shape", Kind::Shape),
                defaulted("z", Kind::Number, 0.0),
            ],
            doc: "The area that the shape has at height `z`, moved to z = 0.",
            run: |call| {
                let [shape, z] = call.arguments();
                call.shape(Op::Derive(Derivation::Section(z.number())), &[shape.node()])
            },
        },
        Builtin {
            name: "project",
            parameters: &[required("shape", Kind::Shape)],
            doc: "The shadow of the shape's regions and sheets from above, in z = 0.",
            run: |call| of_all(call, Derivation::Project),
        },
        Builtin {
            name: "fill",
            parameters: &[many("curves", Kind::Shapes)],
            doc: "The even-odd inside of wires that lie in one plane and together close up.",
            run: |call| of_all(call, Derivation::Fill),
        },
        Builtin {
            name: "hull",
            parameters: &[many("shapes", Kind::Shapes)],
            doc: "The smallest convex shape that holds all the shapes. It is a sheet if they lie in one plane.",
            run: |call| of_all(call, Derivation::Hull),
        },
        Builtin {
            name: "minkowski",
            parameters: &[required("a", Kind::Shape), required("b", Kind::Shape)],
            doc: "All that `b` covers as its origin goes over `a`. It is quickest if both are convex.",
            run: |call| of_all(call, Derivation::Minkowski),
        },
    ],
};

fn of_all(call: Call, derivation: Derivation) -> Outcome {
    let mut operands: Vec<NodeId> = Vec::new();
    call.arguments
        .iter()
        .for_each(|argument| argument.flatten_into(&mut operands));
    call.shape(Op::Derive(derivation), &operands)
}

fn offset(call: Call) -> Outcome {
    let [profile, distance, corners] = call.arguments();
    let corners = match if let Value::Text(name) = corners {
        name.text.as_str()
    } else {
        "round"
    } {
        "round" => CornerJoin::Round,
        "sharp" => CornerJoin::Sharp,
        "chamfer" => CornerJoin::Chamfer,
        _ => {
            return refuse(
                format!("`corners` of `offset` cannot be {corners}"),
                "it is \"round\", \"sharp\" or \"chamfer\"",
            );
        }
    };
    call.shape(
        Op::Derive(Derivation::Offset {
            distance: distance.number(),
            corners,
        }),
        &[profile.node()],
    )
}
