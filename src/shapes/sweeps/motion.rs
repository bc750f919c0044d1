//! The smooth motion of a profile through its placements, and the spline surface that an edge
//! sweeps.

use super::component::{Component, ComponentEdge};
use super::curve_segment::CurveSegment;
use crate::geometry::{ControlPoint, Knots, NurbsSurface, Spline};
use crate::math::{Affine, Vec3};

/// A B-spline whose control points are placements.
pub struct Motion {
    knots: Knots,
    controls: Vec<Affine>,
}

impl Motion {
    /// It is at `placements` at the rising `levels`. With one more level than placements, it is a
    /// loop.
    pub fn through(placements: &[Affine], levels: &[f64]) -> Option<Self> {
        if levels.len() == 2 {
            return Some(Self {
                knots: Knots::clamped(1, 2).ok()?,
                controls: placements.to_vec(),
            });
        }
        let column = |index: usize| {
            let points = placements
                .iter()
                .map(|placement| Vec3::from(placement.to_cols_array_2d()[index]));
            Spline::interpolate(&points.collect::<Vec<_>>(), levels).ok()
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

    /// `edge` may have more points than `component`, which only divide its chords.
    pub fn patch(&self, component: &Component, edge: &ComponentEdge) -> Option<NurbsSurface> {
        let points: Vec<Vec3> = edge
            .chain
            .iter()
            .filter_map(|&point| component.points.get(point as usize))
            .copied()
            .collect();
        let (mut beziers, mut breaks) = (Vec::new(), vec![0.0]);
        for (side, ends) in CurveSegment::all_of(&edge.curve, &points, f64::INFINITY)
            .iter()
            .zip(points.windows(2))
        {
            beziers.push(side.bezier([0.0, 1.0], [ends[0], ends[1]])?);
            breaks.push(breaks[breaks.len() - 1] + side.length(ends[0].distance(ends[1])));
        }
        let row = Spline::from_bezier_segments(&beziers, &breaks)?;
        let placed = self.controls.iter().flat_map(|placement| {
            row.controls().iter().map(|it| ControlPoint {
                point: placement.transform_point3(it.point),
                ..*it
            })
        });
        NurbsSurface::new([self.knots.clone(), row.knots().clone()], placed.collect()).ok()
    }
}
