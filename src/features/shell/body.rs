//! The solid that a moved boundary encloses.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Corners;
use super::boundary::{Boundary, Crease, Spoke, Vertex};
use super::carrier::Carrier;
use super::face::Face;
use super::layer::{HIDDEN, Layer};
use super::mitres::{Mitre, add_strips, cut_back};
use super::rims::add_rim;
use super::rounds::{Wedge, round_corner};
use super::slabs::layer_of;
use super::vertices::Corner;
use crate::brep::{Brep, Complex, HalfEdge};
use crate::features::true_shape::Convexity;
use crate::geometry::Surface;
use crate::kernel::{self, Attributes, Csg, CsgNode, Geometry, Leaf, Operator};
use crate::math::{Affine, DisjointSets, Vec3, distance_to_segment};

/// In tolerances: a wall that shows no wider than this is part of the curved face beside it.
const SLIVER: f64 = 2.0;

/// How often more corners are made round, and from how many of the places that fail.
const MAX_ROUNDINGS: usize = 3;
const MAX_PLACES: usize = 256;

/// How the gap between the slabs at a crease is closed.
enum Join {
    /// They cross or are tangent, and leave none.
    None,
    Mitre(Mitre),
    Round(Wedge),
    Rim,
}

/// Gives the place at which the moved faces fail to close up, if they do.
pub fn body_of(boundary: &Boundary, corners: Corners, is_outward: bool) -> Result<Brep, Vec3> {
    let mut joins = vec![corners; boundary.creases.len()];
    let build = |joins: &[Corners]| {
        let body = union_of_pieces(boundary, corners, joins, is_outward)?;
        match corners {
            Corners::Sharp => unpinched(boundary, body),
            Corners::Round => Ok(body),
        }
    };
    let mut places = match build(&joins) {
        Ok(body) => return Ok(body),
        Err(places) => places,
    };
    let first = places[0];
    if corners == Corners::Round {
        return Err(first);
    } else if is_outward {
        return convex_polyhedron(boundary).ok_or(first);
    }
    // Inside, a mitre that leads nowhere gives way to the round corner, which always exists.
    for _ in 0..MAX_ROUNDINGS {
        if !round_near(boundary, &places, &mut joins) {
            break;
        }
        places = match build(&joins) {
            Ok(body) => return Ok(body),
            Err(places) => places,
        };
    }
    Err(first)
}

/// Mitres that part a vertex of more than three faces may meet in a point where they should overlap.
/// An error has those points.
fn unpinched(boundary: &Boundary, body: Brep) -> Result<Brep, Vec<Vec3>> {
    let topology = body.topology();
    let pinches = topology
        .vertex_points
        .entries()
        .filter(|it| !topology.vertex_discs[it.0]);
    let is_at_split_vertex = |place: &Vec3| {
        let distance = |it: &&Vertex| boundary.place(it.point).distance(*place);
        let nearest = boundary
            .vertices
            .iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.is_some_and(|it| it.spokes.len() > 3)
    };
    let places = pinches.map(|it| body.complex().points[it.1.index()]);
    let places: Vec<Vec3> = places.filter(is_at_split_vertex).collect();
    if places.is_empty() {
        Ok(body)
    } else {
        Err(places)
    }
}

/// Makes round the sharp crease that is nearest to each of `places`, and those that it runs into,
/// since a mitre cannot end on a pipe. False if none is left.
fn round_near(boundary: &Boundary, places: &[Vec3], joins: &mut [Corners]) -> bool {
    let is_sharp =
        |id: usize| joins[id] == Corners::Sharp && parts(boundary, &boundary.creases[id]);
    let mut chains = DisjointSets::new(joins.len());
    for vertex in &boundary.vertices {
        let own = vertex
            .spokes
            .iter()
            .map(|it| it.crease)
            .filter(|&it| is_sharp(it));
        let own: Vec<usize> = own.collect();
        own.iter()
            .for_each(|&it| chains.join(own[0] as u32, it as u32));
    }
    let nearest = |&place: &Vec3| {
        let chords = (0..joins.len()).filter(|&it| is_sharp(it)).flat_map(|id| {
            boundary.creases[id]
                .points
                .array_windows()
                .map(move |&[from, to]| {
                    (
                        distance_to_segment(place, boundary.place(from), boundary.place(to)),
                        id,
                    )
                })
        });
        Some(chains.find(chords.min_by(|a, b| a.0.total_cmp(&b.0))?.1 as u32))
    };
    let sample = places.iter().step_by(places.len().div_ceil(MAX_PLACES));
    let failed: FxHashSet<u32> = sample.filter_map(nearest).collect();
    for (id, join) in (0..).zip(joins) {
        if failed.contains(&chains.find(id)) {
            *join = Corners::Round;
        }
    }
    !failed.is_empty()
}

/// Whether it is between two walls whose slabs part.
fn parts(boundary: &Boundary, crease: &Crease) -> bool {
    let is_closed = crease.faces.iter().all(|&it| !boundary.faces[it].is_open());
    is_closed && crease.turns.contains(&Convexity::Convex)
}

fn leaf(geometry: Geometry) -> CsgNode {
    CsgNode::Leaf(Leaf {
        geometry,
        placement: Affine::IDENTITY,
        attributes: Attributes::default(),
    })
}

/// As a convex polyhedron grows, its edges may shrink to nothing and give way to others, which no
/// piece foresees. But it is the intersection of half-spaces. `None` for any other solid.
fn convex_polyhedron(boundary: &Boundary) -> Option<Brep> {
    let mut turns = boundary.creases.iter().flat_map(|it| &it.turns);
    turns.all(|it| *it != Convexity::Concave).then_some(())?;
    let halfspace = |face: &Face| match face.surface_at(face.distance)? {
        Carrier::Plane(plane) => Some(leaf(Geometry::Halfspace(plane))),
        _ => None,
    };
    let mut nodes: Vec<_> = boundary
        .faces
        .iter()
        .map(halfspace)
        .collect::<Option<_>>()?;
    let all = (0..nodes.len() as u32).collect();
    nodes.push(CsgNode::Operation(Operator::Intersection, all));
    Some(kernel::evaluate(&Csg { nodes }, None).ok()?.0)
}

/// `joins` has the kind of corner of each crease. An error has the places at which walls show.
fn union_of_pieces(
    boundary: &Boundary,
    corners: Corners,
    joins: &[Corners],
    is_outward: bool,
) -> Result<Brep, Vec<Vec3>> {
    let mut layer = layer_of(boundary, corners);
    join_slabs(boundary, &mut layer, joins);
    layer.refine(boundary);
    let mesh = layer.into_mesh(boundary, is_outward);
    debug_assert!(mesh.is_closed());
    let nodes = vec![leaf(Geometry::Mesh(Arc::new(mesh)))];
    let anywhere = || vec![boundary.place(boundary.faces[0].points[0])];
    let (body, _) = kernel::evaluate(&Csg { nodes }, None).map_err(|_| anywhere())?;
    let attributes = &body.complex().face_attributes;
    let is_hidden = |triangle| {
        attributes[body.complex().facet_of(triangle).attributes as usize].surface == HIDDEN
    };
    if !(0..body.complex().triangles.len()).any(is_hidden) {
        return Ok(body);
    }
    let body = Brep::assemble(without_walls(boundary, &body)?);
    body.validate().map_err(|_| anywhere())?;
    Ok(body.into_resolved())
}

fn join_slabs(boundary: &Boundary, layer: &mut Layer, corners: &[Corners]) {
    // Between two walls. Faces that are extended and still do not meet are joined round.
    let mut joins: Vec<Join> = Vec::new();
    for (crease, &corners) in boundary.creases.iter().zip(corners) {
        joins.push(if parts(boundary, crease) {
            let mitre = (corners == Corners::Sharp).then(|| Mitre::of(boundary, layer, crease));
            mitre.flatten().map_or_else(
                || Join::Round(Wedge::add(boundary, layer, crease)),
                Join::Mitre,
            )
        } else {
            Join::None
        });
    }
    let mut placed: Vec<Option<Corner>> = Vec::new();
    for vertex in &boundary.vertices {
        let wedge = |spoke: &Spoke| match &joins[spoke.crease] {
            Join::Round(wedge) => Some(wedge),
            _ => None,
        };
        let wedges: Vec<Option<&Wedge>> = vertex.spokes.iter().map(wedge).collect();
        let is_round = wedges.iter().any(Option::is_some);
        placed.push(is_round.then(|| round_corner(boundary, layer, vertex, &wedges)));
    }

    // Between a wall and an open face.
    for (crease, join) in boundary.creases.iter().zip(&mut joins) {
        if let Some(side) = boundary.open_side(crease) {
            let (wall, turn) = (crease.faces[1 - side], crease.turns[0]);
            let is_sharp = turn != Convexity::Smooth && crease.turns.iter().all(|it| *it == turn);
            let mitre = is_sharp
                .then(|| Mitre::of(boundary, layer, crease))
                .flatten();
            let mitre = mitre.filter(|it| it.is_whole() || boundary.faces[wall].has_vanished());
            *join = mitre.map_or(Join::Rim, Join::Mitre);
            if let Join::Rim = join {
                add_rim(boundary, layer, crease, wall);
            }
        }
    }

    // The vertices say where the mitres end.
    let mut ends = vec![[None; 2]; joins.len()];
    for (vertex, corner) in boundary.vertices.iter().zip(&mut placed) {
        let spokes = || vertex.spokes.iter().map(|it| (&joins[it.crease], it.end));
        let has_mitre =
            spokes().any(|(join, end)| matches!(join, Join::Mitre(it) if it.reaches(end)));
        let has_rim = spokes().any(|it| matches!(it.0, Join::Rim));
        if corner.is_none() && has_mitre {
            let sharp = (!has_rim).then(|| Corner::sharp(boundary, layer, vertex));
            *corner = Some(sharp.flatten().unwrap_or_else(|| Corner::square(vertex)));
        }
        for (spoke, &end) in vertex
            .spokes
            .iter()
            .zip(corner.iter().flat_map(|it| &it.ends))
        {
            ends[spoke.crease][spoke.end] = end;
        }
    }
    let (mut outermost, mut flush) = (vec![None; joins.len()], Vec::new());
    for (id, crease) in boundary.creases.iter().enumerate() {
        if let Join::Mitre(mitre) = &joins[id] {
            outermost[id] = Some(add_strips(boundary, layer, crease, mitre, ends[id]));
            let faces = |side: usize| [crease.faces[1 - side], crease.faces[side]];
            flush.extend(mitre.flush_side.map(|side| (faces(side), crease)));
        }
    }
    for (vertex, corner) in boundary.vertices.iter().zip(placed) {
        if let Some(corner) = corner {
            corner.fill(boundary, layer, vertex, |spoke, side| {
                let is_there =
                    matches!(&joins[spoke.crease], Join::Mitre(it) if it.reaches(spoke.end));
                Some(outermost[spoke.crease].filter(|_| is_there)?[side][spoke.end])
            });
        }
    }
    cut_back(boundary, layer, &flush);
}

/// Facets that cross at a slight angle may leave a sliver of a wall in view, and walls may enclose a
/// crevice between them. Neither is in the true shape. Any other wall that shows is a failure.
fn without_walls(boundary: &Boundary, body: &Brep) -> Result<Complex, Vec<Vec3>> {
    let (complex, cycles) = (body.complex(), body.radial_cycles());
    let attributes = |triangle: usize| complex.facet_of(triangle).attributes;
    let surface = |triangle: usize| &complex.face_attributes[attributes(triangle) as usize].surface;
    let count = complex.triangles.len();
    let (mut shells, mut walls) = (DisjointSets::new(count), DisjointSets::new(count));
    let mut borders: Vec<[usize; 2]> = Vec::new();
    for side in HalfEdge::all(complex) {
        let [own, other] = [side, cycles.next(side)].map(HalfEdge::triangle);
        if cycles.mate(side).is_some()
            || complex.facet_of(own).labels == complex.facet_of(other).labels
        {
            shells.join(own as u32, other as u32);
        }
        match [own, other].map(|it| *surface(it) == HIDDEN) {
            [true, true] => walls.join(own as u32, other as u32),
            [true, false] => borders.push([own, other]),
            _ => {}
        }
    }
    let mut is_true = vec![false; count];
    for triangle in (0..count).filter(|&it| *surface(it) != HIDDEN) {
        is_true[shells.find(triangle as u32) as usize] = true;
    }
    let mut curved_neighbours = vec![None; count];
    for [wall, other] in borders
        .into_iter()
        .filter(|it| *surface(it[1]) != Surface::Plane)
    {
        curved_neighbours[walls.find(wall as u32) as usize] = Some(attributes(other));
    }

    let mut failures = Vec::new();
    let mut kept = Complex {
        triangles: Vec::new(),
        triangle_facets: Vec::new(),
        ..complex.clone()
    };
    for triangle in (0..count).filter(|&it| is_true[shells.find(it as u32) as usize]) {
        let mut facet = complex.triangle_facets[triangle];
        if *surface(triangle) == HIDDEN {
            let [a, b, c] = complex.corners_of(triangle);
            let longest = a.distance(b).max(b.distance(c)).max(c.distance(a));
            let is_sliver =
                2.0 * complex.area_of(triangle) <= SLIVER * boundary.precision.tolerance * longest;
            let neighbour = curved_neighbours[walls.find(triangle as u32) as usize];
            let mut relabelled = *complex.facet_of(triangle);
            match neighbour.filter(|_| is_sliver) {
                Some(attributes) => relabelled.attributes = attributes,
                None => failures.push((a + b + c) / 3.0),
            }
            facet = kept.facets.len() as u32;
            kept.facets.push(relabelled);
        }
        kept.triangles.push(complex.triangles[triangle]);
        kept.triangle_facets.push(facet);
    }
    if failures.is_empty() {
        Ok(kept)
    } else {
        Err(failures)
    }
}
