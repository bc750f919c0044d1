//! Along a path, with least rotation.

use std::ops::Range;

use super::extrude::prism;
use super::path::{Node, Path};
use super::piece::{Edge, Piece, Profile};
use super::revolve::Turn;
use super::rounded;
use super::skin::{Skin, Trace};
use crate::brep::Brep;
use crate::geometry::{Curve, Surface};
use crate::kernel::Csg;
use crate::math::{Affine, Bounds, Mat3, RESOLUTION, Vec3, resolution_of};
use crate::shapes::{DeriveError, Source};

/// The cosine of the sharpest turn that is mitred. Its mitre is 45 times as long as the profile is wide.
const SHARPEST_TURN: f64 = -0.999;

pub fn sweep(shape: &Brep, path: &Brep, tolerance: f64) -> Result<Csg<Source>, DeriveError> {
    let profile = Profile::of(shape, "sweep")?;
    profile.require_level("sweep")?;
    let wire = Piece::of_wire(path).ok_or_else(|| {
        DeriveError::new(
            "the path of `sweep` must be one wire that does not branch or cross itself",
            "use a `polyline`, an `arc`, a `helix` or a spline, or several joined end to end with `+`",
        )
    })?;
    let reach = profile.points().map(Vec3::length).fold(0.0, f64::max);
    let ride = Ride::along(&wire, reach, tolerance)?;
    let stations: Vec<Affine> = ride.path.nodes.iter().zip(&ride.frames).map(mitred).collect();
    profile.sweep_each(|piece| {
        let (piece, mut rings) = Skin::through(piece, &stations, tolerance / 4.0)?;
        ride.trim_at_corners(&mut rings);
        ride.check_advance(&rings)?;
        let skin = Skin {
            is_closed: ride.path.is_closed,
            creases: ride.path.legs[1..].iter().map(|leg| leg.0).collect(),
            ..Skin::between(&piece, rings, [&stations[0], &stations[stations.len() - 1]])
        };
        skin.build(&ride)
    })
}

struct Ride {
    path: Path,
    /// Where the profile is as it arrives at each node.
    frames: Vec<Affine>,
    /// Whether it turns about the path, as it must to meet itself on a loop that is not flat.
    is_twisted: bool,
}

impl Ride {
    fn along(wire: &Piece, reach: f64, tolerance: f64) -> Result<Self, DeriveError> {
        let mut path = Path::along(wire, reach, 0.0, tolerance / 2.0)?;
        if let Some(node) =
            path.nodes.iter().find(|node| node.tangents[0].dot(node.tangents[1]) < SHARPEST_TURN)
        {
            let message = format!("the path of `sweep` turns back on itself at {}", rounded(node.at));
            return Err(DeriveError::new(
                message,
                "round the corner with an `arc`, or sweep each leg on its own",
            ));
        }
        let mut frames = frames_along(&path);
        let is_twisted = path.is_closed && mismatch(&frames).abs() > RESOLUTION;
        if is_twisted {
            let length = path.distances()[path.nodes.len() - 1];
            path = Path::along(wire, reach, mismatch(&frames) / length, tolerance / 2.0)?;
            frames = frames_along(&path);
            let distances = path.distances();
            let rate = mismatch(&frames) / distances[distances.len() - 1];
            for (frame, distance) in frames.iter_mut().zip(distances) {
                *frame *= Affine::from_rotation_z(rate * distance);
            }
        }
        Ok(Self { path, frames, is_twisted })
    }

    /// On the inside of a corner, rings of a curved leg reach past the mitre. They are held back to it.
    fn trim_at_corners(&self, rings: &mut [Vec<Vec3>]) {
        let nodes = &self.path.nodes;
        for (corner, node) in nodes.iter().enumerate().filter(|(_, node)| node.is_corner()) {
            let normal = node.tangents[0] + node.tangents[1];
            for (step, side) in [(-1, 1.0), (1, -1.0)] {
                for point in 0..rings[corner].len() {
                    let mut ring = corner.wrapping_add_signed(step);
                    let mitre = rings[corner][point];
                    let overshoots = |ring: usize, at: Vec3| {
                        let onwards = nodes[ring.wrapping_add_signed(-step)].at - nodes[ring].at;
                        side * normal.dot(at - node.at) > 0.0 || onwards.dot(at - mitre) > 0.0
                    };
                    while nodes.get(ring).is_some_and(|other| !other.is_corner())
                        && (1..nodes.len() - 1).contains(&ring)
                        && overshoots(ring, rings[ring][point])
                    {
                        rings[ring][point] = mitre;
                        ring = ring.wrapping_add_signed(step);
                    }
                }
            }
        }
    }

    /// A part of the profile that moved backwards would cancel what the rest sweeps.
    fn check_advance(&self, rings: &[Vec<Vec3>]) -> Result<(), DeriveError> {
        let resolution = resolution_of(&Bounds::of(rings.iter().flatten().copied()));
        for (nodes, pair) in self.path.nodes.windows(2).zip(rings.windows(2)) {
            let ahead = (nodes[1].at - nodes[0].at).normalize_or_zero();
            if pair[0].iter().zip(&pair[1]).any(|(&from, &to)| (to - from).dot(ahead) < -resolution) {
                return Err(DeriveError::new(
                    format!(
                        "the path of `sweep` bends too tightly for its profile near {}",
                        rounded(nodes[0].at)
                    ),
                    "widen the bend, or make the profile smaller",
                ));
            }
        }
        Ok(())
    }

    /// The curve of the leg that `spans` are, and the frame that leaves its first node.
    fn leg(&self, spans: &Range<usize>) -> Option<(&Curve, Affine)> {
        let leg = self.path.legs.binary_search_by_key(&spans.start, |leg| leg.0).ok()?;
        let ([arriving, leaving], frame) = (self.path.nodes[spans.start].tangents, self.frames[spans.start]);
        let across = reflected(frame.matrix3.x_axis, arriving + leaving);
        let up = reflected(frame.matrix3.y_axis, arriving + leaving);
        (!self.is_twisted)
            .then(|| (&self.path.legs[leg].1, Affine::from_cols(across, up, leaving, frame.translation)))
    }

    /// If the leg is a circular arc with no mitre: the turn that it is, and the frame of that turn.
    fn turn(&self, spans: &Range<usize>) -> Option<(Turn, Affine)> {
        let (Curve::Circle(circle), frame) = self.leg(spans)? else { return None };
        let Mat3 { x_axis, y_axis, .. } = circle.matrix3;
        let distortion = x_axis.dot(y_axis).abs() + (x_axis.length_squared() - y_axis.length_squared()).abs();
        let is_mitred = self.path.nodes[spans.start].is_corner() || self.path.nodes[spans.end].is_corner();
        let (outward, axis) =
            ((frame.translation - circle.translation).normalize(), x_axis.cross(y_axis).normalize());
        let about = Affine::from_cols(outward, axis.cross(outward), axis, circle.translation);
        (distortion <= RESOLUTION * x_axis.length_squared() && !is_mitred)
            .then(|| (Turn { start: about.inverse() * frame }, about))
    }
}

impl Trace for Ride {
    fn surface(&self, piece: &Piece, edge: &Edge, spans: &Range<usize>) -> Option<Surface> {
        if let (Curve::Straight, frame) = self.leg(spans)? {
            let way = self.path.nodes[spans.end].at - frame.translation;
            return prism(edge.curve.transformed(&frame), way);
        }
        let (turn, about) = self.turn(spans)?;
        Some(turn.surface(piece, edge, spans)?.transformed(&about))
    }

    fn curve(&self, point: Vec3, spans: &Range<usize>) -> Option<Curve> {
        let (turn, about) = self.turn(spans)?;
        Some(turn.curve(point, spans)?.transformed(&about))
    }
}

/// Frames of least rotation, by two reflections for each step (Wang, Jüttler, Zheng and Liu, 2008).
fn frames_along(path: &Path) -> Vec<Affine> {
    let [arriving, leaving] = path.nodes[0].tangents;
    // The profile starts upright, with its x to the right, as it does in `revolve`.
    let is_vertical = leaving.truncate().length() <= RESOLUTION;
    let right = if is_vertical { Vec3::X } else { leaving.cross(Vec3::Z).normalize() };
    let handedness = if is_vertical { leaving.z.signum() } else { -1.0 };
    let mut across = reflected(right, arriving + leaving);
    let (mut frames, mut before) = (Vec::new(), None::<&Node>);
    for node in &path.nodes {
        let tangent = node.tangents[0];
        if let Some(before) = before {
            let (chord, [arrived, left]) = (node.at - before.at, before.tangents);
            let mirrored = reflected(reflected(across, arrived + left), chord);
            across = reflected(mirrored, tangent - reflected(left, chord));
        }
        across = across.reject_from_normalized(tangent).normalize();
        frames.push(Affine::from_cols(across, tangent.cross(across) * handedness, tangent, node.at));
        before = Some(node);
    }
    frames
}

fn reflected(vector: Vec3, normal: Vec3) -> Vec3 {
    vector.reflect(normal.normalize_or_zero())
}

/// The turn about its own z axis that takes the last frame to the first.
fn mismatch(frames: &[Affine]) -> f64 {
    let (first, last) = (frames[0].matrix3, frames[frames.len() - 1].matrix3);
    libm::atan2(first.x_axis.dot(last.y_axis), first.x_axis.dot(last.x_axis))
}

/// `frame`, sheared along the path onto the plane that halves the corner at `node`.
fn mitred((node, frame): (&Node, &Affine)) -> Affine {
    let (arriving, normal) = (node.tangents[0], node.tangents[0] + node.tangents[1]);
    let onto = |axis: Vec3| axis - arriving * (axis.dot(normal) / arriving.dot(normal));
    Affine::from_cols(onto(frame.matrix3.x_axis), onto(frame.matrix3.y_axis), arriving, node.at)
}
