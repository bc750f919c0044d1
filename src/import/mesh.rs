//! What all mesh formats share: faces become a solid if they close up, and else a sheet.

use std::sync::Arc;

use super::Fault;
use crate::math::{Jagged, Vec3};
use crate::shapes::{OpenMesh, Polyhedron, PolyhedronError, Primitive};

pub fn solid_or_sheet(
    points: &[Vec3],
    faces: &Jagged<u32>,
    warnings: &mut Vec<Fault>,
) -> Result<Primitive, Fault> {
    if faces.is_empty() {
        warnings.push(Fault::new("the mesh has no triangles"));
    }
    let primitive = match Polyhedron::from_polygons(points, faces) {
        Err(PolyhedronError::Open { at: [from, to], .. }) => {
            let message = format!(
                "the mesh is open, so it is a sheet: the edge from {from} to {to} has a triangle on one side only"
            );
            warnings.push(
                Fault::new(message).help("to get a solid, fill its holes with a mesh repair tool"),
            );
            OpenMesh::new(points, faces).map(|mesh| Primitive::OpenMesh(Arc::new(mesh)))
        }
        solid => solid.map(|polyhedron| Primitive::Polyhedron(Arc::new(polyhedron))),
    };
    primitive.map_err(|error| Fault::new(error.to_string()))
}
