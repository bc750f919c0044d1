//! Removes the edges and faces that a feature has shrunk to nothing.

use rustc_hash::FxHashMap;

use super::{Dart, Solid};
use crate::brep::VertexId;
use crate::features::curves;
use crate::math::{cluster_points, first_members};

impl Solid {
    /// Joins the vertices that coincide, and the edges between which a face has no width.
    pub fn collapse(&mut self) {
        self.join_vertices();
        self.split_at_vertices();
        // Each round closes the faces on one side of those that the last round closed.
        while self.join_edges() {}
    }

    fn join_vertices(&mut self) {
        let (clusters, _) = cluster_points(self.vertices.as_slice(), 4.0 * self.touch);
        let firsts = first_members(&clusters);
        for id in self.edges.ids() {
            let edge = &mut self.edges[id];
            edge.ends = edge
                .ends
                .map(|end| VertexId(firsts[clusters[end.index()] as usize]));
            edge.is_removed |=
                edge.ends[0] == edge.ends[1] && curves::length(&edge.curve) <= 32.0 * self.touch;
        }
    }

    /// Where a face has the same curve twice, once each way, its two neighbours there meet instead.
    fn join_edges(&mut self) -> bool {
        let mut by_ends: FxHashMap<_, Vec<Dart>> = FxHashMap::default();
        let mut has_joined = false;
        for dart in Vec::from_iter(self.darts()) {
            let [face, across] = self.beside(dart);
            let (from, to) = (self.start(dart), self.start(dart.reversed()));
            let is_opposite = |&other: &Dart| {
                let (own, others) = (&self.edges[dart.edge], &self.edges[other.edge]);
                other.edge != dart.edge
                    && !(own.is_removed || others.is_removed)
                    && (own.origin.is_none() || others.origin.is_none())
                    && self.beside(other)[0] == face
                    && [0.3, 0.6].into_iter().all(|fraction| {
                        curves::distance(&others.curve, self.along(dart, fraction))
                            <= 4.0 * self.fit()
                    })
            };
            let known = by_ends.get(&(face, to, from)).into_iter().flatten();
            match known.copied().find(is_opposite) {
                Some(other) => {
                    let kept = &mut self.edges[other.edge];
                    (kept.faces[other.end], kept.origin) = (across, None);
                    kept.is_removed = kept.faces[0] == kept.faces[1];
                    self.edges[dart.edge].is_removed = true;
                    has_joined = true;
                }
                None => by_ends.entry((face, from, to)).or_default().push(dart),
            }
        }
        has_joined
    }
}
