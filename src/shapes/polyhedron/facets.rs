//! The planar facets of a polyhedron's faces.

use super::{edges_of, fan};
use crate::geometry::{Mesh, MeshFacet, Surface};
use crate::math::{Bounds, Jagged, Plane, Vec3, precise_cross, triangulate, unit_for};

/// As a fraction of the largest coordinate: corners this near a plane miss it only by rounding.
const PLANARITY_TOLERANCE: f64 = 16.0 * f64::EPSILON;

/// A planar convex face stays whole. Any other becomes triangles, which keep its plane if it has
/// one.
pub fn mesh(points: &[Vec3], faces: &Jagged<u32>) -> Mesh {
    let unit = unit_for(Bounds::of(points.iter().copied()).largest_coordinate());
    let mut mesh = Mesh {
        points: points.to_vec(),
        surfaces: vec![Surface::Plane],
        ..Mesh::default()
    };
    let mut add = |corners: &[u32], plane: Plane| {
        mesh.polygons.push(corners.iter().copied());
        mesh.facets.push(MeshFacet { plane, surface: 0 });
    };
    let at = |corner: u32| points[corner as usize];
    let area_of =
        |[a, b, c]: [u32; 3]| precise_cross((at(b) - at(a)) / unit, (at(c) - at(a)) / unit);
    let own_plane =
        |triangle: [u32; 3]| Plane::of_triangle_with_area(triangle.map(at), area_of(triangle));
    let (mut edges, mut triangles) = (Vec::new(), Vec::new());
    for face in faces.iter() {
        if let &[a, b, c] = face {
            add(face, own_plane([a, b, c]));
            continue;
        }
        let area: Vec3 = fan(face).map(area_of).sum();
        let plane = (area != Vec3::ZERO).then(|| Plane::through(at(face[0]), area));
        let common_plane = plane.filter(|plane| {
            face.iter()
                .all(|&corner| plane.distance(at(corner)).abs() <= PLANARITY_TOLERANCE * unit)
        });
        if let Some(plane) = common_plane.filter(|plane| is_convex(face, plane.normal, area_of)) {
            add(face, plane);
            continue;
        }
        edges.clear();
        edges.extend(edges_of(face));
        triangulate(
            points,
            plane.map_or(Vec3::Z, |plane| plane.normal),
            &edges,
            &[],
            &[],
            &mut triangles,
        );
        for triangle in triangles.drain(..) {
            let facing = |plane: Plane| {
                if area_of(triangle).dot(area) < 0.0 {
                    plane.flipped()
                } else {
                    plane
                }
            };
            add(
                &triangle,
                common_plane.map_or_else(|| own_plane(triangle), facing),
            );
        }
    }
    mesh
}

/// Whether `face` turns left at every corner, and winds around just once.
fn is_convex(face: &[u32], normal: Vec3, area_of: impl Fn([u32; 3]) -> Vec3) -> bool {
    let turns = edges_of(face)
        .zip(face.iter().cycle().skip(2))
        .map(|([a, b], &c)| [a, b, c]);
    let from_first_edge = face[2..].iter().map(|&corner| [face[0], face[1], corner]);
    turns
        .chain(fan(face))
        .chain(from_first_edge)
        .all(|triangle| area_of(triangle).dot(normal) > 0.0)
}
