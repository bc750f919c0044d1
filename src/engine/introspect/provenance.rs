//! Which part of the manifest made a face.
//!
//! A BRep holds no places, or editing a comment would change it. So the graph is searched for the
//! placed leaf that has a face of the same kind through a point of that face.

use std::mem::{Discriminant, discriminant};
use std::sync::Arc;

use crate::brep::{Complex, FaceId};
use crate::engine::query::cache::Cache;
use crate::engine::query::database::Database;
use crate::engine::query::job::Job;
use crate::engine::query::queries;
use crate::engine::schedule::context::BuildContext;
use crate::engine::{Preview, Request};
use crate::geometry::Surface;
use crate::graph::{NodeId, Op};
use crate::math::{
    Affine, Bounds, Plane, Vec3, distance_to_triangle, max_stretch_of, resolution_of,
};
use crate::shapes::Primitive;

/// Two tessellations of one surface differ by less than 45 degrees; faces that only cross mostly by
/// more.
const MIN_COSINE: f64 = 0.7;

/// A point of a face, and what else tells the face from its neighbours.
struct FaceSample<'a> {
    point: Vec3,
    normal: Vec3,
    surface: Discriminant<Surface>,
    tags: &'a [Arc<str>],
    /// How far from the point a matching leaf may pass, as it is tessellated on its own.
    max_distance: f64,
}

/// How badly a leaf fits: whether its surface is of another kind, how many of the face's tags it
/// lacks, and its distance in resolutions.
type MatchCost = (bool, usize, u64);

impl Preview {
    /// The leaf that made `face` where it is nearest to `point`, then each node above it. Empty if
    /// none fits.
    pub fn lineage(&self, face: u32, point: Vec3) -> Vec<NodeId> {
        let (graph, resolution) = (&self.plan.graph, resolution_of(&self.model.brep.bounds()));
        let cache = Arc::new(Cache::new(&Request {
            remote_cache: None,
            ..self.request.clone()
        }));
        let Ok(context) = BuildContext::new(&self.plan, &cache, None).map(Arc::new) else {
            return Vec::new();
        };
        let (database, sample) = (
            Database::default().in_context(&context),
            self.sample(face, point),
        );

        // Walk the graph depth first, composing transforms, and keep the path to the best leaf.
        let (mut best, mut path): (Option<(MatchCost, Vec<NodeId>)>, _) = (None, Vec::new());
        let mut pending = vec![(self.target.root, Affine::IDENTITY, 0)];
        while let Some((node, placement, depth)) = pending.pop() {
            path.truncate(depth);
            path.push(node);
            let placement = match graph.op(node) {
                Op::Transform(inner) => placement * *inner,
                Op::Boolean(_) | Op::Material(_) | Op::Tag(_) => placement,
                Op::Path(_) => continue,
                Op::Primitive(_) | Op::File { .. } | Op::Derive(_) | Op::Feature(_) => {
                    let Some((is_other_kind, distance)) =
                        self.fit(&database, node, &placement, &sample)
                    else {
                        continue;
                    };
                    let is_given = |tag| {
                        path.iter()
                            .any(|&node| matches!(graph.op(node), Op::Tag(own) if own == tag))
                    };
                    let missing_tags = sample.tags.iter().filter(|&tag| !is_given(tag)).count();
                    let cost = (
                        is_other_kind,
                        missing_tags,
                        (distance / resolution / 16.0) as u64,
                    );
                    if best.as_ref().is_none_or(|(lowest, _)| cost < *lowest) {
                        best = Some((cost, path.iter().rev().copied().collect()));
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
        context.close();
        best.map(|(_, path)| path).unwrap_or_default()
    }

    fn sample(&self, face: u32, point: Vec3) -> FaceSample<'_> {
        let (brep, complex) = (&self.model.brep, self.model.brep.complex());
        let triangles = brep.topology().face_triangles[FaceId(face)]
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
        let (Plane { normal, offset }, attributes) = (
            facet.plane,
            &complex.face_attributes[facet.attributes as usize],
        );
        let max_distance = 2.0 * self.target.tolerance + 16.0 * resolution_of(&brep.bounds());
        let on_plane = point - normal * (normal.dot(point) - offset);
        let point = if distance <= max_distance {
            on_plane
        } else {
            complex.centroid_of(triangle)
        };
        FaceSample {
            point,
            normal,
            surface: discriminant(&attributes.surface),
            tags: &attributes.tags,
            max_distance,
        }
    }

    /// If the leaf passes near the sample: whether its surface is of another kind there, and its
    /// distance.
    fn fit(
        &self,
        database: &Database,
        leaf: NodeId,
        placement: &Affine,
        sample: &FaceSample,
    ) -> Option<(bool, f64)> {
        let is_near = |bounds: Bounds| {
            bounds
                .transformed(placement)
                .padded(sample.max_distance)
                .contains(sample.point)
        };
        match self.plan.graph.op(leaf) {
            Op::Primitive(Primitive::Halfspace(plane)) => {
                let Plane { normal, offset } = plane.transformed(placement);
                return sample.fit(
                    &Surface::Plane,
                    normal,
                    (normal.dot(sample.point) - offset).abs(),
                );
            }
            Op::Primitive(primitive) if !bounds_of(primitive).is_none_or(is_near) => return None,
            _ => {}
        }
        let job = Job::new(
            &self.plan.graph,
            leaf,
            self.target.tolerance / max_stretch_of(&placement.matrix3),
        );
        let brep = &queries::shape_for(database, job).as_ref().ok()?.brep;
        is_near(brep.bounds()).then(|| sample.best_fit(brep.complex(), placement))?
    }
}

impl FaceSample<'_> {
    fn fit(&self, surface: &Surface, normal: Vec3, distance: f64) -> Option<(bool, f64)> {
        let passes = distance <= self.max_distance && normal.dot(self.normal).abs() >= MIN_COSINE;
        passes.then(|| (discriminant(surface) != self.surface, distance))
    }

    fn best_fit(&self, complex: &Complex, placement: &Affine) -> Option<(bool, f64)> {
        let fit = |triangle| {
            let corners = complex
                .corners_of(triangle)
                .map(|corner| placement.transform_point3(corner));
            Bounds::of(corners)
                .padded(self.max_distance)
                .contains(self.point)
                .then_some(())?;
            let facet = complex.facet_of(triangle);
            let (surface, plane) = (
                &complex.face_attributes[facet.attributes as usize].surface,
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

/// Avoids building the primitives that a model has thousands of.
fn bounds_of(primitive: &Primitive) -> Option<Bounds> {
    let around_z = |radius: f64, [low, high]: [f64; 2]| Bounds {
        min: Vec3::new(-radius, -radius, low),
        max: Vec3::new(radius, radius, high),
    };
    match *primitive {
        Primitive::Box { min, max } => Some(Bounds { min, max }),
        Primitive::Sphere { radius, .. } => Some(around_z(radius, [-radius, radius])),
        Primitive::Cone { radii, heights, .. } => Some(around_z(radii[0].max(radii[1]), heights)),
        Primitive::Polyline(_) | Primitive::Point(_) => Some(Bounds::EMPTY),
        _ => None,
    }
}
