//! The borders of sheets and the runs of wires, divided at their corners into smooth sides.

use std::ops::Range;

use super::contacts::point_at_distance;
use crate::brep::Tags;
use crate::features::true_shape::SMOOTH_ANGLE;
use crate::math::Vec3;
use crate::shapes::{PathEdge, TrimmedCurve};

/// In radians: the most that a span of an arc or a helix turns by.
const SPAN_ANGLE: f64 = 0.2;
/// A spline has at least this many spans, and at least four between two knots.
const SPLINE_SPANS: usize = 32;
/// As a fraction of a spline: a knot this near an end starts no span. It is that end by design, and
/// the sliver between the two has no reliable tangent.
const END_MARGIN: f64 = 1e-7;

/// The cells of all outlines, in tables that they share.
#[derive(Default)]
pub struct Outlines {
    pub edges: Vec<OutlineEdge>,
    pub corners: Vec<Corner>,
    /// Each is a run of edges that continue each other tangentially, in order.
    pub sides: Vec<Vec<Span>>,
}

pub struct OutlineEdge {
    pub path: PathEdge,
    /// Those of its wire or its face, at its start and at its end.
    pub tags: [Tags; 2],
    /// Seen from this direction, the inside is on its left. An open wire has none.
    pub normal: Option<Vec3>,
}

/// A part of an edge that is nearly straight.
#[derive(Clone, Copy)]
pub struct Span {
    pub edge: usize,
    /// Rising.
    pub fractions: [f64; 2],
}

/// Each pair has what arrives at the corner, and then what leaves it.
pub struct Corner {
    pub point: Vec3,
    pub edges: [usize; 2],
    pub sides: [usize; 2],
    /// The outline turns counter-clockwise about this unit vector. It is zero if the two sides lie
    /// on each other.
    pub axis: Vec3,
}

/// A side as it is seen from the corner at one of its ends. Its *steps* are its spans, counted
/// from there.
#[derive(Clone, Copy)]
pub struct Flank<'a> {
    edges: &'a [OutlineEdge],
    spans: &'a [Span],
    is_arriving: bool,
}

/// A point of a side.
#[derive(Clone, Copy)]
pub struct SidePoint {
    /// Among the side's spans.
    pub span: usize,
    pub edge: usize,
    pub fraction: f64,
    pub point: Vec3,
}

impl Outlines {
    /// Adds edges that follow each other, and returns their numbers.
    pub fn add(&mut self, edges: Vec<OutlineEdge>, is_closed: bool) -> Range<usize> {
        let range = self.edges.len()..self.edges.len() + edges.len();
        self.edges.extend(edges);
        let is_smooth = |&before: &usize, &after: &usize| {
            let [arriving, leaving] = [before, after].map(|it| &self.edges[it].path.curve);
            arriving.tangent(1.0).distance(leaving.tangent(0.0)) < SMOOTH_ANGLE
        };

        // A loop is read from one of its corners, so that no side is cut in two.
        let mut order: Vec<usize> = range.clone().collect();
        if is_closed {
            let count = order.len();
            let starts_side =
                |&at: &usize| !is_smooth(&order[(at + count - 1) % count], &order[at]);
            let Some(start) = (0..count).find(starts_side) else {
                return range;
            };
            order.rotate_left(start);
        }
        let first = self.sides.len();
        for run in order.chunk_by(is_smooth) {
            let spans = run
                .iter()
                .flat_map(|&edge| spans_of(edge, &self.edges[edge].path));
            self.sides.push(spans.collect());
        }
        for after in first + 1..self.sides.len() {
            self.add_corner([after - 1, after]);
        }
        if is_closed {
            self.add_corner([self.sides.len() - 1, first]);
        }
        range
    }

    pub fn flanks(&self, sides: [usize; 2]) -> [Flank<'_>; 2] {
        [0, 1].map(|end| Flank {
            edges: &self.edges,
            spans: &self.sides[sides[end]],
            is_arriving: end == 0,
        })
    }

    /// Whether the inside has an angle of under 180° at a corner. `None` if there is no inside.
    pub fn is_convex(&self, corner: &Corner) -> Option<bool> {
        Some(self.edges[corner.edges[0]].normal?.dot(corner.axis) > 0.0)
    }

    fn add_corner(&mut self, sides: [usize; 2]) {
        let flanks = self.flanks(sides);
        let ends = flanks.map(Flank::start);
        let [back, ahead] = [0, 1].map(|end| flanks[end].tangent(&ends[end]));
        let mut axis = ahead.cross(back);
        if back.distance(ahead) < SMOOTH_ANGLE {
            // At a cusp, only the way that the sides part tells which way the outline turns.
            let reach = flanks[0].length_of(0).min(flanks[1].length_of(0)) / 2.0;
            let points = flanks.map(|flank| point_at_distance(flank, reach, 0.0));
            if let [Some(before), Some(after)] = points {
                axis = (after.point - before.point).cross(back);
            }
        }
        self.corners.push(Corner {
            point: ends[1].point,
            edges: ends.map(|end| end.edge),
            sides,
            axis: axis.normalize_or_zero(),
        });
    }
}

/// The spans of the edge with this number.
pub fn spans_of(edge: usize, path: &PathEdge) -> Vec<Span> {
    let (breaks, parts) = match &path.curve {
        TrimmedCurve::Line(_) => (vec![0.0, 1.0], 1),
        TrimmedCurve::Ellipse(_, [from, to]) | TrimmedCurve::Helix(_, [from, to]) => {
            let parts = ((to - from).abs() / SPAN_ANGLE).ceil() as usize;
            (vec![0.0, 1.0], parts.max(1))
        }
        TrimmedCurve::Spline(spline) => {
            let (knots, [from, to]) = (spline.knots().breaks(), spline.knots().domain());
            let parts = SPLINE_SPANS.div_ceil(knots.len() - 1).max(4);
            let fractions = knots.iter().map(|knot| (knot - from) / (to - from));
            let inner = fractions.filter(|it| (END_MARGIN..1.0 - END_MARGIN).contains(it));
            ([0.0].into_iter().chain(inner).chain([1.0]).collect(), parts)
        }
    };
    let mut fractions = Vec::new();
    for pair in breaks.windows(2) {
        let step = (pair[1] - pair[0]) / parts as f64;
        fractions.extend((0..parts).map(|part| pair[0] + step * part as f64));
    }
    fractions.push(1.0);
    let span = |pair: &[f64]| Span {
        edge,
        fractions: [pair[0], pair[1]],
    };
    fractions.windows(2).map(span).collect()
}

/// Points along an edge, with both ends, between which it is nearly straight.
pub fn points_along(path: &PathEdge) -> Vec<Vec3> {
    let starts = spans_of(0, path).into_iter();
    let starts = starts.map(|span| path.curve.at(span.fractions[0]));
    starts.chain([path.ends[1]]).collect()
}

impl<'a> Flank<'a> {
    pub fn step_count(self) -> usize {
        self.spans.len()
    }

    /// The step of a span, or the span of a step.
    pub fn counted(self, index: usize) -> usize {
        if self.is_arriving {
            self.spans.len() - 1 - index
        } else {
            index
        }
    }

    pub fn edge_of(self, step: usize) -> &'a PathEdge {
        &self.edges[self.spans[self.counted(step)].edge].path
    }

    /// The point that is `along` a step, from 0 at its end towards the corner to 1.
    pub fn at(self, step: usize, along: f64) -> SidePoint {
        let span = self.counted(step);
        let Span { edge, fractions } = self.spans[span];
        let along = if self.is_arriving { 1.0 - along } else { along };
        let fraction = fractions[0] * (1.0 - along) + fractions[1] * along;
        SidePoint {
            span,
            edge,
            fraction,
            point: self.edges[edge].path.curve.at(fraction),
        }
    }

    pub fn start(self) -> SidePoint {
        self.at(0, 0.0)
    }

    /// That of its chord.
    pub fn length_of(self, step: usize) -> f64 {
        self.at(step, 0.0).point.distance(self.at(step, 1.0).point)
    }

    /// The unit tangent, away from the corner.
    pub fn tangent(self, at: &SidePoint) -> Vec3 {
        let tangent = self.edges[at.edge].path.curve.tangent(at.fraction);
        if self.is_arriving { -tangent } else { tangent }
    }

    /// The edges that lie wholly between the corner and a point, from the corner on.
    pub fn edges_before(self, at: &SidePoint) -> Vec<usize> {
        let spans = (0..self.counted(at.span)).map(|step| self.spans[self.counted(step)]);
        let mut edges: Vec<usize> = spans.map(|span| span.edge).collect();
        edges.dedup();
        edges.pop_if(|last| *last == at.edge);
        edges
    }
}
