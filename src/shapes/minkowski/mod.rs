//! Minkowski sums in space, by the first method that suits the operands.
//!
//! | Module | Operands | Surfaces |
//! |---|---|---|
//! | [`curved`] | two convex shapes | true |
//! | `ball` | any solid and a ball | true |
//! | `prisms` | two stacks of prisms along one axis | true |
//! | `pieces` | a polyhedral shape and a convex one | true |
//! | `pieces` | any two | those of the operands, and flat facets between them |

mod ball;
mod pieces;
mod prisms;

use std::sync::Arc;

pub use self::ball::{Bundles, CLEARANCE, Profile, Ray, Revolved, sector_facets};
use self::pieces::Summand;
pub use self::pieces::is_all_regions;
use super::conform::retessellated;
use super::hull::curved::{self, Accuracy};
use super::profiles::is_horizontal;
use super::{DeriveError, Fidelity, LeafGeometry};
use crate::brep::Brep;
use crate::kernel::{Attributes, Leaf};
use crate::math::Affine;

type Leaves = Vec<Leaf<LeafGeometry>>;

/// The leaves whose union is the sum.
pub fn minkowski(shapes: [&Arc<Brep>; 2], fidelity: Fidelity) -> Result<Leaves, DeriveError> {
    let is_flat = shapes.iter().all(|shape| is_horizontal(shape));
    let terms = shapes.map(|shape| Summand::new(shape, is_flat));
    let is_empty = shapes.iter().any(|shape| shape.bounds().is_empty());
    if !(is_flat || is_empty || fidelity.keeps_facets)
        && shapes.iter().any(|shape| curved::is_curved(shape))
        && let Some(leaves) = on_true_surfaces(shapes, &terms, fidelity)?
    {
        return Ok(leaves);
    }
    pieces::faceted_sum(shapes, &terms, is_flat, fidelity.tolerance)
}

fn on_true_surfaces(
    shapes: [&Arc<Brep>; 2],
    terms: &[Summand; 2],
    fidelity: Fidelity,
) -> Result<Option<Leaves>, DeriveError> {
    if terms.iter().all(Summand::is_convex)
        && let Some(sum) = curved::sum(shapes.map(Arc::as_ref), fidelity)?
    {
        return Ok(Some(vec![sum]));
    }
    for [one, other] in [[0, 1], [1, 0]] {
        if let Some(sum) = with_ball(shapes[one], shapes[other], fidelity) {
            return Ok(Some(vec![sum]));
        }
    }
    // The layers of a stack meet along curved faces, which the pieces of a polyhedron share.
    if let Some(sum) = prisms::sum(shapes, true, fidelity)? {
        return Ok(Some(sum));
    }
    for [one, other] in [[0, 1], [1, 0]] {
        if terms[other].is_convex()
            && !curved::is_curved(shapes[one])
            && let Some(sum) = terms[one].true_sum(&terms[other], fidelity)?
        {
            return Ok(Some(sum));
        }
    }
    prisms::sum(shapes, false, fidelity)
}

fn with_ball(solid: &Arc<Brep>, ball: &Brep, fidelity: Fidelity) -> Option<Leaf<LeafGeometry>> {
    let accuracy = Accuracy::new(&solid.bounds().union(ball.bounds()), fidelity);
    let (center, radius) =
        curved::as_ball(ball, accuracy).filter(|_| pieces::is_all_regions(solid))?;
    // The offset of a curved face sags more than the face, and needs its vertices on it.
    let finer = Fidelity {
        tolerance: fidelity.tolerance * ball::refinement(solid, radius, accuracy),
        ..fidelity
    };
    let refined = if curved::is_curved(solid) {
        retessellated(solid, finer)
    } else {
        Some(Arc::clone(solid))
    };
    let mesh = refined.and_then(|solid| ball::offset(&solid, radius, fidelity.tolerance, accuracy));
    mesh.map(|mesh| {
        leaf(
            LeafGeometry::Mesh(Arc::new(mesh)),
            Affine::from_translation(center),
        )
    })
}

fn leaf<G>(geometry: G, placement: Affine) -> Leaf<G> {
    Leaf {
        geometry,
        placement,
        attributes: Attributes::default(),
    }
}
