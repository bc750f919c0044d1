//! Edge flips that turn any triangulation of a face into a well-shaped one.

use super::LEAST_ASPECT;
use crate::math::Vec2;

/// No side, corner or other item.
pub const NONE: u32 = u32::MAX;

/// Plates with holes take two or three flips for each triangle. Reaching the Delaunay
/// triangulation can take a quadratic number, so after this many only slivers are mended.
const FLIPS_PER_TRIANGLE: usize = 8;
/// Corners this close to one circle, in radians, are on it. It is far above the rounding of the
/// test, so each flip is a true gain.
const LEAST_GAIN: f64 = 1e-10;

/// Counter-clockwise triangles. Side `3t + i` leaves corner `i` of triangle `t`.
pub struct Mesh {
    pub places: Vec<Vec2>,
    pub triangles: Vec<[u32; 3]>,
    /// `NONE` on the boundary.
    twins: Vec<u32>,
}

impl Mesh {
    pub fn new(places: Vec<Vec2>) -> Self {
        let capacity = places.len() + places.len() / 4;
        Self {
            places,
            triangles: Vec::with_capacity(capacity),
            twins: Vec::with_capacity(3 * capacity),
        }
    }

    /// Gives the triangle's first side.
    pub fn add(&mut self, corners: [u32; 3]) -> u32 {
        self.triangles.push(corners);
        self.twins.extend([NONE; 3]);
        self.twins.len() as u32 - 3
    }

    pub fn pair(&mut self, side: u32, twin: u32) {
        self.twins[side as usize] = twin;
        if twin != NONE {
            self.twins[twin as usize] = side;
        }
    }

    /// Gives false if slivers are left that would take too long to mend.
    pub fn improve(&mut self) -> bool {
        self.flip_while(is_not_delaunay)
            || self.flip_while(|angles| angles.into_iter().any(is_flat) && is_not_delaunay(angles))
    }

    /// Gives false if it runs out of flips.
    fn flip_while(&mut self, wants_flip: impl Fn([Vec2; 2]) -> bool) -> bool {
        let mut budget = FLIPS_PER_TRIANGLE * self.triangles.len();
        let mut pending = Vec::new();
        for first in 0..self.twins.len() as u32 {
            if self.twins[first as usize] < first {
                pending.push(first);
            }
            while let Some(side) = pending.pop() {
                let twin = self.twins[side as usize];
                if twin == NONE || !wants_flip([self.angle_facing(side), self.angle_facing(twin)]) {
                    continue;
                }
                if budget == 0 {
                    return false;
                }
                budget -= 1;
                self.flip(side, twin);
                pending.extend([side, next(side), twin, next(twin)]);
            }
        }
        true
    }

    /// The cosine and the sine of the angle opposite `side`, times some positive number.
    fn angle_facing(&self, side: u32) -> Vec2 {
        let at = |side: u32| self.places[self.triangles.as_flattened()[side as usize] as usize];
        let apex = at(previous(side));
        let (from, to) = (at(side) - apex, at(next(side)) - apex);
        Vec2::new(from.dot(to), from.perp_dot(to))
    }

    /// The new diagonal takes the sides that come before `side` and `twin`.
    fn flip(&mut self, side: u32, twin: u32) {
        let (before, twin_before) = (previous(side), previous(twin));
        let corners = self.triangles.as_flattened_mut();
        corners[side as usize] = corners[twin_before as usize];
        corners[twin as usize] = corners[before as usize];
        let outer = [twin_before, before].map(|moved| self.twins[moved as usize]);
        self.pair(side, outer[0]);
        self.pair(twin, outer[1]);
        self.pair(before, twin_before);
    }
}

fn next(side: u32) -> u32 {
    if side % 3 == 2 { side - 2 } else { side + 1 }
}

fn previous(side: u32) -> u32 {
    if side.is_multiple_of(3) {
        side + 2
    } else {
        side - 1
    }
}

/// Whether the two angles that face an edge plainly add up to more than a half turn.
fn is_not_delaunay([one, other]: [Vec2; 2]) -> bool {
    let sum = one.rotate(other);
    sum.y < -LEAST_GAIN * sum.x.abs() || one.x < 0.0 && other.x < 0.0 && sum.x > 0.0
}

fn is_flat(angle: Vec2) -> bool {
    angle.y < -LEAST_ASPECT * angle.x
}
