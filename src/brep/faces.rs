//! Which triangles are one face.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Soup;
use super::rings::{HalfEdge, Rings};
use crate::geometry::Surface;
use crate::math::{SharedSets, ascending};

/// They are the same whether or not the fills have been divided into regions.
pub struct Faces {
    /// For each half-edge.
    is_link: Vec<bool>,
    /// The face of each triangle.
    pub of_triangles: Vec<u32>,
    pub count: usize,
}

impl Faces {
    pub fn find(soup: &Soup, rings: &Rings) -> Self {
        let kept: FxHashSet<_> =
            soup.segments.iter().filter(|it| it.kept).map(|it| ascending(it.ends)).collect();
        let mut ends_kept = vec![false; soup.points.len()];
        kept.iter().flatten().for_each(|&end| ends_kept[end as usize] = true);
        let is_kept = |ends: [u32; 2]| ends_kept[ends[0] as usize] && kept.contains(&ascending(ends));
        let is_link =
            |each: HalfEdge| !runs_on(soup, rings, each) | (!kept.is_empty() && is_kept(each.ends(soup)));
        let is_link: Vec<bool> = HalfEdge::all_in_parallel(soup).map(is_link).collect();

        let faces = SharedSets::new(soup.triangles.len());
        HalfEdge::all_in_parallel(soup).for_each(|half_edge| {
            let mate = rings.next(half_edge);
            if (mate < half_edge) & !is_link[half_edge.index()] {
                faces.join(half_edge.triangle() as u32, mate.triangle() as u32);
            }
        });
        let (of_triangles, count) = faces.into_numbering();
        Self { is_link, of_triangles, count }
    }

    /// Whether it lies inside no face.
    pub fn is_link(&self, half_edge: HalfEdge) -> bool {
        self.is_link[half_edge.index()]
    }
}

/// Whether just one other triangle is on the edge, with the same surface between the same fills.
/// The tests are joined without branches, as their outcomes alternate at random along a mesh.
#[inline]
fn runs_on(soup: &Soup, rings: &Rings, half_edge: HalfEdge) -> bool {
    let Some(mate) = rings.mate(half_edge) else { return false };
    let (one, mut other) = (soup.facet_of(half_edge.triangle()), *soup.facet_of(mate.triangle()));
    if half_edge.start(soup) == mate.start(soup) {
        (other.plane, other.fills) = (other.plane.flipped(), [other.fills[1], other.fills[0]]);
    }
    let is_flat = matches!(soup.face_styles[one.style as usize].surface, Surface::Flat);
    (one.style == other.style) & (one.fills == other.fills) & (!is_flat || one.plane == other.plane)
}
