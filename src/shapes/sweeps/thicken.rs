//! Thickens a sheet by offsetting it to both sides.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::component::{Component, ComponentEdge, SweepProfile, attributes_of};
use super::extrude::prism;
use super::mesher::plane_of;
use super::normals::SheetNormals;
use super::skin::{Skin, SweptGeometry};
use crate::brep::{Brep, FaceId, HalfEdge};
use crate::geometry::{Mesh, MeshFacet, Surface, SweptSurface};
use crate::kernel::{Attributes, Csg, CsgNode, Leaf, Operator};
use crate::math::{Affine, Mat3, Plane, RESOLUTION, Vec3, resolution_of};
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
    let thickened = ThickenedSheet {
        sheet,
        normals: SheetNormals::of(sheet, tolerance),
        half: thickness / 2.0,
    };
    thickened.check_bend_radius()?;
    let mut attribute_sets: Vec<(Attributes, Vec<FaceId>)> = Vec::new();
    for (face, triangles) in topology.face_triangles.entries() {
        let attributes = attributes_of(
            &complex.face_attributes[complex.facet_of(triangles[0] as usize).attributes as usize],
        );
        match attribute_sets
            .iter_mut()
            .find(|known| known.0 == attributes)
        {
            Some(known) => known.1.push(face),
            None => attribute_sets.push((attributes, vec![face])),
        }
    }
    let leaf = |(attributes, faces): (Attributes, Vec<FaceId>)| {
        let geometry = LeafGeometry::Mesh(Arc::new(thickened.mesh(&faces)));
        CsgNode::Leaf(Leaf {
            geometry,
            placement: Affine::IDENTITY,
            attributes,
        })
    };
    let mut nodes: Vec<_> = attribute_sets.into_iter().map(leaf).collect();
    nodes.push(CsgNode::Operation(
        Operator::Group,
        (0..nodes.len() as u32).collect(),
    ));
    Ok(Csg { nodes })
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

/// A curved or folded sheet, with each point moved along its normal.
struct ThickenedSheet<'a> {
    sheet: &'a Brep,
    normals: SheetNormals,
    half: f64,
}

impl ThickenedSheet<'_> {
    /// Where a corner of a triangle goes: behind the sheet for layer 0, and in front for layer 1.
    fn point(&self, corner: HalfEdge, layer: usize) -> Vec3 {
        let complex = self.sheet.complex();
        complex.points[corner.start(complex) as usize]
            + self.normals.offset(corner) * [-self.half, self.half][layer]
    }

    /// A layer that passed the centre of a bend would cancel a part of the solid.
    fn check_bend_radius(&self) -> Result<(), DeriveError> {
        let complex = self.sheet.complex();
        for side in HalfEdge::all(complex) {
            let [from, to] = side.ends(complex).map(|end| complex.points[end as usize]);
            let keeps_direction = |layer| {
                (self.point(side.next(), layer) - self.point(side, layer)).dot(to - from) > 0.0
            };
            if !(keeps_direction(0) && keeps_direction(1)) {
                return Err(DeriveError::new(
                    format!(
                        "the sheet bends too tightly to `thicken` near {}",
                        super::rounded(from)
                    ),
                    "half the thickness must be less than the radius of each bend",
                ));
            }
        }
        Ok(())
    }

    fn mesh(&self, faces: &[FaceId]) -> Mesh {
        let (complex, topology) = (self.sheet.complex(), self.sheet.topology());
        let mut builder = LayerMesher {
            thickened: self,
            mesh: Mesh {
                surfaces: vec![Surface::Plane],
                ..Mesh::default()
            },
            numbers: FxHashMap::default(),
            resolution: resolution_of(&self.sheet.bounds().padded(self.half)),
        };
        let mut rims: FxHashMap<[u32; 2], Vec<[HalfEdge; 2]>> = FxHashMap::default();
        for &face in faces {
            let triangles = &topology.face_triangles[face];
            builder.add_layers(triangles);
            for corners in triangles
                .iter()
                .map(|&triangle| self.normals.corners(triangle))
            {
                for side in [0, 1, 2].map(|side| [corners[side], corners[(side + 1) % 3]]) {
                    let along = if side[0].next() == side[1] {
                        side[0]
                    } else {
                        side[1]
                    };
                    let beyond = self
                        .normals
                        .mate(self.sheet, along)
                        .map(|mate| topology.triangle_faces[mate.triangle()]);
                    if beyond.is_none_or(|other| faces.binary_search(&other).is_err()) {
                        rims.entry(side.map(|end| end.start(complex)))
                            .or_default()
                            .push(side);
                    }
                }
            }
        }
        // One wall for each edge and face. The sides left over are where a one-sided sheet is cut
        // open.
        for chain in topology.edge_points.iter() {
            for is_forward in [true, false] {
                let ends = chain.windows(2).map(|pair| {
                    if is_forward {
                        [pair[0].0, pair[1].0]
                    } else {
                        [pair[1].0, pair[0].0]
                    }
                });
                let take = |rims: &mut FxHashMap<_, Vec<_>>| -> Vec<[HalfEdge; 2]> {
                    ends.clone()
                        .filter_map(|ends| rims.get_mut(&ends)?.pop())
                        .collect()
                };
                let mut sides = take(&mut rims);
                while !sides.is_empty() {
                    if !is_forward {
                        sides.reverse();
                    }
                    builder.add_wall(&sides);
                    sides = take(&mut rims);
                }
            }
        }
        let mut cuts: Vec<[HalfEdge; 2]> = rims.into_values().flatten().collect();
        cuts.sort_unstable();
        cuts.iter().for_each(|side| builder.add_wall(&[*side]));
        builder.mesh
    }
}

struct LayerMesher<'a> {
    thickened: &'a ThickenedSheet<'a>,
    mesh: Mesh,
    /// The point of the mesh for each fan of corners and each layer.
    numbers: FxHashMap<(u32, usize), u32>,
    resolution: f64,
}

impl LayerMesher<'_> {
    fn add_layers(&mut self, triangles: &[u32]) {
        let ThickenedSheet { sheet, normals, .. } = self.thickened;
        let surface = &sheet.complex().face_attributes
            [sheet.complex().facet_of(triangles[0] as usize).attributes as usize]
            .surface;
        for layer in 0..2 {
            let corners = |&triangle: &u32| {
                let [a, b, c] = normals.corners(triangle);
                if layer == 0 { [c, b, a] } else { [a, b, c] }.map(|corner| (corner, layer))
            };
            let (corner, distance) = (
                normals.corners(triangles[0])[0],
                [-self.thickened.half, self.thickened.half][layer],
            );
            let at = sheet.complex().points[corner.start(sheet.complex()) as usize];
            let direction = normals.offset(corner) * distance;
            let offset = || match surface {
                Surface::Plane => Surface::Plane,
                _ => offset_surface(surface, at, direction, distance),
            };
            self.add_face(&triangles.iter().map(corners).collect::<Vec<_>>(), offset);
        }
    }

    fn add_wall(&mut self, sides: &[[HalfEdge; 2]]) {
        let halves = |&[from, to]: &[HalfEdge; 2]| {
            [
                [(from, 0), (to, 0), (to, 1)],
                [(to, 1), (from, 1), (from, 0)],
            ]
        };
        let corners = sides
            .iter()
            .map(|side| side[0])
            .chain([sides[sides.len() - 1][1]]);
        let grid = corners
            .flat_map(|corner| [0, 1].map(|layer| self.thickened.point(corner, layer)))
            .collect();
        self.add_face(&sides.iter().flat_map(halves).collect::<Vec<_>>(), || {
            SweptSurface::Skin {
                columns: 2,
                points: grid,
            }
            .into()
        });
    }

    /// `curved` gives the surface, unless the triangles lie in one plane.
    fn add_face(&mut self, triangles: &[[(HalfEdge, usize); 3]], curved: impl FnOnce() -> Surface) {
        let at = |&(corner, layer): &(HalfEdge, usize)| self.thickened.point(corner, layer);
        let points: Vec<Vec3> = triangles.as_flattened().iter().map(at).collect();
        let shared = plane_of(points.iter().copied(), self.resolution / 4.0);
        let surface = if shared.is_some() {
            0
        } else {
            self.mesh.surfaces.len() as u32
        };
        for (corners, at) in triangles.iter().zip(points.chunks(3)) {
            let numbers = [0, 1, 2].map(|index| {
                let (corner, layer) = corners[index];
                *self
                    .numbers
                    .entry((self.thickened.normals.fan(corner), layer))
                    .or_insert_with(|| {
                        self.mesh.points.push(at[index]);
                        self.mesh.points.len() as u32 - 1
                    })
            });
            let normal = (at[1] - at[0])
                .cross(at[2] - at[0])
                .normalize_or(self.thickened.normals.offset(corners[0].0));
            let plane = match shared {
                Some(plane) if plane.normal.dot(normal) < 0.0 => plane.flipped(),
                Some(plane) => plane,
                None => Plane::through(at[0], normal),
            };
            self.mesh.polygons.push(numbers);
            self.mesh.facets.push(MeshFacet { plane, surface });
        }
        if shared.is_none() {
            self.mesh.surfaces.push(curved());
        }
    }
}

/// The surface at `distance` from `surface`, on the side that `direction` points to from its point
/// `at`.
fn offset_surface(surface: &Surface, at: Vec3, direction: Vec3, distance: f64) -> Surface {
    let outwards = surface
        .equation()
        .map(|equation| distance.abs().copysign(equation.normal(at).dot(direction)));
    outwards
        .and_then(|outwards| offset_analytic(surface, outwards))
        .unwrap_or_else(|| {
            SweptSurface::Offset {
                surface: surface.clone(),
                distance: distance.abs(),
                through: at + direction,
            }
            .into()
        })
}

/// The offset of a cylinder, cone, sphere or torus. `None` if the frame distorts circles.
fn offset_analytic(surface: &Surface, outwards: f64) -> Option<Surface> {
    let (Surface::Cylinder(frame)
    | Surface::Cone { frame, .. }
    | Surface::Sphere(frame)
    | Surface::Torus { frame, .. }) = *surface
    else {
        return None;
    };
    let (radius, height) = (frame.matrix3.x_axis.length(), frame.matrix3.z_axis.length());
    let is_ruled = matches!(surface, Surface::Cylinder(_) | Surface::Cone { .. });
    let axes = frame.matrix3
        * Mat3::from_diagonal(
            Vec3::new(radius, radius, if is_ruled { height } else { radius }).recip(),
        );
    if !(axes.transpose() * axes).abs_diff_eq(Mat3::IDENTITY, RESOLUTION) {
        return None;
    }
    let grown = outwards / radius;
    let unit = match *surface {
        Surface::Sphere(_) => Surface::sphere(1.0 + grown),
        Surface::Torus { minor, .. } => Surface::torus(1.0, minor + grown),
        Surface::Cone { taper, .. } => {
            let base = 1.0 + grown * libm::hypot(1.0, taper * radius / height);
            Surface::cone([base, base - taper], [0.0, 1.0])
        }
        _ => Surface::cone([1.0 + grown; 2], [0.0, 1.0]),
    };
    Some(unit.transformed(&frame))
}
