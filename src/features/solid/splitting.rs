//! Splits the edges of a face where they touch or cross each other.

use std::collections::BTreeMap;

use super::{Dart, Edge, Solid};
use crate::brep::{EdgeId, FaceId, VertexId};
use crate::features::curves;
use crate::geometry::EdgeCurve;
use crate::math::{Bounds, Bvh, Vec2, Vec3, least_squares_step};

/// Edges that meet at less than this angle, in radians, touch and do not cross.
const LEAST_CROSSING_ANGLE: f64 = 1e-3;

/// The vertices to put in each edge, with their fractions.
type Splits = BTreeMap<EdgeId, Vec<(f64, VertexId)>>;

impl Solid {
    /// The boundary of each face that has a changed edge, and an index of its edges.
    fn changed_boundaries(&self) -> Vec<(Vec<Dart>, Bvh)> {
        let is_changed =
            |darts: &Vec<Dart>| darts.iter().any(|it| self.edges[it.edge].origin.is_none());
        let indexed = |darts: Vec<Dart>| {
            let boxes = darts
                .iter()
                .map(|it| self.edges[it.edge].curve.bounds().padded(self.fit()));
            let bvh = Bvh::new(boxes);
            (darts, bvh)
        };
        self.darts_by_face()
            .into_iter()
            .filter(is_changed)
            .map(indexed)
            .collect()
    }

    /// Splits each edge at the vertices of its faces that lie on it.
    pub(super) fn split_at_vertices(&mut self) {
        let mut splits = Splits::new();
        for (darts, bvh) in self.changed_boundaries() {
            for &dart in &darts {
                let (vertex, point) = (self.start(dart), self.vertices[self.start(dart)]);
                bvh.overlapping(&Bounds::at(point), |other| {
                    let id = darts[other as usize].edge;
                    let edge = &self.edges[id];
                    if edge.ends.contains(&vertex) || !edge.kept_points.is_empty() {
                        return;
                    }
                    let fraction = curves::fraction_near(&edge.curve, point, 0.5);
                    let is_on = edge.curve.at(fraction).distance(point) <= 4.0 * self.touch;
                    if is_on && self.is_inner(edge, fraction) {
                        splits.entry(id).or_default().push((fraction, vertex));
                    }
                });
            }
        }
        self.split(splits);
    }

    /// Gives a vertex to each place where two edges of a face cross.
    pub(super) fn split_at_crossings(&mut self) {
        let mut found: Vec<([EdgeId; 2], Vec2)> = Vec::new();
        for (darts, bvh) in self.changed_boundaries() {
            found.extend(bvh.collect_pairs(&|pair, found| {
                let mut ids = pair.map(|it| darts[it as usize].edge);
                ids.sort_unstable();
                let edges = ids.map(|id| &self.edges[id]);
                if ids[0] != ids[1] && edges.iter().any(|edge| edge.origin.is_none()) {
                    found.extend(self.crossings(edges).into_iter().map(|at| (ids, at)));
                }
            }));
        }
        // Edges that share both their faces are found in each.
        found.sort_by_key(|it| (it.0, it.1.x.to_bits()));
        found.dedup();
        let mut splits = Splits::new();
        for (ids, fractions) in found {
            // A line or an arc is exact, and a spline is not.
            let exact = usize::from(matches!(self.edges[ids[0]].curve, EdgeCurve::Spline(_)));
            let vertex = self.add_vertex(self.edges[ids[exact]].curve.at(fractions[exact]));
            for (id, fraction) in ids.into_iter().zip(fractions.to_array()) {
                splits.entry(id).or_default().push((fraction, vertex));
            }
        }
        self.split(splits);
    }

    /// Splits whichever edge between two faces passes through a point. Returns the vertex there.
    pub fn split_between(&mut self, faces: [FaceId; 2], point: Vec3) -> Option<VertexId> {
        let passes = |edge: &Edge| {
            edge.faces == faces && curves::distance(&edge.curve, point) <= 8.0 * self.fit()
        };
        let id = self.edge_ids().find(|&it| passes(&self.edges[it]))?;
        let edge = &self.edges[id];
        if let Some(&end) = edge
            .ends
            .iter()
            .find(|&&end| self.vertices[end].distance(point) <= 16.0 * self.fit())
        {
            return Some(end);
        }
        let (fraction, vertex) = (
            curves::fraction_near(&edge.curve, point, 0.5),
            self.add_vertex(point),
        );
        self.split(Splits::from([(id, vec![(fraction, vertex)])]));
        Some(vertex)
    }

    fn is_inner(&self, edge: &Edge, fraction: f64) -> bool {
        let point = edge.curve.at(fraction);
        let is_clear = |end: f64| edge.curve.at(end).distance(point) > 16.0 * self.fit();
        (0.0..1.0).contains(&fraction) && is_clear(0.0) && is_clear(1.0)
    }

    /// The fractions on both edges at which they cross.
    fn crossings(&self, edges: [&Edge; 2]) -> Vec<Vec2> {
        // The box of each chord, with room for the curve's sag, and its middle fraction.
        let [own, others] = edges.map(|edge| {
            let points = curves::samples(&edge.curve);
            let count = (points.len() - 1) as f64;
            let sag = if points.len() > 2 { 0.125 } else { 0.0 };
            let chord = |(ends, index): (&[Vec3], u32)| {
                let bounds = Bounds::of([ends[0], ends[1]])
                    .padded(sag * ends[0].distance(ends[1]) + self.fit());
                (bounds, (f64::from(index) + 0.5) / count)
            };
            Vec::from_iter(points.windows(2).zip(0..).map(chord))
        });
        let mut found: Vec<Vec2> = Vec::new();
        for (bounds, first) in own {
            for &(_, second) in others.iter().filter(|other| other.0.overlaps(&bounds)) {
                let crossing = self.crossing_near(edges, Vec2::new(first, second));
                found.extend(
                    crossing.filter(|new| found.iter().all(|old| old.distance(*new) > 1e-6)),
                );
            }
        }
        found
    }

    fn crossing_near(&self, edges: [&Edge; 2], mut at: Vec2) -> Option<Vec2> {
        let gap = |at: Vec2| {
            curves::extended(&edges[1].curve, at.y) - curves::extended(&edges[0].curve, at.x)
        };
        let velocities = |at: Vec2| {
            [
                curves::velocity(&edges[0].curve, at.x),
                -curves::velocity(&edges[1].curve, at.y),
            ]
        };
        for _ in 0..12 {
            let step = least_squares_step(velocities(at), gap(at))?;
            at += step;
            if step.length() < 1e-14 {
                break;
            }
        }
        let [one, other] = velocities(at).map(Vec3::normalize);
        let crosses = gap(at).length() <= 16.0 * self.fit()
            && one.cross(other).length() > LEAST_CROSSING_ANGLE;
        (crosses && self.is_inner(edges[0], at.x) && self.is_inner(edges[1], at.y)).then_some(at)
    }

    fn split(&mut self, splits: Splits) {
        for (id, mut stops) in splits {
            let Edge {
                curve, ends, faces, ..
            } = self.edges[id].clone();
            stops.sort_by(|a, b| a.0.total_cmp(&b.0));
            stops.dedup_by_key(|stop| stop.1);
            let stops = [vec![(0.0, ends[0])], stops, vec![(1.0, ends[1])]].concat();
            for pair in stops.windows(2) {
                self.add_edge(
                    curves::part(&curve, [pair[0].0, pair[1].0]),
                    [pair[0].1, pair[1].1],
                    faces,
                );
            }
            self.edges[id].is_removed = true;
        }
    }
}
