//! The mesh as Gmsh models it: points, curves, surfaces and volumes, and named groups of them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::layout::{Layout, Seam};
use super::seams::Nodes;
use crate::brep::{Brep, Tags, VOID};
use crate::math::{DisjointSets, Jagged};

/// Gmsh saves only what is in a group, so these hold the parts that nothing names. By dimension.
const UNNAMED: [&str; 4] = ["points", "wires", "sheets", "regions"];

/// Entities are numbered from 1 within their dimension, as in the files.
#[derive(Default)]
pub struct Model {
    /// The nodes of the elements of each point, curve and surface, end to end.
    pub entities: [Jagged<u32>; 3],
    pub volumes: Vec<Volume>,
    /// The members of each group, by its dimension and name. Groups are numbered from 1 in this order.
    pub groups: BTreeMap<(usize, String), Vec<usize>>,
}

#[derive(Clone, Default)]
pub struct Volume {
    pub boundary: Vec<usize>,
    /// The points, curves and surfaces inside it.
    pub embedded: [Vec<usize>; 3],
}

impl Model {
    /// `triangles` holds the mesh of each patch.
    pub fn new(brep: &Brep, layout: &Layout, nodes: &Nodes, triangles: &[Vec<[u32; 3]>]) -> Self {
        let complex = brep.complex();
        let mut model = Self {
            volumes: vec![Volume::default(); complex.fills.len()],
            ..Self::default()
        };
        model.add_points(brep, layout);
        model.add_curves(brep, layout, nodes);
        model.add_surfaces(brep, layout, triangles);
        for (region, fill) in complex.fills.iter().enumerate() {
            model.enrol(
                3,
                fill.material
                    .as_ref()
                    .map_or(UNNAMED[3], |material| &material.name),
                region + 1,
            );
        }
        model
    }

    fn add_points(&mut self, brep: &Brep, layout: &Layout) {
        let complex = brep.complex();
        let mut is_attached = vec![false; complex.points.len()];
        let attached = complex
            .triangles
            .iter()
            .flatten()
            .chain(layout.seams.iter().flat_map(|seam| &seam.ends));
        attached.for_each(|&point| is_attached[point as usize] = true);
        for mark in &complex.marks {
            let point = mark.point as usize;
            let fill = if is_attached[point] {
                VOID
            } else {
                brep.fill_at(complex.points[point])
            };
            self.add(0, [mark.point], &mark.tags, fill);
        }
    }

    /// A curve is a connected run of wire with one style, in one region.
    fn add_curves(&mut self, brep: &Brep, layout: &Layout, nodes: &Nodes) {
        let complex = brep.complex();
        let kind = |seam: &Seam| {
            let [from, to] = seam.ends.map(|end| complex.points[end as usize]);
            Some((
                seam.wire?,
                if seam.is_on_face {
                    VOID
                } else {
                    brep.fill_at(from.midpoint(to))
                },
            ))
        };
        let kinds: Vec<_> = layout.seams.iter().map_while(kind).collect();
        let (mut runs, mut first_at) = (DisjointSets::new(kinds.len()), FxHashMap::default());
        for ((index, seam), kind) in (0..).zip(&layout.seams).zip(&kinds) {
            for end in seam.ends {
                runs.join(index, *first_at.entry((end, kind)).or_insert(index));
            }
        }
        let (run_of, count) = runs.into_numbering();
        for run in Jagged::collect(count, run_of.iter().copied().zip(0usize..)).iter() {
            let (style, fill) = kinds[run[0]];
            let lines = run
                .iter()
                .flat_map(|&seam| nodes.chains[seam].windows(2).flatten().copied());
            self.add(
                1,
                lines,
                &complex.wire_attributes[style as usize].tags,
                fill,
            );
        }
    }

    /// A surface is a face, and its triangles face out of the shape.
    fn add_surfaces(&mut self, brep: &Brep, layout: &Layout, triangles: &[Vec<[u32; 3]>]) {
        let complex = brep.complex();
        for patches in layout.faces.iter() {
            let facet = complex.facet_of(layout.patches[patches[0] as usize][0] as usize);
            let ([behind, in_front], style) =
                (facet.fills, &complex.face_attributes[facet.style as usize]);
            self.entities[2].push(
                patches
                    .iter()
                    .flat_map(|&patch| triangles[patch as usize].as_flattened())
                    .copied(),
            );
            let number = self.entities[2].len();
            style.tags.iter().for_each(|tag| self.enrol(2, tag, number));
            if behind != in_front {
                let regions = facet
                    .fills
                    .into_iter()
                    .filter_map(|fill| fill.checked_sub(1));
                regions.for_each(|region| self.volumes[region as usize].boundary.push(number));
                continue;
            }
            self.embed(2, behind);
            match &style.material {
                Some(material) => self.enrol(2, &material.name, number),
                None if style.tags.is_empty() => self.enrol(2, UNNAMED[2], number),
                None => {}
            }
        }
    }

    fn add(
        &mut self,
        dimension: usize,
        nodes: impl IntoIterator<Item = u32>,
        tags: &Tags,
        fill: u32,
    ) {
        self.entities[dimension].push(nodes);
        let number = self.entities[dimension].len();
        tags.iter()
            .for_each(|tag| self.enrol(dimension, tag, number));
        if tags.is_empty() {
            self.enrol(dimension, UNNAMED[dimension], number);
        }
        self.embed(dimension, fill);
    }

    /// Puts the newest entity of a dimension inside a region, unless the fill is void.
    fn embed(&mut self, dimension: usize, fill: u32) {
        if let Some(region) = fill.checked_sub(1) {
            self.volumes[region as usize].embedded[dimension].push(self.entities[dimension].len());
        }
    }

    fn enrol(&mut self, dimension: usize, name: &str, entity: usize) {
        // Neither file has a way to escape these.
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
