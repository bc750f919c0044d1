//! What lowering gives the engine.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Diagnostic, Place};
use crate::geometry::View;
use crate::graph::{Graph, NodeId};
use crate::manifest::Units;

/// All that a build must do.
#[derive(Debug, Default)]
pub struct Plan {
    /// It may hold nodes that no target reaches.
    pub graph: Graph,
    pub units: Units,
    /// The wanted targets, in the manifest's order.
    pub targets: Vec<Target>,
    /// Each followed only up to its first question, so none has its verdict.
    pub checks: Vec<Check>,
    /// The names of the loaded files, with their shapes.
    pub loaded: Vec<(String, NodeId)>,
    pub warnings: Vec<Diagnostic>,
}

impl Plan {
    pub fn target(&self, name: &str) -> Option<&Target> {
        self.targets.iter().find(|target| target.name == name)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    /// Safe as the stem of a file's name.
    pub name: String,
    pub root: NodeId,
    /// Positive, in the project's units.
    pub tolerance: f64,
    /// The longest edge of a finite-element mesh. Positive, in the project's units.
    pub max_edge: Option<f64>,
    pub view: View,
    /// The keys of the view with their values, for messages.
    pub view_shown: String,
    /// No two are alike. Whether each names a format is for the engine to say.
    pub outputs: Vec<Output>,
    /// Those that it depends on, by what messages call them.
    pub params: BTreeMap<String, Param>,
    pub origin: Place,
}

/// The value of a param.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Param {
    /// Short enough for a message.
    pub shown: String,
    pub hash: [u8; 32],
}

#[derive(Clone, Debug, PartialEq)]
pub struct Output {
    pub name: String,
    pub origin: Place,
}

/// A design rule, as far as it could be evaluated.
#[derive(Debug)]
pub struct Check {
    pub name: String,
    pub origin: Place,
    pub holds: bool,
    /// The shapes that it asked about, and the tolerance at which it did.
    pub subjects: Vec<NodeId>,
    pub tolerance: f64,
    /// Each call of a measure, and words for its answer.
    pub(in crate::lang) readings: Vec<(Place, String)>,
}
