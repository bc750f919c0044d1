//! Growing and shrinking a profile.
//!
//! Each side is moved along its normal. Where the moved sides part, a corner joins them; where they overlap,
//! the outline goes back through the old corner. That outline is the old one plus (or minus) a strip for each
//! side and a wedge for each corner, so the result is what it winds round a positive number of times.

use std::f64::consts::{PI, TAU};

use serde::{Deserialize, Serialize};

use super::border::{Border, is_level};
use super::check_chords;
use super::contours::{Contours, FillRule, Link};
use super::crossings;
use super::parallel::Parallel;
use super::track::Track;
use crate::brep::Brep;
use crate::geometry::{Curve, direction_at};
use crate::math::{Affine, RESOLUTION, Vec2, Vec3};
use crate::shapes::DeriveError;
use crate::shapes::faceting::segments_for;

/// A sharp corner that would reach out further than this many distances is chamfered.
const LONGEST_MITRE: f64 = 1e6;

/// As a share of a step: a spoke this near the end of an arc would only add a tiny chord.
const LEAST_CHORD: f64 = 0.1;

/// The cosine of the largest kink in a spline that is smoothed over. Fonts have such kinks at their joints.
const SMOOTH: f64 = 0.998;

/// What fills the gap at a corner where the moved sides part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Corners {
    /// An arc, faceted within the tolerance.
    Round,
    Sharp,
    /// A cut square to the bisector, at the distance of the offset.
    Chamfer,
    /// An arc in steps of this many to the turn, as OpenSCAD lays them out. Each chord of the profile moves
    /// on its own.
    OpenScad(u32),
}

/// A straight side, a whole arc, a smooth stretch of a spline or an ellipse, or one chord of any other curve.
struct Side {
    ends: [Vec2; 2],
    /// Outwards, at each end.
    normals: [Vec2; 2],
    /// Those of its first and last chords.
    chord_normals: [Vec2; 2],
    curve: u32,
    arc: Option<Arc>,
    /// Those of its points, if it is on a [`Track`].
    parameters: Vec<f64>,
    parallel: Option<Parallel>,
}

#[derive(Clone, Copy)]
struct Arc {
    center: Vec2,
    radius: f64,
    /// In radians, counter-clockwise.
    sweep: f64,
}

struct Mover {
    distance: f64,
    corners: Corners,
    tolerance: f64,
    moved: Contours,
}

pub fn offset(
    profile: &Brep,
    distance: f64,
    corners: Corners,
    tolerance: f64,
) -> Result<Brep, DeriveError> {
    if !is_level(profile) || profile.complex().triangles.is_empty() != profile.bounds().is_empty() {
        return Err(DeriveError::new(
            "`offset` needs a profile: a sheet in the plane z = 0",
            "`fill` makes one from wires, and `section` or `project` from a solid; `minkowski` grows a solid",
        ));
    }
    let border = Border::of(profile);
    if distance == 0.0 {
        return Ok(border.contours.fill(FillRule::Positive)?);
    }
    // Far-flung strips would coarsen the resolution, and cross each other many times, for nothing.
    if -2.0 * distance >= profile.bounds().size().truncate().min_element() {
        return Ok(Contours::default().fill(FillRule::Positive)?);
    }
    let mut mover = Mover {
        distance,
        corners,
        tolerance,
        moved: Contours::default(),
    };
    let curves = &border.contours.curves;
    let track = |curve| {
        if circle_of(curve).is_none() {
            Track::new(curve, tolerance)
        } else {
            None
        }
    };
    let mut tracks: Vec<_> = curves.iter().map(track).collect();
    for outline in border.outlines() {
        let sides = mover.sides(outline, curves, &mut tracks);
        let mut ends: Vec<[Vec2; 2]> = sides
            .iter()
            .map(|side| [0, 1].map(|end| mover.end(side, end)))
            .collect();
        for (before, after) in (0..sides.len()).map(|side| (side, (side + 1) % sides.len())) {
            match mover.shared_end(&sides[before], &sides[after]) {
                Some(point) => (ends[before][1], ends[after][0]) = (point, point),
                None => mover.corner(&sides[before], &sides[after])?,
            }
        }
        for (side, ends) in sides.iter().zip(ends) {
            match (
                side.arc.map(|arc| Arc {
                    radius: mover.radius_of(arc),
                    ..arc
                }),
                &side.parallel,
            ) {
                (Some(arc), _) if arc.radius > 0.0 => mover.arc(arc, ends)?,
                (_, Some(parallel)) => parallel.draw(ends, &mut mover.moved),
                _ => mover.path(&ends),
            }
            check_chords(mover.moved.links.len() as f64)?;
        }
    }
    Ok(mover.moved.fill(FillRule::Positive)?)
}

impl Mover {
    fn sides(&self, outline: &[Link], curves: &[Curve], tracks: &mut [Option<Track>]) -> Vec<Side> {
        let mut sides: Vec<Side> = Vec::new();
        for &Link { ends, curve } in outline {
            let curve = if matches!(self.corners, Corners::OpenScad(_)) {
                Contours::STRAIGHT
            } else {
                curve
            };
            let (mut side, track) = (Side::chord(ends, curve), &mut tracks[curve as usize]);
            if let Some((center, radius)) = circle_of(&curves[curve as usize]) {
                let spokes = ends.map(|end| (end - center).normalize_or(Vec2::X));
                let sweep = angle_between(spokes);
                side.normals = spokes.map(|spoke| spoke * sweep.signum());
                side.arc = Some(Arc {
                    center,
                    radius,
                    sweep,
                });
            }
            side.parameters.extend(
                track
                    .as_mut()
                    .and_then(|track| track.locate(ends))
                    .into_iter()
                    .flatten(),
            );
            if !sides
                .last_mut()
                .is_some_and(|last| self.absorb(last, &side, track))
            {
                sides.push(side);
            }
        }
        if let [first, .., last] = &mut sides[..]
            && self.absorb(last, first, &tracks[first.curve as usize])
        {
            sides.remove(0);
        }
        for before in 0..sides.len() {
            let after = (before + 1) % sides.len();
            if let Some(corner) = sides[before].true_corner(&sides[after]) {
                sides[before].move_end(1, corner);
                sides[after].move_end(0, corner);
            }
        }
        let mut moved = Vec::new();
        for side in sides {
            match &tracks[side.curve as usize] {
                Some(track) if !side.parameters.is_empty() => self.follow(side, track, &mut moved),
                _ => moved.push(side),
            }
        }
        moved
    }

    /// Gives `side` its parallel, or if it has none, takes it apart into chords again.
    fn follow(&self, side: Side, track: &Track, sides: &mut Vec<Side>) {
        match Parallel::new(
            track,
            &side.parameters,
            side.ends,
            self.distance,
            self.tolerance,
        ) {
            Some(parallel) => sides.push(Side {
                normals: parallel.normals(),
                parallel: Some(parallel),
                ..side
            }),
            None => {
                let inner = side.parameters[1..side.parameters.len() - 1]
                    .iter()
                    .map(|&inner| track.at(inner));
                let mut from = side.ends[0];
                for to in inner.chain([side.ends[1]]) {
                    sides.push(Side::chord(
                        [std::mem::replace(&mut from, to), to],
                        side.curve,
                    ));
                }
            }
        }
    }

    /// Makes `next` a part of `side`, if both are one arc or one smooth stretch of `track`.
    fn absorb(&self, side: &mut Side, next: &Side, track: &Option<Track>) -> bool {
        if side.curve != next.curve {
            return false;
        }
        match (
            &mut side.arc,
            next.arc,
            track,
            &side.parameters[..],
            &next.parameters[..],
        ) {
            (Some(arc), Some(more), ..) if arc.sweep * more.sweep > 0.0 => arc.sweep += more.sweep,
            (.., Some(track), &[.., before, joint], &[start, after, ..]) => {
                let way = joint - before;
                let cosine = -track.heading(joint, way).dot(track.heading(joint, -way));
                let is_smooth =
                    cosine >= SMOOTH && self.distance.abs() * (1.0 - cosine) <= self.tolerance;
                let Some(laps) = track
                    .laps_between(joint, start)
                    .filter(|_| is_smooth && way * (after - start) > 0.0)
                else {
                    return false;
                };
                side.parameters.extend(
                    next.parameters[1..]
                        .iter()
                        .map(|parameter| parameter + laps),
                );
            }
            _ => return false,
        }
        (side.ends[1], side.normals[1]) = (next.ends[1], next.normals[1]);
        side.chord_normals[1] = next.chord_normals[1];
        true
    }

    /// Zero for an arc that shrinks away.
    fn radius_of(&self, arc: Arc) -> f64 {
        let radius = arc.radius + self.distance * arc.sweep.signum();
        if radius > arc.radius * RESOLUTION {
            radius
        } else {
            0.0
        }
    }

    /// The strip of an arc stops at its centre: what lies beyond is nearer to some other side.
    fn end(&self, side: &Side, end: usize) -> Vec2 {
        match side.arc {
            Some(arc) if self.radius_of(arc) == 0.0 => arc.center,
            _ => side.ends[end] + side.normals[end] * self.distance,
        }
    }

    /// Where both moved sides end, if the turn between them is no more than faceting or rounding explains.
    fn shared_end(&self, before: &Side, after: &Side) -> Option<Vec2> {
        let (at, normals) = (before.ends[1], [before.normals[1], after.normals[0]]);
        let ends = [self.end(before, 1), self.end(after, 0)];
        if ends[0].distance(ends[1]) <= self.distance.abs() * RESOLUTION {
            return Some(ends[0]);
        }
        let cosine = normals[0].dot(normals[1]);
        let is_slight = cosine > 0.9 && self.distance.abs() * (1.0 - cosine) <= self.tolerance;
        // A side that is short beside the shift of its end would be turned round.
        let has_room = |side: &Side, end: usize| {
            let length = match (side.arc, &side.parallel) {
                (Some(arc), _) => self.radius_of(arc) * arc.sweep.abs(),
                (_, Some(parallel)) => parallel.room(end),
                _ => side.ends[0].distance(side.ends[1]),
            };
            length > 2.0 * ends[0].distance(ends[1])
        };
        match (before.arc, after.arc) {
            _ if !is_slight => None,
            (None, None) if before.parallel.is_some() || after.parallel.is_some() => {
                (has_room(before, 1) && has_room(after, 0)).then(|| self.mitre(at, normals))
            }
            (None, None) => {
                let is_curved = before.curve.min(after.curve) != Contours::STRAIGHT;
                (is_curved && self.parts(before, after)).then(|| self.mitre(at, normals))
            }
            (Some(_), _) => has_room(before, 1).then_some(ends[1]),
            (None, Some(_)) => has_room(after, 0).then_some(ends[0]),
        }
    }

    fn parts(&self, before: &Side, after: &Side) -> bool {
        before.turn_to(after) * self.distance > 0.0
    }

    fn mitre(&self, at: Vec2, [before, after]: [Vec2; 2]) -> Vec2 {
        at + (before + after) * (2.0 * self.distance / (before + after).length_squared())
    }

    fn corner(&mut self, before: &Side, after: &Side) -> Result<(), DeriveError> {
        let (at, normals) = (before.ends[1], [before.normals[1], after.normals[0]]);
        let (start, end) = (self.end(before, 1), self.end(after, 0));
        if !self.parts(before, after) {
            self.path(&[start, at, end]);
            return Ok(());
        }
        let [from, to] = normals.map(|normal| at + normal * self.distance);
        let arc = Arc {
            center: at,
            radius: self.distance.abs(),
            sweep: before.turn_to(after),
        };
        self.path(&[start, from]);
        self.path(&[to, end]);
        match self.corners {
            Corners::Round => self.arc(arc, [from, to])?,
            Corners::OpenScad(fragments) => self.stepped_arc(arc, [from, to], fragments)?,
            Corners::Sharp
                if arc.sweep.abs() < PI
                    && (normals[0] + normals[1]).length() * LONGEST_MITRE > 2.0 =>
            {
                self.path(&[from, self.mitre(at, normals), to]);
            }
            Corners::Sharp | Corners::Chamfer => {
                let reach = self.distance * libm::tan(arc.sweep / 4.0);
                self.path(&[
                    from,
                    from + normals[0].perp() * reach,
                    to - normals[1].perp() * reach,
                    to,
                ]);
            }
        }
        Ok(())
    }

    fn path(&mut self, points: &[Vec2]) {
        points
            .windows(2)
            .for_each(|pair| self.moved.link(pair[0], pair[1], Contours::STRAIGHT));
    }

    /// On the spokes of `circle` with that radius, so that the two meet without slivers.
    fn arc(&mut self, arc: Arc, ends: [Vec2; 2]) -> Result<(), DeriveError> {
        let segments = segments_for(arc.radius, self.tolerance);
        let [from, to] = ends.map(|end| angle_between([Vec2::X, end - arc.center]));
        let sweep = arc.sweep + libm::remainder(to - from - arc.sweep, TAU);
        let [first, last] =
            [from, from + sweep].map(|angle| angle * sweep.signum() / TAU * f64::from(segments));
        let steps = (first + LEAST_CHORD).ceil() as i64..(last - LEAST_CHORD).ceil() as i64;
        let spoke = |step: i64| {
            let step = (step * sweep.signum() as i64).rem_euclid(segments.into());
            direction_at(step as u64, segments.into())
        };
        check_chords(self.moved.links.len() as f64 + last - first)?;
        self.chords(arc, ends, steps.map(spoke));
        Ok(())
    }

    /// Whole steps, and the last takes the remainder. The sag stays under a quarter of the radius.
    fn stepped_arc(
        &mut self,
        arc: Arc,
        ends: [Vec2; 2],
        fragments: u32,
    ) -> Result<(), DeriveError> {
        let step = (TAU / f64::from(fragments).max(PI / libm::acos(0.75))).copysign(arc.sweep);
        let (count, first) = (
            (arc.sweep / step).round(),
            (ends[0] - arc.center) / arc.radius,
        );
        let spoke = |number: u32| {
            let (sin, cos) = libm::sincos(step * f64::from(number));
            first * cos + first.perp() * sin
        };
        check_chords(self.moved.links.len() as f64 + count)?;
        self.chords(arc, ends, (1..count as u32).map(spoke));
        Ok(())
    }

    fn chords(&mut self, arc: Arc, [mut from, end]: [Vec2; 2], spokes: impl Iterator<Item = Vec2>) {
        let frame = Affine::from_translation(arc.center.extend(0.0))
            * Affine::from_scale(Vec3::splat(arc.radius));
        let curve = self.moved.curve(Curve::Circle(frame));
        for to in spokes
            .map(|spoke| arc.center + spoke * arc.radius)
            .chain([end])
        {
            self.moved.link(std::mem::replace(&mut from, to), to, curve);
        }
    }
}

impl Side {
    fn chord(ends: [Vec2; 2], curve: u32) -> Self {
        let normals = [(ends[0] - ends[1]).normalize().perp(); 2];
        Self {
            ends,
            normals,
            chord_normals: normals,
            curve,
            arc: None,
            parameters: Vec::new(),
            parallel: None,
        }
    }

    /// A Boolean cuts an arc on a chord. The arc round such a corner would not touch the moved arc.
    /// `None` if the corner is right, or if a side is too short to follow it.
    fn true_corner(&self, next: &Self) -> Option<Vec2> {
        let (at, circle) = (self.ends[1], |side: &Self| {
            side.arc.map(|arc| (arc.center, arc.radius))
        });
        let is_off = |&(center, radius): &(Vec2, f64)| {
            (at.distance(center) - radius).abs() > radius * RESOLUTION
        };
        let own = [self, next].into_iter().filter_map(circle).find(is_off)?;
        let other = if circle(self) == Some(own) {
            next
        } else {
            self
        };
        let corner = match circle(other) {
            Some(circle) => crossings::with_circle(own, circle, at)?,
            None if other.curve == Contours::STRAIGHT => {
                crossings::with_line(own, at, other.ends[1] - other.ends[0])?
            }
            // A parallel is drawn through whatever ends it is given.
            None => crossings::with_line(own, at, at - own.0)?,
        };
        let length = |side: &Self| {
            side.arc.map_or(side.ends[0].distance(side.ends[1]), |arc| {
                arc.radius * arc.sweep.abs()
            })
        };
        (2.0 * corner.distance(at) < length(self).min(length(next))).then_some(corner)
    }

    fn move_end(&mut self, end: usize, to: Vec2) {
        if let Some(arc) = &mut self.arc {
            let spokes =
                [self.ends[end], to].map(|point| (point - arc.center).normalize_or(Vec2::X));
            self.normals[end] = spokes[1] * arc.sweep.signum();
            arc.sweep += angle_between(spokes) * [-1.0, 1.0][end];
        }
        self.ends[end] = to;
    }

    /// In radians, to the left. At a cusp the true normals are opposite, and only the chords tell which way.
    fn turn_to(&self, next: &Self) -> f64 {
        let normals = [
            self.normals[1],
            self.chord_normals[1],
            next.chord_normals[0],
            next.normals[0],
        ];
        normals
            .windows(2)
            .map(|pair| angle_between([pair[0], pair[1]]))
            .sum()
    }
}

/// The centre and radius, unless the curve is an ellipse or something else.
fn circle_of(curve: &Curve) -> Option<(Vec2, f64)> {
    let Curve::Circle(frame) = curve else {
        return None;
    };
    let (x, y) = (frame.x_axis.truncate(), frame.y_axis.truncate());
    let is_round = x.perp().distance(y).min(x.perp().distance(-y)) <= x.length() * RESOLUTION;
    is_round.then(|| (frame.translation.truncate(), x.length()))
}

fn angle_between([from, to]: [Vec2; 2]) -> f64 {
    libm::atan2(from.perp_dot(to), from.dot(to))
}
