//! The tessellation of a shape while it is trimmed: cut along seams, and planar where a face has
//! fallen back.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::chart_choice;
use crate::brep::{
    Brep, Complex, EdgeId, FaceAttributes, FaceId, IsolatedVertex, LabelledFacet, PointId,
    RadialCycles, Topology, WireAttributes,
};
use crate::geometry::{Chart, Curve, Surface};
use crate::math::{Id, Jagged, Plane, Vec3, ascending, resolution_of};

/// A *source* is a face of the shape as it was given.
pub struct WorkingMesh {
    pub complex: Complex,
    /// The source of each triangle.
    pub sources: Vec<u32>,
    /// The chart of each source that is still curved.
    pub charts: Vec<Option<Chart>>,
    /// The area of each curved source.
    pub areas: Vec<f64>,
    /// The true position of each pole that was inserted in a facet.
    pub poles: FxHashMap<PointId, Vec3>,
    /// The source of each seam, by the index of its wire attributes.
    pub seam_sources: FxHashMap<u32, u32>,
    /// How many curved sources have fallen back to facets.
    pub faceted_faces: usize,
    /// How many of those never had a chart.
    pub uncharted_faces: usize,
    pub faceted_edges: usize,
    /// The index in the face attributes at which their planar copies start.
    first_planar_copy: u32,
    radial_cycles: Option<RadialCycles>,
    resolution: f64,
}

impl WorkingMesh {
    /// Chooses the charts. The sources in `shifted` get other seams than the default ones.
    pub fn of(shape: &Brep, shifted: &BTreeSet<u32>) -> Self {
        let (mut complex, given) = rayon::join(|| shape.complex().clone(), || shape.topology());
        // Append a planar copy of all face attributes, so that a facet falls back by a fixed index
        // offset.
        let first_planar_copy = complex.face_attributes.len() as u32;
        let planar_copy = |attributes: &FaceAttributes| FaceAttributes {
            surface: Surface::Plane,
            ..attributes.clone()
        };
        complex
            .face_attributes
            .extend(shape.complex().face_attributes.iter().map(planar_copy));
        let faces = FaceId::par_range(given.face_triangles.len());
        let chart = |face: FaceId| {
            let chart =
                chart_choice::chart_of(shape.complex(), given, face, shifted.contains(&face.0));
            let triangles = given.face_triangles[face]
                .iter()
                .filter(|_| chart.is_some());
            (
                triangles
                    .map(|&triangle| complex.area_of(triangle as usize))
                    .sum::<f64>(),
                chart,
            )
        };
        let (areas, charts) = faces.map(chart).unzip();
        let mut mesh = Self {
            complex,
            sources: given.triangle_faces.iter().map(|face| face.0).collect(),
            charts,
            areas,
            poles: FxHashMap::default(),
            seam_sources: FxHashMap::default(),
            faceted_faces: 0,
            uncharted_faces: 0,
            faceted_edges: 0,
            first_planar_copy,
            radial_cycles: None,
            resolution: resolution_of(&shape.bounds()),
        };
        // A curved face whose surface has no chart is facets from the start.
        mesh.flatten_uncharted();
        mesh.uncharted_faces = mesh.faceted_faces;
        mesh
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

    pub fn chart(&self, topology: &Topology, face: FaceId) -> Option<&Chart> {
        self.charts[self.source(topology, face) as usize].as_ref()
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

    /// Replaces these source faces by their planar facets, which need no seams.
    pub fn drop_charts(&mut self, sources: &BTreeSet<u32>) {
        sources
            .iter()
            .for_each(|&source| self.charts[source as usize] = None);
        self.flatten_uncharted();
        let is_uncharted = |source: &u32| self.charts[*source as usize].is_none();
        self.complex.segments.retain(|segment| {
            !self
                .seam_sources
                .get(&segment.attributes)
                .is_some_and(is_uncharted)
        });
    }

    /// Replaces the curves of these edges by their chords.
    pub fn straighten_edges(&mut self, edges: &BTreeSet<EdgeId>, topology: &Topology) {
        let chains = edges.iter().map(|&edge| &topology.edge_points[edge]);
        let chords: FxHashSet<[u32; 2]> = chains
            .flat_map(|chain| {
                chain
                    .windows(2)
                    .map(|ends| ascending([ends[0].0, ends[1].0]))
            })
            .collect();
        // Other edges may share a segment's attributes, so straighten a copy, made once.
        let (wire_attributes, mut straightened) =
            (&mut self.complex.wire_attributes, FxHashMap::default());
        for segment in self
            .complex
            .segments
            .iter_mut()
            .filter(|it| chords.contains(&ascending(it.ends)))
        {
            segment.attributes = *straightened.entry(segment.attributes).or_insert_with(|| {
                wire_attributes.push(WireAttributes {
                    curve: Curve::Line,
                    tags: wire_attributes[segment.attributes as usize].tags.clone(),
                });
                wire_attributes.len() as u32 - 1
            });
        }
        self.faceted_edges += edges.len();
    }

    /// Gives planar attributes to the triangles of each curved source that has no chart.
    fn flatten_uncharted(&mut self) {
        let (mut copies, mut sources) = (FxHashMap::default(), FxHashSet::default());
        let Complex {
            triangle_facets,
            facets,
            face_attributes,
            ..
        } = &mut self.complex;
        for (facet, &source) in triangle_facets.iter_mut().zip(&self.sources) {
            let own = facets[*facet as usize];
            if self.charts[source as usize].is_none()
                && face_attributes[own.attributes as usize].surface != Surface::Plane
            {
                sources.insert(source);
                // Other sources may share the facet, so change a copy, made once.
                *facet = *copies.entry(*facet).or_insert_with(|| {
                    facets.push(LabelledFacet {
                        attributes: own.attributes + self.first_planar_copy,
                        ..own
                    });
                    facets.len() as u32 - 1
                });
            }
        }
        self.faceted_faces += sources.len();
    }
}
