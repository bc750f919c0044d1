//! Points, parallels and meridians of a surface of revolution.

use std::f64::consts::{PI, TAU};

use super::{EdgeCurve, Meridian, Parametric, Revolution};
use crate::math::{Affine, Mat3, Vec2, Vec3, angle_of, exact_unit_at, wrap_angle};

/// Where along a curve it is tested for following a coordinate. No symmetry maps one to another.
const PROBES: [f64; 4] = [0.07, 0.26, 0.53, 0.81];

impl Revolution {
    /// The right cylinder over an ellipse with these conjugate axes. It has no height.
    pub fn through_ellipse(center: Vec3, [a, b]: [Vec3; 2]) -> Self {
        let up = a.cross(b).normalize() * a.length();
        let meridian = Meridian::Line {
            taper: 0.0,
            heights: [0.0; 2],
        };
        Self::new(Affine::from_cols(a, b, up, center), meridian)
    }

    pub fn transformed(&self, placement: &Affine) -> Self {
        Self::new(*placement * self.frame, self.meridian)
    }

    /// The same sphere, with its poles along a direction of its own frame.
    pub fn with_poles_along(&self, axis: Vec3) -> Self {
        let (across, up) = axis.any_orthonormal_pair();
        self.rotated(Mat3::from_cols(across, up, axis))
    }

    pub fn is_cylinder(&self) -> bool {
        matches!(self.meridian, Meridian::Line { taper: 0.0, .. })
    }

    /// The values of v that have a surface.
    pub fn v_range(&self) -> [f64; 2] {
        match self.meridian {
            Meridian::Line { heights, .. } => heights,
            Meridian::Ellipse { .. } if self.meridian.is_closed() => [0.0, TAU],
            Meridian::Ellipse { center, axes } => {
                let pole = libm::acos((-center.x / axes.row(0).length()).clamp(-1.0, 1.0));
                [-pole, pole]
            }
        }
    }

    /// As (radius, height) in the frame.
    pub fn meridian_at(&self, v: f64) -> Vec2 {
        match self.meridian {
            Meridian::Line { taper, .. } => Vec2::new(1.0 - taper * v, v),
            Meridian::Ellipse { center, axes } => center + axes * exact_unit_at(v),
        }
    }

    /// The direction of the meridian as v grows.
    pub fn meridian_tangent(&self, v: f64) -> Vec2 {
        match self.meridian {
            Meridian::Line { taper, .. } => Vec2::new(-taper, 1.0),
            Meridian::Ellipse { axes, .. } => axes * exact_unit_at(v).perp(),
        }
    }

    /// The greatest radius of a parallel, and that of the meridian, which is zero for a line.
    pub fn radii(&self) -> Vec2 {
        let major = |pair| EdgeCurve::principal_axes(pair)[0].length();
        let across = major([self.frame.x_axis, self.frame.y_axis]);
        match self.meridian {
            Meridian::Line { heights, .. } => {
                let [low, high] = heights.map(|height| self.meridian_at(height).x);
                Vec2::new(across * low.max(high), 0.0)
            }
            Meridian::Ellipse { center, axes } => {
                let in_space = |axis: Vec2| {
                    Vec3::new(axis.x * across, axis.y * self.frame.z_axis.length(), 0.0)
                };
                Vec2::new(
                    across * (center.x + axes.row(0).length()),
                    major([axes.x_axis, axes.y_axis].map(in_space)),
                )
            }
        }
    }

    /// The circle about the axis through a point (radius, height) of the frame.
    pub fn circle_about_axis(&self, place: Vec2) -> EdgeCurve {
        EdgeCurve::arc(
            self.frame.transform_point3(Vec3::Z * place.y),
            [self.frame.x_axis, self.frame.y_axis].map(|axis| axis * place.x),
            [0.0, TAU],
        )
    }

    pub fn parallel(&self, v: f64) -> EdgeCurve {
        self.circle_about_axis(self.meridian_at(v))
    }

    /// The meridian at the angle `u`. Its fractions run evenly over [`Self::v_range`].
    pub fn meridian_curve(&self, u: f64) -> EdgeCurve {
        let in_frame = |place: Vec2| (exact_unit_at(u) * place.x).extend(place.y);
        match self.meridian {
            Meridian::Line { heights, .. } => {
                EdgeCurve::Line(heights.map(|v| self.at(Vec2::new(u, v))))
            }
            Meridian::Ellipse { center, axes } => EdgeCurve::arc(
                self.frame.transform_point3(in_frame(center)),
                [axes.x_axis, axes.y_axis].map(|axis| self.frame.transform_vector3(in_frame(axis))),
                self.v_range(),
            ),
        }
    }

    /// The value that a coordinate keeps along `curve`, to within the distance `touch`.
    pub fn constant_along(&self, axis: usize, curve: &EdgeCurve, touch: f64) -> Option<f64> {
        let points = PROBES.map(|fraction| curve.at(fraction));
        let value = self.coordinate(axis, points[2]);
        let is_constant = points.iter().all(|&point| {
            let change = self.coordinate(axis, point) - value;
            let change = if axis == 1 && self.is_ruled() {
                change
            } else {
                wrap_angle(change)
            };
            change.abs() * self.speeds_at(point)[axis] <= touch
        });
        is_constant.then_some(value)
    }

    /// If an angular coordinate runs with the angle `t` of an arc, as `sign * t + offset`, to within
    /// the distance `touch`: that sign and offset.
    pub fn angle_along(&self, axis: usize, arc: &EdgeCurve, touch: f64) -> Option<(f64, f64)> {
        let EdgeCurve::Ellipse {
            angles: [from, to], ..
        } = *arc
        else {
            return None;
        };
        if axis == 1 && self.is_ruled() {
            return None;
        }
        let probes = PROBES.map(|fraction| {
            let point = arc.at(fraction);
            (
                from + (to - from) * fraction,
                self.coordinate(axis, point),
                self.speeds_at(point)[axis],
            )
        });
        // The first two probes are less than half a turn apart.
        let sign = wrap_angle(probes[1].1 - probes[0].1).signum();
        let offset = probes[2].1 - sign * probes[2].0;
        let follows = |&(t, value, speed): &(f64, f64, f64)| {
            speed > touch && wrap_angle(value - sign * t - offset).abs() * speed <= touch
        };
        probes.iter().all(follows).then_some((sign, offset))
    }

    /// The angle u of a direction that depends only on the axis, and not on how the frame is spun
    /// about it: the x axis of the world, or the y axis if x is nearly the axis.
    pub fn reference_angle(&self) -> f64 {
        let normal = self.frame.x_axis.cross(self.frame.y_axis).normalize();
        let reference = if normal.x.abs() < 0.9 {
            Vec3::X
        } else {
            Vec3::Y
        };
        let direction = self.frame.matrix3.inverse() * reference.reject_from_normalized(normal);
        angle_of(direction.truncate()).rem_euclid(PI / 2.0)
    }
}
