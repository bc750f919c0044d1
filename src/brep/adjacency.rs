//! The relations between faces, edges and vertices that [`Topology`] stores in one direction only.

use super::{Complex, EdgeId, FaceId, Topology, VertexId};
use crate::math::{Id, IdJagged};

/// Each list is sorted and has no duplicates.
pub struct Adjacency {
    pub vertex_vertices: IdJagged<VertexId, VertexId>,
    pub vertex_edges: IdJagged<VertexId, EdgeId>,
    pub vertex_faces: IdJagged<VertexId, FaceId>,
    /// Indices of the isolated vertices of the complex.
    pub isolated_vertices: IdJagged<VertexId, u32>,
    pub face_vertices: IdJagged<FaceId, VertexId>,
    pub face_edges: IdJagged<FaceId, EdgeId>,
}

impl Adjacency {
    pub fn find(complex: &Complex, topology: &Topology) -> Self {
        let (vertex_count, face_count) =
            (topology.vertex_points.len(), topology.face_triangles.len());
        // Invert `vertex_points`. Most points lie inside an edge or a face, and are no vertex.
        let mut point_vertices = vec![None; complex.points.len()];
        for (vertex, &point) in topology.vertex_points.entries() {
            point_vertices[point.index()] = Some(vertex);
        }
        let vertex_at = |point: u32| point_vertices[point as usize];

        // A vertex may lie inside a face, on none of its loops, so the triangles are searched.
        let corners = complex
            .triangles
            .iter()
            .zip(&topology.triangle_faces)
            .flat_map(|(corners, &face)| {
                corners
                    .iter()
                    .filter_map(move |&corner| Some((vertex_at(corner)?, face)))
            });
        let ends = || topology.edge_vertices.entries();
        let isolated_vertices = complex.isolated_vertices.iter().zip(0..);
        Self {
            vertex_vertices: relation(
                vertex_count,
                ends()
                    .flat_map(|(_, &[from, to])| [(from, to), (to, from)])
                    .filter(|(from, to)| from != to),
            ),
            vertex_edges: relation(
                vertex_count,
                ends().flat_map(|(edge, ends)| ends.map(|end| (end, edge))),
            ),
            vertex_faces: relation(vertex_count, corners.clone()),
            isolated_vertices: relation(
                vertex_count,
                isolated_vertices
                    .filter_map(|(isolated, number)| Some((vertex_at(isolated.point)?, number))),
            ),
            face_vertices: relation(face_count, corners.map(|(vertex, face)| (face, vertex))),
            face_edges: relation(
                face_count,
                topology
                    .loops
                    .items()
                    .iter()
                    .map(|each| (each.face, each.edge)),
            ),
        }
    }

    /// The other faces that share an edge with each face. It is computed separately, as it is
    /// quadratic in the number of faces around one edge.
    pub fn face_faces(&self, topology: &Topology) -> IdJagged<FaceId, FaceId> {
        let pairs = self.face_edges.entries().flat_map(|(face, edges)| {
            let uses = edges.iter().flat_map(|&edge| &topology.edge_coedges[edge]);
            uses.map(move |other| (face, other.face))
        });
        relation(
            self.face_edges.len(),
            pairs.filter(|(face, other)| face != other),
        )
    }
}

/// For each id below `count`, the distinct items that it is paired with, ascending.
pub fn relation<I: Id + Ord, T: Copy + Default + Ord>(
    count: usize,
    pairs: impl Iterator<Item = (I, T)>,
) -> IdJagged<I, T> {
    let mut pairs: Vec<_> = pairs.collect();
    pairs.sort_unstable();
    pairs.dedup();
    IdJagged::collect(count, pairs.iter().copied())
}
