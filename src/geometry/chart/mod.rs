//! A true surface with coordinates on it.
//!
//! The coordinates (u, v) are right-handed seen from the side that the normal points to. One that closes on
//! itself runs from 0 to 2π, and the chart's *seam* is where it starts again.

mod patched;
mod revolution;

use std::f64::consts::{PI, TAU};

pub use patched::{Patched, Sweep};
pub use revolution::{Meridian, Revolution};

use super::{Curve, Surface, Swept};
use crate::math::{Affine, Plane, Vec2, Vec3};

#[expect(
    clippy::large_enum_variant,
    reason = "most charts are turned, and a box would cost each a look-up"
)]
pub enum Chart {
    Flat(Plane),
    Revolution(Revolution),
    Patched(Box<Patched>),
}

/// How a point lies to a surface.
#[derive(Clone, Copy)]
pub struct Foot {
    /// From the point to the surface. It leaves the normal only beyond a patch's border.
    pub way: Vec3,
    pub normal: Vec3,
}

impl Chart {
    /// A chart that covers `points`, which are near the surface. `None` if the surface is flat or has no
    /// closed form.
    pub fn of(surface: &Surface, points: impl Iterator<Item = Vec3>) -> Option<Self> {
        let turned =
            |frame: &Affine, meridian| Some(Self::Revolution(Revolution::new(*frame, meridian)));
        let patched = |patched: Patched| Some(Self::Patched(Box::new(patched)));
        match surface {
            Surface::Flat | Surface::Implicit { .. } => None,
            Surface::Cylinder(frame) => turned(frame, Meridian::line(0.0, frame, points)),
            Surface::Cone { frame, taper } => turned(frame, Meridian::line(*taper, frame, points)),
            Surface::Sphere(frame) => turned(frame, Meridian::circle(0.0, 1.0)),
            Surface::Torus { frame, minor } => turned(frame, Meridian::circle(1.0, *minor)),
            Surface::Spline(patch) => patched(Patched::new(patch.clamped(), None)),
            Surface::Swept { frame, swept } => match &**swept {
                Swept::Revolution(Curve::Circle(ellipse)) => {
                    turned(frame, Meridian::ellipse(ellipse, frame, points)?)
                }
                Swept::Revolution(Curve::Spline(curve)) => {
                    patched(Patched::revolved(*frame, curve))
                }
                Swept::Extrusion {
                    curve: Curve::Spline(curve),
                    direction,
                } => {
                    let direction = frame.transform_vector3(*direction).normalize();
                    patched(Patched::extruded(
                        &curve.transformed(frame),
                        direction,
                        points,
                    ))
                }
                _ => None,
            },
        }
    }

    /// `None` if the point is far from a patch.
    pub fn foot(&self, point: Vec3) -> Option<Foot> {
        match self {
            Self::Flat(plane) => Some(Foot {
                way: plane.normal * -plane.distance(point),
                normal: plane.normal,
            }),
            Self::Revolution(turned) => Some(turned.foot(point)),
            Self::Patched(patched) => patched.foot(point),
        }
    }

    /// The coordinates of a point on or near the surface.
    pub fn locate(&self, point: Vec3) -> Option<Vec2> {
        match self {
            Self::Flat(plane) => {
                let (across, up) = plane.normal.any_orthonormal_pair();
                Some(Vec2::new(point.dot(across), point.dot(up)))
            }
            Self::Revolution(turned) => Some(Vec2::new(
                turned.coordinate(0, point),
                turned.coordinate(1, point),
            )),
            Self::Patched(patched) => patched.locate(point),
        }
    }

    /// A closed coordinate, from -π to π about the seam. `None` at a pole.
    pub fn turn(&self, axis: usize, point: Vec3) -> Option<f64> {
        let coordinate = match self {
            _ if self.pole_at(point) == Some(axis) => return None,
            Self::Revolution(turned) => turned.coordinate(axis, point),
            _ => self.locate(point)?[axis],
        };
        Some(if coordinate > PI {
            coordinate - TAU
        } else {
            coordinate
        })
    }

    pub fn is_closed(&self, axis: usize) -> bool {
        match self {
            Self::Flat(_) => false,
            Self::Revolution(turned) => axis == 0 || turned.meridian.is_closed(),
            Self::Patched(patched) => patched.closed[axis],
        }
    }

    /// The coordinate that has no meaning at a point, if the point is a pole.
    pub fn pole_at(&self, point: Vec3) -> Option<usize> {
        match self {
            Self::Flat(_) => None,
            Self::Revolution(turned) => turned.is_on_axis(point).then_some(0),
            Self::Patched(patched) => patched.pole_at(point),
        }
    }

    /// About how long a unit of each coordinate is.
    pub fn lengths(&self) -> Vec2 {
        match self {
            Self::Flat(_) => Vec2::ONE,
            Self::Revolution(turned) => turned.lengths(),
            Self::Patched(patched) => patched.lengths,
        }
    }

    /// A curve that holds the seam of a closed coordinate. A section stands for its plane's cut with this surface.
    pub fn seam(&self, axis: usize) -> Curve {
        match self {
            Self::Flat(_) => Curve::Straight,
            Self::Revolution(turned) => turned.seam(axis),
            Self::Patched(patched) => Curve::Spline(patched.border(1 - axis).into()),
        }
    }
}
