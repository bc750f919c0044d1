//! Splits a vertex whose faces no longer pass through one point when they are offset.
//!
//! It becomes a tree of vertices with three faces each. Such a tree is a triangulation of the
//! polygon that has a corner for each face.

use crate::math::{Mat3, Vec3};

/// Around a saddle every triangulation is tried, and beyond this there are too many.
const MAX_SADDLE_FACES: usize = 8;

/// Three faces, ascending, and where their planes meet after a unit offset.
pub type Triple = ([usize; 3], Vec3);

/// The faces around a vertex, clockwise seen from outside.
pub struct Star<'a> {
    pub normals: &'a [Vec3],
    /// The direction of the edge between each face and the next.
    pub edges: &'a [Vec3],
    /// How far each face moves in a unit offset.
    pub distances: &'a [f64],
}

impl Star<'_> {
    /// The split that moves least among those that leave no face self-intersecting.
    pub fn split(&self) -> Option<Vec<Triple>> {
        let count = self.normals.len();
        let turns = (0..count).map(|face| {
            self.normals[face]
                .cross(self.normals[(face + 1) % count])
                .dot(self.edges[face])
        });
        let convexity = [1.0, -1.0]
            .into_iter()
            .find(|sign| turns.clone().all(|turn| turn * sign >= -1e-9));
        if convexity.is_none() && count > MAX_SADDLE_FACES {
            return None;
        }
        let cost = |split: &Vec<Triple>| {
            split
                .iter()
                .map(|triple| triple.1.length_squared())
                .sum::<f64>()
        };
        let splits = self.triangulations(0, count - 1, convexity).into_iter();
        splits
            .filter(|split| {
                convexity.is_some() || (0..count).all(|face| self.is_simple(split, face))
            })
            .min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    fn triple(&self, faces: [usize; 3]) -> Option<Triple> {
        let [a, b, c] = faces.map(|face| self.normals[face]);
        let determinant = Mat3::from_cols(a, b, c).determinant();
        if determinant.abs() > 1e-9 {
            let [x, y, z] = faces.map(|face| self.distances[face]);
            return Some((
                faces,
                (b.cross(c) * x + c.cross(a) * y + a.cross(b) * z) / determinant,
            ));
        }
        // Two faces in one plane leave a line, on which the nearest point serves.
        let [a, b, c] = faces.map(|face| (self.normals[face], self.distances[face]));
        let [(first, x), (second, y), _] = [[a, b, c], [b, c, a], [c, a, b]]
            .into_iter()
            .find(|it| it[0].0.distance(it[2].0) <= 1e-9 && it[0].1 == it[2].1)?;
        let mut point = (first + second) * x.midpoint(y) / (1.0 + first.dot(second));
        if x != y {
            point += (first - second) * ((x - y) / 2.0 / (1.0 - first.dot(second)));
        }
        point.is_finite().then_some((faces, point))
    }

    /// The triangulations of the faces from `first` to `last`. At a convex or concave vertex the
    /// offset is an intersection of half-spaces, which leaves only one.
    fn triangulations(
        &self,
        first: usize,
        last: usize,
        convexity: Option<f64>,
    ) -> Vec<Vec<Triple>> {
        if last - first < 2 {
            return vec![Vec::new()];
        }
        let mut apexes: Vec<Triple> = (first + 1..last)
            .filter_map(|it| self.triple([first, it, last]))
            .collect();
        if let Some(sign) = convexity {
            let excess = |triple: &Triple| {
                let heights = (first..=last)
                    .map(|it| sign * (self.normals[it].dot(triple.1) - self.distances[it]));
                heights.fold(0.0, f64::max)
            };
            apexes = apexes
                .into_iter()
                .min_by(|a, b| excess(a).total_cmp(&excess(b)))
                .into_iter()
                .collect();
        }
        let mut found = Vec::new();
        for apex in apexes {
            let after = self.triangulations(apex.0[1], last, convexity);
            for before in self.triangulations(first, apex.0[1], convexity) {
                found.extend(
                    after
                        .iter()
                        .map(|after| [&before[..], &[apex], after].concat()),
                );
            }
        }
        found
    }

    /// Whether the boundary of a face comes in, follows its new edges and leaves without crossing
    /// itself.
    fn is_simple(&self, split: &[Triple], face: usize) -> bool {
        let count = self.normals.len();
        let mut path: Vec<Vec3> = path_of(split, face, count)
            .map(|index| split[index].1)
            .collect();
        path.dedup_by(|a, b| a.distance(*b) <= 1e-9);
        path.insert(0, path[0] + self.edges[(face + count - 1) % count] * 1e3);
        path.push(path[path.len() - 1] + self.edges[face] * 1e3);
        let side = |line: &[Vec3], point: Vec3| {
            (line[1] - line[0])
                .cross(point - line[0])
                .dot(self.normals[face])
        };
        let straddles =
            |line: &[Vec3], other: &[Vec3]| side(line, other[0]) * side(line, other[1]) < 0.0;
        path.windows(2).enumerate().all(|(index, own)| {
            path.windows(2)
                .skip(index + 2)
                .all(|other| !(straddles(own, other) && straddles(other, own)))
        })
    }
}

/// The indices of the vertices of `split` that `face` passes, from the edge before it to the one
/// after.
pub fn path_of(split: &[Triple], face: usize, count: usize) -> impl Iterator<Item = usize> {
    let mut indices: Vec<usize> = (0..split.len())
        .filter(|&it| split[it].0.contains(&face))
        .collect();
    indices.sort_by_key(|&it| {
        split[it]
            .0
            .iter()
            .map(|other| (other + count - face) % count)
            .sum::<usize>()
    });
    indices.into_iter().rev()
}
