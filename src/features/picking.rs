//! Shapes made of the picked edges, faces or regions of another, and tags on picked faces.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::measure::TrueBoundary;
use super::true_shape::TrueShape;
use crate::brep::{
    Brep, Complex, EdgeId, FaceAttributes, FaceId, LabelledFacet, RegionLabel, Segment, VOID,
    WireAttributes,
};
use crate::geometry::{Curve, EdgeCurve, Surface};
use crate::kernel::{Csg, CsgNode, Operator};
use crate::math::{Affine, Vec3, ascending};
use crate::shapes::LeafGeometry;
use crate::shapes::profiles::leaf_of;

/// Wires, whose points are on the true curves.
pub fn edges(shape: &TrueShape, picked: &[EdgeId]) -> Csg<LeafGeometry> {
    let (boundary, topology) = (TrueBoundary::of(shape), shape.brep.piece_topology());
    let (mut complex, mut at_vertices) = (Complex::default(), FxHashMap::default());
    for &edge in picked {
        let mut points = boundary.points_of(edge).to_vec();
        points.dedup();
        let [first, last] = [0, 1].map(|end| {
            *(at_vertices.entry(topology.edge_vertices[edge][end])).or_insert_with(|| {
                complex.points.push(points[end * (points.len() - 1)]);
                complex.points.len() as u32 - 1
            })
        });
        let start = complex.points.len() as u32;
        complex
            .points
            .extend(points.iter().take(points.len() - 1).skip(1));
        let inner = start..complex.points.len() as u32;
        let chain: Vec<u32> = [first].into_iter().chain(inner).chain([last]).collect();
        add_edge(
            &mut complex,
            &chain,
            attributes_of(shape, edge, &points),
            true,
        );
    }
    model_of(Brep::assemble(complex))
}

/// Sheets that face as the faces do, in the materials of their regions.
pub fn faces(shape: &TrueShape, picked: &[FaceId]) -> Csg<LeafGeometry> {
    let (whole, topology) = (shape.brep.complex(), shape.brep.piece_topology());
    let mut complex = Complex {
        points: whole.points.clone(),
        ..Complex::default()
    };
    let mut numbers = FxHashMap::default();
    for &face in picked {
        let (own, trimmed) = (shape.attributes(face), &shape.trimmed.faces[face]);
        let region = trimmed.labels.iter().find_map(|label| label.region());
        let of_region = || whole.regions[region? as usize].material.clone();
        let material = own.material.clone().or_else(of_region);
        let key = (trimmed.attributes, material.clone());
        let attributes = *numbers.entry(key).or_insert_with(|| {
            complex.face_attributes.push(FaceAttributes {
                material,
                ..own.clone()
            });
            complex.face_attributes.len() as u32 - 1
        });
        let mut facets = FxHashMap::default();
        for triangle in topology.face_triangles[face].iter().map(|&it| it as usize) {
            let plane = topology.plane_of(whole, triangle);
            let facet = *facets.entry(plane.bits()).or_insert_with(|| {
                complex.facets.push(LabelledFacet {
                    plane,
                    attributes,
                    labels: [VOID; 2],
                });
                complex.facets.len() as u32 - 1
            });
            let [a, b, c] = whole.triangles[triangle];
            let [b, c] = topology.in_face_order(triangle, [b, c]);
            complex.push_fan(&[a, b, c], facet);
        }
    }
    // An edge that has lost a face must name the curve that the face gave it.
    let is_picked = |face: &&FaceId| picked.binary_search(face).is_ok();
    for (id, edge) in shape.trimmed.edges.entries() {
        let count = edge.faces.iter().filter(is_picked).count();
        if count > 0 && (count < edge.faces.len() || edge.wire.is_some()) {
            let chain: Vec<u32> = topology.edge_points[id].iter().map(|it| it.0).collect();
            let points: Vec<Vec3> = chain.iter().map(|&it| whole.points[it as usize]).collect();
            let is_kept = count > 1 && edge.wire.is_some_and(|wire| wire.1);
            add_edge(
                &mut complex,
                &chain,
                attributes_of(shape, id, &points),
                is_kept,
            );
        }
    }
    model_of(Brep::assemble(compacted(complex)).into_resolved())
}

/// With the sheets, wires and points in them.
pub fn regions(shape: &TrueShape, picked: &[RegionLabel]) -> Csg<LeafGeometry> {
    let whole = shape.brep.complex();
    let relabel = |label| match picked.binary_search(&label) {
        Ok(index) => RegionLabel::of_region(index as u32),
        Err(_) => VOID,
    };
    let mut complex = Complex {
        regions: (picked
            .iter()
            .map(|it| whole.regions[it.region_index()].clone()))
        .collect(),
        ..whole.clone()
    };
    for facet in &mut complex.facets {
        facet.labels = facet.labels.map(relabel);
    }
    let triangles = whole.triangles.iter().zip(&whole.triangle_facets);
    (complex.triangles, complex.triangle_facets) =
        (triangles.filter(|it| complex.facets[*it.1 as usize].labels != [VOID; 2])).unzip();

    // What lies on a face goes with that face, and anything else with the region that it is in.
    let (old, new) = (sides_of(whole), sides_of(&complex));
    let stays = |ends: [u32; 2]| {
        let [from, to] = ends.map(|end| whole.points[end as usize]);
        let side = ascending(ends);
        new.contains(&side)
            || !old.contains(&side) && relabel(shape.brep.label_at(from.midpoint(to))) != VOID
    };
    complex.segments.retain(|segment| stays(segment.ends));
    complex.isolated_vertices.retain(|it| stays([it.point; 2]));
    model_of(Brep::assemble(compacted(complex)).into_resolved())
}

pub fn tag(shape: &TrueShape, picked: &[FaceId], name: &Arc<str>) -> Csg<LeafGeometry> {
    let (mut complex, topology) = (shape.brep.complex().clone(), shape.brep.piece_topology());
    let (mut facets, mut attributes) = (FxHashMap::default(), FxHashMap::default());
    for &triangle in picked
        .iter()
        .flat_map(|&face| &topology.face_triangles[face])
    {
        let number = &mut complex.triangle_facets[triangle as usize];
        let mut facet = complex.facets[*number as usize];
        let own = &complex.face_attributes[facet.attributes as usize];
        let Err(place) = own.tags.binary_search(name) else {
            continue;
        };
        facet.attributes = *attributes.entry(facet.attributes).or_insert_with(|| {
            let mut tagged = complex.face_attributes[facet.attributes as usize].clone();
            tagged.tags.insert(place, Arc::clone(name));
            complex.face_attributes.push(tagged);
            complex.face_attributes.len() as u32 - 1
        });
        *number = *facets.entry(*number).or_insert_with(|| {
            complex.facets.push(facet);
            complex.facets.len() as u32 - 1
        });
    }
    model_of(Brep::assemble(compacted(complex)).into_resolved())
}

fn model_of(shape: Brep) -> Csg<LeafGeometry> {
    Csg {
        nodes: vec![
            CsgNode::Leaf(leaf_of(shape)),
            CsgNode::Operation(Operator::Group, vec![0]),
        ],
    }
}

fn add_edge(complex: &mut Complex, chain: &[u32], attributes: WireAttributes, kept: bool) {
    let index = complex.wire_attributes.len() as u32;
    complex.wire_attributes.push(attributes);
    let chords = chain.windows(2).filter(|ends| ends[0] != ends[1]);
    complex.segments.extend(chords.map(|ends| Segment {
        ends: [ends[0], ends[1]],
        attributes: index,
        kept,
    }));
}

/// Those of an edge that is to stand without its faces, along `points`.
fn attributes_of(shape: &TrueShape, id: EdgeId, points: &[Vec3]) -> WireAttributes {
    let (complex, topology) = (shape.brep.complex(), shape.brep.piece_topology());
    let edge = &shape.trimmed.edges[id];
    let own = edge
        .wire
        .map(|wire| &complex.wire_attributes[wire.0 as usize]);
    let tags = own.map(|it| it.tags.clone()).unwrap_or_default();
    let Some(triangles) = topology.edge_surfaces[id] else {
        let curve = own.map_or(Curve::Line, |it| it.curve.clone());
        return WireAttributes { curve, tags };
    };
    let [one, other] = triangles.map(|triangle| {
        let facet = complex.facet_of(triangle as usize);
        (
            &complex.face_attributes[facet.attributes as usize].surface,
            facet.plane,
        )
    });
    let is_on = |curve: &EdgeCurve| {
        let distance = |&it: &Vec3| {
            curve
                .at(super::curves::fraction_near(curve, it, 0.5))
                .distance(it)
        };
        points.iter().all(|point| distance(point) <= shape.touch)
    };
    let curve = match (&edge.curve, one, other) {
        (EdgeCurve::Line(_), ..) => Curve::Line,
        (
            curve @ &EdgeCurve::Ellipse {
                center,
                axes: [x, y],
                ..
            },
            ..,
        ) if is_on(curve) => Curve::Circle(Affine::from_cols(
            x,
            y,
            x.cross(y).normalize() * x.length(),
            center,
        )),
        (_, (flat, plane), (curved, _)) | (_, (curved, _), (flat, plane)) if flat.is_planar() => {
            Curve::Section(Surface::clone(curved), plane)
        }
        (_, (one, _), (other, _)) => Curve::Intersection([one.clone(), other.clone()]),
    };
    WireAttributes { curve, tags }
}

/// The ends of the sides of the triangles, and each corner twice.
fn sides_of(complex: &Complex) -> FxHashSet<[u32; 2]> {
    if complex.segments.is_empty() && complex.isolated_vertices.is_empty() {
        return FxHashSet::default();
    }
    let sides = |&[a, b, c]: &[u32; 3]| [[a, b], [b, c], [c, a], [a, a], [b, b], [c, c]];
    complex
        .triangles
        .iter()
        .flat_map(sides)
        .map(ascending)
        .collect()
}

/// Without the points, facets and attributes that nothing uses.
fn compacted(mut complex: Complex) -> Complex {
    let corners = complex.triangles.as_flattened_mut().iter_mut();
    let ends = complex.segments.iter_mut().flat_map(|it| &mut it.ends);
    let isolated = complex.isolated_vertices.iter_mut().map(|it| &mut it.point);
    keep_used(&mut complex.points, corners.chain(ends).chain(isolated));
    keep_used(&mut complex.facets, complex.triangle_facets.iter_mut());
    let of_facets = complex.facets.iter_mut().map(|it| &mut it.attributes);
    keep_used(&mut complex.face_attributes, of_facets);
    let of_segments = complex.segments.iter_mut().map(|it| &mut it.attributes);
    keep_used(&mut complex.wire_attributes, of_segments);
    complex
}

fn keep_used<'a, T: Clone>(table: &mut Vec<T>, indices: impl Iterator<Item = &'a mut u32>) {
    let (mut numbers, mut used) = (vec![None; table.len()], Vec::new());
    for index in indices {
        *index = *numbers[*index as usize].get_or_insert_with(|| {
            used.push(table[*index as usize].clone());
            used.len() as u32 - 1
        });
    }
    *table = used;
}
