//! Typed ids, each of which indexes only its own tables.

use std::ops::Index;

use serde::{Deserialize, Serialize};

use super::body::{Body, BodyFacet};
use super::mesh::MeshFacet;
use crate::math::{ExactPlane, Jagged, Plane};

macro_rules! id_type {
    ($(#[$doc:meta])* $name:ident indexes $($table:ty => $item:ty),+) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub u32);

        impl $name {
            pub const NONE: Self = Self(u32::MAX);

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        $(impl Index<$name> for $table {
            type Output = $item;

            #[inline]
            fn index(&self, id: $name) -> &$item {
                &self[id.index()]
            }
        })+
    };
}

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
