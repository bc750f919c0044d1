//! Built-ins that make a shape of the picked parts of another.

use super::features::feature;
use super::{Builtin, BuiltinGroup, Call, Kind, Parameter, required};
use crate::features::{Feature, Selector};
use crate::lang::selector::Zones;
use crate::lang::value::Outcome;

const PARAMETERS: &[Parameter] = &[
    required("shape", Kind::Shape),
    required("which", Kind::Selector),
];

pub static GROUP: BuiltinGroup = BuiltinGroup {
    title: "Picking",
    doc: "These give what a selector picks as a shape of its own, to measure, sweep, view or combine.",
    builtins: &[
        Builtin {
            name: "pick_edges",
            parameters: PARAMETERS,
            doc: "The picked edges, as wires.",
            run: |call| pick(call, Feature::PickEdges),
        },
        Builtin {
            name: "pick_faces",
            parameters: PARAMETERS,
            doc: "The picked faces, as sheets with their tags and their regions' materials.",
            run: |call| pick(call, Feature::PickFaces),
        },
        Builtin {
            name: "pick_regions",
            parameters: PARAMETERS,
            doc: "The picked regions, with the sheets, wires and points in them.",
            run: |call| pick(call, Feature::PickRegions),
        },
    ],
};

fn pick(call: Call, make: fn(Selector) -> Feature) -> Outcome {
    let ([shape, which], mut zones) = (call.arguments(), Zones::default());
    let which = zones.add(which).expect("it is a selector");
    feature(call, make(which), shape, zones)
}
