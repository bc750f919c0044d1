//! The true curves that edges lie on.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Spline, Surface};
use crate::math::{Affine, Plane};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Curve {
    /// The line through the edge's own ends.
    Line,
    /// The unit circle about the z axis, placed. An ellipse is a placed circle.
    Circle(Affine),
    /// Where a plane cuts a curved surface.
    Section(Surface, Plane),
    /// Where two curved surfaces intersect.
    Intersection([Surface; 2]),
    /// The points `(cos t, sin t, t / 2π)`, placed.
    Helix(Affine),
    Spline(Arc<Spline>),
}

impl Curve {
    pub fn transformed(&self, placement: &Affine) -> Self {
        match self {
            Self::Line => Self::Line,
            Self::Circle(frame) => Self::Circle(*placement * *frame),
            Self::Helix(frame) => Self::Helix(*placement * *frame),
            Self::Spline(spline) => Self::Spline(Arc::new(spline.transformed(placement))),
            Self::Section(surface, plane) => {
                Self::Section(surface.transformed(placement), plane.transformed(placement))
            }
            Self::Intersection(surfaces) => Self::Intersection(
                surfaces
                    .each_ref()
                    .map(|surface| surface.transformed(placement)),
            ),
        }
    }
}
