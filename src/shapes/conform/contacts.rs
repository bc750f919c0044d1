//! Finds where features touch, or so nearly do that facets could not be trusted to tell.
//!
//! Two features are compared where their boxes overlap. So a contact may lie off a face, on its
//! untrimmed surface, where it costs a few facets and does no harm.

use std::f64::consts::TAU;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::features::{FeatureId, Features, Form};
use super::operand::Operand;
use super::patches::PatchFace;
use crate::geometry::{
    Contact, EdgeCurve, Gap, Parametric, Revolution, SignedDistance, contacts_between,
    contacts_with_plane,
};
use crate::math::{Bounds, Id, Plane, Vec2, Vec3};

/// The sine of the angle within which two directions are the same by design.
const SAME_DIRECTION: f64 = 1e-5;

pub struct FeatureContact {
    pub contact: Contact,
    pub features: SmallVec<[FeatureId; 4]>,
    /// Facets that are laid out separately give the right result here. They are only the neater for
    /// conforming, so they do if something else has them laid out anew.
    is_optional: bool,
}

impl FeatureContact {
    pub fn is_binding(&self) -> bool {
        !self.is_optional
    }
}

pub fn between_operands(features: &Features) -> Vec<FeatureContact> {
    find(features, true, |one, other| {
        features[one].operand != features[other].operand
    })
}

/// Those within each active operand, besides where its edges bound its faces.
pub fn within_operands(
    features: &Features,
    operands: &[Operand],
    is_active: &[bool],
) -> Vec<FeatureContact> {
    find(features, false, |one, other| {
        let operand = features[one].operand;
        let bounds_face = match (&features[one].form, &features[other].form) {
            (Form::Face(face, _), Form::Arc(edge, ..))
            | (Form::Arc(edge, ..), Form::Face(face, _)) => {
                operand == features[other].operand
                    && operands[operand].shape.edges[*edge].faces.contains(face)
            }
            _ => false,
        };
        is_active[operand] && operand == features[other].operand && !bounds_face
    })
}

/// Makes each place a node of the curved features near it, with steps that halve towards it.
pub fn around(features: &Features, places: &[Vec3]) -> Vec<FeatureContact> {
    let mut finder = Finder {
        features,
        has_crossings: false,
        found: Vec::new(),
    };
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
        let mut finder = Finder {
            features,
            has_crossings,
            found: Vec::new(),
        };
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

struct Finder<'a> {
    features: &'a Features,
    /// Whether the features cut each other. Those of one operand do not.
    has_crossings: bool,
    found: Vec<FeatureContact>,
}

impl Finder<'_> {
    /// `one` is curved.
    fn compare(&mut self, one: FeatureId, other: FeatureId) {
        let (pair, features) = ([one, other], self.features);
        let margins = features.margins(&pair);
        match (&features[one].form, &features[other].form) {
            (Form::Face(_, surface), Form::Face(_, second)) => {
                let are_spheres = surface.is_sphere() && second.is_sphere();
                for contact in contacts_between(surface, second, margins) {
                    // Facets about one axis cross in a clean polygon only if they share their angles.
                    let is_coaxial = matches!(
                        contact,
                        Contact::Crossing {
                            curve: EdgeCurve::Ellipse { .. },
                            ..
                        }
                    );
                    self.add_surface_contact(contact, pair, is_coaxial && !are_spheres);
                }
            }
            (Form::Face(_, surface), Form::Plane(plane)) => {
                for contact in contacts_with_plane(surface, plane, margins) {
                    self.add_surface_contact(contact, pair, false);
                }
            }
            (Form::Face(..), Form::Line(curve) | Form::Arc(_, curve, _)) => {
                self.curve_and_face(curve, &[other], one)
            }
            (Form::Arc(_, curve, _), Form::Face(..) | Form::Plane(_)) => {
                self.curve_and_face(curve, &[one], other)
            }
            (Form::Arc(.., cylinder), Form::Line(curve) | Form::Arc(_, curve, _)) => {
                self.arc_and_curve(cylinder, curve, pair)
            }
            (Form::Face(_, surface), &Form::Point(point))
                if surface.signed_distance(point).0.abs() <= margins.near =>
            {
                self.add(Contact::Point(point), &pair);
            }
            (Form::Arc(.., cylinder), &Form::Point(point))
                if distance_to_arc(cylinder, point) <= margins.near =>
            {
                self.add(Contact::Point(point), &pair);
            }
            (Form::Patch(patch), _) => self.patch_and_face(patch, pair),
            (Form::Face(..), Form::Patch(patch)) => self.patch_and_face(patch, [other, one]),
            _ => {}
        }
    }

    fn patch_and_face(&mut self, patch: &PatchFace, pair: [FeatureId; 2]) {
        // The facets of one operand were made to suit each other.
        if !self.has_crossings {
            return;
        }
        let (other, margins) = (&self.features[pair[1]], self.features.margins(&pair));
        let tangencies = match &other.form {
            Form::Plane(plane) => patch.tangencies(plane, &other.bounds, margins),
            Form::Face(_, surface) => patch.tangencies(surface, &other.bounds, margins),
            Form::Patch(second)
                if patch.coincides_on_other_facets(second, margins.touch)
                    || second.coincides_on_other_facets(patch, margins.touch) =>
            {
                return self.add(Contact::Offset, &pair);
            }
            _ => return,
        };
        for (point, is_on_facets) in tangencies {
            self.add(Contact::Point(point), &pair[usize::from(is_on_facets)..]);
        }
    }

    /// Whether a contact is within reach of all these features.
    fn reaches(&self, contact: &Contact, ids: &[FeatureId]) -> bool {
        let bounds = match contact {
            Contact::Point(point) => Bounds::at(*point),
            Contact::Tangent(curve) | Contact::Crossing { curve, .. } => curve.bounds(),
            Contact::Axis(_) | Contact::Offset => return true,
        };
        let bounds = bounds.padded(self.features.margins(ids).near);
        ids.iter()
            .all(|&id| self.features[id].bounds.overlaps(&bounds))
    }

    fn add(&mut self, contact: Contact, ids: &[FeatureId]) {
        // Symmetry may lead several searches to one point.
        let is_known = |known: &FeatureContact| match (&known.contact, &contact) {
            (Contact::Point(known_point), Contact::Point(point)) => {
                known_point.distance(*point) <= self.features.touch
            }
            _ => false,
        };
        let mut recent = self
            .found
            .iter()
            .rev()
            .take_while(|known| known.features[..] == *ids);
        if self.reaches(&contact, ids) && !recent.any(is_known) {
            self.found.push(FeatureContact {
                contact,
                features: ids.into(),
                is_optional: false,
            });
        }
    }

    fn add_surface_contact(
        &mut self,
        contact: Contact,
        pair: [FeatureId; 2],
        binds_crossing: bool,
    ) {
        let Contact::Crossing { curve, is_shallow } = &contact else {
            return self.add(contact, &pair);
        };
        if !self.reaches(&contact, &pair) {
            return;
        }
        // The crossing is an edge of the result, and may touch a third face as any edge may.
        if self.has_crossings {
            let operands = pair.map(|id| self.features[id].operand);
            let bounds = pair.iter().fold(
                curve.bounds().padded(self.features.margins(&pair).near),
                |all, &id| all.intersection(self.features[id].bounds),
            );
            for third in self.features.near(&bounds) {
                if !operands.contains(&self.features[third].operand)
                    && !self.repeats_a_plane(third, &pair)
                {
                    self.curve_and_face(curve, &pair, third);
                }
            }
        }
        let is_optional = !is_shallow && !binds_crossing;
        let has_plane = matches!(self.features[pair[1]].form, Form::Plane(_));
        let is_circle = matches!(curve, EdgeCurve::Ellipse { .. });
        if !is_optional || self.has_crossings && is_circle && !has_plane {
            self.found.push(FeatureContact {
                contact,
                features: pair[..].into(),
                is_optional,
            });
        }
    }

    /// Whether `id` is in the plane of one of `others`, as a flush face is.
    fn repeats_a_plane(&self, id: FeatureId, others: &[FeatureId]) -> bool {
        let Form::Plane(plane) = &self.features[id].form else {
            return false;
        };
        others
            .iter()
            .any(|&other| match &self.features[other].form {
                Form::Plane(known) => [*known, known.flipped()].iter().any(|known| {
                    known.normal.distance(plane.normal) <= SAME_DIRECTION
                        && (known.offset - plane.offset).abs() <= self.features.touch
                }),
                _ => false,
            })
    }

    /// `curve` is the edge in `owners`, or the crossing of the two faces there.
    fn curve_and_face(&mut self, curve: &EdgeCurve, owners: &[FeatureId], face: FeatureId) {
        let ids: SmallVec<[FeatureId; 4]> = owners.iter().copied().chain([face]).collect();
        let margins = self.features.margins(&ids);
        let (gap, is_planar) = match &self.features[face].form {
            Form::Plane(plane) => (Gap::between(curve, plane, margins.touch), true),
            Form::Face(_, surface) => {
                let Some(curve) = clipped(curve, &self.features[face].bounds) else {
                    return;
                };
                (Gap::between(&curve, surface, margins.touch), false)
            }
            _ => return,
        };
        // The chords of an edge are as parallel to a plane as the edge is.
        if gap.constant.is_some_and(|gap| gap.abs() <= margins.near)
            && (owners.len() > 1 || !is_planar)
        {
            let curve =
                clipped(curve, &self.features[face].bounds).unwrap_or_else(|| curve.clone());
            self.add(Contact::Tangent(curve), &ids);
        }
        for extremum in gap.extrema.iter().filter(|it| it.gap.abs() <= margins.near) {
            self.add(Contact::Point(extremum.point), &ids);
        }
        for crossing in &gap.crossings {
            if crossing.slope.abs() < margins.shallow {
                self.add(Contact::Point(crossing.point), &ids);
            } else if self.has_crossings && self.reaches(&Contact::Point(crossing.point), &ids) {
                self.vertex_and_faces(crossing.point, crossing.tangent, &ids);
            }
        }
    }

    /// A curve that heads along `tangent` crosses the last of `owners` at `point`. That is a vertex of
    /// the result, and may be on a face of yet another operand.
    fn vertex_and_faces(&mut self, point: Vec3, tangent: Vec3, owners: &[FeatureId]) {
        let features = self.features;
        let measure = |id: FeatureId| match &features[id].form {
            Form::Plane(plane) => Some(plane.signed_distance(point)),
            Form::Face(_, surface) => Some(surface.signed_distance(point)),
            _ => None,
        };
        let Some((_, crossed)) = measure(owners[owners.len() - 1]) else {
            return;
        };
        for other in features.near(&Bounds::at(point).padded(features.margins(owners).near)) {
            let ids: SmallVec<[FeatureId; 4]> = owners.iter().copied().chain([other]).collect();
            // A face that holds the curve, or that continues the crossed face, adds nothing.
            if owners
                .iter()
                .all(|&id| features[id].operand != features[other].operand)
                && let Some((gap, normal)) = measure(other)
                && gap.abs() <= features.margins(&ids).near
                && normal.dot(tangent).abs() > SAME_DIRECTION
                && normal.cross(crossed).length() > SAME_DIRECTION
            {
                self.add(Contact::Point(point), &ids);
            }
        }
    }

    /// `cylinder` stands on the arc.
    fn arc_and_curve(&mut self, cylinder: &Revolution, curve: &EdgeCurve, pair: [FeatureId; 2]) {
        let margins = self.features.margins(&pair);
        let height = Gap::between(curve, &plane_of_arc(cylinder), margins.touch);
        let Some(constant) = height.constant else {
            // The chords of edges that cross, or nearly, in space would miss each other either way.
            for place in height.crossings.iter().chain(&height.extrema) {
                if distance_to_arc(cylinder, place.point) <= margins.near {
                    self.add(Contact::Point(place.point), &pair);
                }
            }
            return;
        };
        if constant.abs() > margins.near {
            return;
        }
        // In one plane, chords cross where their curves do, unless the angle is shallow.
        let gap = Gap::between(curve, cylinder, margins.touch);
        if gap.constant.is_some_and(|gap| gap.abs() <= margins.near) {
            self.add(Contact::Tangent(curve.clone()), &pair);
        }
        let tangent = gap.extrema.iter().filter(|it| it.gap.abs() <= margins.near);
        for place in tangent.chain(
            gap.crossings
                .iter()
                .filter(|it| it.slope.abs() < margins.shallow),
        ) {
            self.add(Contact::Point(place.point), &pair);
        }
    }
}

/// The plane of the arc that `cylinder` stands on.
pub fn plane_of_arc(cylinder: &Revolution) -> Plane {
    Plane::through(cylinder.frame.translation, cylinder.frame.z_axis)
}

/// From the whole ellipse that `cylinder` stands on.
pub fn distance_to_arc(cylinder: &Revolution, point: Vec3) -> f64 {
    libm::hypot(
        cylinder.signed_distance(point).0,
        plane_of_arc(cylinder).distance(point),
    )
}

/// The part of a line that is about as long as `bounds`, so that a few samples cover it well. Any
/// other curve stays whole.
fn clipped(curve: &EdgeCurve, bounds: &Bounds) -> Option<EdgeCurve> {
    let EdgeCurve::Line([from, to]) = *curve else {
        return Some(curve.clone());
    };
    let length = from.distance(to);
    let (middle, reach) = (
        (bounds.center() - from).dot(to - from) / length,
        bounds.size().length() / 2.0,
    );
    let [start, end] =
        [middle - reach, middle + reach].map(|along| (along / length).clamp(0.0, 1.0));
    (start < end).then(|| EdgeCurve::Line([curve.at(start), curve.at(end)]))
}
