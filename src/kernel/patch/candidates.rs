//! Finds every point of a cell where three facets may meet.
//!
//! All tests here are conservative: they only spare the exact classification from points that
//! surely are no vertices.

use smallvec::SmallVec;

use super::peaks::Peaks;
use super::vertex::Vertices;
use crate::kernel::cell::Cell;
use crate::kernel::scene::{Body, BodyFacet, Form, NONE, Outline, Scene};
use crate::math::{
    Bounds, ExactPlane, PlaneVertex, Vec3, estimate_vertex, handedness, vertex_in_front,
};

/// Outlines with more corners are judged by their boxes alone.
const SHORT_OUTLINE: usize = 8;
/// At a point with no more facets than this, every three of them are tried.
const FEW_FACETS: usize = 6;

/// Buffers that one search after another uses.
#[derive(Default)]
pub struct Search {
    slots: Vec<Slot>,
    /// For each piece, its body, its slot, and the slot's previous piece.
    links: Vec<Link>,
    /// Bit `j` of row `i` says that slots `i < j` may meet.
    pairs: Vec<u64>,
    /// The points that passed through, and how near them their own tangle lies.
    passed: Vec<(Vec3, f64)>,
    /// Convex bodies, and their facets at points with many, in a scattered order.
    tangles: Vec<(u32, u32)>,
    /// The loose points that could not pass through, each with its reach and its planes.
    anchors: Vec<(Vec3, f64, SmallVec<[u32; 8]>)>,
    /// The peaks of unconvex bodies near the cell.
    peaks: Peaks,
}

/// The pieces of the cell that share a plane.
struct Slot {
    plane: ExactPlane,
    bounds: Bounds,
    last_piece: u32,
    /// The one convex body that has pieces here, or `NONE`.
    convex_owner: u32,
    /// Has a point near the cell that could not pass through.
    tangled: bool,
    /// May meet another body, or is tangled.
    active: bool,
    /// A bit for each of the first points in `passed` that the slot's only piece has.
    passed: u128,
}

#[derive(Clone, Copy)]
struct Link {
    body: u32,
    slot: u32,
    previous: u32,
}

impl Search {
    pub fn run(&mut self, cell: &Cell, scene: &Scene, vertices: &mut Vertices) {
        self.gather_slots(cell, scene);
        self.pass_clear_points(cell, scene, vertices);
        self.tangles
            .sort_unstable_by_key(|tangle| tangle.1.wrapping_mul(0x9e37_79b9));
        self.tangles.dedup();
        let words = self.slots.len().div_ceil(64);
        self.find_pairs(cell, scene, words);
        let row = |slot: usize| &self.pairs[slot * words..][..words];
        for first in 0..self.slots.len() {
            for second in ones(row(first).iter().copied()) {
                for third in ones(row(first).iter().zip(row(second)).map(|(a, b)| a & b)) {
                    if let Some(meeting) = self.meeting_of([first, second, third], cell, scene) {
                        vertices.classify(cell, &meeting, self.anchor_of(&meeting));
                    }
                }
            }
        }
    }

    /// The loose point that a meeting is a splinter of.
    fn anchor_of(&self, meeting: &PlaneVertex) -> Option<Vec3> {
        let anchor = self.anchors.iter().find(|(point, reach, planes)| {
            point.abs_diff_eq(meeting.point, *reach)
                && meeting
                    .planes
                    .iter()
                    .all(|plane| planes.contains(&plane.id))
        });
        anchor.map(|anchor| anchor.0)
    }

    fn gather_slots(&mut self, cell: &Cell, scene: &Scene) {
        self.slots.clear();
        self.links.clear();
        let mut planes: SmallVec<[u32; 64]> = SmallVec::new();
        for part in &cell.parts {
            let body = &scene.bodies[part.body as usize];
            let convex_owner = if body.form == Form::Convex {
                part.body
            } else {
                NONE
            };
            // No two facets of a convex body share a plane.
            let earlier = if body.form == Form::Convex {
                planes.len()
            } else {
                usize::MAX
            };
            for piece in cell.pieces_of(part) {
                let (plane, last_piece) = (body.facet(piece.facet).plane, self.links.len() as u32);
                if let Some(index) = planes[..earlier.min(planes.len())]
                    .iter()
                    .position(|&id| id == plane.id)
                {
                    let slot = &mut self.slots[index];
                    self.links.push(Link {
                        body: part.body,
                        slot: index as u32,
                        previous: slot.last_piece,
                    });
                    (slot.bounds, slot.last_piece, slot.convex_owner) =
                        (slot.bounds.union(piece.bounds), last_piece, NONE);
                    continue;
                }
                self.links.push(Link {
                    body: part.body,
                    slot: planes.len() as u32,
                    previous: NONE,
                });
                planes.push(plane.id);
                let bounds = piece.bounds;
                self.slots.push(Slot {
                    plane,
                    bounds,
                    last_piece,
                    convex_owner,
                    tangled: false,
                    active: false,
                    passed: 0,
                });
            }
        }
    }

    /// A plain fan that nothing else comes near goes into the result as it is, with no exact arithmetic.
    fn pass_clear_points(&mut self, cell: &Cell, scene: &Scene, vertices: &mut Vertices) {
        self.passed.clear();
        self.tangles.clear();
        self.anchors.clear();
        self.peaks.clear();
        for (index, part) in cell.parts.iter().enumerate() {
            let body = &scene.bodies[part.body as usize];
            let (near, inner) = (
                cell.bounds.padded(body.reach),
                cell.bounds.padded(-body.reach),
            );
            for &fan in cell
                .pieces_of(part)
                .iter()
                .flat_map(|piece| &body.shell.led_fans[piece.facet as usize])
            {
                let point = body.fan_point(fan);
                if !near.contains(point) {
                    continue;
                }
                self.peaks.add(body, part.body, fan);
                let clear = body.fans[fan as usize].plain
                    && inner.contains(point)
                    && is_clear(cell, scene, index, fan);
                if clear {
                    vertices.pass(cell, index, fan);
                }
                let bit = 1u128.checked_shl(self.passed.len() as u32).unwrap_or(0);
                self.passed
                    .extend(clear.then_some((point, body.reach / 2.0)));
                if clear == (body.form == Form::Convex) {
                    continue;
                }
                let facets = body.facets_at(fan);
                if !clear && body.fans[fan as usize].loose {
                    self.anchors.push((
                        point,
                        body.reach,
                        facets
                            .iter()
                            .map(|&facet| body.facet(facet).plane.id)
                            .collect(),
                    ));
                }
                if !clear && facets.len() > FEW_FACETS {
                    self.tangles
                        .extend(facets.iter().map(|&facet| (part.body, facet)));
                }
                for piece in part
                    .pieces
                    .clone()
                    .filter(|&piece| facets.contains(&cell.pieces[piece as usize].facet))
                {
                    let link = self.links[piece as usize];
                    let slot = &mut self.slots[link.slot as usize];
                    let outline =
                        body.shell.facets[cell.pieces[piece as usize].facet as usize].outline;
                    if !clear {
                        (slot.tangled, slot.active) = (true, true);
                    } else if link.previous == NONE
                        && slot.last_piece == piece
                        && outline == Outline::Convex
                    {
                        slot.passed |= bit;
                    }
                }
            }
        }
    }

    /// Facets of one convex body meet only at its edges, which matter only where something else is.
    fn find_pairs(&mut self, cell: &Cell, scene: &Scene, words: usize) {
        self.pairs.clear();
        self.pairs.resize(self.slots.len() * words, 0);
        let count = self.slots.len();
        let siblings_end = |slots: &[Slot], first: usize| {
            let owner = slots[first].convex_owner;
            (first + 1..count)
                .find(|&slot| owner == NONE || slots[slot].convex_owner != owner)
                .unwrap_or(count)
        };
        let mut end = 0;
        for first in 0..count {
            if first >= end {
                end = siblings_end(&self.slots, first);
            }
            for second in end..count {
                if self.slots[first]
                    .bounds
                    .overlaps(&self.slots[second].bounds)
                    && self.may_meet(first, second, cell, scene)
                {
                    self.pairs[first * words + second / 64] |= 1 << (second % 64);
                    (self.slots[first].active, self.slots[second].active) = (true, true);
                }
            }
        }
        end = 0;
        for first in 0..count {
            if first >= end {
                end = siblings_end(&self.slots, first);
            }
            for second in (first + 1..end).filter(|_| self.slots[first].active) {
                let (a, b) = (&self.slots[first], &self.slots[second]);
                if b.active
                    && a.bounds.overlaps(&b.bounds)
                    && self.may_meet(first, second, cell, scene)
                {
                    self.pairs[first * words + second / 64] |= 1 << (second % 64);
                }
            }
        }
    }

    fn may_meet(&self, first: usize, second: usize, cell: &Cell, scene: &Scene) -> bool {
        let (a, b) = (&self.slots[first], &self.slots[second]);
        if a.passed & b.passed == 0 {
            return self.reaches(a, b, cell, scene) && self.reaches(b, a, cell, scene);
        }
        // Two facets of a plain fan meet only along an edge that they share.
        let outlines = &scene.bodies[self.links[a.last_piece as usize].body as usize]
            .shell
            .outlines;
        let outline = |slot: &Slot| &outlines[cell.pieces[slot.last_piece as usize].facet as usize];
        outline(a)
            .iter()
            .filter(|corner| outline(b).contains(corner))
            .count()
            >= 2
    }

    /// Whether a facet of one slot may meet the plane of another.
    fn reaches(&self, slot: &Slot, other: &Slot, cell: &Cell, scene: &Scene) -> bool {
        self.facets_of(slot, cell, scene).any(|(body, facet, _)| {
            let is_sibling = body.form == Form::Convex
                && self
                    .facets_of(other, cell, scene)
                    .any(|(owner, ..)| std::ptr::eq(owner, body));
            let distances = body
                .corners(facet)
                .map(|corner| other.plane.distance(corner));
            if is_sibling && slot.tangled && other.tangled {
                self.is_edge_of(body, [&slot.plane, &other.plane], scene)
            } else if self.peaks.keep_apart(scene, body, facet, &other.plane) {
                false
            } else if distances.len() > SHORT_OUTLINE {
                true
            } else if is_sibling {
                distances
                    .filter(|distance| distance.abs() <= body.reach)
                    .count()
                    >= 2
            } else {
                let (lowest, highest) = distances.fold((f64::MAX, f64::MIN), |(low, high), it| {
                    (low.min(it), high.max(it))
                });
                lowest <= body.reach && highest >= -body.reach
            }
        })
    }

    /// Clips a line by a convex body's tangled planes, exactly. Of the pairs at a point with many
    /// facets, this leaves as many as there are facets, and so spares a cubic search.
    fn is_edge_of(&self, body: &Body, [a, b]: [&ExactPlane; 2], scene: &Scene) -> bool {
        let facets = self
            .tangles
            .iter()
            .filter(|tangle| std::ptr::eq(&scene.bodies[tangle.0 as usize], body));
        let mut limits: [Option<&BodyFacet>; 2] = [None; 2];
        let excludes = |facet: &BodyFacet, limit: &BodyFacet| {
            vertex_in_front([a, b, &limit.plane], &facet.plane) != facet.flipped
        };
        for facet in facets
            .map(|tangle| body.facet(tangle.1))
            .filter(|facet| ![a.id, b.id].contains(&facet.plane.id))
        {
            let lean = handedness([a, b, &facet.plane]);
            let end = usize::from(lean.is_gt() != facet.flipped);
            if lean.is_ne() && limits[end].is_none_or(|limit| excludes(facet, limit)) {
                if limits[1 - end].is_some_and(|other| excludes(facet, other)) {
                    return false;
                }
                limits[end] = Some(facet);
            }
        }
        true
    }

    fn facets_of<'a>(
        &'a self,
        slot: &Slot,
        cell: &'a Cell,
        scene: &'a Scene,
    ) -> impl Iterator<Item = (&'a Body, u32, &'a Bounds)> + use<'a> {
        let mut next = slot.last_piece;
        std::iter::from_fn(move || {
            let (link, piece) = (self.links.get(next as usize)?, &cell.pieces[next as usize]);
            next = link.previous;
            Some((
                &scene.bodies[link.body as usize],
                piece.facet,
                &piece.bounds,
            ))
        })
    }

    fn meeting_of(
        &self,
        [first, second, third]: [usize; 3],
        cell: &Cell,
        scene: &Scene,
    ) -> Option<PlaneVertex> {
        let slots @ [a, b, c] = [&self.slots[first], &self.slots[second], &self.slots[third]];
        let one_convex_body = a.convex_owner != NONE
            && a.convex_owner == b.convex_owner
            && a.convex_owner == c.convex_owner;
        if (one_convex_body && !(a.tangled && b.tangled && c.tangled))
            || a.passed & b.passed & c.passed != 0
        {
            return None;
        }
        let planes = [&a.plane, &b.plane, &c.plane];
        let (guess, error) = estimate_vertex(planes)?;
        let window = Bounds::at(guess).padded(error);
        if !(window.overlaps(&cell.bounds)
            && slots.iter().all(|slot| slot.bounds.overlaps(&window)))
        {
            return None;
        }
        let on_each = |point: Vec3, error: f64| {
            slots.iter().all(|slot| {
                self.facets_of(slot, cell, scene)
                    .any(|(body, facet, bounds)| {
                        bounds.padded(error).contains(point)
                            && body.may_cover(facet, point, body.reach + 2.0 * error)
                    })
            })
        };
        if !on_each(guess, error) {
            return None;
        }
        let meeting = PlaneVertex::of(planes)?;
        let is_passed = self
            .passed
            .iter()
            .any(|(point, radius)| point.abs_diff_eq(meeting.point, *radius));
        let is_vague = error > 1e-6;
        (cell.owns(meeting.point) && !is_passed && (!is_vague || on_each(meeting.point, 0.0)))
            .then_some(meeting)
    }
}

/// Whether no facet but the fan's own comes within reach of its point.
fn is_clear(cell: &Cell, scene: &Scene, own_part: usize, fan: u32) -> bool {
    let own = &scene.bodies[cell.parts[own_part].body as usize];
    let point = own.fan_point(fan);
    let ball = Bounds::at(point).padded(own.reach);
    let own_facets = if own.form == Form::Convex {
        SmallVec::new()
    } else {
        own.facets_at(fan)
    };
    cell.parts.iter().enumerate().all(|(index, part)| {
        let body = &scene.bodies[part.body as usize];
        let margin = own.reach + body.reach;
        (index == own_part && own.form == Form::Convex)
            || !body.bounds.overlaps(&ball)
            || !cell.pieces_of(part).iter().any(|piece| {
                piece.bounds.overlaps(&ball)
                    && body.facet(piece.facet).plane.distance(point).abs() <= margin
                    && !(index == own_part && own_facets.contains(&piece.facet))
                    && body.may_cover(piece.facet, point, margin)
            })
    })
}

/// The positions of the set bits.
fn ones(words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    words.enumerate().flat_map(|(index, mut word)| {
        std::iter::from_fn(move || {
            let bit = (word != 0).then(|| index * 64 + word.trailing_zeros() as usize);
            word &= word.wrapping_sub(1);
            bit
        })
    })
}
