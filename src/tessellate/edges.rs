//! Divides each edge of a shape once, for all its faces.

use rustc_hash::FxHashMap;

use super::face_layout::FaceLayout;
use super::pool::PointPool;
use crate::brep::trimmed::{TrimmedEdge, TrimmedFace, TrimmedShape};
use crate::brep::{EdgeId, FaceId, VertexId};
use crate::geometry::EdgeCurve;
use crate::math::{IdVec, Vec3, distance_to_segment};

pub struct DividedEdges {
    pub(super) pool: PointPool,
    pub(super) vertices: IdVec<VertexId, u32>,
    /// The points of each edge. A closed one ends on its first.
    pub(super) chains: IdVec<EdgeId, Vec<u32>>,
    /// The new points between two neighbouring points that an edge keeps, both ways round.
    pub(super) splits: FxHashMap<[u32; 2], Vec<u32>>,
}

impl DividedEdges {
    /// An edge gets a point at each of its `required` fractions, and wherever it crosses a line of
    /// the grid of one of its faces. A curve with no required or kept points gets more, until its
    /// chords are within `tolerance`.
    pub fn of<'a>(
        shape: &TrimmedShape,
        required: impl Fn(EdgeId) -> Option<Vec<f64>>,
        layout_of: impl Fn(FaceId) -> Option<&'a FaceLayout>,
        tolerance: f64,
        touch: f64,
    ) -> Self {
        // Points that exist go in first, so that computed ones take their places.
        let mut pool = PointPool::new(touch);
        let vertices = shape
            .vertices
            .iter()
            .map(|&vertex| pool.intern(vertex))
            .collect();
        for &(_, point) in shape.edges.iter().flat_map(|edge| &edge.kept_points) {
            pool.intern(point);
        }
        let mut divided = Self {
            pool,
            vertices,
            chains: IdVec::default(),
            splits: FxHashMap::default(),
        };
        for (id, edge) in shape.edges.entries() {
            let required = required(id);
            let has_ruler = required.is_some();
            let mut fractions = required.unwrap_or_default();
            fractions.extend(edge.kept_points.iter().map(|kept| kept.0));
            let is_free =
                fractions.is_empty() && !matches!(edge.curve, EdgeCurve::Line(_)) && !has_ruler;
            for layout in edge.faces.iter().filter_map(|&face| layout_of(face)) {
                fractions.extend(layout.crossings(&edge.curve, touch));
            }
            if edge.ends.is_some() || is_free {
                fractions.extend([0.0, 1.0]);
            }
            fractions.sort_unstable_by(f64::total_cmp);
            if is_free {
                fractions = within_tolerance(&edge.curve, &fractions, tolerance / 2.0);
            }
            divided.add_chain(edge, &fractions);
        }
        divided
    }

    fn add_chain(&mut self, edge: &TrimmedEdge, fractions: &[f64]) {
        let mut chain: Vec<u32> = fractions
            .iter()
            .map(|&fraction| match edge.ends {
                Some([start, _]) if fraction <= 0.0 => self.vertices[start],
                Some([_, end]) if fraction >= 1.0 => self.vertices[end],
                _ => self.pool.intern(edge.curve.at(fraction)),
            })
            .collect();
        if edge.ends.is_none() {
            chain.extend(chain.first().copied());
        }
        chain.dedup();

        let mut kept = edge
            .kept_points
            .iter()
            .filter_map(|kept| self.pool.find(kept.1))
            .skip(1)
            .peekable();
        let mut start = 0;
        for (index, &point) in chain.iter().enumerate().skip(1) {
            if kept.next_if_eq(&point).is_some() {
                let between = &chain[start + 1..index];
                if !between.is_empty() {
                    self.splits.insert([chain[start], point], between.to_vec());
                    self.splits.insert(
                        [point, chain[start]],
                        between.iter().rev().copied().collect(),
                    );
                }
                start = index;
            }
        }
        self.chains.push(chain);
    }

    pub fn points_of(&self, edge: EdgeId) -> impl Iterator<Item = Vec3> {
        self.chains[edge].iter().map(|&point| self.pool.at(point))
    }

    /// The chords around a face, with the face on their left.
    pub(super) fn boundary_of(&self, face: &TrimmedFace) -> Vec<[u32; 2]> {
        let mut boundary = Vec::new();
        for coedge in face.loops.iter().flatten() {
            let chords = self.chains[coedge.edge].windows(2);
            if coedge.is_forward {
                boundary.extend(chords.map(|ends| [ends[0], ends[1]]));
            } else {
                boundary.extend(chords.rev().map(|ends| [ends[1], ends[0]]));
            }
        }
        boundary
    }
}

/// Halves the spans between `fractions` until each chord is within `tolerance` of the curve.
fn within_tolerance(curve: &EdgeCurve, fractions: &[f64], tolerance: f64) -> Vec<f64> {
    let (mut done, mut pending) = (vec![fractions[0]], fractions[1..].to_vec());
    pending.reverse();
    while let Some(&to) = pending.last() {
        let from = done[done.len() - 1];
        let [start, end] = [from, to].map(|fraction| curve.at(fraction));
        let deviates = |part: f64| {
            distance_to_segment(curve.at(from + (to - from) * part), start, end) > tolerance
        };
        // No chord is more than a quarter of the edge, so that a small loop stays a loop.
        if to - from > 0.25 || to - from > 1e-6 && [0.5, 0.25, 0.75].into_iter().any(deviates) {
            pending.push(from.midpoint(to));
        } else {
            done.extend(pending.pop());
        }
    }
    done
}
