//! Periodic chart coordinates, measured as angles from the seam.

pub use crate::math::wrap_angle;

/// A point within this angle of a seam is on it.
pub const ON_SEAM: f64 = 1e-5;

/// `None` stands for a pole, which is on every seam.
pub fn is_on_seam(angle: Option<f64>) -> bool {
    angle.is_none_or(|angle| angle.abs() <= ON_SEAM)
}
