//! The offset of a profile.
//!
//! Each edge is offset along its normal. Where offset edges diverge, a corner join connects them;
//! where they overlap, the contour goes back through the original corner. This raw offset curve is
//! the original plus (or minus) a strip for each edge and a wedge for each corner, so the result is
//! its area of positive winding number.

use std::f64::consts::{PI, TAU};

use serde::{Deserialize, Serialize};

use super::boundary::{ProfileBoundary, is_horizontal};
use super::check_chords;
use super::circle_intersection;
use super::contours::{ContourChord, Contours, FillRule};
use super::curve_locator::CurveLocator;
use super::offset_curve::OffsetCurve;
use crate::brep::Brep;
use crate::geometry::{Curve, direction_at};
use crate::math::{Affine, RESOLUTION, Vec2, Vec3};
use crate::shapes::DeriveError;
use crate::shapes::tessellation::segments_for;

/// The mitre limit: a sharp corner that would extend further than this many offset distances is
/// chamfered.
const MAX_MITRE_RATIO: f64 = 1e6;

/// As a fraction of a segment: a vertex this near the end of an arc would only add a tiny chord.
const MIN_CHORD_FRACTION: f64 = 0.1;

/// The cosine of the largest kink in a spline that is smoothed over. Fonts have such kinks at their
/// joints.
const MIN_SMOOTH_COSINE: f64 = 0.998;

/// The join at a corner where the offset edges diverge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CornerJoin {
    /// An arc, tessellated within the tolerance.
    Round,
    Sharp,
    /// A cut perpendicular to the bisector, at the distance of the offset.
    Chamfer,
    /// An arc in steps of this many to the turn, as OpenSCAD lays them out. Each chord of the
    /// profile moves on its own.
    OpenScad(u32),
}

/// A straight side, a whole arc, a smooth part of a spline or an ellipse, or one chord of any other
/// curve.
struct OffsetEdge {
    ends: [Vec2; 2],
    /// Outwards, at each end.
    normals: [Vec2; 2],
    /// The normals of its first and last chords.
    chord_normals: [Vec2; 2],
    curve: u32,
    arc: Option<CircularArc>,
    /// The curve parameters of its points, if it has a [`CurveLocator`].
    parameters: Vec<f64>,
    offset_curve: Option<OffsetCurve>,
}

#[derive(Clone, Copy)]
struct CircularArc {
    center: Vec2,
    radius: f64,
    /// In radians, counter-clockwise.
    sweep: f64,
}

struct Offsetter {
    distance: f64,
    corners: CornerJoin,
    tolerance: f64,
    moved: Contours,
}

pub fn offset(
    profile: &Brep,
    distance: f64,
    corners: CornerJoin,
    tolerance: f64,
) -> Result<Brep, DeriveError> {
    if !is_horizontal(profile)
        || profile.complex().triangles.is_empty() != profile.bounds().is_empty()
    {
        return Err(DeriveError::new(
            "`offset` needs a profile: a sheet in the plane z = 0",
            "`fill` makes one from wires, and `section` or `project` from a solid; `minkowski` grows a solid",
        ));
    }
    let border = ProfileBoundary::of(profile);
    if distance == 0.0 {
        return Ok(border.contours.fill(FillRule::Positive)?);
    }
    // The result is empty. Computing it would only coarsen the resolution and produce many
    // crossings.
    if -2.0 * distance >= profile.bounds().size().truncate().min_element() {
        return Ok(Contours::default().fill(FillRule::Positive)?);
    }
    let mut offsetter = Offsetter {
        distance,
        corners,
        tolerance,
        moved: Contours::default(),
    };
    let curves = &border.contours.curves;
    let locator = |curve| {
        if circle_of(curve).is_none() {
            CurveLocator::new(curve, tolerance)
        } else {
            None
        }
    };
    let mut locators: Vec<_> = curves.iter().map(locator).collect();
    for outline in border.outlines() {
        let sides = offsetter.sides(outline, curves, &mut locators);
        let mut ends: Vec<[Vec2; 2]> = sides
            .iter()
            .map(|side| [0, 1].map(|end| offsetter.end(side, end)))
            .collect();
        for (before, after) in (0..sides.len()).map(|side| (side, (side + 1) % sides.len())) {
            match offsetter.shared_end(&sides[before], &sides[after]) {
                Some(point) => (ends[before][1], ends[after][0]) = (point, point),
                None => offsetter.corner(&sides[before], &sides[after])?,
            }
        }
        for (side, ends) in sides.iter().zip(ends) {
            match (
                side.arc.map(|arc| CircularArc {
                    radius: offsetter.offset_radius(arc),
                    ..arc
                }),
                &side.offset_curve,
            ) {
                (Some(arc), _) if arc.radius > 0.0 => offsetter.arc(arc, ends)?,
                (_, Some(offset_curve)) => offset_curve.draw(ends, &mut offsetter.moved),
                _ => offsetter.path(&ends),
            }
            check_chords(offsetter.moved.chords.len() as f64)?;
        }
    }
    Ok(offsetter.moved.fill(FillRule::Positive)?)
}

impl Offsetter {
    fn sides(
        &self,
        outline: &[ContourChord],
        curves: &[Curve],
        locators: &mut [Option<CurveLocator>],
    ) -> Vec<OffsetEdge> {
        let mut sides: Vec<OffsetEdge> = Vec::new();
        for &ContourChord { ends, curve } in outline {
            let curve = if matches!(self.corners, CornerJoin::OpenScad(_)) {
                Contours::STRAIGHT
            } else {
                curve
            };
            let (mut side, locator) = (
                OffsetEdge::chord(ends, curve),
                &mut locators[curve as usize],
            );
            if let Some((center, radius)) = circle_of(&curves[curve as usize]) {
                let radials = ends.map(|end| (end - center).normalize_or(Vec2::X));
                let sweep = angle_between(radials);
                side.normals = radials.map(|radial| radial * sweep.signum());
                side.arc = Some(CircularArc {
                    center,
                    radius,
                    sweep,
                });
            }
            side.parameters.extend(
                locator
                    .as_mut()
                    .and_then(|locator| locator.locate(ends))
                    .into_iter()
                    .flatten(),
            );
            if !sides
                .last_mut()
                .is_some_and(|last| self.try_merge(last, &side, locator))
            {
                sides.push(side);
            }
        }
        if let [first, .., last] = &mut sides[..]
            && self.try_merge(last, first, &locators[first.curve as usize])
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
            match &locators[side.curve as usize] {
                Some(locator) if !side.parameters.is_empty() => {
                    self.push_offset_curve(side, locator, &mut moved)
                }
                _ => moved.push(side),
            }
        }
        moved
    }

    /// Pushes `side` with its offset curve or, if it has a cusp, as separate chords.
    fn push_offset_curve(
        &self,
        side: OffsetEdge,
        locator: &CurveLocator,
        sides: &mut Vec<OffsetEdge>,
    ) {
        match OffsetCurve::new(
            locator,
            &side.parameters,
            side.ends,
            self.distance,
            self.tolerance,
        ) {
            Some(offset_curve) => sides.push(OffsetEdge {
                normals: offset_curve.normals(),
                offset_curve: Some(offset_curve),
                ..side
            }),
            None => {
                let inner = side.parameters[1..side.parameters.len() - 1]
                    .iter()
                    .map(|&inner| locator.at(inner));
                let mut from = side.ends[0];
                for to in inner.chain([side.ends[1]]) {
                    sides.push(OffsetEdge::chord(
                        [std::mem::replace(&mut from, to), to],
                        side.curve,
                    ));
                }
            }
        }
    }

    /// Makes `next` a part of `side`, if both are one arc or one smooth part of `locator`.
    fn try_merge(
        &self,
        side: &mut OffsetEdge,
        next: &OffsetEdge,
        locator: &Option<CurveLocator>,
    ) -> bool {
        if side.curve != next.curve {
            return false;
        }
        match (
            &mut side.arc,
            next.arc,
            locator,
            &side.parameters[..],
            &next.parameters[..],
        ) {
            (Some(arc), Some(more), ..) if arc.sweep * more.sweep > 0.0 => arc.sweep += more.sweep,
            (.., Some(locator), &[.., before, joint], &[start, after, ..]) => {
                let sense = joint - before;
                let cosine = -locator
                    .tangent(joint, sense)
                    .dot(locator.tangent(joint, -sense));
                let is_smooth = cosine >= MIN_SMOOTH_COSINE
                    && self.distance.abs() * (1.0 - cosine) <= self.tolerance;
                let Some(shift) = locator
                    .period_shift(joint, start)
                    .filter(|_| is_smooth && sense * (after - start) > 0.0)
                else {
                    return false;
                };
                side.parameters.extend(
                    next.parameters[1..]
                        .iter()
                        .map(|parameter| parameter + shift),
                );
            }
            _ => return false,
        }
        (side.ends[1], side.normals[1]) = (next.ends[1], next.normals[1]);
        side.chord_normals[1] = next.chord_normals[1];
        true
    }

    /// Zero for an arc that shrinks away.
    fn offset_radius(&self, arc: CircularArc) -> f64 {
        let radius = arc.radius + self.distance * arc.sweep.signum();
        if radius > arc.radius * RESOLUTION {
            radius
        } else {
            0.0
        }
    }

    /// The strip of an arc stops at its centre: what lies beyond is nearer to some other side.
    fn end(&self, side: &OffsetEdge, end: usize) -> Vec2 {
        match side.arc {
            Some(arc) if self.offset_radius(arc) == 0.0 => arc.center,
            _ => side.ends[end] + side.normals[end] * self.distance,
        }
    }

    /// Where both offset sides end, if the turn between them is no more than tessellation or
    /// rounding explains.
    fn shared_end(&self, before: &OffsetEdge, after: &OffsetEdge) -> Option<Vec2> {
        let (at, normals) = (before.ends[1], [before.normals[1], after.normals[0]]);
        let ends = [self.end(before, 1), self.end(after, 0)];
        if ends[0].distance(ends[1]) <= self.distance.abs() * RESOLUTION {
            return Some(ends[0]);
        }
        let cosine = normals[0].dot(normals[1]);
        let is_slight = cosine > 0.9 && self.distance.abs() * (1.0 - cosine) <= self.tolerance;
        // An edge that is short relative to the shift of its end would be reversed.
        let has_room = |side: &OffsetEdge, end: usize| {
            let length = match (side.arc, &side.offset_curve) {
                (Some(arc), _) => self.offset_radius(arc) * arc.sweep.abs(),
                (_, Some(offset_curve)) => offset_curve.end_chord_length(end),
                _ => side.ends[0].distance(side.ends[1]),
            };
            length > 2.0 * ends[0].distance(ends[1])
        };
        match (before.arc, after.arc) {
            _ if !is_slight => None,
            (None, None) if before.offset_curve.is_some() || after.offset_curve.is_some() => {
                (has_room(before, 1) && has_room(after, 0)).then(|| self.mitre(at, normals))
            }
            (None, None) => {
                let is_curved = before.curve.min(after.curve) != Contours::STRAIGHT;
                (is_curved && self.opens_gap(before, after)).then(|| self.mitre(at, normals))
            }
            (Some(_), _) => has_room(before, 1).then_some(ends[1]),
            (None, Some(_)) => has_room(after, 0).then_some(ends[0]),
        }
    }

    fn opens_gap(&self, before: &OffsetEdge, after: &OffsetEdge) -> bool {
        before.angle_to(after) * self.distance > 0.0
    }

    fn mitre(&self, at: Vec2, [before, after]: [Vec2; 2]) -> Vec2 {
        at + (before + after) * (2.0 * self.distance / (before + after).length_squared())
    }

    fn corner(&mut self, before: &OffsetEdge, after: &OffsetEdge) -> Result<(), DeriveError> {
        let (at, normals) = (before.ends[1], [before.normals[1], after.normals[0]]);
        let (start, end) = (self.end(before, 1), self.end(after, 0));
        if !self.opens_gap(before, after) {
            self.path(&[start, at, end]);
            return Ok(());
        }
        let [from, to] = normals.map(|normal| at + normal * self.distance);
        let arc = CircularArc {
            center: at,
            radius: self.distance.abs(),
            sweep: before.angle_to(after),
        };
        self.path(&[start, from]);
        self.path(&[to, end]);
        match self.corners {
            CornerJoin::Round => self.arc(arc, [from, to])?,
            CornerJoin::OpenScad(fragments) => self.stepped_arc(arc, [from, to], fragments)?,
            CornerJoin::Sharp
                if arc.sweep.abs() < PI
                    && (normals[0] + normals[1]).length() * MAX_MITRE_RATIO > 2.0 =>
            {
                self.path(&[from, self.mitre(at, normals), to]);
            }
            CornerJoin::Sharp | CornerJoin::Chamfer => {
                let extension = self.distance * libm::tan(arc.sweep / 4.0);
                self.path(&[
                    from,
                    from + normals[0].perp() * extension,
                    to - normals[1].perp() * extension,
                    to,
                ]);
            }
        }
        Ok(())
    }

    fn path(&mut self, points: &[Vec2]) {
        points
            .windows(2)
            .for_each(|pair| self.moved.add_chord(pair[0], pair[1], Contours::STRAIGHT));
    }

    /// Uses the vertex angles of a `circle` of that radius, so that the two meet without slivers.
    fn arc(&mut self, arc: CircularArc, ends: [Vec2; 2]) -> Result<(), DeriveError> {
        let segments = segments_for(arc.radius, self.tolerance);
        let [from, to] = ends.map(|end| angle_between([Vec2::X, end - arc.center]));
        let sweep = arc.sweep + libm::remainder(to - from - arc.sweep, TAU);
        let [first, last] =
            [from, from + sweep].map(|angle| angle * sweep.signum() / TAU * f64::from(segments));
        let steps =
            (first + MIN_CHORD_FRACTION).ceil() as i64..(last - MIN_CHORD_FRACTION).ceil() as i64;
        let radial = |step: i64| {
            let step = (step * sweep.signum() as i64).rem_euclid(segments.into());
            direction_at(step as u64, segments.into())
        };
        check_chords(self.moved.chords.len() as f64 + last - first)?;
        self.chords(arc, ends, steps.map(radial));
        Ok(())
    }

    /// Whole steps, and the last takes the remainder. The sag stays under a quarter of the radius.
    fn stepped_arc(
        &mut self,
        arc: CircularArc,
        ends: [Vec2; 2],
        fragments: u32,
    ) -> Result<(), DeriveError> {
        let step = (TAU / f64::from(fragments).max(PI / libm::acos(0.75))).copysign(arc.sweep);
        let (count, first) = (
            (arc.sweep / step).round(),
            (ends[0] - arc.center) / arc.radius,
        );
        let radial = |number: u32| {
            let (sin, cos) = libm::sincos(step * f64::from(number));
            first * cos + first.perp() * sin
        };
        check_chords(self.moved.chords.len() as f64 + count)?;
        self.chords(arc, ends, (1..count as u32).map(radial));
        Ok(())
    }

    fn chords(
        &mut self,
        arc: CircularArc,
        [mut from, end]: [Vec2; 2],
        radials: impl Iterator<Item = Vec2>,
    ) {
        let frame = Affine::from_translation(arc.center.extend(0.0))
            * Affine::from_scale(Vec3::splat(arc.radius));
        let curve = self.moved.curve(Curve::Circle(frame));
        for to in radials
            .map(|radial| arc.center + radial * arc.radius)
            .chain([end])
        {
            self.moved
                .add_chord(std::mem::replace(&mut from, to), to, curve);
        }
    }
}

impl OffsetEdge {
    fn chord(ends: [Vec2; 2], curve: u32) -> Self {
        let normals = [(ends[0] - ends[1]).normalize().perp(); 2];
        Self {
            ends,
            normals,
            chord_normals: normals,
            curve,
            arc: None,
            parameters: Vec::new(),
            offset_curve: None,
        }
    }

    /// The exact intersection with `next`. A Boolean cuts an arc on a chord, and a round join about
    /// that point would miss the offset arc. `None` if the corner is already exact, or if an edge
    /// is too short to move to it.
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
            Some(circle) => circle_intersection::with_circle(own, circle, at)?,
            None if other.curve == Contours::STRAIGHT => {
                circle_intersection::with_line(own, at, other.ends[1] - other.ends[0])?
            }
            // An offset curve is drawn through whatever ends it is given.
            None => circle_intersection::with_line(own, at, at - own.0)?,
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
            let radials =
                [self.ends[end], to].map(|point| (point - arc.center).normalize_or(Vec2::X));
            self.normals[end] = radials[1] * arc.sweep.signum();
            arc.sweep += angle_between(radials) * [-1.0, 1.0][end];
        }
        self.ends[end] = to;
    }

    /// In radians, to the left. At a cusp the exact normals are opposite, and only the chords tell
    /// which direction.
    fn angle_to(&self, next: &Self) -> f64 {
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
    let is_circular = x.perp().distance(y).min(x.perp().distance(-y)) <= x.length() * RESOLUTION;
    is_circular.then(|| (frame.translation.truncate(), x.length()))
}

fn angle_between([from, to]: [Vec2; 2]) -> f64 {
    libm::atan2(from.perp_dot(to), from.dot(to))
}
