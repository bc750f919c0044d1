//! The shells of each region, and the cells that lie on or in it.

use super::adjacency::relation;
use super::{Brep, volumes};
use crate::math::Jagged;

pub struct Contents {
    /// The outer shell comes first.
    pub region_shells: Jagged<u32>,
    pub region_faces: Jagged<u32>,
    pub region_edges: Jagged<u32>,
    pub region_vertices: Jagged<u32>,
    pub shell_faces: Jagged<u32>,
    pub shell_genera: Vec<usize>,
}

impl Contents {
    pub fn find(brep: &Brep) -> Self {
        let (complex, topology, adjacency) = (brep.complex(), brep.topology(), brep.adjacency());
        let (shells, region_count) = (brep.shells(), complex.fills.len());

        let sizes = volumes::enclosed(complex, shells.count(), |triangle| shells.beside(triangle));
        let mut by_size: Vec<u32> = (0..shells.count() as u32).collect();
        by_size.sort_by(|&a, &b| {
            sizes[b as usize]
                .size()
                .total_cmp(&sizes[a as usize].size())
        });
        let region_of = |shell: u32| shells.fills[shell as usize] - 1;

        let sides: Vec<(u32, u32)> = (0..)
            .zip(topology.face_triangles.iter())
            .flat_map(|(face, triangles)| {
                shells
                    .beside(triangles[0] as usize)
                    .into_iter()
                    .flatten()
                    .map(move |shell| (shell, face))
            })
            .collect();
        let on_faces = |cells: &'_ Jagged<u32>| -> Vec<(u32, u32)> {
            let of_side = |&(shell, face): &(u32, u32)| {
                cells[face as usize]
                    .iter()
                    .map(move |&cell| (region_of(shell), cell))
            };
            sides.iter().flat_map(of_side).collect()
        };

        // What is on no face is wholly in one region or in none, so one of its points tells which.
        let place = |point: u32| complex.points[point as usize];
        let region_at = |point| {
            brep.fill_at(point)
                .checked_sub(1)
                .filter(|&id| (id as usize) < region_count)
        };
        let wires = (0..)
            .zip(topology.edge_points.iter())
            .filter_map(|(edge, points)| {
                topology.edge_coedges[edge as usize]
                    .is_empty()
                    .then_some(())?;
                Some((
                    region_at(place(points[0]).midpoint(place(points[1])))?,
                    edge,
                ))
            });
        let wires: Vec<(u32, u32)> = wires.collect();
        let wire_ends = wires.iter().flat_map(|&(region, edge)| {
            topology.edge_vertices[edge as usize].map(|end| (region, end))
        });
        let is_lone = |vertex: usize| {
            adjacency.vertex_edges[vertex].is_empty() && adjacency.vertex_faces[vertex].is_empty()
        };
        let lone_points = (0..)
            .zip(&topology.vertex_points)
            .filter(|&(vertex, _)| is_lone(vertex as usize))
            .filter_map(|(vertex, &point)| Some((region_at(place(point))?, vertex)));

        let edges = on_faces(&adjacency.face_edges)
            .into_iter()
            .chain(wires.iter().copied());
        let vertices = on_faces(&adjacency.face_vertices)
            .into_iter()
            .chain(wire_ends)
            .chain(lone_points);
        Self {
            region_shells: Jagged::collect(
                region_count,
                by_size.iter().map(|&each| (region_of(each), each)),
            ),
            region_faces: relation(
                region_count,
                sides.iter().map(|&(shell, face)| (region_of(shell), face)),
            ),
            region_edges: relation(region_count, edges),
            region_vertices: relation(region_count, vertices),
            shell_faces: relation(shells.count(), sides.iter().copied()),
            shell_genera: shells.genera(complex, brep.rings()),
        }
    }
}
