//! Which edges, faces or regions a feature applies to.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use crate::math::Vec3;

/// Directions within this angle, in radians, are the same.
pub(super) const SAME_DIRECTION: f64 = 1e-6;
/// As a fraction of the shape's size: distances that differ by less than this tie.
pub(super) const TIE: f64 = 1e-6;

/// Directions have unit length.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub enum Selector {
    Along(Vec3),
    Facing(Vec3),
    Farthest(Vec3, Option<Arc<Self>>),
    Nearest(Vec3, Option<Arc<Self>>),
    /// An index among the *zones*, which are the feature's operands after the first.
    Within(usize),
    Tagged(Arc<str>),
    /// Both pick faces.
    Between([Arc<Self>; 2]),
    Convex,
    Concave,
    /// With that radius, or any.
    Circular(Option<f64>),
    Combined(SetOperator, [Arc<Self>; 2]),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum SetOperator {
    Union,
    Difference,
    Intersection,
}

impl SetOperator {
    /// Each operand says of every cell whether it is picked, and so does the result.
    pub(super) fn combine(self, [left, right]: [Vec<bool>; 2]) -> Vec<bool> {
        let combined = |(left, right): (bool, bool)| match self {
            Self::Union => left || right,
            Self::Difference => left && !right,
            Self::Intersection => left && right,
        };
        left.into_iter().zip(right).map(combined).collect()
    }
}

impl Selector {
    /// The selectors that it is made of.
    pub fn operands(&self) -> &[Arc<Self>] {
        match self {
            Self::Farthest(_, among) | Self::Nearest(_, among) => among.as_slice(),
            Self::Between(operands) | Self::Combined(_, operands) => operands,
            _ => &[],
        }
    }

    /// Whether it asks for faces whose outward normal is the opposite of `normal`.
    pub fn faces_against(&self, normal: Vec3) -> bool {
        match self {
            Self::Facing(direction) => direction.dot(normal) < -0.5,
            Self::Combined(SetOperator::Difference, [kept, _]) => kept.faces_against(normal),
            _ => self.operands().iter().any(|it| it.faces_against(normal)),
        }
    }

    /// The same, for a feature that has `count` other zones before its own.
    pub fn after_zones(&self, count: usize) -> Self {
        let shifted = |operand: &Arc<Self>| Arc::new(operand.after_zones(count));
        match self {
            Self::Within(zone) => Self::Within(zone + count),
            Self::Farthest(direction, among) => {
                Self::Farthest(*direction, among.as_ref().map(shifted))
            }
            Self::Nearest(point, among) => Self::Nearest(*point, among.as_ref().map(shifted)),
            Self::Between(sides) => Self::Between(sides.each_ref().map(shifted)),
            Self::Combined(operator, operands) => {
                Self::Combined(*operator, operands.each_ref().map(shifted))
            }
            _ => self.clone(),
        }
    }
}

/// As a manifest would write it.
impl fmt::Display for Selector {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let among = |among: &Option<Arc<Self>>| match among {
            Some(among) => format!(", among={among}"),
            None => String::new(),
        };
        let brief = super::messages::point;
        match self {
            Self::Along(direction) => write!(out, "along({})", brief(*direction)),
            Self::Facing(direction) => write!(out, "facing({})", brief(*direction)),
            Self::Farthest(way, field) => write!(out, "farthest({}{})", brief(*way), among(field)),
            Self::Nearest(at, field) => write!(out, "nearest({}{})", brief(*at), among(field)),
            Self::Within(_) => out.write_str("within(…)"),
            Self::Tagged(name) => write!(out, "tagged({name:?})"),
            Self::Between([one, other]) => write!(out, "between({one}, {other})"),
            Self::Convex => out.write_str("convex()"),
            Self::Concave => out.write_str("concave()"),
            Self::Circular(None) => out.write_str("circular()"),
            Self::Circular(Some(radius)) => write!(out, "circular({radius})"),
            Self::Combined(operator, [left, right]) => {
                let sign = match operator {
                    SetOperator::Union => '+',
                    SetOperator::Difference => '-',
                    SetOperator::Intersection => '&',
                };
                let grouped = |operand: &Self| match operand {
                    Self::Combined(..) => format!("({operand})"),
                    _ => operand.to_string(),
                };
                write!(out, "{} {sign} {}", grouped(left), grouped(right))
            }
        }
    }
}
