//! Fillets and chamfers of the corners of flat sheets and of wires.
//!
//! 1. `sheets` and `wires` read the shape as `outline`s of true edges.
//! 2. `picking` finds the corners that a selector means.
//! 3. `contacts` finds where each blend meets the two sides of its corner.
//! 4. `blend` checks that the blends leave each other room, and puts them in the outlines, from
//!    which `sheets` and `wires` build the result.

mod blend;
mod contacts;
mod outline;
mod picking;
mod sheets;
mod wires;

use std::sync::Arc;

use self::blend::{Blends, Request, Size};
use self::outline::Outlines;
use self::picking::Picking;
use self::sheets::Sheets;
use super::{Feature, Selector, messages};
use crate::brep::Brep;
use crate::kernel::{Csg, CsgNode, Operator};
use crate::shapes::profiles::leaf_of;
use crate::shapes::{DeriveError, Fidelity, LeafGeometry};

/// A fillet or a chamfer.
pub struct Treatment<'a> {
    /// Of the built-in.
    name: &'static str,
    size: Size,
    corners: Option<&'a Selector>,
    /// The sides that get a chamfer's first distance.
    on: Option<&'a Selector>,
}

impl<'a> Treatment<'a> {
    /// `None` for a feature that is no blend.
    pub fn of(feature: &'a Feature) -> Option<Self> {
        if let Feature::Fillet { radius, edges } = feature {
            return Some(Self {
                name: "fillet",
                size: Size::Radius(*radius),
                corners: edges.as_ref(),
                on: None,
            });
        }
        if let Feature::Chamfer {
            distances,
            edges,
            on,
        } = feature
        {
            return Some(Self {
                name: "chamfer",
                size: Size::Distances(*distances),
                corners: edges.as_ref(),
                on: on.as_ref(),
            });
        }
        None
    }

    /// `shape` has no regions, and `zones` are the shapes that `within` names.
    pub fn apply(
        &self,
        shape: &Brep,
        zones: &[Arc<Brep>],
        fidelity: Fidelity,
    ) -> Result<Csg<LeafGeometry>, DeriveError> {
        let mut outlines = Outlines::default();
        let sheets = Sheets::read(shape, self.name, fidelity, &mut outlines)?;
        let wires = wires::read(shape, &mut outlines);
        let picking = Picking {
            outlines: &outlines,
            zones,
            size: shape.bounds().size().max_element(),
        };
        let requests = self.requests(&picking)?;
        let touch = 2.0 * fidelity.touch(&shape.bounds());
        let blends = Blends::fit(&outlines, &requests, self.size, touch)?;

        let (mut nodes, mut operands) = (Vec::new(), Vec::new());
        for layer in &sheets.layers {
            layer.build(&blends, fidelity, &mut nodes)?;
            operands.push(nodes.len() as u32 - 1);
        }
        let others = [
            wires::build(wires, &blends, fidelity)?,
            wires::imprints(shape, &blends),
        ];
        let operator = if sheets.is_group || others[1].is_some() {
            Operator::Group
        } else {
            Operator::Union
        };
        for other in others.into_iter().flatten() {
            operands.push(nodes.len() as u32);
            nodes.push(CsgNode::Leaf(leaf_of(other)));
        }
        if operands.len() > 1 {
            nodes.push(CsgNode::Operation(operator, operands));
        }
        Ok(Csg { nodes })
    }

    fn requests(&self, picking: &Picking) -> Result<Vec<Request>, DeriveError> {
        let corners = &picking.outlines.corners;
        if corners.is_empty() {
            return Err(DeriveError::new(
                format!("the shape has no corner for `{}`", self.name),
                "a corner is where just two edges of a sheet's border or of a wire meet at an angle",
            ));
        }
        let picked = match self.corners {
            Some(selector) => picking.corners(selector)?,
            None => (0..corners.len()).collect(),
        };
        let on = self.on.map(|it| picking.sides_of_corners(it)).transpose()?;
        let request = |corner: usize| {
            let [arriving, leaving] = on.as_ref().map_or([true, false], |on| on[corner]);
            if arriving == leaving {
                let point = messages::point(corners[corner].point);
                let count = if arriving {
                    "both sides"
                } else {
                    "neither side"
                };
                return Err(DeriveError::new(
                    format!("`on` picks {count} of the corner at {point}"),
                    "it must pick one side of each corner; `edges` narrows the corners",
                ));
            }
            Ok(Request {
                corner,
                is_swapped: leaving,
            })
        };
        picked.into_iter().map(request).collect()
    }
}
