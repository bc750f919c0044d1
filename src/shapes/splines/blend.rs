//! The surface through a network of curves.
//!
//! Gordon's formula adds the skins over the two families, and takes away the skin over their crossings.
//! Arcs and uneven crossings make that no spline, so the face lies on a bicubic one that is fitted to
//! it. The borders keep the curves and the chords that they have as wires.

use std::sync::Arc;

use rayon::prelude::*;

use super::cell::{MOST_POINTS, TOO_MANY_FACETS};
use super::estimate;
use super::network::{Network, Thread};
use super::sheet::{Grid, lines_along, subdivided};
use crate::geometry::{Control, Gauge, Knots, Patch, Sample, Spline};
use crate::math::Vec3;
use crate::shapes::TessellationError;

/// In tolerances: how closely the fit follows each curve.
const FIT: f64 = 0.01;

/// A fit to a tolerance this many times as wide has a hundredth of the spans, and about the same curvature.
const ROUGH: f64 = 1e4;

/// Levels closer than this are one.
const SAME_LEVEL: f64 = 1e-9;

/// The curves that run one way, with a common parameter: the *level*, from 0 to 1.
struct Family<'a> {
    threads: &'a [Thread],
    /// That of each crossing.
    levels: Vec<f64>,
}

impl<'a> Family<'a> {
    fn new(threads: &'a [Thread]) -> Self {
        let last = threads[0].crossings.len() - 1;
        let share = |thread: &Thread, index: usize| {
            (thread.crossings[index] - thread.crossings[0])
                / (thread.crossings[last] - thread.crossings[0])
        };
        let mean = |index| {
            threads
                .iter()
                .map(|thread| share(thread, index))
                .sum::<f64>()
                / threads.len() as f64
        };
        Self {
            threads,
            levels: (0..=last).map(mean).collect(),
        }
    }

    /// A cubic between each two crossings. With harmonic means as slopes it is smooth and never turns back.
    fn parameter(&self, thread: &Thread, level: f64) -> f64 {
        let (levels, crossings, last) = (&self.levels, &thread.crossings, self.levels.len() - 2);
        let piece = levels[1..=last].partition_point(|&start| start <= level);
        let slope = |piece: usize| {
            (crossings[piece + 1] - crossings[piece]) / (levels[piece + 1] - levels[piece])
        };
        let excess = |neighbour: usize| 2.0 / (1.0 + slope(piece) / slope(neighbour)) - 1.0;
        let share = (level - levels[piece]) / (levels[piece + 1] - levels[piece]);
        let bend =
            excess(piece.saturating_sub(1)) * (1.0 - share) - excess(last.min(piece + 1)) * share;
        let eased = share + share * (1.0 - share) * bend;
        crossings[piece] * (1.0 - eased) + crossings[piece + 1] * eased
    }

    fn at(&self, thread: &Thread, level: f64) -> Vec3 {
        thread.strand.at(self.parameter(thread, level))
    }

    /// `None` at the outer crossings and beyond them.
    fn level(&self, thread: &Thread, parameter: f64) -> Option<f64> {
        let rises = thread.crossings[0] < thread.crossings[1];
        let (mut low, mut high) = (0.0f64, 1.0);
        for _ in 0..52 {
            let middle = low.midpoint(high);
            *(if (self.parameter(thread, middle) <= parameter) == rises {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        (SAME_LEVEL..1.0 - SAME_LEVEL).contains(&low).then_some(low)
    }

    /// `known`, and the levels of the parameters that `wanted` gives for each thread.
    fn merged(&self, known: &[f64], wanted: impl Fn(&Thread) -> Vec<f64>) -> Vec<f64> {
        let levels = self.threads.iter().flat_map(|thread| {
            wanted(thread)
                .into_iter()
                .filter_map(move |parameter| self.level(thread, parameter))
        });
        let is_new = |level: &f64| known.iter().all(|other| (level - other).abs() > SAME_LEVEL);
        let mut levels: Vec<f64> = levels.filter(is_new).chain(known.iter().copied()).collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup_by(|next, last| *next - *last <= SAME_LEVEL / 2.0);
        levels
    }

    /// The ends of intervals on which a cubic fits every curve. They include `creases`.
    fn spans(&self, creases: &[f64], gauge: Gauge) -> Vec<f64> {
        let fits = |thread: &Thread, from: f64, to: f64| {
            let at = |share: f64| self.at(thread, from + (to - from) * share);
            let mut controls = [0.0, 1.0, 2.0, 3.0].map(|third| at(third / 3.0));
            fit_cubics(&mut controls, 1, 4);
            [0.125, 0.5, 0.875].into_iter().all(|share| {
                let [a, b, c, d] = controls;
                let rest = 1.0 - share;
                let cubic = (a * rest + b * (3.0 * share)) * (rest * rest)
                    + (c * (3.0 * rest) + d * share) * (share * share);
                (gauge.0 * (cubic - at(share))).length() <= FIT
            })
        };
        let mut pending = self.merged(creases, |thread| {
            [thread.strand.breaks(), thread.crossings.clone()].concat()
        });
        pending.reverse();
        let mut ends = Vec::from_iter(pending.pop());
        while let Some(to) = pending.pop() {
            let from = ends[ends.len() - 1];
            if to - from < 1e-5 || self.threads.iter().all(|thread| fits(thread, from, to)) {
                ends.push(to);
            } else {
                pending.extend([to, from.midpoint(to)]);
            }
        }
        ends
    }

    /// At each of `levels`, the share of each curve of the other family.
    fn shares(&self, levels: &[f64]) -> Option<Vec<Vec<f64>>> {
        let cardinal = |index: usize| {
            let mut values = vec![Vec3::ZERO; self.levels.len()];
            values[index] = Vec3::X;
            Spline::through(&values, &self.levels).ok()
        };
        let cardinals: Vec<Spline> = (0..self.levels.len())
            .map(cardinal)
            .collect::<Option<_>>()?;
        Some(
            levels
                .iter()
                .map(|&level| cardinals.iter().map(|spline| spline.at(level).x).collect())
                .collect(),
        )
    }

    /// The chords of a thread between two corners. A crease gets a station on the chord that it meets.
    fn border(
        &self,
        thread: &Thread,
        corners: [Vec3; 2],
        creases: &[f64],
        gauge: Gauge,
    ) -> Option<Vec<Sample>> {
        let relevelled = |station: Sample| {
            Some(Sample {
                parameter: self.level(thread, station.parameter)?,
                ..station
            })
        };
        let mut stations: Vec<Sample> = thread
            .strand
            .divide(gauge)?
            .into_iter()
            .filter_map(relevelled)
            .collect();
        stations.extend(
            [0.0, 1.0]
                .into_iter()
                .zip(corners)
                .map(|(parameter, point)| Sample { parameter, point }),
        );
        stations.sort_by(|a, b| a.parameter.total_cmp(&b.parameter));
        for &parameter in &creases[1..creases.len() - 1] {
            let next = stations
                .partition_point(|station| station.parameter < parameter - SAME_LEVEL / 2.0)
                .max(1);
            let (from, to) = (stations[next - 1], stations[next]);
            if to.parameter <= parameter + SAME_LEVEL / 2.0 {
                stations[next].parameter = parameter;
            } else {
                let share = (parameter - from.parameter) / (to.parameter - from.parameter);
                stations.insert(
                    next,
                    Sample {
                        parameter,
                        point: from.point.lerp(to.point, share),
                    },
                );
            }
        }
        Some(stations)
    }
}

/// Turns `count` points, `stride` apart, at the thirds of intervals into the controls of cubics through them.
fn fit_cubics(points: &mut [Vec3], stride: usize, count: usize) {
    for first in (0..count - 1).step_by(3) {
        let [a, b, c, d] = [0, 1, 2, 3].map(|third| points[(first + third) * stride]);
        points[(first + 1) * stride] = a + ((b - a) * 18.0 - (c - a) * 9.0 + (d - a) * 2.0) / 6.0;
        points[(first + 2) * stride] = d + ((c - d) * 18.0 - (b - d) * 9.0 + (a - d) * 2.0) / 6.0;
    }
}

fn fit(families: &[Family; 2], spans: &[Vec<f64>; 2]) -> Option<Patch> {
    let [us, vs] = spans
        .each_ref()
        .map(|ends| [subdivided(ends, 3), vec![1.0]].concat());
    if us.len() * vs.len() > MOST_POINTS.get() {
        return None;
    }
    let [along, across] = families;
    let (u_shares, v_shares) = (along.shares(&us)?, across.shares(&vs)?);
    let mix = |points: &[Vec3], shares: &[f64]| {
        points
            .iter()
            .zip(shares)
            .map(|(&at, &share)| at * share)
            .sum::<Vec3>()
    };
    let columns: Vec<Vec<Vec3>> = vs
        .iter()
        .map(|&v| {
            across
                .threads
                .iter()
                .map(|thread| across.at(thread, v))
                .collect()
        })
        .collect();
    let row = |(&u, shares): (&f64, &Vec<f64>)| {
        // What the skin over the other family misses of each curve.
        let missed = |thread: &Thread| {
            let crossings: Vec<Vec3> = (0..shares.len())
                .map(|index| thread.crossing(index))
                .collect();
            along.at(thread, u) - mix(&crossings, shares)
        };
        let missed: Vec<Vec3> = along.threads.iter().map(missed).collect();
        let mut row: Vec<Vec3> = columns
            .iter()
            .zip(&v_shares)
            .map(|(column, across)| mix(column, shares) + mix(&missed, across))
            .collect();
        fit_cubics(&mut row, 1, vs.len());
        row
    };
    let mut points: Vec<Vec3> = us.par_iter().zip(&u_shares).flat_map_iter(row).collect();
    (0..vs.len()).for_each(|column| fit_cubics(&mut points[column..], vs.len(), us.len()));
    let knots = |ends: &[f64]| {
        let values = ends.iter().flat_map(|&end| [end; 3]);
        Knots::new(
            3,
            3 * ends.len() - 2,
            [0.0].into_iter().chain(values).chain([1.0]).collect(),
        )
        .ok()
    };
    Patch::new(
        [knots(&spans[0])?, knots(&spans[1])?],
        points.into_iter().map(Control::from).collect(),
    )
    .ok()
}

impl Network {
    /// The cells lie between the creases that corners of the curves make.
    pub(super) fn grid(&self, gauge: Gauge) -> Result<Grid, TessellationError> {
        let families = self.families.each_ref().map(|threads| Family::new(threads));
        let breaks = families
            .each_ref()
            .map(|family| family.merged(&[0.0, 1.0], |thread| thread.strand.kinks()));
        let spans_at = |gauge| [0, 1].map(|axis| families[axis].spans(&breaks[axis], gauge));
        let rough = fit(&families, &spans_at(Gauge(gauge.0 / ROUGH))).ok_or(TOO_MANY_FACETS)?;
        estimate::check_size(&rough, gauge)?;
        let spans = spans_at(gauge);
        let patch = fit(&families, &spans).ok_or(TOO_MANY_FACETS)?;

        let outer = self
            .families
            .each_ref()
            .map(|threads| [&threads[0], &threads[threads.len() - 1]]);
        let corners = outer[0]
            .map(|thread| [0, thread.crossings.len() - 1].map(|index| thread.crossing(index)));
        let lines = [0, 1].map(|axis| {
            let border = |side: usize| {
                let ends = if axis == 0 {
                    corners[side]
                } else {
                    corners.map(|pair| pair[side])
                };
                families[axis].border(outer[axis][side], ends, &breaks[axis], gauge)
            };
            let levels = &breaks[1 - axis];
            let mut lines = vec![border(0)?];
            lines.extend(lines_along(
                &patch,
                axis,
                &levels[1..levels.len() - 1],
                gauge,
            )?);
            lines.push(border(1)?);
            Some(lines)
        });
        let [Some(along_u), Some(along_v)] = lines else {
            return Err(TOO_MANY_FACETS);
        };
        let mut lines = [along_u, along_v];
        (0..2).for_each(|axis| end_on_borders(&mut lines, axis, &breaks[1 - axis]));

        // An inner curve may have bumps that no border shows.
        let has_inner_curves = self.families.iter().any(|threads| threads.len() > 2);
        let seeds = (if has_inner_curves { &spans } else { &breaks })
            .each_ref()
            .map(|ends| subdivided(ends, 2));
        let borders = outer.map(|threads| threads.map(|thread| thread.strand.curve()));
        Ok(Grid {
            patch: Arc::new(patch),
            gauge,
            breaks,
            lines,
            borders,
            seeds,
        })
    }
}

/// Makes the inner lines along `axis`, which are at `levels`, end on the chords of the borders.
fn end_on_borders(lines: &mut [Vec<Vec<Sample>>; 2], axis: usize, levels: &[f64]) {
    for (index, &level) in levels.iter().enumerate().take(levels.len() - 1).skip(1) {
        let others = &lines[1 - axis];
        let [start, end] = [&others[0], &others[others.len() - 1]].map(|border| {
            border[border.partition_point(|station| station.parameter < level)].point
        });
        if let [first, .., last] = &mut lines[axis][index][..] {
            (first.point, last.point) = (start, end);
        }
    }
}
