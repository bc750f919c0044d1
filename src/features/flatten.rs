//! Makes the flat faces of a mesh exactly flat.
//!
//! A file's coordinates are rounded, so the triangles of one face lie in slightly different planes.
//! A feature needs one surface for the face, and its vertices on that.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::brep::{Brep, FaceAttributes, FaceId, LabelledFacet};
use crate::geometry::Surface;
use crate::math::{Plane, Vec3};

/// A vertex moves by at most this fraction of the shape's size to reach each of its planes.
const MAX_SHIFT: f64 = 1e-4;

/// Planes that are within this angle of parallel or perpendicular, in radians, were meant to be.
const SQUARENESS: f64 = 2e-5;
/// Only this many of the largest faces give directions to others.
const MAX_DATUMS: usize = 64;

/// A fitted plane through `centre`, made parallel or perpendicular to the `datums` that it nearly is.
fn squared(plane: Plane, centre: Vec3, datums: &[Plane], size: f64) -> Plane {
    let parallel = datums
        .iter()
        .filter(|it| it.normal.cross(plane.normal).length() < SQUARENESS);
    if let Some(nearest) = parallel.min_by(|a, b| {
        a.distance(centre)
            .abs()
            .total_cmp(&b.distance(centre).abs())
    }) {
        let is_coplanar = nearest.distance(centre).abs() < 0.1 * SQUARENESS * size;
        return if is_coplanar {
            *nearest
        } else {
            Plane::through(centre, nearest.normal)
        };
    }
    let mut across = datums
        .iter()
        .map(|it| it.normal)
        .filter(|it| it.dot(plane.normal).abs() < SQUARENESS);
    let Some(first) = across.next() else {
        return plane;
    };
    let second = across.find(|it| it.cross(first).length() > 0.1);
    Plane::through(
        centre,
        second.map_or(plane.normal.reject_from_normalized(first), |it| {
            it.cross(first)
        }),
    )
}

/// A vertex, and an orthonormal basis of the normals of the planes that hold it.
#[derive(Clone)]
struct Held {
    point: Vec3,
    normals: SmallVec<[Vec3; 3]>,
}

impl Held {
    /// Moved the shortest way into one more plane. `None` if that is further than `reach`.
    fn onto(&self, plane: Plane, touch: f64, reach: f64) -> Option<Self> {
        let free = self
            .normals
            .iter()
            .fold(plane.normal, |rest, &it| rest.reject_from_normalized(it));
        let (distance, mut moved) = (plane.distance(self.point), self.clone());
        if distance.abs() >= reach * free.length() || free.length() < 1e-6 {
            return (distance.abs() <= touch).then_some(moved);
        }
        moved.point -= free * (distance / free.length_squared());
        moved.normals.push(free.normalize());
        Some(moved)
    }
}

/// The largest faces go first. One whose vertices cannot all be moved into its plane, as where more
/// than three planes meet, is left as it is.
pub fn flattened(shape: &Arc<Brep>) -> Arc<Brep> {
    let (original, faces) = (shape.complex(), &shape.piece_topology().face_triangles);
    if !original.has_fitted_planes() {
        return Arc::clone(shape);
    }
    let plane_of = |face: FaceId| {
        let facet = original.facet_of(faces[face][0] as usize);
        match original.face_attributes[facet.attributes as usize].surface {
            Surface::FittedPlane(plane) => Some(plane),
            Surface::Plane if faces[face].len() > 1 => Some(facet.plane),
            _ => None,
        }
    };
    let area_of = |face: FaceId| {
        faces[face]
            .iter()
            .map(|&it| original.area_of(it as usize))
            .sum::<f64>()
    };
    let mut planar = Vec::from_iter(
        faces
            .ids()
            .filter_map(|face| Some((area_of(face), face, plane_of(face)?))),
    );
    planar.sort_by(|a, b| b.0.total_cmp(&a.0));

    let size = shape.bounds().size().max_element();
    let free = |&point: &Vec3| Held {
        point,
        normals: SmallVec::new(),
    };
    let mut vertices: Vec<Held> = original.points.iter().map(free).collect();
    let mut planes = vec![None; original.triangles.len()];
    let mut is_rounded = vec![false; original.points.len()];
    for (triangle, corners) in original.triangles.iter().enumerate() {
        let surface =
            &original.face_attributes[original.facet_of(triangle).attributes as usize].surface;
        corners
            .iter()
            .for_each(|&it| is_rounded[it as usize] |= matches!(surface, Surface::FittedPlane(_)));
    }
    let mut datums = Vec::new();
    for (_, face, mut plane) in planar {
        // Four rounded corners may well lie in one plane, and that is still no better than they are.
        let mut corners = faces[face]
            .iter()
            .flat_map(|&it| original.triangles[it as usize]);
        if corners.all(|it| is_rounded[it as usize]) {
            let centroids = faces[face]
                .iter()
                .map(|&it| original.centroid_of(it as usize));
            plane = squared(
                plane,
                centroids.sum::<Vec3>() / faces[face].len() as f64,
                &datums,
                size,
            );
        }
        datums.extend((datums.len() < MAX_DATUMS).then_some(plane));
        let corners = faces[face]
            .iter()
            .flat_map(|&it| original.triangles[it as usize]);
        let moved = corners.map(|it| {
            Some((
                it,
                vertices[it as usize].onto(plane, 1e-13 * size, MAX_SHIFT * size)?,
            ))
        });
        if let Some(moved) = moved.collect::<Option<Vec<_>>>() {
            moved
                .into_iter()
                .for_each(|(index, held)| vertices[index as usize] = held);
            faces[face]
                .iter()
                .for_each(|&it| planes[it as usize] = Some(plane));
        }
    }

    // Each entry of the attributes gets a twin, for those of its faces that are now exact.
    let mut complex = original.clone();
    complex.points = vertices.iter().map(|it| it.point).collect();
    let twins = original.face_attributes.iter().map(|own| FaceAttributes {
        surface: Surface::Plane,
        ..own.clone()
    });
    complex.face_attributes.extend(twins);
    for (triangle, plane) in planes.into_iter().enumerate() {
        let (facet, corners) = (*original.facet_of(triangle), complex.corners_of(triangle));
        let facet = match plane {
            Some(plane) => LabelledFacet {
                plane: if plane.normal.dot(facet.plane.normal) < 0.0 {
                    plane.flipped()
                } else {
                    plane
                },
                attributes: facet.attributes + original.face_attributes.len() as u32,
                ..facet
            },
            None if corners == original.corners_of(triangle) => continue,
            None => LabelledFacet {
                plane: Plane::of_triangle(corners),
                ..facet
            },
        };
        complex.triangle_facets[triangle] = complex.facets.len() as u32;
        complex.facets.push(facet);
    }
    Arc::new(Brep::assemble(complex))
}
