//! Where a node's shape may lie, judged from the graph alone.

use super::{Graph, NodeId, Op};
use crate::kernel::Operator;
use crate::math::{Affine, Bounds, Vec3, max_stretch_of};
use crate::shapes::profiles::CornerJoin;
use crate::shapes::{Derivation, Extrude, Primitive};

/// A chain of operations longer than this is not searched for a [`Cover`].
const MAX_COVER_DEPTH: u32 = 32;

#[derive(Clone, Copy, Debug)]
pub struct Extent {
    /// Holds the shape. Infinite where the graph cannot tell, as for a file.
    pub bounds: Bounds,
    /// The largest coordinate of any operand that cropping may reach, in this node's frame.
    pub reach: f64,
}

/// A shape holds all of the box `full` that is outside the box `hole`.
struct Cover {
    full: Bounds,
    hole: Bounds,
}

impl Extent {
    pub(super) fn of(graph: &Graph, op: &Op, operands: &[NodeId]) -> Self {
        let boxes = operands.iter().map(|&it| graph.extent(it).bounds);
        let union = || boxes.clone().fold(Bounds::EMPTY, Bounds::union);
        let reaches = operands.iter().map(|&it| graph.extent(it).reach);
        let mut reach = reaches.fold(0.0, f64::max);
        let bounds = match op {
            Op::Primitive(primitive) => bounds_of(primitive),
            Op::Transform(placement) => {
                reach *= max_stretch_of(&placement.matrix3);
                reach += placement.translation.abs().max_element();
                placed(union(), placement)
            }
            Op::Boolean(Operator::Difference) => difference_bounds(graph, operands),
            Op::Boolean(Operator::Intersection | Operator::Contact) => {
                // Operands that touch by design may be a rounding error apart.
                let padded = boxes.map(|it| it.padded(rounding_of(it)));
                padded.reduce(Bounds::intersection).unwrap_or(Bounds::EMPTY)
            }
            Op::Boolean(_) | Op::Material(_) | Op::Tag(_) => union(),
            Op::Derive(Derivation::Hull | Derivation::Fill | Derivation::FillHoles) => union(),
            Op::Derive(Derivation::Drawing(drawing)) => drawing.bounds(),
            Op::Derive(Derivation::Minkowski) => boxes.reduce(sum).unwrap_or(Bounds::EMPTY),
            Op::Derive(Derivation::Extrude(extrude)) => extruded(extrude, union()),
            Op::Derive(Derivation::Offset { distance, corners }) if is_local(*corners) => {
                sum(union(), offset_reach(*distance, union()))
            }
            Op::Derive(Derivation::Revolve(revolve)) if revolve.pitch == 0.0 => {
                Bounds::at(Vec3::ZERO).padded(2.0 * union().largest_coordinate())
            }
            Op::Path(_) => Bounds::EVERYTHING,
            Op::Derive(_) | Op::Feature(_) | Op::File { .. } => Bounds::EVERYTHING,
        };
        let bounds = if bounds.is_empty() {
            Bounds::EMPTY
        } else {
            bounds
        };
        let own = Some(bounds.largest_coordinate()).filter(|it| it.is_finite());
        Self {
            bounds,
            reach: reach.max(own.unwrap_or(0.0)),
        }
    }
}

fn rounding_of(bounds: Bounds) -> f64 {
    1e-9 * bounds.largest_coordinate()
}

pub(super) fn bounds_of(primitive: &Primitive) -> Bounds {
    let round = |radius: f64, [low, high]: [f64; 2]| Bounds {
        min: Vec3::new(-radius, -radius, low),
        max: Vec3::new(radius, radius, high),
    };
    match *primitive {
        Primitive::Box { min, max } => Bounds { min, max },
        Primitive::Sphere { radius, .. } => round(radius, [-radius, radius]),
        Primitive::Cone { radii, heights, .. } => round(radii[0].max(radii[1]), heights),
        Primitive::Torus { major, minor, .. } => round(major + minor, [-minor, minor]),
        Primitive::Circle { radius, .. } => round(radius, [0.0; 2]),
        Primitive::Polyhedron(ref polyhedron) => polyhedron.bounds(),
        Primitive::Polygon(ref polygon) => Bounds::of(polygon.corners().iter().copied()),
        Primitive::Polyline(ref points) => Bounds::of(points.iter().copied()),
        Primitive::Point(at) => Bounds::at(at),
        _ => Bounds::EVERYTHING,
    }
}

/// [`Bounds::transformed`] for a box that may be infinite.
pub(super) fn placed(bounds: Bounds, placement: &Affine) -> Bounds {
    if bounds.largest_coordinate().is_finite() {
        bounds.transformed(placement)
    } else {
        Bounds::EVERYTHING
    }
}

/// The Minkowski sum of two boxes.
pub(super) fn sum(first: Bounds, second: Bounds) -> Bounds {
    if first.is_empty() || second.is_empty() {
        return Bounds::EMPTY;
    }
    Bounds {
        min: first.min + second.min,
        max: first.max + second.max,
    }
}

/// Whether an offset near a point depends only on the profile near it. A mitre has no such limit.
pub(super) fn is_local(corners: CornerJoin) -> bool {
    corners.on_true_curves() != CornerJoin::Sharp
}

/// Holds every step that a local offset makes. The ends of a chamfer go furthest, by up to √2.
/// An `operand` that is not flat may be a solid, which moves along z too.
pub(super) fn offset_reach(distance: f64, operand: Bounds) -> Bounds {
    let is_flat = operand.size().z <= 4.0 * rounding_of(operand) && operand.size().z.is_finite();
    let corner = Vec3::new(2.0, 2.0, if is_flat { 0.0 } else { 2.0 }) * distance;
    Bounds::of([-corner, corner])
}

/// The steps of a straight extrusion, from its bottom to its top.
pub(super) fn rise_of(extrude: &Extrude) -> Bounds {
    let bottom = if extrude.center { -0.5 } else { 0.0 };
    Bounds::of([bottom, bottom + 1.0].map(|level| Vec3::Z * (level * extrude.height)))
}

fn extruded(extrude: &Extrude, mut profile: Bounds) -> Bounds {
    if !extrude.is_prism() && !profile.is_empty() {
        let corner = profile.min.abs().max(profile.max.abs()).truncate();
        let radius = corner.length() * extrude.scale.max_element().max(1.0);
        profile.min = Vec3::new(-radius, -radius, profile.min.z);
        profile.max = Vec3::new(radius, radius, profile.max.z);
    }
    sum(profile, rise_of(extrude))
}

/// Within the first operand, and within the hole of any other that covers it. That bounds an inset
/// made by inverting a shape twice in an "infinite" cube.
fn difference_bounds(graph: &Graph, operands: &[NodeId]) -> Bounds {
    let Some((&first, cutters)) = operands.split_first() else {
        return Bounds::EMPTY;
    };
    let whole = graph.extent(first).bounds;
    let covers = cutters
        .iter()
        .filter(|&&cutter| graph.extent(cutter).bounds.encloses(&whole))
        .filter_map(|&cutter| cover_of(graph, cutter, MAX_COVER_DEPTH))
        .filter(|cover| cover.full.encloses(&whole));
    covers.fold(whole, |bounds, cover| bounds.intersection(cover.hole))
}

fn cover_of(graph: &Graph, node: NodeId, depth: u32) -> Option<Cover> {
    let (operands, bounds) = (graph.operands(node), graph.extent(node).bounds);
    let inner = |operand: NodeId| cover_of(graph, operand, depth.checked_sub(1)?);
    let whole = Cover {
        full: bounds,
        hole: Bounds::EMPTY,
    };
    // Moved by any step within `steps`, a shape still covers this much.
    let moved = |Cover { full, hole }, steps: Bounds| Cover {
        full: Bounds {
            min: full.min + steps.max,
            max: full.max + steps.min,
        },
        hole: sum(hole, steps),
    };
    match graph.op(node) {
        Op::Primitive(Primitive::Box { .. }) => Some(whole),
        Op::Primitive(Primitive::Polygon(polygon)) => {
            let corners = polygon.corners();
            let fills_box = corners.iter().all(|it| bounds.corners().contains(it));
            (corners.len() == 4 && fills_box).then_some(whole)
        }
        Op::Material(_) | Op::Tag(_) => inner(operands[0]),
        Op::Transform(placement) => {
            // Only a map that takes axes to axes takes a box to a box.
            let columns = placement.matrix3.to_cols_array();
            let keeps_axes = columns.iter().filter(|it| **it != 0.0).count() == 3;
            let cover = inner(operands[0]).filter(|_| keeps_axes)?;
            let [full, hole] = [cover.full, cover.hole].map(|it| placed(it, placement));
            Some(Cover { full, hole })
        }
        Op::Boolean(Operator::Union) => {
            let size = |it: &&NodeId| graph.extent(**it).bounds.largest_coordinate().to_bits();
            inner(*operands.iter().max_by_key(size)?)
        }
        Op::Boolean(Operator::Difference) => {
            let (&first, cutters) = operands.split_first()?;
            let Cover { full, hole } = inner(first)?;
            let cutters = cutters.iter().map(|&it| graph.extent(it).bounds);
            let hole = cutters.fold(hole, Bounds::union);
            Some(Cover { full, hole })
        }
        Op::Derive(Derivation::Offset { distance, corners }) if is_local(*corners) => {
            let steps = offset_reach(*distance, graph.extent(operands[0]).bounds);
            Some(moved(inner(operands[0])?, steps))
        }
        // The box of the other operand says where its points are only if it has some.
        Op::Derive(Derivation::Minkowski) => {
            let tool = (0..2).rev().find(|&it| is_primitive(graph, operands[it]))?;
            let steps = graph.extent(operands[tool]).bounds;
            Some(moved(inner(operands[1 - tool])?, steps))
        }
        _ => None,
    }
}

fn is_primitive(graph: &Graph, mut node: NodeId) -> bool {
    while let Op::Transform(_) | Op::Material(_) | Op::Tag(_) = graph.op(node) {
        node = graph.operands(node)[0];
    }
    matches!(graph.op(node), Op::Primitive(_))
}
