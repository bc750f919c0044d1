//! Finds where two edge curves touch, and where two surfaces do.

use std::f64::consts::{PI, TAU};

use super::carriers::{Carrier, Carriers};
use super::precision::Precision;
use crate::geometry::{Chart, EdgeCurve};
use crate::math::{Vec2, Vec3, angle_of, solve_linear};

/// Curves or surfaces that meet at an angle with a smaller sine are tangent. Two that overlap by
/// the gap cross at about this angle.
pub const TANGENT_SINE: f64 = 4e-3;

/// A vertex whose surfaces cross at an angle with a smaller sine may be a point of tangency.
const GRAZING_SINE: f64 = 0.05;

/// The fraction of `curve` that is nearest to a point close to it.
pub fn nearest_fraction(curve: &EdgeCurve, point: Vec3) -> f64 {
    let fraction = match curve {
        EdgeCurve::Line([from, to]) => {
            (point - from).dot(to - from) / from.distance_squared(*to).max(f64::MIN_POSITIVE)
        }
        EdgeCurve::Ellipse {
            center,
            axes,
            angles: [from, to],
            ..
        } => {
            let radial = axes.map(|axis| (point - center).dot(axis) / axis.length_squared());
            // Within half a turn of the middle, so that a point beyond an end goes to that end.
            let offset = (angle_of(radial.into()) - from.midpoint(*to) + PI).rem_euclid(TAU) - PI;
            0.5 + offset / (to - from)
        }
        EdgeCurve::Spline(spline) => {
            let [start, end] = spline.knots().domain();
            (spline.nearest(point).0 - start) / (end - start)
        }
    };
    fraction.clamp(0.0, 1.0)
}

pub fn distance_to(curve: &EdgeCurve, point: Vec3) -> f64 {
    curve.at(nearest_fraction(curve, point)).distance(point)
}

/// The range of fractions around `start` in which `curve` stays within `distance` of `other`.
pub fn contact_range(
    curve: &EdgeCurve,
    other: &EdgeCurve,
    start: f64,
    distance: f64,
) -> Option<[f64; 2]> {
    let is_near = |fraction: f64| distance_to(other, curve.at(fraction)) <= distance;
    let limit_towards = |end: f64| {
        // Double the step until the curves part, and then bisect.
        let mut steps = (0..=20).map(|power| start + (end - start) * libm::ldexp(1.0, power - 20));
        let Some(mut far) = steps.find(|&fraction| !is_near(fraction)) else {
            return end;
        };
        let mut near = start;
        for _ in 0..20 {
            let middle = near.midpoint(far);
            *(if is_near(middle) { &mut near } else { &mut far }) = middle;
        }
        near
    };
    is_near(start).then(|| [0.0, 1.0].map(limit_towards))
}

/// Whether two curves have the same tangent line at a point that is near both.
pub fn are_tangent(curves: [&EdgeCurve; 2], point: Vec3) -> bool {
    let [one, other] = curves.map(|curve| {
        let fraction = nearest_fraction(curve, point);
        let [from, to] = [-1e-5, 1e-5].map(|step| curve.at((fraction + step).clamp(0.0, 1.0)));
        (to - from).normalize_or_zero()
    });
    one.cross(other).length() <= TANGENT_SINE
}

/// The sine of the angle between two surfaces near a point.
pub fn sine_between([one, other]: [&Carrier; 2], point: Vec3) -> Option<f64> {
    Some(
        one.projection(point)?
            .normal
            .cross(other.projection(point)?.normal)
            .length(),
    )
}

/// The point near `start` at which two surfaces are tangent. It is a singular point of their
/// intersection, where branches of the curve cross.
pub fn tangent_point(
    [one, other]: [&Carrier; 2],
    start: Vec3,
    precision: Precision,
) -> Option<Vec3> {
    let (mut point, step_size) = (start, 1e-5 * precision.size);
    // Newton's method for parallel normals, in the tangent plane of the first surface.
    for _ in 0..40 {
        let projection = one.projection(point)?;
        point += projection.offset;
        let (across, up) = projection.normal.try_normalize()?.any_orthonormal_pair();
        let tilt = |point: Vec3| {
            let cross = one
                .projection(point)?
                .normal
                .cross(other.projection(point)?.normal);
            Some(Vec2::new(cross.dot(across), cross.dot(up)))
        };
        let slope = |axis: Vec3| {
            Some(
                (tilt(point + axis * step_size)? - tilt(point - axis * step_size)?)
                    / (2.0 * step_size),
            )
        };
        let (value, a, b) = (tilt(point)?, slope(across)?, slope(up)?);
        // Slight damping, for surfaces that have the same curvature in one direction.
        let damping = 1e-14 * (a.length_squared() + b.length_squared());
        let [x, y] = solve_linear([
            [a.dot(a) + damping, a.dot(b), -a.dot(value)],
            [a.dot(b), b.dot(b) + damping, -b.dot(value)],
        ]);
        let step = across * x + up * y;
        step.is_finite().then_some(())?;
        point += step.clamp_length_max(precision.size / 16.0);
        if step.length() <= 1e-12 * precision.size {
            break;
        }
    }
    point += one.projection(point)?.offset;
    (other.projection(point)?.offset.length() <= precision.gap
        && sine_between([one, other], point)? <= TANGENT_SINE / 100.0)
        .then_some(point)
}

/// Improves a vertex, given with its residual, at which `carriers` touch and do not cross.
///
/// Distances hardly change near such a point, so projection stops short of it: by the square root
/// of its error, or even the fourth root. The directions of the normals still tell where it is.
pub fn multiple_root(
    carriers: &Carriers,
    (start, residual): (Vec3, f64),
    precision: Precision,
) -> Option<(Vec3, f64)> {
    // The normals of a spline come from differences, and lack the digits.
    let normal = |carrier: &Carrier| match carrier.chart() {
        Some(Chart::Nurbs(_)) => None,
        _ => carrier
            .projection(start)
            .map(|it| it.normal)
            .filter(|it| it.is_finite()),
    };
    let normals: Vec<Vec3> = carriers.0.iter().map(normal).collect::<Option<_>>()?;
    let largest = |size: &dyn Fn(Vec3) -> f64| {
        let sizes = normals.iter().map(|&normal| size(normal)).zip(&carriers.0);
        sizes.max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let is_grazing = |sine: f64| (1e-13..GRAZING_SINE).contains(&sine);

    // Either all the surfaces are tangent, or the curve in which two cross is tangent to the rest.
    let first = carriers.0.first()?;
    let (sine, second) = largest(&|normal| normal.cross(normals[0]).length())?;
    let root = if sine < GRAZING_SINE {
        is_grazing(sine).then(|| tangent_point([first, second], start, precision))??
    } else {
        let tangent = normals[0]
            .cross(second.projection(start)?.normal)
            .normalize();
        let third = largest(&|normal| normal.dot(tangent).abs())
            .filter(|it| is_grazing(it.0))?
            .1;
        grazing_point([first, second], third, start, precision)?
    };
    // It must be as good a vertex, and in the same contact as the first.
    let (root, error) = carriers.project(root, precision);
    let middle = start.midpoint(root);
    let (between, gap) = carriers.project(middle, precision);
    (error
        <= (2.0 * residual)
            .max(1e-13 * precision.size)
            .min(precision.gap)
        && gap <= precision.gap
        && between.distance(middle) <= start.distance(root) / 4.0 + precision.fit)
        .then_some((root, error))
}

/// The point near `start` at which the curve where two surfaces cross is tangent to a third.
fn grazing_point(
    pair: [&Carrier; 2],
    third: &Carrier,
    start: Vec3,
    precision: Precision,
) -> Option<Vec3> {
    let curve = Carriers(pair.into_iter().cloned().collect());
    // A point of the curve, its tangent, and the rate at which that leaves the third surface.
    let sample = |near: Vec3| {
        let point = curve.project(near, precision).0;
        let [one, other, last] = [pair[0], pair[1], third].map(|it| it.projection(point));
        let tangent = one?.normal.cross(other?.normal).try_normalize()?;
        Some((point, tangent, tangent.dot(last?.normal)))
    };
    // The secant method, for as long as it gains.
    let mut best = sample(start)?;
    let mut before = sample(best.0 + best.1 * (1e-6 * precision.size))?;
    for _ in 0..64 {
        let step = best.2 * (before.0 - best.0).dot(best.1) / (best.2 - before.2);
        if step.is_nan() || step.abs() > precision.size / 16.0 {
            break;
        }
        let next = sample(best.0 + best.1 * step)?;
        if next.2.abs() >= best.2.abs() {
            break;
        }
        (before, best) = (best, next);
    }
    Some(best.0)
}
