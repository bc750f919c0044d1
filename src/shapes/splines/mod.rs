//! Curved wires and free-form sheets.

mod cell;
mod coil;
mod estimate;
mod gordon;
mod memo;
mod network;
mod network_curve;
mod sheet;
#[cfg(test)]
mod tests;
mod wire;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use coil::Coil;
pub use network::{Network, NetworkError};
pub use network_curve::Strand;
pub use sheet::spanning_normal;

use self::sheet::Grid;
use super::TessellationError;
use crate::brep::Brep;
use crate::geometry::{Gauge, MOST_CHORDS, Patch, Spline};
use crate::kernel::PatchMemo;

const TOO_MANY_CHORDS: TessellationError = TessellationError::TooManyFacets(MOST_CHORDS);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Freeform {
    // RENAME: HelicalArc
    Coil(Coil),
    Spline(Arc<Spline>),
    // RENAME: Surface
    Patch(Arc<Patch>),
    Network(Network),
}

impl Freeform {
    /// One word.
    pub fn label(&self) -> &'static str {
        match self {
            Self::Coil(coil) if coil.pitch == 0.0 => "arc",
            Self::Coil(_) => "helix",
            Self::Spline(_) => "spline",
            Self::Patch(_) | Self::Network(_) => "surface",
        }
    }

    pub(super) fn tessellate(
        &self,
        metric: Gauge,
        memo: Option<&dyn PatchMemo>,
    ) -> Result<Brep, TessellationError> {
        match self {
            Self::Coil(coil) => wire::of_coil(coil, metric),
            Self::Spline(spline) => wire::of_spline(spline, metric),
            Self::Patch(patch) => Grid::of_spans(patch, metric)?.sheet(memo),
            Self::Network(network) => network.grid(metric)?.sheet(memo),
        }
    }
}
