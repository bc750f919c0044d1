//! Rotation-minimising frames along a path.

use std::ops::Range;

use super::component::{Component, ComponentEdge};
use super::extrude::prism;
use super::path::{PathNode, SweepPath};
use super::revolve::RevolutionGeometry;
use super::rounded;
use super::skin::SweptGeometry;
use crate::geometry::{Curve, Surface};
use crate::math::{Affine, Mat3, RESOLUTION, Vec3};
use crate::shapes::DeriveError;

/// The cosine of the sharpest turn that is mitred. Its mitre is 45 times as long as the profile is
/// wide.
const MIN_CORNER_COSINE: f64 = -0.999;

pub struct MovingFrame {
    pub path: SweepPath,
    /// The placement of the profile on arrival at each node.
    pub frames: Vec<Affine>,
    /// Whether it turns about the path, as it must to meet itself on a loop that is not flat.
    pub is_twisted: bool,
}

impl MovingFrame {
    pub fn along(
        wire: &Component,
        profile_radius: f64,
        tolerance: f64,
    ) -> Result<Self, DeriveError> {
        let mut path = SweepPath::along(wire, profile_radius, 0.0, tolerance / 2.0)?;
        if let Some(node) = path
            .nodes
            .iter()
            .find(|node| node.tangents[0].dot(node.tangents[1]) < MIN_CORNER_COSINE)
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
        let mut frames = rotation_minimizing_frames(&path);
        let is_twisted = path.is_closed && closure_twist(&frames).abs() > RESOLUTION;
        if is_twisted {
            let length = path.distances()[path.nodes.len() - 1];
            path = SweepPath::along(
                wire,
                profile_radius,
                closure_twist(&frames) / length,
                tolerance / 2.0,
            )?;
            frames = rotation_minimizing_frames(&path);
            let distances = path.distances();
            let rate = closure_twist(&frames) / distances[distances.len() - 1];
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

    /// The profile at a node, sheared along the path onto the plane that bisects the corner there.
    pub fn mitred(&self, node: usize) -> Affine {
        let (
            PathNode {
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
    fn turn(&self, spans: &Range<usize>) -> Option<(RevolutionGeometry, Affine)> {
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
                RevolutionGeometry {
                    start: about.inverse() * frame,
                },
                about,
            )
        })
    }
}

impl SweptGeometry for MovingFrame {
    fn surface(
        &self,
        component: &Component,
        edge: &ComponentEdge,
        spans: &Range<usize>,
    ) -> Option<Surface> {
        if let (Curve::Line, frame) = self.leg(spans)? {
            let direction = self.path.nodes[spans.end].at - frame.translation;
            return prism(edge.curve.transformed(&frame), direction);
        }
        let (turn, about) = self.turn(spans)?;
        Some(turn.surface(component, edge, spans)?.transformed(&about))
    }

    fn curve(&self, point: Vec3, spans: &Range<usize>) -> Option<Curve> {
        let (turn, about) = self.turn(spans)?;
        Some(turn.curve(point, spans)?.transformed(&about))
    }
}

/// The double reflection method (Wang, Jüttler, Zheng and Liu, 2008).
fn rotation_minimizing_frames(path: &SweepPath) -> Vec<Affine> {
    let [arriving, leaving] = path.nodes[0].tangents;
    // The profile starts vertical, with its x to the right, as it does in `revolve`.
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
    let (mut frames, mut before) = (Vec::new(), None::<&PathNode>);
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
fn closure_twist(frames: &[Affine]) -> f64 {
    let (first, last) = (frames[0].matrix3, frames[frames.len() - 1].matrix3);
    libm::atan2(first.x_axis.dot(last.y_axis), first.x_axis.dot(last.x_axis))
}
