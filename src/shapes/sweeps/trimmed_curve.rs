//! The part of an exact curve that an edge covers, whatever its chords.

use std::f64::consts::TAU;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::geometry::{Breakpoint, Curve, Spline};
use crate::math::{
    Affine, Bounds, RESOLUTION, Vec3, angle_of, distance_to_segment, resolution_of, unit_at,
};

/// A spline that stands for a curve or a motion with no exact one is within this fraction of its
/// size. That is well below what the trimmed form can tell.
pub const APPROXIMATION: f64 = 1e-9;

/// An approximation starts with spans that turn by this many radians, and seldom needs shorter
/// ones.
pub const SPAN_ANGLE: f64 = 0.25;

/// About this many points of an edge tell which way it runs around a closed spline.
const WAYPOINTS: usize = 16;

/// It is parametrised by a *fraction*, from 0 at the edge's start to 1 at its end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum TrimmedCurve {
    Line([Vec3; 2]),
    /// The placed unit circle between two angles, which may fall.
    Ellipse(Affine, [f64; 2]),
    /// As [`Curve::Helix`], between two angles.
    Helix(Affine, [f64; 2]),
    /// Clamped.
    Spline(Spline),
}

impl TrimmedCurve {
    /// The part of `curve` that `points` run along. `None` if it has no closed form.
    pub fn of(curve: &Curve, points: &[Vec3]) -> Option<Self> {
        let ends = [points[0], points[points.len() - 1]];
        match curve {
            Curve::Line => Some(Self::Line(ends)),
            Curve::Circle(frame) => {
                let angles = angles_on_ellipse(frame, points);
                let angles = [angles[0], angles[points.len() - 1]];
                (angles[1] - angles[0])
                    .is_normal()
                    .then_some(Self::Ellipse(*frame, angles))
            }
            Curve::Helix(frame) => {
                let angles = ends.map(|end| TAU * frame.inverse().transform_point3(end).z);
                (angles[1] - angles[0])
                    .is_normal()
                    .then_some(Self::Helix(*frame, angles))
            }
            Curve::Spline(spline) => subcurve_along(spline, points).map(Self::of_spline),
            Curve::Section(..) | Curve::Intersection(_) => None,
        }
    }

    /// `spline` is clamped. If its control points are in line, it is a line.
    pub fn of_spline(spline: Spline) -> Self {
        let mut points = spline.controls().iter().map(|control| control.point);
        let ends = [0, spline.controls().len() - 1].map(|end| spline.controls()[end].point);
        let resolution = resolution_of(&Bounds::of(ends));
        if points.all(|point| distance_to_segment(point, ends[0], ends[1]) <= resolution) {
            Self::Line(ends)
        } else {
            Self::Spline(spline)
        }
    }

    /// The curve that it is a part of.
    pub fn whole(&self) -> Curve {
        match self {
            Self::Line(_) => Curve::Line,
            Self::Ellipse(frame, _) => Curve::Circle(*frame),
            Self::Helix(frame, _) => Curve::Helix(*frame),
            Self::Spline(spline) => Curve::Spline(Arc::new(spline.clone())),
        }
    }

    /// The part between two different fractions, in either order.
    pub fn part(&self, fractions: [f64; 2]) -> Self {
        let within = |range: &[f64; 2]| fractions.map(|fraction| between(range, fraction));
        match self {
            Self::Line(_) => Self::Line(fractions.map(|fraction| self.at(fraction))),
            Self::Ellipse(frame, angles) => Self::Ellipse(*frame, within(angles)),
            Self::Helix(frame, angles) => Self::Helix(*frame, within(angles)),
            Self::Spline(_) if fractions == [0.0, 1.0] => self.clone(),
            Self::Spline(spline) => {
                let [from, to] = within(&spline.knots().domain());
                Self::of_spline(spline.subcurve(from, to))
            }
        }
    }

    /// Its parts between the points where its unit tangent jumps by more than `kink`. A spline may
    /// have such a corner at a knot that is repeated, or where control points are.
    pub fn split_at_corners(self, kink: f64) -> Vec<Self> {
        let Self::Spline(spline) = &self else {
            return vec![self];
        };
        let breaks = spline.knots().breaks();
        let part = |from: f64, to: f64| Self::of_spline(spline.subcurve(from, to));
        let (mut parts, mut start) = (Vec::new(), breaks[0]);
        for knots in breaks.windows(3) {
            let [before, after] = [0, 1].map(|side| part(knots[side], knots[side + 1]));
            let [arriving, leaving] = [before.tangent(1.0), after.tangent(0.0)];
            if arriving.distance(leaving) > kink {
                parts.push(part(start, knots[1]));
                start = knots[1];
            }
        }
        parts.push(part(start, breaks[breaks.len() - 1]));
        // A span whose control points are all one has no length.
        parts.retain(|part| match part {
            Self::Line([from, to]) => from.distance(*to) > RESOLUTION * from.length(),
            _ => true,
        });
        parts
    }

    /// Past its ends a spline stops, and any other curve goes on.
    pub fn at(&self, fraction: f64) -> Vec3 {
        match self {
            Self::Line([_, to]) if fraction == 1.0 => *to,
            Self::Line([from, to]) => *from + (*to - *from) * fraction,
            Self::Ellipse(frame, angles) => {
                frame.transform_point3(unit_at(between(angles, fraction)).extend(0.0))
            }
            Self::Helix(frame, angles) => {
                let angle = between(angles, fraction);
                frame.transform_point3(unit_at(angle).extend(angle / TAU))
            }
            Self::Spline(spline) => spline.at_fraction(fraction),
        }
    }

    /// The derivative by the fraction.
    pub fn velocity(&self, fraction: f64) -> Vec3 {
        let around = |frame: &Affine, angles: &[f64; 2], rise: f64| {
            let local = unit_at(between(angles, fraction)).perp().extend(rise);
            frame.transform_vector3(local) * (angles[1] - angles[0])
        };
        match self {
            Self::Line([from, to]) => *to - *from,
            Self::Ellipse(frame, angles) => around(frame, angles, 0.0),
            Self::Helix(frame, angles) => around(frame, angles, 1.0 / TAU),
            Self::Spline(spline) => {
                let domain = spline.knots().domain();
                spline.velocity(between(&domain, fraction)) * (domain[1] - domain[0])
            }
        }
    }

    /// The unit tangent. It is zero at a cusp.
    pub fn tangent(&self, fraction: f64) -> Vec3 {
        match self {
            // A repeated control point stops a spline at its end, but it still has a direction.
            Self::Spline(spline) if fraction <= 0.0 => {
                first_direction(spline.controls().iter().map(|control| control.point))
            }
            Self::Spline(spline) if fraction >= 1.0 => {
                -first_direction(spline.controls().iter().rev().map(|control| control.point))
            }
            _ => self.velocity(fraction).normalize_or_zero(),
        }
    }

    /// The length between two fractions that are close together, by Gauss-Legendre quadrature.
    pub fn length_between(&self, [from, to]: [f64; 2]) -> f64 {
        let (middle, offset) = (from.midpoint(to), (to - from) * 0.15_f64.sqrt());
        let speeds = [-offset, 0.0, offset].map(|it| self.velocity(middle + it).length());
        (to - from) * (5.0 * speeds[0] + 8.0 * speeds[1] + 5.0 * speeds[2]) / 18.0
    }

    /// The fractions of `points`, which it was made from. A spline gives those of its knots
    /// instead.
    pub fn natural_fractions(&self, points: &[Vec3]) -> Vec<f64> {
        let parameters: Vec<f64> = match self {
            Self::Line(_) => vec![0.0, 1.0],
            Self::Ellipse(frame, _) => angles_on_ellipse(frame, points),
            Self::Helix(frame, _) => {
                let inverse = frame.inverse();
                points
                    .iter()
                    .map(|&point| inverse.transform_point3(point).z)
                    .collect()
            }
            Self::Spline(spline) => spline.knots().breaks(),
        };
        let (first, last) = (parameters[0], parameters[parameters.len() - 1]);
        parameters
            .iter()
            .map(|it| (it - first) / (last - first) + 0.0)
            .collect()
    }

    /// The same curve as a clamped spline. Only that of a helix is an approximation.
    pub fn to_spline(&self) -> Option<Spline> {
        match self {
            Self::Line(ends) => Some(Spline::line(*ends)),
            Self::Ellipse(frame, [from, to]) => {
                let sense = (to - from).signum();
                let flip = Affine::from_scale(Vec3::new(1.0, sense, 1.0));
                Some(Spline::arc([from * sense, to * sense]).transformed(&(*frame * flip)))
            }
            Self::Helix(frame, [from, to]) => {
                let spans = Breakpoint::uniform(((to - from).abs() / SPAN_ANGLE).ceil() as usize);
                let size = Bounds::of([self.at(0.0), self.at(1.0)]).largest_coordinate();
                let tolerance = APPROXIMATION * frame.x_axis.length().max(size / 16.0);
                Spline::approximate(|at| [self.at(at)], spans, tolerance).map(|[spline]| spline)
            }
            Self::Spline(spline) => Some(spline.clone()),
        }
    }
}

/// The radius of the placed unit circle, unless it is an ellipse.
pub fn radius_of(circle: &Affine) -> Option<f64> {
    let (across, up) = (circle.x_axis, circle.y_axis);
    let distortion = across.dot(up).abs() + (across.length_squared() - up.length_squared()).abs();
    (distortion <= RESOLUTION * across.length_squared()).then(|| across.length())
}

pub fn between([from, to]: &[f64; 2], fraction: f64) -> f64 {
    from + (to - from) * fraction
}

/// The direction from the first point to the next one that is elsewhere.
fn first_direction(points: impl Iterator<Item = Vec3> + Clone) -> Vec3 {
    let resolution = resolution_of(&Bounds::of(points.clone()));
    let first = points.clone().next().unwrap_or_default();
    let offset = points
        .map(|point| point - first)
        .find(|offset| offset.length() > resolution);
    offset.unwrap_or_default().normalize_or_zero()
}

/// The angle of each point on the placed unit circle, without jumps of a whole turn.
fn angles_on_ellipse(frame: &Affine, points: &[Vec3]) -> Vec<f64> {
    let inverse = frame.inverse();
    let angles = points
        .iter()
        .map(|&point| angle_of(inverse.transform_point3(point).truncate()));
    unwrapped(angles, TAU)
}

/// Adds whole periods to each value, so that every step takes the shorter way.
fn unwrapped(values: impl Iterator<Item = f64>, period: f64) -> Vec<f64> {
    let step = |last: &mut Option<f64>, value: f64| {
        let periods = last.map_or(0.0, |last| ((last - value) / period).round());
        *last = Some(value + periods * period);
        *last
    };
    values.scan(None, step).collect()
}

/// The parameter of a point of `spline`. `knots` are its distinct knots, each with its point. A
/// point within `margin` of one gets exactly that parameter, so no span of rounding width is left.
pub fn parameter_on(spline: &Spline, knots: &[(f64, Vec3)], point: Vec3, margin: f64) -> f64 {
    let at_knot = knots.iter().find(|knot| knot.1.distance(point) <= margin);
    at_knot.map_or_else(|| spline.nearest(point).0, |knot| knot.0)
}

/// The part of `spline` that `points` run along. On a closed one it may pass the seam.
fn subcurve_along(spline: &Spline, points: &[Vec3]) -> Option<Spline> {
    let [first, last] = spline.knots().domain();
    let (period, resolution) = (
        last - first,
        resolution_of(&Bounds::of(points.iter().copied())),
    );
    let knots: Vec<(f64, Vec3)> = spline
        .knots()
        .breaks()
        .into_iter()
        .map(|at| (at, spline.at(at)))
        .collect();
    let waypoints = points
        .iter()
        .step_by(points.len().div_ceil(WAYPOINTS))
        .chain(points.last());
    let waypoints = waypoints.map(|&point| parameter_on(spline, &knots, point, resolution));
    let parameters: Vec<f64> = waypoints.collect();
    let [mut from, mut to] = [parameters[0], parameters[parameters.len() - 1]];
    if spline.at(last).distance(spline.at(first)) > resolution {
        return (from != to).then(|| spline.subcurve(from, to));
    }

    // On a loop, the waypoints give the direction, and the seam is at both ends of the domain.
    let travel = unwrapped(parameters.into_iter(), period).last()? - from;
    let [entry, exit] = if travel > 0.0 {
        [first, last]
    } else {
        [last, first]
    };
    if from == exit {
        from = entry;
    }
    if to == entry {
        to = exit;
    }
    if (to - from) * travel > 0.0 {
        Some(spline.subcurve(from, to))
    } else {
        (travel != 0.0).then(|| {
            spline
                .subcurve(from, exit)
                .joined(&spline.subcurve(entry, to))
        })
    }
}
