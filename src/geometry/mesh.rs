//! Faceted surfaces, as the kernel takes them.

use super::Surface;
use crate::math::{Groups, Plane, Vec3};

/// A closed surface of flat polygons: each directed edge is matched by an opposite one.
/// It bounds the points that it winds round a positive number of times, and may cross itself.
#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub points: Vec<Vec3>,
    /// Each facet's corners, counter-clockwise seen from outside.
    pub polygons: Groups<u32>,
    pub facets: Vec<MeshFacet>,
    pub surfaces: Vec<Surface>,
    /// A promise that the mesh bounds one convex solid, which spares the search for self-crossings.
    pub convex: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct MeshFacet {
    /// Faces outwards. The plane defines the facet; the corners lie on it to within rounding.
    pub plane: Plane,
    /// An index into [`Mesh::surfaces`].
    pub surface: u32,
}
