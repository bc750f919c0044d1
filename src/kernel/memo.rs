//! Caches the patches of cells, so that an edit solves only the cells that it affects.
//!
//! The ids of planes, attribute sets and members change with any edit. So keys and stored patches
//! use local ids, derived from the order of the cell's own bodies.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::PatchMemo;
use super::cell::OctreeCell;
use super::formula::PostfixOp;
use super::octree;
use super::patch::{self, CellPatch, IdMapping};
use super::scene::{Body, CsgScene, NONE, PlaneId};
use crate::math::Interner;

/// The size of a direct-mapped cache. A cell's plane ids come in runs, so nearly all look-ups hit.
const RECENT_PLANES: usize = 1024;

/// The patches of a cell, and whether they came from the memo.
pub fn solve(
    cell: &OctreeCell,
    scene: &CsgScene,
    digests: &BodyDigests,
    memo: Option<&dyn PatchMemo>,
) -> (Vec<CellPatch>, bool) {
    // A lone embedded body is cheaper to solve than to look up.
    let is_trivial = matches!(&cell.operands[..], [only] if scene.bodies[only.body].is_embedded());
    // The root holds every body, so no edit of the geometry could use it again.
    let Some(memo) = memo.filter(|_| !is_trivial && !octree::is_root(cell)) else {
        return (patch::solve(cell.expanded(scene), scene), false);
    };
    let cell_key = CellKey::of(cell, scene, digests);
    // An entry that does not decode is treated as a miss.
    if let Some(patches) = memo
        .get(&cell_key.key)
        .and_then(|bytes| cell_key.decode(&bytes, cell, scene))
    {
        return (patches, true);
    }
    let expanded = cell.expanded(scene);
    let facets = facets_by_plane(cell, &expanded, scene);
    let patches = patch::solve(expanded, scene);
    memo.put(&cell_key.key, &|| cell_key.encode(&patches, &facets));
    (patches, false)
}

/// The hash of each body's topology, points and planes, computed when a cell first needs it.
pub struct BodyDigests(Vec<OnceLock<blake3::Hash>>);

impl BodyDigests {
    pub fn of(scene: &CsgScene) -> Self {
        Self(scene.bodies.iter().map(|_| OnceLock::new()).collect())
    }

    fn get(&self, scene: &CsgScene, body: usize) -> &blake3::Hash {
        self.0[body].get_or_init(|| digest(&scene.bodies[body]))
    }
}

fn digest(body: &Body) -> blake3::Hash {
    let mut hasher = blake3::Hasher::new();
    hasher.update(body.mesh.digest().as_bytes());
    let mut bytes: Vec<u8> = Vec::with_capacity(1 << 14);
    for points in body.points.chunks(512) {
        bytes.clear();
        points
            .iter()
            .flat_map(|point| point.to_array())
            .for_each(|value| bytes.extend(value.to_le_bytes()));
        hasher.update(&bytes);
    }
    for facets in body.facets.chunks(512) {
        bytes.clear();
        for facet in facets {
            let plane = facet.plane.plane();
            plane
                .normal
                .extend(plane.offset)
                .to_array()
                .iter()
                .for_each(|value| bytes.extend(value.to_le_bytes()));
            bytes.push(facet.flipped.into());
        }
        hasher.update(&bytes);
    }
    hasher.finalize()
}

/// For each plane in a cell, a body with a facet in it, by its position in `cell`, and that facet.
fn facets_by_plane(
    cell: &OctreeCell,
    expanded: &OctreeCell,
    scene: &CsgScene,
) -> FxHashMap<PlaneId, [u32; 2]> {
    let mut facets =
        FxHashMap::with_capacity_and_hasher(expanded.fragments.len(), Default::default());
    for operand in &expanded.operands {
        let position = cell
            .operands
            .partition_point(|other| other.body < operand.body) as u32;
        for fragment in expanded.fragments_of(operand) {
            facets.insert(
                scene.bodies[operand.body].facet(fragment.facet).plane_id(),
                [position, fragment.facet.0],
            );
        }
    }
    facets
}

/// A cell's key, and the scene's id for each local id in its stored patches.
struct CellKey {
    key: [u8; 32],
    attribute_sets: Vec<u32>,
    /// Ascending.
    members: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
struct StoredPatches {
    /// As [`facets_by_plane`] gives them.
    planes: Vec<[u32; 2]>,
    patches: Vec<CellPatch>,
}

impl CellKey {
    fn of(cell: &OctreeCell, scene: &CsgScene, digests: &BodyDigests) -> Self {
        // A member's local id is its rank, which preserves the order of members.
        let member = |op: &PostfixOp| {
            if let PostfixOp::Member(member) = op {
                Some(*member)
            } else {
                None
            }
        };
        let mut members: Vec<u32> = cell
            .expression
            .ops
            .iter()
            .filter_map(member)
            .chain(cell.expression.full_members.iter().copied())
            .collect();
        members.sort_unstable();

        // The key covers the expression, in local ids.
        let mut words: Vec<u32> = vec![cell.expression.ops.len() as u32, members.len() as u32];
        for op in &cell.expression.ops {
            words.extend(match *op {
                PostfixOp::Body { complement } => [0, complement.into()],
                PostfixOp::Intersection(count) => [1, count],
                PostfixOp::Union(count) => [2, count],
                PostfixOp::Member(member) => {
                    [3, members.partition_point(|&other| other < member) as u32]
                }
            });
        }
        // It covers each body's geometry, and which bodies share a union or attributes. The
        // attributes' values do not affect the patch, so changing a tag need not miss.
        let mut hasher = blake3::Hasher::new();
        let (mut attribute_sets, mut attribute_numbers) = (Vec::new(), Interner::default());
        let (mut union_group, mut sibling_numbers) = (Vec::new(), Interner::default());
        for operand in &cell.operands {
            let body = operand.body.index();
            hasher.update(digests.get(scene, body).as_bytes());
            let group = operand
                .union_group
                .map(|group| 1 + sibling_numbers.intern(group, &mut union_group, |_| ()));
            words.extend([operand.fragments.len() as u32, group.unwrap_or(0)]);
            words.extend(scene.body_attributes[body].iter().map(|&attributes| {
                attribute_numbers.intern(attributes, &mut attribute_sets, |&attributes| attributes)
            }));
        }
        // It covers the cell's box.
        let corners = [cell.bounds.min, cell.bounds.max]
            .map(|corner| corner.to_array().map(f64::to_le_bytes));
        hasher.update(corners.as_flattened().as_flattened());
        hasher.update(
            &words
                .into_iter()
                .flat_map(u32::to_le_bytes)
                .collect::<Vec<u8>>(),
        );
        Self {
            key: hasher.finalize().into(),
            attribute_sets,
            members,
        }
    }

    /// Empty, which does not decode, if an id has no local equivalent.
    fn encode(&self, patches: &[CellPatch], facets: &FxHashMap<PlaneId, [u32; 2]>) -> Vec<u8> {
        let (mut planes, mut plane_numbers) = (Vec::new(), Interner::default());
        let attribute_numbers: FxHashMap<u32, u32> =
            self.attribute_sets.iter().copied().zip(0..).collect();
        let mut recent = [(NONE, 0); RECENT_PLANES];
        let mut mapping = IdMapping {
            plane: |id| {
                let known = &mut recent[id as usize % RECENT_PLANES];
                if known.0 != id {
                    *known = (
                        id,
                        plane_numbers.intern(id, &mut planes, |&id| facets[&PlaneId(id)]),
                    );
                }
                Some(known.1)
            },
            attributes: |id| attribute_numbers.get(&id).copied(),
            member: |id| {
                self.members
                    .binary_search(&id)
                    .ok()
                    .map(|position| position as u32)
            },
        };
        let patches = patches
            .iter()
            .map(|patch| patch.clone().remapped(&mut mapping))
            .collect::<Option<_>>();
        patches
            .and_then(|patches| postcard::to_stdvec(&StoredPatches { planes, patches }).ok())
            .unwrap_or_default()
    }

    /// `None` if the entry is corrupt.
    fn decode(&self, bytes: &[u8], cell: &OctreeCell, scene: &CsgScene) -> Option<Vec<CellPatch>> {
        let StoredPatches { planes, patches } = postcard::from_bytes(bytes).ok()?;
        // Each stored plane names a facet, whose plane has the id for this scene.
        let id_of = |[position, facet]: [u32; 2]| {
            Some(
                scene.bodies[cell.operands.get(position as usize)?.body]
                    .facets
                    .get(facet as usize)?
                    .plane
                    .id,
            )
        };
        let planes: Vec<u32> = planes.into_iter().map(id_of).collect::<Option<_>>()?;
        let mut mapping = IdMapping {
            plane: |number| planes.get(number as usize).copied(),
            attributes: |number| self.attribute_sets.get(number as usize).copied(),
            member: |number| self.members.get(number as usize).copied(),
        };
        patches
            .into_iter()
            .map(|patch| patch.remapped(&mut mapping))
            .collect()
    }
}
