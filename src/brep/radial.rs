//! The triangles round each mesh edge, in order.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;
use smallvec::SmallVec;

use super::{BATCH, Complex};
use crate::math::{Jagged, Vec3};

const SHORT_RING: usize = 8;

/// One triangle's use of a mesh edge. Number `3t + i` leaves corner `i` of triangle `t`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct HalfEdge(pub u32);

impl HalfEdge {
    pub fn all(complex: &Complex) -> impl Iterator<Item = Self> + Clone + use<> {
        (0..3 * complex.triangles.len() as u32).map(Self)
    }

    pub fn all_in_parallel(complex: &Complex) -> impl IndexedParallelIterator<Item = Self> + use<> {
        (0..3 * complex.triangles.len() as u32)
            .into_par_iter()
            .with_min_len(BATCH)
            .map(Self)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn triangle(self) -> usize {
        self.index() / 3
    }

    pub fn next(self) -> Self {
        Self(self.0 + 1 - 3 * u32::from(self.0 % 3 == 2))
    }

    pub fn previous(self) -> Self {
        Self(if self.0.is_multiple_of(3) {
            self.0 + 2
        } else {
            self.0 - 1
        })
    }

    pub fn start(self, complex: &Complex) -> u32 {
        complex.triangles.as_flattened()[self.index()]
    }

    pub fn ends(self, complex: &Complex) -> [u32; 2] {
        [self.start(complex), self.next().start(complex)]
    }

    /// Whether it runs from the lower-numbered point to the higher.
    pub fn ascends(self, complex: &Complex) -> bool {
        self.start(complex) < self.next().start(complex)
    }

    /// The fills before and after the triangle, in the order of its ring.
    #[inline]
    pub fn fills(self, complex: &Complex) -> [u32; 2] {
        let (fills, after) = (
            &complex.facet_of(self.triangle()).fills,
            usize::from(self.ascends(complex)),
        );
        [fills[1 - after], fills[after]]
    }
}

/// A ring is the half-edges on one mesh edge, counter-clockwise about its ascending direction.
#[derive(Clone)]
pub struct RadialCycles {
    next: Vec<HalfEdge>,
}

impl RadialCycles {
    pub fn find(complex: &Complex) -> Self {
        let by_lower_end = |triangles: Range<usize>| {
            let numbered = complex.triangles[triangles.clone()]
                .iter()
                .zip(triangles.start as u32..);
            let entries = numbered.flat_map(|(&[a, b, c], triangle)| {
                let first = 3 * triangle;
                [
                    (a.min(b), HalfEdge(first)),
                    (b.min(c), HalfEdge(first + 1)),
                    (c.min(a), HalfEdge(first + 2)),
                ]
            });
            Jagged::collect(complex.points.len(), entries)
        };
        let (count, half) = (complex.triangles.len(), complex.triangles.len() / 2);
        let halves: [_; 2] = if count < BATCH {
            [0..half, half..count].map(by_lower_end)
        } else {
            rayon::join(|| by_lower_end(0..half), || by_lower_end(half..count)).into()
        };
        let next: Vec<AtomicU32> = HalfEdge::all(complex).map(|_| AtomicU32::new(0)).collect();
        let link = |from: HalfEdge, to: HalfEdge| next[from.index()].store(to.0, Relaxed);
        let points = (0..complex.points.len())
            .into_par_iter()
            .with_min_len(BATCH / 4)
            .with_max_len(BATCH);
        points.for_each_init(<(Vec<_>, Vec<_>)>::default, |(sorted, ring), point| {
            let upper_end = |each: HalfEdge| each.start(complex).max(each.next().start(complex));
            sorted.clear();
            for half in &halves {
                sorted.extend(half[point].iter().map(|&each| (upper_end(each), each)));
            }
            sorted.sort_unstable_by_key(|entry| entry.0);
            for edge in sorted.chunk_by(|a, b| a.0 == b.0) {
                if let [(_, one), (_, other)] = *edge {
                    link(one, other);
                    link(other, one);
                    continue;
                }
                ring.clear();
                ring.extend(edge.iter().map(|&(_, each)| (each, each.fills(complex))));
                if !has_distinct_fills(ring) {
                    sort_by_angle(complex, ring);
                }
                match_fills(ring);
                link(ring[ring.len() - 1].0, ring[0].0);
                ring.windows(2).for_each(|pair| link(pair[0].0, pair[1].0));
            }
        });
        Self {
            next: next
                .into_iter()
                .map(|next| HalfEdge(next.into_inner()))
                .collect(),
        }
    }

    pub fn next(&self, half_edge: HalfEdge) -> HalfEdge {
        self.next[half_edge.index()]
    }

    /// The other half-edge, if the ring has just two.
    pub fn mate(&self, half_edge: HalfEdge) -> Option<HalfEdge> {
        let next = self.next(half_edge);
        (next != half_edge && self.next(next) == half_edge).then_some(next)
    }

    /// Whether a wedge of one fill lies between it and the next, as it does unless the ring is out of order.
    #[inline]
    pub fn faces_next(&self, complex: &Complex, half_edge: HalfEdge) -> bool {
        half_edge.fills(complex)[1] == self.next(half_edge).fills(complex)[0]
    }

    pub fn round(&self, first: HalfEdge) -> impl Iterator<Item = HalfEdge> + Clone {
        std::iter::successors(Some(first), move |&last| {
            Some(self.next(last)).filter(|&next| next != first)
        })
    }

    /// True for one half-edge of each ring.
    pub fn leads(&self, half_edge: HalfEdge) -> bool {
        let mut other = self.next(half_edge);
        while other > half_edge {
            other = self.next(other);
        }
        other == half_edge
    }
}

/// A half-edge, with the fills before and after it.
type Spoke = (HalfEdge, [u32; 2]);

/// Then the fills alone give the order. A long ring is not worth the search.
fn has_distinct_fills(ring: &[Spoke]) -> bool {
    let is_new = |place: usize| {
        ring[..place]
            .iter()
            .all(|other| other.1[0] != ring[place].1[0])
    };
    ring.len() <= SHORT_RING && (1..ring.len()).all(is_new)
}

/// Angles come from the facets' planes, which a thin triangle's corners would give poorly. The spoke
/// that is furthest from its neighbours comes first.
fn sort_by_angle(complex: &Complex, ring: &mut Vec<Spoke>) {
    let [from, to] = ring[0].0.ends(complex);
    let axis = complex.points[from.max(to) as usize] - complex.points[from.min(to) as usize];
    let (across, up) = axis.normalize_or(Vec3::Z).any_orthonormal_pair();
    let angle = |half_edge: HalfEdge| {
        let normal = complex.facet_of(half_edge.triangle()).plane.normal;
        let onwards = if half_edge.ascends(complex) {
            normal
        } else {
            -normal
        };
        libm::atan2(onwards.dot(up), onwards.dot(across))
    };
    let mut sorted: SmallVec<[_; SHORT_RING]> =
        ring.drain(..).map(|each| (angle(each.0), each)).collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));

    let count = sorted.len();
    let gap_after =
        |index: usize| (sorted[(index + 1) % count].0 - sorted[index % count].0).rem_euclid(TAU);
    let clearance = |index: &usize| gap_after(*index).min(gap_after(index + count - 1));
    let surest = (0..count)
        .max_by(|a, b| clearance(a).total_cmp(&clearance(b)))
        .unwrap_or(0);
    sorted.rotate_left(surest);
    ring.extend(sorted.iter().map(|entry| entry.1));
}

/// Rounding can swap triangles at a near-zero angle. Their fills tell the true order: each is
/// followed by the nearest one that faces it with the same fill.
fn match_fills(ring: &mut [Spoke]) {
    for place in 1..ring.len() {
        let fill = ring[place - 1].1[1];
        let skipped = ring[place..]
            .iter()
            .position(|next| next.1[0] == fill)
            .unwrap_or(0);
        (place..place + skipped)
            .rev()
            .for_each(|index| ring.swap(index, index + 1));
    }
}
