//! What is known of an edge whose true curve is sought.

use super::carriers::Carriers;
use super::precision::Precision;
use crate::math::Vec3;

/// The input of curve recognition and fitting.
pub struct EdgeProblem<'a, 'charts> {
    pub carriers: &'a Carriers<'charts>,
    /// The edge's polyline in the tessellation.
    pub chain: &'a [Vec3],
    /// Its vertices, projected onto their true surfaces.
    pub ends: [Vec3; 2],
    pub is_closed: bool,
    /// The largest distance from the curve to the carriers. It exceeds the residuals of the
    /// vertices, and is at least the fitting tolerance.
    pub tolerance: f64,
    pub precision: Precision,
}
