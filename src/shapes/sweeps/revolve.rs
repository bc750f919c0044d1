//! Round the z axis.

use std::f64::consts::TAU;
use std::ops::Range;

use serde::Serialize;

use super::extrude::prism;
use super::piece::{Edge, Piece, Profile};
use super::skin::{Skin, Trace};
use super::{MOST_SIDES_OF_A_POLYGON, Steps, check_size, direction_of};
use crate::brep::Brep;
use crate::geometry::{Curve, Surface, Swept, direction_at};
use crate::kernel::Csg;
use crate::math::{Affine, Mat3, RESOLUTION, Vec2, Vec3};
use crate::shapes::faceting::segments_for;
use crate::shapes::{DeriveError, Source};

/// Takes the profile's x to the radius and its y to the height.
const UPRIGHT: Affine = Affine::from_cols(Vec3::X, Vec3::Z, Vec3::NEG_Y, Vec3::ZERO);

/// The profile's x is the radius and its y becomes z. It starts on +x.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Revolve {
    /// In degrees, counter-clockwise seen from above. Not zero, and at most 360 either way.
    pub angle: f64,
    pub segments: Steps,
}

impl Revolve {
    pub fn apply(&self, shape: &Brep, tolerance: f64) -> Result<Csg<Source>, DeriveError> {
        let profile = Profile::of(shape, "revolve")?;
        profile.require_level("revolve")?;
        let (least, most) = profile.points().fold((0.0, 0.0), |(least, most), point| {
            (point.x.min(least), point.x.max(most))
        });
        if least < -profile.resolution && most > profile.resolution {
            return Err(DeriveError::new(
                format!(
                    "the profile of `revolve` crosses the axis: its x runs from {least} to {most}"
                ),
                "x is the radius: move the profile to x >= 0, or cut it with `& halfspace([-1, 0, 0])`",
            ));
        }
        let (steps, is_closed) = (
            self.step_count(most.max(-least), tolerance),
            self.angle.abs() == 360.0,
        );
        check_size(steps, profile.points().count().max(1))?;
        let spoke = |step: usize| {
            if is_closed {
                direction_at(step as u64, steps as u64)
            } else {
                direction_of(self.angle * (step as f64 / steps as f64))
            }
        };
        let stations: Vec<Affine> = (0..=steps)
            .map(|step| turned_to(spoke(step)) * UPRIGHT)
            .collect();
        profile.sweep_each(|piece| {
            let mut piece = piece.clone();
            for point in &mut piece.points {
                *point = Vec3::new(
                    if point.x.abs() <= profile.resolution {
                        0.0
                    } else {
                        point.x
                    },
                    point.y,
                    0.0,
                );
            }
            let rings = stations
                .iter()
                .map(|station| piece.placed(station))
                .collect();
            let skin = Skin {
                is_closed,
                ..Skin::between(&piece, rings, [&stations[0], &stations[steps]])
            };
            if self.is_polygonal() {
                return Skin {
                    creases: (1..steps).collect(),
                    ..skin
                }
                .build(&Chords {
                    stations: &stations,
                });
            }
            skin.build(&Turn { start: UPRIGHT })
        })
    }

    fn is_polygonal(&self) -> bool {
        matches!(self.segments, Steps::OpenScad { count, .. } if count > 0.0 && count.floor() <= MOST_SIDES_OF_A_POLYGON)
    }

    fn step_count(&self, radius: f64, tolerance: f64) -> usize {
        let whole = match self.segments {
            Steps::ByTolerance => segments_for(radius, tolerance).into(),
            Steps::Count(count) => count.into(),
            Steps::OpenScad { count, .. } if count > 0.0 => count.floor(),
            Steps::OpenScad { angle, size, .. } => {
                (360.0 / angle).min(radius * TAU / size).max(5.0).ceil()
            }
        };
        ((whole.max(3.0) * self.angle.abs() / 360.0 - RESOLUTION).ceil() as usize).max(1)
    }
}

fn turned_to(spoke: Vec2) -> Affine {
    Affine::from_mat3(Mat3::from_cols(
        spoke.extend(0.0),
        spoke.perp().extend(0.0),
        Vec3::Z,
    ))
}

/// A turn in a few straight steps.
struct Chords<'a> {
    stations: &'a [Affine],
}

impl Trace for Chords<'_> {
    fn surface(&self, _: &Piece, edge: &Edge, spans: &Range<usize>) -> Option<Surface> {
        let [from, to] = [spans.start, spans.end].map(|step| self.stations[step]);
        prism(edge.curve.transformed(&from), to.x_axis - from.x_axis)
    }
}

/// A turn round the z axis.
pub struct Turn {
    /// Takes the profile into the plane y = 0.
    pub start: Affine,
}

impl Trace for Turn {
    fn surface(&self, piece: &Piece, edge: &Edge, _: &Range<usize>) -> Option<Surface> {
        let [from, to] = piece
            .ends_of(edge)
            .map(|end| self.start.transform_point3(end));
        let curve = edge.curve.transformed(&self.start);
        let round = match &curve {
            Curve::Straight => {
                let (radii, size) = (
                    [from.x.abs(), to.x.abs()],
                    from.abs().max(to.abs()).max_element(),
                );
                let is_flat =
                    (from.z - to.z).abs().min(radii[0].max(radii[1])) <= RESOLUTION * size;
                let is_upright = (radii[0] - radii[1]).abs() <= RESOLUTION * size;
                let radii = if is_upright { [radii[0]; 2] } else { radii };
                return (!is_flat).then(|| Surface::cone(radii, [from.z, to.z]));
            }
            Curve::Circle(frame) => {
                let inner = self
                    .start
                    .transform_point3(piece.points[edge.chain[1] as usize]);
                turned_ellipse(frame, from.x + inner.x)
            }
            _ => None,
        };
        round.or_else(|| Some(Swept::Revolution(curve).into()))
    }

    fn curve(&self, point: Vec3, _: &Range<usize>) -> Option<Curve> {
        let Vec3 { x, z, .. } = self.start.transform_point3(point);
        Some(Curve::Circle(
            Affine::from_translation(Vec3::Z * z) * Affine::from_scale(Vec3::splat(x.abs())),
        ))
    }
}

/// The sphere or torus of an upright ellipse, of which a part is used on the `side` of the axis with that sign.
fn turned_ellipse(ellipse: &Affine, side: f64) -> Option<Surface> {
    let (rows, center) = (ellipse.matrix3.transpose(), ellipse.translation);
    let (across, up) = (rows.x_axis.truncate(), rows.z_axis.truncate());
    let (width, height) = (across.length(), up.length());
    let frame = Affine::from_translation(Vec3::Z * center.z)
        * Affine::from_scale(Vec3::new(1.0, 1.0, height / width));
    if across.dot(up).abs() > RESOLUTION * width * height {
        None
    } else if center.x.abs() <= RESOLUTION * width {
        Some(Surface::sphere(width).transformed(&frame))
    } else {
        (center.x * side > 0.0).then(|| Surface::torus(center.x.abs(), width).transformed(&frame))
    }
}
