//! Rational B-spline curves and surfaces.
//!
//! Every value is well formed, a deserialized one too, so evaluation cannot fail. Knots need not be
//! clamped: a periodic spline repeats its first control points at the end.

mod curve_projection;
mod interpolation;
mod knots;
mod primitives;
mod skinning;
mod spline;
mod subcurves;
mod surface;
mod surface_projection;

pub use knots::{Knots, SplineError};
pub use skinning::Bezier;
pub use spline::{ControlPoint, Spline};
pub use surface::NurbsSurface;
pub use surface_projection::SurfaceProjector;
