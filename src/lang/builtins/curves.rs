//! Built-ins that make wires and points.

use super::solids::{RADIUS, SEGMENTS};
use super::{Builtin, BuiltinGroup, Call, Kind, defaulted, flag, optional, required, splines};
use crate::graph::Op;
use crate::lang::value::{Outcome, Value, refuse};
use crate::math::Vec3;
use crate::shapes::Primitive;

pub static GROUP: BuiltinGroup = BuiltinGroup {
    title: "Curves",
    doc: "A curve is a wire: it has length, but bounds no face.",
    builtins: &[
        Builtin {
            name: "point",
            parameters: &[required("at", Kind::Point)],
            doc: "One point.",
            run: point,
        },
        Builtin {
            name: "polyline",
            parameters: &[required("points", Kind::Points), flag("closed")],
            doc: "Straight lines from point to point, and if `closed`, back to the first. Where it \
                  self-intersects it has a vertex.",
            run: polyline,
        },
        Builtin {
            name: "arc",
            parameters: &[
                RADIUS,
                required("start", Kind::Number),
                required("end", Kind::Number),
                SEGMENTS,
            ],
            doc: "Part of a circle about the z axis, counter-clockwise from the angle `start` to `end`. \
                  `segments` counts those of the whole circle.",
            run: splines::arc,
        },
        Builtin {
            name: "helix",
            parameters: &[
                RADIUS,
                required("pitch", Kind::Number),
                required("turns", Kind::Positive),
                SEGMENTS,
            ],
            doc: "Starts on +x, goes counter-clockwise about the z axis, and rises by `pitch` in each turn. \
                  `segments` counts those of one turn.",
            run: splines::helix,
        },
        Builtin {
            name: "bezier",
            parameters: &[
                required("points", Kind::Points),
                optional("weights", Kind::Vector),
            ],
            doc: "A Bézier curve, whose degree is one less than the number of control points.",
            run: splines::bezier,
        },
        Builtin {
            name: "bspline",
            parameters: &[
                required("points", Kind::Points),
                defaulted("degree", Kind::Whole, 3.0),
                optional("knots", Kind::Vector),
                optional("weights", Kind::Vector),
                flag("closed"),
            ],
            doc: "A B-spline. Without `knots` it is uniform and ends on its outer control points, or if \
                  `closed`, is a smooth loop.",
            run: splines::bspline,
        },
        Builtin {
            name: "interpolate",
            parameters: &[required("points", Kind::Points), flag("closed")],
            doc: "A cubic spline through the points, with continuous curvature.",
            run: splines::interpolate,
        },
    ],
};

fn point(call: Call) -> Outcome {
    let [at] = call.arguments();
    call.shape(Op::Primitive(Primitive::Point(at.point())), &[])
}

fn polyline(call: Call) -> Outcome {
    let [points, closed] = call.arguments();
    let closing = points.items().first().filter(|_| closed.is_true());
    let mut points: Vec<Vec3> = points
        .items()
        .iter()
        .chain(closing)
        .map(Value::point)
        .collect();
    points.dedup();
    if points.len() < 2 {
        return refuse(
            "the polyline has fewer than 2 distinct points",
            "`point` makes a single point",
        );
    }
    call.shape(Op::Primitive(Primitive::Polyline(points.into())), &[])
}
