//! The contacts of two features, and of a third with what those two make.

use smallvec::SmallVec;

use super::features::{FeatureId, Features, Form, distance_to_arc, plane_of_arc};
use super::patches::PatchFace;
use crate::geometry::{
    Contact, EdgeCurve, Gap, Revolution, SignedDistance, contacts_between, contacts_with_plane,
};
use crate::math::{Bounds, Vec3};

/// The sine of the angle within which two directions are the same by design.
pub const SAME_DIRECTION: f64 = 1e-5;

pub struct FeatureContact {
    pub contact: Contact,
    pub features: SmallVec<[FeatureId; 4]>,
    /// Facets that are laid out separately give the right result here. They are only the neater for
    /// conforming, so they do if something else has them laid out anew.
    pub is_optional: bool,
}

impl FeatureContact {
    pub fn is_binding(&self) -> bool {
        !self.is_optional
    }
}

pub struct Finder<'a> {
    pub features: &'a Features,
    /// Whether the features cut each other. Those of one operand do not.
    has_crossings: bool,
    pub found: Vec<FeatureContact>,
}

impl<'a> Finder<'a> {
    pub fn new(features: &'a Features, has_crossings: bool) -> Self {
        Self {
            features,
            has_crossings,
            found: Vec::new(),
        }
    }

    /// `one` is curved.
    pub fn compare(&mut self, one: FeatureId, other: FeatureId) {
        let (pair, features) = ([one, other], self.features);
        let margins = features.margins(&pair);
        match (&features[one].form, &features[other].form) {
            (Form::Face(_, surface), Form::Face(_, second)) => {
                let are_spheres = surface.is_sphere() && second.is_sphere();
                let contacts = contacts_between(surface, second, margins);
                self.unless_conic(&contacts, pair);
                for contact in contacts {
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
                let contacts = contacts_with_plane(surface, plane, margins);
                self.unless_conic(&contacts, pair);
                for contact in contacts {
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
            // The facets of one operand were made to suit each other.
            _ if !self.has_crossings => {}
            (Form::Patch(patch), _) => self.patch_and_feature(patch, pair),
            (_, Form::Patch(patch)) => self.patch_and_feature(patch, [other, one]),
            _ => {}
        }
    }

    /// Follows the crossing of two faces with these `contacts`, unless those describe it.
    fn unless_conic(&mut self, contacts: &[Contact], pair: [FeatureId; 2]) {
        let is_general = |it: &Contact| matches!(it, Contact::Point(_) | Contact::Tangent(_));
        if self.has_crossings && contacts.iter().all(is_general) {
            self.crossing(pair);
        }
    }

    fn patch_and_feature(&mut self, patch: &PatchFace, pair @ [own, id]: [FeatureId; 2]) {
        let (other, margins) = (&self.features[id], self.features.margins(&pair));
        match &other.form {
            Form::Line(curve) | Form::Arc(_, curve, _) => {
                return self.conic_and_patch(curve, [id, own]);
            }
            &Form::Point(point) => {
                if patch.is_near(point, margins.near) && patch.has_inner_point(point) {
                    self.add_unless_met(Contact::Point(point), &pair, patch.is_on_facets(point));
                }
                return;
            }
            Form::Patch(second) => {
                let shares = [(patch, second), (second, patch)]
                    .map(|(one, other)| one.shares_facets(other, margins.touch));
                if patch.has_surface_of(second, margins.touch) {
                    if shares != [None; 2] {
                        self.add_unless_met(Contact::Offset, &pair, !shares.contains(&Some(false)));
                    }
                    return;
                } else if shares.contains(&Some(true)) {
                    return;
                }
            }
            Form::Plane(_) | Form::Face(..) => {}
        }
        let is_planar = matches!(other.form, Form::Plane(_));
        for point in patch.tangencies(other, margins) {
            let is_met = is_planar && patch.is_on_facets(point);
            self.add_unless_met(Contact::Point(point), &pair, is_met);
        }
        self.crossing(pair);
    }

    /// Whether a contact is within reach of all these features.
    pub fn reaches(&self, contact: &Contact, ids: &[FeatureId]) -> bool {
        let bounds = match contact {
            Contact::Point(point) => Bounds::at(*point),
            Contact::Tangent(curve) | Contact::Crossing { curve, .. } => curve.bounds(),
            Contact::Axis(_) | Contact::Offset => return true,
        };
        let near = self.features.margins(ids).near;
        let is_reached = |&id: &FeatureId| match (self.features[id].patch(), contact) {
            (Some(patch), Contact::Point(point)) => patch.is_near(*point, near),
            _ => self.features[id].bounds.overlaps(&bounds.padded(near)),
        };
        ids.iter().all(is_reached)
    }

    pub fn add(&mut self, contact: Contact, ids: &[FeatureId]) {
        self.add_unless_met(contact, ids, false);
    }

    /// A contact that `is_met` by the present facets is optional. False if it is known, or out of reach.
    pub fn add_unless_met(&mut self, contact: Contact, ids: &[FeatureId], is_met: bool) -> bool {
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
        let is_new = self.reaches(&contact, ids) && !recent.any(is_known);
        if is_new {
            self.found.push(FeatureContact {
                contact,
                features: ids.into(),
                is_optional: is_met,
            });
        }
        is_new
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
