//! Finds the points that are within a distance of each other.

use rayon::prelude::*;

use super::{DisjointSets, Vec3};

/// Its components add up to 1, and no lattice of a design is square to it.
const SWEEP: Vec3 = Vec3::new(0.414_213_562_4, 0.236_067_977_5, 0.349_718_460_1);

/// Joins points that differ by at most `radius` in each coordinate, and so on in chains.
/// Gives each point's cluster, numbered in order of first members, and their count.
pub fn cluster_points(points: &[Vec3], radius: f64) -> (Vec<u32>, usize) {
    let mut sorted: Vec<(f64, u32)> = points
        .iter()
        .map(|point| point.dot(SWEEP))
        .zip(0..)
        .collect();
    sorted.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let mut clusters = DisjointSets::new(points.len());
    // A point that all but repeats another is left out, so that a dense cluster costs linear time.
    let mut window: Vec<(f64, u32)> = Vec::new();
    for (place, index) in sorted {
        window.retain(|other| place - other.0 <= radius);
        let mut is_new = true;
        for &(_, other) in &window {
            let gap = (points[index as usize] - points[other as usize])
                .abs()
                .max_element();
            if gap <= radius {
                clusters.join(index, other);
                is_new &= gap > radius / 64.0;
            }
        }
        window.extend(is_new.then_some((place, index)));
    }
    clusters.into_numbering()
}
