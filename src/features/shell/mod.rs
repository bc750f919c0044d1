//! Shells and offsets of solids.
//!
//! The faces are not moved and joined up again, which fails as soon as one of them drops out.
//! Instead the solid gains or loses the union of simple pieces: a *slab* on each face, and a wedge
//! wherever two slabs part. They share their vertices, and form one closed surface, of which the
//! kernel keeps what has a positive winding number. The sides of the pieces should all end up inside
//! others. If one shows, the result is refused.
//!
//! | Module | Its job |
//! |---|---|
//! | `carrier` | where surfaces meet |
//! | `face` | the surface that a face moves to |
//! | `boundary` | the faces, edges and vertices of a region |
//! | `layer` | the rays and facets of all pieces |
//! | `slabs` | the piece on each face |
//! | `mitres`, `vertices` | sharp corners |
//! | `rounds` | round corners |
//! | `rims` | walls that end square |
//! | `body` | joins the pieces, and checks the result |

mod body;
mod boundary;
mod carrier;
mod face;
mod layer;
mod mitres;
mod rims;
mod rounds;
mod slabs;
mod vertices;

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::Serialize;

use self::body::body_of;
use self::boundary::Boundary;
use self::carrier::Precision;
use super::messages;
use super::sizing::largest_fitting;
use super::true_shape::TrueShape;
use crate::brep::{Brep, FaceId, RegionLabel, Tags, VOID};
use crate::kernel::{Attributes, Csg, CsgNode, Leaf, Operator};
use crate::math::{Affine, Vec3, distance_to_segment};
use crate::shapes::profiles::CornerJoin;
use crate::shapes::{
    DeriveError, Fidelity, LeafGeometry, Profile, Revolved, is_all_regions, retessellated,
};

/// The solid is tessellated at most so much finer for the sake of a face that grows.
const MAX_REFINEMENT: f64 = 8.0;

/// How faces are joined where they part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Corners {
    /// By the surface that a ball leaves.
    Round,
    /// They are extended to meet.
    Sharp,
}

enum Failure {
    /// The moved faces do not close up near this place.
    Gap(Vec3),
    NoCavity,
    /// The cavity reaches no open face.
    NoOpening,
}

/// A solid whose regions are to grow or shrink.
struct Offsetter<'a> {
    shape: &'a TrueShape<'a>,
    /// The faces of each region, ascending.
    regions: Vec<Vec<FaceId>>,
    /// Ascending.
    open: Vec<FaceId>,
    corners: Corners,
    tolerance: f64,
}

/// A wall inside the boundary of each region, or outside it if `thickness` is negative. `solid` is
/// [`refined`], and `shape` is its trimmed form.
pub fn shell(
    solid: &Arc<Brep>,
    shape: &TrueShape,
    thickness: f64,
    open: &[FaceId],
    corners: Corners,
    fidelity: Fidelity,
) -> Result<Csg<LeafGeometry>, DeriveError> {
    if solid.complex().regions.is_empty() || !is_all_regions(solid) {
        return Err(DeriveError::new(
            "`shell` needs a solid, with no sheets, wires or points",
            "`thicken` makes a wall from a sheet, and `p - p.offset(-t)` from a profile",
        ));
    }
    let offsetter = Offsetter::new(shape, with_all_pieces(solid, open), corners, fidelity);
    if offsetter.open.len() == shape.trimmed.faces.len() {
        return Err(DeriveError::new(
            "`open` of `shell` picks every face, which leaves no wall",
            "pick only the faces that are to be openings",
        ));
    }
    let bodies = offsetter.attempt("shell", -thickness, Offsetter::walls)?;

    let mut nodes = vec![leaf(Arc::clone(solid), Attributes::default())];
    for (region, body) in bodies {
        let attributes = (thickness < 0.0).then(|| offsetter.attributes(region));
        nodes.push(leaf(Arc::new(body), attributes.unwrap_or_default()));
    }
    let all = nodes.len() as u32;
    if thickness > 0.0 {
        nodes.push(CsgNode::Operation(Operator::Difference, (0..all).collect()));
    } else {
        nodes.push(CsgNode::Operation(Operator::Union, (1..all).collect()));
        nodes.push(CsgNode::Operation(Operator::Difference, vec![all, 0]));
    }
    Ok(Csg { nodes })
}

/// Each region of `solid` grown by `distance`, or shrunk if that is negative.
pub fn offset(
    solid: &Arc<Brep>,
    distance: f64,
    corners: CornerJoin,
    fidelity: Fidelity,
) -> Result<Csg<LeafGeometry>, DeriveError> {
    let corners = match corners.on_true_curves() {
        CornerJoin::Round => Corners::Round,
        CornerJoin::Sharp => Corners::Sharp,
        _ => {
            return Err(DeriveError::new(
                "`corners` of the `offset` of a solid cannot be \"chamfer\"",
                "it is \"round\" or \"sharp\"; `chamfer` bevels the edges afterwards",
            ));
        }
    };
    if !is_all_regions(solid) {
        return Err(DeriveError::new(
            "`offset` needs a profile or a solid, and this has sheets, wires or points beside its solids",
            "`regularize` keeps only the solids",
        ));
    }
    if distance == 0.0 {
        let nodes = vec![leaf(Arc::clone(solid), Attributes::default())];
        return Ok(Csg { nodes });
    }
    let solid = refined(solid, distance, fidelity);
    let shape = TrueShape::of(&solid, fidelity);
    let offsetter = Offsetter::new(&shape, Vec::new(), corners, fidelity);
    let bodies = offsetter.attempt("offset", distance, Offsetter::bodies)?;
    let placed = |(region, body)| leaf(Arc::new(body), offsetter.attributes(region));
    let mut nodes: Vec<_> = bodies.into_iter().map(placed).collect();
    nodes.push(CsgNode::Operation(
        Operator::Union,
        (0..nodes.len() as u32).collect(),
    ));
    Ok(Csg { nodes })
}

/// The trimmed form has a mesh's flat face, or a spline with creases, in pieces. Picking one opens all.
fn with_all_pieces(solid: &Brep, picked: &[FaceId]) -> Vec<FaceId> {
    let pieces = &solid.piece_topology().face_triangles;
    let whole = |piece: &FaceId| solid.topology().triangle_faces[pieces[*piece][0] as usize];
    let faces: FxHashSet<FaceId> = picked.iter().map(whole).collect();
    pieces
        .ids()
        .filter(|it| faces.contains(&whole(it)))
        .collect()
}

fn leaf(shape: Arc<Brep>, attributes: Attributes) -> CsgNode<LeafGeometry> {
    CsgNode::Leaf(Leaf {
        geometry: LeafGeometry::Built(shape),
        placement: Affine::IDENTITY,
        attributes,
    })
}

/// The solid with its vertices on its true surfaces, and with facets so fine that they are still
/// within the tolerance when they have moved outward by `distance`.
pub fn refined(solid: &Arc<Brep>, distance: f64, fidelity: Fidelity) -> Arc<Brep> {
    let (complex, topology) = (solid.complex(), solid.piece_topology());
    let (mut is_curved, mut least) = (false, f64::INFINITY);
    for triangles in topology.face_triangles.iter() {
        let first = triangles[0] as usize;
        let (facet, middle) = (complex.facet_of(first), complex.centroid_of(first));
        let surface = &complex.face_attributes[facet.attributes as usize].surface;
        is_curved |= !surface.is_planar();
        let Some(surface) = Revolved::of(surface, 1e-6) else {
            continue;
        };
        // It grows if it moves to the outside of its surface, for the region on either side.
        let outward = surface
            .normal(middle, surface.spoke(middle))
            .dot(facet.plane.normal);
        if facet.labels[usize::from(outward * distance < 0.0)] != VOID {
            let corners = triangles
                .iter()
                .flat_map(|&it| complex.corners_of(it as usize));
            least = least.min(match surface.profile {
                Profile::Circle { minor, .. } => minor,
                Profile::Line { .. } => corners.map(|it| surface.local(it).x).fold(0.0, f64::max),
            });
        }
    }
    let finer = Fidelity {
        tolerance: fidelity.tolerance / (1.0 + distance.abs() / least).min(MAX_REFINEMENT),
        ..fidelity
    };
    let refined = is_curved.then(|| retessellated(solid, finer)).flatten();
    refined.unwrap_or_else(|| Arc::clone(solid))
}

/// The regions of which something is left, each with its number.
type Bodies = Vec<(usize, Brep)>;

impl<'a> Offsetter<'a> {
    fn new(shape: &'a TrueShape, open: Vec<FaceId>, corners: Corners, fidelity: Fidelity) -> Self {
        let mut regions = vec![Vec::new(); shape.brep.complex().regions.len()];
        for (id, face) in shape.trimmed.faces.entries() {
            let labels = face
                .labels
                .into_iter()
                .filter(|_| face.labels[0] != face.labels[1]);
            for region in labels.filter_map(RegionLabel::region) {
                regions[region as usize].push(id);
            }
        }
        Self {
            shape,
            regions,
            open,
            corners,
            tolerance: fidelity.tolerance,
        }
    }

    /// The material of a region, and the tags that all its faces have.
    fn attributes(&self, region: usize) -> Attributes {
        let mut tags = self.regions[region]
            .iter()
            .map(|&it| &self.shape.attributes(it).tags);
        let mut common: Tags = tags.next().cloned().unwrap_or_default();
        tags.for_each(|own| common.retain(|tag| own.contains(tag)));
        Attributes {
            material: self.shape.brep.complex().regions[region].material.clone(),
            tags: common,
        }
    }

    fn precision(&self, distance: f64) -> Precision {
        Precision::of(
            &self.shape.brep.bounds().padded(distance.max(0.0)),
            self.tolerance,
        )
    }

    /// Each region with its faces moved outward by `distance`.
    fn bodies(&self, distance: f64) -> Result<Bodies, Failure> {
        let body = |(region, faces): (usize, &Vec<FaceId>)| {
            let (label, faces) = (
                RegionLabel::of_region(region as u32),
                [faces, &self.open[..]],
            );
            let boundary =
                Boundary::of(self.shape, label, faces, distance, self.precision(distance));
            Ok((region, body_of(&boundary, self.corners, distance > 0.0)?))
        };
        let bodies: Vec<Result<_, Vec3>> = self.regions.par_iter().enumerate().map(body).collect();
        let bodies: Result<Bodies, _> = bodies.into_iter().collect();
        let mut bodies = bodies.map_err(Failure::Gap)?;
        bodies.retain(|it| !it.1.complex().triangles.is_empty());
        Ok(bodies)
    }

    /// The same, if they make the shell that was asked for.
    fn walls(&self, distance: f64) -> Result<Bodies, Failure> {
        let bodies = self.bodies(distance)?;
        let is_opening = |point: Vec3| {
            self.open.iter().any(|&face| {
                let foot = self.shape.surfaces[face].foot(point);
                foot.is_none_or(|it| it.distance.abs() <= 2.0 * self.tolerance)
            })
        };
        let mut points = bodies.iter().flat_map(|it| &it.1.complex().points);
        if bodies.is_empty() {
            Err(Failure::NoCavity)
        } else if !self.open.is_empty() && !points.any(|&point| is_opening(point)) {
            Err(Failure::NoOpening)
        } else {
            Ok(bodies)
        }
    }

    /// If `build` fails, the error says where, and a size for which it does not.
    fn attempt(
        &self,
        name: &str,
        distance: f64,
        build: fn(&Self, f64) -> Result<Bodies, Failure>,
    ) -> Result<Bodies, DeriveError> {
        let (size, least) = (distance.abs(), self.precision(distance).gap);
        if size < least {
            return Err(DeriveError::new(
                format!("{size} is too small for the `{name}` of a shape of this size"),
                format!("it must be {} or more", messages::largest(1.01 * least)),
            ));
        }
        let outcome = build(self, distance);
        let is_gap = matches!(outcome, Err(Failure::Gap(_)));
        let message = match outcome {
            Ok(bodies) => return Ok(bodies),
            Err(Failure::NoCavity) => format!("a `{name}` of {size} fills the whole solid"),
            Err(Failure::NoOpening) => {
                format!("a `{name}` of {size} closes the faces that are `open`")
            }
            Err(Failure::Gap(place)) => format!(
                "in the `{name}` by {size}, the faces at {} no longer meet",
                self.edge_near(place)
            ),
        };
        let fits = |size: f64| build(self, size.copysign(distance)).is_ok();
        let fitting = largest_fitting(size.min(self.shape.size), fits);
        let advice = [
            fitting.map(|size| format!("{size} fits")),
            (is_gap && self.corners == Corners::Sharp)
                .then(|| "`corners=\"round\"` needs no faces to meet".to_owned()),
        ];
        let advice: Vec<String> = advice.into_iter().flatten().collect();
        let hint = match advice[..] {
            [] => "try a much smaller size".to_owned(),
            _ => advice.join(", and "),
        };
        Err(DeriveError::new(message, hint))
    }

    fn edge_near(&self, place: Vec3) -> String {
        let (complex, topology) = (self.shape.brep.complex(), self.shape.brep.piece_topology());
        let chords = topology.edge_points.entries().flat_map(|(edge, points)| {
            points.array_windows().map(move |&[from, to]| {
                let [from, to] = [from, to].map(|it| complex.points[it]);
                (distance_to_segment(place, from, to), edge)
            })
        });
        match chords.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, edge)) => messages::edge(&self.shape.trimmed.edges[edge].curve),
            None => messages::point(place),
        }
    }
}
