//! The true surfaces that faces lie on.

use serde::{Deserialize, Serialize};

use crate::math::Affine;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Surface {
    /// The plane of the face's own facets.
    Flat,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Curve {
    /// The line through the edge's own ends.
    Straight,
}

impl Surface {
    pub fn transformed(&self, _placement: &Affine) -> Self {
        self.clone()
    }
}

/// Gives one number to surfaces that are the same point set within a resolution.
pub struct SurfaceSet {
    surfaces: Vec<Surface>,
}

impl SurfaceSet {
    pub fn new(_resolution: f64) -> Self {
        Self { surfaces: vec![Surface::Flat] }
    }

    pub fn intern(&mut self, _surface: &Surface) -> u32 {
        0
    }

    pub fn get(&self, number: u32) -> &Surface {
        &self.surfaces[number as usize]
    }
}
