//! From trimmed faces to facets, under constraints.
//!
//! Each edge is divided once, for all its faces, so the result is closed. A curved face is laid out
//! on a [`SurfaceGrid`], which follows the coordinates of its surface. Faces that are given the
//! same grid get facets in the same planes, whatever shapes they belong to, and a point or an
//! isocurve that is in the grid is in the facets. [`Divisions`] chooses the grids' lines.
//!
//! | Module | Its job |
//! |---|---|
//! | `division` | angles that several surfaces and arcs share |
//! | `grid` | a surface, divided into cells |
//! | `patch_grid` | chooses the lines on a B-spline surface |
//! | `pool` | one index for each point |
//! | `flood` | picks a face's facets from those of its surface |
//! | `cells` | cuts a grid's cells by a face's edges |
//! | `sphere` | triangulates a sphere whose edges follow no grid |
//! | `face_layout` | what a curved face is laid out on |
//! | `edges` | divides each edge |
//! | `faces` | the facets of each face |

mod cells;
mod division;
mod edges;
mod face_layout;
mod faces;
mod flood;
mod grid;
mod patch_grid;
mod pool;
mod sphere;

pub use division::{Divided, Divisions, RulerId};
pub use edges::DividedEdges;
pub use face_layout::FaceLayout;
pub use faces::Facets;
pub use grid::SurfaceGrid;
pub use sphere::{SphereConstraints, SphereMesh};
