//! The faces, edges and vertices of all operands, in their places.

use std::f64::consts::TAU;
use std::ops::Index;

use rayon::prelude::*;

use super::operand::Operand;
use super::patches::PatchFace;
use crate::brep::trimmed::Support;
use crate::brep::{EdgeId, FaceId};
use crate::geometry::{EdgeCurve, Margins, Parametric, Revolution, SignedDistance};
use crate::math::{Bounds, Bvh, IdVec, Plane, Vec2, Vec3, distance_to_segment, id_type};
use crate::shapes::Fidelity;
use crate::shapes::tessellation::segments_for;

id_type! {
    /// One of [`Features`].
    FeatureId
}

/// An arc that needs more segments to the turn is as good as straight, and is left as it is.
const MAX_SEGMENTS: u32 = 1 << 20;

pub enum Form {
    Plane(Plane),
    Face(FaceId, Revolution),
    Patch(PatchFace),
    Line(EdgeCurve),
    /// With the cylinder over it, whose angle u is the arc's.
    Arc(EdgeId, EdgeCurve, Revolution),
    Point(Vec3),
}

pub struct Feature {
    pub operand: usize,
    pub form: Form,
    /// They hold the feature with room to spare, so those of near features overlap.
    pub bounds: Bounds,
    /// To the turn, along u and v. Zero where it is straight.
    pub segments: [u32; 2],
    /// How far its facets may be from it.
    sagitta: f64,
}

impl Feature {
    fn new(operand: usize, form: Form, bounds: Bounds, tolerance: f64, touch: f64) -> Self {
        let mut feature = Self {
            operand,
            form,
            bounds,
            segments: [0; 2],
            sagitta: 0.0,
        };
        let radii = feature.surface().map_or(Vec2::ZERO, Revolution::radii);
        for axis in (0..2).filter(|&axis| radii[axis] > 0.0) {
            feature.segments[axis] = segments_for(radii[axis], tolerance);
            let half_step = TAU / 2.0 / f64::from(feature.segments[axis]);
            feature.sagitta += radii[axis] * half_step * half_step / 2.0;
        }
        if let Form::Patch(_) = feature.form {
            feature.sagitta = tolerance;
        }
        feature.bounds = bounds.padded(3.0 * feature.sagitta + touch);
        feature
    }

    /// The surface of a curved face, or the cylinder over an arc.
    pub fn surface(&self) -> Option<&Revolution> {
        match &self.form {
            Form::Face(_, surface) | Form::Arc(.., surface) => Some(surface),
            _ => None,
        }
    }

    pub fn patch(&self) -> Option<&PatchFace> {
        match &self.form {
            Form::Patch(patch) => Some(patch),
            _ => None,
        }
    }

    /// The surface of any face.
    pub fn field(&self) -> Option<&dyn SignedDistance> {
        match &self.form {
            Form::Plane(plane) => Some(plane),
            Form::Face(_, surface) => Some(surface),
            Form::Patch(patch) => Some(patch),
            _ => None,
        }
    }

    /// From its whole surface or ellipse. That from a surface has a sign.
    pub fn distance(&self, point: Vec3) -> f64 {
        match &self.form {
            Form::Plane(plane) => plane.distance(point),
            Form::Face(_, surface) => surface.signed_distance(point).0,
            Form::Patch(patch) => patch.signed_distance(point).0,
            Form::Line(line) => distance_to_segment(point, line.at(0.0), line.at(1.0)),
            Form::Arc(.., cylinder) => distance_to_arc(cylinder, point),
            Form::Point(own) => own.distance(point),
        }
    }

    /// False for a point at or beyond the border of a patch.
    pub fn has_inner_point(&self, point: Vec3) -> bool {
        self.patch().is_none_or(|it| it.has_inner_point(point))
    }

    /// About the width of a facet where it is most curved. Infinite if it is straight.
    pub fn chord_length(&self) -> f64 {
        if self.patch().is_some() {
            return self.step() * self.bounds.size().length() / 8.0;
        }
        let radii = self.surface().map_or(Vec2::ZERO, Revolution::radii);
        (0..2)
            .filter(|&axis| self.segments[axis] > 0)
            .map(|axis| TAU * radii[axis] / f64::from(self.segments[axis]))
            .fold(f64::INFINITY, f64::min)
    }

    /// The greatest angle between neighbouring facets.
    fn step(&self) -> f64 {
        if let Form::Patch(_) = self.form {
            // A patch has no one curvature. This is the step of a circle as large as it is.
            return TAU
                / f64::from(segments_for(
                    self.bounds.size().length() / 4.0,
                    self.sagitta,
                ));
        }
        self.segments
            .iter()
            .filter(|&&it| it > 0)
            .map(|&it| TAU / f64::from(it))
            .fold(0.0, f64::max)
    }
}

pub struct Features {
    all: IdVec<FeatureId, Feature>,
    /// The curved ones come first.
    curved_count: usize,
    bvh: Bvh,
    pub tolerance: f64,
    /// Within this distance, true geometry coincides.
    pub touch: f64,
}

impl Features {
    /// Leaves out what is straight and near nothing curved.
    pub fn of(operands: &[Operand], fidelity: Fidelity) -> Self {
        let tolerance = fidelity.tolerance;
        let touch = operands
            .iter()
            .map(Operand::placed_touch)
            .fold(0.0, f64::max);
        let feature =
            |operand, (form, bounds)| Feature::new(operand, form, bounds, tolerance, touch);
        let each = || operands.par_iter().enumerate();
        let mut all: Vec<Feature> = each()
            .flat_map_iter(|(index, operand)| {
                curved_forms(operand).map(move |it| feature(index, it))
            })
            .filter(|feature| feature.segments[0] <= MAX_SEGMENTS)
            .collect();
        let curved = Bvh::new(all.iter().map(|feature| feature.bounds));
        let extent = all
            .iter()
            .map(|feature| feature.bounds)
            .fold(Bounds::EMPTY, Bounds::union);
        let curved_count = all.len();
        let straight = each().flat_map_iter(|(index, operand)| {
            straight_forms(operand, extent).map(move |it| feature(index, it))
        });
        all.par_extend(straight.filter(|feature| {
            let is_near = std::cell::Cell::new(false);
            curved.search(
                |bounds| !is_near.get() && bounds.overlaps(&feature.bounds),
                |_| is_near.set(true),
            );
            is_near.get()
        }));
        let bvh = Bvh::new(all.iter().map(|feature| feature.bounds));
        Self {
            all: all.into(),
            curved_count,
            bvh,
            tolerance,
            touch,
        }
    }

    pub fn curved_count(&self) -> usize {
        self.curved_count
    }

    /// Those whose bounds overlap these, ascending.
    pub fn near(&self, bounds: &Bounds) -> Vec<FeatureId> {
        let mut found = Vec::new();
        self.bvh
            .overlapping(bounds, |index| found.push(FeatureId(index)));
        found.sort_unstable();
        found
    }

    /// What counts as a contact among these.
    pub fn margins(&self, ids: &[FeatureId]) -> Margins {
        let sum = |of: fn(&Feature) -> f64| ids.iter().map(|&id| of(&self[id])).sum::<f64>();
        Margins {
            touch: self.touch,
            // Twice what the facets can make up, so that what is left alone is safely apart.
            near: 2.0 * sum(|it| it.sagitta) + self.touch,
            // A facet leans from its surface by half a step.
            shallow: (0.75 * sum(Feature::step)).min(0.7),
        }
    }
}

impl Index<FeatureId> for Features {
    type Output = Feature;

    fn index(&self, id: FeatureId) -> &Feature {
        &self.all[id]
    }
}

/// The plane of the arc that `cylinder` stands on.
pub fn plane_of_arc(cylinder: &Revolution) -> Plane {
    Plane::through(cylinder.frame.translation, cylinder.frame.z_axis)
}

/// From the whole ellipse that `cylinder` stands on.
pub fn distance_to_arc(cylinder: &Revolution, point: Vec3) -> f64 {
    libm::hypot(
        cylinder.signed_distance(point).0,
        plane_of_arc(cylinder).distance(point),
    )
}

fn curved_forms(operand: &Operand) -> impl Iterator<Item = (Form, Bounds)> {
    let placement = &operand.placement;
    let faces = operand.shape.faces.entries().filter_map(|(id, face)| {
        let form = match &face.support {
            Support::Revolution { surface, .. } => Form::Face(id, surface.transformed(placement)),
            Support::Facets(surface, facets) if surface.is_patch() => {
                let normal_matrix = placement.matrix3.inverse().transpose();
                let place = |(corners, plane): &([Vec3; 3], Plane)| {
                    (
                        corners.map(|it| placement.transform_point3(it)),
                        plane.transformed_with(placement, &normal_matrix),
                    )
                };
                let facets = facets.iter().map(place).collect();
                Form::Patch(PatchFace::new(id, surface.transformed(placement), facets))
            }
            _ => return None,
        };
        Some((form, face.bounds.transformed(placement)))
    });
    let arcs = operand
        .shape
        .edges
        .entries()
        .filter(|(_, edge)| matches!(edge.curve, EdgeCurve::Ellipse { .. }));
    let arcs = arcs.filter_map(|(id, edge)| {
        let curve @ EdgeCurve::Ellipse { center, axes, .. } = edge.curve.transformed(placement)
        else {
            return None;
        };
        let bounds = curve.bounds();
        Some((
            Form::Arc(id, curve, Revolution::through_ellipse(center, axes)),
            bounds,
        ))
    });
    faces.chain(arcs)
}

/// `extent` holds everything curved.
fn straight_forms(operand: &Operand, extent: Bounds) -> impl Iterator<Item = (Form, Bounds)> {
    let (shape, placement) = (&operand.shape, &operand.placement);
    let planes = shape.faces.iter().filter_map(move |face| {
        let Support::Plane(plane) = face.support else {
            return None;
        };
        let is_finite = face.bounds.size().is_finite();
        Some((
            Form::Plane(plane.transformed(placement)),
            if is_finite {
                face.bounds.transformed(placement)
            } else {
                extent
            },
        ))
    });
    let lines = shape
        .edges
        .iter()
        .filter(|edge| matches!(edge.curve, EdgeCurve::Line(_)))
        .map(|edge| {
            let curve = edge.curve.transformed(placement);
            let bounds = curve.bounds();
            (Form::Line(curve), bounds)
        });
    // An apex is no vertex of the BRep, but it is as sharp as one.
    let apexes = shape.faces.iter().filter_map(|face| match &face.support {
        Support::Revolution { surface, .. } if surface.is_ruled() => surface
            .v_range()
            .into_iter()
            .map(|v| surface.at(Vec2::new(0.0, v)))
            .find(|&end| surface.is_on_axis(end)),
        _ => None,
    });
    let ends = shape.edges.iter().filter_map(|edge| edge.ends).flatten();
    let mut vertices: Vec<_> = ends
        .chain(shape.isolated_vertices.iter().map(|it| it.0))
        .collect();
    vertices.sort_unstable();
    vertices.dedup();
    let points = vertices
        .into_iter()
        .map(|vertex| shape.vertices[vertex])
        .chain(apexes);
    let points = points
        .map(|point| placement.transform_point3(point))
        .map(|point| (Form::Point(point), Bounds::at(point)));
    planes.chain(lines).chain(points)
}
