//! Shells: the connected components of the boundaries of regions.
//!
//! A *wedge* is the space between two consecutive triangles of a radial cycle.

use rayon::prelude::*;

use super::faces::FacePartition;
use super::radial::{HalfEdge, RadialCycles};
use super::{BATCH, Complex, RegionLabel, VOID};
use crate::math::DisjointSets;

const NO_SHELL: u32 = u32::MAX;

/// Two sides of triangles are in one shell if they face each other across a wedge of one label.
pub struct Shells {
    /// Item `2t` is the shell behind triangle `t`, and `2t + 1` the one in front.
    of_sides: Vec<u32>,
    /// The label of each shell, which is never void.
    pub labels: Vec<RegionLabel>,
}

impl Shells {
    pub fn find(complex: &Complex, cycles: &RadialCycles, faces: &FacePartition) -> Self {
        // The elements to join are sides. A face between two labels has two, told apart by label. A
        // sheet has one label and its triangles may face either way, so each triangle has two.
        let is_sheet = |[behind, in_front]: [RegionLabel; 2]| behind == in_front;
        let has_sheets = complex.facets.iter().any(|facet| is_sheet(facet.labels));
        let sides = DisjointSets::new(
            2 * (faces.count
                + if has_sheets {
                    complex.triangles.len()
                } else {
                    0
                }),
        );
        let sides_of = |triangle: usize| {
            let labels = complex.facet_of(triangle).labels;
            let owner = if is_sheet(labels) {
                (faces.count + triangle) as u32
            } else {
                faces.of_triangles[triangle]
            };
            // The side with the lower label is the even one, whichever way this triangle faces.
            let behind = 2 * owner + u32::from(labels[0] > labels[1]);
            [behind, behind ^ 1]
        };

        // Join the two sides that bound each wedge. Within a face between two labels they are one
        // element already, so only features need a visit.
        let join = |[(one, side), (other, facing)]: Wedge| {
            sides.join_concurrently(
                sides_of(one.triangle())[side],
                sides_of(other.triangle())[facing],
            );
        };
        faces
            .features
            .par_iter()
            .with_min_len(BATCH)
            .filter_map(|&each| wedge_after(complex, cycles, each))
            .for_each(join);

        // The triangles of a sheet must be joined across its interior edges too.
        if has_sheets {
            let on_sheets = HalfEdge::all_in_parallel(complex)
                .filter(|each| is_sheet(complex.facet_of(each.triangle()).labels));
            on_sheets
                .filter_map(|each| wedge_after(complex, cycles, each))
                .for_each(join);
        }

        // Number the shells in order of their first triangles. A void side was never joined, and
        // gets no number.
        let (sets, set_count) = sides.into_numbering();
        let (mut shell_of_set, mut labels) = (vec![NO_SHELL; set_count], Vec::new());
        let mut of_sides = Vec::with_capacity(2 * complex.triangles.len());
        for triangle in 0..complex.triangles.len() {
            for (side, label) in sides_of(triangle)
                .into_iter()
                .zip(complex.facet_of(triangle).labels)
            {
                let shell = &mut shell_of_set[sets[side as usize] as usize];
                if (*shell == NO_SHELL) & (label != VOID) {
                    *shell = labels.len() as u32;
                    labels.push(label);
                }
                of_sides.push(*shell);
            }
        }
        Self { of_sides, labels }
    }

    pub fn count(&self) -> usize {
        self.labels.len()
    }

    /// The shell behind a triangle, then the one in front.
    pub fn beside(&self, triangle: usize) -> [Option<u32>; 2] {
        let shell = |side: usize| {
            Some(self.of_sides[2 * triangle + side]).filter(|&shell| shell != NO_SHELL)
        };
        [shell(0), shell(1)]
    }

    /// The genus of each shell. Corners count as one point only where wedges join them, which
    /// splits non-manifold edges and points and makes every shell a closed 2-manifold.
    pub fn genera(&self, complex: &Complex, cycles: &RadialCycles) -> Vec<usize> {
        // Element `2h + side` is the corner where half-edge `h` starts, on that side of its
        // triangle.
        let corners = DisjointSets::new(3 * self.of_sides.len());
        HalfEdge::all_in_parallel(complex)
            .filter_map(|each| wedge_after(complex, cycles, each))
            .for_each(|wedge| {
                // A wedge joins the corners at the lower end of its edge, and those at the upper
                // end.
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

        // Twice the Euler characteristic is 2V - F, as E = 3F / 2. Each point is counted at the
        // corner that represents its set.
        let mut doubled = vec![0i64; self.count()];
        for (side, &shell) in (0..)
            .zip(&self.of_sides)
            .filter(|&(_, &shell)| shell != NO_SHELL)
        {
            let own = (0..3).map(|corner| 2 * (3 * (side / 2) + corner) + side % 2);
            doubled[shell as usize] +=
                2 * own.filter(|&corner| corners.find(corner) == corner).count() as i64 - 1;
        }

        // The characteristic is 2 - 2 genus.
        doubled
            .into_iter()
            .map(|doubled| ((4 - doubled) / 4).max(0) as usize)
            .collect()
    }
}

/// The half-edges before and after a wedge, each with the side of its triangle that faces the
/// wedge.
type Wedge = [(HalfEdge, usize); 2];

/// The wedge that follows `half_edge` in its cycle. `None` if it is void, or is never closed.
#[inline]
fn wedge_after(complex: &Complex, cycles: &RadialCycles, half_edge: HalfEdge) -> Option<Wedge> {
    let label = Some(half_edge.labels(complex)[1]).filter(|&label| label != VOID)?;
    // The next triangle closes the wedge, unless the weld has collapsed some and left the cycle out
    // of order. Even then the starts and ends of a label match like brackets.
    let mut depth = 0;
    for next in cycles.cycle_from(cycles.next(half_edge)) {
        let [before, after] = next.labels(complex);
        if before == label {
            if depth == 0 {
                return Some([
                    (half_edge, half_edge.ascends(complex).into()),
                    (next, (!next.ascends(complex)).into()),
                ]);
            }
            depth -= 1;
        }
        depth += usize::from(after == label);
    }
    None
}
