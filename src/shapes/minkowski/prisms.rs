//! Sums of prisms along one axis, which are the extruded sums of their sections.
//!
//! A shape whose faces all run along the axis or across it is a stack of prisms, and sums
//! distribute over unions.

use std::sync::Arc;

use super::{Leaves, leaf, pieces};
use crate::brep::Brep;
use crate::geometry::{Surface, SweptSurface};
use crate::kernel::{self, Csg, CsgNode, Geometry, Operator};
use crate::math::{Affine, Vec2, Vec3};
use crate::shapes::hull::curved::{Accuracy, frame_about};
use crate::shapes::{DeriveError, Extrude, Fidelity, StepCount, profiles};

/// `None` unless both shapes are stacks of prisms, or flat, along the rulings of a curved face. If
/// there may be only `one_layer`, each must be a single prism.
pub fn sum(
    shapes: [&Arc<Brep>; 2],
    one_layer: bool,
    fidelity: Fidelity,
) -> Result<Option<Leaves>, DeriveError> {
    let accuracy = Accuracy::new(&shapes[0].bounds().union(shapes[1].bounds()), fidelity);
    let faces = shapes
        .iter()
        .flat_map(|shape| &shape.complex().face_attributes);
    let Some(axis) = faces.filter_map(|face| ruling_of(&face.surface)).next() else {
        return Ok(None);
    };
    let [Some(one), Some(other)] = shapes.map(|shape| levels(shape, axis, accuracy)) else {
        return Ok(None);
    };
    if one_layer && one.len().max(other.len()) > 2 {
        return Ok(None);
    }
    let frame = Affine::from_mat3(frame_about(axis));
    let [one, other] = [
        layers(shapes[0], &one, &frame)?,
        layers(shapes[1], &other, &frame)?,
    ];

    let mut leaves = Vec::new();
    for (first, second) in one
        .iter()
        .flat_map(|first| other.iter().map(move |second| (first, second)))
    {
        let Some(section) = profiles::minkowski([&first.section, &second.section], fidelity)?
        else {
            return Ok(None);
        };
        let extrude = Extrude {
            height: first.height + second.height,
            twist: 0.0,
            scale: Vec2::ONE,
            center: false,
            slices: StepCount::ByTolerance,
        };
        let placement = frame * Affine::from_translation(Vec3::Z * (first.bottom + second.bottom));
        for node in extrude.apply(&section, fidelity)?.nodes {
            match node {
                CsgNode::Leaf(part) => leaves.push(leaf(part.geometry, placement * part.placement)),
                CsgNode::Operation(Operator::Union, _) => {}
                CsgNode::Operation(..) => return Ok(None),
            }
        }
    }
    Ok(Some(leaves))
}

struct Layer {
    section: Brep,
    bottom: f64,
    height: f64,
}

/// The direction of a surface's rulings, if they are parallel.
fn ruling_of(surface: &Surface) -> Option<Vec3> {
    match surface {
        Surface::Cylinder(frame) => frame.z_axis.try_normalize(),
        Surface::Swept { frame, swept } => match **swept {
            SweptSurface::Extrusion { direction, .. } => {
                frame.transform_vector3(direction).try_normalize()
            }
            _ => None,
        },
        _ => None,
    }
}

/// The heights of the faces across `axis`, ascending, if all others run along it.
fn levels(shape: &Brep, axis: Vec3, accuracy: Accuracy) -> Option<Vec<f64>> {
    let (complex, mut levels) = (shape.complex(), Vec::new());
    for &facet in &complex.triangle_facets {
        let facet = &complex.facets[facet as usize];
        let (normal, surface) = (
            facet.plane.normal,
            &complex.face_attributes[facet.attributes as usize].surface,
        );
        let is_along = |direction: Vec3| direction.cross(axis).length() <= accuracy.angle();
        match surface {
            Surface::Plane if is_along(normal) => {
                levels.push(facet.plane.offset * normal.dot(axis))
            }
            Surface::Plane if normal.dot(axis).abs() <= accuracy.angle() => {}
            _ if ruling_of(surface).is_some_and(is_along) => {}
            _ => return None,
        }
    }
    levels.sort_by(f64::total_cmp);
    levels.dedup_by(|a, b| *a - *b <= accuracy.weld);
    let is_flat = levels.len() == 1 && shape.complex().regions.is_empty() && {
        let mut heights = complex
            .triangles
            .as_flattened()
            .iter()
            .map(|&it| complex.points[it as usize].dot(axis));
        heights.all(|height| (height - levels[0]).abs() <= accuracy.weld)
    };
    (is_flat && pieces::is_all_faces(shape) || levels.len() > 1 && pieces::is_all_regions(shape))
        .then_some(levels)
}

/// Those that are not empty, in the coordinates of `frame`.
fn layers(shape: &Arc<Brep>, levels: &[f64], frame: &Affine) -> Result<Vec<Layer>, DeriveError> {
    let nodes = vec![CsgNode::Leaf(leaf(
        Geometry::Brep(Arc::clone(shape)),
        frame.inverse(),
    ))];
    let (upright, _) = kernel::evaluate(&Csg { nodes }, None)?;
    let mut layers = Vec::new();
    for index in 0..(levels.len() - 1).max(1) {
        let (bottom, top) = (levels[index], levels[(index + 1).min(levels.len() - 1)]);
        let section = profiles::section(&upright, bottom.midpoint(top))?;
        if !section.bounds().is_empty() {
            layers.push(Layer {
                section,
                bottom,
                height: top - bottom,
            });
        }
    }
    Ok(layers)
}
