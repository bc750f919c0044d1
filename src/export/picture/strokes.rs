//! From loose segments to the strokes that a pen would draw: long, and none over another.

use std::cell::Cell;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::page::{Stroke, Style};
use super::stretches::{SPECK, Stretches};
use crate::math::{Bounds, Bvh, Vec2, Vec3, distance_to_segment};

/// In pixels: how far a stroke may stray from its segments to save points.
const STRAY: f64 = 0.02;

/// A segment in the plane z = 0.
pub type Piece = (Style, [Vec3; 2]);

/// Where pieces coincide, that with the least style stays.
pub fn strokes_of(mut pieces: Vec<Piece>) -> Vec<Stroke> {
    pieces.sort_by_key(|piece| piece.0);
    let pieces = without_overlaps(&pieces);
    let of_style = |pieces: &[Piece]| {
        let style = pieces[0].0;
        chains(pieces).into_iter().map(move |chain| Stroke {
            style,
            points: simplified(&chain),
        })
    };
    pieces
        .chunk_by(|a, b| a.0 == b.0)
        .flat_map(of_style)
        .collect()
}

/// Two dashed lines on top of each other would look solid.
fn without_overlaps(pieces: &[Piece]) -> Vec<Piece> {
    let index = Bvh::new(pieces.iter().map(|piece| Bounds::of(piece.1).padded(SPECK)));
    let uncovered = |(number, &(style, [from, to])): (usize, &Piece)| {
        let (length, way, reach) = (
            from.distance(to),
            (to - from).normalize(),
            Bounds::of([from, to]),
        );
        let (mut rest, is_done) = (Stretches::whole(length), Cell::new(false));
        let is_near = |bounds: &Bounds| {
            !is_done.get() && bounds.overlaps(&reach) && bounds.meets_line(from, way)
        };
        index.search(is_near, |other| {
            let offsets = pieces[other as usize].1.map(|end| end - from);
            if (other as usize) < number
                && offsets
                    .iter()
                    .all(|offset| offset.cross(way).z.abs() <= SPECK)
            {
                let [start, end] = offsets.map(|offset| offset.dot(way) / length);
                rest.remove([start.min(end), start.max(end)]);
                is_done.set(rest.is_empty());
            }
        });
        rest.of([from, to])
            .map(|ends| (style, ends))
            .collect::<SmallVec<[Piece; 1]>>()
    };
    pieces
        .par_iter()
        .enumerate()
        .flat_map_iter(uncovered)
        .collect()
}

/// Joins pieces end to end, taking the straightest way on where there is a choice.
fn chains(pieces: &[Piece]) -> Vec<Vec<Vec3>> {
    let spot = |point: Vec3| [point.x, point.y].map(|at| (at / SPECK).round() as i64);
    let mut exits = FxHashMap::<[i64; 2], SmallVec<[(usize, Vec3); 2]>>::default();
    for (piece, &(_, [from, to])) in pieces.iter().enumerate() {
        exits.entry(spot(from)).or_default().push((piece, to));
        exits.entry(spot(to)).or_default().push((piece, from));
    }
    let (mut is_drawn, mut chains) = (vec![false; pieces.len()], Vec::new());
    for (first, (_, ends)) in pieces.iter().enumerate() {
        if std::mem::replace(&mut is_drawn[first], true) {
            continue;
        }
        let mut chain = ends.to_vec();
        for _ in 0..2 {
            chain.reverse();
            while let [.., before, last] = chain[..] {
                let onward = |to: Vec3| (to - last).normalize_or_zero().dot(last - before);
                let open = exits[&spot(last)].iter().filter(|exit| !is_drawn[exit.0]);
                let Some(&(piece, to)) = open.max_by(|a, b| onward(a.1).total_cmp(&onward(b.1)))
                else {
                    break;
                };
                is_drawn[piece] = true;
                chain.push(to);
            }
        }
        chains.push(chain);
    }
    chains
}

/// Douglas and Peucker's method.
fn simplified(chain: &[Vec3]) -> Vec<Vec2> {
    let (mut kept, mut start, mut ends) = (vec![chain[0].truncate()], 0, vec![chain.len() - 1]);
    while let Some(&end) = ends.last() {
        let strays = (start + 1..end)
            .map(|at| (distance_to_segment(chain[at], chain[start], chain[end]), at));
        match strays.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((stray, farthest)) if stray > STRAY => ends.push(farthest),
            _ => {
                kept.push(chain[end].truncate());
                start = end;
                ends.pop();
            }
        }
    }
    kept
}
