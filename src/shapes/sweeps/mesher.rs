//! The flat polygons between the rings of a skin, and its caps.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::component::ComponentEdge;
use super::skin::Skin;
use crate::geometry::{Mesh, MeshFacet, Surface};
use crate::math::{Bounds, Jagged, Plane, Vec3, resolution_of, triangulate};
use crate::shapes::DeriveError;

/// Corners that are within this fraction of the resolution of one plane are in it but for rounding.
const COPLANAR_FRACTION: f64 = 1.0 / 256.0;

pub fn no_area() -> DeriveError {
    DeriveError::new(
        "an edge of the profile moves along itself, and so sweeps no area",
        "turn the profile so that it lies across the direction of the sweep",
    )
}

/// How far two triangles can be from the twisted patch that a side sweeps in one step.
pub fn max_warp(rings: &[Vec<Vec3>], side: [u32; 2]) -> f64 {
    let [from, to] = side.map(|end| end as usize);
    let warps = rings
        .windows(2)
        .map(|pair| warp_of([pair[0][from], pair[0][to], pair[1][to], pair[1][from]]));
    warps.fold(0.0, f64::max)
}

pub fn warp_of([a, b, c, d]: [Vec3; 4]) -> f64 {
    (b - a).dot((c - a).cross(d - b).normalize_or_zero()).abs() / 2.0
}

pub struct SkinMesher<'a> {
    pub mesh: Mesh,
    skin: &'a Skin<'a>,
    /// The point of the mesh for each point of each ring.
    pub numbers: Vec<Vec<u32>>,
    /// The points of the first and the last ring, if it has collapsed to a line. They are numbered
    /// along it.
    collapsed_rings: [Range<u32>; 2],
    resolution: f64,
}

impl<'a> SkinMesher<'a> {
    /// Numbers the points. One that does not move, as on an axis, keeps its number.
    pub fn between(skin: &'a Skin) -> Self {
        let rings = &skin.rings[..];
        let resolution = resolution_of(&Bounds::of(rings.iter().flatten().copied()));
        let mesh = Mesh {
            surfaces: vec![Surface::Plane],
            ..Mesh::default()
        };
        let mut mesher = Self {
            mesh,
            skin,
            numbers: Vec::new(),
            collapsed_rings: [0..0, 0..0],
            resolution,
        };
        let arrivals = mesher.arrivals();
        for (index, ring) in rings.iter().enumerate() {
            let (is_last, first) = (index == rings.len() - 1, mesher.mesh.points.len() as u32);
            let may_shrink = (index == 0 || is_last) && !skin.is_closed;
            let numbers = if may_shrink
                && let Some(numbers) =
                    mesher.number_along_line(ring, skin.component.normal.is_some())
            {
                mesher.collapsed_rings[usize::from(is_last)] =
                    first..mesher.mesh.points.len() as u32;
                numbers
            } else if !skin.is_closed
                && skin
                    .component
                    .sides()
                    .any(|[from, to]| ring[from as usize] == ring[to as usize])
            {
                mesher.number_with_repeats(ring)
            } else {
                mesher.number(ring, &arrivals)
            };
            mesher.numbers.push(numbers);
        }
        mesher
    }

    /// For each point of a closed skin, the ring from which on it is back where it started. That
    /// is before the last if it is held to a mitre.
    fn arrivals(&self) -> Vec<usize> {
        let rings = &self.skin.rings;
        let arrival = |(point, start): (usize, &Vec3)| {
            let is_away = |ring: &Vec<Vec3>| ring[point].distance(*start) > self.resolution;
            match self.skin.is_closed {
                true => {
                    1 + rings[..rings.len() - 1]
                        .iter()
                        .rposition(is_away)
                        .unwrap_or(0)
                }
                false => usize::MAX,
            }
        };
        rings[0].iter().enumerate().map(arrival).collect()
    }

    fn number(&mut self, ring: &[Vec3], arrivals: &[usize]) -> Vec<u32> {
        let (points, numbers) = (&mut self.mesh.points, &self.numbers);
        let number = |(index, &point): (usize, &Vec3)| match numbers.last().map(|it| it[index]) {
            _ if numbers.len() >= arrivals[index] => numbers[0][index],
            Some(before) if points[before as usize].distance(point) <= self.resolution => before,
            _ => {
                points.push(point);
                points.len() as u32 - 1
            }
        };
        ring.iter().enumerate().map(number).collect()
    }

    fn number_with_repeats(&mut self, ring: &[Vec3]) -> Vec<u32> {
        let (mut known, points) = (FxHashMap::default(), &mut self.mesh.points);
        let number = |(index, &point): (usize, &Vec3)| {
            let before = self.numbers.last().map(|before| before[index]);
            *known
                .entry(point.to_array().map(f64::to_bits))
                .or_insert_with(|| {
                    before
                        .filter(|&before| {
                            points[before as usize].distance(point) <= self.resolution
                        })
                        .unwrap_or_else(|| {
                            points.push(point);
                            points.len() as u32 - 1
                        })
                })
        };
        ring.iter().enumerate().map(number).collect()
    }

    /// Only for a ring that has lost a dimension: a face that is a line, or anything that is a
    /// point.
    fn number_along_line(&mut self, ring: &[Vec3], is_face: bool) -> Option<Vec<u32>> {
        let offsets = ring.iter().map(|&point| point - ring[0]);
        let longest = offsets
            .clone()
            .max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?;
        let along = if is_face {
            longest.normalize_or_zero()
        } else {
            Vec3::ZERO
        };
        let is_beside =
            |offset: Vec3| (offset - along * offset.dot(along)).length() > self.resolution;
        if ring.len() == 1 || offsets.clone().any(is_beside) {
            return None;
        }
        let mut order: Vec<usize> = (0..ring.len()).collect();
        order.sort_by(|&a, &b| ring[a].dot(along).total_cmp(&ring[b].dot(along)));
        let (mut numbers, points) = (vec![0; ring.len()], &mut self.mesh.points);
        for (rank, index) in order.into_iter().enumerate() {
            if rank == 0 || points[points.len() - 1].distance(ring[index]) > self.resolution {
                points.push(ring[index]);
            }
            numbers[index] = points.len() as u32 - 1;
        }
        Some(numbers)
    }

    /// The quadrilaterals that `edge` sweeps over `spans`, each with its side of the component.
    /// Those between two points that do not move are left out.
    fn quads<'b>(
        &'b self,
        edge: &'b ComponentEdge,
        spans: &Range<usize>,
    ) -> impl Iterator<Item = ([u32; 4], [u32; 2])> + Clone + use<'b, 'a> {
        let row = move |span: usize| {
            edge.chain.windows(2).map(move |side| {
                let corners = [(span, 0), (span, 1), (span + 1, 1), (span + 1, 0)];
                (
                    corners.map(|(ring, end)| self.numbers[ring][side[end] as usize]),
                    [side[0], side[1]],
                )
            })
        };
        spans
            .clone()
            .flat_map(row)
            .filter(|([a, b, c, d], _)| a != d || b != c)
    }

    /// The corners of the facets that `edge` sweeps over `spans`.
    pub fn corners_of<'b>(
        &'b self,
        edge: &'b ComponentEdge,
        spans: &Range<usize>,
    ) -> impl Iterator<Item = Vec3> + Clone + use<'b, 'a> {
        let corners = self.quads(edge, spans).flat_map(|(quad, _)| quad);
        corners.map(|corner| self.mesh.points[corner as usize])
    }

    /// The plane of those facets, if they are all in one.
    pub fn plane_of_face(&self, edge: &ComponentEdge, spans: &Range<usize>) -> Option<Plane> {
        plane_of(
            self.corners_of(edge, spans),
            self.resolution * COPLANAR_FRACTION,
        )
    }

    pub fn add_flat_face(
        &mut self,
        edge: &ComponentEdge,
        spans: &Range<usize>,
        plane: Plane,
    ) -> Result<(), DeriveError> {
        self.add_quads(edge, spans, Some(plane), 0)
    }

    pub fn add_face(
        &mut self,
        edge: &ComponentEdge,
        spans: &Range<usize>,
        surface: Surface,
    ) -> Result<(), DeriveError> {
        self.mesh.surfaces.push(surface);
        self.add_quads(edge, spans, None, self.mesh.surfaces.len() as u32 - 1)
    }

    fn add_quads(
        &mut self,
        edge: &ComponentEdge,
        spans: &Range<usize>,
        plane: Option<Plane>,
        surface: u32,
    ) -> Result<(), DeriveError> {
        let quads: Vec<_> = self.quads(edge, spans).collect();
        quads
            .into_iter()
            .try_for_each(|(quad, side)| self.add_quad(quad, side, plane, surface))
    }

    fn add_quad(
        &mut self,
        quad: [u32; 4],
        side: [u32; 2],
        plane: Option<Plane>,
        surface: u32,
    ) -> Result<(), DeriveError> {
        let at @ [a, b, c, d] = quad.map(|corner| self.mesh.points[corner as usize]);
        let normal = (c - a).cross(d - b);
        let turn = |corner: usize| {
            let [before, here, after] = [3, 0, 1].map(|step| at[(corner + step) % 4]);
            (here - before).cross(after - here).dot(normal)
        };
        let is_convex = [0, 1, 2, 3].map(|corner| turn(corner) > 0.0);
        if is_convex == [true; 4]
            && (plane.is_some() || warp_of(at) <= self.resolution * COPLANAR_FRACTION)
        {
            return self.add_polygon(&quad, normal, plane, surface);
        }
        let from_first = match is_convex {
            [false, true, true, true] | [true, true, false, true] => true,
            [true, false, true, true] | [true, true, true, false] => false,
            _ if self.skin.splits_upwards => {
                let [from, to] = side.map(|end| self.skin.component.points[end as usize]);
                let is_level = (to.y - from.y).abs() <= self.resolution;
                if is_level {
                    from.x < to.x
                } else {
                    from.y < to.y
                }
            }
            // Rounding must not decide a tie, or congruent steps would get different facets.
            _ => a.distance(c) <= b.distance(d) + self.resolution,
        };
        for half in if from_first {
            [[0, 1, 2], [2, 3, 0]]
        } else {
            [[1, 2, 3], [3, 0, 1]]
        } {
            let ([a, b, c], corners) = (
                half.map(|corner| at[corner]),
                half.map(|corner| quad[corner]),
            );
            if (0..3).all(|corner| corners[corner] != corners[(corner + 1) % 3]) {
                self.add_polygon(&corners, (b - a).cross(c - a), plane, surface)?;
            }
        }
        Ok(())
    }

    fn add_polygon(
        &mut self,
        corners: &[u32],
        normal: Vec3,
        shared: Option<Plane>,
        surface: u32,
    ) -> Result<(), DeriveError> {
        if normal == Vec3::ZERO {
            return Err(no_area());
        }
        let plane = match shared {
            Some(plane) if plane.normal.dot(normal) < 0.0 => plane.flipped(),
            Some(plane) => plane,
            None => Plane::through(self.mesh.points[corners[0] as usize], normal),
        };
        // Edges along a collapsed ring must all have the same vertices there, for the mesh to be
        // closed.
        let mut all = SmallVec::<[u32; 4]>::new();
        let collapsed_ring_of = |corner: &u32| {
            self.collapsed_rings
                .iter()
                .position(|collapsed_ring| collapsed_ring.contains(corner))
        };
        for (index, &from) in corners.iter().enumerate() {
            let to = corners[(index + 1) % corners.len()];
            all.push(from);
            if collapsed_ring_of(&from).is_some()
                && collapsed_ring_of(&from) == collapsed_ring_of(&to)
            {
                all.extend((from + 1..to).chain((to + 1..from).rev()));
            }
        }
        if all.len() == corners.len() {
            self.push(corners, MeshFacet { plane, surface });
            return Ok(());
        }
        let sides: Vec<[u32; 2]> = (0..all.len())
            .map(|side| [all[side], all[(side + 1) % all.len()]])
            .collect();
        let mut triangles = Vec::new();
        triangulate(
            &self.mesh.points,
            plane.normal,
            &sides,
            &[],
            &[],
            &mut triangles,
        );
        triangles
            .iter()
            .for_each(|triangle| self.push(triangle, MeshFacet { plane, surface }));
        Ok(())
    }

    fn push(&mut self, corners: &[u32], facet: MeshFacet) {
        self.mesh.polygons.push(corners.iter().copied());
        self.mesh.facets.push(facet);
    }

    pub fn add_caps(&mut self, normal: Vec3) {
        let skin = self.skin;
        for (end, ring) in [0, skin.rings.len() - 1].into_iter().enumerate() {
            if !self.collapsed_rings[end].is_empty() {
                continue;
            }
            let (numbers, points) = (&self.numbers[ring], &self.mesh.points);
            let sides = skin
                .component
                .sides()
                .map(|[from, to]| if end == 0 { [to, from] } else { [from, to] });
            let sides = sides.map(|side| side.map(|point| numbers[point as usize]));
            let sides: Vec<[u32; 2]> = sides.filter(|[from, to]| from != to).collect();
            let origin = points[sides[0][0] as usize];
            let areas = sides
                .iter()
                .map(|&[a, b]| (points[a as usize] - origin).cross(points[b as usize] - origin));
            let area: Vec3 = areas.sum();
            let plane = Plane::through(origin, if area == Vec3::ZERO { normal } else { area });
            let facet = MeshFacet { plane, surface: 0 };
            if skin.is_convex {
                let next: FxHashMap<u32, u32> =
                    sides.iter().map(|&[from, to]| (from, to)).collect();
                let corners = std::iter::successors(Some(sides[0][0]), |corner| Some(next[corner]));
                self.push(&corners.take(sides.len()).collect::<Vec<_>>(), facet);
            } else {
                let mut triangles = Vec::new();
                triangulate(points, plane.normal, &sides, &[], &[], &mut triangles);
                triangles
                    .iter()
                    .for_each(|triangle| self.push(triangle, facet));
            }
        }
    }
}

/// The plane that `points` span, if all are within `tolerance` of one.
pub fn plane_of(points: impl Iterator<Item = Vec3> + Clone, tolerance: f64) -> Option<Plane> {
    let origin = points.clone().next()?;
    let offsets = points.clone().map(|point| point - origin);
    let longer = |a: &Vec3, b: &Vec3| a.length_squared().total_cmp(&b.length_squared());
    let along = offsets.clone().max_by(longer)?;
    let normal = offsets
        .map(|offset| along.cross(offset))
        .max_by(longer)
        .filter(|&normal| normal != Vec3::ZERO)?;
    let plane = Plane::through(origin, normal);
    points
        .into_iter()
        .all(|point| plane.distance(point).abs() <= tolerance)
        .then_some(plane)
}

/// Reverses a closed mesh if it is inside out. Unless that is known, it is if its volume is
/// negative.
pub fn orient_outwards(mesh: &mut Mesh, is_inside_out: Option<bool>) {
    let at = |corner: u32| mesh.points[corner as usize] - mesh.points[0];
    let cones = mesh.polygons.iter().flat_map(|corners| {
        corners[1..]
            .windows(2)
            .map(move |pair| at(corners[0]).dot(at(pair[0]).cross(at(pair[1]))))
    });
    if is_inside_out.unwrap_or_else(|| cones.sum::<f64>() < 0.0) {
        let mut polygons = Jagged::default();
        mesh.polygons
            .iter()
            .for_each(|corners| polygons.push(corners.iter().rev().copied()));
        mesh.polygons = polygons;
        mesh.facets
            .iter_mut()
            .for_each(|facet| facet.plane = facet.plane.flipped());
    }
}
