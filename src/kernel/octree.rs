//! Divides space into the cells whose patches are solved one by one.
//!
//! The cells lie on a fixed grid and depend only on the bodies near them, so an edit moves none
//! elsewhere.

use rayon::prelude::*;

use super::cell::{CellOperand, OctreeCell};
use super::formula::BooleanExpression;
use super::scene::{Body, CsgScene};
use crate::math::{Bounds, Vec3};

/// Generic coordinates, so that walls seldom pass through a design's own points.
const ROOT_CORNER: Vec3 = Vec3::new(-1.381_966_011_25, -1.292_893_218_81, -1.422_649_730_81);
const ROOT_SIZE: f64 = 4.0;

/// A cell is divided while it meets more bodies than this that are smaller than itself. Fewer make
/// an edit cheaper; more keep a body from being expanded in many cells.
const SMALL_BODIES: usize = 32;
/// A cell is also divided while it has more facets than this, down to [`MIN_SIZE`].
const MANY_FACETS: usize = 1 << 15;
const MIN_SIZE: f64 = 1.0 / 16.0;

/// Calls `solve` on each cell that some boundary may cross, and gives the results in a fixed order.
pub fn map_cells<T: Send>(
    scene: &CsgScene,
    expression: BooleanExpression,
    solve: &(impl Fn(&OctreeCell) -> T + Sync),
) -> Vec<T> {
    let root = OctreeCell::whole(
        Bounds {
            min: ROOT_CORNER,
            max: ROOT_CORNER + ROOT_SIZE,
        },
        expression,
    );
    descend(
        &root.restricted(root.bounds, scene, |_| false),
        ROOT_SIZE,
        scene,
        solve,
    )
}

/// Whether the scene was not divided.
pub fn is_root(cell: &OctreeCell) -> bool {
    cell.bounds.size().x > ROOT_SIZE * 0.75
}

fn descend<T: Send>(
    cell: &OctreeCell,
    size: f64,
    scene: &CsgScene,
    solve: &(impl Fn(&OctreeCell) -> T + Sync),
) -> Vec<T> {
    // Dividing separates only bodies smaller than the cell, so only those are counted.
    let extent = |body: &Body| body.bounds.size().max_element();
    let small = cell
        .operands
        .iter()
        .filter(|operand| extent(&scene.bodies[operand.body]) < size);
    let facets = |operand: &CellOperand| match operand.fragments.len() {
        0 => scene.bodies[operand.body].facets.len(),
        count => count,
    };
    // A few bodies of very many facets are divided too, to bound what an edit recomputes.
    let is_heavy = size > MIN_SIZE
        && cell.operands.len() > 1
        && cell.operands.iter().map(facets).sum::<usize>() > MANY_FACETS;
    if cell.operands.is_empty() {
        return Vec::new();
    } else if !is_heavy && small.take(SMALL_BODIES + 1).count() <= SMALL_BODIES {
        return vec![solve(cell)];
    }
    // A large body is expanded here once, rather than by each child.
    let expands =
        |body: &Body| extent(body) > size || (is_heavy && 8 * body.facets.len() > MANY_FACETS);
    let has_any_to_expand = cell
        .operands
        .iter()
        .any(|operand| operand.fragments.is_empty() && expands(&scene.bodies[operand.body]));
    let expanded = has_any_to_expand.then(|| cell.restricted(cell.bounds, scene, expands));
    let (cell, center) = (expanded.as_ref().unwrap_or(cell), cell.bounds.center());
    // Each child spans from a corner to the centre.
    let children = cell.bounds.corners().into_par_iter().map(|corner| {
        let child = cell.restricted(Bounds::of([corner, center]), scene, |_| false);
        descend(&child, size / 2.0, scene, solve)
    });
    children.collect::<Vec<_>>().into_iter().flatten().collect()
}
