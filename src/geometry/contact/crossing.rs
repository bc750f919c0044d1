//! The curve in which two surfaces cross, known only by those surfaces.

use super::SignedDistance;
use crate::math::{Bounds, Vec3, distance_to_segment};

/// The sine of the angle below which surfaces are tangent, and their crossing has no direction.
const MIN_ANGLE: f64 = 1e-4;

/// The cosine of the most that the curve turns along a traced chord.
const MAX_TURN: f64 = 0.95;

/// The most steps, taken or halved, that a branch is followed for in one direction.
const MAX_STEPS: usize = 400;

#[derive(Clone, Copy)]
pub struct SurfaceCrossing<'a> {
    pub surfaces: [&'a dyn SignedDistance; 2],
    /// A point this near a surface is on it.
    pub touch: f64,
}

#[derive(Clone, Copy)]
pub struct CrossingPoint {
    pub point: Vec3,
    /// Of unit length. It keeps its sense along a branch.
    pub tangent: Vec3,
}

impl SurfaceCrossing<'_> {
    /// The point of the curve near `point`, by Newton's method.
    pub fn project(&self, mut point: Vec3) -> Option<CrossingPoint> {
        let mut was_on_both = false;
        for _ in 0..12 {
            let [(gap, normal), (other_gap, other_normal)] =
                self.surfaces.map(|it| it.signed_distance(point));
            let along = normal.cross(other_normal);
            (along.length() >= MIN_ANGLE).then_some(())?;
            if was_on_both {
                let tangent = along.normalize();
                return Some(CrossingPoint { point, tangent });
            }
            // One more step from within `touch` leaves only rounding.
            was_on_both = gap.abs().max(other_gap.abs()) <= self.touch;
            // To the nearest point of the line in which the two tangent planes cross.
            point -= (other_normal.cross(along) * gap + along.cross(normal) * other_gap)
                / along.length_squared();
        }
        None
    }

    /// Chords along each branch that one of `seeds` leads to, as far as it stays in `bounds`.
    pub fn trace(&self, seeds: impl Iterator<Item = Vec3>, bounds: &Bounds) -> Vec<[Vec3; 2]> {
        let mut chords: Vec<[Vec3; 2]> = Vec::new();
        for start in seeds.filter_map(|seed| self.project(seed)) {
            if bounds.contains(start.point) && !chords.iter().any(|it| passes(it, start.point)) {
                let is_loop = self.march(start, 1.0, bounds, &mut chords);
                if !is_loop {
                    self.march(start, -1.0, bounds, &mut chords);
                }
            }
        }
        chords
    }

    /// Adds the chords in one `sense` from `start`. True if they lead back there.
    fn march(
        &self,
        start: CrossingPoint,
        sense: f64,
        bounds: &Bounds,
        chords: &mut Vec<[Vec3; 2]>,
    ) -> bool {
        let longest = bounds.size().length() / 8.0;
        let (mut last, mut step) = (start, longest);
        for _ in 0..MAX_STEPS {
            let guess = last.point + last.tangent * (sense * step);
            let next = self.project(guess).filter(|next| {
                next.tangent.dot(last.tangent) >= MAX_TURN
                    && next.point.distance(guess) <= step / 4.0
            });
            let Some(next) = next else {
                // Steps dwindle towards a point where the surfaces are tangent, or where one ends.
                step /= 2.0;
                if step < longest / 1024.0 {
                    break;
                }
                continue;
            };
            let chord = [last.point, next.point];
            chords.push(chord);
            if last.point != start.point && passes(&chord, start.point) {
                return true;
            }
            if !bounds.contains(next.point) {
                break;
            }
            (last, step) = (next, longest.min(1.25 * step));
        }
        false
    }
}

/// Whether a point of the curve is on the part that a chord stands for.
fn passes(&[from, to]: &[Vec3; 2], point: Vec3) -> bool {
    distance_to_segment(point, from, to) <= from.distance(to) / 16.0
}
