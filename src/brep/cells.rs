//! The numbers of whole faces, edges and vertices, found without listing them.

use super::Complex;
use super::faces::Faces;
use super::radial::RadialCycles;
use super::skeleton::{Points, Role, Skeleton};

/// The cells of dimension two and below.
#[derive(Clone)]
pub struct Cells {
    pub face_count: usize,
    pub edge_count: usize,
    pub vertex_count: usize,
    /// The vertices that end no edge.
    pub lone_points: Vec<u32>,
    /// The kept segments that lie on no triangle.
    pub wires: Vec<[u32; 2]>,
    /// If the triangles form closed 2-manifolds and there is nothing else, the points on them.
    pub manifold_point_count: Option<usize>,
}

impl Cells {
    pub fn find(complex: &Complex, rings: &RadialCycles, faces: &Faces, resolution: f64) -> Self {
        Self::of(
            faces.count,
            &Skeleton::new(complex, rings, faces, resolution).points(),
        )
    }

    pub fn of(
        face_count: usize,
        Points {
            stars,
            roles,
            discs,
            wires,
        }: &Points,
    ) -> Self {
        let vertices = || {
            (0..)
                .zip(stars)
                .filter(|&(point, _)| roles[point as usize] == Role::Vertex)
        };
        let is_manifold = wires.is_empty()
            && roles
                .iter()
                .zip(discs)
                .all(|(&role, &is_disc)| is_disc || role == Role::Unused);
        Self {
            face_count,
            edge_count: vertices()
                .map(|(_, star)| star.link_count as usize)
                .sum::<usize>()
                / 2,
            vertex_count: vertices().count(),
            lone_points: vertices()
                .filter(|(_, star)| star.link_count == 0)
                .map(|(point, _)| point)
                .collect(),
            wires: wires.clone(),
            manifold_point_count: is_manifold
                .then(|| discs.iter().filter(|&&is_disc| is_disc).count()),
        }
    }
}
