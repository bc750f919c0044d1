//! Marching tetrahedra: the triangles in each cell, joined into a closed surface.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::ScalarField;
use super::lattice::{Lattice, LatticePoint, Tetrahedron};
use crate::math::Vec3;

/// In tolerances: how near the surface a vertex is put, and how near it a lattice point must be to
/// serve as one.
const PRECISION: f64 = 1e-9;
const SNAP_DISTANCE: f64 = 1e-5;
/// The same for a vertex that only serves to judge a cell.
const ROUGH_PRECISION: f64 = 0.01;
const MAX_ITERATIONS: usize = 64;

#[derive(Clone, Copy)]
pub struct SurfaceVertex {
    /// The inner and outer end of the edge that it is on, or twice the lattice point that it is at.
    ends: [LatticePoint; 2],
    pub position: Vec3,
}

/// By the inner and outer end of their edges.
type Crossings = FxHashMap<[LatticePoint; 2], SurfaceVertex>;

#[derive(Clone, Copy)]
pub struct SurfaceTriangle {
    pub corners: [u32; 3],
    /// As [`Lattice::wall_of`] numbers it. `None` on the formula's own surface.
    pub wall: Option<u8>,
}

impl SurfaceVertex {
    /// Where the surface crosses from the corner `inner` of `cell` to `outer`, roughly.
    pub fn between(
        field: &ScalarField,
        lattice: &Lattice,
        cell: &Tetrahedron,
        inner: usize,
        outer: usize,
    ) -> Self {
        let ends = [cell.nodes[inner], cell.nodes[outer]];
        let values = [cell.values[inner], cell.values[outer]];
        Self {
            ends,
            position: field.crossing(
                ends.map(|node| lattice.position(node)),
                values,
                ROUGH_PRECISION,
            ),
        }
    }

    fn on_edge(
        field: &ScalarField,
        lattice: &Lattice,
        ends: [LatticePoint; 2],
        values: [f64; 2],
    ) -> Self {
        let points = ends.map(|node| lattice.position(node));
        let position = field.crossing(points, values, PRECISION);
        match (0..2).find(|&end| points[end].distance(position) <= SNAP_DISTANCE * field.tolerance)
        {
            Some(end) => Self::at(lattice, ends[end]),
            None => Self { ends, position },
        }
    }

    fn at(lattice: &Lattice, node: LatticePoint) -> Self {
        Self {
            ends: [node; 2],
            position: lattice.position(node),
        }
    }
}

/// The patch of the surface in `cell`. `corner` gives the point between an inner and an outer
/// corner.
pub fn surface_in(
    cell: &Tetrahedron,
    corner: impl Fn(usize, usize) -> SurfaceVertex,
) -> SmallVec<[[SurfaceVertex; 3]; 2]> {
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

impl ScalarField<'_> {
    /// Finds the root on an edge by regula falsi (the Illinois variant), falling back to bisection.
    fn crossing(&self, [from, to]: [Vec3; 2], mut values: [f64; 2], precision: f64) -> Vec3 {
        let precision = precision * self.tolerance / from.distance(to);
        let (mut fractions, mut last_side) = ([0.0, 1.0], 2);
        for iteration in 0..MAX_ITERATIONS {
            if fractions[1] - fractions[0] <= 2.0 * precision {
                break;
            }
            let guess = values[0] / (values[0] - values[1]);
            let guess = if guess.is_finite() && (iteration < 10 || iteration % 4 == 0) {
                guess
            } else {
                0.5
            };
            let fraction = fractions[0] + guess * (fractions[1] - fractions[0]);
            let fraction = fraction
                .max(fractions[0] + precision)
                .min(fractions[1] - precision);
            let value = self.formula.value_at(from + (to - from) * fraction);
            let side = if value <= 0.0 { 0 } else { 1 };
            if side == last_side {
                values[1 - side] /= 2.0;
            }
            (fractions[side], values[side], last_side) = (fraction, value, side);
        }
        from + (to - from) * fractions[0]
    }

    /// The surface, and the parts of the walls that are inside it.
    pub(super) fn polygonize(
        &self,
        lattice: &Lattice,
        cells: &[Tetrahedron],
    ) -> (Vec<Vec3>, Vec<SurfaceTriangle>) {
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
                triangles.extend(
                    (a != b && b != c && c != a).then_some(SurfaceTriangle { corners, wall }),
                );
            }
        }
        (points, triangles)
    }

    /// Each is found once, though several cells share its edge.
    fn crossings(&self, lattice: &Lattice, cells: &[Tetrahedron]) -> Crossings {
        let mut edges = FxHashMap::default();
        for Tetrahedron { nodes, values, .. } in cells {
            let corners =
                |is_inside| (0..4).filter(move |&corner| (values[corner] <= 0.0) == is_inside);
            for (inner, outer) in
                corners(true).flat_map(|inner| corners(false).map(move |outer| (inner, outer)))
            {
                edges.insert([nodes[inner], nodes[outer]], [values[inner], values[outer]]);
            }
        }
        edges
            .into_par_iter()
            .map(|(ends, values)| (ends, SurfaceVertex::on_edge(self, lattice, ends, values)))
            .collect()
    }
}

fn patch(
    lattice: &Lattice,
    cell: &Tetrahedron,
    crossings: &Crossings,
) -> SmallVec<[([SurfaceVertex; 3], Option<u8>); 4]> {
    let corner = |inner: usize, outer: usize| crossings[&[cell.nodes[inner], cell.nodes[outer]]];
    let mut patch: SmallVec<_> = surface_in(cell, corner)
        .into_iter()
        .map(|corners| (corners, None))
        .collect();
    for face @ [a, b, c] in cell.faces() {
        let Some(wall) = lattice.wall_of(face.map(|corner| cell.nodes[corner])) else {
            continue;
        };
        let mut outline = SmallVec::<[SurfaceVertex; 4]>::new();
        for [from, to] in [[a, b], [b, c], [c, a]] {
            let [starts_inside, ends_inside] = [from, to].map(|end| cell.values[end] <= 0.0);
            outline.extend(starts_inside.then(|| SurfaceVertex::at(lattice, cell.nodes[from])));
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
