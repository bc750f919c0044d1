//! Lines, arcs, extrusions and revolutions as B-splines, exactly.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::{ControlPoint, Knots, NurbsSurface, Spline};
use crate::math::{Vec3, unit_at};

impl Spline {
    pub fn line(ends: [Vec3; 2]) -> Self {
        Self {
            knots: Knots::unchecked(1, vec![0.0, 0.0, 1.0, 1.0]),
            controls: ends.map(ControlPoint::from).into(),
        }
    }

    /// The arc of the unit circle about the z axis between two increasing angles, in radians.
    pub fn arc([from, to]: [f64; 2]) -> Self {
        // Each span is a rational quadratic of at most a quarter turn. Its middle control point is
        // where the end tangents meet, weighted by the cosine of half its angle.
        let spans = ((to - from) / FRAC_PI_2).ceil().max(1.0) as u32;
        let half = (to - from) / f64::from(2 * spans);
        let control = |index: u32| {
            let weight = if index % 2 == 1 { libm::cos(half) } else { 1.0 };
            ControlPoint {
                point: (unit_at(from + half * f64::from(index)) / weight).extend(0.0),
                weight,
            }
        };
        let knot = |index: u32| f64::from((index.saturating_sub(1) / 2).min(spans));
        Self {
            knots: Knots::unchecked(2, (0..2 * spans + 4).map(knot).collect()),
            controls: (0..=2 * spans).map(control).collect(),
        }
    }
}

impl NurbsSurface {
    /// u runs along `curve`, and v from the first of `shifts` to the second.
    pub fn extruded(curve: &Spline, shifts: [Vec3; 2]) -> Self {
        let row = |each: &ControlPoint| {
            shifts.map(|shift| ControlPoint {
                point: each.point + shift,
                ..*each
            })
        };
        Self {
            knots: [curve.knots.clone(), Spline::line(shifts).knots],
            controls: curve.controls.iter().flat_map(row).collect(),
        }
    }

    /// u runs once about the z axis, and v along `curve`.
    pub fn revolved(curve: &Spline) -> Self {
        let circle = Spline::arc([0.0, TAU]);
        let row = |on_circle: &ControlPoint| {
            let (radial, weight) = (on_circle.point.truncate(), on_circle.weight);
            curve.controls.iter().map(move |each| ControlPoint {
                point: radial.rotate(each.point.truncate()).extend(each.point.z),
                weight: weight * each.weight,
            })
        };
        Self {
            controls: circle.controls.iter().flat_map(row).collect(),
            knots: [circle.knots, curve.knots.clone()],
        }
    }
}
