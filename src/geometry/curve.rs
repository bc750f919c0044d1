//! The true curves that edges lie on.

use serde::{Deserialize, Serialize};

use super::Surface;
use crate::math::{Affine, Plane};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Curve {
    /// The line through the edge's own ends.
    Straight,
    /// The unit circle round the z axis, placed. An ellipse is a placed circle.
    Circle(Affine),
    /// Where a plane cuts a curved surface.
    Section(Surface, Plane),
    /// Where two curved surfaces cross.
    Crossing([Surface; 2]),
}

impl Curve {
    pub fn transformed(&self, placement: &Affine) -> Self {
        match self {
            Self::Straight => Self::Straight,
            Self::Circle(frame) => Self::Circle(*placement * *frame),
            Self::Section(surface, plane) => {
                Self::Section(surface.transformed(placement), plane.transformed(placement))
            }
            Self::Crossing(surfaces) => {
                Self::Crossing(surfaces.each_ref().map(|surface| surface.transformed(placement)))
            }
        }
    }
}
