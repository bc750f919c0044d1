//! Roots of functions of one variable.

/// Enough for bisection alone to reach the last bit.
const MAX_ITERATIONS: usize = 200;

/// A root in `bracket`, to the last bits. `None` unless the function changes sign there, where zero
/// counts as positive.
///
/// This is regula falsi in the Illinois variant, with every fourth step a bisection.
pub fn find_root(function: impl Fn(f64) -> f64, bracket: [f64; 2]) -> Option<f64> {
    find_root_from(&function, bracket, bracket.map(&function))
}

/// The same, given the function's `values` at the ends of the bracket.
pub fn find_root_from(
    function: impl Fn(f64) -> f64,
    [mut old, mut new]: [f64; 2],
    [mut old_value, mut new_value]: [f64; 2],
) -> Option<f64> {
    if (old_value < 0.0) == (new_value < 0.0) {
        return None;
    }
    if old_value == 0.0 {
        return Some(old);
    }
    let precision = 2.0 * f64::EPSILON * old.abs().max(new.abs());
    for iteration in 1..=MAX_ITERATIONS {
        let secant = (old - new) * (new_value / (new_value - old_value));
        if secant.abs() <= precision {
            return Some(new + secant);
        }
        let next = if iteration % 4 == 0 || !secant.is_finite() {
            old.midpoint(new)
        } else {
            new + secant
        };
        let value = function(next);
        if (value < 0.0) == (new_value < 0.0) {
            old_value /= 2.0;
        } else {
            (old, old_value) = (new, new_value);
        }
        (new, new_value) = (next, value);
    }
    Some(new)
}
