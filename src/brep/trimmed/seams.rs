//! Cuts each face that closes on itself along its chart's seam, so that it lies flat in the chart.

use std::f64::consts::{PI, TAU};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::splitting::{Split, split_edges};
use super::workpiece::Workpiece;
use crate::brep::{Complex, Segment, WireAttributes};
use crate::geometry::Chart;
use crate::math::{Vec3, ascending};

/// A point within this angle of a seam is on it.
pub const ON_SEAM: f64 = 1e-5;

/// The same angle, from -π to π.
pub fn wrapped(angle: f64) -> f64 {
    angle - TAU * (angle / TAU).round()
}

/// A pole is on every seam.
pub fn is_on_seam(turn: Option<f64>) -> bool {
    turn.is_none_or(|turn| turn.abs() <= ON_SEAM)
}

pub fn cut(workpiece: &mut Workpiece, axis: usize) {
    let mut cuts = survey(workpiece, axis);
    let splits: Vec<Split> = cuts.iter().flat_map(|cut| &cut.splits).copied().collect();
    if !splits.is_empty() {
        split_edges(workpiece, &splits);
        cuts = survey(workpiece, axis);
    }
    for (origin, cut) in (0..).zip(cuts).filter(|(_, cut)| !cut.seam.is_empty()) {
        let Some(chart) = &workpiece.charts[origin as usize] else {
            continue;
        };
        let style = workpiece.complex.wire_attributes.len() as u32;
        workpiece.complex.wire_attributes.push(WireAttributes {
            curve: chart.seam(axis),
            tags: Vec::new(),
        });
        workpiece
            .complex
            .segments
            .extend(cut.seam.into_iter().map(|ends| Segment {
                ends,
                style,
                kept: true,
            }));
        workpiece.seam_styles.insert(style, origin);
    }
}

/// How the triangles of one origin lie to its seam.
#[derive(Default)]
struct Cut {
    /// The edges that cross it.
    splits: Vec<Split>,
    /// The edges that run along it, with the origin on both sides.
    seam: Vec<[u32; 2]>,
}

fn survey(workpiece: &Workpiece, axis: usize) -> Vec<Cut> {
    if !workpiece
        .charts
        .iter()
        .flatten()
        .any(|chart| chart.is_closed(axis))
    {
        return Vec::new();
    }
    let triangles = workpiece.triangles_by_origin();
    let cut = |(origin, chart): (usize, &Option<Chart>)| match chart {
        Some(chart) if chart.is_closed(axis) => Cut::of(
            &workpiece.complex,
            &triangles[origin],
            chart,
            axis,
            origin as u32,
        ),
        _ => Cut::default(),
    };
    workpiece.charts.par_iter().enumerate().map(cut).collect()
}

impl Cut {
    fn of(complex: &Complex, triangles: &[u32], chart: &Chart, axis: usize, origin: u32) -> Self {
        let (mut splits, mut along) = (Vec::new(), Vec::new());
        let mut turns = FxHashMap::default();
        let place = |point: u32| complex.points[point as usize];
        for &triangle in triangles {
            let corners = complex.triangles[triangle as usize].map(|point| {
                (
                    point,
                    *turns
                        .entry(point)
                        .or_insert_with(|| chart.turn(axis, place(point))),
                )
            });
            for [(from, start), (to, end)] in
                [[0, 1], [1, 2], [2, 0]].map(|side| side.map(|it| corners[it]))
            {
                if is_on_seam(start) && is_on_seam(end) {
                    along.push(ascending([from, to]));
                } else if let Some((start, end)) = start.zip(end)
                    && start.min(end) < -ON_SEAM
                    && start.max(end) > ON_SEAM
                    && (end - start).abs() < PI
                {
                    let ends = if start < 0.0 { [from, to] } else { [to, from] };
                    splits.push(Split {
                        ends,
                        share: crossing(chart, axis, ends.map(place)),
                        origin,
                    });
                }
            }
        }
        along.sort_unstable();
        let seam = along
            .chunk_by(|a, b| a == b)
            .filter(|uses| uses.len() == 2)
            .map(|uses| uses[0])
            .collect();
        Self { splits, seam }
    }
}

/// How far along a line from before the seam to after it the seam lies, by bisection.
fn crossing(chart: &Chart, axis: usize, [from, to]: [Vec3; 2]) -> f64 {
    let mut range = [0.0, 1.0];
    for _ in 0..36 {
        let middle = f64::midpoint(range[0], range[1]);
        range[usize::from(
            chart
                .turn(axis, from.lerp(to, middle))
                .is_some_and(|turn| turn > 0.0),
        )] = middle;
    }
    range[0]
}
