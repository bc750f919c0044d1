//! Swept shapes: a point sweeps a wire, a wire a sheet, and a sheet a solid.
//!
//! An operand is split into [`component`]s. Each operation gives the *ring* of a component's points
//! at each step and the surface that each edge sweeps, and [`skin`] makes the facets.

mod component;
mod curve_segment;
mod extrude;
mod junctions;
mod leg;
mod loft;
mod mesher;
mod mitre;
mod mitre_vertices;
mod motion;
mod path;
mod revolve;
mod screw;
mod section_curve;
mod self_overlap;
mod skin;
mod sweep;
mod swept_leg;
mod thicken;
mod trimmed_curve;

use serde::Serialize;

pub use extrude::Extrude;
pub use loft::loft;
pub use mesher::plane_of;
pub use revolve::Revolve;
pub use sweep::sweep;
pub use thicken::thicken;
pub use thicken::{Star, cone_through, path_of};
pub use trimmed_curve::{TrimmedCurve, radius_of};

use super::tessellation::MAX_SOLID_FACETS;
use super::{DeriveError, TessellationError};
use crate::math::{Vec2, Vec3};

/// With this `$fn` or less, the designer wants a prism, such as the pocket for a nut.
pub const MAX_POLYGON_SIDES: f64 = 15.0;

/// How many steps a twist or a turn is made in.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum StepCount {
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
    let fits = rows.saturating_mul(columns) <= MAX_SOLID_FACETS.get();
    if fits {
        Ok(())
    } else {
        Err(TessellationError::TooManyFacets(MAX_SOLID_FACETS).into())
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
