//! True curves and surfaces, and their facets.

mod mesh;
mod surface;

pub use mesh::{Mesh, MeshFacet};
pub use surface::{Curve, Surface, SurfaceSet};
