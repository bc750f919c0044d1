//! Thickens a sheet by offsetting it to both sides.
//!
//! The result is first made as a boundary representation, the *shell*. Each side of a face gives a
//! *layer* on its offset surface, and each free edge a *rim* of the normals along it. Layers run on,
//! or are cut short, to where they meet, so creases are mitred. The shell is then tessellated, and
//! the kernel keeps what it winds around, which resolves the overlaps of distant parts.
//!
//! | Module | Its job |
//! |---|---|
//! | `sides` | which side of which face meets which |
//! | `shell` | the vertices, edges and faces of the result |
//! | `normals` | normals where the true surface gives none |
//! | `layers` | the offset surface of each side |
//! | `rims` | the surface along each free edge |
//! | `vertex_split` | how a vertex of more than three faces comes apart |
//! | `vertices` | what each vertex of the sheet becomes |
//! | `builder` | the edges and faces between those |
//! | `grid` | new facets for a curved face |
//! | `facets` | the facets of all faces |
//! | `solid` | closed meshes for the kernel |

mod builder;
mod facets;
mod grid;
mod layers;
mod normals;
mod rims;
mod shell;
mod sides;
mod solid;
mod vertex_split;
mod vertices;

use std::ops::Range;
use std::sync::Arc;

pub use rims::cone_through;
pub use vertex_split::{Star, path_of};

use self::builder::shell_of;
use self::solid::Solids;
use super::component::{Component, ComponentEdge, SweepProfile, attributes_of};
use super::extrude::prism;
use super::skin::{Skin, SweptGeometry};
use crate::brep::{Brep, FaceId};
use crate::geometry::{Mesh, Surface};
use crate::kernel::{Attributes, Csg, CsgNode, Leaf, Operator};
use crate::math::{Affine, Plane, RESOLUTION, Vec3};
use crate::shapes::{DeriveError, LeafGeometry};

pub fn thicken(
    sheet: &Brep,
    thickness: f64,
    tolerance: f64,
) -> Result<Csg<LeafGeometry>, DeriveError> {
    let (complex, topology) = (sheet.complex(), sheet.topology());
    if !complex.regions.is_empty()
        || !complex.isolated_vertices.is_empty()
        || topology.edge_coedges.iter().any(<[_]>::is_empty)
    {
        return Err(DeriveError::new(
            "`thicken` takes a sheet, with no solids, wires or points",
            "`boundary` gives the faces of a solid, and `sweep` makes a solid along a wire",
        ));
    }
    let is_parallel =
        |plane: Plane| plane.normal.cross(complex.facets[0].plane.normal).length() <= RESOLUTION;
    if complex
        .facets
        .iter()
        .all(|facet| complex.is_planar(facet.attributes) && is_parallel(facet.plane))
    {
        return SweepProfile::of(sheet, "thicken")?
            .sweep_each(|component| slab(component, thickness));
    }
    let solids_of = |alone| shell_of(sheet, thickness / 2.0, tolerance, alone).map(Solids::of);
    let solids = solids_of(None)?;
    let inverted = solids.shell.faces_apart();
    let (mut nodes, mut members) = (Vec::new(), Vec::new());
    for (attributes, faces) in faces_by_attributes(sheet) {
        let (apart, together): (Vec<_>, Vec<_>) =
            faces.iter().partition(|it| inverted.contains(it));
        let mut meshes = vec![solids.mesh(&together)];
        meshes.extend(apart.iter().map(|&face| solids.mesh(&[face])));
        // A mitre that runs out past the end of the sheet has cut away what nothing replaces.
        for &face in solids
            .shell
            .overrun
            .iter()
            .filter(|it| faces.binary_search(it).is_ok())
        {
            meshes.push(solids_of(Some(face))?.mesh(&[face]));
        }
        let first = nodes.len() as u32;
        let leaf = |mesh: Mesh| {
            CsgNode::Leaf(Leaf {
                geometry: LeafGeometry::Mesh(Arc::new(mesh)),
                placement: Affine::IDENTITY,
                attributes: attributes.clone(),
            })
        };
        nodes.extend(
            meshes
                .into_iter()
                .filter(|mesh| !mesh.facets.is_empty())
                .map(leaf),
        );
        members.push(nodes.len() as u32);
        nodes.push(CsgNode::Operation(
            Operator::Union,
            (first..nodes.len() as u32).collect(),
        ));
    }
    nodes.push(CsgNode::Operation(Operator::Group, members));
    Ok(Csg { nodes })
}

/// The faces, ascending, that have each material and set of tags.
fn faces_by_attributes(sheet: &Brep) -> Vec<(Attributes, Vec<FaceId>)> {
    let (complex, mut sets) = (sheet.complex(), Vec::<(Attributes, Vec<FaceId>)>::new());
    for (face, triangles) in sheet.topology().face_triangles.entries() {
        let own = complex.facet_of(triangles[0] as usize).attributes;
        let attributes = attributes_of(&complex.face_attributes[own as usize]);
        match sets.iter_mut().find(|known| known.0 == attributes) {
            Some(known) => known.1.push(face),
            None => sets.push((attributes, vec![face])),
        }
    }
    sets
}

fn bends_too_tightly(near: Vec3) -> DeriveError {
    DeriveError::new(
        format!(
            "the sheet bends too tightly to `thicken` near {}",
            super::rounded(near)
        ),
        "half the thickness must be less than the radius of each bend",
    )
}

fn has_no_mitre(near: Vec3) -> DeriveError {
    DeriveError::new(
        format!(
            "the faces near {} no longer meet when they are thickened",
            super::rounded(near)
        ),
        "use a smaller thickness, or `thicken` the faces one by one and unite them",
    )
}

fn is_too_narrow(near: Vec3) -> DeriveError {
    DeriveError::new(
        format!(
            "the curved face near {} is too narrow for its mitres",
            super::rounded(near)
        ),
        "use a smaller thickness, or `thicken` the faces one by one and unite them",
    )
}

/// The geometry of a translational sweep.
struct Translation(Vec3);

impl SweptGeometry for Translation {
    fn surface(&self, _: &Component, edge: &ComponentEdge, _: &Range<usize>) -> Option<Surface> {
        prism(edge.curve.clone(), self.0)
    }
}

fn slab(face: &Component, thickness: f64) -> Result<LeafGeometry, DeriveError> {
    let direction = face.normal.unwrap_or(Vec3::Z) * thickness;
    let ends = [-0.5, 0.5].map(|fraction| Affine::from_translation(direction * fraction));
    let rings = ends.iter().map(|end| face.placed(end)).collect();
    Skin {
        is_convex: face.is_convex(),
        ..Skin::between(face, rings, ends.each_ref())
    }
    .build(&Translation(direction))
}
