//! The edges of an arrangement's triangles, each with the facets that use it.

use crate::brep::Complex;
use crate::math::Jagged;

/// One triangle's use of an edge.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct EdgeUse {
    upper_end: u32,
    pub facet: u32,
    /// Whether the triangle runs along the edge from its lower-numbered end to the higher.
    pub ascends: bool,
}

pub struct EdgeTable {
    by_lower_end: Jagged<EdgeUse>,
}

impl EdgeTable {
    pub fn of(complex: &Complex) -> Self {
        let uses = complex
            .triangles
            .iter()
            .zip(&complex.triangle_facets)
            .flat_map(|(&[a, b, c], &facet)| {
                [(a, b), (b, c), (c, a)].map(|(from, to)| {
                    (
                        from.min(to),
                        EdgeUse {
                            upper_end: from.max(to),
                            facet,
                            ascends: from < to,
                        },
                    )
                })
            });
        let mut by_lower_end = Jagged::collect(complex.points.len(), uses);

        // Sorting by the upper end makes the uses of each edge adjacent.
        for point in 0..by_lower_end.len() {
            let range = by_lower_end.range(point);
            by_lower_end.items_mut()[range].sort_unstable();
        }
        Self { by_lower_end }
    }

    /// Each edge's ends, ascending, and its uses.
    pub fn iter(&self) -> impl Iterator<Item = ([u32; 2], &[EdgeUse])> {
        (0..)
            .zip(self.by_lower_end.iter())
            .flat_map(|(lower_end, uses)| {
                uses.chunk_by(|a, b| a.upper_end == b.upper_end)
                    .map(move |uses| ([lower_end, uses[0].upper_end], uses))
            })
    }
}
