//! The distances that decide what meets in one operation on profiles.

use crate::kernel::KernelError;
use crate::math::{Bounds, resolution_of, unit_for};
use crate::shapes::Fidelity;

#[derive(Clone, Copy)]
pub struct Precision {
    /// How far a chord may be from its curve.
    pub tolerance: f64,
    /// Points this near are one.
    pub resolution: f64,
    /// The contact distance: curves this near are tangent or coincident. It is the resolution,
    /// unless the input has few digits.
    pub touch: f64,
}

impl Precision {
    /// For operands and a result that lie in `bounds`.
    pub fn new(fidelity: Fidelity, bounds: &Bounds) -> Result<Self, KernelError> {
        let (size, resolution) = (bounds.largest_coordinate(), resolution_of(bounds));
        let is_in_range = size.is_finite() && unit_for(size).powi(2).is_normal();
        if !(is_in_range || bounds.is_empty()) {
            return Err(KernelError::OutOfRange);
        }
        let exact = Self {
            tolerance: fidelity.tolerance,
            resolution,
            touch: resolution,
        };
        Ok(exact.with_digits_of(fidelity, bounds))
    }

    /// With the contact distance of features that lie in `bounds`.
    pub fn with_digits_of(self, fidelity: Fidelity, bounds: &Bounds) -> Self {
        // Moving a vertex to a contact must leave it well within the tolerance.
        let touch = fidelity.touch(bounds).min(self.tolerance / 8.0);
        Self {
            touch: touch.max(self.resolution),
            ..self
        }
    }
}
