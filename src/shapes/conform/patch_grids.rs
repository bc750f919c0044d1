//! The grids of the faces on B-spline surfaces that have a contact.

use std::f64::consts::TAU;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::contacts::offset_sets;
use super::features::{FeatureId, Features};
use super::finder::FeatureContact;
use super::patches::{PatchFace, patch_of};
use crate::geometry::{Contact, Parametric, PlacedPatch};
use crate::math::{Id, Vec2, Vec3};
use crate::shapes::tessellation::MAX_SOLID_FACETS;
use crate::tessellate::SurfaceGrid;

/// A contact may move this far along a coordinate to join another's line.
const MAX_SHIFT: f64 = 4e-3 * TAU;

/// A grid may grow to this many times its lines, as a ruler may.
const MAX_GROWTH: usize = 4;

#[derive(Default)]
pub struct PatchGrids {
    /// Patches that coincide have the same.
    index_of: FxHashMap<FeatureId, usize>,
    /// Each with the most lines that it may have along each coordinate.
    grids: Vec<(SurfaceGrid<PlacedPatch>, [usize; 2])>,
}

#[derive(Default)]
struct Group {
    members: Vec<FeatureId>,
    pins: Vec<Vec3>,
    is_bound: bool,
}

impl PatchGrids {
    pub fn new(features: &Features, is_active: &[bool], contacts: &[FeatureContact]) -> Self {
        let sets = offset_sets(features, contacts);
        let mut groups: FxHashMap<u32, Group> = FxHashMap::default();
        for found in contacts {
            for &id in &found.features {
                if features[id].patch().is_none() || !is_active[features[id].operand] {
                    continue;
                }
                let group = groups.entry(sets.find(id.0)).or_default();
                group
                    .members
                    .extend((!group.members.contains(&id)).then_some(id));
                group.is_bound |= found.is_binding();
                if let Contact::Point(point) = found.contact {
                    group.pins.push(point);
                }
            }
        }
        Self::of_groups(
            features,
            &Vec::from_iter(groups.into_values().filter(|it| it.is_bound)),
        )
    }

    /// A grid for each patch, with no pins.
    pub fn of_every_patch(features: &Features) -> Self {
        let patches =
            FeatureId::range(features.curved_count()).filter(|&id| features[id].patch().is_some());
        let alone = |id| Group {
            members: vec![id],
            ..Group::default()
        };
        Self::of_groups(features, &Vec::from_iter(patches.map(alone)))
    }

    fn of_groups(features: &Features, groups: &[Group]) -> Self {
        let grids: Vec<_> = groups.par_iter().map(|it| it.grid(features)).collect();
        let mut all = Self::default();
        for (group, grid) in groups.iter().zip(grids) {
            let Some(grid) = grid else { continue };
            let index = all.grids.len();
            all.index_of
                .extend(group.members.iter().map(|&id| (id, index)));
            let limits = [0, 1].map(|axis| MAX_GROWTH * grid.lines(axis).len().max(32));
            all.grids.push((grid, limits));
        }
        all
    }

    /// The patches that have a grid, ascending.
    pub fn ids(&self) -> Vec<FeatureId> {
        let mut ids: Vec<FeatureId> = self.index_of.keys().copied().collect();
        ids.sort_unstable();
        ids
    }

    pub fn get(&self, id: FeatureId) -> Option<&SurfaceGrid<PlacedPatch>> {
        Some(&self.grids[*self.index_of.get(&id)?].0)
    }

    /// Adds a line. False if it is there already, or if the grid has grown as much as it may.
    pub fn insert(&mut self, id: FeatureId, axis: usize, value: f64) -> bool {
        let (grid, limits) = &mut self.grids[self.index_of[&id]];
        grid.lines(axis).len() < limits[axis] && grid.insert_line(axis, value)
    }
}

impl Group {
    fn grid(&self, features: &Features) -> Option<SurfaceGrid<PlacedPatch>> {
        let faces = || self.members.iter().filter_map(|&id| features[id].patch());
        let patch = patch_of(
            &faces().next()?.surface,
            faces().flat_map(PatchFace::corners),
        )?;
        let pins: Vec<Vec2> = self
            .pins
            .iter()
            .filter_map(|&pin| patch.locate(pin))
            .collect();
        SurfaceGrid::on_patch(patch, &pins, features.tolerance, MAX_SOLID_FACETS.get())
    }
}

/// Moves each point of contact of a patch onto the lines through earlier ones, if that changes no gap.
///
/// Where surfaces osculate, the gap is flat to rounding for some way, and each search for the contact
/// ends at another place. Nodes at several of those would make a strip of it.
pub fn merge_points(features: &Features, contacts: &mut [FeatureContact]) {
    let mut lines: FxHashMap<FeatureId, [Vec<f64>; 2]> = FxHashMap::default();
    for found in contacts {
        let ids = found.features.iter().copied();
        let (Contact::Point(point), Some(id)) = (
            &mut found.contact,
            ids.filter(|&id| features[id].patch().is_some()).min(),
        ) else {
            continue;
        };
        let Some(patch) = features[id].patch().and_then(PatchFace::patch) else {
            continue;
        };
        let Some(mut at) = patch.locate(*point) else {
            continue;
        };
        for (axis, lines) in lines.entry(id).or_default().iter_mut().enumerate() {
            let place = lines.partition_point(|&line| line < at[axis]);
            let mut beside = lines[place.saturating_sub(1)..].iter().take(2);
            let merged = beside.find_map(|&line| {
                ((line - at[axis]).abs() <= MAX_SHIFT).then_some(())?;
                let mut moved = at;
                moved[axis] = line;
                let target = *point + patch.at(moved) - patch.at(at);
                let keeps_gap = |&other: &FeatureId| {
                    let [before, after] = [*point, target].map(|it| features[other].distance(it));
                    (before - after).abs() <= features.touch / 4.0
                };
                found
                    .features
                    .iter()
                    .all(keeps_gap)
                    .then_some((moved, target))
            });
            match merged {
                Some(merged) => (at, *point) = merged,
                None => lines.insert(place, at[axis]),
            }
        }
    }
}
