//! Decides what the result looks like round one point, and records its corners there.

use smallvec::SmallVec;

use super::heights::Heights;
use super::{Corner, Label, Lists, Patch};
use crate::kernel::cell::{Cell, Part};
use crate::kernel::formula::{MemberValue, Octants};
use crate::kernel::scene::{Body, Form, NONE, Scene};
use crate::math::{Interner, PlaneVertex, RESOLUTION, Vec3};

/// The octants in front of each of a meeting's planes.
const IN_FRONT: [Octants; 3] = [0xaa, 0xcc, 0xf0];
/// A facet this near a point makes a contact there. It exceeds what the weld joins.
const CONTACT: f64 = 2.0 * RESOLUTION;

const KNOWN_COVERS: usize = 64;
const SCATTER: u32 = 0x9e37_79b9;
const RECENT_LABELS: usize = 64;

/// The label, or `NONE`, of each quadrant of each of a meeting's planes. Bits 0 and 1 of a quadrant's
/// index say that it is in front of the next plane and of the one after.
type Quadrants = [[u32; 4]; 3];

pub struct Vertices<'a> {
    scene: &'a Scene,
    patch: Patch,
    label_ids: Interner<Label>,
    /// The latest label of each hash, since a cell uses few labels many times.
    recent_labels: [u32; RECENT_LABELS],
    first_contact: usize,
    /// The cell's latest cover of each hash, after a bit for each of its members.
    known_covers: [(u32, u32); KNOWN_COVERS],
    // What is known of the point at hand:
    heights: Heights,
    bodies: Vec<Octants>,
    stack: Vec<Octants>,
    members: Vec<MemberValue>,
    /// Of each octant, or `NONE` until it is asked for.
    covers: [u32; 8],
    /// The parts and facets that lie in each plane.
    in_plane: [Vec<(usize, u32)>; 3],
    near_planes: Vec<u32>,
}

impl<'a> Vertices<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        Self {
            scene,
            patch: Patch::default(),
            label_ids: Interner::default(),
            recent_labels: [0; RECENT_LABELS],
            first_contact: 0,
            bodies: Vec::new(),
            stack: Vec::new(),
            known_covers: [(0, NONE); KNOWN_COVERS],
            members: Vec::new(),
            covers: [NONE; 8],
            heights: Heights::default(),
            in_plane: Default::default(),
            near_planes: Vec::new(),
        }
    }

    pub fn into_patch(self) -> Patch {
        self.patch
    }

    pub fn begin_cell(&mut self) {
        self.first_contact = self.patch.contacts.len();
        self.heights.clear();
        self.known_covers.fill((0, NONE));
    }

    fn body(&self, part: &Part) -> &'a Body {
        &self.scene.bodies[part.body as usize]
    }

    /// Records the point of a plain fan that nothing else comes near.
    pub fn pass(&mut self, cell: &Cell, own_part: usize, fan: u32) {
        let own = self.body(&cell.parts[own_part]);
        let point = own.fan_point(fan);
        if own.form == Form::Solid && !own.shell.is_embedded {
            let outside = PlaneVertex::at(point + own.fan_outward(fan) * (own.reach / 2.0));
            if own.winder().octant_windings(own, &outside)[0] != 0 {
                return;
            }
        }
        // Octant 0 stands for the inside of the fan, and octant 1 for the outside.
        self.bodies.clear();
        for (index, part) in cell.parts.iter().enumerate() {
            self.bodies.push(match index == own_part {
                true => u8::from(own.form != Form::Sheet),
                false => 3 * u8::from(cell.holds(part, self.body(part), point)),
            });
        }
        cell.formula
            .evaluate(&self.bodies, &mut self.stack, &mut self.members);
        let covers = [0, 1].map(|octant| self.find_cover(cell, octant));
        if covers[0] == covers[1] && own.form != Form::Sheet {
            return;
        }

        let edges = &own.shell.fans[fan as usize];
        let facet_at = |place: usize| own.facet(own.shell.edge(edges[place]).facet);
        let (mut before, mut facet) = (facet_at(edges.len() - 2), facet_at(edges.len() - 1));
        for after in (0..edges.len()).map(facet_at) {
            let is_face = facet.style != NONE || own.form != Form::Sheet;
            let (covers, [arrives, leaves]) = match facet.flipped {
                false => (covers, [before.plane.id, after.plane.id]),
                true => ([covers[1], covers[0]], [after.plane.id, before.plane.id]),
            };
            let styles = self
                .patch
                .styles
                .id_of((facet.style != NONE).then_some(facet.style).as_slice());
            let label = self.label_id(Label {
                covers,
                styles,
                backwards: facet.flipped && own.form == Form::Sheet,
            });
            let point = self.patch.points.len() as u32;
            self.patch.corners.extend(is_face.then_some(Corner {
                plane: facet.plane.id,
                label,
                point,
                arrives,
                leaves,
            }));
            (before, facet) = (facet, after);
        }
        self.patch.points.push(point);
    }

    /// Classifies the octants round a meeting exactly, and records it if it is a vertex of the result:
    /// at its `anchor`, if it has one.
    pub fn classify(&mut self, cell: &Cell, meeting: &PlaneVertex, anchor: Option<Vec3>) {
        self.heights.measure(cell, self.scene, meeting.point);
        if self.is_far_from_the_result(cell) {
            return;
        }
        self.bodies.clear();
        self.near_planes.clear();
        self.in_plane.iter_mut().for_each(Vec::clear);
        let mut met = [false; 3];
        for (index, part) in cell.parts.iter().enumerate() {
            let body = self.body(part);
            let octants = match body.form {
                _ if self.heights.highest()[index] > CONTACT => 0,
                _ if self.heights.highest()[index] < -CONTACT => Octants::MAX,
                Form::Convex => self.convex_octants(cell, index, meeting, &mut met),
                Form::Solid | Form::Sheet => {
                    self.find_facets(cell, index, meeting, &mut met);
                    0
                }
            };
            self.bodies.push(octants);
        }
        if met != [true; 3] {
            return self.record_contact(meeting, false);
        }
        for (part, octants) in cell.parts.iter().zip(&mut self.bodies) {
            let body = &self.scene.bodies[part.body as usize];
            if body.form == Form::Solid && body.bounds.contains(meeting.point) {
                *octants = wound_octants(body, meeting);
            }
        }
        cell.formula
            .evaluate(&self.bodies, &mut self.stack, &mut self.members);
        self.covers = [NONE; 8];
        let quadrants = [0, 1, 2].map(|axis| self.labels_in(axis, cell, meeting));
        if quadrants == [[NONE; 4]; 3] {
            return;
        }
        if (0..3).any(|axis| is_prism_along(axis, &quadrants)) {
            return self.record_contact(meeting, false);
        }
        let has_inner_edge = has_inner_edge(&quadrants);
        if has_inner_edge || anchor.is_some() || !self.near_planes.is_empty() {
            self.patch.tight_points.push(self.patch.points.len() as u32);
        }
        (0..3).for_each(|axis| self.record_corners(axis, &quadrants[axis], meeting));
        for axis in (0..3).filter(|&axis| has_inner_edge && ends_seam(axis, &quadrants)) {
            let [next, last] = [1, 2].map(|step| meeting.planes[(axis + step) % 3].id);
            self.patch
                .seam_ends
                .push(([next, last], self.patch.points.len() as u32));
        }
        let point = anchor.unwrap_or(meeting.point);
        self.patch.points.push(point);
        self.record_contact(&PlaneVertex { point, ..*meeting }, has_inner_edge);
    }

    /// Evaluates the formula on bounds for each body: bit 0 if it surely holds the point, bit 1 if it may.
    fn is_far_from_the_result(&mut self, cell: &Cell) -> bool {
        self.bodies.clear();
        for (part, &highest) in cell.parts.iter().zip(self.heights.highest()) {
            self.bodies.push(match highest {
                _ if highest > CONTACT => 0b00,
                _ if highest < -CONTACT => 0b11,
                _ => 0b10 >> u8::from(part.complement),
            });
        }
        cell.formula
            .evaluate(&self.bodies, &mut self.stack, &mut self.members);
        self.members
            .iter()
            .all(|value| value.octants & 0b11 != 0b10)
    }

    /// Does nothing unless another plane is near, or `always`.
    fn record_contact(&mut self, meeting: &PlaneVertex, always: bool) {
        let is_same = |contact: &Vec3| contact.abs_diff_eq(meeting.point, RESOLUTION / 8.0);
        if (always || !self.near_planes.is_empty())
            && !self.patch.contacts[self.first_contact..]
                .iter()
                .rev()
                .any(is_same)
        {
            self.patch.contacts.push(meeting.point);
            self.patch.contact_planes.push(
                self.near_planes
                    .drain(..)
                    .chain(meeting.planes.map(|plane| plane.id))
                    .collect(),
            );
        }
    }

    /// A convex body is the meet of its half-spaces. Marks the planes that it may have facets in as `met`.
    fn convex_octants(
        &mut self,
        cell: &Cell,
        index: usize,
        meeting: &PlaneVertex,
        met: &mut [bool; 3],
    ) -> Octants {
        let part = &cell.parts[index];
        let body = self.body(part);
        let mut octants = Octants::MAX;
        for (piece, _) in cell
            .pieces_of(part)
            .iter()
            .zip(self.heights.of(part))
            .filter(|(_, height)| **height >= -CONTACT)
        {
            let number = piece.facet;
            let facet = body.facet(number);
            let in_front = match meeting.axis_of(facet.plane.id) {
                Some(axis) => {
                    self.in_plane[axis].push((index, number));
                    met[axis] = true;
                    IN_FRONT[axis]
                }
                None => {
                    self.near_planes.push(facet.plane.id);
                    Octants::MAX * u8::from(octants != 0 && meeting.is_in_front_of(&facet.plane))
                }
            };
            octants &= if facet.flipped { in_front } else { !in_front };
        }
        octants
    }

    /// Notes the facets of an unconvex body at a meeting, and marks the planes that they lie in as `met`.
    fn find_facets(
        &mut self,
        cell: &Cell,
        index: usize,
        meeting: &PlaneVertex,
        met: &mut [bool; 3],
    ) {
        let part = &cell.parts[index];
        let body = self.body(part);
        for piece in cell
            .pieces_of(part)
            .iter()
            .filter(|piece| piece.bounds.contains(meeting.point))
        {
            let facet = body.facet(piece.facet);
            if let Some(axis) = meeting.axis_of(facet.plane.id) {
                let line = [1, 2].map(|step| &meeting.planes[(axis + step) % 3]);
                self.in_plane[axis].extend((facet.style != NONE).then_some((index, piece.facet)));
                met[axis] = met[axis]
                    || facet.style == NONE
                    || body.winder().may_meet(body, piece.facet, line);
            } else if facet.plane.distance(meeting.point).abs() <= CONTACT
                && body.may_cover(piece.facet, meeting.point, body.reach)
            {
                self.near_planes.push(facet.plane.id);
            }
        }
    }

    fn labels_in(&mut self, axis: usize, cell: &Cell, meeting: &PlaneVertex) -> [u32; 4] {
        let [next, last] = [(axis + 1) % 3, (axis + 2) % 3];
        let scene = self.scene;
        let body_of = |part: usize| &scene.bodies[cell.parts[part].body as usize];
        let line = [&meeting.planes[next], &meeting.planes[last]];
        let windings = |&(part, facet): &(usize, u32)| {
            body_of(part)
                .winder()
                .quadrant_windings(body_of(part), facet, line)
        };
        let style_of = |&(part, facet): &(usize, u32)| body_of(part).facet(facet).style;

        let facets = &self.in_plane[axis];
        let changes =
            |value: &MemberValue| (value.octants ^ value.octants >> (1 << axis)) & !IN_FRONT[axis];
        let bounding = self.members.iter().map(changes).fold(0, |a, b| a | b);
        let has_sheets = facets
            .iter()
            .any(|&(part, _)| body_of(part).form == Form::Sheet);
        if bounding == 0 && !has_sheets {
            return [NONE; 4];
        }
        let only_style = facets
            .first()
            .map(style_of)
            .filter(|&style| facets.iter().all(|it| style_of(it) == style));

        // Each body is a member of its own, and has one facet here.
        let is_one_each =
            self.members.len() == self.bodies.len() && facets.is_sorted_by(|a, b| a.0 < b.0);

        [0, 1, 2, 3].map(|quadrant| {
            let behind = (quadrant & 1) << next | (quadrant >> 1) << last;
            let octants = [behind, behind | 1 << axis];
            let mut styles: SmallVec<[u32; 4]> = SmallVec::new();
            let mut backwards = None;
            let facets = &self.in_plane[axis];
            let is_here = |facet: &&(usize, u32)| windings(facet)[quadrant] != 0;
            if bounding >> behind & 1 == 1 {
                match only_style {
                    Some(style) => styles.push(style),
                    None if is_one_each => {
                        let differs =
                            |value: Octants| (value >> octants[0] ^ value >> octants[1]) & 1 == 1;
                        for facet in facets.iter().filter(|facet| differs(self.bodies[facet.0])) {
                            styles.push(style_of(facet));
                        }
                    }
                    None => styles.extend(
                        cell.formula
                            .bounding_bodies(&self.bodies, octants)
                            .iter()
                            .filter_map(|&part| {
                                let mut own = facets.iter().filter(|facet| facet.0 == part);
                                if own.clone().count() == 1 {
                                    own.next()
                                } else {
                                    own.find(is_here)
                                }
                                .map(style_of)
                            }),
                    ),
                }
            }
            if has_sheets {
                for facet in facets
                    .iter()
                    .filter(|facet| body_of(facet.0).form == Form::Sheet)
                    .filter(is_here)
                {
                    backwards.get_or_insert(body_of(facet.0).facet(facet.1).flipped);
                    styles.push(style_of(facet));
                }
            }
            if bounding >> behind & 1 == 0 && backwards.is_none() {
                return NONE;
            }
            styles.sort_unstable();
            styles.dedup();
            let covers = octants.map(|octant| self.cover(cell, octant));
            let label = Label {
                covers,
                styles: self.patch.styles.id_of(&styles),
                backwards: backwards == Some(true),
            };
            self.label_id(label)
        })
    }

    fn cover(&mut self, cell: &Cell, octant: usize) -> u32 {
        if self.covers[octant] == NONE {
            self.covers[octant] = self.find_cover(cell, octant);
        }
        self.covers[octant]
    }

    /// The list of the members that hold an octant.
    fn find_cover(&mut self, cell: &Cell, octant: usize) -> u32 {
        let holds = |value: &&MemberValue| value.octants >> octant & 1 == 1;
        if let ([only], []) = (&self.members[..], &cell.formula.filled[..]) {
            return if holds(&only) {
                self.patch.covers.id_of(&[only.member])
            } else {
                Lists::EMPTY
            };
        }
        let bits = self
            .members
            .iter()
            .fold(0u32, |bits, value| bits << 1 | u32::from(holds(&value)));
        let known =
            &mut self.known_covers[(bits.wrapping_mul(SCATTER) >> 24) as usize % KNOWN_COVERS];
        if known.0 == bits && known.1 != NONE && self.members.len() <= u32::BITS as usize {
            return known.1;
        }
        let held = self.members.iter().filter(holds).map(|value| value.member);
        let mut members: SmallVec<[u32; 8]> =
            held.chain(cell.formula.filled.iter().copied()).collect();
        members.sort_unstable();
        *known = (bits, self.patch.covers.id_of(&members));
        known.1
    }

    fn label_id(&mut self, label: Label) -> u32 {
        let hash =
            label.covers[0].wrapping_mul(11) ^ label.covers[1].wrapping_mul(5) ^ label.styles;
        let recent = &mut self.recent_labels[hash as usize % RECENT_LABELS];
        if self.patch.labels.get(*recent as usize) != Some(&label) {
            *recent = self
                .label_ids
                .number(label, &mut self.patch.labels, Clone::clone);
        }
        *recent
    }

    /// One corner for each run of quadrants with one label.
    fn record_corners(&mut self, axis: usize, labels: &[u32; 4], meeting: &PlaneVertex) {
        let round = [3, 2, 0, 1].map(|quadrant| labels[quadrant]);
        // The plane of the half-line at which each quadrant of the round begins.
        let begins_on = |place: usize| meeting.planes[(axis + 2 - place % 2) % 3].id;
        for first in
            (0..4).filter(|&place| round[place] != NONE && round[place] != round[(place + 3) % 4])
        {
            let end = (first + 1..first + 4)
                .find(|place| round[place % 4] != round[first])
                .unwrap_or(first);
            let (leaves, arrives) = match meeting.right_handed {
                true => (begins_on(first), begins_on(end)),
                false => (begins_on(end), begins_on(first)),
            };
            let point = self.patch.points.len() as u32;
            self.patch.corners.push(Corner {
                plane: meeting.planes[axis].id,
                label: round[first],
                point,
                arrives,
                leaves,
            });
        }
    }
}

fn wound_octants(body: &Body, meeting: &PlaneVertex) -> Octants {
    let windings = body.winder().octant_windings(body, meeting);
    (0..8)
        .map(|octant| u8::from(windings[octant] > 0) << octant)
        .sum()
}

/// Whether nothing changes from behind one plane to in front of it.
fn is_prism_along(axis: usize, quadrants: &Quadrants) -> bool {
    let [own, next, last] = [0, 1, 2].map(|step| quadrants[(axis + step) % 3]);
    own == [NONE; 4]
        && next[0] == next[2]
        && next[1] == next[3]
        && last[0] == last[1]
        && last[2] == last[3]
}

/// A seam is a line where two sheets cross and both run on unchanged, so that it is on no outline.
fn ends_seam(axis: usize, quadrants: &Quadrants) -> bool {
    let [next, last] = [1, 2].map(|step| quadrants[(axis + step) % 3]);
    let is_seam = |side: usize| {
        let pairs = [
            [next[2 * side], next[2 * side + 1]],
            [last[side], last[side + 2]],
        ];
        pairs
            .iter()
            .all(|pair| pair[0] != NONE && pair[0] == pair[1])
    };
    is_seam(0) != is_seam(1)
}

/// Whether some face ends on another that runs on unchanged, which no corner of the other records.
fn has_inner_edge(quadrants: &Quadrants) -> bool {
    (0..3).any(|axis| {
        let (own, next) = (quadrants[axis], quadrants[(axis + 1) % 3]);
        [0, 1].into_iter().any(|side| {
            let pairs = [
                [own[2 * side], own[2 * side + 1]],
                [next[side], next[side + 2]],
            ];
            pairs.iter().all(|pair| *pair != [NONE; 2])
                && pairs.iter().any(|pair| pair[0] == pair[1])
        })
    })
}
