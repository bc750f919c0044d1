//! Fills a corner of four blends that no rolling ball can round.
//!
//! The patch is a bicubically blended Coons patch. It holds its four edges, and leaves each in the
//! tangent plane of the blend there, but for the twist at its corners, which is a compromise.

use crate::features::curves;
use crate::features::face_surface::FaceSurface;
use crate::geometry::{ControlPoint, EdgeCurve, NurbsSurface, Spline};
use crate::math::Vec3;

/// Derivatives are scaled by this while they are fitted.
const LOOSE: f64 = 1e-3;

/// A side of the patch, and the surface beyond it.
pub type Side<'a> = (&'a EdgeCurve, &'a FaceSurface);

/// The cubics that weigh the two ends of a curve, and then its derivatives there.
fn hermite(at: f64) -> [f64; 4] {
    let rest = 1.0 - at;
    [
        rest * rest * (1.0 + 2.0 * at),
        at * at * (1.0 + 2.0 * rest),
        at * rest * rest,
        -at * at * rest,
    ]
}

/// Each of `sides` starts where the one before it ends.
pub fn coons_patch(sides: [Side; 4], fit: f64) -> Option<NurbsSurface> {
    // For each axis, the side along it at the start of the other axis and the one at the end.
    let side = |axis: usize, end: usize| (sides[[[0, 2], [3, 1]][axis][end]], axis == end);
    let point = |axis, end, at: f64| match side(axis, end) {
        ((curve, _), true) => curve.at(at),
        ((curve, _), false) => curve.at(1.0 - at),
    };
    let velocity = |axis, end, at: f64| match side(axis, end) {
        ((curve, _), true) => curves::velocity(curve, at),
        ((curve, _), false) => -curves::velocity(curve, 1.0 - at),
    };
    // The derivative across a side goes from that of one neighbour to that of the other.
    let across = |axis: usize, end: usize, at: f64| {
        let ends = [0, 1].map(|other| velocity(1 - axis, other, end as f64));
        let lift = |at: f64| {
            let normal = side(axis, end).0.1.foot(point(axis, end, at))?.normal;
            Some(ends[0].lerp(ends[1], at).project_onto_normalized(normal))
        };
        Some(ends[0].lerp(ends[1], at) - lift(at)? + lift(0.0)?.lerp(lift(1.0)?, at))
    };
    let fitted = |axis: usize| {
        let values = |at: f64| {
            let [first, second, third, fourth] = hermite(at);
            let [low, high] = [across(axis, 0, at)?, across(axis, 1, at)?];
            // The directions need far fewer digits than the points.
            Some([
                point(axis, 0, at),
                point(axis, 1, at),
                low * LOOSE,
                high * LOOSE,
                Vec3::new(first, second, third),
                Vec3::X * fourth,
            ])
        };
        curves::approximate(values, fit)
    };
    let [along_u, along_v] = [fitted(0)?, fitted(1)?];

    // What both lofts hold at the corners, and so their sum holds twice.
    let twist = |u: usize, v: usize| {
        let slope = |axis: usize, end: usize, at: f64| {
            Some((across(axis, end, at + 1e-3)? - across(axis, end, at - 1e-3)?) / 2e-3)
        };
        let inside = |end: usize| (end as f64).clamp(1e-3, 1.0 - 1e-3);
        Some(slope(0, v, inside(u))?.midpoint(slope(1, u, inside(v))?))
    };
    let mut corners = [[Vec3::ZERO; 4]; 4];
    for (u, v) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        corners[u][v] = point(0, v, u as f64);
        corners[2 + u][v] = across(1, u, v as f64)?;
        corners[u][2 + v] = across(0, v, u as f64)?;
        corners[2 + u][2 + v] = twist(u, v)?;
    }
    let at_control = |splines: &[Spline; 6], index: usize| {
        let [low, high, low_across, high_across, weights, last] =
            splines.each_ref().map(|it| it.controls()[index].point);
        (
            [low, high, low_across / LOOSE, high_across / LOOSE],
            [weights.x, weights.y, weights.z, last.x],
        )
    };
    let blend = |values: [Vec3; 4], weights: [f64; 4]| {
        (0..4).map(|it| values[it] * weights[it]).sum::<Vec3>()
    };
    let rows = (0..along_u[0].controls().len()).flat_map(|row| {
        let ((u_values, u_weights), along_v) = (at_control(&along_u, row), &along_v);
        (0..along_v[0].controls().len()).map(move |column| {
            let (v_values, v_weights) = at_control(along_v, column);
            let twice = blend(corners.map(|row| blend(row, v_weights)), u_weights);
            ControlPoint::from(blend(u_values, v_weights) + blend(v_values, u_weights) - twice)
        })
    });
    NurbsSurface::new(
        [&along_u, &along_v].map(|it| it[0].knots().clone()),
        rows.collect(),
    )
    .ok()
}
