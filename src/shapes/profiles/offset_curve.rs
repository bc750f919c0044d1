//! The offset curve of a smooth part of a spline or an ellipse.

use std::sync::Arc;

use super::bezier_chain;
use super::contours::Contours;
use super::curve_locator::CurveLocator;
use crate::geometry::{Curve, MAX_CHORDS};
use crate::math::{Vec2, distance_to_segment};

/// In tolerances, as for the chords of any spline.
const MAX_SAG: f64 = 0.5;
/// The cosine of the largest angle between the normals of neighbouring samples.
const MIN_NORMAL_COSINE: f64 = 0.9;
/// An interval that has not converged after this many bisections contains a cusp.
const MAX_BISECTIONS: u32 = 16;

/// A point of the part, with its unit normal to the right.
#[derive(Clone, Copy)]
struct NormalSample {
    parameter: f64,
    point: Vec2,
    normal: Vec2,
}

pub struct OffsetCurve {
    distance: f64,
    normal_samples: Vec<NormalSample>,
}

impl OffsetCurve {
    /// The part passes `parameters` in order, from one of `ends` to the other. `None` if it has a
    /// cusp.
    pub fn new(
        locator: &CurveLocator,
        parameters: &[f64],
        ends: [Vec2; 2],
        distance: f64,
        tolerance: f64,
    ) -> Option<Self> {
        let (first, last) = (parameters[0], parameters[parameters.len() - 1]);
        let sense = last - first;
        let normal_sample = |parameter: f64| {
            let ahead = if parameter == last {
                Vec2::ZERO
            } else {
                locator.tangent(parameter, sense)
            };
            let behind = if parameter == first {
                Vec2::ZERO
            } else {
                locator.tangent(parameter, -sense)
            };
            Some(NormalSample {
                parameter,
                point: locator.at(parameter),
                normal: (behind - ahead).try_normalize()?.perp(),
            })
        };
        let mut offset_curve = Self {
            distance,
            normal_samples: vec![normal_sample(first)?],
        };
        // A trimmed end lies on a chord, off the curve. A sample close to it would make a wiggle.
        let is_clear = |&&inner: &&f64| {
            ends.iter()
                .all(|end| end.distance(locator.at(inner)) > 2.0 * tolerance)
        };
        let inner = &parameters[1..parameters.len() - 1];
        let kept = inner
            .iter()
            .enumerate()
            .filter(|(at, one)| (1..inner.len() - 1).contains(at) || is_clear(one));
        for next in kept.map(|(_, &parameter)| parameter).chain([last]) {
            let mut pending = vec![(normal_sample(next)?, 0)];
            while let Some((to, halvings)) = pending.pop() {
                let from = offset_curve.normal_samples[offset_curve.normal_samples.len() - 1];
                let between = |fraction: f64| {
                    normal_sample(from.parameter + (to.parameter - from.parameter) * fraction)
                };
                let samples = [between(0.25)?, between(0.5)?, between(0.75)?];
                let [start, finish] =
                    [from, to].map(|normal_sample| offset_curve.moved(normal_sample).extend(0.0));
                let fits = |sample: &NormalSample| {
                    distance_to_segment(offset_curve.moved(*sample).extend(0.0), start, finish)
                        <= MAX_SAG * tolerance
                };
                if from.normal.dot(to.normal) >= MIN_NORMAL_COSINE && samples.iter().all(fits) {
                    offset_curve.normal_samples.push(to);
                } else if halvings == MAX_BISECTIONS
                    || offset_curve.normal_samples.len() > MAX_CHORDS.get()
                {
                    return None;
                } else {
                    pending.extend([(to, halvings + 1), (samples[1], halvings + 1)]);
                }
            }
        }
        Some(offset_curve)
    }

    /// At its start and its end.
    pub fn normals(&self) -> [Vec2; 2] {
        [
            self.normal_samples[0].normal,
            self.normal_samples[self.normal_samples.len() - 1].normal,
        ]
    }

    /// The length of its first or last chord, or zero if that is folded.
    pub fn end_chord_length(&self, end: usize) -> f64 {
        let first = end * (self.normal_samples.len() - 2);
        let pair = &self.normal_samples[first..first + 2];
        if self.fold(pair).is_some() {
            0.0
        } else {
            self.moved(pair[0]).distance(self.moved(pair[1]))
        }
    }

    /// Adds its chords, from one of `ends` to the other. Between folds they are on one spline.
    pub fn draw(&self, ends: [Vec2; 2], contours: &mut Contours) {
        let mut points: Vec<Vec2> = self
            .normal_samples
            .iter()
            .map(|&normal_sample| self.moved(normal_sample))
            .collect();
        let last = points.len() - 1;
        (points[0], points[last]) = (ends[0], ends[1]);
        let mut pieces: Vec<_> = self
            .normal_samples
            .windows(2)
            .map(|pair| self.fold(pair))
            .enumerate()
            .collect();
        // A loop has no corner where it happens to start.
        let is_loop = ends[0] == ends[1];
        if is_loop {
            let first_fold = pieces.iter().position(|(_, fold)| fold.is_some());
            pieces.rotate_left(first_fold.unwrap_or(0));
        }
        for run in pieces.chunk_by(|(_, one), (_, next)| one.is_some() == next.is_some()) {
            let (start, finish) = (points[run[0].0], points[run[run.len() - 1].0 + 1]);
            if run[0].1.is_some() {
                let mut from = start;
                for to in run.iter().filter_map(|(_, fold)| *fold).chain([finish]) {
                    contours.add_chord(std::mem::replace(&mut from, to), to, Contours::STRAIGHT);
                }
                continue;
            }
            let cubic = |&(at, _): &(usize, _)| {
                let [from, to] = [points[at], points[at + 1]];
                let [leaving, arriving] = [at, at + 1]
                    .map(|normal_sample| self.normal_samples[normal_sample].normal.perp());
                let handle = from.distance(to) / (1.5 + 1.5 * leaving.midpoint(arriving).length());
                [from + leaving * handle, to - arriving * handle, to]
            };
            let controls: Vec<Vec2> = [start]
                .into_iter()
                .chain(run.iter().flat_map(cubic))
                .collect();
            let curve =
                bezier_chain(&controls).map_or(Curve::Line, |chain| Curve::Spline(Arc::new(chain)));
            let curve = contours.curve(curve);
            run.iter()
                .for_each(|&(at, _)| contours.add_chord(points[at], points[at + 1], curve));
        }
    }

    fn moved(&self, normal_sample: NormalSample) -> Vec2 {
        normal_sample.point + normal_sample.normal * self.distance
    }

    /// Where the normals of two samples cross within the offset distance, so that the offset folds
    /// back. The strip between them stops there: what lies beyond is nearer to another part of the
    /// boundary.
    fn fold(&self, pair: &[NormalSample]) -> Option<Vec2> {
        let (chord, sine) = (
            pair[1].point - pair[0].point,
            pair[0].normal.perp_dot(pair[1].normal),
        );
        let distances =
            [pair[1].normal, pair[0].normal].map(|normal| chord.perp_dot(normal) / sine);
        let is_short = |distance: &f64| (0.0..=1.0).contains(&(distance / self.distance));
        distances
            .iter()
            .any(is_short)
            .then(|| pair[0].point + pair[0].normal * distances[0])
    }
}
