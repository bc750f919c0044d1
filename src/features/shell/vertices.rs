//! Sharp corners at vertices: where the mitres end, and what fills each face between them.

use rustc_hash::FxHashMap;

use super::boundary::{Boundary, Spoke, Vertex};
use super::carrier::{Carrier, follow, meet};
use super::layer::{Label, Layer, RayId};
use super::mitres::{LONGEST_MITRE, continued, ray_behind};
use crate::features::curves;
use crate::features::true_shape::Convexity;
use crate::geometry::EdgeCurve;
use crate::math::{Plane, Vec3};
use crate::shapes::{Ray, Star, path_of};

/// Unit vectors whose mean is longer than this leave a vertex to one side.
const GRAZING: f64 = 0.9;

/// What a vertex becomes. Its vectors have an entry for each spoke.
pub struct Corner {
    /// The end of the spoke's mitre.
    pub ends: Vec<Option<RayId>>,
    /// The rays that the spoke's face passes, from the mitre before it to its own.
    pub paths: Vec<Vec<RayId>>,
    /// Whether a surface passed the vertex twice, and its two parts now join with nothing between.
    is_unpinched: bool,
}

/// The spokes of consecutive faces that are tangent, and so move as one.
struct Sector {
    spokes: Vec<usize>,
    /// The simplest of those faces.
    face: usize,
}

impl Corner {
    /// One at which the mitres end square.
    pub fn square(vertex: &Vertex) -> Self {
        Self {
            ends: vec![None; vertex.spokes.len()],
            paths: vec![Vec::new(); vertex.spokes.len()],
            is_unpinched: false,
        }
    }

    /// `None` if the moved faces have no point in common there, nor come apart into several.
    pub fn sharp(boundary: &Boundary, layer: &mut Layer, vertex: &Vertex) -> Option<Self> {
        let sectors = sectors_of(boundary, vertex)?;
        let open = sectors
            .iter()
            .map(|it| it.face)
            .find(|&face| boundary.faces[face].is_open() && boundary.level_at(vertex, face) < 0.0);
        let mut add_ray =
            |end| layer.add_ray(vertex.point, ray_behind(boundary, open, vertex.point, end));
        let common = common_point(boundary, vertex, &sectors);
        if common.is_none()
            && let Some(parts) = unpinch(boundary, vertex, &sectors)
        {
            let mut corner = Self::square(vertex);
            for (spokes, point) in parts {
                let ray = add_ray(point);
                spokes.iter().for_each(|&it| corner.ends[it] = Some(ray));
            }
            corner.is_unpinched = true;
            return Some(corner);
        }
        let paths: Vec<Vec<RayId>> = match common {
            Some(point) => vec![vec![add_ray(point)]; sectors.len()],
            None => {
                let (points, paths) = split(boundary, vertex, &sectors)?;
                let rays: Vec<RayId> = points.into_iter().map(add_ray).collect();
                let rays_of = |path: Vec<usize>| path.into_iter().map(|it| rays[it]).collect();
                paths.into_iter().map(rays_of).collect()
            }
        };

        // One face of a sector takes its path. The seams before it end at the start of that.
        let mut corner = Self::square(vertex);
        for (sector, path) in sectors.iter().zip(paths) {
            let mut end = path[0];
            for &index in &sector.spokes {
                corner.paths[index] = vec![end];
                if boundary.face_of(vertex.spokes[index]) == sector.face {
                    (corner.paths[index], end) = (path.clone(), path[path.len() - 1]);
                }
                corner.ends[index] = Some(end);
            }
        }
        for index in 0..vertex.spokes.len() {
            corner.end_flush(boundary, layer, vertex, index);
        }
        Some(corner)
    }

    /// A slab reaches past its mitre with one that it crosses. If the face of the spoke `index` does
    /// so, and also ends flush with an open face, that end must take in the slab's whole width.
    fn end_flush(&mut self, boundary: &Boundary, layer: &mut Layer, vertex: &Vertex, index: usize) {
        let count = vertex.spokes.len();
        let (face, before) = (
            boundary.face_of(vertex.spokes[index]),
            (index + count - 1) % count,
        );
        for [flush, crossing] in [[index, before], [before, index]] {
            let [spoke, other] = [flush, crossing].map(|it| vertex.spokes[it]);
            let crease = &boundary.creases[spoke.crease];
            let open = boundary.open_side(crease).map(|side| crease.faces[side]);
            if let Some(open) = open.filter(|&open| open != face)
                && boundary.turn_of(spoke) == Convexity::Convex
                && boundary.turn_of(other) == Convexity::Concave
            {
                let [own, open] = [face, open].map(|it| boundary.moved(it, vertex.point));
                let carriers = [own, open, normals_along(boundary, vertex, other, face)];
                let image = layer.vertex(layer.image(face, vertex.point));
                if let Some(end) = meet(&carriers, image, boundary.precision) {
                    let ray = Ray::new(boundary.place(vertex.point), end);
                    self.ends[flush] = Some(layer.add_ray(vertex.point, ray));
                    self.paths[index].clear();
                }
            }
        }
    }

    /// Fills each face between its slab, its path and the strips beside it. `outermost` gives the
    /// ray at which the strip on one side of a spoke ends, if there is one.
    pub fn fill(
        &self,
        boundary: &Boundary,
        layer: &mut Layer,
        vertex: &Vertex,
        outermost: impl Fn(Spoke, usize) -> Option<RayId>,
    ) {
        let (count, is_convex) = (vertex.spokes.len(), is_convex(boundary, vertex));
        for (index, &spoke) in vertex.spokes.iter().enumerate() {
            let (id, before) = (
                boundary.face_of(spoke),
                vertex.spokes[(index + count - 1) % count],
            );
            let face = &boundary.faces[id];
            if face.has_vanished() || self.is_unpinched || boundary.level_at(vertex, id) < 0.0 {
                continue;
            }
            let mut path = Vec::from_iter(outermost(before, 1 - before.end));
            for &ray in &self.paths[index] {
                path.push(continued(boundary, layer, id, ray));
            }
            path.extend(outermost(spoke, spoke.end));

            // A triangle that is inside out would uncover what a neighbour covers. At a convex
            // vertex nothing overlaps, and it takes back what the strips have too much.
            let (image, normal) = (layer.image(id, vertex.point), face.normal(vertex.point));
            for &[from, to] in path.array_windows() {
                let is_new = self.paths[index].contains(&from) && self.paths[index].contains(&to);
                let chord = layer.vertex(from).distance(layer.vertex(to));
                let area = layer.area([image, from, to]).dot(normal);
                if area > chord * boundary.precision.resolution || is_convex && is_new {
                    layer.add_triangle([image, from, to], Label::Face(id));
                }
            }
        }
    }
}

/// Whether no slabs cross there.
pub fn is_convex(boundary: &Boundary, vertex: &Vertex) -> bool {
    let mut spokes = vertex.spokes.iter();
    spokes.all(|&spoke| boundary.turn_of(spoke) != Convexity::Concave)
}

/// Clockwise. `None` unless there are two or more, and something is left of each.
fn sectors_of(boundary: &Boundary, vertex: &Vertex) -> Option<Vec<Sector>> {
    let count = vertex.spokes.len();
    let is_seam = |index: usize| boundary.turn_of(vertex.spokes[index]) == Convexity::Smooth;
    let first = (0..count).find(|&it| !is_seam(it))? + 1;
    let order: Vec<usize> = (first..first + count).map(|it| it % count).collect();
    let sector = |spokes: &[usize]| {
        let faces = spokes.iter().map(|&it| boundary.face_of(vertex.spokes[it]));
        let left = faces.filter(|&it| !boundary.faces[it].has_vanished());
        Some(Sector {
            spokes: spokes.to_vec(),
            face: left.min_by_key(|&it| !boundary.faces[it].is_flat())?,
        })
    };
    let sectors = order.split_inclusive(|&it| !is_seam(it)).map(sector);
    sectors
        .collect::<Option<Vec<_>>>()
        .filter(|it| it.len() > 1)
}

/// The surface of the normals of a face along one of its spokes.
fn normals_along<'a>(
    boundary: &'a Boundary,
    vertex: &Vertex,
    spoke: Spoke,
    face: usize,
) -> Carrier<'a> {
    let (curve, end) = (boundary.creases[spoke.crease].curve, spoke.end as f64);
    if let EdgeCurve::Ellipse { .. } = curve {
        let surface = boundary.carrier(face, 0.0, vertex.point);
        return Carrier::Normals(Box::new(surface), curve, end);
    }
    let across = boundary.faces[face]
        .normal(vertex.point)
        .cross(curves::velocity(curve, end));
    Carrier::Plane(Plane::through(boundary.place(vertex.point), across))
}

fn common_point(boundary: &Boundary, vertex: &Vertex, sectors: &[Sector]) -> Option<Vec3> {
    // Two sectors meet in a curve, and a seam within one of them fixes the point on it.
    let with_seam = sectors
        .iter()
        .find(|it| it.spokes.len() > 1 && sectors.len() == 2);
    let seam =
        with_seam.map(|it| normals_along(boundary, vertex, vertex.spokes[it.spokes[0]], it.face));
    let levels: Vec<f64> = sectors
        .iter()
        .map(|it| boundary.level_at(vertex, it.face))
        .collect();
    let carriers = |fraction: f64| {
        let moved = |(sector, level): (&Sector, &f64)| {
            boundary.carrier(sector.face, level * fraction, vertex.point)
        };
        sectors
            .iter()
            .zip(&levels)
            .map(moved)
            .chain(seam.clone())
            .collect()
    };
    let start = boundary.place(vertex.point);
    let path = follow(carriers, start, boundary.precision);
    let is_near = path.end.distance(start) <= LONGEST_MITRE * boundary.distance;
    (path.reached == 1.0 && is_near).then_some(path.end)
}

/// Some spokes of a vertex, and the point at which their mitres end.
type Part = (Vec<usize>, Vec3);

/// Where an edge grazes a curved surface, that passes the vertex twice. The moved edge may cut
/// through it, at a point to each side.
fn unpinch(boundary: &Boundary, vertex: &Vertex, sectors: &[Sector]) -> Option<[Part; 2]> {
    let (count, start) = (sectors.len(), boundary.place(vertex.point));
    let part = |[from, to]: [usize; 2]| {
        let own = || (from..to).map(|it| &sectors[it % count]);
        let spokes: Vec<usize> = own().flat_map(|it| it.spokes.clone()).collect();
        let directions = spokes
            .iter()
            .map(|&it| boundary.direction(vertex.spokes[it]));
        let side = directions.sum::<Vec3>() / spokes.len() as f64;
        let carrier = |it: &Sector| {
            boundary.carrier(it.face, boundary.level_at(vertex, it.face), vertex.point)
        };
        // Newton's method is singular at the vertex, so it starts from the side that the spokes leave to.
        let carriers: Vec<Carrier> = own().map(carrier).collect();
        let point = meet(
            &carriers,
            start + side * (2.0 * boundary.distance),
            boundary.precision,
        )?;
        let is_beside = side.length() > GRAZING && side.dot(point - start) > 0.0;
        (to - from > 2 && is_beside).then_some((spokes, point))
    };
    let mut last_seen = FxHashMap::default();
    sectors.iter().enumerate().find_map(|(second, sector)| {
        let face = &boundary.faces[sector.face];
        let first = last_seen.insert(std::ptr::from_ref(face.surface), second);
        let first = first.filter(|_| !face.is_flat())?;
        Some([part([first, second])?, part([second, first + count])?])
    })
}

/// The points that a vertex of more than three sectors comes apart into, and the path of each sector
/// through them.
fn split(
    boundary: &Boundary,
    vertex: &Vertex,
    sectors: &[Sector],
) -> Option<(Vec<Vec3>, Vec<Vec<usize>>)> {
    let (mut normals, mut edges, mut distances) = (Vec::new(), Vec::new(), Vec::new());
    for sector in sectors {
        normals.push(boundary.faces[sector.face].normal(vertex.point));
        edges.push(boundary.direction(vertex.spokes[*sector.spokes.last()?]));
        distances.push(boundary.level_at(vertex, sector.face) / boundary.distance);
    }
    let star = Star {
        normals: &normals,
        edges: &edges,
        distances: &distances,
    };
    let triples = (sectors.len() > 3).then(|| star.split())??;
    let point = |&(three, offset): &([usize; 3], Vec3)| {
        let carriers = three.map(|it| {
            boundary.carrier(
                sectors[it].face,
                distances[it] * boundary.distance,
                vertex.point,
            )
        });
        let seed = boundary.place(vertex.point) + offset * boundary.distance;
        meet(&carriers, seed, boundary.precision).filter(|_| offset.length() <= LONGEST_MITRE)
    };
    let paths = (0..sectors.len()).map(|it| path_of(&triples, it, sectors.len()).collect());
    Some((
        triples.iter().map(point).collect::<Option<_>>()?,
        paths.collect(),
    ))
}
