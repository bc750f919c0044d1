//! Cuts a swept surface that may pass through itself into pieces that do not.
//!
//! Where two coils of a spring merge, the kernel finds the crease between their facets. It is an
//! edge only if the facets on its two sides have different surfaces, so each stretch of the coil
//! is labelled with its own [piece](NurbsSurface::piece). Consecutive pieces still make one face.

use std::ops::Range;

use crate::geometry::NurbsSurface;
use crate::math::{Bounds, Bvh, Vec3};

/// In radians. Two pieces together turn by less than half a turn, so neither can meet the other or
/// itself. It does not divide a whole turn, so that the cuts of neighbouring coils are staggered.
pub const PIECE_ANGLE: f64 = 80_f64.to_radians();

/// A ring at which a swept surface may be cut.
#[derive(Clone, Copy)]
pub struct PieceEnd {
    pub ring: usize,
    /// The surface's u there.
    pub parameter: f64,
}

/// The spans of each piece of `patch` with its surface. It stays whole unless it comes near itself.
/// `cuts` lie inside `spans`, and `chain` has the points of a ring that the patch is made from.
pub fn pieces_of(
    patch: NurbsSurface,
    cuts: &[PieceEnd],
    (rings, spans): (&[Vec<Vec3>], &Range<usize>),
    chain: &[u32],
) -> Vec<(Range<usize>, NurbsSurface)> {
    if cuts.len() < 2 || !comes_near_itself(cuts, (rings, spans), chain) {
        return vec![(spans.clone(), patch)];
    }
    let [first, last] = patch.knots()[0].domain();
    let mut ends = vec![PieceEnd {
        ring: spans.start,
        parameter: first,
    }];
    ends.extend(cuts);
    ends.push(PieceEnd {
        ring: spans.end,
        parameter: last,
    });
    let piece = |pair: &[PieceEnd]| {
        (
            pair[0].ring..pair[1].ring,
            patch.piece([pair[0].parameter, pair[1].parameter]),
        )
    };
    ends.windows(2).map(piece).collect()
}

/// Whether the boxes of two quadrilaterals overlap that have a whole piece between them.
fn comes_near_itself(
    cuts: &[PieceEnd],
    (rings, spans): (&[Vec<Vec3>], &Range<usize>),
    chain: &[u32],
) -> bool {
    let quads: Vec<(usize, Bounds)> = spans
        .clone()
        .flat_map(|span| {
            let piece = cuts.partition_point(|cut| cut.ring <= span);
            chain.windows(2).map(move |side| {
                let corners = side
                    .iter()
                    .flat_map(|&end| [span, span + 1].map(|it| rings[it][end as usize]));
                (piece, Bounds::of(corners))
            })
        })
        .collect();
    // The ends of a closed skin meet by design.
    let is_closed = rings[spans.start] == rings[spans.end];
    let bvh = Bvh::new(quads.iter().map(|quad| quad.1));
    quads.iter().any(|(piece, bounds)| {
        let mut is_near = false;
        bvh.overlapping(bounds, |other| {
            let distance = quads[other as usize].0.abs_diff(*piece);
            is_near |= distance > 1 && !(is_closed && distance == cuts.len());
        });
        is_near
    })
}
