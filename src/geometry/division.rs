//! The division of curves into chords.
//!
//! A span is halved until its chords are close enough. The points depend on that span alone, and not on
//! which way it runs, so a wire and the patches that it borders all get the same ones.

use serde::Serialize;

use super::Spline;
use crate::limits::{Cap, Limit};
use crate::math::{Mat3, RESOLUTION, Vec3, distance_to_segment};

/// Keeps a mistyped tolerance from filling the memory.
pub const MOST_CHORDS: Cap = Limit::Facets.scaling(1_000_000);

/// In tolerances. The other half is left for facets, which sag two ways. The odd digits keep round
/// dimensions from landing on the limit, where rounding would decide.
const SAG: f64 = 0.499_987_3;

/// However loose the tolerance, the first halvings go on while a chord sags by this share of its length.
const BULGE: f64 = 0.100_013_7;
const HALVINGS_FOR_BULGE: u32 = 3;
const MOST_HALVINGS: u32 = 40;

/// Measures lengths in a shape's own frame as they are after its placement, in tolerances.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Gauge(pub Mat3);

impl Gauge {
    /// All turns and mirror images of one size give the same gauge.
    pub fn new(placement: Mat3, tolerance: f64) -> Self {
        let stretch = placement.x_axis.length();
        let unit = placement / stretch;
        if (unit.transpose() * unit).abs_diff_eq(Mat3::IDENTITY, RESOLUTION) {
            let (fraction, exponent) = libm::frexp(stretch);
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

/// Divides `curve`, which is smooth and no more wavy than `degree` allows between each two `breaks`.
/// `None` if that takes more than [`MOST_CHORDS`].
pub fn divide(
    curve: impl Fn(f64) -> Vec3,
    breaks: &[f64],
    degree: usize,
    gauge: Gauge,
) -> Option<Vec<Sample>> {
    let station = |parameter| Sample {
        parameter,
        point: curve(parameter),
    };
    // Seven samples see every wave of a piece that has a share of less than eight in the degree.
    let least_halvings = (degree / 4).max(1).ilog2();
    let mut stations = vec![station(breaks[0])];
    for &end in &breaks[1..] {
        let mut pending = vec![(station(end), 0)];
        while let Some((to, halvings)) = pending.pop() {
            let from = stations[stations.len() - 1];
            let between = |share: f64| from.parameter + (to.parameter - from.parameter) * share;
            let (start, finish) = (gauge.0 * from.point, gauge.0 * to.point);
            let noise = start.abs().max_element() * RESOLUTION;
            let bulge = if halvings < HALVINGS_FOR_BULGE {
                BULGE * start.distance(finish)
            } else {
                SAG
            };
            let strays = |eighth: u8| {
                let point = gauge.0 * curve(between(f64::from(eighth) / 8.0));
                distance_to_segment(point, start, finish) > SAG.min(bulge.max(noise))
            };
            if halvings < least_halvings
                || halvings < MOST_HALVINGS && [4, 2, 6, 1, 3, 5, 7].into_iter().any(strays)
            {
                pending.extend([(to, halvings + 1), (station(between(0.5)), halvings + 1)]);
            } else if stations.len() > MOST_CHORDS.get() {
                return None;
            } else {
                stations.push(to);
            }
        }
    }
    Some(stations)
}

impl Spline {
    /// `None` if it takes more than [`MOST_CHORDS`].
    pub fn divide(&self, gauge: Gauge) -> Option<Vec<Sample>> {
        divide(
            |parameter| self.at(parameter),
            &self.knots().breaks(),
            self.knots().degree(),
            gauge,
        )
    }
}
