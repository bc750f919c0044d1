//! The tessellation of curves into chords.
//!
//! A span is halved until its chords are close enough. The points depend on that span alone, and
//! not on its direction, so a wire and the patches that it borders all get the same ones.

use serde::Serialize;

use super::Spline;
use crate::limits::{Limit, ScaledLimit};
use crate::math::{Mat3, RESOLUTION, Vec3, distance_to_segment};

/// Keeps a mistyped tolerance from filling the memory.
pub const MAX_CHORDS: ScaledLimit = Limit::Facets.scaling(1_000_000);

/// The largest chordal deviation, in tolerances. The other half is left for facets, which sag in
/// two directions. The odd digits keep round dimensions from landing on the limit, where rounding
/// would decide.
const MAX_SAG: f64 = 0.499_987_3;

/// However loose the tolerance, the first halvings go on while a chord sags by this fraction of its
/// length.
const MAX_RELATIVE_SAG: f64 = 0.100_013_7;
const RELATIVE_SAG_HALVINGS: u32 = 3;
const MAX_HALVINGS: u32 = 40;

/// Measures lengths in a shape's own frame as they are after its placement, in tolerances.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct ToleranceMetric(pub Mat3);

impl ToleranceMetric {
    /// All rotations and reflections of one scale give the same metric.
    pub fn new(placement: Mat3, tolerance: f64) -> Self {
        let scale = placement.x_axis.length();
        let unit = placement / scale;
        if (unit.transpose() * unit).abs_diff_eq(Mat3::IDENTITY, RESOLUTION) {
            // A similarity. Rounding its scale to single precision removes the noise of the
            // rotation.
            let (fraction, exponent) = libm::frexp(scale);
            Self(Mat3::IDENTITY * (libm::ldexp(f64::from(fraction as f32), exponent) / tolerance))
        } else {
            Self(placement / tolerance)
        }
    }
}

/// A point of a curve, with its parameter.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Sample {
    pub parameter: f64,
    pub point: Vec3,
}

/// Tessellates `curve`, which is smooth and oscillates no more than `degree` allows between each
/// two `breaks`. `None` if that takes more than [`MAX_CHORDS`].
pub fn tessellate_curve(
    curve: impl Fn(f64) -> Vec3,
    breaks: &[f64],
    degree: usize,
    metric: ToleranceMetric,
) -> Option<Vec<Sample>> {
    let sample = |parameter| Sample {
        parameter,
        point: curve(parameter),
    };
    // Seven samples see every oscillation of a piece whose part of the degree is below eight.
    let min_halvings = (degree / 4).max(1).ilog2();
    let mut samples = vec![sample(breaks[0])];
    for &end in &breaks[1..] {
        // A stack of the ends still to reach, nearest on top, each with its span's depth.
        let mut pending = vec![(sample(end), 0)];
        while let Some((to, halvings)) = pending.pop() {
            let from = samples[samples.len() - 1];
            let between =
                |fraction: f64| from.parameter + (to.parameter - from.parameter) * fraction;
            let (start, finish) = (metric.0 * from.point, metric.0 * to.point);
            // A deviation below the resolution is rounding error, which no halving removes.
            let noise = start.abs().max_element() * RESOLUTION;
            let sag_limit = if halvings < RELATIVE_SAG_HALVINGS {
                MAX_RELATIVE_SAG * start.distance(finish)
            } else {
                MAX_SAG
            };
            let deviates = |eighth: u8| {
                let point = metric.0 * curve(between(f64::from(eighth) / 8.0));
                distance_to_segment(point, start, finish) > MAX_SAG.min(sag_limit.max(noise))
            };
            // Test the middle first, where a chord most often fails.
            if halvings < min_halvings
                || halvings < MAX_HALVINGS && [4, 2, 6, 1, 3, 5, 7].into_iter().any(deviates)
            {
                pending.extend([(to, halvings + 1), (sample(between(0.5)), halvings + 1)]);
            } else if samples.len() > MAX_CHORDS.get() {
                return None;
            } else {
                samples.push(to);
            }
        }
    }
    Some(samples)
}

impl Spline {
    /// `None` if it takes more than [`MAX_CHORDS`].
    pub fn tessellate(&self, metric: ToleranceMetric) -> Option<Vec<Sample>> {
        tessellate_curve(
            |parameter| self.at(parameter),
            &self.knots().breaks(),
            self.knots().degree(),
            metric,
        )
    }
}
