//! Finds the facets of a sphere that its axis passes through.

use crate::brep::Complex;
use crate::geometry::Revolution;
use crate::math::Vec3;

/// A pole with a barycentric coordinate this near zero is on an edge of the triangle.
pub const ON_EDGE: f64 = 1e-9;

/// Where the axis of a sphere passes through its facets.
pub struct PoleHit {
    pub triangle: usize,
    /// The barycentric coordinates of the hit.
    pub barycentric: Vec3,
    pub pole: Vec3,
}

impl PoleHit {
    /// `side` is 1 for the north pole and -1 for the south pole.
    pub fn of(complex: &Complex, triangle: usize, sphere: &Revolution, side: f64) -> Option<Self> {
        let corners = complex
            .corners_of(triangle)
            .map(|corner| sphere.local(corner));
        // Seen along the axis the pole is the origin, so signed areas give its barycentric
        // coordinates.
        let [a, b, c] = corners.map(Vec3::truncate);
        let areas = Vec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
        let barycentric = areas / areas.element_sum();
        // The axis pierces the sphere twice, and the height tells which pole this is.
        let height = barycentric.dot(corners.map(|corner| corner.z).into());
        (barycentric.is_finite() && barycentric.min_element() >= -ON_EDGE && height * side > 0.0)
            .then(|| Self {
                triangle,
                barycentric,
                pole: sphere.frame.transform_point3(Vec3::Z * side),
            })
    }
}
