//! Round corners: a wedge of a pipe along each edge where slabs part, and a sector of a ball at each
//! convex vertex.

use std::f64::consts::TAU;

use super::boundary::{Boundary, Crease, Vertex};
use super::carrier::meet;
use super::layer::{Label, Layer, RayId};
use super::mitres::{LONGEST_MITRE, ray_behind};
use super::slabs::focal_distance;
use super::vertices::{Corner, is_convex};
use crate::features::curves;
use crate::features::true_shape::Convexity;
use crate::geometry::{ControlPoint, EdgeCurve, Knots, NurbsSurface, Surface, SweptSurface};
use crate::math::{Affine, Vec2, Vec3, angle_of, unit_at};
use crate::shapes::{CLEARANCE, Profile, Ray, Revolved, sector_facets, segments_for};

/// The error of a fitted pipe, as a fraction of the shape's size. It is below that of a fitted edge.
const PIPE_FIT: f64 = 3e-9;

pub struct Wedge {
    /// For each point of the crease, its normals and their rays, from the left face to the right.
    fans: Vec<Vec<(Vec3, RayId)>>,
    /// The crease as a cylinder or a torus of no radius, if it is a line or a circle.
    spine: Option<Revolved>,
}

fn segments(boundary: &Boundary) -> u32 {
    segments_for(boundary.distance, boundary.precision.tolerance / 2.0)
}

fn spine_of(curve: &EdgeCurve) -> Option<Revolved> {
    let (origin, axis, profile) = match *curve {
        EdgeCurve::Line([from, to]) => {
            let (radius, normal) = (0.0, Vec2::X);
            (from, to - from, Profile::Line { radius, normal })
        }
        EdgeCurve::Ellipse {
            center,
            axes: [a, b],
            is_circle: true,
            ..
        } => {
            let (major, minor) = (a.length(), 0.0);
            (center, a.cross(b), Profile::Circle { major, minor })
        }
        _ => return None,
    };
    Some(Revolved {
        origin,
        axis: axis.normalize(),
        profile,
        sense: 1.0,
    })
}

/// The angle from the normal on the left of a crease to that on its right.
fn angle_at(boundary: &Boundary, crease: &Crease, index: usize) -> f64 {
    let [left, right] = boundary.normals(crease, index);
    match crease.turns[index] {
        Convexity::Convex => angle_of(Vec2::new(left.dot(right), left.cross(right).length())),
        _ => 0.0,
    }
}

impl Wedge {
    /// Adds its rays and its facets.
    pub fn add(boundary: &Boundary, layer: &mut Layer, crease: &Crease) -> Self {
        let (distance, step) = (boundary.distance, TAU / f64::from(segments(boundary)));
        let indices = 0..crease.points.len();
        let angles: Vec<f64> = indices
            .clone()
            .map(|it| angle_at(boundary, crease, it))
            .collect();
        let widest = angles.iter().copied().fold(0.0, f64::max);
        let count = (widest / 2.0 / step - CLEARANCE).max(0.0) as u32;

        // Steps are counted from each face, so that wedges that cross at a reflex corner of one face
        // have their rays level there.
        let normals_at = |index: usize| {
            let (angle, [left, right]) = (angles[index], boundary.normals(crease, index));
            let side = boundary.tangent(crease, index).cross(left);
            let steps = (1..=count).map(|it| f64::from(it) * step);
            let steps = steps.map(|it| {
                if it + CLEARANCE * step > angle / 2.0 {
                    angle / 2.0
                } else {
                    it
                }
            });
            let inner = steps
                .clone()
                .chain([angle / 2.0])
                .chain(steps.rev().map(|it| angle - it));
            let turned = inner.map(unit_at).map(|turn| left * turn.x + side * turn.y);
            [left].into_iter().chain(turned).chain([right]).collect()
        };
        let normals: Vec<Vec<Vec3>> = indices.clone().map(normals_at).collect();

        let spine = spine_of(crease.curve);
        let pipe = spine.and_then(|it| it.offset(distance, it.origin, 0.0));
        let mut fans = Vec::new();
        for index in indices {
            let point = crease.points[index];
            let (foot, last) = (boundary.place(point), normals[index].len() - 1);
            let mut fan: Vec<(Vec3, RayId)> = Vec::new();
            for (rank, &normal) in normals[index].iter().enumerate() {
                let image = layer.image(crease.faces[usize::from(rank == last)], point);
                let end = foot + normal * distance;
                let is_image = (rank == 0 || rank == last)
                    && layer.vertex(image).distance(end) <= boundary.precision.tolerance;
                let ray = if is_image || angles[index] == 0.0 {
                    image
                } else if let Some(spine) =
                    spine.filter(|it| matches!(it.profile, Profile::Circle { .. }))
                {
                    let ray = spine.ray(foot, spine.spoke(foot), normal, distance, pipe.as_ref());
                    layer.add_ray(point, ray)
                } else {
                    // On the inside of a bend the rays cross each other.
                    let beside = [index.saturating_sub(1), (index + 1).min(crease.index_of(1))];
                    let focal = |it: usize| {
                        let places = [foot, boundary.place(crease.points[it])];
                        focal_distance(places, [normal, normals[it][rank]])
                    };
                    let length = beside.map(focal).into_iter().fold(distance, f64::min);
                    let ray = layer.add_ray(point, Ray::new(foot, foot + normal * length));
                    layer.stopped.extend((length < distance).then_some(ray));
                    ray
                };
                fan.push((normal, ray));
            }
            fans.push(fan);
        }

        // Where an edge ends in a cusp no spline may fit, and the facets are all that is known.
        let skin = || SweptSurface::Skin {
            columns: fans[0].len() as u32,
            points: fans.iter().flatten().map(|it| layer.vertex(it.1)).collect(),
        };
        let surface = match pipe {
            Some(pipe) => pipe.surface(),
            None => fitted_pipe(boundary, crease).unwrap_or_else(|| skin().into()),
        };
        let label = Label::Surface(layer.add_surface(surface));
        for ([before, after], angles) in fans.array_windows().zip(angles.array_windows()) {
            if *angles != [0.0; 2] {
                for ([a, b], [d, c]) in before.array_windows().zip(after.array_windows()) {
                    layer.add_quad([a.1, b.1, c.1, d.1], label);
                }
            }
        }
        Self { fans, spine }
    }

    fn fan(&self, end: usize) -> &[(Vec3, RayId)] {
        &self.fans[end * (self.fans.len() - 1)]
    }

    /// Where a point goes if it moves with the wedge by about `step`, along `direction`.
    fn slide(&self, point: Vec3, direction: Vec3, step: f64) -> Vec3 {
        match self.spine {
            Some(
                ring @ Revolved {
                    profile: Profile::Circle { .. },
                    ..
                },
            ) => {
                let (local, moved) = (ring.local(point), point + direction * step);
                ring.origin + ring.spoke(moved) * local.x + ring.axis * local.y
            }
            _ => point + direction * step,
        }
    }
}

/// The surface of the wedge along any curve. Its sides are the curves in which it touches its
/// neighbours, which are then known exactly, though the surfaces are tangent there.
fn fitted_pipe(boundary: &Boundary, crease: &Crease) -> Option<Surface> {
    let (point, precision) = (crease.points[0], boundary.precision);
    let faces = crease.faces.map(|face| boundary.carrier(face, 0.0, point));
    // Each section is two rational arcs. They are fitted in homogeneous form, about a point nearby.
    let (origin, scale) = (crease.curve.at(0.5), precision.size);
    let section = |fraction: f64| {
        let rough = crease.curve.at(fraction);
        let center = meet(&faces, rough, precision).unwrap_or(rough);
        let [left, right] = faces.each_ref().map(|it| it.measure(center).1);
        // The second term has the same direction, and holds where the normals cancel.
        let along = curves::velocity(crease.curve, fraction).try_normalize()?;
        let is_wide = left.dot(right) < -0.99;
        let middle = if is_wide {
            along.cross(left - right)
        } else {
            left + right
        }
        .try_normalize()?;
        let weight = left.midpoint(middle).length();
        let on_arc = |normal: Vec3| center - origin + normal * boundary.distance;
        let apex = |side: Vec3| on_arc(side.midpoint(middle) / (weight * weight)) * weight;
        let weight = Vec3::X * (weight * scale);
        Some([
            on_arc(left),
            apex(left),
            on_arc(middle),
            apex(right),
            on_arc(right),
            weight,
        ])
    };
    let mut fits = [PIPE_FIT * scale, precision.gap].into_iter();
    let [rows @ .., weights] = fits.find_map(|fit| curves::approximate(section, fit))?;
    let across = Knots::new(2, 5, vec![0.0, 0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 2.0]).ok()?;
    let mut controls = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        for (own, weight) in row.controls().iter().zip(weights.controls()) {
            let weight = if index % 2 == 1 {
                weight.point.x / scale
            } else {
                1.0
            };
            let point = origin + own.point / weight;
            controls.push(ControlPoint { point, weight });
        }
    }
    let patch = NurbsSurface::new([across, weights.knots().clone()], controls).ok()?;
    Some(Surface::Spline(patch.into()))
}

/// The part of the ball at `point` whose normals are within `rim`, and behind all `directions`.
pub fn add_sector(
    boundary: &Boundary,
    layer: &mut Layer,
    point: u32,
    rim: Vec<Vec3>,
    directions: &[Vec3],
) {
    let (apex, radius) = (boundary.place(point), boundary.distance);
    let sphere = Surface::sphere(radius).transformed(&Affine::from_translation(apex));
    let label = Label::Surface(layer.add_surface(sphere));
    let weld = boundary.precision.resolution / radius;
    for normals in sector_facets(rim, directions, segments(boundary), weld) {
        let ray = |normal: &Vec3| layer.add_ray(point, Ray::new(apex, apex + normal * radius));
        let rays: Vec<RayId> = normals.iter().map(ray).collect();
        for &[b, c] in rays[1..].array_windows() {
            layer.add_triangle([rays[0], b, c], label);
        }
    }
}

/// Whether the whole boundary around a vertex lies behind some plane through it, by Gilbert's
/// algorithm: the hull of the directions then misses the origin.
fn is_salient(directions: &[Vec3]) -> bool {
    let mut nearest = directions[0];
    for _ in 0..256 {
        let by_height = |a: &&Vec3, b: &&Vec3| a.dot(nearest).total_cmp(&b.dot(nearest));
        let lowest = directions.iter().min_by(by_height).unwrap_or(&nearest);
        if lowest.dot(nearest.normalize_or_zero()) > 1e-4 {
            return true;
        }
        let step = lowest - nearest;
        nearest += step * (-nearest.dot(step) / step.length_squared()).clamp(0.0, 1.0);
    }
    false
}

/// Closes the ends of the wedges at a vertex. `wedges` has that of each spoke, if any.
pub fn round_corner(
    boundary: &Boundary,
    layer: &mut Layer,
    vertex: &Vertex,
    wedges: &[Option<&Wedge>],
) -> Corner {
    let faces = vertex.spokes.iter().map(|&it| boundary.face_of(it));
    if let Some(open) = faces.clone().position(|it| boundary.faces[it].is_open()) {
        return run_out(boundary, layer, vertex, wedges, open);
    }
    let mut directions: Vec<Vec3> = vertex
        .spokes
        .iter()
        .map(|&it| boundary.direction(it))
        .collect();
    let count = directions.len();
    for (index, face) in faces.enumerate() {
        // The edges of a reflex corner do not span the face between them.
        let (onward, back) = (directions[index], directions[(index + count - 1) % count]);
        let inward = boundary.faces[face].normal(vertex.point).cross(onward);
        if inward.dot(back) < -1e-3 || onward.dot(back) < -0.5 {
            directions.push(inward);
        }
    }
    let parting = vertex
        .spokes
        .iter()
        .filter(|&&it| boundary.turn_of(it) == Convexity::Convex);
    if parting.count() > 2 && (is_convex(boundary, vertex) || is_salient(&directions)) {
        let fans = vertex
            .spokes
            .iter()
            .zip(wedges)
            .filter_map(|(spoke, wedge)| wedge.map(|it| it.fan(spoke.end)));
        let rim = fans.flatten().map(|it| it.0).collect();
        add_sector(boundary, layer, vertex.point, rim, &directions);
    }
    Corner::square(vertex)
}

/// Extends the wedges at a vertex to the open face of one spoke, or cuts them back to it.
fn run_out(
    boundary: &Boundary,
    layer: &mut Layer,
    vertex: &Vertex,
    wedges: &[Option<&Wedge>],
    open: usize,
) -> Corner {
    let (count, point) = (vertex.spokes.len(), vertex.point);
    let (face, turn) = (
        boundary.face_of(vertex.spokes[open]),
        boundary.turn_of(vertex.spokes[open]),
    );
    let limit = boundary.carrier(face, boundary.level_at(vertex, face), point);
    let (mut corner, is_flush) = (Corner::square(vertex), turn == Convexity::Convex);
    // The open face passes the wedges against the order of the spokes.
    for index in (1..count).rev().map(|it| (open + it) % count) {
        let (spoke, Some(wedge)) = (vertex.spokes[index], wedges[index]) else {
            continue;
        };
        let (direction, fan) = (boundary.direction(spoke), wedge.fan(spoke.end));
        let mut rays: Vec<RayId> = fan.iter().map(|it| it.1).collect();
        for (rank, &ray) in rays.iter().enumerate() {
            let mut end = layer.vertex(ray);
            if turn == Convexity::Smooth || !is_flush && limit.height(end) <= 0.0 {
                continue;
            }
            for _ in 0..32 {
                let (height, normal) = limit.measure(end);
                end = wedge.slide(end, direction, -height / normal.dot(direction));
            }
            // The outermost rays are also those of the faces beside the wedge.
            if rank % (rays.len() - 1) == 0 {
                let beside = boundary.creases[spoke.crease].faces[usize::from(rank > 0)];
                let both = [boundary.moved(beside, point), limit.clone()];
                end = meet(&both, end, boundary.precision).unwrap_or(end);
            }
            if end.distance(boundary.place(point)) <= LONGEST_MITRE * boundary.distance {
                layer.rays[ray as usize] = ray_behind(boundary, Some(face), point, end);
            }
        }
        if spoke.end == 0 {
            rays.reverse();
        }
        if is_flush {
            corner.paths[open].extend(rays);
        }
    }
    // The mitres with the open face end where their faces now do.
    for (index, &spoke) in vertex.spokes.iter().enumerate() {
        let crease = &boundary.creases[spoke.crease];
        if let Some(side) = boundary.open_side(crease) {
            let image = layer.image(crease.faces[1 - side], point);
            corner.ends[index] = limit
                .holds(layer.vertex(image), boundary.precision)
                .then_some(image);
        }
    }
    corner
}
