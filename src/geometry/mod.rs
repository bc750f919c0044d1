//! True curves and surfaces, and their facets.

mod chart;
mod curve;
mod division;
mod mesh;
mod nurbs;
mod surface;
mod surface_set;
mod swept;
mod turn;
mod view;

pub use chart::{Chart, Meridian, Patched, Revolution, Sweep};
pub use curve::Curve;
pub use division::{Gauge, MOST_CHORDS, Sample, divide};
pub use mesh::{Mesh, MeshFacet};
pub use nurbs::{Bezier, Control, Knots, Locator, Patch, Spline, SplineError};
pub use surface::Surface;
pub use surface_set::SurfaceSet;
pub use swept::Swept;
pub use turn::direction_at;
pub use view::{Hidden, Section, View};
