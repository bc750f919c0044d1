//! Convex hulls that preserve the exact curves and surfaces of their operands.

mod builder;
pub mod curved;
mod point_cloud;
mod polytope;
mod quickhull;

use std::sync::Arc;

pub use builder::HullBuilder;
pub use point_cloud::{HullPoint, PointCloud};
pub use polytope::{Polytope, affine_basis, frame_through};

use super::{Fidelity, LeafGeometry, TessellationError};
use crate::brep::Brep;
use crate::kernel::Leaf;
use crate::math::Vec3;

/// A solid, a planar sheet, a segment or a point, by the affine dimension of `shapes`. `None` if
/// they are all empty.
pub fn hull(
    shapes: &[Arc<Brep>],
    fidelity: Fidelity,
) -> Result<Option<Leaf<LeafGeometry>>, TessellationError> {
    let operands: Vec<&Brep> = shapes.iter().map(Arc::as_ref).collect();
    if let Some(leaf) = curved::hull(&operands, fidelity)? {
        return Ok(Some(leaf));
    }
    let clouds: Vec<PointCloud> = shapes.iter().map(|shape| PointCloud::new(shape)).collect();
    let hull_points = clouds.iter().flat_map(|cloud| {
        cloud.points().into_iter().map(move |point| HullPoint {
            cloud,
            point,
            shift: Vec3::ZERO,
        })
    });
    Ok(HullBuilder::new(hull_points.collect()).leaf(fidelity.tolerance)?)
}
