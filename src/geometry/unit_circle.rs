//! Points of the unit circle.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

use crate::math::Vec2;

/// The cosine and sine of `step / steps` of a turn. They are exact on the axes and at one half,
/// equal for equal fractions, and the same but for sign and order in all eight octants.
pub fn direction_at(step: u64, steps: u64) -> Vec2 {
    // Reduce to the first octant in integers, so that symmetric directions share one sine and
    // cosine.
    let quarters = 4 * (step % steps);
    let past_axis = quarters % steps;
    let from_nearest_axis = past_axis.min(steps - past_axis);
    let (major, minor) = if 2 * from_nearest_axis == steps {
        (FRAC_1_SQRT_2, FRAC_1_SQRT_2)
    } else if 3 * from_nearest_axis == steps {
        (0.75f64.sqrt(), 0.5)
    } else {
        let (sin, cos) = libm::sincos(from_nearest_axis as f64 / steps as f64 * FRAC_PI_2);
        (cos, sin)
    };
    let first = if from_nearest_axis == past_axis {
        Vec2::new(major, minor)
    } else {
        Vec2::new(minor, major)
    };
    // Adding zero turns -0 into 0.
    [first, first.perp(), -first, -first.perp()][(quarters / steps) as usize] + 0.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn directions_are_accurate_and_symmetric() {
        for steps in 1..100 {
            for step in 0..steps {
                let direction = direction_at(step, steps);
                let (sin, cos) = libm::sincos(std::f64::consts::TAU * step as f64 / steps as f64);
                assert!(direction.abs_diff_eq(Vec2::new(cos, sin), 2e-15));
                assert_eq!(
                    direction_at(steps - step, steps),
                    direction * Vec2::new(1.0, -1.0)
                );
                assert_eq!(direction_at(4 * step + steps, 4 * steps), direction.perp());
            }
        }
        assert_eq!(direction_at(3, 12), Vec2::Y);
        assert_eq!(direction_at(2, 12).x, 0.5);
    }
}
