//! The projection from scene coordinates to pixels.

use crate::math::{Bounds, Vec2, Vec3};

/// Looks at the unit sphere from outside it.
#[derive(Clone, Copy)]
pub struct Camera {
    /// Right, up and towards the viewer.
    axes: [Vec3; 3],
    /// One over the distance to the eye.
    convergence: f64,
    /// In pixels per scene radius.
    pub scale: f64,
    shift: Vec2,
}

impl Camera {
    /// If `up` is absent or parallel to `from`, z is up, and views from above and below have x to
    /// the right.
    pub fn new(from: Vec3, up: Option<Vec3>, perspective: Option<f64>) -> Self {
        let from = from.normalize();
        let rights = up.into_iter().chain([Vec3::Z]).map(|up| up.cross(from));
        let right = rights
            .filter(|right| right.length() > 1e-9)
            .map(Vec3::normalize)
            .next()
            .unwrap_or(Vec3::X);
        let convergence = perspective.map_or(0.0, |angle| libm::sin(angle.to_radians() / 2.0));
        Self {
            axes: [right, from.cross(right), from],
            convergence,
            scale: 1.0,
            shift: Vec2::ZERO,
        }
    }

    /// The same view, scaled, and with the centre of the projected box `seen` at the pixel
    /// `middle`.
    pub fn framed(self, seen: Bounds, scale: f64, middle: Vec2) -> Self {
        let center = if seen.is_empty() {
            Vec2::ZERO
        } else {
            seen.center().truncate()
        };
        Self {
            scale: self.scale * scale,
            shift: middle + (self.shift - center) * scale,
            ..self
        }
    }

    /// Returns pixels to the right and down, and a z that grows towards the viewer. The map is
    /// projective, so it preserves lines and planes.
    pub fn project(&self, point: Vec3) -> Vec3 {
        let Vec3 { x, y, z } = self.to_view(point);
        Vec3::new(x, -y, z) * (self.scale / (1.0 - z * self.convergence)) + self.shift.extend(0.0)
    }

    /// Right, up and towards the viewer.
    pub fn to_view(self, vector: Vec3) -> Vec3 {
        Vec3::new(
            self.axes[0].dot(vector),
            self.axes[1].dot(vector),
            self.axes[2].dot(vector),
        )
    }

    pub fn toward_viewer(&self) -> Vec3 {
        self.axes[2]
    }

    /// Positive if a plane through `point` with this `normal` shows its front.
    pub fn facing(&self, point: Vec3, normal: Vec3) -> f64 {
        normal.dot(self.axes[2] - point * self.convergence)
    }
}
