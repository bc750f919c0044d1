//! Fillets and chamfers of solids.
//!
//! A blend is built on the trimmed form: its edge is replaced by a face between two curves of
//! contact, and the faces around it are cut or extended to those. So nothing depends on facets.
//!
//! | Module | Its job |
//! |---|---|
//! | `stripe` | the cross-sections of a blend between two surfaces |
//! | `surface` | the simplest true surface that holds them |
//! | `network` | the blends of a solid while their ends are found |
//! | `vertices` | sorts the edges at a vertex into corners |
//! | `coons` | a patch for a corner that no ball can round |
//! | `corners` | run-outs, mitres and caps at a vertex |
//! | `transitions` | rolling on from one support to another |
//! | `overhangs` | blends that are wider than a face |
//! | `overlaps` | blends that meet away from a vertex |
//! | `faces` | the finished faces, and what they cover |

mod coons;
mod corners;
mod faces;
mod network;
mod overhangs;
mod overlaps;
mod stripe;
mod surface;
mod transitions;
mod vertices;

use std::collections::BTreeMap;

use self::network::Network;
use self::stripe::{Profile, Stripe};
use self::vertices::continues;
use super::solid::{Dart, Edge, Misfit, Solid, replace_regions};
use super::true_shape::{Convexity, TrueShape};
use super::{curves, messages, sizing};
use crate::brep::{EdgeId, FaceId, RegionLabel, VOID};
use crate::geometry::EdgeCurve;
use crate::kernel::Csg;
use crate::math::IdVec;
use crate::shapes::{DeriveError, Fidelity, LeafGeometry};

/// A fillet fades out where its faces' normals differ by less than this angle, in radians. A vertex
/// at a tangency is less well fixed than others, so it is wider than the angle of a smooth edge.
const FADE_ANGLE: f64 = 2e-3;

pub enum Blend {
    Fillet(f64),
    /// The first distance is on these faces, ascending, and the second on their neighbours.
    Chamfer([f64; 2], Option<Vec<FaceId>>),
}

impl Blend {
    /// Blends the `picked` edges, which ascend, or else every sharp edge.
    pub fn apply(
        &self,
        shape: &TrueShape,
        picked: Option<&[EdgeId]>,
        fidelity: Fidelity,
    ) -> Result<Csg<LeafGeometry>, DeriveError> {
        let mut regions: BTreeMap<RegionLabel, Vec<EdgeId>> = BTreeMap::new();
        let all = Vec::from_iter(shape.trimmed.edges.ids());
        for &edge in picked.unwrap_or(&all) {
            let faces = shape.trimmed.edges[edge].faces.iter();
            let mut labels = Vec::from_iter(faces.flat_map(|&it| shape.trimmed.faces[it].labels));
            labels.sort_unstable();
            labels.dedup();
            for region in labels.into_iter().filter(|&it| it != VOID) {
                if self.is_sharp(shape, edge, region)? {
                    regions.entry(region).or_default().push(edge);
                }
            }
        }
        if regions.is_empty() {
            let which = if picked.is_some() {
                "none of the picked edges is sharp"
            } else {
                "the shape has no sharp edge"
            };
            return Err(DeriveError::new(
                which,
                format!(
                    "a {} needs two faces of a solid that meet at an angle",
                    self.noun()
                ),
            ));
        }
        let build = |(&region, edges): (&RegionLabel, &Vec<EdgeId>)| {
            let attempt = |scale: f64| self.blend_solid(Solid::of(shape, region), edges, scale);
            attempt(1.0).map_err(|misfit| {
                self.refusal(
                    shape,
                    edges,
                    misfit,
                    sizing::largest_fitting(self.size(), |size| {
                        attempt(size / self.size()).is_ok()
                    }),
                )
            })
        };
        let solids = regions.iter().map(build).collect::<Result<Vec<_>, _>>()?;
        let edges = Vec::from_iter(regions.into_values().flatten());
        replace_regions(shape.brep, &solids, fidelity)
            .map_err(|misfit| self.refusal(shape, &edges, misfit, None))
    }

    fn noun(&self) -> &'static str {
        match self {
            Self::Fillet(_) => "fillet",
            Self::Chamfer(..) => "chamfer",
        }
    }

    fn size(&self) -> f64 {
        match *self {
            Self::Fillet(size) | Self::Chamfer([size, _], _) => size,
        }
    }

    /// Whether an edge is sharp in `region`. It is an error if it is but cannot be blended.
    fn is_sharp(
        &self,
        shape: &TrueShape,
        edge: EdgeId,
        region: RegionLabel,
    ) -> Result<bool, DeriveError> {
        let refuse = |why: &str, hint: &str| {
            let name = messages::edge(&shape.trimmed.edges[edge].curve);
            Err(DeriveError::new(
                format!("{name} takes no {}: {why}", self.noun()),
                hint,
            ))
        };
        if shape.faces_beside(edge, region)[0].len() > 1 {
            return refuse(
                "the solid touches itself there",
                "leave it out with `edges=`, or move the parts apart or into each other",
            );
        }
        let sharp = shape
            .convexity(edge, region)
            .is_some_and(|it| it != Convexity::Smooth);
        match shape.sides(edge, region).filter(|_| sharp) {
            Some(faces) if faces.iter().any(|&face| !shape.surfaces[face].is_known()) => refuse(
                "only the facets of a face there are known",
                "leave it out with `edges=`",
            ),
            Some(faces) if self.profile(faces, 1.0).is_none() => refuse(
                "`on` must pick just one of its two faces",
                "pick fewer edges, or other faces with `on`",
            ),
            _ => Ok(sharp),
        }
    }

    /// Between the faces on the left of an edge and on its right.
    fn profile(&self, faces: [FaceId; 2], scale: f64) -> Option<Profile> {
        let (&[first, second], on) = match self {
            Self::Fillet(radius) => return Some(Profile::Round(radius * scale)),
            Self::Chamfer(distances, on) => (distances, on),
        };
        let is_on = |on: &Vec<FaceId>| faces.map(|face| on.binary_search(&face).is_ok());
        match on.as_ref().map(is_on) {
            None | Some([true, false]) => Some(Profile::Bevel([first * scale, second * scale])),
            Some([false, true]) => Some(Profile::Bevel([second * scale, first * scale])),
            Some(_) => None,
        }
    }

    fn refusal(
        &self,
        shape: &TrueShape,
        edges: &[EdgeId],
        Misfit(place): Misfit,
        largest: Option<f64>,
    ) -> DeriveError {
        let distance = |edge: &&EdgeId| curves::distance(&shape.trimmed.edges[**edge].curve, place);
        let nearest = edges
            .iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let name = nearest.map_or_else(String::new, |&edge| {
            messages::edge(&shape.trimmed.edges[edge].curve)
        });
        let (noun, size) = (self.noun(), self.size());
        match largest {
            Some(largest) => DeriveError::new(
                format!("a {noun} of {size} does not fit on {name}"),
                format!("the largest that fits is {largest}"),
            ),
            None => DeriveError::new(
                format!(
                    "no {noun} can be made on {name}, near {}",
                    messages::point(place)
                ),
                "leave that edge out, or blend the edges that meet there in separate steps",
            ),
        }
    }

    /// `picked` are edges of the shape, ascending. All sizes are multiplied by `scale`.
    fn blend_solid(&self, solid: Solid, picked: &[EdgeId], scale: f64) -> Result<Solid, Misfit> {
        let darts = solid.darts_by_vertex();
        let is_picked = |&edge: &EdgeId| {
            solid.edges[edge]
                .origin
                .is_some_and(|it| picked.binary_search(&it).is_ok())
        };
        let mut pending: Vec<(EdgeId, Option<Profile>)> = solid
            .edge_ids()
            .filter(is_picked)
            .map(|it| (it, self.profile(solid.edges[it].faces, scale)))
            .collect();
        pending.reverse();
        let mut network = Network {
            solid,
            pieces: Vec::new(),
            moved: Vec::new(),
        };
        let mut piece_of: IdVec<EdgeId, Option<usize>> =
            network.solid.edges.iter().map(|_| None).collect();

        // A picked edge brings along those that continue it, with the same distances on each side.
        while let Some((edge, profile)) = pending.pop() {
            let solid = &network.solid;
            let misfit = Misfit(solid.edges[edge].curve.at(0.5));
            if piece_of[edge].is_some() {
                continue;
            }
            let profile = profile.ok_or(misfit)?;
            for dart in [0, 1].map(|end| Dart { edge, end }) {
                for &next in darts[solid.start(dart)]
                    .iter()
                    .filter(|&&it| continues(solid, dart, it))
                {
                    let carried = match profile {
                        Profile::Bevel([left, right]) if next.end == dart.end => {
                            Profile::Bevel([right, left])
                        }
                        _ => profile,
                    };
                    pending.push((next.edge, Some(carried)));
                }
            }
            let stripe = stripe_on(solid, edge, profile).ok_or(misfit)?;
            piece_of[edge] = Some(network.add_piece(stripe, solid.edges[edge].faces, true));
        }

        network.close_vertices(&darts, &piece_of)?;
        for (edge, piece) in piece_of.entries() {
            network.solid.edges[edge].is_removed = piece.is_some();
        }
        network.add_contacts(0)?;
        network.retrim_moved()?;
        network.solid.collapse();
        network.resolve_overruns()?;
        network.lift_covered_loops()?;
        network.solid.check_closed()?;
        Ok(network.solid)
    }
}

fn stripe_on(solid: &Solid, edge: EdgeId, profile: Profile) -> Option<Stripe> {
    let Edge {
        curve, ends, faces, ..
    } = &solid.edges[edge];
    let guide = match curve {
        EdgeCurve::Spline(_) => EdgeCurve::Spline(solid.guide(
            *faces,
            ends.map(|end| solid.vertices[end]),
            |at| Some(curve.at(at)),
        )?),
        conic => conic.clone(),
    };
    let fades = |end: usize| {
        let is_tangent = solid
            .normals(Dart { edge, end })
            .is_some_and(|[a, b]| a.distance(b) < FADE_ANGLE);
        is_tangent && matches!(profile, Profile::Round(_))
    };
    Some(Stripe {
        supports: solid.edges[edge]
            .faces
            .map(|face| solid.faces[face].surface.clone()),
        length: curves::length(&guide),
        guide,
        profile,
        sign: if solid.convexity(edge)? == Convexity::Concave {
            1.0
        } else {
            -1.0
        },
        fades: [0, 1].map(fades),
        touch: solid.touch,
    })
}
