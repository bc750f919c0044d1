//! Cubic splines for curves that have no exact form, such as the offset of an ellipse.

use std::sync::Arc;

use super::edge::{Carrier, Edge, distance_to_chord};
use super::plane_curve::PlaneCurve;
use super::{Precision, too_many_chords};
use crate::geometry::{Bezier, Curve, Spline, ToleranceMetric, tessellate_curve};
use crate::math::{Mat3, Vec2};
use crate::shapes::DeriveError;

/// As a fraction of the size of what is fitted. The spline is the true curve from here on, so this
/// does not grow with the tolerance.
const FIT_ERROR: f64 = 2e-7;

/// The error falls sixteenfold with each bisection, so only a singular point takes more than this
/// many. Where no cubic fits there, a straight segment may.
const MAX_SMOOTH_BISECTIONS: u32 = 14;
const MAX_BISECTIONS: u32 = 40;

/// As a fraction of its chord: a handle this short shows that the curve all but stops.
const MIN_HANDLE: f64 = 0.15;

/// As a fraction of a segment: how far from such an end its direction is taken.
const STATIONARY_STEP: f64 = 0.02;

/// As a fraction of a segment: the step over which a derivative is taken.
const DERIVATIVE_STEP: f64 = 1e-4;

/// The fractions of a segment at which its error is measured.
const CHECKS: [f64; 3] = [0.5, 0.25, 0.75];

/// A chain of cubic Hermite segments.
pub struct SplineFit {
    /// They close the outline, and may miss the segments by the error of what was fitted.
    pub ends: [Vec2; 2],
    /// The Bézier points of each.
    segments: Vec<[Vec2; 4]>,
    /// The number of segments up to each point at which the fitted curve need not be smooth.
    joints: Vec<usize>,
}

impl SplineFit {
    /// Fits a curve that is smooth from one parameter to another, in either order.
    pub fn new(
        curve: &dyn Fn(f64) -> Vec2,
        range: [f64; 2],
        ends: [Vec2; 2],
        size: f64,
        precision: Precision,
    ) -> Self {
        let error = (FIT_ERROR * size)
            .min(precision.tolerance / 16.0)
            .max(precision.resolution);
        let (mut segments, mut pending) = (Vec::new(), vec![(range, 0)]);
        while let Some(([from, to], bisections)) = pending.pop() {
            let at = |fraction: f64| curve(from * (1.0 - fraction) + to * fraction);
            let straight = || {
                let ends = [at(0.0), at(1.0)];
                let is_near = |fraction| {
                    let slack = error + ends[0].distance(ends[1]) / 8.0;
                    let point = at(fraction);
                    distance_to_chord(point, ends) <= error
                        && point.distance(ends[0].lerp(ends[1], fraction)) <= slack
                };
                let is_singular = bisections > MAX_SMOOTH_BISECTIONS;
                (bisections == MAX_BISECTIONS || is_singular && CHECKS.into_iter().all(is_near))
                    .then(|| [0.0, 1.0, 2.0, 3.0].map(|third| ends[0].lerp(ends[1], third / 3.0)))
            };
            if let Some(controls) = cubic_through(at, error).or_else(straight) {
                segments.push(controls);
            } else {
                let middle = from.midpoint(to);
                pending.extend([[middle, to], [from, middle]].map(|half| (half, bisections + 1)));
            }
        }
        Self {
            ends,
            joints: vec![segments.len()],
            segments,
        }
    }

    /// `next` starts at the end of this.
    pub fn append(&mut self, next: &Self) {
        let count = self.segments.len();
        self.joints.extend(next.joints.iter().map(|at| at + count));
        self.segments.extend(&next.segments);
        self.ends[1] = next.ends[1];
    }

    pub fn to_edge(&self, precision: Precision) -> Result<Edge, DeriveError> {
        // Knots by chord length keep the pace even, so that sampling misses no part of the curve.
        let length = |controls: &[Vec2; 4]| controls[0].distance(controls[3]);
        let total: f64 = self.segments.iter().map(length).sum();
        let (mut breaks, mut pieces) = (vec![0.0], Vec::<Bezier>::new());
        for controls in &self.segments {
            // However short a segment is, its knots must differ.
            breaks.push(breaks[breaks.len() - 1] + length(controls).max(total * 1e-9));
            pieces.push(controls.map(|point| point.extend(0.0).into()).to_vec());
        }
        let spline = Spline::from_bezier_segments(&pieces, &breaks);
        let Some(mut curve) = spline.and_then(|it| PlaneCurve::new(Curve::Spline(Arc::new(it))))
        else {
            return Ok(Edge::new(self.ends, Carrier::Line));
        };
        // The fit has far more segments than the tolerance needs chords, so its knots are passed over.
        let joints = self.joints.iter().map(|&joint| breaks[joint]);
        let samples = tessellate_curve(
            |parameter| curve.at(parameter).extend(0.0),
            &[0.0].into_iter().chain(joints).collect::<Vec<_>>(),
            3,
            ToleranceMetric::new(Mat3::IDENTITY, precision.tolerance),
        );
        curve.samples = (samples.ok_or_else(too_many_chords)?.iter())
            .map(|sample| curve.sample(sample.parameter))
            .collect();
        let range = curve.domain;
        Ok(Edge::new(self.ends, Carrier::Curve(Arc::new(curve), range)))
    }
}

/// The Bézier points of a cubic that is within `error` of a curve on [0, 1], if one is found.
fn cubic_through(curve: impl Fn(f64) -> Vec2, error: f64) -> Option<[Vec2; 4]> {
    let mut controls @ [from, leaving, arriving, to] = hermite(&curve);
    let (chord, handles) = (to - from, [leaving - from, arriving - to]);
    let is_stationary = handles.map(|handle| handle.length() < MIN_HANDLE * chord.length());
    if is_stationary == [false; 2] {
        let fits = |fraction| cubic_at(controls, fraction).distance(curve(fraction)) <= error;
        return CHECKS.into_iter().all(fits).then_some(controls);
    }
    // A cubic that slowed down as the curve does would end in a tiny hook, whose normals point
    // anywhere. So this one keeps an even pace along the chord.
    let probes = [
        curve(STATIONARY_STEP) - from,
        curve(1.0 - STATIONARY_STEP) - to,
    ];
    for (end, point) in [from, to].into_iter().enumerate() {
        let direction = if is_stationary[end] {
            probes[end]
        } else {
            handles[end]
        };
        controls[end + 1] = point + direction.normalize_or_zero() * (chord.length() / 3.0);
    }
    let fits = |fraction| {
        let point = curve(fraction);
        let along = (point - from).dot(chord) / chord.length_squared();
        // Samples that all crowd at one end say nothing of the rest.
        (fraction != 0.5 || (0.05..0.95).contains(&along))
            && cubic_at(controls, along).distance(point) <= error
    };
    CHECKS.into_iter().all(fits).then_some(controls)
}

/// The Bézier points of the cubic that has the ends and the end derivatives of a curve on [0, 1].
fn hermite(curve: impl Fn(f64) -> Vec2) -> [Vec2; 4] {
    // One-sided differences of the second order, as the curve may have a corner at either end.
    let end_and_handle = |end: f64, step: f64| {
        let [point, near, far] = [0.0, 1.0, 2.0].map(|count| curve(end + step * count));
        let inwards = (4.0 * (near - point) - (far - point)) / (2.0 * DERIVATIVE_STEP);
        (point, point + inwards / 3.0)
    };
    let (from, leaving) = end_and_handle(0.0, DERIVATIVE_STEP);
    let (to, arriving) = end_and_handle(1.0, -DERIVATIVE_STEP);
    [from, leaving, arriving, to]
}

fn cubic_at([a, b, c, d]: [Vec2; 4], t: f64) -> Vec2 {
    let s = 1.0 - t;
    a * (s * s * s) + b * (3.0 * s * s * t) + c * (3.0 * s * t * t) + d * (t * t * t)
}
