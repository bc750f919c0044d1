//! The offset curve of a smooth part of a spline or an ellipse.

use super::Precision;
use super::edge::{Edge, angle_between, ascending_range, polyline};
use super::plane_curve::PlaneCurve;
use super::roots::root_between;
use super::spline_fit::SplineFit;
use crate::math::{Vec2, unit_at};

/// Folds are looked for, and followed, in this many steps to a span.
const STEPS_PER_SPAN: u8 = 4;

/// As a fraction of one such step: how far apart the direction of the offset is measured.
const DIRECTION_STEP: f64 = 1e-4;

pub struct OffsetCurve<'a> {
    curve: &'a PlaneCurve,
    range: [f64; 2],
    /// By how much the normal is turned at each end, to meet that of a neighbour across a slight
    /// kink. It changes linearly between them.
    twists: [f64; 2],
    /// To the right.
    distance: f64,
}

impl<'a> OffsetCurve<'a> {
    /// The offset of an edge that has no joint, along `normals` at its ends. `None` if it is straight.
    pub fn new(edge: &'a Edge, normals: [Vec2; 2], distance: f64) -> Option<Self> {
        let (curve, range) = edge.curve()?;
        Some(Self {
            curve,
            range,
            twists: [0, 1].map(|end| angle_between(-edge.tangent_at_end(end).perp(), normals[end])),
            distance,
        })
    }

    /// Adds the raw offset from one of `ends` to the other: a fit for each regular stretch, and
    /// lines for each fold between them.
    pub fn draw(
        &self,
        ends: [Vec2; 2],
        size: f64,
        precision: Precision,
        fits: &mut Vec<SplineFit>,
        lines: &mut Vec<Edge>,
    ) {
        let steps = self.steps();
        let (mut from, mut start) = (0.0, ends[0]);
        for (to, is_regular) in self.stretches(&steps, precision) {
            let finish = if to == 1.0 { ends[1] } else { self.at(to) };
            if is_regular {
                let moved = |fraction| self.at(fraction);
                fits.push(SplineFit::new(
                    &moved,
                    [from, to],
                    [start, finish],
                    size,
                    precision,
                ));
            } else {
                let inner = steps.iter().copied().filter(|&at| from < at && at < to);
                let fractions: Vec<f64> = [from].into_iter().chain(inner).chain([to]).collect();
                let evolute = fractions
                    .windows(2)
                    .map(|pair| self.focus([pair[0], pair[1]]));
                let points: Vec<Vec2> =
                    [start].into_iter().chain(evolute).chain([finish]).collect();
                lines.extend(polyline(&points));
            }
            (from, start) = (to, finish);
        }
    }

    /// The fraction at which each stretch ends, and whether it is regular or a fold.
    fn stretches(&self, steps: &[f64], precision: Precision) -> Vec<(f64, bool)> {
        let mut stretches = Vec::new();
        for pair in steps.windows(2) {
            let step = [pair[0], pair[1]];
            let advance = |fraction| self.advance(fraction, step);
            let advances = step.map(advance);
            let cusp =
                root_between(advance, step, advances).filter(|&at| step[0] < at && at < step[1]);
            let mut from = step[0];
            for to in cusp.into_iter().chain([step[1]]) {
                // A fold of no length is rounding, where the curvature just reaches the limit.
                let is_regular = advance(from.midpoint(to)) >= 0.0
                    || self.at(from).distance(self.at(to)) <= precision.resolution;
                stretches.pop_if(|(_, last)| *last == is_regular);
                stretches.push((to, is_regular));
                from = to;
            }
        }
        stretches
    }

    /// Fractions of the range, from 0 to 1, between which the curve turns little.
    fn steps(&self) -> Vec<f64> {
        let [from, to] = self.range;
        let mut steps = vec![0.0, 1.0];
        for span in self.curve.spans(ascending_range(self.range)) {
            let parameters = (0..STEPS_PER_SPAN)
                .map(|step| span.parameter_at(f64::from(step) / f64::from(STEPS_PER_SPAN)));
            steps.extend(parameters.map(|at| ((at - from) / (to - from)).clamp(0.0, 1.0)));
        }
        steps.sort_by(f64::total_cmp);
        steps.dedup_by(|next, last| next == last);
        steps
    }

    /// A point of the curve, and the unit normal along which it moves.
    fn point_and_normal(&self, fraction: f64) -> (Vec2, Vec2) {
        let [from, to] = self.range;
        let parameter = from * (1.0 - fraction) + to * fraction;
        let tangent = self.curve.tangent(parameter, from.midpoint(to)) * (to - from).signum();
        let twist = self.twists[0] * (1.0 - fraction) + self.twists[1] * fraction;
        (
            self.curve.at(parameter),
            unit_at(twist).rotate(-tangent.perp()),
        )
    }

    fn at(&self, fraction: f64) -> Vec2 {
        let (point, normal) = self.point_and_normal(fraction);
        point + normal * self.distance
    }

    /// Negative where the offset runs backwards, as the curve bends more tightly than the distance.
    fn advance(&self, fraction: f64, [low, high]: [f64; 2]) -> f64 {
        let width = DIRECTION_STEP * (high - low);
        let [before, after] =
            [fraction - width, fraction + width].map(|at| self.at(at.clamp(low, high)));
        (after - before).dot(self.point_and_normal(fraction).1.perp())
    }

    /// Where two normals in a fold cross. The strip between them stops there: what lies beyond is
    /// nearer to another part of the boundary.
    fn focus(&self, fractions: [f64; 2]) -> Vec2 {
        let [(point, normal), (other, other_normal)] =
            fractions.map(|at| self.point_and_normal(at));
        let reach = (other - point).perp_dot(other_normal) / normal.perp_dot(other_normal);
        let share = reach / self.distance;
        point
            + normal
                * if (0.0..1.0).contains(&share) {
                    reach
                } else {
                    self.distance
                }
    }
}
