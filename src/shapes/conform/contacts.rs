//! Finds where features touch, or so nearly do that facets could not be trusted to tell.
//!
//! Two features are compared where their boxes overlap. So a contact may lie off a face, on its
//! untrimmed surface, where it costs a few facets and does no harm.

use std::f64::consts::TAU;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::features::{FeatureId, Features, Form, distance_to_arc};
use super::finder::{FeatureContact, Finder};
use super::operand::Operand;
use crate::geometry::{Contact, Parametric, SignedDistance};
use crate::math::{Bounds, DisjointSets, Id, Vec2, Vec3};

/// Joins the curved features that coincide, or are near offsets of each other.
pub fn offset_sets(features: &Features, contacts: &[FeatureContact]) -> DisjointSets {
    let mut sets = DisjointSets::new(features.curved_count());
    for found in contacts {
        if let Contact::Offset = found.contact {
            sets.join(found.features[0].0, found.features[1].0);
        }
    }
    sets
}

pub fn between_operands(features: &Features, operands: &[Operand]) -> Vec<FeatureContact> {
    let mut contacts = find(features, true, |one, other| {
        features[one].operand != features[other].operand
    });
    let of_splines = |(index, operand): (usize, &Operand)| {
        let mut finder = Finder::new(features, true);
        for edge in operand.shape.edges.iter() {
            finder.spline_edge(index, operand, edge);
        }
        finder.found
    };
    contacts.par_extend(operands.par_iter().enumerate().flat_map_iter(of_splines));
    bind_joined_patches(features, &mut contacts);
    contacts
}

/// Patches whose own facets suit each other no longer do when one gets a grid. So a contact that binds
/// one of them binds all that are joined to it.
fn bind_joined_patches(features: &Features, contacts: &mut [FeatureContact]) {
    let patches_of = |found: &FeatureContact| -> SmallVec<[u32; 4]> {
        let ids = found.features.iter();
        ids.filter(|&&id| features[id].patch().is_some())
            .map(|id| id.0)
            .collect()
    };
    let mut sets = DisjointSets::new(features.curved_count());
    for found in contacts.iter() {
        for pair in patches_of(found).windows(2) {
            sets.join(pair[0], pair[1]);
        }
    }
    let binding = contacts.iter().filter(|it| it.is_binding());
    let bound: FxHashSet<u32> = binding
        .flat_map(patches_of)
        .map(|it| sets.find(it))
        .collect();
    for found in contacts {
        if let [first, _, ..] = patches_of(found)[..] {
            found.is_optional &= !bound.contains(&sets.find(first));
        }
    }
}

/// Those within each active operand, besides where its edges bound its faces.
pub fn within_operands(
    features: &Features,
    operands: &[Operand],
    is_active: &[bool],
) -> Vec<FeatureContact> {
    find(features, false, |one, other| {
        is_active[features[one].operand] && are_of_one_operand(features, operands, [one, other])
    })
}

/// The same in one operand whose patches have no facets yet, by which their contacts are found.
pub fn within_operand_but_for_patches(
    features: &Features,
    operands: &[Operand],
) -> Vec<FeatureContact> {
    find(features, false, |one, other| {
        let has_patch = [one, other]
            .iter()
            .any(|&id| features[id].patch().is_some());
        !has_patch && are_of_one_operand(features, operands, [one, other])
    })
}

/// An arc and a face that it bounds do not count.
fn are_of_one_operand(features: &Features, operands: &[Operand], pair: [FeatureId; 2]) -> bool {
    let [one, other] = pair.map(|id| &features[id]);
    one.operand == other.operand
        && match (&one.form, &other.form) {
            (Form::Face(face, _), Form::Arc(edge, ..))
            | (Form::Arc(edge, ..), Form::Face(face, _)) => !operands[one.operand].shape.edges
                [*edge]
                .faces
                .contains(face),
            _ => true,
        }
}

/// Makes each place a node of the curved features near it, with steps that halve towards it.
pub fn around(features: &Features, places: &[Vec3]) -> Vec<FeatureContact> {
    let mut finder = Finder::new(features, false);
    for &place in places {
        let mut near = features.near(&Bounds::at(place).padded(2.0 * features.tolerance));
        near.retain(|&id| {
            let distance = match &features[id].form {
                Form::Face(_, surface) => surface.signed_distance(place).0.abs(),
                Form::Arc(.., cylinder) => distance_to_arc(cylinder, place),
                _ => f64::INFINITY,
            };
            distance <= features.margins(&[id]).near + 2.0 * features.tolerance
        });
        for (id, surface) in near
            .iter()
            .filter_map(|&id| Some((id, features[id].surface()?)))
        {
            let step = |segments: u32| {
                if segments == 0 {
                    0.0
                } else {
                    TAU / f64::from(segments)
                }
            };
            let (middle, steps) = (
                surface.coordinates(place),
                Vec2::from(features[id].segments.map(step)),
            );
            let [low, high] = surface.v_range();
            for part in [0.0, 0.25, -0.25, 0.5, -0.5, 1.0, -1.0] {
                let mut at = middle + steps * part;
                if !surface.is_closed(1) {
                    at.y = at.y.clamp(low, high);
                }
                finder.add(Contact::Point(surface.at(at)), &[id]);
            }
        }
    }
    finder.found
}

fn find(
    features: &Features,
    has_crossings: bool,
    is_pair: impl Fn(FeatureId, FeatureId) -> bool + Sync,
) -> Vec<FeatureContact> {
    let of_curved = |one: FeatureId| {
        let mut finder = Finder::new(features, has_crossings);
        // Curved features come first, so each pair that has one is met once.
        for other in features.near(&features[one].bounds) {
            if other > one && is_pair(one, other) {
                finder.compare(one, other);
            }
        }
        finder.found
    };
    FeatureId::par_range(features.curved_count())
        .flat_map_iter(of_curved)
        .collect()
}
