//! Draft: tilts faces about the curve in which they cross a neutral plane.

use std::sync::Arc;

use super::face_surface::FaceSurface;
use super::solid::{Dart, Misfit, Solid, meeting_point, replace_regions};
use super::true_shape::{Convexity, TrueShape};
use super::{curves, messages, sizing};
use crate::brep::{FaceId, RegionLabel, VertexId};
use crate::geometry::{Curve, EdgeCurve, Knots, NurbsSurface, Spline, Surface, SweptSurface};
use crate::kernel::Csg;
use crate::math::{Affine, Bounds, Id, IdVec, Plane, Vec2, Vec3, unit_at};
use crate::shapes::{DeriveError, Fidelity, LeafGeometry};

/// Directions whose sine is less than this are parallel.
const PARALLEL: f64 = 1e-9;

#[derive(Clone, Copy)]
pub struct Draft {
    /// Its normal is the direction along which a positive angle leans faces inward.
    pub neutral: Plane,
    /// In degrees.
    pub angle: f64,
}

impl Draft {
    /// `faces` ascend.
    pub fn apply(
        self,
        shape: &TrueShape,
        faces: &[FaceId],
        fidelity: Fidelity,
    ) -> Result<Csg<LeafGeometry>, DeriveError> {
        let mut solids = Vec::new();
        for region in RegionLabel::range(shape.brep.complex().regions.len() + 1).skip(1) {
            let own = faces
                .iter()
                .copied()
                .filter(|&face| shape.outward_sign(face, region).is_some());
            let own: Vec<FaceId> = own.collect();
            if own.is_empty() {
                continue;
            }
            self.check(&Solid::of(shape, region), &own)?;
            let attempt = |size: f64| {
                let angle = size.copysign(self.angle);
                Self { angle, ..self }.tilt(Solid::of(shape, region), &own)
            };
            let largest =
                || sizing::largest_fitting(self.angle.abs(), |size| attempt(size).is_ok());
            solids
                .push(attempt(self.angle.abs()).map_err(|misfit| self.refusal(misfit, largest()))?);
        }
        if solids.is_empty() {
            return Err(DeriveError::new(
                "none of the faces to tilt bounds a solid",
                "only a solid takes a draft",
            ));
        }
        replace_regions(shape.brep, &solids, fidelity).map_err(|misfit| self.refusal(misfit, None))
    }

    fn refusal(self, Misfit(place): Misfit, largest: Option<f64>) -> DeriveError {
        let hint = match largest {
            Some(largest) => format!(
                "the largest angle that fits is {}",
                largest.copysign(self.angle)
            ),
            None => "tilt all the walls that meet there, and do so before rounding their ends"
                .to_owned(),
        };
        let place = messages::point(place);
        DeriveError::new(
            format!(
                "faces that are tilted by {}° do not meet near {place}",
                self.angle
            ),
            hint,
        )
    }

    fn check(self, solid: &Solid, faces: &[FaceId]) -> Result<(), DeriveError> {
        let Some(&face) = faces.iter().find(|&&face| !self.can_tilt(solid, face)) else {
            return Ok(());
        };
        Err(DeriveError::new(
            format!(
                "the face around {} cannot be tilted",
                messages::point(solid.faces[face].bounds.center())
            ),
            "a draft takes flat faces that cross its plane, and curved walls that run along its direction",
        ))
    }

    fn can_tilt(self, solid: &Solid, face: FaceId) -> bool {
        Self {
            angle: 0.01,
            ..self
        }
        .tilted(solid, face)
        .is_some()
    }

    /// The direction in which a tilted wall rises from a point of the neutral plane, where its
    /// outward normal was `normal`. It rises by one.
    fn ruling(self, normal: Vec3) -> Option<Vec3> {
        let outward = normal
            .reject_from_normalized(self.neutral.normal)
            .try_normalize()?;
        Some(self.neutral.normal - outward * libm::tan(self.angle.to_radians()))
    }

    fn onto_neutral(self, point: Vec3) -> Vec3 {
        point - self.neutral.normal * self.neutral.distance(point)
    }

    /// A face's new surface. `None` if it is of no kind that can be tilted.
    fn tilted(self, solid: &Solid, id: FaceId) -> Option<(Surface, FaceSurface)> {
        let (face, up) = (&solid.faces[id], self.neutral.normal);
        if let Some(plane) = face.surface.as_plane() {
            let outward = plane.normal.reject_from_normalized(up);
            (outward.length() > PARALLEL).then_some(())?;
            let near = self.onto_neutral(face.bounds.center());
            let hinge = near - outward * (plane.distance(near) / outward.length_squared());
            let Vec2 { x: cosine, y: sine } = unit_at(self.angle.to_radians());
            let normal = outward.normalize() * cosine + up * sine;
            return Some((
                Surface::Plane,
                FaceSurface::plane(Plane::through(hinge, normal)),
            ));
        }

        // The wall must reach whatever it may come to meet.
        let heights = Bounds::of(
            face.bounds
                .corners()
                .map(|it| Vec3::splat(self.neutral.distance(it))),
        );
        let heights = heights.padded(heights.size().x / 16.0);
        let section = self.section(solid, id)?;
        let ruling_at = |point: Vec3| self.ruling(face.surface.foot(point)?.normal);
        let surface = match &section {
            &EdgeCurve::Ellipse {
                center,
                axes: [a, _],
                is_circle: true,
                ..
            } => {
                let radius = a.length();
                let slope = ruling_at(center + a)?.dot(a) / radius;
                let across = a / radius;
                let frame = Affine::from_cols(across, up.cross(across), up, center);
                Surface::cone(
                    [radius, radius + slope * radius / 64.0],
                    [0.0, radius / 64.0],
                )
                .transformed(&frame)
            }
            _ => {
                let rails = |at: f64| {
                    let point = section.at(at);
                    Some(
                        [heights.min.x, heights.max.x]
                            .map(|height| Some(point + ruling_at(point)? * height)),
                    )
                };
                let rails = |at: f64| rails(at).and_then(|[low, high]| Some([low?, high?]));
                let [low, high] = curves::approximate(rails, solid.fit())?;
                // Past the centre of its curvature, a rail runs backwards.
                let advances = |rail: &Spline| {
                    (0..64).all(|step| {
                        let [from, to] = [step, step + 1].map(|it| f64::from(it) / 64.0);
                        (rail.at_fraction(to) - rail.at_fraction(from))
                            .dot(section.at(to) - section.at(from))
                            > 0.0
                    })
                };
                (advances(&low) && advances(&high)).then_some(())?;
                let rows = low
                    .controls()
                    .iter()
                    .zip(high.controls())
                    .flat_map(|(&low, &high)| [low, high]);
                let patch = NurbsSurface::new(
                    [low.knots().clone(), Knots::clamped(1, 2).ok()?],
                    rows.collect(),
                );
                Surface::Spline(Arc::new(patch.ok()?))
            }
        };
        let measured = FaceSurface::of_surface(&surface, face.bounds.corners().into_iter());
        let on_neutral = section.at(0.47);
        let level = 0.0f64.clamp(heights.min.x, heights.max.x);
        let agreement = measured
            .foot(on_neutral + ruling_at(on_neutral)? * level)?
            .normal;
        Some((
            surface,
            measured.facing(agreement.dot(face.surface.foot(on_neutral)?.normal)),
        ))
    }

    /// The curve in which a curved wall, extended if need be, crosses the neutral plane.
    fn section(self, solid: &Solid, face: FaceId) -> Option<EdgeCurve> {
        let (face, up) = (&solid.faces[face], self.neutral.normal);
        let is_up = |direction: Vec3| direction.normalize().cross(up).length() <= PARALLEL;
        if let Some(wall) = face.surface.as_revolution() {
            (matches!(wall.meridian, crate::geometry::Meridian::Line { .. })
                && is_up(wall.frame.z_axis))
            .then_some(())?;
            let (center, axes) = wall.section(&self.neutral)?;
            return Some(EdgeCurve::arc(center, axes, [0.0, std::f64::consts::TAU]));
        }
        let Surface::Swept { frame, swept } = &face.attributes.surface else {
            return None;
        };
        let SweptSurface::Extrusion {
            curve: Curve::Spline(curve),
            direction,
        } = &**swept
        else {
            return None;
        };
        let flatten = crate::math::Mat3::IDENTITY
            - crate::math::Mat3::from_cols(up * up.x, up * up.y, up * up.z);
        let onto_neutral =
            Affine::from_mat3_translation(flatten, up * self.neutral.offset) * *frame;
        is_up(frame.transform_vector3(*direction))
            .then(|| EdgeCurve::Spline(curve.clamped().transformed(&onto_neutral)))
    }

    fn tilt(self, mut solid: Solid, faces: &[FaceId]) -> Result<Solid, Misfit> {
        let is_tilted = |face: &FaceId| faces.binary_search(face).is_ok();
        let darts = solid.darts_by_vertex();
        // Tangent walls stay tangent, along the ruling through the point where they meet the plane.
        let ruling = |edge| {
            let own = &solid.edges[edge];
            let &EdgeCurve::Line([from, to]) = &own.curve else {
                return None;
            };
            (own.faces.iter().all(is_tilted) && solid.convexity(edge)? == Convexity::Smooth)
                .then_some(())?;
            let hinge = from.lerp(
                to,
                self.neutral.distance(from) / (from - to).dot(self.neutral.normal),
            );
            let direction = self.ruling(
                solid.faces[own.faces[0]]
                    .surface
                    .foot(from.midpoint(to))?
                    .normal,
            )?;
            Some(EdgeCurve::Line(
                [from, to].map(|end| hinge + direction * self.neutral.distance(end)),
            ))
        };
        let rulings: IdVec<_, Option<EdgeCurve>> = solid.edges.ids().map(ruling).collect();
        let moves = |&vertex: &VertexId| {
            darts[vertex]
                .iter()
                .any(|&it| is_tilted(&solid.beside(it)[0]))
        };
        let moved: Vec<VertexId> = solid.vertices.ids().filter(moves).collect();
        let before = solid
            .vertices
            .iter()
            .copied()
            .collect::<IdVec<VertexId, _>>();

        let surfaces = faces.iter().map(|&face| {
            self.tilted(&solid, face)
                .ok_or(Misfit(solid.faces[face].bounds.center()))
        });
        for (&face, (surface, measured)) in
            faces.iter().zip(surfaces.collect::<Result<Vec<_>, _>>()?)
        {
            let own = &mut solid.faces[face];
            let slack = solid.size * libm::tan(self.angle.abs().to_radians());
            (own.attributes.surface, own.surface, own.bounds, own.apex) =
                (surface, measured, own.bounds.padded(slack), None);
        }
        for (edge, ruling) in rulings.entries() {
            ruling
                .iter()
                .for_each(|it| solid.set_curve(edge, it.clone()));
        }
        for &vertex in &moved {
            let ruling = darts[vertex]
                .iter()
                .copied()
                .find(|it| rulings[it.edge].is_some());
            solid.vertices[vertex] =
                moved_vertex(&solid, &darts[vertex], ruling).ok_or(Misfit(before[vertex]))?;
        }
        for edge in Vec::from_iter(solid.edge_ids()) {
            let own = &solid.edges[edge];
            let (old, ends) = (own.curve.clone(), own.ends.map(|end| solid.vertices[end]));
            if rulings[edge].is_none() && own.faces.iter().any(is_tilted) {
                let curve = solid.intersection(own.faces, ends, |at| Some(old.at(at)));
                // An edge that has turned round belongs to a face that has shrunk past nothing.
                let keeps_direction = |new: &EdgeCurve| {
                    [0.1, 0.5, 0.9]
                        .into_iter()
                        .all(|at| curves::velocity(new, at).dot(curves::velocity(&old, at)) >= 0.0)
                };
                solid.set_curve(
                    edge,
                    curve.filter(keeps_direction).ok_or(Misfit(old.at(0.5)))?,
                );
            } else if own.ends.iter().any(|end| moved.binary_search(end).is_ok()) {
                solid.retrim(edge)?;
            }
        }
        solid.collapse();
        solid.trim_overruns()?;
        solid.check_closed()?;
        Ok(solid)
    }
}

/// Where the faces of a vertex meet now. `ruling` is an edge there between tangent walls.
fn moved_vertex(solid: &Solid, darts: &[Dart], ruling: Option<Dart>) -> Option<Vec3> {
    let (start, mut faces) = (
        solid.vertices[solid.start(darts[0])],
        Vec::from_iter(darts.iter().map(|&it| solid.beside(it)[0])),
    );
    faces.sort_unstable();
    faces.dedup();
    let surface = |face: FaceId| &solid.faces[face].surface;
    let point = match (ruling, &faces[..]) {
        (Some(dart), _) => solid.piercing(
            dart,
            surface(*faces.iter().find(|it| !solid.beside(dart).contains(it))?),
        )?,
        (None, &[one, other]) => solid.meeting_in_plane(
            [one, other],
            start,
            solid.along(darts[0], 1e-4) - solid.along(darts[0], 0.0),
        )?,
        (None, _) => {
            // The three whose normals are furthest from one plane fix it best.
            let normals: Vec<Vec3> = faces
                .iter()
                .map(|&it| Some(surface(it).foot(start)?.normal))
                .collect::<Option<_>>()?;
            let best = |score: &dyn Fn(Vec3) -> f64| {
                (0..faces.len()).max_by(|&a, &b| score(normals[a]).total_cmp(&score(normals[b])))
            };
            let second = best(&|it| it.cross(normals[0]).length())?;
            let third = best(&|it| it.dot(normals[0].cross(normals[second])).abs())?;
            let [a, b, c] = [0, second, third].map(|it| surface(faces[it]));
            meeting_point(
                |at| Some([a.foot(at)?, b.foot(at)?, c.foot(at)?]),
                start,
                solid.size / 16.0,
                solid.touch,
            )?
        }
    };
    let is_on = |&face: &FaceId| {
        surface(face)
            .foot(point)
            .is_some_and(|it| it.distance.abs() <= 4.0 * solid.fit())
    };
    faces.iter().all(is_on).then_some(point)
}
