//! The tessellation of a shape while it is trimmed: cut along seams, and planar where a face has
//! fallen back.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::chart_choice;
use crate::brep::{
    Brep, Complex, FaceAttributes, FaceId, IsolatedVertex, LabelledFacet, PointId, RadialCycles,
    Topology, WireAttributes,
};
use crate::geometry::{Chart, Curve, Surface};
use crate::math::{Id, Jagged, Plane, Vec3, resolution_of};

/// For some faces of the given shape, which set of other seams they get than the default ones.
pub type SeamShifts = BTreeMap<FaceId, usize>;

/// A *source* is a face before seams divide it. Its *origin* is its face in the given shape.
#[derive(Clone)]
pub struct WorkingMesh {
    pub complex: Complex,
    /// The source of each triangle.
    pub sources: Vec<u32>,
    /// The chart of each source that is curved.
    pub charts: Vec<Option<Arc<Chart>>>,
    /// The origin of each source.
    pub origins: Vec<FaceId>,
    /// Where points truly are: poles that were inserted in facets, and the results of repairs.
    pub true_positions: FxHashMap<PointId, Vec3>,
    /// The source of each seam, by the index of its wire attributes.
    pub seam_sources: FxHashMap<u32, u32>,
    /// Whether a repair has changed the topology of the facets.
    pub is_repaired: bool,
    radial_cycles: Option<RadialCycles>,
    resolution: f64,
}

impl WorkingMesh {
    /// A copy of the shape's facets, with no charts yet.
    pub fn of(shape: &Brep) -> Self {
        let (complex, given) = rayon::join(|| shape.complex().clone(), || shape.piece_topology());
        Self {
            complex,
            sources: given.triangle_faces.iter().map(|face| face.0).collect(),
            charts: Vec::new(),
            origins: given.face_triangles.ids().collect(),
            true_positions: FxHashMap::default(),
            seam_sources: FxHashMap::default(),
            is_repaired: false,
            radial_cycles: None,
            resolution: resolution_of(&shape.bounds()),
        }
    }

    /// Makes each face of `topology` a source, and chooses its chart. There must be no seams.
    pub fn choose_charts(&mut self, topology: &Topology, shifts: &SeamShifts) {
        self.origins = topology
            .face_triangles
            .ids()
            .map(|face| self.origin(topology, face))
            .collect();
        self.sources = topology.triangle_faces.iter().map(|face| face.0).collect();
        let chart = |face: FaceId| {
            let shift = shifts.get(&self.origins[face.index()]).copied();
            chart_choice::chart_of(&self.complex, topology, face, shift).map(Arc::new)
        };
        self.charts = FaceId::par_range(self.origins.len()).map(chart).collect();
    }

    pub fn remove_seams(&mut self) {
        let seams = std::mem::take(&mut self.seam_sources);
        self.complex
            .segments
            .retain(|segment| !seams.contains_key(&segment.attributes));
    }

    /// To be called when triangles have changed.
    pub fn forget_radial_cycles(&mut self) {
        self.radial_cycles = None;
    }

    /// Takes over the radial cycles of `shape`, which still hold if no triangle has been split.
    pub fn reuse_radial_cycles(&mut self, shape: &Brep) {
        let is_unsplit = self.complex.triangles.len() == shape.complex().triangles.len();
        self.radial_cycles = is_unsplit.then(|| shape.radial_cycles().clone());
    }

    pub fn topology(&mut self) -> Topology {
        Topology::find(
            &self.complex,
            self.radial_cycles
                .get_or_insert_with(|| RadialCycles::find(&self.complex)),
            self.resolution,
        )
    }

    pub fn triangles_by_source(&self) -> Jagged<u32> {
        Jagged::collect(self.charts.len(), self.sources.iter().copied().zip(0..))
    }

    pub fn source(&self, topology: &Topology, face: FaceId) -> u32 {
        self.sources[topology.face_triangles[face][0] as usize]
    }

    pub fn origin(&self, topology: &Topology, face: FaceId) -> FaceId {
        self.origins[self.source(topology, face) as usize]
    }

    pub fn chart(&self, topology: &Topology, face: FaceId) -> Option<&Chart> {
        self.charts[self.source(topology, face) as usize].as_deref()
    }

    /// The plane of a face's first triangle, oriented as the face is.
    pub fn plane(&self, topology: &Topology, face: FaceId) -> Plane {
        topology.plane_of(&self.complex, topology.face_triangles[face][0] as usize)
    }

    /// Makes the topology keep a point as a vertex.
    pub fn add_vertex(&mut self, point: PointId) {
        self.complex.isolated_vertices.push(IsolatedVertex {
            point: point.0,
            tags: Vec::new(),
        });
    }

    /// Replaces the curves of the edges with these chains by their chords.
    pub fn straighten_edges<'a>(&mut self, chains: impl Iterator<Item = &'a Vec<PointId>>) {
        // A chain may have points that a repair inserted, so go by its points and not its segments.
        let points: FxHashSet<u32> = chains.flatten().map(|point| point.0).collect();
        // Other edges may share a segment's attributes, so straighten a copy, made once.
        let (wire_attributes, mut straightened) =
            (&mut self.complex.wire_attributes, FxHashMap::default());
        let segments = self.complex.segments.iter_mut();
        for segment in segments.filter(|it| it.ends.iter().all(|end| points.contains(end))) {
            segment.attributes = *straightened.entry(segment.attributes).or_insert_with(|| {
                wire_attributes.push(WireAttributes {
                    curve: Curve::Line,
                    tags: wire_attributes[segment.attributes as usize].tags.clone(),
                });
                wire_attributes.len() as u32 - 1
            });
        }
    }

    /// Gives planar attributes to the triangles of each curved source that has no chart.
    pub fn flatten_uncharted(&mut self) {
        let (mut facet_copies, mut attribute_copies) = (FxHashMap::default(), FxHashMap::default());
        let Complex {
            triangle_facets,
            facets,
            face_attributes,
            ..
        } = &mut self.complex;
        for (facet, &source) in triangle_facets.iter_mut().zip(&self.sources) {
            let own = facets[*facet as usize];
            if self.charts[source as usize].is_some()
                || face_attributes[own.attributes as usize].surface == Surface::Plane
            {
                continue;
            }
            // Other sources may share the facet and its attributes, so change copies, made once.
            let attributes = *attribute_copies.entry(own.attributes).or_insert_with(|| {
                let curved = face_attributes[own.attributes as usize].clone();
                face_attributes.push(FaceAttributes {
                    surface: Surface::Plane,
                    ..curved
                });
                face_attributes.len() as u32 - 1
            });
            *facet = *facet_copies.entry(*facet).or_insert_with(|| {
                facets.push(LabelledFacet { attributes, ..own });
                facets.len() as u32 - 1
            });
        }
    }
}
