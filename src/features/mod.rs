//! Operations on picked edges and faces of a finished shape. All are decided on its true geometry.

mod blend;
mod corners;
mod curves;
mod draft;
mod face_surface;
mod flatten;
mod matching;
mod measure;
pub mod messages;
mod picking;
mod selection;
mod selector;
mod shell;
mod sizing;
mod solid;
mod true_shape;

use std::sync::Arc;

use serde::Serialize;

pub use measure::{Answer, MassProperties, Question, Subject, grams};
pub use selector::{Selector, SetOperator};
pub use shell::{Corners, offset};

use self::blend::Blend;
use self::draft::Draft;
use self::selection::Selection;
use self::true_shape::TrueShape;
use crate::brep::Brep;
use crate::kernel::Csg;
use crate::math::Plane;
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
    Draft {
        /// In degrees.
        angle: f64,
        faces: Selector,
        neutral: Plane,
    },
    PickEdges(Selector),
    PickFaces(Selector),
    PickRegions(Selector),
    /// Of the picked faces only.
    Tag(Arc<str>, Selector),
    Shell {
        /// Inward if it is positive. It is not zero.
        thickness: f64,
        open: Option<Selector>,
        corners: Corners,
    },
}

impl Feature {
    /// Whether its operands are built with the tolerance in place of `segments` and `$fn`.
    pub fn needs_true_operands(&self) -> bool {
        matches!(
            self,
            Self::Fillet { .. } | Self::Chamfer { .. } | Self::Draft { .. } | Self::Shell { .. }
        )
    }

    pub fn apply(
        &self,
        operands: &[Arc<Brep>],
        fidelity: Fidelity,
    ) -> Result<Csg<LeafGeometry>, DeriveError> {
        if operands[0].complex().regions.is_empty()
            && let Some(treatment) = corners::Treatment::of(self)
        {
            return treatment.apply(&operands[0], &operands[1..], fidelity);
        }
        // Picking changes nothing, so it keeps a mesh's points where they are.
        let operand = if self.needs_true_operands() {
            flatten::flattened(&operands[0])
        } else {
            Arc::clone(&operands[0])
        };
        let operand = match self {
            Self::Shell { thickness, .. } => shell::refined(&operand, -thickness, fidelity),
            _ => operand,
        };
        let shape = TrueShape::of(&operand, fidelity);
        let selection = Selection {
            shape: &shape,
            zones: &operands[1..],
        };
        match self {
            Self::Fillet { radius, edges } => {
                let edges = edges.as_ref().map(|it| selection.edges(it)).transpose()?;
                Blend::Fillet(*radius).apply(&shape, edges.as_deref(), fidelity)
            }
            Self::Shell {
                thickness,
                open,
                corners,
            } => {
                let open = open.as_ref().map(|it| selection.faces(it)).transpose()?;
                shell::shell(
                    &operand,
                    &shape,
                    *thickness,
                    &open.unwrap_or_default(),
                    *corners,
                    fidelity,
                )
            }
            &Self::Draft {
                angle,
                ref faces,
                neutral,
            } => Draft { neutral, angle }.apply(&shape, &selection.faces(faces)?, fidelity),
            Self::Chamfer {
                distances,
                edges,
                on,
            } => {
                let edges = edges.as_ref().map(|it| selection.edges(it)).transpose()?;
                let on = on.as_ref().map(|it| selection.faces(it)).transpose()?;
                Blend::Chamfer(*distances, on).apply(&shape, edges.as_deref(), fidelity)
            }
            Self::PickEdges(which) => Ok(picking::edges(&shape, &selection.edges(which)?)),
            Self::PickFaces(which) => Ok(picking::faces(&shape, &selection.faces(which)?)),
            Self::PickRegions(which) => Ok(picking::regions(&shape, &selection.regions(which)?)),
            Self::Tag(name, faces) => Ok(picking::tag(&shape, &selection.faces(faces)?, name)),
        }
    }
}
