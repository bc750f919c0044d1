//! The offset of a profile.
//!
//! Each edge is offset along its normal. Where offset edges diverge, a corner join connects them;
//! where they overlap, the contour goes back through the original corner. This raw offset curve is
//! the original plus (or minus) a strip for each edge and a wedge for each corner, so the result is
//! its area of positive winding number.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::boundary::{ProfileBoundary, is_horizontal};
use super::contours::{Contours, FillRule};
use super::edge::{Carrier, Edge, ascending_range, bounds_of, polyline};
use super::offset_curve::OffsetCurve;
use super::overlay::fill_edges;
use super::plane_curve::PlaneCurve;
use super::recovery::TrueCurves;
use super::spline_fit::SplineFit;
use super::turning::{parts_between, turn_between};
use super::{Precision, check_chords};
use crate::brep::Brep;
use crate::math::{Vec2, unit_at};
use crate::shapes::{DeriveError, Fidelity};

/// The mitre limit: a sharp corner that would extend further than this many offset distances is
/// chamfered.
const MAX_MITRE_RATIO: f64 = 1e6;

/// The cosine of the largest kink in or beside a spline that is smoothed over. Fonts have such
/// kinks at their joints.
const MIN_SMOOTH_COSINE: f64 = 0.998;

/// The cosine of the largest turn that facets or rounding can explain.
const MIN_SLIGHT_COSINE: f64 = 0.9;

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
    /// Sharp or chamfered. If the profile has fixed facets, each chord moves on its own, as in
    /// OpenSCAD.
    OpenScadDelta {
        chamfer: bool,
    },
}

impl CornerJoin {
    /// The same join, between the true curves of the profile.
    pub fn on_true_curves(self) -> Self {
        match self {
            Self::OpenScad(_) => Self::Round,
            Self::OpenScadDelta { chamfer: false } => Self::Sharp,
            Self::OpenScadDelta { chamfer: true } => Self::Chamfer,
            _ => self,
        }
    }
}

/// A straight edge, a whole circular arc, or a smooth part of a spline or an ellipse.
struct Side {
    edge: Edge,
    /// Outwards, at each end.
    normals: [Vec2; 2],
    arc: Option<CircularArc>,
    /// The length of the whole edge that it is a part of.
    size: f64,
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
    precision: Precision,
    /// Whether the profile's corners may be where facets meet, and not where its curves do.
    has_facets: bool,
    raw: Vec<Edge>,
}

pub fn offset(
    profile: &Brep,
    distance: f64,
    corners: CornerJoin,
    fidelity: Fidelity,
) -> Result<Brep, DeriveError> {
    if !is_horizontal(profile)
        || profile.complex().triangles.is_empty() != profile.bounds().is_empty()
    {
        return Err(DeriveError::new(
            "`offset` needs a profile, which is a sheet in the plane z = 0, or a solid",
            "`fill` makes a profile from wires, and `thicken` a solid from any sheet",
        ));
    }
    let boundary = ProfileBoundary::of(profile);
    if distance == 0.0 {
        return Ok(boundary.contours.fill(FillRule::Positive)?);
    }
    // The result is empty. Computing it would only coarsen the resolution and produce many
    // crossings. The true curves reach past the chords by less than the tolerance.
    let width = profile.bounds().size().truncate().min_element();
    if profile.bounds().is_empty() || -2.0 * distance >= width + 2.0 * fidelity.tolerance {
        return Ok(Contours::default().fill(FillRule::Positive)?);
    }
    let wanted = match corners {
        CornerJoin::OpenScad(_) => TrueCurves::None,
        CornerJoin::OpenScadDelta { .. } if fidelity.keeps_facets => TrueCurves::None,
        _ => TrueCurves::AllConics,
    };
    let precision = Precision::new(fidelity, &profile.bounds().padded(distance.max(0.0)))?;
    offset_loops(
        &boundary.loops(wanted, precision),
        distance,
        corners,
        fidelity,
    )
}

/// The offset of the area on the left of `loops`.
pub(super) fn offset_loops(
    loops: &[Vec<Edge>],
    distance: f64,
    corners: CornerJoin,
    fidelity: Fidelity,
) -> Result<Brep, DeriveError> {
    let bounds = bounds_of(loops.iter().flatten()).padded(distance.abs());
    let precision = Precision::new(fidelity, &bounds)?;
    let mut offsetter = Offsetter {
        distance,
        corners,
        precision,
        has_facets: fidelity.keeps_facets,
        raw: Vec::new(),
    };
    for outline in loops {
        offsetter.add_loop(outline)?;
    }
    fill_edges(offsetter.raw, FillRule::Positive, precision)
}

impl Offsetter {
    fn add_loop(&mut self, outline: &[Edge]) -> Result<(), DeriveError> {
        let mut sides: Vec<Side> = outline.iter().flat_map(Side::all_of).collect();
        let count = sides.len();
        let joints = (0..count).map(|side| (side, (side + 1) % count));
        for (before, after) in joints.clone() {
            if let Some(normal) = self.smoothed_normal(&sides[before], &sides[after]) {
                (sides[before].normals[1], sides[after].normals[0]) = (normal, normal);
            }
        }
        let mut ends: Vec<[Vec2; 2]> = (sides.iter())
            .map(|side| [0, 1].map(|end| self.end(side, end)))
            .collect();
        for (before, after) in joints {
            match self.shared_end(&sides[before], &sides[after]) {
                Some(point) => (ends[before][1], ends[after][0]) = (point, point),
                None => self.add_corner(&sides[before], &sides[after])?,
            }
        }

        let mut fits = Vec::new();
        for (side, ends) in sides.iter().zip(ends) {
            if let Some(arc) = side.arc {
                match self.offset_radius(arc) {
                    0.0 => self.add_path(&ends),
                    radius => self
                        .raw
                        .push(Edge::arc(arc.center, radius, arc.sweep, ends)),
                }
            } else if let Some(moved) = OffsetCurve::new(&side.edge, side.normals, self.distance) {
                let (size, mut own) = (side.size + self.distance.abs(), Vec::new());
                moved.draw(ends, size, self.precision, &mut own, &mut self.raw);
                let source = side.edge.curve().map(|(curve, _)| Arc::as_ptr(curve));
                fits.extend(own.into_iter().map(|fit| (source, fit)));
            } else {
                self.add_path(&ends);
            }
        }
        self.add_fits(fits)
    }

    /// Joins the fits that go on from each other along the offset of one curve.
    fn add_fits(
        &mut self,
        mut fits: Vec<(Option<*const PlaneCurve>, SplineFit)>,
    ) -> Result<(), DeriveError> {
        let try_append = |next: &mut (_, SplineFit), last: &mut (_, SplineFit)| {
            let continues = last.0 == next.0 && last.1.ends[1] == next.1.ends[0];
            if continues {
                last.1.append(&next.1);
            }
            continues
        };
        fits.dedup_by(try_append);
        if let [first, .., last] = &mut fits[..]
            && try_append(first, last)
        {
            fits.remove(0);
        }
        for (_, fit) in fits {
            self.raw.push(fit.to_edge(self.precision)?);
        }
        Ok(())
    }

    /// The one normal for both sides of a slight kink, if a spline there can take up the turn.
    fn smoothed_normal(&self, before: &Side, after: &Side) -> Option<Vec2> {
        let normals = [before.normals[1], after.normals[0]];
        let cosine = normals[0].dot(normals[1]);
        let shift = self.distance.abs() * normals[0].distance(normals[1]);
        let is_slight = cosine >= MIN_SMOOTH_COSINE
            && self.distance.abs() * (1.0 - cosine) <= self.precision.tolerance;
        let can_twist = |side: &Side| side.is_free_form() && side.edge.length() > 2.0 * shift;
        match [before, after].map(|side| is_slight && can_twist(side)) {
            [true, true] => Some((normals[0] + normals[1]).normalize()),
            [true, false] => Some(normals[1]),
            [false, true] => Some(normals[0]),
            [false, false] => None,
        }
    }

    /// Zero for an arc that shrinks away.
    fn offset_radius(&self, arc: CircularArc) -> f64 {
        let radius = arc.radius + self.distance * arc.sweep.signum();
        if radius > 4.0 * self.precision.touch {
            radius
        } else {
            0.0
        }
    }

    /// The strip of an arc stops at its centre: what lies beyond is nearer to some other side.
    fn end(&self, side: &Side, end: usize) -> Vec2 {
        match side.arc {
            Some(arc) if self.offset_radius(arc) == 0.0 => arc.center,
            _ => side.edge.ends[end] + side.normals[end] * self.distance,
        }
    }

    /// Where both offset sides end, if the turn between them is no more than facets or rounding
    /// explain.
    fn shared_end(&self, before: &Side, after: &Side) -> Option<Vec2> {
        let normals = [before.normals[1], after.normals[0]];
        let ends = [self.end(before, 1), self.end(after, 0)];
        let gap = ends[0].distance(ends[1]);
        if gap <= self.precision.resolution {
            return Some(ends[usize::from(before.edge.is_curved())]);
        }
        if self.cross_midway(before, after) {
            return Some(self.mitre(before.edge.ends[1], normals));
        }
        let is_faceted = |side: &Side| {
            side.edge.is_facet() || side.edge.end_error() > 2.0 * self.precision.touch
        };
        let slack = if self.has_facets || is_faceted(before) || is_faceted(after) {
            self.precision.tolerance
        } else {
            self.precision.touch
        };
        let cosine = normals[0].dot(normals[1]);
        if cosine <= MIN_SLIGHT_COSINE || self.distance.abs() * (1.0 - cosine) > slack {
            return None;
        }
        // An arc takes up the gap, unless it is so short that it would be turned round.
        let has_room = |side: &Side| {
            let length = |arc: CircularArc| self.offset_radius(arc) * arc.sweep.abs();
            side.arc.is_some_and(|arc| length(arc) > 2.0 * gap)
        };
        if has_room(before) {
            return Some(ends[1]);
        } else if has_room(after) {
            return Some(ends[0]);
        }
        // The facets of one curve have no true corner between them to join round.
        let is_mitred = before.edge.is_facet()
            && after.edge.is_facet()
            && !matches!(self.corners, CornerJoin::OpenScad(_))
            && normals[0].perp_dot(normals[1]) * self.distance > 0.0;
        is_mitred.then(|| self.mitre(before.edge.ends[1], normals))
    }

    /// Whether the offsets of two straight sides cross, each within its nearer half. They may then
    /// end there, as both strips cover the loop that is left out.
    fn cross_midway(&self, before: &Side, after: &Side) -> bool {
        let (sine, cosine) = (
            before.normals[1].perp_dot(after.normals[0]),
            before.normals[1].dot(after.normals[0]),
        );
        let trimmed = -self.distance * sine / (1.0 + cosine);
        let has_room = |side: &Side| {
            let length = side.edge.ends[0].distance(side.edge.ends[1]);
            !side.edge.is_curved() && 2.0 * (trimmed + self.precision.touch) < length
        };
        cosine >= 0.0 && trimmed > 0.0 && has_room(before) && has_room(after)
    }

    fn mitre(&self, at: Vec2, [before, after]: [Vec2; 2]) -> Vec2 {
        at + (before + after) * (2.0 * self.distance / (before + after).length_squared())
    }

    fn add_corner(&mut self, before: &Side, after: &Side) -> Result<(), DeriveError> {
        let (at, normals) = (before.edge.ends[1], [before.normals[1], after.normals[0]]);
        let (start, end) = (self.end(before, 1), self.end(after, 0));
        let [from, to] = normals.map(|normal| at + normal * self.distance);
        let turn = turn_between(&before.edge, &after.edge);
        // With equal normals, one side has shrunk away, and both ends are on that normal.
        if from.distance(to) <= self.precision.touch {
            self.add_path(&[start, end]);
            return Ok(());
        } else if turn * self.distance <= 0.0 {
            self.add_path(&[start, at, end]);
            return Ok(());
        }
        self.add_path(&[start, from]);
        self.add_path(&[to, end]);
        match self.corners {
            CornerJoin::Round => {
                self.raw
                    .push(Edge::arc(at, self.distance.abs(), turn, [from, to]))
            }
            CornerJoin::OpenScad(fragments) => {
                self.add_stepped_arc(at, turn, [from, to], fragments)?
            }
            CornerJoin::Sharp | CornerJoin::OpenScadDelta { chamfer: false }
                if turn.abs() < PI
                    && (normals[0] + normals[1]).length() * MAX_MITRE_RATIO > 2.0 =>
            {
                self.add_path(&[from, self.mitre(at, normals), to]);
            }
            CornerJoin::Sharp | CornerJoin::Chamfer | CornerJoin::OpenScadDelta { .. } => {
                let extension = self.distance * libm::tan(turn / 4.0);
                self.add_path(&[
                    from,
                    from + normals[0].perp() * extension,
                    to - normals[1].perp() * extension,
                    to,
                ]);
            }
        }
        Ok(())
    }

    fn add_path(&mut self, points: &[Vec2]) {
        self.raw.extend(polyline(points));
    }

    /// Whole steps, and the last takes the remainder. The sag stays under a quarter of the radius.
    fn add_stepped_arc(
        &mut self,
        center: Vec2,
        sweep: f64,
        [mut from, end]: [Vec2; 2],
        fragments: u32,
    ) -> Result<(), DeriveError> {
        let step = (TAU / f64::from(fragments).max(PI / libm::acos(0.75))).copysign(sweep);
        let (count, first) = ((sweep / step).round(), from - center);
        check_chords(self.raw.len() as f64 + count)?;
        let facet = PlaneCurve::circle(center, self.distance.abs())
            .map_or(Carrier::Line, |circle| {
                Carrier::Facet(Arc::new(circle.label))
            });
        let vertex = |number: u32| center + unit_at(step * f64::from(number)).rotate(first);
        for to in (1..count as u32).map(vertex).chain([end]) {
            let ends = [std::mem::replace(&mut from, to), to];
            self.raw.push(Edge::new(ends, facet.clone()));
        }
        Ok(())
    }
}

impl Side {
    fn all_of(edge: &Edge) -> Vec<Self> {
        let size = edge.length();
        let side = |edge: Edge, arc| Self {
            normals: [0, 1].map(|end| -edge.tangent_at_end(end).perp()),
            edge,
            arc,
            size,
        };
        let Some((curve, range)) = edge.curve() else {
            return vec![side(edge.clone(), None)];
        };
        if let Some((center, radius)) = curve.as_circle() {
            let arc = CircularArc {
                center,
                radius,
                sweep: range[1] - range[0],
            };
            return vec![side(edge.clone(), Some(arc))];
        }
        let parts = parts_between(edge, curve.joints(ascending_range(range)));
        // A spline may stand still between two knots, and has no normal there.
        let moves = |part: &Edge| part.tangent_at_end(0) != Vec2::ZERO;
        parts
            .into_iter()
            .filter(moves)
            .map(|part| side(part, None))
            .collect()
    }

    fn is_free_form(&self) -> bool {
        self.edge.is_curved() && self.arc.is_none()
    }
}
