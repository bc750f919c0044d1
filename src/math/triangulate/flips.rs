//! Lawson's edge flips, which turn any triangulation of a face into a well-shaped one.

use super::MIN_ASPECT;
use crate::math::Vec2;

/// No halfedge, vertex or other item.
pub const NONE: u32 = u32::MAX;

/// Plates with holes take two or three flips for each triangle. Reaching the Delaunay triangulation
/// can take a quadratic number, so after this many only slivers are fixed.
const FLIPS_PER_TRIANGLE: usize = 8;
/// Vertices this close to cocircular, in radians, count as cocircular. It is far above the rounding
/// error of the test, so each flip is a true improvement and flips cannot cycle.
const MIN_ANGLE_GAIN: f64 = 1e-10;

/// Counter-clockwise triangles. Halfedge `3t + i` leaves vertex `i` of triangle `t`.
pub struct HalfedgeMesh {
    pub positions: Vec<Vec2>,
    pub triangles: Vec<[u32; 3]>,
    /// `NONE` on the boundary.
    twins: Vec<u32>,
}

impl HalfedgeMesh {
    pub fn new(positions: Vec<Vec2>) -> Self {
        let capacity = positions.len() + positions.len() / 4;
        Self {
            positions,
            triangles: Vec::with_capacity(capacity),
            twins: Vec::with_capacity(3 * capacity),
        }
    }

    /// Returns the triangle's first halfedge.
    pub fn add(&mut self, vertices: [u32; 3]) -> u32 {
        self.triangles.push(vertices);
        self.twins.extend([NONE; 3]);
        self.twins.len() as u32 - 3
    }

    /// Makes two halfedges twins. `twin` may be `NONE`.
    pub fn pair(&mut self, halfedge: u32, twin: u32) {
        self.twins[halfedge as usize] = twin;
        if twin != NONE {
            self.twins[twin as usize] = halfedge;
        }
    }

    /// Flips towards the Delaunay triangulation, or failing that, flips only slivers. Returns false
    /// if even that takes too long.
    pub fn improve(&mut self) -> bool {
        self.flip_while(is_not_delaunay)
            || self.flip_while(|angles| {
                angles.into_iter().any(is_nearly_straight) && is_not_delaunay(angles)
            })
    }

    /// Flips each interior edge whose two opposite angles satisfy `wants_flip`. Returns false if it
    /// runs out of flips.
    fn flip_while(&mut self, wants_flip: impl Fn([Vec2; 2]) -> bool) -> bool {
        let mut budget = FLIPS_PER_TRIANGLE * self.triangles.len();
        let mut pending = Vec::new();
        for first in 0..self.twins.len() as u32 {
            // Visit each interior edge from its later halfedge. `NONE` is never the lesser.
            if self.twins[first as usize] < first {
                pending.push(first);
            }
            while let Some(halfedge) = pending.pop() {
                let twin = self.twins[halfedge as usize];
                if twin == NONE
                    || !wants_flip([self.opposite_angle(halfedge), self.opposite_angle(twin)])
                {
                    continue;
                }
                if budget == 0 {
                    return false;
                }
                budget -= 1;
                self.flip(halfedge, twin);
                // Only the four outer edges of the quadrilateral have new opposite angles.
                pending.extend([halfedge, next(halfedge), twin, next(twin)]);
            }
        }
        true
    }

    /// The cosine and the sine of the angle opposite `halfedge`, times some positive number.
    fn opposite_angle(&self, halfedge: u32) -> Vec2 {
        let at = |halfedge: u32| {
            self.positions[self.triangles.as_flattened()[halfedge as usize] as usize]
        };
        let apex = at(previous(halfedge));
        let (from, to) = (at(halfedge) - apex, at(next(halfedge)) - apex);
        Vec2::new(from.dot(to), from.perp_dot(to))
    }

    /// Replaces the diagonal of two triangles by the other one, which takes the slots of the
    /// halfedges before `halfedge` and `twin`.
    fn flip(&mut self, halfedge: u32, twin: u32) {
        debug_assert_eq!(self.twins[halfedge as usize], twin);
        let (before, twin_before) = (previous(halfedge), previous(twin));

        // Each triangle trades one end of the old diagonal for the other triangle's apex.
        let vertices = self.triangles.as_flattened_mut();
        vertices[halfedge as usize] = vertices[twin_before as usize];
        vertices[twin as usize] = vertices[before as usize];

        // The old diagonal's slots hold two outer edges, so they take over those edges' twins.
        let outer = [twin_before, before].map(|moved| self.twins[moved as usize]);
        self.pair(halfedge, outer[0]);
        self.pair(twin, outer[1]);
        self.pair(before, twin_before);
    }
}

fn next(halfedge: u32) -> u32 {
    if halfedge % 3 == 2 {
        halfedge - 2
    } else {
        halfedge + 1
    }
}

fn previous(halfedge: u32) -> u32 {
    if halfedge.is_multiple_of(3) {
        halfedge + 2
    } else {
        halfedge - 1
    }
}

/// Whether the two angles opposite an edge clearly sum to more than π.
fn is_not_delaunay([one, other]: [Vec2; 2]) -> bool {
    // The complex product adds the angles, and its sine is negative beyond π. Near 2π the sine
    // vanishes again, so two obtuse angles are tested for separately.
    let sum = one.rotate(other);
    sum.y < -MIN_ANGLE_GAIN * sum.x.abs() || one.x < 0.0 && other.x < 0.0 && sum.x > 0.0
}

/// Whether an angle is so close to π that its triangle is a sliver.
fn is_nearly_straight(angle: Vec2) -> bool {
    angle.y < -MIN_ASPECT * angle.x
}
