//! Shells: the connected pieces of the boundaries of filled volumes.

use rayon::prelude::*;

use super::faces::Faces;
use super::radial::{HalfEdge, RadialCycles};
use super::{BATCH, Complex, VOID};
use crate::math::DisjointSets;

const NO_SHELL: u32 = u32::MAX;

/// Two sides of triangles are in one shell if they face each other across a wedge of one fill.
pub struct Shells {
    /// Item `2t` is the shell behind triangle `t`, and `2t + 1` the one in front.
    of_sides: Vec<u32>,
    /// The fill of each shell, which is never void.
    pub fills: Vec<u32>,
}

impl Shells {
    pub fn find(complex: &Complex, rings: &RadialCycles, faces: &Faces) -> Self {
        // Between two fills, the fill tells a face's side. A sheet's sides are traced triangle by triangle.
        let is_sheet = |[behind, in_front]: [u32; 2]| behind == in_front;
        let has_sheets = complex.facets.iter().any(|facet| is_sheet(facet.fills));
        let sides = DisjointSets::new(
            2 * (faces.count
                + if has_sheets {
                    complex.triangles.len()
                } else {
                    0
                }),
        );
        let sides_of = |triangle: usize| {
            let fills = complex.facet_of(triangle).fills;
            let owner = if is_sheet(fills) {
                (faces.count + triangle) as u32
            } else {
                faces.of_triangles[triangle]
            };
            let behind = 2 * owner + u32::from(fills[0] > fills[1]);
            [behind, behind ^ 1]
        };
        let join = |[(one, side), (other, facing)]: Wedge| {
            sides.join_concurrently(
                sides_of(one.triangle())[side],
                sides_of(other.triangle())[facing],
            );
        };
        faces
            .links
            .par_iter()
            .with_min_len(BATCH)
            .filter_map(|&each| wedge_after(complex, rings, each))
            .for_each(join);
        if has_sheets {
            let on_sheets = HalfEdge::all_in_parallel(complex)
                .filter(|each| is_sheet(complex.facet_of(each.triangle()).fills));
            on_sheets
                .filter_map(|each| wedge_after(complex, rings, each))
                .for_each(join);
        }

        // Each void side is a set of its own, and gets no number.
        let (sets, set_count) = sides.into_numbering();
        let (mut shell_of_set, mut fills) = (vec![NO_SHELL; set_count], Vec::new());
        let mut of_sides = Vec::with_capacity(2 * complex.triangles.len());
        for triangle in 0..complex.triangles.len() {
            for (side, fill) in sides_of(triangle)
                .into_iter()
                .zip(complex.facet_of(triangle).fills)
            {
                let shell = &mut shell_of_set[sets[side as usize] as usize];
                if (*shell == NO_SHELL) & (fill != VOID) {
                    *shell = fills.len() as u32;
                    fills.push(fill);
                }
                of_sides.push(*shell);
            }
        }
        Self { of_sides, fills }
    }

    pub fn count(&self) -> usize {
        self.fills.len()
    }

    /// The shell behind a triangle, then the one in front.
    pub fn beside(&self, triangle: usize) -> [Option<u32>; 2] {
        let shell = |side: usize| {
            Some(self.of_sides[2 * triangle + side]).filter(|&shell| shell != NO_SHELL)
        };
        [shell(0), shell(1)]
    }

    /// The genus of each shell. Corners are one point only where wedges join them, so that every shell
    /// is a closed 2-manifold.
    pub fn genera(&self, complex: &Complex, rings: &RadialCycles) -> Vec<usize> {
        let corners = DisjointSets::new(3 * self.of_sides.len());
        HalfEdge::all_in_parallel(complex)
            .filter_map(|each| wedge_after(complex, rings, each))
            .for_each(|wedge| {
                let [one, other] = wedge.map(|(half_edge, side)| {
                    let ends =
                        [half_edge, half_edge.next()].map(|corner| 2 * corner.0 + side as u32);
                    if half_edge.ascends(complex) {
                        ends
                    } else {
                        [ends[1], ends[0]]
                    }
                });
                corners.join_concurrently(one[0], other[0]);
                corners.join_concurrently(one[1], other[1]);
            });
        // Twice Euler's characteristic: with three edges to every two triangles, it is 2V - F.
        let mut doubled = vec![0i64; self.count()];
        for (side, &shell) in (0..)
            .zip(&self.of_sides)
            .filter(|&(_, &shell)| shell != NO_SHELL)
        {
            let own = (0..3).map(|corner| 2 * (3 * (side / 2) + corner) + side % 2);
            doubled[shell as usize] +=
                2 * own.filter(|&corner| corners.find(corner) == corner).count() as i64 - 1;
        }
        doubled
            .into_iter()
            .map(|doubled| ((4 - doubled) / 4).max(0) as usize)
            .collect()
    }
}

/// The half-edges before and after a wedge, each with the side of its triangle that faces the wedge.
type Wedge = [(HalfEdge, usize); 2];

/// `None` if it is void.
#[inline]
fn wedge_after(complex: &Complex, rings: &RadialCycles, half_edge: HalfEdge) -> Option<Wedge> {
    let fill = Some(half_edge.fills(complex)[1]).filter(|&fill| fill != VOID)?;
    // The next triangle closes the wedge, unless the weld has pressed some flat and so left the
    // ring out of order. Then a fill's beginnings and ends still match like brackets.
    let mut depth = 0;
    for next in rings.round(rings.next(half_edge)) {
        let [before, after] = next.fills(complex);
        if before == fill {
            if depth == 0 {
                return Some([
                    (half_edge, half_edge.ascends(complex).into()),
                    (next, (!next.ascends(complex)).into()),
                ]);
            }
            depth -= 1;
        }
        depth += usize::from(after == fill);
    }
    None
}
