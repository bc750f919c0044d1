//! Finds every point of a cell where three facets may meet.
//!
//! Fragments are grouped by plane, pairs of groups that may meet form a graph, and each triangle of
//! that graph is a candidate. All tests here are conservative: they discard only points that surely
//! are not vertices, and leave the rest to the exact classification.

mod fan_points;

use smallvec::SmallVec;

use self::fan_points::FanPoint;
use super::classify::VertexClassifier;
use super::poles::NearbyPoles;
use crate::kernel::cell::OctreeCell;
use crate::kernel::scene::{Body, BodyFacet, BodyId, BodyKind, CsgScene, FacetId, NONE, PlaneId};
use crate::math::{
    Bounds, ExactPlane, PlaneVertex, Vec3, estimate_vertex, handedness, vertex_in_front,
};

/// Outlines with more corners are judged by their boxes alone.
const SHORT_OUTLINE: usize = 8;

/// Buffers that are reused from cell to cell.
#[derive(Default)]
pub struct CandidateSearch {
    groups: Vec<PlaneGroup>,
    /// One for each fragment of the cell.
    links: Vec<FragmentLink>,
    /// An adjacency matrix: bit `j` of row `i` says that groups `i < j` may meet.
    pairs: Vec<u64>,
    /// The points that were emitted unchanged.
    emitted: Vec<FanPoint>,
    /// The facets of convex bodies at contested points of high valence, in pseudo-random order.
    high_valence_facets: Vec<(BodyId, FacetId)>,
    /// The contested points that need snapping.
    snap_points: Vec<FanPoint>,
    poles: NearbyPoles,
}

/// The fragments of the cell that share a plane.
struct PlaneGroup {
    plane: ExactPlane,
    bounds: Bounds,
    /// The head of the list of its fragments.
    last_fragment: u32,
    /// The body, if all the group's fragments are of one embedded body; otherwise `NONE`.
    owner: BodyId,
    /// Has a *contested* point near the cell: one of an embedded body that could not be
    /// emitted unchanged.
    has_contested_vertex: bool,
    /// May meet another body, or has a contested point.
    active: bool,
    /// A bit for each of the first 128 emitted points that the group's only fragment has.
    emitted: u128,
}

/// A fragment's body, its group, and the group's previous fragment.
#[derive(Clone, Copy)]
struct FragmentLink {
    body: BodyId,
    group: u32,
    previous: u32,
}

impl CandidateSearch {
    /// Gives `classifier` every candidate that the cell owns.
    pub fn run(&mut self, cell: &OctreeCell, scene: &CsgScene, classifier: &mut VertexClassifier) {
        self.group_by_plane(cell, scene);
        self.emit_clear_points(cell, scene, classifier);
        // Clipping in random order finds an empty line after few predicates.
        self.high_valence_facets
            .sort_unstable_by_key(|entry| entry.1.0.wrapping_mul(0x9e37_79b9));
        self.high_valence_facets.dedup();
        debug_assert_eq!(self.links.len(), cell.fragments.len());
        let words = self.groups.len().div_ceil(64);
        self.find_pairs(cell, scene, words);
        let row = |group: usize| &self.pairs[group * words..][..words];
        // Enumerate the graph's triangles: the AND of two rows gives their common neighbours.
        for first in 0..self.groups.len() {
            for second in set_bits(row(first).iter().copied()) {
                for third in set_bits(row(first).iter().zip(row(second)).map(|(a, b)| a & b)) {
                    let triple = [first, second, third];
                    if let Some(vertex) = self.vertex_of(triple, cell, scene) {
                        let snap_point = self.snap_point_of(&vertex, scene);
                        let is_on_facets = || self.is_on_facets(triple, vertex.point, cell, scene);
                        classifier.classify(cell, &vertex, snap_point, is_on_facets);
                    }
                }
            }
        }
    }

    /// Groups the fragments by plane, in order of first use. A body's new groups are consecutive.
    fn group_by_plane(&mut self, cell: &OctreeCell, scene: &CsgScene) {
        self.groups.clear();
        self.links.clear();
        let mut planes: SmallVec<[PlaneId; 64]> = SmallVec::new();
        for operand in &cell.operands {
            let body = &scene.bodies[operand.body];
            let owner = if body.is_embedded() {
                operand.body
            } else {
                BodyId::NONE
            };
            // No two facets of a convex body share a plane, so only earlier bodies' groups can
            // match.
            let earlier = if body.kind == BodyKind::Convex {
                planes.len()
            } else {
                usize::MAX
            };
            for fragment in cell.fragments_of(operand) {
                let (plane, last_fragment) =
                    (body.facet(fragment.facet).plane, self.links.len() as u32);
                if let Some(index) = planes[..earlier.min(planes.len())]
                    .iter()
                    .position(|&id| id == PlaneId::of(&plane))
                {
                    let group = &mut self.groups[index];
                    self.links.push(FragmentLink {
                        body: operand.body,
                        group: index as u32,
                        previous: group.last_fragment,
                    });
                    group.bounds = group.bounds.union(fragment.bounds);
                    group.last_fragment = last_fragment;
                    if group.owner != owner {
                        group.owner = BodyId::NONE;
                    }
                    continue;
                }
                self.links.push(FragmentLink {
                    body: operand.body,
                    group: planes.len() as u32,
                    previous: NONE,
                });
                planes.push(PlaneId::of(&plane));
                let bounds = fragment.bounds;
                self.groups.push(PlaneGroup {
                    plane,
                    bounds,
                    last_fragment,
                    owner,
                    has_contested_vertex: false,
                    active: false,
                    emitted: 0,
                });
            }
        }
    }

    /// Fills the adjacency matrix. Facets of one embedded body meet only at its edges, which
    /// matter only where something else is.
    fn find_pairs(&mut self, cell: &OctreeCell, scene: &CsgScene, words: usize) {
        self.pairs.clear();
        self.pairs.resize(self.groups.len() * words, 0);
        let count = self.groups.len();
        // First the pairs that are not from one embedded body. These make their groups active.
        let mut end = 0;
        for first in 0..count {
            if first >= end {
                end = run_end(&self.groups, first);
            }
            for second in end..count {
                if self.groups[first]
                    .bounds
                    .overlaps(&self.groups[second].bounds)
                    && self.may_meet(first, second, cell, scene)
                {
                    self.pairs[first * words + second / 64] |= 1 << (second % 64);
                    (self.groups[first].active, self.groups[second].active) = (true, true);
                }
            }
        }
        // Then the pairs within each embedded body, of which both must be active.
        end = 0;
        for first in 0..count {
            if first >= end {
                end = run_end(&self.groups, first);
            }
            for second in (first + 1..end).filter(|_| self.groups[first].active) {
                let (a, b) = (&self.groups[first], &self.groups[second]);
                if b.active
                    && a.bounds.overlaps(&b.bounds)
                    && self.may_meet(first, second, cell, scene)
                {
                    self.pairs[first * words + second / 64] |= 1 << (second % 64);
                }
            }
        }
    }

    fn may_meet(&self, first: usize, second: usize, cell: &OctreeCell, scene: &CsgScene) -> bool {
        let (a, b) = (&self.groups[first], &self.groups[second]);
        // Without the half-spaces of a convex body, only the mesh can tell its edges.
        let owner = scene.bodies.get(a.owner.index());
        if let Some(body) = owner.filter(|it| a.owner == b.owner && it.kind != BodyKind::Convex) {
            // The edge between two rims is on no outline, since it has no geometry.
            let is_rim = |it| body.kind == BodyKind::Sheet && body.facet(it).attributes == NONE;
            let outlines = body.winding_index();
            return self.facets_of(a, cell, scene).any(|(_, facet, _)| {
                let mut others = self.facets_of(b, cell, scene);
                others.any(|(_, other, _)| {
                    outlines.are_adjacent(body, facet, other) || is_rim(facet) && is_rim(other)
                })
            });
        }
        // Two facets can meet only if each crosses the other's plane.
        if a.emitted & b.emitted == 0 {
            return self.may_cross_plane(a, b, cell, scene)
                && self.may_cross_plane(b, a, cell, scene);
        }
        // Two convex facets of a simple fan meet only along an edge that they share.
        let facet_corners = &scene.bodies[self.links[a.last_fragment as usize].body]
            .mesh
            .facet_corners;
        let corners =
            |group: &PlaneGroup| &facet_corners[cell.fragments[group.last_fragment as usize].facet];
        corners(a)
            .iter()
            .filter(|corner| corners(b).contains(corner))
            .count()
            >= 2
    }

    /// Whether a facet of one group may meet the plane of another.
    fn may_cross_plane(
        &self,
        group: &PlaneGroup,
        other: &PlaneGroup,
        cell: &OctreeCell,
        scene: &CsgScene,
    ) -> bool {
        self.facets_of(group, cell, scene).any(|(body, facet, _)| {
            let is_same_convex_body = body.kind == BodyKind::Convex
                && self
                    .facets_of(other, cell, scene)
                    .any(|(owner, ..)| std::ptr::eq(owner, body));
            let distances = body
                .corners(facet)
                .map(|corner| other.plane.distance(corner));
            if is_same_convex_body && group.has_contested_vertex && other.has_contested_vertex {
                // Splitting a contested point can make an edge that the mesh does not have.
                self.is_edge_of(body, [&group.plane, &other.plane], scene)
            } else if self.poles.separate(scene, body, facet, &other.plane) {
                false
            } else if distances.len() > SHORT_OUTLINE {
                true
            } else if is_same_convex_body {
                // Otherwise two facets of a convex body meet only if they share two corners.
                distances
                    .filter(|distance| distance.abs() <= body.error_radius)
                    .count()
                    >= 2
            } else {
                // In general, the corners must straddle the plane to within the error radius.
                let (lowest, highest) = distances.fold((f64::MAX, f64::MIN), |(low, high), it| {
                    (low.min(it), high.max(it))
                });
                lowest <= body.error_radius && highest >= -body.error_radius
            }
        })
    }

    /// Whether any of the line of two planes survives exact clipping by a convex body's planes at
    /// its contested points. Of the pairs at a point with n facets this leaves O(n), which avoids a
    /// cubic search.
    fn is_edge_of(&self, body: &Body, [a, b]: [&ExactPlane; 2], scene: &CsgScene) -> bool {
        let facets = self
            .high_valence_facets
            .iter()
            .filter(|entry| std::ptr::eq(&scene.bodies[entry.0], body));
        // The facets that bound the surviving interval at its two ends.
        let mut limits: [Option<&BodyFacet>; 2] = [None; 2];
        let excludes = |facet: &BodyFacet, limit: &BodyFacet| {
            vertex_in_front([a, b, &limit.plane], &facet.plane) != facet.flipped
        };
        for facet in facets
            .map(|entry| body.facet(entry.1))
            .filter(|facet| ![a, b].map(PlaneId::of).contains(&facet.plane_id()))
        {
            // The sign of the normal along the line says which end the facet can bound.
            let orientation = handedness([a, b, &facet.plane]);
            let end = usize::from(orientation.is_gt() != facet.flipped);
            // It replaces that end's limit if it cuts the end off. If it cuts off both, nothing is
            // left.
            if orientation.is_ne() && limits[end].is_none_or(|limit| excludes(facet, limit)) {
                if limits[1 - end].is_some_and(|other| excludes(facet, other)) {
                    return false;
                }
                limits[end] = Some(facet);
            }
        }
        true
    }

    /// The body, facet and box of each fragment in a group.
    fn facets_of<'a>(
        &'a self,
        group: &PlaneGroup,
        cell: &'a OctreeCell,
        scene: &'a CsgScene,
    ) -> impl Iterator<Item = (&'a Body, FacetId, &'a Bounds)> + use<'a> {
        let mut next = group.last_fragment;
        std::iter::from_fn(move || {
            let (link, fragment) = (
                self.links.get(next as usize)?,
                &cell.fragments[next as usize],
            );
            next = link.previous;
            Some((&scene.bodies[link.body], fragment.facet, &fragment.bounds))
        })
    }

    /// Whether each group has a facet near `point`. [`Self::vertex_of`] tests only the boxes of
    /// large facets, as following their outlines takes long.
    fn is_on_facets(
        &self,
        triple: [usize; 3],
        point: Vec3,
        cell: &OctreeCell,
        scene: &CsgScene,
    ) -> bool {
        triple.into_iter().all(|group| {
            let mut facets = self.facets_of(&self.groups[group], cell, scene);
            // The box may be another facet's in the same plane, and a convex body has no outlines.
            facets.any(|(body, facet, bounds)| {
                bounds.contains(point) && body.is_near(facet, point, 2.0 * body.error_radius)
            })
        })
    }

    /// The vertex of three groups' planes, unless it is surely off their facets, belongs to another
    /// cell, or was emitted already. The cheapest tests come first.
    fn vertex_of(
        &self,
        [first, second, third]: [usize; 3],
        cell: &OctreeCell,
        scene: &CsgScene,
    ) -> Option<PlaneVertex> {
        let groups @ [a, b, c] = [
            &self.groups[first],
            &self.groups[second],
            &self.groups[third],
        ];
        // A body's own point needs no search unless it is contested.
        let has_one_owner = a.owner != BodyId::NONE && a.owner == b.owner && a.owner == c.owner;
        if (has_one_owner
            && !(a.has_contested_vertex && b.has_contested_vertex && c.has_contested_vertex))
            || a.emitted & b.emitted & c.emitted != 0
        {
            return None;
        }
        // The estimate's error box must meet the cell and each group's box.
        let planes = [&a.plane, &b.plane, &c.plane];
        let (estimate, error) = estimate_vertex(planes)?;
        let window = Bounds::at(estimate).padded(error);
        if !(window.overlaps(&cell.bounds)
            && groups.iter().all(|group| group.bounds.overlaps(&window)))
        {
            return None;
        }
        // It must also be near a facet of each group.
        let on_each = |point: Vec3, error: f64| {
            groups.iter().all(|group| {
                self.facets_of(group, cell, scene)
                    .any(|(body, facet, bounds)| {
                        bounds.padded(error).contains(point)
                            && body.may_contain(facet, point, body.error_radius + 2.0 * error)
                    })
            })
        };
        if !on_each(estimate, error) {
            return None;
        }
        // Every cell computes the same bits for this point, so exactly one owns it.
        let vertex = PlaneVertex::of(planes)?;
        // A wide error box let too much through, so test the accurate point again.
        let is_imprecise = error > 1e-6;
        (cell.owns(vertex.point)
            && !self.is_emitted(&vertex, scene)
            && (!is_imprecise || on_each(vertex.point, 0.0)))
        .then_some(vertex)
    }
}

/// The end of the run of groups from `first` that belong to one embedded body.
fn run_end(groups: &[PlaneGroup], first: usize) -> usize {
    let count = groups.len();
    let owner = groups[first].owner;
    (first + 1..count)
        .find(|&group| owner == BodyId::NONE || groups[group].owner != owner)
        .unwrap_or(count)
}

/// The positions of the set bits.
fn set_bits(words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    words.enumerate().flat_map(|(index, mut word)| {
        std::iter::from_fn(move || {
            let bit = (word != 0).then(|| index * 64 + word.trailing_zeros() as usize);
            word &= word.wrapping_sub(1);
            bit
        })
    })
}
