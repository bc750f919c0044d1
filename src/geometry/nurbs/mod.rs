//! Rational B-spline curves and surfaces.
//!
//! Every value is well formed, a deserialized one too, so evaluation cannot fail. Knots need not be
//! clamped: a periodic spline repeats its first control points at the end.

mod approximation;
mod curve_projection;
mod derivatives;
mod interpolation;
mod knots;
mod pieces;
mod primitives;
mod skinning;
mod spline;
mod subcurves;
mod surface;
mod surface_projection;

pub use approximation::Breakpoint;
pub use knots::{Knots, SplineError};
pub use skinning::Bezier;
pub use spline::{ControlPoint, Spline};
pub use surface::NurbsSurface;
pub use surface_projection::SurfaceProjector;
