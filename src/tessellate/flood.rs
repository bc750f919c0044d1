//! Picks a face's facets from those of its surface, by a flood fill from its boundary.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::math::Plane;

/// A convex polygon, counter-clockwise seen from the front of its plane.
#[derive(Clone)]
pub struct Polygon {
    pub corners: SmallVec<[u32; 4]>,
    pub plane: Plane,
}

/// The facets of a surface that have been made so far.
#[derive(Default)]
pub struct Tiles {
    polygons: Vec<Polygon>,
    /// The polygon on the left of each side.
    by_side: FxHashMap<[u32; 2], usize>,
}

impl Tiles {
    pub fn len(&self) -> usize {
        self.polygons.len()
    }

    pub fn push(&mut self, polygon: Polygon) {
        for side in sides_of(&polygon.corners) {
            self.by_side.insert(side, self.polygons.len());
        }
        self.polygons.push(polygon);
    }

    /// The tiles on the left of `boundary`, and all that connect to them without crossing it; or, if
    /// there is no boundary, to the first tile. `extend` makes the neighbours of a tile, so that a
    /// small face of a large surface costs little.
    ///
    /// `None` unless the tiles have that boundary, which fails if it crosses itself.
    pub fn flood(
        mut self,
        boundary: &[[u32; 2]],
        mut extend: impl FnMut(&mut Self, usize) -> Option<()>,
    ) -> Option<Vec<Polygon>> {
        let walls: FxHashSet<[u32; 2]> = boundary.iter().copied().collect();
        let mut pending: Vec<usize> = boundary
            .iter()
            .map(|side| self.by_side.get(side).copied())
            .collect::<Option<_>>()?;
        pending.extend(boundary.is_empty().then_some(0));
        let mut is_taken = Vec::new();
        while let Some(tile) = pending.pop() {
            is_taken.resize(self.len(), false);
            if std::mem::replace(&mut is_taken[tile], true) {
                continue;
            }
            for [from, to] in sides_of(&self.polygons[tile].corners.clone()) {
                if walls.contains(&[from, to]) {
                    continue;
                } else if walls.contains(&[to, from]) {
                    // The fill has leaked to the outside of the boundary.
                    return None;
                } else if !self.by_side.contains_key(&[to, from]) {
                    extend(&mut self, tile)?;
                }
                pending.push(*self.by_side.get(&[to, from])?);
            }
        }
        let taken = self.polygons.into_iter().zip(is_taken);
        Some(
            taken
                .filter_map(|(polygon, is_taken)| is_taken.then_some(polygon))
                .collect(),
        )
    }
}

pub fn sides_of(corners: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    (0..corners.len()).map(|corner| [corners[corner], corners[(corner + 1) % corners.len()]])
}
