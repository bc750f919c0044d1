//! The curves of a loft's sections, and the correspondence between their points.

use std::f64::consts::TAU;

use glam::DQuat;

use super::component::{Component, ComponentEdge};
use super::curve_segment::CurveSegment;
use super::trimmed_curve::between;
use crate::geometry::{Bezier, Curve};
use crate::math::{RESOLUTION, Vec3};

/// Points whose curve fractions differ by less than this correspond to each other.
pub const FRACTION_EPSILON: f64 = 1e-7;

/// How many points of two outlines are compared, and about how many alignments are tried for each.
const SAMPLES: usize = 96;
const MAX_TRIALS: usize = 720;

/// How many alignments are tried along a whole outline of curves.
const CURVE_TRIALS: f64 = 256.0;

/// A chain of edges, parametrised by a fraction from 0 to 1.
#[derive(Clone)]
pub struct SectionCurve {
    /// A closed one repeats the first at the end.
    points: Vec<Vec3>,
    fractions: Vec<f64>,
    sides: Vec<CurveSegment>,
    /// The point that each edge starts at, and its curve.
    edges: Vec<(usize, Curve)>,
    pub is_closed: bool,
    /// How far around from its first point a closed outline starts.
    shift: f64,
}

impl SectionCurve {
    pub fn all_of(component: &Component, tolerance: f64) -> Vec<Self> {
        let (mut outlines, mut start) = (Vec::new(), 0);
        for (index, edge) in component.edges.iter().enumerate() {
            let is_closed = edge.chain.last() == component.edges[start].chain.first();
            if is_closed || index + 1 == component.edges.len() {
                outlines.push(Self::new(
                    component,
                    &component.edges[start..=index],
                    is_closed,
                    tolerance,
                ));
                start = index + 1;
            }
        }
        outlines
    }

    fn new(component: &Component, run: &[ComponentEdge], is_closed: bool, tolerance: f64) -> Self {
        let (mut points, mut sides, mut edges) =
            (vec![component.ends_of(&run[0])[0]], Vec::new(), Vec::new());
        for edge in run {
            edges.push((sides.len(), edge.curve.clone()));
            for (side, end) in
                CurveSegment::all_of(&edge.curve, &component.points_of(edge), tolerance)
            {
                sides.push(side);
                points.push(end);
            }
        }
        let mut distances = vec![0.0];
        for (index, side) in sides.iter().enumerate() {
            distances
                .push(distances[index] + side.length(points[index].distance(points[index + 1])));
        }
        let fractions = distances
            .iter()
            .map(|distance| distance / distances[distances.len() - 1])
            .collect();
        Self {
            points,
            fractions,
            sides,
            edges,
            is_closed,
            shift: 0.0,
        }
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    fn edge_end(&self, edge: usize) -> usize {
        self.edges
            .get(edge + 1)
            .map_or(self.points.len() - 1, |next| next.0)
    }

    pub fn reverse(&mut self) {
        let last = self.points.len() - 1;
        let reversed = |edge: usize| (last - self.edge_end(edge), self.edges[edge].1.clone());
        self.edges = (0..self.edges.len()).rev().map(reversed).collect();
        self.points.reverse();
        self.sides.reverse();
        self.sides.iter_mut().for_each(CurveSegment::reverse);
        self.fractions = self
            .fractions
            .iter()
            .rev()
            .map(|fraction| 1.0 - fraction)
            .collect();
    }

    /// Gives each edge an equal fraction, whatever its length.
    pub fn parametrize_by_edge(&mut self) {
        let (by_length, count) = (self.fractions.clone(), self.edges.len() as f64);
        for edge in 0..self.edges.len() {
            let (start, end) = (self.edges[edge].0, self.edge_end(edge));
            for point in start..=end {
                let within =
                    (by_length[point] - by_length[start]) / (by_length[end] - by_length[start]);
                self.fractions[point] = (edge as f64 + within) / count;
            }
        }
    }

    /// The centroid of the curve, by Simpson's rule on each side.
    pub fn center(&self) -> Vec3 {
        let (mut moment, mut total) = (Vec3::ZERO, 0.0);
        for (side, ends) in self.sides.iter().zip(self.points.windows(2)) {
            let (middle, length) = (
                ends[0].midpoint(ends[1]),
                side.length(ends[0].distance(ends[1])),
            );
            moment += (middle + side.at(0.5).unwrap_or(middle) * 2.0) * (length / 3.0);
            total += length;
        }
        moment / total
    }

    /// Twice its area vector.
    pub fn area(&self) -> Vec3 {
        self.points
            .windows(2)
            .map(|pair| (pair[0] - self.points[0]).cross(pair[1] - self.points[0]))
            .sum()
    }

    /// The side that `fraction` is on, and the fraction as counted from the first point.
    fn locate(&self, fraction: f64) -> (usize, f64) {
        let own = if self.is_closed {
            (fraction + self.shift).rem_euclid(1.0)
        } else {
            fraction
        };
        (
            self.fractions
                .partition_point(|&start| start <= own)
                .clamp(1, self.fractions.len() - 1)
                - 1,
            own,
        )
    }

    /// A point of the exact curve.
    pub fn at(&self, fraction: f64) -> Vec3 {
        let (side, own) = self.locate(fraction);
        let (past, left) = (own - self.fractions[side], self.fractions[side + 1] - own);
        if past.min(left) <= 2.0 * FRACTION_EPSILON {
            return self.points[side + usize::from(left < past)];
        }
        let (from, to, within) = (
            self.points[side],
            self.points[side + 1],
            past / (past + left),
        );
        self.sides[side]
            .at(within)
            .unwrap_or(from + (to - from) * within)
    }

    /// Whether the point at `fraction` is on the section's own chords.
    pub fn is_on_chords(&self, fraction: f64) -> bool {
        let (side, own) = self.locate(fraction);
        (own - self.fractions[side]).min(self.fractions[side + 1] - own) <= 2.0 * FRACTION_EPSILON
            || !self.is_curved_at(fraction)
    }

    pub fn is_curved_at(&self, fraction: f64) -> bool {
        self.sides[self.locate(fraction).0].is_curved()
    }

    /// The exact curve between two fractions that have no point between them.
    pub fn bezier(&self, [from, to]: [f64; 2]) -> Option<Bezier> {
        let (side, middle) = self.locate(from.midpoint(to));
        let (start, width) = (
            self.fractions[side],
            self.fractions[side + 1] - self.fractions[side],
        );
        let within =
            [-0.5, 0.5].map(|half| ((middle + (to - from) * half - start) / width).clamp(0.0, 1.0));
        self.sides[side].bezier(within, [self.at(from), self.at(to)])
    }

    fn is_ellipse(&self) -> bool {
        self.edges.len() == 1
            && self
                .sides
                .iter()
                .all(|side| matches!(side, CurveSegment::Arc(..)))
    }

    pub fn curve_at(&self, fraction: f64) -> &Curve {
        let side = self.locate(fraction).0;
        &self.edges[self.edges.partition_point(|edge| edge.0 <= side) - 1].1
    }

    /// The fraction of each point but the last, and whether two edges meet there.
    pub fn breakpoints(&self) -> impl Iterator<Item = (f64, bool)> {
        self.fractions[..self.fractions.len() - 1]
            .iter()
            .enumerate()
            .map(|(point, fraction)| {
                let fraction = (fraction - self.shift).rem_euclid(1.0);
                let is_corner = self.edges.len() > 1
                    && self
                        .edges
                        .binary_search_by_key(&point, |edge| edge.0)
                        .is_ok();
                (
                    if fraction > 1.0 - FRACTION_EPSILON {
                        0.0
                    } else {
                        fraction
                    },
                    is_corner,
                )
            })
    }

    /// Chooses the start of a closed outline, or the direction of an open one, that twists least
    /// from `before`.
    pub fn align_with(&mut self, before: &Self, is_by_edge: bool) {
        let normals = [before.area(), self.area()]
            .map(|area| area.try_normalize().filter(|_| self.is_closed));
        let tilt = normals[0]
            .zip(normals[1])
            .map_or(DQuat::IDENTITY, |(from, to)| {
                DQuat::from_rotation_arc(from, to)
            });
        let (center, own_center) = (before.center(), self.center());
        let wanted: Vec<(f64, Vec3)> = sample_fractions()
            .map(|fraction| (fraction, tilt * (before.at(fraction) - center)))
            .collect();
        let correlation = |map: &dyn Fn(f64) -> f64| -> f64 {
            wanted
                .iter()
                .map(|&(fraction, offset)| offset.dot(self.at(map(fraction)) - own_center))
                .sum()
        };
        if !self.is_closed {
            if correlation(&|fraction| 1.0 - fraction) > correlation(&|fraction| fraction) {
                self.reverse();
            }
            return;
        }
        if self.is_ellipse() || before.is_ellipse() {
            // Turning an ellipse makes the correlation a cosine of the shift.
            let [along, across] = [0.0, 0.25].map(|shift| {
                if self.is_ellipse() {
                    return correlation(&|fraction| fraction + shift);
                }
                let product = |it: f64| {
                    (tilt * (before.at(it - shift) - center)).dot(self.at(it) - own_center)
                };
                sample_fractions().map(product).sum()
            });
            self.shift = libm::atan2(across, along) / TAU;
            return;
        }
        let shifts: Vec<f64> = if is_by_edge {
            self.edges
                .iter()
                .map(|edge| self.fractions[edge.0])
                .collect()
        } else {
            let onto_first = self.trials().map(|fraction| fraction + before.shift);
            onto_first
                .chain(before.trials().map(|fraction| before.shift - fraction))
                .collect()
        };
        let mut best = (correlation(&|fraction| fraction + shifts[0]), shifts[0]);
        for shift in shifts {
            let score = correlation(&|fraction| fraction + shift);
            if score > best.0 + RESOLUTION * best.0.abs() {
                best = (score, shift);
            }
        }
        self.shift = best.1;
    }

    /// The fractions of the ends and the middles of straight sides, and evenly spaced ones along
    /// curves, whose points would depend on the tolerance.
    fn trials(&self) -> impl Iterator<Item = f64> {
        let mut trials = Vec::new();
        for (edge, &(start, _)) in self.edges.iter().enumerate() {
            let end = self.edge_end(edge);
            if self.sides[start..end].iter().any(CurveSegment::is_curved) {
                let range = [self.fractions[start], self.fractions[end]];
                let parts = 2
                    * ((range[1] - range[0]) * CURVE_TRIALS / 2.0)
                        .round()
                        .max(1.0) as u32;
                trials.extend(
                    (0..parts).map(|part| between(&range, f64::from(part) / f64::from(parts))),
                );
            } else {
                let sides = self.fractions[start..=end].windows(2);
                trials.extend(sides.flat_map(|side| [side[0], side[0].midpoint(side[1])]));
            }
        }
        let stride = trials.len().div_ceil(2 * MAX_TRIALS);
        trials.into_iter().step_by(stride)
    }
}

fn sample_fractions() -> impl Iterator<Item = f64> {
    (0..SAMPLES).map(|sample| (sample as f64 + 0.5) / SAMPLES as f64)
}
