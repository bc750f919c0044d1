//! Built-ins that make free-form sheets.

use std::sync::Arc;

use super::splines::{controls, freeform, knots_for, malformed};
use super::{Builtin, BuiltinGroup, Call, Kind, Parameter, optional, required};
use crate::diagnostic::Diagnostic;
use crate::geometry::{ControlPoint, Knots, NurbsSurface, Spline};
use crate::graph::{Graph, NodeId, Op};
use crate::lang::value::{Outcome, Value, refuse};
use crate::math::{Affine, Bounds, Vec3, resolution_of};
use crate::shapes::{
    CurveNetwork, Freeform, NetworkCurve, NetworkError, Primitive, spanning_normal,
};

/// Each of the many points of a sheet costs the product of its two degrees.
const MAX_DEGREE: usize = 64;

const DIRECTIONS: [&str; 2] = ["the surface along u", "the surface along v"];

const NET: Parameter = required("net", Kind::ControlNet);
const WEIGHTS: Parameter = optional("weights", Kind::Table);

pub static GROUP: BuiltinGroup = BuiltinGroup {
    title: "Surfaces",
    doc: "A surface is a sheet of one face. `net[i][j]` is a control point, with `i` along u, and \
          `weights[i][j]` is its weight. `enclose` sews surfaces that share their borders into a solid.",
    builtins: &[
        Builtin {
            name: "bezier_surface",
            parameters: &[NET, WEIGHTS],
            doc: "A Bézier patch, whose degrees are one less than the numbers of rows and columns.",
            run: bezier_surface,
        },
        Builtin {
            name: "bspline_surface",
            parameters: &[
                NET,
                optional("degree", Kind::Degrees),
                optional("knots", Kind::Table),
                WEIGHTS,
                optional("closed", Kind::Flags),
            ],
            doc: "A B-spline surface. `degree`, `knots` and `closed` are pairs, for u and v, of what `bspline` \
                  takes. By default it is cubic, clamped and open; an empty list of knots is the default too.",
            run: bspline_surface,
        },
        Builtin {
            name: "coons",
            parameters: &[required("curves", Kind::Shapes)],
            doc: "The patch within 3 or 4 curves that meet end to end, in any order and direction.",
            run: coons,
        },
        Builtin {
            name: "gordon",
            parameters: &[
                required("along", Kind::Shapes),
                required("across", Kind::Shapes),
            ],
            doc: "The surface through two families of curves, each of which crosses all of the other family. \
                  The outermost curves are its borders.",
            run: gordon,
        },
    ],
};

fn bezier_surface(call: Call) -> Outcome {
    let [net, weights] = call.arguments();
    let (rows, counts) = rows_of(net, weights)?;
    let knots = |axis: usize| {
        Knots::clamped(counts[axis].saturating_sub(1), counts[axis])
            .map_err(|error| malformed(DIRECTIONS[axis], &error))
    };
    sheet(call, [knots(0)?, knots(1)?], &rows)
}

fn bspline_surface(call: Call) -> Outcome {
    let [net, degree, knots, weights, closed] = call.arguments();
    let (rows, counts) = rows_of(net, weights)?;
    if knots.as_list().is_some_and(|knots| knots.len() != 2) {
        return refuse(
            "`knots` of a surface must be a pair of lists",
            "give those along u, then those along v",
        );
    }
    let knots = |axis: usize| {
        let [degree, knots, closed] =
            [degree, knots, closed].map(|pair| pair.as_list().map_or(pair, |pair| &pair[axis]));
        knots_for(
            counts[axis],
            degree.as_number().unwrap_or(3.0),
            knots,
            closed.is_true(),
            DIRECTIONS[axis],
        )
    };
    sheet(call, [knots(0)?, knots(1)?], &rows)
}

/// Also gives the numbers of rows and of columns.
fn rows_of(net: &Value, weights: &Value) -> Outcome<(Vec<Vec<ControlPoint>>, [usize; 2])> {
    let (net, weights) = (net.items(), weights.as_list());
    let columns = net.first().map_or(0, |row| row.items().len());
    if let Some(index) = net.iter().position(|row| row.items().len() != columns) {
        return refuse(
            format!(
                "the net is ragged: row {index} has {} points, but row 0 has {columns}",
                net[index].items().len()
            ),
            "every row needs the same number of points; rows are counted from 0",
        );
    }
    if let Some(weights) = weights.filter(|weights| weights.len() != net.len()) {
        return refuse(
            format!(
                "the net has {} rows, but its weights have {}",
                net.len(),
                weights.len()
            ),
            "give one weight for each point",
        );
    }
    let row = |(index, points): (usize, &Value)| {
        controls(
            points,
            weights.map_or(&Value::Absent, |rows| &rows[index]),
            &format!("row {index} of the net"),
        )
    };
    Ok((
        net.iter().enumerate().map(row).collect::<Outcome<_>>()?,
        [net.len(), columns],
    ))
}

/// Periodic knots ask for more controls than there are, and get the first ones again.
fn sheet(call: Call, knots: [Knots; 2], rows: &[Vec<ControlPoint>]) -> Outcome {
    if let Some(axis) = knots.iter().position(|knots| knots.degree() > MAX_DEGREE) {
        return refuse(
            format!(
                "{} has degree {}, but the limit is {MAX_DEGREE}",
                DIRECTIONS[axis],
                knots[axis].degree()
            ),
            "`bspline_surface` takes a large net at a low degree",
        );
    }
    let rows = rows.iter().cycle().take(knots[0].count());
    let controls: Vec<ControlPoint> = rows
        .flat_map(|row| row.iter().cycle().take(knots[1].count()))
        .copied()
        .collect();
    let points: Vec<Vec3> = controls.iter().map(|control| control.point).collect();
    let bounds = Bounds::of(points.iter().copied());
    if spanning_normal(&points).length() <= resolution_of(&bounds) * bounds.size().length() {
        return refuse(
            "the points of the net lie in one line, so they span no surface",
            "`bspline` makes a wire",
        );
    }
    let patch =
        NurbsSurface::new(knots, controls).map_err(|error| malformed("the surface", &error))?;
    freeform(call, Freeform::Surface(Arc::new(patch)))
}

fn coons(call: Call) -> Outcome {
    let [curves] = call.arguments();
    let sides = strands(&call, curves, "curves")?;
    blend(call, CurveNetwork::coons(&sides))
}

fn gordon(call: Call) -> Outcome {
    let [along, across] = call.arguments();
    let (along, across) = (
        strands(&call, along, "along")?,
        strands(&call, across, "across")?,
    );
    blend(call, CurveNetwork::gordon([&along, &across]))
}

fn blend(call: Call, network: Result<CurveNetwork, NetworkError>) -> Outcome {
    let network = network
        .map_err(|error| Diagnostic::error(error.to_string()).hint("curves are counted from 0"))?;
    freeform(call, Freeform::Network(network))
}

fn strands(call: &Call, curves: &Value, name: &str) -> Outcome<Vec<NetworkCurve>> {
    let mut nodes = Vec::new();
    curves.flatten_into(&mut nodes);
    let strand = |(index, node): (usize, NodeId)| match strand_of(&call.builder.graph, node) {
        Some(strand) => Ok(strand),
        None => refuse(
            format!("item {index} of `{name}` is not a single curve"),
            "give a `path`, `polyline`, `arc`, `helix`, `bezier`, `bspline` or `interpolate`, moved or turned as you like",
        ),
    };
    nodes.into_iter().enumerate().map(strand).collect()
}

fn strand_of(graph: &Graph, mut node: NodeId) -> Option<NetworkCurve> {
    let mut placement = Affine::IDENTITY;
    loop {
        match graph.op(node) {
            Op::Transform(inner) => placement *= *inner,
            Op::Material(_) | Op::Tag(_) => {}
            Op::Primitive(primitive) => return placed_strand(primitive, placement),
            Op::Path(_) => return placed_strand(&graph.path(node), placement),
            _ => return None,
        }
        node = graph.operands(node)[0];
    }
}

fn placed_strand(primitive: &Primitive, placement: Affine) -> Option<NetworkCurve> {
    let placed = |spline: &Spline| NetworkCurve::Spline(Arc::new(spline.transformed(&placement)));
    match primitive {
        Primitive::Polyline(points) => {
            let points = points.iter().map(|&it| placement.transform_point3(it));
            NetworkCurve::polyline(&points.collect::<Vec<_>>()).ok()
        }
        Primitive::Freeform(shape) => match &**shape {
            Freeform::HelicalArc(coil) => Some(NetworkCurve::HelicalArc(*coil, placement)),
            Freeform::Spline(spline) => Some(placed(spline)),
            Freeform::Path(path) => Some(placed(&path.to_spline()?)),
            Freeform::Surface(_) | Freeform::Network(_) => None,
        },
        _ => None,
    }
}
