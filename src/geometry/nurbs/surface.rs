//! Rational B-spline surfaces.

use serde::{Deserialize, Serialize};

use super::{ControlPoint, Knots, Spline, SplineError};
use crate::math::{Affine, Vec2, Vec3};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "([Knots; 2], Vec<ControlPoint>)")]
pub struct NurbsSurface {
    pub(super) knots: [Knots; 2],
    pub(super) controls: Vec<ControlPoint>,
}

impl TryFrom<([Knots; 2], Vec<ControlPoint>)> for NurbsSurface {
    type Error = SplineError;

    fn try_from((knots, controls): ([Knots; 2], Vec<ControlPoint>)) -> Result<Self, SplineError> {
        Self::new(knots, controls)
    }
}

impl NurbsSurface {
    /// `knots` are those along u, then v. `controls` come row by row, and a row runs along v.
    pub fn new(knots: [Knots; 2], controls: Vec<ControlPoint>) -> Result<Self, SplineError> {
        ControlPoint::check(&controls, knots[0].count().saturating_mul(knots[1].count()))?;
        Ok(Self { knots, controls })
    }

    pub fn knots(&self) -> &[Knots; 2] {
        &self.knots
    }

    pub fn controls(&self) -> &[ControlPoint] {
        &self.controls
    }

    pub fn at(&self, parameters: Vec2) -> Vec3 {
        let (first_row, row_basis) = self.knots[0].basis(parameters.x);
        let (first, basis) = self.knots[1].basis(parameters.y);
        let rows = self.controls.chunks(self.knots[1].count()).skip(first_row);
        ControlPoint::blend(
            &row_basis,
            rows.map(|row| ControlPoint::blend(&basis, row[first..].iter().copied())),
        )
        .point
    }

    /// The isoparametric curve along `axis`, where the other parameter is `level`.
    pub fn isocurve(&self, axis: usize, level: f64) -> Spline {
        let (first, basis) = self.knots[1 - axis].basis(level);
        let strides = [self.knots[1].count(), 1];
        let control = |index: usize| {
            let across = self.controls[index * strides[axis]..]
                .iter()
                .step_by(strides[1 - axis]);
            ControlPoint::blend(&basis, across.skip(first).copied())
        };
        let knots = self.knots[axis].clone();
        Spline {
            controls: (0..knots.count()).map(control).collect(),
            knots,
        }
    }

    /// The same surface between the breaks `low` and `high`, with only the knots and controls that
    /// shape it.
    pub fn subsurface(&self, low: Vec2, high: Vec2) -> Self {
        let [(first_row, along_u), (first, along_v)] =
            [0, 1].map(|axis| self.knots[axis].window(low[axis], high[axis]));
        let rows = self
            .controls
            .chunks(self.knots[1].count())
            .skip(first_row)
            .take(along_u.count());
        let controls = rows
            .flat_map(|row| &row[first..first + along_v.count()])
            .copied()
            .collect();
        Self {
            knots: [along_u, along_v],
            controls,
        }
    }

    pub fn transformed(&self, placement: &Affine) -> Self {
        Self {
            knots: self.knots.clone(),
            controls: ControlPoint::transformed(&self.controls, placement),
        }
    }

    /// Whether the two have the same knots and weights, and control points within `resolution`.
    pub fn matches(&self, other: &Self, resolution: f64) -> bool {
        let mut pairs = self.controls.iter().zip(&other.controls);
        self.knots == other.knots
            && pairs.all(|(a, b)| a.weight == b.weight && a.point.distance(b.point) <= resolution)
    }

    /// The mean of the control points.
    pub fn control_centroid(&self) -> Vec3 {
        self.controls
            .iter()
            .map(|control| control.point)
            .sum::<Vec3>()
            / self.controls.len() as f64
    }
}
