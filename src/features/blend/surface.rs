//! The true surface of a blend: the simplest that holds its sections.

use std::sync::Arc;

use super::stripe::{Profile, Section, Stripe};
use crate::features::curves;
use crate::features::face_surface::FaceSurface;
use crate::geometry::{ControlPoint, EdgeCurve, Knots, NurbsSurface, Spline, Surface};
use crate::math::{Affine, Plane, Vec3};

/// A surface is recognised from the sections at the ends of this many spans.
const SPANS: usize = 9;

/// A surface as a face keeps it, and as it is measured from.
pub type BlendSurface = (Surface, FaceSurface);

impl Stripe {
    /// Evenly spread over a range of parameters, with its ends.
    pub fn sections(&self, [from, to]: [f64; 2]) -> Option<Vec<Section>> {
        let parameters = (0..=SPANS).map(|step| from + (to - from) * step as f64 / SPANS as f64);
        parameters.map(|at| self.section(at)).collect()
    }

    /// The plane, quadric or torus that the stripe lies on over `range`, if there is one.
    pub fn simple_surface(&self, range: [f64; 2]) -> Option<BlendSurface> {
        let sections = self.sections(range)?;
        let spine_at = |at: f64| Some(sections[(at * SPANS as f64).round() as usize].spine);
        let spine = curves::conic_along(spine_at, &[], self.touch)?;
        let middle = &sections[SPANS / 2];
        let surface = match (self.profile, spine) {
            (Profile::Round(radius), EdgeCurve::Line([from, to])) => {
                let turns = sections
                    .iter()
                    .any(|it| it.axis.distance(middle.axis) * radius > self.touch);
                if turns && from.distance(to) <= self.touch {
                    Surface::sphere(radius).transformed(&Affine::from_translation(from))
                } else {
                    Surface::cone([radius; 2], [0.0, radius])
                        .transformed(&frame(middle.spine, middle.axis))
                }
            }
            (
                Profile::Round(radius),
                EdgeCurve::Ellipse {
                    center,
                    axes: [a, b],
                    is_circle: true,
                    ..
                },
            ) => Surface::torus(a.length(), radius)
                .transformed(&frame(center, a.cross(b).normalize())),
            (
                Profile::Bevel(_),
                EdgeCurve::Ellipse {
                    center,
                    axes: [a, b],
                    is_circle: true,
                    ..
                },
            ) => {
                let frame = frame(center, a.cross(b).normalize());
                let places = middle
                    .contacts
                    .map(|it| frame.inverse().transform_point3(it));
                let [left, right] = places.map(|it| it.truncate().length());
                let radii = if (left - right).abs() <= self.touch {
                    [left; 2]
                } else {
                    [left, right]
                };
                match places.map(|it| it.z) {
                    [low, high] if (high - low).abs() <= self.touch => Surface::Plane,
                    heights => Surface::cone(radii, heights).transformed(&frame),
                }
            }
            (Profile::Bevel(_), _) => Surface::Plane,
            _ => return None,
        };
        let (surface, measured) = self.oriented(surface, &sections)?;
        let is_on = |point: &Vec3| {
            measured
                .foot(*point)
                .is_some_and(|it| it.distance.abs() <= self.touch)
        };
        // A contact at the tip of a cone has no normal there, so the test is just inside the contacts.
        let points = sections
            .iter()
            .flat_map(|it| [0.01, 0.99].map(|at| self.across(it).at(at)));
        Vec::from_iter(points)
            .iter()
            .all(is_on)
            .then_some((surface, measured))
    }

    fn oriented(&self, surface: Surface, sections: &[Section]) -> Option<BlendSurface> {
        let middle = &sections[SPANS / 2];
        let point = self.across(middle).at(0.5);
        let outward = self.foot_in(middle, point)?.normal;
        let measured = match surface {
            Surface::Plane => FaceSurface::plane(Plane::through(point, outward)),
            _ => FaceSurface::of_surface(&surface, sections.iter().flat_map(|it| it.contacts)),
        };
        let agreement = measured.foot(point)?.normal.dot(outward);
        Some((surface, measured.facing(agreement)))
    }

    /// A B-spline surface within `fit` of the stripe over `range`, and its two sides, which are the
    /// curves of contact. Each of its sections is an exact arc or line. `slip` moves the contact on
    /// each side at each parameter.
    pub fn spline_surface(
        &self,
        range @ [from, to]: [f64; 2],
        slip: impl Fn(usize, f64) -> Vec3,
        fit: f64,
    ) -> Option<(BlendSurface, [Spline; 2])> {
        // The stripe's own parameter is only as smooth as its edge's curve. A loose copy of the spine
        // is smoother, and so needs far fewer spans.
        let count = (2 * self.guide.span_count()).clamp(32, 512);
        let spine = (0..=count).map(|step| {
            Some(
                self.section(from + (to - from) * step as f64 / count as f64)?
                    .spine,
            )
        });
        let guide = EdgeCurve::Spline(curves::smooth_through(&spine.collect::<Option<Vec<_>>>()?)?);
        let sections = self.sections(range)?;
        let section = |at: f64| match at {
            ..=1e-12 => Some(sections[0]),
            0.999_999_999_999.. => Some(sections[SPANS]),
            _ => self.section_about(guide.at(at), curves::velocity(&guide, at).try_normalize()?),
        };

        // An arc is a rational quadratic, whose middle control point is where its end tangents meet.
        // That is fitted in homogeneous form, about a point nearby.
        let (origin, scale) = (
            sections[SPANS / 2].spine,
            4.0 * (self.length + self.width()),
        );
        let controls = |at: f64| {
            let Section {
                spine, contacts, ..
            } = section(at)?;
            let [left, right] =
                [0, 1].map(|side| contacts[side] + slip(side, from + (to - from) * at));
            let (middle, weight) = match self.profile {
                Profile::Round(radius) => {
                    let weight = left.midpoint(right).distance(spine) / radius;
                    (
                        spine + (left.midpoint(right) - spine) / (weight * weight),
                        weight,
                    )
                }
                Profile::Bevel(_) => (left.midpoint(right), 1.0),
            };
            Some([
                left,
                right,
                (middle - origin) * weight,
                Vec3::X * (weight * scale),
            ])
        };
        let [left, right, middles, weights] = curves::approximate(controls, fit)?;
        let rows = (0..left.controls().len()).flat_map(|row| {
            let weight = weights.controls()[row].point.x / scale;
            let point = origin + middles.controls()[row].point / weight;
            [
                left.controls()[row],
                ControlPoint { point, weight },
                right.controls()[row],
            ]
        });
        let patch = NurbsSurface::new(
            [left.knots().clone(), Knots::clamped(2, 3).ok()?],
            rows.collect(),
        )
        .ok()?;
        Some((
            self.oriented(Surface::Spline(Arc::new(patch)), &sections)?,
            [left, right],
        ))
    }
}

/// A rigid frame whose z is the unit vector `axis`.
fn frame(origin: Vec3, axis: Vec3) -> Affine {
    let (across, up) = axis.any_orthonormal_pair();
    Affine::from_cols(across, up, axis, origin)
}
