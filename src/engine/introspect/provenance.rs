//! Which part of the manifest made a face.
//!
//! A BRep holds no places, or editing a comment would change it. So the graph is searched for the placed
//! leaf that has a face of the same kind through a point of that face.

use std::mem::{Discriminant, discriminant};
use std::sync::Arc;

use crate::brep::Complex;
use crate::engine::query::cache::Cache;
use crate::engine::query::database::Database;
use crate::engine::query::job::Job;
use crate::engine::query::queries;
use crate::engine::schedule::context::Workshop;
use crate::engine::{Preview, Request};
use crate::geometry::Surface;
use crate::graph::{NodeId, Op};
use crate::math::{Affine, Bounds, Plane, Vec3, distance_to_triangle, resolution_of, stretch_of};
use crate::shapes::Primitive;

/// Two facetings of one surface differ by less than 45 degrees; faces that only cross mostly by more.
const LEAST_COSINE: f64 = 0.7;

/// A point of a face, and what else tells the face from its neighbours.
struct Spot<'a> {
    point: Vec3,
    normal: Vec3,
    surface: Discriminant<Surface>,
    tags: &'a [Arc<str>],
    /// How far from it a leaf may pass that is faceted by itself.
    reach: f64,
}

/// How badly a leaf fits: whether its surface is of another kind, how many of the face's tags it lacks, and
/// its distance in resolutions.
type Misfit = (bool, usize, u64);

impl Preview {
    /// The leaf that made `face` where it is nearest to `point`, then each node above it. Empty if none fits.
    pub fn lineage(&self, face: u32, point: Vec3) -> Vec<NodeId> {
        let (graph, resolution) = (&self.plan.graph, resolution_of(&self.model.brep.bounds()));
        let cache = Arc::new(Cache::new(&Request {
            remote_cache: None,
            ..self.request.clone()
        }));
        let Ok(workshop) = Workshop::new(&self.plan, &cache, None).map(Arc::new) else {
            return Vec::new();
        };
        let (database, spot) = (
            Database::default().in_workshop(&workshop),
            self.spot(face, point),
        );

        let (mut best, mut path): (Option<(Misfit, Vec<NodeId>)>, _) = (None, Vec::new());
        let mut pending = vec![(self.target.root, Affine::IDENTITY, 0)];
        while let Some((node, placement, depth)) = pending.pop() {
            path.truncate(depth);
            path.push(node);
            let placement = match graph.op(node) {
                Op::Transform(inner) => placement * *inner,
                Op::Boolean(_) | Op::Material(_) | Op::Tag(_) => placement,
                Op::Primitive(_) | Op::File { .. } | Op::Derive(_) => {
                    let Some((is_other, distance)) = self.fit(&database, node, &placement, &spot)
                    else {
                        continue;
                    };
                    let is_given = |tag| {
                        path.iter()
                            .any(|&node| matches!(graph.op(node), Op::Tag(own) if own == tag))
                    };
                    let lacking = spot.tags.iter().filter(|&tag| !is_given(tag)).count();
                    let misfit = (is_other, lacking, (distance / resolution / 16.0) as u64);
                    if best.as_ref().is_none_or(|(least, _)| misfit < *least) {
                        best = Some((misfit, path.iter().rev().copied().collect()));
                    }
                    continue;
                }
            };
            pending.extend(
                graph
                    .operands(node)
                    .iter()
                    .rev()
                    .map(|&operand| (operand, placement, depth + 1)),
            );
        }
        workshop.close();
        best.map(|(_, path)| path).unwrap_or_default()
    }

    fn spot(&self, face: u32, point: Vec3) -> Spot<'_> {
        let (brep, complex) = (&self.model.brep, self.model.brep.complex());
        let triangles = brep.topology().face_triangles[face as usize]
            .iter()
            .map(|&triangle| triangle as usize);
        let distances = triangles.map(|triangle| {
            (
                distance_to_triangle(point, complex.corners_of(triangle)),
                triangle,
            )
        });
        let (distance, triangle) = distances
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .expect("a face has triangles");
        let facet = complex.facet_of(triangle);
        let (Plane { normal, offset }, style) =
            (facet.plane, &complex.face_attributes[facet.style as usize]);
        let reach = 2.0 * self.target.tolerance + 16.0 * resolution_of(&brep.bounds());
        let on_plane = point - normal * (normal.dot(point) - offset);
        let point = if distance <= reach {
            on_plane
        } else {
            complex.middle_of(triangle)
        };
        Spot {
            point,
            normal,
            surface: discriminant(&style.surface),
            tags: &style.tags,
            reach,
        }
    }

    /// If the leaf passes by the spot: whether its surface is of another kind there, and its distance.
    fn fit(
        &self,
        database: &Database,
        leaf: NodeId,
        placement: &Affine,
        spot: &Spot,
    ) -> Option<(bool, f64)> {
        let is_near = |bounds: Bounds| {
            bounds
                .transformed(placement)
                .padded(spot.reach)
                .contains(spot.point)
        };
        match self.plan.graph.op(leaf) {
            Op::Primitive(Primitive::Halfspace(plane)) => {
                let Plane { normal, offset } = plane.transformed(placement);
                return spot.fit(
                    &Surface::Flat,
                    normal,
                    (normal.dot(spot.point) - offset).abs(),
                );
            }
            Op::Primitive(primitive) if !bounds_of(primitive).is_none_or(is_near) => return None,
            _ => {}
        }
        let job = Job::new(
            &self.plan.graph,
            leaf,
            self.target.tolerance / stretch_of(&placement.matrix3),
        );
        let brep = &queries::shape_for(database, job).as_ref().ok()?.brep;
        is_near(brep.bounds()).then(|| spot.best_fit(brep.complex(), placement))?
    }
}

impl Spot<'_> {
    fn fit(&self, surface: &Surface, normal: Vec3, distance: f64) -> Option<(bool, f64)> {
        let passes = distance <= self.reach && normal.dot(self.normal).abs() >= LEAST_COSINE;
        passes.then(|| (discriminant(surface) != self.surface, distance))
    }

    fn best_fit(&self, complex: &Complex, placement: &Affine) -> Option<(bool, f64)> {
        let fit = |triangle| {
            let corners = complex
                .corners_of(triangle)
                .map(|corner| placement.transform_point3(corner));
            Bounds::of(corners)
                .padded(self.reach)
                .contains(self.point)
                .then_some(())?;
            let facet = complex.facet_of(triangle);
            let (surface, plane) = (
                &complex.face_attributes[facet.style as usize].surface,
                facet.plane,
            );
            self.fit(
                surface,
                plane.transformed(placement).normal,
                distance_to_triangle(self.point, corners),
            )
        };
        (0..complex.triangles.len())
            .filter_map(fit)
            .min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
    }
}

/// Spares building the primitives that a model has thousands of.
fn bounds_of(primitive: &Primitive) -> Option<Bounds> {
    let round = |radius: f64, [low, high]: [f64; 2]| Bounds {
        min: Vec3::new(-radius, -radius, low),
        max: Vec3::new(radius, radius, high),
    };
    match *primitive {
        Primitive::Box { min, max } => Some(Bounds { min, max }),
        Primitive::Sphere { radius, .. } => Some(round(radius, [-radius, radius])),
        Primitive::Cone { radii, heights, .. } => Some(round(radii[0].max(radii[1]), heights)),
        Primitive::Polyline(_) | Primitive::Point(_) => Some(Bounds::EMPTY),
        _ => None,
    }
}
