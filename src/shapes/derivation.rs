//! Operations that make a shape from the finished BReps of their operands.

use std::sync::Arc;

use serde::Serialize;

use super::hull::hull;
use super::minkowski::minkowski;
use super::profiles::{self, CornerJoin, TextOutlines, leaf_of, union_with_attributes_of};
use super::sweeps::{self, Extrude, Revolve};
use super::{BoundsFit, Drawing, Fidelity, LeafGeometry, StepCount, TessellationError};
use crate::brep::Brep;
use crate::kernel::{Csg, KernelError};
use crate::math::Vec3;

/// The engine builds and caches each operand, and then the result, as a part.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub enum Derivation {
    /// One operand.
    Extrude(Extrude),
    /// One operand.
    Revolve(Revolve),
    /// A profile, then its path. `up` is a unit vector.
    Sweep { up: Option<Vec3> },
    /// Two sections or more.
    Loft { smooth: bool },
    /// One operand, and a positive thickness.
    Thicken(f64),
    /// Any number of operands.
    Hull,
    /// Two operands.
    Minkowski,
    /// One operand.
    Offset { distance: f64, corners: CornerJoin },
    /// One operand, cut at this height.
    Section(f64),
    /// One operand.
    Project,
    /// Any number of operands.
    Fill,
    /// No operands.
    Text(Arc<TextOutlines>),
    /// No operands.
    Drawing(Arc<Drawing>),
    /// One operand.
    Fit(BoundsFit),
    /// One operand, a profile.
    FillHoles,
}

impl Derivation {
    /// The tolerance that the operands are built to, if the result is to be within `tolerance`.
    pub fn operand_tolerance(&self, tolerance: f64) -> f64 {
        match self {
            Self::Extrude(extrude) => tolerance / extrude.scale.max_element().max(1.0),
            // The outer layer sags more than the sheet, but less than twice as much.
            Self::Thicken(_) => tolerance / 2.0,
            _ => tolerance,
        }
    }

    /// The same true shape with facets that follow the tolerance. `None` if they do already, or if
    /// the facets are the true shape.
    pub fn by_tolerance(&self) -> Option<Self> {
        match *self {
            Self::Revolve(ref revolve)
                if revolve.segments != StepCount::ByTolerance && !revolve.is_polygonal() =>
            {
                Some(Self::Revolve(Revolve {
                    segments: StepCount::ByTolerance,
                    ..revolve.clone()
                }))
            }
            Self::Offset { distance, corners } if corners != corners.on_true_curves() => {
                let corners = corners.on_true_curves();
                Some(Self::Offset { distance, corners })
            }
            _ => None,
        }
    }

    /// Most operations build on whole flat faces, and need all the facets of each in one plane.
    fn operand_of(&self, shape: &Arc<Brep>) -> Arc<Brep> {
        if shape.complex().has_fitted_planes() && !matches!(self, Self::Hull | Self::Fit(_)) {
            Arc::new(Brep::assemble(shape.complex().without_fitted_planes()))
        } else {
            Arc::clone(shape)
        }
    }

    /// The result, which carries the materials and tags of `operands`.
    pub fn derive(
        &self,
        operands: &[Arc<Brep>],
        fidelity: Fidelity,
    ) -> Result<Csg<LeafGeometry>, DeriveError> {
        let operands = &Vec::from_iter(operands.iter().map(|it| self.operand_of(it)))[..];
        let planar = match self {
            Self::Hull => profiles::hull(operands, fidelity)?,
            Self::Minkowski => {
                profiles::minkowski([&operands[0], &operands[1]], fidelity)?.map(leaf_of)
            }
            _ => None,
        };
        if planar.is_some() {
            return Ok(union_with_attributes_of(operands, planar));
        }
        let tolerance = fidelity.tolerance;
        match self {
            Self::Extrude(extrude) => extrude.apply(&operands[0], fidelity),
            Self::Sweep { up } => sweeps::sweep(&operands[0], &operands[1], *up, fidelity),
            Self::Loft { smooth } => sweeps::loft(operands, *smooth, tolerance),
            Self::Thicken(thickness) => sweeps::thicken(&operands[0], *thickness, tolerance),
            Self::Revolve(revolve) => revolve.apply(&operands[0], tolerance),
            Self::Hull => Ok(union_with_attributes_of(
                operands,
                hull(operands, fidelity)?,
            )),
            Self::Minkowski => Ok(union_with_attributes_of(
                operands,
                minkowski([&operands[0], &operands[1]], fidelity)?,
            )),
            Self::Offset { distance, corners } => {
                let moved = profiles::offset(&operands[0], *distance, *corners, fidelity)?;
                Ok(union_with_attributes_of(operands, [leaf_of(moved)]))
            }
            Self::Section(z) => Ok(union_with_attributes_of(
                operands,
                [leaf_of(profiles::section(&operands[0], *z)?)],
            )),
            Self::Drawing(drawing) => drawing.profile(tolerance),
            Self::Fit(fit) => Ok(fit.apply(&operands[0])),
            Self::FillHoles => Ok(union_with_attributes_of(
                operands,
                [leaf_of(
                    profiles::ProfileBoundary::of(&operands[0]).without_holes()?,
                )],
            )),
            Self::Project => Ok(union_with_attributes_of(
                operands,
                [leaf_of(profiles::project(&operands[0])?)],
            )),
            Self::Text(lettering) => Ok(union_with_attributes_of(
                operands,
                [leaf_of(lettering.profile(tolerance)?)],
            )),
            Self::Fill => Ok(union_with_attributes_of(
                operands,
                [profiles::fill(operands, fidelity)?],
            )),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum DeriveError {
    /// The operands do not suit the operation. `message` follows "cannot build `name`: ".
    Unsuitable {
        message: String,
        hint: String,
    },
    Tessellation(TessellationError),
}

impl DeriveError {
    pub fn new(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::Unsuitable {
            message: message.into(),
            hint: hint.into(),
        }
    }
}

impl From<TessellationError> for DeriveError {
    fn from(error: TessellationError) -> Self {
        Self::Tessellation(error)
    }
}

impl From<KernelError> for DeriveError {
    fn from(error: KernelError) -> Self {
        Self::Tessellation(error.into())
    }
}
