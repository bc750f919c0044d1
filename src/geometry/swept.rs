//! Swept surfaces that are neither quadrics nor tori.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Curve, Surface};
use crate::math::{Affine, Vec3};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum SweptSurface {
    /// The lines along `direction` through a curve that is not straight.
    Extrusion { curve: Curve, direction: Vec3 },
    /// The circles about the z axis through a curve that is not straight.
    Revolution(Curve),
    /// The bilinear B-spline whose control net is `points`, row after row, with knots at whole
    /// numbers: for `s` and `t` from 0 to 1, its point at `(row + s, column + t)` interpolates the
    /// four points around it, by `s` between rows and by `t` between columns. Neighbours may be
    /// equal, where they collapse at a mitre or a tip.
    ///
    /// It approximates, within the tolerance, a surface that is not kept in closed form: one that
    /// is swept by a curve with none, or the rim of a thickened sheet.
    /// Each corner of the face's facets, as they were made, is one of
    /// `points`.
    Skin { columns: u32, points: Vec<Vec3> },
    /// The points at `distance` from a curved `surface`, on the side where the point `through` is.
    Offset {
        surface: Surface,
        distance: f64,
        through: Vec3,
    },
}

impl From<SweptSurface> for Surface {
    fn from(swept: SweptSurface) -> Self {
        Self::Swept {
            frame: Affine::IDENTITY,
            swept: Arc::new(swept),
        }
    }
}
