//! The nearest points of triangles. A segment or a point is a triangle with repeated corners.

use crate::math::{Bounds, Vec3, least_squares_step};

pub type Corners = [Vec3; 3];

pub fn sides([a, b, c]: Corners) -> [[Vec3; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// How far along a segment its nearest point to `point` is, from 0 to 1.
pub fn fraction_along([from, to]: [Vec3; 2], point: Vec3) -> f64 {
    let squared = from.distance_squared(to).max(f64::MIN_POSITIVE);
    ((point - from).dot(to - from) / squared).clamp(0.0, 1.0)
}

pub fn on_segment(ends: [Vec3; 2], point: Vec3) -> Vec3 {
    ends[0].lerp(ends[1], fraction_along(ends, point))
}

/// The foot of the perpendicular from `point`, if it is inside the triangle.
fn foot_inside([a, b, c]: Corners, point: Vec3) -> Option<Vec3> {
    let weights = least_squares_step([b - a, c - a], point - a)?;
    (weights.min_element() >= 0.0 && weights.element_sum() <= 1.0)
        .then(|| a + (b - a) * weights.x + (c - a) * weights.y)
}

pub fn on_triangle(corners: Corners, point: Vec3) -> Vec3 {
    let on_sides = sides(corners).map(|side| on_segment(side, point));
    let found = on_sides.into_iter().chain(foot_inside(corners, point));
    found
        .min_by(|a, b| (a.distance_squared(point)).total_cmp(&b.distance_squared(point)))
        .unwrap_or(corners[0])
}

/// The distance between two triangles, and the point of the first where it is least.
pub fn between(own: Corners, other: Corners) -> (f64, Vec3) {
    let mut best = (f64::INFINITY, own[0]);
    let mut consider = |here: Vec3, there: Vec3| {
        if here.distance(there) < best.0 {
            best = (here.distance(there), here);
        }
    };
    // It is least at a corner, where a side pierces the other triangle, or inside two sides.
    for point in own.into_iter().chain(piercings(own, other)) {
        consider(point, on_triangle(other, point));
    }
    for point in other.into_iter().chain(piercings(other, own)) {
        consider(on_triangle(own, point), point);
    }
    for [from, to] in sides(own) {
        for side @ [start, end] in sides(other) {
            if let Some(step) = least_squares_step([to - from, start - end], start - from) {
                let here = from.lerp(to, step.x.clamp(0.0, 1.0));
                consider(here, on_segment(side, here));
            }
        }
    }
    best
}

/// Where the sides of one triangle pass through the plane of another.
fn piercings(own: Corners, [a, b, c]: Corners) -> impl Iterator<Item = Vec3> {
    let normal = (b - a).cross(c - a);
    sides(own).into_iter().filter_map(move |[from, to]| {
        let [start, end] = [from, to].map(|point| normal.dot(point - a));
        (start * end < 0.0).then(|| from.lerp(to, start / (start - end)))
    })
}

/// The distance between two boxes.
pub fn gap(one: &Bounds, other: &Bounds) -> f64 {
    let apart = (one.min - other.max).max(other.min - one.max);
    apart.max(Vec3::ZERO).length()
}
