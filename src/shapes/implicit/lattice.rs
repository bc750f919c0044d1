//! An octree whose cubes are each six tetrahedra around a diagonal.
//!
//! A tetrahedron is bisected at the middle of its longest edge (after Maubach), and three
//! bisections give those of the next level. All tetrahedra around an edge are bisected together, so
//! cells of different sizes meet face to face.

use glam::UVec3;
use rustc_hash::FxHashSet;

use crate::math::{Bounds, Vec3};

/// A point of the lattice.
pub type LatticePoint = UVec3;

/// The side of a root cube, in steps of the lattice.
const ROOT_SIZE: u32 = 1 << 22;
/// The range of the number of root cubes along the box's longest side. The upper end keeps a
/// [`LatticePoint`] from overflowing.
const ROOT_COUNTS: [f64; 2] = [4.0, 128.0];

pub struct Lattice {
    pub bounds: Bounds,
    last: LatticePoint,
    /// The midpoints of the edges that are bisected.
    bisected: FxHashSet<LatticePoint>,
}

#[derive(Clone, Copy)]
pub struct Tetrahedron {
    pub nodes: [LatticePoint; 4],
    /// The formula's value at each corner.
    pub values: [f64; 4],
    /// The longest edge runs from the first corner to this one.
    far: u8,
}

impl Lattice {
    pub fn new(bounds: Bounds) -> Self {
        let size = bounds.size();
        let longest = size.max_element();
        let side = size
            .min_element()
            .clamp(longest / ROOT_COUNTS[1], longest / ROOT_COUNTS[0]);
        Self {
            bounds,
            last: (size / side).round().max(Vec3::ONE).as_uvec3() * ROOT_SIZE,
            bisected: Default::default(),
        }
    }

    /// Exact on the walls, which are the faces of the bounding box.
    pub fn position(&self, node: LatticePoint) -> Vec3 {
        let inner = self.bounds.min + self.bounds.size() * (node.as_dvec3() / self.last.as_dvec3());
        Vec3::select(node.cmpeq(self.last), self.bounds.max, inner)
    }

    /// Neighbouring cubes are mirror images.
    pub fn roots(&self, value_at: impl Fn(Vec3) -> f64) -> Vec<Tetrahedron> {
        let (counts, mut roots) = (self.last / ROOT_SIZE, Vec::new());
        for index in 0..counts.element_product() {
            let cube = LatticePoint::new(
                index % counts.x,
                index / counts.x % counts.y,
                index / counts.x / counts.y,
            );
            let (even, odd) = (((cube + 1) & !1) * ROOT_SIZE, (cube | 1) * ROOT_SIZE);
            for [first, last] in [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]] {
                let mut nodes = [even, even, odd, odd];
                (nodes[1][first], nodes[2][last]) = (odd[first], even[last]);
                roots.push(Tetrahedron {
                    nodes,
                    values: nodes.map(|node| value_at(self.position(node))),
                    far: 3,
                });
            }
        }
        roots
    }

    /// The wall that all of `nodes` lie on: twice its axis, plus one if it is the upper.
    pub fn wall_of(&self, nodes: [LatticePoint; 3]) -> Option<u8> {
        (0..6).find(|&wall| {
            let axis = usize::from(wall / 2);
            nodes
                .iter()
                .all(|node| node[axis] == self.last[axis] * u32::from(wall % 2))
        })
    }

    pub fn is_bisected(&self, tetrahedron: &Tetrahedron) -> bool {
        !tetrahedron.is_finest() && self.bisected.contains(&tetrahedron.middle())
    }

    /// Bisects the edge that has this `middle`, after the coarser ones whose bisection makes its
    /// tetrahedra.
    pub fn bisect(&mut self, middle: LatticePoint) {
        if middle.cmpgt(self.last).any() || !self.bisected.insert(middle) {
            return;
        }
        let step = 1 << (middle.x | middle.y | middle.z).trailing_zeros();
        let is_odd = |axis: usize| middle[axis] & step != 0;
        if !(0..3).all(is_odd) {
            for offset in (0..3)
                .filter(|&axis| !is_odd(axis))
                .map(|axis| LatticePoint::AXES[axis] * step)
            {
                self.bisect(middle + offset);
                self.bisect(middle.wrapping_sub(offset));
            }
        } else if 2 * step < ROOT_SIZE {
            let even = (middle + step) & !(2 * step);
            for axis in 0..3 {
                let mut corner = even;
                corner[axis] = 2 * middle[axis] - even[axis];
                self.bisect(corner);
            }
        }
    }
}

impl Tetrahedron {
    pub fn middle(&self) -> LatticePoint {
        (self.nodes[0] + self.nodes[usize::from(self.far)]) / 2
    }

    /// Whether the lattice has no point in the middle of its longest edge.
    pub fn is_finest(&self) -> bool {
        (self.nodes[0] + self.nodes[usize::from(self.far)]) & 1 != LatticePoint::ZERO
    }

    /// `value` is that at [`Self::middle`].
    pub fn children(&self, value: f64) -> [Self; 2] {
        let far = usize::from(self.far);
        let mut children = [Self {
            far: if far == 1 { 3 } else { self.far - 1 },
            ..*self
        }; 2];
        children[1].nodes.copy_within(1..=far, 0);
        children[1].values.copy_within(1..=far, 0);
        for half in &mut children {
            (half.nodes[far], half.values[far]) = (self.middle(), value);
        }
        children
    }

    /// Each face's corners, counter-clockwise seen from outside.
    pub fn faces(&self) -> [[usize; 3]; 4] {
        let [a, b, c, d] = self.nodes.map(LatticePoint::as_dvec3);
        let faces = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]];
        if (b - a).cross(c - a).dot(d - a) > 0.0 {
            faces
        } else {
            faces.map(|[a, b, c]| [a, c, b])
        }
    }
}
