//! Triangulation of planar faces.
//!
//! A single loop is first offered to fast heuristics. Their result stands if all its triangles are
//! clearly counter-clockwise: their boundary is the loop, so they then cover the face exactly once.
//! Loops that do not touch are triangulated by a plane sweep and improved by edge flips. Everything
//! else gets a constrained Delaunay triangulation, which takes several times as long.

mod delaunay;
mod fallback;
mod flips;
mod single_loop;
mod sweep;
#[cfg(test)]
mod tests;

use super::{Vec2, Vec3};

/// A triangle whose height is below this fraction of its longest side is a sliver. Real facets are
/// seldom so thin, and float32 outputs could not represent a much thinner one.
const MIN_ASPECT: f64 = 1e-6;

/// Appends the triangles of one planar face to `triangles`.
///
/// `edges` is a closed chain in any order, with the face on its left as seen from `normal`. It may
/// hold any number of outer loops, holes and islands, which may share vertices. `inner_edges` and
/// `inner_points` become edges and vertices of triangles where they lie inside the face.
///
/// Whatever the positions, no triangle repeats a vertex and the boundary of the triangles equals
/// `edges` as a chain. If the edges meet only at shared ends, every triangle is counter-clockwise,
/// and none is degenerate along a run of collinear vertices unless it must be.
pub fn triangulate(
    points: &[Vec3],
    normal: Vec3,
    edges: &[[u32; 2]],
    inner_edges: &[[u32; 2]],
    inner_points: &[u32],
    triangles: &mut Vec<[u32; 3]>,
) {
    let projection = AxisProjection::new(points, normal);

    // Try the fast methods, which take no interior constraints and add nothing when they fail.
    let is_unconstrained = inner_edges.is_empty() && inner_points.is_empty();
    if edges.is_empty()
        || is_unconstrained && single_loop::triangulate(projection, edges, triangles)
        || is_unconstrained && sweep::triangulate(projection, edges, triangles)
    {
        return;
    }

    // Where edges cross or touch, the Delaunay triangles may have the wrong boundary. Triangulating
    // the difference restores it.
    let first = triangles.len();
    if !delaunay::triangulate(projection, edges, inner_edges, inner_points, triangles) {
        fallback::close_boundary(points, edges, first, triangles);
    }
}

/// Projects points along the axis nearest to a normal. Dropping a coordinate is exact.
#[derive(Clone, Copy)]
struct AxisProjection<'a> {
    points: &'a [Vec3],
    axes: [usize; 2],
}

impl<'a> AxisProjection<'a> {
    fn new(points: &'a [Vec3], normal: Vec3) -> Self {
        let axis = normal.abs().max_position();
        let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
        Self {
            points,
            // Swapping the axes keeps counter-clockwise loops counter-clockwise.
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
