//! Solids given by a formula: the points of a box where it is zero or less.
//!
//! The mesh is closed, and its vertices lie on the surface. Interval arithmetic decides which cells
//! are culled, and the rest are searched for small components, within the limits in
//! [`thin_features`]. The tolerance is tested at samples, not proved.

mod decimation;
mod formula;
mod islands;
mod lattice;
mod marching_tetrahedra;
mod range;
mod subdivision;
mod thin_features;

use serde::{Deserialize, Serialize};

pub use self::formula::{Formula, Function, Tape};
use self::lattice::Lattice;
use crate::geometry::{Mesh, MeshFacet, Surface};
use crate::math::{Affine, Bounds, Plane, Vec3};

/// However loose the tolerance, it is at most this fraction of the box's longest side.
const MAX_RELATIVE_TOLERANCE: f64 = 0.01;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Implicit {
    pub formula: Formula,
    /// The minimum and maximum corner of a box with positive volume.
    pub corners: [Vec3; 2],
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error(
    "the implicit surface needs more cells than {}",
    subdivision::MAX_CELLS
)]
pub struct TooManyCells;

struct ScalarField<'a> {
    formula: &'a Formula,
    tolerance: f64,
}

impl ScalarField<'_> {
    /// How far a sample of a facet may be from the surface. The rest is left for between the
    /// samples.
    fn margin(&self) -> f64 {
        0.8 * self.tolerance
    }
}

impl Implicit {
    pub(super) fn mesh(&self, tolerance: f64) -> Result<Mesh, TooManyCells> {
        let bounds = Bounds::of(self.corners);
        let field = ScalarField {
            formula: &self.formula,
            tolerance: tolerance.min(MAX_RELATIVE_TOLERANCE * bounds.size().max_element()),
        };
        let mut lattice = Lattice::new(bounds);
        let cells = field.subdivide(&mut lattice)?;
        let (points, mut triangles) = field.polygonize(&lattice, &cells);
        drop((cells, lattice));
        field.drop_false_islands(bounds, &points, &mut triangles);

        let mut mesh = Mesh {
            surfaces: vec![Surface::Plane, self.surface()],
            ..Mesh::default()
        };
        let mut numbers = vec![None; points.len()];
        for triangle in decimation::decimate(&field, &points, triangles) {
            let at = triangle.corners.map(|corner| points[corner as usize]);
            mesh.facets.push(match self.wall_plane(triangle.wall) {
                Some(plane) => MeshFacet { plane, surface: 0 },
                None => MeshFacet {
                    plane: Plane::of_triangle(at),
                    surface: 1,
                },
            });
            mesh.polygons.push(triangle.corners.map(|corner| {
                *numbers[corner as usize].get_or_insert_with(|| {
                    mesh.points.push(points[corner as usize]);
                    mesh.points.len() as u32 - 1
                })
            }));
        }
        Ok(mesh)
    }

    fn wall_plane(&self, wall: Option<u8>) -> Option<Plane> {
        let (axis, side) = (usize::from(wall? / 2), usize::from(wall? % 2));
        let plane = Plane {
            normal: Vec3::AXES[axis],
            offset: self.corners[side][axis],
        };
        Some(if side == 0 { plane.flipped() } else { plane })
    }

    fn surface(&self) -> Surface {
        let bytes = postcard::to_stdvec(self).expect("a formula always serializes");
        let hash = blake3::hash(&bytes);
        let name = u64::from_le_bytes(std::array::from_fn(|index| hash.as_bytes()[index]));
        Surface::Implicit {
            name,
            frame: Affine::IDENTITY,
        }
    }
}
