//! The leaves of one evaluation, placed, on shared planes and with shared styles.

mod body;
mod peak;
mod planes;
mod shell;
mod winding;

use std::sync::Arc;

use rayon::prelude::*;

pub use body::{Apex, Body, BodyFacet};
pub use shell::{Form, NONE, Outline, Polygons, Shell};

use super::{Attributes, KernelError};
use crate::brep::{FaceAttributes, Material, Tags};
use crate::geometry::{Surface, SurfaceSet};
use crate::math::{Affine, Bounds, Interner, Jagged, Plane, RESOLUTION, Vec3, unit_for};

/// Beyond these sizes, a volume or a moment is not a finite, normal number.
const UNITS: std::ops::RangeInclusive<f64> = 1e-60..=1e60;

/// A shell in its place. The shell is mirrored if and only if the placement mirrors.
#[derive(Clone)]
pub struct Instance {
    pub shell: Arc<Shell>,
    pub placement: Affine,
    pub paint: Attributes,
    /// The member of the arrangement that it is part of.
    pub member: u32,
}

/// A [`FaceAttributes`] with its surface interned, and the member that has it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Style {
    pub member: u32,
    pub surface: u32,
    pub material: Option<Material>,
    pub tags: Tags,
}

impl Style {
    /// Where facets coincide, the face has the first one's surface, the last material and all their tags.
    pub fn blend<'a>(
        member: u32,
        styles: impl DoubleEndedIterator<Item = &'a Self> + Clone,
    ) -> Self {
        Self {
            member,
            surface: styles.clone().next().map_or(FLAT, |style| style.surface),
            material: styles
                .clone()
                .rev()
                .find_map(|style| style.material.clone()),
            tags: all_tags(styles.map(|style| &style.tags)),
        }
    }

    pub fn face_style(&self, surfaces: &SurfaceSet) -> FaceAttributes {
        let surface = if self.surface == FLAT {
            Surface::Flat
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
const FLAT: u32 = u32::MAX;

pub struct Scene {
    /// The power of two that all lengths here are divided by, which puts them in the unit cube.
    pub unit: f64,
    /// By id.
    pub planes: Vec<Plane>,
    /// From this id on, the planes are those of bevels and caps.
    pub first_added_plane: u32,
    pub surfaces: SurfaceSet,
    pub styles: Vec<Style>,
    /// One for each instance.
    pub bodies: Vec<Body>,
    /// For each body, what its shell's styles have become.
    pub body_styles: Jagged<u32>,
}

impl Scene {
    /// The scene's unit also covers `extent`.
    pub fn new(instances: &[Instance], extent: Bounds) -> Result<Self, KernelError> {
        let placed_bounds =
            |instance: &Instance| instance.shell.bounds.transformed(&instance.placement);
        let largest = instances
            .iter()
            .map(placed_bounds)
            .fold(extent, Bounds::union)
            .largest_coordinate();
        // The headroom keeps a point that is rounded outwards inside the unit cube.
        let unit = unit_for(largest * (1.0 + 1.0 / 1024.0));
        let is_placed = |instance: &Instance| instance.placement.matrix3.inverse().is_finite();
        if !largest.is_finite() || !UNITS.contains(&unit) || !instances.iter().all(is_placed) {
            return Err(KernelError::OutOfRange);
        }

        let mut first_facets = vec![0];
        first_facets.extend(instances.iter().scan(0, |count, instance| {
            *count += instance.shell.facets.len();
            Some(*count)
        }));
        let placed: Vec<Plane> = instances
            .par_iter()
            .flat_map_iter(|instance| placed_planes(instance, unit))
            .collect();
        let facet_bounds =
            |facet: u32| {
                let index = first_facets.partition_point(|&first| first <= facet as usize) - 1;
                let Instance {
                    shell, placement, ..
                } = &instances[index];
                let corners = shell.outlines[facet as usize - first_facets[index]].iter();
                Bounds::of(corners.map(|&corner| {
                    placement.transform_point3(shell.points[corner as usize]) / unit
                }))
            };
        let mut surfaces = SurfaceSet::new(unit * RESOLUTION);
        let ((mut planes, uses), (styles, style_ids)) = rayon::join(
            move || planes::intern(&placed, facet_bounds),
            || intern_styles(instances, &mut surfaces),
        );

        let shrink = Affine::from_scale(Vec3::splat(unit.recip()));
        let body = |(index, instance): (usize, &Instance)| {
            let facets = instance
                .shell
                .facets
                .iter()
                .zip(&uses[first_facets[index]..])
                .map(|(facet, &plane)| {
                    BodyFacet::new(
                        &planes,
                        plane,
                        style_ids[index]
                            .get(facet.style as usize)
                            .copied()
                            .unwrap_or(NONE),
                    )
                });
            Body::new(
                &instance.shell,
                &(shrink * instance.placement),
                facets.collect(),
            )
        };
        let mut bodies: Vec<Body> = instances.par_iter().enumerate().map(body).collect();
        let first_added_plane = planes.len() as u32;
        for (body, instance) in bodies.iter_mut().zip(instances) {
            for added in &mut body.facets[instance.shell.facets.len()..] {
                added.plane.id = planes.len() as u32;
                planes.push(added.plane.plane());
            }
        }
        Ok(Self {
            unit,
            planes,
            first_added_plane,
            surfaces,
            styles,
            bodies,
            body_styles: style_ids,
        })
    }
}

fn placed_planes(instance: &Instance, unit: f64) -> impl Iterator<Item = Plane> {
    let normal_matrix = instance.placement.matrix3.inverse().transpose();
    instance.shell.facets.iter().map(move |facet| {
        let plane = facet
            .plane
            .transformed_with(&instance.placement, &normal_matrix);
        Plane {
            offset: plane.offset / unit,
            ..plane
        }
    })
}

/// The distinct styles, and for each instance the ones that its shell's styles become.
fn intern_styles(instances: &[Instance], surfaces: &mut SurfaceSet) -> (Vec<Style>, Jagged<u32>) {
    let mut numbering = Interner::default();
    let (mut styles, mut ids) = (Vec::new(), Jagged::default());
    for Instance {
        shell,
        placement,
        paint,
        member,
    } in instances
    {
        ids.push(shell.styles.iter().map(|style| {
            let material = paint
                .material
                .as_ref()
                .or(style.material.as_ref())
                .filter(|_| shell.form == Form::Sheet);
            let style = Style {
                member: *member,
                surface: match &style.surface {
                    Surface::Flat => FLAT,
                    surface => surfaces.intern(&surface.transformed(placement)),
                },
                material: material.cloned(),
                tags: all_tags([&style.tags, &paint.tags]),
            };
            numbering.number(style, &mut styles, Clone::clone)
        }));
    }
    (styles, ids)
}

pub fn all_tags<'a>(sets: impl IntoIterator<Item = &'a Tags>) -> Tags {
    let mut tags: Tags = sets.into_iter().flatten().cloned().collect();
    tags.sort_unstable();
    tags.dedup();
    tags
}
