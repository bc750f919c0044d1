//! What is given up where the true geometry does not fit the topology of the facets.

use std::collections::BTreeSet;

use super::working_mesh::WorkingMesh;
use crate::brep::{EdgeId, PointId, Topology};

/// What could fall back to its tessellation to fix a failure.
#[derive(Default)]
pub struct Suspects {
    /// Sharp bends inside edges, which could become vertices.
    pub kinks: BTreeSet<PointId>,
    /// Curved source faces, which could become facets.
    pub sources: BTreeSet<u32>,
    /// Edges with a curve of their own, which could become chords.
    pub edges: BTreeSet<EdgeId>,
}

impl Suspects {
    pub fn is_empty(&self) -> bool {
        self.kinks.is_empty() && self.sources.is_empty() && self.edges.is_empty()
    }

    pub fn add(&mut self, other: Self) {
        self.kinks.extend(other.kinks);
        self.sources.extend(other.sources);
        self.edges.extend(other.edges);
    }

    /// Keeps only the cheapest remedy: the kinks, which lose no geometry, or else the smallest
    /// face, or else the edges.
    pub fn keep_cheapest(&mut self, mesh: &WorkingMesh) {
        let area = |source: &&u32| mesh.areas[**source as usize];
        let smallest = self
            .sources
            .iter()
            .min_by(|a, b| area(a).total_cmp(&area(b)))
            .copied();
        if !self.kinks.is_empty() || smallest.is_some() {
            self.edges.clear();
            self.sources = smallest
                .into_iter()
                .filter(|_| self.kinks.is_empty())
                .collect();
        }
    }

    /// Adds the curved faces that share an edge with a suspect face.
    pub fn add_neighbours(&mut self, mesh: &WorkingMesh, topology: &Topology) {
        let mut neighbours = Vec::new();
        for coedges in topology.edge_coedges.iter() {
            let sources = coedges
                .iter()
                .map(|coedge| mesh.source(topology, coedge.face));
            if sources.clone().any(|source| self.sources.contains(&source)) {
                neighbours.extend(sources.filter(|&source| mesh.charts[source as usize].is_some()));
            }
        }
        self.sources.extend(neighbours);
    }

    /// Turns the kinks into vertices, the source faces into facets, and the edges into chords.
    pub fn fall_back(&self, mesh: &mut WorkingMesh, topology: &Topology) {
        self.kinks.iter().for_each(|&point| mesh.add_vertex(point));
        mesh.drop_charts(&self.sources);
        mesh.straighten_edges(&self.edges, topology);
    }
}
