//! Groups the shells of a region into solids.

use super::shells::ManifoldShells;

/// The shells of each solid, its outer one first.
///
/// A region is one solid, unless its facets made it up: a speck that is a point of the true shape
/// has no shell, and parts that truly touch only along edges have an outer shell each.
pub fn solids_of(shells: &ManifoldShells, region: &[u32]) -> Vec<Vec<u32>> {
    if let [only] = *region {
        return vec![vec![only]];
    }
    let mut by_volume: Vec<(f64, u32)> = region
        .iter()
        .map(|&shell| (shells.volume(shell), shell))
        .collect();
    // Outer shells have positive volumes, so they sort before the cavities.
    by_volume.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut solids: Vec<Vec<u32>> = Vec::new();
    for (volume, shell) in by_volume {
        if volume > 0.0 || solids.is_empty() {
            solids.push(vec![shell]);
        } else {
            // A cavity belongs to the smallest solid around it, which is else the largest.
            let around = (1..solids.len()).rfind(|&it| shells.encloses(solids[it][0], shell));
            solids[around.unwrap_or(0)].push(shell);
        }
    }
    solids
}
