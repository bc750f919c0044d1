//! One attempt at the true vertices, edges and faces of a workpiece, and who is to blame where it fails.

use std::collections::BTreeSet;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::carriers::{Carrier, Carriers};
use super::recognition::Course;
use super::workpiece::Workpiece;
use super::{Path, Precision, outline};
use crate::brep::Topology;
use crate::geometry::{Chart, Curve};
use crate::math::{Jagged, Vec3};

/// The cosine of the angle by which an edge that has no path must turn at a point, for that to be a corner.
const KINK: f64 = 0.85;

pub struct Solution {
    pub vertices: Vec<Vec3>,
    /// Each is there, if there are no faults.
    pub paths: Vec<Option<Path>>,
    pub senses: Vec<bool>,
    pub faults: Vec<Suspects>,
    /// The greatest distance from a vertex to one of its surfaces.
    pub miss: f64,
}

/// What could give way to mend a fault.
#[derive(Default)]
pub struct Suspects {
    /// Points that could become vertices.
    pub kinks: BTreeSet<u32>,
    pub origins: BTreeSet<u32>,
    /// Edges with a curve of their own.
    pub edges: BTreeSet<u32>,
}

impl Suspects {
    pub fn is_empty(&self) -> bool {
        self.kinks.is_empty() && self.origins.is_empty() && self.edges.is_empty()
    }

    pub fn add(&mut self, other: Self) {
        self.kinks.extend(other.kinks);
        self.origins.extend(other.origins);
        self.edges.extend(other.edges);
    }

    /// Keeps only what is cheapest to lose.
    pub fn narrow(&mut self, workpiece: &Workpiece) {
        let area = |origin: &&u32| workpiece.areas[**origin as usize];
        let smallest = self
            .origins
            .iter()
            .min_by(|a, b| area(a).total_cmp(&area(b)))
            .copied();
        if !self.kinks.is_empty() || smallest.is_some() {
            self.edges.clear();
            self.origins = smallest
                .into_iter()
                .filter(|_| self.kinks.is_empty())
                .collect();
        }
    }

    /// Takes in the curved neighbours of its origins.
    pub fn widen(&mut self, workpiece: &Workpiece, topology: &Topology) {
        let mut more = Vec::new();
        for coedges in topology.edge_coedges.iter() {
            let origins = coedges
                .iter()
                .map(|coedge| workpiece.origin(topology, coedge.face));
            if origins.clone().any(|origin| self.origins.contains(&origin)) {
                more.extend(origins.filter(|&origin| workpiece.charts[origin as usize].is_some()));
            }
        }
        self.origins.extend(more);
    }
}

impl Solution {
    pub fn find(workpiece: &Workpiece, topology: &Topology, precision: Precision) -> Self {
        let ends = (0..)
            .zip(&topology.edge_vertices)
            .flat_map(|(edge, ends)| ends.map(|vertex| (vertex, edge)));
        let vertex_edges = Jagged::collect(topology.vertex_points.len(), ends);
        let mut solver = Solver {
            workpiece,
            topology,
            precision,
            vertex_edges,
            carriers: Vec::new(),
            vertices: Vec::new(),
        };
        let [vertices, edges, faces] = [
            topology.vertex_points.len(),
            topology.edge_vertices.len(),
            topology.face_triangles.len(),
        ]
        .map(|count| (0..count as u32).into_par_iter());
        solver.carriers = edges.clone().map(|edge| solver.carriers_of(edge)).collect();
        solver.vertices = vertices
            .clone()
            .map(|vertex| solver.settle(vertex))
            .collect();
        let paths: Vec<Option<Path>> = edges.clone().map(|edge| solver.path_of(edge)).collect();
        let senses: Vec<bool> = faces.clone().map(|face| solver.sense_of(face)).collect();

        let mut faults: Vec<Suspects> = vertices
            .filter(|&vertex| solver.is_lost(vertex))
            .map(|vertex| solver.at_vertex(vertex))
            .collect();
        faults.par_extend(
            edges
                .filter(|&edge| paths[edge as usize].is_none())
                .filter_map(|edge| solver.of_pathless(edge)),
        );
        faults.par_extend(
            faces.flat_map_iter(|face| solver.check(face, &paths, senses[face as usize])),
        );
        let miss = solver
            .vertices
            .iter()
            .map(|vertex| vertex.1)
            .fold(0.0, f64::max);
        Self {
            miss,
            vertices: solver.vertices.into_iter().map(|vertex| vertex.0).collect(),
            paths,
            senses,
            faults,
        }
    }
}

struct Solver<'a> {
    workpiece: &'a Workpiece,
    topology: &'a Topology,
    precision: Precision,
    vertex_edges: Jagged<u32>,
    /// Of each edge. `None` if its own curve has no closed form.
    carriers: Vec<Option<Carriers<'a>>>,
    /// Each with its miss.
    vertices: Vec<(Vec3, f64)>,
}

impl<'a> Solver<'a> {
    fn place(&self, point: u32) -> Vec3 {
        self.workpiece
            .poles
            .get(&point)
            .copied()
            .unwrap_or(self.workpiece.complex.points[point as usize])
    }

    fn chain(&self, edge: u32) -> SmallVec<[Vec3; 2]> {
        self.topology.edge_points[edge as usize]
            .iter()
            .map(|&point| self.place(point))
            .collect()
    }

    fn faces_of(&self, edge: u32) -> impl Iterator<Item = u32> {
        self.topology.edge_coedges[edge as usize]
            .iter()
            .map(|coedge| coedge.face)
    }

    fn curve_of(&self, edge: u32) -> Option<&'a Curve> {
        let curve = &self.workpiece.complex.wire_attributes
            [self.topology.edge_styles[edge as usize]? as usize]
            .curve;
        (*curve != Curve::Straight).then_some(curve)
    }

    fn carriers_of(&self, edge: u32) -> Option<Carriers<'a>> {
        let carrier = |face: u32| match self.workpiece.chart(self.topology, face) {
            Some(chart) => Carrier::Face(chart),
            None => Carrier::Plane(self.workpiece.plane(self.topology, face)),
        };
        let mut carriers = Carriers(self.faces_of(edge).map(carrier).collect());
        let has_two_surfaces = self.topology.edge_surfaces[edge as usize].is_some();
        match self.curve_of(edge) {
            Some(curve) if !(has_two_surfaces && carriers.are_flat()) => {
                carriers.add_curve(curve, &self.chain(edge))?
            }
            None if !has_two_surfaces && carriers.are_flat() => {
                carriers.add_curve(&Curve::Straight, &self.chain(edge))?
            }
            _ => {}
        }
        Some(carriers)
    }

    fn settle(&self, vertex: u32) -> (Vec3, f64) {
        let all = self.vertex_edges[vertex as usize]
            .iter()
            .filter_map(|&edge| self.carriers[edge as usize].as_ref());
        let point = self.topology.vertex_points[vertex as usize];
        if all.clone().all(Carriers::are_flat) {
            return (self.workpiece.complex.points[point as usize], 0.0);
        }
        Carriers(
            all.flat_map(|carriers| carriers.0.iter().cloned())
                .collect(),
        )
        .settle(self.place(point), self.precision)
    }

    fn is_lost(&self, vertex: u32) -> bool {
        self.vertices[vertex as usize].1 > self.precision.gap
    }

    fn path_of(&self, edge: u32) -> Option<Path> {
        let ends = self.topology.edge_vertices[edge as usize];
        let [from, to] = ends.map(|vertex| self.vertices[vertex as usize]);
        let carriers = self.carriers[edge as usize]
            .as_ref()
            .filter(|_| !ends.iter().any(|&end| self.is_lost(end)))?;
        let chain = if carriers.are_flat() {
            ends.map(|end| self.faceted(end)).into()
        } else {
            self.chain(edge)
        };
        let allowance = self.precision.fit.max(2.0 * from.1.max(to.1));
        Course {
            carriers,
            chain: &chain,
            ends: [from.0, to.0],
            is_closed: ends[0] == ends[1],
            allowance,
            precision: self.precision,
        }
        .path()
    }

    fn faceted(&self, vertex: u32) -> Vec3 {
        self.workpiece.complex.points[self.topology.vertex_points[vertex as usize] as usize]
    }

    fn sense_of(&self, face: u32) -> bool {
        let (complex, Some(chart)) = (
            &self.workpiece.complex,
            self.workpiece.chart(self.topology, face),
        ) else {
            return true;
        };
        let triangles = &self.topology.face_triangles[face as usize];
        let agreement = |&triangle: &u32| {
            let (foot, plane) = (
                chart.foot(complex.middle_of(triangle as usize))?,
                self.topology.plane_of(complex, triangle as usize),
            );
            Some(foot.normal.dot(plane.normal) * complex.area_of(triangle as usize))
        };
        triangles
            .iter()
            .step_by(triangles.len().div_ceil(8))
            .filter_map(agreement)
            .sum::<f64>()
            > 0.0
    }

    fn check(&self, face: u32, paths: &[Option<Path>], sense: bool) -> Vec<Suspects> {
        let loops = self.topology.face_loops[face as usize].iter();
        let edges = loops
            .flat_map(|&each| &self.topology.loops[each as usize])
            .map(|coedge| coedge.edge);
        let chart = self.workpiece.chart(self.topology, face);
        let is_as_faceted = |edge: u32| {
            let ends =
                self.topology.edge_vertices[edge as usize].map(|vertex| self.faceted(vertex));
            matches!(paths[edge as usize], Some(Path::Line(found)) if found == ends)
        };
        if edges.clone().any(|edge| paths[edge as usize].is_none())
            || (chart.is_none() && edges.clone().all(is_as_faceted))
        {
            return Vec::new();
        }
        let flat = Chart::Flat(self.workpiece.plane(self.topology, face));
        let faults = outline::check(
            self.topology,
            paths,
            face,
            chart.unwrap_or(&flat),
            sense,
            self.precision.gap,
        );
        let blame = |edges: Vec<u32>| {
            let mut suspects = Suspects::default();
            edges
                .into_iter()
                .for_each(|edge| suspects.add(self.along_and_beyond(edge)));
            suspects
                .origins
                .extend(chart.map(|_| self.workpiece.origin(self.topology, face)));
            suspects
        };
        faults
            .into_iter()
            .map(blame)
            .filter(|suspects| !suspects.is_empty())
            .collect()
    }

    fn along(&self, edge: u32) -> Suspects {
        let curved = self
            .faces_of(edge)
            .filter(|&face| self.workpiece.chart(self.topology, face).is_some());
        let origins: BTreeSet<u32> = curved
            .map(|face| self.workpiece.origin(self.topology, face))
            .collect();
        let is_curved = self.carriers[edge as usize]
            .as_ref()
            .is_none_or(|carriers| origins.is_empty() && !carriers.are_flat());
        let edges = self
            .curve_of(edge)
            .filter(|_| is_curved)
            .map(|_| edge)
            .into_iter()
            .collect();
        Suspects {
            origins,
            edges,
            kinks: BTreeSet::new(),
        }
    }

    fn at_vertex(&self, vertex: u32) -> Suspects {
        let mut suspects = Suspects::default();
        self.vertex_edges[vertex as usize]
            .iter()
            .for_each(|&edge| suspects.add(self.along(edge)));
        suspects
    }

    /// What is curved along an edge, and what has moved its ends.
    fn along_and_beyond(&self, edge: u32) -> Suspects {
        let mut suspects = self.along(edge);
        for vertex in self.topology.edge_vertices[edge as usize] {
            if self.vertices[vertex as usize].0 != self.faceted(vertex) {
                suspects.add(self.at_vertex(vertex));
            }
        }
        suspects
    }

    /// `None` if the fault is a vertex's.
    fn of_pathless(&self, edge: u32) -> Option<Suspects> {
        if self.topology.edge_vertices[edge as usize]
            .iter()
            .any(|&vertex| self.is_lost(vertex))
        {
            return None;
        }
        let chain = self.chain(edge);
        let bend = |index: &usize| {
            (chain[*index] - chain[index - 1])
                .normalize_or_zero()
                .dot((chain[index + 1] - chain[*index]).normalize_or_zero())
        };
        let is_settled = |index: &usize| {
            self.carriers[edge as usize]
                .as_ref()
                .is_some_and(|it| it.miss(chain[*index]) <= self.precision.gap)
        };
        let kinks = (1..chain.len() - 1).filter(|index| bend(index) < KINK && is_settled(index));
        let kinks = kinks
            .map(|index| self.topology.edge_points[edge as usize][index])
            .collect();
        Some(Suspects {
            kinks,
            ..self.along_and_beyond(edge)
        })
    }
}
