//! The facets of a shape while it is trimmed: cut along seams, and flat where a surface has given way.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::solution::Suspects;
use super::{atlas, poles, seams};
use crate::brep::{
    Brep, Complex, FaceAttributes, IsolatedVertex, LabelledFacet, RadialCycles, Topology,
    WireAttributes,
};
use crate::geometry::{Chart, Curve, Surface};
use crate::math::{Jagged, Plane, Vec3, ascending, resolution_of};

/// An *origin* is a face of the shape as it was given.
pub struct Workpiece {
    pub complex: Complex,
    /// The origin of each triangle.
    pub origins: Vec<u32>,
    /// For each origin that is still curved.
    pub charts: Vec<Option<Chart>>,
    /// Of each curved origin.
    pub areas: Vec<f64>,
    /// Where the poles that lie inside facets truly are.
    pub poles: FxHashMap<u32, Vec3>,
    /// The origin of each wire style that stands for a seam.
    pub seam_styles: FxHashMap<u32, u32>,
    pub faceted_faces: usize,
    /// Those of the faceted faces that never had a chart.
    pub formless_faces: usize,
    pub faceted_edges: usize,
    /// The first of the flat copies of the face styles.
    flat_styles: u32,
    rings: Option<RadialCycles>,
    resolution: f64,
}

impl Workpiece {
    /// The origins in `aside` get other seams than the usual ones.
    pub fn of(shape: &Brep, aside: &BTreeSet<u32>) -> Self {
        let (mut complex, given) = rayon::join(|| shape.complex().clone(), || shape.topology());
        let flat_styles = complex.face_attributes.len() as u32;
        let flat = |style: &FaceAttributes| FaceAttributes {
            surface: Surface::Flat,
            ..style.clone()
        };
        complex
            .face_attributes
            .extend(shape.complex().face_attributes.iter().map(flat));
        let faces = (0..given.face_triangles.len() as u32).into_par_iter();
        let chart = |face: u32| {
            let chart = atlas::chart_of(shape.complex(), given, face, aside.contains(&face));
            let triangles = given.face_triangles[face as usize]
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
        let mut workpiece = Self {
            complex,
            origins: given.triangle_faces.clone(),
            charts,
            areas,
            poles: FxHashMap::default(),
            seam_styles: FxHashMap::default(),
            faceted_faces: 0,
            formless_faces: 0,
            faceted_edges: 0,
            flat_styles,
            rings: None,
            resolution: resolution_of(&shape.bounds()),
        };
        workpiece.flatten_uncharted();
        workpiece.formless_faces = workpiece.faceted_faces;
        poles::mark(&mut workpiece, given);
        (0..2).for_each(|axis| seams::cut(&mut workpiece, axis));
        let is_whole = workpiece.complex.triangles.len() == shape.complex().triangles.len();
        workpiece.rings = is_whole.then(|| shape.rings().clone());
        workpiece
    }

    pub fn topology(&mut self) -> Topology {
        Topology::find(
            &self.complex,
            self.rings
                .get_or_insert_with(|| RadialCycles::find(&self.complex)),
            self.resolution,
        )
    }

    pub fn triangles_by_origin(&self) -> Jagged<u32> {
        Jagged::collect(self.charts.len(), self.origins.iter().copied().zip(0..))
    }

    pub fn origin(&self, topology: &Topology, face: u32) -> u32 {
        self.origins[topology.face_triangles[face as usize][0] as usize]
    }

    pub fn chart(&self, topology: &Topology, face: u32) -> Option<&Chart> {
        self.charts[self.origin(topology, face) as usize].as_ref()
    }

    /// That of a face's first triangle, with the face's front.
    pub fn plane(&self, topology: &Topology, face: u32) -> Plane {
        topology.plane_of(
            &self.complex,
            topology.face_triangles[face as usize][0] as usize,
        )
    }

    pub fn mark(&mut self, point: u32) {
        self.complex.marks.push(IsolatedVertex {
            point,
            tags: Vec::new(),
        });
    }

    /// Makes corners of kinks, facets of faces and chords of curves.
    pub fn give_way(&mut self, suspects: &Suspects, topology: &Topology) {
        suspects.kinks.iter().for_each(|&point| self.mark(point));
        suspects
            .origins
            .iter()
            .for_each(|&origin| self.charts[origin as usize] = None);
        self.flatten_uncharted();
        let is_lost = |origin: &u32| self.charts[*origin as usize].is_none();
        self.complex
            .segments
            .retain(|segment| !self.seam_styles.get(&segment.style).is_some_and(is_lost));

        let chains = suspects
            .edges
            .iter()
            .map(|&edge| &topology.edge_points[edge as usize]);
        let chords: FxHashSet<[u32; 2]> = chains
            .flat_map(|chain| chain.windows(2).map(|ends| ascending([ends[0], ends[1]])))
            .collect();
        let (styles, mut straightened) = (&mut self.complex.wire_attributes, FxHashMap::default());
        for segment in self
            .complex
            .segments
            .iter_mut()
            .filter(|it| chords.contains(&ascending(it.ends)))
        {
            segment.style = *straightened.entry(segment.style).or_insert_with(|| {
                styles.push(WireAttributes {
                    curve: Curve::Straight,
                    tags: styles[segment.style as usize].tags.clone(),
                });
                styles.len() as u32 - 1
            });
        }
        self.faceted_edges += suspects.edges.len();
    }

    /// Gives the triangles of each curved origin that has no chart a flat style.
    fn flatten_uncharted(&mut self) {
        let (mut copies, mut origins) = (FxHashMap::default(), FxHashSet::default());
        let Complex {
            triangle_facets,
            facets,
            face_attributes,
            ..
        } = &mut self.complex;
        for (facet, &origin) in triangle_facets.iter_mut().zip(&self.origins) {
            let own = facets[*facet as usize];
            if self.charts[origin as usize].is_none()
                && face_attributes[own.style as usize].surface != Surface::Flat
            {
                origins.insert(origin);
                *facet = *copies.entry(*facet).or_insert_with(|| {
                    facets.push(LabelledFacet {
                        style: own.style + self.flat_styles,
                        ..own
                    });
                    facets.len() as u32 - 1
                });
            }
        }
        self.faceted_faces += origins.len();
    }
}
