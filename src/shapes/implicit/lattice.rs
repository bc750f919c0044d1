//! An octree whose cubes are each six tetrahedra round a diagonal.
//!
//! A tetrahedron is halved at the middle of its longest edge (after Maubach), and three halvings give those
//! of the next level. All tetrahedra round an edge are halved together, so cells of different sizes meet
//! face to face.

use glam::UVec3;
use rustc_hash::FxHashSet;

use crate::math::{Bounds, Vec3};

/// A point of the lattice.
pub type Site = UVec3;

/// The side of a root cube, in steps of the lattice.
const ROOT: u32 = 1 << 22;
/// The root cubes along the box: as many as its shape asks, within the range of a [`Site`].
const ROOT_COUNTS: [f64; 2] = [4.0, 128.0];

pub struct Lattice {
    pub bounds: Bounds,
    last: Site,
    /// The middles of the edges that are halved.
    halved: FxHashSet<Site>,
}

#[derive(Clone, Copy)]
pub struct Tetrahedron {
    pub sites: [Site; 4],
    /// Those of the formula.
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
            last: (size / side).round().max(Vec3::ONE).as_uvec3() * ROOT,
            halved: Default::default(),
        }
    }

    /// Exact on the walls.
    pub fn position(&self, site: Site) -> Vec3 {
        let inner = self.bounds.min + self.bounds.size() * (site.as_dvec3() / self.last.as_dvec3());
        Vec3::select(site.cmpeq(self.last), self.bounds.max, inner)
    }

    /// Neighbouring cubes are mirror images.
    pub fn roots(&self, value_at: impl Fn(Vec3) -> f64) -> Vec<Tetrahedron> {
        let (counts, mut roots) = (self.last / ROOT, Vec::new());
        for index in 0..counts.element_product() {
            let cube = Site::new(
                index % counts.x,
                index / counts.x % counts.y,
                index / counts.x / counts.y,
            );
            let (even, odd) = (((cube + 1) & !1) * ROOT, (cube | 1) * ROOT);
            for [first, last] in [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]] {
                let mut sites = [even, even, odd, odd];
                (sites[1][first], sites[2][last]) = (odd[first], even[last]);
                roots.push(Tetrahedron {
                    sites,
                    values: sites.map(|site| value_at(self.position(site))),
                    far: 3,
                });
            }
        }
        roots
    }

    /// The wall that all of `sites` lie on: twice its axis, plus one if it is the upper.
    pub fn wall_of(&self, sites: [Site; 3]) -> Option<u8> {
        (0..6).find(|&wall| {
            let axis = usize::from(wall / 2);
            sites
                .iter()
                .all(|site| site[axis] == self.last[axis] * u32::from(wall % 2))
        })
    }

    pub fn is_halved(&self, tetrahedron: &Tetrahedron) -> bool {
        !tetrahedron.is_finest() && self.halved.contains(&tetrahedron.middle())
    }

    /// Halves the edge that has this `middle`, after the coarser ones whose halving makes its tetrahedra.
    pub fn halve(&mut self, middle: Site) {
        if middle.cmpgt(self.last).any() || !self.halved.insert(middle) {
            return;
        }
        let step = 1 << (middle.x | middle.y | middle.z).trailing_zeros();
        let is_odd = |axis: usize| middle[axis] & step != 0;
        if !(0..3).all(is_odd) {
            for offset in (0..3)
                .filter(|&axis| !is_odd(axis))
                .map(|axis| Site::AXES[axis] * step)
            {
                self.halve(middle + offset);
                self.halve(middle.wrapping_sub(offset));
            }
        } else if 2 * step < ROOT {
            let even = (middle + step) & !(2 * step);
            for axis in 0..3 {
                let mut corner = even;
                corner[axis] = 2 * middle[axis] - even[axis];
                self.halve(corner);
            }
        }
    }
}

impl Tetrahedron {
    pub fn middle(&self) -> Site {
        (self.sites[0] + self.sites[usize::from(self.far)]) / 2
    }

    /// Whether the lattice has no point in the middle of its longest edge.
    pub fn is_finest(&self) -> bool {
        (self.sites[0] + self.sites[usize::from(self.far)]) & 1 != Site::ZERO
    }

    /// `value` is that at [`Self::middle`].
    pub fn halves(&self, value: f64) -> [Self; 2] {
        let far = usize::from(self.far);
        let mut halves = [Self {
            far: if far == 1 { 3 } else { self.far - 1 },
            ..*self
        }; 2];
        halves[1].sites.copy_within(1..=far, 0);
        halves[1].values.copy_within(1..=far, 0);
        for half in &mut halves {
            (half.sites[far], half.values[far]) = (self.middle(), value);
        }
        halves
    }

    /// Each face's corners, counter-clockwise seen from outside.
    pub fn faces(&self) -> [[usize; 3]; 4] {
        let [a, b, c, d] = self.sites.map(Site::as_dvec3);
        let faces = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]];
        if (b - a).cross(c - a).dot(d - a) > 0.0 {
            faces
        } else {
            faces.map(|[a, b, c]| [a, c, b])
        }
    }
}
