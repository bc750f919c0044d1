//! The largest size at which a feature can be built.

use super::messages;

/// A feature that does not fit at this fraction of its size is taken to fit at none.
const HALVINGS: i32 = 8;

/// To four digits, given that `size` itself does not fit. `None` if nothing smaller does.
pub fn largest_fitting(size: f64, fits: impl Fn(f64) -> bool) -> Option<f64> {
    let mut low = (1..=HALVINGS)
        .map(|it| libm::ldexp(size, -it))
        .find(|&it| fits(it))?;
    let mut high = 2.0 * low;
    while high - low > 5e-5 * low {
        let middle = low.midpoint(high);
        *if fits(middle) { &mut low } else { &mut high } = middle;
    }
    // A round limit, such as half a wall, lies between the two and fits exactly.
    let candidates = [high, low].map(messages::largest);
    Some(
        candidates
            .into_iter()
            .find(|&it| it < size && fits(it))
            .unwrap_or(messages::largest(0.999 * low)),
    )
}
