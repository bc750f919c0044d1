//! Numbers, points and edges as messages give them.

use crate::geometry::EdgeCurve;
use crate::math::Vec3;

/// To six digits of its largest coordinate.
pub fn point(point: Vec3) -> String {
    let magnitude = libm::log10(point.abs().max_element()).floor();
    let decimals = (5.0 - magnitude).clamp(0.0, 9.0) as usize;
    let rounded = |it: f64| format!("{it:.decimals$}").parse().unwrap_or(it) + 0.0;
    let [x, y, z] = point.to_array().map(rounded);
    format!("[{x}, {y}, {z}]")
}

/// A limit, rounded down to four digits so that the figure itself is within it.
pub fn largest(size: f64) -> f64 {
    let step = libm::pow(10.0, libm::log10(size).floor() - 3.0);
    let rounded = (size / step + 1e-3).floor() * step;
    format!("{rounded:.3e}").parse().unwrap_or(rounded)
}

/// The same for a lower limit, which is rounded up.
pub fn least(size: f64) -> f64 {
    let step = libm::pow(10.0, libm::log10(size).floor() - 3.0);
    let rounded = (size / step - 1e-8).ceil() * step;
    format!("{rounded:.3e}").parse().unwrap_or(rounded)
}

/// "the edge from … to …"
pub fn edge(curve: &EdgeCurve) -> String {
    let [from, to] = [0.0, 1.0].map(|end| point(curve.at(end)));
    if from == to {
        format!("the closed edge through {from}")
    } else {
        format!("the edge from {from} to {to}")
    }
}
