//! The offset of a surface of revolution, which is the revolution of the offset of its meridian.

use std::f64::consts::TAU;

use super::fit::{FIT_ERROR, fit_curve};
use super::patch::OffsetPatch;
use super::{Extent, Foot};
use crate::geometry::{Curve, Meridian, NurbsSurface, Revolution, Spline, Surface, SweptSurface};
use crate::math::{Affine, Bounds, Mat3, RESOLUTION, Vec2, Vec3, angle_of, find_root, unit_at};

/// A meridian that meets the axis at more than this angle from square makes a tip.
const MIN_TIP_SLOPE: f64 = 1e-6;

/// u is the angle about the frame's z axis, and v runs along the meridian.
#[derive(Clone)]
pub struct OffsetRevolution {
    /// A rigid motion.
    frame: Affine,
    meridian: OffsetMeridian,
    /// Of v. The poles are where the meridian reaches the axis.
    extent: Extent,
}

/// As (radius, height). The normal is to the right of its direction.
#[derive(Clone)]
enum OffsetMeridian {
    /// The direction has unit length, and points up.
    Line { origin: Vec2, direction: Vec2 },
    /// Counter-clockwise from its widest point.
    Circle { center: Vec2, radius: f64 },
    /// The section y = 0 of an extrusion along y, whose u is the meridian's parameter.
    Spline(OffsetPatch),
}

fn in_xz_plane(point: Vec2) -> Vec3 {
    Vec3::new(point.x, 0.0, point.y)
}

impl OffsetMeridian {
    /// The point and the normal.
    fn at(&self, v: f64) -> (Vec2, Vec2) {
        match self {
            Self::Line { origin, direction } => (origin + direction * v, -direction.perp()),
            Self::Circle { center, radius } => (center + unit_at(v) * radius, unit_at(v)),
            Self::Spline(patch) => {
                let (point, normal) = patch.at(Vec2::new(v, 0.5));
                (Vec2::new(point.x, point.z), Vec2::new(normal.x, normal.z))
            }
        }
    }

    fn parameter_of(&self, point: Vec2) -> f64 {
        match self {
            Self::Line { origin, direction } => (point - origin).dot(*direction),
            Self::Circle { center, .. } => angle_of(point - center),
            Self::Spline(patch) => patch.foot(in_xz_plane(point)).coordinates.x,
        }
    }

    /// `None` if no part of it is on the right of the axis.
    fn extent(&self) -> Option<Extent> {
        match *self {
            Self::Line { origin, direction } if direction.x == 0.0 => {
                (origin.x > 0.0).then_some(Extent::Open([None; 2]))
            }
            Self::Line { origin, direction } => {
                let apex = Some(-origin.x / direction.x);
                Some(Extent::Open(if direction.x > 0.0 {
                    [apex, None]
                } else {
                    [None, apex]
                }))
            }
            Self::Circle { center, radius } if radius <= (-center.x).max(0.0) => None,
            Self::Circle { center, radius } if center.x > radius => Some(Extent::Periodic(TAU)),
            Self::Circle { center, radius } => {
                let half_angle = libm::acos(-center.x / radius);
                Some(Extent::Open([Some(-half_angle), Some(half_angle)]))
            }
            Self::Spline(ref patch) => match patch.extent(0) {
                Extent::Open(_) => Some(Extent::Open(
                    [0, 1].map(|end| self.axis_crossing(patch, end)),
                )),
                periodic => Some(periodic),
            },
        }
    }

    /// Where a spline reaches the axis, nearest to one of its ends.
    fn axis_crossing(&self, patch: &OffsetPatch, end: usize) -> Option<f64> {
        let breaks = patch.breaks(0);
        let ends = [breaks[0], breaks[breaks.len() - 1]];
        let radius = |v: f64| self.at(v).0.x;
        let start = (ends[end], radius(ends[end]));
        if start.1.abs() <= RESOLUTION * patch.size() {
            return Some(start.0);
        }
        // An end that has crossed the axis is cut short. Any other goes on along its tangent.
        let steps = 16 * breaks.len();
        let step = (ends[end] - ends[1 - end]) * start.1.signum() / steps as f64;
        let samples = (1..=steps).map(|index| start.0 + step * index as f64);
        let across = samples
            .map(|v| (v, radius(v)))
            .find(|it| it.1 * start.1 < 0.0)?;
        Some(find_root(radius, start, across))
    }
}

/// A rigid motion with the origin and the axes of `frame`, and the scales across and along its z
/// axis. `None` if the frame distorts the circles about that axis.
fn without_scale(frame: &Affine) -> Option<(Affine, Vec2)> {
    let scales = Vec2::new(frame.x_axis.length(), frame.z_axis.length());
    let axes = frame.matrix3 * Mat3::from_diagonal(Vec3::new(scales.x, scales.x, scales.y).recip());
    let rotation = Mat3::from_cols(axes.x_axis, axes.z_axis.cross(axes.x_axis), axes.z_axis);
    (axes.transpose() * axes)
        .abs_diff_eq(Mat3::IDENTITY, RESOLUTION)
        .then(|| {
            (
                Affine::from_mat3_translation(rotation, frame.translation),
                scales,
            )
        })
}

impl OffsetRevolution {
    fn new(frame: Affine, meridian: OffsetMeridian) -> Option<Self> {
        Some(Self {
            frame,
            extent: meridian.extent()?,
            meridian,
        })
    }

    /// `None` if its frame distorts the parallels.
    pub fn of_chart(chart: &Revolution) -> Option<Self> {
        let (frame, scales) = without_scale(&chart.frame)?;
        let meridian = match chart.meridian {
            Meridian::Line { taper, .. } => OffsetMeridian::Line {
                origin: Vec2::X * scales.x,
                direction: (Vec2::new(-taper, 1.0) * scales).normalize(),
            },
            Meridian::Ellipse { center, axes } => {
                let [first, second] = [axes.x_axis, axes.y_axis].map(|axis| axis * scales);
                if first.perp().distance(second) > RESOLUTION * first.length() {
                    return Self::of_spline(&chart.frame, &chart.meridian.spline());
                }
                OffsetMeridian::Circle {
                    center: center * scales,
                    radius: first.length(),
                }
            }
        };
        Self::new(frame, meridian)
    }

    /// `None` unless the parallels are circles, and `curve` is smooth and in the plane y = 0.
    pub fn of_spline(frame: &Affine, curve: &Spline) -> Option<Self> {
        let (frame, scales) = without_scale(frame)?;
        let bounds = Bounds::of(curve.controls().iter().map(|control| control.point));
        let size = bounds.size().length();
        if bounds.min.y.abs().max(bounds.max.y.abs()) > RESOLUTION * size {
            return None;
        }
        let scale = Vec3::new(scales.x.copysign(curve.at_fraction(0.5).x), 0.0, scales.y);
        let curve = curve.clamped().transformed(&Affine::from_scale(scale));
        let depth = Vec3::Y * (size * scales.max_element() / 2.0);
        let patch = OffsetPatch::new(
            NurbsSurface::extruded(&curve, [depth, -depth]),
            Surface::Plane,
        );
        Self::new(
            frame,
            OffsetMeridian::Spline(Some(patch).filter(|it| !it.has_crease())?),
        )
    }

    pub fn offset(&self, distance: f64) -> Option<Self> {
        // A radius that is left only by rounding is zero.
        let grown = |radius: f64| Some(radius + distance).filter(|it| *it > RESOLUTION * radius);
        let meridian = match self.meridian {
            OffsetMeridian::Line { origin, direction } => OffsetMeridian::Line {
                origin: if direction.x == 0.0 {
                    origin.with_x(grown(origin.x)?)
                } else {
                    origin - direction.perp() * distance
                },
                direction,
            },
            OffsetMeridian::Circle { center, radius } => OffsetMeridian::Circle {
                center,
                radius: grown(radius)?,
            },
            OffsetMeridian::Spline(ref patch) => OffsetMeridian::Spline(patch.offset(distance)),
        };
        Self::new(self.frame, meridian)
    }

    fn to_local(&self, point: Vec3) -> Vec3 {
        self.frame.matrix3.transpose() * (point - self.frame.translation)
    }

    pub fn foot(&self, point: Vec3) -> Foot {
        let local = self.to_local(point);
        let (radial, in_meridian) = (
            local.truncate(),
            Vec2::new(local.truncate().length(), local.z),
        );
        let v = self.meridian.parameter_of(in_meridian);
        let (on_meridian, normal) = self.meridian.at(v);
        let local_normal = (radial.normalize_or(Vec2::X) * normal.x).extend(normal.y);
        Foot {
            coordinates: Vec2::new(angle_of(radial), v),
            normal: self.frame.transform_vector3(local_normal),
            height: (in_meridian - on_meridian).dot(normal),
        }
    }

    pub fn at(&self, coordinates: Vec2) -> (Vec3, Vec3) {
        let ((point, normal), radial) = (self.meridian.at(coordinates.y), unit_at(coordinates.x));
        (
            self.frame
                .transform_point3((radial * point.x).extend(point.y)),
            self.frame
                .transform_vector3((radial * normal.x).extend(normal.y)),
        )
    }

    pub fn extent(&self, axis: usize) -> Extent {
        [Extent::Periodic(TAU), self.extent][axis]
    }

    pub fn min_steps(&self, axis: usize) -> usize {
        match (&self.meridian, axis) {
            (OffsetMeridian::Line { .. }, 1) => 1,
            (OffsetMeridian::Spline(patch), 1) => patch.min_steps(0),
            _ => 4,
        }
    }

    /// Crossing the axis is no fold, since the surface ends at its pole.
    pub fn is_folded_at(&self, coordinates: Vec2) -> bool {
        matches!(&self.meridian, OffsetMeridian::Spline(patch)
            if patch.is_folded_at(Vec2::new(coordinates.y, 0.5)))
    }

    fn poles(&self) -> [Option<f64>; 2] {
        match self.extent {
            Extent::Open(poles) => poles,
            Extent::Periodic(_) => [None; 2],
        }
    }

    pub fn pole(&self, end: usize) -> Option<Vec3> {
        let height = self.meridian.at(self.poles()[end]?).0.y;
        Some(self.frame.transform_point3(Vec3::Z * height))
    }

    pub fn tips(&self) -> Vec<(usize, Vec3)> {
        let tip = |end: usize| {
            let is_pointed = self.meridian.at(self.poles()[end]?).1.x.abs() > MIN_TIP_SLOPE;
            Some((end, self.pole(end).filter(|_| is_pointed)?))
        };
        (0..2).filter_map(tip).collect()
    }

    pub fn with_poles_clear_of(&self, points: &[Vec3]) -> Self {
        let OffsetMeridian::Circle {
            center: center @ Vec2 { x: 0.0, .. },
            radius,
        } = self.meridian
        else {
            return self.clone();
        };
        let center = in_xz_plane(center);
        let directions: Vec<Vec3> = points
            .iter()
            .map(|&it| (self.to_local(it) - center) / radius)
            .collect();
        // Axes that are all clear by some degrees tie, so the sphere keeps its own if it can.
        let proximity = |axis: &Vec3| {
            directions
                .iter()
                .map(|it| it.dot(*axis).abs())
                .fold(0.98, f64::max)
        };
        let others = (0..27).filter_map(|index| {
            Vec3::from([1, 3, 9].map(|step| f64::from(index / step % 3 - 1))).try_normalize()
        });
        let axes = [Vec3::Z].into_iter().chain(others);
        let axis = axes
            .min_by(|a, b| proximity(a).total_cmp(&proximity(b)))
            .unwrap_or(Vec3::Z);
        let (across, up) = axis.any_orthonormal_pair();
        Self {
            frame: self.frame * Affine::from_cols(across, up, axis, center),
            meridian: OffsetMeridian::Circle {
                center: Vec2::ZERO,
                radius,
            },
            extent: self.extent,
        }
    }

    /// The least and the greatest v of `points`.
    fn range(&self, points: &[Vec3]) -> [f64; 2] {
        let feet = points.iter().map(|&point| self.foot(point).coordinates.y);
        feet.fold([f64::MAX, f64::MIN], |[low, high], v| {
            [low.min(v), high.max(v)]
        })
    }

    /// A spline along the meridian, with a margin around `points`.
    fn fitted_meridian(&self, points: &[Vec3]) -> Option<Spline> {
        let ([low, high], [first, last]) = (self.range(points), self.poles());
        let from = (low - (high - low) / 32.0).max(first.unwrap_or(f64::MIN));
        let to = (high + (high - low) / 32.0).min(last.unwrap_or(f64::MAX));
        let breaks = match (&self.meridian, self.extent) {
            (OffsetMeridian::Spline(patch), Extent::Periodic(_)) => patch.breaks(0),
            (OffsetMeridian::Spline(patch), _) => patch.breaks_between(0, from, to),
            (_, Extent::Periodic(period)) => vec![0.0, period],
            _ => vec![from, to],
        };
        let size = Bounds::of(points.iter().copied()).size().max_element();
        fit_curve(
            |v| in_xz_plane(self.meridian.at(v).0),
            &breaks,
            FIT_ERROR * size,
        )
    }

    pub fn fitted(&self, points: &[Vec3]) -> Option<NurbsSurface> {
        Some(NurbsSurface::revolved(&self.fitted_meridian(points)?).transformed(&self.frame))
    }

    pub fn to_surface(&self, points: &[Vec3]) -> Option<Surface> {
        let local = match self.meridian {
            OffsetMeridian::Line { .. } => {
                let [first, last] = self.range(points).map(|v| self.meridian.at(v).0);
                Surface::cone([first.x.max(0.0), last.x.max(0.0)], [first.y, last.y])
            }
            OffsetMeridian::Circle { center, radius } => {
                let lift = Affine::from_translation(Vec3::Z * center.y);
                if center.x == 0.0 {
                    Surface::sphere(radius).transformed(&lift)
                } else if center.x > 0.0 {
                    Surface::torus(center.x, radius).transformed(&lift)
                } else {
                    let [x, y, z] = [Vec3::X, Vec3::Z, Vec3::NEG_Y].map(|axis| axis * radius);
                    let circle = Affine::from_cols(x, y, z, in_xz_plane(center));
                    SweptSurface::Revolution(Curve::Circle(circle)).into()
                }
            }
            OffsetMeridian::Spline(_) => {
                SweptSurface::Revolution(Curve::Spline(self.fitted_meridian(points)?.into())).into()
            }
        };
        Some(local.transformed(&self.frame))
    }
}
