//! Clusters and welds the points that are within a distance of each other.

use rayon::prelude::*;

use super::{DisjointSets, Vec3};

/// The sweep direction. Its components add up to 1, so points within the radius in each coordinate
/// are within it along the sweep. It is perpendicular to no lattice that a design is likely to
/// have.
const SWEEP: Vec3 = Vec3::new(0.414_213_562_4, 0.236_067_977_5, 0.349_718_460_1);

/// Joins points that differ by at most `radius` in each coordinate, transitively. Returns the
/// cluster of each point, numbered in order of first members, and the count of clusters.
pub fn cluster_points(points: &[Vec3], radius: f64) -> (Vec<u32>, usize) {
    // Sort along the sweep, so that only a short window of earlier points can be near.
    let mut sorted: Vec<(f64, u32)> = points
        .iter()
        .map(|point| point.dot(SWEEP))
        .zip(0..)
        .collect();
    sorted.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let mut clusters = DisjointSets::new(points.len());
    let mut window: Vec<(f64, u32)> = Vec::new();
    for (position, index) in sorted {
        window.retain(|other| position - other.0 <= radius);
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
        // A near-duplicate stays out of the window, so a dense cluster costs linear time.
        window.extend(is_new.then_some((position, index)));
    }
    clusters.into_numbering()
}

/// The index of the first point of each cluster that [`cluster_points`] has found.
pub fn first_members(clusters: &[u32]) -> Vec<u32> {
    let mut firsts = Vec::new();
    for (index, &cluster) in (0..).zip(clusters) {
        // Clusters are numbered in order of first members, so a new one has the next number.
        debug_assert!(cluster as usize <= firsts.len());
        if cluster as usize == firsts.len() {
            firsts.push(index);
        }
    }
    firsts
}

/// Replaces each cluster of [`cluster_points`] by its first point. Returns the welded points, and
/// the index among them of each given point.
pub fn weld_points(points: &[Vec3], radius: f64) -> (Vec<Vec3>, Vec<u32>) {
    let (clusters, _) = cluster_points(points, radius);
    let firsts = first_members(&clusters).into_iter();
    (
        firsts.map(|first| points[first as usize]).collect(),
        clusters,
    )
}
