//! Halves a cell until each part of it sees few planes, and solves the parts.

use smallvec::SmallVec;

use super::Patch;
use super::candidates::Search;
use super::vertex::Vertices;
use crate::kernel::cell::Cell;
use crate::kernel::scene::{Form, Scene};
use crate::math::{Bounds, Vec3};

/// A search among this many planes costs about as much as halving the cell again.
const FEW_PLANES: usize = 40;
/// The halves of a cell with more pieces than this are solved in parallel.
const MANY_PIECES: usize = 4096;
/// Nearly the middle, but off the symmetries of a design.
const CUT: f64 = 0.487_131_7;
/// Planes through one point or line never come apart, so a run of cuts that gain nothing ends.
const FRUITLESS_CUTS: u32 = 7;
/// In reaches: no cell is cut smaller than this, and one under [`SMALL`] only while both halves gain.
const LEAST_SIZE: f64 = 64.0;
const SMALL: f64 = 16384.0;

/// The patches of an opened cell, in an order that depends on the cell alone.
pub fn solve(cell: Cell, scene: &Scene) -> Vec<Patch> {
    solve_apart(cell, scene, 0)
}

fn solve_apart(cell: Cell, scene: &Scene, fruitless: u32) -> Vec<Patch> {
    if cell.pieces.len() > MANY_PIECES
        && let Some(([lower, upper], fruitless)) = halves(&cell, scene, fruitless)
    {
        drop(cell);
        let (mut patches, others) = rayon::join(
            || solve_apart(lower, scene, fruitless),
            || solve_apart(upper, scene, fruitless),
        );
        patches.extend(others);
        return patches;
    }
    let mut solver = Solver {
        scene,
        vertices: Vertices::new(scene),
        search: Search::default(),
    };
    solver.refine(&cell, fruitless);
    vec![solver.vertices.into_patch()]
}

struct Solver<'a> {
    scene: &'a Scene,
    vertices: Vertices<'a>,
    search: Search,
}

impl Solver<'_> {
    fn refine(&mut self, cell: &Cell, fruitless: u32) {
        self.vertices.begin_cell();
        if cell.parts.is_empty() || self.pass_lone_body(cell) {
            return;
        }
        let divided = has_many_planes(cell, self.scene)
            .then(|| halves(cell, self.scene, fruitless))
            .flatten();
        match divided {
            Some((halves, fruitless)) => {
                halves.iter().for_each(|half| self.refine(half, fruitless))
            }
            None => self.search.run(cell, self.scene, &mut self.vertices),
        }
    }

    /// A convex body that is alone in a cell crosses nothing, so its points need no search.
    fn pass_lone_body(&mut self, cell: &Cell) -> bool {
        let [part] = &cell.parts[..] else {
            return false;
        };
        let body = &self.scene.bodies[part.body as usize];
        if body.form != Form::Convex {
            return false;
        }
        let (near, inner) = (
            cell.bounds.padded(body.reach),
            cell.bounds.padded(-body.reach),
        );
        let mut fans: SmallVec<[u32; 128]> = SmallVec::new();
        for &fan in cell
            .pieces
            .iter()
            .flat_map(|piece| &body.shell.led_fans[piece.facet as usize])
        {
            let point = body.fan_point(fan);
            if inner.contains(point) {
                fans.push(fan);
            } else if near.contains(point) {
                return false;
            }
        }
        fans.into_iter()
            .for_each(|fan| self.vertices.pass(cell, 0, fan));
        true
    }
}

fn has_many_planes(cell: &Cell, scene: &Scene) -> bool {
    if cell.pieces.len() <= FEW_PLANES {
        return false;
    }
    let mut seen: SmallVec<[u32; FEW_PLANES + 1]> = SmallVec::new();
    cell.parts.iter().any(|part| {
        let body = &scene.bodies[part.body as usize];
        cell.pieces_of(part).iter().any(|piece| {
            let plane = body.facet(piece.facet).plane.id;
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

/// Cuts across the axis that best parts the pieces. Also gives the length of the run of fruitless cuts.
fn halves(cell: &Cell, scene: &Scene, fruitless: u32) -> Option<([Cell; 2], u32)> {
    let occupied = cell
        .pieces
        .iter()
        .fold(Bounds::EMPTY, |all, piece| all.union(piece.bounds));
    let occupied = occupied.intersection(cell.bounds);
    let (size, count) = (occupied.size(), cell.pieces.len() as f64);
    let reach = cell
        .parts
        .iter()
        .map(|part| scene.bodies[part.body as usize].reach)
        .fold(0.0, f64::max);
    if fruitless >= FRUITLESS_CUTS || size.max_element() < LEAST_SIZE * reach {
        return None;
    }
    let cut = occupied.min + size * CUT;
    let (mut below, mut above) = (Vec3::ZERO, Vec3::ZERO);
    for piece in &cell.pieces {
        below += Vec3::from(piece.bounds.min.cmple(cut));
        above += Vec3::from(piece.bounds.max.cmpge(cut));
    }
    // Boxes overstate slanting facets, so near ties go to the longest axis.
    let cost = (below * below + above * above) * (1.25 - 0.25 * size / size.max_element());
    let axis = Vec3::select(
        size.cmplt(Vec3::splat(LEAST_SIZE * reach)),
        Vec3::INFINITY,
        cost,
    )
    .min_position();

    let (mut lower, mut upper) = (cell.bounds, cell.bounds);
    (lower.max[axis], upper.min[axis]) = (cut[axis], cut[axis]);
    let half = |bounds| cell.restricted(bounds, scene, |_| true);
    let halves: [Cell; 2] = if cell.pieces.len() > 8 * MANY_PIECES {
        rayon::join(|| half(lower), || half(upper)).into()
    } else {
        [half(lower), half(upper)]
    };
    // Closing in on a point with many facets gains nothing, and would in the end cut through its reach.
    if size.max_element() < SMALL * reach
        && halves
            .iter()
            .any(|half| half.pieces.len() == cell.pieces.len())
    {
        return None;
    }
    let gained = halves
        .iter()
        .any(|half| (half.pieces.len() as f64) < 0.85 * count);
    Some((halves, if gained { fruitless } else { fruitless + 1 }))
}
