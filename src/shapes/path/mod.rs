//! Wires of true lines, arcs and splines that are joined end to end, and the pen that draws them.

mod edge;
mod pen;

use serde::{Deserialize, Serialize};

pub use edge::PathEdge;
pub use pen::{PathError, PathStep, Pen};

use super::{TessellationError, TrimmedCurve, lower_dimensional};
use crate::brep::{Brep, Complex, Segment, Tags, WireAttributes};
use crate::geometry::{Curve, MAX_CHORDS, Spline, ToleranceMetric};
use crate::math::{Bounds, Vec3, resolution_of};

/// Each edge starts where the one before it ends. There is at least one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Path(pub Vec<PathEdge>);

impl Path {
    pub(super) fn tessellate(&self, metric: ToleranceMetric) -> Result<Brep, TessellationError> {
        let untagged = self.0.iter().map(|edge| (edge.clone(), Tags::new()));
        wires_along(&[untagged.collect()], metric)
    }

    /// The whole path as one spline, whose parameter is about the length so far.
    pub fn to_spline(&self) -> Option<Spline> {
        if let [only] = &self.0[..] {
            return only.curve.to_spline();
        }
        let (mut segments, mut breaks) = (Vec::new(), vec![0.0]);
        for edge in &self.0 {
            let spline = edge.curve.to_spline()?;
            for span in spline.knots().breaks().windows(2) {
                let points = [span[0], span[0].midpoint(span[1]), span[1]].map(|it| spline.at(it));
                let length = points[0].distance(points[1]) + points[1].distance(points[2]);
                breaks.push(breaks[segments.len()] + length);
                segments.push(spline.bezier_segment(span[0], span[1]));
            }
        }
        Spline::from_bezier_segments(&segments, &breaks)
    }
}

/// The wires along `chains` of edges, each edge with its tags. They have a vertex where they cross,
/// and the first runs as it is given.
pub fn wires_along(
    chains: &[Vec<(PathEdge, Tags)>],
    metric: ToleranceMetric,
) -> Result<Brep, TessellationError> {
    let mut complex = Complex::default();
    for chain in chains.iter().filter(|chain| !chain.is_empty()) {
        add_chain(&mut complex, chain, metric)?;
    }
    Ok(lower_dimensional::resolve_self_intersections(complex)?)
}

fn add_chain(
    complex: &mut Complex,
    chain: &[(PathEdge, Tags)],
    metric: ToleranceMetric,
) -> Result<(), TessellationError> {
    let resolution = resolution_of(&Bounds::of(chain.iter().flat_map(|it| it.0.ends)));
    let (start, first_attributes) = (chain[0].0.ends[0], complex.wire_attributes.len());
    let (first_point, first_segment) = (complex.points.len() as u32, complex.segments.len());
    complex.points.push(start);
    for (edge, tags) in chain {
        let own = WireAttributes {
            curve: edge.curve.whole(),
            tags: tags.clone(),
        };
        // Successive arcs of one circle are one edge.
        let last = complex.wire_attributes[first_attributes..].last();
        if !last.is_some_and(|last| are_alike(last, &own, resolution)) {
            complex.wire_attributes.push(own);
        }
        let points = edge.divide(metric);
        let points = points.filter(|it| complex.points.len() + it.len() <= MAX_CHORDS.get());
        for &point in &points.ok_or(TessellationError::TooManyFacets(MAX_CHORDS))?[1..] {
            let end = complex.points.len() as u32;
            complex.points.push(point);
            complex.segments.push(Segment {
                ends: [end - 1, end],
                attributes: complex.wire_attributes.len() as u32 - 1,
                kept: true,
            });
        }
    }

    // A loop ends on its first point, and perhaps on its first circle.
    let segments = &mut complex.segments[first_segment..];
    let is_at_start = |end: &mut Vec3| segments.len() > 1 && end.distance(start) <= resolution;
    if complex.points.pop_if(is_at_start).is_some() {
        segments[segments.len() - 1].ends[1] = first_point;
        if let [first, .., last] = &complex.wire_attributes[first_attributes..]
            && are_alike(first, last, resolution)
        {
            let last = complex.wire_attributes.len() as u32 - 1;
            for segment in segments.iter_mut().filter(|it| it.attributes == last) {
                segment.attributes = first_attributes as u32;
            }
        }
    }
    Ok(())
}

fn are_alike(one: &WireAttributes, other: &WireAttributes, resolution: f64) -> bool {
    one.tags == other.tags
        && match (&one.curve, &other.curve) {
            (Curve::Circle(one), Curve::Circle(other)) => one.abs_diff_eq(*other, resolution),
            (one, other) => one == other,
        }
}

/// The spline that a curve with no closed form has through the points of its chords.
pub fn fitted_through(points: &[Vec3]) -> Option<TrimmedCurve> {
    // The points lie on facets, so a short chord has a poor direction, and would make a wiggle.
    let length: f64 = points.windows(2).map(|it| it[0].distance(it[1])).sum();
    let (&end, shortest) = (points.last()?, length / points.len() as f64 / 2.0);
    let mut points = points[..points.len() - 1].to_vec();
    points.dedup_by(|next, last| next.distance(*last) < shortest);
    if points.len() > 1 {
        points.pop_if(|last| last.distance(end) < shortest);
    }
    points.push(end);

    let mut parameters = vec![0.0];
    for (index, pair) in points.windows(2).enumerate() {
        parameters.push(parameters[index] + pair[0].distance(pair[1]));
    }
    let is_closed = points.first() == points.last();
    let distinct = &points[..points.len() - usize::from(is_closed)];
    let spline = Spline::interpolate(distinct, &parameters).ok()?;
    Some(TrimmedCurve::of_spline(spline.clamped()))
}
