//! Adds points to a workpiece's edges and triangles, and keeps it a complex.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::workpiece::Workpiece;
use crate::brep::Segment;
use crate::math::{Vec3, ascending};

/// Points that two faces want this near each other on an edge, as a share of it, are one point.
const SAME_SHARE: f64 = 1e-5;

/// A point that an origin wants on an edge.
#[derive(Clone, Copy)]
pub struct Split {
    pub ends: [u32; 2],
    pub share: f64,
    pub origin: u32,
}

#[derive(Clone, Copy)]
struct Stop {
    point: u32,
    origin: u32,
}

type Stops = SmallVec<[Stop; 2]>;

/// Gives the point of each split. In a triangle, the points that its own origin wanted are joined by an edge.
pub fn split_edges(workpiece: &mut Workpiece, splits: &[Split]) -> Vec<u32> {
    let share = |split: &Split| {
        if split.ends[0] < split.ends[1] {
            split.share
        } else {
            1.0 - split.share
        }
    };
    let mut order: Vec<usize> = (0..splits.len()).collect();
    order.sort_by(|&a, &b| {
        let [a, b] = [&splits[a], &splits[b]];
        ascending(a.ends)
            .cmp(&ascending(b.ends))
            .then(share(a).total_cmp(&share(b)))
    });
    let (complex, mut points) = (&mut workpiece.complex, vec![0; splits.len()]);
    let mut stops: FxHashMap<[u32; 2], Stops> = FxHashMap::default();
    let mut last_share = 0.0;
    for index in order {
        let (split, ends) = (&splits[index], ascending(splits[index].ends));
        let own = stops.entry(ends).or_default();
        if own.is_empty() || share(split) - last_share > SAME_SHARE {
            last_share = share(split);
            complex.points.push(
                complex.points[ends[0] as usize].lerp(complex.points[ends[1] as usize], last_share),
            );
        }
        points[index] = complex.points.len() as u32 - 1;
        own.push(Stop {
            point: points[index],
            origin: split.origin,
        });
    }
    if stops.is_empty() {
        return points;
    }
    let along = |from: u32, to: u32| {
        let mut own = stops
            .get(&ascending([from, to]))
            .cloned()
            .unwrap_or_default();
        if from > to {
            own.reverse();
        }
        own
    };
    for segment in std::mem::take(&mut complex.segments) {
        let [from, to] = segment.ends;
        let mut chain: SmallVec<[u32; 4]> = [from]
            .into_iter()
            .chain(along(from, to).iter().map(|stop| stop.point))
            .chain([to])
            .collect();
        chain.dedup();
        complex
            .segments
            .extend(chain.windows(2).map(|ends| Segment {
                ends: [ends[0], ends[1]],
                ..segment
            }));
    }
    let mut pieces = Vec::new();
    for triangle in 0..workpiece.origins.len() {
        let [a, b, c] = workpiece.complex.triangles[triangle];
        pieces.clear();
        divide(
            [a, b, c],
            [&along(a, b), &along(b, c), &along(c, a)],
            workpiece.origins[triangle],
            &mut pieces,
        );
        replace(workpiece, triangle, &pieces);
    }
    points
}

/// Gives the new point.
pub fn split_triangle(workpiece: &mut Workpiece, triangle: usize, at: Vec3) -> u32 {
    let ([a, b, c], point) = (
        workpiece.complex.triangles[triangle],
        workpiece.complex.points.len() as u32,
    );
    workpiece.complex.points.push(at);
    replace(
        workpiece,
        triangle,
        &[[a, b, point], [b, c, point], [c, a, point]],
    );
    point
}

fn replace(workpiece: &mut Workpiece, triangle: usize, pieces: &[[u32; 3]]) {
    let complex = &mut workpiece.complex;
    complex.triangles[triangle] = pieces[0];
    complex.triangles.extend(&pieces[1..]);
    complex
        .triangle_facets
        .resize(complex.triangles.len(), complex.triangle_facets[triangle]);
    workpiece
        .origins
        .resize(complex.triangles.len(), workpiece.origins[triangle]);
}

/// Joins a point on a side to the opposite corner, and goes on in both halves.
fn divide(corners: [u32; 3], sides: [&[Stop]; 3], origin: u32, pieces: &mut Vec<[u32; 3]>) {
    let stops = (0..3).flat_map(|side| sides[side].iter().map(move |stop| (side, stop)));
    let Some((side, &Stop { point, .. })) = stops.min_by_key(|(_, stop)| stop.origin != origin)
    else {
        return pieces.push(corners);
    };
    let [from, to, opposite] = [0, 1, 2].map(|step| corners[(side + step) % 3]);
    let [own, next, last] = [0, 1, 2].map(|step| sides[(side + step) % 3]);
    let before = own.iter().take_while(|stop| stop.point != point).count();
    let after = own
        .iter()
        .rev()
        .take_while(|stop| stop.point != point)
        .count();
    divide(
        [from, point, opposite],
        [&own[..before], &[], last],
        origin,
        pieces,
    );
    divide(
        [point, to, opposite],
        [&own[own.len() - after..], next, &[]],
        origin,
        pieces,
    );
}
