//! The convex hull of points of any affine dimension, with coplanar triangles merged into faces.

use rustc_hash::FxHashMap;

use super::quickhull::{self, HullTriangle};
use crate::math::{Affine, Bounds, Jagged, Plane, RESOLUTION, Vec3, distance_to_segment, unit_for};
use crate::shapes::profiles::orient2d;

/// Corners this near a face's plane are on it. It is well within what the kernel takes for one
/// plane.
const COPLANAR_TOLERANCE: f64 = RESOLUTION / 8.0;

/// Corners are indices into the points that were given.
pub enum Polytope {
    Empty,
    Point(u32),
    Segment([u32; 2]),
    /// Counter-clockwise about the z axis of `frame`, in whose plane z = 0 they lie.
    Polygon {
        corners: Vec<u32>,
        frame: Affine,
    },
    /// Counter-clockwise seen from outside.
    Solid {
        polygons: Jagged<u32>,
        planes: Vec<Plane>,
    },
}

impl Polytope {
    /// No two of `points` may be within the resolution of each other.
    pub fn of(points: &[Vec3]) -> Self {
        let unit = unit_for(Bounds::of(points.iter().copied()).largest_coordinate());
        let scaled: Vec<Vec3> = points.iter().map(|&point| point / unit).collect();
        match *affine_basis(&scaled, RESOLUTION) {
            [] => Self::Empty,
            [point] => Self::Point(point),
            [from, to] => Self::Segment([from, to]),
            [a, b, c] => {
                let frame = frame_through(
                    [a, b, c].map(|corner| points[corner as usize]),
                    unit * RESOLUTION,
                );
                let inverse = frame.inverse();
                let flat = |&point: &Vec3| inverse.transform_point3(point).with_z(0.0) / unit;
                Self::Polygon {
                    corners: convex_polygon(&points.iter().map(flat).collect::<Vec<_>>()),
                    frame,
                }
            }
            [a, b, c, d, ..] => {
                let (polygons, mut planes) =
                    merge_coplanar(&scaled, &quickhull::triangles(&scaled, [a, b, c, d]));
                planes.iter_mut().for_each(|plane| plane.offset *= unit);
                Self::Solid { polygons, planes }
            }
        }
    }
}

/// Up to four well-separated points whose affine hull contains all `points` within `tolerance`.
pub fn affine_basis(points: &[Vec3], tolerance: f64) -> Vec<u32> {
    let furthest = |distance: &dyn Fn(Vec3) -> f64| {
        let distances = (0..).zip(points.iter().map(|&point| distance(point)));
        distances.max_by(|a: &(u32, f64), b| a.1.total_cmp(&b.1))
    };
    let Some((first, _)) = furthest(&|point| point.distance_squared(points[0])) else {
        return Vec::new();
    };
    let (origin, mut found, mut axes) = (points[first as usize], vec![first], Vec::<Vec3>::new());
    while found.len() < 4 {
        let across = |point: Vec3| {
            axes.iter()
                .fold(point - origin, |rest, &axis| rest - axis * rest.dot(axis))
        };
        let next = furthest(&|point| across(point).length()).filter(|next| next.1 > tolerance);
        let Some((next, _)) = next else { break };
        axes.push(across(origin + across(points[next as usize]).normalize()).normalize());
        found.push(next);
    }
    found
}

/// A rigid frame whose plane z = 0 contains the corners. For a horizontal plane it is a translation
/// along z.
pub fn frame_through([a, b, c]: [Vec3; 3], tolerance: f64) -> Affine {
    if (a.z - b.z).abs().max((a.z - c.z).abs()) <= tolerance {
        return Affine::from_translation(Vec3::Z * if a.z.abs() <= tolerance { 0.0 } else { a.z });
    }
    let normal = Plane::through(a, (b - a).cross(c - a)).normal;
    let normal = if normal.z < 0.0 { -normal } else { normal };
    let (across, up) = normal.any_orthonormal_pair();
    Affine::from_cols(across, up, normal, normal * normal.dot(a))
}

/// The 2D convex hull by Andrew's monotone chain, without collinear vertices.
fn convex_polygon(points: &[Vec3]) -> Vec<u32> {
    let at = |point: u32| points[point as usize];
    let mut order: Vec<u32> = (0..points.len() as u32).collect();
    let key = |point: &u32| at(*point) + 0.0;
    order.sort_by(|a, b| {
        key(a)
            .x
            .total_cmp(&key(b).x)
            .then(key(a).y.total_cmp(&key(b).y))
    });
    let mut corners = Vec::new();
    for _ in 0..2 {
        let start = corners.len();
        for &point in &order {
            while let [.., a, b] = corners[start..]
                && orient2d(at(a), at(b), at(point)) <= 0.0
            {
                corners.pop();
            }
            corners.push(point);
        }
        corners.pop();
        order.reverse();
    }
    let mut kept: Vec<u32> = Vec::new();
    for (place, &corner) in corners.iter().enumerate() {
        let before = kept.last().copied().unwrap_or(corners[corners.len() - 1]);
        let after = corners
            .get(place + 1)
            .or(kept.first())
            .copied()
            .unwrap_or(corner);
        if distance_to_segment(at(corner), at(before), at(after)) > COPLANAR_TOLERANCE {
            kept.push(corner);
        }
    }
    kept
}

/// Each triangle, from the largest down, absorbs its coplanar neighbours. So a sliver, whose own
/// plane is rounding noise, joins an adjacent face.
fn merge_coplanar(points: &[Vec3], triangles: &[HullTriangle]) -> (Jagged<u32>, Vec<Plane>) {
    let corners = |triangle: u32| {
        triangles[triangle as usize]
            .corners
            .map(|corner| points[corner as usize])
    };
    let areas: Vec<Vec3> = (0..triangles.len() as u32)
        .map(|triangle| area_vector(corners(triangle)))
        .collect();
    let mut order: Vec<u32> = (0..triangles.len() as u32).collect();
    order.sort_by_key(|&triangle| {
        std::cmp::Reverse(areas[triangle as usize].length_squared().to_bits())
    });

    let mut faces = vec![u32::MAX; triangles.len()];
    let (mut outlines, mut planes) = (Jagged::default(), Vec::new());
    let (mut pending, mut successor) = (Vec::new(), FxHashMap::default());
    let mut face_counts = vec![0u32; points.len()];
    for seed in order {
        if faces[seed as usize] != u32::MAX {
            continue;
        }
        let (face, plane) = (
            planes.len() as u32,
            Plane::through(corners(seed)[0], areas[seed as usize]),
        );
        let lies_in = |triangle: u32| {
            corners(triangle)
                .iter()
                .all(|&at| plane.distance(at).abs() <= COPLANAR_TOLERANCE)
        };
        let mut start = 0;
        faces[seed as usize] = face;
        pending.push(seed);
        while let Some(triangle) = pending.pop() {
            let HullTriangle {
                corners,
                neighbours,
            } = triangles[triangle as usize];
            for (side, other) in neighbours.into_iter().enumerate() {
                if faces[other as usize] == u32::MAX && lies_in(other) {
                    faces[other as usize] = face;
                    pending.push(other);
                } else if faces[other as usize] != face {
                    start = corners[side];
                    successor.insert(start, corners[(side + 1) % 3]);
                    face_counts[start as usize] += 1;
                }
            }
        }
        outlines.push(std::iter::successors(successor.remove(&start), |corner| {
            successor.remove(corner)
        }));
        successor.clear();
        planes.push(plane);
    }

    let (mut polygons, mut kept_planes) = (Jagged::default(), Vec::new());
    for (convex_polygon, plane) in outlines.iter().zip(planes) {
        let corners = convex_polygon
            .iter()
            .copied()
            .filter(|&corner| face_counts[corner as usize] > 2);
        if corners.clone().count() > 2 {
            polygons.push(corners);
            kept_planes.push(plane);
        }
    }
    (polygons, kept_planes)
}

/// Twice the area along the normal, from the two shortest sides, which lose the fewest digits.
fn area_vector([a, b, c]: [Vec3; 3]) -> Vec3 {
    let sides = [b - a, c - b, a - c];
    let longest = Vec3::from(sides.map(Vec3::length_squared)).max_position();
    sides[(longest + 1) % 3].cross(sides[(longest + 2) % 3])
}
