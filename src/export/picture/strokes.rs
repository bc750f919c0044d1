//! Joins loose segments into long polylines that do not overlap.

use std::cell::Cell;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::intervals::{IntervalSet, MIN_LENGTH};
use super::page::{LineStyle, PageStroke};
use crate::math::{Bounds, Bvh, Vec2, Vec3, distance_to_segment};

/// In pixels: how far a stroke may deviate from its segments to save points.
const SIMPLIFY_TOLERANCE: f64 = 0.02;

/// A segment in the plane z = 0.
pub type StyledSegment = (LineStyle, [Vec3; 2]);

/// Where segments coincide, the one whose style sorts first is kept.
pub fn strokes_of(mut segments: Vec<StyledSegment>) -> Vec<PageStroke> {
    segments.sort_by_key(|segment| segment.0);
    let segments = without_overlaps(&segments);
    let of_style = |segments: &[StyledSegment]| {
        let style = segments[0].0;
        chains(segments).into_iter().map(move |chain| PageStroke {
            style,
            points: simplified(&chain),
        })
    };
    segments
        .chunk_by(|a, b| a.0 == b.0)
        .flat_map(of_style)
        .collect()
}

/// Two dashed lines on top of each other would look solid.
fn without_overlaps(segments: &[StyledSegment]) -> Vec<StyledSegment> {
    let index = Bvh::new(
        segments
            .iter()
            .map(|segment| Bounds::of(segment.1).padded(MIN_LENGTH)),
    );
    let uncovered = |(number, &(style, [from, to])): (usize, &StyledSegment)| {
        let (length, direction, search_box) = (
            from.distance(to),
            (to - from).normalize(),
            Bounds::of([from, to]),
        );
        let (mut rest, is_done) = (IntervalSet::whole(length), Cell::new(false));
        let is_near = |bounds: &Bounds| {
            !is_done.get()
                && bounds.overlaps(&search_box)
                && bounds.intersects_line(from, direction)
        };
        index.search(is_near, |other| {
            let offsets = segments[other as usize].1.map(|end| end - from);
            if (other as usize) < number
                && offsets
                    .iter()
                    .all(|offset| offset.cross(direction).z.abs() <= MIN_LENGTH)
            {
                let [start, end] = offsets.map(|offset| offset.dot(direction) / length);
                rest.remove([start.min(end), start.max(end)]);
                is_done.set(rest.is_empty());
            }
        });
        rest.of([from, to])
            .map(|ends| (style, ends))
            .collect::<SmallVec<[StyledSegment; 1]>>()
    };
    segments
        .par_iter()
        .enumerate()
        .flat_map_iter(uncovered)
        .collect()
}

/// Joins segments end to end, taking the straightest continuation at a junction.
fn chains(segments: &[StyledSegment]) -> Vec<Vec<Vec3>> {
    let grid_key = |point: Vec3| [point.x, point.y].map(|at| (at / MIN_LENGTH).round() as i64);
    let mut exits = FxHashMap::<[i64; 2], SmallVec<[(usize, Vec3); 2]>>::default();
    for (segment, &(_, [from, to])) in segments.iter().enumerate() {
        exits.entry(grid_key(from)).or_default().push((segment, to));
        exits.entry(grid_key(to)).or_default().push((segment, from));
    }
    let (mut is_drawn, mut chains) = (vec![false; segments.len()], Vec::new());
    for (first, (_, ends)) in segments.iter().enumerate() {
        if std::mem::replace(&mut is_drawn[first], true) {
            continue;
        }
        let mut chain = ends.to_vec();
        for _ in 0..2 {
            chain.reverse();
            while let [.., before, last] = chain[..] {
                let alignment = |to: Vec3| (to - last).normalize_or_zero().dot(last - before);
                let open = exits[&grid_key(last)]
                    .iter()
                    .filter(|exit| !is_drawn[exit.0]);
                let Some(&(segment, to)) =
                    open.max_by(|a, b| alignment(a.1).total_cmp(&alignment(b.1)))
                else {
                    break;
                };
                is_drawn[segment] = true;
                chain.push(to);
            }
        }
        chains.push(chain);
    }
    chains
}

/// Douglas-Peucker simplification.
fn simplified(chain: &[Vec3]) -> Vec<Vec2> {
    let (mut kept, mut start, mut ends) = (vec![chain[0].truncate()], 0, vec![chain.len() - 1]);
    while let Some(&end) = ends.last() {
        let deviations = (start + 1..end)
            .map(|at| (distance_to_segment(chain[at], chain[start], chain[end]), at));
        match deviations.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((deviation, farthest)) if deviation > SIMPLIFY_TOLERANCE => ends.push(farthest),
            _ => {
                kept.push(chain[end].truncate());
                start = end;
                ends.pop();
            }
        }
    }
    kept
}
