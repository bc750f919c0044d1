//! The true curves that edges lie on.

use serde::{Deserialize, Serialize};

use crate::math::Affine;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Curve {
    /// The line through the edge's own ends.
    Straight,
    /// The unit circle round the z axis, placed. An ellipse is a placed circle.
    Circle(Affine),
}

impl Curve {
    pub fn transformed(&self, placement: &Affine) -> Self {
        match self {
            Self::Straight => Self::Straight,
            Self::Circle(frame) => Self::Circle(*placement * *frame),
        }
    }
}
