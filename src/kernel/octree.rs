//! Divides space into the cells whose patches are solved one by one.
//!
//! The cells lie on a fixed grid and depend only on the bodies near them, so an edit moves none elsewhere.

use rayon::prelude::*;

use super::cell::{Cell, Part};
use super::formula::Formula;
use super::scene::{Body, Scene};
use crate::math::{Bounds, Vec3};

/// Off every round number, so that walls seldom pass through a design's own points.
const ROOT_CORNER: Vec3 = Vec3::new(-1.381_966_011_25, -1.292_893_218_81, -1.422_649_730_81);
const ROOT_SIZE: f64 = 4.0;

/// A cell is divided while it meets more bodies than this that are smaller than itself. Fewer make an
/// edit cheaper; more spare a body from being opened in many cells.
const SMALL_BODIES: usize = 32;
/// A cell is also divided while it has more facets than this, down to [`LEAST_SIZE`].
const MANY_FACETS: usize = 1 << 15;
const LEAST_SIZE: f64 = 1.0 / 16.0;

/// Calls `solve` on each cell that some boundary may cross, and gives the results in a fixed order.
pub fn map_cells<T: Send>(
    scene: &Scene,
    formula: Formula,
    solve: &(impl Fn(&Cell) -> T + Sync),
) -> Vec<T> {
    let root = Cell::whole(
        Bounds {
            min: ROOT_CORNER,
            max: ROOT_CORNER + ROOT_SIZE,
        },
        formula,
    );
    descend(
        &root.restricted(root.bounds, scene, |_| false),
        ROOT_SIZE,
        scene,
        solve,
    )
}

fn descend<T: Send>(
    cell: &Cell,
    size: f64,
    scene: &Scene,
    solve: &(impl Fn(&Cell) -> T + Sync),
) -> Vec<T> {
    let extent = |body: &Body| body.bounds.size().max_element();
    let small = cell
        .parts
        .iter()
        .filter(|part| extent(&scene.bodies[part.body as usize]) < size);
    let facets = |part: &Part| match part.pieces.len() {
        0 => scene.bodies[part.body as usize].facets.len(),
        count => count,
    };
    let is_heavy = size > LEAST_SIZE
        && cell.parts.len() > 1
        && cell.parts.iter().map(facets).sum::<usize>() > MANY_FACETS;
    if cell.parts.is_empty() {
        return Vec::new();
    } else if !is_heavy && small.take(SMALL_BODIES + 1).count() <= SMALL_BODIES {
        return vec![solve(cell)];
    }
    // A large body is opened here once, rather than by each child.
    let opens =
        |body: &Body| extent(body) > size || (is_heavy && 8 * body.facets.len() > MANY_FACETS);
    let has_any_to_open = cell
        .parts
        .iter()
        .any(|part| part.pieces.is_empty() && opens(&scene.bodies[part.body as usize]));
    let opened = has_any_to_open.then(|| cell.restricted(cell.bounds, scene, opens));
    let (cell, center) = (opened.as_ref().unwrap_or(cell), cell.bounds.center());
    let children = cell.bounds.corners().into_par_iter().map(|corner| {
        let child = cell.restricted(Bounds::of([corner, center]), scene, |_| false);
        descend(&child, size / 2.0, scene, solve)
    });
    children.collect::<Vec<_>>().into_iter().flatten().collect()
}
