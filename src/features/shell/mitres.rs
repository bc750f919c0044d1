//! Sharp corners along edges: where two slabs part, a strip extends each to the curve in which their
//! surfaces meet.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::boundary::{Boundary, Crease};
use super::carrier::{Carrier, follow, meet};
use super::face::Form;
use super::layer::{Label, Layer, RayId};
use super::slabs::pole_near;
use crate::features::true_shape::Convexity;
use crate::geometry::EdgeCurve;
use crate::math::{Plane, Vec3};
use crate::shapes::{Profile, Ray, Revolved};

/// In distances. Surfaces that meet further away do so by accident.
pub const LONGEST_MITRE: f64 = 1e3;
/// Surfaces that part before this fraction of the distance never had a mitre.
const LEAST_REACH: f64 = 1e-3;
/// The sine of the least angle at which a ruling runs well across a face.
const LEAST_CROSSING: f64 = 0.25;
/// In distances: how far the strips from two sides overlap, where a mitre closes up between them.
const OVERLAP: f64 = 0.02;
/// A point of a mitre is left out if its chord to an end would be less than this fraction of the
/// chord that it has on the solid.
const SHORTEST_END_CHORD: f64 = 0.2;

/// Where the two surfaces meet beside one point of a crease.
#[derive(Clone, Copy)]
pub enum Meeting {
    At(Vec3),
    /// They last met here, on their way: one has shrunk to nothing, or has left the other.
    LastAt(Vec3),
}

pub struct Mitre {
    /// For each point. `None` where neither slab falls short.
    pub meetings: Vec<Option<Meeting>>,
    /// The side that is an open face which the other parts from. That face is then extended, and
    /// the other is cut short or extended to end flush with it.
    pub flush_side: Option<usize>,
}

impl Mitre {
    /// `None` if the surfaces do not meet.
    pub fn of(boundary: &Boundary, layer: &Layer, crease: &Crease) -> Option<Self> {
        let open = boundary.open_side(crease);
        let parts = crease.turns.contains(&Convexity::Convex);
        let levels = crease.faces.map(|face| boundary.level(face, !parts));
        let falls_short = |index: usize| match open {
            Some(side) if !parts => {
                let point = crease.points[index];
                let image = layer.vertex(layer.image(crease.faces[1 - side], point));
                let surface = boundary.carrier(crease.faces[side], levels[side], point);
                surface.height(image) > boundary.precision.resolution
            }
            _ => crease.turns[index] == Convexity::Convex,
        };
        let ruled = ruled_across(boundary, crease);
        let meeting = |index: usize| {
            if falls_short(index) {
                meeting_at(boundary, crease, index, levels, ruled).map(Some)
            } else {
                Some(None)
            }
        };
        let indices = (0..crease.points.len()).into_par_iter();
        Some(Self {
            meetings: indices.map(meeting).collect::<Option<_>>()?,
            flush_side: open.filter(|_| parts),
        })
    }

    pub fn is_whole(&self) -> bool {
        let mut meetings = self.meetings.iter().flatten();
        meetings.all(|it| matches!(it, Meeting::At(_)))
    }

    pub fn reaches(&self, end: usize) -> bool {
        self.meetings[end * (self.meetings.len() - 1)].is_some()
    }
}

/// The narrowest cylinder or cone beside a crease whose rulings all run well across it.
fn ruled_across(boundary: &Boundary, crease: &Crease) -> Option<Revolved> {
    let ruled = |side: usize| {
        let Form::Revolved(surface, Some(_)) = boundary.faces[crease.faces[side]].form else {
            return None;
        };
        let crosses = |index: usize| {
            let (normals, place) = (
                boundary.normals(crease, index),
                boundary.place(crease.points[index]),
            );
            let ruling = normals[side].cross(surface.axis.cross(surface.spoke(place)));
            ruling.dot(normals[1 - side]).abs() > LEAST_CROSSING
        };
        let is_ruled = matches!(surface.profile, Profile::Line { .. });
        (is_ruled && (0..crease.points.len()).all(crosses)).then_some(surface)
    };
    let radius = |surface: &Revolved| surface.local(boundary.place(crease.points[0])).x;
    (0..2)
        .filter_map(ruled)
        .min_by(|a, b| radius(a).total_cmp(&radius(b)))
}

fn meeting_at(
    boundary: &Boundary,
    crease: &Crease,
    index: usize,
    levels: [f64; 2],
    ruled: Option<Revolved>,
) -> Option<Meeting> {
    let (point, distance) = (crease.points[index], boundary.distance);
    let start = boundary.place(point);
    let carrier = |side: usize, fraction: f64| {
        boundary.carrier(crease.faces[side], levels[side] * fraction, point)
    };
    let on_spine = (0..2).find_map(|side| {
        let face = &boundary.faces[crease.faces[side]];
        let (radius, mut place, _) = face.spine_near(start)?;
        // The mitre shrinks to where the spine passes through the other surface.
        let other = carrier(1 - side, radius / distance);
        for _ in 0..8 {
            let ((height, normal), along) = (other.measure(place), face.spine_near(place)?.2);
            if normal.dot(along).abs() > LEAST_REACH {
                place = face
                    .spine_near(place - along * (height / normal.dot(along)))?
                    .1;
            }
        }
        other.holds(place, boundary.precision).then_some(place)
    });
    if let Some(place) = on_spine {
        return Some(Meeting::LastAt(place));
    }

    // A point that stays on its ruling keeps the strip's facets flat, where others would twist them.
    if let Some(surface) = ruled {
        let meridian = Plane::through(surface.origin, surface.axis.cross(surface.spoke(start)));
        let all = |it| vec![carrier(0, it), carrier(1, it), Carrier::Plane(meridian)];
        let path = follow(all, start, boundary.precision);
        if path.reached == 1.0 {
            return Some(Meeting::At(path.end));
        }
    }
    let both = |fraction| vec![carrier(0, fraction), carrier(1, fraction)];
    let path = follow(both, start, boundary.precision);
    if path.reached < LEAST_REACH || path.end.distance(start) > LONGEST_MITRE * distance {
        return None;
    } else if path.reached == 1.0 {
        return Some(Meeting::At(path.end));
    }
    // The mitre of a circle closes up on its axis.
    if let &EdgeCurve::Ellipse {
        center,
        axes,
        is_circle: true,
        ..
    } = crease.curve
    {
        let on_axis = center + (path.end - center).project_onto(axes[0].cross(axes[1]));
        if on_axis.distance(path.end) <= OVERLAP * distance {
            return Some(Meeting::LastAt(on_axis));
        }
    }
    Some(Meeting::LastAt(
        path.end + path.heading * (OVERLAP * distance),
    ))
}

/// A ray from `point`, by way of `bend`, to the surface that a face moves to.
fn ray_onto(boundary: &Boundary, layer: &mut Layer, face: usize, point: u32, bend: Vec3) -> RayId {
    let own = &boundary.faces[face];
    let vertex = match own.form {
        _ if own.has_vanished() => None,
        Form::Revolved(surface, _)
            if !surface.is_sphere() && surface.local(bend).x <= boundary.precision.gap =>
        {
            pole_near(own, bend)
        }
        _ => {
            let surface = boundary.moved(face, point);
            Some(surface.project(bend)).filter(|it| surface.holds(*it, boundary.precision))
        }
    };
    let ray = Ray {
        foot: boundary.place(point),
        end: bend,
        vertex: vertex.unwrap_or(bend),
    };
    let id = layer.add_ray(point, ray);
    layer.stopped.extend(vertex.is_none().then_some(id));
    id
}

/// `ray` itself if it ends on the surface that a face moves to, and else one that goes on to there.
pub fn continued(boundary: &Boundary, layer: &mut Layer, face: usize, ray: RayId) -> RayId {
    let (point, end) = (layer.feet[ray as usize], layer.vertex(ray));
    if boundary.moved(face, point).holds(end, boundary.precision) {
        ray
    } else {
        ray_onto(boundary, layer, face, point, end)
    }
}

/// A ray from `point` to `end`, which stays behind the open face that `end` has passed through.
pub fn ray_behind(boundary: &Boundary, open: Option<usize>, point: u32, end: Vec3) -> Ray {
    let mut ray = Ray::new(boundary.place(point), end);
    if let Some(face) = open.filter(|&face| !boundary.faces[face].is_flat()) {
        let (surface, level) = (boundary.moved(face, point), boundary.level(face, true));
        // A chord would dip through a face that bulges, and its tangent does not.
        if surface.height(end) < level / 2.0 && surface.height(ray.foot.midpoint(end)) > level / 2.0
        {
            let normal = boundary.faces[face].normal(point);
            ray.end = ray.foot + (end - ray.foot).reject_from_normalized(normal) + normal * level;
        }
    }
    ray
}

/// Adds the strips of a crease, which run to the rays `ends` if they can. Gives the outermost ray of
/// each side at each end.
pub fn add_strips(
    boundary: &Boundary,
    layer: &mut Layer,
    crease: &Crease,
    mitre: &Mitre,
    ends: [Option<RayId>; 2],
) -> [[RayId; 2]; 2] {
    let crossed = boundary
        .open_side(crease)
        .filter(|_| mitre.flush_side.is_none());
    let images = |layer: &Layer, point: u32| crease.faces.map(|face| layer.image(face, point));
    let mut outer: Vec<[RayId; 2]> = Vec::new();
    for (&point, meeting) in crease.points.iter().zip(&mitre.meetings) {
        outer.push(match *meeting {
            None => images(layer, point),
            Some(Meeting::At(end)) => {
                let ray = ray_behind(boundary, crossed.map(|it| crease.faces[it]), point, end);
                [layer.add_ray(point, ray); 2]
            }
            Some(Meeting::LastAt(bend)) => {
                (crease.faces).map(|face| ray_onto(boundary, layer, face, point, bend))
            }
        });
    }
    let square = outer.clone();
    if mitre.is_whole() {
        let ends = [0, 1].map(|end| ends[end].filter(|_| mitre.reaches(end)));
        move_ends(boundary, layer, crease, mitre, ends, &mut outer);
    }

    for side in (0..2).filter(|&side| crossed != Some(side)) {
        let face = crease.faces[side];
        if mitre.flush_side == Some(1 - side) && !boundary.faces[face].is_flat() {
            // A slab that is too long is moved back. At a seam it must stay on its neighbour too.
            for (index, &point) in crease.points.iter().enumerate() {
                let (image, open) = (layer.image(face, point), crease.faces[1 - side]);
                let rays = if index % crease.index_of(1) == 0 {
                    &outer
                } else {
                    &square
                };
                if boundary.moved(open, point).height(layer.vertex(image)) > 0.0
                    && !layer.stopped.contains(&image)
                {
                    layer.redirect(image, layer.vertex(rays[index][side]));
                }
            }
        }
        for (&[from, to], &[first, second]) in
            crease.points.array_windows().zip(outer.array_windows())
        {
            let [from, to] = [from, to].map(|point| layer.image(face, point));
            let mut quad = [first[side], second[side], to, from];
            if side == 1 {
                quad.reverse();
            }
            layer.add_quad(quad, Label::Face(face));
        }
    }
    [0, 1].map(|side| [0, 1].map(|end| outer[crease.index_of(end)][side]))
}

/// Moves the ends of a mitre to those that its vertices give, with the points that they overtake.
fn move_ends(
    boundary: &Boundary,
    layer: &mut Layer,
    crease: &Crease,
    mitre: &Mitre,
    mut ends: [Option<RayId>; 2],
    outer: &mut [[RayId; 2]],
) {
    let last = crease.index_of(1);
    let own = |index: usize| layer.vertex(outer[index][0]);
    let place = |end: usize| ends[end].map_or(own(end * last), |ray| layer.vertex(ray));
    let chord = |index: usize| {
        boundary.place(crease.points[index + 1]) - boundary.place(crease.points[index])
    };
    let advances = |step: Vec3, index: usize, least: f64| {
        step.dot(chord(index)) >= least * chord(index).length_squared()
    };
    let is_clear_of = |end: usize, index: usize| {
        let step = (own(index) - place(end)) * [1.0, -1.0][end];
        ends[end].is_none() || advances(step, index + end - 1, SHORTEST_END_CHORD)
    };
    let mut first_kept = (1..last).find(|&it| is_clear_of(0, it)).unwrap_or(last);
    let mut last_kept = (1..last).rfind(|&it| is_clear_of(1, it)).unwrap_or(0);

    // Ends that have passed each other would turn the strips inside out. Those that have drawn
    // back are left square instead, and overlap their neighbours.
    let has_reversed = first_kept > last_kept && !advances(place(1) - place(0), last / 2, -1e-9);
    if has_reversed && mitre.flush_side.is_none() {
        let draws_back = [0, 1].map(|end| {
            let step = (place(end) - own(end * last)) * [1.0, -1.0][end];
            advances(step, end * (last - 1), 0.0)
        });
        ends = [0, 1].map(|end| ends[end].filter(|_| !draws_back[end]));
        (first_kept, last_kept) = (1, last - 1);
    }
    let last_kept = last_kept.max(first_kept - 1);
    let crossed = boundary
        .open_side(crease)
        .filter(|_| mitre.flush_side.is_none());
    for (end, moved) in [(0, 0..first_kept), (1, last_kept + 1..last + 1)] {
        if let Some(ray) = ends[end] {
            let rays = [0, 1].map(|side| {
                if crossed == Some(side) {
                    ray
                } else {
                    continued(boundary, layer, crease.faces[side], ray)
                }
            });
            outer[moved.clone()].fill(rays);
            // The wall behind a strip that has no twin must stand on each chord of the crease.
            for index in moved.filter(|&it| crossed.is_some() && it != end * last) {
                let (point, wall) = (crease.points[index], usize::from(crossed == Some(0)));
                let ray = Ray {
                    foot: boundary.place(point),
                    ..layer.rays[rays[wall] as usize]
                };
                outer[index] = [layer.add_ray(point, ray); 2];
            }
        }
    }
}

/// A flat slab that ends flush with an open face is cut short by a strip that is inside out, and so
/// cancels part of it. Curved facets would not cancel, so the rays that end beyond the open face are
/// moved back to it. `flush` has pairs of a face and such a neighbour, each with their crease.
pub fn cut_back(boundary: &Boundary, layer: &mut Layer, flush: &[([usize; 2], &Crease)]) {
    let precision = boundary.precision;
    let mut neighbours = FxHashMap::<usize, FxHashMap<u32, Vec<u32>>>::default();
    let mut lying_on = FxHashMap::<RayId, usize>::default();
    for &([face, open], crease) in flush {
        let own = &boundary.faces[face];
        let (Some(moved), Some(limit)) = (
            own.surface_at(own.distance).filter(|_| !own.is_flat()),
            boundary.faces[open].surface_at(0.0),
        ) else {
            continue;
        };
        let neighbours = neighbours.entry(face).or_insert_with(|| {
            let mut all = FxHashMap::<u32, Vec<u32>>::default();
            for &([a, b, c], _) in &own.triangles {
                for [from, to] in [[a, b], [b, c], [c, a]] {
                    all.entry(from).or_default().push(to);
                    all.entry(to).or_default().push(from);
                }
            }
            all
        });
        let mut seen: FxHashSet<u32> = crease.points.iter().copied().collect();
        let (mut pending, both): (_, [Carrier; 2]) = (crease.points.clone(), [moved, limit]);
        while let Some(point) = pending.pop() {
            lying_on.insert(layer.image(face, point), open);
            for &next in &neighbours[&point] {
                let ray = layer.image(face, next);
                let has_passed = seen.insert(next)
                    && both[1].height(boundary.place(next)) < 0.0
                    && both[1].height(layer.vertex(ray)) > 0.0;
                if has_passed && let Some(end) = meet(&both, layer.vertex(ray), precision) {
                    layer.redirect(ray, end);
                    pending.push(next);
                }
            }
        }
    }

    // A facet that has been pressed into the open face is part of it.
    for index in 0..layer.triangles.len() {
        let (rays, label) = layer.triangles[index];
        if let Label::Face(face) = label
            && !boundary.faces[face].is_flat()
            && let Some(&open) = rays.iter().find_map(|ray| lying_on.get(ray))
            && let Some(limit) = boundary.faces[open].surface_at(0.0)
            && rays
                .iter()
                .all(|&ray| limit.holds(layer.vertex(ray), precision))
        {
            layer.triangles[index].1 = Label::Face(open);
        }
    }
}
