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

pub use coil::HelicalArc;
pub use network::{CurveNetwork, NetworkError};
pub use network_curve::NetworkCurve;
pub use sheet::spanning_normal;

use self::sheet::SurfaceGrid;
use super::{Path, TessellationError};
use crate::brep::Brep;
use crate::geometry::{MAX_CHORDS, NurbsSurface, Spline, ToleranceMetric};
use crate::kernel::PatchMemo;

const TOO_MANY_CHORDS: TessellationError = TessellationError::TooManyFacets(MAX_CHORDS);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Freeform {
    HelicalArc(HelicalArc),
    Spline(Arc<Spline>),
    Surface(Arc<NurbsSurface>),
    Network(CurveNetwork),
    Path(Path),
}

impl Freeform {
    /// One word.
    pub fn label(&self) -> &'static str {
        match self {
            Self::HelicalArc(coil) if coil.pitch == 0.0 => "arc",
            Self::HelicalArc(_) => "helix",
            Self::Spline(_) => "spline",
            Self::Path(_) => "path",
            Self::Surface(_) | Self::Network(_) => "surface",
        }
    }

    pub(super) fn tessellate(
        &self,
        metric: ToleranceMetric,
        memo: Option<&dyn PatchMemo>,
    ) -> Result<Brep, TessellationError> {
        match self {
            Self::HelicalArc(coil) => wire::of_coil(coil, metric),
            Self::Spline(spline) => wire::of_spline(spline, metric),
            Self::Path(path) => path.tessellate(metric),
            Self::Surface(patch) => SurfaceGrid::of_knot_spans(patch, metric)?.sheet(memo),
            Self::Network(network) => network.grid(metric)?.sheet(memo),
        }
    }
}
