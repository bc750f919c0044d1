//! Finds where the chords of a boundary lie on its spline or ellipse.

use std::f64::consts::TAU;

use crate::geometry::{Curve, Sample, ToleranceMetric, tessellate_curve};
use crate::math::{Mat3, RESOLUTION, Vec2, Vec3, distance_to_segment};

/// As a fraction of the domain: parameters this near are one, and a slope is taken over this step.
const PARAMETER_EPSILON: f64 = 1e-7;

/// Inverts a curve in the plane z = 0, from points to parameters. The parameter of a closed curve
/// is periodic.
pub struct CurveLocator<'a> {
    curve: &'a Curve,
    domain: [f64; 2],
    is_closed: bool,
    tolerance: f64,
    /// A polyline that approximates the curve.
    samples: Vec<Sample>,
    /// The segment at which the last chord ended. The next most likely starts there.
    latest: usize,
}

impl<'a> CurveLocator<'a> {
    /// `None` unless the curve is an ellipse or a spline of degree 2 or more.
    pub fn new(curve: &'a Curve, tolerance: f64) -> Option<Self> {
        let (breaks, degree) = match curve {
            Curve::Spline(spline) if spline.knots().degree() > 1 => {
                (spline.knots().breaks(), spline.knots().degree())
            }
            Curve::Circle(_) => (
                (0..=4)
                    .map(|quarter| f64::from(quarter) * TAU / 4.0)
                    .collect(),
                2,
            ),
            _ => return None,
        };
        let domain = [breaks[0], breaks[breaks.len() - 1]];
        let mut locator = Self {
            curve,
            domain,
            is_closed: false,
            tolerance,
            samples: Vec::new(),
            latest: 0,
        };
        let metric = ToleranceMetric::new(Mat3::IDENTITY, tolerance / 4.0);
        locator.samples = tessellate_curve(
            |parameter| locator.at(parameter).extend(0.0),
            &breaks,
            degree,
            metric,
        )?;
        let extent = locator
            .samples
            .iter()
            .map(|sample| sample.point.length())
            .fold(0.0, f64::max);
        locator.is_closed =
            locator.at(domain[0]).distance(locator.at(domain[1])) <= extent * RESOLUTION;
        Some(locator)
    }

    pub fn at(&self, parameter: f64) -> Vec2 {
        let [start, end] = self.domain;
        let parameter = if self.is_closed {
            start + (parameter - start).rem_euclid(end - start)
        } else {
            parameter
        };
        match self.curve {
            Curve::Spline(spline) => spline.at(parameter).truncate(),
            Curve::Circle(frame) => frame
                .transform_point3(Vec3::new(libm::cos(parameter), libm::sin(parameter), 0.0))
                .truncate(),
            _ => unreachable!("`new` admits no other curve"),
        }
    }

    /// The unit tangent on leaving `parameter`, to the side that has the sign of `sense`.
    pub fn tangent(&self, parameter: f64, sense: f64) -> Vec2 {
        (self.at(parameter + self.step().copysign(sense)) - self.at(parameter)).normalize_or_zero()
    }

    /// The multiple of the period that takes `next` to `last`, if both are the same point of the
    /// curve.
    pub fn period_shift(&self, last: f64, next: f64) -> Option<f64> {
        let periods = if self.is_closed {
            ((last - next) / self.period()).round() * self.period()
        } else {
            0.0
        };
        ((last - next - periods).abs() <= 10.0 * self.step()).then_some(periods)
    }

    /// The parameters of a chord's ends. `None` if it deviates from the curve.
    pub fn locate(&mut self, chord: [Vec2; 2]) -> Option<[f64; 2]> {
        let (middle, along) = (
            chord[0].midpoint(chord[1]),
            (chord[1] - chord[0]).extend(0.0),
        );
        // Where the curve self-intersects, the direction tells the branches apart.
        let misfit = |segment: isize| {
            let [from, to] = self.segment(segment).map(|sample| sample.point);
            let sine = (to - from)
                .normalize_or_zero()
                .cross(along.normalize())
                .length();
            self.distance(segment, middle) + sine * 4.0 * self.tolerance
        };
        let mut segment = self.walk(self.latest as isize, middle);
        if misfit(segment) > 2.0 * self.tolerance {
            segment = (0..self.count()).min_by(|&a, &b| misfit(a).total_cmp(&misfit(b)))?;
        }
        let segments = chord.map(|end| self.walk(segment, end));
        let is_near = |segment, point| self.distance(segment, point) <= 2.0 * self.tolerance;
        if !(is_near(segment, middle)
            && is_near(segments[0], chord[0])
            && is_near(segments[1], chord[1]))
        {
            return None;
        }
        self.latest = segments[1].rem_euclid(self.count()) as usize;
        Some([0, 1].map(|end| self.project(segments[end], chord[end])))
            .filter(|[from, to]| from != to)
    }

    fn period(&self) -> f64 {
        self.domain[1] - self.domain[0]
    }

    fn step(&self) -> f64 {
        PARAMETER_EPSILON * self.period()
    }

    fn count(&self) -> isize {
        self.samples.len() as isize - 1
    }

    fn segment(&self, segment: isize) -> [Sample; 2] {
        let (index, periods) = (
            segment.rem_euclid(self.count()) as usize,
            segment.div_euclid(self.count()),
        );
        [self.samples[index], self.samples[index + 1]].map(|sample| Sample {
            parameter: sample.parameter + periods as f64 * self.period(),
            ..sample
        })
    }

    fn distance(&self, segment: isize, point: Vec2) -> f64 {
        if !self.is_closed && !(0..self.count()).contains(&segment) {
            return f64::INFINITY;
        }
        let [from, to] = self.segment(segment);
        distance_to_segment(point.extend(0.0), from.point, to.point)
    }

    /// Walks along the polyline while that reduces the distance to `point`.
    fn walk(&self, mut segment: isize, point: Vec2) -> isize {
        for sense in [1, -1] {
            while self.distance(segment + sense, point) < self.distance(segment, point) {
                segment += sense;
            }
        }
        segment
    }

    /// The parameter in `segment` that is nearest to `point`.
    fn project(&self, segment: isize, point: Vec2) -> f64 {
        let ends = self.segment(segment);
        let [mut low, mut high] = ends.map(|sample| sample.parameter);
        let noise = ends[0].point.distance(ends[1].point) * RESOLUTION;
        if let Some(end) = ends
            .iter()
            .find(|end| end.point.truncate().distance(point) <= noise)
        {
            return end.parameter;
        }
        while high - low > self.step() / 100.0 {
            let thirds = [low + (high - low) / 3.0, high - (high - low) / 3.0];
            if thirds[0] <= low || high <= thirds[1] {
                break;
            }
            let [first, second] = thirds.map(|third| self.at(third).distance_squared(point));
            if first <= second {
                high = thirds[1]
            } else {
                low = thirds[0]
            }
        }
        low.midpoint(high)
    }
}
