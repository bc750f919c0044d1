//! A union of finished solids that do not touch. It is its operands side by side, and needs no
//! arrangement.

use rayon::prelude::*;

use super::{Csg, CsgNode, Geometry, Leaf, Operator, place};
use crate::brep::{Brep, Complex};
use crate::math::{Bounds, Bvh, DisjointSets, Vec3, ray_crossing, resolution_of};

/// In resolutions. Solids that come nearer than this are left to the arrangement and its weld.
const CLEARANCE: f64 = 1024.0;
/// Up to this many pairs of triangles are tested one by one.
const FEW_PAIRS: usize = 256;
/// The search gives up after this many steps for each triangle, which keeps it linear.
const STEPS_PER_TRIANGLE: usize = 200;

/// The union, if `csg` is one of plain solids that surely neither touch nor contain each other.
pub fn union_of(csg: &Csg) -> Option<Complex> {
    let mut leaves = Vec::new();
    for node in &csg.nodes {
        match node {
            CsgNode::Operation(Operator::Union, _) => {}
            CsgNode::Leaf(leaf) => match &leaf.geometry {
                Geometry::Brep(shape) if shape.is_resolved() => leaves.push((leaf, &**shape)),
                _ => return None,
            },
            CsgNode::Operation(..) => return None,
        }
    }
    let solids: Vec<PlacedSolid> = leaves.par_iter().map(PlacedSolid::new).collect();
    let all = solids.iter().map(|solid| solid.bounds);
    let clearance = CLEARANCE * resolution_of(&all.clone().fold(Bounds::EMPTY, Bounds::union));
    let triangle_count: usize = solids.iter().map(|solid| solid.triangles.len()).sum();
    let mut search = ContactSearch {
        clearance,
        steps_left: STEPS_PER_TRIANGLE * triangle_count,
    };
    let boxes = Bvh::new(all.map(|bounds| bounds.padded(clearance)));
    for (index, solid) in solids.iter().enumerate() {
        let mut is_apart = true;
        boxes.overlapping(&solid.bounds, |other| {
            let other = other as usize;
            is_apart = is_apart && (other <= index || search.are_apart([solid, &solids[other]]));
        });
        is_apart.then_some(())?;
    }

    let placed = leaves
        .par_iter()
        .map(|(leaf, shape)| place::placed(shape.complex(), &leaf.placement, &leaf.attributes));
    let placed = placed.collect::<Vec<_>>().into_iter();
    placed.reduce(Complex::beside)
}

struct PlacedSolid<'a> {
    points: Vec<Vec3>,
    triangles: &'a [[u32; 3]],
    bounds: Bounds,
}

impl<'a> PlacedSolid<'a> {
    fn new(&(leaf, shape): &(&Leaf, &'a Brep)) -> Self {
        let complex = shape.complex();
        let place = |&point: &Vec3| leaf.placement.transform_point3(point);
        let points: Vec<Vec3> = complex.points.iter().map(place).collect();
        Self {
            bounds: Bounds::of(points.iter().copied()),
            triangles: &complex.triangles,
            points,
        }
    }

    #[inline]
    fn corners(&self, triangle: u32) -> [Vec3; 3] {
        let [a, b, c] = self.triangles[triangle as usize];
        let at = |corner: u32| self.points[corner as usize];
        [at(a), at(b), at(c)]
    }

    /// The triangles whose boxes meet `window`, with those boxes.
    fn triangles_in(&self, window: &Bounds) -> Vec<BoxedTriangle> {
        let all = 0..self.triangles.len() as u32;
        let boxed = all.map(|triangle| (Bounds::of(self.corners(triangle)), triangle));
        boxed.filter(|it| it.0.overlaps(window)).collect()
    }

    /// A point of each connected part of the boundary.
    fn point_of_each_shell(&self) -> Vec<Vec3> {
        let mut shells = DisjointSets::new(self.points.len());
        for &[a, b, c] in self.triangles {
            shells.join(a, b);
            shells.join(a, c);
        }
        let firsts = (0..self.points.len() as u32).filter(|&point| shells.find(point) == point);
        firsts.map(|point| self.points[point as usize]).collect()
    }

    /// For a point that is clear of the boundary.
    fn contains(&self, point: Vec3) -> bool {
        let mut ray = Bounds::at(point);
        ray.max.z = f64::INFINITY;
        let near = self.triangles_in(&ray).into_iter();
        let crossings = near.map(|(_, triangle)| ray_crossing::<2>(point, self.corners(triangle)));
        crossings.sum::<i32>() != 0
    }
}

type BoxedTriangle = (Bounds, u32);

/// It builds no index and goes depth first, so solids that do touch cost only a few scans.
struct ContactSearch {
    clearance: f64,
    steps_left: usize,
}

impl ContactSearch {
    /// False if that is more than is left.
    fn spend(&mut self, steps: usize) -> bool {
        self.steps_left = self.steps_left.saturating_sub(steps);
        self.steps_left > 0
    }

    fn are_apart(&mut self, solids @ [first, second]: [&PlacedSolid; 2]) -> bool {
        let window = first.bounds.intersection(second.bounds);
        let window = window.padded(self.clearance);
        self.spend(first.triangles.len() + second.triangles.len())
            && self.are_apart_in(solids, solids.map(|it| it.triangles_in(&window)), window)
            && self.is_outside(first, second)
            && self.is_outside(second, first)
    }

    /// Boundaries that do not meet are each wholly inside the other solid, or outside it.
    fn is_outside(&mut self, solid: &PlacedSolid, other: &PlacedSolid) -> bool {
        let points = solid.point_of_each_shell().into_iter();
        let mut near = points.filter(|&point| other.bounds.contains(point));
        near.all(|point| self.spend(other.triangles.len()) && !other.contains(point))
    }

    /// Halves `window` until it holds few pairs of the `triangles`, which meet it.
    fn are_apart_in(
        &mut self,
        solids: [&PlacedSolid; 2],
        triangles: [Vec<BoxedTriangle>; 2],
        window: Bounds,
    ) -> bool {
        let ([own, others], clearance) = (&triangles, self.clearance);
        let (pairs, count) = (own.len() * others.len(), own.len() + others.len());
        if pairs > FEW_PAIRS {
            let axis = window.size().max_position();
            let (mut lower, mut upper) = (window, window);
            let middle = window.center()[axis];
            (lower.max[axis], upper.min[axis]) = (middle, middle);
            let halves = [lower, upper].map(|half| {
                let near = half.padded(clearance);
                let within = |all: &Vec<BoxedTriangle>| {
                    Vec::from_iter(all.iter().copied().filter(|it| it.0.overlaps(&near)))
                };
                (triangles.each_ref().map(within), half)
            });
            // Triangles that are larger than the window are not separated by dividing it.
            let pairs_in = |([own, others], _): &([Vec<_>; 2], _)| own.len() * others.len();
            if 2 * halves.iter().map(pairs_in).sum::<usize>() <= 3 * pairs {
                let mut halves = halves.into_iter();
                return self.spend(count)
                    && halves.all(|(near, half)| self.are_apart_in(solids, near, half));
            }
        }
        self.spend(pairs / 8)
            && own.iter().all(|&(bounds, triangle)| {
                let (bounds, corners) = (bounds.padded(clearance), solids[0].corners(triangle));
                let mut near = others.iter().filter(|other| other.0.overlaps(&bounds));
                near.all(|other| are_separated([corners, solids[1].corners(other.1)], clearance))
            })
    }
}

/// The separating-axis test of two triangles. False if they are within `clearance`, or in doubt.
fn are_separated(triangles: [[Vec3; 3]; 2], clearance: f64) -> bool {
    let separates = |axis: Vec3| {
        let [own, other] =
            triangles.map(|[a, b, c]| Vec3::new(a.dot(axis), b.dot(axis), c.dot(axis)));
        let gap =
            (own.min_element() - other.max_element()).max(other.min_element() - own.max_element());
        gap > clearance * axis.abs().element_sum()
    };
    let sides = triangles.map(|[a, b, c]| [b - a, c - b, a - c]);
    let normals = sides.map(|sides| sides[0].cross(sides[1]));
    // The normals; then across each side within its plane, and across each pair of sides.
    normals.into_iter().any(separates)
        || (0..2).any(|own| {
            sides[own]
                .iter()
                .any(|side| separates(side.cross(normals[own])))
        })
        || sides[0]
            .iter()
            .any(|own| sides[1].iter().any(|other| separates(own.cross(*other))))
}
