//! Divides each seam once for all its patches, more finely where another feature is near.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::MOST_NODES;
use super::layout::Layout;
use crate::brep::Complex;
use crate::math::{Bounds, Bvh, Jagged, Vec3, distance_to_segment};

/// The longest piece as a share of `max_edge`. The slack leaves room for the triangles beside it.
const LONGEST_PIECE: f64 = 0.8;

/// A piece is at most this many times its distance from a feature that its seam does not touch.
/// A strip between two such seams is then filled by triangles with no angle under 20°.
const PIECE_PER_CLEARANCE: f64 = 2.5;

/// No piece under this share of `max_edge` is halved, or a hairline face would take millions.
const SHORTEST_HALVED: f64 = 1.0 / 128.0;

/// Two seams that meet at under this angle, in radians, make a sharp wedge.
const SHARP_WEDGE: f64 = 0.25;

/// In a sharp wedge, no piece under this share of the mouth's width is halved.
const PIECE_PER_MOUTH: f64 = 0.125;

pub struct Nodes {
    /// The complex's points come first.
    pub points: Vec<Vec3>,
    /// The nodes along each seam, with both its ends.
    pub chains: Jagged<u32>,
}

impl Nodes {
    /// None if there would be too many.
    pub fn on_seams(complex: &Complex, layout: &Layout, max_edge: f64) -> Option<Self> {
        let divider = Divider::new(complex, layout, max_edge);
        let inner: Vec<_> = layout
            .seams
            .par_iter()
            .map(|seam| divider.divide(seam.ends))
            .collect::<Option<_>>()?;
        let mut nodes = Self {
            points: complex.points.clone(),
            chains: Jagged::default(),
        };
        for (seam, points) in layout.seams.iter().zip(inner) {
            let first = nodes.points.len() as u32;
            nodes.points.extend(points);
            let [start, end] = seam.ends;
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

struct Divider<'a> {
    points: &'a [Vec3],
    /// The ends of the seams, and marked points as seams of no length.
    features: Vec<[u32; 2]>,
    bvh: Bvh,
    max_edge: f64,
    /// Only whether the total passes the limit is used, which is the same in any order.
    node_count: AtomicUsize,
}

impl<'a> Divider<'a> {
    fn new(complex: &'a Complex, layout: &Layout, max_edge: f64) -> Self {
        let marks = complex.marks.iter().map(|mark| [mark.point; 2]);
        let features: Vec<_> = layout
            .seams
            .iter()
            .map(|seam| seam.ends)
            .chain(marks)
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
        let count = (from.distance(to) / (LONGEST_PIECE * self.max_edge))
            .ceil()
            .max(1.0);
        if count > MOST_NODES.get() as f64 {
            return None;
        }
        let at = |step: usize| from + (to - from) * (step as f64 / count);
        let mut points = Vec::new();
        for step in 0..count as usize {
            let before = points.len();
            points.extend((step > 0).then(|| at(step)));
            self.halve(ends, at(step), at(step + 1), &mut points);
            let added = points.len() - before;
            if self.node_count.fetch_add(added, Relaxed) + added > MOST_NODES.get() {
                return None;
            }
        }
        Some(points)
    }

    fn halve(&self, seam: [u32; 2], from: Vec3, to: Vec3, points: &mut Vec<Vec3>) {
        let (middle, length) = (from.midpoint(to), from.distance(to));
        let is_crowded = |end: &Vec3| self.is_crowded(seam, end.midpoint(middle), length);
        if length > SHORTEST_HALVED * self.max_edge && [from, to].iter().any(is_crowded) {
            self.halve(seam, from, middle, points);
            points.push(middle);
            self.halve(seam, middle, to, points);
        }
    }

    /// Whether a piece of `length` is too long for the room at `point`.
    fn is_crowded(&self, seam: [u32; 2], point: Vec3, length: f64) -> bool {
        let reach = length / PIECE_PER_CLEARANCE;
        let (near, found) = (Bounds::at(point).padded(reach), Cell::new(false));
        self.bvh.search(
            |bounds| !found.get() && bounds.overlaps(&near),
            |feature| {
                let feature = self.features[feature as usize];
                let [from, to] = feature.map(|end| self.points[end as usize]);
                found.set(
                    distance_to_segment(point, from, to) < reach
                        && self.heeds(seam, feature, length),
                );
            },
        );
        found.get()
    }

    /// Features that touch a seam come as near as one likes. They count only in a long, sharp wedge such
    /// as a cone's facet, and only until the pieces are small beside its mouth.
    fn heeds(&self, seam: [u32; 2], feature: [u32; 2], length: f64) -> bool {
        let Some(&tip) = seam.iter().find(|end| feature.contains(end)) else {
            return true;
        };
        let arm = |[from, to]: [u32; 2]| {
            self.points[if from == tip { to } else { from } as usize] - self.points[tip as usize]
        };
        let (own, other) = (arm(seam), arm(feature));
        let depth = own.length().min(other.length());
        let opening = own.normalize_or_zero().distance(other.normalize_or_zero());
        feature != seam
            && depth > self.max_edge
            && opening < SHARP_WEDGE
            && length > PIECE_PER_MOUTH * opening * depth
    }
}
