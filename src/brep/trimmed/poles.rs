//! Makes vertices of the poles and corners of charts.

use std::sync::Arc;

use rayon::prelude::*;

use super::pole_hit::{ON_EDGE, PoleHit};
use super::splitting::{EdgeSplit, split_edges, split_triangle};
use super::working_mesh::WorkingMesh;
use crate::brep::{EdgeId, FaceId, PointId, Topology};
use crate::geometry::Chart;
use crate::math::Id;

/// `given` is the topology of the source faces, none of which has been split yet.
pub fn insert(mesh: &mut WorkingMesh, given: &Topology) {
    // A pole or a patch corner that is already a point of an edge only needs to become a vertex.
    let on_edge = |edge: EdgeId| {
        let (mesh, coedges) = (&*mesh, &given.edge_coedges[edge]);
        let charts = coedges
            .iter()
            .filter_map(|coedge| mesh.charts[coedge.face.index()].as_deref());
        given.edge_points[edge]
            .iter()
            .copied()
            .filter(move |&point| {
                let at = mesh.complex.points[point];
                charts.clone().any(|chart| {
                    chart.pole_at(at).is_some()
                        || matches!(chart, Chart::Nurbs(it) if it.is_corner(at))
                })
            })
    };
    let on_edges: Vec<PointId> = EdgeId::par_range(given.edge_points.len())
        .flat_map_iter(on_edge)
        .collect();
    on_edges
        .into_iter()
        .for_each(|point| mesh.add_vertex(point));
    place_tips(mesh, given);
    // A sphere's chosen axis may pierce its facets anywhere, so find the triangle under each pole.
    let find = |(source, chart): (usize, &Option<Arc<Chart>>)| match chart.as_deref() {
        Some(Chart::Revolution(sphere)) if sphere.is_sphere() => [1.0, -1.0].map(|side| {
            let mut triangles = given.face_triangles[FaceId(source as u32)].iter();
            triangles
                .find_map(|&triangle| PoleHit::of(&mesh.complex, triangle as usize, sphere, side))
        }),
        _ => [None, None],
    };
    let hits: Vec<[Option<PoleHit>; 2]> = mesh.charts.par_iter().enumerate().map(find).collect();
    let (mut splits, mut poles) = (Vec::new(), Vec::new());
    for PoleHit {
        triangle,
        barycentric,
        pole,
    } in hits.into_iter().flatten().flatten()
    {
        let (corners, positions) = (
            mesh.complex.triangles[triangle],
            mesh.complex.corners_of(triangle),
        );
        // The nearest edge is opposite the corner with the smallest coordinate.
        let smallest = barycentric.min_position();
        let [from, to] = [(smallest + 1) % 3, (smallest + 2) % 3];
        if barycentric[smallest] > ON_EDGE {
            // Inside the triangle: split it in three, and record where the pole truly is.
            let at = positions[0] * barycentric.x
                + positions[1] * barycentric.y
                + positions[2] * barycentric.z;
            let point = split_triangle(mesh, triangle, at);
            mesh.true_positions.insert(PointId(point), pole);
        } else if barycentric[from].min(barycentric[to]) > ON_EDGE {
            // On an edge: split it together with its other triangles, below. A pole at a corner
            // needs no new point.
            let source = mesh.sources[triangle];
            splits.push(EdgeSplit {
                ends: [corners[from], corners[to]],
                fraction: barycentric[to],
                source,
            });
            poles.push(pole);
        }
    }
    let points = split_edges(mesh, &splits);
    mesh.true_positions
        .extend(points.into_iter().map(PointId).zip(poles));
}

/// Finds the true tip of each pointed surface of revolution. Where a chord of its profile ends on
/// the axis, the nearest point of the surface is beside the tip.
fn place_tips(mesh: &mut WorkingMesh, given: &Topology) {
    for (triangles, chart) in given.face_triangles.iter().zip(&mesh.charts) {
        if let Some(Chart::Revolution(surface)) = chart.as_deref()
            && !surface.is_sphere()
            && let Some(tips) = surface.tips()
        {
            for point in triangles
                .iter()
                .flat_map(|&it| mesh.complex.triangles[it as usize])
            {
                let at = mesh.complex.points[point as usize];
                if surface.is_on_axis(at) {
                    let tip = tips[usize::from(at.distance(tips[1]) < at.distance(tips[0]))];
                    mesh.true_positions.insert(PointId(point), tip);
                }
            }
        }
    }
}
