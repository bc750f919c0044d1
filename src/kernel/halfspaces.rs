//! Stands a cube in for each half-space, large enough to make no difference.

use std::sync::Arc;

use super::{Attributes, Csg, CsgNode, Geometry, KernelError, Leaf, Operator};
use crate::brep::Brep;
use crate::geometry::Mesh;
use crate::math::{Affine, Bounds, Mat3, Plane, Vec3};

/// A shape that reaches this many times further than its planes and finite leaves counts as unbounded.
const FAR: f64 = (1 << 20) as f64;

/// `evaluate` is given expressions without half-spaces.
pub fn evaluate_bounded(
    csg: &Csg,
    mut evaluate: impl FnMut(&Csg) -> Result<Brep, KernelError>,
) -> Result<Brep, KernelError> {
    let planes: Vec<Plane> = leaves(csg).filter_map(placed_plane).collect();
    if planes.is_empty() {
        return evaluate(csg);
    }
    let bounds = bounds_of(csg);
    if bounds.is_empty() {
        return Ok(Brep::assemble(Default::default()));
    } else if bounds.size().is_finite() {
        return evaluate(&with_cubes(csg, &bounds));
    }

    // Only planes bound the shape, so its size is measured first, at a resolution that is too coarse to keep.
    let finite = leaves(csg)
        .map(bounds_of_leaf)
        .filter(|bounds| bounds.size().is_finite());
    let sizes = finite
        .map(|bounds| bounds.largest_coordinate())
        .chain(planes.iter().map(|plane| plane.offset.abs()));
    let scale = sizes
        .filter(|&size| size > 0.0)
        .reduce(f64::max)
        .unwrap_or(1.0);
    let mut within = |radius: f64| {
        let world = Bounds::at(Vec3::ZERO).padded(radius);
        let mut cut = with_cubes(csg, &world);
        let root = cut.nodes.len() as u32 - 1;
        let geometry = Geometry::Mesh(Arc::new(Mesh::cuboid(world)));
        cut.nodes.push(CsgNode::Leaf(Leaf {
            geometry,
            placement: Affine::IDENTITY,
            paint: Attributes::default(),
        }));
        cut.nodes.push(CsgNode::Operation(
            Operator::Intersection,
            vec![root, root + 1],
        ));
        let shape = evaluate(&cut)?;
        if shape.bounds().largest_coordinate() > 0.99 * radius {
            Err(KernelError::Unbounded)
        } else {
            Ok(shape)
        }
    };
    let size = within(FAR * scale)?.bounds().largest_coordinate();
    within(1.5 * size.max(scale))
}

fn leaves(csg: &Csg) -> impl Iterator<Item = &Leaf> {
    csg.nodes.iter().filter_map(|node| {
        if let CsgNode::Leaf(leaf) = node {
            Some(leaf)
        } else {
            None
        }
    })
}

fn placed_plane(leaf: &Leaf) -> Option<Plane> {
    if let Geometry::Halfspace(plane) = &leaf.geometry {
        Some(plane.transformed(&leaf.placement))
    } else {
        None
    }
}

fn bounds_of_leaf(leaf: &Leaf) -> Bounds {
    match &leaf.geometry {
        Geometry::Mesh(mesh) => {
            Bounds::of(mesh.points.iter().copied()).transformed(&leaf.placement)
        }
        Geometry::Brep(shape) => shape.bounds().transformed(&leaf.placement),
        Geometry::Halfspace(_) => Bounds::EVERYTHING,
    }
}

/// A box round the expression's value, from its structure alone.
fn bounds_of(csg: &Csg) -> Bounds {
    let mut boxes: Vec<Bounds> = Vec::with_capacity(csg.nodes.len());
    for node in &csg.nodes {
        boxes.push(match node {
            CsgNode::Leaf(leaf) => bounds_of_leaf(leaf),
            CsgNode::Operation(operator, operands) => {
                let mut operands = operands.iter().map(|&operand| boxes[operand as usize]);
                let bounds = match operator {
                    Operator::Difference => operands.next(),
                    // Any of the boxes will do, and unlike their intersection, cannot be flat.
                    Operator::Intersection | Operator::Contact => operands
                        .min_by(|a, b| a.size().max_element().total_cmp(&b.size().max_element())),
                    _ => operands.reduce(Bounds::union),
                };
                bounds.unwrap_or(Bounds::EMPTY)
            }
        });
    }
    boxes.pop().unwrap_or(Bounds::EMPTY)
}

/// The same expression, as far as `world` goes.
fn with_cubes(csg: &Csg, world: &Bounds) -> Csg {
    let cube = Arc::new(Mesh::cuboid(Bounds {
        min: Vec3::new(-1.0, -1.0, -2.0),
        max: Vec3::new(1.0, 1.0, 0.0),
    }));
    // A power of two, so that scaling by it rounds nothing.
    let radius =
        crate::math::unit_for((0.6 * world.size().length()).max(1e-6 * world.largest_coordinate()));
    let replace = |node: &CsgNode| {
        let CsgNode::Leaf(leaf) = node else {
            return node.clone();
        };
        let Some(plane) = placed_plane(leaf) else {
            return node.clone();
        };
        let height = plane.distance(world.center()).clamp(-radius, 2.0 * radius);
        let (across, up) = plane.normal.any_orthonormal_pair();
        let placement = Affine {
            matrix3: Mat3::from_cols(across, up, plane.normal) * radius,
            translation: world.center() - plane.normal * height,
        };
        CsgNode::Leaf(Leaf {
            geometry: Geometry::Mesh(cube.clone()),
            placement,
            paint: leaf.paint.clone(),
        })
    };
    Csg {
        nodes: csg.nodes.iter().map(replace).collect(),
    }
}
