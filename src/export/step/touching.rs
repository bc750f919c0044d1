//! Finds where the boundary of a solid touches itself.
//!
//! STEP's solids are manifold, so readers expect no such places. They accept a file that has them
//! if no face has a slit, and if the points that they sample to nest loops and shells are elsewhere.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::brep::trimmed::Trimmed;
use crate::brep::{Coedge, EdgeId, VertexId};

/// The vertices at which several fans of faces meet, or which the loops of one face pass twice.
pub fn touching_vertices(shape: &Trimmed, slits: &[Slit]) -> FxHashSet<VertexId> {
    let topology = &shape.topology;
    let fans = topology
        .vertex_discs
        .entries()
        .filter(|it| !it.1)
        .map(|it| it.0);
    let slit_ends = slits
        .iter()
        .flat_map(|slit| topology.edge_vertices[slit.sides[0].edge]);
    let passed_twice = topology
        .face_loops
        .ids()
        .flat_map(|face| shape.vertices_passed_twice(face));
    fans.chain(slit_ends).chain(passed_twice).collect()
}

/// Two edges of one face that are the same curve, so that the gap between them has no width.
pub struct Slit {
    /// Their uses by that face.
    pub sides: [Coedge; 2],
    /// Their uses by the faces beyond.
    pub walls: [Coedge; 2],
}

/// Facets leave these where an edge of a pocket truly touches a curved face.
pub fn slits(shape: &Trimmed) -> Vec<Slit> {
    let topology = &shape.topology;
    let mut by_ends: FxHashMap<[VertexId; 2], Vec<EdgeId>> = FxHashMap::default();
    let mut slits = Vec::new();
    for (edge, &[from, to]) in topology.edge_vertices.entries() {
        if topology.edge_coedges[edge].len() == 2 {
            let twins = by_ends.entry([from.min(to), from.max(to)]).or_default();
            let mut candidates = twins.iter().enumerate();
            match candidates.find_map(|(index, &it)| Some((index, slit_of(shape, [it, edge])?))) {
                Some((index, slit)) => {
                    twins.remove(index);
                    slits.push(slit);
                }
                None => twins.push(edge),
            }
        }
    }
    slits
}

/// The edges have the same vertices, and two uses each.
fn slit_of(shape: &Trimmed, edges: [EdgeId; 2]) -> Option<Slit> {
    let topology = &shape.topology;
    let [one, other] = edges.map(|edge| &topology.edge_coedges[edge]);
    let is_solid = |it: &Coedge| {
        let [behind, in_front] = topology.labels(shape.complex(), it.face);
        behind != in_front
    };
    let (a, b) = [(0, 0), (0, 1), (1, 0), (1, 1)]
        .into_iter()
        .find(|&(a, b)| one[a].face == other[b].face)?;
    let slit = Slit {
        sides: [one[a], other[b]],
        walls: [one[1 - a], other[1 - b]],
    };
    let is_between_others = slit
        .walls
        .iter()
        .all(|wall| wall.face != one[a].face && is_solid(wall));
    (is_between_others && is_solid(&one[a]) && shape.coincide(edges)).then_some(slit)
}
