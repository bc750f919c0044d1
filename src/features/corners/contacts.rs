//! Where a fillet or a chamfer meets the sides of its corner.
//!
//! Both are found by walking away from the corner, so a blend is the first that fits, and may pass
//! from one edge of a side onto the next. Whatever misses by no more than `touch` fits.

use super::outline::{Flank, SidePoint};
use crate::math::{Vec3, find_root};

/// As a fraction of its radius: how far a ball rolls before it is first looked at. Each further
/// stride is twice the last.
const FIRST_STRIDE: f64 = 0.25;

/// As a fraction of a step: how far to each side the centre is followed to see which way it moves.
const BEND_STEP: f64 = 1e-3;

/// In contact distances: how far apart the centres may be that a ball's two contacts give.
const MAX_MISMATCH: f64 = 8.0;

/// The first point of a flank that is `distance` from its corner, in a straight line.
pub fn point_at_distance(flank: Flank, distance: f64, touch: f64) -> Option<SidePoint> {
    if let Some(point) = on_first_line(flank, distance, touch) {
        return Some(point);
    }
    let corner = flank.start().point;
    let excess = |step: usize, along: f64| flank.at(step, along).point.distance(corner) - distance;
    let step = (0..flank.step_count()).find(|&step| excess(step, 1.0) >= -touch)?;
    Some(flank.at(step, first_root(|along| excess(step, along), touch)))
}

/// The same in closed form, if it is on a line that starts at the corner.
fn on_first_line(flank: Flank, distance: f64, touch: f64) -> Option<SidePoint> {
    let (start, length) = (flank.start(), flank.length_of(0));
    (flank.edge_of(0).is_straight() && distance <= length + touch).then(|| SidePoint {
        point: start.point + flank.tangent(&start) * distance.min(length),
        ..flank.at(0, (distance / length).min(1.0))
    })
}

/// Where a function that rises from 0 to 1 is zero, or else the nearer end.
fn first_root(function: impl Fn(f64) -> f64, touch: f64) -> f64 {
    match [0.0, 1.0].map(&function) {
        [_, last] if last <= touch => 1.0,
        [first, _] if first >= 0.0 => 0.0,
        [first, last] => find_root(function, (0.0, first), (1.0, last)),
    }
}

/// A circle that rolls along the arriving side, away from the corner, until it is clear of the
/// leaving one. Sides that bend out of the corner's plane count as they are seen along its axis.
pub struct RollingCircle<'a> {
    pub flanks: [Flank<'a>; 2],
    pub axis: Vec3,
    pub radius: f64,
    pub touch: f64,
}

#[derive(Clone, Copy)]
struct Position {
    /// Of the step of the arriving flank.
    along: f64,
    /// Where it touches the arriving side, and the foot of its centre on the leaving one.
    contacts: [SidePoint; 2],
    center: Vec3,
    /// Whether the arriving side bends more tightly than the circle, whose centre then goes backwards.
    is_in_tight_bend: bool,
    /// From the circle to that foot. It is negative while the side cuts the circle.
    clearance: f64,
    /// Positive if rolling on adds to the clearance.
    gain: f64,
}

impl RollingCircle<'_> {
    /// Where it first touches both sides. `None` if one of them ends before that.
    pub fn contacts(&self) -> Option<[SidePoint; 2]> {
        self.between_lines().or_else(|| self.roll())
    }

    /// The centre of the circle that touches one of the flanks at a point.
    pub fn center_at(&self, flank: usize, contact: &SidePoint) -> Vec3 {
        let inward = self.axis.cross(self.flanks[flank].tangent(contact));
        contact.point + inward.normalize_or_zero() * [-self.radius, self.radius][flank]
    }

    fn between_lines(&self) -> Option<[SidePoint; 2]> {
        let [back, ahead] = self.flanks.map(|flank| flank.tangent(&flank.start()));
        // The ratio is the tangent of half the turn.
        let setback = self.radius * ((back + ahead).length() / back.distance(ahead));
        let [before, after] = self.flanks.map(|it| on_first_line(it, setback, self.touch));
        Some([before?, after?])
    }

    fn roll(&self) -> Option<[SidePoint; 2]> {
        let (mut stride, mut foot_step) = (FIRST_STRIDE * self.radius, 0);
        for step in 0..self.flanks[0].step_count() {
            let length = self.flanks[0].length_of(step);
            let mut last = self.position(step, 0.0, foot_step);
            while last.along < 1.0 {
                let position = |along: f64| self.position(step, along, foot_step);
                let next = position((last.along + stride / length).min(1.0));
                stride *= 2.0;

                // Where the sides close in again, the only room may be between two looks.
                if last.gain > 0.0 && next.gain <= 0.0 {
                    let [from, to] = [last, next].map(|it| (it.along, it.gain));
                    let widest = position(find_root(|it| position(it).gain, from, to));
                    if widest.clearance >= -self.touch {
                        return self.settled(position, last, widest);
                    }
                }
                if next.clearance > self.touch || next.along == 1.0 && next.clearance >= -self.touch
                {
                    return self.settled(position, last, next);
                }
                (last, foot_step) = (next, self.flanks[1].counted(next.contacts[1].span));
            }
        }
        None
    }

    /// The contacts at which the clearance is zero, between one position that is cut and one that
    /// is clear. `None` if they are no fillet's.
    fn settled(
        &self,
        position: impl Fn(f64) -> Position,
        cut: Position,
        mut clear: Position,
    ) -> Option<[SidePoint; 2]> {
        if clear.clearance > self.touch && cut.clearance >= 0.0 {
            clear = cut;
        } else if clear.clearance > self.touch {
            let [from, to] = [cut, clear].map(|it| (it.along, it.clearance));
            clear = position(find_root(|it| position(it).clearance, from, to));
        }
        // A circle that rests on the end of a side is not tangent to it.
        let mismatch = self.flat(self.center_at(1, &clear.contacts[1]) - clear.center);
        let is_tangent = mismatch.length() <= MAX_MISMATCH * self.touch;
        (is_tangent && !clear.is_in_tight_bend).then_some(clear.contacts)
    }

    /// The foot is looked for from `foot_step` of the leaving flank.
    fn position(&self, step: usize, along: f64, foot_step: usize) -> Position {
        let flank = self.flanks[0];
        let contact = flank.at(step, along);
        let (center, tangent) = (self.center_at(0, &contact), flank.tangent(&contact));
        let [behind, ahead] = [-BEND_STEP, BEND_STEP]
            .map(|by| self.center_at(0, &flank.at(step, (along + by).clamp(0.0, 1.0))));
        let is_in_tight_bend = (ahead - behind).dot(tangent) < -self.touch;

        // In a corner that is sharper than a right angle, the centre starts beyond the other side.
        let foot = self.foot(center, foot_step);
        let inward = self.center_at(1, &foot) - foot.point;
        let away = self.flat(center - foot.point);
        Position {
            along,
            contacts: [contact, foot],
            center,
            is_in_tight_bend,
            clearance: away.length().copysign(away.dot(inward)) - self.radius,
            gain: inward.dot(if is_in_tight_bend { -tangent } else { tangent }),
        }
    }

    /// The point of the leaving side that a descent from `step` finds nearest to `center`.
    fn foot(&self, center: Vec3, mut step: usize) -> SidePoint {
        let flank = self.flanks[1];
        let lead = |step: usize, along: f64| {
            let at = flank.at(step, along);
            self.flat(at.point - center).dot(flank.tangent(&at))
        };
        while step > 0 && lead(step, 0.0) >= -self.touch {
            step -= 1;
        }
        while step + 1 < flank.step_count() && lead(step, 1.0) < -self.touch {
            step += 1;
        }
        flank.at(step, first_root(|along| lead(step, along), self.touch))
    }

    fn flat(&self, vector: Vec3) -> Vec3 {
        vector.reject_from_normalized(self.axis)
    }
}
