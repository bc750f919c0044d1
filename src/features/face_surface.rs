//! The true surface of a face, with a front, and extended beyond the face.

use std::sync::Arc;

use crate::brep::trimmed::{Support, TrimmedFace};
use crate::geometry::{Chart, NurbsSurface, Revolution, Surface, SurfaceProjector};
use crate::math::{Bounds, Plane, Vec2, Vec3, least_squares_step};

const MAX_STEPS: usize = 40;

#[derive(Clone)]
pub struct FaceSurface {
    pub form: Form,
    /// 1 if the form's own normal points to the face's front, and otherwise -1.
    pub sense: f64,
}

#[derive(Clone)]
pub enum Form {
    Plane(Plane),
    Revolution(Box<Revolution>),
    Patch(Arc<Patch>),
    /// One that is given by a construction, as a blend is until it has been trimmed.
    Constructed(Arc<dyn Fn(Vec3) -> Option<Foot> + Send + Sync>),
    /// Only its facets are known.
    Unknown,
}

/// The point of a surface that is nearest to another.
#[derive(Clone, Copy, Debug)]
pub struct Foot {
    /// Of that other point. It is positive in front.
    pub distance: f64,
    /// Towards the front.
    pub normal: Vec3,
}

impl FaceSurface {
    pub fn plane(plane: Plane) -> Self {
        let form = Form::Plane(plane);
        Self { form, sense: 1.0 }
    }

    pub fn of_face(face: &TrimmedFace) -> Self {
        match &face.support {
            Support::Plane(plane) => Self::plane(*plane),
            Support::Revolution { surface, sense } => Self {
                form: Form::Revolution(Box::new(surface.clone())),
                sense: if *sense { 1.0 } else { -1.0 },
            },
            Support::Facets(surface, facets) => {
                let own = Self::of_surface(surface, facets.iter().flat_map(|facet| facet.0));
                let agreement = |([a, b, c], plane): &([Vec3; 3], Plane)| {
                    let normal = own.foot((a + b + c) / 3.0)?.normal;
                    Some(normal.dot(plane.normal) * (b - a).cross(c - a).length())
                };
                let sense = facets.iter().take(16).filter_map(agreement).sum::<f64>();
                own.facing(sense)
            }
        }
    }

    /// A curved surface, for a face that spans `points`. Its front is its own outside.
    pub fn of_surface(surface: &Surface, points: impl Iterator<Item = Vec3>) -> Self {
        let form = match Chart::of(surface, points) {
            Some(Chart::Revolution(surface)) => Form::Revolution(Box::new(surface)),
            Some(Chart::Nurbs(chart)) => {
                Form::Patch(Arc::new(Patch::new(chart.patch(), chart.closed)))
            }
            _ => Form::Unknown,
        };
        Self { form, sense: 1.0 }
    }

    /// The same, or turned over if `sign` is negative.
    pub fn facing(self, sign: f64) -> Self {
        let sense = if sign < 0.0 { -self.sense } else { self.sense };
        Self { sense, ..self }
    }

    pub fn is_known(&self) -> bool {
        !matches!(self.form, Form::Unknown)
    }

    pub fn as_plane(&self) -> Option<Plane> {
        match self.form {
            Form::Plane(plane) if self.sense < 0.0 => Some(plane.flipped()),
            Form::Plane(plane) => Some(plane),
            _ => None,
        }
    }

    pub fn as_revolution(&self) -> Option<&Revolution> {
        match &self.form {
            Form::Revolution(surface) => Some(surface),
            _ => None,
        }
    }

    /// The radius of a circular cylinder.
    pub fn cylinder_radius(&self) -> Option<f64> {
        let frame = self.as_revolution().filter(|it| it.is_cylinder())?.frame;
        let axis = frame.z_axis.normalize();
        let [a, b] = [frame.x_axis, frame.y_axis].map(|it| it.reject_from_normalized(axis));
        let distortion = a.dot(b).abs() + (a.length_squared() - b.length_squared()).abs();
        (distortion <= 1e-10 * a.length_squared()).then(|| a.length())
    }

    /// Beyond the boundary of a patch, its tangent planes stand in for it.
    pub fn foot(&self, point: Vec3) -> Option<Foot> {
        let Foot { distance, normal } = match &self.form {
            Form::Plane(plane) => Foot {
                distance: plane.distance(point),
                normal: plane.normal,
            },
            Form::Revolution(surface) => foot_on_revolution(surface, point)?,
            Form::Patch(patch) => patch.foot(point)?,
            Form::Constructed(foot) => foot(point)?,
            Form::Unknown => return None,
        };
        (distance.is_finite() && normal.is_finite()).then_some(Foot {
            distance: distance * self.sense,
            normal: normal * self.sense,
        })
    }

    /// The distance of a point that is very near the surface itself. Past the apex of a cone or the
    /// boundary of a patch, [`Self::foot`] measures from a tangent plane instead.
    pub fn residual(&self, point: Vec3) -> f64 {
        match &self.form {
            Form::Revolution(surface) => surface.project(point).offset.length(),
            Form::Patch(patch) => (patch.projector.nearest(point)).map_or(f64::INFINITY, |found| {
                patch.projector.patch().at(found.0).distance(point)
            }),
            _ => self.foot(point).map_or(0.0, |foot| foot.distance.abs()),
        }
    }

    /// The nearest point of the surface.
    pub fn project(&self, point: Vec3) -> Option<Vec3> {
        self.foot(point)
            .map(|foot| point - foot.normal * foot.distance)
    }
}

/// Slides a point over a surface until `point` is on its normal. `step` moves it by a tangent
/// vector, and gives its new place and the normal there.
///
/// A step of the whole tangential offset would be right on a plane. On a curved surface each is
/// scaled by how well the one before it did (Barzilai and Borwein 1988).
fn slide(point: Vec3, mut step: impl FnMut(Vec3) -> Option<(Vec3, Vec3)>) -> Option<Foot> {
    let (mut at, mut normal) = step(Vec3::ZERO)?;
    let (mut scale, rounding) = (
        1.0,
        8.0 * f64::EPSILON * point.abs().max(at.abs()).max_element(),
    );
    for _ in 0..MAX_STEPS {
        let offset = (point - at).reject_from_normalized(normal);
        if offset.length() <= rounding {
            break;
        }
        let before = at;
        (at, normal) = step(offset * scale)?;
        let moved = at - before;
        if moved.length() <= rounding {
            break;
        }
        let gain = offset - (point - at).reject_from_normalized(normal);
        scale = (moved.length_squared() / moved.dot(gain).abs()).clamp(0.05, 20.0);
    }
    let distance = (point - at).dot(normal);
    Some(Foot { distance, normal })
}

/// On a circular surface the first projection is exact. An elliptic one needs more.
fn foot_on_revolution(surface: &Revolution, point: Vec3) -> Option<Foot> {
    let mut at = point;
    slide(point, |step| {
        at += step;
        let mut projection = surface.project(at);
        for _ in 0..MAX_STEPS {
            at += projection.offset;
            projection = surface.project(at);
            if projection.offset.length() <= 1e-14 * at.abs().max_element() {
                break;
            }
        }
        Some((at, projection.normal))
    })
}

/// A B-spline surface that can be measured from at any distance.
pub struct Patch {
    projector: SurfaceProjector,
    closed: [bool; 2],
}

impl Patch {
    fn new(patch: &NurbsSurface, closed: [bool; 2]) -> Self {
        let size = Bounds::of(patch.controls().iter().map(|it| it.point)).size();
        let projector = SurfaceProjector::new(patch.clone(), 4.0 * size.length());
        Self { projector, closed }
    }

    fn foot(&self, point: Vec3) -> Option<Foot> {
        let patch = self.projector.patch();
        let domain = patch.knots().each_ref().map(|knots| knots.domain());
        let middle = Vec2::from(domain.map(|[start, end]| start.midpoint(end)));
        let mut parameters = self.projector.nearest(point)?.0;
        let mut partials = [Vec3::ZERO; 2];
        slide(point, |step| {
            parameters += least_squares_step(partials, step).unwrap_or_default();
            for (axis, [start, end]) in domain.into_iter().enumerate() {
                parameters[axis] = if self.closed[axis] {
                    start + (parameters[axis] - start).rem_euclid(end - start)
                } else {
                    parameters[axis].clamp(start, end)
                };
            }
            let at;
            (at, partials) = patch.point_and_partials(parameters);
            // A pole has no partials of its own, and takes the normal from beside it.
            let lengths = Vec2::from(partials.map(Vec3::length));
            let [along, across] = if lengths.min_element() > 1e-7 * lengths.max_element() {
                partials
            } else {
                patch.point_and_partials(parameters.lerp(middle, 1e-6)).1
            };
            Some((at, along.cross(across).try_normalize()?))
        })
    }
}
