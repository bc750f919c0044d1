//! What all mesh formats share: faces become a solid if they close up, and else a sheet.

use std::sync::Arc;

use super::ImportError;
use crate::math::{Jagged, Vec3};
use crate::shapes::{OpenMesh, Polyhedron, PolyhedronError, Primitive};

pub fn solid_or_sheet(
    points: &[Vec3],
    faces: &Jagged<u32>,
    warnings: &mut Vec<ImportError>,
) -> Result<Primitive, ImportError> {
    if faces.is_empty() {
        warnings.push(ImportError::new("the mesh has no triangles"));
    }
    let primitive = match Polyhedron::from_polygons(points, faces) {
        Err(PolyhedronError::Open { at: [from, to], .. }) => {
            let message = format!(
                "the mesh is open, so it is a sheet: the edge from {from} to {to} has a triangle on one side only"
            );
            warnings.push(
                ImportError::new(message)
                    .help("to get a solid, fill its holes with a mesh repair tool"),
            );
            OpenMesh::new(points, faces).map(|mesh| Primitive::OpenMesh(Arc::new(mesh)))
        }
        solid => solid.map(|polyhedron| Primitive::Polyhedron(Arc::new(polyhedron))),
    };
    primitive.map_err(|error| ImportError::new(error.to_string()))
}
