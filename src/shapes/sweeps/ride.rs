//! Where a profile is at each node of a path, as it turns as little as it can.

use std::ops::Range;

use super::extrude::prism;
use super::path::{Node, Path};
use super::piece::{Edge, Piece};
use super::revolve::Turn;
use super::rounded;
use super::skin::Trace;
use crate::geometry::{Curve, Surface};
use crate::math::{Affine, Mat3, RESOLUTION, Vec3};
use crate::shapes::DeriveError;

/// The cosine of the sharpest turn that is mitred. Its mitre is 45 times as long as the profile is wide.
const SHARPEST_TURN: f64 = -0.999;

pub struct Ride {
    pub path: Path,
    /// Where the profile is as it arrives at each node.
    pub frames: Vec<Affine>,
    /// Whether it turns about the path, as it must to meet itself on a loop that is not flat.
    pub is_twisted: bool,
}

impl Ride {
    pub fn along(wire: &Piece, reach: f64, tolerance: f64) -> Result<Self, DeriveError> {
        let mut path = Path::along(wire, reach, 0.0, tolerance / 2.0)?;
        if let Some(node) = path
            .nodes
            .iter()
            .find(|node| node.tangents[0].dot(node.tangents[1]) < SHARPEST_TURN)
        {
            let message = format!(
                "the path of `sweep` turns back on itself at {}",
                rounded(node.at)
            );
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
        Ok(Self {
            path,
            frames,
            is_twisted,
        })
    }

    /// Where the profile is as it leaves a node.
    pub fn leaving(&self, node: usize) -> Affine {
        let ([arriving, leaving], frame) = (self.path.nodes[node].tangents, self.frames[node]);
        let across = reflected(frame.matrix3.x_axis, arriving + leaving);
        let up = reflected(frame.matrix3.y_axis, arriving + leaving);
        Affine::from_cols(across, up, leaving, frame.translation)
    }

    /// The profile at a node, sheared along the path onto the plane that halves the corner there.
    pub fn mitred(&self, node: usize) -> Affine {
        let (
            Node {
                at,
                tangents: [arriving, leaving],
            },
            axes,
        ) = (self.path.nodes[node], self.frames[node].matrix3);
        let normal = arriving + leaving;
        let onto = |axis: Vec3| axis - arriving * (axis.dot(normal) / arriving.dot(normal));
        Affine::from_cols(onto(axes.x_axis), onto(axes.y_axis), arriving, at)
    }

    /// The curve of the leg that `spans` are, and the frame that leaves its first node.
    fn leg(&self, spans: &Range<usize>) -> Option<(&Curve, Affine)> {
        (!self.is_twisted).then(|| (self.path.leg_at(spans.start).0, self.leaving(spans.start)))
    }

    /// If the leg is a circular arc with no mitre: the turn that it is, and the frame of that turn.
    fn turn(&self, spans: &Range<usize>) -> Option<(Turn, Affine)> {
        let (Curve::Circle(circle), frame) = self.leg(spans)? else {
            return None;
        };
        let Mat3 { x_axis, y_axis, .. } = circle.matrix3;
        let distortion =
            x_axis.dot(y_axis).abs() + (x_axis.length_squared() - y_axis.length_squared()).abs();
        let is_mitred =
            self.path.nodes[spans.start].is_corner() || self.path.nodes[spans.end].is_corner();
        let (outward, axis) = (
            (frame.translation - circle.translation).normalize(),
            x_axis.cross(y_axis).normalize(),
        );
        let about = Affine::from_cols(outward, axis.cross(outward), axis, circle.translation);
        (distortion <= RESOLUTION * x_axis.length_squared() && !is_mitred).then(|| {
            (
                Turn {
                    start: about.inverse() * frame,
                },
                about,
            )
        })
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
    let right = if is_vertical {
        Vec3::X
    } else {
        leaving.cross(Vec3::Z).normalize()
    };
    let handedness = if is_vertical {
        leaving.z.signum()
    } else {
        -1.0
    };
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
        frames.push(Affine::from_cols(
            across,
            tangent.cross(across) * handedness,
            tangent,
            node.at,
        ));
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
