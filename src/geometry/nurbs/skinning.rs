//! Bézier segments of curves, and the surface that is skinned through rows of them.

use super::{ControlPoint, Knots, NurbsSurface, Spline};
use crate::math::Vec3;

/// The control points of a rational Bézier curve.
pub type Bezier = Vec<ControlPoint>;

impl Spline {
    /// The curve between two parameters of one knot span, in either order. Its end weights are 1.
    pub fn bezier_segment(&self, from: f64, to: f64) -> Bezier {
        let (degree, middle) = (self.knots.degree(), from.midpoint(to));
        // Bézier control point `i` is the blossom at `i` copies of one end and the rest of the
        // other.
        let control = |index: usize| {
            self.blossom(
                middle,
                &[vec![to; index], vec![from; degree - index]].concat(),
            )
        };
        let mut piece: Bezier = (0..=degree).map(control).collect();
        // Weights in a geometric series change the speed along the curve, and not its shape.
        let (start, end) = (piece[0].weight, piece[degree].weight);
        for (index, control) in piece.iter_mut().enumerate() {
            control.weight /= start * libm::pow(end / start, index as f64 / degree as f64);
        }
        piece
    }

    /// The curve that has one of `pieces` between each two `breaks`. Their end weights are 1.
    pub fn from_bezier_segments(pieces: &[Bezier], breaks: &[f64]) -> Option<Self> {
        Self::from_segments_at_degree(pieces, breaks, pieces.iter().map(Vec::len).max()? - 1)
    }

    fn from_segments_at_degree(pieces: &[Bezier], breaks: &[f64], degree: usize) -> Option<Self> {
        let rest = pieces
            .iter()
            .flat_map(|piece| elevated(piece, degree).split_off(1));
        let controls: Vec<ControlPoint> = [pieces[0][0]].into_iter().chain(rest).collect();
        let inner = breaks
            .iter()
            .flat_map(|&knot| std::iter::repeat_n(knot, degree));
        let values = [breaks[0]]
            .into_iter()
            .chain(inner)
            .chain([breaks[breaks.len() - 1]]);
        Some(Self {
            knots: Knots::new(degree, controls.len(), values.collect()).ok()?,
            controls,
        })
    }
}

/// Degree elevation, one degree at a time.
fn elevated(curve: &Bezier, degree: usize) -> Bezier {
    (curve.len()..=degree).fold(curve.clone(), |curve, next| {
        let inner = (1..next).map(|index| {
            ControlPoint::mix(curve[index], curve[index - 1], index as f64 / next as f64)
        });
        [curve[0]]
            .into_iter()
            .chain(inner)
            .chain([curve[next - 1]])
            .collect()
    })
}

impl NurbsSurface {
    /// The patch whose curve along v at each of `levels` is a row of `rows`. A row has a piece
    /// between each two `breaks`, with end weights of 1. Along u the patch is ruled between two
    /// rows, and through more it is a cubic interpolant in homogeneous coordinates. `None` if that
    /// makes a weight negative.
    pub fn skinned(rows: &[Vec<Bezier>], levels: &[f64], breaks: &[f64]) -> Option<Self> {
        // Raise all rows to one degree, so that they share their knots.
        let degree = rows.iter().flatten().map(Vec::len).max()? - 1;
        let joined = rows
            .iter()
            .map(|row| Spline::from_segments_at_degree(row, breaks, degree));
        let joined: Vec<Spline> = joined.collect::<Option<_>>()?;
        let along = joined[0].knots.clone();
        let rows: Vec<Vec<ControlPoint>> = joined.into_iter().map(|row| row.controls).collect();
        if rows.len() == 2 {
            return Self::new([Knots::clamped(1, 2).ok()?, along], rows.concat()).ok();
        }
        // Interpolate each column in homogeneous form: the weighted points, and the weights as x.
        let column = |index: usize| {
            let through = |part: fn(ControlPoint) -> Vec3| {
                Spline::interpolate(
                    &rows.iter().map(|row| part(row[index])).collect::<Vec<_>>(),
                    levels,
                )
                .ok()
            };
            through(|control| control.point * control.weight)
                .zip(through(|control| Vec3::X * control.weight))
        };
        let columns: Vec<(Spline, Spline)> =
            (0..along.count()).map(column).collect::<Option<_>>()?;
        let across = columns[0].0.knots.clone();
        // Divide by the weights to return to Cartesian control points.
        let controls = (0..across.count()).flat_map(|row| {
            columns.iter().map(move |(points, weights)| {
                let weight = weights.controls[row].point.x;
                ControlPoint {
                    point: points.controls[row].point / weight,
                    weight,
                }
            })
        });
        let controls = controls.collect();
        Self::new([across, along], controls).ok()
    }
}
