//! The Gordon surface through a network of curves.
//!
//! Gordon's formula adds the lofts through the two families, and subtracts the tensor-product
//! surface through their crossings. With arcs or uneven crossings that is not a spline, so the face
//! lies on a bicubic spline fitted to it. The boundaries keep the curves and chords that they have
//! as wires.

use std::sync::Arc;

use rayon::prelude::*;

use super::cell::{MAX_POINTS, TOO_MANY_FACETS};
use super::estimate;
use super::network::{CrossedCurve, CurveNetwork};
use super::sheet::{SurfaceGrid, isocurves_along, subdivided};
use crate::geometry::{ControlPoint, Knots, NurbsSurface, Sample, Spline, ToleranceMetric};
use crate::math::Vec3;
use crate::shapes::TessellationError;

/// In tolerances: how closely the fit follows each curve.
const FIT_TOLERANCE: f64 = 0.01;

/// A fit to a tolerance this many times as wide has a hundredth of the spans, and about the same
/// curvature.
const ROUGH_FIT_FACTOR: f64 = 1e4;

/// Levels closer than this are one.
const LEVEL_EPSILON: f64 = 1e-9;

/// The curves that run one way, with a common parameter: the *level*, from 0 to 1.
struct CurveFamily<'a> {
    members: &'a [CrossedCurve],
    /// The level of each crossing.
    levels: Vec<f64>,
}

impl<'a> CurveFamily<'a> {
    fn new(members: &'a [CrossedCurve]) -> Self {
        let last = members[0].crossings.len() - 1;
        let fraction = |member: &CrossedCurve, index: usize| {
            (member.crossings[index] - member.crossings[0])
                / (member.crossings[last] - member.crossings[0])
        };
        let mean = |index| {
            members
                .iter()
                .map(|member| fraction(member, index))
                .sum::<f64>()
                / members.len() as f64
        };
        Self {
            members,
            levels: (0..=last).map(mean).collect(),
        }
    }

    /// A cubic between each two crossings. With harmonic means as slopes it is smooth and never
    /// turns back.
    fn parameter(&self, member: &CrossedCurve, level: f64) -> f64 {
        let (levels, crossings, last) = (&self.levels, &member.crossings, self.levels.len() - 2);
        let piece = levels[1..=last].partition_point(|&start| start <= level);
        let slope = |piece: usize| {
            (crossings[piece + 1] - crossings[piece]) / (levels[piece + 1] - levels[piece])
        };
        let excess = |neighbour: usize| 2.0 / (1.0 + slope(piece) / slope(neighbour)) - 1.0;
        let fraction = (level - levels[piece]) / (levels[piece + 1] - levels[piece]);
        let bend = excess(piece.saturating_sub(1)) * (1.0 - fraction)
            - excess(last.min(piece + 1)) * fraction;
        let eased = fraction + fraction * (1.0 - fraction) * bend;
        crossings[piece] * (1.0 - eased) + crossings[piece + 1] * eased
    }

    fn at(&self, member: &CrossedCurve, level: f64) -> Vec3 {
        member.curve.at(self.parameter(member, level))
    }

    /// `None` at the outer crossings and beyond them.
    fn level(&self, member: &CrossedCurve, parameter: f64) -> Option<f64> {
        let rises = member.crossings[0] < member.crossings[1];
        let (mut low, mut high) = (0.0f64, 1.0);
        for _ in 0..52 {
            let middle = low.midpoint(high);
            *(if (self.parameter(member, middle) <= parameter) == rises {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        (LEVEL_EPSILON..1.0 - LEVEL_EPSILON)
            .contains(&low)
            .then_some(low)
    }

    /// `known`, and the levels of the parameters that `wanted` gives for each curve.
    fn merged(&self, known: &[f64], wanted: impl Fn(&CrossedCurve) -> Vec<f64>) -> Vec<f64> {
        let levels = self.members.iter().flat_map(|member| {
            wanted(member)
                .into_iter()
                .filter_map(move |parameter| self.level(member, parameter))
        });
        let is_new = |level: &f64| {
            known
                .iter()
                .all(|other| (level - other).abs() > LEVEL_EPSILON)
        };
        let mut levels: Vec<f64> = levels.filter(is_new).chain(known.iter().copied()).collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup_by(|next, last| *next - *last <= LEVEL_EPSILON / 2.0);
        levels
    }

    /// The ends of intervals on which a cubic fits every curve. They include `creases`.
    fn spans(&self, creases: &[f64], metric: ToleranceMetric) -> Vec<f64> {
        let fits = |member: &CrossedCurve, from: f64, to: f64| {
            let at = |fraction: f64| self.at(member, from + (to - from) * fraction);
            let mut controls = [0.0, 1.0, 2.0, 3.0].map(|third| at(third / 3.0));
            fit_cubics(&mut controls, 1, 4);
            [0.125, 0.5, 0.875].into_iter().all(|fraction| {
                let [a, b, c, d] = controls;
                let rest = 1.0 - fraction;
                let cubic = (a * rest + b * (3.0 * fraction)) * (rest * rest)
                    + (c * (3.0 * rest) + d * fraction) * (fraction * fraction);
                (metric.0 * (cubic - at(fraction))).length() <= FIT_TOLERANCE
            })
        };
        let mut pending = self.merged(creases, |member| {
            [member.curve.breaks(), member.crossings.clone()].concat()
        });
        pending.reverse();
        let mut ends = Vec::from_iter(pending.pop());
        while let Some(to) = pending.pop() {
            let from = ends[ends.len() - 1];
            if to - from < 1e-5 || self.members.iter().all(|member| fits(member, from, to)) {
                ends.push(to);
            } else {
                pending.extend([to, from.midpoint(to)]);
            }
        }
        ends
    }

    /// At each of `levels`, the blending weight of each curve of the other family.
    fn weights(&self, levels: &[f64]) -> Option<Vec<Vec<f64>>> {
        let cardinal = |index: usize| {
            let mut values = vec![Vec3::ZERO; self.levels.len()];
            values[index] = Vec3::X;
            Spline::interpolate(&values, &self.levels).ok()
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

    /// The polyline of a boundary curve between two corners. A crease gets a sample on the chord
    /// that it meets.
    fn border(
        &self,
        member: &CrossedCurve,
        corners: [Vec3; 2],
        creases: &[f64],
        metric: ToleranceMetric,
    ) -> Option<Vec<Sample>> {
        let relevelled = |sample: Sample| {
            Some(Sample {
                parameter: self.level(member, sample.parameter)?,
                ..sample
            })
        };
        let mut samples: Vec<Sample> = member
            .curve
            .divide(metric)?
            .into_iter()
            .filter_map(relevelled)
            .collect();
        samples.extend(
            [0.0, 1.0]
                .into_iter()
                .zip(corners)
                .map(|(parameter, point)| Sample { parameter, point }),
        );
        samples.sort_by(|a, b| a.parameter.total_cmp(&b.parameter));
        for &parameter in &creases[1..creases.len() - 1] {
            let next = samples
                .partition_point(|sample| sample.parameter < parameter - LEVEL_EPSILON / 2.0)
                .max(1);
            let (from, to) = (samples[next - 1], samples[next]);
            if to.parameter <= parameter + LEVEL_EPSILON / 2.0 {
                samples[next].parameter = parameter;
            } else {
                let fraction = (parameter - from.parameter) / (to.parameter - from.parameter);
                samples.insert(
                    next,
                    Sample {
                        parameter,
                        point: from.point.lerp(to.point, fraction),
                    },
                );
            }
        }
        Some(samples)
    }
}

/// Turns `count` points, `stride` apart, at the thirds of intervals into the controls of cubics
/// through them.
fn fit_cubics(points: &mut [Vec3], stride: usize, count: usize) {
    for first in (0..count - 1).step_by(3) {
        let [a, b, c, d] = [0, 1, 2, 3].map(|third| points[(first + third) * stride]);
        points[(first + 1) * stride] = a + ((b - a) * 18.0 - (c - a) * 9.0 + (d - a) * 2.0) / 6.0;
        points[(first + 2) * stride] = d + ((c - d) * 18.0 - (b - d) * 9.0 + (a - d) * 2.0) / 6.0;
    }
}

fn fit(families: &[CurveFamily; 2], spans: &[Vec<f64>; 2]) -> Option<NurbsSurface> {
    let [us, vs] = spans
        .each_ref()
        .map(|ends| [subdivided(ends, 3), vec![1.0]].concat());
    if us.len() * vs.len() > MAX_POINTS.get() {
        return None;
    }
    let [along, across] = families;
    let (u_weights, v_weights) = (along.weights(&us)?, across.weights(&vs)?);
    let mix = |points: &[Vec3], weights: &[f64]| {
        points
            .iter()
            .zip(weights)
            .map(|(&at, &fraction)| at * fraction)
            .sum::<Vec3>()
    };
    let columns: Vec<Vec<Vec3>> = vs
        .iter()
        .map(|&v| {
            across
                .members
                .iter()
                .map(|member| across.at(member, v))
                .collect()
        })
        .collect();
    let row = |(&u, weights): (&f64, &Vec<f64>)| {
        // What the loft over the other family misses of each curve.
        let missed = |member: &CrossedCurve| {
            let crossings: Vec<Vec3> = (0..weights.len())
                .map(|index| member.crossing(index))
                .collect();
            along.at(member, u) - mix(&crossings, weights)
        };
        let missed: Vec<Vec3> = along.members.iter().map(missed).collect();
        let mut row: Vec<Vec3> = columns
            .iter()
            .zip(&v_weights)
            .map(|(column, across)| mix(column, weights) + mix(&missed, across))
            .collect();
        fit_cubics(&mut row, 1, vs.len());
        row
    };
    let mut points: Vec<Vec3> = us.par_iter().zip(&u_weights).flat_map_iter(row).collect();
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
    NurbsSurface::new(
        [knots(&spans[0])?, knots(&spans[1])?],
        points.into_iter().map(ControlPoint::from).collect(),
    )
    .ok()
}

impl CurveNetwork {
    /// The cells lie between the creases that corners of the curves make.
    pub(super) fn grid(&self, metric: ToleranceMetric) -> Result<SurfaceGrid, TessellationError> {
        let families = self
            .families
            .each_ref()
            .map(|members| CurveFamily::new(members));
        let breaks = families
            .each_ref()
            .map(|family| family.merged(&[0.0, 1.0], |member| member.curve.kinks()));
        let spans_at = |metric| [0, 1].map(|axis| families[axis].spans(&breaks[axis], metric));
        let rough = fit(
            &families,
            &spans_at(ToleranceMetric(metric.0 / ROUGH_FIT_FACTOR)),
        )
        .ok_or(TOO_MANY_FACETS)?;
        estimate::check_size(&rough, metric)?;
        let spans = spans_at(metric);
        let patch = fit(&families, &spans).ok_or(TOO_MANY_FACETS)?;

        let outer = self
            .families
            .each_ref()
            .map(|members| [&members[0], &members[members.len() - 1]]);
        let corners = outer[0]
            .map(|member| [0, member.crossings.len() - 1].map(|index| member.crossing(index)));
        let lines = [0, 1].map(|axis| {
            let border = |side: usize| {
                let ends = if axis == 0 {
                    corners[side]
                } else {
                    corners.map(|pair| pair[side])
                };
                families[axis].border(outer[axis][side], ends, &breaks[axis], metric)
            };
            let levels = &breaks[1 - axis];
            let mut lines = vec![border(0)?];
            lines.extend(isocurves_along(
                &patch,
                axis,
                &levels[1..levels.len() - 1],
                metric,
            )?);
            lines.push(border(1)?);
            Some(lines)
        });
        let [Some(along_u), Some(along_v)] = lines else {
            return Err(TOO_MANY_FACETS);
        };
        let mut lines = [along_u, along_v];
        (0..2).for_each(|axis| end_on_borders(&mut lines, axis, &breaks[1 - axis]));

        // An inner curve may have bumps that no boundary shows.
        let has_inner_curves = self.families.iter().any(|members| members.len() > 2);
        let seeds = (if has_inner_curves { &spans } else { &breaks })
            .each_ref()
            .map(|ends| subdivided(ends, 2));
        let borders = outer.map(|members| members.map(|member| member.curve.curve()));
        Ok(SurfaceGrid {
            surface: Arc::new(patch),
            metric,
            breaks,
            lines,
            boundaries: borders,
            seeds,
        })
    }
}

/// Makes the inner lines along `axis`, which are at `levels`, end on the chords of the boundaries.
fn end_on_borders(lines: &mut [Vec<Vec<Sample>>; 2], axis: usize, levels: &[f64]) {
    for (index, &level) in levels.iter().enumerate().take(levels.len() - 1).skip(1) {
        let others = &lines[1 - axis];
        let [start, end] = [&others[0], &others[others.len() - 1]]
            .map(|border| border[border.partition_point(|sample| sample.parameter < level)].point);
        if let [first, .., last] = &mut lines[axis][index][..] {
            (first.point, last.point) = (start, end);
        }
    }
}
