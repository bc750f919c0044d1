//! Circles, ellipses and splines in the plane z = 0, as functions of a parameter.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::bezier_spline::BezierSpline;
use super::roots::root_between;
use crate::geometry::Curve;
use crate::math::{Affine, Bounds, RESOLUTION, Vec2, Vec3, angle_of, resolution_of, unit_at};

/// The cosine of the largest angle between the chord of a span and a tangent of it, on any curve
/// but a circle.
const MIN_SPAN_COSINE: f64 = 0.96;

/// It only ends the halving beside a point of all but infinite curvature.
const MAX_SPAN_BISECTIONS: u32 = 24;

/// As a fraction of its chord: how far a span strays from it. A quarter circle needs 0.21.
const MAX_SPAN_BULGE: f64 = 0.25;

/// As a fraction of the domain: parameters this near differ only by rounding.
const PARAMETER_NOISE: f64 = 1e-11;

#[derive(Clone, Copy, Debug)]
pub struct CurvePoint {
    pub parameter: f64,
    pub point: Vec2,
}

/// The parameter of a closed curve is periodic.
#[derive(Clone)]
pub struct PlaneCurve {
    pub form: CurveForm,
    /// The same curve, as a BRep records it.
    pub label: Curve,
    pub domain: [f64; 2],
    pub is_closed: bool,
    /// The vertices that it has been given already, ascending in the domain. A result keeps them,
    /// so that it still fits whatever else was made of the same wire or profile.
    pub samples: Vec<CurvePoint>,
    /// The ends of its [`Span`]s, ascending.
    span_breaks: Vec<f64>,
}

#[derive(Clone)]
pub enum CurveForm {
    Conic(Conic),
    Spline(BezierSpline),
}

/// The points `center + cos(t) * axes[0] + sin(t) * axes[1]`, which go counter-clockwise.
#[derive(Clone, Copy)]
pub struct Conic {
    pub center: Vec2,
    pub axes: [Vec2; 2],
}

/// A smooth part of a curve that turns by a right angle at most, so that a point near it has one
/// nearest point on it.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    pub curve: &'a PlaneCurve,
    /// Ascending.
    pub range: [f64; 2],
}

impl Conic {
    pub fn towards(&self, direction: Vec2) -> Vec2 {
        self.center + self.axes[0] * direction.x + self.axes[1] * direction.y
    }

    /// The parameter at which the ray from the centre through `point` meets it, from 0 to 2π.
    pub fn parameter_of(&self, point: Vec2) -> f64 {
        let radial = point - self.center;
        let local = Vec2::new(radial.perp_dot(self.axes[1]), self.axes[0].perp_dot(radial));
        angle_of(local).rem_euclid(TAU)
    }

    /// `None` for an ellipse.
    pub fn radius(&self) -> Option<f64> {
        let radius = self.axes[0].length();
        (self.axes[0].perp().distance(self.axes[1]) <= radius * RESOLUTION).then_some(radius)
    }

    pub fn major_radius(&self) -> f64 {
        let [x, y] = self.axes;
        ((x - y.perp()).length() + (x + y.perp()).length()) / 2.0
    }

    /// A matrix that depends on the point set alone, and is a length: the symmetric factor in the
    /// polar decomposition of the axes.
    fn stretch(&self) -> [Vec2; 2] {
        let [x, y] = self.axes;
        let rotation = (x - y.perp()).normalize_or_zero();
        [
            x * rotation.x - y * rotation.y,
            x * rotation.y + y * rotation.x,
        ]
    }
}

impl PlaneCurve {
    /// `None` unless `label` is an ellipse with an area, or a spline of degree 2 or more.
    pub fn new(label: Curve) -> Option<Self> {
        let (form, breaks, is_closed) = match &label {
            Curve::Circle(frame) => {
                let [x, y, center] =
                    [frame.x_axis, frame.y_axis, frame.translation].map(Vec3::truncate);
                let area = x.perp_dot(y);
                if !(area.is_normal() && center.is_finite()) {
                    return None;
                }
                let axes = [x, y * area.signum()];
                let quarters = (0..=4).map(|quarter| f64::from(quarter) * FRAC_PI_2);
                let form = CurveForm::Conic(Conic { center, axes });
                (form, quarters.collect(), true)
            }
            Curve::Spline(spline) if spline.knots().degree() > 1 => {
                let segments = BezierSpline::new(spline);
                let [first, last] = spline.knots().domain().map(|end| spline.at(end));
                let bounds = Bounds::of(spline.controls().iter().map(|control| control.point));
                let is_closed = first.distance(last) <= resolution_of(&bounds);
                let breaks = segments.breaks.clone();
                (CurveForm::Spline(segments), breaks, is_closed)
            }
            _ => return None,
        };
        let mut curve = Self {
            form,
            label,
            domain: [breaks[0], breaks[breaks.len() - 1]],
            is_closed,
            samples: Vec::new(),
            span_breaks: breaks,
        };
        if curve.as_circle().is_none() {
            let mut span_breaks = vec![curve.domain[0]];
            for pair in curve.span_breaks.windows(2) {
                curve.push_span_breaks([pair[0], pair[1]], 0, &mut span_breaks);
            }
            curve.span_breaks = span_breaks;
        }
        Some(curve)
    }

    /// Its parameter is the angle from +x.
    pub fn circle(center: Vec2, radius: f64) -> Option<Self> {
        let frame =
            Affine::from_translation(center.extend(0.0)) * Affine::from_scale(Vec3::splat(radius));
        Self::new(Curve::Circle(frame))
    }

    pub fn translated(&self, shift: Vec2) -> Self {
        let mut moved = self.clone();
        moved.label = self
            .label
            .transformed(&Affine::from_translation(shift.extend(0.0)));
        match &mut moved.form {
            CurveForm::Conic(conic) => conic.center += shift,
            CurveForm::Spline(spline) => spline.translate(shift),
        }
        for sample in &mut moved.samples {
            sample.point += shift;
        }
        moved
    }

    pub fn as_conic(&self) -> Option<&Conic> {
        match &self.form {
            CurveForm::Conic(conic) => Some(conic),
            CurveForm::Spline(_) => None,
        }
    }

    /// The centre and the radius.
    pub fn as_circle(&self) -> Option<(Vec2, f64)> {
        let conic = self.as_conic()?;
        Some((conic.center, conic.radius()?))
    }

    pub fn degree(&self) -> usize {
        match &self.form {
            CurveForm::Conic(_) => 2,
            CurveForm::Spline(spline) => spline.degree,
        }
    }

    /// Whether both are one point set within `distance`. Splines must also share their parameter.
    pub fn matches(&self, other: &Self, distance: f64) -> bool {
        match (&self.form, &other.form) {
            (CurveForm::Conic(one), CurveForm::Conic(two)) => {
                let [first, second] = [one.stretch(), two.stretch()];
                one.center.distance(two.center) <= distance
                    && (0..2).all(|axis| first[axis].distance(second[axis]) <= distance)
            }
            (CurveForm::Spline(one), CurveForm::Spline(two)) => one.matches(two, distance),
            _ => false,
        }
    }

    pub fn period(&self) -> f64 {
        self.domain[1] - self.domain[0]
    }

    /// The multiple of the period that takes `parameter` nearest to `target`.
    pub fn shift_towards(&self, parameter: f64, target: f64) -> f64 {
        if self.is_closed {
            ((target - parameter) / self.period()).round() * self.period()
        } else {
            0.0
        }
    }

    /// The multiple of the period that takes `parameter` into the domain.
    pub fn shift_into_domain(&self, parameter: f64) -> f64 {
        self.shift_towards(parameter, self.domain[0].midpoint(self.domain[1]))
    }

    pub fn at(&self, parameter: f64) -> Vec2 {
        match &self.form {
            CurveForm::Conic(conic) => conic.towards(unit_at(parameter)),
            CurveForm::Spline(spline) => {
                let parameter = parameter + self.shift_into_domain(parameter);
                spline.evaluate(parameter, parameter).0
            }
        }
    }

    pub fn sample(&self, parameter: f64) -> CurvePoint {
        CurvePoint {
            parameter,
            point: self.at(parameter),
        }
    }

    /// The unit tangent. At a joint it is that of the side on which `within` lies.
    pub fn tangent(&self, parameter: f64, within: f64) -> Vec2 {
        match &self.form {
            CurveForm::Conic(conic) => {
                let direction = unit_at(parameter);
                (conic.axes[1] * direction.x - conic.axes[0] * direction.y).normalize()
            }
            CurveForm::Spline(spline) => {
                let shift = self.shift_into_domain(within);
                spline.tangent(parameter + shift, within + shift)
            }
        }
    }

    /// The ends of an ascending range, and between them the parameters at which the curve need not
    /// be smooth. A conic is divided into quarters.
    pub fn joints(&self, range: [f64; 2]) -> Vec<f64> {
        match &self.form {
            CurveForm::Conic(_) => {
                let quarters = [0.0, 1.0, 2.0, 3.0, 4.0].map(|quarter| quarter * FRAC_PI_2);
                self.divided_at(&quarters, range)
            }
            CurveForm::Spline(spline) => self.divided_at(&spline.breaks, range),
        }
    }

    /// The spans of an ascending range, in order.
    pub fn spans(&self, range: [f64; 2]) -> impl Iterator<Item = Span<'_>> {
        let breaks = self.divided_at(&self.span_breaks, range);
        (1..breaks.len()).map(move |end| Span {
            curve: self,
            range: [breaks[end - 1], breaks[end]],
        })
    }

    /// The given samples in an ascending range, with their parameters shifted into it.
    pub fn samples_in(&self, range: [f64; 2]) -> Vec<CurvePoint> {
        self.repeat_in(&self.samples, |sample| sample.parameter, range)
            .map(|(sample, parameter)| CurvePoint {
                parameter,
                ..*sample
            })
            .collect()
    }

    fn divided_at(&self, breaks: &[f64], [from, to]: [f64; 2]) -> Vec<f64> {
        let noise = PARAMETER_NOISE * self.period();
        // The last break of a closed curve repeats the first.
        let distinct = &breaks[..breaks.len() - 1];
        let inner = self.repeat_in(distinct, |&knot| knot, [from + noise, to - noise]);
        let inner = inner.map(|(_, parameter)| parameter);
        [from].into_iter().chain(inner).chain([to]).collect()
    }

    /// Those of `items`, which ascend in the domain, that fall in a range in any period.
    fn repeat_in<'a, T>(
        &self,
        items: &'a [T],
        parameter: fn(&T) -> f64,
        [from, to]: [f64; 2],
    ) -> impl Iterator<Item = (&'a T, f64)> {
        let period = self.period();
        let [first, last] = [from, to].map(|end| -(self.shift_into_domain(end) / period).round());
        (first as i64..=last as i64).flat_map(move |turn| {
            let shifted = move |item: &T| parameter(item) + turn as f64 * period;
            let start = items.partition_point(|item| shifted(item) < from);
            items[start..]
                .iter()
                .map(move |item| (item, shifted(item)))
                .take_while(move |&(_, parameter)| parameter <= to)
        })
    }

    fn push_span_breaks(&self, [from, to]: [f64; 2], bisections: u32, breaks: &mut Vec<f64>) {
        let (middle, count) = (from.midpoint(to), 2 * self.degree());
        let chord = self.at(to) - self.at(from);
        let strays = |step: usize| {
            let tangent = self.tangent(from + (to - from) * step as f64 / count as f64, middle);
            tangent != Vec2::ZERO && tangent.dot(chord.normalize_or_zero()) < MIN_SPAN_COSINE
        };
        // A chord that is all rounding error has no direction to compare with.
        let is_point = [self.at(middle), self.at(to)]
            .iter()
            .all(|point| point.distance(self.at(from)) <= point.length() * RESOLUTION);
        if bisections < MAX_SPAN_BISECTIONS && !is_point && (0..=count).any(strays) {
            self.push_span_breaks([from, middle], bisections + 1, breaks);
            self.push_span_breaks([middle, to], bisections + 1, breaks);
        } else {
            breaks.push(to);
        }
    }
}

impl Span<'_> {
    pub fn ends(&self) -> [Vec2; 2] {
        self.range.map(|end| self.curve.at(end))
    }

    pub fn parameter_at(&self, fraction: f64) -> f64 {
        self.range[0] * (1.0 - fraction) + self.range[1] * fraction
    }

    pub fn tangent(&self, parameter: f64) -> Vec2 {
        self.curve.tangent(parameter, self.parameter_at(0.5))
    }

    pub fn bounds(&self) -> Bounds {
        let [from, to] = self.ends();
        Bounds::of([from.extend(0.0), to.extend(0.0)]).padded(MAX_SPAN_BULGE * from.distance(to))
    }

    /// The point that is nearest to `point`.
    pub fn project(&self, point: Vec2) -> CurvePoint {
        let [from, to] = self.range;
        if let Some(conic) = self.curve.as_conic()
            && conic.radius().is_some()
        {
            let angle = conic.parameter_of(point);
            let angle = angle + self.curve.shift_towards(angle, from.midpoint(to));
            return self.curve.sample(angle.max(from).min(to));
        }
        let lead = |parameter| (self.curve.at(parameter) - point).dot(self.tangent(parameter));
        let leads = self.range.map(lead);
        let inner = (leads[0] < 0.0)
            .then(|| root_between(lead, self.range, leads))
            .flatten();
        self.curve.sample(inner.unwrap_or_else(|| {
            let [start, end] = self.ends().map(|end| end.distance_squared(point));
            if start <= end { from } else { to }
        }))
    }

    pub fn distance(&self, point: Vec2) -> f64 {
        self.project(point).point.distance(point)
    }
}
