//! What a node inherits from everything under it.

use super::Op;
use crate::shapes::profiles::CornerJoin;
use crate::shapes::{Derivation, Primitive, StepCount, Tessellation};

/// Each flag holds if it holds for the node's own operation or for any operand.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lineage {
    /// `segments` or `$fn` fixes the facets of a curved surface.
    pub has_fixed_counts: bool,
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
                Op::Derive(derivation) => derivation.by_tolerance().is_some(),
                _ => false,
            },
            has_mesh: op.mesh_file().is_some(),
            has_openscad_curves: is_openscad_curve(op),
        };
        operands.fold(own, |all, operand| Self {
            has_fixed_counts: all.has_fixed_counts || operand.has_fixed_counts,
            has_mesh: all.has_mesh || operand.has_mesh,
            has_openscad_curves: all.has_openscad_curves || operand.has_openscad_curves,
        })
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
