//! A face of the solid, and the surface that it moves to.

use rustc_hash::FxHashMap;

use super::carrier::{Carrier, Precision};
use crate::brep::{Brep, FaceId};
use crate::geometry::{OffsetSurface, Surface, SweptSurface};
use crate::math::{Plane, Vec3};
use crate::shapes::{Profile, Revolved};

/// The *front* of a face is the side that it moves to.
pub struct Face<'a> {
    pub surface: &'a Surface,
    pub form: Form,
    /// Zero if the face is open.
    pub distance: f64,
    /// Counter-clockwise seen from the front, each with its plane.
    pub triangles: Vec<([u32; 3], Plane)>,
    /// Those of its triangles, ascending.
    pub points: Vec<u32>,
    /// At each of them, unless it is flat.
    normals: FxHashMap<u32, Vec3>,
}

/// A curved form has the surface itself, and then its offset, unless nothing is left of that.
pub enum Form {
    Flat(Plane),
    Revolved(Revolved, Option<Revolved>),
    /// Last comes 1 if their normal points to the front, and otherwise -1.
    Freeform(Box<OffsetSurface>, Option<Box<OffsetSurface>>, f64),
    /// Only its facets are known.
    Faceted,
}

impl<'a> Face<'a> {
    /// `is_turned` if it moves to the back of the shape's own face.
    pub fn of(
        shape: &'a Brep,
        face: FaceId,
        is_turned: bool,
        distance: f64,
        precision: Precision,
    ) -> Self {
        let (complex, topology) = (shape.complex(), shape.piece_topology());
        let oriented = |&triangle: &u32| {
            let [a, b, c] = complex.triangles[triangle as usize];
            let [b, c] = topology.in_face_order(triangle as usize, [b, c]);
            let plane = topology.plane_of(complex, triangle as usize);
            if is_turned {
                ([a, c, b], plane.flipped())
            } else {
                ([a, b, c], plane)
            }
        };
        let triangles: Vec<_> = topology.face_triangles[face].iter().map(oriented).collect();
        let mut points: Vec<u32> = triangles.iter().flat_map(|it| it.0).collect();
        points.sort_unstable();
        points.dedup();
        let facet = complex.facet_of(topology.face_triangles[face][0] as usize);
        let mut own = Self {
            surface: &complex.face_attributes[facet.attributes as usize].surface,
            form: Form::Faceted,
            distance,
            triangles,
            points,
            normals: FxHashMap::default(),
        };
        own.form = own.find_form(&complex.points, precision);
        if !own.is_flat() {
            own.normals = own.find_normals(&complex.points, precision);
        }
        own
    }

    fn find_form(&self, places: &[Vec3], precision: Precision) -> Form {
        let corners: Vec<Vec3> = self.points.iter().map(|&it| places[it as usize]).collect();
        // The facets vote, by area, on which side of a surface is the front.
        let sense_of = |normal_at: &dyn Fn(Vec3) -> Vec3| {
            let sample = self.triangles.iter();
            let vote = |(triangle, _): &([u32; 3], Plane)| {
                let [a, b, c] = triangle.map(|it| places[it as usize]);
                normal_at((a + b + c) / 3.0).dot((b - a).cross(c - a))
            };
            let votes = sample.step_by(self.triangles.len().div_ceil(32)).map(vote);
            votes.sum::<f64>().signum()
        };
        match *self.surface {
            Surface::Plane => return Form::Flat(self.triangles[0].1),
            Surface::FittedPlane(plane) if sense_of(&|_| plane.normal) < 0.0 => {
                return Form::Flat(plane.flipped());
            }
            Surface::FittedPlane(plane) => return Form::Flat(plane),
            _ => {}
        }
        if let Some(mut surface) = Revolved::of(self.surface, precision.resolution / precision.size)
        {
            surface.sense = sense_of(&|at| surface.normal(at, surface.spoke(at)));
            let by_radius =
                |a: &Vec3, b: &Vec3| surface.local(*a).x.total_cmp(&surface.local(*b).x);
            let widest = corners.into_iter().max_by(by_radius).unwrap_or_default();
            let widest = Carrier::Revolved(surface, 0.0).project(widest);
            let moved = surface.offset(self.distance, widest, precision.resolution);
            return Form::Revolved(surface, moved);
        }
        OffsetSurface::around(self.surface, &corners).map_or(Form::Faceted, |surface| {
            let sense = sense_of(&|at| surface.foot(at).normal);
            let moved = surface.offset(self.distance * sense).map(Box::new);
            Form::Freeform(Box::new(surface), moved, sense)
        })
    }

    /// Where the surface gives none, it is the mean of the facets' normals, weighted by their angles.
    fn find_normals(&self, places: &[Vec3], precision: Precision) -> FxHashMap<u32, Vec3> {
        let mut normals = FxHashMap::<u32, Vec3>::default();
        for &([a, b, c], plane) in &self.triangles {
            for corners in [[a, b, c], [b, c, a], [c, a, b]] {
                let [own, next, last] = corners.map(|it| places[it as usize]);
                let (next, last) = (next - own, last - own);
                let angle = libm::atan2(next.cross(last).length(), next.dot(last));
                *normals.entry(corners[0]).or_default() += plane.normal * angle;
            }
        }
        let tips = self.tips(places, precision);
        for (point, normal) in &mut normals {
            *normal = match self.surface_at(0.0).filter(|_| !tips.contains(point)) {
                Some(surface) => surface.measure(places[*point as usize]).1,
                None => normal.normalize_or_zero(),
            };
        }
        normals
    }

    /// The points at which its surface is pointed.
    pub fn tips(&self, places: &[Vec3], precision: Precision) -> Vec<u32> {
        let mut tips = self.points.clone();
        match &self.form {
            Form::Revolved(surface, _) if !surface.is_sphere() => {
                tips.retain(|&it| surface.local(places[it as usize]).x <= precision.gap);
            }
            Form::Freeform(surface, ..) => {
                let known = surface.tips();
                tips.retain(|&it| {
                    let is_here = |tip: &(_, Vec3)| tip.1.distance(places[it as usize]);
                    known.iter().any(|tip| is_here(tip) <= precision.gap)
                });
            }
            _ => tips.clear(),
        }
        tips
    }

    pub fn is_open(&self) -> bool {
        self.distance == 0.0
    }

    pub fn is_flat(&self) -> bool {
        matches!(self.form, Form::Flat(_))
    }

    /// Whether all its normals cross before they have gone the distance.
    pub fn has_vanished(&self) -> bool {
        matches!(
            self.form,
            Form::Revolved(_, None) | Form::Freeform(_, None, _)
        )
    }

    pub fn normal(&self, point: u32) -> Vec3 {
        match self.form {
            Form::Flat(plane) => plane.normal,
            _ => self.normals.get(&point).copied().unwrap_or_default(),
        }
    }

    /// The points at the height `level` in front of it. `None` if it has no true surface.
    pub fn surface_at(&self, level: f64) -> Option<Carrier<'_>> {
        Some(match &self.form {
            Form::Flat(Plane { normal, offset }) => Carrier::Plane(Plane {
                normal: *normal,
                offset: offset + level,
            }),
            Form::Revolved(surface, _) => Carrier::Revolved(*surface, level),
            // A projection is surest from nearby.
            Form::Freeform(_, Some(moved), sense) if level > self.distance / 2.0 => {
                Carrier::Freeform(moved, *sense, level - self.distance)
            }
            Form::Freeform(surface, _, sense) => Carrier::Freeform(surface, *sense, level),
            Form::Faceted => return None,
        })
    }

    /// The same, or else its tangent plane over one of its points, which is at `place`.
    pub fn carrier(&self, level: f64, point: u32, place: Vec3) -> Carrier<'_> {
        self.surface_at(level).unwrap_or_else(|| {
            let normal = self.normal(point);
            let offset = normal.dot(place) + level;
            Carrier::Plane(Plane { normal, offset })
        })
    }

    /// If it has shrunk to a line, a circle or a point: the distance at which it did, the place
    /// there that is nearest to `point`, and the direction of that curve.
    pub fn spine_near(&self, point: Vec3) -> Option<(f64, Vec3, Vec3)> {
        let Form::Revolved(surface, None) = self.form else {
            return None;
        };
        let (spoke, axis) = (surface.spoke(point), surface.axis);
        match surface.profile {
            Profile::Line { radius, normal } if normal.y == 0.0 => {
                Some((radius, surface.origin + axis * surface.local(point).y, axis))
            }
            Profile::Line { .. } => None,
            Profile::Circle { major: 0.0, minor } => Some((minor, surface.origin, Vec3::ZERO)),
            Profile::Circle { major, minor } => {
                Some((minor, surface.origin + spoke * major, axis.cross(spoke)))
            }
        }
    }

    /// The true surface that it moves to, wide enough for `points`.
    pub fn moved_surface(&self, points: &[Vec3], places: &[Vec3]) -> Option<Surface> {
        match &self.form {
            _ if self.is_open() => Some(self.surface.clone()),
            Form::Flat(_) => Some(Surface::Plane),
            Form::Revolved(_, moved) => moved.map(|it| it.surface()),
            Form::Freeform(_, moved, _) => moved.as_ref()?.to_surface(points),
            Form::Faceted => {
                let point = self.points[0];
                let offset = SweptSurface::Offset {
                    surface: self.surface.clone(),
                    distance: self.distance,
                    through: places[point as usize] + self.normal(point) * self.distance,
                };
                Some(offset.into())
            }
        }
    }
}
