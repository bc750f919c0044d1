//! Built-ins that change picked edges or faces of a shape.

use super::{Builtin, BuiltinGroup, Call, Kind, Parameter, defaulted, optional, required};
use crate::features::{Corners, Feature};
use crate::graph::Op;
use crate::lang::selector::Zones;
use crate::lang::value::{Outcome, Value, refuse};
use crate::math::{Plane, Vec3};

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
        Builtin {
            name: "draft",
            parameters: &[
                SHAPE,
                required("angle", Kind::Number),
                required("faces", Kind::Selector),
                optional("direction", Kind::Direction),
                defaulted("at", Kind::Number, 0.0),
            ],
            doc: "Tilts faces about where they cross the plane that is `at` along `direction`, which is up by \
                  default. A positive angle leans them inward as one goes that way.",
            run: draft,
        },
        Builtin {
            name: "shell",
            parameters: &[
                SHAPE,
                required("thickness", Kind::Number),
                optional("open", Kind::Selector),
                optional("corners", Kind::Text),
            ],
            doc: "A wall of that thickness inside the boundary, or outside it if negative. The faces `open` get no \
                  wall. `corners` is \"sharp\" (the default) or \"round\". See [shells.md](shells.md).",
            run: shell,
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

fn draft(call: Call) -> Outcome {
    let ([shape, angle, faces, direction, at], mut zones) = (call.arguments(), Zones::default());
    let faces = zones.add(faces).expect("`faces` is required");
    let normal = if *direction == Value::Absent {
        Vec3::Z
    } else {
        super::selectors::direction_of(direction)
    };
    let (angle, neutral) = (
        tilt_of(angle, "`angle` of `draft`")?,
        Plane {
            normal,
            offset: at.number(),
        },
    );
    feature(
        call,
        Feature::Draft {
            angle,
            faces,
            neutral,
        },
        shape,
        zones,
    )
}

/// The angle of a draft, in degrees.
pub fn tilt_of(angle: &Value, name: &str) -> Outcome<f64> {
    if angle.number().abs() >= 90.0 {
        return refuse(
            format!("{name} must be between -90 and 90, not {angle}"),
            "it is in degrees from the direction of pull",
        );
    }
    Ok(angle.number())
}

fn shell(call: Call) -> Outcome {
    let ([shape, thickness, open, corners], mut zones) = (call.arguments(), Zones::default());
    let (thickness, open) = (thickness.number(), zones.add(open));
    if thickness == 0.0 {
        return refuse(
            "`thickness` of `shell` cannot be 0",
            "it is positive for a wall inside the shape, and negative for one outside",
        );
    }
    let corners = match corners {
        Value::Text(name) if name.text.as_str() == "round" => Corners::Round,
        Value::Text(name) if name.text.as_str() != "sharp" => {
            return refuse(
                format!("`corners` of `shell` cannot be {corners}"),
                "it is \"sharp\" or \"round\"",
            );
        }
        _ => Corners::Sharp,
    };
    feature(
        call,
        Feature::Shell {
            thickness,
            open,
            corners,
        },
        shape,
        zones,
    )
}
