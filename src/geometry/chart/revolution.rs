//! Charts of the surfaces that a line or an ellipse makes as it turns round an axis.

use std::f64::consts::{PI, TAU};

use glam::DMat2 as Mat2;

use super::Foot;
use crate::geometry::{Curve, Spline, Surface};
use crate::math::{Affine, Mat3, Plane, Vec2, Vec3, angle_of, spoke_at};

/// As a share of the frame's unit, a point this near the axis is on it.
const AXIS_WIDTH: f64 = 1e-7;

/// u is the angle round the frame's z axis, and v runs along the meridian.
#[derive(Clone)]
pub struct Revolution {
    /// Never a mirror.
    pub frame: Affine,
    inverse: Affine,
    pub meridian: Meridian,
}

/// As (radius, height).
#[derive(Clone, Copy)]
pub enum Meridian {
    /// The radius is `1 - taper * v` at the height `v`. The faces on it lie between `heights`.
    Line { taper: f64, heights: [f64; 2] },
    /// `center + axes * (cos v, sin v)`, counter-clockwise. If it reaches the axis, it is widest at `v = 0`.
    Ellipse { center: Vec2, axes: Mat2 },
}

impl Meridian {
    pub fn line(taper: f64, frame: &Affine, points: impl Iterator<Item = Vec3>) -> Self {
        let inverse = frame.inverse();
        let heights = points.map(|point| inverse.transform_point3(point).z);
        let [low, high] = heights.fold([f64::MAX, f64::MIN], |[low, high], it| {
            [low.min(it), high.max(it)]
        });
        // True edges reach a little further than their facets.
        let (margin, apex) = (
            (high - low) / 4.0,
            if taper > 0.0 { taper.recip() } else { f64::MAX },
        );
        Self::Line {
            taper,
            heights: [low - margin, apex.min(high + margin)],
        }
    }

    pub fn circle(center: f64, radius: f64) -> Self {
        Self::Ellipse {
            center: Vec2::X * center,
            axes: Mat2::IDENTITY * radius,
        }
    }

    /// The side of `ellipse` that `points` have been turned from. `None` unless it is in the plane y = 0.
    pub fn ellipse(
        ellipse: &Affine,
        frame: &Affine,
        points: impl Iterator<Item = Vec3>,
    ) -> Option<Self> {
        let parts = [ellipse.x_axis, ellipse.y_axis, ellipse.translation];
        if parts
            .iter()
            .any(|part| part.y.abs() > AXIS_WIDTH * parts[0].length())
        {
            return None;
        }
        let sides = [1.0, -1.0].map(|side| {
            let [a, b, center] = parts.map(|part| Vec2::new(side * part.x, part.z));
            let axes = Mat2::from_cols(a, b * a.perp_dot(b).signum());
            let widest = axes.row(0).normalize();
            Revolution::new(
                *frame,
                Self::Ellipse {
                    center,
                    axes: axes * Mat2::from_cols(widest, widest.perp()),
                },
            )
        });
        let misses =
            |point: Vec3| Vec2::from(sides.each_ref().map(|side| side.foot(point).way.length()));
        Some(sides[points.map(misses).sum::<Vec2>().min_position()].meridian)
    }

    /// Whether it is a loop that stays clear of the axis.
    pub fn is_closed(&self) -> bool {
        matches!(self, Self::Ellipse { center, axes } if center.x > axes.row(0).length() + AXIS_WIDTH)
    }

    /// The distance from the axis to the centre, and the radius, if it is a circle about the plane z = 0.
    pub fn as_circle(&self) -> Option<[f64; 2]> {
        let Self::Ellipse { center, axes } = self else {
            return None;
        };
        let is_round = (axes.x_axis.perp() - axes.y_axis).length() <= 1e-12 * axes.x_axis.length();
        (is_round && center.y == 0.0).then(|| [center.x, axes.x_axis.length()])
    }

    /// The part that has a surface, in the plane y = 0.
    pub fn spline(&self) -> Spline {
        match *self {
            Self::Line { taper, heights } => {
                Spline::line(heights.map(|z| Vec3::new(1.0 - taper * z, 0.0, z)))
            }
            Self::Ellipse { center, axes } => {
                let reach = libm::acos((-center.x / axes.row(0).length()).clamp(-1.0, 1.0));
                let upright = |place: Vec2| Vec3::new(place.x, 0.0, place.y);
                let frame = Affine::from_cols(
                    upright(axes.x_axis),
                    upright(axes.y_axis),
                    Vec3::Y,
                    upright(center),
                );
                Spline::arc(if self.is_closed() {
                    [0.0, TAU]
                } else {
                    [-reach, reach]
                })
                .transformed(&frame)
            }
        }
    }
}

impl Revolution {
    pub fn new(mut frame: Affine, meridian: Meridian) -> Self {
        let hand = frame.matrix3.determinant().signum();
        frame.y_axis *= hand;
        Self {
            frame,
            inverse: frame.inverse(),
            meridian,
        }
    }

    pub fn is_sphere(&self) -> bool {
        self.meridian.as_circle() == Some([0.0, 1.0])
    }

    /// The same surface in a frame that is turned within this one.
    pub fn rotated(&self, rotation: Mat3) -> Self {
        Self::new(self.frame * Affine::from_mat3(rotation), self.meridian)
    }

    /// The same surface, with the seam of a closed coordinate moved to where it is `angle` now.
    pub fn with_seam(&self, axis: usize, angle: f64) -> Self {
        let spoke = spoke_at(angle);
        match self.meridian {
            Meridian::Ellipse { center, axes } if axis == 1 => {
                let axes = axes * Mat2::from_cols(spoke, spoke.perp());
                Self {
                    meridian: Meridian::Ellipse { center, axes },
                    ..*self
                }
            }
            _ => self.rotated(Mat3::from_cols(
                spoke.extend(0.0),
                spoke.perp().extend(0.0),
                Vec3::Z,
            )),
        }
    }

    pub fn local(&self, point: Vec3) -> Vec3 {
        self.inverse.transform_point3(point)
    }

    pub fn is_on_axis(&self, point: Vec3) -> bool {
        self.local(point).truncate().length_squared() <= AXIS_WIDTH * AXIS_WIDTH
    }

    pub fn coordinate(&self, axis: usize, point: Vec3) -> f64 {
        let local = self.local(point);
        let angle = match self.meridian {
            _ if axis == 0 => angle_of(local.truncate()),
            Meridian::Line { .. } => return local.z,
            Meridian::Ellipse { center, axes } => {
                angle_of(axes.inverse() * (Vec2::new(local.truncate().length(), local.z) - center))
            }
        };
        if angle < 0.0 && (axis == 0 || self.meridian.is_closed()) {
            angle + TAU
        } else {
            angle.min(PI)
        }
    }

    /// Right to first order in the distance.
    pub fn foot(&self, point: Vec3) -> Foot {
        let local = self.local(point);
        let (radius, spoke) = (
            local.truncate().length(),
            local.truncate().normalize_or(Vec2::X),
        );
        let (level, slope) = match self.meridian {
            Meridian::Line { taper, .. } => {
                (radius - (1.0 - taper * local.z), Vec2::new(1.0, taper))
            }
            Meridian::Ellipse { center, axes } => {
                let round = axes.inverse() * (Vec2::new(radius, local.z) - center);
                (
                    round.length() - 1.0,
                    axes.inverse().transpose() * round.normalize_or(Vec2::X),
                )
            }
        };
        let gradient = self.inverse.matrix3.transpose() * (spoke * slope.x).extend(slope.y);
        Foot {
            way: gradient * (-level / gradient.length_squared()),
            normal: gradient.normalize(),
        }
    }

    pub fn lengths(&self) -> Vec2 {
        let (across, up) = (
            self.frame.x_axis.length().min(self.frame.y_axis.length()),
            self.frame.z_axis.length(),
        );
        match self.meridian {
            Meridian::Line { taper, .. } => Vec2::new(across, libm::hypot(up, taper * across)),
            Meridian::Ellipse { center, axes } => Vec2::new(
                across * (center.x + axes.row(0).length()),
                across.min(up) * axes.determinant().sqrt(),
            ),
        }
    }

    pub fn seam(&self, axis: usize) -> Curve {
        match self.meridian {
            Meridian::Ellipse { center, axes } if axis == 1 => {
                let Vec2 {
                    x: radius,
                    y: height,
                } = center + axes.x_axis;
                let ring = Affine::from_translation(Vec3::Z * height)
                    * Affine::from_scale(Vec3::splat(radius));
                Curve::Circle(self.frame * ring)
            }
            _ => Curve::Section(
                Surface::Flat,
                Plane {
                    normal: Vec3::Y,
                    offset: 0.0,
                }
                .transformed(&self.frame),
            ),
        }
    }

    /// The ellipse in which a plane cuts a cylinder, a cone or a sphere, as its centre and conjugate axes.
    pub fn section(&self, plane: &Plane) -> Option<(Vec3, [Vec3; 2])> {
        // The surface is where `p · (square * p) + 2 linear · p = 1`.
        let (square, linear) = match self.meridian {
            Meridian::Line { taper, .. } => (Vec3::new(1.0, 1.0, -taper * taper), Vec3::Z * taper),
            Meridian::Ellipse { .. } => self.is_sphere().then_some((Vec3::ONE, Vec3::ZERO))?,
        };
        let Plane { normal, offset } = plane.transformed(&self.inverse);
        let product = |a: Vec3, b: Vec3| a.dot(square * b);
        let (first, other) = normal.any_orthonormal_pair();
        let axes = [
            first,
            other - first * (product(first, other) / product(first, first)),
        ];
        let origin = normal * offset;
        let shift =
            |axis: Vec3| axis * ((product(axis, origin) + linear.dot(axis)) / product(axis, axis));
        let center = origin - shift(axes[0]) - shift(axes[1]);
        let room = 1.0 - product(center, center) - 2.0 * linear.dot(center);
        let axes = axes.map(|axis| {
            self.frame
                .transform_vector3(axis * (room / product(axis, axis)).sqrt())
        });
        (room > 0.0 && axes.iter().all(|axis| axis.is_finite()))
            .then(|| (self.frame.transform_point3(center), axes))
    }
}
