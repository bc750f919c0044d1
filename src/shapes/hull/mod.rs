//! Convex hulls, which keep the true curves and surfaces of what they are wrapped round.

mod cloud;
mod polytope;
mod quickhull;
mod wrapping;

use std::sync::Arc;

pub use cloud::{Cloud, Speck};
pub use polytope::{Polytope, frame_through, span};
pub use wrapping::Wrapping;

use super::Source;
use crate::brep::Brep;
use crate::kernel::{KernelError, Leaf};
use crate::math::Vec3;

/// A solid, a flat sheet, a line or a point, as `shapes` spread out. `None` if they are all empty.
pub fn hull(shapes: &[Arc<Brep>], tolerance: f64) -> Result<Option<Leaf<Source>>, KernelError> {
    let clouds: Vec<Cloud> = shapes.iter().map(|shape| Cloud::new(shape)).collect();
    let specks = clouds.iter().flat_map(|cloud| {
        cloud.points().into_iter().map(move |point| Speck {
            cloud,
            point,
            shift: Vec3::ZERO,
        })
    });
    Wrapping::new(specks.collect()).leaf(tolerance)
}
