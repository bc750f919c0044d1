//! The signed distances of a point from all the facets of a cell, computed together.

use crate::kernel::cell::{CellOperand, OctreeCell};
use crate::kernel::scene::{BodyKind, CsgScene};
use crate::math::Vec3;

/// The planes are stored as a structure of arrays, so that the loops compile to vector
/// instructions.
#[derive(Default)]
pub struct FacetDistances {
    coefficients: [Vec<f64>; 4],
    distances: Vec<f64>,
    max_distance: Vec<f64>,
}

impl FacetDistances {
    /// Call this before measuring in another cell.
    pub fn clear(&mut self) {
        self.distances.clear();
    }

    pub fn measure(&mut self, cell: &OctreeCell, scene: &CsgScene, point: Vec3) {
        // Many cells have no candidate vertex, so the planes are loaded on first use.
        if self.distances.is_empty() {
            self.load(cell, scene);
        }
        let count = self.distances.len();
        let [x, y, z, offset] = self.coefficients.each_ref().map(|values| &values[..count]);
        for (fragment, distance) in self.distances.iter_mut().enumerate() {
            *distance = x[fragment] * point.x + y[fragment] * point.y + z[fragment] * point.z
                - offset[fragment];
        }
        for (operand, max_distance) in cell.operands.iter().zip(&mut self.max_distance) {
            let body = &scene.bodies[operand.body];
            // The maximum over half-spaces classifies against a convex body. For any other, only
            // the box is tested, and zero means undecided.
            *max_distance = if body.kind == BodyKind::Convex {
                let distances = &self.distances
                    [operand.fragments.start as usize..operand.fragments.end as usize];
                distances.iter().fold(f64::MIN, |max_distance, &distance| {
                    if distance > max_distance {
                        distance
                    } else {
                        max_distance
                    }
                })
            } else if body.bounds.contains(point) {
                0.0
            } else {
                f64::MAX
            };
        }
    }

    fn load(&mut self, cell: &OctreeCell, scene: &CsgScene) {
        self.coefficients.iter_mut().for_each(Vec::clear);
        for operand in &cell.operands {
            for fragment in cell.fragments_of(operand) {
                let facet = scene.bodies[operand.body].facet(fragment.facet);
                let plane = if facet.flipped {
                    facet.plane.plane().flipped()
                } else {
                    facet.plane.plane()
                };
                let values = plane.normal.extend(plane.offset).to_array();
                self.coefficients
                    .iter_mut()
                    .zip(values)
                    .for_each(|(list, value)| list.push(value));
            }
        }
        self.distances.resize(cell.fragments.len(), 0.0);
        self.max_distance.resize(cell.operands.len(), 0.0);
    }

    pub fn of(&self, operand: &CellOperand) -> &[f64] {
        &self.distances[operand.fragments.start as usize..operand.fragments.end as usize]
    }

    /// For each operand, positive if the point is surely outside it and negative if surely inside.
    pub fn max_distance(&self) -> &[f64] {
        &self.max_distance
    }
}
