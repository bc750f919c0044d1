//! Labels the faces around a classified point: the members on each side, and the attributes.

use smallvec::SmallVec;

use super::{IN_FRONT, RECENT_LABELS, RECENT_MEMBERSHIPS, VertexClassifier};
use crate::kernel::cell::OctreeCell;
use crate::kernel::formula::{MemberValue, Octants};
use crate::kernel::patch::{FaceLabel, ListInterner};
use crate::kernel::scene::{BodyKind, FacetId, NONE};
use crate::math::PlaneVertex;

/// 2³² over the golden ratio, for Fibonacci hashing.
const HASH_MULTIPLIER: u32 = 0x9e37_79b9;

impl VertexClassifier<'_> {
    /// The label of the face in each quadrant of plane `axis`, or `NONE` where there is no face.
    pub(super) fn labels_in(
        &mut self,
        axis: usize,
        cell: &OctreeCell,
        vertex: &PlaneVertex,
    ) -> [u32; 4] {
        let [next, last] = [(axis + 1) % 3, (axis + 2) % 3];
        let scene = self.scene;
        let body_of = |operand: usize| &scene.bodies[cell.operands[operand].body];
        let line = [&vertex.planes[next], &vertex.planes[last]];
        let windings = |&(operand, facet): &(usize, FacetId)| {
            body_of(operand)
                .winding_index()
                .quadrant_windings(body_of(operand), facet, line)
        };
        let attributes_of =
            |&(operand, facet): &(usize, FacetId)| body_of(operand).facet(facet).attributes;

        let facets = &self.in_plane[axis];
        // Set a bit for each octant behind the plane where some member differs from the octant in
        // front.
        let changes =
            |value: &MemberValue| (value.octants ^ value.octants >> (1 << axis)) & !IN_FRONT[axis];
        let boundary_mask = self.members.iter().map(changes).fold(0, |a, b| a | b);
        let has_sheets = facets
            .iter()
            .any(|&(operand, _)| body_of(operand).kind == BodyKind::Sheet);
        // A sheet is a face even where no member changes.
        if boundary_mask == 0 && !has_sheets {
            return [NONE; 4];
        }
        // If all the facets here have the same attributes, it does not matter which makes the face.
        let only_attributes = facets
            .first()
            .map(attributes_of)
            .filter(|&attributes| facets.iter().all(|it| attributes_of(it) == attributes));

        // If each body is a member of its own with one facet here, every body that changes makes
        // the face.
        let is_one_each =
            self.members.len() == self.body_octants.len() && facets.is_sorted_by(|a, b| a.0 < b.0);

        [0, 1, 2, 3].map(|quadrant| {
            // The two octants that this quadrant separates.
            let behind = (quadrant & 1) << next | (quadrant >> 1) << last;
            let octants = [behind, behind | 1 << axis];
            let mut attribute_sets: SmallVec<[u32; 4]> = SmallVec::new();
            let mut is_reversed = None;
            let facets = &self.in_plane[axis];
            let is_here = |facet: &&(usize, FacetId)| windings(facet)[quadrant] != 0;
            // Collect the attributes of the solids that make the face.
            if boundary_mask >> behind & 1 == 1 {
                match only_attributes {
                    Some(attributes) => attribute_sets.push(attributes),
                    None if is_one_each => {
                        let differs =
                            |value: Octants| (value >> octants[0] ^ value >> octants[1]) & 1 == 1;
                        for facet in facets
                            .iter()
                            .filter(|facet| differs(self.body_octants[facet.0]))
                        {
                            attribute_sets.push(attributes_of(facet));
                        }
                    }
                    // In general the expression says which bodies do. If one has several facets in
                    // the plane, winding numbers say which covers the quadrant.
                    None => attribute_sets.extend(
                        cell.expression
                            .boundary_bodies(&self.body_octants, octants)
                            .iter()
                            .filter_map(|&operand| {
                                let mut own = facets.iter().filter(|facet| facet.0 == operand);
                                if own.clone().count() == 1 {
                                    own.next()
                                } else {
                                    own.find(is_here)
                                }
                                .map(attributes_of)
                            }),
                    ),
                }
            }
            // Add the sheets that cover the quadrant. The first one orients the face.
            if has_sheets {
                for facet in facets
                    .iter()
                    .filter(|facet| body_of(facet.0).kind == BodyKind::Sheet)
                    .filter(is_here)
                {
                    is_reversed.get_or_insert(body_of(facet.0).facet(facet.1).flipped);
                    attribute_sets.push(attributes_of(facet));
                }
            }
            if boundary_mask >> behind & 1 == 0 && is_reversed.is_none() {
                return NONE;
            }
            // A canonical order makes equal faces get equal labels.
            attribute_sets.sort_unstable();
            attribute_sets.dedup();
            let memberships = octants.map(|octant| self.membership(cell, octant));
            let label = FaceLabel {
                memberships,
                attribute_sets: self.patch.attribute_sets.id_of(&attribute_sets),
                is_reversed: is_reversed == Some(true),
            };
            self.label_id(label)
        })
    }

    fn membership(&mut self, cell: &OctreeCell, octant: usize) -> u32 {
        if self.memberships[octant] == NONE {
            self.memberships[octant] = self.find_membership(cell, octant);
        }
        self.memberships[octant]
    }

    /// The id of the list of members that contain an octant.
    pub(super) fn find_membership(&mut self, cell: &OctreeCell, octant: usize) -> u32 {
        let contains = |value: &&MemberValue| value.octants >> octant & 1 == 1;
        // The common case of one member needs no table.
        if let ([only], []) = (&self.members[..], &cell.expression.full_members[..]) {
            return if contains(&only) {
                self.patch.memberships.id_of(&[only.member])
            } else {
                ListInterner::EMPTY
            };
        }
        // Try the cache. The mask identifies the list only if it has a bit for every member.
        let bits = self
            .members
            .iter()
            .fold(0u32, |bits, value| bits << 1 | u32::from(contains(&value)));
        let cached = &mut self.recent_memberships
            [(bits.wrapping_mul(HASH_MULTIPLIER) >> 24) as usize % RECENT_MEMBERSHIPS];
        if cached.0 == bits && cached.1 != NONE && self.members.len() <= u32::BITS as usize {
            return cached.1;
        }
        let containing = self
            .members
            .iter()
            .filter(contains)
            .map(|value| value.member);
        let mut members: SmallVec<[u32; 8]> = containing
            .chain(cell.expression.full_members.iter().copied())
            .collect();
        members.sort_unstable();
        *cached = (bits, self.patch.memberships.id_of(&members));
        cached.1
    }

    pub(super) fn label_id(&mut self, label: FaceLabel) -> u32 {
        let hash = label.memberships[0].wrapping_mul(11)
            ^ label.memberships[1].wrapping_mul(5)
            ^ label.attribute_sets;
        let recent = &mut self.recent_labels[hash as usize % RECENT_LABELS];
        if self.patch.labels.get(*recent as usize) != Some(&label) {
            *recent = self
                .label_ids
                .intern(label, &mut self.patch.labels, Clone::clone);
        }
        *recent
    }
}
