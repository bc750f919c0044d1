//! Counts, volumes, areas and lengths.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::cells::CellCounts;
use super::volumes::CompensatedSum;
use super::{Brep, Complex, VOID};
use crate::math::{Vec3, resolution_of};

/// The measurements of a tessellated [`Brep`], in the order and under the names of `report.json`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measures {
    /// The number of connected volumes.
    pub regions: usize,
    /// The number of faces.
    pub faces: usize,
    /// The number of edges.
    pub edges: usize,
    /// The number of vertices, which leaves out the points inside an edge or a face.
    pub vertices: usize,
    /// The number of triangles in all faces.
    pub triangles: usize,
    /// The volume of all regions.
    pub volume: f64,
    /// The area of all faces, each counted once.
    pub area: f64,
    /// The lower and the upper corner; `None` for the empty shape.
    pub bounds: Option<[[f64; 3]; 2]>,
    /// The centroid of the cells of the highest dimension; `None` for the empty shape.
    pub centroid: Option<[f64; 3]>,
    /// The area with a region on neither side.
    pub free_area: f64,
    /// The area with a region on both sides.
    pub inner_area: f64,
    /// The length of the edges that bound no face.
    pub wire_length: f64,
    /// The number of vertices that end no edge.
    pub lone_points: usize,
    /// Whether the shape is only solids bounded by 2-manifolds.
    pub manifold: bool,
    /// The sum over all shells, if the shape is manifold.
    pub genus: Option<usize>,
    /// The volume of each material.
    pub materials: BTreeMap<String, f64>,
    /// The area of the faces under each tag.
    pub tags: BTreeMap<String, f64>,
}

impl Brep {
    /// Counts and measures the shape.
    pub fn measures(&self) -> Measures {
        let (complex, bounds) = (&self.complex, self.bounds());
        // Counting cells is cheaper than building the topology, unless that exists already.
        let (cells, (areas, volumes)) = rayon::join(
            || match self.topology.get() {
                Some(topology) => topology.cells.clone(),
                None => CellCounts::find(
                    complex,
                    self.radial_cycles(),
                    self.face_partition(),
                    resolution_of(&bounds),
                ),
            },
            || (Areas::of(complex, bounds.center()), self.volumes()),
        );

        // Integrate each dimension about the centre of the bounds, so that a shape far from the
        // origin loses no digits.
        let [mut solid, mut wires, mut points] = [Moments::about(bounds.center()); 3];
        let mut materials = BTreeMap::new();
        for (volume, label) in volumes.iter().zip(&complex.regions) {
            solid.add(volume.size(), volume.centroid());
            if let Some(material) = &label.material {
                materials
                    .entry(&*material.name)
                    .or_insert_with(CompensatedSum::default)
                    .add(volume.size());
            }
        }
        for ends in &cells.wires {
            let [from, to] = ends.map(|end| complex.points[end as usize]);
            wires.add(from.distance(to), from.midpoint(to));
        }
        for &point in &cells.lone_points {
            points.add(1.0, complex.points[point as usize]);
        }

        // A genus needs closed 2-manifolds whose every face has a region on exactly one side.
        let is_only_boundary =
            areas.by_region_count[0].is_none() && areas.by_region_count[2].is_none();
        let genus = cells
            .manifold_point_count
            .filter(|_| is_only_boundary)
            .map(|point_count| {
                // V - E + F = 2 (shells - genus), and E = 3F / 2.
                (2 * self.shell_count() + complex.triangles.len() / 2).saturating_sub(point_count)
                    / 2
            });
        let [free_area, _, inner_area] = areas
            .by_region_count
            .map(|area| area.map_or(0.0, CompensatedSum::total));
        Measures {
            regions: complex.regions.len(),
            faces: cells.face_count,
            edges: cells.edge_count,
            vertices: cells.vertex_count,
            triangles: complex.triangles.len(),
            volume: solid.size.total(),
            area: areas.all.size.total(),
            bounds: (!bounds.is_empty()).then(|| [bounds.min, bounds.max].map(coordinates)),
            // The highest dimension that has any measure gives the centroid.
            centroid: [solid, areas.all, wires, points]
                .iter()
                .find_map(Moments::centroid)
                .map(coordinates),
            free_area,
            inner_area,
            wire_length: wires.size.total(),
            lone_points: cells.lone_points.len(),
            manifold: genus.is_some(),
            genus,
            materials: totals(materials),
            tags: areas.by_tag(complex),
        }
    }
}

/// Adding zero turns a negative zero into a plain one.
pub fn coordinates(point: Vec3) -> [f64; 3] {
    (point + 0.0).to_array()
}

fn totals(sums: BTreeMap<&str, CompensatedSum>) -> BTreeMap<String, f64> {
    sums.into_iter()
        .map(|(name, sum)| (name.to_owned(), sum.total()))
        .collect()
}

/// A volume, area, length or count, with its first moment about a nearby origin.
#[derive(Clone, Copy)]
struct Moments {
    origin: Vec3,
    size: CompensatedSum,
    moment: Vec3,
}

impl Moments {
    fn about(origin: Vec3) -> Self {
        Self {
            origin,
            size: CompensatedSum::default(),
            moment: Vec3::ZERO,
        }
    }

    fn add(&mut self, size: f64, centroid: Vec3) {
        self.size.add(size);
        self.moment += size * (centroid - self.origin);
    }

    fn centroid(&self) -> Option<Vec3> {
        (self.size.total() > 0.0).then(|| self.origin + self.moment / self.size.total())
    }
}

/// A sum is `None` if it has no triangle.
struct Areas {
    all: Moments,
    /// By the number of sides that have a region.
    by_region_count: [Option<CompensatedSum>; 3],
    by_attributes: Vec<Option<CompensatedSum>>,
}

impl Areas {
    fn of(complex: &Complex, origin: Vec3) -> Self {
        let by_attributes = vec![None; complex.face_attributes.len()];
        let mut areas = Self {
            all: Moments::about(origin),
            by_region_count: [None; 3],
            by_attributes,
        };
        for triangle in 0..complex.triangles.len() {
            let (facet, area) = (complex.facet_of(triangle), complex.area_of(triangle));
            let region_count = facet.labels.iter().filter(|&&label| label != VOID).count();
            areas.all.add(area, complex.centroid_of(triangle));
            areas.by_region_count[region_count]
                .get_or_insert_default()
                .add(area);
            areas.by_attributes[facet.attributes as usize]
                .get_or_insert_default()
                .add(area);
        }
        areas
    }

    fn by_tag(&self, complex: &Complex) -> BTreeMap<String, f64> {
        let mut tags = BTreeMap::new();
        for (attributes, area) in complex.face_attributes.iter().zip(&self.by_attributes) {
            let Some(area) = area else { continue };
            for tag in &attributes.tags {
                tags.entry(&**tag)
                    .or_insert_with(CompensatedSum::default)
                    .add(area.total());
            }
        }
        totals(tags)
    }
}
