//! Discretises each feature edge once for all its patches, graded by the local feature size.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::MAX_NODES;
use super::patches::PatchLayout;
use crate::brep::Complex;
use crate::math::{Bounds, Bvh, Jagged, Vec3, distance_to_segment};

/// The maximum segment length, as a fraction of `max_edge`. The margin leaves room for the adjacent
/// triangles.
const MAX_SEGMENT: f64 = 0.8;

/// A segment is at most this many times as long as its distance from a feature that its edge does
/// not touch. A strip between two such edges is then filled by triangles with no angle under 20°.
const SEGMENT_PER_CLEARANCE: f64 = 2.5;

/// No segment under this fraction of `max_edge` is bisected, or a hairline face would need
/// millions.
const MIN_BISECTED_SEGMENT: f64 = 1.0 / 128.0;

/// Two feature edges that meet at under this angle, in radians, make a sharp wedge.
const SHARP_WEDGE: f64 = 0.25;

/// In a sharp wedge, no segment under this fraction of the wedge's width is bisected.
const SEGMENT_PER_WEDGE_WIDTH: f64 = 0.125;

pub struct MeshNodes {
    /// The complex's points come first.
    pub points: Vec<Vec3>,
    /// The nodes along each feature edge, with both its ends.
    pub chains: Jagged<u32>,
}

impl MeshNodes {
    /// None if there would be too many.
    pub fn on_feature_edges(
        complex: &Complex,
        layout: &PatchLayout,
        max_edge: f64,
    ) -> Option<Self> {
        let divider = EdgeDivider::new(complex, layout, max_edge);
        let inner: Vec<_> = layout
            .feature_edges
            .par_iter()
            .map(|feature_edge| divider.divide(feature_edge.ends))
            .collect::<Option<_>>()?;
        let mut nodes = Self {
            points: complex.points.clone(),
            chains: Jagged::default(),
        };
        for (feature_edge, points) in layout.feature_edges.iter().zip(inner) {
            let first = nodes.points.len() as u32;
            nodes.points.extend(points);
            let [start, end] = feature_edge.ends;
            nodes.chains.push(
                [start]
                    .into_iter()
                    .chain(first..nodes.points.len() as u32)
                    .chain([end]),
            );
        }
        Some(nodes)
    }
}

struct EdgeDivider<'a> {
    points: &'a [Vec3],
    /// The ends of the feature edges, and isolated vertices as edges of zero length.
    features: Vec<[u32; 2]>,
    bvh: Bvh,
    max_edge: f64,
    /// Only whether the total passes the limit is used, which is the same in any order.
    node_count: AtomicUsize,
}

impl<'a> EdgeDivider<'a> {
    fn new(complex: &'a Complex, layout: &PatchLayout, max_edge: f64) -> Self {
        let isolated = complex
            .isolated_vertices
            .iter()
            .map(|vertex| [vertex.point; 2]);
        let features: Vec<_> = layout
            .feature_edges
            .iter()
            .map(|feature_edge| feature_edge.ends)
            .chain(isolated)
            .collect();
        let bvh = Bvh::new(
            features
                .iter()
                .map(|ends| Bounds::of(ends.map(|end| complex.points[end as usize]))),
        );
        Self {
            points: &complex.points,
            features,
            bvh,
            max_edge,
            node_count: AtomicUsize::new(0),
        }
    }

    /// The points between the ends, in order.
    fn divide(&self, ends: [u32; 2]) -> Option<Vec<Vec3>> {
        let [from, to] = ends.map(|end| self.points[end as usize]);
        let count = (from.distance(to) / (MAX_SEGMENT * self.max_edge))
            .ceil()
            .max(1.0);
        if count > MAX_NODES.get() as f64 {
            return None;
        }
        let at = |step: usize| from + (to - from) * (step as f64 / count);
        let mut points = Vec::new();
        for step in 0..count as usize {
            let before = points.len();
            points.extend((step > 0).then(|| at(step)));
            self.bisect(ends, at(step), at(step + 1), &mut points);
            let added = points.len() - before;
            if self.node_count.fetch_add(added, Relaxed) + added > MAX_NODES.get() {
                return None;
            }
        }
        Some(points)
    }

    fn bisect(&self, feature_edge: [u32; 2], from: Vec3, to: Vec3, points: &mut Vec<Vec3>) {
        let (middle, length) = (from.midpoint(to), from.distance(to));
        let exceeds_feature_size =
            |end: &Vec3| self.exceeds_feature_size(feature_edge, end.midpoint(middle), length);
        if length > MIN_BISECTED_SEGMENT * self.max_edge
            && [from, to].iter().any(exceeds_feature_size)
        {
            self.bisect(feature_edge, from, middle, points);
            points.push(middle);
            self.bisect(feature_edge, middle, to, points);
        }
    }

    /// Whether a segment of `length` is too long for the local feature size at `point`.
    fn exceeds_feature_size(&self, feature_edge: [u32; 2], point: Vec3, length: f64) -> bool {
        let clearance = length / SEGMENT_PER_CLEARANCE;
        let (near, found) = (Bounds::at(point).padded(clearance), Cell::new(false));
        self.bvh.search(
            |bounds| !found.get() && bounds.overlaps(&near),
            |feature| {
                let feature = self.features[feature as usize];
                let [from, to] = feature.map(|end| self.points[end as usize]);
                found.set(
                    distance_to_segment(point, from, to) < clearance
                        && self.constrains(feature_edge, feature, length),
                );
            },
        );
        found.get()
    }

    /// Whether `feature` limits the segment length. Incident features come arbitrarily close, so
    /// they count only in a long, sharp wedge such as a cone's facet, and only until the segments
    /// are small relative to its width.
    fn constrains(&self, feature_edge: [u32; 2], feature: [u32; 2], length: f64) -> bool {
        let Some(&tip) = feature_edge.iter().find(|end| feature.contains(end)) else {
            return true;
        };
        let arm = |[from, to]: [u32; 2]| {
            self.points[if from == tip { to } else { from } as usize] - self.points[tip as usize]
        };
        let (own, other) = (arm(feature_edge), arm(feature));
        let depth = own.length().min(other.length());
        let opening = own.normalize_or_zero().distance(other.normalize_or_zero());
        feature != feature_edge
            && depth > self.max_edge
            && opening < SHARP_WEDGE
            && length > SEGMENT_PER_WEDGE_WIDTH * opening * depth
    }
}
