//! How true surfaces touch: coincident, coaxial, tangent, or closer than their facets can tell.
//!
//! Every question is reduced to the [`Gap`] along a line or an ellipse. Surfaces about one axis are
//! compared along a meridian. For any others, a cylinder or a torus is the envelope of a ball on its
//! spine, so it is parallel to another surface just where its spine is.

mod crossing;
mod gap;
#[cfg(test)]
mod tests;

use std::f64::consts::{FRAC_PI_2, PI};

use glam::DMat2 as Mat2;
use smallvec::{SmallVec, smallvec};

pub use crossing::{CrossingPoint, SurfaceCrossing};
use gap::ConicGap;
pub use gap::{Gap, SignedDistance};

use super::{EdgeCurve, Meridian, Parametric, Revolution};
use crate::math::{Plane, Vec2, Vec3, angle_of};

/// What counts as a contact.
#[derive(Clone, Copy, Debug)]
pub struct Margins {
    /// Within this distance, true geometry coincides.
    pub touch: f64,
    /// Within this distance, facets may be on the other side of each other than their surfaces.
    pub near: f64,
    /// The sine of the angle below which facets may cross more often than their surfaces.
    pub shallow: f64,
}

#[derive(Clone, Debug)]
pub enum Contact {
    /// The surfaces are parallel here, and touch or are near.
    Point(Vec3),
    /// Likewise, all along a line or a circle.
    Tangent(EdgeCurve),
    /// They cross along a line or a circle that follows a coordinate of each.
    Crossing { curve: EdgeCurve, is_shallow: bool },
    /// They are near each other all round the axis of this circle.
    Axis(EdgeCurve),
    /// They coincide, or one is a near offset of the other.
    Offset,
}

pub type Contacts = SmallVec<[Contact; 2]>;

/// The contacts of two surfaces of revolution, as far as their ranges of v go.
pub fn contacts_between(one: &Revolution, other: &Revolution, margins: Margins) -> Contacts {
    // The first is measured from, and the second walked over. A ball on the second's spine must not
    // reach the first's medial axis, so it is the thinner. A sphere has no spine, and a cone no ball.
    let thickness = |surface: &Revolution| match surface.meridian {
        _ if surface.is_sphere() => (2, surface.radii().y),
        Meridian::Line { .. } => (u8::from(!surface.is_cylinder()), surface.radii().x),
        Meridian::Ellipse { .. } => (0, surface.radii().y),
    };
    let (field, walked) = if thickness(one) >= thickness(other) {
        (one, other)
    } else {
        (other, one)
    };
    if let Some([field, walked]) = on_common_axis(field, walked, margins.touch) {
        return along_meridian(&walked, &field, margins);
    }
    if walked.is_ruled() {
        along_axis(walked, field, margins)
    } else {
        along_core_circle(walked, field, margins)
    }
}

/// The contacts of a surface of revolution with a plane.
pub fn contacts_with_plane(surface: &Revolution, plane: &Plane, margins: Margins) -> Contacts {
    let normal = (surface.frame.matrix3.transpose() * plane.normal).normalize();
    let slope = |direction: Vec3| plane.normal.dot(direction.normalize()).abs();
    let tilt = slope(surface.frame.x_axis).max(slope(surface.frame.y_axis));
    if surface.is_sphere() || tilt * surface.radii().x <= margins.touch {
        let turned = surface
            .is_sphere()
            .then(|| surface.with_poles_along(normal));
        let mut contacts = along_meridian(turned.as_ref().unwrap_or(surface), plane, margins);
        // A plane has no facets to align.
        contacts.retain(|contact| !matches!(contact, Contact::Axis(_) | Contact::Offset));
        return contacts;
    }
    let facing = angle_of(normal.truncate());
    if surface.is_cylinder() {
        let is_parallel = Gap::between(&surface.meridian_curve(facing), plane, margins.touch)
            .constant
            .is_some();
        return if is_parallel {
            across_rulings(surface, plane, middle_of(surface), margins)
        } else {
            Contacts::new()
        };
    }
    // Only the two meridians that face the plane can be parallel to it.
    let mut contacts = Contacts::new();
    for meridian in [facing, facing + PI].map(|u| surface.meridian_curve(u)) {
        let gap = Gap::between(&meridian, plane, margins.touch);
        let near = gap.extrema.iter().filter(|it| it.gap.abs() <= margins.near);
        contacts.extend(near.map(|it| Contact::Point(it.point)));
        if gap.constant.is_some_and(|gap| gap.abs() <= margins.near) {
            contacts.push(Contact::Tangent(meridian));
        }
    }
    contacts
}

fn middle_of(surface: &Revolution) -> f64 {
    let [low, high] = surface.v_range();
    low.midpoint(high)
}

/// Both surfaces in frames with one axis, if there are such. Only a sphere's frame may have to turn,
/// and if just one is a sphere it is the first.
fn on_common_axis(first: &Revolution, second: &Revolution, touch: f64) -> Option<[Revolution; 2]> {
    let along = |surface: &Revolution, axis: Vec3| {
        if surface.is_sphere() {
            surface.with_poles_along((surface.frame.matrix3.inverse() * axis).normalize())
        } else {
            surface.clone()
        }
    };
    let between_centers = second.frame.translation - first.frame.translation;
    let is_free = second.is_sphere() && between_centers.length() > touch;
    let axis = if is_free {
        between_centers
    } else {
        second.frame.z_axis
    };
    let (first, second) = (along(first, axis), along(second, axis));

    // Two parallels of the second are circles about the first's axis, or else none is.
    let [low, high] = second.v_range();
    let is_about_axis = |fraction: f64| {
        let parallel = second.parallel(low + (high - low) * fraction);
        let [start, others @ ..] = [0.0, 0.23, 0.42, 0.61, 0.83].map(|fraction| {
            let local = first.local(parallel.at(fraction));
            Vec2::new(local.truncate().length(), local.z)
        });
        let scale = Vec2::new(first.frame.x_axis.length(), first.frame.z_axis.length());
        others
            .iter()
            .all(|&other| ((other - start) * scale).length() <= touch)
    };
    (is_about_axis(0.2) && is_about_axis(0.7)).then_some([first, second])
}

/// For surfaces about one axis: what a meridian does, the whole surface does.
fn along_meridian(walked: &Revolution, field: &impl ConicGap, margins: Margins) -> Contacts {
    let gap = Gap::between(&walked.meridian_curve(0.0), field, margins.touch);
    let [low, high] = walked.v_range();
    let widest = || {
        Contact::Axis(walked.parallel(if walked.is_ruled() {
            low.midpoint(high)
        } else {
            0.0
        }))
    };
    if gap.constant.is_some_and(|gap| gap.abs() <= margins.near) {
        return smallvec![widest(), Contact::Offset];
    }
    let mut contacts = Contacts::new();
    let parallel_at = |fraction: f64, point: Vec3| {
        (!walked.is_on_axis(point)).then(|| walked.parallel(low + (high - low) * fraction))
    };
    for extremum in gap.extrema.iter().filter(|it| it.gap.abs() <= margins.near) {
        match parallel_at(extremum.fraction, extremum.point) {
            Some(circle) => contacts.push(Contact::Tangent(circle)),
            None => contacts.push(Contact::Point(extremum.point)),
        }
    }
    // Surfaces that are near at both poles are near all over.
    if contacts
        .iter()
        .filter(|it| matches!(it, Contact::Point(_)))
        .count()
        == 2
    {
        contacts.push(widest());
    }
    contacts.extend(gap.crossings.iter().filter_map(|crossing| {
        let curve = parallel_at(crossing.fraction, crossing.point)?;
        Some(Contact::Crossing {
            curve,
            is_shallow: crossing.slope.abs() < margins.shallow,
        })
    }));
    contacts
}

/// For a cylinder whose rulings are parallel to the other surface: what a parallel does, the whole
/// cylinder does.
fn across_rulings(
    walked: &Revolution,
    field: &impl ConicGap,
    v: f64,
    margins: Margins,
) -> Contacts {
    let parallel = walked.parallel(v);
    let gap = Gap::between(&parallel, field, margins.touch);
    if gap.constant.is_some_and(|gap| gap.abs() <= margins.near) {
        return smallvec![Contact::Axis(parallel), Contact::Offset];
    }
    let ruling = |point: Vec3| walked.meridian_curve(walked.coordinate(0, point));
    let near = gap.extrema.iter().filter(|it| it.gap.abs() <= margins.near);
    let crossings = gap.crossings.iter().map(|it| Contact::Crossing {
        curve: ruling(it.point),
        is_shallow: it.slope.abs() < margins.shallow,
    });
    near.map(|it| Contact::Tangent(ruling(it.point)))
        .chain(crossings)
        .collect()
}

/// Looks on the parallels of a cylinder or a cone at which its axis is parallel to `field`.
fn along_axis(walked: &Revolution, field: &Revolution, margins: Margins) -> Contacts {
    let direction = |surface: &Revolution| surface.frame.z_axis.normalize();
    let [low, high] = walked.v_range();
    // A margin keeps an extremum at the very end inside.
    let ends = [low - (high - low) / 8.0, high + (high - low) / 8.0];
    let axis = EdgeCurve::Line(ends.map(|v| walked.frame.transform_point3(Vec3::Z * v)));
    let length = axis.at(0.0).distance(axis.at(1.0));
    if walked.is_cylinder()
        && field.is_cylinder()
        && direction(walked).cross(direction(field)).length() * length <= margins.touch
    {
        return across_rulings(walked, field, middle_of(walked), margins);
    }
    let gap = Gap::between(&axis, field, margins.touch);
    let mut heights: SmallVec<[f64; 4]> = gap
        .extrema
        .iter()
        .map(|it| ends[0] + (ends[1] - ends[0]) * it.fraction)
        .collect();
    if gap.constant.is_some() || !walked.is_cylinder() {
        heights.push(middle_of(walked));
    }
    on_sections(
        walked,
        field,
        heights.into_iter().map(|v| walked.parallel(v)),
        margins,
    )
}

/// Looks on the meridians of a torus at which its core circle is parallel to `field`.
fn along_core_circle(walked: &Revolution, field: &Revolution, margins: Margins) -> Contacts {
    let Meridian::Ellipse { center, .. } = walked.meridian else {
        return Contacts::new();
    };
    let mut angles: SmallVec<[f64; 8]> = SmallVec::new();
    if center.x != 0.0 {
        let gap = Gap::between(&walked.circle_about_axis(center), field, margins.touch);
        angles.extend(gap.extrema.iter().map(|it| 2.0 * PI * it.fraction));
    }
    // An ellipsoid has no core circle.
    if angles.is_empty() {
        angles.extend([0.0, FRAC_PI_2, PI, -FRAC_PI_2]);
    }
    on_sections(
        walked,
        field,
        angles.into_iter().map(|u| walked.meridian_curve(u)),
        margins,
    )
}

fn on_sections(
    walked: &Revolution,
    field: &Revolution,
    sections: impl Iterator<Item = EdgeCurve>,
    margins: Margins,
) -> Contacts {
    let [low, high] = walked.v_range();
    let scale = Vec2::new(1.0, if walked.is_ruled() { high - low } else { 1.0 });
    let mut contacts = Contacts::new();
    for section in sections {
        let gap = Gap::between(&section, field, margins.touch);
        if gap.constant.is_some_and(|gap| gap.abs() <= margins.near) {
            contacts.push(Contact::Tangent(section));
            continue;
        }
        let found = gap
            .extrema
            .iter()
            .filter_map(|it| parallel_point(walked, field, it.point, scale, 0.0));
        let points = found.map(|at| walked.at(at));
        let near = points.filter(|&point| field.signed_distance(point).0.abs() <= margins.near);
        contacts.extend(near.map(Contact::Point));
    }
    contacts
}

/// The coordinates on `walked`, near the point `start`, at which the two surfaces are parallel, by a
/// damped Newton iteration. For circular cylinders and tori that is at `start` itself. `scale` is a
/// large step in each coordinate. Where surfaces osculate the iteration slows down, and its last point
/// counts if the sine of their angle there is within `max_tilt`.
pub fn parallel_point(
    walked: &impl Parametric,
    field: &dyn SignedDistance,
    start: Vec3,
    scale: Vec2,
    max_tilt: f64,
) -> Option<Vec2> {
    const STEP: f64 = 1e-6;
    let tilt = |at: Vec2| {
        let normal = field.signed_distance(walked.at(at)).1;
        Vec2::from(walked.tangents(at).map(|tangent| tangent.dot(normal)))
    };
    let mut at = walked.coordinates(start);
    for _ in 0..40 {
        let residual = tilt(at);
        if residual.length() <= 1e-11 {
            return Some(at);
        } else if !residual.is_finite() {
            return None;
        }
        let [along_u, along_v] =
            Vec2::AXES.map(|axis| (tilt(at + axis * scale * STEP) - residual) / STEP);
        let jacobian = Mat2::from_cols(along_u, along_v);
        // The damping picks the nearest solution where there is a whole curve of them.
        let normal_matrix = jacobian.transpose() * jacobian + Mat2::IDENTITY * 1e-9;
        let step = normal_matrix.inverse() * (jacobian.transpose() * residual);
        at -= step.is_finite().then(|| step.clamp_length_max(0.5))? * scale;
    }
    (tilt(at).length() <= max_tilt).then_some(at)
}
