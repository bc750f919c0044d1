//! The smooth way of a profile through its stations, and the patch that an edge traces along it.

use super::piece::{Edge, Piece};
use super::side::Side;
use crate::geometry::{Control, Knots, Patch, Spline};
use crate::math::{Affine, Vec3};

/// A B-spline whose control points are placements.
pub struct Motion {
    knots: Knots,
    controls: Vec<Affine>,
}

impl Motion {
    /// It is at `stations` at the rising `levels`. With one more level than stations, it is a loop.
    pub fn through(stations: &[Affine], levels: &[f64]) -> Option<Self> {
        if levels.len() == 2 {
            return Some(Self {
                knots: Knots::clamped(1, 2).ok()?,
                controls: stations.to_vec(),
            });
        }
        let column = |index: usize| {
            let points = stations
                .iter()
                .map(|station| Vec3::from(station.to_cols_array_2d()[index]));
            Spline::through(&points.collect::<Vec<_>>(), levels).ok()
        };
        let columns = [column(0)?, column(1)?, column(2)?, column(3)?];
        let control = |index: usize| {
            Affine::from_cols_array_2d(
                &columns
                    .each_ref()
                    .map(|it| it.controls()[index].point.to_array()),
            )
        };
        let knots = columns[0].knots().clone();
        Some(Self {
            controls: (0..knots.count()).map(control).collect(),
            knots,
        })
    }

    /// `edge` may have more points than `piece`, which only divide its chords.
    pub fn patch(&self, piece: &Piece, edge: &Edge) -> Option<Patch> {
        let points: Vec<Vec3> = edge
            .chain
            .iter()
            .filter_map(|&point| piece.points.get(point as usize))
            .copied()
            .collect();
        let (mut pieces, mut breaks) = (Vec::new(), vec![0.0]);
        for (side, ends) in Side::all_of(&edge.curve, &points, f64::INFINITY)
            .iter()
            .zip(points.windows(2))
        {
            pieces.push(side.piece([0.0, 1.0], [ends[0], ends[1]])?);
            breaks.push(breaks[breaks.len() - 1] + side.length(ends[0].distance(ends[1])));
        }
        let row = Spline::of_pieces(&pieces, &breaks)?;
        let placed = self.controls.iter().flat_map(|placement| {
            row.controls().iter().map(|it| Control {
                point: placement.transform_point3(it.point),
                ..*it
            })
        });
        Patch::new([self.knots.clone(), row.knots().clone()], placed.collect()).ok()
    }
}
