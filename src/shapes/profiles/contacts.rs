//! The points at which true curves cross, touch, and start or stop to overlap.
//!
//! Curves that pass within the contact distance of each other touch. Near a tangency they stay that
//! close for a while, and the crossings there are ill-conditioned, so each such *zone* gives one
//! point: the end of an edge if there is one, and else the point of closest approach.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::edge::{Edge, distance_to_chord};
use super::plane_curve::Span;
use super::roots::root_between;
use crate::math::{Bounds, Bvh, Vec2};

/// Between samples this close, the distance from a span of a spline or an ellipse to another has
/// one extremum at most.
const SAMPLES_PER_SPAN: usize = 8;

/// In the order of precedence within a zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ContactKind {
    LineEnd,
    /// The end of a curved edge, or of an overlap.
    CurveEnd,
    Tangency,
    Crossing,
    /// A joint of two spans, which may be a corner, lies on the other curve.
    Joint,
}

#[derive(Clone, Copy)]
pub struct Contact {
    pub kind: ContactKind,
    pub point: Vec2,
}

/// What a span is tested against.
#[derive(Clone, Copy)]
pub enum Obstacle<'a> {
    Line([Vec2; 2]),
    Span(Span<'a>),
}

/// The spans of all curved edges, in order.
pub struct SpanIndex<'a> {
    /// Each with the number of its edge.
    pub spans: Vec<(usize, Span<'a>)>,
    /// Padded by twice the contact distance.
    pub boxes: Vec<Bounds>,
    bvh: Bvh,
}

/// A contact of two edges, the first of which is curved.
struct EdgeContact {
    edges: [usize; 2],
    /// On the first.
    parameter: f64,
    contact: Contact,
}

impl<'a> SpanIndex<'a> {
    pub fn new(edges: &'a [Edge], touch: f64) -> Self {
        let spans: Vec<_> = (edges.iter().enumerate())
            .flat_map(|(number, edge)| edge.spans().map(move |span| (number, span)))
            .collect();
        let boxes: Vec<_> = spans
            .iter()
            .map(|(_, span)| span.bounds().padded(2.0 * touch))
            .collect();
        let bvh = Bvh::new(boxes.iter().copied());
        Self { spans, boxes, bvh }
    }

    /// Whether `point` is within `distance` of a curved edge, and in the box of a span of it.
    fn is_near(&self, edge: usize, point: Vec2, distance: f64) -> bool {
        let mut is_near = false;
        self.bvh
            .overlapping(&Bounds::at(point.extend(0.0)), |span| {
                let (owner, span) = self.spans[span as usize];
                is_near = is_near || owner == edge && span.distance(point) <= distance;
            });
        is_near
    }
}

/// The contacts of each curved edge with itself and with every other edge. Straight edges are left
/// to the exact arrangement of chords.
pub fn find_contacts(edges: &[Edge], index: &SpanIndex, touch: f64) -> Vec<Contact> {
    let errors: Vec<f64> = edges.iter().map(Edge::end_error).collect();
    let search = ContactSearch {
        edges,
        index,
        errors: &errors,
        touch,
    };
    let with_lines = (0..edges.len())
        .into_par_iter()
        .with_min_len(256)
        .flat_map_iter(|line| search.of_line(line));
    let with_spans = (0..index.spans.len())
        .into_par_iter()
        .with_min_len(64)
        .flat_map_iter(|span| search.of_span(span));
    let mut found: Vec<EdgeContact> = with_lines.chain(with_spans).collect();
    found.sort_by(|a, b| (a.edges.cmp(&b.edges)).then(a.parameter.total_cmp(&b.parameter)));

    let mut contacts = Vec::new();
    for zone in found.chunk_by(|one, next| search.share_a_zone(one, next)) {
        let all = zone.iter().map(|found| found.contact);
        let count = contacts.len();
        contacts.extend(all.clone().filter(|it| it.kind <= ContactKind::CurveEnd));
        if contacts.len() == count {
            contacts.extend(all.min_by_key(|contact| contact.kind));
        }
    }
    contacts
}

struct ContactSearch<'a> {
    edges: &'a [Edge],
    index: &'a SpanIndex<'a>,
    /// How far the ends of each edge are from its curve.
    errors: &'a [f64],
    touch: f64,
}

impl ContactSearch<'_> {
    fn of_line(&self, line: usize) -> Vec<EdgeContact> {
        let (ends, mut found) = (self.edges[line].ends, Vec::new());
        if !self.edges[line].is_curved() && ends[0] != ends[1] {
            self.index
                .bvh
                .along_segment(ends.map(|end| end.extend(0.0)), |span| {
                    self.add_pair(span as usize, line, Obstacle::Line(ends), &mut found);
                });
        }
        found
    }

    /// The contacts of a span with those after it.
    fn of_span(&self, number: usize) -> Vec<EdgeContact> {
        let ((edge, span), mut found) = (self.index.spans[number], Vec::new());
        self.index
            .bvh
            .overlapping(&self.index.boxes[number], |later| {
                let (other_edge, other) = self.index.spans[later as usize];
                // Arcs of one conic can only overlap, and then their ends are all that splits them.
                let is_one_conic =
                    std::ptr::eq(span.curve, other.curve) && span.curve.as_conic().is_some();
                // Neighbours turn too little to meet again, unless there is a corner between them.
                let continues = || {
                    let tangents = [span.tangent(span.range[1]), other.tangent(other.range[0])];
                    other_edge == edge
                        && later as usize == number + 1
                        && tangents[0].dot(tangents[1]) > 0.0
                };
                if later as usize > number && !is_one_conic && !continues() {
                    self.add_pair(number, other_edge, Obstacle::Span(other), &mut found);
                }
            });
        found
    }

    fn add_pair(
        &self,
        span: usize,
        other: usize,
        obstacle: Obstacle,
        found: &mut Vec<EdgeContact>,
    ) {
        let (edge, span) = self.index.spans[span];
        let mut contacts = span_contacts(span, obstacle, self.touch);
        let slack = self.slack([edge, other]);
        for owner in [&self.edges[edge], &self.edges[other]] {
            let kind = if owner.is_curved() {
                ContactKind::CurveEnd
            } else {
                ContactKind::LineEnd
            };
            let is_on_both =
                |&point: &Vec2| obstacle.distance(point) <= slack && span.distance(point) <= slack;
            let ends = owner.ends.into_iter().filter(is_on_both);
            contacts.extend(ends.map(|point| Contact { kind, point }));
        }
        found.extend(contacts.into_iter().map(|contact| EdgeContact {
            edges: [edge, other],
            parameter: span.project(contact.point).parameter,
            contact,
        }));
    }

    /// An end that misses its own curve widens the zone round it by as much.
    fn slack(&self, edges: [usize; 2]) -> f64 {
        self.touch + self.errors[edges[0]].max(self.errors[edges[1]])
    }

    /// Whether two successive contacts are of the same edges, which do not part between them.
    fn share_a_zone(&self, one: &EdgeContact, next: &EdgeContact) -> bool {
        let [first, second] = one.edges;
        let Some((curve, _)) = self.edges[first]
            .curve()
            .filter(|_| one.edges == next.edges)
        else {
            return false;
        };
        let (middle, slack) = (
            curve.at(one.parameter.midpoint(next.parameter)),
            self.slack(one.edges),
        );
        if first == second {
            // Every point of an edge is on that edge, so only nearness tells.
            middle.distance(one.contact.point) <= slack
        } else if self.edges[second].is_curved() {
            self.index.is_near(second, middle, slack)
        } else {
            distance_to_chord(middle, self.edges[second].ends) <= slack
        }
    }
}

impl Obstacle<'_> {
    fn distance(&self, point: Vec2) -> f64 {
        match self {
            Self::Line(ends) => distance_to_chord(point, *ends),
            Self::Span(span) => span.distance(point),
        }
    }

    fn ends(&self) -> [Vec2; 2] {
        match self {
            Self::Line(ends) => *ends,
            Self::Span(span) => span.ends(),
        }
    }

    /// Whether it has a signed distance in closed form.
    fn is_line_or_circle(&self) -> bool {
        !matches!(self, Self::Span(span) if span.curve.as_circle().is_none())
    }

    /// How far `point` is to the left of the obstacle, continued past its ends, and the obstacle's
    /// unit tangent there.
    fn signed_distance(&self, point: Vec2) -> (f64, Vec2) {
        let (foot, tangent) = match self {
            Self::Line([from, to]) => (*from, (*to - *from).normalize()),
            Self::Span(span) => {
                if let Some((center, radius)) = span.curve.as_circle() {
                    let radial = point - center;
                    return (radius - radial.length(), radial.normalize_or_zero().perp());
                }
                let foot = span.project(point);
                (foot.point, span.tangent(foot.parameter))
            }
        };
        (tangent.perp_dot(point - foot), tangent)
    }

    /// Puts a contact on a line exactly, so that a line along an axis stays so.
    fn snap(&self, point: Vec2) -> Vec2 {
        let Self::Line([from, to]) = *self else {
            return point;
        };
        if from.x == to.x {
            point.with_x(from.x)
        } else if from.y == to.y {
            point.with_y(from.y)
        } else {
            from + (point - from).project_onto(to - from)
        }
    }
}

/// All candidates for the contacts of a span with an obstacle. A zone may give several.
pub fn span_contacts(span: Span, obstacle: Obstacle, touch: f64) -> SmallVec<[Contact; 4]> {
    // Walk along the curve that is harder to measure distances from, or else along the shorter.
    let length = |[from, to]: [Vec2; 2]| from.distance_squared(to);
    let (span, obstacle) = match obstacle {
        Obstacle::Span(other)
            if !obstacle.is_line_or_circle()
                && (span.curve.as_circle().is_some()
                    || length(other.ends()) < length(span.ends())) =>
        {
            (other, Obstacle::Span(span))
        }
        _ => (span, obstacle),
    };

    let is_on_both = |&point: &Vec2| obstacle.distance(point).max(span.distance(point)) <= touch;
    let ends = span.ends().into_iter().chain(obstacle.ends());
    let joints: SmallVec<[Vec2; 4]> = ends.filter(is_on_both).collect();
    let is_overlap = overlaps(span, obstacle, &joints, touch);
    let kind = if is_overlap {
        ContactKind::CurveEnd
    } else {
        ContactKind::Joint
    };
    let mut contacts: SmallVec<[Contact; 4]> = joints
        .into_iter()
        .map(|point| Contact { kind, point })
        .collect();
    if !is_overlap {
        for (kind, parameter) in zeros_and_extrema(span, obstacle, touch) {
            let point = span.curve.at(parameter);
            if obstacle.distance(point) <= touch {
                let point = obstacle.snap(point);
                contacts.push(Contact { kind, point });
            }
        }
    }
    contacts
}

/// Whether a spline runs along the other curve between two of `joints`, which lie on both.
fn overlaps(span: Span, obstacle: Obstacle, joints: &[Vec2], touch: f64) -> bool {
    let has_spline = span.curve.as_conic().is_none()
        || matches!(obstacle, Obstacle::Span(other) if other.curve.as_conic().is_none());
    if !has_spline || joints.len() < 2 {
        return false;
    }
    let parameters = joints.iter().map(|&joint| span.project(joint).parameter);
    let range = parameters.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], at| {
        [low.min(at), high.max(at)]
    });
    let shared = Span { range, ..span };
    let is_on = |fraction| obstacle.distance(span.curve.at(shared.parameter_at(fraction))) <= touch;
    let [from, to] = shared.ends();
    from.distance(to) > 4.0 * touch && [0.5, 0.25, 0.75].into_iter().all(is_on)
}

/// The parameters at which the signed distance from the obstacle is zero, or has an extremum within
/// `touch` of zero.
fn zeros_and_extrema(
    span: Span,
    obstacle: Obstacle,
    touch: f64,
) -> SmallVec<[(ContactKind, f64); 4]> {
    let distance = |parameter: f64| obstacle.signed_distance(span.curve.at(parameter)).0;
    let distance_and_slope = |parameter: f64| {
        let (distance, tangent) = obstacle.signed_distance(span.curve.at(parameter));
        (distance, tangent.perp_dot(span.tangent(parameter)))
    };
    // From a circle to a line or a circle, the extrema are half a turn apart.
    let count = if span.curve.as_circle().is_some() && obstacle.is_line_or_circle() {
        1
    } else {
        SAMPLES_PER_SPAN
    };

    let mut found = SmallVec::new();
    let mut from = span.range[0];
    let (mut from_distance, mut from_slope) = distance_and_slope(from);
    for step in 1..=count {
        let to = span.parameter_at(step as f64 / count as f64);
        let (to_distance, to_slope) = distance_and_slope(to);
        let slope = |parameter| distance_and_slope(parameter).1;
        let extremum = root_between(slope, [from, to], [from_slope, to_slope])
            .map(|parameter| (parameter, distance(parameter)));
        if let Some((parameter, gap)) = extremum
            && gap.abs() <= touch
        {
            found.push((ContactKind::Tangency, parameter));
        }
        // The distance is monotonic on each side of the extremum.
        for (next, next_distance) in extremum.into_iter().chain([(to, to_distance)]) {
            let zero = root_between(distance, [from, next], [from_distance, next_distance]);
            found.extend(zero.map(|parameter| (ContactKind::Crossing, parameter)));
            (from, from_distance) = (next, next_distance);
        }
        from_slope = to_slope;
    }
    found
}
