//! A shape as true faces, edges and vertices, with no seams: what it is tessellated again from.

use smallvec::SmallVec;

use crate::brep::{Coedge, EdgeId, FaceId, RegionLabel, Tags, VertexId};
use crate::geometry::{EdgeCurve, Revolution, Surface};
use crate::math::{Bounds, IdVec, Plane, Vec3};

#[derive(Default)]
pub struct TrimmedShape {
    pub vertices: IdVec<VertexId, Vec3>,
    pub edges: IdVec<EdgeId, TrimmedEdge>,
    pub faces: IdVec<FaceId, TrimmedFace>,
    pub isolated_vertices: Vec<(VertexId, Tags)>,
    /// A Boolean had left some vertex on facets, off its true surfaces.
    pub had_stray_vertices: bool,
}

pub struct TrimmedEdge {
    pub curve: EdgeCurve,
    /// `None` for a whole ellipse that nothing else meets.
    pub ends: Option<[VertexId; 2]>,
    /// The points that must stay, because a face beside it keeps its facets, with their fractions.
    pub kept_points: Vec<(f64, Vec3)>,
    pub faces: SmallVec<[FaceId; 2]>,
    /// The index of its wire attributes, and whether its segments are kept.
    pub wire: Option<(u32, bool)>,
}

pub struct TrimmedFace {
    pub support: Support,
    /// Each runs with the face on its left, seen from the front.
    pub loops: Vec<Vec<Coedge>>,
    /// The vertices that touch it and are on none of its loops.
    pub inner_vertices: Vec<VertexId>,
    /// Of its facets.
    pub bounds: Bounds,
    pub attributes: u32,
    /// Behind it, and in front.
    pub labels: [RegionLabel; 2],
}

/// What a face lies on.
pub enum Support {
    /// Its front is the face's.
    Plane(Plane),
    Revolution {
        /// A cylinder or a cone reaches just as far as the face.
        surface: Revolution,
        /// Whether the face's front is the outside.
        sense: bool,
    },
    /// Any other surface, and the face's facets on it, counter-clockwise seen from its front.
    Facets(Surface, Vec<([Vec3; 3], Plane)>),
}

impl TrimmedShape {
    /// The vertices on a face, some more than once.
    pub fn vertices_of<'a>(&'a self, face: &'a TrimmedFace) -> impl Iterator<Item = VertexId> + 'a {
        let ends = face
            .loops
            .iter()
            .flatten()
            .filter_map(|coedge| self.edges[coedge.edge].ends);
        ends.flatten().chain(face.inner_vertices.iter().copied())
    }
}
