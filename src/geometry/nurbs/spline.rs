//! Rational B-spline curves.

use serde::{Deserialize, Serialize};

use super::{Knots, SplineError};
use crate::math::{Affine, Vec3};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ControlPoint {
    pub point: Vec3,
    pub weight: f64,
}

impl From<Vec3> for ControlPoint {
    fn from(point: Vec3) -> Self {
        Self { point, weight: 1.0 }
    }
}

impl ControlPoint {
    /// A linear combination of control points, in homogeneous coordinates.
    pub(super) fn blend(coefficients: &[f64], controls: impl Iterator<Item = Self>) -> Self {
        let (mut sum, mut weight) = (Vec3::ZERO, 0.0);
        for (coefficient, control) in coefficients.iter().zip(controls) {
            sum += control.point * (coefficient * control.weight);
            weight += coefficient * control.weight;
        }
        Self {
            point: sum / weight,
            weight,
        }
    }

    pub(super) fn mix(from: Self, to: Self, fraction: f64) -> Self {
        Self::blend(&[1.0 - fraction, fraction], [from, to].into_iter())
    }

    pub(super) fn check(controls: &[Self], needed: usize) -> Result<(), SplineError> {
        let is_valid = |each: &Self| each.weight > 0.0 && (each.point * each.weight).is_finite();
        if controls.len() != needed {
            return Err(SplineError::PointCount {
                needed,
                given: controls.len(),
            });
        }
        controls
            .iter()
            .all(is_valid)
            .then_some(())
            .ok_or(SplineError::BadControl)
    }

    pub(super) fn transformed(controls: &[Self], placement: &Affine) -> Vec<Self> {
        controls
            .iter()
            .map(|each| Self {
                point: placement.transform_point3(each.point),
                ..*each
            })
            .collect()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "(Knots, Vec<ControlPoint>)")]
pub struct Spline {
    pub(super) knots: Knots,
    pub(super) controls: Vec<ControlPoint>,
}

impl TryFrom<(Knots, Vec<ControlPoint>)> for Spline {
    type Error = SplineError;

    fn try_from((knots, controls): (Knots, Vec<ControlPoint>)) -> Result<Self, SplineError> {
        Self::new(knots, controls)
    }
}

impl Spline {
    pub fn new(knots: Knots, controls: Vec<ControlPoint>) -> Result<Self, SplineError> {
        ControlPoint::check(&controls, knots.count())?;
        Ok(Self { knots, controls })
    }

    pub fn knots(&self) -> &Knots {
        &self.knots
    }

    pub fn controls(&self) -> &[ControlPoint] {
        &self.controls
    }

    /// A parameter outside the domain counts as the nearer end.
    pub fn at(&self, parameter: f64) -> Vec3 {
        let (first, coefficients) = self.knots.basis(parameter);
        ControlPoint::blend(&coefficients, self.controls[first..].iter().copied()).point
    }

    /// From 0 at the start of the domain to 1 at its end.
    pub fn at_fraction(&self, fraction: f64) -> Vec3 {
        let [start, end] = self.knots.domain();
        self.at(start + (end - start) * fraction)
    }

    pub fn transformed(&self, placement: &Affine) -> Self {
        Self {
            knots: self.knots.clone(),
            controls: ControlPoint::transformed(&self.controls, placement),
        }
    }
}
