//! Edge curves beyond their ends, their parts, and the simplest curve along a path.

use std::cell::Cell;
use std::f64::consts::TAU;

use super::face_surface::FaceSurface;
use crate::geometry::{EdgeCurve, Spline};
use crate::math::{Plane, Vec3, angle_of, least_squares_step, wrap_angle};

/// A path is compared with a line or an ellipse at the ends of this many spans.
const SPANS: usize = 9;

/// The point at any `fraction`. A line or an ellipse goes on as it is, and a spline straight.
pub fn extended(curve: &EdgeCurve, fraction: f64) -> Vec3 {
    let end = fraction.clamp(0.0, 1.0);
    match curve {
        EdgeCurve::Spline(_) if fraction != end => {
            curve.at(end) + velocity(curve, end) * (fraction - end)
        }
        _ => curve.at(fraction),
    }
}

/// The derivative of [`extended`], to about eight digits.
pub fn velocity(curve: &EdgeCurve, fraction: f64) -> Vec3 {
    const STEP: f64 = 1e-4;
    let middle = match curve {
        EdgeCurve::Spline(_) => fraction.clamp(STEP, 1.0 - STEP),
        _ => fraction,
    };
    let [before, at, after] = [-STEP, 0.0, STEP].map(|step| curve.at(middle + step));
    // Near the end of a spline the parabola through three points inside it stands in.
    let beyond = (fraction - middle).clamp(-STEP, STEP) / STEP;
    ((after - before) / 2.0 + (before - 2.0 * at + after) * beyond) / STEP
}

/// The fraction at which the extended curve is nearest to `point`, among those about `guess`.
pub fn fraction_near(curve: &EdgeCurve, point: Vec3, guess: f64) -> f64 {
    let mut fraction = match curve {
        EdgeCurve::Line([from, to]) => {
            return (point - from).dot(to - from) / from.distance_squared(*to);
        }
        EdgeCurve::Ellipse {
            center,
            axes,
            angles: [from, to],
            ..
        } => {
            let angle = least_squares_step(*axes, point - center).map_or(*from, angle_of);
            guess + wrap_angle(angle - from - guess * (to - from)) / (to - from)
        }
        EdgeCurve::Spline(spline) => {
            let [start, end] = spline.knots().domain();
            let found = (spline.nearest(point).0 - start) / (end - start);
            // The two ends of a closed spline are one point.
            let is_closed = curve.at(0.0) == curve.at(1.0);
            if is_closed && (found - guess).abs() > 1.0 - 1e-6 {
                guess
            } else {
                found
            }
        }
    };
    for _ in 0..4 {
        let along = velocity(curve, fraction);
        let step = (point - extended(curve, fraction)).dot(along) / along.length_squared();
        fraction += if step.is_finite() { step } else { 0.0 };
    }
    fraction
}

/// From a point to the curve between its ends.
pub fn distance(curve: &EdgeCurve, point: Vec3) -> f64 {
    let fractions = [0.0, 1.0, fraction_near(curve, point, 0.5).clamp(0.0, 1.0)];
    let distances = fractions.map(|it| curve.at(it).distance(point));
    distances.into_iter().fold(f64::MAX, f64::min)
}

/// The part between two rising fractions. Those of a spline must not be beyond its ends.
pub fn part(curve: &EdgeCurve, fractions: [f64; 2]) -> EdgeCurve {
    match curve {
        EdgeCurve::Line(_) => EdgeCurve::Line(fractions.map(|it| curve.at(it))),
        &EdgeCurve::Ellipse {
            center,
            axes,
            angles: [from, to],
            is_circle,
        } => EdgeCurve::Ellipse {
            center,
            axes,
            angles: fractions.map(|it| from + (to - from) * it),
            is_circle,
        },
        EdgeCurve::Spline(spline) => {
            let [start, end] = spline.knots().domain();
            let [from, to] = fractions.map(|it| start + (end - start) * it.clamp(0.0, 1.0));
            EdgeCurve::Spline(spline.subcurve(from, to))
        }
    }
}

/// Points at even fractions, with both ends, between which the curve is nearly straight.
pub fn samples(curve: &EdgeCurve) -> Vec<Vec3> {
    let count = match curve {
        EdgeCurve::Line(_) => 1,
        _ => (4 * curve.span_count()).min(256),
    };
    let fractions = (0..=count).map(|step| step as f64 / count as f64);
    fractions.map(|fraction| curve.at(fraction)).collect()
}

/// To a few digits.
pub fn length(curve: &EdgeCurve) -> f64 {
    let points = samples(curve);
    points.windows(2).map(|it| it[0].distance(it[1])).sum()
}

/// `N` splines on the same knots that follow `path` from 0 to 1. `None` if it fails anywhere.
pub fn approximate<const N: usize>(
    path: impl Fn(f64) -> Option<[Vec3; N]>,
    tolerance: f64,
) -> Option<[Spline; N]> {
    // After a failure the function is constant, which ends the refinement.
    let has_failed = Cell::new(false);
    let function = |at: f64| {
        let points = (!has_failed.get()).then(|| path(at)).flatten();
        has_failed.set(points.is_none());
        points.unwrap_or([Vec3::ZERO; N])
    };
    Spline::approximate_with_kinks(function, tolerance).filter(|_| !has_failed.get())
}

/// A curve through the ends of `points` and close to the others, which has six derivatives.
pub fn smooth_through(points: &[Vec3]) -> Option<Spline> {
    let mut lengths = vec![0.0];
    for pair in points.windows(2) {
        lengths.push(lengths[lengths.len() - 1] + pair[0].distance(pair[1]));
    }
    let cubic = Spline::interpolate(points, &lengths).ok()?;
    let looseness = 5e-3 * lengths[lengths.len() - 1] / points.len() as f64;
    let [smooth] = approximate(|at| Some([cubic.at_fraction(at)]), looseness)?;
    Some(smooth)
}

/// The line or the arc that `path` follows from 0 to 1, if any. It lies on `surfaces`.
pub fn conic_along(
    path: impl Fn(f64) -> Option<Vec3>,
    surfaces: &[&FaceSurface],
    touch: f64,
) -> Option<EdgeCurve> {
    let points = (0..=SPANS).map(|step| path(step as f64 / SPANS as f64));
    let points: Vec<Vec3> = points.collect::<Option<_>>()?;
    let (from, to) = (points[0], points[SPANS]);
    let is_on_chord = |&it: &Vec3| crate::math::distance_to_segment(it, from, to) <= touch;
    if points.iter().all(is_on_chord) {
        return Some(EdgeCurve::Line([from, to]));
    }
    let [a, b, c] = if from.distance(to) < from.distance(points[SPANS / 2]) {
        [from, points[SPANS / 3], points[2 * SPANS / 3]]
    } else {
        [from, points[SPANS / 2], to]
    };
    let normal = (b - a).cross(c - a);
    let unit = normal.try_normalize()?;
    let scaled = (c - a) * (b - a).length_squared() - (b - a) * (c - a).length_squared();
    let radius = scaled.cross(normal) / (2.0 * normal.length_squared());
    let circle = (a + radius, [-radius, unit.cross(-radius)]);
    let plane = Plane::through(a, unit);
    let quadrics = surfaces.iter().filter_map(|it| it.as_revolution());
    let mut ellipses = [circle]
        .into_iter()
        .chain(quadrics.filter_map(|it| it.section(&plane)));
    ellipses.find_map(|(center, axes)| arc_through(center, axes, &points, touch))
}

/// The same, or else a spline within `fit`.
pub fn curve_along(
    path: impl Fn(f64) -> Option<Vec3>,
    surfaces: &[&FaceSurface],
    [touch, fit]: [f64; 2],
) -> Option<EdgeCurve> {
    conic_along(&path, surfaces, touch).or_else(|| {
        let [spline] = approximate(|at| Some([path(at)?]), fit)?;
        Some(EdgeCurve::Spline(spline))
    })
}

fn arc_through(center: Vec3, axes: [Vec3; 2], points: &[Vec3], touch: f64) -> Option<EdgeCurve> {
    let mut angles: Vec<f64> = Vec::new();
    for &point in points {
        let radial = least_squares_step(axes, point - center)?.try_normalize()?;
        let is_on = (center + axes[0] * radial.x + axes[1] * radial.y).distance(point) <= touch;
        let angle = is_on.then(|| angle_of(radial))?;
        angles.push(
            angles
                .last()
                .map_or(angle, |last| last + wrap_angle(angle - last)),
        );
    }
    let sweep = angles[angles.len() - 1] - angles[0];
    let (sign, start) = (sweep.signum(), angles[0] * sweep.signum());
    let is_closed = points[0].distance(points[points.len() - 1]) <= touch;
    let end = start + if is_closed { TAU } else { sweep.abs() };
    Some(EdgeCurve::arc(
        center,
        [axes[0], axes[1] * sign],
        [start, end],
    ))
}
