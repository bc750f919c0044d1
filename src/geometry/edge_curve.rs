//! The true curve of an edge.

use std::f64::consts::{FRAC_PI_4, TAU};

use super::Spline;
use crate::math::{Vec2, Vec3, angle_of, unit_at};

#[derive(Clone, Debug)]
pub enum EdgeCurve {
    Line([Vec3; 2]),
    /// `center + axes[0] cos t + axes[1] sin t` between two increasing angles. The axes are
    /// perpendicular, and the first is the major one.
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
}
