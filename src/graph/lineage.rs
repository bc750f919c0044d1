//! What a node inherits from everything under it.

use super::Op;
use crate::shapes::profiles::CornerJoin;
use crate::shapes::{Derivation, Primitive, StepCount, Tessellation};

/// Each flag holds if it holds for the node's own operation or for any operand.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lineage {
    /// `segments` or `$fn` fixes the facets of a curved surface.
    pub has_fixed_counts: bool,
    /// Geometry that may be curved, with facets that follow the tolerance.
    pub has_free_curves: bool,
    /// A mesh file, whose facets are all that is known of it.
    pub has_mesh: bool,
    /// Curved geometry from OpenSCAD, whose numbers have six digits.
    pub has_openscad_curves: bool,
}

impl Lineage {
    pub(super) fn of(op: &Op, operands: impl Iterator<Item = Self>) -> Self {
        let own = Self {
            has_fixed_counts: match op {
                Op::Primitive(primitive) => primitive.by_tolerance().is_some(),
                // It keeps the facets that it is given, and makes none.
                Op::Derive(Derivation::Offset {
                    corners: CornerJoin::OpenScadDelta { .. },
                    ..
                }) => false,
                Op::Derive(Derivation::Extrude(extrude)) => {
                    !extrude.is_straight() && extrude.slices != StepCount::ByTolerance
                }
                Op::Derive(derivation) => derivation.by_tolerance().is_some(),
                _ => false,
            },
            has_free_curves: may_have_free_curves(op),
            has_mesh: op.mesh_file().is_some(),
            has_openscad_curves: is_openscad_curve(op),
        };
        operands.fold(own, |all, operand| Self {
            has_fixed_counts: all.has_fixed_counts
                || operand.has_fixed_counts && !op.needs_true_operands(),
            has_free_curves: all.has_free_curves || operand.has_free_curves,
            has_mesh: all.has_mesh || operand.has_mesh,
            has_openscad_curves: all.has_openscad_curves || operand.has_openscad_curves,
        })
    }
}

fn may_have_free_curves(op: &Op) -> bool {
    match op {
        Op::Primitive(
            Primitive::Sphere { tessellation, .. }
            | Primitive::Cone { tessellation, .. }
            | Primitive::Torus { tessellation, .. }
            | Primitive::Circle { tessellation, .. },
        ) => *tessellation == Tessellation::ByTolerance,
        Op::Primitive(primitive) => {
            matches!(primitive, Primitive::Freeform(_) | Primitive::Implicit(_))
        }
        Op::Derive(Derivation::Extrude(extrude)) => {
            !extrude.is_straight() && extrude.slices == StepCount::ByTolerance
        }
        Op::Derive(Derivation::Revolve(revolve)) => revolve.segments == StepCount::ByTolerance,
        Op::Derive(Derivation::Offset { corners, .. }) => *corners == CornerJoin::Round,
        Op::Derive(derivation) => !matches!(derivation, Derivation::Hull | Derivation::Minkowski),
        Op::Feature(_) => op.needs_true_operands(),
        Op::Path(step) => step.edge.as_ref().is_some_and(|edge| !edge.is_straight()),
        Op::File { .. } => op.mesh_file().is_none(),
        _ => false,
    }
}

fn is_openscad_curve(op: &Op) -> bool {
    match op {
        Op::Primitive(
            Primitive::Sphere { tessellation, .. }
            | Primitive::Cone { tessellation, .. }
            | Primitive::Circle { tessellation, .. },
        ) => matches!(tessellation, Tessellation::OpenScad(_)),
        Op::Derive(Derivation::Revolve(revolve)) => {
            matches!(revolve.segments, StepCount::OpenScad { .. })
        }
        Op::Derive(Derivation::Offset { corners, .. }) => {
            matches!(corners, CornerJoin::OpenScad(_))
        }
        _ => false,
    }
}
