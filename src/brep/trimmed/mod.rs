//! A shape on its true surfaces and curves, with the topology of its facets.
//!
//! Vertices are moved onto the surfaces that meet there, edges are found between them, and each face's outline
//! is checked in its chart. Where that fails, the facets' topology does not carry over: a face that is to
//! blame becomes its flat facets, and its neighbours are cut against those. That ends, because facets always fit.

mod atlas;
mod carriers;
mod conic;
mod fitting;
mod outline;
mod path;
mod poles;
mod recognition;
mod seams;
mod solution;
mod splitting;
mod stretch;
mod workpiece;

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

pub use path::Path;

use self::solution::{Solution, Suspects};
use self::workpiece::Workpiece;
use crate::brep::{Brep, Complex, FaceAttributes, Tags, Topology};
use crate::geometry::Chart;
use crate::math::{Plane, Vec3};

/// For so many rounds only the smallest suspect of each fault gives way, and for as many again all of them.
/// After that their neighbours do too, so that a long chain of faults costs few rounds.
const PATIENT_ROUNDS: usize = 4;

/// A bug in geomc: even with every face as flat facets, the shape has no trimmed form.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("the edges of the shape's facets cannot be traced")]
pub struct TrimError;

pub struct Trimmed {
    workpiece: Workpiece,
    pub topology: Topology,
    pub vertices: Vec<Vec3>,
    /// Each runs from its edge's first vertex to its second.
    pub paths: Vec<Path>,
    /// Whether each face's front is the side that its chart's normal points to.
    pub senses: Vec<bool>,
    /// No vertex or edge is further than this from its surfaces.
    pub uncertainty: f64,
    given_marks: usize,
}

/// Lengths that follow the size of the shape.
#[derive(Clone, Copy)]
pub struct Precision {
    pub size: f64,
    /// How near a fitted curve keeps to its surfaces.
    pub fit: f64,
    /// How far a vertex or an edge may be from its surfaces, where they all but meet. This takes in
    /// models that were saved with six digits.
    pub gap: f64,
}

impl Trimmed {
    pub fn of(shape: &Brep) -> Result<Self, TrimError> {
        let bounds = shape.bounds();
        let size = bounds
            .size()
            .max_element()
            .max(bounds.largest_coordinate() / 16.0)
            .max(f64::MIN_POSITIVE);
        let precision = Precision {
            size,
            fit: 1e-8 * size,
            gap: 1e-6 * size,
        };
        let (mut workpiece, mut topology, mut solution) = with_best_seams(shape, precision);
        let mut round = 0;
        loop {
            let Solution {
                vertices,
                paths,
                senses,
                faults,
                miss,
            } = solution;
            if faults.is_empty() {
                let paths = paths.into_iter().flatten().collect();
                let (uncertainty, given_marks) =
                    (2.0 * miss.max(precision.fit), shape.complex().marks.len());
                return Ok(Self {
                    workpiece,
                    topology,
                    vertices,
                    paths,
                    senses,
                    uncertainty,
                    given_marks,
                });
            }
            let mut all = Suspects::default();
            for mut fault in faults {
                if round < PATIENT_ROUNDS {
                    fault.narrow(&workpiece);
                }
                all.add(fault);
            }
            for _ in 2 * PATIENT_ROUNDS..round {
                all.widen(&workpiece, &topology);
            }
            if all.is_empty() {
                return Err(TrimError);
            }
            workpiece.give_way(&all, &topology);
            (topology, solution) = solve(&mut workpiece, precision);
            round += 1;
        }
    }

    pub fn complex(&self) -> &Complex {
        &self.workpiece.complex
    }

    /// `None` for a flat face.
    pub fn chart(&self, face: u32) -> Option<&Chart> {
        self.workpiece.chart(&self.topology, face)
    }

    /// The plane of a flat face, as its facets have it.
    pub fn plane(&self, face: u32) -> Plane {
        self.workpiece.plane(&self.topology, face)
    }

    pub fn style(&self, face: u32) -> &FaceAttributes {
        let triangle = self.topology.face_triangles[face as usize][0];
        &self.complex().face_attributes[self.complex().facet_of(triangle as usize).style as usize]
    }

    /// The points that the shape has in their own right, and that end no edge.
    pub fn lone_points(&self) -> impl Iterator<Item = (Vec3, &Tags)> {
        let ends: FxHashSet<u32> = self
            .topology
            .edge_points
            .iter()
            .flat_map(|chain| [chain[0], chain[chain.len() - 1]])
            .collect();
        let marks = self.complex().marks[..self.given_marks]
            .iter()
            .filter(move |mark| !ends.contains(&mark.point));
        marks.map(|mark| (self.complex().points[mark.point as usize], &mark.tags))
    }

    /// The number of the shape's curved faces that became facets.
    pub fn faceted_faces(&self) -> usize {
        self.workpiece.faceted_faces
    }

    /// What gave way, in a shape of this name.
    pub fn warnings(&self, name: &str) -> Vec<String> {
        let Workpiece {
            faceted_faces,
            formless_faces,
            faceted_edges,
            ..
        } = self.workpiece;
        let losses = [
            (
                formless_faces,
                "face",
                "flat facets, for want of a true surface that the format has",
            ),
            (
                faceted_faces - formless_faces,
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
    pub fn is_seam(&self, face: u32, edge: u32) -> bool {
        let points = [0.3, 0.7].map(|share| self.paths[edge as usize].at(share));
        let runs_along = |chart: &Chart, axis: usize| {
            chart.is_closed(axis)
                && points
                    .iter()
                    .all(|&point| seams::is_on_seam(chart.turn(axis, point)))
        };
        self.chart(face)
            .is_some_and(|chart| runs_along(chart, 0) || runs_along(chart, 1))
    }
}

fn solve(workpiece: &mut Workpiece, precision: Precision) -> (Topology, Solution) {
    let topology = workpiece.topology();
    let solution = Solution::find(workpiece, &topology, precision);
    (topology, solution)
}

/// Each face chooses its seam alone. Two that cross one edge side by side may change places on the true edge,
/// so the seams of suspect faces are moved before any face gives way.
fn with_best_seams(shape: &Brep, precision: Precision) -> (Workpiece, Topology, Solution) {
    let attempt = |aside: &BTreeSet<u32>| {
        let mut workpiece = Workpiece::of(shape, aside);
        let (topology, solution) = solve(&mut workpiece, precision);
        (workpiece, topology, solution)
    };
    let usual = attempt(&BTreeSet::new());
    let seamed: FxHashSet<u32> = usual.0.seam_styles.values().copied().collect();
    let suspects = usual
        .2
        .faults
        .iter()
        .flat_map(|fault| &fault.origins)
        .copied();
    let aside: BTreeSet<u32> = suspects.filter(|origin| seamed.contains(origin)).collect();
    let other = (!aside.is_empty()).then(|| attempt(&aside));
    other
        .filter(|other| other.2.faults.len() < usual.2.faults.len())
        .unwrap_or(usual)
}
