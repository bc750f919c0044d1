//! The radial order of the triangles around each mesh edge, as in Weiler's radial-edge structure.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;
use smallvec::SmallVec;

use super::{BATCH, Complex, RegionLabel};
use crate::math::{Jagged, Vec3};

/// Cycles up to this length are searched quadratically, and sorted without allocating.
const SHORT_CYCLE: usize = 8;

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

    /// The region labels before and after the triangle, in the order of its radial cycle.
    #[inline]
    pub fn labels(self, complex: &Complex) -> [RegionLabel; 2] {
        // A counter-clockwise turn about a half-edge leads from the back of its triangle to the
        // front.
        let (labels, after) = (
            &complex.facet_of(self.triangle()).labels,
            usize::from(self.ascends(complex)),
        );
        [labels[1 - after], labels[after]]
    }
}

/// A radial cycle is the half-edges on one mesh edge, counter-clockwise about the direction from
/// its lower-numbered point to its higher.
#[derive(Clone)]
pub struct RadialCycles {
    next: Vec<HalfEdge>,
}

impl RadialCycles {
    pub fn find(complex: &Complex) -> Self {
        // Bucket the half-edges by their lower point, in two halves so that two threads can do it.
        let by_lower_end = |triangles| bucket_by_lower_end(complex, triangles);
        let (count, half) = (complex.triangles.len(), complex.triangles.len() / 2);
        let halves: [_; 2] = if count < BATCH {
            [0..half, half..count].map(by_lower_end)
        } else {
            rayon::join(|| by_lower_end(0..half), || by_lower_end(half..count)).into()
        };

        // Each half-edge is in one bucket, so no two threads write the same entry.
        let next: Vec<AtomicU32> = HalfEdge::all(complex).map(|_| AtomicU32::new(0)).collect();
        let connect = |from: HalfEdge, to: HalfEdge| next[from.index()].store(to.0, Relaxed);
        let points = (0..complex.points.len())
            .into_par_iter()
            .with_min_len(BATCH / 4)
            .with_max_len(BATCH);
        points.for_each_init(<(Vec<_>, Vec<_>)>::default, |(sorted, cycle), point| {
            // Sorting a bucket by the upper point brings each mesh edge's half-edges together.
            let upper_end = |each: HalfEdge| each.start(complex).max(each.next().start(complex));
            sorted.clear();
            for half in &halves {
                sorted.extend(half[point].iter().map(|&each| (upper_end(each), each)));
            }
            sorted.sort_unstable_by_key(|entry| entry.0);
            for edge in sorted.chunk_by(|a, b| a.0 == b.0) {
                // A manifold edge has two half-edges, and so only one cyclic order.
                if let [(_, one), (_, other)] = *edge {
                    connect(one, other);
                    connect(other, one);
                    continue;
                }

                // Otherwise the labels give the order, with help from the angles if a label
                // repeats.
                cycle.clear();
                cycle.extend(edge.iter().map(|&(_, each)| (each, each.labels(complex))));
                if !has_distinct_labels(cycle) {
                    sort_by_angle(complex, cycle);
                }
                match_labels(cycle);
                connect(cycle[cycle.len() - 1].0, cycle[0].0);
                cycle
                    .windows(2)
                    .for_each(|pair| connect(pair[0].0, pair[1].0));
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

    /// The other half-edge, if the cycle has exactly two.
    pub fn mate(&self, half_edge: HalfEdge) -> Option<HalfEdge> {
        let next = self.next(half_edge);
        (next != half_edge && self.next(next) == half_edge).then_some(next)
    }

    /// Whether this triangle and the next agree on the label of the wedge between them. They do
    /// unless a region is open here or the cycle is out of order.
    #[inline]
    pub fn agrees_with_next(&self, complex: &Complex, half_edge: HalfEdge) -> bool {
        half_edge.labels(complex)[1] == self.next(half_edge).labels(complex)[0]
    }

    /// The half-edges of a cycle in order, starting with `first`.
    pub fn cycle_from(&self, first: HalfEdge) -> impl Iterator<Item = HalfEdge> + Clone {
        std::iter::successors(Some(first), move |&last| {
            Some(self.next(last)).filter(|&next| next != first)
        })
    }

    /// Whether this is the lowest-numbered half-edge of its cycle, which picks one per mesh edge.
    pub fn is_first(&self, half_edge: HalfEdge) -> bool {
        let mut other = self.next(half_edge);
        while other > half_edge {
            other = self.next(other);
        }
        other == half_edge
    }
}

/// The half-edges of `triangles`, listed under the lower-numbered of their two points.
fn bucket_by_lower_end(complex: &Complex, triangles: Range<usize>) -> Jagged<HalfEdge> {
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
}

/// A half-edge, with the labels before and after it.
type RadialEntry = (HalfEdge, [RegionLabel; 2]);

/// Whether no label repeats, so that the labels alone determine the order. False for a long cycle,
/// which is not worth the quadratic search.
fn has_distinct_labels(cycle: &[RadialEntry]) -> bool {
    let is_new = |index: usize| {
        cycle[..index]
            .iter()
            .all(|other| other.1[0] != cycle[index].1[0])
    };
    cycle.len() <= SHORT_CYCLE && (1..cycle.len()).all(is_new)
}

/// Sorts by angle about the edge. Angles come from the facets' planes, as the corners of a sliver
/// would give them poorly.
fn sort_by_angle(complex: &Complex, cycle: &mut Vec<RadialEntry>) {
    // Take a right-handed frame about the edge's ascending direction.
    let [from, to] = cycle[0].0.ends(complex);
    let axis = complex.points[from.max(to) as usize] - complex.points[from.min(to) as usize];
    let (across, up) = axis.normalize_or(Vec3::Z).any_orthonormal_pair();

    // The normal on the counter-clockwise side is a quarter turn ahead of its triangle, so the
    // normals have the same cyclic order as the triangles.
    let angle = |half_edge: HalfEdge| {
        let normal = complex.facet_of(half_edge.triangle()).plane.normal;
        let forward_normal = if half_edge.ascends(complex) {
            normal
        } else {
            -normal
        };
        libm::atan2(forward_normal.dot(up), forward_normal.dot(across))
    };
    let mut sorted: SmallVec<[_; SHORT_CYCLE]> =
        cycle.drain(..).map(|each| (angle(each.0), each)).collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));

    // Start with the entry that is furthest from both neighbours. `match_labels` never moves the
    // first, and this is the least likely to be misplaced.
    let count = sorted.len();
    let gap_after =
        |index: usize| (sorted[(index + 1) % count].0 - sorted[index % count].0).rem_euclid(TAU);
    let clearance = |index: &usize| gap_after(*index).min(gap_after(index + count - 1));
    let most_isolated = (0..count)
        .max_by(|a, b| clearance(a).total_cmp(&clearance(b)))
        .unwrap_or(0);
    sorted.rotate_left(most_isolated);
    cycle.extend(sorted.iter().map(|entry| entry.1));
}

/// Rounding can swap triangles at a near-zero angle. Their labels give the true order: each is
/// followed by the nearest one that faces it with the same label.
fn match_labels(cycle: &mut [RadialEntry]) {
    for index in 1..cycle.len() {
        let label = cycle[index - 1].1[1];
        let skipped = cycle[index..]
            .iter()
            .position(|next| next.1[0] == label)
            .unwrap_or(0);
        // Move that one forward, and keep the order of those that it passes.
        (index..index + skipped)
            .rev()
            .for_each(|index| cycle.swap(index, index + 1));
    }
}
