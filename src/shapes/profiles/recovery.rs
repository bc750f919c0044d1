//! Recovers the true edges of a finished shape from its chords and their labels.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Precision;
use super::boundary::ProfileBoundary;
use super::chords::sag;
use super::contacts::{ContactKind, Obstacle, span_contacts};
use super::contours::{ContourChord, Contours};
use super::edge::{Carrier, Edge, point_key};
use super::plane_curve::{CurvePoint, PlaneCurve, Span};
use crate::geometry::Curve;
use crate::math::{Bounds, Bvh, Jagged, Vec2};
use crate::shapes::Fidelity;

/// In tolerances. A chord that is further from its curve was meant as a facet.
const MAX_DEVIATION: f64 = 2.0;

/// Which chords stand for their true curves. The others are the geometry themselves.
#[derive(Clone, Copy, PartialEq)]
pub enum TrueCurves {
    None,
    WithinTolerance,
    /// Also those of circles and ellipses, however coarse they are.
    AllConics,
}

impl TrueCurves {
    pub fn of(fidelity: Fidelity) -> Self {
        if fidelity.keeps_facets {
            Self::None
        } else {
            Self::WithinTolerance
        }
    }
}

impl ProfileBoundary {
    /// Each outline as whole edges, whose corners are where the true curves meet.
    pub fn loops(&self, wanted: TrueCurves, precision: Precision) -> Vec<Vec<Edge>> {
        let mut parts = chord_edges(&self.contours, wanted, precision).into_iter();
        let whole_edges = |outline: &[ContourChord]| {
            let mut edges: Vec<Edge> = parts.by_ref().take(outline.len()).collect();
            edges.dedup_by(|next, last| last.try_extend(next));
            if let [first, .., last] = &mut edges[..]
                && last.try_extend(first)
            {
                edges.remove(0);
            }
            for before in 0..edges.len() {
                let after = (before + 1) % edges.len();
                if let Some(corner) = true_corner(&edges[before], &edges[after], precision) {
                    move_end(&mut edges[before], 1, corner);
                    move_end(&mut edges[after], 0, corner);
                }
            }
            edges
        };
        self.outlines().map(whole_edges).collect()
    }
}

/// The edges of chords that come in no order or direction.
pub fn undirected_edges(
    contours: &Contours,
    wanted: TrueCurves,
    precision: Precision,
) -> Vec<Edge> {
    let forwards = |edge: Edge| match edge.curve() {
        Some((_, [from, to])) if from > to => edge.reversed(),
        _ => edge,
    };
    let start = |edge: &Edge| {
        edge.curve().map_or(0.0, |(curve, [from, _])| {
            from + curve.shift_into_domain(from)
        })
    };
    let edges = chord_edges(contours, wanted, precision).into_iter();
    let labels = contours.chords.iter().map(|chord| chord.curve);
    let mut edges: Vec<(u32, Edge)> = labels.zip(edges.map(forwards)).collect();
    edges.sort_by(|a, b| a.0.cmp(&b.0).then(start(&a.1).total_cmp(&start(&b.1))));
    let mut joined = Vec::new();
    for group in edges.chunk_by(|one, next| one.0 == next.0) {
        let mut parts: Vec<Edge> = group.iter().map(|(_, edge)| edge.clone()).collect();
        match whole_spline(&parts, precision) {
            Some(whole) => parts = vec![whole],
            None => parts.dedup_by(|next, last| last.try_extend(next)),
        }
        joined.extend(parts);
    }
    joined
}

/// The one edge that the chords of a spline make, if they pass all its joints and stop only at its
/// ends. Where a wire comes near itself its chords cut each other, and their parts cannot be located.
fn whole_spline(chords: &[Edge], precision: Precision) -> Option<Edge> {
    let (curve, _) = chords.iter().find_map(Edge::curve)?;
    let is_near = |point: Vec2, at: f64| curve.at(at).distance(point) <= 2.0 * precision.touch;
    let is_passed = |joint: f64| {
        let next = curve
            .samples
            .partition_point(|sample| sample.parameter < joint);
        let around = &curve.samples[next.saturating_sub(1)..];
        around
            .iter()
            .take(2)
            .any(|sample| is_near(sample.point, joint))
    };
    let joints = curve.joints(curve.domain);
    if curve.as_conic().is_some() || !joints[1..joints.len() - 1].iter().copied().all(is_passed) {
        return None;
    }
    let mut ends: Vec<Vec2> = chords.iter().flat_map(|chord| chord.ends).collect();
    ends.sort_by_key(|&end| point_key(end));
    let odd = ends
        .chunk_by(|one, next| one == next)
        .filter(|same| same.len() % 2 == 1);
    let ends = match *odd.map(|same| same[0]).collect::<Vec<_>>() {
        [] if curve.is_closed => [curve.at(curve.domain[0]); 2],
        [from, to] if is_near(from, curve.domain[0]) => [from, to],
        [to, from] => [from, to],
        _ => return None,
    };
    (0..2)
        .all(|end| is_near(ends[end], curve.domain[end]))
        .then(|| Edge::new(ends, Carrier::Curve(Arc::clone(curve), curve.domain)))
}

/// One edge for each chord, in order.
fn chord_edges(contours: &Contours, wanted: TrueCurves, precision: Precision) -> Vec<Edge> {
    let chords = &contours.chords;
    let mut edges: Vec<Edge> = (chords.iter())
        .map(|chord| Edge::new(chord.ends, Carrier::Line))
        .collect();
    let by_curve = Jagged::collect(
        contours.curves.len(),
        chords.iter().map(|chord| chord.curve).zip(0..chords.len()),
    );
    for (label, numbers) in contours.curves.iter().zip(by_curve.iter()) {
        if *label == Curve::Line || numbers.is_empty() {
            continue;
        }
        let ends: Vec<[Vec2; 2]> = numbers.iter().map(|&chord| chords[chord].ends).collect();
        let carriers = carriers_of(label, &ends, wanted, precision);
        for (&chord, carrier) in numbers.iter().zip(carriers) {
            edges[chord].carrier = carrier;
        }
    }
    edges
}

/// The carriers of all the chords that have one label.
fn carriers_of(
    label: &Curve,
    chords: &[[Vec2; 2]],
    wanted: TrueCurves,
    precision: Precision,
) -> Vec<Carrier> {
    let facet = Carrier::Facet(Arc::new(label.clone()));
    let curve = (wanted != TrueCurves::None).then(|| PlaneCurve::new(label.clone()));
    let Some(mut curve) = curve.flatten() else {
        return vec![facet; chords.len()];
    };
    let deviation = MAX_DEVIATION * precision.tolerance + precision.touch;
    let located: Vec<Option<[CurvePoint; 2]>> = if let Some(conic) = curve.as_conic() {
        let locate = |ends: &[Vec2; 2]| {
            let [from, mut to] = ends.map(|point| CurvePoint {
                parameter: conic.parameter_of(point),
                point,
            });
            to.parameter += curve.shift_towards(to.parameter, from.parameter);
            (wanted == TrueCurves::AllConics || sag(&curve, [from, to]) <= deviation)
                .then_some([from, to])
        };
        // A polygon in a circle has short sides too, where something has cut it.
        let all: Option<Vec<_>> = chords.iter().map(locate).collect();
        all.map_or(vec![None; chords.len()], |all| {
            all.into_iter().map(Some).collect()
        })
    } else {
        let locator = SplineLocator::new(&curve, deviation);
        chords.iter().map(|&ends| locator.locate(ends)).collect()
    };

    let ends = located.iter().flatten().flatten();
    let mut samples: Vec<CurvePoint> = ends
        .filter(|end| curve.at(end.parameter).distance(end.point) <= 2.0 * precision.touch)
        .map(|end| CurvePoint {
            parameter: end.parameter + curve.shift_into_domain(end.parameter),
            ..*end
        })
        .collect();
    samples.sort_by(|a, b| a.parameter.total_cmp(&b.parameter));
    samples.dedup_by_key(|sample| sample.point);
    curve.samples = samples;

    let curve = Arc::new(curve);
    let carrier = |ends: Option<[CurvePoint; 2]>| match ends {
        Some([from, to]) if from.parameter != to.parameter => {
            Carrier::Curve(Arc::clone(&curve), [from.parameter, to.parameter])
        }
        _ => facet.clone(),
    };
    located.into_iter().map(carrier).collect()
}

/// Finds where chords lie on a spline.
struct SplineLocator<'a> {
    curve: &'a PlaneCurve,
    spans: Vec<Span<'a>>,
    bvh: Bvh,
    /// How far a chord may be from the curve.
    deviation: f64,
}

impl<'a> SplineLocator<'a> {
    fn new(curve: &'a PlaneCurve, deviation: f64) -> Self {
        let spans: Vec<Span> = curve.spans(curve.domain).collect();
        Self {
            bvh: Bvh::new(spans.iter().map(|span| span.bounds().padded(deviation))),
            curve,
            spans,
            deviation,
        }
    }

    /// The chord's ends with their parameters. Where the curve comes near itself an end has several
    /// feet, and only the right pair has the chord's course between them.
    fn locate(&self, ends: [Vec2; 2]) -> Option<[CurvePoint; 2]> {
        let [starts, finishes] = ends.map(|end| self.feet(end));
        let mut pairs: SmallVec<[(f64, [CurvePoint; 2]); 4]> = SmallVec::new();
        for &(start_error, from) in &starts {
            for &(finish_error, mut to) in &finishes {
                to.parameter += self.curve.shift_towards(to.parameter, from.parameter);
                let sag = sag(self.curve, [from, to]);
                // The ends are on the curve as a rule, so the sag only breaks ties.
                let misfit = start_error + finish_error + sag / 1024.0;
                pairs.extend((sag <= self.deviation).then_some((misfit, [from, to])));
            }
        }
        let best = pairs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, pair)| pair)
    }

    /// The parameter of `point` on each span that is near it, with the distance.
    fn feet(&self, point: Vec2) -> SmallVec<[(f64, CurvePoint); 4]> {
        let mut feet = SmallVec::new();
        self.bvh
            .overlapping(&Bounds::at(point.extend(0.0)), |span| {
                let foot = self.spans[span as usize].project(point);
                let distance = foot.point.distance(point);
                if distance <= self.deviation {
                    feet.push((distance, CurvePoint { point, ..foot }));
                }
            });
        feet
    }
}

/// Where the curves of two successive edges meet, if their chords were cut off them instead, as in
/// a section. `None` too if the curves miss each other, or an edge is too short to move there.
fn true_corner(before: &Edge, after: &Edge, precision: Precision) -> Option<Vec2> {
    let corner = before.ends[1];
    let is_off = |edge: &Edge, end: usize| {
        edge.curve().is_some_and(|(curve, range)| {
            curve.at(range[end]).distance(corner) > 2.0 * precision.touch
        })
    };
    if !(is_off(before, 1) || is_off(after, 0)) {
        return None;
    }
    let (near_before, near_after) = (continued(before, 1), continued(after, 0));
    let mut contacts = Vec::new();
    for &one in &near_before {
        for &other in &near_after {
            if let (Obstacle::Span(span), obstacle) | (obstacle, Obstacle::Span(span)) =
                (one, other)
            {
                contacts.extend(span_contacts(span, obstacle, precision.touch));
            }
        }
    }
    let rank = |kind| kind != ContactKind::Tangency;
    let room = before.length().min(after.length()) / 2.0;
    contacts.retain(|contact| contact.point.distance(corner) < room);
    let nearest = contacts.into_iter().min_by(|a, b| {
        let [one, other] = [a, b].map(|contact| contact.point.distance(corner));
        rank(a.kind).cmp(&rank(b.kind)).then(one.total_cmp(&other))
    });
    nearest.map(|contact| contact.point)
}

/// The carrier of an edge on both sides of one of its ends.
fn continued(edge: &Edge, end: usize) -> Vec<Obstacle<'_>> {
    let Some((curve, range)) = edge.curve() else {
        let [near, far] = [edge.ends[end], edge.ends[1 - end]];
        return vec![Obstacle::Line([far, 2.0 * near - far])];
    };
    let half_width = (range[1] - range[0]).abs().min(curve.period() / 4.0) / 2.0;
    let mut around = [range[end] - half_width, range[end] + half_width];
    if !curve.is_closed {
        around = around.map(|at| at.max(curve.domain[0]).min(curve.domain[1]));
    }
    curve.spans(around).map(Obstacle::Span).collect()
}

fn move_end(edge: &mut Edge, end: usize, to: Vec2) {
    let feet = continued(edge, end)
        .into_iter()
        .filter_map(|near| match near {
            Obstacle::Span(span) => Some(span.project(to)),
            Obstacle::Line(_) => None,
        });
    let foot = feet.min_by(|a, b| a.point.distance(to).total_cmp(&b.point.distance(to)));
    if let (Carrier::Curve(_, range), Some(foot)) = (&mut edge.carrier, foot) {
        range[end] = foot.parameter;
    }
    edge.ends[end] = to;
}
