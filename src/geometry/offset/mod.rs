//! Offset surfaces: the points at a signed distance from a true surface, along its normal.
//!
//! The offset of a plane, or of a round cylinder, cone, sphere or torus, is one of the same kind. A
//! pointed surface of revolution stays pointed: its offset runs on, or is cut short, to the axis.
//! Any other offset is evaluated exactly from its B-spline, and fitted only where a file needs it.
//!
//! A B-spline continues along its tangents past its boundary, so that the offsets of two faces
//! still meet outside a crease. Nothing here removes the self-intersections of an offset.

mod fit;
mod patch;
mod revolved;

pub use fit::ruled_surface;

use self::patch::OffsetPatch;
use self::revolved::OffsetRevolution;
use super::{Chart, NurbsSurface, Surface, SweptSurface};
use crate::math::{Plane, Vec2, Vec3};

/// A surface with coordinates (u, v), which are right-handed about its normal. Its offsets have the
/// same coordinates and normals.
#[derive(Clone)]
pub enum OffsetSurface {
    Plane(Plane),
    Revolution(OffsetRevolution),
    Patch(OffsetPatch),
}

/// The foot of the perpendicular from a point to a surface.
#[derive(Clone, Copy)]
pub struct Foot {
    pub coordinates: Vec2,
    pub normal: Vec3,
    /// The signed distance from the surface to the point.
    pub height: f64,
}

/// How far one coordinate runs.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Periodic(f64),
    /// The values, low and high, at which the surface closes up in a pole.
    Open([Option<f64>; 2]),
}

impl OffsetSurface {
    /// `surface` itself, around `points` that are near it. `None` if it is planar, has no closed
    /// form, or has a crease, across which an offset would tear.
    pub fn around(surface: &Surface, points: &[Vec3]) -> Option<Self> {
        if let Surface::Swept { frame, swept } = surface
            && let SweptSurface::Revolution(super::Curve::Spline(meridian)) = &**swept
            && let Some(revolution) = OffsetRevolution::of_spline(frame, meridian)
        {
            return Some(Self::Revolution(revolution));
        }
        let patch = match Chart::of(surface, points.iter().copied())? {
            Chart::Plane(plane) => return Some(Self::Plane(plane)),
            Chart::Revolution(chart) => match OffsetRevolution::of_chart(&chart) {
                Some(revolution) => return Some(Self::Revolution(revolution)),
                None => NurbsSurface::revolved(&chart.meridian.spline()).transformed(&chart.frame),
            },
            Chart::Nurbs(chart) => chart.patch().clone(),
        };
        let patch = OffsetPatch::new(patch, surface.clone());
        (!patch.has_crease()).then_some(Self::Patch(patch))
    }

    /// A clamped B-spline that will not be offset, and so may have creases.
    pub fn of_spline(patch: NurbsSurface) -> Self {
        let surface = Surface::Spline(patch.clone().into());
        Self::Patch(OffsetPatch::new(patch, surface))
    }

    /// `None` if nothing is left, as of a sphere that shrinks by its radius.
    pub fn offset(&self, distance: f64) -> Option<Self> {
        Some(match self {
            Self::Plane(plane) => Self::Plane(Plane {
                normal: plane.normal,
                offset: plane.offset + distance,
            }),
            Self::Revolution(revolution) => Self::Revolution(revolution.offset(distance)?),
            Self::Patch(patch) => Self::Patch(patch.offset(distance)),
        })
    }

    /// For a point that is nearer to the surface than its centres of curvature are.
    pub fn foot(&self, point: Vec3) -> Foot {
        match self {
            Self::Plane(plane) => {
                let (across, up) = plane.normal.any_orthonormal_pair();
                Foot {
                    coordinates: Vec2::new(point.dot(across), point.dot(up)),
                    normal: plane.normal,
                    height: plane.distance(point),
                }
            }
            Self::Revolution(revolution) => revolution.foot(point),
            Self::Patch(patch) => patch.foot(point),
        }
    }

    /// A quicker foot, which may have slid a little along the surface. That hardly changes its
    /// height.
    pub fn rough_foot(&self, point: Vec3) -> Foot {
        match self {
            Self::Patch(patch) => patch.foot_within(point, 1e-4),
            _ => self.foot(point),
        }
    }

    /// The point and the normal at `coordinates`.
    pub fn at(&self, coordinates: Vec2) -> (Vec3, Vec3) {
        match self {
            Self::Plane(Plane { normal, offset }) => {
                let (across, up) = normal.any_orthonormal_pair();
                let point = across * coordinates.x + up * coordinates.y + normal * offset;
                (point, *normal)
            }
            Self::Revolution(revolution) => revolution.at(coordinates),
            Self::Patch(patch) => patch.at(coordinates),
        }
    }

    pub fn extent(&self, axis: usize) -> Extent {
        match self {
            Self::Plane(_) => Extent::Open([None; 2]),
            Self::Revolution(revolution) => revolution.extent(axis),
            Self::Patch(patch) => patch.extent(axis),
        }
    }

    /// How many equal steps along a coordinate see each of its bends.
    pub fn min_steps(&self, axis: usize) -> usize {
        match self {
            Self::Plane(_) => 1,
            Self::Revolution(revolution) => revolution.min_steps(axis),
            Self::Patch(patch) => patch.min_steps(axis),
        }
    }

    /// Whether the offset has passed a centre of curvature at `coordinates`, and so has folded.
    pub fn is_folded_at(&self, coordinates: Vec2) -> bool {
        match self {
            Self::Plane(_) => false,
            Self::Revolution(revolution) => revolution.is_folded_at(coordinates),
            Self::Patch(patch) => patch.is_folded_at(coordinates),
        }
    }

    /// The points at which the surface is pointed and has no normal, each with its number as a
    /// pole: low or high.
    pub fn tips(&self) -> Vec<(usize, Vec3)> {
        match self {
            Self::Plane(_) => Vec::new(),
            Self::Revolution(revolution) => revolution.tips(),
            Self::Patch(patch) => patch.tips(),
        }
    }

    /// Where a tip of the original surface has gone. Only that of a surface of revolution stays one
    /// point.
    pub fn tip(&self, end: usize) -> Option<Vec3> {
        match self {
            Self::Revolution(revolution) => revolution.pole(end),
            Self::Plane(_) | Self::Patch(_) => None,
        }
    }

    /// The same surface, with its poles away from `points` if it is a sphere.
    pub fn with_poles_clear_of(&self, points: &[Vec3]) -> Self {
        match self {
            Self::Revolution(revolution) => {
                Self::Revolution(revolution.with_poles_clear_of(points))
            }
            _ => self.clone(),
        }
    }

    /// The simplest true surface that this is, wide enough to hold `points`.
    pub fn to_surface(&self, points: &[Vec3]) -> Option<Surface> {
        match self {
            Self::Plane(_) => Some(Surface::Plane),
            Self::Revolution(revolution) => revolution.to_surface(points),
            Self::Patch(patch) => patch.to_surface(points),
        }
    }
}

/// A B-spline fitted to a [`SweptSurface::Offset`] around `points`. `None` if the original surface
/// has no smooth offset.
pub fn fit_offset(offset: &Surface, points: impl Iterator<Item = Vec3>) -> Option<NurbsSurface> {
    let Surface::Swept { frame, swept } = offset else {
        return None;
    };
    let SweptSurface::Offset {
        surface,
        distance,
        through,
    } = &**swept
    else {
        return None;
    };
    let inverse = frame.inverse();
    let mut points: Vec<Vec3> = points
        .map(|point| inverse.transform_point3(point))
        .collect();
    // The corners of facets come several times each.
    points.sort_unstable_by_key(|point| point.to_array().map(f64::to_bits));
    points.dedup();
    let original = OffsetSurface::around(surface, &points)?;
    let fitted = match original.offset(distance.copysign(original.foot(*through).height))? {
        OffsetSurface::Patch(patch) => patch.fitted(&points),
        OffsetSurface::Revolution(revolution) => revolution.fitted(&points),
        OffsetSurface::Plane(_) => None,
    };
    Some(fitted?.transformed(frame))
}
