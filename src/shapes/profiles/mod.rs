//! Profiles: sheets in the plane z = 0, made from outlines and from other shapes.
//!
//! Booleans, offsets, hulls, sums and fills all reduce to outlines of true [`Edge`]s, which
//! [`overlay`] resolves.

mod arrangement;
mod bezier_spline;
mod boolean;
mod boundary;
mod chords;
mod conics;
mod contacts;
mod contours;
mod convex_hull;
mod convolution;
mod edge;
mod expression;
mod noding;
mod offset;
mod offset_curve;
mod overlay;
mod planar_map;
mod plane_curve;
mod precision;
mod projection;
mod recovery;
mod roots;
mod shaping;
mod spline_fit;
mod symmetric_difference;
mod text;
mod true_outlines;
mod turning;
mod wires;

pub use arrangement::orient2d;
pub use boolean::evaluate;
pub use boundary::{ProfileBoundary, is_horizontal};
pub use contours::{Contours, FillRule};
pub use convex_hull::hull;
pub use convolution::minkowski;
pub use edge::Edge;
pub use offset::{CornerJoin, offset};
pub use overlay::fill_outlines;
pub use projection::{project, section};
pub use symmetric_difference::symmetric_difference;
pub use text::{FontError, TextOutlines};
pub use true_outlines::{fill_together, smooth_outlines};
pub use wires::fill;

use std::sync::Arc;

use self::precision::Precision;
use super::{DeriveError, LeafGeometry};
use crate::brep::Brep;
use crate::kernel::{Attributes, Csg, CsgNode, Leaf, Operator};
use crate::limits::{Limit, ScaledLimit};
use crate::math::Affine;

/// Keeps a mistyped tolerance from filling the memory.
const MAX_PROFILE_CHORDS: ScaledLimit = Limit::Facets.scaling(5_000_000);

fn check_chords(count: f64) -> Result<(), DeriveError> {
    if count <= MAX_PROFILE_CHORDS.get() as f64 {
        Ok(())
    } else {
        Err(too_many_chords())
    }
}

fn too_many_chords() -> DeriveError {
    DeriveError::new(
        format!("its outline needs more chords than {MAX_PROFILE_CHORDS}"),
        "raise `tolerance`",
    )
}

pub fn leaf_of(profile: Brep) -> Leaf<LeafGeometry> {
    Leaf {
        geometry: LeafGeometry::Built(Arc::new(profile)),
        placement: Affine::IDENTITY,
        attributes: Attributes::default(),
    }
}

/// The union of `leaves`, in the first material among `operands`, with the tags that all their
/// faces share.
pub fn union_with_attributes_of(
    operands: &[Arc<Brep>],
    leaves: impl IntoIterator<Item = Leaf<LeafGeometry>>,
) -> Csg<LeafGeometry> {
    let complexes = operands.iter().map(|operand| operand.complex());
    let mut materials = complexes.clone().flat_map(|complex| {
        let of_sheets = complex
            .face_attributes
            .iter()
            .map(|attributes| &attributes.material);
        complex
            .regions
            .iter()
            .map(|label| &label.material)
            .chain(of_sheets)
    });
    let mut tag_sets = complexes.flat_map(|complex| {
        complex.triangle_facets.iter().map(|&facet| {
            &complex.face_attributes[complex.facets[facet as usize].attributes as usize].tags
        })
    });
    let mut tags = tag_sets.next().cloned().unwrap_or_default();
    tags.retain(|tag| tag_sets.clone().all(|others| others.contains(tag)));
    let attributes = Attributes {
        material: materials.find_map(Clone::clone),
        tags,
    };

    let painted = |leaf| {
        CsgNode::Leaf(Leaf {
            attributes: attributes.clone(),
            ..leaf
        })
    };
    let mut nodes: Vec<_> = leaves.into_iter().map(painted).collect();
    if nodes.len() != 1 {
        nodes.push(CsgNode::Operation(
            Operator::Union,
            (0..nodes.len() as u32).collect(),
        ));
    }
    Csg { nodes }
}
