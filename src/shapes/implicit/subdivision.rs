//! Adaptive subdivision: finds the tetrahedra that contain the solid's boundary, each small enough
//! for a planar patch.

use rayon::prelude::*;

use super::lattice::{Lattice, Tetrahedron};
use super::marching_tetrahedra::{SurfaceVertex, surface_in};
use super::range::FormulaRange;
use super::{ScalarField, TooManyCells};
use crate::limits::{Limit, ScaledLimit};
use crate::math::{Bounds, Interval, Vec3};

/// About half a gigabyte.
pub const MAX_CELLS: ScaledLimit = Limit::Facets.scaling(4_000_000);

/// Gradients that deviate by less than this fraction of their mean are within 90° of each other.
/// Then the surface in the cell is one sheet with no fold (after Plantinga and Vegter).
const MAX_GRADIENT_SPREAD: f64 = 0.7;

/// In tolerances. No point of a triangle is further from its corners than its longest side over √3.
const CREASE_CELL_SIZE: f64 = 1.7;

#[derive(Clone, Copy, PartialEq)]
enum CellAction {
    Drop,
    Keep,
    Bisect,
}

impl ScalarField<'_> {
    pub(super) fn subdivide(
        &self,
        lattice: &mut Lattice,
    ) -> Result<Vec<Tetrahedron>, TooManyCells> {
        let (mut kept, mut fresh) = (
            Vec::new(),
            lattice.roots(|point| self.formula.value_at(point)),
        );
        while !fresh.is_empty() {
            if kept.len() + fresh.len() > MAX_CELLS.get() {
                return Err(TooManyCells);
            }
            let actions: Vec<_> = fresh
                .par_iter()
                .map(|cell| self.classify(lattice, cell))
                .collect();
            for (cell, action) in fresh.into_iter().zip(actions) {
                if action == CellAction::Bisect {
                    lattice.bisect(cell.middle());
                }
                kept.extend((action != CellAction::Drop).then_some(cell));
            }
            let is_bisected: Vec<_> = kept
                .par_iter()
                .map(|cell| lattice.is_bisected(cell))
                .collect();
            let mut is_bisected = is_bisected.into_iter();
            let bisected: Vec<_> = kept
                .extract_if(.., |_| is_bisected.next() == Some(true))
                .collect();
            let children = |cell: &Tetrahedron| {
                cell.children(self.formula.value_at(lattice.position(cell.middle())))
            };
            fresh = bisected
                .par_iter()
                .map(children)
                .collect::<Vec<_>>()
                .into_flattened();
        }
        Ok(kept)
    }

    fn classify(&self, lattice: &Lattice, cell: &Tetrahedron) -> CellAction {
        let points = cell.nodes.map(|node| lattice.position(node));
        let bounds = Bounds::of(points);
        let inside_count = cell.values.iter().filter(|&&value| value <= 0.0).count();
        let is_crossed = inside_count % 4 != 0;
        let on_wall = |face: [usize; 3]| {
            lattice
                .wall_of(face.map(|corner| cell.nodes[corner]))
                .is_some()
        };
        let settled = || {
            let is_needed =
                is_crossed || inside_count == 4 && cell.faces().into_iter().any(on_wall);
            if is_needed {
                CellAction::Keep
            } else {
                CellAction::Drop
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
        // From here on even a cell with no patch is kept: a neighbour's bisection may find the
        // surface in it.
        if cell.is_finest() {
            return CellAction::Keep;
        }
        let outward = monotone_direction(&range);
        // A monotone formula has no isolated component in the cell, but a wall of the box can cut
        // one off.
        let at_wall = bounds.min.cmpeq(lattice.bounds.min).any()
            || bounds.max.cmpeq(lattice.bounds.max).any();
        let is_small = width <= CREASE_CELL_SIZE * self.tolerance;
        let may_hide = if outward.is_some() { at_wall } else { is_small };
        if may_hide
            && !is_crossed
            && self.may_hide_component(bounds, lattice.bounds, width, inside_count == 4)
        {
            return CellAction::Bisect;
        }
        if is_small {
            let is_thin = outward.is_none() && self.may_hide_thin_wall(cell, &points, width);
            return if is_thin {
                CellAction::Bisect
            } else {
                CellAction::Keep
            };
        }
        let Some(outward) = outward else {
            return CellAction::Bisect;
        };
        let margin = outward * self.margin();
        let is_within_tolerance = if is_crossed {
            let corner = |from, to| SurfaceVertex::between(self, lattice, cell, from, to);
            let mut triangles = surface_in(cell, corner).into_iter();
            triangles.all(|triangle| {
                self.formula
                    .approximates(triangle.map(|corner| corner.position), margin)
            })
        } else {
            // The surface may bulge in between the corners, but only a little.
            let deeper = if inside_count == 4 { -margin } else { margin };
            let middles = EDGES
                .iter()
                .map(|&[from, to]| points[from].midpoint(points[to]));
            let centres = points.map(|point| (points.iter().sum::<Vec3>() - point) / 3.0);
            middles
                .chain(centres)
                .all(|sample| self.formula.is_inside(sample + deeper) == (inside_count == 4))
        };
        if is_within_tolerance {
            CellAction::Keep
        } else {
            CellAction::Bisect
        }
    }

    /// Whether it is certain that the surface misses the tetrahedron.
    fn is_one_sided(&self, range: &FormulaRange, points: &[Vec3; 4]) -> bool {
        if range.value.low > 0.0 || range.value.high <= 0.0 && !range.may_be_undefined {
            return true;
        }
        if range.may_jump || range.may_be_undefined {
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

fn monotone_direction(range: &FormulaRange) -> Option<Vec3> {
    let mean = range.mean_gradient();
    let spread = Vec3::from(range.gradient.map(|part| part.high)) - mean;
    let is_monotone = !range.may_be_undefined
        && !range.may_jump
        && spread.length() <= MAX_GRADIENT_SPREAD * mean.length();
    mean.try_normalize().filter(|_| is_monotone)
}
