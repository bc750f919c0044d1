//! Vertices.

use std::collections::BTreeSet;

use super::{Brep, Edge, Face, Handle};
use crate::brep::VertexId;

handle! {
    /// A point where edges end or pieces touch, or one that was placed in its own right.
    Vertex(VertexId)
}

impl<'a> Vertex<'a> {
    /// Where it is.
    pub fn point(self) -> [f64; 3] {
        self.brep
            .coordinates(self.brep.topology().vertex_points[self.id])
    }

    /// The other vertices that an edge joins it to.
    pub fn vertices(self) -> impl ExactSizeIterator<Item = Vertex<'a>> {
        Vertex::each(self.brep, &self.brep.adjacency().vertex_vertices[self.id])
    }

    /// The edges that end here.
    pub fn edges(self) -> impl ExactSizeIterator<Item = Edge<'a>> {
        Edge::each(self.brep, &self.brep.adjacency().vertex_edges[self.id])
    }

    /// The faces that it lies on.
    pub fn faces(self) -> impl ExactSizeIterator<Item = Face<'a>> {
        Face::each(self.brep, &self.brep.adjacency().vertex_faces[self.id])
    }

    /// The names given to it as a point, sorted.
    pub fn tags(self) -> impl ExactSizeIterator<Item = &'a str> {
        let isolated_vertices = self.brep.adjacency().isolated_vertices[self.id].iter();
        let tags = isolated_vertices
            .flat_map(|&isolated| &self.brep.complex.isolated_vertices[isolated as usize].tags);
        tags.map(|tag| &**tag).collect::<BTreeSet<_>>().into_iter()
    }

    /// Whether its faces form one closed fan around it, and no wire ends here.
    pub fn is_manifold(self) -> bool {
        self.brep.topology().vertex_discs[self.id]
            && self.edges().all(|edge| edge.faces().len() > 0)
    }
}
