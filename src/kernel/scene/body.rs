//! A placed leaf as an exactly closed surface on the interned planes.
//!
//! Rounded planes do not meet at the leaf's points: four of them share no point at all. So the
//! planes alone define the body. An edge is the line that its two facets' planes share, and a point
//! with more than three facets splits into three-plane vertices. Where such a line or point is
//! ill-conditioned, a zero-area facet fixes its position: a *bevel* along the edge, or a *cap*
//! across the point. A convex body is the intersection of its half-spaces, however its points
//! split.
//!
//! A *fan* is the cycle of facets around one point. The *nominal* surface is the mesh on the placed
//! points, and the *exact* surface is the one that the planes define.

use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::high_valence::HighValenceSplit;
use super::mesh::{BodyKind, FacetShape, HalfEdgeMesh, NONE};
use super::planes::PlaneUse;
use super::winding::WindingIndex;
use super::{FacetId, PlaneId};
use crate::math::{Affine, Bounds, ExactPlane, Plane, Vec3, distance_to_segment};

/// Bounds the rounding error of a point's distance from a plane.
pub(super) const DISTANCE_ERROR: f64 = 4e-16;

const MANY_FACETS: usize = 512;

pub struct Body {
    pub mesh: Arc<HalfEdgeMesh>,
    /// The mesh's, or `Solid` for a convex mesh too ill-conditioned for the convex fast paths.
    pub kind: BodyKind,
    /// The nominal points, in units of the model's size.
    pub points: Vec<Vec3>,
    pub facets: Vec<BodyFacet>,
    pub fans: Vec<Fan>,
    /// The exact surface is within this distance of the nominal one.
    pub max_deviation: f64,
    /// At least `max_deviation`. A ball of this radius about a simple fan's point contains the
    /// vertices that it splits into, and all self-intersections that they cause.
    pub error_radius: f64,
    /// Padded by `error_radius`.
    pub bounds: Bounds,
    winding_index: OnceLock<WindingIndex>,
}

#[derive(Clone, Copy)]
pub struct BodyFacet {
    pub plane: ExactPlane,
    /// The outside is behind the plane.
    pub flipped: bool,
    /// An index in the scene's attribute sets, or [`NONE`] for a zero-area facet.
    pub attributes: u32,
}

#[derive(Clone)]
pub struct Fan {
    pub split_method: SplitMethod,
    /// The point may stand for the vertices that it splits into. Its edges are longer than the
    /// error radius, and unless the body is embedded, its facets meet nowhere else beyond that.
    pub is_simple: bool,
    /// The vertices that the point splits into may be too far apart for the weld to join them, so
    /// they are snapped to the nominal point.
    pub needs_snapping: bool,
}

/// How a point splits into three-plane vertices.
#[derive(Clone)]
pub enum SplitMethod {
    /// The facet at this position in the fan meets each consecutive pair of the others.
    Pivot(u32),
    /// This zero-area facet meets each consecutive pair of the fan's facets.
    Cap(FacetId),
    /// As the intersection of the facets' half-spaces.
    HighValence(Arc<HighValenceSplit>),
}

impl Body {
    /// Planes of bevels and caps are left with the id [`PlaneId::NONE`].
    pub fn new(mesh: &Arc<HalfEdgeMesh>, placement: &Affine, facets: Vec<BodyFacet>) -> Self {
        let mut body = Self {
            mesh: mesh.clone(),
            kind: mesh.kind,
            points: mesh
                .points
                .iter()
                .map(|&point| placement.transform_point3(point))
                .collect(),
            facets,
            fans: Vec::new(),
            max_deviation: 0.0,
            error_radius: 0.0,
            bounds: Bounds::EMPTY,
            winding_index: OnceLock::new(),
        };
        body.condition();
        body
    }

    /// Whether its facets need not be intersected with each other. A convex body is embedded.
    pub fn is_embedded(&self) -> bool {
        self.mesh.is_embedded
    }

    pub fn facet(&self, facet: FacetId) -> &BodyFacet {
        &self.facets[facet]
    }

    pub fn facet_ids(&self) -> impl ExactSizeIterator<Item = FacetId> + Clone + use<> {
        (0..self.facets.len() as u32).map(FacetId)
    }

    pub fn corners(&self, facet: FacetId) -> impl ExactSizeIterator<Item = Vec3> + Clone {
        self.mesh.facet_corners[facet]
            .iter()
            .map(|&point| self.points[point as usize])
    }

    pub fn facet_bounds(&self, facet: FacetId) -> Bounds {
        Bounds::of(self.corners(facet)).padded(self.error_radius)
    }

    pub fn fan_point(&self, fan: u32) -> Vec3 {
        self.points[self.mesh.edge(self.mesh.fans[fan as usize][0]).from as usize]
    }

    pub fn fan_facets(&self, fan: u32) -> impl ExactSizeIterator<Item = FacetId> + Clone {
        self.mesh.fans[fan as usize]
            .iter()
            .map(|&edge| self.mesh.edge(edge).facet)
    }

    /// The fan's facets and its cap.
    pub fn facets_at(&self, fan: u32) -> SmallVec<[FacetId; 8]> {
        let cap = if let SplitMethod::Cap(cap) = self.fans[fan as usize].split_method {
            Some(cap)
        } else {
            None
        };
        self.fan_facets(fan).chain(cap).collect()
    }

    /// Whether a facet is convex and has few corners.
    fn is_simple_facet(&self, facet: FacetId) -> bool {
        self.mesh.facet_corners[facet].len() <= 8
            && self.mesh.facets[facet].shape == FacetShape::Convex
    }

    /// False only if `point`, which is near the facet's plane, is further than `margin` from the
    /// facet.
    pub fn may_contain(&self, facet: FacetId, point: Vec3, margin: f64) -> bool {
        let corners = &self.mesh.facet_corners[facet];
        // A zero-area facet is a segment or a point. Large and non-convex facets are not tested.
        if corners.len() <= 2 {
            let [from, to] = [0, corners.len() - 1].map(|end| self.points[corners[end] as usize]);
            return distance_to_segment(point, from, to) <= 2.0 * margin;
        } else if !self.is_simple_facet(facet) {
            return true;
        }
        // The point must be inside every edge, or outside by at most `margin`. `inside` is the
        // signed distance times the edge's length, so squares avoid a root.
        let outward = self.outward(facet);
        let mut from = self.points[corners[corners.len() - 1] as usize];
        self.corners(facet).all(|to| {
            let side = to - from;
            let inside = outward.cross(side).dot(point - from);
            from = to;
            inside >= -DISTANCE_ERROR || inside * inside <= margin * margin * side.length_squared()
        })
    }

    /// [`Self::may_contain`], which also follows the outline of a large facet of a non-convex solid.
    pub fn is_near(&self, facet: FacetId, point: Vec3, margin: f64) -> bool {
        if self.kind != BodyKind::Solid || self.is_simple_facet(facet) {
            self.may_contain(facet, point, margin)
        } else {
            self.winding_index().may_cover(self, facet, point, margin)
        }
    }

    pub fn outward(&self, facet: FacetId) -> Vec3 {
        self.facet(facet).outward()
    }

    /// The mean normal. For a simple fan, it points to the outside of all the facets.
    pub fn fan_outward(&self, fan: u32) -> Vec3 {
        let facets = self
            .fan_facets(fan)
            .filter(|&facet| self.facet(facet).attributes != NONE);
        facets
            .map(|facet| self.outward(facet))
            .sum::<Vec3>()
            .normalize_or_zero()
    }

    /// Whether its tables are worth building ahead, rather than while other threads wait for them.
    pub fn is_large_and_non_convex(&self) -> bool {
        self.kind != BodyKind::Convex && self.facets.len() > MANY_FACETS
    }

    pub fn prepare_winding_index(&self) {
        let index = WindingIndex::in_parallel(self);
        self.winding_index.get_or_init(|| index);
    }

    /// Built on first use, since convex bodies seldom need it.
    pub fn winding_index(&self) -> &WindingIndex {
        self.winding_index.get_or_init(|| WindingIndex::new(self))
    }
}

impl BodyFacet {
    pub fn plane_id(&self) -> PlaneId {
        PlaneId::of(&self.plane)
    }

    pub fn outward(&self) -> Vec3 {
        if self.flipped {
            -self.plane.normal()
        } else {
            self.plane.normal()
        }
    }

    /// Positive outside the body.
    pub fn signed_distance(&self, point: Vec3) -> f64 {
        let distance = self.plane.distance(point);
        if self.flipped { -distance } else { distance }
    }

    pub fn new(planes: &[Plane], plane: PlaneUse, attributes: u32) -> Self {
        Self {
            plane: ExactPlane::new(planes[plane.id.index()], plane.id.0),
            flipped: plane.flipped,
            attributes,
        }
    }
}
