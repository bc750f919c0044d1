//! What a curved face is laid out on.

use std::sync::Arc;

use super::grid::SurfaceGrid;
use super::sphere::SphereMesh;
use crate::geometry::{EdgeCurve, PlacedPatch};
use crate::math::Affine;

/// Projection onto a B-spline surface is this many times less precise than `touch`.
pub(super) const PATCH_SLACK: f64 = 256.0;

pub enum FaceLayout {
    Grid(SurfaceGrid),
    Patch(SurfaceGrid<PlacedPatch>),
    /// With the frame that places the unit sphere.
    Sphere(Arc<SphereMesh>, Affine),
}

impl FaceLayout {
    /// The fractions at which a curve on the surface crosses the lines of its grid.
    pub fn crossings(&self, curve: &EdgeCurve, touch: f64) -> Vec<f64> {
        // The curve is nearly straight between these, and a polyline has its corners among them.
        let count = match curve {
            EdgeCurve::Spline(spline) if spline.knots().degree() == 1 => {
                4 * (spline.controls().len() - 1)
            }
            _ => 4 * curve.span_count(),
        };
        let breaks: Vec<f64> = (0..=count).map(|step| step as f64 / count as f64).collect();
        match self {
            Self::Grid(_) if matches!(curve, EdgeCurve::Line(_)) => Vec::new(),
            Self::Grid(grid) => grid.crossings(curve, &breaks, touch),
            Self::Patch(grid) => grid.crossings(curve, &breaks, PATCH_SLACK * touch),
            Self::Sphere(..) => Vec::new(),
        }
    }
}
