//! Counts, volumes, areas and lengths.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Brep;

/// The figures of a faceted [`Brep`], in the order and under the names of `report.json`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Measures {
    /// The number of connected volumes.
    pub regions: usize,
    /// The number of whole faces.
    pub faces: usize,
    /// The number of whole edges.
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
    /// That of the parts of the highest dimension; `None` for the empty shape.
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
        Measures { triangles: self.soup.triangles.len(), ..Measures::default() }
    }
}
