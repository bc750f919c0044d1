//! Finds the tetrahedra that hold the solid's boundary, each small enough for a flat patch.

use rayon::prelude::*;

use super::lattice::{Lattice, Tetrahedron};
use super::patch::{Corner, surface_in};
use super::range::Range;
use super::{Field, TooIntricate};
use crate::limits::{Cap, Limit};
use crate::math::{Bounds, Interval, Vec3};

/// About half a gigabyte.
pub const MOST_CELLS: Cap = Limit::Facets.scaling(4_000_000);

/// Gradients that stray by less than this share of their mean are within 90° of each other. Then the surface
/// in the cell is one sheet with no fold (after Plantinga and Vegter).
const STEADY: f64 = 0.7;

/// In tolerances. No point of a triangle is further from its corners than its longest side over √3.
const CREASE_CELL: f64 = 1.7;

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Drop,
    Keep,
    Halve,
}

impl Field<'_> {
    pub(super) fn survey(&self, lattice: &mut Lattice) -> Result<Vec<Tetrahedron>, TooIntricate> {
        let (mut kept, mut fresh) = (
            Vec::new(),
            lattice.roots(|point| self.formula.value_at(point)),
        );
        while !fresh.is_empty() {
            if kept.len() + fresh.len() > MOST_CELLS.get() {
                return Err(TooIntricate);
            }
            let verdicts: Vec<_> = fresh
                .par_iter()
                .map(|cell| self.judge(lattice, cell))
                .collect();
            for (cell, verdict) in fresh.into_iter().zip(verdicts) {
                if verdict == Verdict::Halve {
                    lattice.halve(cell.middle());
                }
                kept.extend((verdict != Verdict::Drop).then_some(cell));
            }
            let is_halved: Vec<_> = kept
                .par_iter()
                .map(|cell| lattice.is_halved(cell))
                .collect();
            let mut is_halved = is_halved.into_iter();
            let halved: Vec<_> = kept
                .extract_if(.., |_| is_halved.next() == Some(true))
                .collect();
            let halves = |cell: &Tetrahedron| {
                cell.halves(self.formula.value_at(lattice.position(cell.middle())))
            };
            fresh = halved
                .par_iter()
                .map(halves)
                .collect::<Vec<_>>()
                .into_flattened();
        }
        Ok(kept)
    }

    fn judge(&self, lattice: &Lattice, cell: &Tetrahedron) -> Verdict {
        let points = cell.sites.map(|site| lattice.position(site));
        let bounds = Bounds::of(points);
        let inside_count = cell.values.iter().filter(|&&value| value <= 0.0).count();
        let is_crossed = inside_count % 4 != 0;
        let on_wall = |face: [usize; 3]| {
            lattice
                .wall_of(face.map(|corner| cell.sites[corner]))
                .is_some()
        };
        let settled = || {
            let is_needed =
                is_crossed || inside_count == 4 && cell.faces().into_iter().any(on_wall);
            if is_needed {
                Verdict::Keep
            } else {
                Verdict::Drop
            }
        };
        let width = EDGES
            .iter()
            .map(|&[from, to]| points[from].distance(points[to]))
            .fold(0.0, f64::max);
        let Some(range) = self.formula.range_in(&bounds) else {
            return settled();
        };
        if !is_crossed && self.is_one_sided(&range, &points) {
            return settled();
        }
        // From here on even a cell with no patch is kept: a neighbour's halving may find the surface in it.
        if cell.is_finest() {
            return Verdict::Keep;
        }
        let outward = steady_direction(&range);
        // A steady formula has no part of its own in the cell, but a wall can cut one off.
        let at_wall = bounds.min.cmpeq(lattice.bounds.min).any()
            || bounds.max.cmpeq(lattice.bounds.max).any();
        let is_small = width <= CREASE_CELL * self.tolerance;
        let may_hide = if outward.is_some() { at_wall } else { is_small };
        if may_hide
            && !is_crossed
            && self.hides_speck(bounds, lattice.bounds, width, inside_count == 4)
        {
            return Verdict::Halve;
        }
        if is_small {
            let is_thin = outward.is_none() && self.hides_wall(cell, &points, width);
            return if is_thin {
                Verdict::Halve
            } else {
                Verdict::Keep
            };
        }
        let Some(outward) = outward else {
            return Verdict::Halve;
        };
        let reach = outward * self.reach();
        let is_faithful = if is_crossed {
            let corner = |from, to| Corner::between(self, lattice, cell, from, to);
            let mut triangles = surface_in(cell, corner).into_iter();
            triangles.all(|triangle| {
                self.formula
                    .follows(triangle.map(|corner| corner.position), reach)
            })
        } else {
            // The surface may bulge in between the corners, but only a little.
            let deeper = if inside_count == 4 { -reach } else { reach };
            let middles = EDGES
                .iter()
                .map(|&[from, to]| points[from].midpoint(points[to]));
            let centres = points.map(|point| (points.iter().sum::<Vec3>() - point) / 3.0);
            middles
                .chain(centres)
                .all(|sample| self.formula.holds(sample + deeper) == (inside_count == 4))
        };
        if is_faithful {
            Verdict::Keep
        } else {
            Verdict::Halve
        }
    }

    /// Whether it is certain that the surface misses the tetrahedron.
    fn is_one_sided(&self, range: &Range, points: &[Vec3; 4]) -> bool {
        if range.value.low > 0.0 || range.value.high <= 0.0 && !range.has_gaps {
            return true;
        }
        if range.jumps || range.has_gaps {
            return false;
        }
        // The mean value theorem is much tighter in a small cell.
        let center = points.iter().sum::<Vec3>() / 4.0;
        let rise = |point: Vec3| {
            let along =
                |axis: usize| range.gradient[axis] * Interval::at(point[axis] - center[axis]);
            along(0) + along(1) + along(2)
        };
        let rises = points
            .iter()
            .fold(Interval::ZERO, |rises, &point| rises.hull(rise(point)));
        !(rises + Interval::at(self.formula.value_at(center))).contains(0.0)
    }
}

const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];

fn steady_direction(range: &Range) -> Option<Vec3> {
    let mean = range.mean_gradient();
    let spread = Vec3::from(range.gradient.map(|part| part.high)) - mean;
    let is_steady = !range.has_gaps && !range.jumps && spread.length() <= STEADY * mean.length();
    mean.try_normalize().filter(|_| is_steady)
}
