//! The directed edges that outlines are made of, on their true curves.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::plane_curve::{PlaneCurve, Span};
use crate::geometry::{Curve, Spline};
use crate::math::{Bounds, Vec2, angle_of, distance_to_segment};

/// As a fraction of the domain: two edges that meet at parameters this near meet on one branch of
/// their curve, and not where it crosses itself.
const MAX_PARAMETER_GAP: f64 = 1e-4;

#[derive(Clone)]
pub enum Carrier {
    Line,
    /// A straight facet that stands for a curve. The facet is the geometry, and the curve a label.
    Facet(Arc<Curve>),
    /// The part of a curve from one parameter to another, in either order.
    Curve(Arc<PlaneCurve>, [f64; 2]),
}

/// The edges of one operand form closed outlines.
#[derive(Clone)]
pub struct Edge {
    /// They close the outline, so they count even if they miss the curve by a little.
    pub ends: [Vec2; 2],
    pub carrier: Carrier,
    /// The operand of a Boolean expression that it bounds.
    pub operand: u32,
}

impl Edge {
    pub fn new(ends: [Vec2; 2], carrier: Carrier) -> Self {
        Self {
            ends,
            carrier,
            operand: 0,
        }
    }

    pub fn line(from: Vec2, to: Vec2) -> Self {
        Self::new([from, to], Carrier::Line)
    }

    /// The arc about `center` that turns counter-clockwise by about `sweep` radians, and by as much
    /// more as takes it to its second end.
    pub fn arc(center: Vec2, radius: f64, sweep: f64, ends: [Vec2; 2]) -> Self {
        let [from, to] = ends.map(|end| angle_of(end - center));
        let range = [from, from + sweep + libm::remainder(to - from - sweep, TAU)];
        let carrier = PlaneCurve::circle(center, radius).map_or(Carrier::Line, |circle| {
            Carrier::Curve(Arc::new(circle), range)
        });
        Self::new(ends, carrier)
    }

    /// The edge on `label` between two of its own parameters. `None` unless [`PlaneCurve`] takes
    /// the curve.
    pub fn on_curve(label: Curve, range: [f64; 2], ends: [Vec2; 2]) -> Option<Self> {
        // A plane curve runs counter-clockwise even if its frame is mirrored.
        let sense = match &label {
            Curve::Circle(frame) => frame.x_axis.cross(frame.y_axis).z.signum(),
            _ => 1.0,
        };
        let curve = Arc::new(PlaneCurve::new(label)?);
        let range = range.map(|end| end * sense);
        Some(Self::new(ends, Carrier::Curve(curve, range)))
    }

    /// The edges of a whole spline, between `ends` that are at or near its own.
    pub fn of_spline(spline: &Arc<Spline>, ends: [Vec2; 2]) -> Vec<Self> {
        let (label, knots) = (Curve::Spline(Arc::clone(spline)), spline.knots());
        if let Some(edge) = Self::on_curve(label.clone(), knots.domain(), ends) {
            return vec![edge];
        }
        // A spline of degree 1 is its own chords.
        let (breaks, facet) = (knots.breaks(), Carrier::Facet(Arc::new(label)));
        let inner = breaks[1..breaks.len() - 1]
            .iter()
            .map(|&knot| spline.at(knot).truncate());
        let points: Vec<Vec2> = [ends[0]]
            .into_iter()
            .chain(inner)
            .chain([ends[1]])
            .collect();
        polyline(&points)
            .map(|side| Self::new(side.ends, facet.clone()))
            .collect()
    }

    /// `None` if it is straight.
    pub fn curve(&self) -> Option<(&Arc<PlaneCurve>, [f64; 2])> {
        match &self.carrier {
            Carrier::Curve(curve, range) => Some((curve, *range)),
            Carrier::Line | Carrier::Facet(_) => None,
        }
    }

    pub fn is_curved(&self) -> bool {
        self.curve().is_some()
    }

    pub fn is_facet(&self) -> bool {
        matches!(self.carrier, Carrier::Facet(_))
    }

    pub fn reversed(&self) -> Self {
        let range = self.curve().map_or([0.0; 2], |(_, [from, to])| [to, from]);
        self.part([self.ends[1], self.ends[0]], range)
    }

    /// An edge on the same carrier. A straight one ignores `range`.
    pub fn part(&self, ends: [Vec2; 2], range: [f64; 2]) -> Self {
        let carrier = match &self.carrier {
            Carrier::Curve(curve, _) => Carrier::Curve(Arc::clone(curve), range),
            straight => straight.clone(),
        };
        Self {
            ends,
            carrier,
            operand: self.operand,
        }
    }

    /// The point at a fraction of its parameter range.
    pub fn at(&self, fraction: f64) -> Vec2 {
        match self.curve() {
            Some((curve, [from, to])) => curve.at(from + (to - from) * fraction),
            None => self.ends[0].lerp(self.ends[1], fraction),
        }
    }

    /// The unit tangent at its start (0) or its end (1), in its direction.
    pub fn tangent_at_end(&self, end: usize) -> Vec2 {
        let Some((curve, range)) = self.curve() else {
            return (self.ends[1] - self.ends[0]).normalize_or_zero();
        };
        let joints = curve.joints(ascending_range(range));
        let outer = if range[end] <= range[1 - end] {
            &joints[..2]
        } else {
            &joints[joints.len() - 2..]
        };
        curve.tangent(range[end], outer[0].midpoint(outer[1])) * (range[1] - range[0]).signum()
    }

    /// In the order of the curve's parameter. A straight edge has none.
    pub fn spans(&self) -> impl Iterator<Item = Span<'_>> {
        self.curve()
            .into_iter()
            .flat_map(|(curve, range)| curve.spans(ascending_range(range)))
    }

    pub fn distance(&self, point: Vec2) -> f64 {
        if self.is_curved() {
            let distances = self.spans().map(|span| span.distance(point));
            distances.fold(f64::INFINITY, f64::min)
        } else {
            distance_to_chord(point, self.ends)
        }
    }

    /// A lower bound.
    pub fn length(&self) -> f64 {
        let chords = self.spans().map(|span| span.ends());
        let polyline: f64 = chords.map(|[from, to]| from.distance(to)).sum();
        polyline.max(self.ends[0].distance(self.ends[1]))
    }

    /// How far its ends are from its curve.
    pub fn end_error(&self) -> f64 {
        self.curve().map_or(0.0, |(curve, range)| {
            let [start, end] = [0, 1].map(|end| curve.at(range[end]).distance(self.ends[end]));
            start.max(end)
        })
    }

    /// A box that holds it, with room to spare round a curve.
    pub fn bounds(&self) -> Bounds {
        let ends = Bounds::of(self.ends.map(|end| end.extend(0.0)));
        self.spans()
            .fold(ends, |bounds, span| bounds.union(span.bounds()))
    }

    /// Extends a curved edge by `next`, if that goes on from its end along the same curve.
    pub fn try_extend(&mut self, next: &Self) -> bool {
        let (Carrier::Curve(curve, range), Some((other, [from, to]))) =
            (&mut self.carrier, next.curve())
        else {
            return false;
        };
        let shift = curve.shift_towards(from, range[1]);
        let continues = Arc::ptr_eq(curve, other)
            && self.ends[1] == next.ends[0]
            && (range[1] > range[0]) == (to > from)
            && (from + shift - range[1]).abs() <= MAX_PARAMETER_GAP * curve.period();
        if continues {
            (range[1], self.ends[1]) = (to + shift, next.ends[1]);
        }
        continues
    }
}

pub fn bounds_of<'a>(edges: impl IntoIterator<Item = &'a Edge>) -> Bounds {
    let boxes = edges.into_iter().map(Edge::bounds);
    boxes.fold(Bounds::EMPTY, Bounds::union)
}

/// The lines between each two `points`.
pub fn polyline(points: &[Vec2]) -> impl Iterator<Item = Edge> {
    let sides = points.windows(2).filter(|pair| pair[0] != pair[1]);
    sides.map(|pair| Edge::line(pair[0], pair[1]))
}

pub fn ascending_range([from, to]: [f64; 2]) -> [f64; 2] {
    [from.min(to), from.max(to)]
}

pub fn distance_to_chord(point: Vec2, [from, to]: [Vec2; 2]) -> f64 {
    distance_to_segment(point.extend(0.0), from.extend(0.0), to.extend(0.0))
}

/// A key that equal points share.
pub fn point_key(point: Vec2) -> [u64; 2] {
    (point + 0.0).to_array().map(f64::to_bits)
}

/// In radians, counter-clockwise.
pub fn angle_between(from: Vec2, to: Vec2) -> f64 {
    libm::atan2(from.perp_dot(to), from.dot(to))
}
