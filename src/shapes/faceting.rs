//! From primitives to the kernel's meshes and BReps.

use std::f64::consts::PI;
use std::ptr;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::implicit::{Implicit, TooIntricate};
use super::sharing::{Placed, share_faceting};
use super::solids::{Counts, Round};
use super::{Faceting, Freeform, OpenMesh, Polygon, Polyhedron, Primitive, Source, thin};
use crate::geometry::{Gauge, Mesh};
use crate::kernel::{Csg, CsgNode, Geometry, KernelError, Leaf, Operator, PatchMemo};
use crate::limits::{Cap, Limit};
use crate::math::{Affine, Bounds, Mat3, Vec3, resolution_of};

/// Limits that keep a mistyped tolerance from filling the memory.
pub(super) const MOST_FACETS_OF_A_SOLID: Cap = Limit::Facets.cap();
const MOST_FACETS_OF_A_MODEL: Cap = Limit::Facets.scaling(100_000_000);

/// However loose the tolerance, a circle does not become a square.
const FEWEST_SEGMENTS: u32 = 8;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum TessellationError {
    #[error("the shape needs more facets than {0}")]
    TooManyFacets(Cap),
    #[error(transparent)]
    Implicit(#[from] TooIntricate),
    /// From a primitive that had to be cut against itself.
    #[error(transparent)]
    Kernel(#[from] KernelError),
}

/// Facets every primitive of `model` within `tolerance`. Leaves on one round surface share one faceting,
/// and equal primitives share one mesh. Nodes keep their numbers. `memo` keeps the facets of knot spans,
/// and changes no result.
pub fn facet(
    mut model: Csg<Source>,
    tolerance: f64,
    memo: Option<&dyn PatchMemo>,
) -> Result<Csg<Geometry>, TessellationError> {
    let mut chosen_counts = choose_counts(&mut model, tolerance).into_iter();
    let mut recipes = Recipes::default();
    let mut numbers = Vec::new();
    for recipe in leaves(&model).filter_map(|leaf| Recipe::of(leaf, tolerance, &mut chosen_counts))
    {
        numbers.push(recipes.add(recipe)?);
    }
    let made: Vec<_> = recipes
        .distinct
        .par_iter()
        .map(|recipe| recipe.geometry(memo))
        .collect();
    let made = made.into_iter().collect::<Result<Vec<_>, _>>()?;

    let mut in_order = numbers.into_iter().map(|number| &made[number]);
    let faceted = |node| match node {
        CsgNode::Operation(operator, operands) => CsgNode::Operation(operator, operands),
        CsgNode::Leaf(Leaf {
            geometry,
            placement,
            paint,
        }) => {
            let geometry = match geometry {
                Source::Mesh(mesh) => Geometry::Mesh(mesh),
                Source::Built(brep) => Geometry::Brep(brep),
                Source::Primitive(Primitive::Halfspace(plane)) => Geometry::Halfspace(plane),
                Source::Primitive(_) => match in_order.next() {
                    Some(geometry) if !matches!(geometry, Geometry::Mesh(mesh) if mesh.facets.is_empty()) => {
                        geometry.clone()
                    }
                    _ => return CsgNode::Operation(Operator::Union, Vec::new()),
                },
            };
            CsgNode::Leaf(Leaf {
                geometry,
                placement,
                paint,
            })
        }
    };
    Ok(Csg {
        nodes: model.nodes.into_iter().map(faceted).collect(),
    })
}

fn leaves(model: &Csg<Source>) -> impl Iterator<Item = &Leaf<Source>> {
    model.nodes.iter().filter_map(|node| {
        if let CsgNode::Leaf(leaf) = node {
            Some(leaf)
        } else {
            None
        }
    })
}

/// A circle counts as a cylinder of no height, and so shares the spokes of the solids that it meets.
fn as_round(source: &Source) -> Option<(Round, Faceting)> {
    let Source::Primitive(primitive) = source else {
        return None;
    };
    match *primitive {
        Primitive::Sphere { radius, faceting } => Some((Round::Sphere { radius }, faceting)),
        Primitive::Cone {
            radii,
            heights,
            faceting,
        } => Some((Round::Cone { radii, heights }, faceting)),
        Primitive::Torus {
            major,
            minor,
            faceting,
        } => Some((Round::Torus { major, minor }, faceting)),
        Primitive::Circle { radius, faceting } => Some((
            Round::Cone {
                radii: [radius; 2],
                heights: [0.0; 2],
            },
            faceting,
        )),
        _ => None,
    }
}

/// The counts of the leaves that go by the tolerance, in order. Turns those that share their spokes.
fn choose_counts(model: &mut Csg<Source>, tolerance: f64) -> Vec<Counts> {
    let (mut free, mut placements) = (Vec::new(), Vec::new());
    for node in &mut model.nodes {
        if let CsgNode::Leaf(Leaf {
            geometry,
            placement,
            ..
        }) = node
            && let Some((round, Faceting::ByTolerance)) = as_round(geometry)
        {
            free.push(Placed {
                round,
                placement: *placement,
                counts: counts_for(&round, placement, tolerance),
            });
            placements.push(placement);
        }
    }
    let bounds = free
        .iter()
        .map(|leaf| leaf.round.bounds().transformed(&leaf.placement));
    let resolution = resolution_of(&bounds.fold(Bounds::EMPTY, Bounds::union));
    share_faceting(&mut free, resolution);
    placements
        .into_iter()
        .zip(&free)
        .for_each(|(placement, leaf)| *placement = leaf.placement);
    free.iter().map(|leaf| leaf.counts).collect()
}

fn counts_for(round: &Round, placement: &Affine, tolerance: f64) -> Counts {
    let stretch = || greatest_stretch(placement.matrix3);
    let stretch_across_axis = || {
        greatest_stretch(Mat3 {
            z_axis: Vec3::ZERO,
            ..placement.matrix3
        })
    };
    let (around, tube) = match *round {
        Round::Sphere { radius } => (radius * stretch(), 0.0),
        Round::Cone { .. } => (round.radius() * stretch_across_axis(), 0.0),
        Round::Torus { minor, .. } => (round.radius() * stretch_across_axis(), minor * stretch()),
    };
    Counts {
        around: segments_for(around, tolerance),
        tube: segments_for(tube, tolerance),
    }
}

/// A multiple of 4 that keeps a chord within half the tolerance: a facet of a sphere or a torus sags in
/// two directions, and a cylinder must have their count to meet them.
pub(super) fn segments_for(radius: f64, tolerance: f64) -> u32 {
    let half_step = 2.0 * libm::asin((tolerance / (4.0 * radius)).sqrt().min(1.0));
    // The margin gives a radius that lands on a whole count the same count in every frame.
    let quarters = (PI / 4.0 / half_step - 1e-6).ceil();
    (quarters as u32).saturating_mul(4).max(FEWEST_SEGMENTS)
}

/// The largest singular value.
pub(super) fn greatest_stretch(matrix: Mat3) -> f64 {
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
enum Recipe<'a> {
    Box(Bounds),
    Round(Round, Faceting, Counts),
    Polyhedron(&'a Polyhedron),
    Disc {
        radius: f64,
        segments: u32,
    },
    Polygon(&'a Polygon),
    OpenMesh(&'a OpenMesh),
    Polyline(&'a [Vec3]),
    Point(Vec3),
    Freeform(&'a Freeform, Gauge),
    /// With the tolerance in its own frame.
    Implicit(&'a Implicit, f64),
}

#[derive(PartialEq, Eq, Hash)]
enum RecipeKey {
    Box([[u64; 3]; 2]),
    Round(std::mem::Discriminant<Round>, [u64; 4], Faceting, Counts),
    Disc(u64, u32),
    Point([u64; 3]),
    /// Of data that equal primitives share.
    Address(*const ()),
    Gauged(*const (), [u64; 9]),
    Implicit(*const Implicit, u64),
}

impl<'a> Recipe<'a> {
    fn of(
        leaf: &'a Leaf<Source>,
        tolerance: f64,
        chosen_counts: &mut impl Iterator<Item = Counts>,
    ) -> Option<Self> {
        let source = &leaf.geometry;
        match source {
            Source::Primitive(Primitive::Freeform(shape)) => Some(Self::Freeform(
                shape,
                Gauge::new(leaf.placement.matrix3, tolerance),
            )),
            Source::Primitive(Primitive::Box { min, max }) => Some(Self::Box(Bounds {
                min: *min,
                max: *max,
            })),
            Source::Primitive(Primitive::Polyhedron(polyhedron)) => {
                Some(Self::Polyhedron(polyhedron))
            }
            Source::Primitive(Primitive::Polygon(polygon)) => Some(Self::Polygon(polygon)),
            Source::Primitive(Primitive::OpenMesh(mesh)) => Some(Self::OpenMesh(mesh)),
            Source::Primitive(Primitive::Polyline(points)) => Some(Self::Polyline(points)),
            Source::Primitive(Primitive::Implicit(solid)) => {
                // In single precision every rotation has the stretch 1, so turned copies share a mesh.
                let stretch = f64::from(greatest_stretch(leaf.placement.matrix3) as f32);
                Some(Self::Implicit(solid, tolerance / stretch))
            }
            Source::Primitive(Primitive::Point(at)) => Some(Self::Point(*at)),
            _ => {
                let (round, faceting) = as_round(source)?;
                let counts = match faceting {
                    Faceting::ByTolerance => chosen_counts.next()?,
                    Faceting::Segments(count)
                    | Faceting::OpenScad(count)
                    | Faceting::OpenScadFlat(count) => Counts {
                        around: count.max(3),
                        tube: count.max(3),
                    },
                };
                Some(match *source {
                    Source::Primitive(Primitive::Circle { radius, .. }) => Self::Disc {
                        radius,
                        segments: counts.around,
                    },
                    _ => Self::Round(round, faceting, counts),
                })
            }
        }
    }

    fn key(&self) -> RecipeKey {
        match *self {
            Self::Box(Bounds { min, max }) => {
                RecipeKey::Box([min, max].map(|at| at.to_array().map(f64::to_bits)))
            }
            Self::Round(round, faceting, counts) => {
                let sizes = match round {
                    Round::Sphere { radius } => [radius, 0.0, 0.0, 0.0],
                    Round::Cone { radii, heights } => [radii[0], radii[1], heights[0], heights[1]],
                    Round::Torus { major, minor } => [major, minor, 0.0, 0.0],
                };
                RecipeKey::Round(
                    std::mem::discriminant(&round),
                    sizes.map(f64::to_bits),
                    faceting,
                    counts,
                )
            }
            Self::Polyhedron(polyhedron) => RecipeKey::Address(ptr::from_ref(polyhedron).cast()),
            Self::Disc { radius, segments } => RecipeKey::Disc(radius.to_bits(), segments),
            Self::Polygon(polygon) => RecipeKey::Address(ptr::from_ref(polygon).cast()),
            Self::OpenMesh(mesh) => RecipeKey::Address(ptr::from_ref(mesh).cast()),
            Self::Polyline(points) => RecipeKey::Address(points.as_ptr().cast()),
            Self::Freeform(shape, gauge) => RecipeKey::Gauged(
                ptr::from_ref(shape).cast(),
                gauge.0.to_cols_array().map(f64::to_bits),
            ),
            Self::Implicit(solid, tolerance) => RecipeKey::Implicit(solid, tolerance.to_bits()),
            Self::Point(at) => RecipeKey::Point(at.to_array().map(f64::to_bits)),
        }
    }

    fn geometry(&self, memo: Option<&dyn PatchMemo>) -> Result<Geometry, TessellationError> {
        let (solid, built) = (
            |mesh| Geometry::Mesh(Arc::new(mesh)),
            |shape| Geometry::Brep(Arc::new(shape)),
        );
        Ok(match *self {
            Self::Box(bounds) => solid(Mesh::cuboid(bounds)),
            Self::Round(round, faceting, counts) => solid(round.mesh(faceting, counts)),
            Self::Polyhedron(polyhedron) => solid(polyhedron.mesh()),
            Self::Disc { radius, segments } => built(thin::disc(radius, segments)),
            Self::Polygon(polygon) => built(thin::polygon(polygon)),
            Self::OpenMesh(mesh) => built(thin::sheet(&mesh.mesh())?),
            Self::Polyline(points) => built(thin::polyline(points)?),
            Self::Freeform(shape, gauge) => built(shape.facet(gauge, memo)?),
            Self::Implicit(implicit, tolerance) => solid(implicit.mesh(tolerance)?),
            Self::Point(at) => built(thin::point(at)),
        })
    }

    fn round_facet_count(&self) -> Option<u64> {
        match *self {
            Self::Round(round, _, counts) => Some(round.facet_count(counts)),
            Self::Disc { segments, .. } => Some(segments.into()),
            _ => None,
        }
    }
}

#[derive(Default)]
struct Recipes<'a> {
    distinct: Vec<Recipe<'a>>,
    numbers: FxHashMap<RecipeKey, usize>,
    /// Of all round leaves so far, each instance counted.
    facet_count: u64,
}

impl<'a> Recipes<'a> {
    fn add(&mut self, recipe: Recipe<'a>) -> Result<usize, TessellationError> {
        if let Some(count) = recipe.round_facet_count() {
            self.facet_count = self.facet_count.saturating_add(count);
            for (needed, limit) in [
                (count, MOST_FACETS_OF_A_SOLID),
                (self.facet_count, MOST_FACETS_OF_A_MODEL),
            ] {
                if needed > limit.get() as u64 {
                    return Err(TessellationError::TooManyFacets(limit));
                }
            }
        }
        Ok(*self.numbers.entry(recipe.key()).or_insert_with(|| {
            self.distinct.push(recipe);
            self.distinct.len() - 1
        }))
    }
}
