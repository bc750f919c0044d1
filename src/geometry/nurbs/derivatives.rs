//! First derivatives of spline curves and surfaces.

use glam::DVec4;

use super::{ControlPoint, NurbsSurface, Spline};
use crate::math::{Vec2, Vec3};

impl Spline {
    /// The derivative by the parameter. At a knot it is that of the span which starts there.
    pub fn velocity(&self, parameter: f64) -> Vec3 {
        let (first, basis, slopes) = self.knots.basis_with_slopes(parameter);
        let controls = &self.controls[first..];
        let [value, slope] = homogeneous_sums(controls, controls[0].point, [&basis, &slopes]);
        quotient_rule(value, slope)
    }
}

impl NurbsSurface {
    /// The point, and its partial derivatives along u and v.
    pub fn point_and_partials(&self, parameters: Vec2) -> (Vec3, [Vec3; 2]) {
        let (first_row, row_basis, row_slopes) = self.knots[0].basis_with_slopes(parameters.x);
        let (first, basis, slopes) = self.knots[1].basis_with_slopes(parameters.y);
        let width = self.knots[1].count();
        let controls = &self.controls[first_row * width + first..];
        let [mut value, mut along_u, mut along_v] = [DVec4::ZERO; 3];
        for row in 0..row_basis.len() {
            let [own, slope] = homogeneous_sums(
                &controls[row * width..],
                controls[0].point,
                [&basis, &slopes],
            );
            value += own * row_basis[row];
            along_u += own * row_slopes[row];
            along_v += slope * row_basis[row];
        }
        let partials = [along_u, along_v].map(|slope| quotient_rule(value, slope));
        (controls[0].point + value.truncate() / value.w, partials)
    }
}

/// Two linear combinations of the first `controls`, in homogeneous coordinates. They are taken
/// about a nearby `origin`, so that differences keep their digits far from the model's own.
fn homogeneous_sums(controls: &[ControlPoint], origin: Vec3, factors: [&[f64]; 2]) -> [DVec4; 2] {
    let mut sums = [DVec4::ZERO; 2];
    for (index, control) in controls[..factors[0].len()].iter().enumerate() {
        let homogeneous = (control.point - origin).extend(1.0) * control.weight;
        sums[0] += homogeneous * factors[0][index];
        sums[1] += homogeneous * factors[1][index];
    }
    sums
}

/// The Cartesian derivative of a homogeneous point.
fn quotient_rule(value: DVec4, slope: DVec4) -> Vec3 {
    (slope.truncate() - value.truncate() * (slope.w / value.w)) / value.w
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Knots;

    #[test]
    fn derivatives_agree_with_differences() {
        let mut rng = fastrand::Rng::with_seed(3);
        let control = |_| ControlPoint {
            point: Vec3::new(rng.f64(), rng.f64(), rng.f64()),
            weight: 0.5 + rng.f64(),
        };
        let knots = [Knots::clamped(3, 6).unwrap(), Knots::clamped(1, 4).unwrap()];
        let patch = NurbsSurface::new(knots, (0..24).map(control).collect()).unwrap();
        let at = Vec2::new(1.3, 2.6);
        let (point, partials) = patch.point_and_partials(at);
        assert!(point.distance(patch.at(at)) < 1e-14);
        for axis in 0..2 {
            let step = Vec2::AXES[axis] * 1e-6;
            let difference = (patch.at(at + step) - patch.at(at - step)) / 2e-6;
            assert!(partials[axis].distance(difference) < 1e-8);
            let velocity = patch.isocurve(axis, at[1 - axis]).velocity(at[axis]);
            assert!(velocity.distance(difference) < 1e-8);
        }
    }
}
