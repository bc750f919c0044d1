//! Detects components, voids and thin walls that the corners of a cell miss.
//!
//! Every crease also passes between corners, and would be refined without end. So a cell is
//! bisected further only for features that are small or thin relative to the cell.

use smallvec::SmallVec;

use super::ScalarField;
use super::lattice::Tetrahedron;
use crate::math::{Bounds, Vec3};

/// In tolerances. The cell count of a wall grows with the inverse square of this, and the gap
/// between two touching balls is arbitrarily thin.
const MIN_WALL_THICKNESS: f64 = 0.25;
/// In tolerances. A small component costs only a few cells per bisection.
const MIN_COMPONENT_SIZE: f64 = 0.001;
/// Three steps halve a box, so the smallest component takes 33 if the bounds never mislead.
const MAX_STEPS: usize = 96;
/// The sine of half the sharpest edge that is not taken for a wall.
const MIN_WEDGE_SINE: f64 = 0.1;

impl ScalarField<'_> {
    /// Whether a wall or a wire, solid or hollow, may pass between corners of `cell`.
    pub(super) fn may_hide_thin_wall(
        &self,
        cell: &Tetrahedron,
        points: &[Vec3; 4],
        width: f64,
    ) -> bool {
        let pinches = |is_inside: bool| {
            let corners = (0..4).filter(|&corner| (cell.values[corner] <= 0.0) == is_inside);
            let corners: SmallVec<[Vec3; 4]> = corners.map(|corner| points[corner]).collect();
            corners.len() > 1
                && self.gradients_oppose(&corners, is_inside)
                && self.finds_opposite_sign(Bounds::of(*points), is_inside)
        };
        width > MIN_WALL_THICKNESS * self.tolerance && (pinches(false) || pinches(true))
    }

    /// Whether there is a separate part or hole at a cell whose corners are all on one side.
    pub(super) fn may_hide_component(
        &self,
        cell: Bounds,
        whole: Bounds,
        width: f64,
        is_inside: bool,
    ) -> bool {
        let is_enclosed = |radius: f64| {
            let center = cell.min.midpoint(cell.max);
            cube_faces(center, radius, whole)
                .all(|side| self.possible_overshoot(&side, is_inside).is_none())
        };
        width > MIN_COMPONENT_SIZE * self.tolerance
            && (is_enclosed(width) || is_enclosed(2.0 * width))
            && self.finds_opposite_sign(cell, is_inside)
    }

    /// Whether the opposite sign is found on each of three cubes around `part`, whose surroundings
    /// have the sign `is_inside`.
    pub(super) fn extends_beyond(&self, part: Bounds, whole: Bounds, is_inside: bool) -> bool {
        let (center, size) = (part.min.midpoint(part.max), part.size().max_element());
        let is_breached = |radius| {
            cube_faces(center, radius, whole).any(|side| self.finds_opposite_sign(side, is_inside))
        };
        [0.6, 1.0, 2.0]
            .into_iter()
            .all(|fraction| is_breached(fraction * size))
    }

    /// Whether the gradient directions from `corners` towards the surface converge and cancel, as
    /// they do across a thin wall.
    fn gradients_oppose(&self, corners: &[Vec3], is_inside: bool) -> bool {
        let center = corners.iter().sum::<Vec3>() / corners.len() as f64;
        let (mut directions, mut inwards) = (SmallVec::<[Vec3; 4]>::new(), 0.0);
        for &corner in corners {
            let range = self.formula.range_in(&Bounds::of([corner]));
            if let Some(uphill) = range.and_then(|range| range.mean_gradient().try_normalize()) {
                let direction = if is_inside { uphill } else { -uphill };
                inwards += direction.dot(center - corner);
                directions.push(direction);
            }
        }
        inwards > 0.0 && min_norm_in_hull(&directions) < MIN_WEDGE_SINE
    }

    /// Bisects `bounds`, the more promising half first, until a centre has strictly the opposite
    /// sign.
    fn finds_opposite_sign(&self, bounds: Bounds, is_inside: bool) -> bool {
        let mut pending = SmallVec::<[Bounds; 16]>::from_elem(bounds, 1);
        for _ in 0..MAX_STEPS {
            let Some(part) = pending.pop() else { break };
            let (center, axis) = (part.min.midpoint(part.max), part.size().max_position());
            let value = self.formula.value_at(center);
            if value != 0.0 && (value < 0.0) != is_inside {
                return true;
            }
            if part.size()[axis] > MIN_COMPONENT_SIZE * self.tolerance / 2.0 {
                let mut children = [part; 2];
                (children[0].max[axis], children[1].min[axis]) = (center[axis], center[axis]);
                let mut children =
                    children.map(|half| (self.possible_overshoot(&half, is_inside), half));
                if children[0].0 > children[1].0 {
                    children.reverse();
                }
                pending.extend(
                    children
                        .into_iter()
                        .filter_map(|(possible_overshoot, half)| possible_overshoot.map(|_| half)),
                );
            }
        }
        false
    }

    /// How far past zero the formula may go in `bounds`. `None` if it certainly keeps its sign.
    fn possible_overshoot(&self, bounds: &Bounds, is_inside: bool) -> Option<f64> {
        match self.formula.range_in(bounds) {
            None => is_inside.then_some(f64::INFINITY),
            Some(range) if is_inside => {
                (range.value.high > 0.0 || range.may_be_undefined).then_some(range.value.high)
            }
            Some(range) => (range.value.low <= 0.0).then_some(-range.value.low),
        }
    }
}

/// The faces of the cube with half-width `radius` about `center`, clipped to `whole`.
fn cube_faces(center: Vec3, radius: f64, whole: Bounds) -> impl Iterator<Item = Bounds> {
    let cube = Bounds {
        min: (center - radius).max(whole.min),
        max: (center + radius).min(whole.max),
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

/// An upper estimate of the distance from the origin to the convex hull of `vectors` (Gilbert's
/// algorithm).
fn min_norm_in_hull(vectors: &[Vec3]) -> f64 {
    let mut mean = vectors[0];
    for &vector in vectors.iter().cycle().take(8 * vectors.len()) {
        let step = vector - mean;
        if mean.dot(step) < 0.0 {
            mean += step * (-mean.dot(step) / step.length_squared()).min(1.0);
        }
    }
    mean.length()
}
