//! Operations on picked edges and faces of a finished shape. All are decided on its true geometry.

mod curves;
mod face_surface;
mod messages;
mod selection;
mod selector;
mod true_shape;

use std::sync::Arc;

use serde::Serialize;

pub use selector::{Selector, SetOperator};

use self::selection::Selection;
use self::true_shape::TrueShape;
use crate::brep::Brep;
use crate::kernel::Csg;
use crate::shapes::{DeriveError, Fidelity, LeafGeometry};

/// The first operand is the shape, and the others are the zones of its selectors.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub enum Feature {
    /// With no selector, of every sharp edge.
    Fillet {
        radius: f64,
        edges: Option<Selector>,
    },
    Chamfer {
        /// On the faces `on`, and on their neighbours. They are equal if there are no such faces.
        distances: [f64; 2],
        edges: Option<Selector>,
        on: Option<Selector>,
    },
}

impl Feature {
    /// Whether its operands are built with the tolerance in place of `segments` and `$fn`.
    pub fn needs_true_operands(&self) -> bool {
        matches!(self, Self::Fillet { .. } | Self::Chamfer { .. })
    }

    pub fn apply(
        &self,
        operands: &[Arc<Brep>],
        fidelity: Fidelity,
    ) -> Result<Csg<LeafGeometry>, DeriveError> {
        let shape = TrueShape::of(&operands[0], fidelity);
        let selection = Selection {
            shape: &shape,
            zones: &operands[1..],
        };
        match self {
            Self::Fillet { edges, .. } | Self::Chamfer { edges, .. } => {
                edges.as_ref().map(|it| selection.edges(it)).transpose()?;
                Err(DeriveError::new("blends are not built yet", ""))
            }
        }
    }
}
