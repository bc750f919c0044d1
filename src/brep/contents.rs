//! The shells of each region, and the cells that lie on or in it.

use super::adjacency::relation;
use super::shells::Shells;
use super::{Brep, Complex, EdgeId, FaceId, PointId, Topology, VertexId, volumes};
use crate::math::{IdJagged, Jagged};

pub struct RegionContents {
    /// The outer shell comes first.
    pub region_shells: Jagged<u32>,
    pub region_faces: IdJagged<u32, FaceId>,
    pub region_edges: IdJagged<u32, EdgeId>,
    pub region_vertices: IdJagged<u32, VertexId>,
    pub shell_faces: IdJagged<u32, FaceId>,
    pub shell_genera: Vec<usize>,
}

impl RegionContents {
    pub fn find(brep: &Brep) -> Self {
        let (complex, topology, adjacency) = (brep.complex(), brep.topology(), brep.adjacency());
        let (shells, region_count) = (brep.shells(), complex.regions.len());

        let (sides, by_size) = (shell_sides(topology, &shells), by_volume(complex, &shells));
        let region_of = |shell: u32| shells.labels[shell as usize].region_index() as u32;

        // The edges and vertices of a face belong to the regions on both its sides.
        let region_sides = || sides.iter().map(|&(shell, face)| (region_of(shell), face));

        // A cell on no face is wholly in one region or in none, so locating one point of it is
        // enough.
        let position = |point: PointId| complex.points[point];
        let region_at = |point| {
            brep.label_at(point)
                .region()
                .filter(|&id| (id as usize) < region_count)
        };
        let wires = topology.edge_points.entries().filter_map(|(edge, points)| {
            topology.edge_coedges[edge].is_empty().then_some(())?;
            Some((
                region_at(position(points[0]).midpoint(position(points[1])))?,
                edge,
            ))
        });
        let wires: Vec<(u32, EdgeId)> = wires.collect();
        let wire_ends = wires
            .iter()
            .flat_map(|&(region, edge)| topology.edge_vertices[edge].map(|end| (region, end)));
        let is_lone = |vertex: VertexId| {
            adjacency.vertex_edges[vertex].is_empty() && adjacency.vertex_faces[vertex].is_empty()
        };
        let lone_points = topology
            .vertex_points
            .entries()
            .filter(|&(vertex, _)| is_lone(vertex))
            .filter_map(|(vertex, &point)| Some((region_at(position(point))?, vertex)));

        // Merge both kinds of cell. `relation` removes the duplicates.
        let edges = on_faces(region_sides(), &adjacency.face_edges).chain(wires.iter().copied());
        let vertices = on_faces(region_sides(), &adjacency.face_vertices)
            .chain(wire_ends)
            .chain(lone_points);
        Self {
            region_shells: Jagged::collect(
                region_count,
                by_size.iter().map(|&each| (region_of(each), each)),
            ),
            region_faces: relation(region_count, region_sides()),
            region_edges: relation(region_count, edges),
            region_vertices: relation(region_count, vertices),
            shell_faces: relation(shells.count(), sides.iter().copied()),
            shell_genera: shells.genera(complex, brep.radial_cycles()),
        }
    }
}

/// Pairs the region of each `(region, face)` with the cells of the face.
fn on_faces<T: Copy>(
    sides: impl Iterator<Item = (u32, FaceId)>,
    cells: &IdJagged<FaceId, T>,
) -> impl Iterator<Item = (u32, T)> {
    sides.flat_map(|(region, face)| cells[face].iter().map(move |&cell| (region, cell)))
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
fn shell_sides(topology: &Topology, shells: &Shells) -> Vec<(u32, FaceId)> {
    topology
        .face_triangles
        .entries()
        .flat_map(|(face, triangles)| {
            let beside = shells.beside(triangles[0] as usize);
            beside.into_iter().flatten().map(move |shell| (shell, face))
        })
        .collect()
}
