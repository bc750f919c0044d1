//! Vectors, transforms, boxes and exact predicates.

mod bounds;
mod bvh;
mod cluster;
mod disjoint_sets;
mod distance;
mod exact;
mod id;
mod interner;
mod interval;
mod jagged;
mod linear;
mod plane;
mod ray;
mod roots;
mod triangulate;
mod wide;

use std::f64::consts::TAU;

pub use bounds::Bounds;
pub use bvh::Bvh;
pub use cluster::{cluster_points, first_members, weld_points};
pub use disjoint_sets::DisjointSets;
pub use distance::{
    distance_to_segment, distance_to_triangle, least_squares_step, segment_crossing,
};
pub use exact::{
    ExactPlane, POINT_ERROR, PlaneVertex, estimate_vertex, handedness, vertex_in_front,
};
pub use glam::{DAffine3 as Affine, DMat3 as Mat3, DVec2 as Vec2, DVec3 as Vec3};
pub(crate) use id::id_type;
pub use id::{Id, IdJagged, IdVec};
pub use interner::Interner;
pub use interval::Interval;
pub use jagged::Jagged;
pub use linear::solve_linear;
pub use plane::{Plane, precise_cross};
pub use ray::ray_crossing;
pub use roots::find_root;
pub use triangulate::triangulate;

/// The resolution as a fraction of [`unit_for`] the model: features closer than this are one
/// feature.
pub const RESOLUTION: f64 = 1.0 / (1u64 << 34) as f64;

/// The least power of two that is above `largest_coordinate`. Dividing by it loses no digits.
pub fn unit_for(largest_coordinate: f64) -> f64 {
    libm::ldexp(1.0, libm::frexp(largest_coordinate).1)
}

/// The distance below which two features of a model within `bounds` are one.
pub fn resolution_of(bounds: &Bounds) -> f64 {
    unit_for(bounds.largest_coordinate()) * RESOLUTION
}

/// The ends of an edge in canonical order, whatever its direction.
pub fn ascending([from, to]: [u32; 2]) -> [u32; 2] {
    [from.min(to), from.max(to)]
}

/// The unit vector at an angle in radians.
pub fn unit_at(angle: f64) -> Vec2 {
    let (sin, cos) = libm::sincos(angle);
    Vec2::new(cos, sin)
}

/// The same, but exactly on an axis for an angle that is a quarter turn up to rounding.
pub fn exact_unit_at(angle: f64) -> Vec2 {
    let unit = unit_at(angle);
    if unit.abs().min_element() < 1e-14 {
        unit.round() + 0.0
    } else {
        unit
    }
}

/// The same angle, from -π to π.
pub fn wrap_angle(angle: f64) -> f64 {
    angle - TAU * (angle / TAU).round()
}

/// In radians, from -π to π.
pub fn angle_of(direction: Vec2) -> f64 {
    libm::atan2(direction.y, direction.x)
}

/// An upper bound on how much `matrix` lengthens a vector. It is rounded to single precision, so
/// that every rotation gives exactly 1 and rotating a part does not change its cache key.
pub fn max_stretch_of(matrix: &Mat3) -> f64 {
    let squared = (matrix.transpose() * *matrix).abs();
    let bound = (squared.x_axis + squared.y_axis + squared.z_axis)
        .max_element()
        .sqrt();
    let (fraction, exponent) = libm::frexp(bound);
    libm::ldexp(f64::from(fraction as f32), exponent)
}
