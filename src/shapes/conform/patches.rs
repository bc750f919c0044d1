//! The contacts of faces on B-spline surfaces, and the grids of those that have any.
//!
//! Such a face keeps its own facets, which suit it better than a grid, unless they are wrong for a
//! contact. Its facets show where to look, so a face with no contact costs no projection.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::contacts::FeatureContact;
use super::features::{FeatureId, Features, Form};
use crate::brep::FaceId;
use crate::geometry::{
    Chart, Contact, Margins, Parametric, PlacedPatch, SignedDistance, Surface, SurfaceSet,
    parallel_point,
};
use crate::math::{Bounds, DisjointSets, Plane, Vec2, Vec3, distance_to_triangle};
use crate::shapes::tessellation::MAX_SOLID_FACETS;
use crate::tessellate::SurfaceGrid;

/// The most places from which the contacts of two faces are sought.
const MAX_SEEDS: usize = 24;

/// How precisely a point is found on a patch, as a fraction of its size.
const PRECISION: f64 = 1e-7;

/// A face on a B-spline surface, in its place.
pub struct PatchFace {
    pub face: FaceId,
    pub surface: Surface,
    pub facets: Vec<([Vec3; 3], Plane)>,
}

impl PatchFace {
    fn corners(&self) -> impl Iterator<Item = Vec3> {
        self.facets.iter().flat_map(|facet| facet.0)
    }

    /// The points inside it where it is parallel to `other` and near, each with whether its facets
    /// pass through that point already. `reach` holds the other face.
    pub fn tangencies(
        &self,
        other: &impl SignedDistance,
        reach: &Bounds,
        margins: Margins,
    ) -> Vec<(Vec3, bool)> {
        let seed = |&(corners, plane): &([Vec3; 3], Plane)| {
            let bounds = Bounds::of(corners);
            bounds.overlaps(reach).then_some(())?;
            let (gap, normal) = other.signed_distance(bounds.center());
            let (tilt, size) = (normal.cross(plane.normal).length(), bounds.size().length());
            let is_near = gap.abs() <= margins.near + tilt * size;
            (tilt <= margins.shallow && is_near)
                .then(|| (tilt, corners.iter().sum::<Vec3>() / 3.0, size))
        };
        let mut seeds: Vec<(f64, Vec3, f64)> = self.facets.iter().filter_map(seed).collect();
        let Some(patch) = seeds
            .first()
            .and_then(|_| patch_of(&self.surface, self.corners()))
        else {
            return Vec::new();
        };
        // The most parallel facet of each neighbourhood leads to its point of contact.
        seeds.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut starts: Vec<Vec3> = Vec::new();
        for (_, point, size) in seeds {
            if starts.len() < MAX_SEEDS
                && starts
                    .iter()
                    .all(|start| start.distance(point) > 2.0 * size)
            {
                starts.push(point);
            }
        }
        let same = PRECISION * Bounds::of(self.corners()).size().length();
        let mut found: Vec<(Vec3, bool)> = Vec::new();
        for start in starts {
            // At its border, a patch that runs out tangent to another face is joined by their edges.
            let is_inner = |at: &Vec2| {
                (0..2).all(|axis| {
                    patch.is_closed(axis)
                        || (1e-3..std::f64::consts::TAU - 1e-3).contains(&at[axis])
                })
            };
            let Some(at) = parallel_point(&patch, other, start, Vec2::ONE).filter(is_inner) else {
                continue;
            };
            let point = patch.at(at);
            let from_facets = self
                .facets
                .iter()
                .map(|it| distance_to_triangle(point, it.0))
                .fold(f64::MAX, f64::min);
            let is_on_face =
                other.signed_distance(point).0.abs() <= margins.near && from_facets <= margins.near;
            if is_on_face && found.iter().all(|known| known.0.distance(point) > same) {
                found.push((point, from_facets <= same));
            }
        }
        found
    }

    /// Whether the two lie on one surface, and yet have no facet's plane in common.
    pub fn coincides_on_other_facets(&self, other: &Self, touch: f64) -> bool {
        let mut surfaces = SurfaceSet::new(touch);
        if surfaces.intern(&self.surface) != surfaces.intern(&other.surface) {
            return false;
        }
        // Faces that only adjoin have different facets anyway.
        let reach = Bounds::of(other.corners()).padded(touch);
        let within: Vec<_> = self
            .facets
            .iter()
            .filter(|facet| reach.encloses(&Bounds::of(facet.0)))
            .collect();
        let is_shared = |facet: &&&([Vec3; 3], Plane)| {
            other.facets.iter().any(|theirs| {
                facet
                    .0
                    .iter()
                    .all(|&corner| theirs.1.distance(corner).abs() <= touch)
            })
        };
        !within.is_empty()
            && within
                .iter()
                .step_by(within.len().div_ceil(16))
                .find(is_shared)
                .is_none()
    }
}

fn patch_of(surface: &Surface, points: impl Iterator<Item = Vec3>) -> Option<PlacedPatch> {
    match Chart::of(surface, points)? {
        Chart::Nurbs(chart) => Some(PlacedPatch::new(*chart)),
        _ => None,
    }
}

/// The grid of each patch that has a contact. Patches that coincide get the same.
pub fn grids(
    features: &Features,
    contacts: &[FeatureContact],
) -> FxHashMap<FeatureId, SurfaceGrid<PlacedPatch>> {
    let face_of = |id: FeatureId| match &features[id].form {
        Form::Patch(face) => Some(face),
        _ => None,
    };
    let mut sets = DisjointSets::new(features.curved_count());
    for found in contacts
        .iter()
        .filter(|it| matches!(it.contact, Contact::Offset))
    {
        sets.join(found.features[0].0, found.features[1].0);
    }
    let mut groups: FxHashMap<u32, (Vec<FeatureId>, Vec<Vec3>)> = FxHashMap::default();
    for found in contacts {
        for &id in found.features.iter().filter(|&&id| face_of(id).is_some()) {
            let (members, pins) = groups.entry(sets.find(id.0)).or_default();
            members.extend((!members.contains(&id)).then_some(id));
            if let Contact::Point(point) = found.contact {
                pins.push(point);
            }
        }
    }
    let grid = |(members, pins): &(Vec<FeatureId>, Vec<Vec3>)| {
        let corners = members
            .iter()
            .filter_map(|&id| face_of(id))
            .flat_map(PatchFace::corners);
        let patch = patch_of(&face_of(members[0])?.surface, corners)?;
        let pins: Vec<Vec2> = pins.iter().map(|&pin| patch.coordinates(pin)).collect();
        SurfaceGrid::on_patch(patch, &pins, features.tolerance, MAX_SOLID_FACETS.get())
    };
    let of_group = |(_, group): (_, &(Vec<FeatureId>, Vec<Vec3>))| {
        let grid = grid(group);
        group
            .0
            .iter()
            .filter_map(|&id| Some((id, grid.clone()?)))
            .collect::<Vec<_>>()
    };
    groups.par_iter().flat_map_iter(of_group).collect()
}
