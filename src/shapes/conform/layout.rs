//! Turns edges and contacts into the lines of the surfaces' grids.
//!
//! A point of contact is a node of each grid there. A line or a circle of contact is a line of each,
//! and the surfaces along a circle divide it alike. Surfaces about one axis then have facets that
//! are the image of the true arrangement under one piecewise linear map, and so have its topology.

use std::f64::consts::TAU;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::contacts::FeatureContact;
use super::features::{FeatureId, Features, Form};
use super::operand::Operand;
use super::refine::refine;
use super::spheres::{SphereMeshes, Spheres};
use crate::brep::{EdgeId, FaceId};
use crate::geometry::{Contact, EdgeCurve, PlacedPatch, Revolution};
use crate::math::{Id, Vec3, max_stretch_of};
use crate::tessellate::{Divided, DividedEdges, Divisions, FaceLayout, RulerId, SurfaceGrid};

/// A curved face or an arc, with a ruler for each coordinate along which it is curved.
pub struct Ruled {
    pub surface: Revolution,
    pub rulers: [Option<RulerId>; 2],
}

impl Ruled {
    pub fn grid(&self, divided: &Divided) -> SurfaceGrid {
        let [around, along] = self
            .rulers
            .map(|ruler| ruler.map(|it| divided.angles(it)).unwrap_or_default());
        SurfaceGrid::new(self.surface.clone(), around, along)
    }

    /// The coordinates of a point, but for those that have no ruler, and for u at a pole.
    pub fn angles_of(&self, point: Vec3) -> impl Iterator<Item = (RulerId, f64)> {
        let axes = usize::from(self.surface.is_on_axis(point))..2;
        axes.filter_map(move |axis| {
            Some((self.rulers[axis]?, self.surface.coordinate(axis, point)))
        })
    }
}

/// The constraints on the grids, while they are gathered.
pub struct Constraints<'a> {
    pub features: &'a Features,
    /// The curved features of the active operands.
    pub ruled: FxHashMap<FeatureId, Ruled>,
    pub divisions: Divisions,
}

/// How firmly an angle is pinned.
#[derive(Clone, Copy)]
pub enum Pin {
    /// A vertex or an edge is there.
    Exact,
    Contact,
}

impl Constraints<'_> {
    fn pin(&mut self, ruler: RulerId, angle: f64, pin: Pin) {
        match pin {
            Pin::Exact => self.divisions.pin(ruler, angle),
            Pin::Contact => self.divisions.pin_contact(ruler, angle),
        }
    }

    /// Makes a node of the feature's grid at the point.
    fn pin_point(&mut self, id: FeatureId, point: Vec3, pin: Pin) {
        let angles: Vec<_> = self
            .ruled
            .get(&id)
            .into_iter()
            .flat_map(|it| it.angles_of(point))
            .collect();
        angles
            .into_iter()
            .for_each(|(ruler, angle)| self.pin(ruler, angle, pin));
    }

    /// Has a feature's grid follow an arc, whose own angle has the ruler `along`, as far as it can:
    /// a coordinate that is constant there gets a line, and one that runs with the arc is linked.
    fn follow(&mut self, id: FeatureId, arc: &EdgeCurve, along: RulerId, pin: Option<Pin>) {
        let (Some(Ruled { surface, rulers }), touch) = (self.ruled.get(&id), self.features.touch)
        else {
            return;
        };
        // A sphere follows only its parallels. `spheres` sees to its other circles.
        if surface.is_sphere() && surface.constant_along(1, arc, touch).is_none() {
            return;
        }
        let found = [0, 1].map(|axis| {
            Some((
                rulers[axis]?,
                surface.constant_along(axis, arc, touch),
                surface.angle_along(axis, arc, touch),
            ))
        });
        for (ruler, constant, map) in found.into_iter().flatten() {
            if let Some((angle, pin)) = constant.zip(pin) {
                self.pin(ruler, angle, pin);
            }
            if let Some(map) = map {
                self.divisions.link(along, ruler, map);
            }
        }
    }

    /// A ruler for an arc that is no edge. It asks for no segments of its own.
    fn ruler_along(&mut self, arc: &EdgeCurve) -> RulerId {
        self.divisions
            .add(1, arc.bounds().size().length() / 2.0, 0.0)
    }

    /// Gives the ruler of a circle of contact.
    fn add_contact(&mut self, found: &FeatureContact) -> Option<RulerId> {
        let (arc, pin) = match &found.contact {
            Contact::Point(point) => {
                found
                    .features
                    .iter()
                    .for_each(|&id| self.pin_point(id, *point, Pin::Contact));
                return None;
            }
            // A ruling is fixed by any of its points.
            Contact::Tangent(line @ EdgeCurve::Line(_))
            | Contact::Crossing {
                curve: line @ EdgeCurve::Line(_),
                ..
            } => {
                found
                    .features
                    .iter()
                    .for_each(|&id| self.pin_point(id, line.at(0.5), Pin::Contact));
                return None;
            }
            Contact::Tangent(arc) | Contact::Crossing { curve: arc, .. } => {
                (arc.clone(), Some(Pin::Contact))
            }
            Contact::Axis(arc) => (arc.clone(), None),
            Contact::Offset => {
                self.link_offsets([found.features[0], found.features[1]]);
                return None;
            }
        };
        let along = self.ruler_along(&arc);
        found
            .features
            .iter()
            .for_each(|&id| self.follow(id, &arc, along, pin));
        Some(along)
    }

    /// Surfaces that are offsets of each other get the same grid.
    fn link_offsets(&mut self, pair: [FeatureId; 2]) -> Option<()> {
        let [one, other] = [self.ruled.get(&pair[0])?, self.ruled.get(&pair[1])?];
        let [low, high] = one.surface.v_range();
        let isocurves = [
            one.surface.parallel(0.6 * low + 0.4 * high),
            one.surface.meridian_curve(0.0),
        ];
        for (axis, isocurve) in isocurves.iter().enumerate() {
            if let Some((from, to)) = one.rulers[axis].zip(other.rulers[axis])
                && let Some(map) = other
                    .surface
                    .angle_along(axis, isocurve, self.features.touch)
            {
                self.divisions.link(from, to, map);
            }
        }
        Some(())
    }
}

/// The grids of all active operands.
pub struct Layout {
    faces: FxHashMap<(usize, FaceId), FeatureId>,
    arcs: FxHashMap<(usize, EdgeId), RulerId>,
    /// Of the faces, in the model's frame.
    grids: FxHashMap<FeatureId, SurfaceGrid>,
    patches: FxHashMap<(usize, FaceId), SurfaceGrid<PlacedPatch>>,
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
        patch_grids: FxHashMap<FeatureId, SurfaceGrid<PlacedPatch>>,
    ) -> Self {
        let by_face = |(id, grid)| match &features[id].form {
            Form::Patch(patch) => Some(((features[id].operand, patch.face), grid)),
            _ => None,
        };
        let patches: FxHashMap<_, SurfaceGrid<PlacedPatch>> =
            patch_grids.into_iter().filter_map(by_face).collect();
        let active =
            FeatureId::range(features.curved_count()).filter(|&id| is_active[features[id].operand]);
        let active: Vec<FeatureId> = active.collect();
        let mut spheres = Spheres::new(features, operands, &active, contacts);
        let mut constraints = Constraints {
            features,
            ruled: FxHashMap::default(),
            divisions: Divisions::default(),
        };
        let (mut faces, mut arcs) = (FxHashMap::default(), FxHashMap::default());
        for &id in &active {
            let feature = &features[id];
            let Some(surface) = spheres.surface_of(id).or(feature.surface()).cloned() else {
                continue;
            };
            let (radii, origins) = (surface.radii(), [surface.reference_angle(), 0.0]);
            let mut segments = feature.segments;
            match feature.form {
                Form::Face(face, _) => drop(faces.insert((feature.operand, face), id)),
                // A long ellipse on a curved face is within the tolerance wherever the face is.
                Form::Arc(
                    edge,
                    EdgeCurve::Ellipse {
                        is_circle: false, ..
                    },
                    _,
                ) if operands[feature.operand].shape.edges[edge]
                    .faces
                    .iter()
                    .any(|&face| {
                        faces
                            .get(&(feature.operand, face))
                            .and_then(|id| constraints.ruled.get(id))
                            .is_some_and(|it: &Ruled| it.surface.is_cylinder())
                    }) =>
                {
                    segments[0] = 1
                }
                _ => {}
            }
            let rulers = [0, 1].map(|axis| {
                (segments[axis] > 0).then(|| {
                    constraints
                        .divisions
                        .add(segments[axis], radii[axis], origins[axis])
                })
            });
            if let Some(ruler) = rulers[1].filter(|_| !surface.meridian.is_closed()) {
                surface
                    .v_range()
                    .into_iter()
                    .for_each(|pole| constraints.divisions.pin(ruler, pole));
            }
            if let (Form::Arc(edge, ..), Some(ruler)) = (&feature.form, rulers[0]) {
                arcs.insert((feature.operand, *edge), ruler);
            }
            constraints.ruled.insert(id, Ruled { surface, rulers });
        }

        // An operand's own vertices and edges come first.
        for &id in &active {
            let (index, operand) = (features[id].operand, &operands[features[id].operand]);
            let (shape, place) = (&operand.shape, |point| {
                operand.placement.transform_point3(point)
            });
            match &features[id].form {
                Form::Face(face, _) => {
                    for vertex in shape.vertices_of(&shape.faces[*face]) {
                        constraints.pin_point(id, place(shape.vertices[vertex]), Pin::Exact);
                    }
                }
                Form::Arc(edge, arc, _) => {
                    let (along, edge) = (arcs[&(index, *edge)], &shape.edges[*edge]);
                    let ends = edge
                        .ends
                        .iter()
                        .flatten()
                        .map(|&vertex| shape.vertices[vertex]);
                    for point in ends.chain(edge.kept_points.iter().map(|kept| kept.1)) {
                        constraints.pin_point(id, place(point), Pin::Exact);
                    }
                    // The arc gets a point at each line of a patch, so the faces across it must too.
                    for grid in edge
                        .faces
                        .iter()
                        .filter_map(|&face| patches.get(&(index, face)))
                    {
                        for fraction in
                            FaceLayout::Patch(grid.clone()).crossings(arc, features.touch)
                        {
                            constraints.pin_point(id, arc.at(fraction), Pin::Exact);
                        }
                    }
                    for face in edge
                        .faces
                        .iter()
                        .filter_map(|&face| faces.get(&(index, face)))
                    {
                        constraints.follow(*face, arc, along, Some(Pin::Exact));
                        spheres.add_circle(*face, arc, along, false);
                    }
                }
                _ => {}
            }
        }
        for contact in contacts {
            let along = constraints.add_contact(contact);
            spheres.add_contact(features, contact, along);
        }
        spheres.constrain(&mut constraints);

        let mut divided = constraints.divisions.divide(features.touch);
        refine(&constraints, contacts, &mut divided);
        let offsets = contacts
            .iter()
            .filter(|it| matches!(it.contact, Contact::Offset));
        let grids = faces
            .par_iter()
            .map(|(_, &id)| (id, constraints.ruled[&id].grid(&divided)))
            .collect();
        Self {
            faces,
            arcs,
            grids,
            shared: offsets.flat_map(|it| it.features.iter().copied()).collect(),
            patches,
            divided,
            spheres,
            tolerance: features.tolerance,
        }
    }

    /// In the operand's own frame. `None` for a face that is not laid out on a grid.
    fn grid_of(&self, index: usize, operand: &Operand, face: FaceId) -> Option<FaceLayout> {
        if let Some(grid) = self.patches.get(&(index, face)) {
            return Some(FaceLayout::Patch(
                grid.transformed(&operand.placement.inverse()),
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
