//! Parts a facet of the hull that is made of strips of different faces.
//!
//! Where two ruled faces have rulings in one line, as two cylinders do that are flush along one
//! side, the strips beside that line are in one plane.

use crate::math::{Jagged, Plane, Vec3, distance_to_segment};

/// Twice the area of a polygon, seen from the front of its plane.
fn area_of(corners: &[u32], points: &[Vec3], plane: &Plane) -> f64 {
    let arm = |corner: u32| points[corner as usize] - points[corners[0] as usize];
    let areas = corners.array_windows().map(|&[a, b]| arm(a).cross(arm(b)));
    areas.sum::<Vec3>().dot(plane.normal)
}

/// The part of each of `strips` that lies in a facet, counter-clockwise, if together they are all
/// of it. A strip is given by its vertices, in any order. Only a triangle of a twisted one is plane.
pub fn parts_of<Label>(
    (corners, plane): (&[u32], &Plane),
    strips: impl Iterator<Item = (Vec<u32>, Label)>,
    points: &[Vec3],
    resolution: f64,
) -> Option<Vec<(Vec<u32>, Label)>> {
    let (mut parts, mut total) = (Vec::<(Vec<u32>, Label)>::new(), 0.0);
    for (mut strip, label) in strips {
        let at = |vertex: u32| points[vertex as usize];
        strip.retain(|&it| plane.distance(at(it)).abs() <= resolution);
        strip.sort_unstable();
        strip.dedup();
        let is_known = parts
            .iter()
            .any(|part| strip.iter().all(|it| part.0.contains(it)));
        if is_known || strip.len() < 3 {
            continue;
        }
        // The part is convex, so its corners are in the order of their angles about its middle.
        let middle = strip.iter().map(|&it| at(it)).sum::<Vec3>() / strip.len() as f64;
        let (across, up) = plane.normal.any_orthonormal_pair();
        let angle = |vertex: u32| {
            let arm = at(vertex) - middle;
            libm::atan2(arm.dot(up), arm.dot(across))
        };
        strip.sort_by(|&a, &b| angle(a).total_cmp(&angle(b)));
        total += area_of(&strip, points, plane);
        parts.push((strip, label));
    }
    ((total / area_of(corners, points, plane) - 1.0).abs() < 1e-6).then_some(parts)
}

/// The polygons, with each of `vertices` put into the sides that pass through it.
pub fn with_vertices(
    polygons: &Jagged<u32>,
    vertices: &[u32],
    points: &[Vec3],
    weld: f64,
) -> Jagged<u32> {
    let (mut divided, at) = (Jagged::default(), |vertex: u32| points[vertex as usize]);
    for corners in polygons.iter() {
        let sides = corners.iter().zip(corners.iter().cycle().skip(1));
        divided.push(sides.flat_map(|(&from, &to)| {
            let is_on = |&it: &u32| {
                it != from && it != to && distance_to_segment(at(it), at(from), at(to)) <= weld
            };
            let mut side: Vec<u32> = vertices
                .iter()
                .copied()
                .filter(is_on)
                .chain([from])
                .collect();
            side.sort_by(|&a, &b| {
                at(a)
                    .distance(at(from))
                    .total_cmp(&at(b).distance(at(from)))
            });
            side
        }));
    }
    divided
}
