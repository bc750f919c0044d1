//! The volumes that triangles enclose, summed so that neither distance from the origin nor the
//! number of terms costs precision.

use super::Complex;
use crate::math::Vec3;

/// A compensated sum: it accumulates the rounding error of each addition separately.
#[derive(Clone, Copy, Default)]
pub struct CompensatedSum {
    rounded: f64,
    error: f64,
}

impl CompensatedSum {
    pub fn add(&mut self, term: f64) {
        // Knuth's two-sum gives the exact error, whichever operand is larger.
        let rounded = self.rounded + term;
        let taken = rounded - self.rounded;
        self.error += (self.rounded - (rounded - taken)) + (term - taken);
        self.rounded = rounded;
    }

    pub fn total(self) -> f64 {
        self.rounded + self.error
    }
}

/// A sum of signed tetrahedra from one point of the boundary.
#[derive(Clone, Default)]
pub struct VolumeIntegral {
    apex: Option<Vec3>,
    determinants: CompensatedSum,
    /// Each determinant times the sum of its corners, seen from the apex.
    moment: Vec3,
}

impl VolumeIntegral {
    /// Negative for a cavity.
    pub fn size(&self) -> f64 {
        self.determinants.total() / 6.0
    }

    pub fn centroid(&self) -> Vec3 {
        // A tetrahedron's centroid is the mean of its four corners, of which the apex is the
        // origin.
        self.apex.unwrap_or_default() + self.moment / (4.0 * self.determinants.total())
    }

    #[inline]
    fn add(&mut self, [a, b, c]: [Vec3; 3], sign: f64) {
        // Any apex gives the same total for a closed surface. One on it keeps the terms small.
        let apex = *self.apex.get_or_insert(a);
        let (a, b, c) = (a - apex, b - apex, c - apex);
        // Six times the signed volume of the tetrahedron. Edge vectors cancel less than corners.
        let determinant = sign * a.dot((b - a).cross(c - a));
        self.determinants.add(determinant);
        self.moment += determinant * (a + b + c);
    }
}

/// The integrals of `count` volumes. `beside` gives the volume behind a triangle and the one in
/// front. A sheet adds exactly nothing.
pub fn enclosed(
    complex: &Complex,
    count: usize,
    beside: impl Fn(usize) -> [Option<u32>; 2],
) -> Vec<VolumeIntegral> {
    let mut volumes = vec![VolumeIntegral::default(); count];
    for triangle in 0..complex.triangles.len() {
        let [behind, in_front] = beside(triangle);
        if behind == in_front {
            continue;
        }
        if let Some(volume) = behind {
            volumes[volume as usize].add(complex.corners_of(triangle), 1.0);
        }
        if let Some(volume) = in_front {
            volumes[volume as usize].add(complex.corners_of(triangle), -1.0);
        }
    }
    volumes
}
