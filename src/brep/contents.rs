//! The shells of each region, and the cells that lie on or in it.

use super::adjacency::relation;
use super::shells::Shells;
use super::{Brep, Complex, Topology, volumes};
use crate::math::Jagged;

pub struct RegionContents {
    /// The outer shell comes first.
    pub region_shells: Jagged<u32>,
    pub region_faces: Jagged<u32>,
    pub region_edges: Jagged<u32>,
    pub region_vertices: Jagged<u32>,
    pub shell_faces: Jagged<u32>,
    pub shell_genera: Vec<usize>,
}

impl RegionContents {
    pub fn find(brep: &Brep) -> Self {
        let (complex, topology, adjacency) = (brep.complex(), brep.topology(), brep.adjacency());
        let (shells, region_count) = (brep.shells(), complex.regions.len());

        let (sides, by_size) = (shell_sides(topology, &shells), by_volume(complex, &shells));
        let region_of = |shell: u32| shells.labels[shell as usize] - 1;

        // The edges and vertices of a face belong to the regions on both its sides.
        let on_faces = |cells: &'_ Jagged<u32>| -> Vec<(u32, u32)> {
            let of_side = |&(shell, face): &(u32, u32)| {
                cells[face as usize]
                    .iter()
                    .map(move |&cell| (region_of(shell), cell))
            };
            sides.iter().flat_map(of_side).collect()
        };

        // A cell on no face is wholly in one region or in none, so locating one point of it is
        // enough.
        let position = |point: u32| complex.points[point as usize];
        let region_at = |point| {
            brep.label_at(point)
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
                    region_at(position(points[0]).midpoint(position(points[1])))?,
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
            .filter_map(|(vertex, &point)| Some((region_at(position(point))?, vertex)));

        // Merge both kinds of cell. `relation` removes the duplicates.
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
            shell_genera: shells.genera(complex, brep.radial_cycles()),
        }
    }
}

/// The shells by decreasing signed volume. An outer shell has a positive volume, a floating sheet
/// none and a cavity a negative one, so each region's outer shell comes before its others.
fn by_volume(complex: &Complex, shells: &Shells) -> Vec<u32> {
    let volumes = volumes::enclosed(complex, shells.count(), |triangle| shells.beside(triangle));
    let mut order: Vec<u32> = (0..shells.count() as u32).collect();
    order.sort_by(|&a, &b| {
        volumes[b as usize]
            .size()
            .total_cmp(&volumes[a as usize].size())
    });
    order
}

/// A `(shell, face)` pair for each side of a face that bounds a region. All triangles of a face
/// lie between the same shells, so the first stands for them.
fn shell_sides(topology: &Topology, shells: &Shells) -> Vec<(u32, u32)> {
    (0..)
        .zip(topology.face_triangles.iter())
        .flat_map(|(face, triangles)| {
            let beside = shells.beside(triangles[0] as usize);
            beside.into_iter().flatten().map(move |shell| (shell, face))
        })
        .collect()
}
