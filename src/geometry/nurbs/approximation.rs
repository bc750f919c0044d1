//! Splines that follow a given function to within a tolerance.

use super::{ControlPoint, Knots, Spline};
use crate::math::Vec3;

/// The error falls with the eighth power of the span, so a turn of a helix takes about 20 spans to
/// come within 10⁻⁹ of its radius. A cubic would take 250.
const DEGREE: usize = 7;

/// A span that is still too far off after this many halvings holds a jump.
const MAX_ROUNDS: usize = 12;
/// A function that needs more rounds than this is taken to have kinks.
const SMOOTH_ROUNDS: usize = 7;
/// Kinks are located to within this parameter, and a function with more than this many is noise.
const LEAST_SPAN: f64 = 1e-9;
const MAX_SPANS: usize = 1000;

/// A parameter at which an approximation has a knot.
#[derive(Clone, Copy)]
pub struct Breakpoint {
    pub at: f64,
    /// How many derivatives of the function are continuous there.
    pub continuity: usize,
}

impl Breakpoint {
    pub fn smooth(at: f64) -> Self {
        Self {
            at,
            continuity: usize::MAX,
        }
    }

    /// The ends of `spans` equal spans from 0 to 1.
    pub fn uniform(spans: usize) -> Vec<Self> {
        let spans = spans.max(1);
        (0..=spans)
            .map(|end| Self::smooth(end as f64 / spans as f64))
            .collect()
    }
}

impl Spline {
    /// `N` clamped splines on the same knots, each within `tolerance` of one of the points that
    /// `function` gives, and exactly at it at both ends. `breakpoints` rise from the first
    /// parameter to the last. `None` if the function is less smooth than they say.
    pub fn approximate<const N: usize>(
        function: impl Fn(f64) -> [Vec3; N],
        breakpoints: Vec<Breakpoint>,
        tolerance: f64,
    ) -> Option<[Self; N]> {
        Self::refined(function, breakpoints, tolerance, MAX_ROUNDS)
    }

    /// The same from 0 to 1, for a continuous function that may have kinks at unknown parameters.
    ///
    /// If a few halvings do not fit it, each span is made as long as it can be. One then ends at each
    /// kink, where halving would have left a cluster of tiny ones.
    pub fn approximate_with_kinks<const N: usize>(
        function: impl Fn(f64) -> [Vec3; N],
        tolerance: f64,
    ) -> Option<[Self; N]> {
        if let Some(smooth) =
            Self::refined(&function, Breakpoint::uniform(1), tolerance, SMOOTH_ROUNDS)
        {
            return Some(smooth);
        }
        let corner = |at: f64| Breakpoint { at, continuity: 0 };
        let fits = |from: f64, to: f64| {
            Self::refined(
                &function,
                vec![corner(from), corner(to.min(1.0))],
                tolerance,
                1,
            )
            .is_some()
        };
        let (mut from, mut breakpoints) = (0.0, vec![corner(0.0)]);
        while !fits(from, 1.0) {
            let (mut good, mut bad) = (from, 1.0);
            // It need not be found exactly, unless a kink lies just ahead.
            while bad - good > LEAST_SPAN
                && (bad - good > (good - from) / 4.0 || !fits(good, 2.0 * bad - good))
            {
                let middle = good.midpoint(bad);
                *if fits(from, middle) {
                    &mut good
                } else {
                    &mut bad
                } = middle;
            }
            if good == from || breakpoints.len() > MAX_SPANS {
                return None;
            }
            from = good;
            breakpoints.push(corner(from));
        }
        breakpoints.push(corner(1.0));
        Self::refined(function, breakpoints, tolerance, 1)
    }

    /// `None` if it takes more `rounds` of halving spans.
    fn refined<const N: usize>(
        function: impl Fn(f64) -> [Vec3; N],
        mut breakpoints: Vec<Breakpoint>,
        tolerance: f64,
        rounds: usize,
    ) -> Option<[Self; N]> {
        for _ in 0..rounds {
            let knots = knots_at(&breakpoints)?;
            let sites = greville_abscissae(&knots);
            let controls = collocate(
                &knots,
                &sites,
                sites.iter().map(|&at| function(at)).collect(),
            );
            let splines: [Self; N] = std::array::from_fn(|index| Self {
                knots: knots.clone(),
                controls: controls
                    .iter()
                    .map(|row| ControlPoint::from(row[index]))
                    .collect(),
            });

            // The error vanishes at the sites and peaks between them. Halve each span where it is
            // too large.
            let is_close = |at: f64| {
                let mut pairs = splines.iter().zip(function(at));
                pairs.all(|(spline, wanted)| spline.at(at).distance(wanted) <= tolerance)
            };
            let mut coarse_spans: Vec<usize> = sites
                .windows(2)
                .map(|pair| pair[0].midpoint(pair[1]))
                .filter(|&at| !is_close(at))
                .map(|at| {
                    breakpoints
                        .partition_point(|it| it.at <= at)
                        .min(breakpoints.len() - 1)
                })
                .collect();
            if coarse_spans.is_empty() {
                return Some(splines);
            }
            coarse_spans.dedup();
            let middles: Vec<Breakpoint> = coarse_spans
                .iter()
                .map(|&end| {
                    Breakpoint::smooth(breakpoints[end - 1].at.midpoint(breakpoints[end].at))
                })
                .collect();
            breakpoints.extend(middles);
            breakpoints.sort_by(|a, b| a.at.total_cmp(&b.at));
        }
        None
    }
}

/// Clamped knots that allow just the discontinuities of `breakpoints`.
fn knots_at(breakpoints: &[Breakpoint]) -> Option<Knots> {
    let mut values = Vec::new();
    for (index, breakpoint) in breakpoints.iter().enumerate() {
        let multiplicity = if index == 0 || index + 1 == breakpoints.len() {
            DEGREE + 1
        } else {
            DEGREE - breakpoint.continuity.min(DEGREE - 1)
        };
        values.extend(std::iter::repeat_n(breakpoint.at, multiplicity));
    }
    Knots::new(DEGREE, values.len().checked_sub(DEGREE + 1)?, values).ok()
}

/// The mean of the knots of each control point. Interpolation at these is well conditioned.
fn greville_abscissae(knots: &Knots) -> Vec<f64> {
    let inner = &knots.values()[1..knots.values().len() - 1];
    inner
        .windows(DEGREE)
        .map(|own| (own.iter().sum::<f64>() / DEGREE as f64).clamp(own[0], own[DEGREE - 1]))
        .collect()
}

/// The control points of the splines that have `values` at `sites`.
fn collocate<const N: usize>(
    knots: &Knots,
    sites: &[f64],
    mut values: Vec<[Vec3; N]>,
) -> Vec<[Vec3; N]> {
    // The matrix is banded. Column `j` of row `i` is stored at `DEGREE + j - i`.
    let mut band = vec![[0.0; 2 * DEGREE + 1]; sites.len()];
    for (row, &site) in sites.iter().enumerate() {
        let (first, basis) = knots.basis(site);
        band[row][DEGREE + first - row..][..=DEGREE].copy_from_slice(&basis);
    }
    let subtract = |values: &mut [[Vec3; N]], row: usize, other: usize, factor: f64| {
        values[row] =
            std::array::from_fn(|index| values[row][index] - values[other][index] * factor);
    };

    // It is also totally positive, so Gaussian elimination needs no pivoting.
    for pivot in 0..sites.len() {
        let pivot_row = band[pivot];
        for row in pivot + 1..sites.len().min(pivot + DEGREE + 1) {
            let factor = band[row][DEGREE + pivot - row] / pivot_row[DEGREE];
            for (entry, above) in band[row][DEGREE + pivot - row..]
                .iter_mut()
                .zip(&pivot_row[DEGREE..])
            {
                *entry -= factor * above;
            }
            subtract(&mut values, row, pivot, factor);
        }
    }
    for row in (0..sites.len()).rev() {
        for column in row + 1..sites.len().min(row + DEGREE + 1) {
            subtract(&mut values, row, column, band[row][DEGREE + column - row]);
        }
        values[row] = values[row].map(|value| value / band[row][DEGREE]);
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::unit_at;

    #[test]
    fn a_helix_with_a_kink_is_followed_everywhere() {
        let function = |at: f64| [unit_at(20.0 * at).extend((at - 0.25).abs())];
        let mut breakpoints = Breakpoint::uniform(4);
        breakpoints[1].continuity = 0;
        let [spline] = Spline::approximate(function, breakpoints, 1e-9).unwrap();
        assert!(spline.controls().len() < 150);
        for at in (0..=997).map(|step| f64::from(step) / 997.0) {
            assert!(spline.at(at).distance(function(at)[0]) < 2e-9, "{at}");
        }
    }

    #[test]
    fn a_jump_is_refused() {
        let step = |at: f64| [Vec3::splat(f64::from(u8::from(at > 0.3)))];
        assert!(Spline::approximate(step, Breakpoint::uniform(1), 1e-9).is_none());
    }
}
