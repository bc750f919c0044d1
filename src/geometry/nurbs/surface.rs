//! Rational B-spline surfaces.

use serde::{Deserialize, Serialize};

use super::{Control, Knots, Spline, SplineError};
use crate::math::{Affine, Vec2, Vec3};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "([Knots; 2], Vec<Control>)")]
// RENAME: NurbsSurface
pub struct Patch {
    pub(super) knots: [Knots; 2],
    pub(super) controls: Vec<Control>,
}

impl TryFrom<([Knots; 2], Vec<Control>)> for Patch {
    type Error = SplineError;

    fn try_from((knots, controls): ([Knots; 2], Vec<Control>)) -> Result<Self, SplineError> {
        Self::new(knots, controls)
    }
}

impl Patch {
    /// `knots` are those along u, then v. `controls` come row by row, and a row runs along v.
    pub fn new(knots: [Knots; 2], controls: Vec<Control>) -> Result<Self, SplineError> {
        Control::check(&controls, knots[0].count().saturating_mul(knots[1].count()))?;
        Ok(Self { knots, controls })
    }

    pub fn knots(&self) -> &[Knots; 2] {
        &self.knots
    }

    pub fn controls(&self) -> &[Control] {
        &self.controls
    }

    pub fn at(&self, parameters: Vec2) -> Vec3 {
        let (first_row, row_basis) = self.knots[0].basis(parameters.x);
        let (first, basis) = self.knots[1].basis(parameters.y);
        let rows = self.controls.chunks(self.knots[1].count()).skip(first_row);
        Control::blend(
            &row_basis,
            rows.map(|row| Control::blend(&basis, row[first..].iter().copied())),
        )
        .point
    }

    /// The isoparametric curve along `axis`, where the other parameter is `level`.
    // RENAME: isocurve
    pub fn line(&self, axis: usize, level: f64) -> Spline {
        let (first, basis) = self.knots[1 - axis].basis(level);
        let strides = [self.knots[1].count(), 1];
        let control = |index: usize| {
            let across = self.controls[index * strides[axis]..]
                .iter()
                .step_by(strides[1 - axis]);
            Control::blend(&basis, across.skip(first).copied())
        };
        let knots = self.knots[axis].clone();
        Spline {
            controls: (0..knots.count()).map(control).collect(),
            knots,
        }
    }

    /// The same surface between the breaks `low` and `high`, with only the knots and controls that
    /// shape it.
    // RENAME: subsurface
    pub fn window(&self, low: Vec2, high: Vec2) -> Self {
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
            controls: Control::transformed(&self.controls, placement),
        }
    }

    /// Whether the two have the same knots and weights, and control points within `resolution`.
    pub fn matches(&self, other: &Self, resolution: f64) -> bool {
        let mut pairs = self.controls.iter().zip(&other.controls);
        self.knots == other.knots
            && pairs.all(|(a, b)| a.weight == b.weight && a.point.distance(b.point) <= resolution)
    }

    /// The mean of the control points.
    // RENAME: control_centroid
    pub fn middle(&self) -> Vec3 {
        self.controls
            .iter()
            .map(|control| control.point)
            .sum::<Vec3>()
            / self.controls.len() as f64
    }
}
