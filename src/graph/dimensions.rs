//! The dimensions that a node's shape may have, judged from the graph alone.

use std::cmp::{max, min};

use super::Op;
use crate::features::Feature;
use crate::kernel::Operator;
use crate::math::Bounds;
use crate::shapes::{Derivation, Freeform, Primitive};

/// Bounds on the dimension of each piece that lies on no other: 0 for a point, up to 3 for a solid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dimensions {
    pub least: u8,
    pub most: u8,
}

impl Dimensions {
    const ANY: Self = Self { least: 0, most: 3 };
    const EMPTY: Self = Self { least: 3, most: 0 };

    /// Whether the shape is known to have no piece.
    pub fn is_empty(self) -> bool {
        self.least > self.most
    }

    /// `bounds` hold the node's own shape.
    pub(super) fn of(
        op: &Op,
        operands: impl Iterator<Item = Self> + Clone,
        bounds: Bounds,
    ) -> Self {
        let first = operands.clone().next().unwrap_or(Self::EMPTY);
        let merged = |[least, most]: [fn(u8, u8) -> u8; 2]| {
            let merge = |a: Self, b: Self| Self::new(least(a.least, b.least), most(a.most, b.most));
            operands.clone().reduce(merge).unwrap_or(Self::EMPTY)
        };
        let swept = |it: Self| Self::new(min(it.least + 1, 3), min(it.most + 1, 3));
        match op {
            Op::Primitive(primitive) => Self::exactly(dimension_of(primitive)),
            Op::Path(step) => Self::exactly(max(first.most, step.edge.is_some().into())),
            Op::Transform(_) | Op::Material(_) | Op::Tag(_) => first,
            Op::Boolean(operator) => match operator {
                Operator::Union | Operator::Group => merged([min, max]),
                Operator::Difference => first,
                Operator::Intersection => merged([min, min]),
                Operator::Contact => Self::new(0, merged([min, min]).most),
                Operator::Enclose => Self::new(merged([min, max]).least, 3),
                Operator::Regularize => Self::exactly(3),
                Operator::Boundary => Self::new(min(first.least, 2), 2),
            },
            Op::Derive(derivation) => match derivation {
                Derivation::Extrude(_) | Derivation::Revolve(_) | Derivation::Sweep { .. } => {
                    swept(first)
                }
                Derivation::Loft { .. } => swept(merged([max, max])),
                Derivation::Thicken(_) => Self::exactly(3),
                Derivation::Hull | Derivation::Minkowski => {
                    let is_flat = bounds.size().min_element() <= 0.0;
                    Self::new(merged([max, max]).least, if is_flat { 2 } else { 3 })
                }
                Derivation::Offset { .. } | Derivation::Fit(_) | Derivation::FillHoles => first,
                Derivation::Section(_)
                | Derivation::Project
                | Derivation::Fill
                | Derivation::Text(_)
                | Derivation::Drawing(_) => Self::exactly(2),
            },
            Op::Feature(feature)
                if matches!(**feature, Feature::Fillet { .. } | Feature::Chamfer { .. }) =>
            {
                first
            }
            _ => Self::ANY,
        }
    }

    fn new(least: u8, most: u8) -> Self {
        Self { least, most }
    }

    fn exactly(dimension: u8) -> Self {
        Self::new(dimension, dimension)
    }
}

fn dimension_of(primitive: &Primitive) -> u8 {
    match primitive {
        Primitive::Point(_) => 0,
        Primitive::Polyline(_) => 1,
        Primitive::Freeform(shape) => match **shape {
            Freeform::HelicalArc(_) | Freeform::Spline(_) | Freeform::Path(_) => 1,
            Freeform::Surface(_) | Freeform::Network(_) => 2,
        },
        Primitive::Circle { .. } | Primitive::Polygon(_) | Primitive::OpenMesh(_) => 2,
        Primitive::Box { .. }
        | Primitive::Sphere { .. }
        | Primitive::Cone { .. }
        | Primitive::Torus { .. }
        | Primitive::Halfspace(_)
        | Primitive::Polyhedron(_)
        | Primitive::Implicit(_) => 3,
    }
}
