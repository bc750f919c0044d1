//! How edges turn: at their corners, and between their inflections.

use std::f64::consts::TAU;

use super::edge::{Edge, angle_between, ascending_range};
use super::plane_curve::Span;
use super::roots::root_in;
use crate::math::Vec2;

/// Tangents that are opposite within this cosine may form a cusp.
const MAX_CUSP_COSINE: f64 = -0.9999;

/// As a fraction of the shorter edge: how far from a cusp the two sides are compared.
const CUSP_PROBE: f64 = 0.02;

/// A span turns so little that it has one inflection at most in each of this many parts.
const INFLECTION_SAMPLES: u8 = 4;

/// As a fraction of a span: the step over which its curvature is taken.
const CURVATURE_STEP: f64 = 1e-4;

/// The angle by which an outline turns left from one edge to the next, in radians.
pub fn turn_between(before: &Edge, after: &Edge) -> f64 {
    let (arriving, leaving) = (before.tangent_at_end(1), after.tangent_at_end(0));
    let turn = angle_between(arriving, leaving);
    if arriving.dot(leaving) > MAX_CUSP_COSINE || !(before.is_curved() || after.is_curved()) {
        return turn;
    }
    // At a cusp the tangents are opposite, and only the curvature tells a spike from a notch.
    let (corner, distance) = (
        before.ends[1],
        CUSP_PROBE * before.length().min(after.length()),
    );
    let probe = |edge: &Edge, bracket: [f64; 2]| {
        let fraction = root_in(|at| edge.at(at).distance(corner) - distance, bracket);
        edge.at(fraction.unwrap_or(0.5))
    };
    let side = (corner - probe(before, [1.0, 0.5])).perp_dot(probe(after, [0.0, 0.5]) - corner);
    if side * turn < 0.0 {
        turn + TAU.copysign(side)
    } else {
        turn
    }
}

/// The parts of a curved edge between each two of some ascending `parameters`, in its direction.
pub fn parts_between(edge: &Edge, mut parameters: Vec<f64>) -> Vec<Edge> {
    let Some((curve, [from, to])) = edge.curve() else {
        return vec![edge.clone()];
    };
    if from > to {
        parameters.reverse();
    }
    let mut points: Vec<Vec2> = parameters.iter().map(|&at| curve.at(at)).collect();
    let last = points.len() - 1;
    (points[0], points[last]) = (edge.ends[0], edge.ends[1]);
    (0..last)
        .map(|at| {
            edge.part(
                [points[at], points[at + 1]],
                [parameters[at], parameters[at + 1]],
            )
        })
        .collect()
}

/// The smooth parts of an edge that each turn one way, by a right angle at most.
pub fn convex_parts(edge: &Edge) -> Vec<Edge> {
    let mut parameters = Vec::new();
    for span in edge.spans() {
        if parameters.is_empty() {
            parameters.push(span.range[0]);
        }
        if span.curve.as_conic().is_none() {
            parameters.extend(inflections(span));
        }
        parameters.push(span.range[1]);
    }
    parameters.dedup();
    parts_between(edge, parameters)
}

fn inflections(span: Span<'_>) -> impl Iterator<Item = f64> {
    let bend = move |fraction: f64| {
        let [before, after] = [fraction - CURVATURE_STEP, fraction + CURVATURE_STEP]
            .map(|at| span.tangent(span.parameter_at(at.clamp(0.0, 1.0))));
        before.perp_dot(after)
    };
    (0..INFLECTION_SAMPLES).filter_map(move |step| {
        let bracket = [step, step + 1].map(|at| f64::from(at) / f64::from(INFLECTION_SAMPLES));
        let fraction = root_in(bend, bracket)?;
        (CURVATURE_STEP < fraction && fraction < 1.0 - CURVATURE_STEP)
            .then(|| span.parameter_at(fraction))
    })
}

/// The parameter at which a convex part, or a whole circular arc, runs in `direction`.
pub fn parameter_heading(part: &Edge, direction: Vec2) -> Option<f64> {
    let (curve, own) = part.curve()?;
    let (range, forwards) = (ascending_range(own), direction * (own[1] - own[0]).signum());
    let span = Span { curve, range };
    if let Some(conic) = curve.as_conic() {
        // The derivative is a radius of the conic, a quarter turn ahead.
        let angle = conic.parameter_of(conic.center + forwards * conic.major_radius()) - TAU / 4.0;
        let angle = angle + curve.shift_towards(angle, span.parameter_at(0.5));
        return (range[0] <= angle && angle <= range[1]).then_some(angle);
    }
    root_in(|at| span.tangent(at).perp_dot(forwards), range)
        .filter(|&at| span.tangent(at).dot(forwards) > 0.0)
}
