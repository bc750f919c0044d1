//! A spline in the plane as rational Bézier segments, which give derivatives cheaply.

use smallvec::SmallVec;

use super::roots::root_in;
use crate::geometry::Spline;
use crate::math::{Vec2, Vec3};

/// A speed below this fraction of a segment's mean speed gives no direction.
const MIN_SPEED: f64 = 1e-9;

/// At an end that is slower than this, any hook is below the resolution, and must not decide which
/// way a corner turns.
const MIN_END_SPEED: f64 = 1e-4;

/// As a fraction of a segment: how far from such an end its tangent is taken.
const STATIONARY_STEP: f64 = 1e-3;

/// It is smooth and has no cusp between each two breaks.
#[derive(Clone)]
pub struct BezierSpline {
    pub degree: usize,
    pub breaks: Vec<f64>,
    /// `degree + 1` for each segment, in homogeneous coordinates.
    controls: Vec<Vec3>,
}

impl BezierSpline {
    pub fn new(spline: &Spline) -> Self {
        let whole = Self::with_breaks(spline, spline.knots().breaks());
        let cusps: Vec<f64> = (0..whole.breaks.len() - 1)
            .flat_map(|segment| whole.cusps(segment))
            .collect();
        cusps.into_iter().fold(whole, Self::split_at)
    }

    fn with_breaks(spline: &Spline, breaks: Vec<f64>) -> Self {
        let controls = breaks
            .windows(2)
            .flat_map(|span| spline.bezier_segment(span[0], span[1]))
            .map(|control| control.point.with_z(1.0) * control.weight)
            .collect();
        Self {
            degree: spline.knots().degree(),
            breaks,
            controls,
        }
    }

    /// The point and the derivative at `parameter`, of the segment that holds `within`.
    pub fn evaluate(&self, parameter: f64, within: f64) -> (Vec2, Vec2) {
        let segment = self.segment_at(within);
        let [start, end] = [self.breaks[segment], self.breaks[segment + 1]];
        let (point, derivative) = self.de_casteljau(segment, (parameter - start) / (end - start));
        (point, derivative / (end - start))
    }

    /// The unit tangent. Where the derivative all but vanishes, it is taken further inside the segment.
    pub fn tangent(&self, parameter: f64, within: f64) -> Vec2 {
        let segment = self.segment_at(within);
        let [start, end] = [self.breaks[segment], self.breaks[segment + 1]];
        let mut fraction = (parameter - start) / (end - start);
        let (extent, end) = (self.extent(segment), fraction.round());
        if (fraction - end).abs() < STATIONARY_STEP
            && self.de_casteljau(segment, end).1.length() < MIN_END_SPEED * extent
        {
            fraction = (end - STATIONARY_STEP).abs();
        }
        let (floor, mut step) = (MIN_SPEED * extent, STATIONARY_STEP);
        loop {
            let derivative = self.de_casteljau(segment, fraction).1;
            if derivative.length_squared() > floor * floor || step > 0.1 {
                return derivative.normalize_or_zero();
            }
            fraction += step.copysign(0.5 - fraction);
            step *= 2.0;
        }
    }

    pub fn points(&self) -> impl Iterator<Item = Vec2> {
        self.controls.iter().copied().map(dehomogenized)
    }

    /// Whether both have the same parametrisation, and control points within `distance`.
    pub fn matches(&self, other: &Self, distance: f64) -> bool {
        let is_same = |(one, two): (&Vec3, &Vec3)| {
            dehomogenized(*one).distance(dehomogenized(*two)) <= distance
                && (one.z - two.z).abs() <= 1e-12 * one.z
        };
        self.degree == other.degree
            && self.breaks == other.breaks
            && self.controls.iter().zip(&other.controls).all(is_same)
    }

    pub fn translate(&mut self, shift: Vec2) {
        for control in &mut self.controls {
            *control += (shift * control.z).extend(0.0);
        }
    }

    fn segment_at(&self, parameter: f64) -> usize {
        let inner = &self.breaks[1..self.breaks.len() - 1];
        inner.partition_point(|&knot| knot <= parameter)
    }

    fn controls_of(&self, segment: usize) -> &[Vec3] {
        &self.controls[segment * (self.degree + 1)..][..=self.degree]
    }

    /// The size of a segment's control polygon.
    fn extent(&self, segment: usize) -> f64 {
        let controls = self.controls_of(segment);
        let first = dehomogenized(controls[0]);
        let distance = |&control: &Vec3| (dehomogenized(control) - first).abs().max_element();
        controls.iter().map(distance).fold(0.0, f64::max)
    }

    fn de_casteljau(&self, segment: usize, fraction: f64) -> (Vec2, Vec2) {
        // Relative to the first control point, so that a short derivative keeps its digits.
        let controls = self.controls_of(segment);
        let origin = dehomogenized(controls[0]);
        let mut points: SmallVec<[Vec3; 6]> = controls
            .iter()
            .map(|control| *control - (origin * control.z).extend(0.0))
            .collect();
        for count in (2..=self.degree).rev() {
            for index in 0..count {
                points[index] = points[index].lerp(points[index + 1], fraction);
            }
        }
        let (value, slope) = (points[0].lerp(points[1], fraction), points[1] - points[0]);
        let point = dehomogenized(value);
        let derivative = (slope.truncate() - point * slope.z) * (self.degree as f64 / value.z);
        (origin + point, derivative)
    }

    /// The parameters inside a segment at which it stops and turns back.
    fn cusps(&self, segment: usize) -> Vec<f64> {
        let count = 4 * self.degree;
        let derivative = |fraction: f64| self.de_casteljau(segment, fraction).1;
        let cusp_after = |index: usize| {
            let bracket = [index, index + 1].map(|index| (index as f64 + 0.5) / count as f64);
            let heading = derivative(bracket[0]);
            let fraction = root_in(|fraction| derivative(fraction).dot(heading), bracket)?;
            let [start, end] = [self.breaks[segment], self.breaks[segment + 1]];
            (derivative(fraction).length() < MIN_SPEED * self.extent(segment))
                .then_some(start + (end - start) * fraction)
        };
        (0..count - 1).filter_map(cusp_after).collect()
    }

    fn split_at(mut self, parameter: f64) -> Self {
        let segment = self.segment_at(parameter);
        let [start, end] = [self.breaks[segment], self.breaks[segment + 1]];
        if !(start < parameter && parameter < end) {
            return self;
        }
        // De Casteljau's triangle has the first half on one side, and ends as the second half.
        let (mut first, mut second) = (Vec::new(), self.controls_of(segment).to_vec());
        for count in (0..=self.degree).rev() {
            first.push(second[0]);
            for index in 0..count {
                second[index] =
                    second[index].lerp(second[index + 1], (parameter - start) / (end - start));
            }
        }
        let at = segment * (self.degree + 1);
        self.controls
            .splice(at..=at + self.degree, first.into_iter().chain(second));
        self.breaks.insert(segment + 1, parameter);
        self
    }
}

fn dehomogenized(control: Vec3) -> Vec2 {
    control.truncate() / control.z
}
