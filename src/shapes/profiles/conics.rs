//! The simplest curves for sections, silhouettes and projections of surfaces.

use crate::geometry::{Curve, PlaneSection, Surface};
use crate::math::{Affine, Plane, RESOLUTION, Vec3};

/// The curve in which a plane cuts a surface. It may have two branches, and `near` is a point close
/// to the one that is meant.
pub fn section_curve(surface: &Surface, plane: Plane, near: Vec3) -> Curve {
    let simple = match surface.plane_section(plane, near) {
        Some(PlaneSection::Line) => Some(Curve::Line),
        Some(PlaneSection::Ellipse(center, [x, y])) => ellipse(x, y, center),
        None => None,
    };
    simple.unwrap_or_else(|| Curve::Section(surface.clone(), plane))
}

/// The silhouette of a surface seen from above, where it is a plane curve.
pub fn silhouette(surface: &Surface, near: Vec3) -> Curve {
    let (Surface::Sphere(frame) | Surface::Torus { frame, .. }) = surface else {
        return Curve::Line;
    };
    // The silhouette of the unit surface lies in the central plane perpendicular to the view. For a
    // torus that holds only along its axis.
    let view = (frame.matrix3.inverse() * Vec3::Z).normalize();
    if matches!(surface, Surface::Torus { .. }) && view.truncate().length() > RESOLUTION {
        return Curve::Line;
    }
    section_curve(
        surface,
        Plane {
            normal: view,
            offset: 0.0,
        }
        .transformed(frame),
        near,
    )
}

/// The projection of a circle or an ellipse onto z = 0. Any other curve is left to its chords.
pub fn projected_curve(curve: &Curve) -> Curve {
    let Curve::Circle(frame) = curve else {
        return Curve::Line;
    };
    let [x, y, center] =
        [frame.x_axis, frame.y_axis, frame.translation].map(|part| part.with_z(0.0));
    ellipse(x, y, center).unwrap_or(Curve::Line)
}

/// `None` for one that degenerates to a segment or a point.
fn ellipse(x: Vec3, y: Vec3, center: Vec3) -> Option<Curve> {
    let (area, size) = (x.cross(y), x.length().max(y.length()));
    (area.length() > size * size * RESOLUTION)
        .then(|| Curve::Circle(Affine::from_cols(x, y, area.normalize() * size, center)))
}
