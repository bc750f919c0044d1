//! The facets of each face of a shape, and the mesh or the complex that they make.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cells::CellCutter;
use super::edges::DividedEdges;
use super::face_layout::{FaceLayout, PATCH_SLACK};
use super::flood::Polygon;
use super::pool::PoolExtension;
use crate::brep::trimmed::{Support, TrimmedFace, TrimmedShape};
use crate::brep::{Complex, FaceId, IsolatedVertex, LabelledFacet, Segment};
use crate::geometry::{Mesh, MeshFacet, Parametric};
use crate::math::{Bounds, IdVec, Plane, Vec3, resolution_of, triangulate};

/// A primitive has fewer, and so is not worth sharing among threads.
const FACES_PER_TASK: usize = 8;

pub struct Facets<'a> {
    shape: &'a TrimmedShape,
    edges: DividedEdges,
    /// Counter-clockwise seen from the front of their face.
    polygons: IdVec<FaceId, Vec<Polygon>>,
}

impl<'a> Facets<'a> {
    /// If the shape `is_convex`, a planar face is one polygon. A face that has facets of its own keeps
    /// them, unless it is given a layout. `None` if another curved face has none, or one
    /// has more than `max_facets`, or has edges that cross each other as they are divided.
    pub fn of(
        shape: &'a TrimmedShape,
        mut edges: DividedEdges,
        mut layout_of: impl FnMut(FaceId) -> Option<FaceLayout>,
        is_convex: bool,
        touch: f64,
        max_facets: usize,
    ) -> Option<Self> {
        let bounds = shape
            .faces
            .iter()
            .map(|face| face.bounds)
            .fold(Bounds::EMPTY, Bounds::union);
        let flatness = resolution_of(&bounds) / 4.0;
        // Each face is cut by itself, and only then are its new points numbered.
        let layouts: Vec<Option<FaceLayout>> = shape.faces.ids().map(&mut layout_of).collect();
        let cut = |(face, layout): (&TrimmedFace, Option<FaceLayout>)| {
            let mut boundary = edges.boundary_of(face);
            let inner = Vec::from_iter(face.inner_vertices.iter().map(|&it| edges.vertices[it]));
            let mut pool = PoolExtension::of(&edges.pool);
            let facets = match &face.support {
                &Support::Plane(plane) if is_convex => {
                    let corners = boundary.iter().map(|chord| chord[0]).collect();
                    vec![Polygon { corners, plane }]
                }
                Support::Plane(plane) => {
                    planar_facets(&edges.pool.points, *plane, &boundary, &inner)
                }
                Support::Facets(_, facets) if layout.is_none() => {
                    split_facets(facets, &edges.splits, &mut pool)
                }
                support => {
                    // A surface's own facets face its outside.
                    let layout = layout?;
                    let sense = is_front_outside(support, &layout);
                    if !sense {
                        boundary.iter_mut().for_each(|chord| chord.reverse());
                    }
                    let mut facets = match layout {
                        FaceLayout::Grid(mut grid) => {
                            grid.cover(boundary.iter().map(|chord| pool.at(chord[0])));
                            CellCutter::new(&grid, &mut pool, flatness)
                                .facets(&boundary, &inner, touch, max_facets)
                        }
                        FaceLayout::Patch(grid) => CellCutter::new(&grid, &mut pool, flatness)
                            .facets(&boundary, &inner, PATCH_SLACK * touch, max_facets),
                        FaceLayout::Sphere(mesh, frame) => {
                            mesh.facets(&frame, &boundary, &mut pool, touch)
                        }
                    }?;
                    for facet in facets.iter_mut().filter(|_| !sense) {
                        facet.corners.reverse();
                        facet.plane = facet.plane.flipped();
                    }
                    facets
                }
            };
            Some((facets, pool.added.points))
        };
        let faces = shape
            .faces
            .as_slice()
            .par_iter()
            .zip(layouts)
            .with_min_len(FACES_PER_TASK);
        let faces: Vec<(Vec<Polygon>, Vec<Vec3>)> = faces.map(cut).collect::<Option<_>>()?;

        let (mut polygons, shared) = (IdVec::default(), edges.pool.points.len() as u32);
        for (mut facets, added) in faces {
            let numbers = Vec::from_iter(added.into_iter().map(|point| edges.pool.intern(point)));
            let corners = facets.iter_mut().flat_map(|facet| &mut facet.corners);
            for corner in corners.filter(|corner| **corner >= shared) {
                *corner = numbers[(*corner - shared) as usize];
            }
            polygons.push(facets);
        }
        Some(Self {
            shape,
            edges,
            polygons,
        })
    }

    fn by_face(&self) -> impl Iterator<Item = (&TrimmedFace, &Polygon)> {
        let faces = self.shape.faces.iter().zip(self.polygons.iter());
        faces.flat_map(|(face, polygons)| polygons.iter().map(move |polygon| (face, polygon)))
    }

    /// For a shape that came from `original`, whose surfaces its faces' attributes index.
    pub fn into_mesh(self, original: &Mesh, convex: bool) -> Mesh {
        let mut mesh = Mesh {
            surfaces: original.surfaces.clone(),
            convex,
            ..Mesh::default()
        };
        for (face, polygon) in self.by_face() {
            mesh.polygons.push(polygon.corners.iter().copied());
            mesh.facets.push(MeshFacet {
                plane: polygon.plane,
                surface: face.attributes,
            });
        }
        Mesh {
            points: self.edges.pool.points,
            ..mesh
        }
    }

    /// For a shape that came from `original`, whose attributes and regions it keeps.
    pub fn into_complex(self, original: &Complex) -> Complex {
        let mut complex = Complex {
            face_attributes: original.face_attributes.clone(),
            wire_attributes: original.wire_attributes.clone(),
            regions: original.regions.clone(),
            ..Complex::default()
        };
        let mut facet_indices = FxHashMap::default();
        for (face, &Polygon { ref corners, plane }) in self.by_face() {
            let facet = *facet_indices
                .entry((plane.bits(), face.attributes, face.labels))
                .or_insert_with(|| {
                    complex.facets.push(LabelledFacet {
                        plane,
                        attributes: face.attributes,
                        labels: face.labels,
                    });
                    complex.facets.len() as u32 - 1
                });
            complex.push_fan(corners, facet);
        }
        for (edge, chain) in self.shape.edges.iter().zip(self.edges.chains.iter()) {
            if let Some((attributes, kept)) = edge.wire {
                let segment = |ends: &[u32]| Segment {
                    ends: [ends[0], ends[1]],
                    attributes,
                    kept,
                };
                complex.segments.extend(chain.windows(2).map(segment));
            }
        }
        let isolated = self.shape.isolated_vertices.iter();
        complex.isolated_vertices = isolated
            .map(|(vertex, tags)| IsolatedVertex {
                point: self.edges.vertices[*vertex],
                tags: tags.clone(),
            })
            .collect();
        Complex {
            points: self.edges.pool.points,
            ..complex
        }
    }
}

fn is_front_outside(support: &Support, layout: &FaceLayout) -> bool {
    match (support, layout) {
        (Support::Revolution { sense, .. }, _) => *sense,
        (Support::Facets(_, facets), FaceLayout::Patch(grid)) => {
            let agreement = |(corners, plane): &([Vec3; 3], Plane)| {
                let middle = grid.surface.coordinates(corners.iter().sum::<Vec3>() / 3.0);
                let [around, along] = grid.surface.tangents(middle);
                around.cross(along).dot(plane.normal)
            };
            facets.iter().take(8).map(agreement).sum::<f64>() > 0.0
        }
        _ => true,
    }
}

fn planar_facets(
    points: &[Vec3],
    plane: Plane,
    boundary: &[[u32; 2]],
    inner_points: &[u32],
) -> Vec<Polygon> {
    // An edge with the face on both sides is in the boundary twice, and bounds nothing.
    let chords: FxHashSet<[u32; 2]> = boundary.iter().copied().collect();
    let (mut slits, outline): (Vec<[u32; 2]>, Vec<[u32; 2]>) = boundary
        .iter()
        .partition(|&&[from, to]| chords.contains(&[to, from]));
    slits.retain(|[from, to]| from < to);
    let mut triangles = Vec::new();
    triangulate(
        points,
        plane.normal,
        &outline,
        &slits,
        inner_points,
        &mut triangles,
    );
    triangles
        .iter()
        .map(|triangle| Polygon {
            corners: triangle[..].into(),
            plane,
        })
        .collect()
}

/// The facets that a face keeps, split where its edges have gained points.
fn split_facets(
    facets: &[([Vec3; 3], Plane)],
    splits: &FxHashMap<[u32; 2], Vec<u32>>,
    pool: &mut PoolExtension,
) -> Vec<Polygon> {
    let mut pending: Vec<([u32; 3], Plane)> = facets
        .iter()
        .rev()
        .map(|(corners, plane)| (corners.map(|it| pool.intern(it)), *plane))
        .collect();
    let mut polygons = Vec::new();
    while let Some(([a, b, c], plane)) = pending.pop() {
        let split = [[a, b, c], [b, c, a], [c, a, b]]
            .into_iter()
            .find_map(|[from, to, apex]| Some((from, splits.get(&[from, to])?, to, apex)));
        if let Some((from, between, to, apex)) = split {
            let chain: Vec<u32> = [from]
                .into_iter()
                .chain(between.iter().copied())
                .chain([to])
                .collect();
            let fan = chain.windows(2).map(|ends| [ends[0], ends[1], apex]);
            pending.extend(
                fan.map(|corners| (corners, Plane::of_triangle(corners.map(|it| pool.at(it))))),
            );
        } else if a != b && b != c && c != a {
            polygons.push(Polygon {
                corners: [a, b, c][..].into(),
                plane,
            });
        }
    }
    polygons
}
