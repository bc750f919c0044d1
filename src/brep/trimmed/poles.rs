//! Makes vertices of the poles and corners of charts.

use rayon::prelude::*;

use super::splitting::{Split, split_edges, split_triangle};
use super::workpiece::Workpiece;
use crate::brep::{Complex, Topology};
use crate::geometry::{Chart, Revolution};
use crate::math::Vec3;

/// A pole this near a triangle's side, as a share of its height, is on that side.
const ON_SIDE: f64 = 1e-9;

/// `given` is the topology of the origins, none of which has been split yet.
pub fn mark(workpiece: &mut Workpiece, given: &Topology) {
    let on_edge = |edge: usize| {
        let (workpiece, coedges) = (&*workpiece, &given.edge_coedges[edge]);
        let charts = coedges
            .iter()
            .filter_map(|coedge| workpiece.charts[coedge.face as usize].as_ref());
        given.edge_points[edge]
            .iter()
            .copied()
            .filter(move |&point| {
                let at = workpiece.complex.points[point as usize];
                charts.clone().any(|chart| {
                    chart.pole_at(at).is_some()
                        || matches!(chart, Chart::Patched(it) if it.is_corner(at))
                })
            })
    };
    let on_edges: Vec<u32> = (0..given.edge_points.len())
        .into_par_iter()
        .flat_map_iter(on_edge)
        .collect();
    on_edges.into_iter().for_each(|point| workpiece.mark(point));
    let find = |(origin, chart): (usize, &Option<Chart>)| match chart {
        Some(Chart::Revolution(sphere)) if sphere.is_sphere() => [1.0, -1.0].map(|side| {
            let mut triangles = given.face_triangles[origin].iter();
            triangles
                .find_map(|&triangle| Hit::of(&workpiece.complex, triangle as usize, sphere, side))
        }),
        _ => [None, None],
    };
    let hits: Vec<[Option<Hit>; 2]> = workpiece.charts.par_iter().enumerate().map(find).collect();
    let (mut splits, mut poles) = (Vec::new(), Vec::new());
    for Hit {
        triangle,
        shares,
        pole,
    } in hits.into_iter().flatten().flatten()
    {
        let (corners, places) = (
            workpiece.complex.triangles[triangle],
            workpiece.complex.corners_of(triangle),
        );
        let least = shares.min_position();
        let [from, to] = [(least + 1) % 3, (least + 2) % 3];
        if shares[least] > ON_SIDE {
            let at = places[0] * shares.x + places[1] * shares.y + places[2] * shares.z;
            let point = split_triangle(workpiece, triangle, at);
            workpiece.poles.insert(point, pole);
        } else if shares[from].min(shares[to]) > ON_SIDE {
            let origin = workpiece.origins[triangle];
            splits.push(Split {
                ends: [corners[from], corners[to]],
                share: shares[to],
                origin,
            });
            poles.push(pole);
        }
    }
    let points = split_edges(workpiece, &splits);
    workpiece.poles.extend(points.into_iter().zip(poles));
}

/// Where the axis of a sphere passes through its facets.
struct Hit {
    triangle: usize,
    /// Of the triangle's corners.
    shares: Vec3,
    pole: Vec3,
}

impl Hit {
    fn of(complex: &Complex, triangle: usize, sphere: &Revolution, side: f64) -> Option<Self> {
        let corners = complex
            .corners_of(triangle)
            .map(|corner| sphere.local(corner));
        let [a, b, c] = corners.map(Vec3::truncate);
        let areas = Vec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
        let shares = areas / areas.element_sum();
        let height = shares.dot(corners.map(|corner| corner.z).into());
        (shares.is_finite() && shares.min_element() >= -ON_SIDE && height * side > 0.0).then(|| {
            Self {
                triangle,
                shares,
                pole: sphere.frame.transform_point3(Vec3::Z * side),
            }
        })
    }
}
