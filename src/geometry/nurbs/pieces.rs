//! A spline surface cut across u into pieces, and put together again.
//!
//! A surface that passes through itself labels its facets with pieces that do not. Then the curve
//! where it meets itself is the intersection of two different surfaces, like any other edge.

use super::{NurbsSurface, Spline};
use crate::math::{Bounds, RESOLUTION, resolution_of};

impl NurbsSurface {
    /// The part between two rising values of u, with its own parameters. It is clamped along u.
    pub fn piece(&self, ends: [f64; 2]) -> Self {
        // An end that misses a knot by rounding would leave a span of no width.
        let [from, to] = ends.map(|end| {
            let mut knots = self.knots[0].values().iter().copied();
            knots
                .find(|knot| (knot - end).abs() <= RESOLUTION * (ends[1] - ends[0]))
                .unwrap_or(end)
        });
        self.with_columns(|column| self.column(column).subcurve(from, to))
    }

    /// This piece and then `next`, which continues it.
    pub fn joined(&self, next: &Self) -> Self {
        self.with_columns(|column| self.column(column).joined(&next.column(column)))
    }

    /// Whether the two are consecutive pieces of one surface: `next` starts at the value of u where
    /// this ends, with the same points and the same derivatives.
    pub fn is_continued_by(&self, next: &Self) -> bool {
        let ([own, own_across], [other, other_across]) = (&self.knots, &next.knots);
        let (degree, joint) = (own.degree(), own.domain()[1]);
        let is_clamped_at_joint = own.values().last() == Some(&joint)
            && other.values().first() == Some(&joint)
            && other.domain()[0] == joint;
        if !is_clamped_at_joint || other.degree() != degree || own_across != other_across {
            return false;
        }

        // The derivative at a clamped end is the last leg of the control polygon over the width of
        // the last span.
        let ratio = (other.values()[degree + 1] - joint) / (joint - own.values()[own.count() - 1]);
        let width = own_across.count();
        let before = &self.controls[self.controls.len() - 2 * width..];
        let resolution = resolution_of(&Bounds::of(before.iter().map(|control| control.point)));
        (0..width).all(|column| {
            let [inner, end] = [column, width + column].map(|index| before[index]);
            let [start, second] = [column, width + column].map(|index| next.controls[index]);
            let predicted = end.point + (end.point - inner.point) * ratio;
            (end.weight - start.weight).abs() <= RESOLUTION * end.weight
                && end.point.distance(start.point) <= resolution
                && second.point.distance(predicted) <= resolution * (1.0 + ratio)
        })
    }

    /// The curve along u of one column of control points.
    fn column(&self, column: usize) -> Spline {
        let controls = self.controls[column..]
            .iter()
            .step_by(self.knots[1].count());
        Spline {
            knots: self.knots[0].clone(),
            controls: controls.copied().collect(),
        }
    }

    /// The surface with these columns, which share their knots, and with this one's knots along v.
    fn with_columns(&self, column: impl Fn(usize) -> Spline) -> Self {
        let columns: Vec<Spline> = (0..self.knots[1].count()).map(column).collect();
        let rows = 0..columns[0].controls.len();
        Self {
            controls: rows
                .flat_map(|row| columns.iter().map(move |it| it.controls[row]))
                .collect(),
            knots: [columns[0].knots.clone(), self.knots[1].clone()],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{ControlPoint, Knots};
    use crate::math::{Affine, Vec2, Vec3};

    #[test]
    fn only_consecutive_pieces_continue_each_other() {
        let mut rng = fastrand::Rng::with_seed(2);
        let controls =
            (0..27).map(|_| ControlPoint::from(Vec3::new(rng.f64(), rng.f64(), rng.f64())));
        let knots = [Knots::clamped(3, 9).unwrap(), Knots::clamped(2, 3).unwrap()];
        let whole = NurbsSurface::new(knots, controls.collect()).unwrap();
        let [first, second, third] = [[0.0, 1.7], [1.7, 4.0], [4.0, 6.0]].map(|it| whole.piece(it));
        assert!(first.is_continued_by(&second) && second.is_continued_by(&third));
        assert!(!first.is_continued_by(&third) && !second.is_continued_by(&first));
        let moved = second.transformed(&Affine::from_translation(Vec3::X * 1e-6));
        assert!(!first.is_continued_by(&moved));

        let (joined, at) = (first.joined(&second).joined(&third), Vec2::new(4.4, 0.3));
        assert!(joined.at(at).distance(whole.at(at)) < 1e-14);
    }
}
