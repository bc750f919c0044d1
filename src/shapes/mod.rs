//! Primitives and derived shapes, and their tessellation for the kernel.

mod conform;
mod derivation;
mod drawing;
mod fidelity;
mod fitting;
mod hull;
mod implicit;
mod lower_dimensional;
mod minkowski;
mod path;
mod polygon;
mod polyhedron;
pub mod profiles;
mod revolution;
mod solids;
mod splines;
mod sweeps;
mod tessellation;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use conform::retessellated;
pub use conform::tessellate_trimmed;
pub use derivation::{Derivation, DeriveError};
pub use drawing::{Drawing, Figure, Stroke, StrokeCurve};
pub use fidelity::{Digits, Fidelity};
pub use fitting::BoundsFit;
pub use implicit::{Function, Implicit, Tape};
pub use minkowski::{Bundles, CLEARANCE, Profile, Ray, Revolved, is_all_regions, sector_facets};
pub use path::{Path, PathEdge, PathError, PathStep, Pen, fitted_through, wires_along};
pub use polygon::Polygon;
pub use polyhedron::{OpenMesh, Polyhedron, PolyhedronError};
pub use splines::{
    CurveNetwork, Freeform, HelicalArc, NetworkCurve, NetworkError, spanning_normal,
};
pub use sweeps::{Extrude, MAX_POLYGON_SIDES, Revolve, StepCount, TrimmedCurve, radius_of};
pub use sweeps::{Star, cone_through, path_of, plane_of};
pub use tessellation::{TessellationError, segments_for, tessellate};

use crate::brep::Brep;
use crate::geometry::Mesh;
use crate::math::{Plane, Vec3};

/// How finely a curved primitive is tessellated. Counts are at least 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Tessellation {
    /// As the tolerance requires, after all transforms.
    ByTolerance,
    /// This many segments around the axis, with a vertex on +x.
    Segments(u32),
    /// This many fragments, laid out as OpenSCAD does, on a true curved surface.
    OpenScad(u32),
    /// The same layout, but each facet is a flat face.
    OpenScadFlat(u32),
}

/// A shape in its own frame. Sizes are positive and finite, but one radius of a cone may be zero.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Primitive {
    Box {
        min: Vec3,
        max: Vec3,
    },
    Sphere {
        radius: f64,
        tessellation: Tessellation,
    },
    /// Around the z axis, from `heights[0]` up to `heights[1]`. Equal radii make a cylinder.
    Cone {
        radii: [f64; 2],
        heights: [f64; 2],
        tessellation: Tessellation,
    },
    /// About the z axis. It has no hole if `minor` is `major` or more.
    Torus {
        major: f64,
        minor: f64,
        tessellation: Tessellation,
    },
    Halfspace(Plane),
    Polyhedron(Arc<Polyhedron>),
    /// A disc in the plane z = 0.
    Circle {
        radius: f64,
        tessellation: Tessellation,
    },
    Polygon(Arc<Polygon>),
    OpenMesh(Arc<OpenMesh>),
    Polyline(Arc<[Vec3]>),
    Point(Vec3),
    Freeform(Arc<Freeform>),
    Implicit(Arc<Implicit>),
}

impl Primitive {
    /// The same true shape with facets that follow the tolerance. `None` if they do already, or if
    /// the facets are the true shape.
    pub fn by_tolerance(&self) -> Option<Self> {
        let is_fixed = |tessellation: &Tessellation| {
            matches!(
                tessellation,
                Tessellation::Segments(_) | Tessellation::OpenScad(_)
            )
        };
        let mut freed = self.clone();
        match &mut freed {
            Self::Sphere { tessellation, .. }
            | Self::Cone { tessellation, .. }
            | Self::Torus { tessellation, .. }
            | Self::Circle { tessellation, .. }
                if is_fixed(tessellation) =>
            {
                *tessellation = Tessellation::ByTolerance;
            }
            Self::Freeform(shape) => match **shape {
                Freeform::HelicalArc(arc) if is_fixed(&arc.tessellation) => {
                    let tessellation = Tessellation::ByTolerance;
                    *shape = Arc::new(Freeform::HelicalArc(HelicalArc {
                        tessellation,
                        ..arc
                    }));
                }
                _ => return None,
            },
            _ => return None,
        }
        Some(freed)
    }
}

/// A leaf of a model before tessellation.
#[derive(Clone)]
pub enum LeafGeometry {
    Primitive(Primitive),
    Built(Arc<Brep>),
    /// A built shape whose facets the user fixed, so it is never tessellated again.
    Fixed(Arc<Brep>),
    /// A solid that is tessellated already.
    Mesh(Arc<Mesh>),
}
