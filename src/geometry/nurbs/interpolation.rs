//! The cubic spline through given points.

use super::{ControlPoint, Knots, Spline, SplineError};
use crate::math::Vec3;

/// The system's diagonal is twice the rest of its row, so each Gauss-Seidel sweep gains at least
/// one binary digit.
const SWEEPS: usize = 56;

impl Spline {
    /// The cubic with continuous curvature that is at `points` at the increasing `parameters`. An
    /// open one has no curvature at its ends. With one more parameter than points, it is a loop
    /// that returns then.
    pub fn interpolate(points: &[Vec3], parameters: &[f64]) -> Result<Self, SplineError> {
        Self::interpolate_with_ends(points, parameters, [None; 2])
    }

    /// The same, but an end of an open one that is given a velocity has that, and any curvature.
    pub fn interpolate_with_ends(
        points: &[Vec3],
        parameters: &[f64],
        velocities: [Option<Vec3>; 2],
    ) -> Result<Self, SplineError> {
        let (count, closed) = (points.len() as isize, parameters.len() > points.len());
        let needed = 2 + usize::from(closed);
        if points.len() < needed {
            return Err(SplineError::TooFewPoints {
                needed,
                count: points.len(),
            });
        }
        // Indices wrap on a closed curve. On an open one they clamp, which repeats the end knots.
        let slot = |at: isize| {
            (if closed {
                at.rem_euclid(count)
            } else {
                at.clamp(0, count - 1)
            }) as usize
        };
        let (last, period) = (
            parameters.len() as isize - 1,
            parameters[parameters.len() - 1] - parameters[0],
        );
        let knot = |at: isize| {
            parameters[slot(at)]
                + if closed {
                    at.div_euclid(count) as f64 * period
                } else {
                    0.0
                }
        };
        let step = |at: isize| knot(at + 1) - knot(at);
        // A given velocity is the slope of a span of no width beyond its end.
        let slope = |at: isize| match velocities {
            [Some(velocity), _] if at < 0 => velocity,
            [_, Some(velocity)] if at == last => velocity,
            _ => (points[slot(at + 1)] - points[slot(at)]) / step(at),
        };
        let first = isize::from(!closed && velocities[0].is_none());

        // Solve the tridiagonal system for the second derivatives that make the first continuous.
        let mut second_derivatives = vec![Vec3::ZERO; points.len()];
        for _ in 0..SWEEPS {
            for at in first..last + isize::from(velocities[1].is_some()) {
                let (before, after) = (step(at - 1), step(at));
                let neighbours = second_derivatives[slot(at - 1)] * before
                    + second_derivatives[slot(at + 1)] * after;
                second_derivatives[slot(at)] =
                    ((slope(at) - slope(at - 1)) * 6.0 - neighbours) / (2.0 * (before + after));
            }
        }
        // A control point is the blossom at three knots in a row.
        let control = |at: isize| {
            let (before, after, second_derivative) =
                (step(at - 1), step(at), second_derivatives[slot(at)]);
            let velocity = if after > 0.0 {
                slope(at)
                    - (second_derivative * 2.0 + second_derivatives[slot(at + 1)]) * (after / 6.0)
            } else if before > 0.0 {
                slope(at - 1)
                    + (second_derivative * 2.0 + second_derivatives[slot(at - 1)]) * (before / 6.0)
            } else {
                Vec3::ZERO
            };
            ControlPoint::from(
                points[slot(at)] + velocity * ((after - before) / 3.0)
                    - second_derivative * (before * after / 6.0),
            )
        };
        let controls: Vec<ControlPoint> = (-1..=last + 1).map(control).collect();
        Self::new(
            Knots::new(3, controls.len(), (-3..=last + 3).map(knot).collect())?,
            controls,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spline_passes_through_its_points() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (count, closed) in [(2, false), (3, false), (3, true), (9, false), (9, true)] {
            let points: Vec<_> = (0..count)
                .map(|_| Vec3::new(rng.f64(), rng.f64(), rng.f64()))
                .collect();
            let parameters: Vec<_> = (0..count + usize::from(closed))
                .map(|index| index as f64 + 0.9 * rng.f64())
                .collect();
            let spline = Spline::interpolate(&points, &parameters).unwrap();
            for (point, parameter) in points.iter().cycle().zip(parameters) {
                assert!(
                    spline.at(parameter).distance(*point) < 1e-13,
                    "{count} points, closed: {closed}"
                );
            }
        }
    }
}
