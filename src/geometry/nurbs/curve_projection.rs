//! Projects points onto a spline curve.

use super::Spline;
use crate::math::Vec3;

/// In the whole curve. Each knot span has at least two.
const SAMPLES: usize = 32;

impl Spline {
    /// The parameter of the point that is nearest to `point`, and the unit tangent there.
    pub fn nearest(&self, point: Vec3) -> (f64, Vec3) {
        let breaks = self.knots.breaks();
        let parts = SAMPLES.div_ceil(breaks.len() - 1).max(2);
        let sample = |index: usize| {
            let (span, part) = (index / parts, index % parts);
            let width = (breaks[span + 1] - breaks[span]) / parts as f64;
            let middle = breaks[span] + width * (part as f64 + 0.5);
            (self.at(middle).distance_squared(point), middle, width)
        };
        let mut samples: Vec<_> = (0..parts * (breaks.len() - 1)).map(sample).collect();
        samples.sort_by(|a, b| a.0.total_cmp(&b.0));
        // The nearest sample may be across the gap of a closed curve.
        let found = samples[..3]
            .iter()
            .map(|&(_, start, width)| self.descend(point, start, width));
        let distance = |found: &(f64, Vec3)| self.at(found.0).distance_squared(point);
        found
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap_or_default()
    }

    /// The Gauss-Newton method, in steps no longer than `width`.
    fn descend(&self, point: Vec3, mut parameter: f64, width: f64) -> (f64, Vec3) {
        let [start, end] = self.knots.domain();
        let mut tangent = Vec3::ZERO;
        for _ in 0..24 {
            let [from, to] = [-1e-5, 1e-5].map(|side| (parameter + side * width).clamp(start, end));
            tangent = (self.at(to) - self.at(from)) / (to - from);
            let step = (point - self.at(parameter)).dot(tangent)
                / tangent.length_squared().max(f64::MIN_POSITIVE);
            let before = parameter;
            parameter = (parameter + step.clamp(-width, width)).clamp(start, end);
            if (parameter - before).abs() <= 1e-12 * width {
                break;
            }
        }
        (parameter, tangent.normalize_or_zero())
    }
}
