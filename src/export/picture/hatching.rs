//! The outlines and hatching of a section's caps.

use std::collections::BTreeMap;

use crate::math::Vec2;

/// The loops of a closed chain of edges.
pub fn loops(edges: &[[u32; 2]]) -> Vec<Vec<u32>> {
    let mut exits = BTreeMap::<u32, Vec<u32>>::new();
    edges
        .iter()
        .for_each(|&[from, to]| exits.entry(from).or_default().push(to));
    let mut walk = |start: u32| {
        let successor = std::iter::successors(Some(start), |point| exits.get_mut(point)?.pop());
        successor.skip(1).collect::<Vec<_>>()
    };
    edges
        .iter()
        .map(|edge| walk(edge[0]))
        .filter(|points| !points.is_empty())
        .collect()
}

/// Parallel lines within `loops`. Consecutive patterns lean opposite ways, and six in a row all
/// differ.
pub fn hatch(loops: &[Vec<Vec2>], pattern: u32, line_scale: f64) -> Vec<[Vec2; 2]> {
    let across = Vec2::new(if pattern.is_multiple_of(2) { 1.0 } else { -1.0 }, 1.0).normalize();
    let spacing = line_scale * [8.0, 12.0, 5.5][pattern as usize / 2 % 3];
    let mut crossings = Vec::new();
    for points in loops {
        for (&from, &to) in points.iter().zip(points.iter().cycle().skip(1)) {
            let [start, end] = [from, to].map(|point| point.dot(across) / spacing);
            for line in start.min(end).ceil() as i64..start.max(end).ceil() as i64 {
                crossings.push((line, from.lerp(to, (line as f64 - start) / (end - start))));
            }
        }
    }
    crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.x.total_cmp(&b.1.x)));
    crossings
        .chunks_exact(2)
        .map(|pair| [pair[0].1, pair[1].1])
        .collect()
}
