//! The 2D engine: from outlines on true curves to the boundary of the area that they define.
//!
//! 1. The edges are split at their true crossings and tangencies, and coincident pieces merged.
//! 2. The pieces are divided into chords that are arranged as the curves are.
//! 3. The exact arrangement of the chords gives winding numbers, and so the pieces of the boundary.
//! 4. Those are joined into whole edges, which are divided afresh. So the result has no trace of
//!    the curves that do not bound it.
//!
//! The faces, edges and vertices of the result do not depend on the tolerance. If a contact is ever
//! missed, the chords cross there instead, and the result is still closed and valid.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Precision;
use super::arrangement::{Arrangement, ArrangementChord};
use super::chords::{Spacing, divide};
use super::contours::{Contours, FillRule};
use super::edge::{Carrier, Edge, bounds_of, distance_to_chord};
use super::expression::Expression;
use super::noding::{Piece, split_into_pieces};
use super::plane_curve::CurvePoint;
use crate::brep::Brep;
use crate::geometry::Curve;
use crate::math::{Jagged, Vec2};
use crate::shapes::{DeriveError, Fidelity};

/// The profile inside closed outlines, which may cross, touch and overlap.
pub fn fill_outlines(
    edges: Vec<Edge>,
    rule: FillRule,
    fidelity: Fidelity,
) -> Result<Brep, DeriveError> {
    let precision = Precision::new(fidelity, &bounds_of(&edges))?;
    fill_edges(edges, rule, precision)
}

/// The same, where the precision is known.
pub fn fill_edges(
    edges: Vec<Edge>,
    rule: FillRule,
    precision: Precision,
) -> Result<Brep, DeriveError> {
    let boundary = overlay(edges, Expression::of_rule(rule), precision)?;
    profile_within(&boundary, precision)
}

/// The boundary of the area where `expression` holds, with that area on its left.
pub fn overlay(
    edges: Vec<Edge>,
    expression: Expression,
    precision: Precision,
) -> Result<Vec<Edge>, DeriveError> {
    let mut pieces = split_into_pieces(edges, precision);
    pieces.retain(|piece| !cancels(piece));
    // Of chords that overlap, the arrangement keeps the last. A label must outlast a plain line.
    pieces.sort_by_key(|piece| !matches!(piece[0].edge.carrier, Carrier::Line));

    let leaders: Vec<&Edge> = pieces.iter().map(|piece| &piece[0].edge).collect();
    let polylines = divide(&leaders, Spacing::Even, precision)?;
    let chords: Vec<(usize, [CurvePoint; 2])> = (polylines.iter().enumerate())
        .flat_map(|(piece, line)| line.windows(2).map(move |pair| (piece, [pair[0], pair[1]])))
        .collect();
    let arrangement =
        Arrangement::new(chords.iter().zip(0..).flat_map(|((piece, ends), label)| {
            pieces[*piece].iter().map(move |part| ArrangementChord {
                ends: ends.map(|end| end.point),
                label,
                operand: part.edge.operand,
                winding_step: part.winding_step,
            })
        }))?;

    let segments = arrangement.boundary(expression);
    let fragment_of = |segment: usize| {
        let (piece, chord) = chords[segments[segment].label as usize];
        let ends = segments[segment].ends.map(|end| arrangement.point(end));
        let range = ends.map(|end| parameter_on(chord, end, precision.resolution));
        Fragment {
            piece,
            edge: leaders[piece].part(ends, range),
            passed: Vec::new(),
        }
    };
    let ends: Vec<[u32; 2]> = segments.iter().map(|segment| segment.ends).collect();
    let mut boundary = Vec::new();
    for (chain, is_loop) in chains(&ends, arrangement.point_count()) {
        let fragments = chain.into_iter().map(fragment_of);
        boundary.extend(join(fragments, is_loop, &pieces, precision));
    }
    Ok(boundary)
}

/// The profile whose `boundary` is known already, as [`overlay`] gives it.
pub fn profile_within(boundary: &[Edge], precision: Precision) -> Result<Brep, DeriveError> {
    let edges: Vec<&Edge> = boundary.iter().collect();
    let mut outlines = LabelledContours::default();
    for (edge, polyline) in edges
        .iter()
        .zip(divide(&edges, Spacing::Canonical, precision)?)
    {
        outlines.add(edge, &polyline);
    }
    Ok(outlines.contours.fill_boundary()?)
}

/// Contours in which the chords of edges on one curve share its label.
#[derive(Default)]
pub struct LabelledContours {
    pub contours: Contours,
    numbers: FxHashMap<*const Curve, u32>,
}

impl LabelledContours {
    pub fn add(&mut self, edge: &Edge, polyline: &[CurvePoint]) {
        let label: Option<&Curve> = match &edge.carrier {
            Carrier::Line => None,
            Carrier::Facet(label) => Some(label),
            Carrier::Curve(curve, _) => Some(&curve.label),
        };
        let number = label.map_or(Contours::STRAIGHT, |label| {
            *(self.numbers.entry(std::ptr::from_ref(label)))
                .or_insert_with(|| self.contours.curve(label.clone()))
        });
        for pair in polyline.windows(2) {
            self.contours
                .add_chord(pair[0].point, pair[1].point, number);
        }
    }
}

/// Whether a piece changes no winding number.
fn cancels(piece: &Piece) -> bool {
    let operand = piece[0].edge.operand;
    piece.iter().all(|part| part.edge.operand == operand)
        && piece.iter().map(|part| part.winding_step).sum::<i32>() == 0
}

/// The parameter of a point of a chord.
fn parameter_on([from, to]: [CurvePoint; 2], point: Vec2, resolution: f64) -> f64 {
    let [before, after] = [from, to].map(|end| end.point.distance(point));
    if before.min(after) > 2.0 * resolution {
        from.parameter + (to.parameter - from.parameter) * before / (before + after)
    } else if before <= after {
        from.parameter
    } else {
        to.parameter
    }
}

/// The segments in runs that pass only points where nothing else meets them. Each comes with
/// whether it is a loop that touches nothing.
fn chains(segments: &[[u32; 2]], point_count: usize) -> Vec<(Vec<usize>, bool)> {
    let starts = segments.iter().map(|ends| ends[0]);
    let exits = Jagged::collect(point_count, starts.zip(0..segments.len()));
    let (mut chains, mut is_taken) = (Vec::new(), vec![false; segments.len()]);
    // The runs from junctions go first, so that only loops are left.
    for is_loop in [false, true] {
        for first in 0..segments.len() {
            if is_taken[first] || !is_loop && exits[segments[first][0] as usize].len() == 1 {
                continue;
            }
            let (mut chain, mut next) = (Vec::new(), Some(first));
            while let Some(segment) = next.filter(|&segment| !is_taken[segment]) {
                is_taken[segment] = true;
                chain.push(segment);
                next = match exits[segments[segment][1] as usize] {
                    [only] => Some(only),
                    _ => None,
                };
            }
            chains.push((chain, is_loop));
        }
    }
    chains
}

/// A part of the boundary that lies on one piece, or starts on it.
struct Fragment {
    piece: usize,
    edge: Edge,
    /// The vertices that have been left out of a straight one.
    passed: Vec<Vec2>,
}

/// Joins successive fragments into edges that are as long as they can be.
fn join(
    fragments: impl Iterator<Item = Fragment>,
    is_loop: bool,
    pieces: &[Piece],
    precision: Precision,
) -> Vec<Edge> {
    // First the chords of each piece, as only a whole piece can be swapped for one that it covers.
    let mut whole: Vec<Fragment> = fragments.collect();
    whole.dedup_by(|next, last| last.piece == next.piece && last.edge.try_extend(&next.edge));
    whole.dedup_by(|next, last| last.try_extend(next, pieces, precision));
    if is_loop
        && let [first, .., last] = &mut whole[..]
        && last.try_extend(first, pieces, precision)
    {
        whole.remove(0);
    }
    let mut edges: Vec<Edge> = whole.into_iter().map(|fragment| fragment.edge).collect();
    if let ([edge], true) = (&mut edges[..], is_loop) {
        move_seam(edge);
    }
    edges
}

impl Fragment {
    fn try_extend(&mut self, next: &Self, pieces: &[Piece], precision: Precision) -> bool {
        let (own, following) = (&pieces[self.piece], &pieces[next.piece]);
        if self.edge.is_curved() {
            // Where curves coincide, take the one that the boundary is on already.
            let mut covered = following.iter().filter_map(|part| {
                let [from, to] = part.edge.ends;
                (next.edge.ends == [from, to])
                    .then(|| part.edge.clone())
                    .or_else(|| (next.edge.ends == [to, from]).then(|| part.edge.reversed()))
            });
            return self.edge.try_extend(&next.edge)
                || covered.any(|edge| self.edge.try_extend(&edge));
        }
        // A line that was bent to pass through a contact becomes straight again.
        let is_same_line = following.iter().any(|part| {
            let is_alike = match (&part.edge.carrier, &self.edge.carrier) {
                (Carrier::Facet(one), Carrier::Facet(other)) => Arc::ptr_eq(one, other),
                (Carrier::Line, Carrier::Line) => !next.edge.is_facet(),
                _ => false,
            };
            is_alike && own.iter().any(|known| known.source == part.source)
        });
        let ends = [self.edge.ends[0], next.edge.ends[1]];
        let is_straight =
            |point: Vec2, slack: f64| distance_to_chord(point, ends) <= slack * precision.touch;
        let continues = if is_same_line {
            is_straight(next.edge.ends[0], 4.0) && is_straight(next.edge.at(0.5), 4.0)
        } else {
            // Input with few digits leaves kinks and steps where two lines are one by design.
            let mut passed = [&next.edge.ends[0]]
                .into_iter()
                .chain(&self.passed)
                .chain(&next.passed);
            precision.touch > precision.resolution
                && [&self.edge, &next.edge]
                    .into_iter()
                    .all(|edge| may_tilt(edge, ends, precision))
                && passed.all(|&point| is_straight(point, 1.0))
        };
        if continues {
            self.edge.ends = ends;
            if !is_same_line {
                self.passed.push(next.edge.ends[0]);
            }
            self.passed.extend(&next.passed);
        }
        continues
    }
}

/// Whether `edge` is a plain line that may become a part of the line between `ends`. One along an
/// axis stays so, as faces of other shapes are likely to lie in its plane exactly.
fn may_tilt(edge: &Edge, [from, to]: [Vec2; 2], precision: Precision) -> bool {
    let [start, end] = edge.ends;
    let stays_on_axes = (0..2).all(|axis| start[axis] != end[axis] || from[axis] == to[axis]);
    matches!(edge.carrier, Carrier::Line)
        && (stays_on_axes || start.distance(end) <= precision.touch)
}

/// Starts a whole closed curve at a point that is a vertex of it in any case.
fn move_seam(edge: &mut Edge) {
    let Carrier::Curve(curve, range) = &mut edge.carrier else {
        return;
    };
    let sweep = range[1] - range[0];
    if curve.is_closed && (sweep.abs() / curve.period() - 1.0).abs() < 1e-3 {
        let seam =
            (curve.samples.first().copied()).unwrap_or_else(|| curve.sample(curve.domain[0]));
        *range = [
            seam.parameter,
            seam.parameter + curve.period().copysign(sweep),
        ];
        edge.ends = [seam.point; 2];
    }
}
