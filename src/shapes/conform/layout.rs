//! The grids of all operands that are tessellated again, from their own edges and their contacts.

use std::f64::consts::TAU;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::constraints::{Constraints, Pin};
use super::features::{FeatureId, Features, Form};
use super::finder::FeatureContact;
use super::operand::Operand;
use super::patch_grids::PatchGrids;
use super::refine::refine;
use super::spheres::{SphereMeshes, Spheres};
use crate::brep::trimmed::{Support, TrimmedShape};
use crate::brep::{EdgeId, FaceId};
use crate::geometry::{Contact, EdgeCurve};
use crate::math::{Id, Vec3, max_stretch_of};
use crate::tessellate::{Divided, DividedEdges, FaceLayout, RulerId, SurfaceGrid};

/// The grids of all active operands.
pub struct Layout {
    faces: FxHashMap<(usize, FaceId), FeatureId>,
    arcs: FxHashMap<(usize, EdgeId), RulerId>,
    /// Of the faces, in the model's frame.
    grids: FxHashMap<FeatureId, SurfaceGrid>,
    patches: FxHashMap<(usize, FaceId), FeatureId>,
    patch_grids: PatchGrids,
    /// The faces that coincide with another, or nearly.
    shared: FxHashSet<FeatureId>,
    divided: Divided,
    spheres: Spheres,
    tolerance: f64,
}

impl Layout {
    pub fn new(
        features: &Features,
        operands: &[Operand],
        is_active: &[bool],
        contacts: &[FeatureContact],
        mut patch_grids: PatchGrids,
    ) -> Self {
        let by_face =
            |id: FeatureId| Some(((features[id].operand, features[id].patch()?.face), id));
        let patches: FxHashMap<_, _> = patch_grids.ids().into_iter().filter_map(by_face).collect();
        let active =
            FeatureId::range(features.curved_count()).filter(|&id| is_active[features[id].operand]);
        let active: Vec<FeatureId> = active.collect();
        let mut spheres = Spheres::new(features, operands, &active, contacts);
        let mut constraints = Constraints::new(features);
        let (mut faces, mut arcs) = (FxHashMap::default(), FxHashMap::default());
        for &id in &active {
            let (feature, index) = (&features[id], features[id].operand);
            let Some(surface) = spheres.surface_of(id).or(feature.surface()) else {
                continue;
            };
            let is_on_cylinder = match feature.form {
                Form::Arc(edge, ..) => is_ellipse_on_cylinder(&operands[index].shape, edge),
                _ => false,
            };
            // A long ellipse on a cylinder is within the tolerance wherever the cylinder is.
            constraints.add(
                id,
                surface.clone(),
                if is_on_cylinder {
                    [1, 0]
                } else {
                    feature.segments
                },
            );
            match (&feature.form, constraints.specs[&id].rulers[0]) {
                (&Form::Face(face, _), _) => drop(faces.insert((index, face), id)),
                (&Form::Arc(edge, ..), Some(ruler)) => drop(arcs.insert((index, edge), ruler)),
                _ => {}
            }
        }
        spheres.loosen_points(&mut constraints);

        // An operand's own vertices and edges must be in its grids.
        for &id in &active {
            let (index, operand) = (features[id].operand, &operands[features[id].operand]);
            let mut points = own_points(&features[id].form, operand);
            if let Form::Arc(edge, arc, _) = &features[id].form {
                let along = arcs[&(index, *edge)];
                for &face in &operand.shape.edges[*edge].faces {
                    if let Some(&face) = faces.get(&(index, face)) {
                        constraints.follow(face, arc, along, Some(Pin::Exact));
                        spheres.add_circle(face, arc, along, false);
                    } else if let Some(grid) = patches
                        .get(&(index, face))
                        .and_then(|&id| patch_grids.get(id))
                    {
                        // The arc gets a point at each line of a patch, so the faces across it must too.
                        let crossings =
                            FaceLayout::Patch(grid.clone()).crossings(arc, features.touch);
                        points.extend(crossings.into_iter().map(|fraction| arc.at(fraction)));
                    }
                }
            }
            for point in points {
                constraints.pin_point(id, point, Pin::Exact);
            }
        }
        for contact in contacts {
            let along = constraints.add_contact(contact);
            spheres.add_contact(features, contact, along);
        }
        spheres.constrain(&mut constraints);

        let mut divided = constraints.divisions.divide(features.touch);
        refine(&constraints, contacts, &mut divided, &mut patch_grids);
        let offsets = contacts
            .iter()
            .filter(|it| matches!(it.contact, Contact::Offset));
        let grids = faces
            .par_iter()
            .map(|(_, &id)| (id, constraints.specs[&id].grid(&divided)))
            .collect();
        Self {
            faces,
            arcs,
            grids,
            shared: offsets.flat_map(|it| it.features.iter().copied()).collect(),
            patches,
            patch_grids,
            divided,
            spheres,
            tolerance: features.tolerance,
        }
    }

    /// In the operand's own frame. `None` for a face that is not laid out on a grid.
    fn grid_of(&self, index: usize, operand: &Operand, face: FaceId) -> Option<FaceLayout> {
        if let Some(&id) = self.patches.get(&(index, face)) {
            return Some(FaceLayout::Patch(
                self.patch_grids
                    .get(id)?
                    .transformed(&operand.placement.inverse()),
            ));
        }
        let id = self
            .faces
            .get(&(index, face))
            .filter(|&&id| !self.spheres.is_triangulated(id))?;
        Some(FaceLayout::Grid(
            self.grids[id].transformed(&operand.placement.inverse()),
        ))
    }

    pub fn divide_edges(&self, index: usize, operand: &Operand) -> DividedEdges {
        let shape = &operand.shape;
        let grids: Vec<Option<FaceLayout>> = shape
            .faces
            .ids()
            .map(|face| self.grid_of(index, operand, face))
            .collect();
        let required =
            |edge: EdgeId| match (self.arcs.get(&(index, edge)), &shape.edges[edge].curve) {
                (
                    Some(&ruler),
                    EdgeCurve::Ellipse {
                        angles: [from, to], ..
                    },
                ) => {
                    let fractions = self
                        .divided
                        .angles(ruler)
                        .into_iter()
                        .map(|it| (it - from).rem_euclid(TAU) / (to - from));
                    Some(
                        fractions
                            .filter(|&fraction| fraction <= 1.0 || shape.edges[edge].ends.is_none())
                            .collect(),
                    )
                }
                _ => None,
            };
        let tolerance = self.tolerance / max_stretch_of(&operand.placement.matrix3);
        DividedEdges::of(
            shape,
            required,
            |face| grids[face.index()].as_ref(),
            |face| {
                self.faces
                    .get(&(index, face))
                    .is_some_and(|id| self.shared.contains(id))
            },
            tolerance,
            operand.touch,
        )
    }

    /// `edges` are those of each active operand.
    pub fn triangulate_spheres<'a>(
        &self,
        operands: &[Operand],
        edges: impl Iterator<Item = (usize, &'a DividedEdges)>,
    ) -> SphereMeshes {
        let mut chains: FxHashMap<FeatureId, Vec<Vec<Vec3>>> = FxHashMap::default();
        for (index, edges) in edges {
            let operand = &operands[index];
            for (face, trimmed) in operand.shape.faces.entries() {
                let Some(&id) = self
                    .faces
                    .get(&(index, face))
                    .filter(|&&id| self.spheres.is_triangulated(id))
                else {
                    continue;
                };
                let place = |point| operand.placement.transform_point3(point);
                let loops = trimmed
                    .loops
                    .iter()
                    .flatten()
                    .map(|coedge| edges.points_of(coedge.edge).map(place).collect());
                let points = trimmed
                    .inner_vertices
                    .iter()
                    .map(|&vertex| vec![place(operand.shape.vertices[vertex]); 2]);
                chains.insert(id, loops.chain(points).collect());
            }
        }
        self.spheres
            .triangulate(&chains, &self.grids, &self.divided)
    }

    pub fn of_face(
        &self,
        index: usize,
        operand: &Operand,
        face: FaceId,
        spheres: &SphereMeshes,
    ) -> Option<FaceLayout> {
        self.grid_of(index, operand, face).or_else(|| {
            let id = self.faces.get(&(index, face))?;
            let frame = operand.placement.inverse() * self.grids[id].surface.frame;
            Some(FaceLayout::Sphere(spheres.get(id)?.clone(), frame))
        })
    }
}

/// The vertices of a curved face or an arc, and the points that an arc keeps, in their places.
fn own_points(form: &Form, operand: &Operand) -> Vec<Vec3> {
    let (shape, mut points) = (&operand.shape, Vec::new());
    match *form {
        Form::Face(face, _) => points.extend(
            shape
                .vertices_of(&shape.faces[face])
                .map(|it| shape.vertices[it]),
        ),
        Form::Arc(edge, ..) => {
            points.extend(
                shape.edges[edge]
                    .ends
                    .iter()
                    .flatten()
                    .map(|&it| shape.vertices[it]),
            );
            points.extend(shape.edges[edge].kept_points.iter().map(|kept| kept.1));
        }
        _ => {}
    }
    points
        .into_iter()
        .map(|point| operand.placement.transform_point3(point))
        .collect()
}

fn is_ellipse_on_cylinder(shape: &TrimmedShape, edge: EdgeId) -> bool {
    let is_cylinder = |&face: &FaceId| matches!(&shape.faces[face].support, Support::Revolution { surface, .. } if surface.is_cylinder());
    let edge = &shape.edges[edge];
    matches!(
        edge.curve,
        EdgeCurve::Ellipse {
            is_circle: false,
            ..
        }
    ) && edge.faces.iter().any(is_cylinder)
}
