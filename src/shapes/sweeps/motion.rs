//! The smooth motion of a profile, and the spline surface that an edge sweeps.

use super::component::{Component, ComponentEdge};
use super::trimmed_curve::{APPROXIMATION, TrimmedCurve};
use crate::geometry::{Breakpoint, ControlPoint, Knots, NurbsSurface, Spline};
use crate::math::{Affine, Bounds, Mat3};

/// A B-spline whose control points are placements. It does not depend on the tolerance.
pub struct Motion {
    knots: Knots,
    controls: Vec<Affine>,
}

impl Motion {
    /// Each point moves in a straight line, from parameter 0 to 1.
    pub fn linear(ends: [Affine; 2]) -> Option<Self> {
        Some(Self {
            knots: Knots::clamped(1, 2).ok()?,
            controls: ends.into(),
        })
    }

    /// Follows `placement` between the outer `breakpoints`, for all points within `radius` of the
    /// origin.
    pub fn following(
        placement: impl Fn(f64) -> Affine,
        breakpoints: Vec<Breakpoint>,
        radius: f64,
    ) -> Option<Self> {
        // Each column is scaled to how far it can move a point, so that one bound serves all.
        let columns = |at: f64| {
            let Affine {
                matrix3,
                translation,
            } = placement(at);
            [
                matrix3.x_axis * radius,
                matrix3.y_axis * radius,
                matrix3.z_axis * radius,
                translation,
            ]
        };
        let bounds = Bounds::of(breakpoints.iter().map(|it| placement(it.at).translation));
        let size = radius.max(bounds.largest_coordinate() / 16.0);
        let splines = Spline::approximate(columns, breakpoints, APPROXIMATION * size)?;
        let control = |index: usize| {
            let [x, y, z, origin] = splines.each_ref().map(|it| it.controls()[index].point);
            Affine::from_mat3_translation(Mat3::from_cols(x, y, z) / radius, origin)
        };
        let knots = splines[0].knots().clone();
        Some(Self {
            controls: (0..knots.count()).map(control).collect(),
            knots,
        })
    }

    /// u runs along the motion, and v along the edge. `None` if the edge has no closed form.
    pub fn patch(&self, component: &Component, edge: &ComponentEdge) -> Option<NurbsSurface> {
        self.sweep(&TrimmedCurve::of(&edge.curve, &component.points_of(edge))?.to_spline()?)
    }

    /// The same for any curve.
    pub fn sweep(&self, row: &Spline) -> Option<NurbsSurface> {
        let placed = self.controls.iter().flat_map(|placement| {
            row.controls().iter().map(|it| ControlPoint {
                point: placement.transform_point3(it.point),
                ..*it
            })
        });
        NurbsSurface::new([self.knots.clone(), row.knots().clone()], placed.collect()).ok()
    }
}
