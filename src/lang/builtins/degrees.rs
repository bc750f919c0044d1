//! Trigonometry in degrees. At multiples of 30 and 45 it is correctly rounded, so exact where it
//! can be, and angles that mirror each other give the same digits.

use std::f64::consts::FRAC_1_SQRT_2;

pub fn sin_cos(angle: f64) -> (f64, f64) {
    // Both remainders are exact.
    let turn = angle.abs() % 360.0;
    let within = turn % 90.0;
    let (sin, cos) = if within <= 45.0 {
        in_first_octant(within)
    } else {
        let (cos, sin) = in_first_octant(90.0 - within);
        (sin, cos)
    };
    let (sin, cos) = match ((turn - within) / 90.0) as u8 {
        0 => (sin, cos),
        1 => (cos, -sin),
        2 => (-sin, -cos),
        _ => (-cos, sin),
    };
    (sin * angle.signum() + 0.0, cos + 0.0)
}

fn in_first_octant(angle: f64) -> (f64, f64) {
    match angle {
        30.0 => (0.5, 0.75_f64.sqrt()),
        45.0 => (FRAC_1_SQRT_2, FRAC_1_SQRT_2),
        _ => libm::sincos(angle.to_radians()),
    }
}

pub fn tan(angle: f64) -> f64 {
    let (sin, cos) = sin_cos(angle);
    sin / cos
}

/// Converts the result of an inverse function. An angle within rounding of a whole degree is that
/// degree.
pub fn from_radians(radians: f64) -> f64 {
    let angle = radians.to_degrees();
    if (angle - angle.round()).abs() <= 2.0 * f64::EPSILON * angle.abs() {
        angle.round()
    } else {
        angle
    }
}
