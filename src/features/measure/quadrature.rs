//! Integration over curved patches and arcs that are known only by their points.
//!
//! A patch is sampled at Gauss-Lobatto nodes, and its derivatives are those of the polynomial through
//! them, as in the spectral element method. With `N` nodes a side the error falls as the power
//! `2N - 2` of the angle that the patch turns through, so one that turns too far is halved.

use std::array::from_fn;

use crate::math::Vec3;

/// At the apex of a cone no patch is ever flat enough.
const MAX_HALVINGS: usize = 10;

/// On the interval from 0 to 1.
pub struct Rule<const N: usize> {
    nodes: [f64; N],
    weights: [f64; N],
    /// Takes the values at the nodes to the derivatives there.
    differentiation: [[f64; N]; N],
}

/// The part of a surface that one node stands for.
pub struct Element {
    pub point: Vec3,
    /// The unit normal of the true surface.
    pub normal: Vec3,
    /// Along the normal, or against it where the patch is folded over.
    pub area: Vec3,
}

/// A ruled surface, projected onto a true one.
pub struct Patch<'a> {
    /// The ends of the ruling at each fraction.
    pub ruling: &'a dyn Fn(f64) -> [Vec3; 2],
    /// Gives a point of the true surface, and the normal there.
    pub project: &'a dyn Fn(Vec3) -> (Vec3, Vec3),
    /// A smaller sagitta is not a bend.
    pub noise: f64,
}

/// The fractions across the rulings, and along them.
type Window = [[f64; 2]; 2];
type Grid<const N: usize> = [[(Vec3, Vec3); N]; N];

const WHOLE: Window = [[0.0, 1.0]; 2];

impl Rule<3> {
    pub fn simpson() -> Self {
        Self::new([0.0, 0.5, 1.0], [1.0, 4.0, 1.0].map(|it| it / 6.0))
    }
}

impl Rule<5> {
    pub fn lobatto() -> Self {
        let inner = (3.0f64 / 7.0).sqrt() / 2.0;
        Self::new(
            [0.0, 0.5 - inner, 0.5, 0.5 + inner, 1.0],
            [9.0, 49.0, 64.0, 49.0, 9.0].map(|it| it / 180.0),
        )
    }
}

impl<const N: usize> Rule<N> {
    fn new(nodes: [f64; N], weights: [f64; N]) -> Self {
        // The barycentric form of Lagrange's polynomial (Berrut and Trefethen 2004). The diagonal is
        // not needed, since values are taken relative to the node's own.
        let products: [f64; N] = from_fn(|own| {
            let others = (0..N).filter(|&other| other != own);
            others.map(|other| nodes[own] - nodes[other]).product()
        });
        let entry = |own: usize, other: usize| match nodes[own] - nodes[other] {
            0.0 => 0.0,
            apart => products[own] / products[other] / apart,
        };
        Self {
            nodes,
            weights,
            differentiation: from_fn(|own| from_fn(|other| entry(own, other))),
        }
    }

    fn derivative(&self, points: [Vec3; N], node: usize) -> Vec3 {
        let terms = points.iter().zip(self.differentiation[node]);
        terms.map(|(point, it)| (point - points[node]) * it).sum()
    }

    /// About the angle that the most curved of some lines of nodes turns through.
    fn bend(&self, lines: impl Iterator<Item = [Vec3; N]>, noise: f64) -> f64 {
        let (mut sagitta, mut chord) = (0.0f64, 0.0f64);
        for line in lines {
            let (from, to) = (line[0], line[N - 1]);
            chord = chord.max(from.distance(to));
            for (point, node) in line.into_iter().zip(self.nodes) {
                sagitta = sagitta.max(point.distance(from.lerp(to, node)));
            }
        }
        if sagitta > noise {
            8.0 * sagitta / chord
        } else {
            0.0
        }
    }

    fn fractions(&self, [from, to]: [f64; 2]) -> [f64; N] {
        self.nodes.map(|node| from + (to - from) * node)
    }

    /// The nodes, and the bend across the rulings and along them.
    fn sample(&self, patch: &Patch, [across, along]: Window) -> (Grid<N>, [f64; 2]) {
        let grid = self.fractions(across).map(|fraction| {
            let [from, to] = (patch.ruling)(fraction);
            (self.fractions(along)).map(|it| (patch.project)(from * (1.0 - it) + to * it))
        });
        let columns: [_; N] = from_fn(|column| grid.map(|row| row[column]));
        let bends = [columns, grid].map(|lines| {
            // A line that winds about a long cylinder is nearly straight, but its normals turn. Those
            // at its ends are left out where they can be, since an apex has none.
            let (first, last) = if N > 3 { (1, N - 2) } else { (0, N - 1) };
            let has_length = |it: &&[(Vec3, Vec3); N]| it[0].0.distance(it[N - 1].0) > patch.noise;
            let turns = lines
                .iter()
                .filter(has_length)
                .map(|it| it[first].1.distance(it[last].1));
            let turn = turns.fold(0.0, f64::max) / (self.nodes[last] - self.nodes[first]);
            let points = lines.iter().map(|line| line.map(|node| node.0));
            self.bend(points, patch.noise).max(turn)
        });
        (grid, bends)
    }

    fn visit_nodes(&self, grid: &Grid<N>, visit: &mut dyn FnMut(Element)) {
        for (row, nodes) in grid.iter().enumerate() {
            for (column, &(point, normal)) in nodes.iter().enumerate() {
                let across = self.derivative(from_fn(|row| grid[row][column].0), row);
                let along = self.derivative(nodes.map(|node| node.0), column);
                visit(Element {
                    point,
                    normal,
                    area: across.cross(along) * (self.weights[row] * self.weights[column]),
                });
            }
        }
    }

    /// Visits the elements of a patch, unless it bends by more than `max_bend`. Says whether it did.
    pub fn try_patch(&self, patch: &Patch, max_bend: f64, visit: &mut dyn FnMut(Element)) -> bool {
        let (grid, bends) = self.sample(patch, WHOLE);
        let is_flat = bends[0].max(bends[1]) <= max_bend;
        if is_flat {
            self.visit_nodes(&grid, visit);
        }
        is_flat
    }

    /// Visits the elements of a patch, in pieces that bend by no more than `max_bend`.
    pub fn patch(&self, patch: &Patch, max_bend: f64, visit: &mut dyn FnMut(Element)) {
        let mut pending = vec![(WHOLE, 0)];
        while let Some((window, depth)) = pending.pop() {
            let (grid, bends) = self.sample(patch, window);
            let axis = usize::from(bends[1] > bends[0]);
            if bends[axis] <= max_bend || depth == MAX_HALVINGS {
                self.visit_nodes(&grid, visit);
                continue;
            }
            for end in 0..2 {
                let mut half = window;
                half[axis][end] = window[axis][0].midpoint(window[axis][1]);
                pending.push((half, depth + 1));
            }
        }
    }

    /// Visits points of an arc from 0 to 1, each with the length that it stands for.
    pub fn arc(
        &self,
        arc: impl Fn(f64) -> Vec3,
        [max_bend, noise]: [f64; 2],
        mut visit: impl FnMut(Vec3, f64),
    ) {
        let mut pending = vec![([0.0, 1.0], 0)];
        while let Some((range @ [from, to], depth)) = pending.pop() {
            let points = self.fractions(range).map(&arc);
            if self.bend([points].into_iter(), noise) > max_bend && depth < MAX_HALVINGS {
                let middle = from.midpoint(to);
                pending.extend([[from, middle], [middle, to]].map(|half| (half, depth + 1)));
                continue;
            }
            for (node, weight) in self.weights.into_iter().enumerate() {
                visit(
                    points[node],
                    weight * self.derivative(points, node).length(),
                );
            }
        }
    }
}
