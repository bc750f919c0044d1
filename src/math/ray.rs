//! The exact crossing test of an axis-parallel ray and a triangle.

use robust::{Coord, Coord3D, orient2d, orient3d};

use super::Vec3;

/// 1 if the ray from `origin` in the positive direction of `AXIS` passes through the triangle from
/// behind, -1 if from the front, else 0. Over a closed surface these add up to the winding number
/// of any `origin` that is not on it.
#[inline]
pub fn ray_crossing<const AXIS: usize>(origin: Vec3, [a, b, c]: [Vec3; 3]) -> i32 {
    // The ray meets the triangle's plane inside the triangle if it is on one side of all three
    // edges. That side also tells whether the triangle's normal points along the ray.
    let facing = side_of_edge::<AXIS>(origin, a, b);
    if side_of_edge::<AXIS>(origin, b, c) != facing || side_of_edge::<AXIS>(origin, c, a) != facing
    {
        return 0;
    }

    // The crossing must lie ahead of the origin. `orient3d` is positive behind the triangle.
    let [a, b, c, origin] = [a, b, c, origin].map(|Vec3 { x, y, z }| Coord3D { x, y, z });
    if sign(orient3d(a, b, c, origin)) == facing {
        facing
    } else {
        0
    }
}

/// 1 if `point` is left of the edge in the projection along `AXIS`, and -1 if it is right.
///
/// A tie is broken by moving `point` by (ε, ε²), so a ray through a shared edge or corner counts
/// as passing beside it, on the same side for every triangle. Only an edge along `AXIS` gives 0.
#[inline]
fn side_of_edge<const AXIS: usize>(point: Vec3, from: Vec3, to: Vec3) -> i32 {
    let [point, from, to] = [point, from, to].map(|point| Coord {
        x: point[(AXIS + 1) % 3],
        y: point[(AXIS + 2) % 3],
    });
    // The coefficients of 1, ε and ε² in the perturbed determinant.
    let terms = [orient2d(from, to, point), from.y - to.y, to.x - from.x];
    terms.into_iter().find(|&term| term != 0.0).map_or(0, sign)
}

fn sign(value: f64) -> i32 {
    i32::from(value > 0.0) - i32::from(value < 0.0)
}
