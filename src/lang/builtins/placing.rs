//! Built-ins that move a shape, say what it is made of, or name its parts.

use std::sync::Arc;

use super::{Builtin, BuiltinGroup, Call, Kind, Parameter, color, degrees, optional, required};
use crate::brep::Material;
use crate::graph::Op;
use crate::lang::value::{Outcome, Value, refuse};
use crate::math::{Affine, Mat3, Plane, Vec3};

/// Axes that span less than this fraction of the volume that their lengths allow lie in one plane.
const MIN_RELATIVE_VOLUME: f64 = 1e-12;

const SHAPE: Parameter = required("shape", Kind::Shape);

pub static GROUP: BuiltinGroup = BuiltinGroup {
    title: "Placing and naming",
    doc: "These are mostly written after their shape, as in `box(10).translate([5, 0, 0])`.",
    builtins: &[
        Builtin {
            name: "translate",
            parameters: &[SHAPE, required("by", Kind::Point)],
            doc: "Moves the shape.",
            run: translate,
        },
        Builtin {
            name: "rotate",
            parameters: &[
                SHAPE,
                required("by", Kind::Angles),
                optional("axis", Kind::Direction),
            ],
            doc: "Turns the shape about the origin, counter-clockwise as seen from the tip of the axis. One angle \
                  turns about `axis`, by default `[0, 0, 1]`. `[x, y, z]` turns about those axes in that order.",
            run: rotate,
        },
        Builtin {
            name: "scale",
            parameters: &[SHAPE, required("by", Kind::Factors)],
            doc: "Scales the shape about the origin. A negative factor mirrors, and two factors leave z as it is.",
            run: scale,
        },
        Builtin {
            name: "mirror",
            parameters: &[SHAPE, required("normal", Kind::Direction)],
            doc: "Reflects the shape in the plane through the origin that has this normal.",
            run: mirror,
        },
        Builtin {
            name: "transform",
            parameters: &[SHAPE, required("matrix", Kind::Matrix)],
            doc: "Applies an invertible affine map. The last column is the translation, and a fourth row must be \
                  `[0, 0, 0, 1]`.",
            run: transform,
        },
        Builtin {
            name: "material",
            parameters: &[
                SHAPE,
                required("name", Kind::Text),
                optional("color", Kind::Color),
            ],
            doc: "Gives the shape's regions and faces a material, in place of any they had.",
            run: material,
        },
        Builtin {
            name: "tag",
            parameters: &[SHAPE, required("name", Kind::Text)],
            doc: "Names the shape's faces, wires and points, beside any names they have. The name follows them \
                  through Booleans into the outputs.",
            run: tag,
        },
    ],
};

fn place(call: Call, shape: &Value, matrix: Mat3, translation: Vec3) -> Outcome {
    // Adding zero turns -0 into 0, so that equal maps have equal keys.
    let placement = Affine::from_mat3_translation(matrix + Mat3::ZERO, translation);
    if placement == Affine::IDENTITY {
        return Ok(shape.clone());
    }
    call.shape(Op::Transform(placement), &[shape.node()])
}

fn translate(call: Call) -> Outcome {
    let [shape, by] = call.arguments();
    place(call, shape, Mat3::IDENTITY, by.point())
}

fn rotate(call: Call) -> Outcome {
    let [shape, by, axis] = call.arguments();
    let matrix = match (by.as_triple(0.0), axis.as_triple(0.0)) {
        (None, None) => rotation(Vec3::Z, by.number()),
        (None, Some(axis)) => rotation(unit(axis), by.number()),
        (Some(by), None) => {
            rotation(Vec3::Z, by.z) * rotation(Vec3::Y, by.y) * rotation(Vec3::X, by.x)
        }
        (Some(_), Some(_)) => {
            return refuse(
                "`axis` goes with one angle, not with a list of them",
                "give one angle, or remove `axis`",
            );
        }
    };
    place(call, shape, matrix, Vec3::ZERO)
}

/// Rodrigues' formula, arranged so that a coordinate axis stays exactly where it is.
fn rotation(axis: Vec3, angle: f64) -> Mat3 {
    let (sin, cos) = degrees::sin_cos(angle);
    if cos == 1.0 && sin == 0.0 {
        return Mat3::IDENTITY;
    }
    by_columns(|vector| {
        let along = axis * axis.dot(vector);
        along + (vector - along) * cos + axis.cross(vector) * sin
    })
}

fn by_columns(image: impl Fn(Vec3) -> Vec3) -> Mat3 {
    Mat3::from_cols(image(Vec3::X), image(Vec3::Y), image(Vec3::Z))
}

fn unit(direction: Vec3) -> Vec3 {
    Plane::through(Vec3::ZERO, direction).normal
}

fn scale(call: Call) -> Outcome {
    let [shape, by] = call.arguments();
    place(call, shape, Mat3::from_diagonal(by.per_axis()), Vec3::ZERO)
}

fn mirror(call: Call) -> Outcome {
    let [shape, normal] = call.arguments();
    // With no square root, the mirror in a diagonal plane is exact.
    let normal = normal.point() / normal.point().abs().max_element();
    let matrix =
        by_columns(|vector| vector - normal * (2.0 * normal.dot(vector) / normal.length_squared()));
    place(call, shape, matrix, Vec3::ZERO)
}

fn transform(call: Call) -> Outcome {
    let [shape, matrix] = call.arguments();
    let rows = matrix.items();
    if let Some(last) = rows.get(3)
        && !last
            .items()
            .iter()
            .map(Value::number)
            .eq([0.0, 0.0, 0.0, 1.0])
    {
        return refuse(
            format!("the fourth row of the matrix must be [0, 0, 0, 1], not {last}"),
            "the translation goes in the last column",
        );
    }
    let [x, y, z, translation] = [0, 1, 2, 3]
        .map(|column| Vec3::from_array([0, 1, 2].map(|row| rows[row].items()[column].number())));
    if [x, y, z].contains(&Vec3::ZERO)
        || unit(x).cross(unit(y)).dot(unit(z)).abs() < MIN_RELATIVE_VOLUME
    {
        return refuse(
            "the matrix is singular, and would flatten the shape",
            "its first three columns must span space",
        );
    }
    place(call, shape, Mat3::from_cols(x, y, z), translation)
}

fn material(call: Call) -> Outcome {
    let [shape, name, color] = call.arguments();
    let name = name_of(name, "material", "steel")?;
    call.shape(
        Op::Material(Material {
            name,
            color: color::read(color),
        }),
        &[shape.node()],
    )
}

fn tag(call: Call) -> Outcome {
    let [shape, name] = call.arguments();
    call.shape(Op::Tag(name_of(name, "tag", "inlet")?), &[shape.node()])
}

fn name_of(name: &Value, builtin: &str, example: &str) -> Outcome<Arc<str>> {
    let name = name.text().text.as_str();
    if name.trim().is_empty() || name.contains(char::is_control) {
        return refuse(
            format!("the name of a {builtin} must be one line of text"),
            format!("write it as in `{builtin}(\"{example}\")`"),
        );
    }
    Ok(name.into())
}
