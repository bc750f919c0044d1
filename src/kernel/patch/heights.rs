//! How far a point is outside each facet of a cell, all at once.

use crate::kernel::cell::{Cell, Part};
use crate::kernel::scene::{Form, Scene};
use crate::math::Vec3;

/// The cell's planes are held a coefficient to an array, so that the loops compile to vector instructions.
#[derive(Default)]
pub struct Heights {
    coefficients: [Vec<f64>; 4],
    heights: Vec<f64>,
    highest: Vec<f64>,
}

impl Heights {
    /// Forgets the cell.
    pub fn clear(&mut self) {
        self.heights.clear();
    }

    pub fn measure(&mut self, cell: &Cell, scene: &Scene, point: Vec3) {
        if self.heights.is_empty() {
            self.load(cell, scene);
        }
        let count = self.heights.len();
        let [x, y, z, offset] = self.coefficients.each_ref().map(|values| &values[..count]);
        for (piece, height) in self.heights.iter_mut().enumerate() {
            *height = x[piece] * point.x + y[piece] * point.y + z[piece] * point.z - offset[piece];
        }
        for (part, highest) in cell.parts.iter().zip(&mut self.highest) {
            let body = &scene.bodies[part.body as usize];
            *highest = if body.form == Form::Convex {
                let heights = &self.heights[part.pieces.start as usize..part.pieces.end as usize];
                heights.iter().fold(
                    f64::MIN,
                    |highest, &height| if height > highest { height } else { highest },
                )
            } else if body.bounds.contains(point) {
                0.0
            } else {
                f64::MAX
            };
        }
    }

    fn load(&mut self, cell: &Cell, scene: &Scene) {
        self.coefficients.iter_mut().for_each(Vec::clear);
        for part in &cell.parts {
            for piece in cell.pieces_of(part) {
                let facet = scene.bodies[part.body as usize].facet(piece.facet);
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
        self.heights.resize(cell.pieces.len(), 0.0);
        self.highest.resize(cell.parts.len(), 0.0);
    }

    pub fn of(&self, part: &Part) -> &[f64] {
        &self.heights[part.pieces.start as usize..part.pieces.end as usize]
    }

    /// For each part, positive if the point is surely outside it and negative if surely inside.
    pub fn highest(&self) -> &[f64] {
        &self.highest
    }
}
