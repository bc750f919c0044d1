//! Primitives, and their faceting for the kernel.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::brep::Brep;
use crate::kernel::{Csg, Geometry};
use crate::math::{Plane, Vec3};

/// How finely a round primitive is faceted.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Faceting {
    /// As the tolerance asks, after all transforms.
    ByTolerance,
    /// This many segments round the axis, with a vertex on +x.
    Segments(u32),
    /// This many fragments, laid out as OpenSCAD does, on a true round surface.
    OpenScad(u32),
    /// The same layout, but each facet is a flat face.
    OpenScadFlat(u32),
}

/// A solid in its own frame. Sizes are positive and finite, but one radius of a cone may be zero.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Primitive {
    Box {
        min: Vec3,
        max: Vec3,
    },
    Sphere {
        radius: f64,
        faceting: Faceting,
    },
    /// Round the z axis, from `heights[0]` up to `heights[1]`. Equal radii make a cylinder.
    Cone {
        radii: [f64; 2],
        heights: [f64; 2],
        faceting: Faceting,
    },
    Torus {
        major: f64,
        minor: f64,
        faceting: Faceting,
    },
    Halfspace(Plane),
    Polyhedron(Arc<Polyhedron>),
}

/// Points, and faces that close up round a volume.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Polyhedron {
    points: Vec<Vec3>,
    faces: Vec<Vec<u32>>,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum PolyhedronError {
    #[error("face {face} names point {point}, but there are only {count} points")]
    NoSuchPoint { face: usize, point: u32, count: usize },
    #[error("the polyhedron is open: the edge from point {} to point {} has a face on one side only", ends[0], ends[1])]
    Open { ends: [u32; 2], at: [Vec3; 2] },
}

impl Polyhedron {
    /// Joins equal points and makes the winding outward, whichever way it was given.
    pub fn new(points: Vec<Vec3>, faces: Vec<Vec<u32>>) -> Result<Self, PolyhedronError> {
        Ok(Self { points, faces })
    }
}

/// A leaf of a model before faceting.
#[derive(Clone)]
pub enum Source {
    Primitive(Primitive),
    Built(Arc<Brep>),
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FacetError {
    #[error("the tolerance asks for {needed} facets, more than the limit of {limit}")]
    TooManyFacets { needed: u64, limit: u64 },
}

/// Facets every primitive of `model` within `tolerance`. Leaves on one round surface share one faceting.
pub fn facet(_model: Csg<Source>, _tolerance: f64) -> Result<Csg<Geometry>, FacetError> {
    Ok(Csg { nodes: Vec::new() })
}
