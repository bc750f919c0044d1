//! True curves and surfaces, and their tessellations.

mod chart;
mod contact;
mod curve;
mod edge_curve;
mod isocurves;
mod mesh;
mod nurbs;
mod offset;
mod parametric;
mod section;
mod surface;
mod surface_set;
mod swept;
mod swept_identity;
mod tessellation;
mod unit_circle;
mod view;

pub use chart::{Chart, Meridian, NurbsChart, Projection, Revolution, SweepForm};
pub use contact::{
    Contact, CrossingPoint, Gap, Margins, SignedDistance, SurfaceCrossing, contacts_between,
    contacts_with_plane, parallel_point,
};
pub use curve::Curve;
pub use edge_curve::EdgeCurve;
pub use mesh::{Mesh, MeshFacet};
pub use nurbs::{
    Bezier, Breakpoint, ControlPoint, Knots, NurbsSurface, Spline, SplineError, SurfaceProjector,
};
pub use offset::{Extent, OffsetSurface, fit_offset, ruled_surface};
pub use parametric::{Parametric, PlacedPatch};
pub use section::PlaneSection;
pub use surface::Surface;
pub use surface_set::SurfaceSet;
pub use swept::SweptSurface;
pub use tessellation::{MAX_CHORDS, Sample, ToleranceMetric, tessellate_curve};
pub use unit_circle::direction_at;
pub use view::{HiddenLines, SectionPlane, View};
