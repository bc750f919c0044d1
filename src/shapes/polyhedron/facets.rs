//! The flat facets of a polyhedron's faces.

use super::{fan, sides};
use crate::geometry::{Mesh, MeshFacet, Surface};
use crate::math::{Bounds, Groups, Plane, Vec3, triangulate, unit_for};

/// As a share of the largest coordinate: corners this near a plane miss it only by rounding.
const FLAT: f64 = 16.0 * f64::EPSILON;

/// A flat convex face stays whole. Any other becomes triangles, which keep its plane if it has one.
pub fn mesh(points: &[Vec3], faces: &Groups<u32>) -> Mesh {
    let unit = unit_for(Bounds::of(points.iter().copied()).largest_coordinate());
    let mut mesh = Mesh { points: points.to_vec(), surfaces: vec![Surface::Flat], ..Mesh::default() };
    let mut add = |corners: &[u32], plane: Plane| {
        mesh.polygons.push(corners.iter().copied());
        mesh.facets.push(MeshFacet { plane, surface: 0 });
    };
    let at = |corner: u32| points[corner as usize];
    let area_of = |[a, b, c]: [u32; 3]| cross((at(b) - at(a)) / unit, (at(c) - at(a)) / unit);
    let own_plane = |triangle: [u32; 3]| plane_of(triangle.map(at), area_of(triangle));
    let (mut edges, mut triangles) = (Vec::new(), Vec::new());
    for face in faces.iter() {
        if let &[a, b, c] = face {
            add(face, own_plane([a, b, c]));
            continue;
        }
        let area: Vec3 = fan(face).map(area_of).sum();
        let plane = (area != Vec3::ZERO).then(|| Plane::through(at(face[0]), area));
        let flat =
            plane.filter(|plane| face.iter().all(|&corner| plane.distance(at(corner)).abs() <= FLAT * unit));
        if let Some(plane) = flat.filter(|plane| is_convex(face, plane.normal, area_of)) {
            add(face, plane);
            continue;
        }
        edges.clear();
        edges.extend(sides(face));
        triangulate(points, plane.map_or(Vec3::Z, |plane| plane.normal), &edges, &[], &[], &mut triangles);
        for triangle in triangles.drain(..) {
            let facing =
                |plane: Plane| if area_of(triangle).dot(area) < 0.0 { plane.flipped() } else { plane };
            add(&triangle, flat.map_or_else(|| own_plane(triangle), facing));
        }
    }
    mesh
}

/// Whether `face` turns left at every corner, and goes round just once.
fn is_convex(face: &[u32], normal: Vec3, area_of: impl Fn([u32; 3]) -> Vec3) -> bool {
    let turns = sides(face).zip(face.iter().cycle().skip(2)).map(|([a, b], &c)| [a, b, c]);
    let from_first_side = face[2..].iter().map(|&corner| [face[0], face[1], corner]);
    turns.chain(fan(face)).chain(from_first_side).all(|triangle| area_of(triangle).dot(normal) > 0.0)
}

pub fn plane_of_triangle(corners @ [a, b, c]: [Vec3; 3]) -> Plane {
    plane_of(corners, cross(b - a, c - a))
}

/// For corners in a line, some plane through that line.
fn plane_of([a, b, c]: [Vec3; 3], area: Vec3) -> Plane {
    if area != Vec3::ZERO {
        return Plane::through(a, area);
    }
    let along = if a.distance_squared(b) > a.distance_squared(c) { b - a } else { c - a };
    let across = along.cross(Vec3::AXES[along.abs().min_position()]);
    Plane::through(a, if across == Vec3::ZERO { Vec3::Z } else { across })
}

/// The cross product with each coordinate good to an ulp or two, also for the sides of a sliver.
fn cross(u: Vec3, v: Vec3) -> Vec3 {
    let determinant = |a: f64, b: f64, c: f64, d: f64| {
        let product = c * d;
        a.mul_add(b, -product) - c.mul_add(d, -product)
    };
    Vec3::new(
        determinant(u.y, v.z, u.z, v.y),
        determinant(u.z, v.x, u.x, v.z),
        determinant(u.x, v.y, u.y, v.x),
    )
}
