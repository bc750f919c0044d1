//! Distances between points, segments and triangles.

use super::{Vec2, Vec3};

pub fn distance_to_triangle(point: Vec3, [a, b, c]: [Vec3; 3]) -> f64 {
    let edges = [(a, b), (b, c), (c, a)];
    let to_boundary = edges
        .iter()
        .map(|&(from, to)| distance_to_segment(point, from, to))
        .fold(f64::MAX, f64::min);
    let normal = (b - a).cross(c - a).normalize_or_zero();
    let projects_inside = edges
        .iter()
        .all(|&(from, to)| (to - from).cross(point - from).dot(normal) > 0.0);
    if projects_inside {
        normal.dot(point - a).abs().min(to_boundary)
    } else {
        to_boundary
    }
}

/// The coefficients of the combination of two vectors that is nearest to `offset`. `None` if they
/// are parallel.
pub fn least_squares_step([first, second]: [Vec3; 2], offset: Vec3) -> Option<Vec2> {
    let normal = first.cross(second);
    let step = Vec2::new(
        offset.cross(second).dot(normal),
        first.cross(offset).dot(normal),
    );
    Some(step / normal.length_squared()).filter(|step| step.is_finite())
}

pub fn distance_to_segment(point: Vec3, from: Vec3, to: Vec3) -> f64 {
    let (along, offset) = (to - from, point - from);
    let parameter = offset.dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
    (offset - along * parameter.clamp(0.0, 1.0)).length()
}

/// The point of the first segment where it crosses the second, if they pass within `tolerance`.
/// `None` also if an end of either is that near the other, which is a touch and not a crossing.
pub fn segment_crossing(first: [Vec3; 2], second: [Vec3; 2], tolerance: f64) -> Option<Vec3> {
    let ends_on = |ends: [Vec3; 2], [from, to]: [Vec3; 2]| {
        ends.iter()
            .any(|&end| distance_to_segment(end, from, to) <= tolerance)
    };
    let (along, across) = (first[1] - first[0], second[1] - second[0]);
    let normal = along.cross(across);
    let parameter = (second[0] - first[0]).cross(across).dot(normal) / normal.length_squared();
    let point = first[0] + along * parameter;
    let crosses = (0.0..=1.0).contains(&parameter)
        && distance_to_segment(point, second[0], second[1]) <= tolerance;
    (crosses && !ends_on(first, second) && !ends_on(second, first)).then_some(point)
}
