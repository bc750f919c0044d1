//! Built-ins that move a shape, say what it is made of, or name its parts.

use std::sync::Arc;

use super::features::feature;
use super::{Builtin, BuiltinGroup, Call, Kind, Parameter, color, degrees, optional, required};
use crate::brep::Material;
use crate::features::{Feature, Question};
use crate::graph::Op;
use crate::lang::selector::Zones;
use crate::lang::value::{Outcome, Value, refuse};
use crate::math::{Affine, Mat3, Plane, Vec3};

/// Axes that span less than this fraction of the volume that their lengths allow lie in one plane.
const MIN_RELATIVE_VOLUME: f64 = 1e-12;

/// A face whose normal is within this angle of the z axis, in radians, is horizontal.
const HORIZONTAL: f64 = 1e-6;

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
            name: "place",
            parameters: &[
                SHAPE,
                required("on", Kind::Shape),
                required("face", Kind::Selector),
            ],
            doc: "Moves the shape so that its origin is at the centroid of that one flat face of `on`, with its z \
                  along the outward normal. Its y points as near to +z as it can; on a horizontal face its x stays +x.",
            run: place_on_face,
        },
        Builtin {
            name: "align",
            parameters: &[
                SHAPE,
                required("sides", Kind::Sides),
                optional("to", Kind::Shape),
                optional("at", Kind::Sides),
            ],
            doc: "Moves the shape so that the point `sides` of its bounds meets the point `at` of the bounds of `to`, \
                  or the origin. On each axis, -1 is the least, 0 the middle and 1 the greatest. `at` defaults to `sides`. \
                  With two sides, z stays.",
            run: align,
        },
        Builtin {
            name: "material",
            parameters: &[
                SHAPE,
                required("name", Kind::Text),
                optional("color", Kind::Color),
                optional("density", Kind::Positive),
            ],
            doc: "Gives the shape's regions and faces a material, in place of any they had. `density` is in g/cm³.",
            run: material,
        },
        Builtin {
            name: "tag",
            parameters: &[
                SHAPE,
                required("name", Kind::Text),
                optional("faces", Kind::Selector),
            ],
            doc: "Names the shape's faces, wires and points, or only the picked `faces`, beside any names they have. \
                  The name follows them through Booleans into the outputs.",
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

fn place_on_face(mut call: Call) -> Outcome {
    let ([shape, on, face], mut zones) = (call.arguments(), Zones::default());
    let question = Question::FlatFace(zones.add(face).expect("it is a selector"));
    let subjects = [vec![on.node()], zones.nodes].concat();
    let Some([origin, z]) = pair_in(&call.measure(&question, &subjects)?) else {
        return Ok(Value::Absent);
    };
    let x = if z.truncate().length() <= HORIZONTAL {
        Vec3::X.reject_from_normalized(z).normalize()
    } else {
        Vec3::Z.cross(z).normalize()
    };
    place(call, shape, Mat3::from_cols(x, z.cross(x), z), origin + 0.0)
}

fn align(mut call: Call) -> Outcome {
    let [shape, sides, to, at] = call.arguments();
    if !to.is_shape() && at.as_list().is_some() {
        return refuse(
            "`at` of `align` needs `to`",
            "`at` is a point of the bounds of `to`; to move to a given point, `align` and then `translate`",
        );
    }
    let mut point_of = |shape: &Value, sides: Vec3| -> Outcome<Option<Vec3>> {
        let bounds = pair_in(&call.measure(&Question::Bounds, &[shape.node()])?);
        Ok(bounds.map(|[min, max]| (min * (1.0 - sides) + max * (1.0 + sides)) / 2.0))
    };
    let own = point_of(shape, sides.point())?;
    let goal = if to.is_shape() {
        point_of(to, at.as_triple(0.0).unwrap_or(sides.point()))?
    } else {
        Some(Vec3::ZERO)
    };
    let (Some(own), Some(goal)) = (own, goal) else {
        return Ok(Value::Absent);
    };
    // With two sides, as for a profile, z stays.
    let axes = Vec3::new(1.0, 1.0, if sides.items().len() == 2 { 0.0 } else { 1.0 });
    place(call, shape, Mat3::IDENTITY, (goal - own) * axes + 0.0)
}

/// `None` if the measure has no value.
fn pair_in(measure: &Value) -> Option<[Vec3; 2]> {
    measure
        .as_list()
        .map(|pair| [pair[0].point(), pair[1].point()])
}

fn material(call: Call) -> Outcome {
    let [shape, name, color, density] = call.arguments();
    let name = name_of(name, "material", "steel")?;
    call.shape(
        Op::Material(Material {
            name,
            color: color::read(color),
            density_bits: density.as_number().map(f64::to_bits),
        }),
        &[shape.node()],
    )
}

fn tag(call: Call) -> Outcome {
    let ([shape, name, faces], mut zones) = (call.arguments(), Zones::default());
    let name = name_of(name, "tag", "inlet")?;
    match zones.add(faces) {
        Some(faces) => feature(call, Feature::Tag(name, faces), shape, zones),
        None => call.shape(Op::Tag(name), &[shape.node()]),
    }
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
