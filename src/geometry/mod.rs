//! True curves and surfaces, and their facets.

mod curve;
mod mesh;
mod surface;
mod surface_set;
mod swept;
mod turn;

pub use curve::Curve;
pub use mesh::{Mesh, MeshFacet};
pub use surface::Surface;
pub use surface_set::SurfaceSet;
pub use swept::Swept;
pub use turn::direction_at;
