//! Whether a point, an edge or a face is in or on a true shape.

use super::boundary::{Simplex, TrueBoundary};
use super::simplex::between;
use crate::brep::{Brep, EdgeId, FaceId, RegionLabel, VOID};
use crate::math::{Bounds, Vec3};

/// A shape as a set of points.
#[derive(Clone, Copy)]
pub struct Zone<'a> {
    pub brep: &'a Brep,
    pub boundary: &'a TrueBoundary,
}

impl Zone<'_> {
    pub fn contains(&self, point: Vec3) -> bool {
        self.label_clear_of_cells(point) != Some(VOID)
    }

    /// The label of the space around a point. `None` if it is on a face, an edge or a vertex.
    pub fn label_clear_of_cells(&self, point: Vec3) -> Option<RegionLabel> {
        let TrueBoundary {
            deviation, touch, ..
        } = *self.boundary;
        let (distance, label) = self.locate(point, 2.0 * deviation + touch);
        (distance > touch).then_some(label)
    }

    /// The distance from the nearest cell, or infinity if that is beyond `limit`, and the label.
    fn locate(&self, point: Vec3, limit: f64) -> (f64, RegionLabel) {
        let Some(nearest) = self.boundary.nearest(point, limit) else {
            return (f64::INFINITY, self.brep.label_at(point));
        };
        let offset = point - nearest.point;
        let label = match nearest.face.map(|face| &self.boundary.faces[face]) {
            _ if nearest.distance > 2.0 * self.boundary.deviation => self.brep.label_at(point),
            Some(face) => face.labels[usize::from(face.project(nearest.point).1.dot(offset) > 0.0)],
            // The same offset from an edge of the facets leads to the same side of them.
            None => self.brep.label_at(nearest.on_facets + offset),
        };
        (nearest.distance, label)
    }

    /// The distance from the nearest cell, which is negative outside.
    fn depth(&self, point: Vec3) -> f64 {
        match self.locate(point, f64::INFINITY) {
            (distance, VOID) => -distance,
            (distance, _) => distance,
        }
    }

    pub fn holds_edge(&self, shape: &TrueBoundary, edge: EdgeId) -> bool {
        self.holds(shape, shape.spans_of(edge))
    }

    /// Without its edges.
    pub fn holds_inside_of(&self, shape: &TrueBoundary, face: FaceId) -> bool {
        self.holds(shape, shape.triangles_of(face))
    }

    /// A point on each face that has the void on one side.
    pub fn points_beside_void(&self) -> impl Iterator<Item = Vec3> {
        let boundary = self.boundary;
        let faces = boundary.faces.entries();
        let faces = faces.filter(|(_, face)| face.labels.contains(&VOID));
        faces.filter_map(|(id, _)| {
            (boundary.triangles_of(id)).find_map(|it| boundary.over(it, middle(boundary, it)))
        })
    }

    /// A cell can leave the zone only where their facets come within their deviations, so the
    /// depth is followed downhill from each such place.
    fn holds(&self, shape: &TrueBoundary, mut simplices: impl Iterator<Item = Simplex>) -> bool {
        let touch = 2.0 * shape.touch.max(self.boundary.touch);
        let mut is_started = false;
        simplices.all(|simplex| {
            if !is_started && let Some(point) = shape.over(simplex, middle(shape, simplex)) {
                is_started = true;
                if self.depth(point) < -touch {
                    return false;
                }
            }
            let corners = shape.corners_of(simplex);
            let margin = shape.deviation_of(simplex) + self.boundary.deviation + touch;
            let near = self
                .boundary
                .simplices_in(Bounds::of(corners).padded(margin));
            let contacts = near.into_iter().filter_map(|other| {
                let (distance, point) = between(corners, self.boundary.corners_of(other));
                (distance <= margin).then_some(point)
            });
            let mut contacts: Vec<Vec3> = contacts.collect();
            if !contacts.is_empty() {
                contacts.extend(corners.into_iter().chain([middle(shape, simplex)]));
            }
            contacts.sort_by_key(|point| point.to_array().map(f64::to_bits));
            contacts.dedup_by(|a, b| a.distance(*b) <= touch);
            let mut starts = contacts
                .into_iter()
                .filter_map(|it| shape.over(simplex, it));
            starts.all(|start| shape.descend(simplex, start, |it| self.depth(it)) >= -touch)
        })
    }
}

fn middle(shape: &TrueBoundary, simplex: Simplex) -> Vec3 {
    shape.corners_of(simplex).iter().sum::<Vec3>() / 3.0
}
