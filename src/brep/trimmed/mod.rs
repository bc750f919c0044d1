//! The trimmed form: a shape on its true surfaces and curves, with the topology of its
//! tessellation.
//!
//! Vertices are projected onto the surfaces that meet there, edge curves are found between them,
//! and each face's loops are checked in its chart. Features of the facets that are degenerate in
//! the true shape, as at a tangency, are repaired. Where the topology still does not carry over, a
//! suspect face falls back to its planar facets, and its neighbours are trimmed against those. This
//! terminates, because facets always fit.
//!
//! The *carriers* of a vertex or an edge are the surfaces and curves that it must lie on.
//!
//! Each module imports only those above it, and none imports this one.
//!
//! | Module | Its job |
//! |---|---|
//! | `precision` | the tolerances |
//! | `periodic` | angles from a seam |
//! | `pole_hit` | the facet under a sphere's pole |
//! | `chart_choice` | where a face's poles and seams go |
//! | `working_mesh` | the facets, with each one's source and chart |
//! | `splitting` | inserts points in edges and triangles |
//! | `poles` | makes poles vertices |
//! | `seams` | makes seams edges |
//! | `carriers` | projects a point onto several surfaces at once |
//! | `edge_problem` | what is known of an edge before that |
//! | `ellipse_fit` | the ellipse through five points |
//! | `fitting` | fits a cubic spline to an edge |
//! | `recognition` | finds the simplest curve for an edge |
//! | `pcurve` | edge curves in a face's parameter space |
//! | `loop_check` | checks a face's loops there |
//! | `tangency` | finds where curves touch, and where surfaces do |
//! | `true_cells` | the true vertices and edges of a mesh |
//! | `contraction` | contracts mesh edges to points |
//! | `repair` | removes degenerate features from the mesh |
//! | `degeneracy` | finds those features |
//! | `fallback` | what is given up after a failure |
//! | `attempt` | one pass over all vertices, edges and faces |
//! | `recovery` | repeats that with repairs and other seams |
//! | `bending` | turns the end of an edge curve |
//! | `cusps` | keeps nearly tangent edges from crossing |
//! | `isocurve_cut` | cuts faces along isocurves |
//! | `division` | divides faces that touch themselves |
//! | `warnings` | tells what was given up |
//! | `shape` | the form without seams, from which a shape is tessellated again |
//! | `seamless` | recovers that form |

mod attempt;
mod bending;
mod carriers;
mod chart_choice;
mod contraction;
mod cusps;
mod degeneracy;
mod division;
mod edge_problem;
mod ellipse_fit;
mod fallback;
mod fitting;
mod isocurve_cut;
mod loop_check;
mod pcurve;
mod periodic;
mod pole_hit;
mod poles;
mod precision;
mod recognition;
mod recovery;
mod repair;
mod seamless;
mod seams;
mod shape;
mod splitting;
mod tangency;
mod true_cells;
mod warnings;
mod working_mesh;

use rustc_hash::FxHashSet;

pub use seamless::Curves;
pub use shape::{Support, TrimmedEdge, TrimmedFace, TrimmedShape};
pub use warnings::{list_of, near};

use self::cusps::Cusps;
use self::loop_check::ChartBoundary;
use self::recovery::{Recovery, Solution};
use self::warnings::Fallbacks;
use self::working_mesh::WorkingMesh;
use crate::brep::{
    Brep, Coedge, Complex, EdgeId, FaceAttributes, FaceId, PointId, Tags, Topology, VertexId,
};
use crate::geometry::{Chart, EdgeCurve};
use crate::math::{IdVec, Plane, Vec3};

/// For this many rounds only the cheapest suspect of each failure falls back, and for as many again
/// all of them do. After that their neighbours do too, so that a long chain of failures costs few
/// rounds.
const CAUTIOUS_ROUNDS: usize = 4;

/// How many other sets of seams are tried before the first face falls back.
const SEAM_TRIES: usize = 3;

/// A bug in geomc: even with every face as planar facets, the shape has no trimmed form.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("the edges of the shape's facets cannot be traced")]
pub struct TrimError;

/// A BRep of trimmed surfaces. Its vectors are indexed by the cells of `topology`.
pub struct Trimmed {
    mesh: WorkingMesh,
    pub topology: Topology,
    pub vertices: IdVec<VertexId, Vec3>,
    /// Each runs from its edge's first vertex to its second.
    pub curves: IdVec<EdgeId, EdgeCurve>,
    /// Whether each face's front is the side that its chart's normal points to.
    pub senses: IdVec<FaceId, bool>,
    /// No vertex or edge is further than this from its surfaces.
    pub uncertainty: f64,
    /// The vertices next to which two edges of a face cross, or may seem to.
    pub crossings: Vec<Vec3>,
    /// How many of the mesh's isolated vertices are the shape's own. The rest are poles and corners.
    given_isolated_vertices: usize,
    fallbacks: Fallbacks,
    /// Features this near each other touch.
    gap: f64,
}

impl Trimmed {
    pub fn of(shape: &Brep) -> Result<Self, TrimError> {
        let (recovery, solution) = Self::solve(shape)?;
        Ok(Self::of_solution(shape, &recovery, solution))
    }

    /// As [`Self::of`], but a face is in several parts if a CAD program would take its loops to
    /// cross where they touch.
    pub fn divided(shape: &Brep) -> Result<Self, TrimError> {
        let (recovery, solution) = Self::solve(shape)?;
        let (solution, contacts) = division::divide(solution, recovery.precision);
        let mut trimmed = Self::of_solution(shape, &recovery, solution);
        trimmed.crossings.extend(contacts);
        Ok(trimmed)
    }

    /// A solution with no failures, and what was given up for it.
    fn solve(shape: &Brep) -> Result<(Recovery<'_>, Solution), TrimError> {
        let mut recovery = Recovery::new(shape);
        let (mut solution, mut round) = (recovery.solve(SEAM_TRIES), 0);
        while !solution.failures().is_empty() {
            // Choose what falls back: little at first, and more with each round.
            let (before, mut failures) = (recovery.losses.len(), solution.attempt.failures);
            if round < CAUTIOUS_ROUNDS {
                let areas = face_areas(shape);
                failures
                    .iter_mut()
                    .for_each(|it| it.suspects.keep_cheapest(&areas));
            } else if round >= 2 * CAUTIOUS_ROUNDS {
                recovery.losses.add_neighbours(shape, &failures);
            }
            failures.into_iter().for_each(|it| recovery.losses.add(it));
            // With nothing left to give up, only a repair can be at fault.
            if recovery.losses.len() == before && !std::mem::take(&mut recovery.may_repair) {
                return Err(TrimError);
            }
            (solution, round) = (recovery.solve(0), round + 1);
        }
        Ok((recovery, solution))
    }

    /// The places at which the true surfaces do not meet as their facets do, so that [`Self::of`]
    /// would fall back. Finer facets there may agree with them.
    pub fn failures(shape: &Brep) -> Vec<Vec3> {
        let solution = Recovery::new(shape).solve(SEAM_TRIES);
        solution.failures().iter().map(|it| it.place).collect()
    }

    /// `solution` has no failures.
    fn of_solution(shape: &Brep, recovery: &Recovery, solution: Solution) -> Self {
        let Solution {
            mesh,
            topology,
            attempt,
        } = solution;
        // Every edge has a curve, so flattening keeps the indices.
        debug_assert!(attempt.curves.iter().all(Option::is_some));
        let mut curves = attempt.curves.into_iter().flatten().collect();
        let precision = recovery.precision;
        let cusps = Cusps {
            mesh: &mesh,
            topology: &topology,
            vertices: &attempt.vertices,
            curves: &mut curves,
            precision,
        };
        let (moved, crossings) = cusps.open();
        let residuals = attempt.vertices.iter().map(|it| it.1);
        // A face that a repair has removed has lost nothing.
        let sources = mesh.origins.iter().zip(&mesh.charts);
        let flat: FxHashSet<FaceId> = sources
            .filter(|it| it.1.is_none())
            .map(|it| *it.0)
            .collect();
        Self {
            fallbacks: Fallbacks::of(shape, &recovery.losses, |face| !flat.contains(&face)),
            gap: precision.gap,
            mesh,
            topology,
            vertices: attempt.vertices.iter().map(|it| it.0).collect(),
            curves,
            crossings,
            senses: attempt.senses,
            uncertainty: 2.0 * residuals.fold(precision.fit, f64::max) + moved,
            given_isolated_vertices: shape.complex().isolated_vertices.len(),
        }
    }

    pub fn complex(&self) -> &Complex {
        &self.mesh.complex
    }

    /// `None` for a planar face.
    pub fn chart(&self, face: FaceId) -> Option<&Chart> {
        self.mesh.chart(&self.topology, face)
    }

    /// The plane of a planar face, taken from its facets.
    pub fn plane(&self, face: FaceId) -> Plane {
        self.mesh.plane(&self.topology, face)
    }

    pub fn attributes(&self, face: FaceId) -> &FaceAttributes {
        let triangle = self.topology.face_triangles[face][0];
        &self.complex().face_attributes
            [self.complex().facet_of(triangle as usize).attributes as usize]
    }

    /// The shape's own isolated vertices that end no edge.
    pub fn isolated_points(&self) -> impl Iterator<Item = (Vec3, &Tags)> {
        let ends: FxHashSet<PointId> = self
            .topology
            .edge_points
            .iter()
            .flat_map(|chain| [chain[0], chain[chain.len() - 1]])
            .collect();
        let isolated = self.complex().isolated_vertices[..self.given_isolated_vertices]
            .iter()
            .filter(move |vertex| !ends.contains(&PointId(vertex.point)));
        isolated.map(|vertex| (self.complex().points[vertex.point as usize], &vertex.tags))
    }

    /// The number of the shape's curved faces that became facets.
    pub fn faceted_faces(&self) -> usize {
        self.fallbacks.face_count()
    }

    /// A warning for each kind of fallback that the shape called `name` needed.
    pub fn warnings(&self, name: &str) -> Vec<String> {
        self.fallbacks.warnings(name)
    }

    /// The edges in the loops of a face. A seam comes twice.
    pub fn edges_of(&self, face: FaceId) -> impl Iterator<Item = EdgeId> {
        repair::edges_of(&self.topology, face)
    }

    /// The vertices at which a face's boundary touches itself.
    pub fn vertices_passed_twice(&self, face: FaceId) -> Vec<VertexId> {
        repair::vertices_passed_twice(&self.topology, face)
    }

    /// Which of a face's loops surrounds the others in its chart. Each runs as seen from the side of
    /// the chart's normal, so the outer one alone has a positive area.
    pub fn outer_loop<L: Iterator<Item = Coedge>>(
        &self,
        face: FaceId,
        loops: impl Iterator<Item = L>,
    ) -> Option<usize> {
        let plane = Chart::Plane(self.plane(face));
        let chart = self.chart(face).unwrap_or(&plane);
        let mut boundary = ChartBoundary::new(&self.topology, chart, self.gap);
        let areas = loops.enumerate().filter_map(|(index, coedges)| {
            Some((index, boundary.add_loop(chart, &self.curves, coedges)?))
        });
        areas.max_by(|a, b| a.1.total_cmp(&b.1)).map(|it| it.0)
    }

    /// Whether two edges that have the same vertices are the same curve.
    pub fn coincide(&self, edges: [EdgeId; 2]) -> bool {
        let [one, other] = edges.map(|edge| &self.curves[edge]);
        let is_on_other =
            |fraction: f64| tangency::distance_to(other, one.at(fraction)) <= 2.0 * self.gap;
        [0.5, 0.25, 0.75].into_iter().all(is_on_other)
    }

    /// Whether two edges that coincide have the same direction.
    pub fn run_together(&self, edges: [EdgeId; 2]) -> bool {
        let [one, other] = edges.map(|edge| &self.curves[edge]);
        edges[0] == edges[1]
            || tangency::nearest_fraction(other, one.at(0.25))
                < tangency::nearest_fraction(other, one.at(0.75))
    }

    /// Whether a point is on a seam of a face's chart. A pole is.
    pub fn is_on_seam(&self, face: FaceId, point: Vec3) -> bool {
        self.chart(face).is_some_and(|chart| {
            let mut axes = (0..2).filter(|&axis| chart.is_closed(axis));
            chart.pole_at(point).is_some()
                || axes.any(|axis| periodic::is_on_seam(chart.seam_angle(axis, point)))
        })
    }

    /// Whether an edge runs along a seam of a face's chart.
    pub fn is_seam(&self, face: FaceId, edge: EdgeId) -> bool {
        // Seams are cut along whole edges, so two interior points decide.
        let points = [0.3, 0.7].map(|fraction| self.curves[edge].at(fraction));
        let runs_along = |chart: &Chart, axis: usize| {
            chart.is_closed(axis)
                && points
                    .iter()
                    .all(|&point| periodic::is_on_seam(chart.seam_angle(axis, point)))
        };
        self.chart(face)
            .is_some_and(|chart| runs_along(chart, 0) || runs_along(chart, 1))
    }
}

fn face_areas(shape: &Brep) -> IdVec<FaceId, f64> {
    let area = |triangles: &[u32]| {
        triangles
            .iter()
            .map(|&it| shape.complex().area_of(it as usize))
            .sum()
    };
    shape
        .piece_topology()
        .face_triangles
        .iter()
        .map(area)
        .collect()
}
