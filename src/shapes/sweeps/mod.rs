//! Shapes that a profile leaves behind as it moves: a point gives a wire, a wire a sheet, a sheet a solid.
//!
//! An operand is taken apart into [`piece`]s. Each operation says where a piece's points are at each step
//! and what surface each edge traces, and [`skin`] makes the facets.

mod extrude;
mod facets;
mod loft;
mod mitre;
mod motion;
mod normals;
mod outline;
mod path;
mod piece;
mod revolve;
mod ride;
mod side;
mod skin;
mod sweep;
mod thicken;

use serde::Serialize;

pub use extrude::Extrude;
pub use loft::loft;
pub use revolve::Revolve;
pub use sweep::sweep;
pub use thicken::thicken;

use super::faceting::MOST_FACETS_OF_A_SOLID;
use super::{DeriveError, TessellationError};
use crate::math::{Vec2, Vec3};

/// With this `$fn` or less, the designer wants a prism, such as the pocket for a nut.
pub const MOST_SIDES_OF_A_POLYGON: f64 = 15.0;

/// How many steps a twist or a turn is made in.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Steps {
    ByTolerance,
    /// The slices of an extrusion, or the segments of a whole turn.
    Count(u32),
    /// As OpenSCAD chooses from `$fn`, `$fa` and `$fs`, and the size of the profile.
    OpenScad {
        count: f64,
        angle: f64,
        size: f64,
    },
}

/// Refuses a grid of facets that would fill the memory.
fn check_size(rows: usize, columns: usize) -> Result<(), DeriveError> {
    let fits = rows.saturating_mul(columns) <= MOST_FACETS_OF_A_SOLID.get();
    if fits {
        Ok(())
    } else {
        Err(TessellationError::TooManyFacets(MOST_FACETS_OF_A_SOLID).into())
    }
}

/// How far each point is from the first, going through the others.
fn distances_along(points: impl Iterator<Item = Vec3>) -> Vec<f64> {
    let step = |(sum, last): &mut (f64, Option<Vec3>), point: Vec3| {
        *sum += last.replace(point).map_or(0.0, |last| last.distance(point));
        Some(*sum)
    };
    points.scan((0.0, None), step).collect()
}

/// For a message.
fn rounded(point: Vec3) -> Vec3 {
    (point * 1e3).round() / 1e3 + 0.0
}

/// The cosine and sine, exact at right angles.
fn direction_of(degrees: f64) -> Vec2 {
    let quarters = (degrees / 90.0).round();
    let (sin, cos) = libm::sincos((degrees - 90.0 * quarters).to_radians());
    let first = Vec2::new(cos, sin);
    [first, first.perp(), -first, -first.perp()][quarters.rem_euclid(4.0) as usize % 4] + 0.0
}
