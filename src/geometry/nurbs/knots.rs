//! Knot vectors and their basis functions.

use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

/// One evaluation costs the square of the degree.
const MAX_DEGREE: usize = 500;

/// The values of the basis functions that are not zero at some parameter.
type Basis = SmallVec<[f64; 8]>;

/// Each message continues a sentence that starts with the name of the curve or direction.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SplineError {
    #[error("needs at least {needed} control points, but has {count}")]
    TooFewPoints { needed: usize, count: usize },
    #[error(
        "has too high a degree: {count} control points allow degree {highest} at most, not {degree}"
    )]
    DegreeTooHigh {
        degree: usize,
        count: usize,
        highest: usize,
    },
    #[error("has degree {degree}, but a degree must be from 1 to the limit of {limit}")]
    DegreeOutOfRange { degree: usize, limit: usize },
    #[error("needs {needed} knots (control points + degree + 1), but has {given}")]
    KnotCount { needed: usize, given: usize },
    #[error("has falling knots: knot {index} is {value}, after {before}; knots must not decrease")]
    DecreasingKnots {
        index: usize,
        value: f64,
        before: f64,
    },
    #[error("repeats the knot {value} {times} times, but its degree allows {allowed} there")]
    RepeatedKnot {
        value: f64,
        times: usize,
        allowed: usize,
    },
    #[error("has knots that span no finite interval")]
    NoInterval,
    #[error("has {given} control points, but its knots need {needed}")]
    PointCount { needed: usize, given: usize },
    #[error("has a control point that is not finite, or a weight that is not positive")]
    BadControl,
}

/// A degree and the knots that go with it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "(usize, Vec<f64>)")]
pub struct Knots {
    degree: usize,
    values: Vec<f64>,
}

impl TryFrom<(usize, Vec<f64>)> for Knots {
    type Error = SplineError;

    fn try_from((degree, values): (usize, Vec<f64>)) -> Result<Self, SplineError> {
        Self::new(
            degree,
            values.len().saturating_sub(degree).saturating_sub(1),
            values,
        )
    }
}

impl Knots {
    /// For `count` control points.
    pub fn new(degree: usize, count: usize, values: Vec<f64>) -> Result<Self, SplineError> {
        check_degree(degree, count, false)?;
        if values.len() != count + degree + 1 {
            return Err(SplineError::KnotCount {
                needed: count + degree + 1,
                given: values.len(),
            });
        }
        if let Some(index) = (1..values.len()).find(|&index| values[index] < values[index - 1]) {
            return Err(SplineError::DecreasingKnots {
                index,
                value: values[index],
                before: values[index - 1],
            });
        }
        let (start, end) = (values[degree], values[count]);
        if !(end - start).is_normal() || !values.iter().all(|value| value.is_finite()) {
            return Err(SplineError::NoInterval);
        }
        for run in values.chunk_by(|a, b| a == b) {
            let allowed = degree + usize::from(run[0] <= start || run[0] >= end);
            if run.len() > allowed {
                return Err(SplineError::RepeatedKnot {
                    value: run[0],
                    times: run.len(),
                    allowed,
                });
            }
        }
        Ok(Self { degree, values })
    }

    /// For values that are well formed by construction.
    pub(super) fn unchecked(degree: usize, values: Vec<f64>) -> Self {
        Self { degree, values }
    }

    /// Uniform, and such that the spline starts and ends on its outer control points.
    pub fn clamped(degree: usize, count: usize) -> Result<Self, SplineError> {
        check_degree(degree, count, false)?;
        let knot = |index: usize| (index.clamp(degree, count) - degree) as f64;
        Ok(Self {
            degree,
            values: (0..=count + degree).map(knot).collect(),
        })
    }

    /// Uniform, for a loop of `count` control points, of which the first `degree` come again at the
    /// end.
    pub fn periodic(degree: usize, count: usize) -> Result<Self, SplineError> {
        check_degree(degree, count, true)?;
        let knot = |index: usize| index as f64 - degree as f64;
        Ok(Self {
            degree,
            values: (0..=count + 2 * degree).map(knot).collect(),
        })
    }

    pub fn degree(&self) -> usize {
        self.degree
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The number of control points.
    pub fn count(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    /// The first and the last parameter.
    pub fn domain(&self) -> [f64; 2] {
        [self.values[self.degree], self.values[self.count()]]
    }

    /// The ends of the spans, ascending and distinct.
    pub fn breaks(&self) -> Vec<f64> {
        let mut breaks = self.values[self.degree..=self.count()].to_vec();
        breaks.dedup();
        breaks
    }

    /// The first control point that has support between two breaks, and the knots that apply there.
    pub(super) fn window(&self, low: f64, high: f64) -> (usize, Self) {
        let first = self.values.partition_point(|&knot| knot <= low) - 1 - self.degree;
        let last = self.values.partition_point(|&knot| knot < high) + self.degree;
        let mut values = self.values[first..=last].to_vec();
        // The outermost knots shape nothing in the domain.
        (values[0], values[last - first]) = (values[1], values[last - first - 1]);
        (
            first,
            Self {
                degree: self.degree,
                values,
            },
        )
    }

    /// The first control point that has support at `parameter`, and the basis functions of it and
    /// those after it.
    pub fn basis(&self, parameter: f64) -> (usize, Basis) {
        self.basis_of_degree(parameter, self.degree)
    }

    /// The same, and the derivatives of those functions.
    pub fn basis_with_slopes(&self, parameter: f64) -> (usize, Basis, Basis) {
        let (first, lower) = self.basis_of_degree(parameter, self.degree - 1);
        let [start, end] = self.domain();
        let at = parameter.max(start).min(end);
        let [mut basis, mut slopes]: [Basis; 2] = [(); 2].map(|()| smallvec![0.0; self.degree + 1]);
        // The last round of the recurrence, with its derivative.
        for (index, value) in lower.into_iter().enumerate() {
            let (low, high) = (
                self.values[first + 1 + index],
                self.values[first + 1 + index + self.degree],
            );
            let share = value / (high - low);
            basis[index] += share * (high - at);
            basis[index + 1] = share * (at - low);
            slopes[index] -= share * self.degree as f64;
            slopes[index + 1] = share * self.degree as f64;
        }
        (first, basis, slopes)
    }

    /// The functions of a lower degree on the same knots. The index is that of [`Self::basis`].
    fn basis_of_degree(&self, parameter: f64, highest: usize) -> (usize, Basis) {
        let ([start, end], knots) = (self.domain(), &self.values[..]);
        let at = parameter.max(start).min(end);
        // The end of the domain belongs to the last span that is not empty.
        let span = knots.partition_point(|&knot| knot <= at && knot < end) - 1;
        let mut basis: Basis = smallvec![1.0; highest + 1];
        let values = &mut basis[..];
        // The Cox-de Boor recurrence: each function divides its value between two of the next
        // degree.
        for degree in 1..=highest {
            let mut carried = 0.0;
            for index in 0..degree {
                let (low, high) = (knots[span + 1 + index - degree], knots[span + 1 + index]);
                let passed = values[index] * ((at - low) / (high - low));
                values[index] = carried + (values[index] - passed);
                carried = passed;
            }
            values[degree] = carried;
        }
        (span - self.degree, basis)
    }
}

fn check_degree(degree: usize, count: usize, is_periodic: bool) -> Result<(), SplineError> {
    let (needed, highest) = if is_periodic {
        (3, count)
    } else {
        (2, count.saturating_sub(1))
    };
    if count < needed {
        Err(SplineError::TooFewPoints { needed, count })
    } else if degree > highest {
        Err(SplineError::DegreeTooHigh {
            degree,
            count,
            highest,
        })
    } else if !(1..=MAX_DEGREE).contains(&degree) {
        Err(SplineError::DegreeOutOfRange {
            degree,
            limit: MAX_DEGREE,
        })
    } else {
        Ok(())
    }
}
