//! Which triangles are one face.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::radial::{HalfEdge, RadialCycles};
use super::{BATCH, Complex, LabelledFacet};
use crate::math::{DisjointSets, ascending};

/// They are the same whether or not the fills have been divided into regions.
pub struct Faces {
    /// For each half-edge.
    is_link: Vec<bool>,
    /// The half-edges that lie inside no face, ascending.
    pub links: Vec<HalfEdge>,
    /// The face of each triangle.
    pub of_triangles: Vec<u32>,
    pub count: usize,
}

impl Faces {
    pub fn find(complex: &Complex, rings: &RadialCycles) -> Self {
        let kept: FxHashSet<_> = complex
            .segments
            .iter()
            .filter(|it| it.kept)
            .map(|it| ascending(it.ends))
            .collect();
        let mut ends_kept = vec![false; complex.points.len()];
        kept.iter()
            .flatten()
            .for_each(|&end| ends_kept[end as usize] = true);
        let is_kept =
            |ends: [u32; 2]| ends_kept[ends[0] as usize] && kept.contains(&ascending(ends));
        let mut is_link = vec![false; 3 * complex.triangles.len()];
        let faces = DisjointSets::new(complex.triangles.len());
        let batches = is_link
            .par_chunks_mut(3 * BATCH)
            .enumerate()
            .map(|(batch, is_link)| {
                // Links and the rest alternate at random along a mesh, so they are sorted without a branch.
                let [mut links, mut inner] =
                    [(); 2].map(|()| vec![HalfEdge::default(); is_link.len()]);
                let (mut link_count, mut inner_count) = (0, 0);
                for (triangle, flags) in (batch * BATCH..).zip(is_link.as_chunks_mut::<3>().0) {
                    let facet = complex.facet_of(triangle);
                    let is_flat = complex.is_flat(facet.style);
                    for (each, flag) in (3 * triangle as u32..).map(HalfEdge).zip(flags) {
                        *flag = !runs_on(complex, rings, each, facet, is_flat)
                            | (!kept.is_empty() && is_kept(each.ends(complex)));
                        (links[link_count], inner[inner_count]) = (each, each);
                        link_count += usize::from(*flag);
                        inner_count += usize::from(!*flag & (rings.next(each) < each));
                    }
                }
                for &each in &inner[..inner_count] {
                    faces.join_concurrently(
                        each.triangle() as u32,
                        rings.next(each).triangle() as u32,
                    );
                }
                links[..link_count].to_vec()
            });
        let links = batches.collect::<Vec<_>>().concat();
        let (of_triangles, count) = faces.into_numbering();
        Self {
            is_link,
            links,
            of_triangles,
            count,
        }
    }

    /// Whether it lies inside no face.
    pub fn is_link(&self, half_edge: HalfEdge) -> bool {
        self.is_link[half_edge.index()]
    }
}

/// Whether just one other triangle is on the edge, with the same surface between the same fills.
#[inline]
fn runs_on(
    complex: &Complex,
    rings: &RadialCycles,
    half_edge: HalfEdge,
    own: &LabelledFacet,
    is_flat: bool,
) -> bool {
    let Some(mate) = rings.mate(half_edge) else {
        return false;
    };
    let is_like = |other: &LabelledFacet| {
        (own.style == other.style)
            & (own.fills == other.fills)
            & (!is_flat || own.plane == other.plane)
    };
    let other = complex.facet_of(mate.triangle());
    if half_edge.start(complex) == mate.start(complex) {
        is_like(&LabelledFacet {
            plane: other.plane.flipped(),
            fills: [other.fills[1], other.fills[0]],
            ..*other
        })
    } else {
        is_like(other)
    }
}
