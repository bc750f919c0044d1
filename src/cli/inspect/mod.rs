//! What `geomc inspect` finds out about a shape.

mod tables;

use std::collections::BTreeMap;

use geomc::{Brep, Edge, Face, Region, Shell, Vertex};
use serde::Serialize;

/// Of each kind. The rest are only counted.
const MAX_PLACES: usize = 10;

#[derive(Serialize)]
pub struct Inspection<'a> {
    vertices: usize,
    edges: usize,
    faces: usize,
    regions: Vec<RegionRow<'a>>,
    tags: BTreeMap<&'a str, TagRow>,
    /// It is empty just if the shape is manifold.
    non_manifold: BTreeMap<Kind, Places>,
}

#[derive(Serialize)]
struct RegionRow<'a> {
    vertices: usize,
    edges: usize,
    faces: usize,
    shells: usize,
    genus: usize,
    volume: f64,
    centroid: [f64; 3],
    material: Option<&'a str>,
}

#[derive(Default, Serialize)]
struct TagRow {
    faces: usize,
    area: f64,
    edges: usize,
    length: f64,
    vertices: usize,
}

/// A way of not being solids bounded by 2-manifolds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    BranchingEdges,
    TouchingVertices,
    Partitions,
    Sheets,
    Wires,
    LonePoints,
}

#[derive(Default, Serialize)]
struct Places {
    count: usize,
    /// A point on each of the first few.
    at: Vec<[f64; 3]>,
}

impl<'a> Inspection<'a> {
    pub fn of(brep: &'a Brep) -> Self {
        Self {
            vertices: brep.vertices().len(),
            edges: brep.edges().len(),
            faces: brep.faces().len(),
            regions: brep.regions().map(RegionRow::of).collect(),
            tags: tags_of(brep),
            non_manifold: non_manifold_places(brep),
        }
    }
}

impl<'a> RegionRow<'a> {
    fn of(region: Region<'a>) -> Self {
        Self {
            vertices: region.vertices().len(),
            edges: region.edges().len(),
            faces: region.faces().len(),
            shells: region.shells().len(),
            genus: region.shells().map(Shell::genus).sum(),
            volume: region.volume(),
            centroid: region.centroid(),
            material: region.material().map(|material| &*material.name),
        }
    }
}

fn tags_of(brep: &Brep) -> BTreeMap<&str, TagRow> {
    let mut tags = BTreeMap::<_, TagRow>::new();
    for (face, tag) in brep
        .faces()
        .flat_map(|face| face.tags().map(move |tag| (face, tag)))
    {
        let row = tags.entry(tag).or_default();
        row.faces += 1;
        row.area += face.area();
    }
    for (edge, tag) in brep
        .edges()
        .flat_map(|edge| edge.tags().map(move |tag| (edge, tag)))
    {
        let row = tags.entry(tag).or_default();
        row.edges += 1;
        row.length += edge.length();
    }
    for tag in brep.vertices().flat_map(Vertex::tags) {
        tags.entry(tag).or_default().vertices += 1;
    }
    tags
}

fn non_manifold_places(brep: &Brep) -> BTreeMap<Kind, Places> {
    let mut found = BTreeMap::<_, Places>::new();
    let faces = brep.faces().filter_map(error_of_face);
    let edges = brep.edges().filter_map(error_of_edge);
    for (kind, point) in faces
        .chain(edges)
        .chain(brep.vertices().filter_map(error_of_vertex))
    {
        let places = found.entry(kind).or_default();
        places.count += 1;
        if places.at.len() < MAX_PLACES {
            places.at.push(point);
        }
    }
    found
}

fn error_of_face(face: Face) -> Option<(Kind, [f64; 3])> {
    let kind = match face.regions() {
        [behind, in_front] if behind == in_front => Kind::Sheets,
        [Some(_), Some(_)] => Kind::Partitions,
        _ => return None,
    };
    Some((kind, mean(&face.triangles().next()?)))
}

/// An edge with one face is the border of a sheet, which is listed itself.
fn error_of_edge(edge: Edge) -> Option<(Kind, [f64; 3])> {
    let kind = match edge.faces().len() {
        0 => Kind::Wires,
        1 | 2 => return None,
        _ => Kind::BranchingEdges,
    };
    let middle: Vec<_> = edge
        .points()
        .skip(edge.points().len() / 2 - 1)
        .take(2)
        .collect();
    Some((kind, mean(&middle)))
}

/// Leaves out the ends of borders, branching edges and free wires, which would only repeat those.
fn error_of_vertex(vertex: Vertex) -> Option<(Kind, [f64; 3])> {
    let is_on_face = vertex.faces().len() > 0;
    if is_on_face
        && !vertex.is_manifold()
        && vertex
            .edges()
            .all(|edge| matches!(edge.faces().len(), 0 | 2))
    {
        return Some((Kind::TouchingVertices, vertex.point()));
    }
    (vertex.edges().len() == 0 && !is_on_face).then(|| (Kind::LonePoints, vertex.point()))
}

fn mean(points: &[[f64; 3]]) -> [f64; 3] {
    [0, 1, 2].map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64)
}
