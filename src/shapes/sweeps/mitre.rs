//! Where the legs of a sweep are cut at the corners of its path.
//!
//! Each point of the profile follows a *rail* along each leg and its extensions. At a corner, two
//! rails end where they cross, which for straight legs is in the plane that bisects the corner. On
//! the inside of a corner a short leg may be cut away altogether. Then the rails of its neighbours
//! cross instead, as the sides of a polygon do when it is offset.
//!
//! Rails may also miss each other, as when a leg bends out of the corner's plane. Then the path is
//! *severed* there: both legs end in the bisecting plane, and the sweep is the union of the parts.

use super::leg::{Leg, sheared_onto};
use super::path::{SweepPath, TANGENT_EPSILON};
use super::rounded;
use crate::math::{Bounds, Vec3, least_squares_step, resolution_of};
use crate::shapes::DeriveError;

/// Newton's method needs about five where it converges.
const MAX_ITERATIONS: usize = 24;

/// The step for the derivative of a rail, as a fraction of its leg.
const DIFFERENCE_STEP: f64 = 1e-7;

/// Lengths below this fraction of the resolution are rounding errors.
const ROUNDING: f64 = 1.0 / 512.0;

#[derive(Clone, Copy)]
pub struct RailEnd {
    /// Of the leg. It is outside 0 to 1 on the outside of a corner.
    pub fraction: f64,
    pub at: Vec3,
}

/// What is left of the rail of one point along one leg.
#[derive(Clone, Copy)]
pub struct Rail {
    pub ends: [RailEnd; 2],
    /// Whether nothing is left. Both ends are then where its neighbours meet.
    pub is_cut_away: bool,
}

/// Why the rails of a point cannot be cut as the joints now are.
enum Obstacle {
    /// The rails of the first leg and the second pass each other, or there is no room between the
    /// two for the legs that lie there.
    Miss([usize; 2]),
    /// No end of these rails is found, as when the circle of one curves away from the other.
    OutOfReach([usize; 2]),
}

/// A path with its joints settled for one profile.
pub struct MitredPath {
    pub path: SweepPath,
    /// Whether the joint at the start of each leg is severed.
    is_severed: Vec<bool>,
    pub resolution: f64,
}

impl MitredPath {
    /// Settles the joints so that the rails of all `points` can be cut.
    pub fn new(path: SweepPath, points: &[Vec3]) -> Result<Self, DeriveError> {
        let radius = points
            .iter()
            .map(|point| point.length())
            .fold(0.0, f64::max);
        let origins = path
            .legs
            .iter()
            .flat_map(Leg::frames)
            .map(|frame| frame.translation);
        let mut mitred = Self {
            resolution: resolution_of(&Bounds::of(origins).padded(radius)),
            is_severed: (0..path.legs.len())
                .map(|leg| path.rolls_into(leg))
                .collect(),
            path,
        };
        // A remedy for one point moves the cuts of the others, so go round until all are content.
        // No remedy is ever undone, so this ends.
        let mut content = 0;
        for &point in points.iter().cycle() {
            while let Err(obstacle) = mitred.trace(point, mitred.rounding()) {
                mitred.remedy(&obstacle)?;
                content = 0;
            }
            content += 1;
            if content == points.len() {
                break;
            }
        }
        Ok(mitred)
    }

    fn remedy(&mut self, obstacle: &Obstacle) -> Result<(), DeriveError> {
        // Tangents reach where circles do not.
        if let Obstacle::OutOfReach(legs) = obstacle
            && legs.iter().any(|&leg| self.path.legs[leg].continues_circle)
        {
            legs.iter()
                .for_each(|&leg| self.path.legs[leg].continues_circle = false);
            return Ok(());
        }
        let (Obstacle::Miss([first, last]) | Obstacle::OutOfReach([first, last])) = *obstacle;
        let (mut leg, mut has_changed) = (first, false);
        while let Some(next) = self.path.neighbour(leg, 1) {
            has_changed |= !std::mem::replace(&mut self.is_severed[next], true);
            leg = next;
            if leg == last {
                break;
            }
        }
        if has_changed {
            Ok(())
        } else {
            Err(self.error_for(obstacle))
        }
    }

    fn error_for(&self, obstacle: &Obstacle) -> DeriveError {
        let (Obstacle::Miss([leg, _]) | Obstacle::OutOfReach([leg, _])) = *obstacle;
        too_tight(self.path.legs[leg].end_frame(1).translation)
    }

    fn rounding(&self) -> f64 {
        self.resolution * ROUNDING
    }

    /// The leg that the rails go on to at this end of `leg`, unless they stop there.
    pub fn joined_to(&self, leg: usize, end: usize) -> Option<usize> {
        let other = self.path.neighbour(leg, end)?;
        (!self.is_severed[[leg, other][end]]).then_some(other)
    }

    /// The rails of a point of the profile, one for each leg. That of a leg which is severed at
    /// both ends may run backwards.
    pub fn rails(&self, point: Vec3) -> Result<Vec<Rail>, DeriveError> {
        self.trace(point, self.rounding())
            .map_err(|obstacle| self.error_for(&obstacle))
    }

    /// Whether the rail of `point` along `leg` runs backwards at all, and so is cut away.
    pub fn is_exactly_cut_away(&self, leg: usize, point: Vec3) -> bool {
        self.trace(point, 0.0)
            .is_ok_and(|rails| rails[leg].is_cut_away)
    }

    /// As [`Self::rails`]. A rail is cut away if it runs backwards by more than `allowance`.
    fn trace(&self, point: Vec3, allowance: f64) -> Result<Vec<Rail>, Obstacle> {
        let count = self.path.legs.len();
        let unset = RailEnd {
            fraction: 0.0,
            at: point,
        };
        let mut rails = vec![
            Rail {
                ends: [unset; 2],
                is_cut_away: false
            };
            count
        ];
        let mut links: Vec<[Option<usize>; 2]> = (0..count)
            .map(|leg| [0, 1].map(|end| self.joined_to(leg, end)))
            .collect();

        // Cut each rail against its neighbours.
        for leg in 0..count {
            if links[leg][0].is_none() {
                rails[leg].ends[0] = self.end_in_plane(leg, 0, point)?;
            }
            match links[leg][1] {
                Some(next) => {
                    [rails[leg].ends[1], rails[next].ends[0]] = self.joint([leg, next], point)?;
                }
                None => rails[leg].ends[1] = self.end_in_plane(leg, 1, point)?,
            }
        }

        // Take out each rail that runs backwards, and cut its neighbours against each other. That
        // shortens them, so they are looked at again.
        let mut pending: Vec<usize> = (0..count).rev().collect();
        while let Some(leg) = pending.pop() {
            if rails[leg].is_cut_away || self.advance(leg, &rails[leg]) >= -allowance {
                continue;
            }
            let [before, after] = match links[leg] {
                [None, None] => continue,
                [Some(before), Some(after)] if before != after => [before, after],
                [before, after] => {
                    return Err(Obstacle::Miss([
                        before.unwrap_or(leg),
                        after.unwrap_or(leg),
                    ]));
                }
            };
            let start = [
                rails[before].ends[1].fraction,
                rails[after].ends[0].fraction,
            ];
            [rails[before].ends[1], rails[after].ends[0]] =
                self.shortcut([before, after], point, start)?;
            rails[leg].is_cut_away = true;
            (links[before][1], links[after][0]) = (Some(after), Some(before));
            pending.extend([after, before]);
        }
        for leg in 0..count {
            let Some(next) = links[leg][1].filter(|_| !rails[leg].is_cut_away) else {
                continue;
            };
            for skipped in self.legs_between([leg, next]) {
                rails[skipped].ends = [rails[leg].ends[1]; 2];
            }
        }
        Ok(rails)
    }

    fn legs_between(&self, [first, last]: [usize; 2]) -> impl Iterator<Item = usize> + use<> {
        let count = self.path.legs.len();
        (1..count)
            .map(move |step| (first + step) % count)
            .take_while(move |&leg| leg != last)
    }

    /// About how long a rail is. It is negative if the rail runs backwards.
    pub fn advance(&self, leg: usize, rail: &Rail) -> f64 {
        let (leg, [from, to]) = (&self.path.legs[leg], rail.ends);
        if leg.is_straight() {
            (to.at - from.at).dot(leg.end_frame(0).z_axis)
        } else {
            (to.fraction - from.fraction) * leg.length()
        }
    }

    /// Where the rail of `point` meets the plane that bisects the joint at this end of `leg`.
    fn end_in_plane(&self, index: usize, end: usize, point: Vec3) -> Result<RailEnd, Obstacle> {
        let (leg, mut fraction) = (&self.path.legs[index], end as f64);
        let (frame, normal) = (leg.end_frame(end), self.path.end_normal(index, end));
        if !self.path.has_corner(index, end) || leg.is_straight() && !leg.is_prismatic() {
            return Ok(RailEnd {
                fraction,
                at: rail_at(leg, point, fraction),
            });
        }
        if leg.is_straight() {
            let at = sheared_onto(frame, normal).transform_point3(point) + 0.0;
            fraction += (at - frame.translation).dot(frame.z_axis) / leg.length();
            return Ok(RailEnd { fraction, at });
        }
        for _ in 0..MAX_ITERATIONS {
            let (at, rate) = (
                rail_at(leg, point, fraction),
                rail_velocity(leg, point, fraction).dot(normal),
            );
            let height = (at - frame.translation).dot(normal);
            if rate <= 0.0 || !is_within_reach(leg, fraction) {
                break;
            }
            fraction -= height / rate;
            if height.abs() <= self.rounding() {
                return Ok(RailEnd {
                    fraction,
                    at: rail_at(leg, point, fraction),
                });
            }
        }
        // Only a joint is not a plain end, so there is a neighbour.
        let other = self.path.neighbour(index, end).unwrap_or(index);
        Err(Obstacle::OutOfReach(if end == 0 {
            [other, index]
        } else {
            [index, other]
        }))
    }

    /// The ends of the rails of `point` where one leg is joined to the next.
    fn joint(&self, legs: [usize; 2], point: Vec3) -> Result<[RailEnd; 2], Obstacle> {
        let are_straight = legs.iter().all(|&leg| self.path.legs[leg].is_straight());
        if are_straight || !self.path.has_corner(legs[0], 1) {
            let ends = [
                self.end_in_plane(legs[0], 1, point)?,
                self.end_in_plane(legs[1], 0, point)?,
            ];
            return Ok(self.united(legs, ends));
        }
        let ends = self.crossing(legs, point, [1.0, 0.0])?;
        // A line crosses a circle twice. At the right crossing the rails turn as the path does.
        let axis_at = |fractions: [f64; 2]| {
            let [arriving, leaving] = self.tangents_at(legs, fractions);
            arriving.cross(leaving)
        };
        let is_same_turn = axis_at([1.0, 0.0]).dot(axis_at(ends.map(|end| end.fraction))) > 0.0;
        if is_same_turn {
            Ok(ends)
        } else {
            Err(Obstacle::OutOfReach(legs))
        }
    }

    /// The ends of the rails of `point` on two legs between which all others are cut away.
    fn shortcut(
        &self,
        legs: [usize; 2],
        point: Vec3,
        start: [f64; 2],
    ) -> Result<[RailEnd; 2], Obstacle> {
        let ends = self.crossing(legs, point, start)?;
        // Once the path has turned by half a turn, the rails cross beyond the bend and not inside.
        let [arriving, leaving] = self.tangents_at(legs, ends.map(|end| end.fraction));
        let runs_ahead = |leg: usize| {
            self.path.legs[leg]
                .frame_at(0.5)
                .z_axis
                .dot(arriving + leaving)
                > 0.0
        };
        if self.legs_between(legs).all(runs_ahead) {
            Ok(ends)
        } else {
            Err(Obstacle::Miss(legs))
        }
    }

    fn tangents_at(&self, legs: [usize; 2], fractions: [f64; 2]) -> [Vec3; 2] {
        [0, 1].map(|side| self.path.legs[legs[side]].frame_at(fractions[side]).z_axis)
    }

    /// Where the rails of `point` on two legs cross, by the Gauss-Newton method from `fractions`.
    fn crossing(
        &self,
        indices: [usize; 2],
        point: Vec3,
        mut fractions: [f64; 2],
    ) -> Result<[RailEnd; 2], Obstacle> {
        let legs = indices.map(|leg| &self.path.legs[leg]);
        if legs.iter().any(|leg| leg.twist.is_some()) {
            return Err(Obstacle::Miss(indices));
        }
        // The facets along a straight leg must stay flat. Those along a curve can take up as much
        // as they do at a joint that is nearly smooth.
        let max_gap = if legs.iter().all(|leg| leg.is_straight()) {
            self.rounding()
        } else {
            self.rounding().max(TANGENT_EPSILON * point.length())
        };
        for _ in 0..MAX_ITERATIONS {
            let ends = [0, 1].map(|side| RailEnd {
                fraction: fractions[side],
                at: rail_at(legs[side], point, fractions[side]),
            });
            let gap = ends[1].at - ends[0].at;
            if gap.length() <= self.rounding() {
                return Ok(self.united(indices, ends));
            }
            let [arriving, leaving] =
                [0, 1].map(|side| rail_velocity(legs[side], point, fractions[side]));
            let step =
                least_squares_step([arriving, -leaving], gap).ok_or(Obstacle::Miss(indices))?;

            // If no step narrows the gap, this is where the rails come closest.
            if (arriving * step.x - leaving * step.y).length() <= 1e-3 * gap.length() {
                let is_crossing = gap.length() <= max_gap;
                return is_crossing
                    .then(|| self.united(indices, ends))
                    .ok_or(Obstacle::Miss(indices));
            }
            fractions = [fractions[0] + step.x, fractions[1] + step.y];
            if !(0..2).all(|side| is_within_reach(legs[side], fractions[side])) {
                break;
            }
        }
        Err(Obstacle::OutOfReach(indices))
    }

    /// Gives two ends that differ by rounding one point: that of a straight leg, whose faces then
    /// stay flat.
    fn united(&self, legs: [usize; 2], ends: [RailEnd; 2]) -> [RailEnd; 2] {
        let at = ends[usize::from(!self.path.legs[legs[0]].is_straight())].at;
        ends.map(|end| RailEnd { at, ..end })
    }
}

pub fn rail_at(leg: &Leg, point: Vec3, fraction: f64) -> Vec3 {
    leg.frame_at(fraction).transform_point3(point) + 0.0
}

fn rail_velocity(leg: &Leg, point: Vec3, fraction: f64) -> Vec3 {
    if leg.is_prismatic() {
        return leg.curve.velocity(fraction);
    }
    let [from, to] = [-1.0, 1.0].map(|side| rail_at(leg, point, fraction + side * DIFFERENCE_STEP));
    // Under a rotation-minimising frame a rail is parallel to the path, which gives its direction
    // more exactly than a difference does.
    let velocity = (to - from) / (2.0 * DIFFERENCE_STEP);
    if leg.rolls() {
        velocity
    } else {
        velocity.project_onto_normalized(leg.frame_at(fraction).z_axis)
    }
}

fn is_within_reach(leg: &Leg, fraction: f64) -> bool {
    (fraction - 0.5).abs() <= 0.5 + leg.max_extension()
}

pub fn too_tight(near: Vec3) -> DeriveError {
    DeriveError::new(
        format!(
            "the path of `sweep` bends too tightly for its profile near {}",
            rounded(near)
        ),
        "widen the bend, or make the profile smaller",
    )
}
