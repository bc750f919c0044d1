//! Shells: the connected pieces of the boundaries of filled volumes.

use super::rings::{HalfEdge, Rings};
use super::{Soup, VOID};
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
    pub fn find(soup: &Soup, rings: &Rings) -> Self {
        let mut sides = DisjointSets::new(2 * soup.triangles.len());
        for triangle in 0..soup.triangles.len() {
            let fills = soup.facet_of(triangle).fills;
            for half_edge in (0..3).map(|corner| HalfEdge(3 * triangle as u32 + corner)) {
                let side = usize::from(half_edge.ascends(soup));
                if fills[side] == VOID {
                    continue;
                }
                let next = rings.next(half_edge);
                let facing = usize::from(!next.ascends(soup));
                if soup.facet_of(next.triangle()).fills[facing] == fills[side] {
                    sides.join((2 * triangle + side) as u32, (2 * next.triangle() + facing) as u32);
                }
            }
        }

        // Each void side is a set of its own, and gets no number.
        let (mut of_sides, set_count) = sides.into_numbering();
        let mut shell_of_set = Vec::with_capacity(set_count);
        let mut fills = Vec::new();
        for (side, set) in of_sides.iter_mut().enumerate() {
            if *set as usize == shell_of_set.len() {
                let fill = soup.facet_of(side / 2).fills[side % 2];
                shell_of_set.push(if fill == VOID { NO_SHELL } else { fills.len() as u32 });
                fills.extend((fill != VOID).then_some(fill));
            }
            *set = shell_of_set[*set as usize];
        }
        Self { of_sides, fills }
    }

    pub fn count(&self) -> usize {
        self.fills.len()
    }

    /// The shell behind a triangle, then the one in front.
    pub fn beside(&self, triangle: usize) -> [Option<u32>; 2] {
        [0, 1].map(|side| Some(self.of_sides[2 * triangle + side]).filter(|&shell| shell != NO_SHELL))
    }
}
