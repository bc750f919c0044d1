//! Crops the operands of a Boolean that are far larger than its result.
//!
//! OpenSCAD libraries use a cube of 1e10 for infinity. The resolution follows the largest operand,
//! so a small part would be lost beside it, even before the Boolean if it is first cut out of the
//! cube. So the window in which an operand matters is passed down to its leaves, which shrink.

use std::sync::Arc;

use super::extent::{bounds_of, is_local, offset_reach, placed, rise_of, sum};
use super::{Graph, NodeId, Op};
use crate::kernel::{Csg, CsgNode, Leaf, Operator};
use crate::math::{Affine, Bounds, Vec3, max_stretch_of, unit_for};
use crate::shapes::{Derivation, Extrude, LeafGeometry, Primitive};

/// What reaches this many times further than a window is cropped to it.
const HUGE_RATIO: f64 = 256.0;
/// A few lines can double a shape forty times. Beyond this many nodes, the rest is left as it is.
const MAX_VISITS: usize = 1 << 20;

/// A node with the same shape as the Boolean `node`, and no huge operand that could be avoided.
pub(super) fn cropped(graph: &mut Graph, node: NodeId) -> NodeId {
    let extent = *graph.extent(node);
    let is_dwarfed = |window: &Bounds| extent.reach > HUGE_RATIO * window.largest_coordinate();
    let Some(window) = window_for(extent.bounds).filter(is_dwarfed) else {
        return node;
    };
    let mut cropper = Cropper { graph, visits: 0 };
    let mut result = cropper.crop(node, Frame::OUTER, window);
    // Beyond the window, cropped operands may no longer cancel.
    if !window.encloses(&graph.extent(result).bounds) {
        let Bounds { min, max } = window;
        let origin = graph.origin(node).clone();
        let walls = graph.insert(Op::Primitive(Primitive::Box { min, max }), &[], &origin);
        result = graph.insert(
            Op::Boolean(Operator::Intersection),
            &[result, walls],
            &origin,
        );
    }
    // What is still huge cannot be cropped, so no user of this node need try again.
    let reach = &mut graph.dag[result].extent.reach;
    *reach = reach.min(window.largest_coordinate());
    result
}

/// Crops the huge primitives of a flattened expression. The graph cannot tell the size of a loaded
/// file or of most derived shapes, but here they have been built.
pub fn crop_leaves(model: &mut Csg<LeafGeometry>) {
    let built = |node: &CsgNode<LeafGeometry>| matches!(node, CsgNode::Leaf(leaf) if !matches!(leaf.geometry, LeafGeometry::Primitive(_)));
    if !model.nodes.iter().any(built) {
        return;
    }
    let bounds_of_leaf = |leaf: &Leaf<LeafGeometry>| {
        let own = match &leaf.geometry {
            LeafGeometry::Primitive(primitive) => bounds_of(primitive),
            LeafGeometry::Built(shape) | LeafGeometry::Fixed(shape) => shape.bounds(),
            LeafGeometry::Mesh(_) => Bounds::EVERYTHING,
        };
        placed(own, &leaf.placement)
    };
    let encloses = |node: &CsgNode<_>| matches!(node, CsgNode::Operation(Operator::Enclose, _));
    let bounds = model.bounds(bounds_of_leaf);
    let Some(window) = window_for(bounds).filter(|_| !model.nodes.iter().any(encloses)) else {
        return;
    };
    let limit = HUGE_RATIO * window.largest_coordinate();
    for node in &mut model.nodes {
        if let CsgNode::Leaf(leaf) = node
            && let LeafGeometry::Primitive(primitive) = &leaf.geometry
            && bounds_of_leaf(leaf).largest_coordinate() > limit
            && let Frame { placement, shift } = Frame::OUTER.under(&leaf.placement, limit)
            && let local = window.transformed(&placement.inverse())
            && let Some((cropped, rest)) = crop_primitive(primitive.clone(), shift, local)
        {
            leaf.placement = placement * Affine::from_translation(rest);
            match cropped {
                Some(cropped) => leaf.geometry = LeafGeometry::Primitive(cropped),
                None => *node = CsgNode::Operation(Operator::Union, Vec::new()),
            }
        }
    }
}

/// A cube about the origin that is well clear of a result within `bounds`. Its size is a power of
/// two, which seldom changes with an edit.
fn window_for(bounds: Bounds) -> Option<Bounds> {
    let is_bounded = !bounds.is_empty() && bounds.size().is_finite();
    is_bounded.then(|| Bounds::at(Vec3::ZERO).padded(2.0 * unit_for(bounds.largest_coordinate())))
}

/// The map `placement(point + shift)` from a node's frame to the window's. A huge translation stays
/// in `shift` until it meets the huge leaf that it cancels against, which it does exactly.
#[derive(Clone, Copy)]
struct Frame {
    placement: Affine,
    shift: Vec3,
}

impl Frame {
    const OUTER: Self = Self {
        placement: Affine::IDENTITY,
        shift: Vec3::ZERO,
    };

    fn whole(&self) -> Affine {
        self.placement * Affine::from_translation(self.shift)
    }

    /// The frame of the operand of a transform.
    fn under(&self, inner: &Affine, limit: f64) -> Self {
        let (step, linear) = (self.shift + inner.translation, inner.matrix3);
        let is_huge = self.placement.transform_vector3(step).length() > limit;
        let translation = if is_huge { Vec3::ZERO } else { step };
        Self {
            placement: self.placement * Affine::from_mat3_translation(linear, translation),
            shift: linear.inverse() * (step - translation),
        }
    }
}

struct Cropper<'a> {
    graph: &'a mut Graph,
    visits: usize,
}

impl Cropper<'_> {
    /// A node in the window's frame that equals `node` within `window`.
    fn crop(&mut self, node: NodeId, frame: Frame, window: Bounds) -> NodeId {
        let (extent, whole) = (*self.graph.extent(node), frame.whole());
        let limit = HUGE_RATIO * window.largest_coordinate();
        let reach = extent.reach * max_stretch_of(&whole.matrix3) + whole.translation.length();
        self.visits += 1;
        if reach <= limit || self.visits > MAX_VISITS {
            return self.transformed(node, whole);
        }
        if !placed(extent.bounds, &whole).overlaps(&window) {
            return self.like(node, Op::Boolean(Operator::Union), &[]);
        }
        let operands = self.graph.operands(node).to_vec();
        stacker::maybe_grow(256 << 10, 4 << 20, || match self.graph.op(node).clone() {
            Op::Transform(inner) => self.crop(operands[0], frame.under(&inner, limit), window),
            // What a group of faces encloses depends on all of them.
            Op::Boolean(Operator::Enclose) => self.transformed(node, whole),
            op @ (Op::Boolean(_) | Op::Material(_) | Op::Tag(_)) => {
                let crop = |operand| self.crop(operand, frame, window);
                let operands: Vec<NodeId> = operands.into_iter().map(crop).collect();
                self.like(node, op, &operands)
            }
            op => {
                let local = window.transformed(&frame.placement.inverse());
                match self.crop_in_own_frame(node, op, frame.shift, local) {
                    Some(cropped) => self.transformed(cropped, frame.placement),
                    None => self.transformed(node, whole),
                }
            }
        })
    }

    /// A node that equals `node`, moved by `shift`, within `window`. `None` if it has no such form.
    fn crop_in_own_frame(
        &mut self,
        node: NodeId,
        op: Op,
        shift: Vec3,
        window: Bounds,
    ) -> Option<NodeId> {
        let operands = self.graph.operands(node).to_vec();
        let shifted = |shift| Frame {
            shift,
            ..Frame::OUTER
        };
        // The points that one of `steps` takes into the window.
        let sources = |steps: Bounds| sum(window, Bounds::of([-steps.min, -steps.max]));
        match op {
            Op::Primitive(primitive) => {
                let (cropped, rest) = crop_primitive(primitive, shift, window)?;
                let op = cropped.map_or(Op::Boolean(Operator::Union), Op::Primitive);
                let leaf = self.like(node, op, &[]);
                Some(self.transformed(leaf, Affine::from_translation(rest)))
            }
            Op::Derive(Derivation::Extrude(extrude)) if extrude.is_prism() => {
                // Keep the part of the rise that takes the profile into the window.
                let profile = self.graph.extent(operands[0]).bounds;
                let rise = sum(rise_of(&extrude), Bounds::at(Vec3::Z * shift.z));
                let bottom = rise.min.z.max(window.min.z - profile.max.z);
                let height = rise.max.z.min(window.max.z - profile.min.z) - bottom;
                let shorter = Extrude {
                    height: Some(height).filter(|&height| height > 0.0)?,
                    center: false,
                    ..extrude
                };
                let steps = sum(rise_of(&shorter), Bounds::at(Vec3::Z * bottom));
                let profile = self.crop(operands[0], shifted(shift.with_z(0.0)), sources(steps));
                let prism = self.like(node, Op::Derive(Derivation::Extrude(shorter)), &[profile]);
                Some(self.transformed(prism, Affine::from_translation(Vec3::Z * bottom)))
            }
            Op::Derive(Derivation::Offset { distance, corners })
                if is_local(corners) && shift.z == 0.0 =>
            {
                let window = sources(offset_reach(
                    distance,
                    self.graph.extent(operands[0]).bounds,
                ));
                let profile = self.crop(operands[0], shifted(shift), window);
                Some(self.like(node, op, &[profile]))
            }
            Op::Derive(Derivation::Minkowski) => {
                let mut operands = [operands[0], operands[1]];
                let bounds = operands.map(|it| self.graph.extent(it).bounds);
                let tool =
                    usize::from(bounds[1].largest_coordinate() < bounds[0].largest_coordinate());
                let window = Some(sources(bounds[tool])).filter(|it| it.size().is_finite())?;
                operands[1 - tool] = self.crop(operands[1 - tool], shifted(shift), window);
                Some(self.like(node, op, &operands))
            }
            _ => None,
        }
    }

    /// Adds a node that messages attribute to the place of `original`.
    fn like(&mut self, original: NodeId, op: Op, operands: &[NodeId]) -> NodeId {
        let origin = self.graph.origin(original).clone();
        self.graph.insert(op, operands, &origin)
    }

    fn transformed(&mut self, node: NodeId, placement: Affine) -> NodeId {
        if placement == Affine::IDENTITY {
            return node;
        }
        self.like(node, Op::Transform(placement), &[node])
    }
}

/// The part of a primitive that is in `window` after `shift`, if there is any, and the translation
/// that is still to be applied to it. `None` if it cannot be cropped.
fn crop_primitive(
    primitive: Primitive,
    shift: Vec3,
    window: Bounds,
) -> Option<(Option<Primitive>, Vec3)> {
    match primitive {
        Primitive::Box { min, max } => {
            let Bounds { min, max } = Bounds::of([min + shift, max + shift]).intersection(window);
            let has_volume = min.cmplt(max).all();
            Some((
                has_volume.then_some(Primitive::Box { min, max }),
                Vec3::ZERO,
            ))
        }
        Primitive::Cone {
            radii,
            heights: [low, high],
            tessellation,
        } if radii[0] == radii[1] => {
            let heights = [
                window.min.z.max(low + shift.z),
                window.max.z.min(high + shift.z),
            ];
            let rod = Primitive::Cone {
                radii,
                heights,
                tessellation,
            };
            Some(((heights[0] < heights[1]).then_some(rod), shift.with_z(0.0)))
        }
        Primitive::Polygon(polygon) => {
            let clipped = polygon.clipped(shift.truncate(), &window).ok()?;
            let clipped = clipped.map(|it| Primitive::Polygon(Arc::new(it)));
            Some((clipped, Vec3::Z * shift.z))
        }
        _ => None,
    }
}
