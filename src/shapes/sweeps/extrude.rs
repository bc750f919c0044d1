//! Extrusion along z, with optional twist and scaling.

use std::ops::Range;

use serde::Serialize;

use super::component::{Component, ComponentEdge, SweepProfile};
use super::mesher::max_warp;
use super::motion::Motion;
use super::skin::{Skin, SweptGeometry};
use super::{MAX_POLYGON_SIDES, StepCount, check_size, direction_of};
use crate::brep::Brep;
use crate::geometry::{Curve, NurbsSurface, Surface, SweptSurface};
use crate::kernel::Csg;
use crate::math::{Affine, Mat3, RESOLUTION, Vec2, Vec3};
use crate::shapes::{DeriveError, LeafGeometry};

/// At each height the profile is first turned, then scaled, about the z axis.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Extrude {
    /// Positive.
    pub height: f64,
    /// In degrees, counter-clockwise seen from above.
    pub twist: f64,
    /// At the top. Not negative.
    pub scale: Vec2,
    pub center: bool,
    pub slices: StepCount,
}

impl Extrude {
    pub fn apply(&self, shape: &Brep, tolerance: f64) -> Result<Csg<LeafGeometry>, DeriveError> {
        let profile = SweepProfile::of(shape, "extrude")?;
        if profile
            .components
            .iter()
            .filter_map(|component| component.normal)
            .any(|normal| normal.z.abs() <= RESOLUTION)
        {
            return Err(DeriveError::new(
                "`extrude` goes up the z axis, and a face of this sheet is vertical",
                "extrude the profile where it is drawn, and rotate the result",
            ));
        }
        let slices = self.slice_count(&profile, tolerance);
        check_size(slices, 1)?;
        let placements: Vec<Affine> = (0..=slices)
            .map(|slice| self.placement(slice as f64 / slices as f64))
            .collect();
        let warp = if self.slices == StepCount::ByTolerance {
            tolerance / 4.0
        } else {
            f64::INFINITY
        };
        let levels: Vec<f64> = (0..=slices).map(|slice| slice as f64).collect();
        let is_smooth = self.slices == StepCount::ByTolerance
            || self.twist.abs() * MAX_POLYGON_SIDES < 360.0 * slices as f64;
        let motion = is_smooth
            .then(|| Motion::through(&placements, &levels))
            .flatten();
        profile.sweep_each(|given| {
            let (component, rings) = Skin::through(given, &placements, warp)?;
            let is_convex = self.is_straight() && slices == 1 && component.is_convex();
            Skin {
                is_convex,
                ..Skin::between(&component, rings, [&placements[0], &placements[slices]])
            }
            .build(&ExtrusionGeometry {
                extrude: self,
                given,
                motion: motion.as_ref(),
            })
        })
    }

    /// Whether each straight side sweeps a plane.
    fn is_straight(&self) -> bool {
        self.twist == 0.0 && self.scale.x == self.scale.y
    }

    /// The placement of the profile at this `fraction` of the height.
    fn placement(&self, fraction: f64) -> Affine {
        let scale = if fraction == 1.0 {
            self.scale
        } else {
            Vec2::ONE + (self.scale - Vec2::ONE) * fraction
        };
        let turn = direction_of(self.twist * fraction);
        let matrix = Mat3::from_cols(
            (turn * scale).extend(0.0),
            (turn.perp() * scale).extend(0.0),
            Vec3::Z,
        );
        let rise = self.height * (fraction - if self.center { 0.5 } else { 0.0 });
        Affine::from_mat3_translation(matrix, Vec3::Z * rise)
    }

    fn slice_count(&self, profile: &SweepProfile, tolerance: f64) -> usize {
        let radius = profile
            .points()
            .map(|point| point.truncate().length())
            .fold(0.0, f64::max);
        let (degrees, radians) = (self.twist.abs(), self.twist.abs().to_radians());
        let slices = match self.slices {
            _ if self.is_straight() => 1.0,
            StepCount::Count(count) => count.into(),
            StepCount::OpenScad { count, angle, size } => {
                let by_size = libm::hypot(radians * radius, self.height) / size;
                let wanted = if count > 0.0 {
                    degrees / 360.0 * count
                } else {
                    by_size.min(degrees / angle)
                };
                wanted.max(degrees / 120.0)
            }
            StepCount::ByTolerance if degrees == 0.0 => {
                let ends = [self.placement(0.0), self.placement(1.0)];
                let warps = profile.components.iter().map(|component| {
                    let rings = ends.map(|end| component.placed(&end));
                    component
                        .sides()
                        .map(|side| max_warp(&rings, side))
                        .fold(0.0, f64::max)
                });
                (4.0 * warps.fold(0.0, f64::max) / tolerance).sqrt()
            }
            StepCount::ByTolerance => {
                // A chord sags by an eighth of the second derivative, and may take a quarter of the
                // tolerance.
                let growth = (self.scale - Vec2::ONE).abs().max_element();
                let bend =
                    radius * radians * (radians * self.scale.max_element().max(1.0) + 2.0 * growth);
                (bend / (2.0 * tolerance)).sqrt().max(degrees / 45.0)
            }
        };
        (slices.ceil() as usize).max(1)
    }
}

struct ExtrusionGeometry<'a> {
    extrude: &'a Extrude,
    given: &'a Component,
    /// `None` if the slices are so few that they are meant to be seen.
    motion: Option<&'a Motion>,
}

impl SweptGeometry for ExtrusionGeometry<'_> {
    fn patch(&self, edge: &ComponentEdge, _: &Range<usize>) -> Option<NurbsSurface> {
        self.motion?.patch(self.given, edge)
    }

    fn surface(&self, _: &Component, edge: &ComponentEdge, _: &Range<usize>) -> Option<Surface> {
        let extrude = Some(self.extrude).filter(|extrude| extrude.is_straight())?;
        let (bottom, top) = (extrude.placement(0.0), extrude.placement(1.0));
        let curve = edge.curve.transformed(&bottom);
        if extrude.scale.x == 1.0 {
            return prism(curve, Vec3::Z * extrude.height);
        }
        let Curve::Circle(Affine {
            matrix3: Mat3 { x_axis, y_axis, .. },
            translation,
        }) = curve
        else {
            return None;
        };
        let axis = (top * bottom.inverse()).transform_point3(translation) - translation;
        let frame = Affine::from_cols(x_axis, y_axis, axis, translation);
        let is_horizontal = x_axis.cross(y_axis).normalize().truncate().length() <= RESOLUTION;
        is_horizontal.then(|| Surface::cone([1.0, extrude.scale.x], [0.0, 1.0]).transformed(&frame))
    }
}

/// What `curve` sweeps as it moves by `direction`, unless that is a plane.
pub fn prism(curve: Curve, direction: Vec3) -> Option<Surface> {
    match curve {
        Curve::Line => None,
        Curve::Circle(Affine {
            matrix3: Mat3 { x_axis, y_axis, .. },
            translation,
        }) => {
            let is_across = x_axis
                .cross(y_axis)
                .normalize()
                .dot(direction.normalize())
                .abs()
                > RESOLUTION;
            is_across.then(|| {
                Surface::Cylinder(Affine::from_cols(x_axis, y_axis, direction, translation))
            })
        }
        curve => Some(
            SweptSurface::Extrusion {
                curve,
                direction: direction.normalize(),
            }
            .into(),
        ),
    }
}
