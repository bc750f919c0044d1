//! Extrusion along z, with optional twist and scaling.

use std::cell::OnceCell;
use std::ops::Range;

use serde::Serialize;

use super::component::{Component, ComponentEdge, SweepProfile};
use super::junctions::Junctions;
use super::mesher::max_warp;
use super::motion::Motion;
use super::skin::{Skin, SweptGeometry};
use super::trimmed_curve::SPAN_ANGLE;
use super::{MAX_POLYGON_SIDES, StepCount, check_size, direction_of};
use crate::brep::Brep;
use crate::geometry::{Breakpoint, Curve, NurbsSurface, Surface, SweptSurface};
use crate::kernel::{self, Csg};
use crate::math::{Affine, Mat3, RESOLUTION, Vec2, Vec3};
use crate::shapes::{DeriveError, Fidelity, LeafGeometry};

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
    pub fn apply(
        &self,
        shape: &Brep,
        fidelity: Fidelity,
    ) -> Result<Csg<LeafGeometry>, DeriveError> {
        let tolerance = fidelity.tolerance;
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
        let geometry = ExtrusionGeometry {
            extrude: self,
            radius: profile.radius(),
            is_polygonal: self.slices != StepCount::ByTolerance
                && self.twist.abs() * MAX_POLYGON_SIDES >= 360.0 * slices as f64,
            motion: OnceCell::new(),
        };
        let may_unspin = self.slices == StepCount::ByTolerance && !fidelity.keeps_facets;
        let junctions = (self.twist != 0.0).then(|| Junctions::of(&profile));
        let swept = profile.sweep_each(|given| {
            // A circle must turn with whatever is joined to it.
            let may_unspin =
                may_unspin && !junctions.as_ref().is_some_and(|it| it.holds_loop_of(given));
            check_size(placements.len(), given.points.len())?;
            let rings_of = |component: &Component| self.rings(component, &placements, may_unspin);
            let rings = rings_of(given);
            let component = given.divided(placements.len(), |side| {
                (max_warp(&rings, side) / warp).ceil() as usize
            })?;
            let is_divided = component.points.len() > given.points.len();
            let rings = if is_divided {
                rings_of(&component)
            } else {
                rings
            };
            Skin {
                is_convex: self.is_straight() && slices == 1 && component.is_convex(),
                is_resolved: self.is_prism() || self.twists_clear(&component, &rings, may_unspin),
                ..Skin::between(&component, rings, [&placements[0], &placements[slices]])
            }
            .build(&geometry)
        })?;
        match junctions {
            Some(junctions) => junctions.join(swept),
            None if self.is_prism() => Ok(profile.join_prisms(swept)),
            None => Ok(swept),
        }
    }

    /// Whether the facets of a twist surely do not intersect each other. The slabs of a level face
    /// are congruent and lie one above another, so it is enough to test the first.
    fn twists_clear(&self, component: &Component, rings: &[Vec<Vec3>], may_unspin: bool) -> bool {
        let is_unspun = |edge| may_unspin && self.center_of_spin(edge).is_some();
        let is_level = rings[0].iter().all(|point| point.z == rings[0][0].z);
        let slab = || Skin::between(component, rings[..2].to_vec(), [&Affine::IDENTITY; 2]);
        self.scale == Vec2::ONE
            && is_level
            && rings.len() > 2
            && !component.edges.iter().any(is_unspun)
            && matches!(slab().build(&FlatFacets), Ok(LeafGeometry::Mesh(it)) if kernel::is_embedded(&it))
    }

    /// The points of `component` at each of `placements`. If it `may_unspin`, a whole circle moves
    /// without turning about its centre. It sweeps the same surface, with facets that are not
    /// sheared.
    fn rings(
        &self,
        component: &Component,
        placements: &[Affine],
        may_unspin: bool,
    ) -> Vec<Vec<Vec3>> {
        let mut rings: Vec<_> = placements.iter().map(|it| component.placed(it)).collect();
        for edge in component.edges.iter().filter(|_| may_unspin) {
            let Some(center) = self.center_of_spin(edge) else {
                continue;
            };
            for (ring, placement) in rings.iter_mut().zip(placements) {
                let placement = without_spin(placement, center);
                for &point in &edge.chain {
                    ring[point as usize] =
                        placement.transform_point3(component.points[point as usize]) + 0.0;
                }
            }
        }
        rings
    }

    /// The centre of `edge`, if it is a whole circle that the twist spins in place as it moves it.
    fn center_of_spin(&self, edge: &ComponentEdge) -> Option<Vec3> {
        let spins = self.twist != 0.0 && self.scale.x == self.scale.y && edge.is_closed();
        Some(edge.horizontal_circle().filter(|_| spins)?.0)
    }

    /// The motion that `placement` gives for each fraction of the height.
    fn motion(&self, placement: impl Fn(f64) -> Affine, radius: f64) -> Option<Motion> {
        if self.twist == 0.0 {
            return Motion::linear([0.0, 1.0].map(placement));
        }
        let spans = (self.twist.abs().to_radians() / SPAN_ANGLE).ceil() as usize;
        Motion::following(placement, Breakpoint::uniform(spans), radius)
    }

    /// Whether the profile only moves up.
    pub fn is_prism(&self) -> bool {
        self.twist == 0.0 && self.scale == Vec2::ONE
    }

    /// Whether each straight side sweeps a plane.
    pub fn is_straight(&self) -> bool {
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

/// The placement that moves `center` and scales as `placement` does, but does not turn.
fn without_spin(placement: &Affine, center: Vec3) -> Affine {
    let scale = Mat3::from_diagonal(Vec2::splat(placement.x_axis.length()).extend(1.0));
    Affine::from_mat3_translation(scale, placement.transform_point3(center) - scale * center)
}

/// Makes each facet a face of its own.
struct FlatFacets;

impl SweptGeometry for FlatFacets {
    fn surface(&self, _: &Component, _: &ComponentEdge, _: &Range<usize>) -> Option<Surface> {
        Some(Surface::Plane)
    }
}

struct ExtrusionGeometry<'a> {
    extrude: &'a Extrude,
    /// Of the profile.
    radius: f64,
    /// Whether the slices are so few that they are meant to be seen.
    is_polygonal: bool,
    motion: OnceCell<Option<Motion>>,
}

impl SweptGeometry for ExtrusionGeometry<'_> {
    fn patch(
        &self,
        component: &Component,
        edge: &ComponentEdge,
        _: &Range<usize>,
    ) -> Option<NurbsSurface> {
        let placement = |fraction: f64| self.extrude.placement(fraction);
        if let Some(center) = self.extrude.center_of_spin(edge) {
            let unspun = |fraction: f64| without_spin(&placement(fraction), center);
            return self
                .extrude
                .motion(unspun, self.radius)?
                .patch(component, edge);
        }
        let motion = self
            .motion
            .get_or_init(|| self.extrude.motion(placement, self.radius));
        motion.as_ref()?.patch(component, edge)
    }

    fn surface(&self, _: &Component, edge: &ComponentEdge, _: &Range<usize>) -> Option<Surface> {
        if self.is_polygonal {
            return Some(Surface::Plane);
        }
        // A twist moves a circle about the axis along itself, and so changes no surface.
        let twist = if edge.is_about_z_axis() {
            0.0
        } else {
            self.extrude.twist
        };
        let extrude = Some(Extrude {
            twist,
            ..*self.extrude
        })
        .filter(Extrude::is_straight)?;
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
