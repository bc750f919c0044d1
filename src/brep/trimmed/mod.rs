//! The trimmed form: a shape on its true surfaces and curves, with the topology of its
//! tessellation.
//!
//! Vertices are projected onto the surfaces that meet there, edge curves are found between them,
//! and each face's loops are checked in its chart. Where that fails, the topology of the facets
//! does not carry over: a suspect face falls back to its planar facets, and its neighbours are
//! trimmed against those. This terminates, because facets always fit.
//!
//! A *source* is a face of the given shape, before seams or a fallback divide it. The *carriers* of
//! a vertex or an edge are the surfaces and curves that it must lie on.
//!
//! Each module imports only those above it, and none imports this one.
//!
//! | Module | Its job |
//! |---|---|
//! | `precision` | the tolerances |
//! | `periodic` | angles from a seam |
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
//! | `fallback` | what is given up after a failure |
//! | `attempt` | one pass over all vertices, edges and faces |

mod attempt;
mod carriers;
mod chart_choice;
mod edge_problem;
mod ellipse_fit;
mod fallback;
mod fitting;
mod loop_check;
mod pcurve;
mod periodic;
mod poles;
mod precision;
mod recognition;
mod seams;
mod splitting;
mod working_mesh;

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use self::attempt::Attempt;
use self::fallback::Suspects;
use self::precision::Precision;
use self::working_mesh::WorkingMesh;
use crate::brep::{
    Brep, Complex, EdgeId, FaceAttributes, FaceId, PointId, Tags, Topology, VertexId,
};
use crate::geometry::{Chart, EdgeCurve};
use crate::math::{IdVec, Plane, Vec3};

/// For this many rounds only the cheapest suspect of each failure falls back, and for as many again
/// all of them do. After that their neighbours do too, so that a long chain of failures costs few
/// rounds.
const CAUTIOUS_ROUNDS: usize = 4;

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
    /// How many of the mesh's isolated vertices are the shape's own. The rest are poles and kinks.
    given_isolated_vertices: usize,
}

impl Trimmed {
    pub fn of(shape: &Brep) -> Result<Self, TrimError> {
        let precision = Precision::of(&shape.bounds());
        let (mut mesh, mut topology, mut attempt) = with_best_seams(shape, precision);
        let mut round = 0;
        loop {
            let Attempt {
                vertices,
                curves,
                senses,
                failures,
                residual,
            } = attempt;
            // With no failure every edge has a curve, so flattening keeps the indices.
            if failures.is_empty() {
                debug_assert!(curves.iter().all(Option::is_some));
                let curves = curves.into_iter().flatten().collect();
                let (uncertainty, given_isolated_vertices) = (
                    2.0 * residual.max(precision.fit),
                    shape.complex().isolated_vertices.len(),
                );
                return Ok(Self {
                    mesh,
                    topology,
                    vertices,
                    curves,
                    senses,
                    uncertainty,
                    given_isolated_vertices,
                });
            }
            // Choose what falls back: little at first, and more with each round.
            let mut suspects = Suspects::default();
            for mut failure in failures {
                if round < CAUTIOUS_ROUNDS {
                    failure.keep_cheapest(&mesh);
                }
                suspects.add(failure);
            }
            for _ in 2 * CAUTIOUS_ROUNDS..round {
                suspects.add_neighbours(&mesh, &topology);
            }
            // With nothing left to give up, another round would fail in the same way.
            if suspects.is_empty() {
                return Err(TrimError);
            }
            // A fallback changes the faces and edges, so the topology is found afresh.
            suspects.fall_back(&mut mesh, &topology);
            (topology, attempt) = solve(&mut mesh, precision);
            round += 1;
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
        self.mesh.faceted_faces
    }

    /// A warning for each kind of fallback that the shape called `name` needed.
    pub fn warnings(&self, name: &str) -> Vec<String> {
        let WorkingMesh {
            faceted_faces,
            uncharted_faces,
            faceted_edges,
            ..
        } = self.mesh;
        let losses = [
            (
                uncharted_faces,
                "face",
                "flat facets, for want of a true surface that the format has",
            ),
            (
                faceted_faces - uncharted_faces,
                "face",
                "flat facets, where true surfaces do not meet as their facets do",
            ),
            (
                faceted_edges,
                "edge",
                "chords, where true curves do not meet as their chords do",
            ),
        ];
        let warning = |(count, kind, how): (usize, &str, &str)| match count {
            1 => format!("1 curved {kind} of `{name}` is written as {how}"),
            _ => format!("{count} curved {kind}s of `{name}` are written as {how}"),
        };
        losses
            .into_iter()
            .filter(|loss| loss.0 > 0)
            .map(warning)
            .collect()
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

/// Gives each curved face a chart, and cuts the facets so that poles are vertices and seams are
/// edges.
fn prepare(shape: &Brep, shifted: &BTreeSet<u32>) -> WorkingMesh {
    let mut mesh = WorkingMesh::of(shape, shifted);
    poles::insert(&mut mesh, shape.topology());
    (0..2).for_each(|axis| seams::cut(&mut mesh, axis));
    mesh.reuse_radial_cycles(shape);
    mesh
}

fn solve(mesh: &mut WorkingMesh, precision: Precision) -> (Topology, Attempt) {
    let topology = mesh.topology();
    let attempt = Attempt::find(mesh, &topology, precision);
    (topology, attempt)
}

/// The first attempt. Each face chooses its seam alone, and two seams that cross one edge close
/// together may swap order on the true edge. So the seams of suspect faces are shifted before any
/// face falls back.
fn with_best_seams(shape: &Brep, precision: Precision) -> (WorkingMesh, Topology, Attempt) {
    let try_seams = |shifted: &BTreeSet<u32>| {
        let mut mesh = prepare(shape, shifted);
        let (topology, attempt) = solve(&mut mesh, precision);
        (mesh, topology, attempt)
    };
    let default_seams = try_seams(&BTreeSet::new());
    // Only a suspect that has a seam can gain from shifting it.
    let seamed: FxHashSet<u32> = default_seams.0.seam_sources.values().copied().collect();
    let suspects = default_seams
        .2
        .failures
        .iter()
        .flat_map(|failure| &failure.sources)
        .copied();
    let shifted: BTreeSet<u32> = suspects.filter(|source| seamed.contains(source)).collect();
    // The second attempt is kept only if it has fewer failures.
    let shifted_seams = (!shifted.is_empty()).then(|| try_seams(&shifted));
    shifted_seams
        .filter(|shifted_seams| shifted_seams.2.failures.len() < default_seams.2.failures.len())
        .unwrap_or(default_seams)
}
