//! Chooses the lines of a grid on a B-spline surface.

use std::f64::consts::TAU;

use super::grid::SurfaceGrid;
use crate::geometry::{Parametric, PlacedPatch};
use crate::math::{Plane, Vec2, Vec3, distance_to_segment, wrap_angle};

/// Each halving quarters the deviation, so this reaches any tolerance that the facet limit admits.
const MAX_HALVINGS: usize = 16;

/// Lines this near are one, as a fraction of the whole range.
const PIN_SPREAD: f64 = 1e-6;

/// A line of the patch's own yields to a pin that is this near, as a fraction of the shorter span
/// beside it. A contact is as good as tangent for some way, and a line there would widen it.
const OWN_LINE_SPREAD: f64 = 1.0 / 16.0;

impl SurfaceGrid<PlacedPatch> {
    /// Lines at the knots and through `pins`, with more between them until every cell is within
    /// `tolerance`. `None` if that takes over `max_cells`.
    pub fn on_patch(
        surface: PlacedPatch,
        pins: &[Vec2],
        tolerance: f64,
        max_cells: usize,
    ) -> Option<Self> {
        // While they are chosen, the lines of a closed coordinate also hold 2π.
        let mut lines = [0, 1].map(|axis| {
            let (breaks, degree) = surface.breaks(axis);
            // A span of high degree may wave between its ends and its middle.
            let parts = degree.div_ceil(2).max(if surface.is_closed(axis) {
                4usize.div_ceil(breaks.len() - 1)
            } else {
                1
            });
            let within = |span: &[f64]| {
                let [from, to] = [span[0], span[1]];
                (1..=parts).map(move |part| from + (to - from) * part as f64 / parts as f64)
            };
            let own: Vec<f64> = [0.0]
                .into_iter()
                .chain(breaks.windows(2).flat_map(within))
                .collect();
            with_pins(&own, pins.iter().map(|pin| pin[axis]))
        });
        for _ in 0..MAX_HALVINGS {
            if lines[0].len() * lines[1].len() > max_cells {
                return None;
            }
            let is_coarse = coarse_spans(&surface, &lines, tolerance);
            if !is_coarse.iter().flatten().any(|&it| it) {
                break;
            }
            for (lines, is_coarse) in lines.iter_mut().zip(is_coarse) {
                let middles: Vec<f64> = lines
                    .windows(2)
                    .zip(is_coarse)
                    .filter(|it| it.1)
                    .map(|(span, _)| span[0].midpoint(span[1]))
                    .collect();
                lines.extend(middles);
                lines.sort_unstable_by(f64::total_cmp);
            }
        }
        for axis in (0..2).filter(|&axis| surface.is_closed(axis)) {
            lines[axis].pop();
        }
        Some(Self { surface, lines })
    }

    /// Adds a line and moves no other. False if it is there already.
    pub fn insert_line(&mut self, axis: usize, value: f64) -> bool {
        let lines = &mut self.lines[axis];
        let place = lines.partition_point(|&line| line < value);
        let is_new = [place + lines.len() - 1, place]
            .iter()
            .all(|it| wrap_angle(lines[it % lines.len()] - value).abs() > PIN_SPREAD * TAU);
        if is_new {
            lines.insert(place, value);
        }
        is_new
    }

    /// The signed distances of a point from the facet that it is over, for each diagonal that its cell
    /// may be split along.
    pub fn distances_to_facets(&self, point: Vec3) -> [f64; 2] {
        let location = self.locate(point, 0.0);
        let [(i, s), (j, t)] = [0, 1].map(|axis| match location.lines[axis] {
            line if line < self.cell_count(axis) => (line, location.fractions[axis]),
            line => (line - 1, 1.0),
        });
        let [right, top] = [self.after(0, i), self.after(1, j)];
        let [a, b, c, d] = [[i, j], [right, j], [right, top], [i, top]].map(|it| self.node(it));
        let triangles = if self.is_pole(j) {
            [[a, c, d]; 2]
        } else if self.is_pole(top) {
            [[a, b, c]; 2]
        } else {
            [
                if s >= t { [a, b, c] } else { [a, c, d] },
                if s + t <= 1.0 { [a, b, d] } else { [b, c, d] },
            ]
        };
        triangles.map(|corners| Plane::of_triangle(corners).distance(point))
    }

    pub fn transformed(&self, placement: &crate::math::Affine) -> Self {
        Self {
            surface: self.surface.transformed(placement),
            lines: self.lines.clone(),
        }
    }
}

/// `own` ascends from 0 to 2π. Of pins that are one, the first stands.
fn with_pins(own: &[f64], pins: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut lines = vec![0.0, TAU];
    let mut insert = |value: f64, spread: f64| {
        let place = lines
            .partition_point(|&line| line < value)
            .clamp(1, lines.len() - 1);
        if (value - lines[place - 1]).min(lines[place] - value) > spread {
            lines.insert(place, value);
        }
    };
    pins.for_each(|pin| insert(pin, PIN_SPREAD * TAU));
    for three in own.windows(3) {
        let span = (three[1] - three[0]).min(three[2] - three[1]);
        insert(three[1], OWN_LINE_SPREAD * span);
    }
    lines
}

/// For each span of each coordinate, whether some cell in it is too far from the surface.
fn coarse_spans(surface: &PlacedPatch, lines: &[Vec<f64>; 2], tolerance: f64) -> [Vec<bool>; 2] {
    let mut is_coarse = lines.each_ref().map(|lines| vec![false; lines.len() - 1]);
    for (i, us) in lines[0].windows(2).enumerate() {
        for (j, vs) in lines[1].windows(2).enumerate() {
            let at = |s: f64, t: f64| {
                surface.at(Vec2::new(
                    us[0] + (us[1] - us[0]) * s,
                    vs[0] + (vs[1] - vs[0]) * t,
                ))
            };
            let points = [0.0, 0.5, 1.0].map(|s| [0.0, 0.5, 1.0].map(|t| at(s, t)));
            // A third of the tolerance is for the sag along each coordinate, and a third for twist.
            let sags = |[from, middle, to]: [_; 3]| {
                distance_to_segment(middle, from, to) > tolerance / 3.0
            };
            is_coarse[0][i] |= (0..3).any(|t| sags(points.map(|row| row[t])));
            is_coarse[1][j] |= points.into_iter().any(sags);
            let [[a, _, d], _, [b, _, c]] = points;
            let twist = (b - a).dot((c - a).cross(d - b).normalize_or_zero()).abs() / 2.0;
            if twist > tolerance / 3.0 {
                let is_wide = a.distance(b) + d.distance(c) > a.distance(d) + b.distance(c);
                *if is_wide {
                    &mut is_coarse[0][i]
                } else {
                    &mut is_coarse[1][j]
                } = true;
            }
        }
    }
    is_coarse
}
