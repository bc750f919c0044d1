//! Looks for parts and holes that lie between the corners of a cell.
//!
//! Every crease pokes between corners too, and would be followed for ever. So a cell is only halved further for
//! what is small or thin beside the cell itself.

use smallvec::SmallVec;

use super::Field;
use super::lattice::Tetrahedron;
use crate::math::{Bounds, Vec3};

/// In tolerances. The cells for a wall grow with the inverse square of this, and two balls that touch have a
/// wall of air between them that is as thin as one cares to look.
const THINNEST_WALL: f64 = 0.25;
/// In tolerances. A speck costs only a few cells for each halving.
const SMALLEST_SPECK: f64 = 0.001;
/// Three steps halve a box, so the smallest speck takes 33 if the bounds never mislead.
const MOST_STEPS: usize = 96;
/// The sine of half the sharpest edge that is not taken for a wall.
const SHARPEST: f64 = 0.1;

impl Field<'_> {
    /// Whether a wall or a wire, solid or hollow, may pass between corners of `cell`.
    pub(super) fn hides_wall(&self, cell: &Tetrahedron, points: &[Vec3; 4], width: f64) -> bool {
        let pinches = |is_inside: bool| {
            let corners = (0..4).filter(|&corner| (cell.values[corner] <= 0.0) == is_inside);
            let corners: SmallVec<[Vec3; 4]> = corners.map(|corner| points[corner]).collect();
            corners.len() > 1
                && self.slopes_meet(&corners, is_inside)
                && self.finds_other_side(Bounds::of(*points), is_inside)
        };
        width > THINNEST_WALL * self.tolerance && (pinches(false) || pinches(true))
    }

    /// Whether there is a separate part or hole at a cell whose corners are all on one side.
    pub(super) fn hides_speck(
        &self,
        cell: Bounds,
        whole: Bounds,
        width: f64,
        is_inside: bool,
    ) -> bool {
        let is_fenced = |reach: f64| {
            let center = cell.min.midpoint(cell.max);
            fence(center, reach, whole).all(|side| self.doubt(&side, is_inside).is_none())
        };
        width > SMALLEST_SPECK * self.tolerance
            && (is_fenced(width) || is_fenced(2.0 * width))
            && self.finds_other_side(cell, is_inside)
    }

    /// Whether the other side is found all the way out from `part`, whose surroundings are on this one.
    pub(super) fn escapes(&self, part: Bounds, whole: Bounds, is_inside: bool) -> bool {
        let (center, size) = (part.min.midpoint(part.max), part.size().max_element());
        let is_breached =
            |reach| fence(center, reach, whole).any(|side| self.finds_other_side(side, is_inside));
        [0.6, 1.0, 2.0]
            .into_iter()
            .all(|share| is_breached(share * size))
    }

    /// Whether the ways from `corners` to the other side lead towards each other, and cancel.
    fn slopes_meet(&self, corners: &[Vec3], is_inside: bool) -> bool {
        let center = corners.iter().sum::<Vec3>() / corners.len() as f64;
        let (mut ways, mut inwards) = (SmallVec::<[Vec3; 4]>::new(), 0.0);
        for &corner in corners {
            let range = self.formula.range_in(&Bounds::of([corner]));
            if let Some(uphill) = range.and_then(|range| range.mean_gradient().try_normalize()) {
                let way = if is_inside { uphill } else { -uphill };
                inwards += way.dot(center - corner);
                ways.push(way);
            }
        }
        inwards > 0.0 && shortest_mean(&ways) < SHARPEST
    }

    /// Halves `bounds`, the more doubtful half first, until a middle is strictly on the other side.
    fn finds_other_side(&self, bounds: Bounds, is_inside: bool) -> bool {
        let mut pending = SmallVec::<[Bounds; 16]>::from_elem(bounds, 1);
        for _ in 0..MOST_STEPS {
            let Some(part) = pending.pop() else { break };
            let (center, axis) = (part.min.midpoint(part.max), part.size().max_position());
            let value = self.formula.value_at(center);
            if value != 0.0 && (value < 0.0) != is_inside {
                return true;
            }
            if part.size()[axis] > SMALLEST_SPECK * self.tolerance / 2.0 {
                let mut halves = [part; 2];
                (halves[0].max[axis], halves[1].min[axis]) = (center[axis], center[axis]);
                let mut halves = halves.map(|half| (self.doubt(&half, is_inside), half));
                if halves[0].0 > halves[1].0 {
                    halves.reverse();
                }
                pending.extend(
                    halves
                        .into_iter()
                        .filter_map(|(doubt, half)| doubt.map(|_| half)),
                );
            }
        }
        false
    }

    /// How far the formula may reach to the other side in `bounds`. `None` if it certainly does not.
    fn doubt(&self, bounds: &Bounds, is_inside: bool) -> Option<f64> {
        match self.formula.range_in(bounds) {
            None => is_inside.then_some(f64::INFINITY),
            Some(range) if is_inside => {
                (range.value.high > 0.0 || range.has_gaps).then_some(range.value.high)
            }
            Some(range) => (range.value.low <= 0.0).then_some(-range.value.low),
        }
    }
}

/// The sides of the cube that reaches so far from `center`, as far as they are within `whole`.
fn fence(center: Vec3, reach: f64, whole: Bounds) -> impl Iterator<Item = Bounds> {
    let cube = Bounds {
        min: (center - reach).max(whole.min),
        max: (center + reach).min(whole.max),
    };
    let levels = (0..3).flat_map(move |axis| [(axis, cube.min[axis]), (axis, cube.max[axis])]);
    levels
        .filter(move |&(axis, level)| whole.min[axis] < level && level < whole.max[axis])
        .map(move |(axis, level)| {
            let mut side = cube;
            (side.min[axis], side.max[axis]) = (level, level);
            side
        })
}

/// About the least length of a weighted mean of `vectors`, and never less (after Gilbert).
fn shortest_mean(vectors: &[Vec3]) -> f64 {
    let mut mean = vectors[0];
    for &vector in vectors.iter().cycle().take(8 * vectors.len()) {
        let step = vector - mean;
        if mean.dot(step) < 0.0 {
            mean += step * (-mean.dot(step) / step.length_squared()).min(1.0);
        }
    }
    mean.length()
}
