//! The leaves of one evaluation, placed in the unit cube, with their planes and attributes
//! interned.

mod body;
mod conditioning;
mod convexity;
mod embedding;
mod high_valence;
mod ids;
mod merging;
mod mesh;
mod outlines;
mod pairing;
mod planes;
mod winding;

use std::sync::Arc;

use rayon::prelude::*;

pub use body::{Body, BodyFacet, SplitMethod};
pub use ids::{BodyId, FacetId, PlaneId};
pub use mesh::{BodyKind, FacetShape, HalfEdgeMesh, NONE, PolygonSoup};

use super::{Attributes, KernelError};
use crate::brep::{FaceAttributes, Material, Tags};
use crate::geometry::{Surface, SurfaceSet};
use crate::math::{Affine, Bounds, Interner, Jagged, Plane, RESOLUTION, Vec3, unit_for};

/// Outside this range of model sizes, a volume or a moment is not a finite, normal number.
const UNIT_RANGE: std::ops::RangeInclusive<f64> = 1e-60..=1e60;

/// A leaf's mesh and its placement. The mesh is mirrored if and only if the placement mirrors.
#[derive(Clone)]
pub struct LeafInstance {
    pub mesh: Arc<HalfEdgeMesh>,
    pub placement: Affine,
    /// Its material replaces the mesh's own, and its tags are added to the mesh's.
    pub overrides: Attributes,
    /// The member of the arrangement that it is part of.
    pub member: u32,
}

/// A [`FaceAttributes`] with its surface interned, and the member that has it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct MemberAttributes {
    pub member: u32,
    pub surface: u32,
    pub material: Option<Material>,
    pub tags: Tags,
}

impl MemberAttributes {
    /// Where facets coincide, the face has the first one's surface, the last material and all their
    /// tags.
    pub fn blend<'a>(
        member: u32,
        attribute_sets: impl DoubleEndedIterator<Item = &'a Self> + Clone,
    ) -> Self {
        Self {
            member,
            surface: attribute_sets
                .clone()
                .next()
                .map_or(PLANAR, |attributes| attributes.surface),
            material: attribute_sets
                .clone()
                .rev()
                .find_map(|attributes| attributes.material.clone()),
            tags: union_of_tags(attribute_sets.map(|attributes| &attributes.tags)),
        }
    }

    pub fn face_attributes(&self, surfaces: &SurfaceSet) -> FaceAttributes {
        let surface = if self.surface == PLANAR {
            Surface::Plane
        } else {
            surfaces.get(self.surface).clone()
        };
        FaceAttributes {
            surface,
            material: self.material.clone(),
            tags: self.tags.clone(),
        }
    }
}

/// Stands for [`Surface::Flat`].
pub const PLANAR: u32 = u32::MAX;

pub struct CsgScene {
    /// The power of two that all lengths here are divided by, which puts them in the unit cube.
    pub unit: f64,
    /// Indexed by [`PlaneId`].
    pub planes: Vec<Plane>,
    /// From this id on, the planes are those of bevels and caps, which no two facets share.
    pub first_auxiliary_plane: PlaneId,
    pub surfaces: SurfaceSet,
    pub attribute_sets: Vec<MemberAttributes>,
    /// One for each instance.
    pub bodies: Vec<Body>,
    /// For each body, the index in [`Self::attribute_sets`] of each of its mesh's attribute sets.
    pub body_attributes: Jagged<u32>,
}

impl CsgScene {
    /// The scene's unit also covers `extent`.
    pub fn new(instances: &[LeafInstance], extent: Bounds) -> Result<Self, KernelError> {
        let unit = unit_of(instances, extent)?;

        // Number the facets of all instances consecutively, and transform their planes.
        let mut first_facets = vec![0];
        first_facets.extend(instances.iter().scan(0, |count, instance| {
            *count += instance.mesh.facets.len();
            Some(*count)
        }));
        let placed: Vec<Plane> = instances
            .par_iter()
            .flat_map_iter(|instance| placed_planes(instance, unit))
            .collect();
        let facet_bounds = |facet: u32| {
            let index = first_facets.partition_point(|&first| first <= facet as usize) - 1;
            let LeafInstance {
                mesh, placement, ..
            } = &instances[index];
            let corners = mesh.facet_corners[facet as usize - first_facets[index]].iter();
            Bounds::of(
                corners
                    .map(|&corner| placement.transform_point3(mesh.points[corner as usize]) / unit),
            )
        };
        // Intern planes and attributes, so that later stages compare only ids.
        let mut surfaces = SurfaceSet::new(unit * RESOLUTION);
        let ((mut planes, uses), (attribute_sets, attribute_ids)) = rayon::join(
            move || planes::intern(&placed, facet_bounds),
            || intern_attributes(instances, &mut surfaces),
        );

        // Redefine each instance by its interned planes.
        let shrink = Affine::from_scale(Vec3::splat(unit.recip()));
        let body = |(index, instance): (usize, &LeafInstance)| {
            let facets = instance
                .mesh
                .facets
                .iter()
                .zip(&uses[first_facets[index]..])
                .map(|(facet, &plane)| {
                    BodyFacet::new(
                        &planes,
                        plane,
                        attribute_ids[index]
                            .get(facet.attributes as usize)
                            .copied()
                            .unwrap_or(NONE),
                    )
                });
            Body::new(
                &instance.mesh,
                &(shrink * instance.placement),
                facets.collect(),
            )
        };
        let mut bodies: Vec<Body> = instances.par_iter().enumerate().map(body).collect();
        // Bodies add bevels and caps in parallel, so those get their ids here, in a fixed order.
        let first_auxiliary_plane = PlaneId(planes.len() as u32);
        for (body, instance) in bodies.iter_mut().zip(instances) {
            for added in &mut body.facets[instance.mesh.facets.len()..] {
                added.plane.id = planes.len() as u32;
                planes.push(added.plane.plane());
            }
        }
        Ok(Self {
            unit,
            planes,
            first_auxiliary_plane,
            surfaces,
            attribute_sets,
            bodies,
            body_attributes: attribute_ids,
        })
    }
}

/// The power of two that takes the instances and `extent` into the unit cube, where the predicates'
/// error bounds apply. Scaling by it is exact.
pub fn unit_of(instances: &[LeafInstance], extent: Bounds) -> Result<f64, KernelError> {
    let placed_bounds =
        |instance: &LeafInstance| instance.mesh.bounds.transformed(&instance.placement);
    let largest = instances
        .iter()
        .map(placed_bounds)
        .fold(extent, Bounds::union)
        .largest_coordinate();
    // The headroom keeps a point that is rounded outwards inside the unit cube.
    let unit = unit_for(largest * (1.0 + 1.0 / 1024.0));
    let is_placed = |instance: &LeafInstance| instance.placement.matrix3.inverse().is_finite();
    if !largest.is_finite() || !UNIT_RANGE.contains(&unit) || !instances.iter().all(is_placed) {
        return Err(KernelError::OutOfRange);
    }

    Ok(unit)
}

fn placed_planes(instance: &LeafInstance, unit: f64) -> impl Iterator<Item = Plane> {
    let normal_matrix = instance.placement.matrix3.inverse().transpose();
    instance.mesh.facets.iter().map(move |facet| {
        let plane = facet
            .plane
            .transformed_with(&instance.placement, &normal_matrix);
        Plane {
            offset: plane.offset / unit,
            ..plane
        }
    })
}

/// The distinct attribute sets, and for each instance the index of each of its mesh's.
pub fn intern_attributes(
    instances: &[LeafInstance],
    surfaces: &mut SurfaceSet,
) -> (Vec<MemberAttributes>, Jagged<u32>) {
    let mut interner = Interner::default();
    let (mut attribute_sets, mut ids) = (Vec::new(), Jagged::default());
    for LeafInstance {
        mesh,
        placement,
        overrides,
        member,
    } in instances
    {
        ids.push(mesh.attribute_sets.iter().map(|attributes| {
            // A solid's material belongs to its region; only a sheet keeps one on its faces.
            let material = overrides
                .material
                .as_ref()
                .or(attributes.material.as_ref())
                .filter(|_| mesh.kind == BodyKind::Sheet);
            let attributes = MemberAttributes {
                member: *member,
                surface: match &attributes.surface {
                    Surface::Plane => PLANAR,
                    surface => surfaces.intern(&surface.transformed(placement)),
                },
                material: material.cloned(),
                tags: union_of_tags([&attributes.tags, &overrides.tags]),
            };
            interner.intern(attributes, &mut attribute_sets, Clone::clone)
        }));
    }
    (attribute_sets, ids)
}

/// Sorted, and without duplicates.
pub fn union_of_tags<'a>(sets: impl IntoIterator<Item = &'a Tags>) -> Tags {
    let mut tags: Tags = sets.into_iter().flatten().cloned().collect();
    tags.sort_unstable();
    tags.dedup();
    tags
}
