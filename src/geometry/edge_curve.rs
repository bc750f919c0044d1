//! The true curve of an edge.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use super::{Knots, Spline};
use crate::math::{Affine, Bounds, RESOLUTION, Vec2, Vec3, angle_of, unit_at};

#[derive(Clone, Debug)]
pub enum EdgeCurve {
    Line([Vec3; 2]),
    /// `center + axes[0] cos t + axes[1] sin t` between two increasing angles. The axes are
    /// conjugate. Those that the trimmed form exports are perpendicular, with the major one first.
    Ellipse {
        center: Vec3,
        axes: [Vec3; 2],
        angles: [f64; 2],
        is_circle: bool,
    },
    /// Clamped.
    Spline(Spline),
}

impl EdgeCurve {
    /// The major and minor semi-axes of an ellipse, from any conjugate pair, with the same
    /// orientation.
    pub fn principal_axes([a, b]: [Vec3; 2]) -> [Vec3; 2] {
        // `|a cos t + b sin t|` is greatest where `tan 2t = 2 a · b / (|a|² - |b|²)`.
        let radial = unit_at(
            angle_of(Vec2::new(
                a.length_squared() - b.length_squared(),
                2.0 * a.dot(b),
            )) / 2.0,
        );
        [a * radial.x + b * radial.y, b * radial.x - a * radial.y]
    }

    /// Rounds to 13 significant digits, so that a radius of 3 is written as 3.
    pub fn round_radius(radius: f64) -> f64 {
        format!("{radius:.12e}").parse().unwrap_or(radius)
    }

    /// From 0 at the start to 1 at the end.
    pub fn at(&self, fraction: f64) -> Vec3 {
        match self {
            Self::Line([from, to]) => from.lerp(*to, fraction),
            Self::Ellipse {
                center,
                axes,
                angles: [from, to],
                ..
            } => {
                let radial = unit_at(from + (to - from) * fraction);
                *center + axes[0] * radial.x + axes[1] * radial.y
            }
            Self::Spline(spline) => spline.at_fraction(fraction),
        }
    }

    /// How many equal spans it must be cut into for each to be nearly straight.
    pub fn span_count(&self) -> usize {
        match self {
            Self::Line(_) => 1,
            Self::Ellipse {
                angles: [from, to], ..
            } => ((to - from) / FRAC_PI_4 - 0.01).ceil().max(2.0) as usize,
            Self::Spline(spline) => (spline.controls().len() / 2).max(6),
        }
    }

    pub fn is_full_ellipse(&self) -> bool {
        matches!(self, Self::Ellipse { angles: [from, to], .. } if to - from > TAU - 1e-9)
    }

    /// An arc of the ellipse with these conjugate axes.
    pub fn arc(center: Vec3, axes @ [a, b]: [Vec3; 2], angles: [f64; 2]) -> Self {
        let distortion = a.dot(b).abs() + (a.length_squared() - b.length_squared()).abs();
        let is_circle = distortion <= RESOLUTION * a.length_squared();
        Self::Ellipse {
            center,
            axes,
            angles,
            is_circle,
        }
    }

    /// Through two points or more, which are at even fractions.
    pub fn polyline(points: &[Vec3]) -> Self {
        let controls = points.iter().map(|&point| point.into()).collect();
        let spline = Knots::clamped(1, points.len()).and_then(|knots| Spline::new(knots, controls));
        spline.map_or(
            Self::Line([points[0], points[points.len() - 1]]),
            Self::Spline,
        )
    }

    /// Fractions keep their meaning.
    pub fn transformed(&self, placement: &Affine) -> Self {
        match self {
            Self::Line(ends) => Self::Line(ends.map(|end| placement.transform_point3(end))),
            Self::Ellipse {
                center,
                axes,
                angles,
                ..
            } => Self::arc(
                placement.transform_point3(*center),
                axes.map(|axis| placement.transform_vector3(axis)),
                *angles,
            ),
            Self::Spline(spline) => Self::Spline(spline.transformed(placement)),
        }
    }

    /// The unit tangent.
    pub fn tangent(&self, fraction: f64) -> Vec3 {
        let direction = match self {
            Self::Line([from, to]) => *to - *from,
            Self::Ellipse {
                axes,
                angles: [from, to],
                ..
            } => {
                let radial = unit_at(from + (to - from) * fraction);
                axes[1] * radial.x - axes[0] * radial.y
            }
            Self::Spline(_) => {
                self.at((fraction + 1e-6).min(1.0)) - self.at((fraction - 1e-6).max(0.0))
            }
        };
        direction.normalize_or_zero()
    }

    /// The fractions inside an arc at which it goes furthest along `direction` or against it.
    pub fn extremes_along(&self, direction: Vec3) -> impl Iterator<Item = f64> + use<> {
        let fractions = match *self {
            Self::Ellipse {
                axes,
                angles: [from, to],
                ..
            } => {
                let angle = angle_of(axes.map(|axis| axis.dot(direction)).into());
                [angle, angle + PI].map(|angle| (angle - from).rem_euclid(TAU) / (to - from))
            }
            _ => [f64::NAN; 2],
        };
        fractions
            .into_iter()
            .filter(|fraction| (0.0..=1.0).contains(fraction))
    }

    pub fn bounds(&self) -> Bounds {
        if let Self::Spline(spline) = self {
            return Bounds::of(spline.controls().iter().map(|control| control.point));
        }
        let extremes = Vec3::AXES
            .into_iter()
            .flat_map(|axis| self.extremes_along(axis));
        Bounds::of(extremes.chain([0.0, 1.0]).map(|fraction| self.at(fraction)))
    }
}
