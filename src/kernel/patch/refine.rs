//! Bisects a cell until each subcell has few planes, and solves the subcells.

use smallvec::SmallVec;

use super::CellPatch;
use super::candidates::CandidateSearch;
use super::classify::VertexClassifier;
use crate::kernel::cell::OctreeCell;
use crate::kernel::scene::{BodyKind, CsgScene, PlaneId};
use crate::math::{Bounds, Vec3};

/// A search among this many planes costs about as much as halving the cell again.
const FEW_PLANES: usize = 40;
/// The halves of a cell with more fragments than this are solved in parallel. Those of
/// non-convex bodies cost more each, so fewer of them are enough.
const MANY_FRAGMENTS: usize = 4096;
/// Near the middle, but off a design's planes of symmetry.
const CUT_FRACTION: f64 = 0.487_131_7;
/// No cut separates planes through one point or line, so only this many cuts on the way to a
/// subcell may make no progress.
const MAX_STALLED_CUTS: u32 = 7;
/// In error radii: no cell smaller than this is cut, and one under [`SMALL_SIZE`] only if both
/// halves lose fragments.
const MIN_SIZE: f64 = 64.0;
const SMALL_SIZE: f64 = 16384.0;

/// The patches of an expanded cell, in an order that depends on the cell alone.
pub fn solve(cell: OctreeCell, scene: &CsgScene) -> Vec<CellPatch> {
    solve_in_parallel(cell, scene, 0)
}

fn solve_in_parallel(cell: OctreeCell, scene: &CsgScene, stalled_cuts: u32) -> Vec<CellPatch> {
    let mut bodies = cell.operands.iter().map(|it| &scene.bodies[it.body]);
    let many = if bodies.all(|body| body.kind == BodyKind::Convex) {
        MANY_FRAGMENTS
    } else {
        MANY_FRAGMENTS / 16
    };
    // A lone body needs no halves, unless they are to share the work.
    if cell.fragments.len()
        > if cell.operands.len() > 1 {
            many
        } else {
            MANY_FRAGMENTS
        }
        && let Some(([lower, upper], stalled_cuts)) = halves(&cell, scene, stalled_cuts)
    {
        drop(cell);
        let (mut patches, others) = rayon::join(
            || solve_in_parallel(lower, scene, stalled_cuts),
            || solve_in_parallel(upper, scene, stalled_cuts),
        );
        patches.extend(others);
        return patches;
    }
    let mut solver = CellSolver {
        scene,
        classifier: VertexClassifier::new(scene),
        search: CandidateSearch::default(),
    };
    solver.classifier.reserve(cell.fragments.len());
    solver.refine(&cell, stalled_cuts);
    vec![solver.classifier.into_patch()]
}

struct CellSolver<'a> {
    scene: &'a CsgScene,
    classifier: VertexClassifier<'a>,
    search: CandidateSearch,
}

impl CellSolver<'_> {
    fn refine(&mut self, cell: &OctreeCell, stalled_cuts: u32) {
        self.classifier.begin_cell();
        if cell.operands.is_empty() || self.emit_lone_body(cell) {
            return;
        }
        let divided = has_many_planes(cell, self.scene)
            .then(|| halves(cell, self.scene, stalled_cuts))
            .flatten();
        match divided {
            Some((halves, stalled_cuts)) => halves
                .iter()
                .for_each(|half| self.refine(half, stalled_cuts)),
            None => self.search.run(cell, self.scene, &mut self.classifier),
        }
    }

    /// Emits the points of an embedded body that is alone in a cell: it crosses nothing, so they need
    /// no search. Returns false, and emits nothing, if that does not apply.
    fn emit_lone_body(&mut self, cell: &OctreeCell) -> bool {
        let [operand] = &cell.operands[..] else {
            return false;
        };
        let body = &self.scene.bodies[operand.body];
        if !body.is_embedded() {
            return false;
        }
        let (near, inner) = (
            cell.bounds.padded(body.error_radius),
            cell.bounds.padded(-body.error_radius),
        );
        let mut fans: SmallVec<[u32; 128]> = SmallVec::new();
        for &fan in cell
            .fragments
            .iter()
            .flat_map(|fragment| &body.mesh.owned_fans[fragment.facet])
        {
            let point = body.fan_point(fan);
            // A point near a wall may split into vertices on both sides, so it needs the exact
            // search.
            if inner.contains(point) && body.fans[fan as usize].is_simple {
                fans.push(fan);
            } else if near.contains(point) {
                return false;
            }
        }
        fans.into_iter()
            .for_each(|fan| self.classifier.emit_unchanged(cell, 0, fan));
        true
    }
}

fn has_many_planes(cell: &OctreeCell, scene: &CsgScene) -> bool {
    if cell.fragments.len() <= FEW_PLANES {
        return false;
    }
    let mut seen: SmallVec<[PlaneId; FEW_PLANES + 1]> = SmallVec::new();
    cell.operands.iter().any(|operand| {
        let body = &scene.bodies[operand.body];
        cell.fragments_of(operand).iter().any(|fragment| {
            let plane = body.facet(fragment.facet).plane_id();
            // A fold without early exit vectorises.
            if !seen
                .iter()
                .fold(false, |found, &other| found | (other == plane))
            {
                seen.push(plane);
            }
            seen.len() > FEW_PLANES
        })
    })
}

/// Cuts across the axis that best separates the fragments. Also gives the updated count of cuts
/// that made no progress. `None` if the cell should be solved as it is.
fn halves(
    cell: &OctreeCell,
    scene: &CsgScene,
    stalled_cuts: u32,
) -> Option<([OctreeCell; 2], u32)> {
    // Cut the fragments' box rather than the cell's, so that no cut is spent on empty space.
    let occupied = cell
        .fragments
        .iter()
        .fold(Bounds::EMPTY, |all, fragment| all.union(fragment.bounds));
    let occupied = occupied.intersection(cell.bounds);
    let (size, count) = (occupied.size(), cell.fragments.len() as f64);
    let error_radius = cell
        .operands
        .iter()
        .map(|operand| scene.bodies[operand.body].error_radius)
        .fold(0.0, f64::max);
    if stalled_cuts >= MAX_STALLED_CUTS || size.max_element() < MIN_SIZE * error_radius {
        return None;
    }
    // For all three axes at once, count the fragments that each half would get.
    let cut = occupied.min + size * CUT_FRACTION;
    let (mut below, mut above) = (Vec3::ZERO, Vec3::ZERO);
    for fragment in &cell.fragments {
        below += Vec3::from(fragment.bounds.min.cmple(cut));
        above += Vec3::from(fragment.bounds.max.cmpge(cut));
    }
    // The search is about quadratic in fragments. Boxes overstate oblique facets, so near ties go
    // to the longest axis.
    let cost = (below * below + above * above) * (1.25 - 0.25 * size / size.max_element());
    let axis = Vec3::select(
        size.cmplt(Vec3::splat(MIN_SIZE * error_radius)),
        Vec3::INFINITY,
        cost,
    )
    .min_position();

    let (mut lower, mut upper) = (cell.bounds, cell.bounds);
    (lower.max[axis], upper.min[axis]) = (cut[axis], cut[axis]);
    let half = |bounds| cell.restricted(bounds, scene, |_| true);
    let halves: [OctreeCell; 2] = if cell.fragments.len() > 8 * MANY_FRAGMENTS {
        rayon::join(|| half(lower), || half(upper)).into()
    } else {
        [half(lower), half(upper)]
    };
    // Converging on a high-valence vertex gains nothing, and would in the end cut within its error
    // radius.
    if size.max_element() < SMALL_SIZE * error_radius
        && halves
            .iter()
            .any(|half| half.fragments.len() == cell.fragments.len())
    {
        return None;
    }
    let gained = halves
        .iter()
        .any(|half| (half.fragments.len() as f64) < 0.85 * count);
    Some((
        halves,
        if gained {
            stalled_cuts
        } else {
            stalled_cuts + 1
        },
    ))
}
