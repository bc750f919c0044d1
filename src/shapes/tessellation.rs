//! Tessellation of primitives into the kernel's meshes and BReps.

use std::f64::consts::PI;
use std::ptr;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::conform::conform;
use super::implicit::{Implicit, TooManyCells};
use super::solids::{RevolvedSolid, SegmentCounts};
use super::{
    Fidelity, Freeform, LeafGeometry, OpenMesh, Polygon, Polyhedron, Primitive, Tessellation,
    lower_dimensional,
};
use crate::geometry::{Mesh, ToleranceMetric};
use crate::kernel::{Csg, CsgNode, Geometry, KernelError, Leaf, Operator, PatchMemo};
use crate::limits::{Limit, ScaledLimit};
use crate::math::{Affine, Bounds, Mat3, Vec3};

/// Limits that keep a mistyped tolerance from filling the memory.
pub(super) const MAX_SOLID_FACETS: ScaledLimit = Limit::Facets.cap();
const MAX_MODEL_FACETS: ScaledLimit = Limit::Facets.scaling(100_000_000);

/// However loose the tolerance, a circle does not become a square.
const MIN_SEGMENTS: u32 = 8;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum TessellationError {
    #[error("the shape needs more facets than {0}")]
    TooManyFacets(ScaledLimit),
    #[error(transparent)]
    Implicit(#[from] TooManyCells),
    /// From a primitive that had to be cut against itself.
    #[error(transparent)]
    Kernel(#[from] KernelError),
}

/// Tessellates every primitive of `model` within `tolerance`. Leaves whose curved faces touch
/// get facets that conform, and other equal primitives share one mesh. Curved faces get finer facets around `places`. Nodes keep their indices. `memo` caches
/// the facets of knot spans, and changes no result.
pub fn tessellate(
    model: Csg<LeafGeometry>,
    fidelity: Fidelity,
    places: &[Vec3],
    memo: Option<&dyn PatchMemo>,
) -> Result<Csg<Geometry>, TessellationError> {
    let tolerance = fidelity.tolerance;
    let mut specs = DistinctSpecs::default();
    let mut numbers = Vec::new();
    for spec in leaves(&model).filter_map(|leaf| GeometrySpec::of(leaf, tolerance)) {
        numbers.push(specs.add(spec)?);
    }
    let made: Vec<_> = specs
        .distinct
        .par_iter()
        .map(|spec| spec.geometry(memo))
        .collect();
    let made = made.into_iter().collect::<Result<Vec<_>, _>>()?;

    let mut in_order = numbers.into_iter().map(|number| &made[number]);
    let tessellated = |node| match node {
        CsgNode::Operation(operator, operands) => CsgNode::Operation(operator, operands),
        CsgNode::Leaf(Leaf {
            geometry,
            placement,
            attributes,
        }) => {
            let geometry = match geometry {
                LeafGeometry::Mesh(mesh) => Geometry::Mesh(mesh),
                LeafGeometry::Built(brep) | LeafGeometry::Fixed(brep) => Geometry::Brep(brep),
                LeafGeometry::Primitive(Primitive::Halfspace(plane)) => Geometry::Halfspace(plane),
                LeafGeometry::Primitive(_) => match in_order.next() {
                    Some(geometry) if !matches!(geometry, Geometry::Mesh(mesh) if mesh.facets.is_empty()) => {
                        geometry.clone()
                    }
                    _ => return CsgNode::Operation(Operator::Union, Vec::new()),
                },
            };
            CsgNode::Leaf(Leaf {
                geometry,
                placement,
                attributes,
            })
        }
    };
    let is_free: Vec<bool> = model
        .nodes
        .iter()
        .map(|node| !fidelity.keeps_facets && may_be_tessellated_again(node))
        .collect();
    let mut nodes: Vec<CsgNode> = model.nodes.into_iter().map(tessellated).collect();
    let free = nodes
        .iter_mut()
        .zip(is_free)
        .filter_map(|(node, is_free)| match node {
            CsgNode::Leaf(leaf) if is_free => Some(leaf),
            _ => None,
        });
    conform(free.collect(), fidelity, places);
    Ok(Csg { nodes })
}

fn may_be_tessellated_again(node: &CsgNode<LeafGeometry>) -> bool {
    match node {
        CsgNode::Leaf(Leaf {
            geometry: LeafGeometry::Primitive(primitive),
            ..
        }) => primitive.by_tolerance().is_none() && !matches!(primitive, Primitive::OpenMesh(_)),
        CsgNode::Leaf(leaf) => !matches!(leaf.geometry, LeafGeometry::Fixed(_)),
        CsgNode::Operation(..) => false,
    }
}

fn leaves(model: &Csg<LeafGeometry>) -> impl Iterator<Item = &Leaf<LeafGeometry>> {
    model.nodes.iter().filter_map(|node| {
        if let CsgNode::Leaf(leaf) = node {
            Some(leaf)
        } else {
            None
        }
    })
}

/// A circle is divided as a cylinder of zero height is.
fn as_revolved(source: &LeafGeometry) -> Option<(RevolvedSolid, Tessellation)> {
    let LeafGeometry::Primitive(primitive) = source else {
        return None;
    };
    match *primitive {
        Primitive::Sphere {
            radius,
            tessellation,
        } => Some((RevolvedSolid::Sphere { radius }, tessellation)),
        Primitive::Cone {
            radii,
            heights,
            tessellation,
        } => Some((RevolvedSolid::Cone { radii, heights }, tessellation)),
        Primitive::Torus {
            major,
            minor,
            tessellation,
        } => Some((RevolvedSolid::Torus { major, minor }, tessellation)),
        Primitive::Circle {
            radius,
            tessellation,
        } => Some((
            RevolvedSolid::Cone {
                radii: [radius; 2],
                heights: [0.0; 2],
            },
            tessellation,
        )),
        _ => None,
    }
}

fn counts_for(revolved: &RevolvedSolid, placement: &Affine, tolerance: f64) -> SegmentCounts {
    let stretch = || max_stretch(placement.matrix3);
    let stretch_across_axis = || {
        max_stretch(Mat3 {
            z_axis: Vec3::ZERO,
            ..placement.matrix3
        })
    };
    let (around, tube) = match *revolved {
        RevolvedSolid::Sphere { radius } => (radius * stretch(), 0.0),
        RevolvedSolid::Cone { .. } => (revolved.radius() * stretch_across_axis(), 0.0),
        RevolvedSolid::Torus { minor, .. } => {
            (revolved.radius() * stretch_across_axis(), minor * stretch())
        }
    };
    SegmentCounts {
        around: segments_for(around, tolerance),
        tube: segments_for(tube, tolerance),
    }
}

/// The segment count of a full circle: a multiple of 4 that keeps a chord within half the
/// tolerance. A facet of a sphere or a torus sags in two directions, and a cylinder must have their
/// count to meet them.
pub fn segments_for(radius: f64, tolerance: f64) -> u32 {
    let half_step = 2.0 * libm::asin((tolerance / (4.0 * radius)).sqrt().min(1.0));
    // The margin gives a radius that lands on a whole count the same count in every frame.
    let quarters = (PI / 4.0 / half_step - 1e-6).ceil();
    (quarters as u32).saturating_mul(4).max(MIN_SEGMENTS)
}

/// The largest singular value.
pub(super) fn max_stretch(matrix: Mat3) -> f64 {
    let scale = matrix
        .to_cols_array()
        .into_iter()
        .fold(0.0, |largest, entry| entry.abs().max(largest));
    let square = (matrix / scale).transpose() * (matrix / scale);
    let mean = (square.x_axis.x + square.y_axis.y + square.z_axis.z) / 3.0;
    let deviation = square - Mat3::IDENTITY * mean;
    let spread = (deviation
        .to_cols_array()
        .iter()
        .map(|entry| entry * entry)
        .sum::<f64>()
        / 6.0)
        .sqrt();
    if spread == 0.0 {
        return scale * mean.sqrt();
    }
    let angle = libm::acos(((deviation / spread).determinant() / 2.0).clamp(-1.0, 1.0)) / 3.0;
    scale * (mean + 2.0 * spread * libm::cos(angle)).sqrt()
}

/// All that a leaf's geometry depends on.
enum GeometrySpec<'a> {
    Box(Bounds),
    RevolvedSolid(RevolvedSolid, Tessellation, SegmentCounts),
    Polyhedron(&'a Polyhedron),
    Disc {
        radius: f64,
        segments: u32,
    },
    Polygon(&'a Polygon),
    OpenMesh(&'a OpenMesh),
    Polyline(&'a [Vec3]),
    Point(Vec3),
    Freeform(&'a Freeform, ToleranceMetric),
    /// With the tolerance in its own frame.
    Implicit(&'a Implicit, f64),
}

#[derive(PartialEq, Eq, Hash)]
enum SpecKey {
    Box([[u64; 3]; 2]),
    RevolvedSolid(
        std::mem::Discriminant<RevolvedSolid>,
        [u64; 4],
        Tessellation,
        SegmentCounts,
    ),
    Disc(u64, u32),
    Point([u64; 3]),
    /// The address of data that equal primitives share.
    Address(*const ()),
    WithMetric(*const (), [u64; 9]),
    Implicit(*const Implicit, u64),
}

impl<'a> GeometrySpec<'a> {
    fn of(leaf: &'a Leaf<LeafGeometry>, tolerance: f64) -> Option<Self> {
        let source = &leaf.geometry;
        match source {
            LeafGeometry::Primitive(Primitive::Freeform(shape)) => Some(Self::Freeform(
                shape,
                ToleranceMetric::new(leaf.placement.matrix3, tolerance),
            )),
            LeafGeometry::Primitive(Primitive::Box { min, max }) => Some(Self::Box(Bounds {
                min: *min,
                max: *max,
            })),
            LeafGeometry::Primitive(Primitive::Polyhedron(polyhedron)) => {
                Some(Self::Polyhedron(polyhedron))
            }
            LeafGeometry::Primitive(Primitive::Polygon(polygon)) => Some(Self::Polygon(polygon)),
            LeafGeometry::Primitive(Primitive::OpenMesh(mesh)) => Some(Self::OpenMesh(mesh)),
            LeafGeometry::Primitive(Primitive::Polyline(points)) => Some(Self::Polyline(points)),
            LeafGeometry::Primitive(Primitive::Implicit(solid)) => {
                // In single precision every rotation has the stretch 1, so rotated copies share a
                // mesh.
                let stretch = f64::from(max_stretch(leaf.placement.matrix3) as f32);
                Some(Self::Implicit(solid, tolerance / stretch))
            }
            LeafGeometry::Primitive(Primitive::Point(at)) => Some(Self::Point(*at)),
            _ => {
                let (revolved, tessellation) = as_revolved(source)?;
                let counts = match tessellation {
                    Tessellation::ByTolerance => counts_for(&revolved, &leaf.placement, tolerance),
                    Tessellation::Segments(count)
                    | Tessellation::OpenScad(count)
                    | Tessellation::OpenScadFlat(count) => SegmentCounts {
                        around: count.max(3),
                        tube: count.max(3),
                    },
                };
                Some(match *source {
                    LeafGeometry::Primitive(Primitive::Circle { radius, .. }) => Self::Disc {
                        radius,
                        segments: counts.around,
                    },
                    _ => Self::RevolvedSolid(revolved, tessellation, counts),
                })
            }
        }
    }

    fn key(&self) -> SpecKey {
        match *self {
            Self::Box(Bounds { min, max }) => {
                SpecKey::Box([min, max].map(|at| at.to_array().map(f64::to_bits)))
            }
            Self::RevolvedSolid(revolved, tessellation, counts) => {
                let sizes = match revolved {
                    RevolvedSolid::Sphere { radius } => [radius, 0.0, 0.0, 0.0],
                    RevolvedSolid::Cone { radii, heights } => {
                        [radii[0], radii[1], heights[0], heights[1]]
                    }
                    RevolvedSolid::Torus { major, minor } => [major, minor, 0.0, 0.0],
                };
                SpecKey::RevolvedSolid(
                    std::mem::discriminant(&revolved),
                    sizes.map(f64::to_bits),
                    tessellation,
                    counts,
                )
            }
            Self::Polyhedron(polyhedron) => SpecKey::Address(ptr::from_ref(polyhedron).cast()),
            Self::Disc { radius, segments } => SpecKey::Disc(radius.to_bits(), segments),
            Self::Polygon(polygon) => SpecKey::Address(ptr::from_ref(polygon).cast()),
            Self::OpenMesh(mesh) => SpecKey::Address(ptr::from_ref(mesh).cast()),
            Self::Polyline(points) => SpecKey::Address(points.as_ptr().cast()),
            Self::Freeform(shape, metric) => SpecKey::WithMetric(
                ptr::from_ref(shape).cast(),
                metric.0.to_cols_array().map(f64::to_bits),
            ),
            Self::Implicit(solid, tolerance) => SpecKey::Implicit(solid, tolerance.to_bits()),
            Self::Point(at) => SpecKey::Point(at.to_array().map(f64::to_bits)),
        }
    }

    fn geometry(&self, memo: Option<&dyn PatchMemo>) -> Result<Geometry, TessellationError> {
        let (solid, built) = (
            |mesh| Geometry::Mesh(Arc::new(mesh)),
            |shape| Geometry::Brep(Arc::new(shape)),
        );
        Ok(match *self {
            Self::Box(bounds) => solid(Mesh::cuboid(bounds)),
            Self::RevolvedSolid(revolved, tessellation, counts) => {
                solid(revolved.mesh(tessellation, counts))
            }
            Self::Polyhedron(polyhedron) => solid(polyhedron.mesh()),
            Self::Disc { radius, segments } => built(lower_dimensional::disc(radius, segments)),
            Self::Polygon(polygon) => built(lower_dimensional::polygon(polygon)),
            Self::OpenMesh(mesh) => built(lower_dimensional::sheet(&mesh.mesh())?),
            Self::Polyline(points) => built(lower_dimensional::polyline(points)?),
            Self::Freeform(shape, metric) => built(shape.tessellate(metric, memo)?),
            Self::Implicit(implicit, tolerance) => solid(implicit.mesh(tolerance)?),
            Self::Point(at) => built(lower_dimensional::point(at)),
        })
    }

    fn curved_facet_count(&self) -> Option<u64> {
        match *self {
            Self::RevolvedSolid(revolved, _, counts) => Some(revolved.facet_count(counts)),
            Self::Disc { segments, .. } => Some(segments.into()),
            _ => None,
        }
    }
}

#[derive(Default)]
struct DistinctSpecs<'a> {
    distinct: Vec<GeometrySpec<'a>>,
    numbers: FxHashMap<SpecKey, usize>,
    /// The total over all curved leaves so far, counting each instance.
    facet_count: u64,
}

impl<'a> DistinctSpecs<'a> {
    fn add(&mut self, spec: GeometrySpec<'a>) -> Result<usize, TessellationError> {
        if let Some(count) = spec.curved_facet_count() {
            self.facet_count = self.facet_count.saturating_add(count);
            for (needed, limit) in [
                (count, MAX_SOLID_FACETS),
                (self.facet_count, MAX_MODEL_FACETS),
            ] {
                if needed > limit.get() as u64 {
                    return Err(TessellationError::TooManyFacets(limit));
                }
            }
        }
        Ok(*self.numbers.entry(spec.key()).or_insert_with(|| {
            self.distinct.push(spec);
            self.distinct.len() - 1
        }))
    }
}
