//! The mesh as Gmsh models it: points, curves, surfaces and volumes, and named groups of them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::edge_nodes::MeshNodes;
use super::patches::{FeatureEdge, PatchLayout};
use crate::brep::{Brep, RegionLabel, Tags, VOID};
use crate::math::{DisjointSets, Jagged};

/// Gmsh saves only entities in a physical group, so these groups hold the unnamed ones. Indexed by
/// dimension.
const UNNAMED: [&str; 4] = ["points", "wires", "sheets", "regions"];

/// Entities are numbered from 1 within their dimension, as in the files.
#[derive(Default)]
pub struct GmshModel {
    /// The element nodes of each point, curve and surface entity, concatenated.
    pub entities: [Jagged<u32>; 3],
    pub volumes: Vec<Volume>,
    /// The members of each group, by its dimension and name. Groups are numbered from 1 in this
    /// order.
    pub groups: BTreeMap<(usize, String), Vec<usize>>,
}

#[derive(Clone, Default)]
pub struct Volume {
    pub boundary: Vec<usize>,
    /// The points, curves and surfaces inside it.
    pub embedded: [Vec<usize>; 3],
}

impl GmshModel {
    /// `triangles` holds the mesh of each patch.
    pub fn new(
        brep: &Brep,
        layout: &PatchLayout,
        nodes: &MeshNodes,
        triangles: &[Vec<[u32; 3]>],
    ) -> Self {
        let complex = brep.complex();
        let mut model = Self {
            volumes: vec![Volume::default(); complex.regions.len()],
            ..Self::default()
        };
        model.add_points(brep, layout);
        model.add_curves(brep, layout, nodes);
        model.add_surfaces(brep, layout, triangles);
        for (region, attributes) in complex.regions.iter().enumerate() {
            model.add_to_group(
                3,
                attributes
                    .material
                    .as_ref()
                    .map_or(UNNAMED[3], |material| &material.name),
                region + 1,
            );
        }
        model
    }

    fn add_points(&mut self, brep: &Brep, layout: &PatchLayout) {
        let complex = brep.complex();
        let mut is_attached = vec![false; complex.points.len()];
        let attached = complex.triangles.iter().flatten().chain(
            layout
                .feature_edges
                .iter()
                .flat_map(|feature_edge| &feature_edge.ends),
        );
        attached.for_each(|&point| is_attached[point as usize] = true);
        for vertex in &complex.isolated_vertices {
            let point = vertex.point as usize;
            let label = if is_attached[point] {
                VOID
            } else {
                brep.label_at(complex.points[point])
            };
            self.add(0, [vertex.point], &vertex.tags, label);
        }
    }

    /// A curve is a connected run of wire with the same attributes, in one region.
    fn add_curves(&mut self, brep: &Brep, layout: &PatchLayout, nodes: &MeshNodes) {
        let complex = brep.complex();
        let kind = |feature_edge: &FeatureEdge| {
            let [from, to] = feature_edge.ends.map(|end| complex.points[end as usize]);
            Some((
                feature_edge.wire?,
                if feature_edge.is_on_face {
                    VOID
                } else {
                    brep.label_at(from.midpoint(to))
                },
            ))
        };
        let kinds: Vec<_> = layout.feature_edges.iter().map_while(kind).collect();
        let (mut runs, mut first_at) = (DisjointSets::new(kinds.len()), FxHashMap::default());
        for ((index, feature_edge), kind) in (0..).zip(&layout.feature_edges).zip(&kinds) {
            for end in feature_edge.ends {
                runs.join(index, *first_at.entry((end, kind)).or_insert(index));
            }
        }
        let (run_of, count) = runs.into_numbering();
        for run in Jagged::collect(count, run_of.iter().copied().zip(0usize..)).iter() {
            let (attribute_id, label) = kinds[run[0]];
            let lines = run
                .iter()
                .flat_map(|&feature_edge| nodes.chains[feature_edge].windows(2).flatten().copied());
            self.add(
                1,
                lines,
                &complex.wire_attributes[attribute_id as usize].tags,
                label,
            );
        }
    }

    /// A surface is a face, and its triangles face out of the shape.
    fn add_surfaces(&mut self, brep: &Brep, layout: &PatchLayout, triangles: &[Vec<[u32; 3]>]) {
        let complex = brep.complex();
        for patches in layout.faces.iter() {
            let facet = complex.facet_of(layout.patches[patches[0] as usize][0] as usize);
            let ([behind, in_front], attribute_id) = (
                facet.labels,
                &complex.face_attributes[facet.attributes as usize],
            );
            self.entities[2].push(
                patches
                    .iter()
                    .flat_map(|&patch| triangles[patch as usize].as_flattened())
                    .copied(),
            );
            let number = self.entities[2].len();
            attribute_id
                .tags
                .iter()
                .for_each(|tag| self.add_to_group(2, tag, number));
            if behind != in_front {
                let regions = facet.labels.into_iter().filter_map(RegionLabel::region);
                regions.for_each(|region| self.volumes[region as usize].boundary.push(number));
                continue;
            }
            self.embed(2, behind);
            match &attribute_id.material {
                Some(material) => self.add_to_group(2, &material.name, number),
                None if attribute_id.tags.is_empty() => self.add_to_group(2, UNNAMED[2], number),
                None => {}
            }
        }
    }

    fn add(
        &mut self,
        dimension: usize,
        nodes: impl IntoIterator<Item = u32>,
        tags: &Tags,
        label: RegionLabel,
    ) {
        self.entities[dimension].push(nodes);
        let number = self.entities[dimension].len();
        tags.iter()
            .for_each(|tag| self.add_to_group(dimension, tag, number));
        if tags.is_empty() {
            self.add_to_group(dimension, UNNAMED[dimension], number);
        }
        self.embed(dimension, label);
    }

    /// Puts the newest entity of a dimension inside a region, unless the label is void.
    fn embed(&mut self, dimension: usize, label: RegionLabel) {
        if let Some(region) = label.region() {
            self.volumes[region as usize].embedded[dimension].push(self.entities[dimension].len());
        }
    }

    fn add_to_group(&mut self, dimension: usize, name: &str, entity: usize) {
        // Neither file format can escape these characters.
        let name = name.replace(
            |letter: char| letter.is_control() || matches!(letter, '"' | '\\'),
            "_",
        );
        let members = self.groups.entry((dimension, name)).or_default();
        if members.last() != Some(&entity) {
            members.push(entity);
        }
    }
}
