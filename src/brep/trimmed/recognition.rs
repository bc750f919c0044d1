//! Finds the path of an edge: the simplest curve that joins its vertices, follows its facets and lies on its carriers.

use std::f64::consts::TAU;

use super::carriers::{Carrier, Carriers};
use super::conic::ellipse_through;
use super::seams::wrapped;
use super::{Path, Precision, fitting};
use crate::geometry::{Chart, Spline};
use crate::math::{Plane, Vec3, angle_of};

/// An edge is followed along about this many of its points, to tell which way round it goes.
const WAYPOINTS: usize = 16;

/// An edge whose path is sought.
pub struct Course<'a, 'charts> {
    pub carriers: &'a Carriers<'charts>,
    /// The points of its facets.
    pub chain: &'a [Vec3],
    /// Its true vertices.
    pub ends: [Vec3; 2],
    pub is_closed: bool,
    /// How far a curve may be from the carriers: more than its vertices are, and than a fitted one would be.
    pub allowance: f64,
    pub precision: Precision,
}

impl Course<'_, '_> {
    pub fn path(&self) -> Option<Path> {
        let planes = self.carriers.0.iter().filter_map(|it| {
            if let Carrier::Plane(plane) = it {
                Some(plane)
            } else {
                None
            }
        });
        let splines = self.carriers.0.iter().filter_map(|it| {
            if let Carrier::Spline(spline) = it {
                Some(spline)
            } else {
                None
            }
        });
        if self.carriers.are_flat() {
            return self.line();
        }
        (self.line().filter(|line| self.holds(line)))
            .or_else(|| planes.into_iter().find_map(|plane| self.section(plane)))
            .or_else(|| splines.into_iter().find_map(|spline| self.part_of(spline)))
            .or_else(|| self.through(fitting::guides(self)?))
    }

    /// For a curve that the carriers do not name.
    fn through(&self, guides: Vec<Vec3>) -> Option<Path> {
        let last = guides.len() - 1;
        let [a, b, c] = if self.is_closed {
            [0, last / 3, 2 * last / 3]
        } else {
            [0, last / 2, last]
        }
        .map(|it| guides[it]);
        let normal = (b - a).cross(c - a);
        let flat = normal.try_normalize().and_then(|unit| {
            let way = ((c - a) * (b - a).length_squared() - (b - a) * (c - a).length_squared())
                .cross(normal);
            let spoke = way / (2.0 * normal.length_squared());
            self.ellipse(a + spoke, [spoke, unit.cross(spoke)])
                .or_else(|| self.section(&Plane::through(a, unit)))
                .or_else(|| {
                    let reach = if self.is_closed {
                        last - last.div_ceil(5)
                    } else {
                        last
                    };
                    let (center, axes) =
                        ellipse_through([0, 1, 2, 3, 4].map(|it| guides[it * reach / 4]), unit)?;
                    self.ellipse(center, axes)
                })
        });
        let lines = self.charts().filter_map(|chart| {
            if let Chart::Patched(it) = chart {
                it.lines_through(b)
            } else {
                None
            }
        });
        flat.or_else(|| lines.flatten().find_map(|line| self.part_of(&line)))
            .or_else(|| fitting::fit(self, guides).map(Path::Spline))
    }

    fn charts(&self) -> impl Iterator<Item = &Chart> {
        self.carriers.0.iter().filter_map(Carrier::chart)
    }

    fn holds(&self, path: &Path) -> bool {
        let count = (2 * path.parts()).clamp(5, 33);
        let inner = (0..count).map(|index| path.at((index as f64 + 0.5) / count as f64));
        [0.0, 1.0]
            .iter()
            .zip(self.ends)
            .all(|(&share, end)| path.at(share).distance(end) <= self.precision.gap)
            && inner
                .into_iter()
                .all(|point| self.carriers.miss(point) <= self.allowance)
    }

    /// `None` if the vertices have met or passed each other. Facets may be as short as they like.
    fn line(&self) -> Option<Path> {
        let given = [self.chain[0], self.chain[self.chain.len() - 1]];
        let way = (given[1] - given[0]).normalize_or_zero();
        (!self.is_closed
            && (self.ends == given || (self.ends[1] - self.ends[0]).dot(way) > self.precision.gap))
            .then_some(Path::Line(self.ends))
    }

    fn section(&self, plane: &Plane) -> Option<Path> {
        self.charts().find_map(|chart| {
            let Chart::Revolution(turned) = chart else {
                return None;
            };
            turned
                .section(plane)
                .and_then(|(center, axes)| self.ellipse(center, axes))
        })
    }

    /// From conjugate axes.
    fn ellipse(&self, center: Vec3, [a, b]: [Vec3; 2]) -> Option<Path> {
        let mut axes = Path::principal_axes([a, b]);
        let is_circle = axes[0].length() - axes[1].length() <= self.precision.fit;
        // A longer one would lose the digits that the edge needs.
        if axes[0].length() > 1e4 * self.precision.size || axes[1].length() <= self.precision.gap {
            return None;
        } else if is_circle {
            let normal = a.cross(b).normalize();
            let first = (self.ends[0] - center)
                .reject_from_normalized(normal)
                .try_normalize()?
                * axes[0].length();
            axes = [first, normal.cross(first)];
        }
        let angle = |point: Vec3| {
            angle_of(
                axes.map(|axis| (point - center).dot(axis) / axis.length_squared())
                    .into(),
            )
        };
        let (start, sweep) = self.follow(angle, Some(TAU))?;
        let angles = [start * sweep.signum(), start * sweep.signum() + sweep.abs()];
        let path = Path::Ellipse {
            center,
            axes: [axes[0], axes[1] * sweep.signum()],
            angles,
            is_circle,
        };
        (sweep.abs() * axes[1].length() > self.precision.gap && self.holds(&path)).then_some(path)
    }

    fn part_of(&self, spline: &Spline) -> Option<Path> {
        let [first, last] = spline.knots().domain();
        let is_loop = spline.at(first).distance(spline.at(last)) <= self.precision.fit;
        let (mut start, sweep) = self.follow(
            |point| spline.nearest(point).0,
            is_loop.then_some(last - first),
        )?;
        let ([behind, ahead], slack) = (
            if sweep > 0.0 {
                [first, last]
            } else {
                [last, first]
            },
            1e-7 * (last - first),
        );
        if is_loop && (start - ahead).abs() <= slack {
            start = behind;
        }
        let beyond = (start + sweep - ahead) * sweep.signum();
        let part = if sweep.abs() <= slack {
            return None;
        } else if beyond <= slack {
            spline.part(start, (start + sweep).clamp(first, last))
        } else {
            spline
                .part(start, ahead)
                .joined(&spline.part(behind, behind + beyond * sweep.signum()))
        };
        Some(Path::Spline(part)).filter(|path| self.holds(path))
    }

    /// Where the edge starts on a curve, and how far it runs. `None` if that is not the way that its facets run.
    fn follow(&self, parameter: impl Fn(Vec3) -> f64, period: Option<f64>) -> Option<(f64, f64)> {
        let step = |from: f64, to: f64| {
            period.map_or(to - from, |period| {
                wrapped((to - from) / period * TAU) / TAU * period
            })
        };
        let stride = self.chain.len().div_ceil(WAYPOINTS);
        let waypoints: Vec<f64> = self
            .chain
            .iter()
            .step_by(stride)
            .chain(self.chain.last())
            .map(|&point| parameter(point))
            .collect();
        let faceted: f64 = waypoints
            .windows(2)
            .map(|pair| step(pair[0], pair[1]))
            .sum();
        let [start, end] = self.ends.map(parameter);
        let sweep = step(start, waypoints[0]) + faceted + step(waypoints[waypoints.len() - 1], end);
        let is_once = period.is_none_or(|period| sweep.abs() <= period * (1.0 + 1e-9));
        (sweep * faceted > 0.0 && is_once).then_some((start, sweep))
    }
}
