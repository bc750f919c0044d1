//! The point of a true shape that is nearest to another.

use std::collections::BTreeSet;

use super::boundary::{Simplex, TrueBoundary};
use super::descent::{SurfaceDescent, along_curve};
use super::simplex::{fraction_along, gap, on_triangle, sides};
use crate::brep::{EdgeId, FaceId};
use crate::math::{Bounds, Vec3};

#[derive(Clone, Copy)]
pub struct Nearest {
    pub distance: f64,
    pub point: Vec3,
    /// The point of the facets that stands for it.
    pub on_facets: Vec3,
    /// The face that it is inside, if that differs from its facets.
    pub face: Option<FaceId>,
}

impl TrueBoundary {
    /// `None` only if it is further than `limit`.
    pub(super) fn nearest(&self, point: Vec3, limit: f64) -> Option<Nearest> {
        let ((simplices, bvh), at) = (self.index(), Bounds::at(point));
        let to_simplex = |index: u32| {
            on_triangle(self.corners_of(simplices[index as usize]), point).distance(point)
        };
        let (rough, _) = bvh.nearest(limit + self.deviation, |it| gap(it, &at), to_simplex)?;
        let (radius, mut near) = (rough + 2.0 * self.deviation + self.touch, Vec::new());
        bvh.search(
            |bounds| gap(bounds, &at) <= radius,
            |index| near.push(simplices[index as usize]),
        );
        self.nearest_among(point, near)
    }

    pub fn distance_to_edge(&self, edge: EdgeId, point: Vec3) -> f64 {
        let found = self.nearest_among(point, self.spans_of(edge));
        found.map_or(f64::INFINITY, |it| it.distance)
    }

    pub fn distance_to_face(&self, face: FaceId, point: Vec3) -> f64 {
        let coedges = self.faces[face].coedges.iter();
        let spans = coedges.flat_map(|coedge| self.spans_of(coedge.edge));
        let found = self.nearest_among(point, spans.chain(self.triangles_of(face)));
        found.map_or(f64::INFINITY, |it| it.distance)
    }

    fn nearest_among(
        &self,
        point: Vec3,
        simplices: impl IntoIterator<Item = Simplex>,
    ) -> Option<Nearest> {
        let roughly = |simplex| {
            let seed = on_triangle(self.corners_of(simplex), point);
            (seed.distance(point), simplex, seed)
        };
        let mut rough: Vec<_> = simplices.into_iter().map(roughly).collect();
        rough.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut best, mut tried) = (None::<Nearest>, BTreeSet::new());
        for (distance, simplex, seed) in rough {
            if best.is_some_and(|it| it.distance <= distance - self.deviation_of(simplex)) {
                continue;
            }
            let (on_shape, on_facets, face) = match simplex {
                Simplex::Span(edge, span) => {
                    let fraction = self.fraction_nearest(edge, span, point);
                    let path = &self.edges[edge];
                    (path.at(span, fraction), path.on_chain(span, fraction), None)
                }
                Simplex::Triangle(face, _) if self.differs_from_facets(face) => {
                    // The nearest facet of a face is enough to start from.
                    let is_first = tried.insert(face);
                    let found = is_first.then(|| self.nearest_inside(face, simplex, seed, point));
                    let Some(Some(found)) = found else { continue };
                    (found, seed, Some(face))
                }
                Simplex::Triangle(..) | Simplex::Point(_) => (seed, seed, None),
            };
            let distance = on_shape.distance(point);
            if best.is_none_or(|it| distance < it.distance) {
                best = Some(Nearest {
                    distance,
                    point: on_shape,
                    on_facets,
                    face,
                });
            }
        }
        best
    }

    fn differs_from_facets(&self, face: FaceId) -> bool {
        let face = &self.faces[face];
        face.deviation > self.touch && face.surface.is_known()
    }

    /// `None` if the nearest point of the face is on an edge.
    fn nearest_inside(&self, id: FaceId, facet: Simplex, seed: Vec3, point: Vec3) -> Option<Vec3> {
        let face = &self.faces[id];
        let (foot, start) = (face.surface.project(point), face.project(seed).0);
        let is_nearer = |foot: &Vec3| foot.distance(point) <= start.distance(point) + self.touch;
        if let Some(foot) = foot.filter(|foot| is_nearer(foot) && self.is_on_face(id, *foot)) {
            return Some(foot);
        }
        // The surface comes nearest off the face, but a curved one may have other minima.
        (face.is_curved() && self.is_on_face(id, start)).then(|| {
            self.descend_face(id, facet, start, |it| it.distance(point))
                .1
        })
    }

    fn fraction_nearest(&self, edge: EdgeId, span: usize, point: Vec3) -> f64 {
        let path = &self.edges[edge];
        let start = fraction_along(path.ends_of(span), point);
        let slope = |fraction| {
            let offset = path.at(span, fraction) - point;
            let along = offset.dot(path.velocity(span, fraction).normalize_or_zero());
            let is_lost = along.abs() <= 1e-8 * offset.length() + self.touch / 100.0;
            if is_lost { 0.0 } else { along }
        };
        if path.is_curved() {
            along_curve(slope, start, 0.25)
        } else {
            start
        }
    }

    /// Whether a point of a face's extended surface is within its true edges.
    pub(super) fn is_on_face(&self, id: FaceId, point: Vec3) -> bool {
        let face = &self.faces[id];
        // A projection from past an apex lands on a tangent plane, and not on the surface.
        if face.surface.residual(point) > self.touch {
            return false;
        }
        let deviation = face.deviation + self.touch;
        let (mut is_near_facets, mut feet) = (false, Vec::new());
        for simplex in self.simplices_in(Bounds::at(point).padded(5.0 * deviation)) {
            let distance = || on_triangle(self.corners_of(simplex), point).distance(point);
            match simplex {
                Simplex::Triangle(own, _) if own == id => {
                    is_near_facets = is_near_facets || distance() <= 2.0 * deviation;
                }
                Simplex::Span(edge, span) if distance() <= 5.0 * deviation => {
                    let path = &self.edges[edge];
                    for coedge in self.coedges[edge].iter().filter(|it| it.face == id) {
                        let fraction = self.fraction_nearest(edge, span, point);
                        let sign = if coedge.is_forward { 1.0 } else { -1.0 };
                        let along = path.velocity(span, fraction).try_normalize();
                        feet.extend(along.map(|it| (path.at(span, fraction), it * sign)));
                    }
                }
                _ => {}
            }
        }
        // Far from its edges the facets tell. Near one, the face is on its left; at a corner, the
        // two edges decide together.
        let least = (feet.iter()).fold(f64::INFINITY, |least, it| it.0.distance(point).min(least));
        if least > 4.0 * deviation || !face.surface.is_known() {
            return is_near_facets;
        }
        let nearest = feet
            .iter()
            .filter(|it| it.0.distance(point) <= least + self.touch);
        let normal = face.project(point).1;
        let inward = nearest.map(|(foot, along)| normal.cross(*along).dot(point - foot));
        least <= self.touch || is_near_facets && inward.sum::<f64>() >= 0.0
    }

    /// The least value of `function` on a face downhill of `start`, which is over `facet`, and
    /// where it is.
    pub(super) fn descend_face(
        &self,
        id: FaceId,
        facet: Simplex,
        start: Vec3,
        function: impl Fn(Vec3) -> f64,
    ) -> (f64, Vec3) {
        let (face, lengths) = (&self.faces[id], sides(self.corners_of(facet)));
        let size = face.bounds.size().length();
        let mut descent = SurfaceDescent {
            project: &|point| face.project(point),
            is_on_face: &|point| self.is_on_face(id, point),
            spacing: (face.deviation / 20.0).clamp(1e-5 * size, 1e-3 * size),
            longest_step: (lengths.iter())
                .fold(size / 100.0, |most, it| it[0].distance(it[1]).max(most)),
            noise: self.noise(),
        };
        // The wider spacing finds the way, and the narrower one takes out the error of its differences.
        let (_, near) = descent.run(&function, start);
        descent.spacing = 1e-5 * size;
        descent.run(function, near)
    }

    /// The same along a span.
    pub(super) fn descend_span(
        &self,
        edge: EdgeId,
        span: usize,
        start: f64,
        function: impl Fn(Vec3) -> f64,
    ) -> f64 {
        const STEP: f64 = 1e-4;
        let value = |fraction: f64| function(self.edges[edge].at(span, fraction));
        let slope = |fraction: f64| {
            let [before, after] = [fraction - STEP, fraction + STEP].map(value);
            let is_lost = (after - before).abs() <= self.noise() + 4.0 * f64::EPSILON * after.abs();
            if is_lost { 0.0 } else { after - before }
        };
        value(along_curve(slope, start, 4.0 * STEP)).min(value(start))
    }
}
