//! Rational B-spline curves and surfaces.
//!
//! Every value is well formed, a deserialized one too, so evaluation cannot fail. Knots need not be
//! clamped: a periodic spline repeats its first control points at the end.

mod classic;
mod cutting;
mod knots;
mod locator;
mod nearest;
mod patch;
mod skinning;
mod spline;
mod through;

pub use knots::{Knots, SplineError};
pub use locator::Locator;
pub use patch::Patch;
pub use skinning::Bezier;
pub use spline::{Control, Spline};
