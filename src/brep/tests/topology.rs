//! What must hold between the lists of any shape. Every shape that the other tests build is
//! checked.

use super::*;

pub fn check(brep: &Brep) {
    let (topology, measures) = (brep.topology(), brep.measures());
    let lengths = [
        topology.face_triangles.len(),
        topology.edge_points.len(),
        topology.vertex_points.len(),
    ];
    assert_eq!(lengths, [measures.faces, measures.edges, measures.vertices]);

    let [mut in_loops, mut around_edges] =
        [topology.loops.items(), topology.edge_coedges.items()].map(<[_]>::to_vec);
    in_loops.sort_unstable();
    around_edges.sort_unstable();
    assert_eq!(in_loops, around_edges);

    let end = |coedge: &Coedge, is_last: bool| {
        topology.edge_vertices[coedge.edge][usize::from(is_last == coedge.is_forward)]
    };
    for coedges in topology.loops.iter() {
        for (one, next) in coedges.iter().zip(coedges.iter().cycle().skip(1)) {
            assert_eq!(end(one, true), end(next, false));
        }
    }

    // Turning counter-clockwise about an edge leads from the back of a forward face to its front.
    let label = |coedge: &Coedge, is_after: bool| {
        topology.labels(brep.complex(), coedge.face)[usize::from(is_after == coedge.is_forward)]
    };
    for coedges in topology.edge_coedges.iter() {
        for (one, next) in coedges.iter().zip(coedges.iter().cycle().skip(1)) {
            assert_eq!(label(one, true), label(next, false));
        }
    }
}
