//! Takes out the vertices that the tolerance does not need. Most of a patchwork's triangles are slivers.
//!
//! A vertex is merged into a neighbour if the topology and the walls stay, the new triangles follow the
//! surface, and every vertex that was taken out stays near them.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::Field;
use super::patch::Triangle;
use crate::math::{Vec3, distance_to_triangle};

/// The kernel is slow at points with many facets.
const MOST_TRIANGLES_AT_A_VERTEX: usize = 14;
/// The nearest neighbours that are tried.
const TRIES: usize = 3;
/// A triangle's height over its longest side, below which it is only made in place of a thinner one.
const THINNEST: f64 = 0.08;
/// Each pass takes out a smaller share.
const MOST_PASSES: usize = 40;

type Few = SmallVec<[u32; 10]>;

struct Patchwork<'a> {
    field: &'a Field<'a>,
    points: &'a [Vec3],
    triangles: Vec<Option<Triangle>>,
    /// The triangles at each vertex.
    fans: Vec<Few>,
    /// For each vertex, a bit for each wall that it is on.
    walls: Vec<u8>,
    /// For each triangle, the vertices that were taken out near it.
    covered: Vec<Vec<u32>>,
}

struct Merge {
    into: u32,
    /// Each vertex that is covered round the merged one, with its new triangle.
    covers: Vec<[u32; 2]>,
}

pub fn thin(field: &Field, points: &[Vec3], triangles: Vec<Triangle>) -> Vec<Triangle> {
    let mut fans = vec![Few::new(); points.len()];
    let mut walls = vec![0; points.len()];
    for (index, triangle) in triangles.iter().enumerate() {
        for corner in triangle.corners {
            fans[corner as usize].push(index as u32);
            walls[corner as usize] |= triangle.wall.map_or(0, |wall| 1 << wall);
        }
    }
    let covered = vec![Vec::new(); triangles.len()];
    let mut work = Patchwork {
        field,
        points,
        triangles: triangles.into_iter().map(Some).collect(),
        fans,
        walls,
        covered,
    };
    let mut is_due = vec![true; points.len()];
    for _ in 0..MOST_PASSES {
        let batch = work.far_apart(&mut is_due);
        let merges: Vec<_> = batch.par_iter().map(|&vertex| work.plan(vertex)).collect();
        for (vertex, merge) in batch.into_iter().zip(merges) {
            if let Some(merge) = merge.filter(|merge| work.keeps_topology(vertex, merge.into)) {
                work.neighbours(vertex)
                    .iter()
                    .for_each(|&other| is_due[other as usize] = true);
                work.apply(vertex, merge);
            }
        }
    }
    work.triangles.into_iter().flatten().collect()
}

impl Patchwork<'_> {
    fn fan(&self, vertex: u32) -> impl Iterator<Item = (u32, Triangle)> + Clone {
        self.fans[vertex as usize]
            .iter()
            .filter_map(|&index| Some((index, self.triangles[index as usize]?)))
    }

    fn neighbours(&self, vertex: u32) -> Few {
        let after =
            |(
                _,
                Triangle {
                    corners: [a, b, c], ..
                },
            )| { [b, c, a][usize::from(b == vertex) + 2 * usize::from(c == vertex)] };
        self.fan(vertex).map(after).collect()
    }

    fn at(&self, corners: [u32; 3]) -> [Vec3; 3] {
        corners.map(|corner| self.points[corner as usize])
    }

    /// Due vertices of which no two share a triangle, so that their merges can be planned at once.
    fn far_apart(&self, is_due: &mut [bool]) -> Vec<u32> {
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

    fn plan(&self, vertex: u32) -> Option<Merge> {
        let distance = |other: &u32| {
            self.points[*other as usize].distance_squared(self.points[vertex as usize])
        };
        let mut neighbours = self.neighbours(vertex);
        neighbours.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        let thinnest = self
            .fan(vertex)
            .map(|(_, old)| plumpness(self.at(old.corners)))
            .fold(THINNEST, f64::min);
        let mut allowed = neighbours
            .into_iter()
            .filter(|&into| self.keeps_walls(vertex, into))
            .take(TRIES);
        allowed.find_map(|into| self.try_merge(vertex, into, thinnest))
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
        (7..=MOST_TRIANGLES_AT_A_VERTEX + 4).contains(&count)
            && own
                .iter()
                .enumerate()
                .all(|(index, one)| !own[..index].contains(one))
            && others.iter().filter(|other| own.contains(other)).count() == 2
    }

    fn try_merge(&self, vertex: u32, into: u32, thinnest: f64) -> Option<Merge> {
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
            let normal = area_of(new).try_normalize()?;
            if plumpness(new) < thinnest.max(1e-4)
                || normal.dot(area_of(self.at(old.corners))) <= 0.0
            {
                return None;
            }
            made.push((
                index,
                new,
                old.wall.is_none().then_some(normal * self.field.reach()),
            ));
        }
        let follows = |&(_, new, reach): &(u32, [Vec3; 3], Option<Vec3>)| {
            reach.is_none_or(|reach| self.field.formula.follows(new, reach))
        };
        let covered = self
            .fan(vertex)
            .flat_map(|(index, _)| &self.covered[index as usize]);
        let cover = |&point: &u32| {
            let is_near =
                |new| distance_to_triangle(self.points[point as usize], new) <= self.field.reach();
            made.iter()
                .find(|(_, new, _)| is_near(*new))
                .map(|(index, ..)| [point, *index])
        };
        let covers = [&vertex]
            .into_iter()
            .chain(covered)
            .map(cover)
            .collect::<Option<_>>()?;
        made.iter().all(follows).then_some(Merge { into, covers })
    }

    fn apply(&mut self, vertex: u32, Merge { into, covers }: Merge) {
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

fn area_of([a, b, c]: [Vec3; 3]) -> Vec3 {
    (b - a).cross(c - a)
}

fn plumpness(triangle @ [a, b, c]: [Vec3; 3]) -> f64 {
    area_of(triangle).length()
        / a.distance_squared(b)
            .max(b.distance_squared(c))
            .max(c.distance_squared(a))
}
