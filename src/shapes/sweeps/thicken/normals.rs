//! Estimates the normals of a face that has only its facets to go by.

use super::shell::best_mitre;
use super::sides::{Dart, Sides};
use crate::math::Vec3;

/// A facet whose normal has a lesser cosine with the mean of those around its corner is across a
/// crease from some of them.
const CREASE_COSINE: f64 = 0.9;

/// The mean normal of the facets around the start of `dart`, weighted by their angles.
pub fn mean_normal(sides: &Sides, dart: Dart) -> Vec3 {
    let weighted = sides
        .around(dart)
        .iter()
        .map(|&it| sides.facet_normal(it) * sides.angle(it));
    weighted
        .sum::<Vec3>()
        .normalize_or(sides.facet_normal(dart))
}

/// The move of the start of `dart` that takes its layer forward by one unit.
pub fn estimated_offset(sides: &Sides, dart: Dart) -> Vec3 {
    let (rough, origin) = (mean_normal(sides, dart), sides.position(dart));
    let normals: Vec<Vec3> = sides
        .around(dart)
        .iter()
        .map(|&it| sides.facet_normal(it))
        .collect();
    if normals
        .iter()
        .any(|normal| normal.dot(rough) < CREASE_COSINE)
    {
        return best_mitre(&normals);
    }
    // Two rings of neighbours are enough for a quadric, also at a border.
    let neighbours = sides.around(dart).iter().flat_map(|it| it.cycle());
    let beyond = neighbours.flat_map(|it| sides.around(it).iter().take(32));
    let smooth = beyond.filter(|&&it| sides.facet_normal(it).dot(rough) >= CREASE_COSINE);
    let mut nearby: Vec<Dart> = smooth.flat_map(|it| it.cycle()).collect();
    nearby.sort_unstable_by_key(|&it| sides.start(it));
    nearby.dedup_by_key(|it| sides.start(*it));
    fitted_normal(rough, nearby.iter().map(|&it| sides.position(it) - origin))
}

/// The normal at the origin of the quadric that best fits `points`, as heights over the plane
/// perpendicular to `rough`. Unlike a mean of facets, it does not lean inwards at a border.
fn fitted_normal(rough: Vec3, points: impl Iterator<Item = Vec3> + Clone) -> Vec3 {
    let (across, up) = rough.any_orthonormal_pair();
    let size = points.clone().map(Vec3::length).fold(0.0, f64::max);
    let mut rows = [[0.0; 6]; 5];
    for point in points
        .filter(|point| point.length() > 1e-9 * size)
        .map(|point| point / size)
    {
        let (x, y) = (point.dot(across), point.dot(up));
        let terms = [x, y, x * x, x * y, y * y, point.dot(rough)].map(|term| term / point.length());
        for (row, factor) in rows.iter_mut().zip(terms) {
            row.iter_mut()
                .zip(terms)
                .for_each(|(sum, term)| *sum += factor * term);
        }
    }
    // A little damping settles the terms that the points leave open.
    (0..5).for_each(|term| rows[term][term] += if term < 2 { 1e-9 } else { 1e-7 });
    for pivot in 0..5 {
        let unit = rows[pivot].map(|entry| entry / rows[pivot][pivot]);
        for row in &mut rows {
            *row = std::array::from_fn(|column| row[column] - row[pivot] * unit[column]);
        }
        rows[pivot] = unit;
    }
    let fitted = (rough - across * rows[0][5] - up * rows[1][5]).normalize_or(rough);
    if fitted.dot(rough) > 0.9 {
        fitted
    } else {
        rough
    }
}
