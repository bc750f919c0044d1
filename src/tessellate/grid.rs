//! A surface, divided along its coordinates.
//!
//! The cells make a polyhedron that stands for the surface in every shape that uses the grid. On a
//! surface of revolution the lines are parallels and meridians, and each cell is planar.

use std::f64::consts::TAU;

use smallvec::{SmallVec, smallvec};

use crate::geometry::{EdgeCurve, Parametric, Revolution};
use crate::math::{Affine, Plane, Vec2, Vec3, find_root, wrap_angle};

#[derive(Clone)]
pub struct SurfaceGrid<S = Revolution> {
    pub surface: S,
    /// The values of u and of v, ascending. A closed coordinate goes on from its last to its first.
    pub(super) lines: [Vec<f64>; 2],
}

/// Where a point is in a grid, along each coordinate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GridLocation {
    /// The line that it is on or after.
    pub lines: [usize; 2],
    /// How far it is towards the next line. This is exactly zero on a line.
    pub fractions: [f64; 2],
}

impl SurfaceGrid {
    /// `around` and `along` hold the angles of u and v, from 0 to 2π. A cylinder or a cone needs no
    /// lines of v, and has one row of cells.
    pub fn new(surface: Revolution, around: Vec<f64>, along: Vec<f64>) -> Self {
        let along = if surface.meridian.is_closed() {
            along
        } else {
            let [low, high] = surface.v_range();
            let is_inner = |v: &f64| (low + 1e-7..high - 1e-7).contains(v);
            let mut lines: Vec<f64> = along
                .into_iter()
                .map(wrap_angle)
                .filter(is_inner)
                .chain([low, high])
                .collect();
            lines.sort_unstable_by(f64::total_cmp);
            lines
        };
        Self {
            surface,
            lines: [around, along],
        }
    }

    pub fn transformed(&self, placement: &Affine) -> Self {
        let mut lines = self.lines.clone();
        // The frame stays right-handed, so a mirror reverses u.
        if placement.matrix3.determinant() < 0.0 {
            lines[0].reverse();
            lines[0].iter_mut().for_each(|u| *u = TAU - *u);
        }
        Self {
            surface: self.surface.transformed(placement),
            lines,
        }
    }

    /// Makes the row of a cylinder or a cone reach over `points` too.
    pub(super) fn cover(&mut self, points: impl Iterator<Item = Vec3>) {
        if let (true, [low, high]) = (self.surface.is_ruled(), &mut self.lines[1][..]) {
            for v in points.map(|point| self.surface.coordinate(1, point)) {
                (*low, *high) = (low.min(v), high.max(v));
            }
        }
    }
}

impl<S: Parametric> SurfaceGrid<S> {
    pub fn lines(&self, axis: usize) -> &[f64] {
        &self.lines[axis]
    }

    pub fn is_closed(&self, axis: usize) -> bool {
        self.surface.is_closed(axis)
    }

    pub fn cell_count(&self, axis: usize) -> usize {
        self.lines[axis].len() - usize::from(!self.is_closed(axis))
    }

    /// The index after `index`, for lines and cells alike.
    pub fn after(&self, axis: usize, index: usize) -> usize {
        (index + 1) % self.lines[axis].len()
    }

    /// The cells on the two sides of a line.
    pub fn cells_beside(&self, axis: usize, line: usize) -> SmallVec<[usize; 2]> {
        let count = self.lines[axis].len();
        let cells = [(line + count - 1) % count, line];
        cells
            .into_iter()
            .filter(|&cell| cell < self.cell_count(axis))
            .collect()
    }

    /// The cells along one coordinate that hold a location, or have it on their border.
    pub(super) fn cells_at(&self, axis: usize, location: &GridLocation) -> SmallVec<[usize; 2]> {
        if location.fractions[axis] == 0.0 {
            self.cells_beside(axis, location.lines[axis])
        } else {
            smallvec![location.lines[axis]]
        }
    }

    fn span(&self, axis: usize, cell: usize) -> [f64; 2] {
        let lines = &self.lines[axis];
        [
            lines[cell],
            lines.get(cell + 1).map_or(lines[0] + TAU, |&next| next),
        ]
    }

    pub fn node(&self, [i, j]: [usize; 2]) -> Vec3 {
        self.surface
            .at(Vec2::new(self.lines[0][i], self.lines[1][j]))
    }

    /// Whether a line of v is a single point.
    pub(super) fn is_pole(&self, line: usize) -> bool {
        self.surface.is_pole(self.node([0, line]))
    }

    /// A point within `touch` of a line is on it.
    pub fn locate(&self, point: Vec3, touch: f64) -> GridLocation {
        let (coordinates, speeds) = (
            self.surface.coordinates(point),
            self.surface.speeds_at(point),
        );
        let along = |axis: usize| {
            let lines = &self.lines[axis];
            let mut value = coordinates[axis];
            if self.is_closed(axis) && value < lines[0] {
                value += TAU;
            }
            let cell = lines
                .partition_point(|&line| line <= value)
                .clamp(1, self.cell_count(axis))
                - 1;
            let [low, high] = self.span(axis, cell);
            let (past, short) = (value - low, high - value);
            if past.min(short) * speeds[axis] > touch {
                (cell, past / (high - low))
            } else {
                (
                    if past <= short {
                        cell
                    } else {
                        self.after(axis, cell)
                    },
                    0.0,
                )
            }
        };
        let [(i, s), (j, t)] = [0, 1].map(along);
        GridLocation {
            lines: [i, j],
            fractions: [s, t],
        }
    }

    /// The outward plane of a cell.
    pub fn plane(&self, [i, j]: [usize; 2]) -> Plane {
        self.surface
            .plane_across([self.span(0, i), self.span(1, j)])
    }

    /// The signed distance of a point near the surface from the cell that it is over.
    pub fn distance_to_cells(&self, point: Vec3) -> f64 {
        let [i, j] = self.locate(point, 0.0).lines;
        self.plane([i, j.min(self.cell_count(1) - 1)])
            .distance(point)
    }

    /// The fractions at which a curve on the surface crosses the grid's lines. Between each two
    /// `breaks` it is nearly straight.
    pub(super) fn crossings(&self, curve: &EdgeCurve, breaks: &[f64], touch: f64) -> Vec<f64> {
        let mut crossings = Vec::new();
        for axis in 0..if self.surface.is_ruled() { 1 } else { 2 } {
            let coordinate = |fraction: f64| self.surface.coordinates(curve.at(fraction))[axis];
            let samples = breaks.iter().map(|&fraction| {
                let point = curve.at(fraction);
                (
                    fraction,
                    self.surface.coordinates(point)[axis],
                    self.surface.speeds_at(point)[axis],
                )
            });
            for pair in samples.collect::<Vec<_>>().windows(2) {
                let [(from, start, _), (to, end, _)] = [pair[0], pair[1]];
                let change = wrap_angle(end - start);
                // It runs along this coordinate's line, or it ends at a pole, where u means nothing.
                if change.abs() * pair[0].2.min(pair[1].2) <= touch {
                    continue;
                }
                let (lines, low) = (&self.lines[axis], start + change.min(0.0));
                let low = if self.is_closed(axis) {
                    low.rem_euclid(TAU)
                } else {
                    low
                };
                // A line at a break may be claimed from both sides, but must be from one.
                let margin = touch / pair[0].2.max(pair[1].2);
                let first = lines.partition_point(|&line| line < low - margin);
                let ahead = lines[first..]
                    .iter()
                    .copied()
                    .chain(lines.iter().map(|line| line + TAU));
                for line in ahead.take_while(|&line| line <= low + change.abs() + margin) {
                    let [before, after] = [start, end].map(|value| wrap_angle(value - line));
                    crossings.push(if before * after < 0.0 {
                        find_root(
                            |fraction| wrap_angle(coordinate(fraction) - line),
                            (from, before),
                            (to, after),
                        )
                    } else if before.abs() <= after.abs() {
                        from
                    } else {
                        to
                    });
                }
            }
        }
        crossings
    }
}
