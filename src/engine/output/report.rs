//! What a build tells its caller.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use serde::Serialize;

use crate::brep::{Brep, Measures};
use crate::diagnostic::Diagnostic;
use crate::engine::introspect::timings::Timing;

/// The result of a build. It serializes to the report with `work` added.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// What was built.
    #[serde(flatten)]
    pub report: Report,
    /// What that took.
    pub work: Work,
    /// Those of cached results too.
    #[serde(skip)]
    pub warnings: Vec<Diagnostic>,
    /// The manifest and the other files that a build of a project read.
    #[serde(skip)]
    pub inputs: Vec<PathBuf>,
    /// One for each check that is false, with what it measured. The outputs are written all the
    /// same.
    #[serde(skip)]
    pub false_checks: Vec<Diagnostic>,
    /// The steps that ran. A result that the engine had in memory has none.
    #[serde(skip)]
    pub timings: Vec<Timing>,
}

/// A shape that was asked for by itself, with no outputs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// The shape, which the engine may hold too.
    pub brep: Arc<Brep>,
    /// Those of cached results too.
    pub warnings: Vec<Diagnostic>,
}

/// The contents of `report.json`: a pure function of the project.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The requested targets, by name.
    pub targets: BTreeMap<String, TargetReport>,
    /// Whether each design rule holds, by name.
    pub checks: BTreeMap<String, bool>,
}

/// One built target.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TargetReport {
    /// The figures of its tessellated BRep.
    #[serde(flatten)]
    pub measures: Measures,
    /// That of the true shape in grams, if every region has a density.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mass: Option<f64>,
    /// If it has a mass.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub centre_of_mass: Option<[f64; 3]>,
    /// If it has a mass, the tensor about its centre, in grams times the project's units squared.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inertia: Option<[[f64; 3]; 3]>,
    /// If it has a `step` output, how many of its curved faces are written there as flat facets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step_faceted_faces: Option<usize>,
    /// The blake3 hash of each output in hex, by the file's name.
    pub files: BTreeMap<String, String>,
}

/// How much a build computed, and how much it found.
///
/// Only nodes with a BRep of their own count: targets, loaded files and large shared Booleans.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Work {
    /// The nodes that went through the kernel.
    pub nodes_computed: usize,
    /// The nodes that were needed and found. Those below them were not needed.
    pub nodes_reused: usize,
    /// The octree cells that the kernel solved.
    pub cells_computed: usize,
    /// The octree cells that it found solved.
    pub cells_reused: usize,
}

/// A step of a build.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The manifest is valid, and this many targets will be looked at.
    Planned(usize),
    /// The outputs of this target are as they should be.
    Fresh(&'a str),
    /// Work on this target has begun.
    Started(&'a str),
    /// This target is built. Its files appear when all others are built too.
    Built(&'a str, &'a Measures),
    /// This target has an error, which the build will return.
    Failed(&'a str),
}

impl Report {
    /// Indented, with a final newline.
    pub fn to_json(&self) -> String {
        to_json(self)
    }
}

impl Work {
    pub(in crate::engine) fn add(&mut self, more: Self) {
        self.nodes_computed += more.nodes_computed;
        self.nodes_reused += more.nodes_reused;
        self.cells_computed += more.cells_computed;
        self.cells_reused += more.cells_reused;
    }
}

impl Outcome {
    pub(in crate::engine) fn new(report: Report, work: Work, warnings: Vec<Diagnostic>) -> Self {
        Self {
            report,
            work,
            warnings,
            inputs: Vec::new(),
            false_checks: Vec::new(),
            timings: Vec::new(),
        }
    }

    /// Indented, with a final newline.
    pub fn to_json(&self) -> String {
        to_json(self)
    }
}

fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("all keys are strings") + "\n"
}
