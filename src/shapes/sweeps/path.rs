//! The path of a sweep: its legs, and the frames that they hand on from one to the next.

use super::component::{Component, ComponentEdge};
use super::leg::{Leg, Twist, frame_along, reflected};
use super::rounded;
use super::skin::curve_through;
use super::trimmed_curve::TrimmedCurve;
use crate::math::{Affine, RESOLUTION, Vec3};
use crate::shapes::DeriveError;

/// Where a curve is involved, unit tangents that are closer than this have no corner between them.
pub const TANGENT_EPSILON: f64 = 1e-6;

/// The cosine of the sharpest turn that is mitred. Its mitre is 45 times as long as the profile is
/// wide.
const MIN_CORNER_COSINE: f64 = -0.999;

pub struct SweepPath {
    pub legs: Vec<Leg>,
    pub is_closed: bool,
    /// Whether each frame follows from its own tangent, and not from the frames before it.
    is_upright: bool,
}

impl SweepPath {
    /// With `up`, the profile's y stays as near to that unit vector as it can.
    pub fn along(wire: &Component, up: Option<Vec3>) -> Result<Self, DeriveError> {
        let mut path = Self {
            legs: Vec::new(),
            is_closed: wire.is_loop(),
            is_upright: up.is_some(),
        };
        for edge in &wire.edges {
            for (curve, nodes) in smooth_parts(wire, edge) {
                let (origin, tangent) = (curve.at(0.0), curve.tangent(0.0));
                let start = match path.legs.last() {
                    Some(before) => turned_to(before.end_frame(1), tangent, origin)?,
                    None => first_frame(tangent, origin),
                };
                let leg = match up {
                    Some(up) => Leg::upright(curve, &nodes, up)?,
                    None => Leg::new(curve, &nodes, start)?,
                };
                for (before, after) in leg.frames().zip(leg.frames().skip(1)) {
                    check_turn(before, after.z_axis)?;
                }
                path.legs.push(leg);
            }
        }
        if path.is_closed {
            path.close()?;
        }
        Ok(path)
    }

    /// Spreads the turn that the profile needs to meet itself evenly along the loop.
    fn close(&mut self) -> Result<(), DeriveError> {
        let first = *self.legs[0].end_frame(0);
        let arriving = self.legs[self.legs.len() - 1].end_frame(1);
        let last = turned_to(arriving, first.z_axis, first.translation)?;
        let angle = libm::atan2(first.x_axis.dot(last.y_axis), first.x_axis.dot(last.x_axis));
        if angle.abs() <= RESOLUTION || self.is_upright {
            return Ok(());
        }
        let (rate, mut start) = (angle / self.legs.iter().map(Leg::length).sum::<f64>(), 0.0);
        for leg in 0..self.legs.len() {
            let end_normals = [0, 1].map(|end| self.end_normal(leg, end));
            self.legs[leg].twist = Some(Twist {
                start,
                rate,
                end_normals,
            });
            start += rate * self.legs[leg].length();
        }
        Ok(())
    }

    /// The leg before `leg`, or if `end` is 1, the one after it.
    pub fn neighbour(&self, leg: usize, end: usize) -> Option<usize> {
        let count = self.legs.len();
        let is_path_end = !self.is_closed && leg == end * (count - 1);
        (!is_path_end).then(|| (leg + if end == 0 { count - 1 } else { 1 }) % count)
    }

    /// Whether the path has a corner at this end of `leg`.
    pub fn has_corner(&self, leg: usize, end: usize) -> bool {
        self.neighbour(leg, end).is_some_and(|other| {
            let (own, other) = (&self.legs[leg], &self.legs[other]);
            let gap = own
                .end_frame(end)
                .z_axis
                .distance(other.end_frame(1 - end).z_axis);
            own.is_straight() && other.is_straight() || gap > TANGENT_EPSILON
        })
    }

    /// Whether the profile rolls about the path in the corner at the start of `leg`, so that the
    /// two legs have different sections in the mitre. Upright frames do at a turn on a slope.
    pub fn rolls_into(&self, leg: usize) -> bool {
        let before = self.neighbour(leg, 0);
        before.is_some_and(|before| {
            let (arriving, leaving) = (self.legs[before].end_frame(1), self.legs[leg].end_frame(0));
            let mirrored = reflected(arriving.x_axis, arriving.z_axis + leaving.z_axis);
            self.is_upright
                && self.has_corner(leg, 0)
                && mirrored.distance(leaving.x_axis) > RESOLUTION
        })
    }

    /// The normal of the plane that bisects the joint at this end of `leg`. It points ahead.
    pub fn end_normal(&self, leg: usize, end: usize) -> Vec3 {
        let tangent = self.legs[leg].end_frame(end).z_axis;
        match self.neighbour(leg, end) {
            Some(other) if self.has_corner(leg, end) => {
                tangent + self.legs[other].end_frame(1 - end).z_axis
            }
            _ => tangent,
        }
    }
}

/// The parts of an edge that have no corner inside, each with the fractions that need a ring.
fn smooth_parts(wire: &Component, edge: &ComponentEdge) -> Vec<(TrimmedCurve, Vec<f64>)> {
    let points = wire.points_of(edge);
    // A curve with no closed form is known only by its points.
    let curve = TrimmedCurve::of(&edge.curve, &points)
        .or_else(|| TrimmedCurve::of(&curve_through(points.clone()), &points))
        .unwrap_or(TrimmedCurve::Line(wire.ends_of(edge)));
    let parts = curve.split_at_corners(TANGENT_EPSILON);
    let with_nodes = |part: TrimmedCurve| {
        let nodes = part.natural_fractions(&points);
        (part, nodes)
    };
    parts.into_iter().map(with_nodes).collect()
}

/// The profile starts vertical, with its x to the right, as it does in `revolve`.
fn first_frame(tangent: Vec3, origin: Vec3) -> Affine {
    if tangent.truncate().length() <= RESOLUTION {
        frame_along(tangent, Vec3::X, tangent.z, origin)
    } else {
        frame_along(tangent, tangent.cross(Vec3::Z), -1.0, origin)
    }
}

/// The frame that leaves a joint along `tangent`: the mirror image of `frame` in the mitre.
fn turned_to(frame: &Affine, tangent: Vec3, origin: Vec3) -> Result<Affine, DeriveError> {
    check_turn(frame, tangent)?;
    let across = reflected(frame.x_axis, frame.z_axis + tangent);
    Ok(frame_along(
        tangent,
        across,
        frame.matrix3.determinant(),
        origin,
    ))
}

fn check_turn(frame: &Affine, tangent: Vec3) -> Result<(), DeriveError> {
    if frame.z_axis.dot(tangent) >= MIN_CORNER_COSINE {
        return Ok(());
    }
    Err(DeriveError::new(
        format!(
            "the path of `sweep` turns back on itself at {}",
            rounded(frame.translation)
        ),
        "round the corner with an `arc`, or sweep each leg on its own",
    ))
}
