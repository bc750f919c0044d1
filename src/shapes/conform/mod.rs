//! Makes the facets of operands meet as their true surfaces do, before the kernel cuts them.
//!
//! The kernel is exact on facets. Where true surfaces coincide, are tangent or are nearer than their
//! facets' sagittas, facets that were laid out separately cross in slivers. So:
//!
//! 1. `operand` recovers the trimmed form of each leaf that is near another;
//! 2. `features` places its faces, edges and vertices, and `contacts` pairs them up for the `finder`
//!    of where they touch, with `patches` for B-spline surfaces and `grazes` for curves that are no conics;
//! 3. `constraints` turns each contact into lines that the surfaces' grids share, as `patch_grids`
//!    does on B-spline surfaces, and `refine` adds lines until
//!    nearly tangent facets are on the same side of each other as their surfaces;
//! 4. each leaf that has a contact is tessellated again on the `layout` of those grids.
//!
//! A leaf with no contact keeps its facets, and so do the copies that share them.

mod constraints;
mod contacts;
mod features;
mod finder;
mod grazes;
mod layout;
mod operand;
mod patch_grids;
mod patches;
mod primitives;
mod refine;
mod spheres;

use std::sync::Arc;

use rayon::prelude::*;

use self::features::{Features, Form};
use self::layout::Layout;
use self::operand::Operand;
use self::patch_grids::PatchGrids;
use super::Fidelity;
use super::tessellation::MAX_SOLID_FACETS;
use crate::brep::trimmed::TrimmedShape;
use crate::brep::{Brep, Complex};
use crate::kernel::{Geometry, Leaf};
use crate::math::Vec3;
use crate::tessellate::Facets;

/// Replaces the geometry of those `leaves` whose curved faces or edges have contacts, or pass near one
/// of `places`, where the facets are to be finer.
pub fn conform(mut leaves: Vec<&mut Leaf>, fidelity: Fidelity, places: &[Vec3]) {
    let mut operands = Operand::near_each_other(&leaves, fidelity);
    let features = Features::of(&operands, fidelity);
    let mut contacts = contacts::between_operands(&features, &operands);
    contacts.extend(contacts::around(&features, places));
    let mut is_active = vec![false; operands.len()];
    for contact in contacts.iter().filter(|contact| contact.is_binding()) {
        for feature in contact.features.iter().map(|&id| &features[id]) {
            is_active[feature.operand] |=
                feature.surface().is_some() || matches!(feature.form, Form::Patch(_));
        }
    }
    is_active
        .par_iter_mut()
        .zip(&operands)
        .for_each(|(is_active, operand)| {
            *is_active = *is_active && !operand.must_keep_facets(fidelity.tolerance);
        });
    if !is_active.contains(&true) {
        return;
    }
    // New facets must also keep apart what the old ones of the same operand kept apart.
    contacts.extend(contacts::within_operands(&features, &operands, &is_active));
    patch_grids::merge_points(&features, &mut contacts);
    let patch_grids = PatchGrids::new(&features, &is_active, &contacts);
    let mut patches = vec![Vec::new(); operands.len()];
    for feature in patch_grids.ids().into_iter().map(|id| &features[id]) {
        if let Form::Patch(patch) = &feature.form {
            patches[feature.operand].push(patch.face);
        }
    }
    operand::fit_edges(&mut operands, &is_active, &patches);

    let layout = Layout::new(&features, &operands, &is_active, &contacts, patch_grids);
    let active: Vec<usize> = (0..operands.len()).filter(|&it| is_active[it]).collect();
    let edges: Vec<_> = active
        .par_iter()
        .map(|&it| layout.divide_edges(it, &operands[it]))
        .collect();
    let spheres = layout.triangulate_spheres(&operands, active.iter().copied().zip(&edges));
    let tessellate = |(&index, edges): (&usize, _)| {
        let operand: &Operand = &operands[index];
        operand.tessellate(edges, |face| layout.of_face(index, operand, face, &spheres))
    };
    let geometries: Vec<Option<Geometry>> = active.par_iter().zip(edges).map(tessellate).collect();
    for (index, geometry) in active.into_iter().zip(geometries) {
        // An operand whose own facets never had the true topology cannot be laid out anew. They
        // are still a closed surface, so they stay.
        if let Some(geometry) = geometry {
            leaves[operands[index].leaf].geometry = geometry;
        }
    }
}

/// A shape with new facets that follow the tolerance and have their vertices on its true surfaces.
/// `None` if it cannot be laid out anew.
pub fn retessellated(shape: &Arc<Brep>, fidelity: Fidelity) -> Option<Arc<Brep>> {
    let operands = [Operand::alone(shape, fidelity)];
    let features = Features::of(&operands, fidelity);
    let contacts = contacts::within_operands(&features, &operands, &[true]);
    let layout = Layout::new(&features, &operands, &[true], &contacts, Default::default());
    let edges = layout.divide_edges(0, &operands[0]);
    let spheres = layout.triangulate_spheres(&operands, [(0, &edges)].into_iter());
    match operands[0].tessellate(edges, |face| {
        layout.of_face(0, &operands[0], face, &spheres)
    })? {
        Geometry::Brep(shape) => Some(shape),
        _ => None,
    }
}

/// The facets of a shape that is known only in its trimmed form, with the attributes and regions of
/// `tables`. Geometry within `touch` coincides. `None` if the edges of a curved face cross.
pub fn tessellate_trimmed(
    shape: TrimmedShape,
    tables: &Complex,
    touch: f64,
    fidelity: Fidelity,
) -> Option<Complex> {
    let operands = [Operand::of_trimmed(shape, touch)];
    let (operand, features) = (&operands[0], Features::of(&operands, fidelity));
    let contacts = contacts::within_operand_but_for_patches(&features, &operands);
    let layout = Layout::new(
        &features,
        &operands,
        &[true],
        &contacts,
        PatchGrids::of_every_patch(&features),
    );
    let edges = layout.divide_edges(0, operand);
    let spheres = layout.triangulate_spheres(&operands, [(0, &edges)].into_iter());
    let layout_of = |face| layout.of_face(0, operand, face, &spheres);
    let facets = Facets::of(
        &operand.shape,
        edges,
        layout_of,
        false,
        touch,
        MAX_SOLID_FACETS.get(),
    )?;
    Some(facets.into_complex(tables))
}
