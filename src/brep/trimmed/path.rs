//! The true course of an edge.

use std::f64::consts::{FRAC_PI_4, TAU};

use crate::geometry::Spline;
use crate::math::{Vec2, Vec3, angle_of, spoke_at};

pub enum Path {
    Line([Vec3; 2]),
    /// `center + axes[0] cos t + axes[1] sin t` between two rising angles. The axes are square to each other,
    /// and the first is the longer, unless they are equally long.
    Ellipse {
        center: Vec3,
        axes: [Vec3; 2],
        angles: [f64; 2],
        is_circle: bool,
    },
    /// Clamped.
    Spline(Spline),
}

impl Path {
    /// The longest and the shortest radius of an ellipse, from any conjugate pair. They turn the same way.
    pub fn principal_axes([a, b]: [Vec3; 2]) -> [Vec3; 2] {
        let spoke = spoke_at(
            angle_of(Vec2::new(
                a.length_squared() - b.length_squared(),
                2.0 * a.dot(b),
            )) / 2.0,
        );
        [a * spoke.x + b * spoke.y, b * spoke.x - a * spoke.y]
    }

    /// A radius without the noise of its last digits, so that a hole of 3 reads as 3.
    pub fn tidy(radius: f64) -> f64 {
        format!("{radius:.12e}").parse().unwrap_or(radius)
    }

    /// From 0 at the start to 1 at the end.
    pub fn at(&self, share: f64) -> Vec3 {
        match self {
            Self::Line([from, to]) => from.lerp(*to, share),
            Self::Ellipse {
                center,
                axes,
                angles: [from, to],
                ..
            } => {
                let spoke = spoke_at(from + (to - from) * share);
                *center + axes[0] * spoke.x + axes[1] * spoke.y
            }
            Self::Spline(spline) => spline.at_share(share),
        }
    }

    /// Into how many equal parts it must be cut for each to be nearly straight.
    pub fn parts(&self) -> usize {
        match self {
            Self::Line(_) => 1,
            Self::Ellipse {
                angles: [from, to], ..
            } => ((to - from) / FRAC_PI_4 - 0.01).ceil().max(2.0) as usize,
            Self::Spline(spline) => (spline.controls().len() / 2).max(6),
        }
    }

    pub fn is_whole_ellipse(&self) -> bool {
        matches!(self, Self::Ellipse { angles: [from, to], .. } if to - from > TAU - 1e-9)
    }
}
