//! Divides edges into chords that lie on the same side of each other as the true curves do.
//!
//! A chord and its arc enclose a *lune*. If edges meet only at their ends, no lune holds a vertex,
//! and no two chords have the same ends, then the chords can be bent onto their arcs without
//! passing each other. So an arc is split opposite each vertex in its lune. That copies the samples
//! of an inner curve onto an outer one wherever the two are closer than the outer one's sag.

use std::f64::consts::TAU;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::edge::{Edge, ascending_range, distance_to_chord, point_key};
use super::plane_curve::{CurveForm, CurvePoint, PlaneCurve, Span};
use super::{Precision, check_chords, too_many_chords};
use crate::geometry::{ToleranceMetric, direction_at, tessellate_curve};
use crate::math::{Bounds, Bvh, Mat3, Vec2};
use crate::shapes::DeriveError;
use crate::shapes::tessellation::segments_for;

/// As a fraction of the next chord: a vertex this near the end of an edge would only add a tiny
/// chord.
const MIN_CHORD_FRACTION: f64 = 0.1;

/// In tolerances. Given samples are kept while their chords sag by no more. A chord that was
/// lengthened by [`MIN_CHORD_FRACTION`] at both ends sags by 0.72.
const MAX_KEPT_SAG: f64 = 0.75;

/// A new vertex can only be in the lune of a curve further out, so rounds are as few as the curves
/// that are nested within one sag.
const MAX_ROUNDS: usize = 64;

/// The vertices of an edge's chords, in its direction and with its ends.
pub type Polyline = Vec<CurvePoint>;

#[derive(Clone, Copy, PartialEq)]
pub enum Spacing {
    /// Even steps between the ends of each edge, so that no vertex is in the zone of a tangency.
    Even,
    /// The curve's given samples, or else the vertices that the whole curve would have.
    Canonical,
}

pub fn divide(
    edges: &[&Edge],
    spacing: Spacing,
    precision: Precision,
) -> Result<Vec<Polyline>, DeriveError> {
    let arc_steps = edges.iter().filter_map(|edge| {
        let (curve, [from, to]) = edge.curve()?;
        let segments = segments_for(curve.as_conic()?.major_radius(), precision.tolerance);
        Some((to - from).abs() / TAU * f64::from(segments))
    });
    check_chords(arc_steps.sum())?;
    let polylines = edges.par_iter().with_min_len(64);
    let polylines = polylines.map(|edge| polyline_of(edge, spacing, precision));
    let mut polylines: Vec<Polyline> = polylines
        .collect::<Option<_>>()
        .ok_or_else(too_many_chords)?;
    if edges.iter().any(|edge| edge.is_curved()) {
        split_double_chords(edges, &mut polylines);
        clear_lunes(edges, &mut polylines, precision)?;
    }
    Ok(polylines)
}

/// `None` if it takes too many chords.
fn polyline_of(edge: &Edge, spacing: Spacing, precision: Precision) -> Option<Polyline> {
    let range = edge.curve().map_or([0.0, 1.0], |(_, range)| range);
    let mut ends = [0, 1].map(|end| CurvePoint {
        parameter: range[end],
        point: edge.ends[end],
    });
    let Some((curve, _)) = edge.curve() else {
        return Some(ends.to_vec());
    };
    let is_reversed = range[0] > range[1];
    if is_reversed {
        ends.reverse();
    }
    let mut polyline = match (spacing, curve.as_conic()) {
        (Spacing::Even, Some(conic)) => {
            let ([from, to], radius) = (ascending_range(range), conic.major_radius());
            let count =
                ((to - from) / TAU * f64::from(segments_for(radius, precision.tolerance))).ceil();
            let inner = (1..count as u32)
                .map(|step| curve.sample(from + (to - from) * f64::from(step) / count));
            [ends[0]]
                .into_iter()
                .chain(inner)
                .chain([ends[1]])
                .collect()
        }
        _ => canonical_polyline(curve, ends, precision)?,
    };
    if is_reversed {
        polyline.reverse();
    }
    Some(polyline)
}

fn canonical_polyline(
    curve: &PlaneCurve,
    ends: [CurvePoint; 2],
    precision: Precision,
) -> Option<Polyline> {
    let [from, to] = ends.map(|end| end.parameter);
    let given = curve.samples_in([from, to]);
    let mut polyline = vec![ends[0]];
    for next in given.iter().copied().chain([ends[1]]) {
        let last = polyline[polyline.len() - 1];
        if curve.samples.is_empty() || sag(curve, [last, next]) > MAX_KEPT_SAG * precision.tolerance
        {
            push_new_samples(curve, [last, next], precision, &mut polyline)?;
        }
        polyline.push(next);
    }

    // Drop the samples that repeat a neighbour or crowd an end.
    let is_at = |one: &CurvePoint, other: &CurvePoint| {
        one.point.distance(other.point) <= 4.0 * precision.touch
            && sag(curve, [*one, *other]) <= 4.0 * precision.touch
    };
    let mut inner = polyline[1..polyline.len() - 1].to_vec();
    inner.dedup_by(|next, last| is_at(last, next));
    for (end, other) in [(ends[1], ends[0]), (ends[0], ends[1])] {
        let next = inner.iter().nth_back(1).unwrap_or(&other).point;
        let is_near = |sample: &CurvePoint| {
            // Where an edge ends as it was given, its chords are kept however uneven they are.
            let is_given_end = || curve.samples.iter().any(|given| given.point == end.point);
            is_at(sample, &end)
                || crowds(sample.point, [end.point, next], precision) && !is_given_end()
        };
        inner.pop_if(|sample| is_near(sample));
        inner.reverse();
    }
    Some(
        [ends[0]]
            .into_iter()
            .chain(inner)
            .chain([ends[1]])
            .collect(),
    )
}

/// Whether the vertex between two others is so near the first that it may be left out.
fn crowds(vertex: Vec2, [end, next]: [Vec2; 2], precision: Precision) -> bool {
    vertex.distance(end) < MIN_CHORD_FRACTION * vertex.distance(next)
        && distance_to_chord(vertex, [end, next]) <= precision.tolerance / 4.0
}

/// Pushes the vertices between two samples. Those of a conic are at the angles of a whole `circle`
/// of its size, so that the two meet vertex to vertex.
fn push_new_samples(
    curve: &PlaneCurve,
    ends: [CurvePoint; 2],
    precision: Precision,
    polyline: &mut Polyline,
) -> Option<()> {
    let range = ends.map(|end| end.parameter);
    match &curve.form {
        CurveForm::Conic(conic) => {
            let segments = segments_for(conic.major_radius(), precision.tolerance);
            let [first, last] = range.map(|angle| angle / TAU * f64::from(segments));
            let sample = |step: i64| CurvePoint {
                parameter: step as f64 / f64::from(segments) * TAU,
                point: conic.towards(direction_at(
                    step.rem_euclid(segments.into()) as u64,
                    segments.into(),
                )),
            };
            polyline.extend((first.floor() as i64 + 1..last.ceil() as i64).map(sample));
        }
        CurveForm::Spline(spline) => {
            let samples = tessellate_curve(
                |parameter| curve.at(parameter).extend(0.0),
                &curve.joints(range),
                spline.degree,
                ToleranceMetric::new(Mat3::IDENTITY, precision.tolerance),
            )?;
            let inner = &samples[1..samples.len() - 1];
            polyline.extend(inner.iter().map(|sample| CurvePoint {
                parameter: sample.parameter,
                point: sample.point.truncate(),
            }));
        }
    }
    Some(())
}

/// About how far the curve between two samples is from their chord.
pub fn sag(curve: &PlaneCurve, [from, to]: [CurvePoint; 2]) -> f64 {
    let deviation = |fraction: f64| {
        let point = curve.at(from.parameter + (to.parameter - from.parameter) * fraction);
        distance_to_chord(point, [from.point, to.point])
    };
    match curve.form {
        CurveForm::Conic(_) => deviation(0.5),
        CurveForm::Spline(_) => deviation(0.5).max(deviation(0.25)).max(deviation(0.75)),
    }
}

/// Halves each curved edge that is one chord, if another edge is the same chord.
fn split_double_chords(edges: &[&Edge], polylines: &mut [Polyline]) {
    let key = |polyline: &Polyline| {
        let [from, to] = [0, 1].map(|end| point_key(polyline[end].point));
        [from.min(to), from.max(to)]
    };
    let mut counts = FxHashMap::<_, u32>::default();
    for polyline in polylines.iter().filter(|polyline| polyline.len() == 2) {
        *counts.entry(key(polyline)).or_default() += 1;
    }
    for (edge, polyline) in edges.iter().zip(polylines) {
        if let Some((curve, [from, to])) = edge.curve()
            && polyline.len() == 2
            && counts[&key(polyline)] > 1
        {
            polyline.insert(1, curve.sample(from.midpoint(to)));
        }
    }
}

/// Splits arcs until no vertex is in a lune.
fn clear_lunes(
    edges: &[&Edge],
    polylines: &mut [Polyline],
    precision: Precision,
) -> Result<(), DeriveError> {
    let mut vertices: Vec<Vec2> = polylines.iter().flatten().map(|it| it.point).collect();
    let mut count = 0;
    for _ in 0..MAX_ROUNDS {
        count += vertices.len();
        check_chords(count as f64)?;
        if vertices.is_empty() {
            break;
        }
        // The lunes are clear of all earlier vertices, so only the last round's are searched.
        let bvh = Bvh::new(vertices.iter().map(|point| Bounds::at(point.extend(0.0))));
        let clear = |(edge, polyline): (&&Edge, &mut Polyline)| {
            let mut added = Vec::new();
            if let Some((curve, _)) = edge.curve() {
                let lunes = Lunes {
                    curve,
                    resolution: precision.resolution,
                };
                let mut divided = vec![polyline[0]];
                for pair in polyline.windows(2) {
                    let near = near_chord([pair[0], pair[1]], &vertices, &bvh, precision);
                    let first = divided.len();
                    lunes.split([pair[0], pair[1]], &near, &mut divided);
                    added.extend(divided[first..].iter().map(|sample| sample.point));
                    divided.push(pair[1]);
                }
                *polyline = divided;
            }
            added
        };
        let pairs = edges.par_iter().zip(polylines.par_iter_mut());
        vertices = pairs.with_min_len(16).flat_map_iter(clear).collect();
    }
    Ok(())
}

/// The vertices that may be in the lune of a chord.
fn near_chord(
    chord: [CurvePoint; 2],
    vertices: &[Vec2],
    bvh: &Bvh,
    precision: Precision,
) -> Vec<Vec2> {
    let ends = chord.map(|end| end.point);
    let depth = precision.tolerance.min(ends[0].distance(ends[1]));
    let bounds = Bounds::of(ends.map(|end| end.extend(0.0))).padded(depth);
    let mut near = Vec::new();
    bvh.overlapping(&bounds, |vertex| {
        let point = vertices[vertex as usize];
        if !ends.contains(&point) && distance_to_chord(point, ends) <= depth {
            near.push(point);
        }
    });
    near
}

struct Lunes<'a> {
    curve: &'a PlaneCurve,
    resolution: f64,
}

impl Lunes<'_> {
    /// Pushes the samples that clear the lune of `chord` of `vertices`.
    fn split(&self, chord: [CurvePoint; 2], vertices: &[Vec2], polyline: &mut Polyline) {
        let feet = vertices
            .iter()
            .filter_map(|&vertex| self.foot_if_inside(chord, vertex));
        // The most central foot clears the most, and may spare the others.
        let middle = chord[0].parameter.midpoint(chord[1].parameter);
        let offset = |foot: &CurvePoint| (foot.parameter - middle).abs();
        if let Some(foot) = feet.min_by(|a, b| offset(a).total_cmp(&offset(b))) {
            self.split([chord[0], foot], vertices, polyline);
            polyline.push(foot);
            self.split([foot, chord[1]], vertices, polyline);
        }
    }

    /// The point of the arc that is nearest to `vertex`, if the chord passes on the other side of
    /// the vertex than the arc does, or through it.
    fn foot_if_inside(&self, chord: [CurvePoint; 2], vertex: Vec2) -> Option<CurvePoint> {
        let [from, to] = if chord[0].parameter < chord[1].parameter {
            chord
        } else {
            [chord[1], chord[0]]
        };
        let direction = (to.point - from.point).try_normalize()?;
        if (vertex - from.point).dot(direction) <= 0.0 || (vertex - to.point).dot(direction) >= 0.0
        {
            return None;
        }
        let arc = Span {
            curve: self.curve,
            range: [from.parameter, to.parameter],
        };
        let foot = arc.project(vertex);
        let tangent = self.curve.tangent(foot.parameter, foot.parameter);
        let (left_of_arc, left_of_chord) = (
            tangent.perp_dot(vertex - foot.point),
            direction.perp_dot(vertex - from.point),
        );
        // What is within the resolution of the arc or of its ends is welded there in any case.
        let is_apart = |end: Vec2| foot.point.distance(end) > 2.0 * self.resolution;
        let is_inside = left_of_arc.abs() > 2.0 * self.resolution
            && left_of_chord * left_of_arc.signum() <= self.resolution
            && arc.ends().into_iter().all(is_apart);
        is_inside.then_some(foot)
    }
}
