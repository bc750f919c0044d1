//! Outlines as smooth edges in space, for what changes them edge by edge, and the profiles that they
//! bound afterwards.

use std::sync::Arc;

use super::Precision;
use super::boundary::ProfileBoundary;
use super::chords::{Spacing, divide};
use super::contours::FillRule;
use super::edge::{Carrier, Edge, ascending_range, bounds_of};
use super::noding::split_into_pieces;
use super::overlay::LabelledContours;
use super::recovery::TrueCurves;
use crate::brep::Brep;
use crate::geometry::Curve;
use crate::math::{Affine, Jagged, Vec3};
use crate::shapes::{DeriveError, Fidelity, TrimmedCurve, fitted_through};

/// The outlines of a horizontal shape, with the inside on their left. No edge has a corner inside
/// it at which the unit tangent jumps by more than `kink`.
pub fn smooth_outlines(
    shape: &Brep,
    kink: f64,
    fidelity: Fidelity,
) -> Result<Vec<Vec<Edge>>, DeriveError> {
    let precision = Precision::new(fidelity, &shape.bounds())?;
    let loops = ProfileBoundary::of(shape).loops(TrueCurves::WithinTolerance, precision);
    let smoothed = |mut edges: Vec<Edge>| {
        // A run of chords must not be cut in two where the loop happens to start.
        let start = edges
            .windows(2)
            .position(|it| !is_one_curve(&it[0], &it[1]));
        edges.rotate_left(start.map_or(0, |last| last + 1));
        let runs = edges.chunk_by(is_one_curve);
        let whole = runs.flat_map(|run| fitted(run).map_or_else(|| run.to_vec(), |it| vec![it]));
        whole
            .flat_map(|edge| split_at_kinks(edge, kink, precision.touch))
            .collect()
    };
    Ok(loops.into_iter().map(smoothed).collect())
}

/// Whether both are chords of one smooth curve that has no closed form.
fn is_one_curve(edge: &Edge, next: &Edge) -> bool {
    matches!((&edge.carrier, &next.carrier), (Carrier::Facet(one), Carrier::Facet(other))
        if Arc::ptr_eq(one, other) && matches!(**one, Curve::Section(..) | Curve::Intersection(_)))
}

fn fitted(chords: &[Edge]) -> Option<Edge> {
    let [first, .., last] = chords else {
        return None;
    };
    let points = chords.iter().map(|it| it.ends[0]).chain([last.ends[1]]);
    let points: Vec<Vec3> = points.map(|point| point.extend(0.0)).collect();
    let TrimmedCurve::Spline(spline) = fitted_through(&points)? else {
        return None;
    };
    let (domain, ends) = (spline.knots().domain(), [first.ends[0], last.ends[1]]);
    Edge::on_curve(Curve::Spline(Arc::new(spline)), domain, ends)
}

/// A closed spline is also split at its seam, so that each part lies in one period.
fn split_at_kinks(edge: Edge, kink: f64, touch: f64) -> Vec<Edge> {
    let Some((curve, range)) = edge.curve().filter(|it| it.0.as_conic().is_none()) else {
        return vec![edge];
    };
    let mut joints = curve.joints(ascending_range(range));
    if range[0] > range[1] {
        joints.reverse();
    }
    let (mut parts, mut start) = (Vec::new(), (range[0], edge.ends[0]));
    for around in joints.windows(3) {
        let sides = [around[0], around[2]].map(|it| it.midpoint(around[1]));
        let [arriving, leaving] = sides.map(|side| curve.tangent(around[1], side));
        let is_seam = curve.shift_into_domain(sides[0]) != curve.shift_into_domain(sides[1]);
        // A joint that is an end of the edge by design may be a rounding error inside it.
        let end = (around[1], curve.at(around[1]));
        let is_end =
            |it: usize| around[2 * it] == range[it] && edge.ends[it].distance(end.1) <= 4.0 * touch;
        if (is_seam || arriving.distance(leaving) > kink) && !is_end(0) && !is_end(1) {
            parts.push(edge.part([start.1, end.1], [start.0, end.0]));
            start = end;
        }
    }
    parts.push(edge.part([start.1, edge.ends[1]], [start.0, range[1]]));
    parts
}

impl Edge {
    /// The curve of an edge from [`smooth_outlines`], moved by `frame`. Fractions keep their meaning.
    pub fn in_space(&self, frame: &Affine) -> TrimmedCurve {
        let ends = self.ends.map(|end| frame.transform_point3(end.extend(0.0)));
        let Some((curve, range)) = self.curve() else {
            return TrimmedCurve::Line(ends);
        };
        match (curve.as_conic(), &curve.label) {
            (Some(conic), _) => {
                let [x, y, center] =
                    [conic.axes[0], conic.axes[1], conic.center].map(|it| it.extend(0.0));
                let circle = Affine::from_cols(x, y, Vec3::Z * x.length(), center);
                TrimmedCurve::Ellipse(*frame * circle, range)
            }
            (None, Curve::Spline(spline)) => {
                let shift = curve.shift_into_domain(range[0].midpoint(range[1]));
                let [from, to] =
                    range.map(|it| (it + shift).clamp(curve.domain[0], curve.domain[1]));
                TrimmedCurve::Spline(spline.subcurve(from, to).transformed(frame))
            }
            (None, _) => TrimmedCurve::Line(ends),
        }
    }
}

/// Several profiles that have the same vertices wherever they meet. Each is where the winding
/// numbers of some of the `edges`' operands have a positive sum. There are `count` operands.
pub fn fill_together(
    edges: Vec<Edge>,
    count: usize,
    profiles: &[Vec<u32>],
    fidelity: Fidelity,
) -> Result<Vec<Brep>, DeriveError> {
    let precision = Precision::new(fidelity, &bounds_of(&edges))?;
    let pieces = split_into_pieces(edges, precision);
    let leaders: Vec<&Edge> = pieces.iter().map(|piece| &piece[0].edge).collect();
    let polylines = divide(&leaders, Spacing::Even, precision)?;
    let uses = pieces.iter().enumerate().flat_map(|(number, piece)| {
        let parts = piece.iter();
        parts.map(move |part| (part.edge.operand, (number, part.winding_step)))
    });
    let uses = Jagged::collect(count, uses);
    let profile = |operands: &Vec<u32>| {
        let mut outlines = LabelledContours::default();
        for &(piece, winding_step) in operands.iter().flat_map(|&it| &uses[it as usize]) {
            let mut polyline = polylines[piece].clone();
            if winding_step < 0 {
                polyline.reverse();
            }
            outlines.add(leaders[piece], &polyline);
        }
        Ok(outlines.contours.fill(FillRule::Positive)?)
    };
    profiles.iter().map(profile).collect()
}
