//! Classifies the neighbourhood of one point, and records the result's corners there.

mod face_labels;
mod multiplicity;
mod windings;

use self::multiplicity::numbered;
use self::windings::{FacetCover, PlaneUsers};
use super::distances::FacetDistances;
use super::quadrants::{Quadrants, faces_cross, has_inner_edge, is_prismatic_along};
use super::{CellPatch, FaceCorner, FaceLabel};
use crate::kernel::cell::{CellOperand, OctreeCell};
use crate::kernel::formula::{MemberValue, Octants};
use crate::kernel::scene::{Body, BodyKind, CsgScene, FacetId, NONE, PlaneId};
use crate::math::{Interner, PlaneVertex, RESOLUTION, Vec3};

/// The octants in front of each of a vertex's planes.
const IN_FRONT: [Octants; 3] = [0xaa, 0xcc, 0xf0];
/// A facet this near a point makes a contact there. It exceeds the distance that the weld joins.
const CONTACT_DISTANCE: f64 = 2.0 * RESOLUTION;

const RECENT_MEMBERSHIPS: usize = 64;
const RECENT_LABELS: usize = 64;

/// Builds a patch, one candidate vertex at a time.
pub struct VertexClassifier<'a> {
    scene: &'a CsgScene,
    patch: CellPatch,
    label_ids: Interner<FaceLabel>,
    /// A direct-mapped cache of label ids, since a cell uses few labels many times.
    recent_labels: [u32; RECENT_LABELS],
    /// Where the current cell's contacts begin.
    first_contact: usize,
    /// A direct-mapped cache for the current cell, from a bit mask of members to a membership.
    recent_memberships: [(u32, u32); RECENT_MEMBERSHIPS],
    /// For each operand of the current cell, the last point that was located, and if it is inside.
    located: Vec<Option<(Vec3, bool)>>,
    // Scratch space for the current point:
    distances: FacetDistances,
    body_octants: Vec<Octants>,
    stack: Vec<Octants>,
    members: Vec<MemberValue>,
    /// The membership of each octant, or `NONE` until it is needed.
    memberships: [u32; 8],
    /// The operands and facets that lie in each of the vertex's planes.
    in_plane: [Vec<(usize, FacetId)>; 3],
    users: [PlaneUsers; 3],
    covers: Vec<FacetCover>,
    /// For each non-convex operand, whether a facet in another plane is within its error radius.
    has_near_facet: Vec<bool>,
    /// The other planes that pass within the contact distance.
    near_planes: Vec<PlaneId>,
}

impl<'a> VertexClassifier<'a> {
    pub fn new(scene: &'a CsgScene) -> Self {
        Self {
            scene,
            patch: CellPatch::default(),
            label_ids: Interner::default(),
            recent_labels: [0; RECENT_LABELS],
            first_contact: 0,
            body_octants: Vec::new(),
            stack: Vec::new(),
            recent_memberships: [(0, NONE); RECENT_MEMBERSHIPS],
            located: Vec::new(),
            members: Vec::new(),
            memberships: [NONE; 8],
            distances: FacetDistances::default(),
            in_plane: Default::default(),
            users: Default::default(),
            covers: Vec::new(),
            has_near_facet: Vec::new(),
            near_planes: Vec::new(),
        }
    }

    /// Makes room for the corners that a mesh of this many triangles has.
    pub fn reserve(&mut self, fragments: usize) {
        self.patch.corners.reserve(3 * fragments);
        self.patch.points.reserve(fragments / 2);
    }

    pub fn into_patch(self) -> CellPatch {
        self.patch
    }

    pub fn begin_cell(&mut self) {
        self.first_contact = self.patch.contacts.len();
        self.distances.clear();
        self.located.clear();
        self.recent_memberships.fill((0, NONE));
    }

    fn body(&self, operand: &CellOperand) -> &'a Body {
        &self.scene.bodies[operand.body]
    }

    /// [`OctreeCell::contains`], which needs no ray if no facet parts the point from the last one.
    fn operand_contains(&mut self, cell: &OctreeCell, index: usize, point: Vec3) -> bool {
        let operand = &cell.operands[index];
        let body = self.body(operand);
        if body.kind != BodyKind::Solid {
            return cell.contains(operand, body, point);
        }
        self.located.resize(cell.operands.len(), None);
        let is_inside = match self.located[index] {
            Some((last, known)) if cell.is_clear_between(operand, body, [last, point]) => known,
            _ => cell.contains(operand, body, point),
        };
        self.located[index] = Some((point, is_inside));
        is_inside
    }

    /// Records the point of a simple fan that no other facet comes near, with no need to split it.
    pub fn emit_unchanged(&mut self, cell: &OctreeCell, own_operand: usize, fan: u32) {
        let own = self.body(&cell.operands[own_operand]);
        let point = own.fan_point(fan);
        // A fan of a self-intersecting body bounds it only if the winding number just outside is
        // zero.
        if own.kind == BodyKind::Solid && !own.is_embedded() {
            let outside = point + own.fan_outward(fan) * (own.error_radius / 2.0);
            if own.winding_index().winding_at(own, outside) != 0 {
                return;
            }
        }
        // Octant 0 stands for the inside of the fan, and octant 1 for the outside. No other body
        // has a facet here, so each has the same value in both.
        self.body_octants.clear();
        for index in 0..cell.operands.len() {
            let octants = match index == own_operand {
                true => u8::from(own.kind != BodyKind::Sheet),
                false => 3 * u8::from(self.operand_contains(cell, index, point)),
            };
            self.body_octants.push(octants);
        }
        cell.expression
            .evaluate(&self.body_octants, &mut self.stack, &mut self.members);
        let memberships = [0, 1].map(|octant| self.find_membership(cell, octant));
        // A solid's surface is a face only where some member changes across it.
        if memberships[0] == memberships[1] && own.kind != BodyKind::Sheet {
            return;
        }

        // Each facet has one corner here, between its two neighbours in the fan.
        let edges = &own.mesh.fans[fan as usize];
        let facet_at = |position: usize| own.facet(own.mesh.edge(edges[position]).facet);
        let (mut before, mut facet) = (facet_at(edges.len() - 2), facet_at(edges.len() - 1));
        for after in (0..edges.len()).map(facet_at) {
            // Bevels stay, since their neighbours' edges name them; the rims of a sheet are not
            // faces.
            let is_face = facet.attributes != NONE || own.kind != BodyKind::Sheet;
            // Corners are oriented by the interned plane, so a flipped facet swaps sides and edges.
            let (memberships, [incoming, outgoing]) = match facet.flipped {
                false => (memberships, [before.plane_id(), after.plane_id()]),
                true => (
                    [memberships[1], memberships[0]],
                    [after.plane_id(), before.plane_id()],
                ),
            };
            let attribute_sets = self.patch.attribute_sets.id_of(
                (facet.attributes != NONE)
                    .then_some(facet.attributes)
                    .as_slice(),
            );
            let label = self.label_id(FaceLabel {
                memberships,
                attribute_sets,
                is_reversed: facet.flipped && own.kind == BodyKind::Sheet,
            });
            let point = self.patch.points.len() as u32;
            self.patch.corners.extend(is_face.then_some(FaceCorner {
                plane: facet.plane_id(),
                label,
                point,
                incoming,
                outgoing,
            }));
            (before, facet) = (facet, after);
        }
        self.patch.points.push(point);
    }

    /// Classifies the eight octants around a three-plane vertex exactly, and records it if the
    /// result has a corner there. The weld will move it to `snap_point`, if that is given.
    pub fn classify(
        &mut self,
        cell: &OctreeCell,
        vertex: &PlaneVertex,
        snap_point: Option<Vec3>,
        is_on_facets: impl Fn() -> bool,
    ) {
        // Most candidates lie well inside or outside the result, which floating point can tell.
        self.distances.measure(cell, self.scene, vertex.point);
        if self.is_far_from_the_result(cell) {
            return;
        }
        self.body_octants.clear();
        self.near_planes.clear();
        self.in_plane.iter_mut().for_each(Vec::clear);
        self.users = Default::default();
        self.covers.clear();
        self.has_near_facet.clear();
        self.has_near_facet.resize(cell.operands.len(), false);
        // Find each body's octants, and the facets in the three planes. Non-convex bodies wait.
        for (index, operand) in cell.operands.iter().enumerate() {
            let body = self.body(operand);
            let octants = match body.kind {
                _ if self.distances.max_distance()[index] > CONTACT_DISTANCE => 0,
                _ if self.distances.max_distance()[index] < -CONTACT_DISTANCE => Octants::MAX,
                BodyKind::Convex => self.convex_octants(cell, index, vertex),
                BodyKind::Solid | BodyKind::Sheet => {
                    self.find_facets(cell, index, vertex);
                    0
                }
            };
            self.body_octants.push(octants);
        }
        let point = snap_point.unwrap_or(vertex.point);
        let site = PlaneVertex { point, ..*vertex };
        // A vertex needs a facet in each plane, but a near miss still matters to the weld.
        if self.users.contains(&PlaneUsers::Nobody) {
            return self.record_near_miss(&site, is_on_facets);
        }
        // Only a candidate that has come this far is worth the ray casts.
        let overlaps = self.wind_bodies(cell, vertex);
        // Label the faces between adjacent octants. With none, the point is off the boundary.
        let weighted =
            (!overlaps.is_empty()).then(|| self.weighted_labels(cell, vertex, &overlaps));
        let quadrants = weighted.as_ref().map(numbered).unwrap_or_else(|| {
            self.evaluate_octants(cell);
            [0, 1, 2].map(|axis| self.labels_in(axis, cell, vertex))
        });
        if quadrants == [[NONE; 4]; 3] {
            return;
        }
        // If nothing changes along one of the three lines, no outline turns here.
        if (0..3).any(|axis| is_prismatic_along(axis, &quadrants)) {
            return self.record_near_miss(&site, is_on_facets);
        }
        // The weld must see the point if it lies on another face, was snapped, or has a near plane.
        let has_inner_edge = has_inner_edge(&quadrants);
        if has_inner_edge || snap_point.is_some() || !self.near_planes.is_empty() {
            self.patch
                .weld_candidates
                .push(self.patch.points.len() as u32);
        }
        for axis in 0..3 {
            match &weighted {
                Some(labels) => self.record_weighted_corners(axis, &labels[axis], vertex),
                None => self.record_corners(axis, &quadrants[axis], vertex),
            }
        }
        // Seams are on no outline, so their ends are recorded separately.
        for axis in (0..3).filter(|_| has_inner_edge) {
            let is_seam = |side| self.has_seam(cell, &quadrants, axis, side);
            if is_seam(0) == is_seam(1) {
                continue;
            }
            let [next, last] = [1, 2].map(|step| PlaneId::of(&vertex.planes[(axis + step) % 3]));
            self.patch
                .seam_ends
                .push(([next, last], self.patch.points.len() as u32));
        }
        let number = self.patch.points.len() as u32;
        self.patch.snaps.extend(snap_point.map(|it| (number, it)));
        self.patch.points.push(vertex.point);
        self.record_contact(&site, has_inner_edge);
    }

    /// Whether two sheets cross along the line of the other two planes, on one `side` of plane
    /// `axis`. Where an embedded sheet crosses itself, that is only a rounding error.
    fn has_seam(&self, cell: &OctreeCell, quadrants: &Quadrants, axis: usize, side: usize) -> bool {
        let body_of = |operand: usize| self.body(&cell.operands[operand]);
        let sheets_in = |step: usize, quadrant: usize| {
            let is_here = move |it: &&FacetCover| {
                it.axis == (axis + step) % 3
                    && it.counts[quadrant] != 0
                    && body_of(it.operand).kind == BodyKind::Sheet
            };
            self.covers.iter().filter(is_here).map(|it| it.operand)
        };
        faces_cross(axis, side, quadrants)
            && sheets_in(1, 2 * side).any(|first| {
                sheets_in(2, side).any(|second| first != second || !body_of(first).is_embedded())
            })
    }

    /// One bit per octant, so a single pass over the expression evaluates all eight.
    fn evaluate_octants(&mut self, cell: &OctreeCell) {
        cell.expression
            .evaluate(&self.body_octants, &mut self.stack, &mut self.members);
        self.memberships = [NONE; 8];
    }

    /// Evaluates the expression in three-valued logic: bit 0 says that a body surely contains the
    /// point, and bit 1 that it may. True if every member's value is certain.
    fn is_far_from_the_result(&mut self, cell: &OctreeCell) -> bool {
        self.body_octants.clear();
        for (operand, &max_distance) in cell.operands.iter().zip(self.distances.max_distance()) {
            self.body_octants.push(match max_distance {
                _ if max_distance > CONTACT_DISTANCE => 0b00,
                _ if max_distance < -CONTACT_DISTANCE => 0b11,
                // Complementing must give "maybe" again, so the bits are swapped in advance.
                _ => 0b10 >> u8::from(operand.complement),
            });
        }
        cell.expression
            .evaluate(&self.body_octants, &mut self.stack, &mut self.members);
        self.members
            .iter()
            .all(|value| value.octants & 0b11 != 0b10)
    }

    /// Records a contact at a point that is no vertex. Where a plane only passes by beyond its
    /// facet there is none, and one would split the edges of a point that was emitted unchanged.
    fn record_near_miss(&mut self, vertex: &PlaneVertex, is_on_facets: impl Fn() -> bool) {
        if !self.near_planes.is_empty() && is_on_facets() {
            self.record_contact(vertex, false);
        }
    }

    /// Records a contact if another plane is near, or if `always`, unless the cell has one there.
    fn record_contact(&mut self, vertex: &PlaneVertex, always: bool) {
        let is_same = |contact: &Vec3| contact.abs_diff_eq(vertex.point, RESOLUTION / 8.0);
        if (always || !self.near_planes.is_empty())
            && !self.patch.contacts[self.first_contact..]
                .iter()
                .rev()
                .any(is_same)
        {
            self.patch.contacts.push(vertex.point);
            self.patch.contact_planes.push(
                self.near_planes
                    .drain(..)
                    .chain(vertex.planes.iter().map(PlaneId::of))
                    .collect(),
            );
        }
    }

    /// The octants in a convex body, which is the intersection of its half-spaces.
    fn convex_octants(&mut self, cell: &OctreeCell, index: usize, vertex: &PlaneVertex) -> Octants {
        let operand = &cell.operands[index];
        let body = self.body(operand);
        let mut octants = Octants::MAX;
        // A half-space that contains the point by a clear margin excludes no octant.
        for (fragment, _) in cell
            .fragments_of(operand)
            .iter()
            .zip(self.distances.of(operand))
            .filter(|(_, distance)| **distance >= -CONTACT_DISTANCE)
        {
            let id = fragment.facet;
            let facet = body.facet(id);
            let in_front = match vertex.axis_of(&facet.plane) {
                Some(axis) => {
                    self.in_plane[axis].push((index, id));
                    self.users[axis].add(index);
                    IN_FRONT[axis]
                }
                None => {
                    // By the perturbation, any other plane has all eight octants on one side. The
                    // predicate is skipped once none is left.
                    self.near_planes.push(facet.plane_id());
                    Octants::MAX * u8::from(octants != 0 && vertex.is_in_front_of(&facet.plane))
                }
            };
            octants &= if facet.flipped { in_front } else { !in_front };
        }
        octants
    }

    /// Records one corner for each maximal run of quadrants with one label.
    fn record_corners(&mut self, axis: usize, labels: &[u32; 4], vertex: &PlaneVertex) {
        // The quadrants in rotational order: counter-clockwise if the planes are right-handed.
        let cycle = [3, 2, 0, 1].map(|quadrant| labels[quadrant]);
        // The plane of the half-line at which each quadrant of the cycle begins.
        let begins_on =
            |position: usize| PlaneId::of(&vertex.planes[(axis + 2 - position % 2) % 3]);
        // A run begins where the label changes, so a face that fills all four has no corner.
        for first in (0..4).filter(|&position| {
            cycle[position] != NONE && cycle[position] != cycle[(position + 3) % 4]
        }) {
            let end = (first + 1..first + 4)
                .find(|position| cycle[position % 4] != cycle[first])
                .unwrap_or(first);
            // The face is to the left of its edges, so the outgoing edge bounds the run's clockwise
            // end.
            let (outgoing, incoming) = match vertex.right_handed {
                true => (begins_on(first), begins_on(end)),
                false => (begins_on(end), begins_on(first)),
            };
            let point = self.patch.points.len() as u32;
            self.patch.corners.push(FaceCorner {
                plane: PlaneId::of(&vertex.planes[axis]),
                label: cycle[first],
                point,
                incoming,
                outgoing,
            });
        }
    }
}
