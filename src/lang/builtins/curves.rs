//! Built-ins that make wires and points.

use super::{Builtin, Call, Kind, Section, flag, required};
use crate::graph::Op;
use crate::lang::value::{Outcome, Value, refuse};
use crate::math::Vec3;
use crate::shapes::Primitive;

pub static SECTION: Section = Section {
    title: "Curves",
    doc: "A curve is a wire: it has length, but bounds no face.",
    builtins: &[
        Builtin { name: "point", parameters: &[required("at", Kind::Point)], doc: "One point.", run: point },
        Builtin {
            name: "polyline",
            parameters: &[required("points", Kind::Points), flag("closed")],
            doc: "Straight lines from point to point, and if `closed`, back to the first. Where it crosses \
                  itself it has a vertex.",
            run: polyline,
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
    let mut points: Vec<Vec3> = points.items().iter().chain(closing).map(Value::point).collect();
    points.dedup();
    if points.len() < 2 {
        return refuse("the polyline has fewer than 2 distinct points", "`point` makes a single point");
    }
    call.shape(Op::Primitive(Primitive::Polyline(points.into())), &[])
}
