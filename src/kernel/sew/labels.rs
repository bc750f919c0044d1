//! Merges the label numberings of all patches into one.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::kernel::patch::{CellPatch, FaceLabel};
use crate::kernel::scene::{CsgScene, MemberAttributes};
use crate::math::Interner;

/// The members that contain a region, in ascending order.
pub type Membership = SmallVec<[u32; 4]>;

/// The attributes of each member that contributes to a face, in order of members.
pub type Sources = SmallVec<[MemberAttributes; 1]>;

/// What the region labels and attribute ids of an arrangement stand for.
pub struct LabelTable {
    /// The members that contain each region label. Label 0 is void.
    pub memberships: Vec<Membership>,
    /// The contributors to the faces of each attribute id.
    pub sources: Vec<Sources>,
    pub(super) labels: Vec<ResolvedLabel>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ResolvedLabel {
    /// The face's front is the back of its interned plane.
    pub reversed: bool,
    pub attributes: u32,
    pub regions: [u32; 2],
}

impl LabelTable {
    /// Also gives, patch after patch, the number that each label has here.
    pub(super) fn of(scene: &CsgScene, patches: &[CellPatch]) -> (Self, Vec<u32>) {
        let own_labels = || {
            patches
                .iter()
                .flat_map(|patch| patch.labels.iter().map(move |label| (label, patch)))
        };
        let (mut memberships, mut sources, mut labels) = (Vec::new(), Vec::new(), Vec::new());
        // Each distinct set of members is a region label; the empty set is interned first, as void.
        let number_regions = || -> Vec<[u32; 2]> {
            let mut interner = Interner::default();
            let mut number = |membership: Membership| {
                interner.intern(membership, &mut memberships, Clone::clone)
            };
            number(Membership::new());
            own_labels()
                .map(|(label, patch)| {
                    label
                        .memberships
                        .map(|id| number(patch.memberships.get(id)))
                })
                .collect()
        };
        // Each distinct list of sources is an attribute id. `by_ids` avoids blending a list twice.
        let number_attributes = || -> Vec<u32> {
            let (mut interner, mut by_ids) = (Interner::default(), FxHashMap::default());
            let number = |(label, patch): (&FaceLabel, &CellPatch)| {
                *by_ids
                    .entry(patch.attribute_sets.get(label.attribute_sets))
                    .or_insert_with_key(|ids| {
                        interner.intern(sources_of(scene, ids.clone()), &mut sources, Clone::clone)
                    })
            };
            own_labels().map(number).collect()
        };
        let (regions, attribute_sets) = rayon::join(number_regions, number_attributes);

        let mut resolved_ids = Interner::default();
        let number =
            |((label, _), ([behind, in_front], attributes)): ((&FaceLabel, _), ([u32; 2], u32))| {
                // A face points towards the lower label, and so out of a solid into the void. A
                // sheet within one region keeps its own orientation.
                let reversed = if behind == in_front {
                    label.is_reversed
                } else {
                    behind < in_front
                };
                let regions = if reversed {
                    [in_front, behind]
                } else {
                    [behind, in_front]
                };
                resolved_ids.intern(
                    ResolvedLabel {
                        reversed,
                        attributes,
                        regions,
                    },
                    &mut labels,
                    Clone::clone,
                )
            };
        let ids = own_labels()
            .zip(regions.into_iter().zip(attribute_sets))
            .map(number)
            .collect();
        (
            Self {
                memberships,
                sources,
                labels,
            },
            ids,
        )
    }
}

fn sources_of(scene: &CsgScene, mut attribute_sets: SmallVec<[u32; 4]>) -> Sources {
    // Ids ascend with members, so sorting groups them by member.
    attribute_sets.sort_unstable();
    let listed: SmallVec<[&MemberAttributes; 4]> = attribute_sets
        .iter()
        .map(|&attributes| &scene.attribute_sets[attributes as usize])
        .collect();
    let by_member = listed.chunk_by(|a, b| a.member == b.member);
    by_member
        .map(|own| MemberAttributes::blend(own[0].member, own.iter().copied()))
        .collect()
}
