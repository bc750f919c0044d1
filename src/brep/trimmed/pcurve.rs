//! Parameter-space curves (pcurves): short spans of edges, mapped into the chart of a face.

use std::f64::consts::TAU;

use super::periodic::{ON_SEAM, wrap_angle};
use crate::geometry::{Chart, EdgeCurve};
use crate::math::{Bounds, Vec2, Vec3, distance_to_segment};

/// Maps edge curves into a chart, with coordinates scaled to about true length.
pub struct PcurveMapper<'a> {
    chart: &'a Chart,
    scales: Vec2,
    /// Features this near each other touch.
    pub contact_distance: f64,
}

/// A span of a pcurve. It runs with its face on the left.
#[derive(Clone, Copy)]
pub struct PcurveSpan<'a> {
    /// `None` for a bridge over a gap, such as that along a pole.
    pub curve: Option<&'a EdgeCurve>,
    fractions: [f64; 2],
    /// At its start, at its thirds and at its end.
    pub points: [Vec2; 4],
    /// An estimate, with a safety factor, of its greatest distance from its chord.
    pub sag: f64,
}

impl<'a> PcurveMapper<'a> {
    pub fn new(chart: &'a Chart, contact_distance: f64) -> Self {
        Self {
            chart,
            scales: chart.scales(),
            contact_distance,
        }
    }

    /// Maps the span between two fractions of `curve`. `None` if it leaves the chart or crosses a
    /// seam.
    pub fn map_span(&self, curve: &'a EdgeCurve, [from, to]: [f64; 2]) -> Option<PcurveSpan<'a>> {
        let positions =
            [0.0, 1.0, 2.0, 3.0].map(|third| curve.at(from + (to - from) * (third / 3.0)));
        let [Some(a), Some(b), Some(c), Some(d)] =
            positions.map(|position| self.chart.coordinates(position))
        else {
            return None;
        };
        let mut points = [a, b, c, d];
        // One coordinate is undefined at a pole, so an end there takes it from the next sample.
        for (end, inner) in [(0, 1), (3, 2)] {
            if let Some(axis) = self.chart.pole_at(positions[end]) {
                points[end][axis] = points[inner][axis];
                // Both ends of a horn torus's meridian are its pole, a whole turn apart.
                if matches!(self.chart, Chart::Revolution(it) if it.is_horn_torus()) {
                    points[end].y = points[end].y.copysign(points[inner].y);
                }
            }
        }
        // Unwrap each periodic coordinate, so that a sample on the seam gets 0 or 2π as its
        // neighbours do.
        for axis in (0..2).filter(|&axis| self.chart.is_closed(axis)) {
            let seam_margin = ON_SEAM + self.contact_distance / self.scales[axis];
            let angles = points.map(|point| wrap_angle(point[axis]));
            let furthest = (0..4).max_by(|&a, &b| angles[a].abs().total_cmp(&angles[b].abs()))?;
            // Along a seam the face is on the left, so a span that runs along +v is at u = 2π, and
            // one along -u is at v = 2π.
            let is_at_period_end = (c - b)[1 - axis] * [1.0, -1.0][axis] > 0.0;
            // Off the seam, the sample furthest from it is unambiguous.
            let reference = if angles[furthest].abs() > seam_margin {
                points[furthest][axis]
            } else {
                TAU * f64::from(is_at_period_end)
            };
            for point in &mut points {
                point[axis] = reference + wrap_angle(point[axis] - reference);
                // A sample that unwraps to outside the period has crossed the seam.
                (-seam_margin..=TAU + seam_margin)
                    .contains(&point[axis])
                    .then_some(())?;
            }
        }
        let points = points.map(|point| point * self.scales);
        // The samples at the thirds see 8/9 of a parabola's sag. The rest of the factor is a
        // margin.
        let sag =
            1.5 * distance_to_chord(points[1], &points).max(distance_to_chord(points[2], &points));
        Some(PcurveSpan {
            curve: Some(curve),
            fractions: [from, to],
            points,
            sag,
        })
    }

    /// `None` for a span that is straight within tolerance, or too short to halve.
    pub fn halves(&self, span: &PcurveSpan<'a>) -> Option<[PcurveSpan<'a>; 2]> {
        let [from, to] = span.fractions;
        let curve = span
            .curve
            .filter(|_| span.sag > self.contact_distance / 4.0 && (to - from).abs() > 1e-7)?;
        Some([
            self.map_span(curve, [from, from.midpoint(to)])?,
            self.map_span(curve, [from.midpoint(to), to])?,
        ])
    }

    /// Whether two spans cross or touch. `may_touch` is for edges that share a vertex, which may be
    /// tangent there. Each point of contact that is met on the way goes to `contacts`.
    pub fn intersects(
        &self,
        a: &PcurveSpan<'a>,
        b: &PcurveSpan<'a>,
        may_touch: bool,
        contacts: &mut Vec<Vec3>,
    ) -> bool {
        // Each span is within its sag of its chord, so chords further apart than this rule out
        // contact.
        let margin = a.sag + b.sag + self.contact_distance;
        // Chords that do not cross are nearest at an end of one of them.
        let distances = [(a, b, 0), (a, b, 3), (b, a, 0), (b, a, 3)]
            .map(|(own, other, end)| distance_to_chord(own.points[end], &other.points));
        let near_ends = distances
            .iter()
            .filter(|&&distance| distance <= 3.0 * margin)
            .count();
        let chords_cross = straddles(a, b) && straddles(b, a);
        let is_joined = [0, 3]
            .iter()
            .any(|&end| a.points[end].distance(b.points[3 - end]) <= 4.0 * self.contact_distance);
        // They are clear if the chords are apart, or are near only at the vertex that joins them.
        if (!chords_cross && distances.iter().all(|&distance| distance > margin))
            || (is_joined && may_touch && near_ends == 2)
        {
            return false;
        }
        // Otherwise halve the more curved one. Once both are straight the contact is real, and
        // between neighbours only a crossing away from the ends counts.
        let (coarser, finer) = if a.sag > b.sag { (a, b) } else { (b, a) };
        match self.halves(coarser) {
            Some(halves) => halves
                .iter()
                .any(|half| self.intersects(half, finer, may_touch, contacts)),
            None => {
                contacts.extend(contact_point([a, b], chords_cross, distances));
                !may_touch || (chords_cross && near_ends == 0)
            }
        }
    }

    /// The signed crossings of a span with the ray from `point` along +u: upward minus downward.
    pub fn crossings(&self, span: &PcurveSpan<'a>, point: Vec2) -> i32 {
        // The chord stands for the span unless the point may lie between the two.
        if distance_to_chord(point, &span.points) <= span.sag
            && let Some(halves) = self.halves(span)
        {
            return halves.iter().map(|half| self.crossings(half, point)).sum();
        }
        let [from, to] = [span.points[0], span.points[3]];
        // The comparison is half-open, so an end that two spans share is counted once.
        let rise = i32::from(to.y > point.y) - i32::from(from.y > point.y);
        // The ray hits an upward chord that has the point on its left, or a downward one that has
        // it on its right.
        if (to - from).perp_dot(point - from) * f64::from(rise) > 0.0 {
            rise
        } else {
            0
        }
    }
}

impl PcurveSpan<'_> {
    pub fn straight(from: Vec2, to: Vec2) -> Self {
        Self {
            curve: None,
            fractions: [0.0; 2],
            points: [from, from, to, to],
            sag: 0.0,
        }
    }

    pub fn bounds(&self, margin: f64) -> Bounds {
        Bounds::of([0, 3].map(|end| self.points[end].extend(0.0))).padded(self.sag + margin)
    }

    /// Twice the signed area that it sweeps about `origin`. Simpson's three-eighths rule gives the
    /// part between the span and its chord.
    pub fn swept_area(&self, origin: Vec2) -> f64 {
        let [a, b, c, d] = self.points;
        (a - origin).perp_dot(d - origin)
            + 1.125 * ((b - a).perp_dot(c - a) + (c - a).perp_dot(d - a))
    }
}

/// Where two straight spans meet in space. `distances` are from each of their ends to the other.
fn contact_point(spans: [&PcurveSpan; 2], chords_cross: bool, distances: [f64; 4]) -> Option<Vec3> {
    let nearest = (0..4).min_by(|&a, &b| distances[a].total_cmp(&distances[b]))?;
    let (span, along) = if chords_cross {
        let [a, b] = spans.map(|span| span.points);
        let [start, end] = [a[0], a[3]].map(|it| (b[3] - b[0]).perp_dot(it - b[0]));
        (spans[0], start / (start - end))
    } else {
        (spans[nearest / 2], (nearest % 2) as f64)
    };
    let [from, to] = span.fractions;
    Some(span.curve?.at(from + (to - from) * along))
}

fn distance_to_chord(point: Vec2, points: &[Vec2; 4]) -> f64 {
    distance_to_segment(
        point.extend(0.0),
        points[0].extend(0.0),
        points[3].extend(0.0),
    )
}

/// Whether the ends of one are on different sides of the other's chord.
fn straddles(own: &PcurveSpan, other: &PcurveSpan) -> bool {
    let side = |end: usize| {
        (other.points[3] - other.points[0]).perp_dot(own.points[end] - other.points[0])
    };
    side(0) * side(3) < 0.0
}
