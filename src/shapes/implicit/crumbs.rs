//! Drops the false specks along a sharp edge, where a lone site is caught in it.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::Field;
use super::patch::Triangle;
use crate::math::{Bounds, Vec3};

/// In tolerances: a few of the cells at a crease.
const LARGEST_CRUMB: f64 = 4.0;

struct Shell {
    bounds: Bounds,
    /// Six times its volume, which is negative for a hole.
    volume: f64,
}

impl Field<'_> {
    /// A small shell is a crumb if what it holds is seen to go on well beyond it.
    pub(super) fn drop_crumbs(
        &self,
        whole: Bounds,
        points: &[Vec3],
        triangles: &mut Vec<Triangle>,
    ) {
        let mut sets = UnionFind::<u32>::new(points.len());
        for &Triangle {
            corners: [a, b, c], ..
        } in triangles.iter()
        {
            sets.union(a, b);
            sets.union(a, c);
        }
        let leaders = sets.into_labeling();
        let mut shells = FxHashMap::default();
        for triangle in triangles.iter() {
            let leader = leaders[triangle.corners[0] as usize];
            let (origin, corners) = (
                points[leader as usize],
                triangle.corners.map(|at| points[at as usize]),
            );
            let shell = shells.entry(leader).or_insert(Shell {
                bounds: Bounds::of([origin]),
                volume: 0.0,
            });
            shell.bounds = Bounds::of(
                corners
                    .into_iter()
                    .chain([shell.bounds.min, shell.bounds.max]),
            );
            shell.volume +=
                (corners[0] - origin).dot((corners[1] - origin).cross(corners[2] - origin));
        }
        shells.retain(|_, Shell { bounds, volume }| {
            let size = bounds.size().max_element();
            size <= LARGEST_CRUMB * self.tolerance && self.escapes(*bounds, whole, *volume < 0.0)
        });
        triangles.retain(|triangle| !shells.contains_key(&leaders[triangle.corners[0] as usize]));
    }
}
