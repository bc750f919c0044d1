//! Surfaces that a curve leaves behind as it moves, where they are none of the round ones.

use serde::{Deserialize, Serialize};

use super::Curve;
use crate::math::Vec3;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Swept {
    /// The lines along `direction` through a curve that is not straight.
    Extrusion { curve: Curve, direction: Vec3 },
    /// The circles round the z axis through a curve that is not straight.
    Revolution(Curve),
    /// A smooth surface with no closed form, known by a grid of points on it, row after row. Straight
    /// lines between them stay within the tolerance.
    Skin { columns: u32, points: Vec<Vec3> },
}
