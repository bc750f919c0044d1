//! Built-ins that make sheets in the plane z = 0.

use std::sync::Arc;

use super::solids::{RADIUS, SEGMENTS, tessellation};
use super::{Builtin, BuiltinGroup, Call, Kind, flag, optional, required};
use crate::diagnostic::Diagnostic;
use crate::geometry::direction_at;
use crate::graph::{NodeId, Op};
use crate::kernel::Operator;
use crate::lang::value::{Outcome, Value, refuse};
use crate::math::{Affine, Vec2, Vec3};
use crate::shapes::profiles::{FontError, TextOutlines};
use crate::shapes::{Derivation, Polygon, Primitive, Tessellation};

pub static GROUP: BuiltinGroup = BuiltinGroup {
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
            doc: "A disc about the origin, tessellated like a cylinder of the same radius.",
            run: circle,
        },
        Builtin {
            name: "ellipse",
            parameters: &[required("radii", Kind::FlatSize)],
            doc: "An ellipse about the origin, with these semi-axes along x and y.",
            run: ellipse,
        },
        Builtin {
            name: "slot",
            parameters: &[
                required("length", Kind::NotNegative),
                required("diameter", Kind::Positive),
            ],
            doc: "A slot with round ends, about the origin and along x. `length` is between their centres.",
            run: slot,
        },
        Builtin {
            name: "ngon",
            parameters: &[required("sides", Kind::Segments), RADIUS],
            doc: "A regular polygon about the origin, with flat sides and a corner on +x at `radius`.",
            run: ngon,
        },
        Builtin {
            name: "polygon",
            parameters: &[
                required("points", Kind::FlatPoints),
                optional("holes", Kind::Outlines),
            ],
            doc: "What lies inside `points` and in none of the `holes`. Each outline may wind either way, and \
                  must not cross or touch itself.",
            run: polygon,
        },
        Builtin {
            name: "text",
            parameters: &[
                required("string", Kind::Text),
                required("size", Kind::Positive),
                optional("font", Kind::Text),
                optional("align", Kind::Text),
            ],
            doc: "Kerned text on the x axis, with capitals `size` high. `font` names a TrueType or OpenType file; \
                  the default is DejaVu Sans, which is built in. `align` puts the \"left\" (the default), \
                  \"center\" or \"right\" of each line at x = 0.",
            run: text,
        },
    ],
};

fn rectangle(call: Call) -> Outcome {
    let [size, center] = call.arguments();
    let extent = size.per_axis().truncate();
    let (min, max) = if center.is_true() {
        (-extent / 2.0, extent / 2.0)
    } else {
        (Vec2::ZERO, extent)
    };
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
        Op::Primitive(Primitive::Circle {
            radius: radius.number(),
            tessellation: tessellation(segments),
        }),
        &[],
    )
}

fn ellipse(mut call: Call) -> Outcome {
    let [radii] = call.arguments();
    let radii = radii.per_axis().with_z(1.0);
    if radii.x == radii.y {
        return Ok(Value::Shape(disc(&mut call, radii.x)));
    }
    let unit = disc(&mut call, 1.0);
    call.shape(Op::Transform(Affine::from_scale(radii)), &[unit])
}

fn slot(mut call: Call) -> Outcome {
    let [length, diameter] = call.arguments();
    let end = disc(&mut call, diameter.number() / 2.0);
    if length.number() == 0.0 {
        return Ok(Value::Shape(end));
    }
    let ends = [-0.5, 0.5].map(|side| {
        let shift = Affine::from_translation(Vec3::new(side * length.number(), 0.0, 0.0));
        call.builder.add(Op::Transform(shift), &[end], call.place)
    });
    call.shape(Op::Derive(Derivation::Hull), &ends)
}

fn disc(call: &mut Call, radius: f64) -> NodeId {
    let circle = Primitive::Circle {
        radius,
        tessellation: Tessellation::ByTolerance,
    };
    call.builder.add(Op::Primitive(circle), &[], call.place)
}

fn ngon(call: Call) -> Outcome {
    let [sides, radius] = call.arguments();
    let count = sides.number() as u64;
    let corners: Vec<Vec2> = (0..count)
        .map(|step| direction_at(step, count) * radius.number())
        .collect();
    match Polygon::new(&corners) {
        Ok(polygon) => call.shape(Op::Primitive(Primitive::Polygon(Arc::new(polygon))), &[]),
        Err(_) => refuse(
            format!("the {sides} sides of this `ngon` are too short to tell apart"),
            "use `circle`",
        ),
    }
}

fn polygon(mut call: Call) -> Outcome {
    let [points, holes] = call.arguments();
    let mut operands = vec![outline(&mut call, points, "the polygon")?];
    for (index, hole) in holes.as_list().unwrap_or_default().iter().enumerate() {
        operands.push(outline(
            &mut call,
            hole,
            &format!("hole {index} of the polygon"),
        )?);
    }
    Ok(Value::Shape(call.builder.combine(
        Operator::Difference,
        &operands,
        call.place,
    )))
}

fn text(call: Call) -> Outcome {
    let [string, size, font, align] = call.arguments();
    let fraction = match if let Value::Text(name) = align {
        name.text.as_str()
    } else {
        "left"
    } {
        "left" => 0.0,
        "center" => 0.5,
        "right" => 1.0,
        _ => {
            return refuse(
                format!("`align` of `text` cannot be {align}"),
                "it is \"left\", \"center\" or \"right\"",
            );
        }
    };
    let bytes = match font {
        Value::Text(file) => Some(call.builder.bytes(&file.folder.join(&file.text))?),
        _ => None,
    };
    match TextOutlines::new(
        &string.text().text,
        size.number(),
        fraction,
        bytes.as_deref(),
    ) {
        Ok(lettering) => call.shape(Op::Derive(Derivation::Text(Arc::new(lettering))), &[]),
        Err(error @ FontError::NotAFont) => refuse(
            format!("cannot use {font}: {error}"),
            "`font` names a .ttf or .otf file",
        ),
        Err(error) => refuse(error.to_string(), "give `font` a file that has it"),
    }
}

fn outline(call: &mut Call, points: &Value, name: &str) -> Outcome<NodeId> {
    let points: Vec<Vec2> = points
        .items()
        .iter()
        .map(|point| point.point().truncate())
        .collect();
    let polygon = Polygon::new(&points).map_err(|error| {
        Diagnostic::error(format!("{name} {error}"))
            .hint("list the corners in order around the outline; points are counted from 0")
    })?;
    Ok(call.builder.add(
        Op::Primitive(Primitive::Polygon(Arc::new(polygon))),
        &[],
        call.place,
    ))
}
