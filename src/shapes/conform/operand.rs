//! A leaf in its trimmed form, and back.

use std::sync::Arc;

use rayon::prelude::*;

use super::primitives;
use crate::brep::trimmed::{Curves, Support, Trimmed, TrimmedEdge, TrimmedShape};
use crate::brep::{Brep, Complex, FaceId, RadialCycles, Topology};
use crate::geometry::{Curve, EdgeCurve, Mesh, Surface};
use crate::kernel::{Geometry, Leaf};
use crate::math::{Affine, Bounds, Bvh, Interner, Vec3, max_stretch_of, resolution_of};
use crate::shapes::Fidelity;
use crate::shapes::tessellation::MAX_SOLID_FACETS;
use crate::tessellate::{DividedEdges, FaceLayout, Facets};

/// Geometry this many times [`Fidelity::touch`] apart still coincides, since it has been through
/// several placements and welds.
const SLACK: f64 = 2.0;

/// A side of a polygon that has fewer than 16 is further than this from its circle, over its length.
const POLYGON_SAGITTA: f64 = 0.051;

pub struct Operand {
    /// Its index among the leaves.
    pub leaf: usize,
    pub placement: Affine,
    /// In its own frame. Copies share it.
    pub shape: Arc<TrimmedShape>,
    geometry: Geometry,
    /// In its own frame.
    pub touch: f64,
}

/// What can be told of a leaf's geometry at little cost.
struct Summary {
    geometry: Geometry,
    bounds: Bounds,
    is_curved: bool,
}

impl Summary {
    fn of(geometry: Geometry) -> Self {
        let (bounds, is_curved) = match &geometry {
            Geometry::Mesh(mesh) => (
                Bounds::of(mesh.points.iter().copied()),
                mesh.surfaces.iter().any(has_contacts),
            ),
            Geometry::Brep(shape) => {
                let complex = shape.complex();
                let has_arcs = complex
                    .wire_attributes
                    .iter()
                    .any(|it| matches!(it.curve, Curve::Circle(_)));
                (
                    shape.bounds(),
                    has_arcs
                        || complex
                            .face_attributes
                            .iter()
                            .any(|it| has_contacts(&it.surface)),
                )
            }
            Geometry::Halfspace(_) => (Bounds::EMPTY, false),
        };
        Self {
            geometry,
            bounds,
            is_curved,
        }
    }
}

impl Operand {
    /// The leaves that are curved and near another, or near one that is curved.
    pub fn near_each_other(leaves: &[&mut Leaf], fidelity: Fidelity) -> Vec<Self> {
        if leaves.len() < 2 {
            return Vec::new();
        }
        let (mut interner, mut distinct) = (Interner::default(), Vec::new());
        let kinds: Vec<usize> = leaves
            .iter()
            .enumerate()
            .map(|(index, leaf)| {
                interner.intern(address_of(&leaf.geometry, index), &mut distinct, |_| {
                    leaf.geometry.clone()
                }) as usize
            })
            .collect();
        let summaries: Vec<Summary> = distinct.into_par_iter().map(Summary::of).collect();
        let curved: Vec<usize> = (0..leaves.len())
            .filter(|&it| summaries[kinds[it]].is_curved)
            .collect();
        if curved.is_empty() {
            return Vec::new();
        }

        let placed = |index: usize| {
            summaries[kinds[index]]
                .bounds
                .transformed(&leaves[index].placement)
                .padded(2.0 * fidelity.tolerance)
        };
        let extent = curved
            .iter()
            .map(|&it| placed(it))
            .fold(Bounds::EMPTY, Bounds::union);
        let bvh = Bvh::new(curved.iter().map(|&it| placed(it)));
        let mut is_near = vec![false; leaves.len()];
        for (index, leaf) in leaves.iter().enumerate() {
            let bounds = if let Geometry::Halfspace(_) = leaf.geometry {
                extent
            } else {
                placed(index)
            };
            bvh.overlapping(&bounds, |found| {
                let other = curved[found as usize];
                if other != index {
                    (is_near[index], is_near[other]) = (true, true);
                }
            });
        }

        // A shape is recovered once, as precisely as its most stretched copy needs.
        let near = || (0..leaves.len()).filter(|&it| is_near[it]);
        let (touch, mut stretches) = (SLACK * fidelity.touch(&extent), vec![0.0; summaries.len()]);
        for index in near() {
            stretches[kinds[index]] =
                max_stretch_of(&leaves[index].placement.matrix3).max(stretches[kinds[index]]);
        }
        let recover = |(summary, &stretch): (&Summary, &f64)| {
            // Its own facets are no more precise than the resolution that they were made at.
            let touch = (touch / stretch).max(if summary.is_curved {
                resolution_of(&summary.bounds)
            } else {
                0.0
            });
            (stretch > 0.0).then(|| {
                (
                    Arc::new(trimmed(&summary.geometry, Curves::Conics, touch)),
                    touch,
                )
            })
        };
        let shapes: Vec<_> = summaries.par_iter().zip(&stretches).map(recover).collect();
        near()
            .filter_map(|leaf| {
                let (shape, touch) = shapes[kinds[leaf]].clone()?;
                Some(Self {
                    leaf,
                    placement: leaves[leaf].placement,
                    shape,
                    geometry: leaves[leaf].geometry.clone(),
                    touch,
                })
            })
            .collect()
    }

    /// A shape on its own, where it is.
    pub fn alone(shape: &Arc<Brep>, fidelity: Fidelity) -> Self {
        let (geometry, touch) = (
            Geometry::Brep(Arc::clone(shape)),
            SLACK * fidelity.touch(&shape.bounds()),
        );
        Self {
            leaf: 0,
            placement: Affine::IDENTITY,
            shape: Arc::new(trimmed(&geometry, Curves::All(&[]), touch)),
            geometry,
            touch,
        }
    }

    /// A shape that has no facets yet.
    pub fn of_trimmed(shape: TrimmedShape, touch: f64) -> Self {
        Self {
            leaf: 0,
            placement: Affine::IDENTITY,
            shape: Arc::new(shape),
            geometry: Geometry::Mesh(Arc::default()),
            touch,
        }
    }

    /// The distance in the model within which its geometry coincides with another's.
    pub fn placed_touch(&self) -> f64 {
        self.touch * max_stretch_of(&self.placement.matrix3)
    }

    /// Whether its facets are all that can be trusted of it. A loaded shape may be a polygon by
    /// intent, with too few facets to be an approximation. And facets that never had the topology of
    /// their true surfaces would self-intersect if they were moved there.
    pub fn must_keep_facets(&self, tolerance: f64) -> bool {
        let Geometry::Brep(shape) = &self.geometry else {
            return false;
        };
        let complex = shape.complex();
        let equations: Vec<_> = complex
            .face_attributes
            .iter()
            .map(|it| it.surface.equation())
            .collect();
        let tolerance = tolerance / max_stretch_of(&self.placement.matrix3);
        let is_polygonal = |triangle: usize| {
            let (facet, [a, b, c]) = (complex.facet_of(triangle), complex.corners_of(triangle));
            equations[facet.attributes as usize]
                .as_ref()
                .is_some_and(|surface| {
                    let is_coarse = |&[from, to]: &[Vec3; 2]| {
                        let sagitta = surface.distance(from.midpoint(to)).abs();
                        sagitta > (2.0 * tolerance).max(POLYGON_SAGITTA * from.distance(to))
                    };
                    [[a, b], [b, c], [c, a]].iter().any(is_coarse)
                })
        };
        (0..complex.triangles.len()).any(is_polygonal)
            || self.shape.had_stray_vertices && !Trimmed::failures(shape).is_empty()
    }

    /// `None` unless the new facets are a valid shape.
    pub fn tessellate(
        &self,
        edges: DividedEdges,
        layout_of: impl Fn(FaceId) -> Option<FaceLayout>,
    ) -> Option<Geometry> {
        // A convex solid of revolution stays convex on any grid, and the kernel is faster for knowing.
        let is_on_grid = |face| !matches!(layout_of(face), Some(FaceLayout::Sphere(..)));
        let is_convex = matches!(&self.geometry, Geometry::Mesh(mesh) if mesh.convex && mesh.surfaces.iter().filter(|it| **it != Surface::Plane).count() == 1)
            && self.shape.edges.iter().all(|edge| edge.ends.is_none())
            && self.shape.faces.entries().all(|(id, face)| {
                is_on_grid(id)
                    && match &face.support {
                        Support::Revolution { surface, .. } => {
                            self.shape.edges.iter().all(|edge| {
                                surface.constant_along(1, &edge.curve, self.touch).is_some()
                            })
                        }
                        support => matches!(support, Support::Plane(_)),
                    }
            });
        let facets = Facets::of(
            &self.shape,
            edges,
            &layout_of,
            is_convex,
            self.touch,
            MAX_SOLID_FACETS.get(),
        )?;
        match &self.geometry {
            Geometry::Mesh(mesh) => Some(facets.into_mesh(mesh, is_convex))
                .filter(Mesh::is_closed)
                .map(|it| Geometry::Mesh(Arc::new(it))),
            Geometry::Brep(shape) => {
                let shape = Brep::assemble(facets.into_complex(shape.complex()));
                shape
                    .validate()
                    .is_ok()
                    .then(|| Geometry::Brep(Arc::new(shape)))
            }
            Geometry::Halfspace(_) => None,
        }
    }
}

/// Gives true curves to the edges that were left as polylines, in the operands that need them.
/// `patches` are the faces on B-spline surfaces that each operand has laid out anew.
pub fn fit_edges(operands: &mut [Operand], is_active: &[bool], patches: &[Vec<FaceId>]) {
    let (mut interner, mut distinct, mut uses) = (Interner::default(), Vec::new(), Vec::new());
    for (index, operand) in operands.iter().enumerate().filter(|it| is_active[it.0]) {
        let (shape, patches) = (&operand.shape, &patches[index][..]);
        let is_free = |face: &FaceId| {
            !matches!(shape.faces[*face].support, Support::Facets(..)) || patches.contains(face)
        };
        let may_be_fitted = |edge: &TrimmedEdge| {
            matches!(edge.curve, EdgeCurve::Spline(_))
                && edge.faces.len() > 1
                && edge.faces.iter().all(is_free)
        };
        if shape.edges.iter().any(may_be_fitted) {
            let task = |_: &_| {
                (
                    operand.geometry.clone(),
                    Curves::All(patches),
                    operand.touch,
                )
            };
            uses.push((
                index,
                interner.intern((Arc::as_ptr(shape), patches), &mut distinct, task),
            ));
        }
    }
    let shapes: Vec<_> = distinct
        .par_iter()
        .map(|(geometry, curves, touch)| Arc::new(trimmed(geometry, *curves, *touch)))
        .collect();
    for (index, shape) in uses {
        operands[index].shape = Arc::clone(&shapes[shape as usize]);
    }
}

/// Whether the contacts of faces on it are looked for.
fn has_contacts(surface: &Surface) -> bool {
    surface.is_revolution() || surface.is_patch()
}

/// The same for leaves that share their geometry.
fn address_of(geometry: &Geometry, leaf: usize) -> (usize, usize) {
    match geometry {
        Geometry::Mesh(mesh) => (Arc::as_ptr(mesh).addr(), 0),
        Geometry::Brep(shape) => (Arc::as_ptr(shape).addr(), 0),
        Geometry::Halfspace(_) => (0, leaf),
    }
}

fn trimmed(geometry: &Geometry, curves: Curves, touch: f64) -> TrimmedShape {
    match geometry {
        Geometry::Halfspace(plane) => primitives::halfspace(*plane),
        Geometry::Brep(shape) => {
            TrimmedShape::of(shape.complex(), shape.piece_topology(), curves, touch)
        }
        Geometry::Mesh(mesh) => {
            if let Some(shape) = primitives::of_mesh(mesh, touch) {
                return shape;
            }
            let complex = complex_of(mesh);
            let topology = Topology::find(
                &complex,
                &RadialCycles::find(&complex),
                resolution_of(&complex.bounds()),
            );
            TrimmedShape::of(&complex, &topology, curves, touch)
        }
    }
}

/// Only the adjacency is wanted of it, so the mesh may self-intersect.
fn complex_of(mesh: &Mesh) -> Complex {
    Complex {
        regions: vec![Default::default()],
        ..Complex::of_mesh(mesh, primitives::labels())
    }
}
