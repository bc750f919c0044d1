//! Minkowski sums, as unions of convex hulls.
//!
//! A convex shape is one piece. Any other is the convex pieces of its boundary, and of its sheets,
//! wires and points. The sum is that of each piece of one shape with each of the other, and what
//! these leave hollow is filled by a copy of each shape at one point of each connected part of the
//! other.

use std::f64::consts::PI;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Leaves, leaf};
use crate::brep::{Brep, HalfEdge, VOID};
use crate::geometry::{Mesh, MeshFacet, Surface};
use crate::kernel::{self, Csg, CsgNode, Geometry, KernelError, Leaf, Operator};
use crate::shapes::hull::{HullBuilder, HullPoint, PointCloud, Polytope, curved};
use crate::shapes::profiles::{Contours, FillRule, ProfileBoundary, leaf_of};
use crate::shapes::{DeriveError, Fidelity, LeafGeometry};

use crate::limits::{Limit, ScaledLimit};
use crate::math::{Affine, Bounds, DisjointSets, Jagged, Vec3, resolution_of};

/// Limits that keep two detailed shapes from filling the memory: pairs of pieces, and of their
/// corners.
const MAX_HULLS: ScaledLimit = Limit::Facets.scaling(1_000_000);
const MAX_VERTEX_PAIRS: ScaledLimit = Limit::Facets.scaling(20_000_000);

/// Pieces about one axis share all their angles, so true sums of more pieces than this would have
/// too many facets.
const MAX_TRUE_PIECES: usize = 2000;

/// In radians. It covers the rounding of the cones, so that parallel faces meet.
const CONE_MARGIN: f64 = 1e-6;

/// A vertex of a convex piece, with a circular cone that bounds its normal cone.
#[derive(Clone, Copy)]
struct ConvexVertex {
    point: u32,
    axis: Vec3,
    /// The cosine and sine of the half-angle, which is a right angle at most. `None` for all
    /// directions.
    half_angle: Option<(f64, f64)>,
}

pub struct Summand<'a> {
    cloud: PointCloud<'a>,
    pieces: Jagged<ConvexVertex>,
    is_convex: bool,
}

/// The leaves whose union is the sum of the shapes' facets.
pub fn faceted_sum(
    shapes: [&Arc<Brep>; 2],
    terms: &[Summand; 2],
    is_flat: bool,
    tolerance: f64,
) -> Result<Leaves, DeriveError> {
    let [one, other] = terms;
    let count = one.pieces.len().saturating_mul(other.pieces.len());
    if count > MAX_HULLS.get() {
        return Err(too_many_pairs(MAX_HULLS));
    }
    let hull_of_pair = |pair: usize| {
        let pieces = [
            &one.pieces[pair / other.pieces.len()],
            &other.pieces[pair % other.pieces.len()],
        ];
        sum_of_pieces([&one.cloud, &other.cloud], pieces)
    };
    let non_convex = [(0, other), (1, one)]
        .into_iter()
        .filter(|&(term, _)| !terms[term].is_convex);
    let copies = non_convex.flat_map(|(term, other)| {
        other
            .component_points()
            .into_iter()
            .map(move |at| (shapes[term], at))
    });

    let (mut contours, mut leaves) = (Contours::default(), Vec::new());
    if is_flat {
        for pair in 0..count {
            let builder = hull_of_pair(pair)?;
            match &builder.polytope {
                Polytope::Polygon { corners, .. } => {
                    builder.add_outline(corners, &Affine::IDENTITY, &mut contours)
                }
                _ if shapes.iter().any(|shape| is_all_faces(shape)) => {}
                _ => leaves.extend(builder.leaf(tolerance)?),
            }
        }
        copies.for_each(|(shape, at)| {
            contours.add_translated(&ProfileBoundary::of(shape).contours, at.truncate())
        });
        leaves.push(leaf_of(contours.fill(FillRule::Positive)?));
        return Ok(leaves);
    }
    let is_solid = shapes.iter().any(|shape| is_all_regions(shape));
    let hull = |pair| {
        let builder = hull_of_pair(pair)?;
        let is_covered = is_solid && !matches!(builder.polytope, Polytope::Solid { .. });
        Ok(if is_covered {
            None
        } else {
            builder.leaf(tolerance)?
        })
    };
    for hull in (0..count)
        .into_par_iter()
        .map(hull)
        .collect::<Vec<Result<_, DeriveError>>>()
    {
        leaves.extend(hull?);
    }
    for (shape, at) in copies.filter(|(shape, _)| !shape.complex().regions.is_empty()) {
        leaves.push(leaf(
            LeafGeometry::Mesh(Arc::new(skin(shape))),
            Affine::from_translation(at),
        ));
    }
    Ok(leaves)
}

fn sum_of_pieces<'a>(
    clouds: [&'a PointCloud<'a>; 2],
    pieces: [&[ConvexVertex]; 2],
) -> Result<HullBuilder<'a>, DeriveError> {
    let mut hull_points = Vec::new();
    for one in pieces[0] {
        for other in pieces[1]
            .iter()
            .filter(|other| one.normal_cones_overlap(other))
        {
            hull_points.push(HullPoint {
                cloud: clouds[0],
                point: one.point,
                shift: clouds[1].at(other.point),
            });
            hull_points.push(HullPoint {
                cloud: clouds[1],
                point: other.point,
                shift: clouds[0].at(one.point),
            });
        }
        if hull_points.len() > MAX_VERTEX_PAIRS.get() {
            return Err(too_many_pairs(MAX_VERTEX_PAIRS));
        }
    }
    Ok(HullBuilder::new(hull_points))
}

/// The union of those `leaves` that are meshes, on their facets as they are.
fn union_of(leaves: Leaves) -> Result<Brep, KernelError> {
    let node = |part: Leaf<LeafGeometry>| match part.geometry {
        LeafGeometry::Mesh(mesh) => Some(CsgNode::Leaf(leaf(Geometry::Mesh(mesh), part.placement))),
        _ => None,
    };
    let mut nodes: Vec<CsgNode> = leaves.into_iter().filter_map(node).collect();
    nodes.push(CsgNode::Operation(
        Operator::Union,
        (0..nodes.len() as u32).collect(),
    ));
    Ok(kernel::evaluate(&Csg { nodes }, None)?.0)
}

fn too_many_pairs(pairs: ScaledLimit) -> DeriveError {
    DeriveError::new(
        format!(
            "the operands of `minkowski` have too many facets between them, in more pairs than {pairs}"
        ),
        "raise `tolerance`, or sum the convex parts of a shape one by one and join the results",
    )
}

pub fn is_all_faces(shape: &Brep) -> bool {
    shape.complex().isolated_vertices.is_empty()
        && shape.complex().segments.iter().all(|segment| !segment.kept)
}

pub fn is_all_regions(shape: &Brep) -> bool {
    let complex = shape.complex();
    is_all_faces(shape)
        && complex
            .triangle_facets
            .iter()
            .all(|&facet| complex.facets[facet as usize].labels != [VOID; 2])
}

/// The outer skin alone, so that no material or partition of an operand shows in the sum.
fn skin(shape: &Brep) -> Mesh {
    let complex = shape.complex();
    let surfaces = complex
        .face_attributes
        .iter()
        .map(|attributes| attributes.surface.clone())
        .collect();
    let mut mesh = Mesh {
        points: complex.points.clone(),
        surfaces,
        ..Mesh::default()
    };
    for (triangle, &[a, b, c]) in complex.triangles.iter().enumerate() {
        let facet = complex.facet_of(triangle);
        let (corners, plane) = match facet.labels.map(|label| label == VOID) {
            [false, true] => ([a, b, c], facet.plane),
            [true, false] => ([a, c, b], facet.plane.flipped()),
            _ => continue,
        };
        mesh.polygons.push(corners);
        mesh.facets.push(MeshFacet {
            plane,
            surface: facet.attributes,
        });
    }
    mesh
}

impl ConvexVertex {
    fn unconstrained(point: u32) -> Self {
        Self {
            point,
            axis: Vec3::ZERO,
            half_angle: None,
        }
    }

    fn with_normals(point: u32, normals: &[Vec3]) -> Self {
        let axis = Bounds::of(normals.iter().copied())
            .center()
            .normalize_or(Vec3::Z);
        let cosine = normals
            .iter()
            .map(|normal| normal.dot(axis))
            .fold(1.0, f64::min);
        let angle = libm::acos(cosine.max(-1.0)) + CONE_MARGIN;
        Self {
            point,
            axis,
            half_angle: (angle < PI / 2.0).then(|| (libm::cos(angle), libm::sin(angle))),
        }
    }

    /// A vertex of the sum is extreme in some direction, and so are both its summands. So their
    /// normal cones must overlap.
    fn normal_cones_overlap(&self, other: &Self) -> bool {
        let half_angles = self.half_angle.zip(other.half_angle);
        half_angles
            .is_none_or(|(one, two)| self.axis.dot(other.axis) >= one.0 * two.0 - one.1 * two.1)
    }
}

impl<'a> Summand<'a> {
    pub fn is_convex(&self) -> bool {
        self.is_convex
    }

    /// The sum of this polyhedral shape with a convex one, on its true surfaces if it can be.
    pub fn true_sum(
        &self,
        convex: &Self,
        fidelity: Fidelity,
    ) -> Result<Option<Leaves>, DeriveError> {
        let shape = self.cloud.shape;
        if self.is_convex
            || self.pieces.len() > MAX_TRUE_PIECES
            || !is_all_regions(convex.cloud.shape)
        {
            return Ok(None);
        }
        let corners =
            |piece: &[ConvexVertex]| piece.iter().map(|it| self.cloud.at(it.point)).collect();
        let pieces: Vec<Vec<Vec3>> = self.pieces.iter().map(corners).collect();
        let Some(mut leaves) = curved::sums_with_polytopes(convex.cloud.shape, &pieces, fidelity)?
        else {
            return Ok(None);
        };
        if !shape.complex().regions.is_empty() {
            // At a point of the boundary, the copy could stand out of the facets.
            let points = convex
                .pieces
                .items()
                .iter()
                .map(|it| convex.cloud.at(it.point));
            let inside = points.sum::<Vec3>() / convex.pieces.items().len() as f64;
            leaves.push(leaf(
                LeafGeometry::Mesh(Arc::new(skin(shape))),
                Affine::from_translation(inside),
            ));
        }
        // Ruled faces have the same facets in all pieces, so there is no contact left to look for.
        let mut faces = convex.cloud.shape.complex().face_attributes.iter();
        if faces.any(|it| matches!(it.surface, Surface::Sphere(_) | Surface::Torus { .. })) {
            return Ok(Some(leaves));
        }
        Ok(Some(vec![leaf_of(union_of(leaves)?)]))
    }

    /// If the whole sum `is_flat`, a face's boundary is its boundary.
    pub fn new(shape: &'a Brep, is_flat: bool) -> Self {
        let (complex, cycles, cloud) = (
            shape.complex(),
            shape.radial_cycles(),
            PointCloud::new(shape),
        );
        let mut pieces = Jagged::default();
        if let Some(corners) = convex_corners(&cloud) {
            pieces.push(corners);
            return Self {
                cloud,
                pieces,
                is_convex: true,
            };
        }
        if is_flat {
            let border = HalfEdge::all(complex).filter(|&side| cycles.mate(side).is_none());
            border
                .for_each(|side| pieces.push(side.ends(complex).map(ConvexVertex::unconstrained)));
        } else {
            add_faces(shape, &mut pieces);
        }
        let wires = complex.segments.iter().filter(|segment| segment.kept);
        wires.for_each(|segment| pieces.push(segment.ends.map(ConvexVertex::unconstrained)));
        complex
            .isolated_vertices
            .iter()
            .for_each(|vertex| pieces.push([ConvexVertex::unconstrained(vertex.point)]));
        Self {
            cloud,
            pieces,
            is_convex: false,
        }
    }

    /// One point of each connected set of pieces.
    fn component_points(&self) -> Vec<Vec3> {
        let mut parts = DisjointSets::new(self.cloud.shape.complex().points.len());
        for piece in self.pieces.iter() {
            piece
                .iter()
                .for_each(|corner| parts.join(piece[0].point, corner.point));
        }
        let mut firsts: Vec<u32> = self
            .pieces
            .iter()
            .map(|piece| parts.find(piece[0].point))
            .collect();
        firsts.sort_unstable();
        firsts.dedup();
        firsts
            .into_iter()
            .map(|point| self.cloud.at(point))
            .collect()
    }
}

/// The hull vertices of a convex solid or polygon. `None` if the shape does not fill its hull.
fn convex_corners(cloud: &PointCloud) -> Option<Vec<ConvexVertex>> {
    let (complex, used) = (cloud.shape.complex(), cloud.points());
    let points: Vec<Vec3> = used.iter().map(|&point| cloud.at(point)).collect();
    let resolution = resolution_of(&cloud.shape.bounds());
    match Polytope::of(&points) {
        Polytope::Solid { polygons, planes } => {
            let (mut volume, mut area) = (0.0, 0.0);
            for (corners, plane) in polygons.iter().zip(&planes) {
                let size = polygon_area(corners, &points);
                (volume, area) = (volume - size * plane.distance(points[0]) / 3.0, area + size);
            }
            let filled: f64 = cloud.shape.region_volumes()?.iter().sum();
            let pairs = polygons.iter().zip(&planes);
            let pairs = pairs
                .flat_map(|(corners, plane)| corners.iter().map(|&corner| (corner, plane.normal)));
            let normals = Jagged::collect(points.len(), pairs);
            let corners = normals
                .iter()
                .zip(used)
                .filter(|(normals, _)| !normals.is_empty());
            (volume - filled <= area * resolution / 16.0).then(|| {
                corners
                    .map(|(normals, point)| ConvexVertex::with_normals(point, normals))
                    .collect()
            })
        }
        Polytope::Polygon { corners, .. } => {
            let filled: f64 = (0..complex.triangles.len())
                .map(|triangle| complex.area_of(triangle))
                .sum();
            (polygon_area(&corners, &points) - filled
                <= cloud.shape.bounds().size().length() * resolution)
                .then(|| {
                    corners
                        .iter()
                        .map(|&corner| ConvexVertex::unconstrained(used[corner as usize]))
                        .collect()
                })
        }
        _ => None,
    }
}

/// Each connected flat face that borders the void: whole if it is convex, and else as triangles.
fn add_faces(shape: &Brep, pieces: &mut Jagged<ConvexVertex>) {
    let (complex, cycles, resolution) = (
        shape.complex(),
        shape.radial_cycles(),
        resolution_of(&shape.bounds()),
    );
    let mut faces = DisjointSets::new(complex.triangles.len());
    for side in HalfEdge::all(complex) {
        let [one, other] = [side, cycles.next(side)].map(HalfEdge::triangle);
        if complex.facet_of(one) == complex.facet_of(other) {
            faces.join(one as u32, other as u32);
        }
    }
    let (numbers, count) = faces.into_numbering();
    let faces = Jagged::collect(count, numbers.into_iter().zip(0..complex.triangles.len()));
    for face in faces
        .iter()
        .filter(|face| complex.facet_of(face[0]).labels.contains(&VOID))
    {
        let mut used: Vec<u32> = face
            .iter()
            .flat_map(|&triangle| complex.triangles[triangle])
            .collect();
        used.sort_unstable();
        used.dedup();
        let points: Vec<Vec3> = used
            .iter()
            .map(|&point| complex.points[point as usize])
            .collect();
        let filled: f64 = face.iter().map(|&triangle| complex.area_of(triangle)).sum();
        let area_tolerance = Bounds::of(points.iter().copied()).size().length() * resolution;
        match Polytope::of(&points) {
            Polytope::Polygon { corners, .. }
                if polygon_area(&corners, &points) - filled <= area_tolerance =>
            {
                pieces.push(used.into_iter().map(ConvexVertex::unconstrained));
            }
            _ => face.iter().for_each(|&triangle| {
                pieces.push(complex.triangles[triangle].map(ConvexVertex::unconstrained))
            }),
        }
    }
}

fn polygon_area(corners: &[u32], points: &[Vec3]) -> f64 {
    let radial = |corner: u32| points[corner as usize] - points[corners[0] as usize];
    corners
        .windows(2)
        .map(|pair| radial(pair[0]).cross(radial(pair[1])))
        .sum::<Vec3>()
        .length()
        / 2.0
}
