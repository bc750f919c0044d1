//! The triangles round each mesh edge, in order.

use std::f64::consts::TAU;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;
use smallvec::SmallVec;

use super::{BATCH, Soup};
use crate::math::{Groups, Vec3};

/// One triangle's use of a mesh edge. Number `3t + i` leaves corner `i` of triangle `t`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct HalfEdge(pub u32);

impl HalfEdge {
    pub fn all(soup: &Soup) -> impl Iterator<Item = Self> + Clone + use<> {
        (0..3 * soup.triangles.len() as u32).map(Self)
    }

    pub fn all_in_parallel(soup: &Soup) -> impl IndexedParallelIterator<Item = Self> + use<> {
        (0..3 * soup.triangles.len() as u32).into_par_iter().with_min_len(BATCH).map(Self)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn triangle(self) -> usize {
        self.index() / 3
    }

    pub fn next(self) -> Self {
        Self(if self.0 % 3 == 2 { self.0 - 2 } else { self.0 + 1 })
    }

    pub fn previous(self) -> Self {
        Self(if self.0.is_multiple_of(3) { self.0 + 2 } else { self.0 - 1 })
    }

    pub fn start(self, soup: &Soup) -> u32 {
        soup.triangles.as_flattened()[self.index()]
    }

    pub fn ends(self, soup: &Soup) -> [u32; 2] {
        [self.start(soup), self.next().start(soup)]
    }

    /// Whether it runs from the lower-numbered point to the higher.
    pub fn ascends(self, soup: &Soup) -> bool {
        self.start(soup) < self.next().start(soup)
    }

    /// The fills before and after the triangle, in the order of its ring.
    #[inline]
    pub fn fills(self, soup: &Soup) -> [u32; 2] {
        let [behind, in_front] = soup.facet_of(self.triangle()).fills;
        if self.ascends(soup) { [behind, in_front] } else { [in_front, behind] }
    }
}

/// A ring is the half-edges on one mesh edge, counter-clockwise about its ascending direction.
#[derive(Clone)]
pub struct Rings {
    next: Vec<HalfEdge>,
}

impl Rings {
    pub fn find(soup: &Soup) -> Self {
        let entries = soup.triangles.iter().enumerate().flat_map(|(triangle, &[a, b, c])| {
            let first = 3 * triangle as u32;
            [(a.min(b), HalfEdge(first)), (b.min(c), HalfEdge(first + 1)), (c.min(a), HalfEdge(first + 2))]
        });
        let by_lower_end = Groups::collect(soup.points.len(), entries);
        let next: Vec<AtomicU32> = HalfEdge::all(soup).map(|_| AtomicU32::new(0)).collect();
        let link = |from: HalfEdge, to: HalfEdge| next[from.index()].store(to.0, Relaxed);
        let points = (0..soup.points.len()).into_par_iter().with_min_len(BATCH);
        points.for_each_init(Vec::new, |sorted, point| {
            let upper_end = |each: HalfEdge| each.start(soup).max(each.next().start(soup));
            sorted.clear();
            sorted.extend(by_lower_end[point].iter().map(|&each| (upper_end(each), each)));
            sorted.sort_unstable_by_key(|entry| entry.0);
            for edge in sorted.chunk_by(|a, b| a.0 == b.0) {
                if let [(_, one), (_, other)] = *edge {
                    link(one, other);
                    link(other, one);
                } else {
                    let ring = in_order(soup, edge.iter().map(|entry| entry.1).collect());
                    ring.iter().zip(ring.iter().cycle().skip(1)).for_each(|(&from, &to)| link(from, to));
                }
            }
        });
        Self { next: next.into_iter().map(|next| HalfEdge(next.into_inner())).collect() }
    }

    pub fn next(&self, half_edge: HalfEdge) -> HalfEdge {
        self.next[half_edge.index()]
    }

    /// The other half-edge, if the ring has just two.
    pub fn mate(&self, half_edge: HalfEdge) -> Option<HalfEdge> {
        let next = self.next(half_edge);
        (next != half_edge && self.next(next) == half_edge).then_some(next)
    }

    pub fn round(&self, first: HalfEdge) -> impl Iterator<Item = HalfEdge> + Clone {
        std::iter::successors(Some(first), move |&last| Some(self.next(last)).filter(|&next| next != first))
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

type Ring = SmallVec<[HalfEdge; 8]>;

/// Angles come from the facets' planes, which a thin triangle's corners would give poorly.
fn in_order(soup: &Soup, ring: Ring) -> Ring {
    if ring.len() == 1 {
        return ring;
    }
    let [from, to] = ring[0].ends(soup);
    let axis = soup.points[from.max(to) as usize] - soup.points[from.min(to) as usize];
    let (across, up) = axis.normalize_or(Vec3::Z).any_orthonormal_pair();
    let angle = |half_edge: HalfEdge| {
        let normal = soup.facet_of(half_edge.triangle()).plane.normal;
        let onwards = if half_edge.ascends(soup) { normal } else { -normal };
        libm::atan2(onwards.dot(up), onwards.dot(across))
    };
    let mut sorted: SmallVec<[(f64, HalfEdge); 8]> = ring.iter().map(|&each| (angle(each), each)).collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));

    let count = sorted.len();
    let gap_after = |index: usize| (sorted[(index + 1) % count].0 - sorted[index % count].0).rem_euclid(TAU);
    let clearance = |index: &usize| gap_after(*index).min(gap_after(index + count - 1));
    let surest = (0..count).max_by(|a, b| clearance(a).total_cmp(&clearance(b))).unwrap_or(0);
    sorted.rotate_left(surest);
    match_fills(soup, sorted.iter().map(|entry| entry.1).collect())
}

/// Rounding can swap triangles at a near-zero angle. Their fills tell the true order: each is
/// followed by the nearest one that faces it with the same fill.
fn match_fills(soup: &Soup, mut ring: Ring) -> Ring {
    for place in 1..ring.len() {
        let fill = ring[place - 1].fills(soup)[1];
        if let Some(skipped) = ring[place..].iter().position(|next| next.fills(soup)[0] == fill) {
            ring[place..=place + skipped].rotate_right(1);
        }
    }
    ring
}
