//! The path of a sweep: points and exact tangents along a wire.

use std::f64::consts::TAU;
use std::ops::Range;

use super::check_size;
use super::component::Component;
use crate::geometry::{Curve, Spline};
use crate::math::{Vec3, distance_to_segment};
use crate::shapes::DeriveError;

/// Unit tangents that are closer than this are one direction, with no corner between them.
const TANGENT_EPSILON: f64 = 1e-6;

#[derive(Clone, Copy)]
pub struct PathNode {
    pub at: Vec3,
    /// The unit tangents that the path arrives and leaves with.
    pub tangents: [Vec3; 2],
}

impl PathNode {
    pub fn is_corner(&self) -> bool {
        self.tangents[0] != self.tangents[1]
    }
}

pub struct SweepPath {
    /// A closed path repeats the first at the end.
    pub nodes: Vec<PathNode>,
    /// The node that each edge of the wire starts at, and its curve.
    pub legs: Vec<(usize, Curve)>,
    pub is_closed: bool,
}

impl SweepPath {
    /// Has so many nodes that a point within `profile_radius` of `wire` sags by no more than `sag`
    /// between two, even if it turns about the wire by `twist` radians for each unit of length.
    pub fn along(
        wire: &Component,
        profile_radius: f64,
        twist: f64,
        sag: f64,
    ) -> Result<Self, DeriveError> {
        let mut path = Self {
            nodes: Vec::new(),
            legs: Vec::new(),
            is_closed: wire.is_loop(),
        };
        for edge in &wire.edges {
            let points: Vec<Vec3> = edge
                .chain
                .iter()
                .map(|&point| wire.points[point as usize])
                .collect();
            let projector = CurveProjector::new(&edge.curve);
            let tangent_at = |index: usize| {
                let chord = |from: usize| (points[from + 1] - points[from]).normalize();
                let rough = chord(index.saturating_sub(1)) + chord(index.min(points.len() - 2));
                projector.nearest(points[index], rough).1
            };
            let mut from = (points[0], tangent_at(0));
            match path.nodes.last_mut() {
                Some(joint) => joint.tangents = joined(joint.tangents[0], from.1),
                None => path.nodes.push(PathNode {
                    at: from.0,
                    tangents: [from.1; 2],
                }),
            }
            path.legs.push((path.nodes.len() - 1, edge.curve.clone()));
            for (index, &point) in points.iter().enumerate().skip(1) {
                let (to, chord) = ((point, tangent_at(index)), point - from.0);
                let bend = from.1.distance(chord.normalize()) + to.1.distance(chord.normalize());
                let turn = bend + twist.abs() * chord.length();
                let whole_sag = (chord.length() * bend + profile_radius * turn * turn) / 8.0;
                let parts = ((whole_sag / sag).sqrt().ceil() as usize).max(1);
                check_size(path.nodes.len().saturating_add(parts), 1)?;
                let inner = (1..parts).map(|part| {
                    projector.nearest(from.0 + chord * (part as f64 / parts as f64), chord)
                });
                path.nodes
                    .extend(inner.chain([to]).map(|(at, tangent)| PathNode {
                        at,
                        tangents: [tangent; 2],
                    }));
                from = to;
            }
        }
        if path.is_closed {
            let last = path.nodes.len() - 1;
            let tangents = joined(path.nodes[last].tangents[0], path.nodes[0].tangents[1]);
            (path.nodes[0].tangents, path.nodes[last].tangents) = (tangents, tangents);
        }
        Ok(path)
    }

    /// The curve and the nodes of the leg that leaves `node`.
    pub fn leg_at(&self, node: usize) -> (&Curve, Range<usize>) {
        let next = self.legs.partition_point(|leg| leg.0 <= node);
        let (start, curve) = &self.legs[next - 1];
        (
            curve,
            *start
                ..self
                    .legs
                    .get(next)
                    .map_or(self.nodes.len() - 1, |leg| leg.0),
        )
    }

    /// The distance of each node from the start.
    pub fn distances(&self) -> Vec<f64> {
        super::distances_along(self.nodes.iter().map(|node| node.at))
    }
}

fn joined(arriving: Vec3, leaving: Vec3) -> [Vec3; 2] {
    [
        arriving,
        if arriving.distance(leaving) <= TANGENT_EPSILON {
            arriving
        } else {
            leaving
        },
    ]
}

/// Projects points onto an exact curve.
pub struct CurveProjector<'a> {
    curve: &'a Curve,
    /// Of a spline: rising parameters, each with its point.
    samples: Vec<(f64, Vec3)>,
}

impl<'a> CurveProjector<'a> {
    pub fn new(curve: &'a Curve) -> Self {
        let Curve::Spline(spline) = curve else {
            return Self {
                curve,
                samples: Vec::new(),
            };
        };
        let (breaks, count) = (spline.knots().breaks(), 8 * spline.knots().degree());
        let inner = breaks.windows(2).flat_map(|span| {
            (0..count).map(move |step| span[0] + (span[1] - span[0]) * (step as f64 / count as f64))
        });
        let parameters = inner.chain([spline.knots().domain()[1]]);
        Self {
            curve,
            samples: parameters
                .map(|parameter| (parameter, spline.at(parameter)))
                .collect(),
        }
    }

    /// The point of the curve for a point of a chord, and the unit tangent there that goes `ahead`.
    fn nearest(&self, point: Vec3, ahead: Vec3) -> (Vec3, Vec3) {
        let (at, tangent) = match self.curve {
            Curve::Circle(frame) => {
                let radial = frame
                    .inverse()
                    .transform_point3(point)
                    .truncate()
                    .normalize();
                (
                    frame.transform_point3(radial.extend(0.0)),
                    frame.transform_vector3(radial.perp().extend(0.0)),
                )
            }
            Curve::Helix(frame) => {
                let local = frame.inverse().transform_point3(point);
                let (sin, cos) = libm::sincos(TAU * local.z);
                let velocity = Vec3::new(-sin, cos, 1.0 / TAU);
                (
                    frame.transform_point3(Vec3::new(cos, sin, local.z)),
                    frame.transform_vector3(velocity),
                )
            }
            Curve::Spline(spline) => self.on_spline(spline, point),
            _ => (point, ahead),
        };
        match tangent.try_normalize() {
            Some(tangent) => (
                at,
                if tangent.dot(ahead) < 0.0 {
                    -tangent
                } else {
                    tangent
                },
            ),
            None => (point, ahead.normalize_or(Vec3::Z)),
        }
    }

    /// The parameter of the point of its `spline` that is nearest to `point`.
    pub fn parameter_on(&self, spline: &Spline, point: Vec3) -> f64 {
        self.search(spline, point).0
    }

    /// Also returns a step for differences there.
    fn search(&self, spline: &Spline, point: Vec3) -> (f64, f64) {
        let distances = self
            .samples
            .windows(2)
            .map(|pair| distance_to_segment(point, pair[0].1, pair[1].1));
        let nearest = distances
            .enumerate()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0, |(index, _)| index);
        let ends = [
            nearest.saturating_sub(1),
            (nearest + 2).min(self.samples.len() - 1),
        ];
        let [mut low, mut high] = ends.map(|end| self.samples[end].0);
        let step = (high - low) * 1e-4;
        for _ in 0..64 {
            let thirds = [low + (high - low) / 3.0, high - (high - low) / 3.0];
            let [first, second] = thirds.map(|third| spline.at(third).distance_squared(point));
            if first <= second {
                high = thirds[1]
            } else {
                low = thirds[0]
            }
        }
        (low, step)
    }

    fn on_spline(&self, spline: &Spline, point: Vec3) -> (Vec3, Vec3) {
        let (low, step) = self.search(spline, point);
        // A one-sided second-order difference, which is also valid at the ends.
        let step = if low + 2.0 * step > spline.knots().domain()[1] {
            -step
        } else {
            step
        };
        let [here, near, far] = [0.0, 1.0, 2.0].map(|steps| spline.at(low + steps * step));
        (here, (near - here) * 4.0 - (far - here))
    }
}
