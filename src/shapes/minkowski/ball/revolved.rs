//! Cylinders, cones, spheres and tori, in the terms in which their offsets are simple.

use super::rays::Ray;
use crate::geometry::Surface;
use crate::math::{Affine, Vec2, Vec3};
use crate::shapes::hull::curved::{frame_about, similarity_scale};

/// A surface of revolution in a rigid frame, with a front.
#[derive(Clone, Copy)]
pub struct Revolved {
    pub origin: Vec3,
    pub axis: Vec3,
    pub profile: Profile,
    /// 1 if the front is the outside, and otherwise -1.
    pub sense: f64,
}

/// In the half-plane of radius and height.
#[derive(Clone, Copy)]
pub enum Profile {
    /// Through the radius `radius` at height 0, with an outward normal that does not point down.
    Line { radius: f64, normal: Vec2 },
    /// About the radius `major` at height 0.
    Circle { major: f64, minor: f64 },
}

impl Revolved {
    /// `None` for any other surface, or one that is distorted by more than the fraction
    /// `tolerance`.
    pub fn of(surface: &Surface, tolerance: f64) -> Option<Self> {
        let (frame, taper, minor) = match *surface {
            Surface::Cylinder(frame) => (frame, Some(0.0), None),
            Surface::Cone { frame, taper } => (frame, Some(taper), None),
            Surface::Sphere(frame) => (frame, None, None),
            Surface::Torus { frame, minor } => (frame, None, Some(minor)),
            _ => return None,
        };
        // A ruled surface may have any scale along its axis.
        let (mut matrix, height) = (frame.matrix3, frame.z_axis.length());
        if taper.is_some() {
            matrix.z_axis *= frame.x_axis.length() / height;
        }
        let scale = similarity_scale(matrix, tolerance)?;
        let profile = match (taper, minor) {
            (Some(taper), _) => Profile::Line {
                radius: scale,
                normal: Vec2::new(height, taper * scale).normalize(),
            },
            (None, Some(minor)) => Profile::Circle {
                major: scale,
                minor: minor * scale,
            },
            (None, None) => Profile::Circle {
                major: 0.0,
                minor: scale,
            },
        };
        Some(Self {
            origin: frame.translation,
            axis: frame.z_axis / height,
            profile,
            sense: 1.0,
        })
    }

    /// The radius and the height.
    pub fn local(&self, point: Vec3) -> Vec2 {
        let arm = point - self.origin;
        Vec2::new(arm.cross(self.axis).length(), arm.dot(self.axis))
    }

    /// The unit vector from the axis towards a point.
    pub fn spoke(&self, point: Vec3) -> Vec3 {
        (point - self.origin)
            .reject_from_normalized(self.axis)
            .normalize_or_zero()
    }

    pub fn is_sphere(&self) -> bool {
        matches!(self.profile, Profile::Circle { major: 0.0, .. })
    }

    pub fn distance(&self, point: Vec3) -> f64 {
        let local = self.local(point);
        match self.profile {
            Profile::Line { radius, normal } => normal.dot(local - Vec2::X * radius).abs(),
            Profile::Circle { major, minor } => (local.distance(Vec2::X * major) - minor).abs(),
        }
    }

    /// The front normal at a point, as it is approached along `spoke`.
    pub fn normal(&self, point: Vec3, spoke: Vec3) -> Vec3 {
        let outward = match self.profile {
            Profile::Line { normal, .. } => normal,
            Profile::Circle { major, .. } => (self.local(point) - Vec2::X * major).normalize(),
        };
        (spoke * outward.x + self.axis * outward.y) * self.sense
    }

    /// The surface at `distance` in front of a face that is widest at `widest`. `None` if the
    /// face's rays all cross before they get there.
    pub fn offset(&self, distance: f64, widest: Vec3, weld: f64) -> Option<Self> {
        let step = distance * self.sense;
        let (rise, profile, size) = match self.profile {
            Profile::Line { normal, .. } => {
                let Vec2 { x: radius, y: rise } = self.local(widest) + normal * step;
                (rise, Profile::Line { radius, normal }, radius)
            }
            Profile::Circle { major, minor } => {
                let minor = minor + step;
                (0.0, Profile::Circle { major, minor }, minor)
            }
        };
        (size > weld).then_some(Self {
            origin: self.origin + self.axis * rise,
            profile,
            ..*self
        })
    }

    pub fn surface(&self) -> Surface {
        let surface = match self.profile {
            Profile::Line { radius, normal } => Surface::cone(
                [radius, radius * (1.0 - normal.y)],
                [0.0, radius * normal.x],
            ),
            Profile::Circle { major: 0.0, minor } => Surface::sphere(minor),
            Profile::Circle { major, minor } => Surface::torus(major, minor),
        };
        surface.transformed(&Affine::from_mat3_translation(
            frame_about(self.axis),
            self.origin,
        ))
    }

    /// The ray from `foot` to the surface `offset`, which is at `distance`. It stops short at a
    /// centre of curvature, beyond which its foot is no longer nearest and its prism would be
    /// inside out.
    pub fn ray(
        &self,
        foot: Vec3,
        spoke: Vec3,
        normal: Vec3,
        distance: f64,
        offset: Option<&Self>,
    ) -> Ray {
        let length = match self.profile {
            Profile::Circle { minor, .. } if self.sense < 0.0 => distance.min(minor),
            _ => distance,
        };
        let (end, radius, approach) = (
            foot + normal * length,
            self.local(foot).x,
            -normal.dot(spoke),
        );
        if self.is_sphere() || radius >= length * approach {
            return Ray::new(foot, end);
        }
        let on_axis = foot + normal * (radius / approach);
        Ray {
            foot,
            end: on_axis,
            vertex: offset.and_then(|it| it.pole_near(end)).unwrap_or(on_axis),
        }
    }

    /// Where it meets its axis, on the side of `point`.
    pub fn pole_near(&self, point: Vec3) -> Option<Vec3> {
        let height = match self.profile {
            Profile::Line { radius, normal } => radius * normal.x / normal.y,
            Profile::Circle { major, minor } => ((minor - major) * (minor + major))
                .sqrt()
                .copysign(self.local(point).y),
        };
        height.is_finite().then(|| self.origin + self.axis * height)
    }
}
