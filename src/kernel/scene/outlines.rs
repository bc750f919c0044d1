//! The exact outlines of a body's facets.
//!
//! An outline has a segment for each half-edge, and the tiny ones between the vertices into which
//! each point splits. Most facets are never cut, so each outline is traced when it is first needed.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::FacetId;
use super::body::{Body, SplitMethod};
use super::mesh::NONE;
use crate::math::{Bounds, Bvh, Jagged};

/// An outline with more segments than this is *long*, and gets a BVH of its own.
const FEW_SEGMENTS: usize = 64;

pub struct Outlines {
    half_edges_of_facet: Jagged<u32>,
    /// For each half-edge, the fan at its start and its position there.
    places_in_fans: Vec<[u32; 2]>,
    capped_fans: FxHashMap<FacetId, u32>,
    traced: Vec<OnceLock<Outline>>,
}

pub struct Outline {
    /// Those of a long outline are sorted by the facet across.
    pub segments: Box<[BoundarySegment]>,
    /// Only for a long outline.
    pub bvh: Option<Box<Bvh>>,
}

/// A segment of the line that a facet shares with the facet `across`.
#[derive(Clone, Copy)]
pub struct BoundarySegment {
    pub across: FacetId,
    /// The facets whose planes cut the line at its start and its end.
    pub limits: [FacetId; 2],
    /// The nominal points of its start and its end.
    pub points: [u32; 2],
}

type Chain = SmallVec<[FacetId; 8]>;

impl Outlines {
    pub fn of(body: &Body) -> Self {
        let mesh = &body.mesh;
        let mut places_in_fans = vec![[NONE; 2]; mesh.half_edges.len()];
        let mut capped_fans = FxHashMap::default();
        for (fan, edges) in (0..).zip(mesh.fans.iter()) {
            for (position, &edge) in (0..).zip(edges) {
                places_in_fans[edge as usize] = [fan, position];
            }
            if let SplitMethod::Cap(cap) = body.fans[fan as usize].split_method {
                capped_fans.insert(cap, fan);
            }
        }
        let by_facet = mesh.half_edges.iter().map(|edge| edge.facet.0).zip(0..);
        Self {
            half_edges_of_facet: Jagged::collect(body.facets.len(), by_facet),
            places_in_fans,
            capped_fans,
            traced: body.facets.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    #[inline]
    pub fn get(&self, body: &Body, facet: FacetId) -> &Outline {
        self.traced[facet.index()].get_or_init(|| self.trace(body, facet))
    }

    fn trace(&self, body: &Body, facet: FacetId) -> Outline {
        let (mesh, edges) = (&body.mesh, &self.half_edges_of_facet[facet.index()]);
        let mut segments = SmallVec::<[BoundarySegment; 32]>::new();
        // Edges to a sheet's virtual point have no geometry.
        for &edge in edges.iter().filter(|&&edge| mesh.edge(edge).from != NONE) {
            let (own, twin) = (mesh.edge(edge), mesh.edge(mesh.edge(edge).twin));
            let at_start = self.neighbours_at(body, edge);
            segments.extend(split_segments(own.from, &at_start));
            // Each end of the edge is on the plane that is next to it in the chain there.
            segments.extend((twin.from != NONE).then(|| BoundarySegment {
                across: twin.facet,
                limits: [
                    at_start[at_start.len() - 2],
                    self.neighbours_at(body, own.next)[1],
                ],
                points: [own.from, twin.from],
            }));
        }
        // A cap is bounded by all the fan's facets. Two repeats close the cycle.
        if let Some(&fan) = self.capped_fans.get(&facet) {
            let facets: Chain = body.fan_facets(fan).collect();
            let cycle = (0..facets.len() + 2).rev();
            let chain: Chain = cycle.map(|it| facets[it % facets.len()]).collect();
            segments.extend(split_segments(mesh.facet_corners[facet][0], &chain));
        }

        let bvh = (segments.len() > FEW_SEGMENTS).then(|| {
            segments.sort_by_key(|segment| segment.across);
            let ends = segments.iter().map(|segment| segment.points);
            let boxes = ends.map(|ends| Bounds::of(ends.map(|end| body.points[end as usize])));
            Box::new(Bvh::new(boxes))
        });
        let segments = segments[..].into();
        Outline { segments, bvh }
    }

    /// The neighbours of a half-edge's facet at the start of that half-edge, in order from the
    /// facet's incoming edge to its outgoing one.
    fn neighbours_at(&self, body: &Body, edge: u32) -> Chain {
        let [fan, position] = self.places_in_fans[edge as usize].map(|it| it as usize);
        let edges = &body.mesh.fans[fan];
        let count = edges.len();
        // No position reaches twice the count, and a remainder would cost a division.
        let wrapped = |position: usize| position.min(position.wrapping_sub(count));
        let facet_at = |position: usize| body.mesh.edge(edges[wrapped(position)]).facet;
        let (before, after) = (facet_at(position + count - 1), facet_at(position + 1));
        match &body.fans[fan].split_method {
            SplitMethod::Cap(cap) => Chain::from_slice(&[before, *cap, after]),
            SplitMethod::HighValence(high_valence) => {
                let neighbours = high_valence.neighbours[position].iter();
                neighbours.map(|&it| facet_at(it as usize)).collect()
            }
            SplitMethod::Pivot(pivot) => match wrapped(position + count - *pivot as usize) {
                // The pivot meets every other facet, and those beside it gain no neighbour.
                0 => Chain::from_iter((1..count).map(|step| facet_at(position + count - step))),
                step if step == 1 || step == count - 1 => Chain::from_slice(&[before, after]),
                _ => Chain::from_slice(&[before, facet_at(*pivot as usize), after]),
            },
        }
    }
}

/// A segment at `point` for each inner facet of `chain`, limited by the facets before and after it.
fn split_segments(point: u32, chain: &[FacetId]) -> impl Iterator<Item = BoundarySegment> {
    chain.windows(3).map(move |three| BoundarySegment {
        across: three[1],
        limits: [three[0], three[2]],
        points: [point; 2],
    })
}
