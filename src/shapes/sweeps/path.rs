//! The path of a sweep: its legs, and the frames that they hand on from one to the next.

use super::component::{Component, ComponentEdge};
use super::leg::{Leg, Twist, frame_along, reflected};
use super::rounded;
use super::skin::curve_through;
use super::trimmed_curve::TrimmedCurve;
use crate::geometry::Spline;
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
}

impl SweepPath {
    pub fn along(wire: &Component) -> Result<Self, DeriveError> {
        let mut path = Self {
            legs: Vec::new(),
            is_closed: wire.is_loop(),
        };
        for edge in &wire.edges {
            for (curve, nodes) in smooth_parts(wire, edge) {
                let (origin, tangent) = (curve.at(0.0), curve.tangent(0.0));
                let start = match path.legs.last() {
                    Some(before) => turned_to(before.end_frame(1), tangent, origin)?,
                    None => first_frame(tangent, origin),
                };
                let leg = Leg::new(curve, &nodes, start)?;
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
        if angle.abs() <= RESOLUTION {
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
    let parts = match curve {
        TrimmedCurve::Spline(spline) => split_at_corners(&spline),
        curve => vec![curve],
    };
    let with_nodes = |part: TrimmedCurve| {
        let nodes = part.natural_fractions(&points);
        (part, nodes)
    };
    parts.into_iter().map(with_nodes).collect()
}

/// A spline may have a corner at a knot that is repeated, or where control points are.
fn split_at_corners(spline: &Spline) -> Vec<TrimmedCurve> {
    let breaks = spline.knots().breaks();
    let part = |from: f64, to: f64| TrimmedCurve::of_spline(spline.subcurve(from, to));
    let (mut parts, mut start) = (Vec::new(), breaks[0]);
    for knots in breaks.windows(3) {
        let [before, after] = [0, 1].map(|side| part(knots[side], knots[side + 1]));
        let [arriving, leaving] = [before.tangent(1.0), after.tangent(0.0)];
        if arriving.distance(leaving) > TANGENT_EPSILON {
            parts.push(part(start, knots[1]));
            start = knots[1];
        }
    }
    parts.push(part(start, breaks[breaks.len() - 1]));
    // A span whose control points are all one has no length.
    parts.retain(|part| match part {
        TrimmedCurve::Line([from, to]) => from.distance(*to) > RESOLUTION * from.length(),
        _ => true,
    });
    parts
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
