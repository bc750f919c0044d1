//! Built-ins that change picked edges or faces of a shape.

use super::{Builtin, BuiltinGroup, Call, Kind, Parameter, optional, required};
use crate::features::Feature;
use crate::graph::Op;
use crate::lang::selector::Zones;
use crate::lang::value::{Outcome, Value, refuse};

const SHAPE: Parameter = required("shape", Kind::Shape);
const EDGES: Parameter = optional("edges", Kind::Selector);

pub static GROUP: BuiltinGroup = BuiltinGroup {
    title: "Features",
    doc: "These work on the true shape, whatever `segments` says. [Features](features.md) has a picture of each.",
    builtins: &[
        Builtin {
            name: "fillet",
            parameters: &[SHAPE, required("radius", Kind::Positive), EDGES],
            doc: "The blend that a ball of that radius leaves along the edges, or along every sharp edge. On a \
                  profile or a wire it rounds corners.",
            run: fillet,
        },
        Builtin {
            name: "chamfer",
            parameters: &[
                SHAPE,
                required("distance", Kind::Positive),
                EDGES,
                optional("other", Kind::Positive),
                optional("on", Kind::Selector),
            ],
            doc: "A bevel `distance` from the edges on both faces, or `distance` on the faces `on` and `other` on \
                  their neighbours. It also cuts the corners of a profile or a wire.",
            run: chamfer,
        },
    ],
};

/// The node of a feature whose selectors have these `zones`.
pub fn feature(call: Call, feature: Feature, shape: &Value, zones: Zones) -> Outcome {
    let operands = [vec![shape.node()], zones.nodes].concat();
    call.shape(Op::Feature(Box::new(feature)), &operands)
}

fn fillet(call: Call) -> Outcome {
    let ([shape, radius, edges], mut zones) = (call.arguments(), Zones::default());
    let (radius, edges) = (radius.number(), zones.add(edges));
    feature(call, Feature::Fillet { radius, edges }, shape, zones)
}

fn chamfer(call: Call) -> Outcome {
    let ([shape, distance, edges, other, on], mut zones) = (call.arguments(), Zones::default());
    let (edges, on) = (zones.add(edges), zones.add(on));
    if other.as_number().is_some() != on.is_some() {
        return refuse(
            "`other` and `on` of `chamfer` go together",
            "`on` picks the faces that get `distance`, and their neighbours get `other`",
        );
    }
    let distances = [
        distance.number(),
        other.as_number().unwrap_or(distance.number()),
    ];
    feature(
        call,
        Feature::Chamfer {
            distances,
            edges,
            on,
        },
        shape,
        zones,
    )
}
