//! The simplest name for the curve in which a plane cuts a surface.

use crate::geometry::{Curve, Surface};
use crate::math::{Affine, Plane, RESOLUTION, Vec3};

/// A cut may have two branches, and `near` is a point by the one that is meant.
pub fn cut(surface: &Surface, plane: Plane, near: Vec3) -> Curve {
    let frame = match surface {
        Surface::Flat => return Curve::Straight,
        Surface::Cylinder(frame) | Surface::Sphere(frame) => frame,
        Surface::Cone { frame, .. } | Surface::Torus { frame, .. } => frame,
        _ => return Curve::Section(surface.clone(), plane),
    };
    let inverse = frame.inverse();
    let (Plane { normal, offset }, near) =
        (plane.transformed(&inverse), inverse.transform_point3(near));
    let (is_square, is_upright) = (
        normal.truncate().length() <= RESOLUTION,
        normal.z.abs() <= RESOLUTION,
    );
    let holds_axis = is_upright && offset.abs() <= RESOLUTION;
    let ring = |radius: f64| {
        [
            Vec3::X * radius,
            Vec3::Y * radius,
            Vec3::Z * (offset / normal.z),
        ]
    };
    let [x, y, center] = match *surface {
        Surface::Cylinder(_) if is_upright => return Curve::Straight,
        Surface::Cylinder(_) => {
            let along = |axis: Vec3| axis - Vec3::Z * (normal.dot(axis) / normal.z);
            [
                along(Vec3::X),
                along(Vec3::Y),
                Vec3::Z * (offset / normal.z),
            ]
        }
        Surface::Sphere(_) => {
            let ((x, y), radius) = (
                normal.any_orthonormal_pair(),
                (1.0 - offset * offset).sqrt(),
            );
            [x * radius, y * radius, normal * offset]
        }
        Surface::Cone { .. } if holds_axis => return Curve::Straight,
        Surface::Cone { taper, .. } if is_square => ring(1.0 - taper * offset / normal.z),
        Surface::Torus { minor, .. } if is_square => {
            let across = (minor * minor - offset * offset).max(0.0).sqrt();
            ring(1.0 + across.copysign(near.truncate().length() - 1.0))
        }
        Surface::Torus { minor, .. } if holds_axis => {
            let spoke = normal.cross(Vec3::Z);
            [
                spoke * minor,
                Vec3::Z * minor,
                spoke * spoke.dot(near).signum(),
            ]
        }
        _ => return Curve::Section(surface.clone(), plane),
    };
    let (x, y) = (frame.transform_vector3(x), frame.transform_vector3(y));
    ellipse(x, y, frame.transform_point3(center))
        .unwrap_or_else(|| Curve::Section(surface.clone(), plane))
}

/// The outline of a surface seen from above, where it is a plane curve.
pub fn silhouette(surface: &Surface, near: Vec3) -> Curve {
    let (Surface::Sphere(frame) | Surface::Torus { frame, .. }) = surface else {
        return Curve::Straight;
    };
    let view = (frame.matrix3.inverse() * Vec3::Z).normalize();
    if matches!(surface, Surface::Torus { .. }) && view.truncate().length() > RESOLUTION {
        return Curve::Straight;
    }
    cut(
        surface,
        Plane {
            normal: view,
            offset: 0.0,
        }
        .transformed(frame),
        near,
    )
}

/// The shadow of a circle or an ellipse on z = 0. Any other curve is left to its chords.
pub fn shadow(curve: &Curve) -> Curve {
    let Curve::Circle(frame) = curve else {
        return Curve::Straight;
    };
    let [x, y, center] =
        [frame.x_axis, frame.y_axis, frame.translation].map(|part| part.with_z(0.0));
    ellipse(x, y, center).unwrap_or(Curve::Straight)
}

/// `None` for one that is flat or a point.
fn ellipse(x: Vec3, y: Vec3, center: Vec3) -> Option<Curve> {
    let (area, size) = (x.cross(y), x.length().max(y.length()));
    (area.length() > size * size * RESOLUTION)
        .then(|| Curve::Circle(Affine::from_cols(x, y, area.normalize() * size, center)))
}
