//! From trimmed faces to facets, under constraints.
//!
//! Each edge is divided once, for all its faces, so the result is closed. A face on a surface of
//! revolution is laid out on a [`SurfaceGrid`] of parallels and meridians. Faces that are given the
//! same grid get facets in the same planes, whatever shapes they belong to, and a point or an
//! isocurve that is in the grid is in the facets. [`Divisions`] chooses the grids' lines.
//!
//! | Module | Its job |
//! |---|---|
//! | `division` | angles that several surfaces and arcs share |
//! | `grid` | a surface of revolution, divided into planar cells |
//! | `pool` | one index for each point |
//! | `edges` | divides each edge |
//! | `flood` | picks a face's facets from those of its surface |
//! | `cells` | cuts a grid's cells by a face's edges |
//! | `sphere` | triangulates a sphere whose edges follow no grid |
//! | `faces` | the facets of each face |

mod cells;
mod division;
mod edges;
mod faces;
mod flood;
mod grid;
mod pool;
mod sphere;

pub use division::{Divided, Divisions, RulerId};
pub use edges::DividedEdges;
pub use faces::{FaceLayout, Facets};
pub use grid::SurfaceGrid;
pub use sphere::{SphereConstraints, SphereMesh};
