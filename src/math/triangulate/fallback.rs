//! The last resort, for edges that rounding has made cross or touch: triangles chosen only to give
//! the right boundary.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rustc_hash::FxHashMap;

use crate::math::Vec3;

/// Adds triangles until the boundary of `triangles[first..]` equals `edges`.
pub fn close_boundary(
    points: &[Vec3],
    edges: &[[u32; 2]],
    first: usize,
    triangles: &mut Vec<[u32; 3]>,
) {
    // The missing boundary is the chain `edges` minus the boundary of the triangles so far.
    let reversed_edges = triangles[first..]
        .iter()
        .flat_map(|&[a, b, c]| [[b, a], [c, b], [a, c]]);
    let mut outgoing = net_edges(edges.iter().copied().chain(reversed_edges));

    // That chain is closed, so a walk along unused edges can only get stuck at its start.
    let starts: Vec<u32> = outgoing.keys().copied().collect();
    for start in starts {
        let mut path = vec![start];
        let mut path_indices = FxHashMap::from_iter([(start, 0)]);
        while let Some(next) = path.last().and_then(|last| outgoing.get_mut(last)?.pop()) {
            if let Some(&index) = path_indices.get(&next) {
                // The walk has closed a simple loop. Triangulate it and cut it from the path.
                triangulate_loop(points, &path[index..], triangles);
                for point in path.drain(index + 1..) {
                    path_indices.remove(&point);
                }
            } else {
                path_indices.insert(next, path.len());
                path.push(next);
            }
        }
    }
}

/// Cancels opposite edges. Returns, for each point, the ends of the edges that still leave it.
fn net_edges(edges: impl Iterator<Item = [u32; 2]>) -> BTreeMap<u32, Vec<u32>> {
    let mut signed: Vec<([u32; 2], i32)> = edges
        .map(|[from, to]| ([from.min(to), from.max(to)], to.cmp(&from) as i32))
        .collect();
    signed.sort_unstable();
    let mut outgoing: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    for run in signed.chunk_by(|a, b| a.0 == b.0) {
        let [low, high] = run[0].0;
        let net: i32 = run.iter().map(|edge| edge.1).sum();
        let (from, to) = if net > 0 { (low, high) } else { (high, low) };
        for _ in 0..net.abs() {
            outgoing.entry(from).or_default().push(to);
        }
    }
    outgoing
}

/// Triangulates a loop of distinct vertices by ear clipping, with no test for containment. The
/// shortest diagonal comes first, so that a thin loop gets thin triangles and few of them overlap.
fn triangulate_loop(points: &[Vec3], vertices: &[u32], triangles: &mut Vec<[u32; 3]>) {
    let count = vertices.len();
    let mut neighbours: Vec<[usize; 2]> = (0..count)
        .map(|tip| [(tip + count - 1) % count, (tip + 1) % count])
        .collect();
    let position = |vertex: usize| points[vertices[vertex] as usize];

    // The bits of non-negative floats sort as the numbers do, so they can key a min-heap.
    let entry = |tip: usize, [before, after]: [usize; 2]| {
        Reverse((
            position(before).distance_squared(position(after)).to_bits(),
            tip,
            [before, after],
        ))
    };
    let mut ears: BinaryHeap<_> = (0..count).map(|tip| entry(tip, neighbours[tip])).collect();
    let mut remaining = count;
    while remaining >= 3
        && let Some(Reverse((_, tip, [before, after]))) = ears.pop()
    {
        // An entry is stale if a neighbour has been clipped since it was pushed.
        if neighbours[tip] != [before, after] {
            continue;
        }
        triangles.push([vertices[before], vertices[tip], vertices[after]]);
        neighbours[before][1] = after;
        neighbours[after][0] = before;
        ears.extend([before, after].map(|vertex| entry(vertex, neighbours[vertex])));
        remaining -= 1;
    }
}
