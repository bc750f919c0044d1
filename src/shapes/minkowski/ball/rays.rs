//! Normal rays from the faces of a solid, and the closed surface around bundles of them.

use std::collections::BTreeMap;

use crate::geometry::{Mesh, MeshFacet, Surface};
use crate::math::{Plane, Vec3, weld_points};

/// A normal from the solid, as far as its foot is the nearest point of its own face or edge.
#[derive(Clone, Copy)]
pub struct Ray {
    pub foot: Vec3,
    pub end: Vec3,
    /// Its vertex on the offset surface. That is its end, unless it stops at an axis: then it is
    /// the offset's pole on that axis.
    pub vertex: Vec3,
}

impl Ray {
    pub fn new(foot: Vec3, end: Vec3) -> Self {
        Self {
            foot,
            end,
            vertex: end,
        }
    }
}

/// Triangles of rays, each of which is a prism from the solid to an offset surface.
pub struct Bundles {
    rays: Vec<Ray>,
    /// Each with its surface, and its plane if that is known exactly.
    triangles: Vec<([u32; 3], u32, Option<Plane>)>,
    surfaces: Vec<Surface>,
}

impl Bundles {
    pub fn new() -> Self {
        Self {
            rays: Vec::new(),
            triangles: Vec::new(),
            surfaces: vec![Surface::Plane],
        }
    }

    /// The triangles that follow are on `surface`. Gives its number; 0 is that of a plane.
    pub fn begin(&mut self, surface: Surface) -> u32 {
        self.surfaces.push(surface);
        self.surfaces.len() as u32 - 1
    }

    pub fn add_ray(&mut self, ray: Ray) -> u32 {
        self.rays.push(ray);
        self.rays.len() as u32 - 1
    }

    /// `rays` are counter-clockwise seen from outside.
    pub fn add_polygon(&mut self, rays: &[u32], plane: Option<Plane>) {
        let surface = self.surfaces.len() as u32 - 1;
        let fan = rays[1..]
            .array_windows()
            .map(|&[b, c]| ([rays[0], b, c], surface, plane));
        self.triangles.extend(fan);
    }

    /// The sum of the boundaries of the solid and of all prisms, which winds once around a point
    /// for each of them that holds it. The prisms' bases cancel the solid's boundary, and the walls
    /// between neighbours cancel each other. Those that are left, as along concave edges, are
    /// inside other prisms. `wall_surface` gives the number of the surface between two rays.
    pub fn into_mesh(self, weld: f64, wall_surface: impl Fn([u32; 2]) -> u32) -> Mesh {
        let places: Vec<Vec3> = self
            .rays
            .iter()
            .flat_map(|it| [it.foot, it.end, it.vertex])
            .collect();
        let (points, numbers) = weld_points(&places, weld);
        let welded = numbers.as_chunks::<3>().0;
        let mut mesh = Mesh {
            points,
            surfaces: self.surfaces,
            ..Mesh::default()
        };

        let mut sides = BTreeMap::<[[u32; 3]; 2], (i32, [u32; 2])>::new();
        for (rays, surface, plane) in self.triangles {
            let [a, b, c] = rays.map(|ray| welded[ray as usize]);
            for side in [[0, 1], [1, 2], [2, 0]].map(|side| side.map(|it| rays[it])) {
                let [from, to] = side.map(|ray| welded[ray as usize]);
                let known = sides.entry([from.min(to), from.max(to)]);
                known.or_insert((0, side)).0 += to.cmp(&from) as i32;
            }
            add_triangle(&mut mesh, [a[2], b[2], c[2]], surface, plane);
        }

        let mut walls = BTreeMap::<[u32; 3], (i32, u32)>::new();
        for ([from, to], (count, side)) in sides.into_iter().filter(|side| side.1.0 != 0) {
            for low in 0..2 {
                let high = low + 1;
                for mut corners in [
                    [from[low], to[low], to[high]],
                    [from[low], to[high], from[high]],
                ] {
                    let ascents = (0..3)
                        .filter(|&it| corners[it] < corners[(it + 1) % 3])
                        .count();
                    corners.sort_unstable();
                    let wall = walls.entry(corners).or_insert((0, wall_surface(side)));
                    wall.0 += if ascents == 2 { count } else { -count };
                }
            }
        }
        for ([a, b, c], (count, surface)) in walls {
            for _ in 0..count.abs() {
                add_triangle(
                    &mut mesh,
                    if count > 0 { [a, b, c] } else { [a, c, b] },
                    surface,
                    None,
                );
            }
        }
        mesh
    }
}

fn add_triangle(
    mesh: &mut Mesh,
    corners @ [a, b, c]: [u32; 3],
    surface: u32,
    plane: Option<Plane>,
) {
    if a != b && b != c && c != a {
        let points = corners.map(|corner| mesh.points[corner as usize]);
        let plane = plane.unwrap_or_else(|| Plane::of_triangle(points));
        mesh.polygons.push(corners);
        mesh.facets.push(MeshFacet { plane, surface });
    }
}
