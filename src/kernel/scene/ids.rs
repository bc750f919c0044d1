//! The ids of the planes, bodies and facets of a scene.

use super::body::{Body, BodyFacet};
use super::mesh::MeshFacet;
use crate::math::{ExactPlane, Jagged, Plane, id_type};

id_type! {
    /// An interned plane of the scene. Facets are coplanar if and only if their plane ids are
    /// equal.
    PlaneId indexes Vec<Plane> => Plane
}

id_type! {
    /// A placed leaf of the scene.
    BodyId indexes Vec<Body> => Body
}

id_type! {
    /// A facet of one body, and of that body's mesh.
    FacetId indexes Vec<BodyFacet> => BodyFacet, Vec<MeshFacet> => MeshFacet, Jagged<u32> => [u32]
}

impl PlaneId {
    #[inline]
    pub fn of(plane: &ExactPlane) -> Self {
        Self(plane.id)
    }
}
