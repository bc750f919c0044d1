//! The sum of any solid with a ball, on its true surfaces.
//!
//! A point outside the solid is nearest to a face, a convex edge or a convex vertex. So the sum is
//! the solid with a slab on each face, a wedge around each convex edge, and a spherical sector at
//! each convex vertex. Each is a bundle of normal rays. Neighbours share their rays, so tangent
//! surfaces meet exactly, and the kernel trims those that cross.

mod rays;
mod revolved;

use std::f64::consts::{PI, TAU};

use rustc_hash::FxHashMap;

pub use self::rays::{Bundles, Ray};
pub use self::revolved::{Profile, Revolved};
use crate::brep::{Brep, Complex, EdgeId, FaceId, Topology, VOID, VertexId};
use crate::geometry::{Mesh, Surface};
use crate::math::{Affine, IdVec, Plane, Vec2, Vec3, angle_of, unit_at, weld_points};
use crate::shapes::hull::Polytope;
use crate::shapes::hull::curved::{Accuracy, frame_about, sphere_directions};
use crate::shapes::tessellation::segments_for;

/// In steps: how near the last regular ray of a fan may come to the middle one, and a ray within a
/// sector to its border.
pub const CLEARANCE: f64 = 0.3;

enum Face {
    Flat(Plane),
    Curved(Revolved),
}

/// An edge at which the faces' normals differ.
struct Crease {
    /// At each point of the edge.
    frames: Vec<CreaseFrame>,
    /// If it is convex, the angles of its rays from the first face's normal, ascending.
    fan: Vec<f64>,
}

#[derive(Clone, Copy)]
struct CreaseFrame {
    point: Vec3,
    tangent: Vec3,
    /// That of the face on the left.
    normal: Vec3,
}

impl CreaseFrame {
    fn turned(&self, angle: f64) -> Vec3 {
        let turn = unit_at(angle);
        self.normal * turn.x + self.tangent.cross(self.normal) * turn.y
    }

    fn angle_to(&self, normal: Vec3) -> f64 {
        let side = self.tangent.cross(self.normal);
        angle_of(Vec2::new(normal.dot(self.normal), normal.dot(side)))
    }
}

/// The directions in which the solid's boundary leaves a vertex.
#[derive(Clone, Default)]
struct Corner {
    /// Along its edges, and through the middle of each face.
    directions: Vec<Vec3>,
    /// Its convex edges, each with its frame here.
    creases: Vec<(EdgeId, CreaseFrame)>,
}

struct Offsetter<'a> {
    complex: &'a Complex,
    topology: &'a Topology,
    faces: IdVec<FaceId, Face>,
    radius: f64,
    weld: f64,
    /// The number of steps in a turn of the ball.
    segments: u32,
}

/// The fraction of the tolerance that `solid` must be tessellated to, for its offset by `radius` to
/// be within the tolerance.
pub fn refinement(solid: &Brep, radius: f64, accuracy: Accuracy) -> f64 {
    let (complex, mut least) = (solid.complex(), f64::INFINITY);
    for triangles in solid.topology().face_triangles.iter() {
        if let Some(face) = Revolved::of(surface_of(complex, triangles[0]), accuracy.angle()) {
            let corners = triangles
                .iter()
                .flat_map(|&it| complex.corners_of(it as usize));
            least = least.min(match face.profile {
                Profile::Circle { minor, .. } => minor,
                Profile::Line { .. } => corners.map(|it| face.local(it).x).fold(0.0, f64::max),
            });
        }
    }
    1.0 / (1.0 + radius / least)
}

/// A surface that winds around the points within `radius` of `solid`. `None` unless that is a
/// manifold solid with its vertices on planes, cylinders, cones, spheres and tori, and its convex
/// edges are lines and circles.
pub fn offset(solid: &Brep, radius: f64, tolerance: f64, accuracy: Accuracy) -> Option<Mesh> {
    let (complex, topology) = (solid.complex(), solid.topology());
    let faces = topology
        .face_triangles
        .ids()
        .map(|face| Face::of(solid, face, accuracy));
    let offsetter = Offsetter {
        complex,
        topology,
        faces: faces.collect::<Option<_>>()?,
        radius,
        weld: accuracy.weld,
        segments: segments_for(radius, tolerance / 2.0),
    };
    let creases = topology
        .edge_points
        .ids()
        .map(|edge| offsetter.crease(edge));
    let mut creases: IdVec<EdgeId, Crease> = creases.collect::<Option<_>>()?;
    let mut corners = Vec::from_iter(offsetter.corners(&creases));
    corners.retain(|corner| offsetter.divide_fans(corner, &mut creases));

    let mut bundles = Bundles::new();
    for face in topology.face_triangles.ids() {
        offsetter.add_slab(face, &mut bundles);
    }
    for crease in creases.iter().filter(|crease| !crease.fan.is_empty()) {
        offsetter.add_wedge(crease, &mut bundles)?;
    }
    for corner in corners {
        let fan = |&(edge, frame): &(EdgeId, CreaseFrame)| {
            creases[edge]
                .fan
                .iter()
                .map(move |&angle| frame.turned(angle))
        };
        let rim = corner
            .creases
            .iter()
            .flat_map(fan)
            .filter(|&it| offsetter.is_normal(&corner, it));
        let apex = corner.creases[0].1.point;
        offsetter.add_sector(apex, rim.collect(), &corner.directions, &mut bundles);
    }
    Some(bundles.into_mesh(accuracy.weld, |_| 0))
}

fn surface_of(complex: &Complex, triangle: u32) -> &Surface {
    &complex.face_attributes[complex.facet_of(triangle as usize).attributes as usize].surface
}

impl Face {
    fn of(solid: &Brep, face: FaceId, accuracy: Accuracy) -> Option<Self> {
        let (complex, topology) = (solid.complex(), solid.topology());
        let triangles = &topology.face_triangles[face];
        if topology.labels(complex, face).map(|label| label == VOID) != [false, true] {
            return None;
        }
        let surface = match surface_of(complex, triangles[0]) {
            Surface::Plane => {
                return Some(Self::Flat(
                    topology.plane_of(complex, triangles[0] as usize),
                ));
            }
            surface => Revolved::of(surface, accuracy.angle())?,
        };
        let agreement = |&triangle: &u32| {
            let (triangle, centroid) = (triangle as usize, complex.centroid_of(triangle as usize));
            let outward = surface.normal(centroid, surface.spoke(centroid));
            outward.dot(topology.plane_of(complex, triangle).normal) * complex.area_of(triangle)
        };
        let sense = triangles.iter().map(agreement).sum::<f64>().signum();
        let mut corners = triangles
            .iter()
            .flat_map(|&it| complex.corners_of(it as usize));
        (corners.all(|corner| surface.distance(corner) <= accuracy.weld))
            .then_some(Self::Curved(Revolved { sense, ..surface }))
    }
}

impl Offsetter<'_> {
    /// In radians. Rays that are this near to parallel end at one point.
    fn parallel(&self) -> f64 {
        self.weld / self.radius / 2.0
    }

    fn step(&self) -> f64 {
        TAU / f64::from(self.segments)
    }

    fn is_tip(&self, surface: &Revolved, point: Vec3) -> bool {
        !surface.is_sphere() && surface.local(point).x <= self.weld
    }

    /// `None` at a tip.
    fn normal(&self, face: FaceId, point: Vec3) -> Option<Vec3> {
        match &self.faces[face] {
            Face::Flat(plane) => Some(plane.normal),
            Face::Curved(it) => {
                (!self.is_tip(it, point)).then(|| it.normal(point, it.spoke(point)))
            }
        }
    }

    /// It has no frames if the faces are tangent. `None` if the edge is not between two faces, or
    /// is convex in part only or at a changing angle.
    fn crease(&self, edge: EdgeId) -> Option<Crease> {
        let [left, right] = match self.topology.edge_coedges[edge] {
            [one, other] if one.is_forward => [one.face, other.face],
            [one, other] => [other.face, one.face],
            _ => return None,
        };
        let chain = self.topology.edge_points[edge]
            .iter()
            .map(|&it| self.complex.points[it]);
        let chain: Vec<Vec3> = chain.collect();
        let (mut frames, mut angles) = (Vec::new(), Vec::new());
        for (index, &point) in chain.iter().enumerate() {
            let chord = chain[(index + 1).min(chain.len() - 1)] - chain[index.saturating_sub(1)];
            let (normal, other) = (self.normal(left, point)?, self.normal(right, point)?);
            let line = normal.cross(other);
            let tangent = if line.length() > self.parallel() {
                line * line.dot(chord).signum()
            } else {
                chord.reject_from_normalized(normal)
            };
            let frame = CreaseFrame {
                point,
                tangent: tangent.try_normalize()?,
                normal,
            };
            angles.push(frame.angle_to(other));
            frames.push(frame);
        }

        let (angle, mut fan) = (angles[0], Vec::new());
        if angles
            .iter()
            .any(|angle| angle.abs() > PI - self.parallel())
        {
            return None;
        }
        if angles.iter().any(|&angle| angle > self.parallel()) {
            if angles
                .iter()
                .any(|other| (other - angle).abs() > 2.0 * self.parallel())
            {
                return None;
            }
            // Steps are counted from each face, so that wedges that cross at a reflex corner of one
            // face have their rays level there.
            let count = (angle / 2.0 / self.step() - CLEARANCE).max(0.0) as u32;
            let steps = (0..=count).map(|index| f64::from(index) * self.step());
            fan.extend(
                steps
                    .clone()
                    .chain([angle / 2.0])
                    .chain(steps.rev().map(|it| angle - it)),
            );
        }
        Some(Crease { frames, fan })
    }

    fn corners(&self, creases: &IdVec<EdgeId, Crease>) -> IdVec<VertexId, Corner> {
        let topology = self.topology;
        let mut corners: IdVec<VertexId, Corner> = topology
            .vertex_points
            .iter()
            .map(|_| Corner::default())
            .collect();
        // The vertex at one end of an edge, the edge's frame there, and its direction from there.
        let end_of = |edge: EdgeId, is_start: bool| {
            let frames = &creases[edge].frames;
            let frame = frames[if is_start { 0 } else { frames.len() - 1 }];
            let vertex = topology.edge_vertices[edge][usize::from(!is_start)];
            (
                vertex,
                frame,
                if is_start {
                    frame.tangent
                } else {
                    -frame.tangent
                },
            )
        };
        for coedges in topology.loops.iter() {
            for (before, after) in coedges.iter().zip(coedges.iter().cycle().skip(1)) {
                let (vertex, frame, onward) = end_of(after.edge, after.is_forward);
                let (.., back) = end_of(before.edge, !before.is_forward);
                let corner = &mut corners[vertex];
                corner.directions.push(onward);
                if !creases[after.edge].fan.is_empty() {
                    corner.creases.push((after.edge, frame));
                }
                if let Some(normal) = self.normal(after.face, frame.point) {
                    // The edges of a reflex corner do not span the face between them.
                    let inward = normal.cross(onward);
                    if inward.dot(back) < 0.0 || onward.dot(back) < -0.5 {
                        corner.directions.push(inward);
                    }
                }
            }
        }
        corners
    }

    /// Whether the solid ends at a corner, in the direction `normal`.
    fn is_normal(&self, corner: &Corner, normal: Vec3) -> bool {
        corner
            .directions
            .iter()
            .all(|it| it.dot(normal) <= self.parallel())
    }

    /// Adds the corners of a vertex's normal cone to the fans that they are on. Gives whether the
    /// cone has any volume.
    fn divide_fans(&self, corner: &Corner, creases: &mut IdVec<EdgeId, Crease>) -> bool {
        let mut found: Vec<Vec3> = Vec::new();
        for &(edge, frame) in &corner.creases {
            for other in &corner.creases {
                let line = frame.tangent.cross(other.1.tangent);
                let normals = [line, -line]
                    .into_iter()
                    .filter(|_| line.length() > self.parallel());
                for normal in normals
                    .map(Vec3::normalize)
                    .filter(|&it| self.is_normal(corner, it))
                {
                    let (fan, angle) = (&mut creases[edge].fan, frame.angle_to(normal));
                    let place = fan.partition_point(|&it| it < angle);
                    if (1..fan.len()).contains(&place)
                        && (angle - fan[place - 1]).min(fan[place] - angle) > self.parallel()
                    {
                        fan.insert(place, angle);
                    }
                    if found
                        .iter()
                        .all(|it| it.distance(normal) > 2.0 * self.parallel())
                    {
                        found.push(normal);
                    }
                }
            }
        }
        found.len() > 2
    }

    fn add_slab(&self, face: FaceId, bundles: &mut Bundles) {
        let triangles = self.topology.face_triangles[face].iter().map(|&triangle| {
            let [a, b, c] = self.complex.corners_of(triangle as usize);
            let [b, c] = self.topology.in_face_order(triangle as usize, [b, c]);
            [a, b, c]
        });
        let surface = match self.faces[face] {
            Face::Curved(surface) => surface,
            Face::Flat(Plane { normal, offset }) => {
                bundles.begin(Surface::Plane);
                let offset = offset + self.radius;
                for corners in triangles {
                    let rays =
                        corners.map(|it| bundles.add_ray(Ray::new(it, it + normal * self.radius)));
                    bundles.add_polygon(&rays, Some(Plane { normal, offset }));
                }
                return;
            }
        };

        let by_radius = |a: &Vec3, b: &Vec3| surface.local(*a).x.total_cmp(&surface.local(*b).x);
        let widest = triangles
            .clone()
            .flatten()
            .max_by(by_radius)
            .unwrap_or_default();
        let offset = surface.offset(self.radius, widest, self.weld);
        bundles.begin(offset.map_or(Surface::Plane, |it| it.surface()));
        // The rim and the edges of each convex tip, by its side of the origin.
        let mut tips = FxHashMap::<bool, (Vec3, Vec<Vec3>, Vec<Vec3>)>::default();
        for corners in triangles {
            let mut rays = Vec::new();
            for (index, foot) in corners.into_iter().enumerate() {
                // A tip has a ray for each of its edges.
                let is_tip = self.is_tip(&surface, foot);
                let beside = [2, 1].map(|step| corners[(index + step) % 3]);
                for &towards in if is_tip {
                    &beside[..]
                } else {
                    &corners[index..=index]
                } {
                    let spoke = surface.spoke(towards);
                    let normal = surface.normal(foot, spoke);
                    rays.push(bundles.add_ray(surface.ray(
                        foot,
                        spoke,
                        normal,
                        self.radius,
                        offset.as_ref(),
                    )));
                    if is_tip && normal.dot(spoke) > 0.0 {
                        let tip = tips.entry(surface.local(foot).y > 0.0).or_default();
                        tip.0 = foot;
                        tip.1.push(normal);
                        tip.2.push(spoke.reject_from_normalized(normal).normalize());
                    }
                }
            }
            bundles.add_polygon(&rays, None);
        }
        for (apex, rim, directions) in [false, true].iter().filter_map(|side| tips.remove(side)) {
            self.add_sector(apex, rim, &directions, bundles);
        }
    }

    /// `None` unless the wedge is part of a cylinder or a torus.
    fn add_wedge(&self, crease: &Crease, bundles: &mut Bundles) -> Option<()> {
        let frames = &crease.frames;
        let (first, other) = (frames[0], frames[(frames.len() / 3).max(1)]);
        let bend = first.tangent.cross(other.tangent);
        let is_straight = frames.iter().all(|it| {
            it.normal
                .distance(first.normal)
                .max(it.tangent.distance(first.tangent))
                <= self.parallel()
        });
        let ring = if is_straight {
            let line = frames[frames.len() - 1].point - first.point;
            let frame = Affine::from_mat3_translation(frame_about(first.tangent), first.point);
            bundles
                .begin(Surface::cone([self.radius; 2], [0.0, line.length()]).transformed(&frame));
            None
        } else {
            // The edge as a torus with no tube.
            let axis = bend.try_normalize()?;
            let (inward, chord) = (axis.cross(first.tangent), other.point - first.point);
            let major = chord.length_squared() / (2.0 * chord.dot(inward));
            let ring = Revolved {
                origin: first.point + inward * major,
                axis,
                profile: Profile::Circle { major, minor: 0.0 },
                sense: 1.0,
            };
            let fits = |it: &CreaseFrame| {
                ring.distance(it.point) <= self.weld
                    && (it.normal - first.normal).dot(axis).abs() <= self.parallel()
            };
            let torus = ring
                .offset(self.radius, first.point, 0.0)
                .filter(|_| frames.iter().all(fits))?;
            bundles.begin(torus.surface());
            Some((ring, torus))
        };

        let mut before: Vec<u32> = Vec::new();
        for frame in frames {
            let ray = |&angle: &f64| {
                let (foot, normal) = (frame.point, frame.turned(angle));
                bundles.add_ray(match &ring {
                    None => Ray::new(foot, foot + normal * self.radius),
                    Some((ring, torus)) => {
                        ring.ray(foot, ring.spoke(foot), normal, self.radius, Some(torus))
                    }
                })
            };
            let rays: Vec<u32> = crease.fan.iter().map(ray).collect();
            for (&[a, b], &[d, c]) in before.array_windows().zip(rays.array_windows()) {
                bundles.add_polygon(&[a, b, c, d], None);
            }
            before = rays;
        }
        Some(())
    }

    /// The part of the ball at `apex` whose normals are within `rim`, and behind all `directions`.
    fn add_sector(&self, apex: Vec3, rim: Vec<Vec3>, directions: &[Vec3], bundles: &mut Bundles) {
        let facets = sector_facets(rim, directions, self.segments, 2.0 * self.parallel());
        if !facets.is_empty() {
            bundles
                .begin(Surface::sphere(self.radius).transformed(&Affine::from_translation(apex)));
        }
        for normals in facets {
            let ray = |normal: &Vec3| bundles.add_ray(Ray::new(apex, apex + normal * self.radius));
            let rays: Vec<u32> = normals.iter().map(ray).collect();
            bundles.add_polygon(&rays, None);
        }
    }
}

/// The facets of the part of the unit sphere that is within `rim`, and behind all `directions`. A
/// whole turn has `segments`, and points within `weld` are one.
pub fn sector_facets(
    rim: Vec<Vec3>,
    directions: &[Vec3],
    segments: u32,
    weld: f64,
) -> Vec<Vec<Vec3>> {
    let margin = CLEARANCE * (TAU / f64::from(segments));
    let is_inside = |normal: &Vec3| directions.iter().all(|it| it.dot(*normal) < -margin);
    let lattice = sphere_directions(segments).into_iter().map(|it| it.0);
    let normals: Vec<Vec3> = rim
        .into_iter()
        .chain(lattice.filter(is_inside))
        .chain([Vec3::ZERO])
        .collect();
    let (normals, _) = weld_points(&normals, weld);
    let Polytope::Solid { polygons, planes } = Polytope::of(&normals) else {
        return Vec::new();
    };
    // The other facets of the hull are the sector's walls, through the centre.
    let outer = polygons.iter().zip(planes).filter(|it| it.1.offset > 0.5);
    let corners = |corners: &[u32]| corners.iter().map(|&it| normals[it as usize]).collect();
    outer.map(|facet| corners(facet.0)).collect()
}
