//! The slab on each face: the prisms of its own facets, along its normals.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Corners;
use super::boundary::Boundary;
use super::face::{Face, Form};
use super::layer::{Label, Layer, RayId};
use super::rounds::add_sector;
use crate::features::true_shape::Convexity;
use crate::geometry::OffsetSurface;
use crate::math::{DisjointSets, Vec3};
use crate::shapes::{Ray, Revolved};

/// A ray, and whether it stops short of its surface.
type Normal = (Ray, bool);

/// How far the normals at two points can go before they cross, as seen along the chord between.
pub fn focal_distance(places: [Vec3; 2], normals: [Vec3; 2]) -> f64 {
    let chord = places[1] - places[0];
    let approach = -chord.dot(normals[1] - normals[0]);
    if approach > 0.0 {
        chord.length_squared() / approach
    } else {
        f64::INFINITY
    }
}

pub fn layer_of(boundary: &Boundary, corners: Corners) -> Layer {
    let mut layer = Layer::default();
    let faces = boundary.faces.par_iter();
    let normals: Vec<_> = faces.map(|face| normals_of(boundary, face)).collect();
    for (face, normals) in boundary.faces.iter().zip(normals) {
        let mut images = FxHashMap::default();
        for (&point, (ray, is_short)) in face.points.iter().zip(normals) {
            let id = layer.add_ray(point, ray);
            layer.stopped.extend(is_short.then_some(id));
            images.insert(point, id);
        }
        layer.images.push(images);
    }
    share_tangent_rays(boundary, &mut layer);

    for (id, face) in boundary.faces.iter().enumerate() {
        let tips = match corners {
            Corners::Round if !face.is_open() => convex_tips(boundary, face),
            _ => Vec::new(),
        };
        for &(points, plane) in &face.triangles {
            let label = if face.is_open() {
                Label::Facet(id, plane)
            } else {
                Label::Face(id)
            };
            if !points.iter().any(|point| tips.contains(point)) {
                layer.add_triangle(points.map(|point| layer.image(id, point)), label);
            }
        }
        for tip in tips {
            round_tip(boundary, &mut layer, id, tip);
        }
    }
    layer
}

/// One for each point of a face.
fn normals_of(boundary: &Boundary, face: &Face) -> Vec<Normal> {
    let (tips, distance) = (
        face.tips(boundary.places, boundary.precision),
        face.distance,
    );
    let limits = focal_distances(boundary, face);
    let normal_at = |&point: &u32| {
        let (foot, normal) = (boundary.place(point), face.normal(point));
        if face.is_open() {
            return (Ray::new(foot, foot), false);
        } else if tips.contains(&point) {
            let pole = pole_near(face, foot);
            return (Ray::new(foot, pole.unwrap_or(foot)), pole.is_none());
        }
        // A Boolean may have left the point on facets, off the true surface.
        let base = face.carrier(0.0, point, foot).project(foot);
        let end = base + normal * distance;
        if let Form::Revolved(surface, moved) = &face.form {
            let ray = surface.ray(base, surface.spoke(base), normal, distance, moved.as_ref());
            let is_short = moved.is_none() || ray.vertex == ray.end && ray.end != end;
            return (Ray { foot, ..ray }, is_short);
        }
        // Past its centre of curvature a prism would be inside out, and cancel others.
        let limit = limits.get(&point).copied().unwrap_or(f64::INFINITY);
        let mut ray = Ray::new(foot, base + normal * distance.min(limit));
        let pole = pole_beyond_axis(boundary, face, end);
        ray.vertex = pole.unwrap_or(ray.vertex);
        (
            ray,
            limit < distance && pole.is_none() || face.has_vanished(),
        )
    };
    face.points.iter().map(normal_at).collect()
}

/// For each point of a face that has no closed form for it.
fn focal_distances(boundary: &Boundary, face: &Face) -> FxHashMap<u32, f64> {
    let mut limits = FxHashMap::default();
    // Estimated normals are too noisy to compare across a short chord.
    let shortest = match face.form {
        Form::Flat(_) | Form::Revolved(..) => return limits,
        Form::Freeform(..) => boundary.precision.gap,
        Form::Faceted => boundary.distance / 4.0,
    };
    let tips = face.tips(boundary.places, boundary.precision);
    for &([a, b, c], _) in &face.triangles {
        for side in [[a, b], [b, c], [c, a]] {
            let places = side.map(|point| boundary.place(point));
            if places[0].distance(places[1]) > shortest && !side.iter().any(|it| tips.contains(it))
            {
                let distance = focal_distance(places, side.map(|point| face.normal(point)));
                for point in side {
                    let limit = limits.entry(point).or_insert(distance);
                    *limit = distance.min(*limit);
                }
            }
        }
    }
    limits
}

/// Where the offset of a surface of revolution meets its axis.
pub fn pole_near(face: &Face, point: Vec3) -> Option<Vec3> {
    match &face.form {
        Form::Revolved(_, moved) => moved.as_ref()?.pole_near(point),
        Form::Freeform(_, Some(moved), _) => {
            let poles = (0..2).filter_map(|end| moved.tip(end));
            poles.min_by(|a, b| a.distance(point).total_cmp(&b.distance(point)))
        }
        _ => None,
    }
}

/// The pole that stands in for the end of a normal, if that has crossed the axis of a spline.
fn pole_beyond_axis(boundary: &Boundary, face: &Face, end: Vec3) -> Option<Vec3> {
    let Form::Freeform(_, Some(moved), _) = &face.form else {
        return None;
    };
    let has_crossed = matches!(**moved, OffsetSurface::Revolution(_))
        && moved.foot(end).height.abs() > boundary.precision.gap;
    let pole = has_crossed.then(|| pole_near(face, end))?;
    pole.filter(|pole| pole.distance(end) <= 4.0 * face.distance)
}

/// Faces that are tangent share their rays, so that their slabs join with no wall between them.
fn share_tangent_rays(boundary: &Boundary, layer: &mut Layer) {
    let mut sets = DisjointSets::new(layer.rays.len());
    let mut members: Vec<(usize, u32)> = Vec::new();
    for crease in &boundary.creases {
        let is_closed = crease.faces.iter().all(|&it| !boundary.faces[it].is_open());
        for (&point, &turn) in crease.points.iter().zip(&crease.turns) {
            if is_closed && turn == Convexity::Smooth {
                let [left, right] = crease.faces.map(|face| layer.image(face, point));
                sets.join(left, right);
                members.extend(crease.faces.map(|face| (face, point)));
            }
        }
    }
    // The simplest surface leads, since its ray is the most exact.
    let rank = |face: usize| match boundary.faces[face].form {
        Form::Flat(_) => 0,
        Form::Revolved(..) => 1,
        Form::Freeform(..) => 2,
        Form::Faceted => 3,
    };
    let keyed = |&(face, point): &(usize, u32)| {
        let ray = layer.image(face, point);
        (sets.find(ray), rank(face), face, ray)
    };
    let mut members: Vec<(u32, u8, usize, RayId)> = members.iter().map(keyed).collect();
    members.sort_unstable();
    for set in members.chunk_by(|a, b| a.0 == b.0) {
        let rays = || set.iter().map(|it| layer.rays[it.3 as usize]);
        let length = |ray: &Ray| ray.foot.distance(ray.end);
        let is_whole = |id: RayId| {
            let ray = layer.rays[id as usize];
            ray.end == ray.vertex && !layer.stopped.contains(&id)
        };
        let (whole, short): (Vec<_>, Vec<_>) = set.iter().partition(|it| is_whole(it.3));
        // The walls on both sides cancel as far as the shortest ray goes, if all pass through its end.
        if !short.is_empty()
            && let Some(shortest) = rays().min_by(|a, b| length(a).total_cmp(&length(b)))
        {
            for member in &whole {
                let &&(.., ray) = member;
                layer.rays[ray as usize].end = shortest.end;
            }
        }
        if let Some(&&(.., leader)) = whole.first() {
            let point = layer.feet[leader as usize];
            for &(_, _, face, _) in whole {
                layer.images[face].insert(point, leader);
            }
        }
    }
}

/// The tips from which the normals of a face diverge.
fn convex_tips(boundary: &Boundary, face: &Face) -> Vec<u32> {
    let mut tips = face.tips(boundary.places, boundary.precision);
    tips.retain(|&tip| {
        let around = face.triangles.iter().filter(|it| it.0.contains(&tip));
        let rise = |point: u32| (boundary.place(point) - boundary.place(tip)).dot(face.normal(tip));
        around.flat_map(|it| it.0).map(rise).sum::<f64>() < 0.0
    });
    tips
}

/// A tip has a normal for each side of a facet that leaves it, and a cap of a sphere between them.
fn round_tip(boundary: &Boundary, layer: &mut Layer, id: usize, tip: u32) {
    let (face, apex) = (&boundary.faces[id], boundary.place(tip));
    let normal_towards = |point: u32| match &face.form {
        Form::Revolved(surface, _) => {
            Revolved::normal(surface, apex, surface.spoke(boundary.place(point)))
        }
        _ => {
            let beside = apex.lerp(boundary.place(point), 1e-4);
            face.carrier(0.0, point, beside).measure(beside).1
        }
    };
    let (mut rim, mut directions) = (Vec::new(), Vec::new());
    for &([a, b, c], _) in &face.triangles {
        let mut turns = [[a, b, c], [b, c, a], [c, a, b]].into_iter();
        let Some([_, from, to]) = turns.find(|it| it[0] == tip) else {
            continue;
        };
        let [first, last] = [from, to].map(|point| {
            let normal = normal_towards(point);
            rim.push(normal);
            let side = boundary.place(point) - apex;
            directions.push(side.reject_from_normalized(normal).normalize_or_zero());
            layer.add_ray(tip, Ray::new(apex, apex + normal * face.distance))
        });
        let [from, to] = [from, to].map(|point| layer.image(id, point));
        layer.add_quad([first, from, to, last], Label::Face(id));
    }
    add_sector(boundary, layer, tip, rim, &directions);
}
