//! Distances between points, segments and triangles.

use super::{Vec2, Vec3};

pub fn distance_to_triangle(point: Vec3, [a, b, c]: [Vec3; 3]) -> f64 {
    let sides = [(a, b), (b, c), (c, a)];
    let to_rim = sides
        .iter()
        .map(|&(from, to)| distance_to_segment(point, from, to))
        .fold(f64::MAX, f64::min);
    let normal = (b - a).cross(c - a).normalize_or_zero();
    let is_over = sides
        .iter()
        .all(|&(from, to)| (to - from).cross(point - from).dot(normal) > 0.0);
    if is_over {
        normal.dot(point - a).abs().min(to_rim)
    } else {
        to_rim
    }
}

/// The multiples of two vectors whose sum is nearest to `offset`.
pub fn nearest_step([first, second]: [Vec3; 2], offset: Vec3) -> Option<Vec2> {
    let normal = first.cross(second);
    let step = Vec2::new(
        offset.cross(second).dot(normal),
        first.cross(offset).dot(normal),
    );
    Some(step / normal.length_squared()).filter(|step| step.is_finite())
}

pub fn distance_to_segment(point: Vec3, from: Vec3, to: Vec3) -> f64 {
    let (along, offset) = (to - from, point - from);
    let share = offset.dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
    (offset - along * share.clamp(0.0, 1.0)).length()
}

/// The point of the first segment where it crosses the second, if they pass within `reach`.
/// Segments that an end of one comes that near have no crossing apart from that end.
pub fn closest_approach(first: [Vec3; 2], second: [Vec3; 2], reach: f64) -> Option<Vec3> {
    let ends_on = |ends: [Vec3; 2], [from, to]: [Vec3; 2]| {
        ends.iter()
            .any(|&end| distance_to_segment(end, from, to) <= reach)
    };
    let (along, across) = (first[1] - first[0], second[1] - second[0]);
    let normal = along.cross(across);
    let share = (second[0] - first[0]).cross(across).dot(normal) / normal.length_squared();
    let point = first[0] + along * share;
    let crosses =
        (0.0..=1.0).contains(&share) && distance_to_segment(point, second[0], second[1]) <= reach;
    (crosses && !ends_on(first, second) && !ends_on(second, first)).then_some(point)
}
