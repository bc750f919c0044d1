//! Roots in brackets that may hold none.

use crate::math;

/// `None` unless the function changes sign in `bracket`, where zero counts as positive.
pub fn root_in(function: impl Fn(f64) -> f64, bracket: [f64; 2]) -> Option<f64> {
    root_between(&function, bracket, bracket.map(&function))
}

/// The same, given the function's values at the ends of the bracket.
pub fn root_between(
    function: impl Fn(f64) -> f64,
    [from, to]: [f64; 2],
    [first, last]: [f64; 2],
) -> Option<f64> {
    ((first < 0.0) != (last < 0.0)).then(|| math::find_root(function, (from, first), (to, last)))
}
