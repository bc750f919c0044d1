//! The volumes that triangles enclose, summed so that neither distance nor number costs digits.

use super::Complex;
use crate::math::Vec3;

/// A sum that carries its own rounding error.
#[derive(Clone, Copy, Default)]
pub struct Sum {
    rounded: f64,
    error: f64,
}

impl Sum {
    pub fn add(&mut self, term: f64) {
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
pub struct Volume {
    apex: Option<Vec3>,
    determinants: Sum,
    /// Each determinant times the sum of its corners, seen from the apex.
    moment: Vec3,
}

impl Volume {
    /// Negative for a cavity.
    pub fn size(&self) -> f64 {
        self.determinants.total() / 6.0
    }

    pub fn centroid(&self) -> Vec3 {
        self.apex.unwrap_or_default() + self.moment / (4.0 * self.determinants.total())
    }

    #[inline]
    fn add(&mut self, [a, b, c]: [Vec3; 3], sign: f64) {
        let apex = *self.apex.get_or_insert(a);
        let (a, b, c) = (a - apex, b - apex, c - apex);
        let determinant = sign * a.dot((b - a).cross(c - a));
        self.determinants.add(determinant);
        self.moment += determinant * (a + b + c);
    }
}

/// `beside` names the volume behind a triangle and the one in front. A sheet adds exactly nothing.
pub fn enclosed(
    complex: &Complex,
    count: usize,
    beside: impl Fn(usize) -> [Option<u32>; 2],
) -> Vec<Volume> {
    let mut volumes = vec![Volume::default(); count];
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
