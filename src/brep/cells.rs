//! Counts the faces, edges and vertices without building the topology.

use super::Complex;
use super::faces::FacePartition;
use super::radial::RadialCycles;
use super::skeleton::{PointClasses, PointRole, Skeleton};

/// A summary of the cells of dimension two and below.
#[derive(Clone)]
pub struct CellCounts {
    pub face_count: usize,
    pub edge_count: usize,
    pub vertex_count: usize,
    /// The vertices that end no edge.
    pub lone_points: Vec<u32>,
    /// The kept segments that lie on no triangle.
    pub wires: Vec<[u32; 2]>,
    /// The number of points in use, if the shape is nothing but closed 2-manifolds.
    pub manifold_point_count: Option<usize>,
}

impl CellCounts {
    pub fn find(
        complex: &Complex,
        cycles: &RadialCycles,
        faces: &FacePartition,
        resolution: f64,
    ) -> Self {
        Self::of(
            faces.count,
            &Skeleton::new(complex, cycles, faces, resolution).points(),
        )
    }

    pub fn of(
        face_count: usize,
        PointClasses {
            stars,
            roles,
            discs,
            wires,
        }: &PointClasses,
    ) -> Self {
        let vertices = || {
            (0..)
                .zip(stars)
                .filter(|&(point, _)| roles[point as usize] == PointRole::Vertex)
        };
        // A mesh is a closed 2-manifold if the neighbourhood of every point in use is a disc.
        let is_manifold = wires.is_empty()
            && roles
                .iter()
                .zip(discs)
                .all(|(&role, &is_disc)| is_disc || role == PointRole::Unused);
        Self {
            face_count,
            // Each edge has two ends at vertices, also where both are at the same one.
            edge_count: vertices()
                .map(|(_, star)| star.feature_count as usize)
                .sum::<usize>()
                / 2,
            vertex_count: vertices().count(),
            lone_points: vertices()
                .filter(|(_, star)| star.feature_count == 0)
                .map(|(point, _)| point)
                .collect(),
            wires: wires.clone(),
            manifold_point_count: is_manifold
                .then(|| discs.iter().filter(|&&is_disc| is_disc).count()),
        }
    }
}
