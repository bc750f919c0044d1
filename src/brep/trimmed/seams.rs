//! Cuts each face that closes on itself along its chart's seam, so that it unrolls into the chart.

use std::f64::consts::PI;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::periodic::{ON_SEAM, is_on_seam};
use super::splitting::{EdgeSplit, split_edges};
use super::working_mesh::WorkingMesh;
use crate::brep::{Complex, Segment, WireAttributes};
use crate::geometry::Chart;
use crate::math::{Vec3, ascending};

/// Turns the seams of the periodic coordinate `axis` into edges.
pub fn cut(mesh: &mut WorkingMesh, axis: usize) {
    // Split the triangle edges that cross a seam. After that, each seam runs along triangle edges.
    let mut cuts = find_cuts(mesh, axis);
    let splits: Vec<EdgeSplit> = cuts.iter().flat_map(|cut| &cut.splits).copied().collect();
    if !splits.is_empty() {
        split_edges(mesh, &splits);
        cuts = find_cuts(mesh, axis);
    }
    // Lay a wire along each seam, which the topology then keeps as an edge inside the face.
    for (source, cut) in (0..).zip(cuts).filter(|(_, cut)| !cut.seam.is_empty()) {
        let Some(chart) = &mesh.charts[source as usize] else {
            continue;
        };
        let attributes = mesh.complex.wire_attributes.len() as u32;
        mesh.complex.wire_attributes.push(WireAttributes {
            curve: chart.seam(axis),
            tags: Vec::new(),
        });
        mesh.complex
            .segments
            .extend(cut.seam.into_iter().map(|ends| Segment {
                ends,
                attributes,
                kept: true,
            }));
        mesh.seam_sources.insert(attributes, source);
    }
}

/// How the triangles of one source face meet its seam.
#[derive(Default)]
struct SeamCut {
    /// The edges that cross it.
    splits: Vec<EdgeSplit>,
    /// The edges that run along it, with the source face on both sides.
    seam: Vec<[u32; 2]>,
}

fn find_cuts(mesh: &WorkingMesh, axis: usize) -> Vec<SeamCut> {
    if !mesh
        .charts
        .iter()
        .flatten()
        .any(|chart| chart.is_closed(axis))
    {
        return Vec::new();
    }
    let triangles = mesh.triangles_by_source();
    let cut = |(source, chart): (usize, &Option<Arc<Chart>>)| match chart {
        Some(chart) if chart.is_closed(axis) => SeamCut::of(
            &mesh.complex,
            &triangles[source],
            chart,
            axis,
            source as u32,
        ),
        _ => SeamCut::default(),
    };
    mesh.charts.par_iter().enumerate().map(cut).collect()
}

impl SeamCut {
    fn of(complex: &Complex, triangles: &[u32], chart: &Chart, axis: usize, source: u32) -> Self {
        let (mut splits, mut along) = (Vec::new(), Vec::new());
        let mut angles = FxHashMap::default();
        let position = |point: u32| complex.points[point as usize];
        for &triangle in triangles {
            // Each point's angle is computed once, since on a spline that takes a projection.
            let corners = complex.triangles[triangle as usize].map(|point| {
                (
                    point,
                    *angles
                        .entry(point)
                        .or_insert_with(|| chart.seam_angle(axis, position(point))),
                )
            });
            // The side of the seam that a triangle along it is on. A sliver has no corner off it.
            let off_seam = corners
                .iter()
                .find_map(|it| it.1.filter(|_| !is_on_seam(it.1)));
            let is_before = off_seam.map(|angle| angle < 0.0);
            for [(from, start), (to, end)] in
                [[0, 1], [1, 2], [2, 0]].map(|side| side.map(|it| corners[it]))
            {
                // An edge lies along the seam, or crosses it if its angle changes sign through 0
                // and not through π.
                if is_on_seam(start) && is_on_seam(end) {
                    along.push((ascending([from, to]), is_before));
                } else if let Some((start, end)) = start.zip(end)
                    && start.min(end) < -ON_SEAM
                    && start.max(end) > ON_SEAM
                    && (end - start).abs() < PI
                {
                    let ends = if start < 0.0 { [from, to] } else { [to, from] };
                    splits.push(EdgeSplit {
                        ends,
                        fraction: crossing(chart, axis, ends.map(position)),
                        source,
                    });
                }
            }
        }
        // An edge that only one triangle uses is on the boundary already. A sliver counts as after
        // the seam, which would otherwise run along both its sides and make a face of it.
        along.sort_unstable();
        let seam = along
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|uses| matches!(uses, [(_, Some(_)), _] | [(_, None), (_, Some(true))]))
            .map(|uses| uses[0].0)
            .collect();
        Self { splits, seam }
    }
}

/// The fraction at which a segment from a negative to a positive angle crosses the seam, by
/// bisection.
fn crossing(chart: &Chart, axis: usize, [from, to]: [Vec3; 2]) -> f64 {
    let mut range = [0.0, 1.0];
    for _ in 0..36 {
        let middle = f64::midpoint(range[0], range[1]);
        range[usize::from(
            chart
                .seam_angle(axis, from.lerp(to, middle))
                .is_some_and(|angle| angle > 0.0),
        )] = middle;
    }
    range[0]
}
