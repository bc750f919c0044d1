//! Surfaces that sweeps make, where they are none of the round ones.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Curve, Surface};
use crate::math::{Affine, Vec3};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Swept {
    /// The lines along `direction` through a curve that is not straight.
    Extrusion { curve: Curve, direction: Vec3 },
    /// The circles round the z axis through a curve that is not straight.
    Revolution(Curve),
    /// A smooth surface with no closed form, known by a grid of points on it, row after row. Straight
    /// lines between them stay within the tolerance.
    Skin { columns: u32, points: Vec<Vec3> },
    /// The points at `distance` from a curved `surface`, on the side where the point `through` is.
    Offset { surface: Surface, distance: f64, through: Vec3 },
}

impl From<Swept> for Surface {
    fn from(swept: Swept) -> Self {
        Self::Swept { frame: Affine::IDENTITY, swept: Arc::new(swept) }
    }
}
