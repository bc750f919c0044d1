//! The relations between faces, edges and vertices that [`Topology`] stores in one direction only.

use super::{Complex, Topology};
use crate::math::Jagged;

/// Each list is sorted and has no duplicates.
pub struct Adjacency {
    pub vertex_vertices: Jagged<u32>,
    pub vertex_edges: Jagged<u32>,
    pub vertex_faces: Jagged<u32>,
    /// Indices of the isolated vertices of the complex.
    pub isolated_vertices: Jagged<u32>,
    pub face_vertices: Jagged<u32>,
    pub face_edges: Jagged<u32>,
}

impl Adjacency {
    pub fn find(complex: &Complex, topology: &Topology) -> Self {
        let (vertex_count, face_count) =
            (topology.vertex_points.len(), topology.face_triangles.len());
        // Invert `vertex_points`. Most points lie inside an edge or a face, and are no vertex.
        let mut point_vertices = vec![None; complex.points.len()];
        for (vertex, &point) in (0..).zip(&topology.vertex_points) {
            point_vertices[point as usize] = Some(vertex);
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
        let ends = || topology.edge_vertices.iter().zip(0..);
        let isolated_vertices = complex.isolated_vertices.iter().zip(0..);
        Self {
            vertex_vertices: relation(
                vertex_count,
                ends()
                    .flat_map(|(&[from, to], _)| [(from, to), (to, from)])
                    .filter(|(from, to)| from != to),
            ),
            vertex_edges: relation(
                vertex_count,
                ends().flat_map(|(ends, edge)| ends.map(|end| (end, edge))),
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
    pub fn face_faces(&self, topology: &Topology) -> Jagged<u32> {
        let pairs = self.face_edges.iter().zip(0..).flat_map(|(edges, face)| {
            let uses = edges
                .iter()
                .flat_map(|&edge| &topology.edge_coedges[edge as usize]);
            uses.map(move |other| (face, other.face))
        });
        relation(
            self.face_edges.len(),
            pairs.filter(|(face, other)| face != other),
        )
    }
}

/// For each number below `count`, the distinct numbers that it is paired with, ascending.
pub fn relation(count: usize, pairs: impl Iterator<Item = (u32, u32)>) -> Jagged<u32> {
    let mut pairs: Vec<_> = pairs.collect();
    pairs.sort_unstable();
    pairs.dedup();
    Jagged::collect(count, pairs.iter().copied())
}
