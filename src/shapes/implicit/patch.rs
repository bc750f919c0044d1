//! The triangles in each tetrahedron, sewn into a closed surface.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Field;
use super::lattice::{Lattice, Site, Tetrahedron};
use crate::math::Vec3;

/// In tolerances: how near the surface a vertex is put, and how near it a site must be to serve as one.
const PRECISION: f64 = 1e-9;
const SNAP: f64 = 1e-5;
/// The same for a vertex that only serves to judge a cell.
const ROUGH: f64 = 0.01;
const MOST_ITERATIONS: usize = 64;

#[derive(Clone, Copy)]
pub struct Corner {
    /// The inner and outer end of the edge that it is on, or twice the site that it is at.
    ends: [Site; 2],
    pub position: Vec3,
}

/// By the inner and outer end of their edges.
type Crossings = FxHashMap<[Site; 2], Corner>;

#[derive(Clone, Copy)]
pub struct Triangle {
    pub corners: [u32; 3],
    /// As [`Lattice::wall_of`] numbers it. `None` on the formula's own surface.
    pub wall: Option<u8>,
}

impl Corner {
    /// Where the surface crosses from the corner `inner` of `cell` to `outer`, roughly.
    pub fn between(
        field: &Field,
        lattice: &Lattice,
        cell: &Tetrahedron,
        inner: usize,
        outer: usize,
    ) -> Self {
        let ends = [cell.sites[inner], cell.sites[outer]];
        let values = [cell.values[inner], cell.values[outer]];
        Self {
            ends,
            position: field.crossing(ends.map(|site| lattice.position(site)), values, ROUGH),
        }
    }

    fn on_edge(field: &Field, lattice: &Lattice, ends: [Site; 2], values: [f64; 2]) -> Self {
        let points = ends.map(|site| lattice.position(site));
        let position = field.crossing(points, values, PRECISION);
        match (0..2).find(|&end| points[end].distance(position) <= SNAP * field.tolerance) {
            Some(end) => Self::at(lattice, ends[end]),
            None => Self { ends, position },
        }
    }

    fn at(lattice: &Lattice, site: Site) -> Self {
        Self {
            ends: [site; 2],
            position: lattice.position(site),
        }
    }
}

/// The patch of the surface in `cell`. `corner` gives the point between an inner and an outer corner.
pub fn surface_in(
    cell: &Tetrahedron,
    corner: impl Fn(usize, usize) -> Corner,
) -> SmallVec<[[Corner; 3]; 2]> {
    let (faces, is_inside) = (cell.faces(), cell.values.map(|value| value <= 0.0));
    let mut triangles = SmallVec::new();
    let alike = |one: usize| {
        is_inside
            .iter()
            .filter(|&&other| other == is_inside[one])
            .count()
    };
    if let Some(lone) = (0..4).find(|&one| alike(one) == 1) {
        let [a, b, c] = faces[lone];
        triangles.push(if is_inside[lone] {
            [a, b, c].map(|outer| corner(lone, outer))
        } else {
            [a, c, b].map(|inner| corner(inner, lone))
        });
    } else if let Some(inner) = (0..4).find(|&one| is_inside[one] && alike(one) == 2) {
        let mut face = faces[inner];
        while !is_inside[face[0]] {
            face.rotate_left(1);
        }
        let [other, b, c] = face;
        let mut quad = [
            corner(inner, b),
            corner(inner, c),
            corner(other, c),
            corner(other, b),
        ];
        if quad[0].position.distance(quad[2].position) > quad[1].position.distance(quad[3].position)
        {
            quad.rotate_left(1);
        }
        triangles.extend([[quad[0], quad[1], quad[2]], [quad[0], quad[2], quad[3]]]);
    }
    triangles
}

impl Field<'_> {
    /// False position in its Illinois form, and bisection where that cannot be trusted.
    fn crossing(&self, [from, to]: [Vec3; 2], mut values: [f64; 2], precision: f64) -> Vec3 {
        let precision = precision * self.tolerance / from.distance(to);
        let (mut shares, mut last_side) = ([0.0, 1.0], 2);
        for iteration in 0..MOST_ITERATIONS {
            if shares[1] - shares[0] <= 2.0 * precision {
                break;
            }
            let guess = values[0] / (values[0] - values[1]);
            let guess = if guess.is_finite() && (iteration < 10 || iteration % 4 == 0) {
                guess
            } else {
                0.5
            };
            let share = shares[0] + guess * (shares[1] - shares[0]);
            let share = share.max(shares[0] + precision).min(shares[1] - precision);
            let value = self.formula.value_at(from + (to - from) * share);
            let side = if value <= 0.0 { 0 } else { 1 };
            if side == last_side {
                values[1 - side] /= 2.0;
            }
            (shares[side], values[side], last_side) = (share, value, side);
        }
        from + (to - from) * shares[0]
    }

    /// The surface, and the parts of the walls that are inside it.
    pub(super) fn sew(
        &self,
        lattice: &Lattice,
        cells: &[Tetrahedron],
    ) -> (Vec<Vec3>, Vec<Triangle>) {
        let (mut points, mut triangles, mut numbers) =
            (Vec::new(), Vec::new(), FxHashMap::default());
        for batch in cells.chunks(1 << 16) {
            let crossings = self.crossings(lattice, batch);
            let patches: Vec<_> = batch
                .par_iter()
                .flat_map_iter(|cell| patch(lattice, cell, &crossings))
                .collect();
            for (corners, wall) in patches {
                let corners @ [a, b, c] = corners.map(|corner| {
                    *numbers.entry(corner.ends).or_insert_with(|| {
                        points.push(corner.position);
                        points.len() as u32 - 1
                    })
                });
                triangles
                    .extend((a != b && b != c && c != a).then_some(Triangle { corners, wall }));
            }
        }
        (points, triangles)
    }

    /// Each is found once, though several cells share its edge.
    fn crossings(&self, lattice: &Lattice, cells: &[Tetrahedron]) -> Crossings {
        let mut edges = FxHashMap::default();
        for Tetrahedron { sites, values, .. } in cells {
            let corners =
                |is_inside| (0..4).filter(move |&corner| (values[corner] <= 0.0) == is_inside);
            for (inner, outer) in
                corners(true).flat_map(|inner| corners(false).map(move |outer| (inner, outer)))
            {
                edges.insert([sites[inner], sites[outer]], [values[inner], values[outer]]);
            }
        }
        edges
            .into_par_iter()
            .map(|(ends, values)| (ends, Corner::on_edge(self, lattice, ends, values)))
            .collect()
    }
}

fn patch(
    lattice: &Lattice,
    cell: &Tetrahedron,
    crossings: &Crossings,
) -> SmallVec<[([Corner; 3], Option<u8>); 4]> {
    let corner = |inner: usize, outer: usize| crossings[&[cell.sites[inner], cell.sites[outer]]];
    let mut patch: SmallVec<_> = surface_in(cell, corner)
        .into_iter()
        .map(|corners| (corners, None))
        .collect();
    for face @ [a, b, c] in cell.faces() {
        let Some(wall) = lattice.wall_of(face.map(|corner| cell.sites[corner])) else {
            continue;
        };
        let mut outline = SmallVec::<[Corner; 4]>::new();
        for [from, to] in [[a, b], [b, c], [c, a]] {
            let [starts_inside, ends_inside] = [from, to].map(|end| cell.values[end] <= 0.0);
            outline.extend(starts_inside.then(|| Corner::at(lattice, cell.sites[from])));
            if starts_inside != ends_inside {
                outline.push(if starts_inside {
                    corner(from, to)
                } else {
                    corner(to, from)
                });
            }
        }
        let fan = outline
            .windows(2)
            .skip(1)
            .map(|pair| [outline[0], pair[0], pair[1]]);
        patch.extend(fan.map(|corners| (corners, Some(wall))));
    }
    patch
}
