//! Oriented planes.

use serde::{Deserialize, Serialize};

use super::{Affine, Mat3, Vec3};

/// The points `p` with `normal · p = offset`. The normal has unit length and points to the front.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plane {
    pub normal: Vec3,
    pub offset: f64,
}

impl Plane {
    /// `normal` may have any length but zero.
    pub fn through(point: Vec3, normal: Vec3) -> Self {
        let normal = unit(normal);
        Self {
            normal,
            offset: normal.dot(point),
        }
    }

    pub fn of_triangle(corners @ [a, b, c]: [Vec3; 3]) -> Self {
        Self::of_triangle_with_area(corners, precise_cross(b - a, c - a))
    }

    /// For collinear corners, some plane through that line.
    pub fn of_triangle_with_area([a, b, c]: [Vec3; 3], area: Vec3) -> Self {
        if area != Vec3::ZERO {
            return Self::through(a, area);
        }
        let along = if a.distance_squared(b) > a.distance_squared(c) {
            b - a
        } else {
            c - a
        };
        let across = along.cross(Vec3::AXES[along.abs().min_position()]);
        Self::through(
            a,
            if across == Vec3::ZERO {
                Vec3::Z
            } else {
                across
            },
        )
    }

    /// Positive in front.
    pub fn distance(&self, point: Vec3) -> f64 {
        self.normal.dot(point) - self.offset
    }

    /// A key that is the same for equal planes, whatever the signs of their zeros.
    pub fn bits(&self) -> [u64; 4] {
        [self.offset, self.normal.x, self.normal.y, self.normal.z]
            .map(|value| (value + 0.0).to_bits())
    }

    pub fn flipped(&self) -> Self {
        Self {
            normal: -self.normal,
            offset: -self.offset,
        }
    }

    /// What is in front stays in front, also under a mirror.
    pub fn transformed(&self, placement: &Affine) -> Self {
        self.transformed_with(placement, &placement.matrix3.inverse().transpose())
    }

    /// [`Self::transformed`] for many planes: `normal_matrix` is the placement's inverse transpose.
    pub fn transformed_with(&self, placement: &Affine, normal_matrix: &Mat3) -> Self {
        if placement.matrix3 == Mat3::IDENTITY {
            return Self {
                normal: self.normal,
                offset: self.offset + self.normal.dot(placement.translation),
            };
        }
        let stretched = *normal_matrix * self.normal;
        let length = stretched.length();
        let normal = stretched / length;
        Self {
            normal,
            offset: self.offset / length + normal.dot(placement.translation),
        }
    }
}

/// Divides rather than multiplies by a reciprocal, so that an axis comes out exact.
fn unit(vector: Vec3) -> Vec3 {
    let scaled = vector / vector.abs().max_element();
    scaled / scaled.length()
}

/// The cross product with each coordinate accurate to an ulp or two, also for the edges of a
/// sliver.
pub fn precise_cross(u: Vec3, v: Vec3) -> Vec3 {
    let determinant = |a: f64, b: f64, c: f64, d: f64| {
        // Kahan's method: the second fused multiply-add recovers the rounding error of `product`.
        let product = c * d;
        a.mul_add(b, -product) - c.mul_add(d, -product)
    };
    Vec3::new(
        determinant(u.y, v.z, u.z, v.y),
        determinant(u.z, v.x, u.x, v.z),
        determinant(u.x, v.y, u.y, v.x),
    )
}
