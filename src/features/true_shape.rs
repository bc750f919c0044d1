//! An operand in its trimmed form, with what selectors and features ask of its edges.

use rayon::prelude::*;

use super::curves;
use super::face_surface::{FaceSurface, Form};
use crate::brep::trimmed::{Curves, TrimmedShape};
use crate::brep::{Brep, Coedge, EdgeId, FaceAttributes, FaceId, RegionLabel, VOID};
use crate::math::{IdVec, Vec3};
use crate::shapes::Fidelity;

/// Faces whose normals differ by less than this angle, in radians, are tangent.
pub const SMOOTH_ANGLE: f64 = 1e-4;

pub struct TrueShape<'a> {
    pub brep: &'a Brep,
    pub trimmed: TrimmedShape,
    pub surfaces: IdVec<FaceId, FaceSurface>,
    /// Geometry within this distance coincides.
    pub touch: f64,
    /// The largest side of its box.
    pub size: f64,
}

/// How the material's angle at an edge compares with 180°.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Convexity {
    Convex,
    Smooth,
    Concave,
}

impl Convexity {
    /// From the outward normals on the left of an edge and on its right, and its direction.
    pub fn of([left, right]: [Vec3; 2], along: Vec3) -> Self {
        if left.distance(right) < SMOOTH_ANGLE {
            Self::Smooth
        } else if left.cross(right).dot(along) > 0.0 {
            Self::Convex
        } else {
            Self::Concave
        }
    }
}

impl<'a> TrueShape<'a> {
    pub fn of(brep: &'a Brep, fidelity: Fidelity) -> Self {
        let (complex, topology) = (brep.complex(), brep.piece_topology());
        let touch = 2.0 * fidelity.touch(&brep.bounds());
        let is_patch = |&face: &FaceId| {
            let facet = complex.facet_of(topology.face_triangles[face][0] as usize);
            complex.face_attributes[facet.attributes as usize]
                .surface
                .is_patch()
        };
        let patches: Vec<FaceId> = topology.face_triangles.ids().filter(is_patch).collect();
        let trimmed = TrimmedShape::of(complex, topology, Curves::All(&patches), touch);
        Self {
            brep,
            surfaces: trimmed
                .faces
                .as_slice()
                .par_iter()
                .map(FaceSurface::of_face)
                .collect(),
            trimmed,
            touch,
            size: brep.bounds().size().max_element().max(0.0),
        }
    }

    pub fn attributes(&self, face: FaceId) -> &FaceAttributes {
        &self.brep.complex().face_attributes[self.trimmed.faces[face].attributes as usize]
    }

    pub fn coedges(&self, edge: EdgeId) -> &[Coedge] {
        &self.brep.piece_topology().edge_coedges[edge]
    }

    /// 1 if the front of `face` points out of `region`, -1 if into it, and `None` if it does not
    /// bound it.
    pub fn outward_sign(&self, face: FaceId, region: RegionLabel) -> Option<f64> {
        match self.trimmed.faces[face].labels.map(|label| label == region) {
            [true, false] => Some(1.0),
            [false, true] => Some(-1.0),
            _ => None,
        }
    }

    /// The faces of `region` on the left of an edge and on its right, seen from outside it.
    pub fn faces_beside(&self, edge: EdgeId, region: RegionLabel) -> [Vec<FaceId>; 2] {
        [true, false].map(|is_left| {
            let own = self.coedges(edge).iter().filter(|coedge| {
                let sign = self.outward_sign(coedge.face, region);
                sign.is_some_and(|sign| (coedge.is_forward == (sign > 0.0)) == is_left)
            });
            own.map(|coedge| coedge.face).collect()
        })
    }

    /// The same, if there is one of each.
    pub fn sides(&self, edge: EdgeId, region: RegionLabel) -> Option<[FaceId; 2]> {
        self.faces_beside(edge, region).concat().try_into().ok()
    }

    /// The front normal of a face at one of its points.
    pub fn normal(&self, face: FaceId, point: Vec3) -> Option<Vec3> {
        let surface = &self.surfaces[face];
        if !matches!(surface.form, Form::Unknown) {
            return Some(surface.foot(point)?.normal);
        }
        let (complex, topology) = (self.brep.complex(), self.brep.piece_topology());
        let triangles = topology.face_triangles[face].iter().map(|&it| it as usize);
        let distance =
            |it: &usize| crate::math::distance_to_triangle(point, complex.corners_of(*it));
        let nearest = triangles.min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        Some(topology.plane_of(complex, nearest).normal)
    }

    /// Of an edge between two faces of `region`. One that is smooth only in places is sharp.
    pub fn convexity(&self, edge: EdgeId, region: RegionLabel) -> Option<Convexity> {
        let (sides, curve) = (self.sides(edge, region)?, &self.trimmed.edges[edge].curve);
        let at = |fraction: f64| {
            let normal = |face| {
                Some(self.normal(face, curve.at(fraction))? * self.outward_sign(face, region)?)
            };
            let normals = [normal(sides[0])?, normal(sides[1])?];
            Some(Convexity::of(normals, curves::velocity(curve, fraction)))
        };
        let mut found = [0.47, 0.21, 0.83].into_iter().map(at);
        found
            .find(|it| *it != Some(Convexity::Smooth))
            .unwrap_or(Some(Convexity::Smooth))
    }

    /// Whether an edge has that convexity in any region.
    pub fn is(&self, edge: EdgeId, convexity: Convexity) -> bool {
        let faces = self.trimmed.edges[edge].faces.iter();
        let mut regions = faces.flat_map(|&face| self.trimmed.faces[face].labels);
        regions.any(|region| region != VOID && self.convexity(edge, region) == Some(convexity))
    }
}
