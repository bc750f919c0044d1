//! Removes spurious islands along a sharp edge, which arise where a single lattice point falls
//! inside the wedge.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::ScalarField;
use super::marching_tetrahedra::SurfaceTriangle;
use crate::math::{Bounds, Vec3};

/// In tolerances: a few of the cells at a crease.
const MAX_ISLAND_SIZE: f64 = 4.0;

struct Island {
    bounds: Bounds,
    /// Six times its volume, which is negative for a hole.
    volume: f64,
}

impl ScalarField<'_> {
    /// A small shell is spurious if the solid or void that it encloses is found to extend well
    /// beyond it.
    pub(super) fn drop_false_islands(
        &self,
        whole: Bounds,
        points: &[Vec3],
        triangles: &mut Vec<SurfaceTriangle>,
    ) {
        let mut sets = UnionFind::<u32>::new(points.len());
        for &SurfaceTriangle {
            corners: [a, b, c], ..
        } in triangles.iter()
        {
            sets.union(a, b);
            sets.union(a, c);
        }
        let leaders = sets.into_labeling();
        let mut islands = FxHashMap::default();
        for triangle in triangles.iter() {
            let leader = leaders[triangle.corners[0] as usize];
            let (origin, corners) = (
                points[leader as usize],
                triangle.corners.map(|at| points[at as usize]),
            );
            let island = islands.entry(leader).or_insert(Island {
                bounds: Bounds::of([origin]),
                volume: 0.0,
            });
            island.bounds = Bounds::of(
                corners
                    .into_iter()
                    .chain([island.bounds.min, island.bounds.max]),
            );
            island.volume +=
                (corners[0] - origin).dot((corners[1] - origin).cross(corners[2] - origin));
        }
        islands.retain(|_, Island { bounds, volume }| {
            let size = bounds.size().max_element();
            size <= MAX_ISLAND_SIZE * self.tolerance
                && self.extends_beyond(*bounds, whole, *volume < 0.0)
        });
        triangles.retain(|triangle| !islands.contains_key(&leaders[triangle.corners[0] as usize]));
    }
}
