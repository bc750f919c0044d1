//! Shells: the connected pieces of the boundaries of filled volumes.

use rayon::prelude::*;

use super::rings::{HalfEdge, Rings};
use super::{BATCH, Soup, VOID};
use crate::math::SharedSets;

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
        let sides = SharedSets::new(2 * soup.triangles.len());
        for_each_wedge(soup, rings, |[(one, side), (other, facing)]| {
            sides.join((2 * one.triangle() + side) as u32, (2 * other.triangle() + facing) as u32);
        });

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
        let shell = |side: usize| Some(self.of_sides[2 * triangle + side]).filter(|&shell| shell != NO_SHELL);
        [shell(0), shell(1)]
    }

    /// The genus of each shell. Corners are one point only where wedges join them, so that every shell
    /// is a closed 2-manifold.
    pub fn genera(&self, soup: &Soup, rings: &Rings) -> Vec<usize> {
        let corners = SharedSets::new(3 * self.of_sides.len());
        for_each_wedge(soup, rings, |wedge| {
            let [one, other] = wedge.map(|(half_edge, side)| {
                let ends = [half_edge, half_edge.next()].map(|corner| 2 * corner.0 + side as u32);
                if half_edge.ascends(soup) { ends } else { [ends[1], ends[0]] }
            });
            corners.join(one[0], other[0]);
            corners.join(one[1], other[1]);
        });
        // Twice Euler's characteristic: with three edges to every two triangles, it is 2V - F.
        let mut doubled = vec![0i64; self.count()];
        for (side, &shell) in (0..).zip(&self.of_sides).filter(|&(_, &shell)| shell != NO_SHELL) {
            let own = (0..3).map(|corner| 2 * (3 * (side / 2) + corner) + side % 2);
            doubled[shell as usize] +=
                2 * own.filter(|&corner| corners.find(corner) == corner).count() as i64 - 1;
        }
        doubled.into_iter().map(|doubled| ((4 - doubled) / 4).max(0) as usize).collect()
    }
}

/// Visits each filled wedge round each mesh edge, as the half-edges before and after it, each with the
/// side of its triangle that faces the wedge.
fn for_each_wedge(soup: &Soup, rings: &Rings, visit: impl Fn([(HalfEdge, usize); 2]) + Sync) {
    (0..soup.triangles.len()).into_par_iter().with_min_len(BATCH).for_each(|triangle| {
        let fills = soup.facet_of(triangle).fills;
        for half_edge in (0..3).map(|corner| HalfEdge(3 * triangle as u32 + corner)) {
            let side = usize::from(half_edge.ascends(soup));
            if fills[side] == VOID {
                continue;
            }
            // The next triangle closes the wedge, unless the weld has pressed some flat and so left the
            // ring out of order. Then a fill's beginnings and ends still match like brackets.
            let mut depth = 0;
            for next in rings.round(rings.next(half_edge)) {
                let facing = usize::from(!next.ascends(soup));
                let others = soup.facet_of(next.triangle()).fills;
                if others[facing] == fills[side] {
                    if depth == 0 {
                        visit([(half_edge, side), (next, facing)]);
                        break;
                    }
                    depth -= 1;
                }
                depth += usize::from(others[1 - facing] == fills[side]);
            }
        }
    });
}
