//! Charts of surfaces of revolution whose meridian is a line or an ellipse.

use std::f64::consts::{PI, TAU};

use glam::DMat2 as Mat2;

use super::Projection;
use crate::geometry::section::Quadric;
use crate::geometry::{Curve, Spline, Surface};
use crate::math::{Affine, Mat3, Plane, Vec2, Vec3, angle_of, unit_at};

/// In the frame's units, a point this near the axis is on it.
const AXIS_WIDTH: f64 = 1e-7;

/// u is the angle about the frame's z axis, and v runs along the meridian.
#[derive(Clone)]
pub struct Revolution {
    /// Always right-handed.
    pub frame: Affine,
    inverse: Affine,
    pub meridian: Meridian,
}

/// As (radius, height).
#[derive(Clone, Copy)]
pub enum Meridian {
    /// The radius is `1 - taper * v` at the height `v`. The faces on it lie between `heights`.
    Line { taper: f64, heights: [f64; 2] },
    /// `center + axes * (cos v, sin v)`, counter-clockwise. If it reaches the axis, it is widest at
    /// `v = 0`.
    Ellipse { center: Vec2, axes: Mat2 },
}

impl Meridian {
    pub fn line(taper: f64, frame: &Affine, points: impl Iterator<Item = Vec3>) -> Self {
        let inverse = frame.inverse();
        let heights = points.map(|point| inverse.transform_point3(point).z);
        let [low, high] = heights.fold([f64::MAX, f64::MIN], |[low, high], it| {
            [low.min(it), high.max(it)]
        });
        // True edges extend a little further than their facets.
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

    /// The side of `ellipse` that `points` have been revolved from. `None` unless it is in the
    /// plane y = 0.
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
        // The ellipse and its mirror image in the axis are both candidates. Each is made
        // counter-clockwise, and reparametrised to be widest at v = 0.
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
        // Keep the one that lies nearer the points.
        let distances = |point: Vec3| {
            Vec2::from(
                sides
                    .each_ref()
                    .map(|side| side.project(point).offset.length()),
            )
        };
        Some(sides[points.map(distances).sum::<Vec2>().min_position()].meridian)
    }

    /// Whether it is a loop that stays clear of the axis.
    pub fn is_closed(&self) -> bool {
        matches!(self, Self::Ellipse { center, axes } if center.x > axes.row(0).length() + AXIS_WIDTH)
    }

    /// The distance from the axis to the centre, and the radius, if it is a circle about the plane
    /// z = 0.
    pub fn as_circle(&self) -> Option<[f64; 2]> {
        let Self::Ellipse { center, axes } = self else {
            return None;
        };
        let is_circle = (axes.x_axis.perp() - axes.y_axis).length() <= 1e-12 * axes.x_axis.length();
        (is_circle && center.y == 0.0).then(|| [center.x, axes.x_axis.length()])
    }

    /// The part that has a surface, in the plane y = 0.
    pub fn spline(&self) -> Spline {
        match *self {
            Self::Line { taper, heights } => {
                Spline::line(heights.map(|z| Vec3::new(1.0 - taper * z, 0.0, z)))
            }
            Self::Ellipse { center, axes } => {
                // An ellipse that meets the axis is cut where its radius falls to zero.
                let half_angle = libm::acos((-center.x / axes.row(0).length()).clamp(-1.0, 1.0));
                let in_xz_plane = |point: Vec2| Vec3::new(point.x, 0.0, point.y);
                let frame = Affine::from_cols(
                    in_xz_plane(axes.x_axis),
                    in_xz_plane(axes.y_axis),
                    Vec3::Y,
                    in_xz_plane(center),
                );
                Spline::arc(if self.is_closed() {
                    [0.0, TAU]
                } else {
                    [-half_angle, half_angle]
                })
                .transformed(&frame)
            }
        }
    }
}

impl Revolution {
    pub fn new(mut frame: Affine, meridian: Meridian) -> Self {
        // The surface is symmetric in y, so flipping that axis changes only the handedness.
        let handedness = frame.matrix3.determinant().signum();
        frame.y_axis *= handedness;
        Self {
            frame,
            inverse: frame.inverse(),
            meridian,
        }
    }

    pub fn is_sphere(&self) -> bool {
        self.meridian.as_circle() == Some([0.0, 1.0])
    }

    /// The two points at which an elliptic meridian meets the axis, if it does.
    pub fn tips(&self) -> Option<[Vec3; 2]> {
        let Meridian::Ellipse { center, axes } = self.meridian else {
            return None;
        };
        // The cosine of v there. Next to -1 its rounding would part the tips of a horn torus.
        let cosine = if self.is_horn_torus() {
            -1.0
        } else {
            -center.x / axes.row(0).length()
        };
        let tip = |sine: f64| {
            self.frame
                .transform_point3(Vec3::Z * (center + axes * Vec2::new(cosine, sine)).y)
        };
        (cosine.abs() <= 1.0)
            .then(|| [-1.0, 1.0].map(|side| tip(side * (1.0 - cosine * cosine).sqrt())))
    }

    /// Whether its meridian is a loop that just touches the axis.
    pub fn is_horn_torus(&self) -> bool {
        matches!(self.meridian, Meridian::Ellipse { center, axes }
            if (center.x - axes.row(0).length()).abs() <= AXIS_WIDTH)
    }

    /// The same surface in a frame that is rotated within this one.
    pub fn rotated(&self, rotation: Mat3) -> Self {
        Self::new(self.frame * Affine::from_mat3(rotation), self.meridian)
    }

    /// The same surface, with the seam of a closed coordinate moved to where it is `angle` now.
    pub fn with_seam(&self, axis: usize, angle: f64) -> Self {
        let radial = unit_at(angle);
        match self.meridian {
            Meridian::Ellipse { center, axes } if axis == 1 => {
                let axes = axes * Mat2::from_cols(radial, radial.perp());
                Self {
                    meridian: Meridian::Ellipse { center, axes },
                    ..*self
                }
            }
            _ => self.rotated(Mat3::from_cols(
                radial.extend(0.0),
                radial.perp().extend(0.0),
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

    /// The projection onto the surface, accurate to first order in the distance.
    pub fn project(&self, point: Vec3) -> Projection {
        let local = self.local(point);
        let (radius, radial) = (
            local.truncate().length(),
            local.truncate().normalize_or(Vec2::X),
        );
        // The meridian's implicit function and its gradient, in the (radius, height) half-plane.
        let (level, slope) = match self.meridian {
            Meridian::Line { taper, .. } => {
                (radius - (1.0 - taper * local.z), Vec2::new(1.0, taper))
            }
            Meridian::Ellipse { center, axes } => {
                let on_unit_circle = axes.inverse() * (Vec2::new(radius, local.z) - center);
                (
                    on_unit_circle.length() - 1.0,
                    axes.inverse().transpose() * on_unit_circle.normalize_or(Vec2::X),
                )
            }
        };
        // One Newton step along the gradient in world space.
        let gradient = self.inverse.matrix3.transpose() * (radial * slope.x).extend(slope.y);
        Projection {
            offset: gradient * (-level / gradient.length_squared()),
            normal: gradient.normalize(),
        }
    }

    pub fn scales(&self) -> Vec2 {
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
            // The seam of v is a parallel, and that of u is the meridian in the plane y = 0.
            Meridian::Ellipse { center, axes } if axis == 1 => {
                let Vec2 {
                    x: radius,
                    y: height,
                } = center + axes.x_axis;
                let parallel = Affine::from_translation(Vec3::Z * height)
                    * Affine::from_scale(Vec3::splat(radius));
                Curve::Circle(self.frame * parallel)
            }
            _ => Curve::Section(
                Surface::Plane,
                Plane {
                    normal: Vec3::Y,
                    offset: 0.0,
                }
                .transformed(&self.frame),
            ),
        }
    }

    /// The ellipse in which a plane cuts a cylinder, a cone or a sphere, as its centre and
    /// conjugate axes.
    pub fn section(&self, plane: &Plane) -> Option<(Vec3, [Vec3; 2])> {
        let quadric = match self.meridian {
            Meridian::Line { taper, .. } => Quadric::cone(taper),
            Meridian::Ellipse { .. } => self.is_sphere().then_some(Quadric::SPHERE)?,
        };
        quadric.section(plane.transformed(&self.inverse), &self.frame)
    }
}
