//! Curved wires and free-form sheets.

mod coil;
mod wire;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use coil::Coil;

use super::FacetError;
use crate::brep::Brep;
use crate::geometry::{Gauge, MOST_CHORDS, Spline};

const TOO_MANY_CHORDS: FacetError =
    FacetError::TooManyFacets { needed: MOST_CHORDS as u64 + 1, limit: MOST_CHORDS as u64 };

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Freeform {
    Coil(Coil),
    Spline(Arc<Spline>),
}

impl Freeform {
    /// One word.
    pub fn label(&self) -> &'static str {
        match self {
            Self::Coil(coil) if coil.pitch == 0.0 => "arc",
            Self::Coil(_) => "helix",
            Self::Spline(_) => "spline",
        }
    }

    pub(super) fn facet(&self, gauge: Gauge) -> Result<Brep, FacetError> {
        match self {
            Self::Coil(coil) => wire::of_coil(coil, gauge),
            Self::Spline(spline) => wire::of_spline(spline, gauge),
        }
    }
}
