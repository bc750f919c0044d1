//! Subcurves, concatenation and clamping of splines.

use super::{ControlPoint, Knots, NurbsSurface, Spline};

impl Spline {
    /// The curve between two different parameters, in either order. Its knots are clamped.
    pub fn subcurve(&self, from: f64, to: f64) -> Self {
        let (low, high, degree) = (from.min(to), from.max(to), self.knots.degree());
        let all = self.knots.values();
        let above = all[all.partition_point(|&knot| knot <= low)..].iter();
        let inner = above.copied().take_while(|&knot| knot < high);
        let ends = |end: f64| std::iter::repeat_n(end, degree + 1);
        let values: Vec<f64> = ends(low).chain(inner).chain(ends(high)).collect();
        // A control point is the blossom at its knots, of any span in its support. The widest is
        // taken, as extrapolating from a narrow one would lose all digits at a high degree.
        let control = |knots: &[f64]| {
            let spans = knots.windows(2).rev();
            let span = spans
                .max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])))
                .unwrap_or(knots);
            self.blossom(span[0], &knots[1..=degree])
        };
        let controls = values.windows(degree + 2).map(control).collect();
        let part = Self {
            knots: Knots::unchecked(degree, values),
            controls,
        };
        if from > to { part.reversed() } else { part }
    }

    /// This curve, and then one of its degree that starts at its end. Both are clamped.
    pub fn joined(&self, next: &Self) -> Self {
        let (own, degree) = (self.knots.values(), self.knots.degree());
        let shift = self.knots.domain()[1] - next.knots.domain()[0];
        let later = next.knots.values()[degree + 1..]
            .iter()
            .map(|knot| knot + shift);
        // Scaling all weights keeps a curve, so make the two agree at the shared control point.
        let scale = self.controls[self.controls.len() - 1].weight / next.controls[0].weight;
        let scaled = next.controls[1..].iter().map(|each| ControlPoint {
            weight: each.weight * scale,
            ..*each
        });
        Self {
            knots: Knots::unchecked(
                degree,
                own[..own.len() - 1].iter().copied().chain(later).collect(),
            ),
            controls: self.controls.iter().copied().chain(scaled).collect(),
        }
    }

    pub fn clamped(&self) -> Self {
        let [start, end] = self.knots.domain();
        self.subcurve(start, end)
    }

    fn reversed(mut self) -> Self {
        let [start, end] = self.knots.domain();
        let values = self
            .knots
            .values()
            .iter()
            .rev()
            .map(|knot| (start - knot) + end)
            .collect();
        self.controls.reverse();
        Self {
            knots: Knots::unchecked(self.knots.degree(), values),
            controls: self.controls,
        }
    }

    /// The polar form of the span that starts at or holds `parameter`, by de Boor's algorithm.
    pub(super) fn blossom(&self, parameter: f64, arguments: &[f64]) -> ControlPoint {
        let (degree, first) = (self.knots.degree(), self.knots.basis(parameter).0);
        let knots = &self.knots.values()[first..];
        let mut controls = self.controls[first..=first + degree].to_vec();
        for (level, at) in (1..).zip(arguments) {
            for index in (level..=degree).rev() {
                let fraction =
                    (at - knots[index]) / (knots[index + degree + 1 - level] - knots[index]);
                controls[index] = ControlPoint::mix(controls[index - 1], controls[index], fraction);
            }
        }
        controls[degree]
    }
}

impl NurbsSurface {
    /// The same surface, with clamped knots.
    pub fn clamped(&self) -> Self {
        self.clamp_rows_and_transpose().clamp_rows_and_transpose()
    }

    /// Clamps each row, and makes the rows the columns.
    fn clamp_rows_and_transpose(&self) -> Self {
        let [across, along] = &self.knots;
        let row = |controls: &[ControlPoint]| {
            Spline {
                knots: along.clone(),
                controls: controls.to_vec(),
            }
            .clamped()
        };
        let rows: Vec<Spline> = self.controls.chunks(along.count()).map(row).collect();
        let column = |index: usize| rows.iter().map(move |row| row.controls[index]);
        Self {
            controls: (0..rows[0].controls.len()).flat_map(column).collect(),
            knots: [rows[0].knots.clone(), across.clone()],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{Vec2, Vec3};

    fn controls(count: usize, rng: &mut fastrand::Rng) -> Vec<ControlPoint> {
        let mut control = || ControlPoint {
            point: Vec3::new(rng.f64(), rng.f64(), rng.f64()),
            weight: 0.5 + rng.f64(),
        };
        (0..count).map(|_| control()).collect()
    }

    #[test]
    fn a_subcurve_runs_along_its_curve() {
        let mut rng = fastrand::Rng::with_seed(4);
        for degree in 1..=5 {
            let knots = Knots::periodic(degree, 6).unwrap();
            let curve = Spline::new(knots.clone(), controls(knots.count(), &mut rng)).unwrap();
            for [from, to] in [[0.0, 6.0], [0.3, 0.4], [5.2, 1.0]] {
                let middle = f64::midpoint(from, to);
                for part in [
                    curve.subcurve(from, to),
                    curve
                        .subcurve(from, middle)
                        .joined(&curve.subcurve(middle, to)),
                ] {
                    let [start, end] = part.knots().domain();
                    for fraction in [0.0, 0.21, 0.5, 0.83, 1.0] {
                        let found = part.at(start + (end - start) * fraction);
                        assert!(found.distance(curve.at(from + (to - from) * fraction)) < 1e-13);
                    }
                }
            }
        }
    }

    #[test]
    fn a_narrow_first_span_costs_no_digits() {
        let points = controls(20, &mut fastrand::Rng::with_seed(6));
        let curve = Spline::new(Knots::clamped(7, 20).unwrap(), points).unwrap();
        let part = curve.subcurve(0.9999, 12.0).clamped();
        assert!(part.at(3.3).distance(curve.at(3.3)) < 1e-11);
    }

    #[test]
    fn clamping_keeps_a_surface() {
        let mut rng = fastrand::Rng::with_seed(5);
        let knots = [
            Knots::periodic(3, 4).unwrap(),
            Knots::periodic(2, 5).unwrap(),
        ];
        let patch = NurbsSurface::new(knots, controls(49, &mut rng)).unwrap();
        let clamped = patch.clamped();
        assert!(clamped.controls()[0].point.distance(patch.at(Vec2::ZERO)) < 1e-14);
        let index = Vec2::new(3.3, 0.7);
        assert!(clamped.at(index).distance(patch.at(index)) < 1e-14);
    }
}
