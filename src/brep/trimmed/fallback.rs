//! What is given up where the true geometry does not fit the topology of the facets.

use std::collections::{BTreeMap, BTreeSet};

use super::repair::edges_of;
use crate::brep::{Brep, FaceId, PointId};
use crate::math::{IdVec, Vec3};

/// A place where the true surfaces do not meet as their facets do.
pub struct Failure {
    pub place: Vec3,
    pub suspects: Suspects,
}

/// What could fall back to its tessellation to fix a failure.
#[derive(Default)]
pub struct Suspects {
    /// Curved faces of the given shape, which could become facets.
    pub faces: BTreeSet<FaceId>,
    /// The chains of edges with a curve of their own, which could become chords.
    pub edges: BTreeSet<Vec<PointId>>,
}

impl Suspects {
    pub fn is_empty(&self) -> bool {
        self.faces.is_empty() && self.edges.is_empty()
    }

    pub fn add(&mut self, other: Self) {
        self.faces.extend(other.faces);
        self.edges.extend(other.edges);
    }

    /// Keeps only the cheapest loss: the smallest face, or else the edges.
    pub fn keep_cheapest(&mut self, areas: &IdVec<FaceId, f64>) {
        let area = |face: &&FaceId| areas[**face];
        if let Some(&smallest) = self.faces.iter().min_by(|a, b| area(a).total_cmp(&area(b))) {
            self.edges.clear();
            self.faces = BTreeSet::from([smallest]);
        }
    }
}

/// What has fallen back, each with the place of the failure that it was blamed for.
#[derive(Default)]
pub struct Losses {
    pub faces: BTreeMap<FaceId, Vec3>,
    pub edges: BTreeMap<Vec<PointId>, Vec3>,
}

impl Losses {
    pub fn len(&self) -> usize {
        self.faces.len() + self.edges.len()
    }

    pub fn add(&mut self, Failure { place, suspects }: Failure) {
        for face in suspects.faces {
            self.faces.entry(face).or_insert(place);
        }
        for chain in suspects.edges {
            self.edges.entry(chain).or_insert(place);
        }
    }

    /// Adds the curved faces that share an edge with a suspect of `failures`.
    pub fn add_neighbours(&mut self, shape: &Brep, failures: &[Failure]) {
        let (complex, topology) = (shape.complex(), shape.piece_topology());
        let is_curved = |face: &FaceId| {
            let triangle = topology.face_triangles[*face][0];
            !complex.is_planar(complex.facet_of(triangle as usize).attributes)
        };
        for Failure { place, suspects } in failures {
            let edges = suspects
                .faces
                .iter()
                .flat_map(|&face| edges_of(topology, face));
            let coedges = edges.flat_map(|edge| &topology.edge_coedges[edge]);
            for face in coedges.map(|coedge| coedge.face).filter(is_curved) {
                self.faces.entry(face).or_insert(*place);
            }
        }
    }
}
