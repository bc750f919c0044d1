//! Decimation by edge collapse, within the tolerance. Most triangles from marching tetrahedra are
//! slivers.
//!
//! A vertex is collapsed into a neighbour if that preserves the topology and the box's walls, the
//! new triangles approximate the surface, and every removed vertex stays near them.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::ScalarField;
use super::marching_tetrahedra::SurfaceTriangle;
use crate::math::{Vec3, distance_to_triangle};

/// The kernel is slow at points with many facets.
const MAX_VALENCE: usize = 14;
/// The nearest neighbours that are tried.
const MAX_CANDIDATES: usize = 3;
/// A triangle's height over its longest side, below which it is only made in place of a thinner
/// one.
const MIN_ASPECT_RATIO: f64 = 0.08;
/// Each pass removes a smaller fraction.
const MAX_PASSES: usize = 40;

type IndexList = SmallVec<[u32; 10]>;

struct Decimator<'a> {
    field: &'a ScalarField<'a>,
    points: &'a [Vec3],
    triangles: Vec<Option<SurfaceTriangle>>,
    /// The triangles at each vertex.
    fans: Vec<IndexList>,
    /// For each vertex, a bit for each wall that it is on.
    walls: Vec<u8>,
    /// For each triangle, the vertices that were removed near it.
    covered: Vec<Vec<u32>>,
}

struct Collapse {
    into: u32,
    /// Each removed vertex near the collapsed one, with the new triangle that covers it.
    covers: Vec<[u32; 2]>,
}

pub fn decimate(
    field: &ScalarField,
    points: &[Vec3],
    triangles: Vec<SurfaceTriangle>,
) -> Vec<SurfaceTriangle> {
    let mut fans = vec![IndexList::new(); points.len()];
    let mut walls = vec![0; points.len()];
    for (index, triangle) in triangles.iter().enumerate() {
        for corner in triangle.corners {
            fans[corner as usize].push(index as u32);
            walls[corner as usize] |= triangle.wall.map_or(0, |wall| 1 << wall);
        }
    }
    let covered = vec![Vec::new(); triangles.len()];
    let mut work = Decimator {
        field,
        points,
        triangles: triangles.into_iter().map(Some).collect(),
        fans,
        walls,
        covered,
    };
    let mut is_due = vec![true; points.len()];
    for _ in 0..MAX_PASSES {
        let batch = work.independent_set(&mut is_due);
        let collapses: Vec<_> = batch.par_iter().map(|&vertex| work.plan(vertex)).collect();
        for (vertex, collapse) in batch.into_iter().zip(collapses) {
            if let Some(collapse) =
                collapse.filter(|collapse| work.keeps_topology(vertex, collapse.into))
            {
                work.neighbours(vertex)
                    .iter()
                    .for_each(|&other| is_due[other as usize] = true);
                work.apply(vertex, collapse);
            }
        }
    }
    work.triangles.into_iter().flatten().collect()
}

impl Decimator<'_> {
    fn fan(&self, vertex: u32) -> impl Iterator<Item = (u32, SurfaceTriangle)> + Clone {
        self.fans[vertex as usize]
            .iter()
            .filter_map(|&index| Some((index, self.triangles[index as usize]?)))
    }

    fn neighbours(&self, vertex: u32) -> IndexList {
        let after =
            |(
                _,
                SurfaceTriangle {
                    corners: [a, b, c], ..
                },
            )| { [b, c, a][usize::from(b == vertex) + 2 * usize::from(c == vertex)] };
        self.fan(vertex).map(after).collect()
    }

    fn at(&self, corners: [u32; 3]) -> [Vec3; 3] {
        corners.map(|corner| self.points[corner as usize])
    }

    /// An independent set of the pending vertices: no two share a triangle, so their collapses can
    /// be planned in parallel.
    fn independent_set(&self, is_due: &mut [bool]) -> Vec<u32> {
        let (mut batch, mut is_blocked) = (Vec::new(), vec![false; is_due.len()]);
        for vertex in 0..is_due.len() {
            if !is_blocked[vertex] && std::mem::take(&mut is_due[vertex]) {
                self.neighbours(vertex as u32)
                    .iter()
                    .for_each(|&other| is_blocked[other as usize] = true);
                batch.push(vertex as u32);
            }
        }
        batch
    }

    fn plan(&self, vertex: u32) -> Option<Collapse> {
        let distance = |other: &u32| {
            self.points[*other as usize].distance_squared(self.points[vertex as usize])
        };
        let mut neighbours = self.neighbours(vertex);
        neighbours.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        let min_aspect_ratio = self
            .fan(vertex)
            .map(|(_, old)| aspect_ratio(self.at(old.corners)))
            .fold(MIN_ASPECT_RATIO, f64::min);
        let mut allowed = neighbours
            .into_iter()
            .filter(|&into| self.keeps_walls(vertex, into))
            .take(MAX_CANDIDATES);
        allowed.find_map(|into| self.try_collapse(vertex, into, min_aspect_ratio))
    }

    fn keeps_walls(&self, vertex: u32, into: u32) -> bool {
        let on_edge = self
            .fan(vertex)
            .filter(|(_, triangle)| triangle.corners.contains(&into));
        self.fan(vertex).all(|(_, triangle)| {
            on_edge
                .clone()
                .any(|(_, other)| other.wall == triangle.wall)
        })
    }

    fn keeps_topology(&self, vertex: u32, into: u32) -> bool {
        let (own, others) = (self.neighbours(vertex), self.neighbours(into));
        let count = own.len() + others.len();
        (7..=MAX_VALENCE + 4).contains(&count)
            && own
                .iter()
                .enumerate()
                .all(|(index, one)| !own[..index].contains(one))
            && others.iter().filter(|other| own.contains(other)).count() == 2
    }

    fn try_collapse(&self, vertex: u32, into: u32, min_aspect_ratio: f64) -> Option<Collapse> {
        if !self.keeps_topology(vertex, into) {
            return None;
        }
        let mut made = SmallVec::<[(u32, [Vec3; 3], Option<Vec3>); 10]>::new();
        for (index, old) in self
            .fan(vertex)
            .filter(|(_, old)| !old.corners.contains(&into))
        {
            let corners = old
                .corners
                .map(|corner| if corner == vertex { into } else { corner });
            let [a, b, c] = corners.map(|corner| self.walls[corner as usize]);
            // A shallow cap must not be pressed into the wall that cuts it off.
            if old.wall.is_none() && a & b & c != 0 {
                return None;
            }
            let new = self.at(corners);
            let normal = area_vector(new).try_normalize()?;
            if aspect_ratio(new) < min_aspect_ratio.max(1e-4)
                || normal.dot(area_vector(self.at(old.corners))) <= 0.0
            {
                return None;
            }
            made.push((
                index,
                new,
                old.wall.is_none().then_some(normal * self.field.margin()),
            ));
        }
        let approximates = |&(_, new, margin): &(u32, [Vec3; 3], Option<Vec3>)| {
            margin.is_none_or(|margin| self.field.formula.approximates(new, margin))
        };
        let covered = self
            .fan(vertex)
            .flat_map(|(index, _)| &self.covered[index as usize]);
        let cover = |&point: &u32| {
            let is_near =
                |new| distance_to_triangle(self.points[point as usize], new) <= self.field.margin();
            made.iter()
                .find(|(_, new, _)| is_near(*new))
                .map(|(index, ..)| [point, *index])
        };
        let covers = [&vertex]
            .into_iter()
            .chain(covered)
            .map(cover)
            .collect::<Option<_>>()?;
        made.iter()
            .all(approximates)
            .then_some(Collapse { into, covers })
    }

    fn apply(&mut self, vertex: u32, Collapse { into, covers }: Collapse) {
        for index in std::mem::take(&mut self.fans[vertex as usize]) {
            self.covered[index as usize].clear();
            let Some(triangle) = &mut self.triangles[index as usize] else {
                continue;
            };
            if triangle.corners.contains(&into) {
                triangle
                    .corners
                    .iter()
                    .for_each(|&corner| self.fans[corner as usize].retain(|at| *at != index));
                self.triangles[index as usize] = None;
            } else {
                triangle.corners = triangle
                    .corners
                    .map(|corner| if corner == vertex { into } else { corner });
                self.fans[into as usize].push(index);
            }
        }
        covers
            .into_iter()
            .for_each(|[point, index]| self.covered[index as usize].push(point));
    }
}

fn area_vector([a, b, c]: [Vec3; 3]) -> Vec3 {
    (b - a).cross(c - a)
}

fn aspect_ratio(triangle @ [a, b, c]: [Vec3; 3]) -> f64 {
    area_vector(triangle).length()
        / a.distance_squared(b)
            .max(b.distance_squared(c))
            .max(c.distance_squared(a))
}
