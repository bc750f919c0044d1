//! Triangulation of flat faces.
//!
//! A single loop is first offered to quick methods that guess. A guess stands if all its triangles
//! are plainly counter-clockwise: their boundary is the loop, so they then cover the face exactly
//! once. Loops that do not touch are swept, and their triangles improved by flips. Everything else
//! gets a constrained Delaunay triangulation, which takes several times as long.

mod delaunay;
mod flips;
mod residue;
mod single_loop;
mod sweep;
#[cfg(test)]
mod tests;

use super::{Vec2, Vec3};

/// A triangle lower than this share of its longest side is a sliver. Real facets are seldom so
/// thin, and float32 outputs could not hold a much thinner one.
const LEAST_ASPECT: f64 = 1e-6;

/// Appends the triangles of one flat face to `triangles`.
///
/// `edges` is a closed chain in any order, with the face on its left as seen from `normal`. It may
/// hold any number of outer loops, holes and islands, which may share vertices. `inner_edges` and
/// `inner_points` become edges and corners of triangles where they lie inside the face.
///
/// Whatever the positions, no triangle repeats a corner and the boundary of the triangles equals
/// `edges` as a chain. If the edges meet only at shared ends, every triangle is counter-clockwise,
/// and none lies flat along a straight run of corners unless it must.
pub fn triangulate(
    points: &[Vec3],
    normal: Vec3,
    edges: &[[u32; 2]],
    inner_edges: &[[u32; 2]],
    inner_points: &[u32],
    triangles: &mut Vec<[u32; 3]>,
) {
    let view = View::new(points, normal);
    let is_plain = inner_edges.is_empty() && inner_points.is_empty();
    if edges.is_empty()
        || is_plain && single_loop::triangulate(view, edges, triangles)
        || is_plain && sweep::triangulate(view, edges, triangles)
    {
        return;
    }
    let first = triangles.len();
    if !delaunay::triangulate(view, edges, inner_edges, inner_points, triangles) {
        residue::close(points, edges, first, triangles);
    }
}

/// The points seen along the axis nearest to a normal. Dropping a coordinate rounds nothing.
#[derive(Clone, Copy)]
struct View<'a> {
    points: &'a [Vec3],
    axes: [usize; 2],
}

impl<'a> View<'a> {
    fn new(points: &'a [Vec3], normal: Vec3) -> Self {
        let axis = normal.abs().max_position();
        let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
        Self {
            points,
            axes: if normal[axis] < 0.0 {
                [last, next]
            } else {
                [next, last]
            },
        }
    }

    fn at(&self, point: u32) -> Vec2 {
        let coordinates = self.points[point as usize].to_array();
        Vec2::new(coordinates[self.axes[0]], coordinates[self.axes[1]])
    }
}
