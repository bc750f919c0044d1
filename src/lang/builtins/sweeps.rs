//! Built-ins that move a profile through space.

use super::solids::SEGMENTS;
use super::{Builtin, BuiltinGroup, Call, Kind, Parameter, defaulted, flag, optional, required};
use crate::features::{Feature, Selector};
use crate::graph::{NodeId, Op};
use crate::lang::value::{Outcome, Value, refuse};
use crate::math::{Affine, Plane, Vec3};
use crate::shapes::{Derivation, Extrude, Primitive, Revolve, StepCount};

const SHAPE: Parameter = required("shape", Kind::Shape);

pub static GROUP: BuiltinGroup = BuiltinGroup {
    title: "Sweeps",
    doc: "A wire gives a sheet, and a sheet gives a solid. Materials and tags carry over. \
          [Sweeps](sweeps.md) has the details.",
    builtins: &[
        Builtin {
            name: "extrude",
            parameters: &[
                SHAPE,
                required("height", Kind::Number),
                defaulted("twist", Kind::Number, 0.0),
                defaulted("scale", Kind::Taper, 1.0),
                flag("center"),
                defaulted("taper", Kind::Number, 0.0),
            ],
            doc: "Moves a shape up the z axis, or down it if `height` is negative. On the way it turns \
                  counter-clockwise about that axis by `twist`, and grows by `scale`, which may be zero, or a pair for x and y. \
                  With a `taper` its walls lean inward by that angle instead, holes included.",
            run: extrude,
        },
        Builtin {
            name: "revolve",
            parameters: &[
                SHAPE,
                defaulted("angle", Kind::Number, 360.0),
                SEGMENTS,
                defaulted("pitch", Kind::Number, 0.0),
            ],
            doc: "Turns a profile around the z axis, counter-clockwise from +x. Its x is the radius and its y \
                  becomes z. It may touch the axis, but not cross it. `segments` counts those of a whole turn. \
                  With a `pitch` it rises by that much in each turn, as a thread does, and `angle` may be any.",
            run: revolve,
        },
        Builtin {
            name: "sweep",
            parameters: &[
                SHAPE,
                required("path", Kind::Shape),
                optional("up", Kind::Direction),
            ],
            doc: "Moves a profile along a wire. Its origin rides the path, perpendicular to it, with minimal rotation, \
                  or with its y toward `up`. Corners are mitred, and a closed path gives a ring.",
            run: sweep,
        },
        Builtin {
            name: "loft",
            parameters: &[required("sections", Kind::Shapes), flag("smooth")],
            doc: "Joins a list of flat faces, or of wires, with straight lines or with one smooth skin. The \
                  first and the last section may be a point.",
            run: loft,
        },
        Builtin {
            name: "thicken",
            parameters: &[
                required("sheet", Kind::Shape),
                required("thickness", Kind::Positive),
            ],
            doc: "Makes a solid of a flat, folded or curved sheet, with half the thickness to each side.",
            run: thicken,
        },
    ],
};

fn extrude(mut call: Call) -> Outcome {
    let [shape, height, twist, scale, center, taper] = call.arguments();
    if height.number() == 0.0 {
        return refuse(
            "`height` of `extrude` must not be zero",
            "a positive one goes up the z axis, and a negative one down",
        );
    }
    let is_downward = height.number() < 0.0;
    let extrude = Extrude {
        height: height.number().abs(),
        twist: twist.number(),
        scale: scale.per_axis().truncate(),
        center: center.is_true(),
        slices: StepCount::ByTolerance,
    };
    let angle = super::features::tilt_of(taper, "`taper` of `extrude`")?;
    if angle != 0.0 && !extrude.is_prism() {
        return refuse(
            "`taper` of `extrude` does not go with `twist` or `scale`",
            "`loft` joins any two profiles",
        );
    }
    // The profile keeps its size where the extrusion starts.
    let neutral = Plane {
        normal: Vec3::Z * height.number().signum(),
        offset: if extrude.center {
            -extrude.height / 2.0
        } else {
            0.0
        },
    };
    let prism = as_cylinder(&mut call, shape.node(), &extrude, is_downward).unwrap_or_else(|| {
        // A downward extrusion is the mirror image of an upward one.
        let profile = flipped_if(is_downward, &mut call, shape.node());
        let upward = Op::Derive(Derivation::Extrude(extrude));
        let upward = call.builder.add(upward, &[profile], call.place);
        flipped_if(is_downward, &mut call, upward)
    });
    if angle == 0.0 {
        return Ok(Value::Shape(prism));
    }
    let faces = Selector::Along(Vec3::Z);
    call.shape(
        Op::Feature(Box::new(Feature::Draft {
            angle,
            faces,
            neutral,
        })),
        &[prism],
    )
}

/// `node`, or its mirror image in the plane z = 0.
fn flipped_if(is_flipped: bool, call: &mut Call, node: NodeId) -> NodeId {
    if !is_flipped {
        return node;
    }
    let mirror = Affine::from_scale(Vec3::new(1.0, 1.0, -1.0));
    call.builder.add(Op::Transform(mirror), &[node], call.place)
}

/// An extruded circle as a primitive, which shares its facets with the curved solids that it meets.
fn as_cylinder(
    call: &mut Call,
    profile: NodeId,
    extrude: &Extrude,
    is_downward: bool,
) -> Option<NodeId> {
    let graph = &call.builder.graph;
    let (circle, placement) = match *graph.op(profile) {
        Op::Transform(placement) => (graph.operands(profile)[0], Some(placement)),
        _ => (profile, None),
    };
    let Op::Primitive(Primitive::Circle {
        radius,
        tessellation,
    }) = *graph.op(circle)
    else {
        return None;
    };
    let keeps_z = placement.is_none_or(|placement| {
        placement.matrix3.z_axis == Vec3::Z && placement.matrix3.row(2) == Vec3::Z
    });
    if !keeps_z || extrude.twist != 0.0 || extrude.scale.to_array() != [1.0; 2] {
        return None;
    }
    let bottom = if extrude.center {
        -extrude.height / 2.0
    } else if is_downward {
        -extrude.height
    } else {
        0.0
    };
    let cone = Primitive::Cone {
        radii: [radius; 2],
        heights: [bottom, bottom + extrude.height],
        tessellation,
    };
    let cylinder = call.builder.add(Op::Primitive(cone), &[], call.place);
    Some(placement.map_or(cylinder, |placement| {
        call.builder
            .add(Op::Transform(placement), &[cylinder], call.place)
    }))
}

fn revolve(call: Call) -> Outcome {
    let [shape, angle, segments, pitch] = call.arguments();
    let (angle, pitch) = (angle.number(), pitch.number());
    if angle == 0.0 || angle.abs() > 360.0 && pitch == 0.0 {
        return refuse(
            format!("`angle` of `revolve` must be between -360 and 360 and not zero, not {angle}"),
            "a `pitch`, or `sweep` along a `helix`, makes more than one turn",
        );
    }
    let segments = segments
        .as_number()
        .map_or(StepCount::ByTolerance, |count| {
            StepCount::Count(count as u32)
        });
    call.shape(
        Op::Derive(Derivation::Revolve(Revolve {
            angle,
            pitch,
            segments,
        })),
        &[shape.node()],
    )
}

fn sweep(call: Call) -> Outcome {
    let [shape, path, up] = call.arguments();
    // Scaling first keeps a very short or long vector in range.
    let up = up
        .as_triple(0.0)
        .map(|up| (up / up.abs().max_element()).normalize() + 0.0);
    call.shape(
        Op::Derive(Derivation::Sweep { up }),
        &[shape.node(), path.node()],
    )
}

fn loft(call: Call) -> Outcome {
    let [sections, smooth] = call.arguments();
    let mut operands = Vec::new();
    sections.flatten_into(&mut operands);
    if operands.len() < 2 {
        return refuse(
            format!("`loft` needs 2 sections or more, not {}", operands.len()),
            "give them as one list, as in `loft([bottom, top])`",
        );
    }
    call.shape(
        Op::Derive(Derivation::Loft {
            smooth: smooth.is_true(),
        }),
        &operands,
    )
}

fn thicken(call: Call) -> Outcome {
    let [sheet, thickness] = call.arguments();
    call.shape(
        Op::Derive(Derivation::Thicken(thickness.number())),
        &[sheet.node()],
    )
}
