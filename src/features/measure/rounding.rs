//! Rounds off the noise of a measure, so that an edit that leaves its value alone leaves its bits
//! alone too, and so the keys of what is made from it.

/// To `digits` significant ones of `magnitude`.
pub fn to_digits(value: f64, magnitude: f64, digits: i32) -> f64 {
    let decimals = f64::from(digits - 1) - libm::log10(magnitude).floor();
    // A power of ten is exact only if it is above one.
    let scale = libm::pow(10.0, decimals.abs());
    let rounded = if decimals >= 0.0 {
        (value * scale).round() / scale
    } else {
        (value / scale).round() * scale
    };
    (if rounded.is_finite() { rounded } else { value }) + 0.0
}

/// A coordinate or a distance in a model whose largest coordinate is `magnitude`. It moves by far
/// less than the resolution, so that a shape that is placed by it still touches.
pub fn length(value: f64, magnitude: f64) -> f64 {
    let short = to_digits(value, magnitude, 7);
    if (short - value).abs() <= 4e-12 * magnitude {
        short
    } else {
        to_digits(value, magnitude, 13)
    }
}
