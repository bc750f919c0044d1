//! The last resort, for edges that rounding has made cross or touch: triangles chosen only to
//! make the boundary right.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rustc_hash::FxHashMap;

use crate::math::Vec3;

/// Adds triangles until the boundary of `triangles[first..]` equals `edges`.
pub fn close(points: &[Vec3], edges: &[[u32; 2]], first: usize, triangles: &mut Vec<[u32; 3]>) {
    let reversed_sides = triangles[first..]
        .iter()
        .flat_map(|&[a, b, c]| [[b, a], [c, b], [a, c]]);
    let mut exits = cancel(edges.iter().copied().chain(reversed_sides));
    let starts: Vec<u32> = exits.keys().copied().collect();
    for start in starts {
        let mut path = vec![start];
        let mut positions = FxHashMap::from_iter([(start, 0)]);
        while let Some(next) = path.last().and_then(|last| exits.get_mut(last)?.pop()) {
            if let Some(&position) = positions.get(&next) {
                span(points, &path[position..], triangles);
                for point in path.drain(position + 1..) {
                    positions.remove(&point);
                }
            } else {
                positions.insert(next, path.len());
                path.push(next);
            }
        }
    }
}

/// Drops opposite pairs. Gives the ends of the edges that still leave each point.
fn cancel(edges: impl Iterator<Item = [u32; 2]>) -> BTreeMap<u32, Vec<u32>> {
    let mut signed: Vec<([u32; 2], i32)> = edges
        .map(|[from, to]| ([from.min(to), from.max(to)], to.cmp(&from) as i32))
        .collect();
    signed.sort_unstable();
    let mut exits: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    for run in signed.chunk_by(|a, b| a.0 == b.0) {
        let [low, high] = run[0].0;
        let net: i32 = run.iter().map(|edge| edge.1).sum();
        let (from, to) = if net > 0 { (low, high) } else { (high, low) };
        for _ in 0..net.abs() {
            exits.entry(from).or_default().push(to);
        }
    }
    exits
}

/// Spans a loop of distinct corners, ear by ear. The shortest cut comes first, so that a thin loop
/// gets thin triangles, and few of them overlap.
fn span(points: &[Vec3], corners: &[u32], triangles: &mut Vec<[u32; 3]>) {
    let count = corners.len();
    let mut neighbours: Vec<[usize; 2]> = (0..count)
        .map(|tip| [(tip + count - 1) % count, (tip + 1) % count])
        .collect();
    let place = |corner: usize| points[corners[corner] as usize];
    let entry = |tip: usize, [before, after]: [usize; 2]| {
        Reverse((
            place(before).distance_squared(place(after)).to_bits(),
            tip,
            [before, after],
        ))
    };
    let mut ears: BinaryHeap<_> = (0..count).map(|tip| entry(tip, neighbours[tip])).collect();
    let mut left = count;
    while left >= 3
        && let Some(Reverse((_, tip, [before, after]))) = ears.pop()
    {
        if neighbours[tip] != [before, after] {
            continue;
        }
        triangles.push([corners[before], corners[tip], corners[after]]);
        neighbours[before][1] = after;
        neighbours[after][0] = before;
        ears.extend([before, after].map(|corner| entry(corner, neighbours[corner])));
        left -= 1;
    }
}
