//! The choices that only spheres have: where to put their poles, and what to do with circles that
//! are not parallels about them.
//!
//! Concentric spheres that are near each other are laid out as one.

use std::f64::consts::TAU;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::constraints::Constraints;
use super::contacts::offset_sets;
use super::features::{FeatureId, Features, Form, plane_of_arc};
use super::finder::FeatureContact;
use super::operand::Operand;
use crate::geometry::{Contact, EdgeCurve, Gap, Revolution};
use crate::math::{Affine, Vec3, unit_at};
use crate::tessellate::{Divided, RulerId, SphereConstraints, SphereMesh, SurfaceGrid};

/// A triangulated sphere drops the nodes near its circles, which leaves holes of up to about this
/// many steps. Its steps are that much shorter, so the holes are within the tolerance.
const FINER: f64 = 1.6;

/// Of the axes that a sphere's circles suggest, this many are tried.
const MAX_AXES: usize = 32;

/// Each point in a grid takes two whole lines, so a sphere with more points of contact than this is
/// triangulated, and has each as a single point.
const MAX_PINNED_POINTS: usize = 64;

pub type SphereMeshes = FxHashMap<FeatureId, Arc<SphereMesh>>;

struct Circle {
    arc: EdgeCurve,
    ruler: RulerId,
    /// It is no edge, so only this makes it one of the facets.
    is_imprinted: bool,
}

struct Group {
    members: Vec<FeatureId>,
    circles: Vec<Circle>,
    /// Points of contact.
    points: Vec<Vec3>,
    /// Some edge or contact is not a parallel.
    is_triangulated: bool,
    /// It has over [`MAX_PINNED_POINTS`].
    is_crowded: bool,
}

pub struct Spheres {
    groups: Vec<Group>,
    /// The group of each sphere, and the sphere with that group's poles.
    members: FxHashMap<FeatureId, (usize, Revolution)>,
    touch: f64,
}

impl Spheres {
    pub fn new(
        features: &Features,
        operands: &[Operand],
        active: &[FeatureId],
        contacts: &[FeatureContact],
    ) -> Self {
        let sphere_of = |id: FeatureId| match &features[id].form {
            Form::Face(face, surface) if surface.is_sphere() => Some((*face, surface)),
            _ => None,
        };
        let sets = offset_sets(features, contacts);
        let mut spheres = Self {
            groups: Vec::new(),
            members: FxHashMap::default(),
            touch: features.touch,
        };
        // The edges and contacts of each group, each with how much it gains from being a parallel.
        let (mut group_of_set, mut curves) =
            (FxHashMap::default(), Vec::<Vec<(EdgeCurve, u32)>>::new());
        for (id, (face, surface)) in active.iter().filter_map(|&id| Some((id, sphere_of(id)?))) {
            let group = *group_of_set.entry(sets.find(id.0)).or_insert_with(|| {
                curves.push(Vec::new());
                spheres.groups.push(Group {
                    members: Vec::new(),
                    circles: Vec::new(),
                    points: Vec::new(),
                    is_triangulated: false,
                    is_crowded: false,
                });
                curves.len() - 1
            });
            spheres.groups[group].members.push(id);
            spheres.members.insert(id, (group, surface.clone()));
            let operand = &operands[features[id].operand];
            let edges = operand.shape.faces[face]
                .loops
                .iter()
                .flatten()
                .map(|it| &operand.shape.edges[it.edge]);
            curves[group]
                .extend(edges.map(|edge| (edge.curve.transformed(&operand.placement), REQUIRED)));
        }
        for found in contacts {
            let (arc, weight) = match &found.contact {
                _ if let Some(arc) = required_circle(features, found) => (arc, REQUIRED),
                Contact::Axis(_)
                    if found.features.iter().all(|&id| sphere_of(id).is_some())
                        && sets.find(found.features[0].0) == sets.find(found.features[1].0) =>
                {
                    continue;
                }
                Contact::Crossing {
                    curve: arc @ EdgeCurve::Ellipse { .. },
                    ..
                } => (arc, 1 + u32::from(found.is_binding())),
                Contact::Axis(arc) => (arc, 4),
                _ => continue,
            };
            for (group, _) in found
                .features
                .iter()
                .filter_map(|id| spheres.members.get(id))
            {
                curves[*group].push((arc.clone(), weight));
            }
        }
        let mut point_counts = vec![0; curves.len()];
        let mut touched = vec![Vec::new(); curves.len()];
        for found in contacts {
            let Contact::Point(point) = found.contact else {
                continue;
            };
            let curved = found
                .features
                .iter()
                .filter(|&&id| features[id].surface().is_some());
            for (group, _) in found
                .features
                .iter()
                .filter_map(|id| spheres.members.get(id))
            {
                point_counts[*group] += 1;
                touched[*group].extend((curved.clone().count() > 1).then_some(point));
            }
        }
        for ((group, curves), touched) in spheres.groups.iter_mut().zip(curves).zip(touched) {
            let leader = best_poles(
                &spheres.members[&group.members[0]].1,
                &curves,
                &touched,
                features.touch,
            );
            let is_parallel = |curve| leader.constant_along(1, curve, features.touch).is_some();
            group.is_triangulated = curves
                .iter()
                .any(|(curve, weight)| *weight == REQUIRED && !is_parallel(curve));
            for id in &group.members {
                spheres.members.entry(*id).and_modify(|(_, own)| {
                    let scale = (leader.frame.matrix3.inverse() * own.frame.x_axis).length();
                    *own = Revolution::new(
                        Affine {
                            matrix3: leader.frame.matrix3 * scale,
                            ..own.frame
                        },
                        own.meridian,
                    );
                });
            }
        }
        for (group, count) in spheres.groups.iter_mut().zip(point_counts) {
            group.is_crowded = count > MAX_PINNED_POINTS;
            group.is_triangulated |= group.is_crowded;
        }
        spheres
    }

    pub fn loosen_points(&self, constraints: &mut Constraints) {
        for id in self
            .groups
            .iter()
            .filter(|it| it.is_crowded)
            .flat_map(|it| &it.members)
        {
            constraints
                .specs
                .entry(*id)
                .and_modify(|spec| spec.has_loose_points = true);
        }
    }

    pub fn surface_of(&self, id: FeatureId) -> Option<&Revolution> {
        self.members.get(&id).map(|(_, surface)| surface)
    }

    pub fn is_triangulated(&self, id: FeatureId) -> bool {
        self.members
            .get(&id)
            .is_some_and(|(group, _)| self.groups[*group].is_triangulated)
    }

    fn triangulated_group(&mut self, id: FeatureId) -> Option<&mut Group> {
        let group = &mut self.groups[self.members.get(&id)?.0];
        group.is_triangulated.then_some(group)
    }

    pub fn add_circle(
        &mut self,
        id: FeatureId,
        arc: &EdgeCurve,
        ruler: RulerId,
        is_imprinted: bool,
    ) {
        if let Some(group) = self.triangulated_group(id) {
            group.circles.push(Circle {
                arc: arc.clone(),
                ruler,
                is_imprinted,
            });
        }
    }

    /// `along` is the ruler of the contact, if that is a circle.
    pub fn add_contact(
        &mut self,
        features: &Features,
        found: &FeatureContact,
        along: Option<RulerId>,
    ) {
        for &id in &found.features {
            if let Some((arc, ruler)) = required_circle(features, found).zip(along) {
                self.add_circle(id, arc, ruler, true);
            } else if let (Contact::Point(point), Some(group)) =
                (&found.contact, self.triangulated_group(id))
            {
                group.points.push(*point);
            }
        }
    }

    /// Divides the circles of each triangulated sphere so that their chords meet only at their ends.
    pub fn constrain(&mut self, constraints: &mut Constraints) {
        let touch = self.touch;
        for group in self.groups.iter_mut().filter(|group| group.is_triangulated) {
            let (leader, sphere) = (group.members[0], &self.members[&group.members[0]].1);
            let segments = FINER * f64::from(constraints.features[leader].segments[0]);
            let divisions = &mut constraints.divisions;
            for ruler in constraints.specs[&leader].rulers.into_iter().flatten() {
                divisions.require_segments(ruler, segments as u32 / 4 * 4 + 4);
            }
            // Everything is compared on the leader.
            let arcs: Vec<(EdgeCurve, Revolution)> = group
                .circles
                .iter()
                .filter_map(|circle| projected(sphere, &circle.arc))
                .collect();
            let boxes: Vec<_> = arcs
                .iter()
                .map(|(arc, _)| arc.bounds().padded(touch))
                .collect();
            for (index, (circle, (arc, cylinder))) in group.circles.iter().zip(&arcs).enumerate() {
                let size = cylinder.radii().x / sphere.radii().x;
                divisions.require_segments(circle.ruler, ((segments * size) as u32).max(8));
                for other in (0..index).filter(|&other| boxes[other].overlaps(&boxes[index])) {
                    let (ruler, theirs) = (group.circles[other].ruler, &arcs[other].1);
                    let height = Gap::between(arc, &plane_of_arc(theirs), touch);
                    if let Some(map) = height
                        .constant
                        .filter(|it| it.abs() <= touch)
                        .and(theirs.angle_along(0, arc, touch))
                    {
                        divisions.link(circle.ruler, ruler, map);
                    }
                    for place in height
                        .crossings
                        .iter()
                        .chain(&height.extrema)
                        .filter(|it| it.gap.abs() <= touch)
                    {
                        divisions.pin_contact(circle.ruler, cylinder.coordinate(0, place.point));
                        divisions.pin_contact(ruler, theirs.coordinate(0, place.point));
                    }
                }
                // A point of contact on a circle is one of its points.
                for &point in group
                    .points
                    .iter()
                    .filter(|&&it| super::features::distance_to_arc(cylinder, it) <= touch)
                {
                    divisions.pin_contact(circle.ruler, cylinder.coordinate(0, point));
                }
            }
        }
    }

    /// `chains` are the edges of each triangulated sphere's face.
    pub fn triangulate(
        &self,
        chains: &FxHashMap<FeatureId, Vec<Vec<Vec3>>>,
        grids: &FxHashMap<FeatureId, SurfaceGrid>,
        divided: &Divided,
    ) -> SphereMeshes {
        let triangulate = |group: &Group| {
            let grid = &grids[&group.members[0]];
            let direction = |point: Vec3| grid.surface.local(point).normalize();
            let edges = group.members.iter().flat_map(|id| &chains[id]).cloned();
            let imprints = group
                .circles
                .iter()
                .filter(|it| it.is_imprinted)
                .map(|it| points_along(&it.arc, divided.angles(it.ruler)));
            let mut constraints = SphereConstraints {
                chains: edges
                    .chain(imprints)
                    .map(|chain| chain.into_iter().map(direction).collect())
                    .collect(),
                points: group.points.iter().copied().map(direction).collect(),
            };
            // A cap that is too small to hold a node would be flat without its top.
            let step = grid
                .lines(1)
                .windows(2)
                .map(|pair| pair[1] - pair[0])
                .fold(0.0, f64::max);
            for (_, cylinder) in group
                .circles
                .iter()
                .filter_map(|it| projected(&grid.surface, &it.arc))
            {
                if cylinder.radii().x < 1.5 * step * grid.surface.radii().x {
                    constraints
                        .points
                        .push(direction(cylinder.frame.translation));
                }
            }
            let nodes = (0..grid.lines(1).len())
                .flat_map(|j| (0..grid.lines(0).len()).map(move |i| [i, j]));
            let touch = self.touch / grid.surface.radii().x;
            let mesh = SphereMesh::new(
                &constraints,
                nodes.map(|node| direction(grid.node(node))),
                step,
                touch,
            )
            .map(Arc::new);
            group
                .members
                .iter()
                .filter_map(|&id| Some((id, mesh.clone()?)))
                .collect::<Vec<_>>()
        };
        self.groups
            .par_iter()
            .filter(|group| group.is_triangulated)
            .flat_map_iter(triangulate)
            .collect()
    }
}

/// The weight of a curve that must be in a sphere's facets.
const REQUIRED: u32 = 1000;

/// The weight of poles that touch nothing. It is more than that of one circle that is only neater as
/// a parallel, and less than that of two, or of an axis about which surfaces are near all over.
const CLEAR_POLES: u64 = 3;

/// The circle of a contact between operands that must be in the facets of a sphere.
fn required_circle<'a>(features: &Features, found: &'a FeatureContact) -> Option<&'a EdgeCurve> {
    let first = features[found.features[0]].operand;
    let is_between_operands = found
        .features
        .iter()
        .any(|&id| features[id].operand != first);
    match &found.contact {
        Contact::Tangent(arc @ EdgeCurve::Ellipse { .. })
        | Contact::Crossing {
            curve: arc @ EdgeCurve::Ellipse { .. },
            is_shallow: true,
        } if is_between_operands => Some(arc),
        _ => None,
    }
}

/// The sphere with the poles that make the most of `curves` parallels, by their weights, and that
/// otherwise keep clear of the points where it is `touched` by something curved. The kernel is slow
/// where another surface's facets pass through a vertex with as many as a pole has.
fn best_poles(
    sphere: &Revolution,
    curves: &[(EdgeCurve, u32)],
    touched: &[Vec3],
    touch: f64,
) -> Revolution {
    let inverse = sphere.frame.matrix3.inverse();
    let mut by_weight: Vec<&(EdgeCurve, u32)> = curves.iter().collect();
    by_weight.sort_by_key(|it| std::cmp::Reverse(it.1));
    let turned = by_weight.iter().filter_map(|(curve, _)| match curve {
        EdgeCurve::Ellipse { axes: [a, b], .. } => {
            Some(sphere.with_poles_along((inverse * *a).cross(inverse * *b).try_normalize()?))
        }
        _ => None,
    });
    let score = |sphere: &Revolution| {
        let parallels = curves
            .iter()
            .filter(|(curve, _)| sphere.constant_along(1, curve, touch).is_some());
        let is_clear = touched
            .iter()
            .all(|&point| sphere.local(point).z.abs() < 0.95);
        parallels.map(|&(_, weight)| u64::from(weight)).sum::<u64>()
            + if is_clear { CLEAR_POLES } else { 0 }
    };
    let others =
        [Vec3::X, Vec3::Y, Vec3::ONE.normalize()].map(|axis| sphere.with_poles_along(axis));
    let candidates = [sphere.clone()]
        .into_iter()
        .chain(turned.take(MAX_AXES))
        .chain(others);
    candidates
        .min_by_key(|it| std::cmp::Reverse(score(it)))
        .unwrap_or_else(|| sphere.clone())
}

/// An arc near a sphere, scaled about the centre onto it, and the cylinder over that.
fn projected(sphere: &Revolution, arc: &EdgeCurve) -> Option<(EdgeCurve, Revolution)> {
    let center = Affine::from_translation(sphere.frame.translation);
    let scale = Affine::from_scale(Vec3::splat(sphere.local(arc.at(0.5)).length_recip()));
    let arc @ EdgeCurve::Ellipse { center, axes, .. } =
        arc.transformed(&(center * scale * center.inverse()))
    else {
        return None;
    };
    Some((arc, Revolution::through_ellipse(center, axes)))
}

/// The polyline through the points of an arc at those of `angles` that it has.
fn points_along(arc: &EdgeCurve, angles: Vec<f64>) -> Vec<Vec3> {
    let EdgeCurve::Ellipse {
        center,
        axes: [a, b],
        angles: [from, to],
        ..
    } = *arc
    else {
        return Vec::new();
    };
    let margin = 1e-9;
    let past_start = angles
        .into_iter()
        .map(|angle| (angle - from + margin).rem_euclid(TAU) - margin);
    let mut steps: Vec<f64> = past_start
        .filter(|&step| step <= to - from + margin)
        .collect();
    steps.sort_unstable_by(f64::total_cmp);
    steps.extend(steps.first().copied().filter(|_| arc.is_full_ellipse()));
    steps
        .into_iter()
        .map(|step| unit_at(from + step))
        .map(|radial| center + a * radial.x + b * radial.y)
        .collect()
}
