//! The blends of all picked corners together, and the outlines that they leave.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use super::contacts::{RollingCircle, point_at_distance};
use super::outline::{Outlines, SidePoint};
use crate::features::messages;
use crate::features::true_shape::SMOOTH_ANGLE;
use crate::math::Vec3;
use crate::shapes::{DeriveError, PathEdge};

/// A tangent that leaves the corner's plane by less than this angle, in radians, is in it.
const FLAT_ANGLE: f64 = 1e-7;

/// In contact distances: ends of blends that are this near are one point.
const MAX_GAP: f64 = 4.0;

/// The largest size that fits is found to this fraction of itself.
const LIMIT_PRECISION: f64 = 1e-9;

#[derive(Clone, Copy)]
pub enum Size {
    Radius(f64),
    /// On the arriving side, and on the leaving one.
    Distances([f64; 2]),
}

pub struct Request {
    pub corner: usize,
    /// Whether a chamfer's distances change sides.
    pub is_swapped: bool,
}

pub struct Blend {
    pub corner: usize,
    /// Where it meets the arriving side, and the leaving one.
    contacts: [SidePoint; 2],
    /// From the first contact to the second.
    pub edges: Vec<PathEdge>,
}

/// A part of an edge of the outlines, in its direction.
#[derive(Clone, Copy)]
pub struct EdgePart {
    pub edge: usize,
    pub fractions: [f64; 2],
    pub ends: [Vec3; 2],
}

pub enum Piece<'a> {
    Kept(EdgePart),
    Blend(&'a Blend),
}

pub struct Blends<'a> {
    pub outlines: &'a Outlines,
    pub blends: Vec<Blend>,
    /// What is left of each edge. Its fractions do not rise if that is nothing.
    remains: Vec<EdgePart>,
    /// The blend of the corner at the end of each edge.
    following: Vec<Option<usize>>,
}

impl Size {
    fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Radius(radius) => Self::Radius(radius * factor),
            Self::Distances(distances) => Self::Distances(distances.map(|it| it * factor)),
        }
    }

    fn least(self) -> f64 {
        match self {
            Self::Radius(radius) => radius,
            Self::Distances([one, other]) => one.min(other),
        }
    }
}

impl<'a> Blends<'a> {
    pub fn fit(
        outlines: &'a Outlines,
        requests: &[Request],
        size: Size,
        touch: f64,
    ) -> Result<Self, DeriveError> {
        let fitting = Fitting {
            outlines,
            requests,
            touch,
        };
        if size.least() <= MAX_GAP * touch {
            return Err(DeriveError::new(
                format!("a size of {:e} is below the resolution", size.least()),
                "give a larger one, or leave the corners sharp",
            ));
        }
        let blends = fitting.blends(size);
        let blends = blends.map_err(|corner| fitting.too_large(size, corner))?;

        let mut remains = Vec::from_iter((0..outlines.edges.len()).map(|it| whole(outlines, it)));
        let mut following = vec![None; remains.len()];
        for (number, blend) in blends.iter().enumerate() {
            let corner = &outlines.corners[blend.corner];
            following[corner.edges[0]] = Some(number);
            for (side, flank) in outlines.flanks(corner.sides).into_iter().enumerate() {
                let contact = &blend.contacts[side];
                for edge in flank.edges_before(contact) {
                    remains[edge].fractions[1 - side] = side as f64;
                }
                remains[contact.edge].end_at(1 - side, contact);
            }
        }
        Ok(Self {
            outlines,
            blends,
            remains,
            following,
        })
    }

    /// The outline that had these edges.
    pub fn outline(&self, edges: Range<usize>) -> impl Iterator<Item = Piece<'_>> {
        edges.flat_map(|edge| {
            let kept = Some(self.remains[edge]).filter(EdgePart::has_length);
            let blend = self.following[edge].map(|it| Piece::Blend(&self.blends[it]));
            kept.map(Piece::Kept).into_iter().chain(blend)
        })
    }

    /// The parts of edges that a blend takes the place of.
    pub fn replaced_by(&self, blend: &Blend) -> Vec<EdgePart> {
        let sides = self.outlines.corners[blend.corner].sides;
        let mut parts = Vec::new();
        for (side, flank) in self.outlines.flanks(sides).into_iter().enumerate() {
            let contact = &blend.contacts[side];
            let mut last = whole(self.outlines, contact.edge);
            last.end_at(side, contact);
            let passed = flank.edges_before(contact).into_iter();
            parts.extend(passed.map(|edge| whole(self.outlines, edge)));
            parts.extend(Some(last).filter(EdgePart::has_length));
        }
        parts
    }
}

fn whole(outlines: &Outlines, edge: usize) -> EdgePart {
    EdgePart {
        edge,
        fractions: [0.0, 1.0],
        ends: outlines.edges[edge].path.ends,
    }
}

impl EdgePart {
    fn end_at(&mut self, end: usize, at: &SidePoint) {
        (self.fractions[end], self.ends[end]) = (at.fraction, at.point);
    }

    fn has_length(&self) -> bool {
        self.fractions[0] < self.fractions[1]
    }
}

struct Fitting<'a> {
    outlines: &'a Outlines,
    requests: &'a [Request],
    touch: f64,
}

impl Fitting<'_> {
    /// The error is a corner at which they do not fit.
    fn blends(&self, size: Size) -> Result<Vec<Blend>, usize> {
        let corner_of = |request: usize| self.requests[request].corner;
        let mut contacts = Vec::new();
        let mut at_ends = vec![[None; 2]; self.outlines.sides.len()];
        for (number, request) in self.requests.iter().enumerate() {
            let found = self.contacts(request, size).ok_or(request.corner)?;
            contacts.push(found.map(|contact| self.snapped(contact)));
            let [arriving, leaving] = self.outlines.corners[request.corner].sides;
            (at_ends[leaving][0], at_ends[arriving][1]) = (Some(number), Some(number));
        }

        // The blends at the two ends of a side may meet, and so use it up, but not pass each other.
        for ends in at_ends {
            let [Some(first), Some(second)] = ends else {
                continue;
            };
            let (from, to) = (contacts[first][1], contacts[second][0]);
            let is_near = from.span.abs_diff(to.span) <= 1
                && from.point.distance(to.point) <= MAX_GAP * self.touch;
            if is_near {
                contacts[second][0] = from;
            } else if (from.span, from.fraction) > (to.span, to.fraction) {
                return Err(corner_of(first.min(second)));
            }
        }
        let blend = |(request, contacts): (usize, [SidePoint; 2])| {
            let corner = corner_of(request);
            Ok(Blend {
                corner,
                contacts,
                edges: self.edges(corner, contacts, size).ok_or(corner)?,
            })
        };
        contacts.into_iter().enumerate().map(blend).collect()
    }

    fn contacts(&self, request: &Request, size: Size) -> Option<[SidePoint; 2]> {
        match size {
            Size::Radius(radius) => self.circle(request.corner, radius).contacts(),
            Size::Distances(distances) => {
                let flanks = self
                    .outlines
                    .flanks(self.outlines.corners[request.corner].sides);
                let [before, after] = [0, 1].map(|side| {
                    let distance = distances[side ^ usize::from(request.is_swapped)];
                    point_at_distance(flanks[side], distance, self.touch)
                });
                Some([before?, after?])
            }
        }
    }

    fn circle(&self, corner: usize, radius: f64) -> RollingCircle<'_> {
        let corner = &self.outlines.corners[corner];
        RollingCircle {
            flanks: self.outlines.flanks(corner.sides),
            axis: corner.axis,
            radius,
            touch: self.touch,
        }
    }

    /// A contact at an end of its edge is exactly there, so that it leaves no crumb of an edge.
    fn snapped(&self, contact: SidePoint) -> SidePoint {
        let (path, fraction) = (
            &self.outlines.edges[contact.edge].path,
            contact.fraction.round(),
        );
        if path.curve.at(fraction).distance(contact.point) > MAX_GAP * self.touch {
            return contact;
        }
        SidePoint {
            fraction,
            point: path.ends[fraction as usize],
            ..contact
        }
    }

    /// The edges of the blend between two contacts.
    fn edges(&self, corner: usize, contacts: [SidePoint; 2], size: Size) -> Option<Vec<PathEdge>> {
        let ends = contacts.map(|contact| contact.point);
        if ends[0] == ends[1] {
            // Either the corner is too blunt to change, or the blend has used up a whole loop.
            let point = self.outlines.corners[corner].point;
            return (ends[0].distance(point) <= 2.0 * MAX_GAP * self.touch).then(Vec::new);
        }
        let Size::Radius(radius) = size else {
            return Some(vec![PathEdge::line(ends)]);
        };
        let circle = self.circle(corner, radius);
        let [back, ahead] = [0, 1].map(|side| circle.flanks[side].tangent(&contacts[side]));
        let (axis, center) = (circle.axis, circle.center_at(0, &contacts[0]));
        let [from, to] = ends.map(|end| (end - center).reject_from_normalized(axis));
        let sweep = libm::atan2(from.cross(to).dot(axis), from.dot(to)).rem_euclid(TAU);
        if sweep > PI + SMOOTH_ANGLE || axis == Vec3::ZERO {
            return None;
        }
        let is_flat = back.dot(axis).abs().max(ahead.dot(axis).abs()) <= FLAT_ANGLE
            && (ends[1] - ends[0]).dot(axis).abs() <= MAX_GAP * self.touch;
        if is_flat {
            Some(vec![PathEdge::arc(center, radius, axis, sweep, ends)])
        } else {
            biarc(ends, [-back, ahead], self.touch)
        }
    }

    /// Finds by bisection the largest size at which all the blends fit, and the corner that sets it.
    fn too_large(&self, size: Size, mut corner: usize) -> DeriveError {
        let (mut low, mut high) = (0.0, 1.0);
        let is_resolved = |factor: f64| size.least() * factor > MAX_GAP * self.touch;
        while high - low > LIMIT_PRECISION * high && is_resolved(high) {
            let middle = f64::midpoint(low, high);
            match self.blends(size.scaled(middle)) {
                Ok(_) => low = middle,
                Err(tightest) => (high, corner) = (middle, tightest),
            }
        }
        let limit = |given: f64| messages::largest(given * low);
        let (blend, limit) = match size {
            Size::Radius(radius) => (
                format!("a fillet of radius {radius}"),
                format!("the largest radius that fits is {}", limit(radius)),
            ),
            Size::Distances([one, other]) if one == other => (
                format!("a chamfer of {one}"),
                format!("the largest distance that fits is {}", limit(one)),
            ),
            Size::Distances([one, other]) => (
                format!("a chamfer of {one} by {other}"),
                format!(
                    "the largest that fits is {} by {}",
                    limit(one),
                    limit(other)
                ),
            ),
        };
        let point = messages::point(self.outlines.corners[corner].point);
        let message = format!("{blend} does not fit the corner at {point}");
        DeriveError::new(
            if is_resolved(low) {
                format!("{message}: {limit}")
            } else {
                message
            },
            "a blend may use up the sides of its corner, but no more; `edges` can leave a corner out",
        )
    }
}

/// The two arcs that join `ends` along their unit `tangents`, where no single arc does because the
/// tangents are skew. Their control polygons have legs of one length.
fn biarc(ends: [Vec3; 2], tangents: [Vec3; 2], touch: f64) -> Option<Vec<PathEdge>> {
    // The two inner control points are two legs apart, which is a quadratic in the leg.
    let (chord, sum) = (ends[1] - ends[0], tangents[0] + tangents[1]);
    let (along, spread) = (chord.dot(sum), tangents[0].distance_squared(tangents[1]));
    let root = (along * along + spread * chord.length_squared()).sqrt();
    let leg = chord.length_squared() / (along + root);
    let controls = [ends[0] + tangents[0] * leg, ends[1] - tangents[1] * leg];
    let (joint, heading) = (
        controls[0].midpoint(controls[1]),
        (controls[1] - controls[0]).try_normalize()?,
    );
    Some(vec![
        PathEdge::tangent_arc([ends[0], joint], tangents[0], touch)?,
        PathEdge::tangent_arc([joint, ends[1]], heading, touch)?,
    ])
}
