//! How closely a shape is to follow its true geometry.

use crate::math::{Bounds, RESOLUTION, resolution_of};

/// Numbers with six digits miss each other by up to this fraction of the model's size, after the
/// few sums that place a feature.
const SIX_DIGITS: f64 = 2e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fidelity {
    /// How far facets may deviate from their true surfaces.
    pub tolerance: f64,
    /// Some operand has facets that the user fixed, by `segments`, `$fn` or a mesh file. They are
    /// then the geometry, and nothing may be tessellated again.
    pub keeps_facets: bool,
    pub digits: Digits,
}

/// How precise the model's numbers are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Digits {
    Full,
    /// As in OpenSCAD's `.csg`.
    Six,
}

impl Fidelity {
    /// For a model of exact numbers, whose facets all follow the tolerance.
    pub fn new(tolerance: f64) -> Self {
        Self {
            tolerance,
            keeps_facets: false,
            digits: Digits::Full,
        }
    }

    /// The distance within which true curves and surfaces in `bounds` count as tangent or
    /// coincident.
    pub fn touch(&self, bounds: &Bounds) -> f64 {
        let resolution = resolution_of(bounds);
        match self.digits {
            Digits::Full => resolution,
            Digits::Six => resolution / RESOLUTION * SIX_DIGITS,
        }
    }
}
